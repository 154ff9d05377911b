//! The regions that a tree can be searched with.

use super::Bounds;
use super::lanes::{Frame, Slab};
use crate::exact::power_of_two;
use crate::exact::vector::{Vector, abs, add, cross, dot, greater, lesser, reach, scale, sub};

/// Relative to the largest coordinate, far more than a few dot products can be off by.
pub(super) const ROUNDING_MARGIN: f64 = power_of_two(-45);

/// A box, or the part of it near a convex polygon.
#[derive(Clone, Copy, Debug)]
pub struct Query<'a> {
    pub bounds: Bounds,
    /// Empty for a plain box.
    pub(super) polygon: &'a [Vector],
    pub(super) margin: f64,
    pub(super) slabs: Option<[Extent; 2]>,
}

/// How far something reaches along a direction.
#[derive(Clone, Copy, Debug)]
pub(super) struct Extent {
    pub direction: Vector,
    pub low: f64,
    pub high: f64,
}

impl Extent {
    /// `direction` is made short, so that `f32` holds it; any direction gives a true extent.
    #[inline(always)]
    pub fn of(points: impl Iterator<Item = Vector>, direction: Vector, margin: f64) -> Self {
        let factor = 0.25 / reach(direction);
        let shorten = |x: f64| {
            if (x * factor).abs() > power_of_two(-30) { f64::from((x * factor) as f32) } else { 0.0 }
        };
        let direction = [shorten(direction[0]), shorten(direction[1]), shorten(direction[2])];
        let heights = points.map(|point| dot(direction, point));
        let (low, high) =
            heights.fold((f64::MAX, f64::MIN), |(low, high), x| (lesser(low, x), greater(high, x)));
        Self { direction, low: low - margin, high: high + margin }
    }

    #[inline(always)]
    pub fn slab(&self, frame: &Frame) -> Slab {
        let (shift, margin) = (dot(self.direction, frame.origin), ROUNDING_MARGIN * reach(frame.origin));
        Slab {
            direction: [self.direction[0] as f32, self.direction[1] as f32, self.direction[2] as f32],
            low: ((self.low - shift - margin) * frame.scale) as f32,
            high: ((self.high - shift + margin) * frame.scale) as f32,
        }
    }
}

impl<'a> Query<'a> {
    #[inline(always)]
    pub fn within(bounds: Bounds) -> Self {
        Self { bounds, polygon: &[], margin: 0.0, slabs: None }
    }

    /// Everything within `margin`, axis by axis, of a convex polygon or a segment.
    #[inline(always)]
    pub fn near(polygon: &'a [Vector], margin: f64) -> Self {
        let bounds = Bounds::of(polygon.iter().copied());
        let margin = margin + ROUNDING_MARGIN * bounds.reach();
        Self { bounds: bounds.grown(margin), polygon, margin, slabs: None }
    }

    /// Also prunes by the polygon's plane and by its width, which pays when it is large or thin.
    #[inline(always)]
    pub fn with_slabs(mut self, normal: Vector) -> Self {
        let mut longest = sub(self.polygon[0], self.polygon[self.polygon.len() - 1]);
        for pair in self.polygon.windows(2) {
            let edge = sub(pair[1], pair[0]);
            longest = if reach(edge) > reach(longest) { edge } else { longest };
        }
        let extent = |direction| Extent::of(self.polygon.iter().copied(), direction, self.margin);
        let plane = extent(normal);
        self.slabs = Some([plane, extent(cross(plane.direction, longest))]);
        self
    }

    /// A segment, pruned by two planes through it.
    pub fn along(ends: &'a [Vector; 2], margin: f64) -> Self {
        let [x, y, z] = sub(ends[1], ends[0]);
        Self::near(ends, margin).with_slabs(if x.abs() > z.abs() { [-y, x, 0.0] } else { [0.0, -z, y] })
    }

    /// Whether the region may meet the prism that two extents span.
    pub(super) fn meets(&self, [u, v]: &[Extent; 2]) -> bool {
        let (centre, half) =
            ([u.low + u.high, v.low + v.high].map(|x| x / 2.0), [u.high - u.low, v.high - v.low]);
        let seen = |point: Vector| [dot(u.direction, point) - centre[0], dot(v.direction, point) - centre[1]];
        if self.polygon.is_empty() {
            let radius = add(scale(self.bounds.sides(), 0.5), [ROUNDING_MARGIN * self.bounds.reach(); 3]);
            let [x, y] = seen(self.bounds.centre());
            let apart = |at: f64, direction, width: f64| at.abs() > width / 2.0 + dot(abs(direction), radius);
            return !(apart(x, u.direction, half[0]) || apart(y, v.direction, half[1]));
        }
        let half = half.map(|width| width / 2.0 + self.margin);
        let separates = |[a, b]: [f64; 2]| {
            let radius = a.abs() * half[0] + b.abs() * half[1];
            let heights = self.polygon.iter().map(|&point| seen(point)).map(|[x, y]| a * x + b * y);
            heights.clone().all(|height| height > radius) || heights.clone().all(|height| height < -radius)
        };
        let mut last = seen(self.polygon[self.polygon.len() - 1]);
        let mut edge_normals = self.polygon.iter().take(4).map(|&point| {
            let (from, to) = (last, seen(point));
            last = to;
            [from[1] - to[1], to[0] - from[0]]
        });
        !(separates([1.0, 0.0]) || separates([0.0, 1.0]) || edge_normals.any(separates))
    }
}
