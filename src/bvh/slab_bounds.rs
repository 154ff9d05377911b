//! Oriented bounds for long, thin, slanting triangles, whose axis-aligned boxes all overlap each other.

use super::boxes::LocalFrame;
use super::lanes::{LANES, Lanes, Row};
use super::query::{ROUNDING_MARGIN, Slab, longest_edge};
use super::{Bounds, FlatSlab, Query};
use crate::exact::vector::{Vector, cross, greater, max_norm, normal, sub};
use crate::exact::{Sign, collinear, orient3d, power_of_two};

/// An error of 32 unit roundoffs of `f32`, relative to the largest coordinate. That is more than one slab
/// test can be off by.
const F32_MARGIN: f32 = power_of_two(-19) as f32;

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
struct SlabGroup {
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
        let local_box = frame.local_box(&query.bounds);
        let largest =
            local_box.low.iter().chain(&local_box.high).fold(0.0, |largest, x| greater(largest, x.abs()));
        let margin = margin.map(|margin| (margin * frame.scale) as f32 + F32_MARGIN * largest);
        let fits = margin[0] + margin[1] + margin[2] < power_of_two(43) as f32;
        Self { points, count: if fits { count } else { 0 }, margin }
    }
}

impl SlabBounds {
    /// `children` gives the triangles of each child.
    pub(super) fn of<'a>(
        triangles: &[[Vector; 3]],
        children: impl Iterator<Item = &'a [[Vector; 3]]>,
        frame: &LocalFrame,
        bounds: &Bounds,
    ) -> Self {
        let mut slabs = [SlabGroup::default(); 2];
        let margin = ROUNDING_MARGIN * greater(bounds.max_norm(), max_norm(frame.origin));
        for (lane, triangles) in (0..LANES).zip(children) {
            let typical = triangles[triangles.len() / 2];
            let (from, to) = longest_edge(&typical);
            let thickness = Slab::of(triangles.as_flattened(), normal(typical), margin);
            let across = cross(thickness.direction, sub(typical[to], typical[from]));
            for (slabs, slab) in
                slabs.iter_mut().zip([thickness, Slab::of(triangles.as_flattened(), across, margin)])
            {
                let slab = slab.to_local(frame);
                (0..3).for_each(|axis| slabs.direction[axis][lane] = slab.direction[axis]);
                slabs.middle[lane] = (slab.low + slab.high) / 2.0;
                slabs.radius[lane] =
                    (slab.high - slab.low) / 2.0 + F32_MARGIN * (slab.low.abs() + slab.high.abs());
            }
        }
        let typical @ [a, b, c] = triangles[triangles.len() / 2];
        let coplanar = triangles.as_flattened().iter().all(|&corner| orient3d(a, b, c, corner) == Sign::Zero);
        Self {
            fan_centre: typical
                .into_iter()
                .find(|fan_centre| triangles.iter().all(|corners| corners.contains(fan_centre))),
            coplanar_triangle: (coplanar && !collinear(typical)).then_some(typical),
            flat: None,
            slabs,
        }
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
        let [u, v] = &self.slabs;
        let (x, y) = (u.height(lanes, &polygon.points[0]), v.height(lanes, &polygon.points[0]));
        match polygon.count {
            0 => return u8::MAX,
            1 => {
                let (radius_u, radius_v) = (u.radius(lanes, polygon), v.radius(lanes, polygon));
                return lanes.all_at_most([[lanes.abs(x), radius_u], [lanes.abs(y), radius_v]]);
            }
            _ => {}
        }
        // The margin is the same on each axis, and a direction's coordinates add up to under 1. So adding the
        // margin to the radius is enough.
        let margin = lanes.splat(polygon.margin[0]);
        let (radius_u, radius_v) =
            (lanes.add(lanes.load(&u.radius), margin), lanes.add(lanes.load(&v.radius), margin));
        let mut seen = [u.height(lanes, &polygon.points[1]), v.height(lanes, &polygon.points[1])];
        let (a, b) = (lanes.sub(y, seen[1]), lanes.sub(seen[0], x));
        let slanted = lanes.add(lanes.mul(lanes.abs(a), radius_u), lanes.mul(lanes.abs(b), radius_v));
        // `MIN_POSITIVE` covers products that underflow, which no relative margin does.
        let radii = [radius_u, radius_v, lanes.add(slanted, lanes.splat(f32::MIN_POSITIVE))];
        let mut least = [x, y, lanes.add(lanes.mul(a, x), lanes.mul(b, y))];
        let (mut most, mut rest) = (least, polygon.points[..polygon.count].iter().skip(2));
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
