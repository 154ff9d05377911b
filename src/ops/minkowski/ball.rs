//! A convex polyhedron that stands for a ball: an octahedron whose sides are divided into rows of triangles.
//!
//! Its vertices lie outside the sphere by as much as its faces lie inside, which needs half as many faces as an inscribed
//! one. Only the six vertices on the axes lie on the sphere, so that faces along the axes move by just the radius.

use std::f64::consts::FRAC_PI_2;

use super::operand::{hull_of, radii};
use crate::exact::nearest_integer;
use crate::exact::vector::{scale, unit};
use crate::mesh::surface::Surface;

/// The most rows in a side. The ball then has 8 times their square as many faces.
pub const MAX_ROWS: usize = 160;

/// The largest triangles are in the middle of a side. Their edges span √2 rows of π/2n each, so their circumradius is
/// r = π/(√6 n), and they lie r²/2 below their corners. Half of that is the error. This is that error times n², and
/// 4% more for the terms of higher order. It only chooses the rows: the error of each ball is measured.
const ERROR_OF_ONE_ROW: f64 = 1.04 * FRAC_PI_2 * FRAC_PI_2 / 6.0;

/// The error with so many rows, as a share of the radius.
pub fn error_of(rows: usize) -> f64 {
    ERROR_OF_ONE_ROW / (rows * rows) as f64
}

/// The fewest rows for an error, which is a share of the radius. There are at least 3, or the ball would hardly be round.
pub fn rows_for(error: f64) -> usize {
    ((ERROR_OF_ONE_ROW / error).sqrt().ceil() as usize).max(3)
}

/// A ball of grid points, and how far its surface is from the sphere at most. Lengths are in steps. Returns `None` if
/// the grid makes it flat.
pub fn ball(radius: f64, rows: usize) -> Option<(Surface, f64)> {
    let (count, mut points) = (rows as i32, Vec::new());
    for (i, j) in (-count..=count).flat_map(|i| (-count..=count).map(move |j| (i, j))) {
        let k = count - i.abs() - j.abs();
        for k in [k, -k].into_iter().take((k + 1).clamp(0, 2) as usize) {
            // The sines space the points evenly along the three great circles.
            let direction =
                unit([i, j, k].map(|row| libm::sin(FRAC_PI_2 * f64::from(row) / f64::from(count))))?;
            let excess = if [i, j, k].map(i32::abs).contains(&count) { 0.0 } else { error_of(rows) };
            points.push(scale(direction, radius * (1.0 + excess)).map(nearest_integer));
        }
    }
    let ball = hull_of(points)?;
    let [inner, outer] = radii(&ball, [0.0; 3]);
    Some((ball, (radius - inner).max(outer - radius)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_ball_is_within_its_stated_error_and_uses_most_of_it() {
        for rows in (3..24).chain([61, MAX_ROWS]) {
            let (ball, error) = ball(1e9, rows).unwrap();
            assert_eq!(ball.triangles.len(), 8 * rows * rows);
            assert!((0.9..1.0001).contains(&(error / 1e9 / error_of(rows))), "{rows} rows: {error}");
            assert_eq!(rows_for(1.0001 * error_of(rows)), rows);
        }
    }
}
