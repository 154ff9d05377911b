//! Finds the nearest points of two surfaces, by branch and bound over pairs of nodes.
//!
//! Where two surfaces run side by side, as a shaft does in its bore, nearly all pairs of faces across the gap tie but for
//! their rounding. Finding the very nearest may then take quadratic time. So the search allows a larger error as its work
//! grows, and returns a bound on that error.

use super::{OrientedBox, RESOLUTION, SearchTree, nearest_points};
use crate::bvh::{Bvh, Node};
use crate::exact::vector::{Vector, distance};

/// Work is counted in rounds of this many tests, and one more for each face.
const TESTS_PER_ROUND: usize = 1 << 20;

/// After so many rounds, this error is allowed, as a share of the distance. Most searches end within the first round.
const ERRORS: [(usize, f64); 7] =
    [(4, 1e-7), (5, 1e-6), (6, 1e-5), (7, 1e-4), (24, 1e-3), (40, 1e-2), (48, 1.0)];

/// A test of two triangles counts as this many tests of boxes.
const TRIANGLE_TEST: usize = 16;

pub struct NearestPair {
    pub points: [Vector; 2],
    pub distance: f64,
    /// No two points are nearer than the distance less this.
    pub error: f64,
    tests: usize,
    tests_per_round: usize,
}

impl NearestPair {
    pub fn of(trees: [&SearchTree; 2]) -> Self {
        let [a, b] = trees.map(|tree| tree.solid);
        let mut nearest = Self {
            points: [[0.0; 3]; 2],
            distance: f64::INFINITY,
            error: RESOLUTION * a.bounds.union(&b.bounds).max_norm(),
            tests: 0,
            tests_per_round: TESTS_PER_ROUND + a.roles.len() + b.roles.len(),
        };
        nearest.descend(trees, [Bvh::ROOT; 2]);
        nearest
    }

    fn may_improve(&self, gap: f64) -> bool {
        gap < self.distance - self.error
    }

    fn count(&mut self, tests: usize) {
        self.tests += tests;
        if let Some(&(_, share)) =
            ERRORS.iter().rfind(|(rounds, _)| self.tests > rounds * self.tests_per_round)
        {
            self.error = self.error.max(share * self.distance);
        }
    }

    fn descend(&mut self, trees: [&SearchTree; 2], indices: [usize; 2]) {
        let nodes = [0, 1].map(|side| trees[side].solid.bvh.nodes()[indices[side]]);
        let boxes = [0, 1].map(|side| &trees[side].boxes[indices[side]]);
        let opened = match nodes.map(|node| node.is_leaf()) {
            [true, true] => return self.test_leaves(trees, nodes, boxes),
            [false, false] => usize::from(boxes[1].size() > boxes[0].size()),
            [first_is_leaf, _] => usize::from(first_is_leaf),
        };
        self.count(nodes[opened].children().len());
        for (gap, child) in
            trees[opened].children_by(nodes[opened], |own| own.distance_to_box(boxes[1 - opened]))
        {
            if self.may_improve(gap) {
                let mut indices = indices;
                indices[opened] = child;
                self.descend(trees, indices);
            }
        }
    }

    /// The faces are first tested by their boxes in the frame of the first leaf.
    fn test_leaves(&mut self, trees: [&SearchTree; 2], leaves: [Node; 2], boxes: [&OrientedBox; 2]) {
        let [ours, theirs] = [0, 1].map(|side| {
            let faces = trees[side].faces(leaves[side]).map(|face| trees[side].solid.surface.corners(face));
            faces.map(|corners| (corners, OrientedBox::around(corners, boxes[0].axes))).collect::<Vec<_>>()
        });
        self.count(ours.len() + theirs.len());
        for (a, b) in theirs.iter().flat_map(|b| ours.iter().map(move |a| (a, b))) {
            if self.may_improve(a.1.distance_to_parallel(&b.1)) {
                self.count(TRIANGLE_TEST);
                let points @ [p, q] = nearest_points([a.0, b.0]);
                if distance(p, q) < self.distance {
                    (self.points, self.distance) = (points, distance(p, q));
                }
            }
        }
    }
}
