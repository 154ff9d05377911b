//! A shortcut for boxes, cylinders and other solids that can be seen whole from their middle.

use super::Solid;
use super::ray::Probe;
use crate::exact::vector::{add, scale};
use crate::exact::{Sign, orient3d};
use crate::grid::nearest_integer;

/// Whether all faces turn their backs on the middle and cover its sky once. Then no two can cross.
pub fn is_star_shaped(solid: &Solid) -> bool {
    let surface = &solid.surface;
    let sum = surface.points.iter().fold([0.0; 3], |sum, &point| add(sum, point));
    let middle = scale(sum, 1.0 / surface.points.len() as f64).map(nearest_integer);
    let turns_its_back = |face| {
        let [a, b, c] = surface.corners(face);
        orient3d(a, b, c, middle) == Sign::Negative
    };
    (0..surface.triangles.len()).all(turns_its_back) && solid.winding(&Probe::at(middle), |_| true).front == 1
}
