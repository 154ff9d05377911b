//! The holes through which the cavity of a hollow solid drains.

use std::f64::consts::TAU;

use super::operand::hull_of;
use super::warn;
use crate::bvh::Query;
use crate::engine::outcome::{Outcome, amount, place};
use crate::exact::vector::{Vector, add, cross, distance, dot, major_axis, normal, scale, sub, unit};
use crate::mesh::Mesh;
use crate::mesh::cover::clipped;
use crate::mesh::surface::Surface;
use crate::validate::BvhSurface;

/// A hole is a prism with this many sides. It is 0.2% narrower between them than between its edges.
const SIDES: usize = 48;

/// A round hole, from the point of the outside that is nearest to `near` to the nearest point of a cavity.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Drain {
    /// A point on the outside, or near it.
    pub near: [f64; 3],
    /// The width of the hole.
    pub diameter: f64,
}

impl Drain {
    /// See the fields.
    pub fn new(near: [f64; 3], diameter: f64) -> Self {
        Self { near, diameter }
    }
}

/// The prism for a drain. It reaches past both surfaces by up to its radius, so that it opens fully where they are
/// curved. It goes at most half way to the next wall at each end.
///
/// The faces of the `cavities` point out of them.
pub fn bore(
    drain: &Drain,
    wall: f64,
    [outside, cavities]: &[BvhSurface; 2],
    notes: &mut Outcome,
) -> Option<Mesh> {
    let start = outside.nearest_point(drain.near)?;
    let (end, radius) = (cavities.nearest_point(start)?, drain.diameter / 2.0);
    let (column, length) = (Column::new(start, unit(sub(end, start))?, radius)?, distance(start, end));
    let [through_outside, through_cavities] =
        [outside, cavities].map(|surface| column.exits(surface, [-2.0 * radius, length + 2.0 * radius]));
    let behind = through_outside.iter().map(|&[_, last]| last).filter(|&last| last < 0.0);
    let ahead = through_outside.iter().chain(&through_cavities).filter(|&&[_, last]| last > length);
    let top = behind.map(|last| last / 2.0).fold(-radius, f64::max);
    // Where the cavity is narrower than the hole, the hole must still enter it.
    let past_end = ahead.map(|&[first, _]| (first - length) / 2.0).fold(radius, f64::min);
    let bottom = length + past_end.max(radius.min(wall) / 4.0);

    let name = format!("the drain at {}", place(start));
    if length > 3.0 * wall {
        warn(notes, format!("{name} is {} long, since no cavity is nearer", amount(length)));
    }
    if through_outside.iter().any(|&[first, last]| first < bottom && last > top) {
        warn(notes, format!("{name} is too wide for that place, and breaks through another side"));
    }
    let rims = [top, bottom].into_iter().flat_map(|depth| {
        let centre = column.at(depth);
        column.spokes.map(|spoke| add(centre, spoke))
    });
    hull_of(rims.collect()).map(Surface::into_mesh)
}

/// An endless prism. Depths are measured along it from `start`.
struct Column {
    start: Vector,
    inward: Vector,
    radius: f64,
    /// From the axis to each edge.
    spokes: [Vector; SIDES],
}

impl Column {
    fn new(start: Vector, inward: Vector, radius: f64) -> Option<Self> {
        let mut aside = [0.0; 3];
        aside[(major_axis(inward) + 1) % 3] = 1.0;
        let across = unit(cross(inward, aside))?;
        let spokes = std::array::from_fn(|side| {
            let (sin, cos) = libm::sincos(TAU * side as f64 / SIDES as f64);
            add(scale(across, radius * cos), scale(cross(inward, across), radius * sin))
        });
        Some(Self { start, inward, radius, spokes })
    }

    fn at(&self, depth: f64) -> Vector {
        add(self.start, scale(self.inward, depth))
    }

    /// The least and the greatest depth of each face through which the column leaves a solid, about the given `depths`.
    fn exits(&self, solid: &BvhSurface, depths: [f64; 2]) -> Vec<[f64; 2]> {
        let (ends, mut exits) = (depths.map(|depth| self.at(depth)), Vec::new());
        solid.for_each_near(&Query::near(&ends, self.radius), |face| {
            let corners = solid.surface.corners(face).map(|corner| sub(corner, self.start));
            if dot(normal(corners), self.inward) > 0.0 {
                let within = self.spokes.iter().fold(corners.to_vec(), |rest, &spoke| {
                    clipped(&rest, |point| dot(spoke, sub(spoke, point)))
                });
                let depths = within.iter().map(|&point| dot(point, self.inward));
                exits.extend(depths.map(|depth| [depth; 2]).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]));
            }
        });
        exits
    }
}
