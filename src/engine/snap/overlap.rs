//! Measures, in floats, how two nearly parallel faces overlap.

use crate::exact::vector::{Vector, add, cross, dot, length, lerp, normal, scale, sub, unit};
use crate::exact::{Sign, orient3d};

/// Faces whose unit normals have a smaller dot product than this are not parallel.
const PARALLEL: f64 = 0.99;

pub struct Overlap {
    /// The unit normal of the overlap, on the first face's front side.
    pub normal: Vector,
    /// Whether the second face's normal points the other way.
    pub opposed: bool,
    /// The least and the greatest height of the second face over the first, within the overlap.
    pub lowest: f64,
    pub highest: f64,
    /// The approximate width of the overlap in its narrowest direction.
    pub width: f64,
    /// The axis that both faces are exactly perpendicular to, if any.
    pub common_axis: Option<usize>,
}

impl Overlap {
    /// Returns `None` if the faces are not parallel, do not overlap, or are exactly coplanar.
    pub fn of(first: [Vector; 3], second: [Vector; 3]) -> Option<Self> {
        let normals = [unit(normal(first))?, unit(normal(second))?];
        let agreement = dot(normals[0], normals[1]);
        if agreement.abs() < PARALLEL
            || second.iter().all(|&p| orient3d(first[0], first[1], first[2], p) == Sign::Zero)
        {
            return None;
        }
        // The normal of the wider face is less affected by rounding, so that face is the reference.
        let swapped = width(&second) > width(&first);
        let (base, other, up) =
            if swapped { (second, first, normals[1]) } else { (first, second, normals[0]) };
        let mut polygon = other.to_vec();
        for (from, to) in [(base[0], base[1]), (base[1], base[2]), (base[2], base[0])] {
            polygon = clipped(&polygon, |point| dot(cross(up, sub(to, from)), sub(point, from)));
        }
        let normal = if swapped && agreement < 0.0 { scale(up, -1.0) } else { up };
        let heights =
            polygon.iter().map(|&point| dot(normal, sub(point, base[0])) * if swapped { -1.0 } else { 1.0 });
        let is_perpendicular =
            |face: [Vector; 3], axis: usize| face[0][axis] == face[1][axis] && face[1][axis] == face[2][axis];
        Some(Self {
            normal,
            opposed: agreement < 0.0,
            lowest: heights.clone().reduce(f64::min)?,
            highest: heights.reduce(f64::max)?,
            width: width(&polygon),
            common_axis: (0..3).find(|&axis| is_perpendicular(first, axis) && is_perpendicular(second, axis)),
        })
    }
}

/// Four times the area over the perimeter, which is between ⅔ and 2 times the least width.
fn width(polygon: &[Vector]) -> f64 {
    let edges = || polygon.iter().zip(polygon.iter().cycle().skip(1));
    let doubled_area = length(edges().map(|(&a, &b)| normal([polygon[0], a, b])).fold([0.0; 3], add));
    let perimeter: f64 = edges().map(|(&a, &b)| length(sub(a, b))).sum();
    if perimeter > 0.0 { 2.0 * doubled_area / perimeter } else { 0.0 }
}

/// The part of a convex polygon where `height` is not negative.
fn clipped(polygon: &[Vector], height: impl Fn(Vector) -> f64) -> Vec<Vector> {
    let mut kept = Vec::with_capacity(polygon.len() + 1);
    for (&from, &to) in polygon.iter().zip(polygon.iter().cycle().skip(1)) {
        let (here, there) = (height(from), height(to));
        if here >= 0.0 {
            kept.push(from);
        }
        if (here >= 0.0) != (there >= 0.0) {
            kept.push(lerp(from, to, here / (here - there)));
        }
    }
    kept
}
