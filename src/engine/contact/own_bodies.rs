//! Finds the faces of one operand that lie near a face of another of its bodies. A traversal does not compare
//! those, unless they cross.

use rayon::prelude::*;

use super::Tolerance;
use crate::bvh::{Bounds, Bvh, Query, SlabBounds};
use crate::engine::prepare::{OperandId, Solid};
use crate::engine::select::Selection;
use crate::engine::split::{OperandFace, Operands};
use crate::exact::vector::{cross, dot, max_norm, normal};
use crate::mesh::id::{FaceId, Id};
use crate::validate::patches::PatchId;

/// A face is reported with at most this many partners, since any one of them marks it as in contact.
const MAX_PARTNERS: usize = 16;

/// Pairs of nearly parallel faces, of which the first is at least partly kept.
pub fn near_pairs(operands: Operands, selection: &Selection, tolerance: &Tolerance) -> Vec<[OperandFace; 2]> {
    let pairs_of = |operand: OperandId| {
        let (solid, radius) = (&operands[operand], tolerance.between_solids([operand; 2]).slanted);
        let mut faces = if radius > 0.0 { faces_near_other_bodies(solid, radius) } else { Vec::new() };
        faces.retain(|&face| selection.keeps(OperandFace { operand, face }));
        let pairs = faces.into_par_iter().with_min_len(256).flat_map_iter(move |face| {
            let pair = move |other| [face, other].map(|face| OperandFace { operand, face });
            partners(solid, face, radius).into_iter().map(pair)
        });
        pairs.collect::<Vec<_>>()
    };
    let compound: Vec<_> =
        tolerance.operands().filter(|&operand| operands[operand].bodies.is_some()).collect();
    compound.into_par_iter().flat_map_iter(pairs_of).collect()
}

fn partners(solid: &Solid, face: FaceId, radius: f64) -> Vec<FaceId> {
    let (corners, mut found) = (solid.surface.corners(face), Vec::new());
    let up = normal(corners);
    // A large fan at one of the face's own corners would be searched once for each of its faces.
    let is_own_fan = |node: &SlabBounds| node.fan_centre.is_some_and(|centre| corners.contains(&centre));
    let _ = solid.bvh.search(&Query::near(&corners, radius).with_slabs(up), is_own_fan, |other| {
        let other = FaceId::new(other);
        let is_parallel = || {
            let theirs = normal(solid.surface.corners(other));
            max_norm(cross(up, theirs)) < 0.15 * dot(up, theirs).abs()
        };
        found.extend((solid.body(other) != solid.body(face) && is_parallel()).then_some(other));
        if found.len() < MAX_PARTNERS {
            std::ops::ControlFlow::Continue(())
        } else {
            std::ops::ControlFlow::Break(())
        }
    });
    found
}

/// The faces of those leaves of the BVH whose boxes come within `radius` of a leaf with another body in it.
fn faces_near_other_bodies(solid: &Solid, radius: f64) -> Vec<FaceId> {
    let nodes = solid.bvh.nodes();
    // The faces of a node are consecutive, so it holds one body if its first run of one body covers it.
    let mut run_ends = vec![solid.roles.len(); solid.roles.len()];
    for face in (1..run_ends.len()).rev() {
        let continues = solid.body(FaceId::new(face - 1)) == solid.body(FaceId::new(face));
        run_ends[face - 1] = if continues { run_ends[face] } else { face };
    }
    let only_body = |node: usize| {
        let faces = nodes[node].items();
        (run_ends[faces.start] >= faces.end).then(|| solid.body(FaceId::new(faces.start)))
    };
    let meets_other = |bounds: Bounds, body: PatchId| {
        let mut stack = vec![Bvh::ROOT];
        while let Some(node) = stack.pop() {
            if only_body(node) != Some(body) && solid.bvh.bounds(node).overlaps(&bounds) {
                if nodes[node].is_leaf() {
                    return true;
                }
                stack.extend(nodes[node].children());
            }
        }
        false
    };
    let (mut faces, mut stack) = (Vec::new(), vec![Bvh::ROOT]);
    while let Some(node) = stack.pop() {
        if only_body(node).is_none_or(|body| meets_other(solid.bvh.bounds(node).grown(radius), body)) {
            match nodes[node].is_leaf() {
                true => faces.extend(FaceId::range(nodes[node].items())),
                false => stack.extend(nodes[node].children()),
            }
        }
    }
    faces
}
