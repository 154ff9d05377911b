//! Exact signs of geometric expressions. Knows nothing of meshes.
//!
//! Points and planes are homogeneous vectors of integers. Each formula is written once, over any
//! [`number::Number`]; GMP's integers define its value, and the other tiers must prove their answers.

mod estimate;
mod homogeneous;
mod locate;
mod number;
mod orient;
mod predicates;
mod sign;
#[cfg(test)]
mod tests;
mod tiers;
pub mod vector;

pub use estimate::{Chart, Estimate, Gauge, Reading};
pub use homogeneous::{Plane, Point};
pub use locate::cone_volume;
pub use number::power_of_two;
pub use orient::{Halfspace, collinear, lowest_bit, orient2d, orient3d};
pub use predicates::{compare, same, side, turn};
pub use sign::Sign;
pub use tiers::with_arithmetic;
