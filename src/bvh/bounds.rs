//! Axis-aligned boxes.

use crate::exact::IntervalPoint;
use crate::exact::vector::{Vector, add, distance, greater, lesser, max_norm, scale, sub};

/// A closed box: two boxes that only touch count as overlapping.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    pub low: Vector,
    pub high: Vector,
}

impl Bounds {
    pub const EMPTY: Self = Self { low: [f64::INFINITY; 3], high: [f64::NEG_INFINITY; 3] };
    pub const EVERYTHING: Self = Self { low: Self::EMPTY.high, high: Self::EMPTY.low };

    #[inline(always)]
    pub fn at(point: Vector) -> Self {
        Self { low: point, high: point }
    }

    #[inline(always)]
    pub fn of(points: impl IntoIterator<Item = Vector>) -> Self {
        let mut bounds = Self::EMPTY;
        for point in points {
            bounds = bounds.union(&Self::at(point));
        }
        bounds
    }

    #[inline(always)]
    pub fn of_triangle([a, b, c]: [Vector; 3]) -> Self {
        Self::at(a).union(&Self::at(b)).union(&Self::at(c))
    }

    /// A box that holds the exact point. The error is doubled to cover the rounding of `centre ± error`,
    /// which is no larger than the error itself.
    #[inline(always)]
    pub fn around(point: &IntervalPoint) -> Self {
        let margin = scale(point.error, 2.0);
        Self { low: sub(point.centre, margin), high: add(point.centre, margin) }
    }

    #[inline(always)]
    pub fn union(&self, other: &Self) -> Self {
        let (a, b) = (self, other);
        Self {
            low: [lesser(a.low[0], b.low[0]), lesser(a.low[1], b.low[1]), lesser(a.low[2], b.low[2])],
            high: [
                greater(a.high[0], b.high[0]),
                greater(a.high[1], b.high[1]),
                greater(a.high[2], b.high[2]),
            ],
        }
    }

    pub fn intersection(&self, other: &Self) -> Self {
        let low = [0, 1, 2].map(|axis| greater(self.low[axis], other.low[axis]));
        let high = [0, 1, 2].map(|axis| lesser(self.high[axis], other.high[axis]));
        if self.overlaps(other) { Self { low, high } } else { Self::EMPTY }
    }

    #[inline(always)]
    pub fn grown(&self, margin: f64) -> Self {
        Self { low: sub(self.low, [margin; 3]), high: add(self.high, [margin; 3]) }
    }

    #[inline(always)]
    pub fn overlaps(&self, other: &Self) -> bool {
        let along = |axis: usize| (self.low[axis] <= other.high[axis]) & (other.low[axis] <= self.high[axis]);
        along(0) & along(1) & along(2)
    }

    pub fn is_empty(&self) -> bool {
        self.low[0] > self.high[0]
    }

    #[inline(always)]
    pub fn centre(&self) -> Vector {
        add(scale(self.low, 0.5), scale(self.high, 0.5))
    }

    #[inline(always)]
    pub fn extents(&self) -> Vector {
        sub(self.high, self.low)
    }

    #[inline(always)]
    pub fn nearest_point(&self, point: Vector) -> Vector {
        [0, 1, 2].map(|axis| greater(self.low[axis], lesser(point[axis], self.high[axis])))
    }

    /// It is 0 for a point in the box.
    pub fn distance_to(&self, point: Vector) -> f64 {
        distance(point, self.nearest_point(point))
    }

    /// The longest side.
    pub fn size(&self) -> f64 {
        if self.is_empty() { 0.0 } else { lesser(max_norm(self.extents()), f64::MAX) }
    }

    pub fn diagonal(&self) -> f64 {
        if self.is_empty() { 0.0 } else { distance(self.low, self.high) }
    }

    /// The largest coordinate, in magnitude.
    #[inline(always)]
    pub fn max_norm(&self) -> f64 {
        if self.is_empty() { 0.0 } else { greater(max_norm(self.low), max_norm(self.high)) }
    }
}
