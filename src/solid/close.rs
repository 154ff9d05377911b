//! Makes a surface's edges balance, or says why they cannot.

use super::orientation::Sheets;
use super::stars::Star;
use super::{Mending, holes, junctions, repair};
use crate::Error;
use crate::exact::collinear;
use crate::exact::vector::{length, sub};
use crate::mesh::edges::Edges;
use crate::mesh::surface::{Surface, reversed};

/// Tells whether anything changed.
pub fn close(surface: &mut Surface, stars: &[Star], mending: &mut Mending) -> Result<bool, Error> {
    let doubtful =
        |face: usize| surface.triangles[face].iter().all(|&corner| stars[corner as usize] != Star::Sound);
    let has_zero_area = |face| doubtful(face) && collinear(surface.corners(face));
    if !stars.contains(&Star::Open) && !(0..surface.triangles.len()).any(has_zero_area) {
        return Ok(false);
    }
    let dropped = drop_zero_area_faces(surface);
    mending.note("dropped", dropped, "zero-area face");
    let stitched = junctions::stitch_exactly(surface);
    // A dropped face leaves a T-junction behind, which is no second fault.
    mending.note("stitched", stitched.saturating_sub(dropped), "T-junction");

    let before = mending.repair.then(|| surface.clone());
    let turned = turn_flipped_faces(surface);
    let Some(refusal) = refusal(surface, mending) else {
        mending.note("turned", turned, "flipped face");
        return Ok(true);
    };
    // Flips were judged on a broken surface, so repair starts from before them.
    let Some(before) = before else { return Err(refusal) };
    *surface = before;
    repair::repair(surface, mending);
    match self::refusal(surface, mending) {
        None if surface.triangles.is_empty() => Err(Error::Sheets { operand: mending.operand }),
        None => Ok(true),
        Some(refusal) => Err(refusal),
    }
}

pub fn drop_zero_area_faces(surface: &mut Surface) -> usize {
    let flat: Vec<bool> = (0..surface.triangles.len()).map(|face| collinear(surface.corners(face))).collect();
    surface.retain(|face, _| !flat[face])
}

/// A surface whose edges balance is taken as it is.
pub fn turn_flipped_faces(surface: &mut Surface) -> usize {
    let edges = Edges::of(&surface.triangles, surface.points.len());
    if edges.open().next().is_none() {
        return 0;
    }
    let flipped = Sheets::of(surface, &edges).reconciled(&edges).flipped;
    let faces = surface.triangles.iter_mut().zip(flipped).filter(|(_, flipped)| *flipped);
    faces.map(|(triangle, _)| *triangle = reversed(*triangle)).count()
}

fn refusal(surface: &Surface, mending: &Mending) -> Option<Error> {
    let edges = Edges::of(&surface.triangles, surface.points.len());
    let place = |vertex: u32| mending.step.place(surface.points[vertex as usize]);
    let (operand, first) = (mending.operand, edges.open().next()?);
    if edges.open().all(|sides| sides.len() == 2) {
        return Some(Error::OneSided { operand, near: place(first[0].ends[0]) });
    }
    let rims = holes::rims(&edges, surface.points.len());
    let girth = |rim: &[holes::Lip]| -> f64 {
        let next = rim.iter().cycle().skip(1);
        rim.iter().zip(next).map(|(a, b)| length(sub(place(a.vertex), place(b.vertex)))).sum()
    };
    let longest = rims.iter().map(|rim| (girth(rim), rim[0].vertex)).max_by(|a, b| a.0.total_cmp(&b.0))?;
    Some(Error::Open { operand, edges: edges.open().count(), holes: rims.len(), near: place(longest.1) })
}
