//! Coplanar snapping: faces that were coplanar before they were stored are made to act as if they still were.
//!
//! Rounding for a file separates such faces by a tiny distance. The exact boolean would then leave a film
//! over a hole, or a crack between stacked parts.
//!
//! In: the solids, and a selection that lists nearly coplanar faces. Out: the solids with some vertices
//! moved, for the traversal to run on again. So no epsilon enters the boolean itself. Of two faces within the
//! [`Tolerance`], the later operand's is moved: onto the other if both are axis-aligned, and else just past
//! it, since the grid has too few points in a slanted plane.
//!
//! An axis-aligned move takes along every vertex of that operand with the same coordinate. A slanted face is
//! moved only if the result would otherwise have a sliver of solid (a film), a sliver of space (a crack) or a
//! shallow dent there.
//!
//! [`flat_nodes`] is an exception: it moves every vertex near the common plane, without that test.
//!
//! This is a heuristic. It does not help in an xor of slanted faces, where a move only takes the film to the
//! other side.

mod flat_nodes;
mod overlap;
#[cfg(test)]
mod tests;
mod tolerance;

pub use flat_nodes::snap_flat_nodes;
pub use tolerance::Tolerance;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::prepare::{OperandId, Solid};
use super::quantise::GRID_ERROR;
use super::select::{CsgTree, Operator, Selection};
use super::split::{OperandFace, Operands};
use crate::exact::nearest_integer;
use crate::exact::vector::{Vector, add, dot, length, scale, sub};
use crate::mesh::id::{Id, VertexId};
use overlap::Overlap;

/// Two faces that overlap and are coplanar within the tolerance. The earlier operand's comes first.
pub struct CoplanarPair {
    faces: [OperandFace; 2],
    overlap: Overlap,
}

/// Those of the selection's nearly coplanar pairs that are within the tolerance, overlap by more than it, and
/// have a face in the result.
pub fn coplanar_pairs(operands: Operands, selection: &Selection, tolerance: &Tolerance) -> Vec<CoplanarPair> {
    let mut pairs: Vec<_> = selection.nearly_coplanar.iter().map(|&[a, b]| [a.min(b), a.max(b)]).collect();
    pairs.par_sort_unstable();
    pairs.dedup();
    let measure = |&faces: &[OperandFace; 2]| {
        let overlap = Overlap::of(operands.corners(faces[0]), operands.corners(faces[1]))?;
        let distance = tolerance.between_faces(operands, faces, &overlap);
        let is_within =
            overlap.lowest >= -distance && overlap.highest <= distance && overlap.width > distance;
        is_within.then_some(CoplanarPair { faces, overlap })
    };
    let kept =
        pairs.par_iter().with_min_len(256).filter(|faces| faces.iter().any(|&face| selection.keeps(face)));
    kept.filter_map(measure).collect()
}

/// The planned moves of one operand's vertices.
#[derive(Clone, Default)]
struct Moves {
    /// Every vertex with this coordinate, given by its axis and its bits, gets that one instead.
    coordinates: FxHashMap<(usize, u64), f64>,
    /// Each vertex must go at least each distance in its direction.
    pushes: FxHashMap<VertexId, Vec<(Vector, f64)>>,
}

/// Moves the later face of each pair, where the selection shows the need. Returns the longest move in steps,
/// or `None` if nothing needs to move.
pub fn snap_faces(
    solids: &mut [Solid],
    tree: &CsgTree,
    selection: &Selection,
    pairs: &[CoplanarPair],
) -> Option<f64> {
    let (operands, mut moves) = (Operands(solids), vec![Moves::default(); solids.len()]);
    for pair in pairs.iter().filter(|pair| selection.keeps(pair.faces[1])) {
        let (later, moves) = (pair.faces[1], &mut moves[pair.faces[1].operand]);
        if let Some(axis) = pair.overlap.common_axis {
            let [to, from] = pair.faces.map(|face| operands.corners(face)[0][axis]);
            moves.coordinates.entry((axis, from.to_bits())).or_insert(to);
        } else if let Some(push) = push_for(pair, tree, selection) {
            operands
                .triangle(later)
                .into_iter()
                .for_each(|corner| moves.pushes.entry(corner).or_default().push(push));
        }
    }
    let apply = |(solid, Moves { coordinates, pushes }): (&mut Solid, Moves)| {
        let new_position = |point: Vector, vertex: VertexId| {
            let coordinate =
                |axis: usize| *coordinates.get(&(axis, point[axis].to_bits())).unwrap_or(&point[axis]);
            let shift = pushes.get(&vertex).map_or([0.0; 3], |pushes| combined_shift(pushes));
            add([0, 1, 2].map(coordinate), shift).map(nearest_integer)
        };
        (!coordinates.is_empty() || !pushes.is_empty()).then(|| move_vertices(solid, new_position))
    };
    solids.par_iter_mut().zip(moves).filter_map(apply).reduce_with(f64::max)
}

/// The direction and the distance that take a slanted face past the earlier one, if it needs to move.
fn push_for(
    CoplanarPair { faces, overlap }: &CoplanarPair,
    tree: &CsgTree,
    selection: &Selection,
) -> Option<(Vector, f64)> {
    let rule = SnapRule::of(tree, faces.map(|face| face.operand), overlap.opposed)?;
    let has_sliver = rule.back_to_back && selection.keeps(faces[0]);
    let (direction, already_past) = if rule.towards_front {
        (overlap.normal, overlap.lowest)
    } else {
        (scale(overlap.normal, -1.0), -overlap.highest)
    };
    ((has_sliver || rule.prevents_dent) && already_past < 0.5)
        .then_some((direction, GRID_ERROR - already_past))
}

/// Which way the later of two nearly coplanar faces must go, and why.
struct SnapRule {
    /// Whether it goes towards the front of the earlier face.
    towards_front: bool,
    /// Whether the two solids lie on opposite sides of the faces, so that a film or a crack can form between
    /// them.
    back_to_back: bool,
    /// Whether a subtracted operand only rests on the face, and would leave a shallow dent in it.
    prevents_dent: bool,
}

impl SnapRule {
    /// A subtracted operand counts as its complement, so "grows" means that the cutter shrinks.
    ///
    /// | common operator | the solids lie | the later one | so that |
    /// | --- | --- | --- | --- |
    /// | union | back to back | grows | they overlap, with no crack |
    /// | union | on the same side | shrinks | its face is inside the earlier, and dropped |
    /// | intersection | back to back | shrinks | they are apart, with no film |
    /// | intersection | on the same side | grows | its face is outside the earlier, and dropped |
    fn of(tree: &CsgTree, operands: [OperandId; 2], normals_opposed: bool) -> Option<Self> {
        let (operator, [earlier_complemented, later_complemented]) = tree.common_ancestor(operands);
        let back_to_back = normals_opposed == (earlier_complemented == later_complemented);
        let later_grows = back_to_back == (operator == Operator::Union);
        let is_subtracted = operator == Operator::Intersection && later_complemented && !earlier_complemented;
        (operator != Operator::Xor).then_some(Self {
            towards_front: (later_grows != later_complemented) != normals_opposed,
            back_to_back,
            prevents_dent: is_subtracted && !back_to_back,
        })
    }
}

/// Moves each vertex to a grid point, and prepares the solid again. Returns the longest move.
fn move_vertices(solid: &mut Solid, new_position: impl Fn(Vector, VertexId) -> Vector) -> f64 {
    let (mut surface, mut longest) = (solid.take_surface(), 0.0);
    for (vertex, point) in surface.points.iter_mut().enumerate() {
        let before = std::mem::replace(point, new_position(*point, VertexId::new(vertex)));
        longest = length(sub(*point, before)).max(longest);
    }
    surface.weld();
    *solid = Solid::of_closed(surface);
    longest
}

/// A short vector that goes at least each distance in its unit direction, found by cyclic projection onto
/// those half-spaces. They may conflict, so its length is limited to four times the longest distance.
fn combined_shift(pushes: &[(Vector, f64)]) -> Vector {
    let mut shift = [0.0; 3];
    for &(direction, distance) in pushes.iter().cycle().take(8 * pushes.len()) {
        shift = add(shift, scale(direction, (distance - dot(direction, shift)).max(0.0)));
    }
    let limit = 4.0 * pushes.iter().map(|push| push.1).fold(0.0, f64::max);
    scale(shift, (limit / length(shift)).min(1.0))
}
