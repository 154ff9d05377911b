//! A triangulation of points in a plane, built and changed by flipping edges.
//!
//! Validity rests on exact orientation alone. Flips towards Delaunay are chosen in floats.

use std::collections::VecDeque;

use super::triangulate::View;
use crate::exact::{Chart, Sign};
use crate::mesh::surface::{NONE, Triangle};
use crate::split::Spot;

#[derive(Clone, Copy)]
struct HalfEdge {
    start: u32,
    twin: u32,
    /// Whether it may not be flipped.
    fixed: bool,
    /// Whether the facet lies on its left.
    bounds: bool,
}

/// Half-edge `4t + i` runs from corner `i` of triangle `t` to the next.
pub struct Triangulation<'a> {
    view: View<'a>,
    chart: Chart,
    spots: Vec<&'a Spot>,
    places: Vec<[f64; 2]>,
    edges: Vec<HalfEdge>,
    /// For each vertex, a half-edge that leaves it.
    leaving: Vec<u32>,
    unchecked: Vec<u32>,
    random: u32,
}

#[inline(always)]
fn next(edge: u32) -> u32 {
    if edge % 4 == 2 { edge - 2 } else { edge + 1 }
}

#[inline(always)]
fn previous(edge: u32) -> u32 {
    if edge.is_multiple_of(4) { edge + 2 } else { edge - 1 }
}

#[inline(always)]
fn free(start: u32, twin: u32) -> HalfEdge {
    HalfEdge { start, twin, fixed: false, bounds: false }
}

impl<'a> Triangulation<'a> {
    /// The last three spots frame the others.
    pub fn new(view: View<'a>, spots: Vec<&'a Spot>) -> Self {
        let (count, places): (_, Vec<_>) = (spots.len(), spots.iter().map(|spot| view.place(spot)).collect());
        let chart = View::chart(&places, spots.iter().copied());
        let mut edges = Vec::with_capacity(8 * count);
        edges.extend([3, 2, 1, 1].map(|back| HalfEdge { fixed: true, ..free((count - back) as u32, NONE) }));
        let mut leaving = vec![NONE; count];
        leaving[count - 3..].copy_from_slice(&[0, 1, 2]);
        Self { view, chart, spots, places, edges, leaving, unchecked: Vec::with_capacity(32), random: 1 }
    }

    #[inline(always)]
    fn edge(&self, edge: u32) -> HalfEdge {
        self.edges[edge as usize]
    }

    #[inline(always)]
    fn start(&self, edge: u32) -> u32 {
        self.edge(edge).start
    }

    #[inline(always)]
    fn twin(&self, edge: u32) -> u32 {
        self.edge(edge).twin
    }

    #[inline(always)]
    fn turn(&self, a: u32, b: u32, c: u32) -> Sign {
        let (place, spot) = (|at: u32| self.places[at as usize], |at: u32| self.spots[at as usize]);
        let rough = self.chart.turn(Chart::area([place(a), place(b), place(c)]));
        rough.unwrap_or_else(|| self.view.turn([spot(a), spot(b), spot(c)]))
    }

    /// Gives a half-edge a new number.
    #[inline(always)]
    fn put(&mut self, number: u32, edge: HalfEdge) {
        (self.edges[number as usize], self.leaving[edge.start as usize]) = (edge, number);
        if let Some(twin) = self.edges.get_mut(edge.twin as usize) {
            twin.twin = number;
        }
    }

    /// Adds a vertex, walking there from the triangle of `near`. Gives a half-edge at it.
    pub fn insert(&mut self, vertex: u32, near: u32) -> u32 {
        let (edge, is_on_edge) = self.locate(vertex, near);
        let (a, bc, ca) = (self.start(edge), self.edge(next(edge)), self.edge(previous(edge)));
        let (second, third) = (self.edges.len() as u32, self.edges.len() as u32 + 4);
        self.edges.extend_from_slice(&[bc, free(ca.start, third + 2), free(vertex, next(edge)), bc]);
        self.edges.extend_from_slice(&[ca, free(a, previous(edge)), free(vertex, second + 1), ca]);
        self.edges[next(edge) as usize] = free(bc.start, second + 2);
        self.put(previous(edge), free(vertex, third + 1));
        self.put(second, bc);
        self.put(third, ca);
        self.unchecked.extend_from_slice(&[second, third, edge]);
        // On an edge, one of the three triangles has no area, and this flip removes it.
        let mut must_flip = is_on_edge;
        while let Some(edge) = self.unchecked.pop() {
            if std::mem::take(&mut must_flip) || self.gains_by_flip(edge) {
                let twin = self.flip(edge);
                self.unchecked.extend_from_slice(&[previous(edge), next(twin)]);
            }
        }
        self.leaving[vertex as usize]
    }

    /// A half-edge of the triangle that holds the vertex, and whether it is on that edge.
    fn locate(&mut self, vertex: u32, mut edge: u32) -> (u32, bool) {
        let side = |mesh: &Self, edge| mesh.turn(mesh.start(edge), mesh.start(next(edge)), vertex);
        let mut behind = side(self, edge);
        if behind == Sign::Negative {
            (edge, behind) = (self.twin(edge), Sign::Positive);
        }
        'walk: loop {
            // Trying the edges in a random order keeps the walk out of cycles.
            self.random = self.random.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
            let ahead = [next(edge), previous(edge)];
            let mut on = (behind == Sign::Zero).then_some(edge);
            for ahead in [ahead[self.random as usize >> 31], ahead[1 - (self.random as usize >> 31)]] {
                match side(self, ahead) {
                    Sign::Negative => {
                        (edge, behind) = (self.twin(ahead), Sign::Positive);
                        continue 'walk;
                    }
                    Sign::Zero => on = Some(ahead),
                    Sign::Positive => {}
                }
            }
            return (on.unwrap_or(edge), on.is_some());
        }
    }

    /// The edge's ends, the tip on its left, and the tip on its right.
    #[inline(always)]
    fn quad(&self, edge: u32) -> [u32; 4] {
        let HalfEdge { start, twin, .. } = self.edge(edge);
        [start, self.start(twin), self.start(previous(edge)), self.start(previous(twin))]
    }

    #[inline(always)]
    fn is_convex(&self, [a, b, left, right]: [u32; 4]) -> bool {
        self.turn(left, a, right) == Sign::Positive && self.turn(right, b, left) == Sign::Positive
    }

    #[inline(always)]
    fn gains_by_flip(&self, edge: u32) -> bool {
        if self.edge(edge).fixed {
            return false;
        }
        let quad = self.quad(edge);
        let from_right = |corner: usize| {
            let (p, q) = (self.places[quad[corner] as usize], self.places[quad[3] as usize]);
            [p[0] - q[0], p[1] - q[1]]
        };
        let (a, b, c) = (from_right(0), from_right(1), from_right(2));
        let term =
            |p: [f64; 2], q: [f64; 2], r: [f64; 2]| (p[0] * p[0] + p[1] * p[1]) * (q[0] * r[1] - q[1] * r[0]);
        let (x, y, z) = (term(a, b, c), term(b, c, a), term(c, a, b));
        x + y + z > 1e-12 * (x.abs() + y.abs() + z.abs()) && self.is_convex(quad)
    }

    /// Afterwards `edge` runs from the right tip to the left one. Gives its twin.
    #[inline(always)]
    fn flip(&mut self, edge: u32) -> u32 {
        let twin = self.twin(edge);
        let (from_left, to_right) = (self.edge(previous(edge)), self.edge(next(twin)));
        let (from_right, to_left) = (self.edge(previous(twin)), self.edge(next(edge)));
        (self.edges[edge as usize].start, self.edges[twin as usize].start) =
            (from_right.start, from_left.start);
        self.put(next(edge), from_left);
        self.put(previous(edge), to_right);
        self.put(next(twin), from_right);
        self.put(previous(twin), to_left);
        twin
    }

    /// As `flip`, and has the edges around looked at again.
    fn flip_and_note(&mut self, edge: u32) {
        let twin = self.flip(edge);
        self.unchecked.extend_from_slice(&[edge, next(edge), previous(edge), next(twin), previous(twin)]);
    }

    /// The half-edges that leave a vertex other than the frame's.
    fn around(&self, vertex: u32) -> impl Iterator<Item = u32> {
        let first = self.leaving[vertex as usize];
        std::iter::successors(Some(first), move |&edge| {
            Some(self.twin(previous(edge))).filter(|&edge| edge != first && edge != NONE)
        })
    }

    /// Looks from both ends at once, since one may be the hub of a fan. The ends may not both be the frame's.
    fn find(&self, from: u32, to: u32) -> Option<u32> {
        let firsts = [self.leaving[from as usize], self.leaving[to as usize]];
        let [mut forward, mut backward] = firsts;
        loop {
            if forward != NONE {
                if self.start(next(forward)) == to {
                    return Some(forward);
                }
                forward = self.twin(previous(forward));
            }
            if backward != NONE {
                if self.start(next(backward)) == from {
                    return Some(self.twin(backward));
                }
                backward = self.twin(previous(backward));
            }
            if forward == firsts[0] || backward == firsts[1] || forward & backward == NONE {
                return None;
            }
        }
    }

    /// Fixes an edge, with the facet on its left, from `from` to the first vertex on the way to `to`.
    /// Gives that vertex.
    pub fn constrain(&mut self, from: u32, to: u32) -> u32 {
        let (mut reached, mut found) = (to, self.find(from, to));
        if found.is_none() {
            let mut crossed;
            (reached, crossed) = self.crossed_edges(from, to);
            // Sloan's method: some crossed edge can always be flipped.
            while let Some([a, b]) = crossed.pop_front() {
                let Some(edge) = self.find(a, b) else { continue };
                let quad @ [.., left, right] = self.quad(edge);
                if !self.is_convex(quad) {
                    crossed.push_back([a, b]);
                    continue;
                }
                self.flip_and_note(edge);
                let is_end = |vertex| vertex == from || vertex == reached;
                if !is_end(left)
                    && !is_end(right)
                    && self.turn(from, to, left).opposes(self.turn(from, to, right))
                {
                    crossed.push_back([left, right]);
                }
            }
            found = self.find(from, reached);
        }
        if let Some(edge) = found {
            let twin = self.twin(edge);
            self.edges[edge as usize] = HalfEdge { fixed: true, bounds: true, ..self.edge(edge) };
            self.edges[twin as usize].fixed = true;
        }
        reached
    }

    fn crossed_edges(&self, from: u32, to: u32) -> (u32, VecDeque<[u32; 2]>) {
        let (mut crossed, side) =
            (VecDeque::new(), |vertex| if vertex == to { Sign::Zero } else { self.turn(from, to, vertex) });
        for leaving in self.around(from) {
            let (right, left) = (self.start(next(leaving)), self.start(previous(leaving)));
            match side(right) {
                Sign::Zero if self.view.same_way([from, to, right].map(|at| self.spots[at as usize])) => {
                    return (right, crossed);
                }
                Sign::Negative if side(left) == Sign::Positive => {}
                _ => continue,
            }
            let mut edge = next(leaving);
            loop {
                crossed.push_back([self.start(edge), self.start(next(edge))]);
                let beyond = self.twin(edge);
                let tip = self.start(previous(beyond));
                edge = match side(tip) {
                    Sign::Zero => return (tip, crossed),
                    Sign::Positive => next(beyond),
                    Sign::Negative => previous(beyond),
                };
            }
        }
        (to, crossed)
    }

    /// Flips towards Delaunay again. Floats might go in circles, so the number of flips is bounded.
    pub fn improve(&mut self) {
        let mut budget = 6 * self.edges.len();
        while let Some(edge) = self.unchecked.pop().filter(|_| budget > 0) {
            if self.gains_by_flip(edge) {
                self.flip_and_note(edge);
                budget -= 1;
            }
        }
    }

    /// Offers the triangles that can be reached from the left of the constraints without passing one.
    pub fn flood(self, mut visit: impl FnMut(Triangle)) {
        let (mut reached, mut stack) = (vec![false; self.edges.len() / 4], Vec::new());
        for seed in (0..self.edges.len() as u32).filter(|&edge| self.edge(edge).bounds) {
            stack.push(seed);
            while let Some(edge) = stack.pop() {
                if !std::mem::replace(&mut reached[edge as usize / 4], true) {
                    let sides = [self.edge(edge), self.edge(next(edge)), self.edge(previous(edge))];
                    visit([sides[0].start, sides[1].start, sides[2].start]);
                    sides.iter().filter(|side| !side.fixed).for_each(|side| stack.push(side.twin));
                }
            }
        }
    }
}
