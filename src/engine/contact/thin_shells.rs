//! Finds the shells of the exact result that come from several bodies, and are thinner than the tolerance.
//!
//! An edge or a corner that rested on another body leaves such a shell, though no two faces are parallel there.

use super::{Radius, Tolerance};
use crate::engine::split::{OperandFace, Operands};
use crate::exact::vector::{Vector, normal, unit};
use crate::mesh::components::{Component, ComponentId, Components};
use crate::mesh::id::Id;
use crate::mesh::surface::{Triangle, edges};

/// For each point, the radius to snap it with, or nothing if no shell is thin. The `triangles` are those of the
/// faces that were split, and `faces` has the face of each.
pub fn thin_shell_radii(
    operands: Operands,
    tolerance: &Tolerance,
    points: &[Vector],
    triangles: &[Triangle],
    faces: &[OperandFace],
) -> Vec<Radius> {
    let limit = tolerance.search_radii().into_iter().fold(0.0, f64::max);
    if limit == 0.0 {
        return Vec::new();
    }
    let Components { of_vertex, list: shells } = Components::of(points, triangles);
    let is_within = |shell: &Component, thickness: f64| 2.0 * shell.volume.abs() <= thickness * shell.area;
    let mut is_candidate: Vec<bool> = shells.iter().map(|shell| is_within(shell, limit)).collect();
    if !is_candidate.contains(&true) {
        return Vec::new();
    }
    // Where a whole face is missing, the edges into a vertex differ from those out of it.
    let mut sums = vec![0u32; points.len()];
    for [from, to] in triangles.iter().flat_map(|&triangle| edges(triangle)) {
        (sums[from], sums[to]) = (sums[from].wrapping_add(to.0), sums[to].wrapping_sub(from.0));
    }
    of_vertex
        .iter()
        .zip(sums)
        .filter(|&(_, sum)| sum != 0)
        .for_each(|(&shell, _)| is_candidate[shell] = false);

    let (mut firsts, mut radii) = (vec![None; shells.len()], vec![Radius::default(); shells.len()]);
    let body = |face: OperandFace| (face.operand, operands[face.operand].body(face.face));
    for (shell, &face) in triangles.iter().map(|triangle| of_vertex[triangle[0]]).zip(faces) {
        let first = *firsts[shell].get_or_insert(face);
        if is_candidate[shell] && body(face) != body(first) {
            let up = unit(normal(operands.corners(face))).unwrap_or_default();
            let radius = tolerance.between_faces(operands, [first, face], up);
            if is_within(&shells[shell], radius.slanted) {
                radii[shell] = radii[shell].max(radius);
            }
        }
    }
    if radii.iter().all(|radius| radius.is_zero()) {
        return Vec::new();
    }
    of_vertex
        .iter()
        .map(|&shell| if shell == ComponentId::NONE { Radius::default() } else { radii[shell] })
        .collect()
}
