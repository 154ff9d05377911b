//! Tests whether all of a triangle lies within some distance of a set of others.
//!
//! Each of the others is thickened into a convex cell, and the cells are subtracted from the triangle in turn.
//! The work is in floats, so the distance must not be below their rounding errors.

use crate::exact::vector::{Vector, cross, dot, greater, lerp, max_norm, scale, sub, triangle_frame, unit};

/// The test gives up when the triangle has fallen into this many parts.
const MAX_PARTS: usize = 256;

/// The points whose dot product with the direction is at most the limit.
type HalfSpace = (Vector, f64);

/// If true, no point of `triangle` is further than `radius` from all `others`. It is true, unless it gives up,
/// wherever a quarter of `radius` would do.
pub fn is_covered(triangle: [Vector; 3], others: &[[Vector; 3]], radius: f64) -> bool {
    let local = |corners: [Vector; 3]| corners.map(|corner| sub(corner, triangle[0]));
    let mut parts = vec![local(triangle).to_vec()];
    for cell in others.iter().filter_map(|&other| cell_around(local(other), radius)) {
        parts = parts.into_iter().flat_map(|part| subtract(part, &cell)).collect();
        if parts.is_empty() || parts.len() > MAX_PARTS {
            break;
        }
    }
    parts.is_empty()
}

/// The triangle, with its sides moved out by a quarter of the radius and its plane by three quarters. Its sharp
/// corners are cut off, so each corner moves out by at most half the radius, and √(¼ + 9/16) is under 1.
fn cell_around(corners: [Vector; 3], radius: f64) -> Option<[HalfSpace; 8]> {
    let ([a, b, c], [along, across, up]) = triangle_frame(corners)?;
    let outward = |from: Vector, to: Vector| unit(cross(sub(to, from), up)).unwrap_or(across);

    let error = 2.0 * f64::EPSILON * corners.map(max_norm).into_iter().fold(0.0, greater);
    let beyond = |direction: Vector, share: f64| {
        let farthest = corners.map(|corner| dot(direction, corner)).into_iter().fold(f64::MIN, greater);
        (direction, farthest + share * radius + error)
    };
    let back = |direction: Vector| scale(direction, -1.0);
    Some([
        beyond(up, 0.75),
        beyond(back(up), 0.75),
        beyond(back(across), 0.25),
        beyond(outward(b, c), 0.25),
        beyond(outward(c, a), 0.25),
        beyond(across, 0.25),
        beyond(along, 0.25),
        beyond(back(along), 0.25),
    ])
}

/// Convex parts that make up the rest of a convex polygon.
fn subtract(polygon: Vec<Vector>, cell: &[HalfSpace]) -> Vec<Vec<Vector>> {
    let (mut within, mut rest) = (polygon.clone(), Vec::new());
    for &(direction, limit) in cell {
        let height = |point: Vector| dot(direction, point) - limit;
        if within.iter().all(|&point| height(point) > 0.0) {
            return vec![polygon];
        }
        if within.iter().any(|&point| height(point) > 0.0) {
            rest.push(clipped(&within, height));
            within = clipped(&within, |point| -height(point));
        }
    }
    rest
}

/// The part of a convex polygon where `height` is not negative.
pub fn clipped(polygon: &[Vector], height: impl Fn(Vector) -> f64) -> Vec<Vector> {
    let mut kept = Vec::with_capacity(polygon.len() + 1);
    clip_into(polygon, height, &mut kept);
    kept
}

/// As [`clipped`], adding the corners to `kept`.
#[inline]
pub fn clip_into(polygon: &[Vector], height: impl Fn(Vector) -> f64, kept: &mut Vec<Vector>) {
    for (&from, &to) in polygon.iter().zip(polygon.iter().cycle().skip(1)) {
        let (here, there) = (height(from), height(to));
        if here >= 0.0 {
            kept.push(from);
        }
        if (here >= 0.0) != (there >= 0.0) {
            kept.push(lerp(from, to, here / (here - there)));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SQUARE: [[Vector; 3]; 2] =
        [[[0.0; 3], [4.0, 0.0, 0.0], [4.0, 4.0, 0.0]], [[0.0; 3], [4.0, 4.0, 0.0], [0.0, 4.0, 0.0]]];

    #[test]
    fn a_triangle_across_a_diagonal_needs_both_halves_and_its_height() {
        let above = [[0.0, 0.0, 1e-6], [4.0, 0.0, 1e-6], [0.0, 4.0, 0.0]];
        assert!(is_covered(above, &SQUARE, 2e-6));
        assert!(!is_covered(above, &SQUARE, 0.99e-6) && !is_covered(above, &SQUARE[..1], 1.0));
    }

    #[test]
    fn a_needle_does_not_cover_what_lies_beyond_its_tip() {
        let needle = |length: f64| [[0.0; 3], [0.0, 1e-9, 0.0], [length, 0.0, 0.0]];
        assert!(is_covered(needle(1.0), &[needle(1.001)], 1e-6));
        assert!(!is_covered(needle(1.001), &[needle(1.0)], 0.99e-3));
    }
}
