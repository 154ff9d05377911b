//! Tighter bounds for long, thin, slanting triangles, whose boxes all overlap each other.

use super::cells::Frame;
use super::lanes::{LANES, Lanes, Row};
use super::query::{Extent, ROUNDING_MARGIN, longest_edge};
use super::{Bounds, Flat, Query};
use crate::exact::vector::{Vector, cross, greater, normal, reach, sub};
use crate::exact::{Sign, collinear, orient3d, power_of_two};

/// Relative to the largest coordinate, more than the roundings of a prism test in `f32` can add up to.
const F32_MARGIN: f32 = power_of_two(-19) as f32;

/// A polygon with more corners is tested as its box.
const MOST_CORNERS: usize = 8;

/// The triangles under one node.
#[derive(Clone, Debug)]
pub struct Crowd {
    /// A corner of all of them, as in a fan.
    pub hub: Option<Vector>,
    /// One of them, if all lie in its plane.
    pub plane: Option<[Vector; 3]>,
    /// How thin they are together, if they lie almost in one plane.
    pub flat: Option<Flat>,
    /// Each lane's triangles lie in a prism along them: a slab across their plane, and one across their width.
    slabs: [Slabs; 2],
}

#[derive(Clone, Copy, Debug, Default)]
struct Slabs {
    direction: [Row; 3],
    middle: Row,
    radius: Row,
}

/// A query in a tree's frame: points, of which the first two are far apart, and a margin around their hull.
pub(super) struct Outline {
    points: [[f32; 3]; MOST_CORNERS],
    /// 0 if it is so large that products might overflow.
    count: usize,
    margin: [f32; 3],
}

impl Outline {
    #[inline(never)]
    pub fn of(query: &Query, frame: &Frame) -> Self {
        let (mut points, mut count) = ([[0.0; 3]; MOST_CORNERS], query.polygon.len());
        let mut margin = [query.margin + ROUNDING_MARGIN * query.bounds.reach(); 3];
        if (1..=MOST_CORNERS).contains(&count) {
            let (before, rest) = query.polygon.split_at(longest_edge(query.polygon).0);
            points
                .iter_mut()
                .zip(rest.iter().chain(before))
                .for_each(|(own, &point)| *own = frame.point(point));
        } else {
            (points[0], count) = (frame.point(query.bounds.centre()), 1);
            margin = query.bounds.sides().map(|side| side / 2.0 + ROUNDING_MARGIN * query.bounds.reach());
        }
        let cell = frame.cell(&query.bounds);
        let largest = cell.low.iter().chain(&cell.high).fold(0.0, |largest, x| greater(largest, x.abs()));
        let margin = margin.map(|margin| (margin * frame.scale) as f32 + F32_MARGIN * largest);
        let fits = margin[0] + margin[1] + margin[2] < power_of_two(43) as f32;
        Self { points, count: if fits { count } else { 0 }, margin }
    }
}

impl Crowd {
    /// `lanes` gives each lane's share of the triangles.
    pub(super) fn of<'a>(
        triangles: &[[Vector; 3]],
        lanes: impl Iterator<Item = &'a [[Vector; 3]]>,
        frame: &Frame,
        bounds: &Bounds,
    ) -> Self {
        let mut slabs = [Slabs::default(); 2];
        let margin = ROUNDING_MARGIN * greater(bounds.reach(), reach(frame.origin));
        for (lane, triangles) in (0..LANES).zip(lanes) {
            let typical = triangles[triangles.len() / 2];
            let (from, to) = longest_edge(&typical);
            let thickness = Extent::of(triangles.as_flattened(), normal(typical), margin);
            let across = cross(thickness.direction, sub(typical[to], typical[from]));
            for (slabs, extent) in
                slabs.iter_mut().zip([thickness, Extent::of(triangles.as_flattened(), across, margin)])
            {
                let slab = extent.slab(frame);
                (0..3).for_each(|axis| slabs.direction[axis][lane] = slab.direction[axis]);
                slabs.middle[lane] = (slab.low + slab.high) / 2.0;
                slabs.radius[lane] =
                    (slab.high - slab.low) / 2.0 + F32_MARGIN * (slab.low.abs() + slab.high.abs());
            }
        }
        let typical @ [a, b, c] = triangles[triangles.len() / 2];
        let flat = triangles.as_flattened().iter().all(|&corner| orient3d(a, b, c, corner) == Sign::Zero);
        Self {
            hub: typical.into_iter().find(|hub| triangles.iter().all(|corners| corners.contains(hub))),
            plane: (flat && !collinear(typical)).then_some(typical),
            flat: None,
            slabs,
        }
    }

    /// Whether it is a fan, or flat.
    #[inline(always)]
    pub(super) fn is_special(&self) -> bool {
        self.hub.is_some() | self.plane.is_some() | self.flat.is_some()
    }

    /// The lanes whose prisms the outline may meet. Seen along a prism, the two are a rectangle and a
    /// polygon; the rectangle's sides and the polygon's longest edge are tried as separating lines.
    #[inline(always)]
    pub(super) fn meeting<L: Lanes>(&self, lanes: L, outline: &Outline) -> u8 {
        let [u, v] = &self.slabs;
        let (x, y) = (u.height(lanes, &outline.points[0]), v.height(lanes, &outline.points[0]));
        match outline.count {
            0 => return u8::MAX,
            1 => {
                let (radius_u, radius_v) = (u.radius(lanes, outline), v.radius(lanes, outline));
                return lanes.all_at_most([[lanes.abs(x), radius_u], [lanes.abs(y), radius_v]]);
            }
            _ => {}
        }
        // A polygon's margin is the same along each axis, and a direction's coordinates add up to under 1.
        let margin = lanes.splat(outline.margin[0]);
        let (radius_u, radius_v) =
            (lanes.add(lanes.load(&u.radius), margin), lanes.add(lanes.load(&v.radius), margin));
        let mut seen = [u.height(lanes, &outline.points[1]), v.height(lanes, &outline.points[1])];
        let (a, b) = (lanes.sub(y, seen[1]), lanes.sub(seen[0], x));
        let slanted = lanes.add(lanes.mul(lanes.abs(a), radius_u), lanes.mul(lanes.abs(b), radius_v));
        // Products that underflow lose more than any relative margin covers.
        let radii = [radius_u, radius_v, lanes.add(slanted, lanes.splat(f32::MIN_POSITIVE))];
        let mut least = [x, y, lanes.add(lanes.mul(a, x), lanes.mul(b, y))];
        let (mut most, mut rest) = (least, outline.points[..outline.count].iter().skip(2));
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

impl Slabs {
    #[inline(always)]
    fn height<L: Lanes>(&self, lanes: L, point: &[f32; 3]) -> L::Floats {
        lanes.sub(lanes.dot(lanes.load3(&self.direction), lanes.splat3(point)), lanes.load(&self.middle))
    }

    /// Widened by the outline's margin.
    #[inline(always)]
    fn radius<L: Lanes>(&self, lanes: L, outline: &Outline) -> L::Floats {
        let [x, y, z] = lanes.load3(&self.direction);
        lanes.add(
            lanes.load(&self.radius),
            lanes.dot([lanes.abs(x), lanes.abs(y), lanes.abs(z)], lanes.splat3(&outline.margin)),
        )
    }
}
