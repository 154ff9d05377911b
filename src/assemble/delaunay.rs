//! A constrained triangulation of any facet: holes, slits and loose points included.
//!
//! Validity rests on exact orientation alone. Flips towards Delaunay are chosen in floats.

use std::collections::VecDeque;

use super::triangulate::View;
use crate::exact::vector::across;
use crate::exact::{Estimate, Sign};
use crate::grid::nearest_integer;
use crate::mesh::surface::{NONE, Triangle};
use crate::spatial::{Bounds, morton_code};
use crate::split::{Id, Site, Spot};

/// Fills what lies on the left of the directed `edges`.
pub fn fill(view: View, spots: &[Spot], edges: &[[u32; 2]], loose: &[u32], out: &mut Vec<Triangle>) {
    let mut vertices: Vec<u32> = edges.as_flattened().iter().chain(loose).copied().collect();
    vertices.sort_unstable();
    vertices.dedup();
    let mut own: Vec<&Spot> = vertices.iter().map(|&vertex| &spots[vertex as usize]).collect();
    let bounds = Bounds::of(own.iter().map(|spot| spot.estimate.at));
    let order = insertion_order(&own, &bounds);
    let frame = frame_around(view, &bounds);
    own.extend(&frame);

    let mut mesh = Triangulation::new(view, own);
    order.into_iter().fold(0, |near, vertex| mesh.insert(vertex, near));
    let mut seeds = Vec::with_capacity(edges.len());
    for edge in edges {
        let [mut from, to] = edge.map(|vertex| vertices.partition_point(|&other| other < vertex) as u32);
        while from != to {
            let reached = mesh.constrain(from, to);
            if reached != to {
                // A vertex on the edge that its other side lacks: this keeps the mesh closed until it is mended.
                out.push([from, to, reached].map(|vertex| vertices[vertex as usize]));
            }
            seeds.push([from, reached]);
            from = reached;
        }
    }
    mesh.improve();
    let inside = mesh
        .flood(&seeds)
        .into_iter()
        .filter(|triangle| triangle.iter().all(|&corner| (corner as usize) < vertices.len()));
    out.extend(inside.map(|triangle| triangle.map(|vertex| vertices[vertex as usize])));
}

/// Rounds that grow fourfold, each along a curve: walks are short, and few flips follow each insertion.
fn insertion_order(spots: &[&Spot], bounds: &Bounds) -> Vec<u32> {
    let cells_per_unit = 1024.0 / bounds.size();
    let key = |vertex: u32| {
        let round = (vertex + 1).wrapping_mul(0x9e37_79b9).leading_zeros() / 2;
        (!round, morton_code(bounds, cells_per_unit, spots[vertex as usize].estimate.at), vertex)
    };
    let mut keys: Vec<_> = (0..spots.len() as u32).map(key).collect();
    keys.sort_unstable();
    keys.into_iter().map(|key| key.2).collect()
}

/// Three grid points around everything, counter-clockwise.
fn frame_around(view: View, bounds: &Bounds) -> [Spot; 3] {
    let ([u, v], size) = (across(view.axis), bounds.size() + 2.0 + 1e-12 * bounds.reach());
    let [a, b, c] = [[-4.1, -3.3], [5.3, -2.9], [-0.7, 6.1]].map(|[x, y]| {
        let mut at = bounds.centre();
        (at[u], at[v]) = (at[u] + x * size, at[v] + y * size);
        Spot { site: Site::Vertex(Id::default()), estimate: Estimate::exactly(at.map(nearest_integer)) }
    });
    if view.turn([&a, &b, &c]) == Sign::Positive { [a, b, c] } else { [a, c, b] }
}

/// Half-edge `3t + i` runs from corner `i` of triangle `t` to the next.
struct Triangulation<'a> {
    view: View<'a>,
    spots: Vec<&'a Spot>,
    places: Vec<[f64; 2]>,
    starts: Vec<u32>,
    twins: Vec<u32>,
    fixed: Vec<bool>,
    /// For each vertex, a half-edge that leaves it.
    leaving: Vec<u32>,
    unchecked: Vec<u32>,
    random: u32,
}

fn next(edge: u32) -> u32 {
    if edge % 3 == 2 { edge - 2 } else { edge + 1 }
}

fn previous(edge: u32) -> u32 {
    if edge.is_multiple_of(3) { edge + 2 } else { edge - 1 }
}

impl<'a> Triangulation<'a> {
    /// The last three spots frame the others.
    fn new(view: View<'a>, spots: Vec<&'a Spot>) -> Self {
        let (count, places) = (spots.len(), spots.iter().map(|spot| view.place(spot)).collect());
        let (starts, twins, fixed) =
            (Vec::with_capacity(6 * count), vec![NONE; 6 * count], vec![false; 6 * count]);
        let leaving = vec![NONE; count];
        let mut mesh =
            Self { view, spots, places, starts, twins, fixed, leaving, unchecked: Vec::new(), random: 1 };
        mesh.starts.extend([0; 3]);
        mesh.set(0, [3, 2, 1].map(|back| (count - back) as u32));
        mesh
    }

    fn start(&self, edge: u32) -> u32 {
        self.starts[edge as usize]
    }

    fn twin(&self, edge: u32) -> u32 {
        self.twins[edge as usize]
    }

    #[inline]
    fn turn(&self, a: u32, b: u32, c: u32) -> Sign {
        self.view.turn([self.spots[a as usize], self.spots[b as usize], self.spots[c as usize]])
    }

    /// Gives the triangle of `edge` new corners, starting there.
    fn set(&mut self, edge: u32, corners: Triangle) {
        for (edge, corner) in [edge, next(edge), previous(edge)].into_iter().zip(corners) {
            (self.starts[edge as usize], self.leaving[corner as usize]) = (corner, edge);
        }
    }

    fn link(&mut self, edge: u32, twin: u32) {
        self.twins[edge as usize] = twin;
        self.fixed[edge as usize] = false;
        if twin != NONE {
            self.twins[twin as usize] = edge;
            self.fixed[edge as usize] = self.fixed[twin as usize];
        }
    }

    /// Adds a vertex, walking there from the triangle of `near`. Gives a half-edge at it.
    fn insert(&mut self, vertex: u32, near: u32) -> u32 {
        let (edge, is_on_edge) = self.locate(vertex, near);
        let [a, b, c] = [edge, next(edge), previous(edge)].map(|edge| self.start(edge));
        let (beyond_bc, beyond_ca) = (self.twin(next(edge)), self.twin(previous(edge)));
        let (second, third) = (self.starts.len() as u32, self.starts.len() as u32 + 3);
        self.starts.extend([0; 6]);
        for (edge, corners) in [(edge, [a, b, vertex]), (second, [b, c, vertex]), (third, [c, a, vertex])] {
            self.set(edge, corners);
        }
        self.link(second, beyond_bc);
        self.link(third, beyond_ca);
        for (from, to) in [(edge, second), (second, third), (third, edge)] {
            self.link(next(from), previous(to));
        }
        self.unchecked.extend([second, third, edge]);
        // On an edge, one of the three triangles has no area, and this flip removes it.
        let mut must_flip = is_on_edge;
        while let Some(edge) = self.unchecked.pop() {
            if std::mem::take(&mut must_flip) || self.gains_by_flip(edge) {
                let twin = self.flip(edge);
                self.unchecked.extend([previous(edge), next(twin)]);
            }
        }
        self.leaving[vertex as usize]
    }

    /// A half-edge of the triangle that holds the vertex, and whether it is on that edge.
    fn locate(&mut self, vertex: u32, mut edge: u32) -> (u32, bool) {
        'walk: loop {
            // Trying the edges in a random order keeps the walk out of cycles.
            self.random = self.random.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
            let (second, third) = if self.random >> 31 == 0 {
                (next(edge), previous(edge))
            } else {
                (previous(edge), next(edge))
            };
            let mut on = None;
            for side in [second, third, edge] {
                match self.turn(self.start(side), self.start(next(side)), vertex) {
                    Sign::Negative => {
                        edge = self.twin(side);
                        continue 'walk;
                    }
                    Sign::Zero => on = Some(side),
                    Sign::Positive => {}
                }
            }
            return (on.unwrap_or(edge), on.is_some());
        }
    }

    /// The edge's ends, the tip on its left, and the tip on its right.
    fn quad(&self, edge: u32) -> [u32; 4] {
        [edge, next(edge), previous(edge), previous(self.twin(edge))].map(|edge| self.start(edge))
    }

    fn is_convex(&self, [a, b, left, right]: [u32; 4]) -> bool {
        self.turn(left, a, right) == Sign::Positive && self.turn(right, b, left) == Sign::Positive
    }

    #[inline]
    fn gains_by_flip(&self, edge: u32) -> bool {
        if self.twin(edge) == NONE || self.fixed[edge as usize] {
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
        let terms = [term(a, b, c), term(b, c, a), term(c, a, b)];
        terms.iter().sum::<f64>() > 1e-12 * terms.iter().map(|term| term.abs()).sum::<f64>()
            && self.is_convex(quad)
    }

    /// Afterwards `edge` runs from the right tip to the left one. Gives its twin.
    fn flip(&mut self, edge: u32) -> u32 {
        let (twin, [a, b, left, right]) = (self.twin(edge), self.quad(edge));
        let outer = [previous(edge), next(twin), previous(twin), next(edge)].map(|edge| self.twin(edge));
        self.set(edge, [right, left, a]);
        self.set(twin, [left, right, b]);
        for (edge, outer) in [next(edge), previous(edge), next(twin), previous(twin)].into_iter().zip(outer) {
            self.link(edge, outer);
        }
        twin
    }

    /// The half-edges that leave a vertex other than the frame's.
    fn around(&self, vertex: u32) -> impl Iterator<Item = u32> {
        let first = self.leaving[vertex as usize];
        std::iter::successors(Some(first), move |&edge| {
            Some(self.twin(previous(edge))).filter(|&edge| edge != first && edge != NONE)
        })
    }

    /// Looks from both ends at once, since one may be the hub of a fan.
    fn find(&self, from: u32, to: u32) -> Option<u32> {
        let (mut forward, mut backward) = (self.around(from), self.around(to));
        loop {
            match (forward.next(), backward.next()) {
                (Some(edge), _) if self.start(next(edge)) == to => return Some(edge),
                (_, Some(edge)) if self.start(next(edge)) == from => return Some(self.twin(edge)),
                (None, None) => return None,
                _ => {}
            }
        }
    }

    /// Fixes an edge from `from` to the first vertex on the way to `to`, and gives that vertex.
    fn constrain(&mut self, from: u32, to: u32) -> u32 {
        let mut reached = to;
        if self.find(from, to).is_none() {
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
                self.flip(edge);
                let is_end = |vertex| vertex == from || vertex == reached;
                if !is_end(left)
                    && !is_end(right)
                    && self.turn(from, to, left).opposes(self.turn(from, to, right))
                {
                    crossed.push_back([left, right]);
                }
            }
        }
        if let Some(edge) = self.find(from, reached) {
            let twin = self.twin(edge);
            (self.fixed[edge as usize], self.fixed[twin as usize]) = (true, true);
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
    fn improve(&mut self) {
        let edges = self.starts.len() as u32;
        self.unchecked.extend((0..edges).filter(|&edge| edge < self.twins[edge as usize]));
        let mut budget = 8 * edges;
        while let Some(edge) = self.unchecked.pop().filter(|_| budget > 0) {
            if self.gains_by_flip(edge) {
                let twin = self.flip(edge);
                self.unchecked.extend([next(edge), previous(edge), next(twin), previous(twin)]);
                budget -= 1;
            }
        }
    }

    /// The triangles that can be reached from the left of the `seeds` without passing a fixed edge.
    fn flood(&self, seeds: &[[u32; 2]]) -> Vec<Triangle> {
        let mut stack: Vec<u32> = seeds.iter().filter_map(|&[from, to]| self.find(from, to)).collect();
        let (mut reached, mut triangles) = (vec![false; self.starts.len() / 3], Vec::new());
        while let Some(edge) = stack.pop() {
            if edge != NONE && !std::mem::replace(&mut reached[edge as usize / 3], true) {
                let sides = [edge, next(edge), previous(edge)];
                triangles.push(sides.map(|side| self.start(side)));
                stack.extend(
                    sides.into_iter().filter(|&side| !self.fixed[side as usize]).map(|side| self.twin(side)),
                );
            }
        }
        triangles
    }
}
