//! Snaps large, nearly coplanar sets of slivers, such as the caps of two rotated cylinders, before any
//! traversal.
//!
//! Nearly every sliver of one such cap crosses nearly every sliver of the other, so a traversal would take
//! quadratic time just to find that they need snapping. The BVH already knows them as flat nodes. Every
//! vertex of the later operand within the tolerance of the earlier's plane is moved, however far from the
//! overlap.

use super::{SnapRule, Tolerance, move_vertices};
use crate::bvh::{Bounds, FlatSlab, IndirectBvh, Query};
use crate::engine::prepare::{OperandId, Solid};
use crate::engine::quantise::GRID_ERROR;
use crate::engine::select::CsgTree;
use crate::exact::nearest_integer;
use crate::exact::vector::{Vector, add, dot, scale};
use crate::mesh::id::{FaceId, Id};

/// Unit normals with a greater dot product than this count as parallel.
const PARALLEL: f64 = 0.999_99;

struct FlatNode {
    operand: OperandId,
    slab: FlatSlab,
    bounds: Bounds,
    /// One of its faces.
    sample: [Vector; 3],
}

/// Returns the longest move of a vertex, in steps.
pub fn snap_flat_nodes(
    solids: &mut [Solid],
    tree: &CsgTree,
    tolerance: &Tolerance,
    snap_radii: &[f64],
) -> f64 {
    let nodes = slanted_flat_nodes(solids);
    let bvh = IndirectBvh::of_boxes(nodes.len(), |node| nodes[node].bounds);
    // The slabs in which a pair of operands has been snapped already.
    let (mut longest, mut snapped) = (0.0, Vec::<([OperandId; 2], FlatSlab)>::new());
    for later in &nodes {
        let mut near = Vec::new();
        bvh.for_each(&Query::within(later.bounds.grown(snap_radii[later.operand])), |other| near.push(other));
        near.sort_unstable();
        for earlier in
            near.into_iter().map(|other| &nodes[other]).filter(|other| other.operand < later.operand)
        {
            let (pair, FlatSlab { normal, low, high }) = ([earlier.operand, later.operand], earlier.slab);
            let (agreement, distance) =
                (dot(later.slab.normal, normal), tolerance.between_solids(solids, pair));
            let is_in_slab =
                |point: &Vector| (low - distance..=high + distance).contains(&dot(normal, *point));
            let covers_this = |(other_pair, slab): &([OperandId; 2], FlatSlab)| {
                *other_pair == pair && dot(slab.normal, normal) > PARALLEL && !slab.is_clear_of(later.sample)
            };
            let is_coplanar =
                distance != 0.0 && agreement.abs() >= PARALLEL && later.sample.iter().all(is_in_slab);
            if !is_coplanar || snapped.iter().any(covers_this) {
                continue;
            }
            let Some(rule) = SnapRule::of(tree, pair, agreement < 0.0) else { continue };
            let layer = FlatSlab::of(
                normal,
                solids[earlier.operand].surface.points.iter().copied().filter(is_in_slab),
            );
            // A move between solids that are back to back does not show in the result. It goes further, so
            // that the slabs of the two nodes come apart and the traversal can skip them whole.
            let clearance = GRID_ERROR + if rule.back_to_back { layer.high - layer.low } else { 0.0 };
            let new_position = |point: Vector, _| {
                let height = dot(normal, point);
                let shift = match rule.towards_front {
                    true => (layer.high + clearance - height).max(0.0),
                    false => (layer.low - clearance - height).min(0.0),
                };
                if is_in_slab(&point) { add(point, scale(normal, shift)).map(nearest_integer) } else { point }
            };
            longest = move_vertices(&mut solids[later.operand], new_position).max(longest);
            let (low, high) = (layer.low - distance - clearance, layer.high + distance + clearance);
            snapped.push((pair, FlatSlab { normal, low, high }));
        }
    }
    longest
}

/// Axis-aligned fans are left out: they are exactly coplanar, or become so after one traversal.
fn slanted_flat_nodes(solids: &[Solid]) -> Vec<FlatNode> {
    let mut nodes = Vec::new();
    for (operand, solid) in OperandId::enumerate(solids) {
        for (node, slab) in solid.bvh.flat_nodes().filter(|(_, slab)| slab.is_slanted()) {
            let sample = solid.surface.corners(FaceId::new(solid.bvh.nodes()[node].items().start));
            nodes.push(FlatNode { operand, slab, bounds: solid.bvh.bounds(node), sample });
        }
    }
    nodes
}
