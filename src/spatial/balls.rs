//! Two balls about one centre, between which the surface of a round solid lies.

use super::{Bounds, Side};
use crate::exact::vector::{Vector, abs, add, dot, greater, length, lesser, reach, scale, sub};
use crate::exact::{Gauge, power_of_two};
use crate::grid::nearest_integer;
use crate::mesh::surface::Surface;

/// A solid whose inner ball is smaller than this share of the outer has little to gain.
const ROUNDNESS: f64 = 0.7;

/// Relative to the largest coordinate, far more than a distance can be off by.
const BLUR: f64 = power_of_two(-40);

pub struct Balls {
    centre: Vector,
    /// This one is behind the planes of all faces, and so within the solid.
    inner: f64,
    /// This one holds all vertices.
    outer: f64,
}

impl Balls {
    /// The surface must be on the grid, and each face must have the solid behind it and not in front.
    pub fn of(surface: &Surface, bounds: &Bounds) -> Option<Self> {
        // Within this range no square of a normal overflows.
        (!surface.triangles.is_empty() && bounds.reach() < power_of_two(200)).then_some(())?;
        let (centre, blur) = (bounds.centre().map(nearest_integer), BLUR * bounds.reach());
        let mut inner = f64::MAX;
        for face in 0..surface.triangles.len() {
            let gauge = Gauge::through(surface.corners(face));
            let height = gauge.read_exact(centre);
            inner =
                lesser(inner, -(height.value + height.error) / length(add(abs(gauge.normal), gauge.slack)));
            (inner > ROUNDNESS * bounds.size() / 2.0).then_some(())?;
        }
        let outer = surface.points.iter().map(|&point| length(sub(point, centre))).fold(0.0, greater);
        (inner > ROUNDNESS * outer).then_some(Self { centre, inner: inner - blur, outer: outer + blur })
    }

    /// Where everything within `margin`, axis by axis, of the hull of some points lies.
    #[inline]
    pub fn side_of(&self, points: &[Vector], margin: f64) -> Side {
        let offsets = || points.iter().map(|&point| sub(point, self.centre));
        let farthest = offsets().map(|offset| dot(offset, offset)).fold(0.0, greater).sqrt();
        let doubt = 2.0 * margin + BLUR * farthest;
        if farthest + doubt < self.inner {
            return Side::Inside;
        }
        // Any direction would do for a plane between the two.
        let towards = offsets().fold([0.0; 3], add);
        let towards = scale(towards, 1.0 / reach(towards));
        let least = (self.outer + doubt) * length(towards);
        if offsets().all(|offset| dot(offset, towards) > least) { Side::Outside } else { Side::Unknown }
    }

    #[inline]
    pub fn side_of_box(&self, bounds: &Bounds) -> Side {
        let (below, above) = (sub(bounds.low, self.centre), sub(self.centre, bounds.high));
        let farthest = length([0, 1, 2].map(|axis| lesser(below[axis], above[axis])));
        let nearest = length([0, 1, 2].map(|axis| greater(greater(below[axis], above[axis]), 0.0)));
        if farthest < self.inner {
            Side::Inside
        } else if nearest > self.outer {
            Side::Outside
        } else {
            Side::Unknown
        }
    }
}
