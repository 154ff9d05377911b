//! Floating-point filters: points and planes in `f64`, with proven error bounds.
//!
//! A filter gives a sign only where the value is larger than its error bound. Otherwise it gives `None`, and
//! the caller evaluates the exact predicate.

use super::number::{UNIT_ROUNDOFF, power_of_two};
use super::orient::cross_permanent;
use super::tiers::filtered;
use super::vector::{Vector, abs, add, cross, dot, greater, max_norm, other_axes, scale, sub};
use super::{Plane, Sign};

/// A bound is itself computed in floats. Multiplying it by this covers up to 2¹² roundings made on the way.
const SAFETY: f64 = 1.0 + power_of_two(-40);

/// A box that holds an exact point: on each axis the point lies within `error` of `centre`. An error is 0, or
/// at least one rounding of its coordinate.
///
/// [`orient`](Self::orient), [`crossing`](Self::crossing) and [`FilteredPlane`] require that a coordinate
/// whose error is 0 is an integer, so that products of such coordinates cannot underflow.
#[derive(Clone, Copy, Debug)]
pub struct IntervalPoint {
    pub centre: Vector,
    pub error: Vector,
}

/// An exact value lies within `error` of `value`.
#[derive(Clone, Copy, Debug)]
pub struct BoundedValue {
    pub value: f64,
    pub error: f64,
}

/// A plane in floats. Its value at a point `p` is `normal · (p - anchor)`.
#[derive(Clone, Copy, Debug)]
pub struct FilteredPlane {
    /// A grid point on the plane.
    pub anchor: Vector,
    pub normal: Vector,
    /// For each axis, the error that one unit of distance from the anchor adds to a value.
    pub normal_error: Vector,
}

impl IntervalPoint {
    #[inline(always)]
    pub fn exactly(centre: Vector) -> Self {
        Self { centre, error: [0.0; 3] }
    }

    /// Whether the box has no width, so that `centre` is the point itself.
    #[inline(always)]
    pub fn is_exact(&self) -> bool {
        self.error[0] + self.error[1] + self.error[2] == 0.0
    }

    /// Whether the box is small enough to compute further points from. It is not if the error is NaN.
    #[inline(always)]
    pub fn is_tight(&self) -> bool {
        self.error[0] + self.error[1] + self.error[2] < 0.125 + power_of_two(-44) * max_norm(self.centre)
    }

    /// Encloses the point where a plane crosses a segment whose ends lie strictly on its two sides.
    ///
    /// Let a and b be the magnitudes of the plane's computed values at the ends, and a' and b' the true ones.
    /// The true parameter a'/(a' + b') differs from a/(a + b) by at most the larger error over a + b.
    #[inline(always)]
    pub fn crossing(
        filtered_plane: &FilteredPlane,
        [from, to]: [&Self; 2],
        [start, end]: [BoundedValue; 2],
    ) -> Self {
        let inverse = 1.0 / (start.value.abs() + end.value.abs());
        let parameter = start.value.abs() * inverse;
        // If the sum overflowed, the parameter would be wrong and its bound small. NaN marks it as unknown.
        let parameter_error =
            if inverse > power_of_two(-1000) { (start.error + end.error) * inverse } else { f64::NAN };
        let mut crossing = *from;
        for axis in 0..3 {
            let step = to.centre[axis] - from.centre[axis];
            let point_error = greater(from.error[axis], to.error[axis]);
            if filtered_plane.is_perpendicular_to(axis) {
                (crossing.centre[axis], crossing.error[axis]) = (filtered_plane.anchor[axis], 0.0);
            } else if step != 0.0 || point_error != 0.0 {
                crossing.centre[axis] += parameter * step;
                // The final sum is rounded once. The parameter has three roundings, the step one, and their
                // product one. The sixth is spare.
                let rounding = UNIT_ROUNDOFF * (crossing.centre[axis].abs() + 6.0 * step.abs());
                crossing.error[axis] = (point_error + parameter_error * step.abs() + rounding) * SAFETY;
            }
        }
        crossing
    }

    /// The sign of `self - other` along an axis, if the intervals decide it.
    #[inline(always)]
    pub fn compare(&self, other: &Self, axis: usize) -> Option<Sign> {
        filtered(self.centre[axis] - other.centre[axis], (self.error[axis] + other.error[axis]) * SAFETY)
    }

    /// Whether the boxes are disjoint, which proves that the points differ.
    #[inline(always)]
    pub fn is_apart_from(&self, other: &Self) -> bool {
        let (gap, error) = (abs(sub(self.centre, other.centre)), scale(add(self.error, other.error), SAFETY));
        gap[0] > error[0] || gap[1] > error[1] || gap[2] > error[2]
    }

    /// The orientation of three points, seen from the positive end of `axis`, if the intervals decide it.
    #[inline(always)]
    pub fn orient([a, b, c]: [&Self; 3], axis: usize) -> Option<Sign> {
        let [u, v] = other_axes(axis);
        let step = |p: &Self, axis: usize| (p.centre[axis] - a.centre[axis], p.error[axis] + a.error[axis]);
        // |(x + dx)(y + dy) - xy| ≤ |x|dy + (|y| + dy)dx. Four roundings follow, and the fifth is spare.
        let product = |(x, dx): (f64, f64), (y, dy): (f64, f64)| {
            (x * y, x.abs() * dy + (y.abs() + dy) * dx + 5.0 * UNIT_ROUNDOFF * (x * y).abs())
        };
        let (left, right) = (product(step(b, u), step(c, v)), product(step(b, v), step(c, u)));
        filtered(left.0 - right.0, (left.1 + right.1) * SAFETY)
    }
}

/// A semi-static filter for 2D orientation: one error bound serves every triple of a set of points.
#[derive(Clone, Copy, Debug)]
pub struct Orient2dFilter {
    error: f64,
}

impl Orient2dFilter {
    /// For points that differ by at most `extent` along each axis, and are each off by at most `point_error`.
    pub fn new(extent: f64, point_error: f64) -> Self {
        let difference_error = 2.0 * point_error + UNIT_ROUNDOFF * extent;
        // A product of two differences is off by at most d(2·extent + d), where d is the error of one
        // difference. There are two products. Rounding them and their difference adds 4u·extent², where u is
        // the unit roundoff.
        let error = 2.0 * difference_error * (2.0 * extent + difference_error)
            + 4.0 * UNIT_ROUNDOFF * extent * extent;
        // `MIN_POSITIVE` covers products that underflow. If they can overflow, the filter decides nothing.
        Self {
            error: if extent < power_of_two(511) {
                error * SAFETY + f64::MIN_POSITIVE
            } else {
                f64::INFINITY
            },
        }
    }

    /// Twice the signed area of a triangle.
    #[inline(always)]
    pub fn area([a, b, c]: [[f64; 2]; 3]) -> f64 {
        (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])
    }

    /// The orientation of three points with this doubled `area`, if the bound decides it.
    #[inline(always)]
    pub fn orient(self, area: f64) -> Option<Sign> {
        filtered(area, self.error)
    }
}

impl BoundedValue {
    /// Whether the exact value has the sign of `direction`, which is 1 or -1.
    ///
    /// It serves culling only, so it is not counted as a predicate.
    #[inline(always)]
    pub fn is_surely(self, direction: f64) -> bool {
        self.value * direction > self.error
    }

    #[inline(always)]
    pub fn sign(self) -> Option<Sign> {
        filtered(self.value, self.error)
    }
}

impl FilteredPlane {
    /// A term of a value goes through eight roundings: four in the normal, one in the offset from the anchor,
    /// and three in the dot product. Two more cover second-order terms and the rounding of the bound.
    const RELATIVE_ERROR: f64 = 10.0 * UNIT_ROUNDOFF;

    #[inline(always)]
    pub fn of(plane: &Plane) -> Self {
        match *plane {
            Plane::Triangle(corners) => Self::of_triangle(corners),
            Plane::Edge(ends, axis) => Self::of_edge(ends, axis),
            Plane::Axis { axis, at, reversed } => {
                let along = |value| [0, 1, 2].map(|other| if other == axis { value } else { 0.0 });
                Self::from_normal(along(at), along(if reversed { -1.0 } else { 1.0 }))
            }
        }
    }

    /// See [`Plane::Edge`].
    #[inline(always)]
    pub fn of_edge([a, b]: [Vector; 2], axis: usize) -> Self {
        let [x, y, z] = sub(b, a);
        let normal = match axis {
            0 => [0.0, -z, y],
            1 => [z, 0.0, -x],
            _ => [-y, x, 0.0],
        };
        Self::from_normal(a, normal)
    }

    /// For a normal whose coordinates are each a single difference, and so have a small relative error.
    #[inline(always)]
    fn from_normal(anchor: Vector, normal: Vector) -> Self {
        Self { anchor, normal, normal_error: scale(abs(normal), Self::RELATIVE_ERROR) }
    }

    #[inline(always)]
    pub fn of_triangle([a, b, c]: [Vector; 3]) -> Self {
        let (u, v) = (sub(b, a), sub(c, a));
        Self {
            anchor: a,
            normal: cross(u, v),
            normal_error: scale(cross_permanent(u, v), Self::RELATIVE_ERROR),
        }
    }

    #[inline(always)]
    fn is_perpendicular_to(&self, axis: usize) -> bool {
        let [u, v] = other_axes(axis);
        self.normal_error[u] + self.normal_error[v] == 0.0
    }

    /// The plane's value at a point. Its error is 0 only if every term is, as on an axis-aligned plane.
    #[inline(always)]
    pub fn evaluate(&self, point: &IntervalPoint) -> BoundedValue {
        let BoundedValue { value, error } = self.evaluate_at(point.centre);
        BoundedValue {
            value,
            error: error + dot(add(abs(self.normal), self.normal_error), point.error) * SAFETY,
        }
    }

    /// The plane's value at a point that is known exactly.
    #[inline(always)]
    pub fn evaluate_at(&self, point: Vector) -> BoundedValue {
        let offset = sub(point, self.anchor);
        BoundedValue { value: dot(self.normal, offset), error: dot(self.normal_error, abs(offset)) }
    }
}
