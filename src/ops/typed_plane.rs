//! A plane as a user gives it: the coefficients of `ax + by + cz + d = 0`, each of which stands for its shortest decimal.

use super::error::QueryError;
use super::fraction::{nearest_float, shortest_decimal};
use crate::exact::vector::{Vector, major_axis, unit};

/// The unit normal. It is an error if the coefficients make no plane.
pub fn unit_normal(plane @ [a, b, c, _]: [f64; 4]) -> Result<Vector, QueryError> {
    unit([a, b, c]).filter(|_| plane.iter().all(|x| x.is_finite())).ok_or(QueryError::BadPlane)
}

/// If the plane is perpendicular to an axis: that axis, and the plane's coordinate on it.
pub fn level(plane @ [a, b, c, d]: [f64; 4]) -> Option<(usize, f64)> {
    let (axis, is_level) = (major_axis([a, b, c]), [a, b, c].iter().filter(|&&x| x != 0.0).count() == 1);
    is_level.then(|| (axis, nearest_float(&(shortest_decimal(-d) / shortest_decimal(plane[axis])))))
}
