//! The regions that a tree can be searched with.

use super::Bounds;
use super::boxes::{LocalFrame, LocalSlab};
use crate::exact::power_of_two;
use crate::exact::vector::{Vector, cross, dot, greater, lesser, max_norm, sub};

/// An error of 256 unit roundoffs of `f64`, relative to the largest coordinate. That is far more than a few
/// dot products can be off by.
pub(super) const ROUNDING_MARGIN: f64 = power_of_two(-45);

/// A box, or the part of it near a convex polygon.
#[derive(Clone, Copy, Debug)]
pub struct Query<'a> {
    pub bounds: Bounds,
    /// Empty for a plain box.
    pub(super) polygon: &'a [Vector],
    pub(super) margin: f64,
    /// A slab that holds the polygon and its margin.
    pub(super) plane_slab: Option<Slab>,
    /// Whether to cull by [`side_slabs`](Self::side_slabs) too, once a search has proved long.
    pub(super) uses_side_slabs: bool,
}

/// The points whose dot product with `direction` lies from `low` to `high`.
#[derive(Clone, Copy, Debug)]
pub struct Slab {
    direction: Vector,
    low: f64,
    high: f64,
}

impl Slab {
    /// Shortens and rounds a direction, so that `f32` holds it exactly.
    #[inline(always)]
    pub(super) fn direction_of(mut direction: Vector) -> Vector {
        let factor = 0.25 / max_norm(direction);
        for x in &mut direction {
            // The factor overflows if the direction is subnormal.
            let scaled = *x * factor;
            *x = if scaled.abs() > power_of_two(-30) && scaled.is_finite() {
                f64::from(scaled as f32)
            } else {
                0.0
            };
        }
        direction
    }

    /// The slab that holds `points` and a `margin`. Its limits are computed for the rounded direction.
    #[inline(always)]
    fn of(points: &[Vector], direction: Vector, margin: f64) -> Self {
        let direction = Self::direction_of(direction);
        let (mut low, mut high) = (f64::MAX, f64::MIN);
        for &point in points {
            (low, high) = (lesser(low, dot(direction, point)), greater(high, dot(direction, point)));
        }
        Self { direction, low: low - margin, high: high + margin }
    }

    /// A slab that holds every point within `margin`, on each axis, of the hull of `corners`.
    #[inline(always)]
    pub fn around(corners: &[Vector], normal: Vector, margin: f64) -> Self {
        Self::of(corners, normal, Query::near(corners, margin).margin)
    }

    #[inline(always)]
    pub(super) fn to_local(self, frame: &LocalFrame) -> LocalSlab {
        let (shift, margin) = (dot(self.direction, frame.origin), ROUNDING_MARGIN * max_norm(frame.origin));
        LocalSlab {
            direction: [self.direction[0] as f32, self.direction[1] as f32, self.direction[2] as f32],
            low: ((self.low - shift - margin) * frame.scale) as f32,
            high: ((self.high - shift + margin) * frame.scale) as f32,
        }
    }
}

impl<'a> Query<'a> {
    #[inline(always)]
    pub fn within(bounds: Bounds) -> Self {
        Self { bounds, polygon: &[], margin: 0.0, plane_slab: None, uses_side_slabs: false }
    }

    /// Every point within `margin`, on each axis, of a convex polygon or a segment.
    #[inline(always)]
    pub fn near(polygon: &'a [Vector], margin: f64) -> Self {
        let bounds = Bounds::of(polygon.iter().copied());
        let margin = margin + ROUNDING_MARGIN * bounds.max_norm();
        Self { bounds: bounds.grown(margin), polygon, margin, plane_slab: None, uses_side_slabs: false }
    }

    /// As [`near`](Self::near), with a box that the caller has already computed.
    #[inline(always)]
    pub fn bounded(polygon: &'a [Vector], margin: f64, bounds: Bounds) -> Self {
        Self { bounds, polygon, margin, plane_slab: None, uses_side_slabs: false }
    }

    /// Also culls by the polygon's plane and, if the polygon is thin, by slabs along its sides.
    #[inline(always)]
    pub fn with_slabs(self, normal: Vector) -> Self {
        self.in_slab(Slab::of(self.polygon, normal, self.margin))
    }

    /// As [`with_slabs`](Self::with_slabs), with a slab that the caller has already computed.
    #[inline(always)]
    pub fn in_slab(self, slab: Slab) -> Self {
        Self { plane_slab: Some(slab), uses_side_slabs: true, ..self }
    }

    /// Everything within `margin` of a segment.
    pub fn along(ends: &'a [Vector; 2], margin: f64) -> Self {
        Self { uses_side_slabs: true, ..Self::near(ends, margin) }
    }

    /// For a thin polygon, three slabs that hold it. Each is parallel to its longest edge and to one axis.
    #[inline(never)]
    pub(super) fn side_slabs(&self, frame: &LocalFrame) -> Option<[LocalSlab; 3]> {
        const MIN_ASPECT_RATIO: f64 = 6.0;
        let (from, to) = longest_edge(self.polygon);
        let edge @ [x, y, z] = sub(self.polygon[to], self.polygon[from]);
        let mut squared_cross = 0.0;
        for &corner in self.polygon {
            let product = cross(edge, sub(corner, self.polygon[from]));
            squared_cross = greater(squared_cross, dot(product, product));
        }
        let side_slab = |direction| Slab::of(self.polygon, direction, self.margin).to_local(frame);
        (MIN_ASPECT_RATIO * MIN_ASPECT_RATIO * squared_cross <= dot(edge, edge) * dot(edge, edge))
            .then(|| [side_slab([0.0, z, -y]), side_slab([-z, 0.0, x]), side_slab([y, -x, 0.0])])
    }
}

/// The positions in `polygon` of the two ends of its longest edge.
#[inline(always)]
pub(super) fn longest_edge(polygon: &[Vector]) -> (usize, usize) {
    let (mut longest, mut most, mut from) = ((0, 0), 0.0, polygon.len() - 1);
    for to in 0..polygon.len() {
        let edge = max_norm(sub(polygon[to], polygon[from]));
        if edge > most {
            (longest, most) = ((from, to), edge);
        }
        from = to;
    }
    longest
}
