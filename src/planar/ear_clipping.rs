//! Ear clipping of a counter-clockwise ring, which may touch or cross itself.

use std::cell::Cell;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::kd_tree::KdTree;
use crate::exact::{Sign, orient2d};

pub type Point = [f64; 2];

pub fn turns_left(a: Point, b: Point, c: Point) -> bool {
    orient2d(a, b, c) == Sign::Positive
}

/// What a corner must be in order to be clipped. Only a ring that crosses itself runs out of ears, and then
/// the requirement is relaxed step by step.
#[derive(Clone, Copy, PartialEq)]
enum Requirement {
    Ear,
    Convex,
    NotReflex,
    Nothing,
}

#[derive(Clone, Copy, PartialEq)]
enum CornerKind {
    Convex,
    Straight,
    Reflex,
    /// The corner repeats a neighbour, or the ring doubles back at it.
    Spike,
    Clipped,
}

struct Ring<'a> {
    points: &'a [Point],
    /// The corner before and the corner after each.
    neighbours: Vec<[u32; 2]>,
    kinds: Vec<CornerKind>,
    /// The corners to try: spikes first, and then by the length of the diagonal. An entry whose key is out of
    /// date is skipped.
    queue: BinaryHeap<Reverse<(u64, u32)>>,
    triangles: Vec<[u32; 3]>,
    /// How many more corners may be tested against ears. This limits the time on a ring that crosses itself
    /// often.
    budget: Cell<u64>,
}

/// `points.len() - 2` triangles, as indices into `points`.
pub fn clip_ears(points: &[Point]) -> Vec<[u32; 3]> {
    let count = points.len() as u32;
    let mut ring = Ring {
        points,
        neighbours: (0..count).map(|corner| [(corner + count - 1) % count, (corner + 1) % count]).collect(),
        kinds: vec![CornerKind::Convex; points.len()],
        queue: BinaryHeap::with_capacity(2 * points.len()),
        triangles: Vec::with_capacity(points.len()),
        budget: Cell::new(u64::from(count) * (64 * u64::from(count.isqrt()) + 256)),
    };
    // Clipping an ear can only make ears of its neighbours, unless the ring touches itself. The retries cover
    // that case.
    let retries = [Requirement::Ear; 4];
    for requirement in
        retries.into_iter().chain([Requirement::Convex, Requirement::NotReflex, Requirement::Nothing])
    {
        if ring.remaining() > 2 {
            ring.clip_all(requirement);
        }
    }
    ring.triangles
}

impl Ring<'_> {
    fn remaining(&self) -> usize {
        self.points.len() - self.triangles.len()
    }

    fn clip_all(&mut self, requirement: Requirement) {
        (0..self.points.len() as u32).for_each(|corner| self.enqueue(corner));
        let (mut blockers, mut built_for) = (self.blockers(), self.remaining());
        while self.remaining() > 2
            && let Some(Reverse((key, corner))) = self.queue.pop()
        {
            let allowed = match self.kinds[corner as usize] {
                CornerKind::Clipped => false,
                _ if key != self.key(corner) => false,
                CornerKind::Spike => true,
                CornerKind::Convex => requirement != Requirement::Ear || self.is_ear(corner, &blockers),
                CornerKind::Straight => matches!(requirement, Requirement::NotReflex | Requirement::Nothing),
                CornerKind::Reflex => requirement == Requirement::Nothing,
            };
            if allowed {
                self.clip(corner);
            }
            if self.remaining() + 16 < built_for / 2 {
                (blockers, built_for) = (self.blockers(), self.remaining());
            }
        }
    }

    fn clip(&mut self, corner: u32) {
        let [before, after] = self.neighbours[corner as usize];
        self.triangles.push([before, corner, after]);
        self.kinds[corner as usize] = CornerKind::Clipped;
        self.neighbours[before as usize][1] = after;
        self.neighbours[after as usize][0] = before;
        self.enqueue(before);
        self.enqueue(after);
    }

    fn triangle(&self, corner: u32) -> [Point; 3] {
        let [before, after] = self.neighbours[corner as usize];
        [self.points[before as usize], self.points[corner as usize], self.points[after as usize]]
    }

    fn enqueue(&mut self, corner: u32) {
        if self.kinds[corner as usize] == CornerKind::Clipped {
            return;
        }
        let [a, b, c] = self.triangle(corner);
        self.kinds[corner as usize] = match orient2d(a, b, c) {
            Sign::Positive => CornerKind::Convex,
            Sign::Negative => CornerKind::Reflex,
            Sign::Zero if (a < b && b < c) || (c < b && b < a) => CornerKind::Straight,
            Sign::Zero => CornerKind::Spike,
        };
        self.queue.push(Reverse((self.key(corner), corner)));
    }

    fn key(&self, corner: u32) -> u64 {
        let [a, _, c] = self.triangle(corner);
        let (x, y) = (c[0] - a[0], c[1] - a[1]);
        if self.kinds[corner as usize] == CornerKind::Spike { 0 } else { (x * x + y * y).to_bits() + 1 }
    }

    /// The corners that may lie in an ear. If any corner does, then one that is not convex does. Clipping an
    /// ear never makes a convex corner reflex, but clipping a spike can, so with spikes all corners are
    /// included.
    fn blockers(&self) -> KdTree {
        let kind = |corner: u32| self.kinds[corner as usize];
        let has_spikes = (0..self.points.len() as u32).any(|corner| kind(corner) == CornerKind::Spike);
        let may_block = |&corner: &u32| {
            kind(corner) != CornerKind::Clipped && (has_spikes || kind(corner) != CornerKind::Convex)
        };
        KdTree::new(self.points, (0..self.points.len() as u32).filter(may_block).collect())
    }

    fn is_ear(&self, corner: u32, blockers: &KdTree) -> bool {
        let [a, b, c] = self.triangle(corner);
        let blocks = |other: u32| {
            self.budget.set(self.budget.get().saturating_sub(1));
            let [before, p, after] = self.triangle(other);
            if self.budget.get() == 0 {
                true
            } else if matches!(self.kinds[other as usize], CornerKind::Clipped | CornerKind::Convex)
                || p == a
                || p == c
            {
                false
            } else if p == b {
                [before, after].iter().any(|&end| turns_left(a, b, end) && turns_left(b, c, end))
            } else {
                // A corner on the diagonal blocks too, since it would end up in a triangle of no area.
                !turns_left(a, c, p) && !turns_left(b, a, p) && !turns_left(c, b, p)
            }
        };
        !blockers.any([a, b, c], &blocks)
    }
}
