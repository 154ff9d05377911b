//! Lowers the bounds on the displacement, by measuring faces against the mesh as it was before mending.
//!
//! Each change adds its shift to the largest bound around it. So the bounds grow much faster than the surface
//! moves, and would soon forbid all further changes.

use rayon::prelude::*;

use super::rounded_mesh::RoundedMesh;
use crate::bvh::Query;
use crate::exact::vector::normal;
use crate::mesh::cover::is_covered;
use crate::mesh::id::{FaceId, Id, VertexId};

/// The distances that are tried, as shares of the limit.
const SHARES: [f64; 3] = [1.0 / 16.0, 1.0 / 8.0, 1.0 / 4.0];

pub fn remeasure(mesh: &mut RoundedMesh, given: &RoundedMesh) {
    let radii = SHARES.map(|share| share * mesh.displacement_limit());
    let is_high = |vertex: VertexId| mesh.displacements[vertex] > radii[2];
    let faces = mesh.faces_at(is_high);
    if faces.is_empty() {
        return;
    }
    let near = given.scan_near(&mesh.bvh_of(&faces), radii[2], |face, near| near.push(face));
    let (bvh, of_given) = (given.bvh_of(&near), given.max_displacement());
    let measure = |&face: &FaceId| {
        let corners = mesh.surface.corners(face);
        let is_within = |&radius: &f64| {
            let mut others = Vec::new();
            let query = Query::near(&corners, radius).with_slabs(normal(corners));
            bvh.for_each(&query, |item| others.push(given.surface.corners(near[item])));
            is_covered(corners, &others, radius)
        };
        radii.into_iter().find(is_within).map_or(f64::INFINITY, |radius| of_given + radius)
    };
    let measured: Vec<f64> = faces.par_iter().map(measure).collect();
    let mut bounds = vec![0.0f64; mesh.displacements.len()];
    for (&face, bound) in faces.iter().zip(measured) {
        mesh.surface.triangles[face].iter().for_each(|&corner| bounds[corner] = bounds[corner].max(bound));
    }
    // Faces that were removed cannot be measured, so the bound that was reached still counts in the total.
    mesh.removed_displacement = mesh.farthest();
    for vertex in VertexId::range(0..bounds.len()) {
        if mesh.displacements[vertex] > radii[2] {
            mesh.displacements[vertex] = mesh.displacements[vertex].min(bounds[vertex]);
        }
    }
}
