//! Removes, by edge collapses, the new vertices that shape the solid by less than rounding does.
//!
//! Rounding a slanted wall bends it slightly along the diagonals of its triangles. A later cut across the
//! wall gains a vertex at each such crease, so without this step the results of a chain of commands would
//! keep growing.

use rayon::prelude::*;

use super::editable_submesh::EditableSubmesh;
use super::rounded_mesh::{DELETED, RoundedMesh};
use crate::engine::assemble::DecimationCandidate;
use crate::exact::vector::{cross, dot, greater, max_norm, normal, sub};
use crate::mesh::id::{FaceId, Id, VertexId, define_id};
use crate::mesh::precision::Precision;
use crate::mesh::surface::{corners_of, starting_at};

/// A vertex with more faces than this stays.
const MAX_STAR: usize = 32;

/// Consecutive candidates lie close together, and form a batch. Batches do not depend on the number of
/// threads.
const MIN_BATCH_SIZE: usize = 128;
const MAX_BATCHES: usize = 32;

define_id! { BatchId }

/// A collapse may move the surface by one ulp or one `grid_step`, whichever is more. Both fields are in model
/// units.
#[derive(Clone, Copy, Debug)]
pub struct DecimationThreshold {
    /// 0 unless the grid was chosen automatically.
    pub grid_step: f64,
    /// Rounding a face's far corners tilts all of it, so their ulp counts as well, but only up to this
    /// coordinate.
    pub max_norm: f64,
}

/// The faces that change become unverified.
pub fn decimate(mesh: &mut RoundedMesh, candidates: &[DecimationCandidate], threshold: DecimationThreshold) {
    if candidates.is_empty() {
        return;
    }
    let vertices = mesh.surface.points.len();
    let (mut batch_of, mut on_nearly_coplanar_face) = (vec![BatchId::NONE; vertices], vec![false; vertices]);
    for candidate in candidates {
        batch_of[candidate.vertex] = BatchId(0);
        on_nearly_coplanar_face[candidate.vertex] = candidate.on_nearly_coplanar_face;
    }
    let mut faces = mesh.faces_at(|vertex| batch_of[vertex] != BatchId::NONE);
    let mut pending: Vec<VertexId> = candidates.iter().map(|candidate| candidate.vertex).collect();
    let (mut batch_size, mut changed) = (MIN_BATCH_SIZE.max(pending.len() / MAX_BATCHES), false);
    // Batches run in parallel. A vertex that shares a face with an earlier batch is deferred to the next
    // round.
    while !pending.is_empty() {
        pending
            .iter()
            .enumerate()
            .for_each(|(rank, &vertex)| batch_of[vertex] = BatchId::new(rank / batch_size));
        let (batches, is_deferred) =
            assign_faces(mesh, &faces, &batch_of, pending.len().div_ceil(batch_size));
        let is_editable = |vertex: VertexId| batch_of[vertex] != BatchId::NONE && !is_deferred[vertex];
        let run = |faces: Vec<FaceId>| {
            let mut submesh = EditableSubmesh::of(mesh, faces, is_editable, is_editable);
            decimate_submesh(&mut submesh, &on_nearly_coplanar_face, mesh.precision, threshold);
            submesh
        };
        let submeshes: Vec<EditableSubmesh> = batches.into_par_iter().with_max_len(1).map(run).collect();
        submeshes.into_iter().for_each(|submesh| changed |= submesh.write_back(mesh));
        pending.iter().for_each(|&vertex| batch_of[vertex] = BatchId::NONE);
        pending.retain(|&vertex| is_deferred[vertex]);
        faces.retain(|&face| {
            let triangle = mesh.surface.triangles[face];
            triangle != DELETED && triangle.iter().any(|&corner| is_deferred[corner])
        });
        batch_size *= 4;
    }
    if changed {
        mesh.remove_deleted_faces();
    }
}

/// Gives each face to the first batch among its corners. Also returns which vertices lose a face that way.
fn assign_faces(
    mesh: &RoundedMesh,
    faces: &[FaceId],
    batch_of: &[BatchId],
    count: usize,
) -> (Vec<Vec<FaceId>>, Vec<bool>) {
    let (mut batches, mut is_deferred) = (vec![Vec::new(); count], vec![false; batch_of.len()]);
    for &face in faces {
        let corners = mesh.surface.triangles[face];
        let first = corners.iter().fold(BatchId::NONE, |first, &corner| first.min(batch_of[corner]));
        for corner in corners {
            is_deferred[corner] |= (batch_of[corner] != first) & (batch_of[corner] != BatchId::NONE);
        }
        batches[first].push(face);
    }
    (batches, is_deferred)
}

fn decimate_submesh(
    submesh: &mut EditableSubmesh,
    on_nearly_coplanar_face: &[bool],
    precision: Precision,
    threshold: DecimationThreshold,
) {
    for from in VertexId::range(0..submesh.points.len()) {
        let star = &submesh.stars[from];
        if !submesh.editable[from] || star.len() > MAX_STAR {
            continue;
        }
        let neighbours = star.iter().map(|&face| starting_at(submesh.triangles[face], from)[1]);
        let size = |vertex: VertexId| max_norm(submesh.points[vertex]);
        let largest_neighbour = neighbours.clone().map(size).fold(0.0, greater).min(threshold.max_norm);
        let limit = precision.ulp(size(from).max(largest_neighbour)).max(threshold.grid_step);
        // Earlier collapses count against twice the limit. Otherwise a gentle curve would be straightened bit
        // by bit.
        let limit = limit.min(2.0 * limit - submesh.displacements[from]);
        let allow_slivers = on_nearly_coplanar_face[submesh.vertices[from]];
        let mut targets = neighbours.filter(|&to| keeps_face_shapes(submesh, from, to, limit, allow_slivers));
        let Some((to, shift)) = targets.find_map(|to| Some((to, submesh.collapse_shift(from, to, limit)?)))
        else {
            continue;
        };
        submesh.apply(&submesh.collapse(from, to));
        submesh.displacements[to] = submesh.displacements[to].max(submesh.displacements[from] + shift);
    }
}

/// Whether collapsing `from` into `to` leaves each remaining face nearly the same normal, and a height of
/// several times `limit`. With `allow_slivers`, a face that has no such height now may stay without it.
fn keeps_face_shapes(
    submesh: &EditableSubmesh,
    from: VertexId,
    to: VertexId,
    limit: f64,
    allow_slivers: bool,
) -> bool {
    submesh.stars[from].iter().all(|&face| {
        let triangle = starting_at(submesh.triangles[face], from);
        if triangle.contains(&to) {
            return true;
        }
        let ([start, a, b], end) = (corners_of(&submesh.points, triangle), submesh.points[to]);
        let (before, after) = (normal([start, a, b]), normal([end, a, b]));
        let has_height = |apex, normal| {
            let longest =
                greater(greater(max_norm(sub(a, apex)), max_norm(sub(b, apex))), max_norm(sub(a, b)));
            max_norm(normal) > 4.0 * limit * longest
        };
        let keeps_normal = || max_norm(cross(before, after)) < 0.1 * dot(before, after);
        if has_height(end, after) { keeps_normal() } else { allow_slivers && !has_height(start, before) }
    })
}
