//! Finds the vertices of an operand that simplifying may remove, even where nothing cuts it.

use crate::exact::vector::{cross, dot, normal, unit};
use crate::mesh::surface::Surface;

/// Faces count as parallel up to about this angle, in radians. It is several times that of a shallow crease.
const MAX_ANGLE: f64 = 4e-3;

/// For each vertex, whether its faces lie in about two planes or one. Any other is a corner of the solid.
pub fn find(surface: &Surface) -> Vec<bool> {
    let normals: Vec<_> =
        surface.faces().map(|face| unit(normal(surface.corners(face))).unwrap_or_default()).collect();
    // For each vertex, how many planes were seen, and a face in each of the first two.
    let mut planes = vec![(0u8, [0u32; 2]); surface.points.len()];
    for (face, triangle) in (0..).zip(&surface.triangles) {
        let is_parallel = |&other: &u32| {
            let sine = cross(normals[face as usize], normals[other as usize]);
            dot(sine, sine) < MAX_ANGLE * MAX_ANGLE
        };
        for &corner in triangle {
            let (count, faces) = &mut planes[corner];
            if faces.get(..usize::from(*count)).is_some_and(|seen| !seen.iter().any(is_parallel)) {
                faces[usize::from(*count) % 2] = face;
                *count += 1;
            }
        }
    }
    planes.into_iter().map(|(count, _)| count <= 2).collect()
}
