//! Oriented bounds for long, thin, slanting triangles, whose axis-aligned boxes all overlap each other.

use super::boxes::{LocalFrame, LocalSlab};
use super::lanes::{Lanes, Row};
use super::query::{ROUNDING_MARGIN, longest_edge};
use super::{FlatSlab, Query};
use crate::exact::power_of_two;
use crate::exact::vector::Vector;

/// An error of 32 unit roundoffs of `f32`, relative to the largest coordinate. That is more than one slab
/// test can be off by.
pub(super) const F32_MARGIN: f32 = power_of_two(-19) as f32;

/// A polygon with more corners is tested as its box.
const MAX_CORNERS: usize = 8;

/// Oriented bounds for the children of one node, and what all triangles under the node have in common.
#[derive(Clone, Debug)]
pub struct SlabBounds {
    /// A corner that all the triangles share, if they form a fan.
    pub fan_centre: Option<Vector>,
    /// One of the triangles, if all lie exactly in its plane.
    pub coplanar_triangle: Option<[Vector; 3]>,
    /// A thin slab that holds all the triangles, if they lie almost in one plane.
    pub flat: Option<FlatSlab>,
    /// For each child two slabs, which together form a prism along its triangles: one is parallel to their
    /// plane, and the other spans their width.
    slabs: [SlabGroup; 2],
}

/// Eight slabs: the points whose dot product with `direction` is within `radius` of `middle`.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct SlabGroup {
    direction: [Row; 3],
    middle: Row,
    radius: Row,
}

/// A query in a [`LocalFrame`]: the convex hull of some points, grown by a margin. The first two points are
/// the ends of its longest edge.
pub(super) struct LocalPolygon {
    points: [[f32; 3]; MAX_CORNERS],
    /// The number of points, or 0 if the query is so large that products might overflow.
    count: usize,
    margin: [f32; 3],
}

impl LocalPolygon {
    #[inline(never)]
    pub fn of(query: &Query, frame: &LocalFrame) -> Self {
        let (mut points, mut count) = ([[0.0; 3]; MAX_CORNERS], query.polygon.len());
        let mut margin = [query.margin + ROUNDING_MARGIN * query.bounds.max_norm(); 3];
        if (1..=MAX_CORNERS).contains(&count) {
            let (before, rest) = query.polygon.split_at(longest_edge(query.polygon).0);
            points
                .iter_mut()
                .zip(rest.iter().chain(before))
                .for_each(|(own, &point)| *own = frame.point(point));
        } else {
            (points[0], count) = (frame.point(query.bounds.centre()), 1);
            margin =
                query.bounds.extents().map(|side| side / 2.0 + ROUNDING_MARGIN * query.bounds.max_norm());
        }
        let largest = frame.local_box(&query.bounds).max_norm();
        let margin = margin.map(|margin| (margin * frame.scale) as f32 + F32_MARGIN * largest);
        let fits = margin[0] + margin[1] + margin[2] < power_of_two(43) as f32;
        Self { points, count: if fits { count } else { 0 }, margin }
    }
}

impl SlabBounds {
    pub(super) fn new(
        slabs: [SlabGroup; 2],
        fan_centre: Option<Vector>,
        coplanar_triangle: Option<[Vector; 3]>,
    ) -> Self {
        Self { fan_centre, coplanar_triangle, flat: None, slabs }
    }

    /// The two slabs of one child.
    #[inline(always)]
    pub(super) fn prism(&self, lane: usize) -> [LocalSlab; 2] {
        [self.slabs[0].get(lane), self.slabs[1].get(lane)]
    }

    #[inline(always)]
    pub(super) fn is_fan_or_planar(&self) -> bool {
        self.fan_centre.is_some() | self.coplanar_triangle.is_some() | self.flat.is_some()
    }

    /// The mask of the prisms that the polygon may meet, by the separating axis test.
    ///
    /// Seen along a prism, it is a rectangle. The axes tried are the rectangle's two sides and the polygon's
    /// longest edge.
    #[inline(always)]
    pub(super) fn overlapping<L: Lanes>(&self, lanes: L, polygon: &LocalPolygon) -> u8 {
        let ([u, v], LocalPolygon { points, count, margin }) = (&self.slabs, polygon);
        match count {
            0 => u8::MAX,
            1 => lanes.all_at_most([
                [lanes.abs(u.height(lanes, &points[0])), u.radius(lanes, polygon)],
                [lanes.abs(v.height(lanes, &points[0])), v.radius(lanes, polygon)],
            ]),
            // With a known length, the loop over a triangle's corners is unrolled.
            3 => self.overlapping_hull(lanes, &points[..3], margin[0]),
            _ => self.overlapping_hull(lanes, &points[..*count], margin[0]),
        }
    }

    /// As [`overlapping`](Self::overlapping), for the hull of two or more points, grown by `margin` on each axis.
    #[inline(always)]
    pub(super) fn overlapping_hull<L: Lanes>(&self, lanes: L, points: &[[f32; 3]], margin: f32) -> u8 {
        let [u, v] = &self.slabs;
        let (x, y) = (u.height(lanes, &points[0]), v.height(lanes, &points[0]));
        // A direction's coordinates add up to under 1, so adding the margin to the radius is enough.
        let margin = lanes.splat(margin);
        let (radius_u, radius_v) =
            (lanes.add(lanes.load(&u.radius), margin), lanes.add(lanes.load(&v.radius), margin));
        let mut seen = [u.height(lanes, &points[1]), v.height(lanes, &points[1])];
        let (a, b) = (lanes.sub(y, seen[1]), lanes.sub(seen[0], x));
        let slanted = lanes.add(lanes.mul(lanes.abs(a), radius_u), lanes.mul(lanes.abs(b), radius_v));
        // `MIN_POSITIVE` covers products that underflow, which no relative margin does.
        let radii = [radius_u, radius_v, lanes.add(slanted, lanes.splat(f32::MIN_POSITIVE))];
        let mut least = [x, y, lanes.add(lanes.mul(a, x), lanes.mul(b, y))];
        let (mut most, mut rest) = (least, points[2..].iter());
        loop {
            let [x, y] = seen;
            let heights = [x, y, lanes.add(lanes.mul(a, x), lanes.mul(b, y))];
            for i in 0..3 {
                (least[i], most[i]) = (lanes.min(least[i], heights[i]), lanes.max(most[i], heights[i]));
            }
            let Some(point) = rest.next() else { break };
            seen = [u.height(lanes, point), v.height(lanes, point)];
        }
        let zero = lanes.splat(0.0);
        lanes.all_at_most([
            [least[0], radii[0]],
            [least[1], radii[1]],
            [least[2], radii[2]],
            [zero, lanes.add(most[0], radii[0])],
            [zero, lanes.add(most[1], radii[1])],
            [zero, lanes.add(most[2], radii[2])],
        ])
    }
}

impl SlabGroup {
    /// The slabs from `low` to `high`, widened by `margin`. No coordinate of a direction may be beyond about ¼.
    #[inline(always)]
    pub fn new<L: Lanes>(
        lanes: L,
        direction: [L::Floats; 3],
        [low, high]: [L::Floats; 2],
        margin: L::Floats,
    ) -> Self {
        let half = lanes.splat(0.5);
        Self {
            direction: lanes.store3(direction),
            middle: lanes.store(lanes.mul(half, lanes.add(low, high))),
            radius: lanes.store(lanes.add(lanes.mul(half, lanes.sub(high, low)), margin)),
        }
    }

    #[inline(always)]
    fn get(&self, lane: usize) -> LocalSlab {
        let Self { direction: [x, y, z], middle, radius } = self;
        LocalSlab {
            direction: [x[lane], y[lane], z[lane]],
            low: middle[lane] - radius[lane],
            high: middle[lane] + radius[lane],
        }
    }

    #[inline(always)]
    fn height<L: Lanes>(&self, lanes: L, point: &[f32; 3]) -> L::Floats {
        lanes.sub(lanes.dot(lanes.load3(&self.direction), lanes.splat3(point)), lanes.load(&self.middle))
    }

    /// The radii, widened by the polygon's margin.
    #[inline(always)]
    fn radius<L: Lanes>(&self, lanes: L, polygon: &LocalPolygon) -> L::Floats {
        let [x, y, z] = lanes.load3(&self.direction);
        lanes.add(
            lanes.load(&self.radius),
            lanes.dot([lanes.abs(x), lanes.abs(y), lanes.abs(z)], lanes.splat3(&polygon.margin)),
        )
    }
}
