//! Exact geometric predicates. Nothing here knows of meshes.
//!
//! In: points and planes that are constructed from grid points, whose coordinates are integers. [`orient2d`]
//! and [`orient3d`] take any finite floats. Out: exact signs.
//!
//! Points and planes are homogeneous vectors of integers, as in Krzysztof Kluczek's exact projective
//! arithmetic. A predicate is the sign of a polynomial in the coordinates. Each polynomial is written once,
//! generic over [`number::Number`], and its value in GMP's integers is its definition. A floating-point
//! filter and fixed-width integers are tried first, and answer only where they can prove the same sign.
//!
//! [`vector`] is the exception: it is plain floating point, and guarantees nothing.

mod coordinates;
mod filter;
mod grid;
mod homogeneous;
mod number;
mod orient;
mod predicates;
mod sign;
#[cfg(test)]
mod tests;
mod tiers;
pub mod vector;

pub use coordinates::cone_volume;
pub use filter::{BoundedValue, FilteredPlane, IntervalPoint, Orient2dFilter};
pub use grid::{GridStep, nearest_integer};
pub use homogeneous::{Plane, Point};
pub use number::power_of_two;
pub use orient::{AxisProjection, Orient3dPlane, collinear, lowest_bit, orient2d, orient3d};
pub use predicates::{compare, orient, same, side};
pub use sign::Sign;
pub use tiers::{Arithmetic, Tiers, fast_paths_allowed, with_arithmetic};
