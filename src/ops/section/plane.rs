//! A plane to cut a section with: the side that a point is on, and its coordinates in the drawing.

use rug::Rational;

use crate::exact::vector::{Vector, abs, cross, dot, max_norm, unit};
use crate::exact::{Sign, power_of_two};
use crate::ops::error::QueryError;
use crate::ops::fraction::{nearest_float, shortest_decimal};
use crate::ops::typed_plane::{level, unit_normal};
use crate::planar::Point2;

pub struct SectionPlane {
    /// The drawing's x and y, and the normal, which points at the viewer.
    axes: [Vector; 3],
    pub kind: Kind,
}

pub enum Kind {
    /// The points whose coordinate on `axis` is `at`.
    Level { axis: usize, at: f64 },
    /// The four coefficients, over the largest of the first three.
    Slanted { exact: Box<[Rational; 4]>, rounded: [f64; 4] },
}

impl SectionPlane {
    /// Each coefficient stands for its shortest decimal.
    pub fn new(plane @ [a, b, c, _]: [f64; 4]) -> Result<Self, QueryError> {
        let normal = unit_normal(plane)?;
        // The drawing's y is as near to the z axis as it can be, and in a plan it is the y axis.
        let right = unit(cross([0.0, 0.0, 1.0], normal)).unwrap_or([normal[2], 0.0, 0.0]);
        let kind = if let Some((axis, at)) = level(plane) {
            Kind::Level { axis, at }
        } else {
            let exact = plane.map(|x| shortest_decimal(x) / shortest_decimal(max_norm([a, b, c])));
            Kind::Slanted { rounded: exact.each_ref().map(nearest_float), exact: Box::new(exact) }
        };
        Ok(Self { axes: [right, cross(normal, right), normal], kind })
    }

    /// A multiple of a point's height over the plane. Its sign is exact, with each coordinate taken as its shortest decimal.
    pub fn height(&self, point: Vector) -> f64 {
        match &self.kind {
            &Kind::Level { axis, at } => self.axes[2][axis] * (point[axis] - at),
            Kind::Slanted { exact, rounded: [a, b, c, d] } => {
                // A term has two factors that are rounded, and goes through four more roundings. That is under 2⁻⁵⁰.
                let (height, magnitude) =
                    (dot([*a, *b, *c], point) + d, dot(abs([*a, *b, *c]), abs(point)) + d.abs());
                if height.abs() > power_of_two(-50) * magnitude + f64::MIN_POSITIVE * (1.0 + max_norm(point))
                {
                    return height;
                }
                let terms = (0..3).map(|axis| shortest_decimal(point[axis]) * &exact[axis]);
                let height = terms.sum::<Rational>() + &exact[3];
                f64::from(Sign::from(height.cmp0()) as i32)
                    * height.to_f64().abs().clamp(f64::MIN_POSITIVE, f64::MAX)
            }
        }
    }

    pub fn project(&self, point: Vector) -> Point2 {
        [dot(self.axes[0], point) + 0.0, dot(self.axes[1], point) + 0.0]
    }
}
