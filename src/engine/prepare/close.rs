//! Makes a surface closed, so that every edge has equally many half-edges in each direction, or says why it
//! cannot.

use super::repair::holes;
use super::{OperandLog, t_junctions};
use crate::engine::error::Error;
use crate::exact::collinear;
use crate::exact::vector::{length, sub};
use crate::mesh::edges::EdgeTable;
use crate::mesh::id::VertexId;
use crate::mesh::surface::{Surface, reversed};
use crate::validate::orientation::ManifoldComponents;
use crate::validate::stars::{StarKind, has_zero_area};

/// Whether the surface has an open edge or a face of zero area.
pub fn is_damaged(surface: &Surface, stars: &[StarKind]) -> bool {
    stars.iter().any(|&star| star != StarKind::Embedded)
        && (stars.contains(&StarKind::Open)
            || surface.faces().any(|face| has_zero_area(surface, stars, face)))
}

/// Drops faces of zero area, stitches exact T-junctions and reverses flipped faces. If that does not close the
/// surface, no face is reversed.
pub fn close(surface: &mut Surface, log: &mut OperandLog) -> Result<(), Error> {
    drop_and_stitch(surface, log);
    let unflipped = surface.triangles.clone();
    let flipped = reverse_flipped_faces(surface);
    check_closed(surface, log).inspect_err(|_| surface.triangles = unflipped)?;
    log.note("turned", flipped, "flipped face");
    Ok(())
}

/// Drops faces of zero area, and stitches exact T-junctions.
pub fn drop_and_stitch(surface: &mut Surface, log: &mut OperandLog) {
    let dropped = drop_zero_area_faces(surface);
    log.note("dropped", dropped, "zero-area face");
    let stitched = t_junctions::stitch_exactly(surface);
    // Each dropped face leaves a T-junction behind, which is not reported a second time.
    log.note("stitched", stitched.saturating_sub(dropped), "T-junction");
}

/// Returns how many faces were dropped.
pub fn drop_zero_area_faces(surface: &mut Surface) -> usize {
    let degenerate: Vec<bool> = surface.faces().map(|face| collinear(surface.corners(face))).collect();
    surface.retain(|face, _| !degenerate[face])
}

/// Returns how many faces were reversed. A closed surface is left as it is.
pub fn reverse_flipped_faces(surface: &mut Surface) -> usize {
    let edges = EdgeTable::of(&surface.triangles, surface.points.len());
    if edges.is_closed() {
        return 0;
    }
    let flipped = ManifoldComponents::of(surface, &edges).oriented_consistently(&edges).flipped;
    let faces = surface.triangles.iter_mut().zip(flipped).filter(|(_, flipped)| *flipped);
    faces.map(|(triangle, _)| *triangle = reversed(*triangle)).count()
}

pub fn check_closed(surface: &Surface, &OperandLog { operand, step, .. }: &OperandLog) -> Result<(), Error> {
    let edges = EdgeTable::of(&surface.triangles, surface.points.len());
    let position = |vertex: VertexId| step.point_to_units(surface.points[vertex]);
    let Some(first) = edges.open().next() else { return Ok(()) };
    if edges.open().all(|edge| edge.len() == 2) {
        return Err(Error::OneSided { operand, near: position(first[0].ends[0]) });
    }
    let rims = holes::rims(&edges, surface.points.len());
    let perimeter = |rim: &[holes::RimEdge]| -> f64 {
        let next = rim.iter().cycle().skip(1);
        rim.iter().zip(next).map(|(a, b)| length(sub(position(a.vertex), position(b.vertex)))).sum()
    };
    let longest = rims.iter().map(|rim| (perimeter(rim), rim[0].vertex)).max_by(|a, b| a.0.total_cmp(&b.0));
    let near = position(longest.map_or(first[0].ends[0], |(_, vertex)| vertex));
    Err(Error::Open { operand, edges: edges.open().count(), holes: rims.len(), near })
}
