//! The regions that a tree can be searched with.

use super::Bounds;
use super::cells::{Frame, Slab};
use crate::exact::power_of_two;
use crate::exact::vector::{Vector, cross, dot, greater, lesser, reach, sub};

/// Relative to the largest coordinate, far more than a few dot products can be off by.
pub(super) const ROUNDING_MARGIN: f64 = power_of_two(-45);

/// A box, or the part of it near a convex polygon.
#[derive(Clone, Copy, Debug)]
pub struct Query<'a> {
    pub bounds: Bounds,
    /// Empty for a plain box.
    pub(super) polygon: &'a [Vector],
    pub(super) margin: f64,
    /// Where the polygon's plane lies.
    pub(super) plane: Option<Extent>,
    /// Whether to prune by `flanks`, once a search proves long.
    pub(super) flanked: bool,
    /// Nodes that hold only items before this one may be passed over.
    pub first: u32,
}

/// How far something reaches along a direction.
#[derive(Clone, Copy, Debug)]
pub struct Extent {
    pub(super) direction: Vector,
    low: f64,
    high: f64,
}

impl Extent {
    /// `direction` is made short, so that `f32` holds it; any direction gives a true extent.
    #[inline(always)]
    pub(super) fn of(points: &[Vector], direction: Vector, margin: f64) -> Self {
        let factor = 0.25 / reach(direction);
        let mut direction = direction;
        for x in &mut direction {
            // The factor overflows if the direction has all but underflowed.
            let scaled = *x * factor;
            *x = if scaled.abs() > power_of_two(-30) && scaled.is_finite() {
                f64::from(scaled as f32)
            } else {
                0.0
            };
        }
        let (mut low, mut high) = (f64::MAX, f64::MIN);
        for &point in points {
            (low, high) = (lesser(low, dot(direction, point)), greater(high, dot(direction, point)));
        }
        Self { direction, low: low - margin, high: high + margin }
    }

    /// Holds all that is within `margin`, axis by axis, of a triangle.
    #[inline(always)]
    pub fn around(corners: &[Vector; 3], normal: Vector, margin: f64) -> Self {
        Self::of(corners, normal, Query::near(corners, margin).margin)
    }

    #[inline(always)]
    pub(super) fn slab(&self, frame: &Frame) -> Slab {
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
        Self { bounds, polygon: &[], margin: 0.0, plane: None, flanked: false, first: 0 }
    }

    /// Everything within `margin`, axis by axis, of a convex polygon or a segment.
    #[inline(always)]
    pub fn near(polygon: &'a [Vector], margin: f64) -> Self {
        let bounds = Bounds::of(polygon.iter().copied());
        let margin = margin + ROUNDING_MARGIN * bounds.reach();
        Self { bounds: bounds.grown(margin), polygon, margin, plane: None, flanked: false, first: 0 }
    }

    /// As `near`, for a caller who knows a box that is enough.
    #[inline(always)]
    pub fn bounded(polygon: &'a [Vector], margin: f64, bounds: Bounds) -> Self {
        Self { bounds, polygon, margin, plane: None, flanked: false, first: 0 }
    }

    /// Also prunes by the polygon's plane, and a thin one by its flanks.
    #[inline(always)]
    pub fn with_slabs(self, normal: Vector) -> Self {
        self.in_slab(Extent::of(self.polygon, normal, self.margin))
    }

    /// As `with_slabs`, for a caller who knows a slab that is enough.
    #[inline(always)]
    pub fn in_slab(self, slab: Extent) -> Self {
        Self { plane: Some(slab), flanked: true, ..self }
    }

    /// Everything within `margin` of a segment.
    pub fn along(ends: &'a [Vector; 2], margin: f64) -> Self {
        Self { flanked: true, ..Self::near(ends, margin) }
    }

    /// For a thin polygon, where it lies across its length, seen along each axis.
    #[inline(never)]
    pub(super) fn flanks(&self, frame: &Frame) -> Option<[Slab; 3]> {
        const THIN: f64 = 6.0;
        let (from, to) = longest_edge(self.polygon);
        let length @ [x, y, z] = sub(self.polygon[to], self.polygon[from]);
        let mut squared_width = 0.0;
        for &corner in self.polygon {
            let span = cross(length, sub(corner, self.polygon[from]));
            squared_width = greater(squared_width, dot(span, span));
        }
        let flank = |direction| Extent::of(self.polygon, direction, self.margin).slab(frame);
        (THIN * THIN * squared_width <= dot(length, length) * dot(length, length))
            .then(|| [flank([0.0, z, -y]), flank([-z, 0.0, x]), flank([y, -x, 0.0])])
    }
}

/// The places of its two ends.
#[inline(always)]
pub(super) fn longest_edge(polygon: &[Vector]) -> (usize, usize) {
    let (mut longest, mut most, mut from) = ((0, 0), 0.0, polygon.len() - 1);
    for to in 0..polygon.len() {
        let length = reach(sub(polygon[to], polygon[from]));
        if length > most {
            (longest, most) = ((from, to), length);
        }
        from = to;
    }
    longest
}
