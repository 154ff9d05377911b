//! Looks implicit points and planes up in the operands, and evaluates predicates on them.
//!
//! Each predicate tries the intervals first, then the implicit forms, and only then exact arithmetic.

use std::ops::Index;

use super::implicit::{FilteredPoint, ImplicitPlane, ImplicitPoint, OperandEdge, OperandFace, OperandVertex};
use crate::engine::prepare::{Kind, OperandId, Solid};
use crate::exact::vector::{Vector, major_axis, other_axes, project, sub};
use crate::exact::{self, IntervalPoint, Plane, Point, Sign};
use crate::mesh::id::{Id, SourceFace, VertexId};
use crate::mesh::surface::Triangle;
use crate::planar::Kernel;

/// All operands of one boolean.
#[derive(Clone, Copy)]
pub struct Operands<'a>(pub &'a [Solid]);

impl Index<OperandId> for Operands<'_> {
    type Output = Solid;

    #[inline(always)]
    fn index(&self, operand: OperandId) -> &Solid {
        &self.0[operand]
    }
}

/// A direction along a line, given by an axis on which the line's points differ.
#[derive(Clone, Copy)]
pub struct Direction {
    axis: usize,
    /// Positive if the coordinate on that axis grows.
    sign: Sign,
}

impl Operands<'_> {
    /// Whether one of them is an open surface.
    pub fn has_surface(self) -> bool {
        self.0.iter().any(|solid| solid.kind == Kind::Surface)
    }

    #[inline(always)]
    pub fn triangle(self, face: OperandFace) -> Triangle {
        self[face.operand].surface.triangles[face.face]
    }

    /// A face's vertices, and the fourth of its quad, or else `NONE`. All lie in its plane.
    #[inline(always)]
    pub fn vertices(self, face: OperandFace) -> [VertexId; 4] {
        let [a, b, c] = self.triangle(face);
        [a, b, c, self[face.operand].quad_half(face.face).map_or(VertexId::NONE, |half| half.fourth)]
    }

    /// The other half of the face's quad.
    #[inline(always)]
    pub fn partner(self, OperandFace { operand, face }: OperandFace) -> Option<OperandFace> {
        self[operand].quad_half(face).map(|half| OperandFace { operand, face: half.partner(face) })
    }

    #[inline(always)]
    pub fn corners(self, face: OperandFace) -> [Vector; 3] {
        self[face.operand].surface.corners(face.face)
    }

    #[inline(always)]
    pub fn source(self, face: OperandFace) -> SourceFace {
        self[face.operand].surface.sources[face.face]
    }

    #[inline(always)]
    pub fn ends(self, OperandEdge { operand, ends: [a, b] }: OperandEdge) -> [Vector; 2] {
        [self[operand].surface.points[a], self[operand].surface.points[b]]
    }

    #[inline]
    pub fn plane(self, plane: ImplicitPlane) -> Plane {
        match plane {
            ImplicitPlane::Face(face) => Plane::of(self.corners(face)),
            ImplicitPlane::Edge(edge, axis) => Plane::Edge(self.ends(edge), axis.into()),
            ImplicitPlane::Axis(axis, at) => {
                Plane::Axis { axis: axis.into(), at: f64::from_bits(at), reversed: false }
            }
        }
    }

    /// The exact point, in the form of the lowest degree that is known for it.
    pub fn point(self, point: &FilteredPoint) -> Point {
        match point.implicit {
            _ if point.interval.is_exact() => Point::Explicit(point.interval.centre),
            ImplicitPoint::Vertex(OperandVertex { operand, vertex }) => {
                Point::Explicit(self[operand].surface.points[vertex])
            }
            ImplicitPoint::LinePlane(edge, plane) => Point::LinePlane(self.ends(edge), self.plane(plane)),
            ImplicitPoint::ThreePlanes(planes) => Point::ThreePlanes(planes.map(|plane| self.plane(plane))),
        }
    }

    /// Computes the point's interval again, to about the last bit.
    pub fn tighten(self, point: &mut FilteredPoint) {
        point.interval = self.point(point).coordinates(point.interval.centre).interval;
    }

    /// Whether the point lies on the plane by its very definition. If not, it may still lie on it.
    pub fn is_on_by_construction(self, point: &ImplicitPoint, plane: ImplicitPlane) -> bool {
        let has_vertex = |operand: OperandId, vertex: VertexId| match plane {
            ImplicitPlane::Face(face) => face.operand == operand && self.vertices(face).contains(&vertex),
            ImplicitPlane::Edge(edge, _) => edge.operand == operand && edge.ends.contains(&vertex),
            ImplicitPlane::Axis(..) => false,
        };
        match *point {
            ImplicitPoint::Vertex(OperandVertex { operand, vertex }) => has_vertex(operand, vertex),
            ImplicitPoint::LinePlane(OperandEdge { operand, ends }, own) => {
                own == plane || has_vertex(operand, ends[0]) && has_vertex(operand, ends[1])
            }
            ImplicitPoint::ThreePlanes(planes) => planes.contains(&plane),
        }
    }

    /// Whether three points are defined on one edge, or on two of the three planes that define one of them. Such
    /// planes meet in a point, so two of them meet in a line.
    fn are_collinear_by_construction(self, points: [&ImplicitPoint; 3]) -> bool {
        let holds_all =
            |plane: ImplicitPlane| points.iter().all(|point| self.is_on_by_construction(point, plane));
        points.iter().any(|point| match **point {
            ImplicitPoint::ThreePlanes(planes) => {
                planes.into_iter().filter(|&plane| holds_all(plane)).count() >= 2
            }
            ImplicitPoint::LinePlane(edge, _) => points.iter().all(|other| match **other {
                ImplicitPoint::LinePlane(theirs, _) => theirs == edge,
                ImplicitPoint::Vertex(OperandVertex { operand, vertex }) => {
                    operand == edge.operand && edge.ends.contains(&vertex)
                }
                ImplicitPoint::ThreePlanes(_) => false,
            }),
            ImplicitPoint::Vertex(_) => false,
        })
    }

    /// The point of a face's plane where two other planes cross.
    ///
    /// A form with an edge is preferred. It has a lower degree, and both faces at that edge arrive at it.
    #[inline(always)]
    pub fn crossing(self, face: OperandFace, a: ImplicitPlane, b: ImplicitPlane) -> ImplicitPoint {
        use ImplicitPlane::{Edge, Face};
        match (a, b) {
            (Edge(first, _), Edge(second, _)) if first < second => ImplicitPoint::LinePlane(second, a),
            (Edge(edge, _), other) | (other, Edge(edge, _)) => ImplicitPoint::LinePlane(edge, other),
            (Face(a), Face(b)) => match self.shared_edge(a, b) {
                Some(edge) => ImplicitPoint::LinePlane(edge, Face(face)),
                None => ImplicitPoint::ThreePlanes(sorted([face, a, b]).map(Face)),
            },
            _ => ImplicitPoint::ThreePlanes(sorted([Face(face), a, b])),
        }
    }

    #[inline(always)]
    fn shared_edge(self, a: OperandFace, b: OperandFace) -> Option<OperandEdge> {
        if a.operand != b.operand {
            return None;
        }
        let other = self.vertices(b);
        let mut shared =
            self.vertices(a).into_iter().filter(|at| *at != VertexId::NONE && other.contains(at));
        Some(OperandEdge::new(a.operand, [shared.next()?, shared.next()?]))
    }

    /// Whether two points coincide.
    pub fn same(self, a: &FilteredPoint, b: &FilteredPoint) -> bool {
        !a.interval.is_apart_from(&b.interval)
            && (a.implicit == b.implicit
                || a.interval.is_exact() && b.interval.is_exact()
                || exact::same(&self.point(a), &self.point(b)))
    }

    /// The direction from `a` to `b`, which must be distinct.
    #[inline]
    pub fn direction(self, a: &FilteredPoint, b: &FilteredPoint) -> Direction {
        let likeliest = major_axis(sub(b.interval.centre, a.interval.centre));
        let along = |axis| {
            Some(Direction { axis, sign: self.compare(b, a, axis) }).filter(|it| it.sign != Sign::Zero)
        };
        let found = along(likeliest).or_else(|| other_axes(likeliest).into_iter().find_map(along));
        found.unwrap_or(Direction { axis: likeliest, sign: Sign::Zero })
    }

    /// Positive if `a` comes after `b` in a direction. Both must be on the direction's line.
    #[inline]
    pub fn compare_along(
        self,
        Direction { axis, sign }: Direction,
        a: &FilteredPoint,
        b: &FilteredPoint,
    ) -> Sign {
        self.compare(a, b, axis) * sign
    }

    pub fn collinear(self, points: [&FilteredPoint; 3]) -> bool {
        let intervals = points.map(|point| &point.interval);
        let surely_turns =
            |axis| IntervalPoint::orient(intervals, axis).is_some_and(|sign| sign != Sign::Zero);
        // The two projections that keep the first two points apart are enough.
        let along = self.direction(points[0], points[1]).axis;
        !(0..3).any(surely_turns)
            && (0..3).all(|axis| axis == along || self.orient(points, axis) == Sign::Zero)
    }

    #[inline(never)]
    fn compare_exactly(self, a: &FilteredPoint, b: &FilteredPoint, axis: usize) -> Sign {
        if a.implicit == b.implicit {
            Sign::Zero
        } else {
            exact::compare(&self.point(a), &self.point(b), axis)
        }
    }

    #[inline(never)]
    fn orient_exactly(self, points @ [a, b, c]: [&FilteredPoint; 3], axis: usize) -> Sign {
        if points.iter().all(|point| project(point.interval.error, axis) == [0.0; 2]) {
            let [a, b, c] = points.map(|point| project(point.interval.centre, axis));
            return exact::orient2d(a, b, c);
        }
        if self.are_collinear_by_construction(points.map(|point| &point.implicit)) {
            return Sign::Zero;
        }
        exact::orient([&self.point(a), &self.point(b), &self.point(c)], axis)
    }
}

impl Kernel for Operands<'_> {
    type Point = FilteredPoint;

    /// The vertex is a placeholder: predicates read an exact interval, and never reach the implicit form.
    fn point_at(position: Vector) -> FilteredPoint {
        FilteredPoint::at_vertex(OperandVertex { operand: OperandId::NONE, vertex: VertexId::NONE }, position)
    }

    #[inline(always)]
    fn interval(point: &FilteredPoint) -> IntervalPoint {
        point.interval
    }

    #[inline]
    fn orient(self, points @ [a, b, c]: [&FilteredPoint; 3], axis: usize) -> Sign {
        IntervalPoint::orient([&a.interval, &b.interval, &c.interval], axis)
            .unwrap_or_else(|| self.orient_exactly(points, axis))
    }

    #[inline]
    fn compare(self, a: &FilteredPoint, b: &FilteredPoint, axis: usize) -> Sign {
        a.interval.compare(&b.interval, axis).unwrap_or_else(|| self.compare_exactly(a, b, axis))
    }
}

#[inline(always)]
fn sorted<T: Ord + Copy>([a, b, c]: [T; 3]) -> [T; 3] {
    let (low, high) = if a < b { (a, b) } else { (b, a) };
    if c < low {
        [c, low, high]
    } else if c < high {
        [low, c, high]
    } else {
        [low, high, c]
    }
}
