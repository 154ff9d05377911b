//! Branch and bound over a solid's BVH, with an oriented box for each node.

use std::ops::ControlFlow;

use rayon::prelude::*;

use super::{FramedTriangle, OrientedBox, RESOLUTION, nearest_points};
use crate::bvh::{Bounds, Bvh, LANES, Node};
use crate::engine::prepare::{FaceRole, Solid};
use crate::exact::vector::{Vector, add, distance, dot, frame, length, normal, scale, sub, unit};
use crate::mesh::id::{FaceId, Id};
use crate::mesh::surface::edges;

/// The axes of a node's box come from at most this many of its faces.
const SAMPLES: usize = 16;

/// The faces of a solid, without the redundant ones. There must be some.
pub struct SearchTree<'a> {
    pub solid: &'a Solid,
    boxes: Vec<OrientedBox>,
}

#[derive(Clone, Copy)]
pub struct NearestFace {
    pub face: FaceId,
    pub triangle: FramedTriangle,
    pub distance: f64,
}

/// The nearest points that a search of two trees has found so far.
struct NearestPair {
    points: [Vector; 2],
    /// Only a pair that is nearer than this replaces them. Otherwise all pairs across two parallel plates would be tried.
    to_beat: f64,
    resolution: f64,
}

impl<'a> SearchTree<'a> {
    pub fn new(solid: &'a Solid) -> Self {
        let corners = |face: usize| solid.surface.corners(FaceId::new(face));
        let box_of = |node: &Node| {
            // The box lies along the mean normal and the longest edge.
            let (mut up, mut longest) = ([0.0; 3], [0.0; 3]);
            for triangle in node.items().step_by(node.items().len().div_ceil(SAMPLES).max(1)).map(corners) {
                let own = normal(triangle);
                up = add(up, scale(own, 1f64.copysign(dot(unit(own).unwrap_or_default(), up))));
                for edge in edges(triangle).map(|[from, to]| sub(to, from)) {
                    longest = if dot(edge, edge) > dot(longest, longest) { edge } else { longest };
                }
            }
            OrientedBox::around(
                node.items().flat_map(corners),
                frame(unit(up).unwrap_or([0.0, 0.0, 1.0]), longest),
            )
        };
        Self { solid, boxes: solid.bvh.nodes().par_iter().with_min_len(8).map(box_of).collect() }
    }

    fn faces(&self, leaf: Node) -> impl Iterator<Item = FaceId> {
        leaf.items().map(FaceId::new).filter(|&face| self.solid.roles[face] != FaceRole::Redundant)
    }

    /// The children of a node with their distances, the nearest first.
    #[inline]
    fn children_by(
        &self,
        node: Node,
        distance: impl Fn(&OrientedBox) -> f64,
    ) -> impl Iterator<Item = (f64, usize)> {
        let (mut children, count) = ([(0.0, 0); LANES], node.children().len());
        children
            .iter_mut()
            .zip(node.children())
            .for_each(|(slot, child)| *slot = (distance(&self.boxes[child]), child));
        children[..count].sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        children.into_iter().take(count)
    }

    pub fn measure(&self, face: FaceId, point: Vector) -> NearestFace {
        let triangle = FramedTriangle::new(self.solid.surface.corners(face));
        NearestFace { face, triangle, distance: triangle.distance(point) }
    }

    /// The face that is nearest to a point. The search is faster if `guess` is near.
    pub fn nearest(&self, point: Vector, guess: FaceId) -> NearestFace {
        let (ControlFlow::Continue(nearest) | ControlFlow::Break(nearest)) =
            self.nearest_or(point, guess, |_| false);
        nearest
    }

    /// As [`nearest`](Self::nearest), but it breaks off at a face on its way that `will_do`.
    pub fn nearest_or(
        &self,
        point: Vector,
        guess: FaceId,
        will_do: impl Fn(&NearestFace) -> bool,
    ) -> ControlFlow<NearestFace, NearestFace> {
        let mut nearest = self.measure(guess, point);
        if will_do(&nearest) {
            return ControlFlow::Break(nearest);
        }
        self.descend(Bvh::ROOT, point, &mut nearest, &will_do)?;
        ControlFlow::Continue(nearest)
    }

    fn descend(
        &self,
        node: usize,
        point: Vector,
        nearest: &mut NearestFace,
        will_do: &impl Fn(&NearestFace) -> bool,
    ) -> ControlFlow<NearestFace> {
        let node = self.solid.bvh.nodes()[node];
        if !node.is_leaf() {
            for (gap, child) in self.children_by(node, |own| own.distance_to(point)) {
                if gap < nearest.distance {
                    self.descend(child, point, nearest, will_do)?;
                }
            }
            return ControlFlow::Continue(());
        }
        for face in self.faces(node) {
            let bounds = Bounds::of_triangle(self.solid.surface.corners(face));
            if face != nearest.face && length(sub(point, bounds.nearest_point(point))) < nearest.distance {
                let own = self.measure(face, point);
                if will_do(&own) {
                    return ControlFlow::Break(own);
                }
                if own.distance < nearest.distance {
                    *nearest = own;
                }
            }
        }
        ControlFlow::Continue(())
    }

    /// A point of this surface and one of the other, such that no two are nearer.
    pub fn nearest_pair(&self, other: &Self) -> [Vector; 2] {
        let resolution = RESOLUTION * self.solid.bounds.union(&other.solid.bounds).max_norm();
        let mut nearest = NearestPair { points: [[0.0; 3]; 2], to_beat: f64::INFINITY, resolution };
        self.descend_both(other, [Bvh::ROOT; 2], &mut nearest);
        nearest.points
    }

    fn descend_both(&self, other: &Self, [ours, theirs]: [usize; 2], nearest: &mut NearestPair) {
        let [our_node, their_node] = [self.solid.bvh.nodes()[ours], other.solid.bvh.nodes()[theirs]];
        let [our_box, their_box] = [&self.boxes[ours], &other.boxes[theirs]];
        if our_node.is_leaf() && their_node.is_leaf() {
            let ours = self.faces_within(our_node, their_box, nearest.to_beat);
            let theirs = other.faces_within(their_node, our_box, nearest.to_beat);
            for (a, b) in ours.iter().flat_map(|a| theirs.iter().map(move |b| (a, b))) {
                if a.1.distance_to_box(&b.1) < nearest.to_beat {
                    let points @ [p, q] = nearest_points([a.0, b.0]);
                    if distance(p, q) < nearest.to_beat {
                        (nearest.points, nearest.to_beat) = (points, distance(p, q) - nearest.resolution);
                    }
                }
            }
            return;
        }
        let opens_ours = their_node.is_leaf() || !our_node.is_leaf() && our_box.size() >= their_box.size();
        let (tree, node, fixed) =
            if opens_ours { (self, our_node, their_box) } else { (other, their_node, our_box) };
        for (gap, child) in tree.children_by(node, |own| own.distance_to_box(fixed)) {
            if gap < nearest.to_beat {
                self.descend_both(other, if opens_ours { [child, theirs] } else { [ours, child] }, nearest);
            }
        }
    }

    /// The faces of a leaf that may be nearer than `limit` to a box, each with its own box.
    fn faces_within(&self, leaf: Node, other: &OrientedBox, limit: f64) -> Vec<([Vector; 3], OrientedBox)> {
        let with_box = |corners| (corners, OrientedBox::of(&FramedTriangle::new(corners)));
        let faces = self.faces(leaf).map(|face| with_box(self.solid.surface.corners(face)));
        faces.filter(|(_, own)| own.distance_to_box(other) < limit).collect()
    }
}
