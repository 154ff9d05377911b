//! Finds the vertices of an operand that simplifying may remove, even where nothing cuts it.

use crate::exact::vector::{cross, dot, max_norm, normal, scale};
use crate::mesh::surface::Surface;

/// Faces count as parallel up to this angle in radians, or as little as a third of it. That is still above a shallow crease.
const MAX_ANGLE: f64 = 8e-3;

/// For each vertex, whether its faces lie in about two planes or one. Any other is a corner of the solid.
pub fn find(surface: &Surface) -> Vec<bool> {
    let shortened = |normal| scale(normal, 1.0 / max_norm(normal).max(1.0));
    let normals: Vec<_> = surface.faces().map(|face| shortened(normal(surface.corners(face)))).collect();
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
