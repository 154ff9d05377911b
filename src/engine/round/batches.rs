//! Runs edits in parallel, on batches of vertices that share no face.
//!
//! The batches do not depend on the number of threads, so neither does the result.

use rayon::prelude::*;

use super::editable_submesh::EditableSubmesh;
use super::rounded_mesh::{DELETED, RoundedMesh};
use crate::exact::vector::{Vector, greater};
use crate::mesh::id::{FaceId, Id, VertexId, define_id};
use crate::mesh::surface::Triangle;

const MIN_BATCH_SIZE: usize = 128;
const MAX_BATCHES: usize = 32;

define_id! { BatchId }

pub struct Batch<'a> {
    id: BatchId,
    /// The faces that this batch alone may change, in order.
    pub faces: Vec<FaceId>,
    batch_of: &'a [BatchId],
    is_deferred: &'a [bool],
}

impl Batch<'_> {
    /// Whether the vertex is in this batch, with all its faces.
    pub fn owns(&self, vertex: VertexId) -> bool {
        self.batch_of[vertex] == self.id && !self.is_deferred[vertex]
    }
}

/// What one batch has changed. The vertex and face ids are those of the whole mesh.
#[derive(Default)]
pub struct Edits {
    pub points: Vec<(VertexId, Vector)>,
    pub displacements: Vec<(VertexId, f64)>,
    pub faces: Vec<(FaceId, Triangle)>,
}

impl Edits {
    /// Returns whether a point or a face changed. The mesh may then hold deleted faces.
    fn apply(self, mesh: &mut RoundedMesh) -> bool {
        self.points.iter().for_each(|&(vertex, point)| mesh.surface.points[vertex] = point);
        // Another batch may have raised the same vertex's displacement.
        for (vertex, displacement) in self.displacements {
            mesh.displacements[vertex] = greater(mesh.displacements[vertex], displacement);
        }
        for &(face, triangle) in &self.faces {
            mesh.surface.triangles[face] = triangle;
            if triangle != DELETED {
                triangle.iter().for_each(|&corner| mesh.unverified[corner] = true);
            }
        }
        !(self.points.is_empty() && self.faces.is_empty())
    }
}

/// Calls `edit` until each of the `pending` vertices has been owned by one batch, and copies the edits into the
/// mesh. Consecutive vertices should lie close together. Returns whether anything changed.
pub fn edit_in_batches(
    mesh: &mut RoundedMesh,
    mut pending: Vec<VertexId>,
    edit: impl Fn(&RoundedMesh, Batch) -> EditableSubmesh + Sync,
) -> bool {
    let mut batch_of = vec![BatchId::NONE; mesh.surface.points.len()];
    pending.iter().for_each(|&vertex| batch_of[vertex] = BatchId(0));
    let mut faces = mesh.faces_at(|vertex| batch_of[vertex] != BatchId::NONE);
    let (mut batch_size, mut changed) = (MIN_BATCH_SIZE.max(pending.len() / MAX_BATCHES), false);
    // A vertex that shares a face with an earlier batch is deferred to the next round, which has larger ones.
    while !pending.is_empty() {
        for (rank, &vertex) in pending.iter().enumerate() {
            batch_of[vertex] = BatchId::new(rank / batch_size);
        }
        let (batches, is_deferred) =
            assign_faces(mesh, &faces, &batch_of, pending.len().div_ceil(batch_size));
        let run = |(id, faces)| {
            let batch = Batch { id: BatchId::new(id), faces, batch_of: &batch_of, is_deferred: &is_deferred };
            edit(mesh, batch).into_edits(mesh)
        };
        let edits: Vec<Edits> = batches.into_par_iter().enumerate().with_max_len(1).map(run).collect();
        edits.into_iter().for_each(|edits| changed |= edits.apply(mesh));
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
    changed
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
