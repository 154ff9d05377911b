//! Two concentric spheres, between which the surface of a roughly spherical solid lies.

use super::convex_bounds::Position;
use crate::bvh::Bounds;
use crate::exact::vector::{Vector, abs, add, dot, greater, length, lesser, max_norm, scale, sub};
use crate::exact::{FilteredPlane, nearest_integer, power_of_two};
use crate::mesh::surface::Surface;

/// If the inner radius is under this fraction of the outer, the spheres would decide too little to be worth
/// testing.
const MIN_ROUNDNESS: f64 = 0.7;

const TIGHT_ROUNDNESS: f64 = 0.97;

/// An error of 8,192 unit roundoffs, relative to the largest coordinate. A distance is off by fewer than 20.
const RELATIVE_ERROR: f64 = power_of_two(-40);

pub struct SphereBounds {
    centre: Vector,
    /// The sphere of this radius is behind the planes of all faces, and so inside the solid.
    inner: f64,
    /// The sphere of this radius holds all vertices.
    outer: f64,
}

impl SphereBounds {
    /// Returns `None` if the solid is far from spherical. Every face must be a boundary face.
    pub fn of(surface: &Surface, bounds: &Bounds) -> Option<Self> {
        // Below 2²⁰⁰, the squared length of a normal cannot overflow.
        if surface.triangles.is_empty() || bounds.max_norm() >= power_of_two(200) {
            return None;
        }
        let (centre, error) = (bounds.centre().map(nearest_integer), RELATIVE_ERROR * bounds.max_norm());
        let mut inner = f64::MAX;
        for face in surface.faces() {
            let plane = FilteredPlane::of_triangle(surface.corners(face));
            let height = plane.evaluate_at(centre);
            inner = lesser(
                inner,
                -(height.value + height.error) / length(add(abs(plane.normal), plane.normal_error)),
            );
            if inner <= MIN_ROUNDNESS * bounds.size() / 2.0 {
                return None;
            }
        }
        let outer = surface.points.iter().map(|&point| length(sub(point, centre))).fold(0.0, greater);
        (inner > MIN_ROUNDNESS * outer).then_some(Self { centre, inner: inner - error, outer: outer + error })
    }

    /// Whether a box that reaches between the spheres nearly always meets the surface.
    pub fn are_tight(&self) -> bool {
        self.inner > TIGHT_ROUNDNESS * self.outer
    }

    /// The position of all points within `margin`, on each axis, of the convex hull of `points`.
    #[inline]
    pub fn position_of(&self, points: &[Vector], margin: f64) -> Position {
        let offsets = || points.iter().map(|&point| sub(point, self.centre));
        let farthest = offsets().map(|offset| dot(offset, offset)).fold(0.0, greater).sqrt();
        // A margin on each of three axes is at most √3 times as long.
        let error = 2.0 * margin + RELATIVE_ERROR * farthest;
        if farthest + error < self.inner {
            return Position::Inside;
        }
        // Looks for a plane that separates the points from the outer sphere. Any direction is valid, and
        // their mean is likeliest.
        let towards = offsets().fold([0.0; 3], add);
        let towards = scale(towards, 1.0 / max_norm(towards));
        let least = (self.outer + error) * length(towards);
        if offsets().all(|offset| dot(offset, towards) > least) {
            Position::Outside
        } else {
            Position::Unknown
        }
    }

    #[inline]
    pub fn position_of_box(&self, bounds: &Bounds) -> Position {
        let (below, above) = (sub(bounds.low, self.centre), sub(self.centre, bounds.high));
        let farthest = length([0, 1, 2].map(|axis| lesser(below[axis], above[axis])));
        let nearest = length([0, 1, 2].map(|axis| greater(greater(below[axis], above[axis]), 0.0)));
        if farthest < self.inner {
            Position::Inside
        } else if nearest > self.outer {
            Position::Outside
        } else {
            Position::Unknown
        }
    }
}
