//! Snapping: removes the parts of a closed mesh, and of its complement, that are thinner than a given radius.
//!
//! In: a closed surface, and a radius for each vertex, which is 0 wherever nothing is to change. Out: a closed
//! surface without the films, cracks, steps and pinholes among the other vertices, and a bound on how far it
//! has moved. It applies the tolerance to the exact result, and mends a rounded one.
//!
//! The method is that of data normalisation (Milenkovic, 1988), carried over to surfaces:
//!
//! 1. [`levels`] makes axis-aligned regions that are nearly coplanar exactly so.
//! 2. [`vertices`] welds vertices that lie within the radius of each other.
//! 3. [`edges`] splits each edge at the vertices within the radius of it.
//! 4. [`layers`] cancels faces that lie within the radius of each other and face opposite ways.
//!
//! Steps 2 to 4 repeat until nothing changes. Distances are measured in floats, but each step keeps the sum of
//! all directed edges at zero, whatever the floats say. So the surface stays closed. It may come to cross
//! itself, and a thin part may remain: the round stage verifies all faces that changed.
//!
//! Two features of one body are never snapped to each other, however near they are.

mod edges;
mod layers;
mod levels;
mod noding;
mod sheets;
mod snap_mesh;
#[cfg(test)]
mod tests;
mod vertices;

use rustc_hash::FxHashMap;

use super::assemble::{Assembled, DecimationCandidate, UnroundedMesh};
use super::attributes::AttributeTransfer;
use super::contact::Radius;
use super::displacement::Displacement;
use super::prepare::BodyId;
use crate::exact::vector::{dot, greater, normal, unit};
use crate::mesh::edges::is_closed;
use crate::mesh::id::{FaceId, Id, SourceFace, VertexId};
use crate::mesh::surface::Surface;
use snap_mesh::SnapMesh;

/// A step can bring new things within the radius of each other, so there is no natural last pass.
const MAX_PASSES: usize = 12;

/// The tolerance leaves a face alone once it has moved by this many radii.
const MAX_RADII: f64 = 16.0;

#[derive(Clone, Copy)]
pub struct Budget<'a> {
    /// For each vertex, how far the surface there has moved already. It may be empty.
    pub displacements: &'a [f64],
    /// A face that has moved further takes part in no further pass.
    pub limit: f64,
}

/// What snapping did. Vertices keep their numbers: new ones are appended, and welded ones are left unused.
pub struct Snapped {
    /// For each corner of a face that changed or was removed, a bound on the displacement of those faces.
    pub changed: Vec<Option<f64>>,
    /// Each vertex that was welded, with the one that took its place, in the order of welding.
    pub welded: Vec<[VertexId; 2]>,
    pub radii: Vec<Radius>,
    pub largest_shift: Displacement,
}

/// Snaps the exact result on its contacts.
pub fn apply_tolerance(mut assembled: Assembled, attributes: &AttributeTransfer) -> Assembled {
    let Assembled { mesh, step, bodies, audit, .. } = &mut assembled;
    let mut radii = std::mem::take(&mut mesh.radii);
    if radii.iter().all(|radius| radius.is_zero()) {
        return assembled;
    }
    radii.resize(mesh.surface.points.len(), Radius::default());
    let largest = radii.iter().map(|radius| radius.slanted).fold(0.0, greater);
    let budget = Budget { displacements: &[], limit: MAX_RADII * largest };
    // The audit measures a copy, so that it can run while snapping changes the surface.
    let exact = mesh.surface.clone();
    let (snapped, ()) = rayon::join(
        || snap(&mut mesh.surface, radii, budget, |source| bodies[source.face()], attributes),
        || audit.before_snapping(exact, *step),
    );
    debug_assert!(is_closed(&mesh.surface.triangles, mesh.surface.points.len()));
    audit.add(snapped.largest_shift.to_units(*step), step.to_units(largest));

    add_decimation_candidates(mesh, &snapped, attributes);
    mesh.may_have_unused_points = true;
    let count = mesh.surface.points.len();
    mesh.errors.resize(count, mesh.errors.iter().copied().fold(0.0, greater));
    mesh.unverified.resize(count, true);
    mesh.unverified
        .iter_mut()
        .zip(snapped.changed)
        .for_each(|(unverified, changed)| *unverified |= changed.is_some());
    assembled
}

/// Nearly coplanar faces cross along lines that shape nothing, so each new vertex on a contact is a candidate,
/// unless an input's corner was welded to it or it lies on a seam of the attributes.
fn add_decimation_candidates(mesh: &mut UnroundedMesh, snapped: &Snapped, attributes: &AttributeTransfer) {
    let UnroundedMesh { surface, is_removable, decimation_candidates: candidates, errors, .. } = mesh;
    is_removable.resize(errors.len(), false);
    is_removable.resize(surface.points.len(), true);
    snapped.welded.iter().for_each(|&[gone, kept]| is_removable[kept] &= is_removable[gone]);
    let is_on_contact = |vertex: VertexId| !snapped.radii[vertex].is_zero();
    if !attributes.is_empty() {
        let mut faces_at: FxHashMap<VertexId, Vec<FaceId>> = FxHashMap::default();
        let up = |face| unit(normal(surface.corners(face))).unwrap_or_default();
        for (face, triangle) in FaceId::enumerate(&surface.triangles) {
            for &corner in triangle.iter().filter(|&&corner| is_on_contact(corner)) {
                let is_seam = |&other: &FaceId| {
                    dot(up(face), up(other)) > 0.99
                        && !attributes.may_merge(surface.sources[face], surface.sources[other])
                };
                if is_removable[corner] {
                    let others = faces_at.entry(corner).or_default();
                    is_removable[corner] =
                        others.len() < DecimationCandidate::MAX_FACES && !others.iter().any(is_seam);
                    others.push(face);
                }
            }
        }
    }
    candidates.retain(|candidate| !is_on_contact(candidate.vertex));
    let on_contacts = surface.vertices().filter(|&vertex| is_on_contact(vertex) && is_removable[vertex]);
    candidates.extend(
        on_contacts.map(|vertex| DecimationCandidate { vertex, radius: snapped.radii[vertex].slanted }),
    );
    candidates.sort_by_key(|candidate| candidate.vertex);
}

/// `body_of` gives the body of a face, or `NONE` for one that may be snapped to anything.
pub fn snap(
    surface: &mut Surface,
    radii: Vec<Radius>,
    budget: Budget,
    body_of: impl Fn(SourceFace) -> BodyId,
    attributes: &AttributeTransfer,
) -> Snapped {
    let mut mesh = SnapMesh::new(surface, radii, body_of);
    let level_shifts = levels::align(&mut mesh, surface);
    mesh.take_faces(surface, budget.displacements, &level_shifts);
    let (mut has_new_vertices, mut sizes) = (true, Vec::new());
    for pass in 0..MAX_PASSES {
        mesh.freeze_faces_beyond(budget.limit);
        if std::mem::take(&mut has_new_vertices) {
            vertices::weld(&mut mesh);
        }
        // Layers cancel more cleanly once their rims fit, so they wait for the edges, but not for ever.
        if edges::split_at_near_vertices(&mut mesh) && pass % 3 < 2 {
            continue;
        }
        // A stack of films that is thicker than the radius does not settle, but grows with each round.
        sizes.push(mesh.faces.len());
        if matches!(sizes[..], [.., _, before, now] if now >= before) {
            break;
        }
        has_new_vertices = layers::cancel(&mut mesh, attributes);
        if !has_new_vertices && !mesh.faces.iter().any(|face| face.has_new_edges) {
            break;
        }
    }
    mesh.remove_tiny_shells();
    mesh.put_back(surface)
}
