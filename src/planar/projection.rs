//! Points of a plane in space, seen along an axis. The triangulations work on any kind of exact point.

use crate::exact::vector::{Vector, greater, max_norm, other_axes, project};
use crate::exact::{IntervalPoint, Orient2dFilter, Sign, orient2d};

/// A kind of point, with exact predicates on it.
pub trait Kernel: Copy {
    type Point;

    /// The point with these integer coordinates.
    fn point_at(position: Vector) -> Self::Point;

    fn interval(point: &Self::Point) -> IntervalPoint;

    /// Positive if three points run counter-clockwise, seen from the positive end of `axis`.
    fn orient(self, points: [&Self::Point; 3], axis: usize) -> Sign;

    /// The sign of `a - b` along an axis.
    fn compare(self, a: &Self::Point, b: &Self::Point, axis: usize) -> Sign;
}

/// The kernel of points whose `f64` coordinates are exact.
#[derive(Clone, Copy)]
pub struct Explicit;

impl Kernel for Explicit {
    type Point = Vector;

    fn point_at(position: Vector) -> Vector {
        position
    }

    fn interval(point: &Vector) -> IntervalPoint {
        IntervalPoint::exactly(*point)
    }

    fn orient(self, [a, b, c]: [&Vector; 3], axis: usize) -> Sign {
        orient2d(project(*a, axis), project(*b, axis), project(*c, axis))
    }

    fn compare(self, a: &Vector, b: &Vector, axis: usize) -> Sign {
        Sign::of_difference(a[axis], b[axis])
    }
}

/// The view along `axis`: from its positive end if `orientation` is positive, and else from the other.
#[derive(Clone, Copy)]
pub struct Projection<K> {
    pub kernel: K,
    pub axis: usize,
    pub orientation: Sign,
}

impl Projection<Explicit> {
    /// The usual view of the plane z = 0.
    pub(super) const XY: Self = Self { kernel: Explicit, axis: 2, orientation: Sign::Positive };
}

impl<K: Kernel> Projection<K> {
    /// The point's approximate position in the view.
    #[inline(always)]
    pub(super) fn position(&self, point: &K::Point) -> [f64; 2] {
        let [u, v] = project(K::interval(point).centre, self.axis);
        if self.orientation == Sign::Positive { [u, v] } else { [v, u] }
    }

    /// A filter for the orientations among `points`, which have these `positions`.
    #[inline(always)]
    pub(super) fn filter<'p>(
        positions: &[[f64; 2]],
        points: impl Iterator<Item = &'p K::Point>,
    ) -> Orient2dFilter
    where
        K::Point: 'p,
    {
        let first = positions[0];
        let offset = |at: &[f64; 2]| greater((at[0] - first[0]).abs(), (at[1] - first[1]).abs());
        let error = points.map(|point| max_norm(K::interval(point).error)).fold(0.0, greater);
        Orient2dFilter::new(2.0 * positions.iter().map(offset).fold(0.0, greater), error)
    }

    #[inline(never)]
    pub(super) fn orient(&self, points: [&K::Point; 3]) -> Sign {
        self.kernel.orient(points, self.axis) * self.orientation
    }

    /// Whether `b` and `c`, which are collinear with `a`, lie in the same direction from it.
    pub(super) fn same_direction(&self, [a, b, c]: [&K::Point; 3]) -> bool {
        let agree = |axis| self.kernel.compare(b, a, axis) == self.kernel.compare(c, a, axis);
        other_axes(self.axis).into_iter().all(agree)
    }
}
