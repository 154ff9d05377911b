//! Ear clipping of a counter-clockwise ring that may touch itself.

use std::cell::Cell;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::blockers::Blockers;
use super::{Point, dot, turns_left};
use crate::exact::{Sign, orient2d};

/// What a corner must be to be clipped. Only a ring that crosses itself gets past the first.
#[derive(Clone, Copy, PartialEq)]
enum Demand {
    Ear,
    Convex,
    NotReflex,
    Nothing,
}

#[derive(Clone, Copy, PartialEq)]
enum Shape {
    Convex,
    Straight,
    Reflex,
    /// The ring stands still or doubles back here.
    Spike,
    Clipped,
}

struct Ring<'a> {
    points: &'a [Point],
    /// The corner before and the corner after each.
    neighbours: Vec<[u32; 2]>,
    shapes: Vec<Shape>,
    /// Corners to try, spikes first and then by the length of the cut. An entry lapses when its key does.
    queue: BinaryHeap<Reverse<(u64, u32)>>,
    triangles: Vec<[u32; 3]>,
    /// How many more corners may be compared with ears. It bounds the time on a tangle.
    effort: Cell<u64>,
}

/// `points.len() - 2` triangles, as indices into `points`.
pub(super) fn clip(points: &[Point]) -> Vec<[u32; 3]> {
    let count = points.len() as u32;
    let mut ring = Ring {
        points,
        neighbours: (0..count).map(|corner| [(corner + count - 1) % count, (corner + 1) % count]).collect(),
        shapes: vec![Shape::Convex; points.len()],
        queue: BinaryHeap::with_capacity(2 * points.len()),
        triangles: Vec::with_capacity(points.len()),
        effort: Cell::new(u64::from(count) * (64 * u64::from(count.isqrt()) + 256)),
    };
    // Clipping changes only the neighbours' chances, except where the ring touches itself: hence the retries.
    let retries = [Demand::Ear; 4];
    for demand in retries.into_iter().chain([Demand::Convex, Demand::NotReflex, Demand::Nothing]) {
        if ring.remaining() > 2 {
            ring.clip_all(demand);
        }
    }
    ring.triangles
}

impl Ring<'_> {
    fn remaining(&self) -> usize {
        self.points.len() - self.triangles.len()
    }

    fn clip_all(&mut self, demand: Demand) {
        (0..self.points.len() as u32).for_each(|corner| self.enqueue(corner));
        let (mut blockers, mut built_for) = (self.blockers(), self.remaining());
        while self.remaining() > 2
            && let Some(Reverse((key, corner))) = self.queue.pop()
        {
            let allowed = match self.shapes[corner as usize] {
                Shape::Clipped => false,
                _ if key != self.key(corner) => false,
                Shape::Spike => true,
                Shape::Convex => demand != Demand::Ear || self.is_ear(corner, &blockers),
                Shape::Straight => matches!(demand, Demand::NotReflex | Demand::Nothing),
                Shape::Reflex => demand == Demand::Nothing,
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
        self.shapes[corner as usize] = Shape::Clipped;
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
        if self.shapes[corner as usize] == Shape::Clipped {
            return;
        }
        let [a, b, c] = self.triangle(corner);
        self.shapes[corner as usize] = match orient2d(a, b, c) {
            Sign::Positive => Shape::Convex,
            Sign::Negative => Shape::Reflex,
            Sign::Zero if (a < b && b < c) || (c < b && b < a) => Shape::Straight,
            Sign::Zero => Shape::Spike,
        };
        self.queue.push(Reverse((self.key(corner), corner)));
    }

    fn key(&self, corner: u32) -> u64 {
        let [a, _, c] = self.triangle(corner);
        if self.shapes[corner as usize] == Shape::Spike { 0 } else { dot(a, c, c).to_bits() + 1 }
    }

    /// If any corner lies in an ear, one that is not convex does. Clipping an ear makes no new such corner,
    /// but clipping a spike can, at the spike's foot.
    fn blockers(&self) -> Blockers {
        let shape = |corner: u32| self.shapes[corner as usize];
        let spiky = (0..self.points.len() as u32).any(|corner| shape(corner) == Shape::Spike);
        let may_block =
            |&corner: &u32| shape(corner) != Shape::Clipped && (spiky || shape(corner) != Shape::Convex);
        Blockers::new(self.points, (0..self.points.len() as u32).filter(may_block).collect())
    }

    fn is_ear(&self, corner: u32, blockers: &Blockers) -> bool {
        let [a, b, c] = self.triangle(corner);
        let blocks = |other: u32| {
            self.effort.set(self.effort.get().saturating_sub(1));
            let [before, p, after] = self.triangle(other);
            if self.effort.get() == 0 {
                true
            } else if matches!(self.shapes[other as usize], Shape::Clipped | Shape::Convex)
                || p == a
                || p == c
            {
                false
            } else if p == b {
                [before, after].iter().any(|&end| turns_left(a, b, end) && turns_left(b, c, end))
            } else {
                // A corner on the cut blocks too: it would be left over in a triangle of no area.
                !turns_left(a, c, p) && !turns_left(b, a, p) && !turns_left(c, b, p)
            }
        };
        !blockers.any([a, b, c], &blocks)
    }
}
