//! Finds the shells of the exact result that come from several bodies, and are thinner than the tolerance.
//!
//! An edge or a corner that rested on another body leaves such a shell, though no two faces are parallel there.

use rustc_hash::FxHashMap;

use super::{Radius, Tolerance};
use crate::engine::split::{OperandFace, Operands};
use crate::exact::vector::{Vector, normal, unit};
use crate::mesh::components::{ComponentId, Components};
use crate::mesh::id::VertexId;
use crate::mesh::surface::{Triangle, edges};

/// The part of the result that comes from the faces that were split.
pub struct SplitFaces<'a> {
    pub points: &'a [Vector],
    /// For each point, whether several shells may touch there.
    pub may_join_shells: &'a [bool],
    pub triangles: &'a [Triangle],
    /// For each triangle, the face that it is a part of.
    pub faces: &'a [OperandFace],
}

/// For each point, the radius to snap it with, or nothing if no shell is thin.
pub fn thin_shell_radii(operands: Operands, tolerance: &Tolerance, split: SplitFaces) -> Vec<Radius> {
    let SplitFaces { points, may_join_shells, triangles, faces } = split;
    let limit = tolerance.search_radii().into_iter().fold(0.0, f64::max);
    if limit == 0.0 {
        return Vec::new();
    }
    // A thin shell may touch a thick one, where two operands have a corner or an edge in common.
    let Components { of_face, list: shells } = Components::of(points, triangles, |at| !may_join_shells[at]);
    let candidates = || (0..faces.len()).filter(|&face| shells[of_face[face]].mean_thickness() <= limit);

    // The terms of opposite edges cancel, so the sum is 0 for a closed shell, and hardly ever for an open one.
    let term = |from: VertexId, to: VertexId| u64::from(from.0).wrapping_mul(u64::from(to.0).pow(2));
    let mut sums = vec![0u64; shells.len()];
    for face in candidates() {
        for [from, to] in edges(triangles[face]) {
            let sum = &mut sums[of_face[face]];
            *sum = sum.wrapping_add(term(from, to)).wrapping_sub(term(to, from));
        }
    }
    let (mut firsts, mut of_shell) = (FxHashMap::default(), FxHashMap::<ComponentId, Radius>::default());
    let body = |face: OperandFace| (face.operand, operands[face.operand].body(face.face));
    for (shell, face) in
        candidates().map(|face| (of_face[face], faces[face])).filter(|&(shell, _)| sums[shell] == 0)
    {
        let first = *firsts.entry(shell).or_insert(face);
        let up = unit(normal(operands.corners(face))).unwrap_or_default();
        let radius = tolerance.between_faces(operands, [first, face], up);
        if body(face) != body(first) && shells[shell].mean_thickness() <= radius.slanted {
            let most = of_shell.entry(shell).or_default();
            // A flat tetrahedron is three times as thick in its middle as on average.
            *most = most.max(radius).max(Radius { slanted: 4.0 * shells[shell].mean_thickness(), ..radius });
        }
    }
    let mut radii = vec![Radius::default(); if of_shell.is_empty() { 0 } else { points.len() }];
    for face in candidates() {
        if let Some(&radius) = of_shell.get(&of_face[face]) {
            triangles[face].iter().for_each(|&corner| radii[corner] = radii[corner].max(radius));
        }
    }
    radii
}
