//! Floating-point stand-ins for points and planes, with proven errors. They answer most predicates.

use super::number::{ROUNDING, power_of_two};
use super::orient::cross_size;
use super::tiers::filtered;
use super::vector::{Vector, abs, across, add, cross, dot, greater, reach, scale, sub};
use super::{Plane, Sign};

/// Covers the roundings made while computing a bound.
const SAFETY: f64 = 1.0 + power_of_two(-40);

/// A point lies within `error` of `at`, axis by axis. A coordinate without error is an integer.
#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    pub at: Vector,
    pub error: Vector,
}

/// A plane's value at a point lies within `error` of `value`.
#[derive(Clone, Copy, Debug)]
pub struct Reading {
    pub value: f64,
    pub error: f64,
}

/// A plane, ready to be evaluated at estimates.
#[derive(Clone, Copy, Debug)]
pub struct Gauge {
    pub anchor: Vector,
    pub normal: Vector,
    /// What each unit of distance from the anchor can add to the error.
    pub slack: Vector,
}

impl Estimate {
    #[inline(always)]
    pub fn exactly(at: Vector) -> Self {
        Self { at, error: [0.0; 3] }
    }

    #[inline(always)]
    pub fn is_exact(&self) -> bool {
        self.error[0] + self.error[1] + self.error[2] == 0.0
    }

    /// Whether it is good enough to build further estimates on. NaN is not.
    #[inline(always)]
    pub fn is_sharp(&self) -> bool {
        self.error[0] + self.error[1] + self.error[2] < 0.125 + power_of_two(-44) * reach(self.at)
    }

    /// Where a plane crosses the segment between two points that lie strictly on its two sides.
    ///
    /// With true heights a' and b' for the readings a and b, the share a'/(a' + b') of the way differs
    /// from a/(a + b) by at most the larger error over a + b.
    #[inline(always)]
    pub fn crossing(gauge: &Gauge, [from, to]: [&Self; 2], [start, end]: [Reading; 2]) -> Self {
        let inverse = 1.0 / (start.value.abs() + end.value.abs());
        let share = start.value.abs() * inverse;
        // An overflow of the sum would make the share wrong and the bound small.
        let doubt =
            if inverse > power_of_two(-1000) { (start.error + end.error) * inverse } else { f64::NAN };
        let mut crossing = *from;
        for axis in 0..3 {
            let step = to.at[axis] - from.at[axis];
            let blur = greater(from.error[axis], to.error[axis]);
            if gauge.is_level(axis) {
                (crossing.at[axis], crossing.error[axis]) = (gauge.anchor[axis], 0.0);
            } else if step != 0.0 || blur != 0.0 {
                crossing.at[axis] += share * step;
                let rounding = ROUNDING * (crossing.at[axis].abs() + 6.0 * step.abs());
                crossing.error[axis] = (blur + doubt * step.abs() + rounding) * SAFETY;
            }
        }
        crossing
    }

    /// The sign of `self - other` along an axis, if the estimates settle it.
    #[inline(always)]
    pub fn compare(&self, other: &Self, axis: usize) -> Option<Sign> {
        filtered(self.at[axis] - other.at[axis], (self.error[axis] + other.error[axis]) * SAFETY)
    }

    /// Whether the estimates show the two points to differ.
    #[inline(always)]
    pub fn is_apart_from(&self, other: &Self) -> bool {
        let (gap, error) = (abs(sub(self.at, other.at)), scale(add(self.error, other.error), SAFETY));
        gap[0] > error[0] || gap[1] > error[1] || gap[2] > error[2]
    }

    /// How three points turn, seen from the positive end of `axis`, if the estimates settle it.
    #[inline(always)]
    pub fn turn([a, b, c]: [&Self; 3], axis: usize) -> Option<Sign> {
        let [u, v] = across(axis);
        let step = |p: &Self, axis: usize| (p.at[axis] - a.at[axis], p.error[axis] + a.error[axis]);
        let product = |(x, dx): (f64, f64), (y, dy): (f64, f64)| {
            (x * y, x.abs() * dy + (y.abs() + dy) * dx + 5.0 * ROUNDING * (x * y).abs())
        };
        let (left, right) = (product(step(b, u), step(c, v)), product(step(b, v), step(c, u)));
        filtered(left.0 - right.0, (left.1 + right.1) * SAFETY)
    }
}

/// One error bound for the turns among many points of a plane. It is coarse, and costs nothing to apply.
#[derive(Clone, Copy, Debug)]
pub struct Chart {
    error: f64,
}

impl Chart {
    /// For estimates that differ by at most `span` along each axis, and are off by at most `blur`.
    pub fn new(span: f64, blur: f64) -> Self {
        let drift = 2.0 * blur + ROUNDING * span;
        // Two products of two differences each, their roundings, and that of the whole.
        let error = 2.0 * drift * (2.0 * span + drift) + 4.0 * ROUNDING * span * span;
        Self { error: error * SAFETY + f64::MIN_POSITIVE }
    }

    /// Twice the signed area.
    #[inline(always)]
    pub fn area([a, b, c]: [[f64; 2]; 3]) -> f64 {
        (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])
    }

    /// How three points with this `area` turn, if that settles it.
    #[inline(always)]
    pub fn turn(self, area: f64) -> Option<Sign> {
        filtered(area, self.error)
    }
}

impl Reading {
    /// Whether the value surely has the sign of `way`, which is 1 or -1. For culling, which needs no count.
    #[inline(always)]
    pub fn is_surely(self, way: f64) -> bool {
        self.value * way > self.error
    }

    #[inline(always)]
    pub fn sign(self) -> Option<Sign> {
        filtered(self.value, self.error)
    }
}

impl Gauge {
    /// A term of a reading goes through eight roundings.
    const SLACK: f64 = 10.0 * ROUNDING;

    #[inline(always)]
    pub fn of(plane: &Plane) -> Self {
        match *plane {
            Plane::Through(corners) => Self::through(corners),
            Plane::Wall(ends, axis) => Self::wall(ends, axis),
            Plane::Level { axis, at, reversed } => {
                let along = |value| [0, 1, 2].map(|other| if other == axis { value } else { 0.0 });
                Self::plain(along(at), along(if reversed { -1.0 } else { 1.0 }))
            }
        }
    }

    #[inline(always)]
    pub fn wall([a, b]: [Vector; 2], axis: usize) -> Self {
        let [x, y, z] = sub(b, a);
        let normal = match axis {
            0 => [0.0, -z, y],
            1 => [z, 0.0, -x],
            _ => [-y, x, 0.0],
        };
        Self::plain(a, normal)
    }

    /// With a normal in which nothing has cancelled.
    #[inline(always)]
    fn plain(anchor: Vector, normal: Vector) -> Self {
        Self { anchor, normal, slack: scale(abs(normal), Self::SLACK) }
    }

    #[inline(always)]
    pub fn through([a, b, c]: [Vector; 3]) -> Self {
        let (u, v) = (sub(b, a), sub(c, a));
        Self { anchor: a, normal: cross(u, v), slack: scale(cross_size(u, v), Self::SLACK) }
    }

    #[inline(always)]
    fn is_level(&self, axis: usize) -> bool {
        let [u, v] = across(axis);
        self.slack[u] + self.slack[v] == 0.0
    }

    /// The error is zero only where every term is, as for a point on a level plane.
    #[inline(always)]
    pub fn read(&self, point: &Estimate) -> Reading {
        let Reading { value, error } = self.read_exact(point.at);
        Reading { value, error: error + dot(add(abs(self.normal), self.slack), point.error) * SAFETY }
    }

    #[inline(always)]
    pub fn read_exact(&self, point: Vector) -> Reading {
        let offset = sub(point, self.anchor);
        Reading { value: dot(self.normal, offset), error: dot(self.slack, abs(offset)) }
    }
}
