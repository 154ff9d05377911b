//! A half-edge triangulation of points in a plane, built and changed by edge flips.
//!
//! Points are inserted by Lawson's algorithm, and constraints by Sloan's. Exact orientation decides whether a
//! flip is valid. Whether it is an improvement is decided by an in-circle test in floats.

use std::collections::VecDeque;

use super::projection::{Kernel, Projection};
use crate::exact::{Orient2dFilter, Sign};
use crate::mesh::id::{Id, VertexId, define_id};
use crate::mesh::surface::{Triangle, edges};

define_id! {
    /// Half-edge `4t + i` runs from corner `i` of triangle `t` to the next. Every fourth number is unused, so
    /// that the triangle and the corner are found without a division.
    HalfEdgeId
}

impl HalfEdgeId {
    #[inline(always)]
    fn next(self) -> Self {
        Self(if self.0 % 4 == 2 { self.0 - 2 } else { self.0 + 1 })
    }

    #[inline(always)]
    fn previous(self) -> Self {
        Self(if self.0.is_multiple_of(4) { self.0 + 2 } else { self.0 - 1 })
    }

    #[inline(always)]
    fn triangle(self) -> usize {
        self.index() / 4
    }
}

#[derive(Clone, Copy)]
struct HalfEdge {
    start: VertexId,
    twin: HalfEdgeId,
    /// Whether the edge may not be flipped.
    constrained: bool,
    /// Whether a constraint runs in this direction.
    along_constraint: bool,
    /// How many more constraints run in this direction than in the other.
    winding: i16,
}

impl HalfEdge {
    #[inline(always)]
    fn new(start: VertexId, twin: HalfEdgeId) -> Self {
        Self { start, twin, constrained: false, along_constraint: false, winding: 0 }
    }

    /// A half-edge on the outer boundary.
    fn outer(start: VertexId) -> Self {
        Self { constrained: true, ..Self::new(start, HalfEdgeId::NONE) }
    }
}

/// A constraint crosses an earlier one.
#[derive(Debug)]
pub struct EdgesCross;

pub struct Triangulation<'a, K: Kernel> {
    projection: Projection<K>,
    filter: Orient2dFilter,
    points: Vec<&'a K::Point>,
    positions: Vec<[f64; 2]>,
    edges: Vec<HalfEdge>,
    /// For each vertex, a half-edge that starts there.
    outgoing: Vec<HalfEdgeId>,
    /// Edges that may not be locally Delaunay.
    unchecked: Vec<HalfEdgeId>,
    /// The state of a pseudo-random generator with a fixed seed.
    random: u32,
}

impl<'a, K: Kernel> Triangulation<'a, K> {
    /// Starts from `triangles` over `points`. An edge with only one triangle is constrained.
    pub fn new(projection: Projection<K>, points: Vec<&'a K::Point>, triangles: &[Triangle]) -> Self {
        let positions: Vec<_> = points.iter().map(|point| projection.position(point)).collect();
        let mut mesh = Self {
            projection,
            filter: Projection::<K>::filter(&positions, points.iter().copied()),
            edges: Vec::with_capacity(8 * points.len()),
            outgoing: vec![HalfEdgeId::NONE; points.len()],
            unchecked: Vec::with_capacity(32),
            random: 1,
            points,
            positions,
        };
        let mut by_ends = Vec::with_capacity(3 * triangles.len());
        for &triangle in triangles {
            for [from, to] in edges(triangle) {
                mesh.outgoing[from] = HalfEdgeId::new(mesh.edges.len());
                by_ends.push((from.min(to), from.max(to), mesh.outgoing[from]));
                mesh.edges.push(HalfEdge::outer(from));
            }
            mesh.edges.push(HalfEdge::outer(VertexId::NONE));
        }
        by_ends.sort_unstable();
        for halves in by_ends.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
            if let &[(.., one), (.., other)] = halves {
                mesh.edges[one] = HalfEdge::new(mesh.start(one), other);
                mesh.edges[other] = HalfEdge::new(mesh.start(other), one);
                mesh.unchecked.push(other);
            }
        }
        mesh
    }

    #[inline(always)]
    fn start(&self, edge: HalfEdgeId) -> VertexId {
        self.edges[edge].start
    }

    #[inline(always)]
    fn end(&self, edge: HalfEdgeId) -> VertexId {
        self.start(edge.next())
    }

    #[inline(always)]
    fn twin(&self, edge: HalfEdgeId) -> HalfEdgeId {
        self.edges[edge].twin
    }

    /// The triangle on the left of a half-edge, from its start.
    #[inline(always)]
    fn triangle(&self, edge: HalfEdgeId) -> Triangle {
        [self.start(edge), self.start(edge.next()), self.start(edge.previous())]
    }

    #[inline(always)]
    fn orient(&self, a: VertexId, b: VertexId, c: VertexId) -> Sign {
        let area = Orient2dFilter::area([self.positions[a], self.positions[b], self.positions[c]]);
        let exact = || self.projection.orient([self.points[a], self.points[b], self.points[c]]);
        self.filter.orient(area).unwrap_or_else(exact)
    }

    /// Stores a half-edge under a new number, and points its twin and its start to it.
    #[inline(always)]
    fn put(&mut self, id: HalfEdgeId, edge: HalfEdge) {
        (self.edges[id], self.outgoing[edge.start]) = (edge, id);
        if let Some(twin) = self.edges.get_mut(edge.twin.index()) {
            twin.twin = id;
        }
    }

    /// Inserts vertices that lie strictly within the triangles, and differ from all others. The search for
    /// each starts at the one before, so neighbours in the order should be near each other.
    pub fn insert_all(&mut self, order: impl IntoIterator<Item = VertexId>) {
        order.into_iter().fold(HalfEdgeId(0), |near, vertex| self.insert(vertex, near));
    }

    /// Splits the triangle that holds the vertex in three. Returns a half-edge that starts at the vertex.
    fn insert(&mut self, vertex: VertexId, near: HalfEdgeId) -> HalfEdgeId {
        let (ab, is_on_edge) = self.locate(vertex, near);
        let (a, bc, ca) = (self.start(ab), self.edges[ab.next()], self.edges[ab.previous()]);
        let (second, third) = (HalfEdgeId::new(self.edges.len()), HalfEdgeId::new(self.edges.len() + 4));
        let new = HalfEdge::new;
        self.edges.extend_from_slice(&[bc, new(ca.start, third.previous()), new(vertex, ab.next()), bc]);
        self.edges.extend_from_slice(&[ca, new(a, ab.previous()), new(vertex, second.next()), ca]);
        self.edges[ab.next()] = new(bc.start, second.previous());
        self.put(ab.previous(), new(vertex, third.next()));
        self.put(second, bc);
        self.put(third, ca);
        self.unchecked.extend_from_slice(&[second, third, ab]);
        // If the vertex is on `ab`, one of the three triangles has no area. Flipping `ab` removes it.
        let mut must_flip = is_on_edge;
        while let Some(edge) = self.unchecked.pop() {
            if std::mem::take(&mut must_flip) || self.should_flip(edge) {
                let twin = self.flip(edge);
                self.unchecked.extend_from_slice(&[edge.previous(), twin.next()]);
            }
        }
        self.outgoing[vertex]
    }

    /// Walks from `edge` to the triangle that holds the vertex. Returns one of its half-edges, and whether
    /// the vertex lies on that edge.
    fn locate(&mut self, vertex: VertexId, mut edge: HalfEdgeId) -> (HalfEdgeId, bool) {
        let mut entry_side = self.orient(self.start(edge), self.end(edge), vertex);
        if entry_side == Sign::Negative {
            (edge, entry_side) = (self.twin(edge), Sign::Positive);
        }
        'walk: loop {
            // A walk that tries the edges in a fixed order can cycle, unless the triangulation is Delaunay.
            self.random = self.random.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
            let (exits, first) = ([edge.next(), edge.previous()], self.random as usize >> 31);
            let mut on = (entry_side == Sign::Zero).then_some(edge);
            for exit in [exits[first], exits[1 - first]] {
                match self.orient(self.start(exit), self.end(exit), vertex) {
                    Sign::Negative => {
                        (edge, entry_side) = (self.twin(exit), Sign::Positive);
                        continue 'walk;
                    }
                    Sign::Zero => on = Some(exit),
                    Sign::Positive => {}
                }
            }
            return (on.unwrap_or(edge), on.is_some());
        }
    }

    /// The edge's two ends, the apex on its left, and the apex on its right.
    #[inline(always)]
    fn quad(&self, edge: HalfEdgeId) -> [VertexId; 4] {
        let HalfEdge { start, twin, .. } = self.edges[edge];
        [start, self.start(twin), self.start(edge.previous()), self.start(twin.previous())]
    }

    /// Whether both triangles would run counter-clockwise after a flip.
    #[inline(always)]
    fn can_flip(&self, [a, b, left, right]: [VertexId; 4]) -> bool {
        self.orient(left, a, right) == Sign::Positive && self.orient(right, b, left) == Sign::Positive
    }

    /// The in-circle test. Its margin keeps four points on one circle from being flipped back and forth.
    #[inline(always)]
    fn should_flip(&self, edge: HalfEdgeId) -> bool {
        if self.edges[edge].constrained {
            return false;
        }
        let quad = self.quad(edge);
        let from_right = |corner: usize| {
            let (p, q) = (self.positions[quad[corner]], self.positions[quad[3]]);
            [p[0] - q[0], p[1] - q[1]]
        };
        let (a, b, c) = (from_right(0), from_right(1), from_right(2));
        let term =
            |p: [f64; 2], q: [f64; 2], r: [f64; 2]| (p[0] * p[0] + p[1] * p[1]) * (q[0] * r[1] - q[1] * r[0]);
        let (x, y, z) = (term(a, b, c), term(b, c, a), term(c, a, b));
        x + y + z > 1e-12 * (x.abs() + y.abs() + z.abs()) && self.can_flip(quad)
    }

    /// Afterwards `edge` runs from the right apex to the left one. Returns its twin.
    #[inline(always)]
    fn flip(&mut self, edge: HalfEdgeId) -> HalfEdgeId {
        let twin = self.twin(edge);
        let (from_left, to_right) = (self.edges[edge.previous()], self.edges[twin.next()]);
        let (from_right, to_left) = (self.edges[twin.previous()], self.edges[edge.next()]);
        (self.edges[edge].start, self.edges[twin].start) = (from_right.start, from_left.start);
        self.put(edge.next(), from_left);
        self.put(edge.previous(), to_right);
        self.put(twin.next(), from_right);
        self.put(twin.previous(), to_left);
        twin
    }

    fn flip_and_recheck(&mut self, edge: HalfEdgeId) {
        let twin = self.flip(edge);
        self.unchecked.extend_from_slice(&[edge, edge.next(), edge.previous(), twin.next(), twin.previous()]);
    }

    /// The half-edges that start at an inner vertex.
    fn around(&self, vertex: VertexId) -> impl Iterator<Item = HalfEdgeId> {
        let first = self.outgoing[vertex];
        std::iter::successors(Some(first), move |&edge| {
            Some(self.twin(edge.previous())).filter(|&edge| edge != first && edge != HalfEdgeId::NONE)
        })
    }

    /// The half-edge between two vertices, of which at least one is inner. The search goes round both at
    /// once, since one may have very many edges.
    fn find(&self, from: VertexId, to: VertexId) -> Option<HalfEdgeId> {
        let firsts = [self.outgoing[from], self.outgoing[to]];
        let [mut forward, mut backward] = firsts;
        loop {
            if forward != HalfEdgeId::NONE {
                if self.end(forward) == to {
                    return Some(forward);
                }
                forward = self.twin(forward.previous());
            }
            if backward != HalfEdgeId::NONE {
                if self.end(backward) == from {
                    return Some(self.twin(backward));
                }
                backward = self.twin(backward.previous());
            }
            if forward == firsts[0] || backward == firsts[1] || [forward, backward] == [HalfEdgeId::NONE; 2] {
                return None;
            }
        }
    }

    /// Constrains the edge from `from` to the first vertex on the segment to `to`, and returns that vertex.
    pub fn constrain(&mut self, from: VertexId, to: VertexId) -> Result<VertexId, EdgesCross> {
        let (mut reached, mut found) = (to, self.find(from, to));
        if found.is_none() {
            let mut crossed;
            (reached, crossed) = self.crossed_edges(from, to)?;
            // Sloan's algorithm: an edge that cannot be flipped yet, or that still crosses after its flip,
            // goes to the back of the queue.
            while let Some([a, b]) = crossed.pop_front() {
                let Some(edge) = self.find(a, b) else { continue };
                let quad @ [.., left, right] = self.quad(edge);
                if !self.can_flip(quad) {
                    crossed.push_back([a, b]);
                    continue;
                }
                self.flip_and_recheck(edge);
                let is_end = |vertex| vertex == from || vertex == reached;
                if !is_end(left)
                    && !is_end(right)
                    && self.orient(from, to, left).opposes(self.orient(from, to, right))
                {
                    crossed.push_back([left, right]);
                }
            }
            found = self.find(from, reached);
        }
        if let Some(edge) = found {
            self.edges[edge].along_constraint = true;
            for (half, step) in [(edge, 1), (self.twin(edge), -1)] {
                self.edges[half].constrained = true;
                self.edges[half].winding = self.edges[half].winding.wrapping_add(step);
            }
        }
        Ok(reached)
    }

    /// The first vertex on the segment from `from` to `to`, and the edges that the segment crosses before it.
    fn crossed_edges(
        &self,
        from: VertexId,
        to: VertexId,
    ) -> Result<(VertexId, VecDeque<[VertexId; 2]>), EdgesCross> {
        let mut crossed = VecDeque::new();
        let side = |vertex| if vertex == to { Sign::Zero } else { self.orient(from, to, vertex) };
        for outgoing in self.around(from) {
            let [_, right, left] = self.triangle(outgoing);
            match side(right) {
                Sign::Zero if self.projection.same_direction([from, to, right].map(|at| self.points[at])) => {
                    return Ok((right, crossed));
                }
                Sign::Negative if side(left) == Sign::Positive => {}
                _ => continue,
            }
            let mut edge = outgoing.next();
            while !self.edges[edge].constrained {
                crossed.push_back([self.start(edge), self.end(edge)]);
                let beyond = self.twin(edge);
                let apex = self.start(beyond.previous());
                edge = match side(apex) {
                    Sign::Zero => return Ok((apex, crossed)),
                    Sign::Positive => beyond.next(),
                    Sign::Negative => beyond.previous(),
                };
            }
            return Err(EdgesCross);
        }
        Ok((to, crossed))
    }

    /// Flips the unchecked edges until they are locally Delaunay. The number of flips is limited, because
    /// that can take quadratic time, and a test in floats can cycle.
    pub fn flip_towards_delaunay(&mut self) {
        let mut budget = 6 * self.edges.len();
        while let Some(edge) = self.unchecked.pop().filter(|_| budget > 0) {
            if self.should_flip(edge) {
                self.flip_and_recheck(edge);
                budget -= 1;
            }
        }
    }

    pub fn triangles(&self) -> impl Iterator<Item = Triangle> {
        HalfEdgeId::range(0..self.edges.len()).step_by(4).map(|edge| self.triangle(edge))
    }

    /// Visits the triangles that can be reached from the left of a constraint without crossing one.
    pub fn for_each_on_left(&self, mut visit: impl FnMut(Triangle)) {
        let (mut reached, mut stack) = (vec![false; self.edges.len() / 4], Vec::new());
        for seed in HalfEdgeId::range(0..self.edges.len()).filter(|&edge| self.edges[edge].along_constraint) {
            stack.push(seed);
            while let Some(edge) = stack.pop() {
                if !std::mem::replace(&mut reached[edge.triangle()], true) {
                    visit(self.triangle(edge));
                    let sides = [self.edges[edge], self.edges[edge.next()], self.edges[edge.previous()]];
                    sides.iter().filter(|side| !side.constrained).for_each(|side| stack.push(side.twin));
                }
            }
        }
    }

    /// Visits each triangle with the winding number of the constraints, which is 0 at the vertex `outside`.
    pub fn for_each_with_winding(&self, outside: VertexId, mut visit: impl FnMut(Triangle, i16)) {
        let (mut reached, mut stack) =
            (vec![false; self.edges.len() / 4], vec![(self.outgoing[outside], 0i16)]);
        while let Some((edge, winding)) = stack.pop() {
            if edge != HalfEdgeId::NONE && !std::mem::replace(&mut reached[edge.triangle()], true) {
                visit(self.triangle(edge), winding);
                let sides = [self.edges[edge], self.edges[edge.next()], self.edges[edge.previous()]];
                stack.extend(sides.map(|side| (side.twin, winding.wrapping_sub(side.winding))));
            }
        }
    }

    /// The constraints that have the inside on their left only. The walk is depth first, from the vertex `outside`, and calls
    /// `cross` for each constraint that it passes from left to right, on its way back too.
    pub fn boundary_by_walk(
        &self,
        outside: VertexId,
        mut cross: impl FnMut([VertexId; 2]) -> bool,
    ) -> Vec<[VertexId; 2]> {
        let ends = |edge: HalfEdgeId| [self.start(edge), self.end(edge)];
        let (first, mut is_inside) = (self.outgoing[outside], vec![None; self.edges.len() / 4]);
        is_inside[first.triangle()] = Some(false);
        // Each entry is a half-edge to leave its triangle by, and whether that is the way back.
        let mut stack = Vec::from([first, first.next(), first.previous()].map(|edge| (edge, false)));
        while let Some((edge, is_return)) = stack.pop() {
            let HalfEdge { twin, constrained, .. } = self.edges[edge];
            if is_return {
                cross(ends(edge));
            } else if twin != HalfEdgeId::NONE && is_inside[twin.triangle()].is_none() {
                is_inside[twin.triangle()] =
                    if constrained { Some(cross(ends(edge))) } else { is_inside[edge.triangle()] };
                stack.extend(constrained.then_some((twin, true)));
                stack.extend([(twin.next(), false), (twin.previous(), false)]);
            }
        }
        let is_on_left = |edge: HalfEdgeId| is_inside[edge.triangle()] == Some(true);
        let halves = HalfEdgeId::range(0..self.edges.len()).filter(|edge| edge.0 % 4 < 3);
        halves.filter(|&edge| is_on_left(edge) && !is_on_left(self.twin(edge))).map(ends).collect()
    }
}
