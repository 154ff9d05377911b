//! Finds the faces of one operand that lie near a face of another of its bodies. A traversal does not compare
//! those, unless they cross.

use rayon::prelude::*;

use super::Tolerance;
use crate::bvh::{Bvh, Query, SlabBounds};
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
        let is_kept = |face: FaceId| selection.keeps(OperandFace { operand, face });
        if radius == 0.0 {
            return Vec::new();
        }
        let bodies = body_of_each_node(solid);
        let faces = faces_near_other_bodies(solid, &bodies, radius, is_kept);
        let pairs = faces.into_par_iter().with_min_len(64).with_max_len(256).flat_map_iter(|face| {
            let pair = move |other| [face, other].map(|face| OperandFace { operand, face });
            partners(solid, &bodies, face, radius).into_iter().map(pair)
        });
        pairs.collect::<Vec<_>>()
    };
    let compound: Vec<_> =
        tolerance.operands().filter(|&operand| operands[operand].bodies.is_some()).collect();
    compound.into_par_iter().flat_map_iter(pairs_of).collect()
}

/// For each node of the BVH, the body that all its faces belong to, if there is one.
fn body_of_each_node(solid: &Solid) -> Vec<Option<PatchId>> {
    let nodes = solid.bvh.nodes();
    let mut bodies = vec![None; nodes.len()];
    for (index, node) in nodes.iter().enumerate().rev() {
        let first = solid.body(FaceId::new(node.items().start));
        let is_uniform = match node.is_leaf() {
            true => FaceId::range(node.items()).all(|face| solid.body(face) == first),
            false => bodies[node.children()].iter().all(|&body| body == Some(first)),
        };
        bodies[index] = is_uniform.then_some(first);
    }
    bodies
}

fn partners(solid: &Solid, bodies: &[Option<PatchId>], face: FaceId, radius: f64) -> Vec<FaceId> {
    let (corners, mut found) = (solid.surface.corners(face), Vec::new());
    let (up, body) = (normal(corners), solid.body(face));
    // A large fan at one of the face's own corners would be searched once for each of its faces.
    let is_own_fan = |node: &SlabBounds| node.fan_centre.is_some_and(|centre| corners.contains(&centre));
    let query = Query::near(&corners, radius).with_slabs(up);
    solid.bvh.search_wanted(
        &query,
        |node| bodies[node] != Some(body),
        &is_own_fan,
        |other| {
            let other = FaceId::new(other);
            let is_parallel = || {
                let theirs = normal(solid.surface.corners(other));
                max_norm(cross(up, theirs)) < 0.15 * dot(up, theirs).abs()
            };
            found.extend((solid.body(other) != body && is_parallel()).then_some(other));
            found.len() < MAX_PARTNERS
        },
    );
    found
}

/// The kept faces of those leaves of the BVH whose boxes come within `radius` of a leaf with another body in it.
fn faces_near_other_bodies(
    solid: &Solid,
    bodies: &[Option<PatchId>],
    radius: f64,
    is_kept: impl Fn(FaceId) -> bool + Sync,
) -> Vec<FaceId> {
    let nodes = solid.bvh.nodes();
    let summary = |node: usize| (bodies[node], solid.bvh.bounds(node));
    let summaries: Vec<_> = (0..nodes.len()).into_par_iter().with_min_len(1024).map(summary).collect();
    let is_near_other = |stack: &mut Vec<usize>, node: usize| {
        let (Some(body), bounds) = (summaries[node].0, summaries[node].1.grown(radius)) else { return true };
        let is_other =
            |&other: &usize| summaries[other].0 != Some(body) && summaries[other].1.overlaps(&bounds);
        stack.clear();
        stack.push(Bvh::ROOT);
        while let Some(other) = stack.pop() {
            if nodes[other].is_leaf() {
                return true;
            }
            stack.extend(nodes[other].children().filter(is_other));
        }
        false
    };
    let kept_faces = |node: usize| FaceId::range(nodes[node].items()).filter(|&face| is_kept(face));
    let (mut faces, mut level) = (Vec::new(), vec![Bvh::ROOT]);
    while !level.is_empty() {
        let test = |stack: &mut Vec<usize>, node| {
            (kept_faces(node).next().is_some() && is_near_other(stack, node)).then_some(node)
        };
        let near: Vec<usize> =
            level.into_par_iter().with_min_len(64).map_init(Vec::new, test).flatten_iter().collect();
        faces.extend(near.iter().filter(|&&node| nodes[node].is_leaf()).flat_map(|&leaf| kept_faces(leaf)));
        level = near.into_iter().flat_map(|node| nodes[node].children()).collect();
    }
    faces
}
