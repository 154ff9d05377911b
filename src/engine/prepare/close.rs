//! Makes a surface closed, so that every edge has equally many half-edges in each direction, or says why it
//! cannot.

use rayon::prelude::*;

use super::repair::holes;
use super::{OperandLog, t_junctions};
use crate::engine::error::Error;
use crate::exact::collinear;
use crate::exact::vector::{length, sub};
use crate::mesh::edges::EdgeTable;
use crate::mesh::id::{FaceId, VertexId};
use crate::mesh::surface::{BATCH, Surface, corners_of, reversed};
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
    let edges = drop_and_stitch(surface, log);
    let flipped = flipped_faces(surface, &edges);
    if flipped.is_empty() {
        return check_edges(surface, &edges, log);
    }
    drop(edges);
    reverse(surface, &flipped);
    check_closed(surface, log).inspect_err(|_| reverse(surface, &flipped))?;
    log.note("turned", flipped.len(), "flipped face");
    Ok(())
}

/// Drops faces of zero area, and stitches exact T-junctions. Returns the edges afterwards.
pub fn drop_and_stitch(surface: &mut Surface, log: &mut OperandLog) -> EdgeTable {
    let dropped = drop_zero_area_faces(surface);
    log.note("dropped", dropped, "zero-area face");
    let edges = EdgeTable::of(&surface.triangles, surface.points.len());
    let stitched = t_junctions::stitch_open_edges(surface, &edges);
    // Each dropped face leaves a T-junction behind, which is not reported a second time.
    log.note("stitched", stitched.saturating_sub(dropped), "T-junction");
    if stitched == 0 { edges } else { EdgeTable::of(&surface.triangles, surface.points.len()) }
}

/// Returns how many faces were dropped.
pub fn drop_zero_area_faces(surface: &mut Surface) -> usize {
    let degenerate: Vec<bool> = surface
        .triangles
        .par_iter()
        .with_min_len(BATCH)
        .map(|&triangle| collinear(corners_of(&surface.points, triangle)))
        .collect();
    surface.retain(|face, _| !degenerate[face])
}

/// Returns how many faces were reversed. A closed surface is left as it is.
pub fn reverse_flipped_faces(surface: &mut Surface) -> usize {
    let flipped = flipped_faces(surface, &EdgeTable::of(&surface.triangles, surface.points.len()));
    reverse(surface, &flipped);
    flipped.len()
}

fn flipped_faces(surface: &Surface, edges: &EdgeTable) -> Vec<FaceId> {
    // No faces disagree at an edge that has only one.
    if edges.open().all(|edge| edge.len() == 1) {
        return Vec::new();
    }
    let flipped = ManifoldComponents::of(surface, edges).oriented_consistently(edges).flipped;
    surface.faces().filter(|&face| flipped[face]).collect()
}

fn reverse(surface: &mut Surface, faces: &[FaceId]) {
    faces.iter().for_each(|&face| surface.triangles[face] = reversed(surface.triangles[face]));
}

pub fn check_closed(surface: &Surface, log: &OperandLog) -> Result<(), Error> {
    check_edges(surface, &EdgeTable::of(&surface.triangles, surface.points.len()), log)
}

fn check_edges(
    surface: &Surface,
    edges: &EdgeTable,
    &OperandLog { operand, step, .. }: &OperandLog,
) -> Result<(), Error> {
    let position = |vertex: VertexId| step.point_to_units(surface.points[vertex]);
    let Some(first) = edges.open().next() else { return Ok(()) };
    if edges.open().all(|edge| edge.len() == 2) {
        return Err(Error::OneSided { operand, near: position(first[0].ends[0]) });
    }
    let rims = holes::rims(edges, surface.points.len());
    let perimeter = |rim: &[holes::RimEdge]| -> f64 {
        let next = rim.iter().cycle().skip(1);
        rim.iter().zip(next).map(|(a, b)| length(sub(position(a.vertex), position(b.vertex)))).sum()
    };
    let longest = rims.iter().map(|rim| (perimeter(rim), rim[0].vertex)).max_by(|a, b| a.0.total_cmp(&b.0));
    let near = position(longest.map_or(first[0].ends[0], |(_, vertex)| vertex));
    Err(Error::Open { operand, edges: edges.open().count(), holes: rims.len(), near })
}
