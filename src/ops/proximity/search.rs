//! Finds the face that is nearest to a point, by branch and bound over a BVH with an oriented box for each node.

use std::ops::ControlFlow;

use rayon::prelude::*;

use super::{FramedTriangle, OrientedBox};
use crate::bvh::{Bounds, Bvh, LANES, Node};
use crate::engine::prepare::{FaceRole, Solid};
use crate::exact::vector::{Vector, add, dot, frame, length, normal, sub, unit};
use crate::mesh::id::{FaceId, Id};
use crate::mesh::surface::edges;

/// The long edge of a node is chosen from at most this many of its faces.
const SAMPLES: usize = 16;

/// The faces of a solid, without the redundant ones. There must be some.
pub struct SearchTree<'a> {
    pub solid: &'a Solid,
    pub(super) boxes: Vec<OrientedBox>,
}

#[derive(Clone, Copy)]
pub struct NearestFace {
    pub face: FaceId,
    pub triangle: FramedTriangle,
    pub distance: f64,
}

impl<'a> SearchTree<'a> {
    pub fn new(solid: &'a Solid) -> Self {
        let corners = |face: usize| solid.surface.corners(FaceId::new(face));
        // A box lies along the mean normal and a long edge. All faces count for the normal, since those of slivers are noisy.
        let box_of = |node: &Node| {
            let add_aligned =
                |sum: Vector, own: Vector| if dot(own, sum) < 0.0 { sub(sum, own) } else { add(sum, own) };
            let up = node.items().map(|face| normal(corners(face))).fold([0.0; 3], add_aligned);
            let samples = node.items().step_by(node.items().len().div_ceil(SAMPLES).max(1));
            let sides = samples.flat_map(|face| edges(corners(face))).map(|[from, to]| sub(to, from));
            let longest = sides.max_by(|&a, &b| dot(a, a).total_cmp(&dot(b, b))).unwrap_or_default();
            OrientedBox::around(
                node.items().flat_map(corners),
                frame(unit(up).unwrap_or([0.0, 0.0, 1.0]), longest),
            )
        };
        Self { solid, boxes: solid.bvh.nodes().par_iter().with_min_len(8).map(box_of).collect() }
    }

    pub(super) fn faces(&self, leaf: Node) -> impl Iterator<Item = FaceId> {
        leaf.items().map(FaceId::new).filter(|&face| self.solid.roles[face] != FaceRole::Redundant)
    }

    /// The children of a node with their distances, the nearest first.
    #[inline]
    pub(super) fn children_by(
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

    /// As [`nearest`](Self::nearest), but it breaks off at a face on its way that `is_near_enough`.
    pub fn nearest_or(
        &self,
        point: Vector,
        guess: FaceId,
        is_near_enough: impl Fn(&NearestFace) -> bool,
    ) -> ControlFlow<NearestFace, NearestFace> {
        let mut nearest = self.measure(guess, point);
        if is_near_enough(&nearest) {
            return ControlFlow::Break(nearest);
        }
        self.descend(Bvh::ROOT, point, &mut nearest, &is_near_enough)?;
        ControlFlow::Continue(nearest)
    }

    fn descend(
        &self,
        node: usize,
        point: Vector,
        nearest: &mut NearestFace,
        is_near_enough: &impl Fn(&NearestFace) -> bool,
    ) -> ControlFlow<NearestFace> {
        let node = self.solid.bvh.nodes()[node];
        if !node.is_leaf() {
            for (gap, child) in self.children_by(node, |own| own.distance_to(point)) {
                if gap < nearest.distance {
                    self.descend(child, point, nearest, is_near_enough)?;
                }
            }
            return ControlFlow::Continue(());
        }
        for face in self.faces(node) {
            let bounds = Bounds::of_triangle(self.solid.surface.corners(face));
            if face != nearest.face && length(sub(point, bounds.nearest_point(point))) < nearest.distance {
                let own = self.measure(face, point);
                if is_near_enough(&own) {
                    return ControlFlow::Break(own);
                }
                if own.distance < nearest.distance {
                    *nearest = own;
                }
            }
        }
        ControlFlow::Continue(())
    }
}
