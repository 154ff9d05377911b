//! Questions about solids, and shapes made from them, on the kernel and the stages of the boolean.
//!
//! ```
//! use meshbool::Options;
//! use meshbool::query::{self, Containment, Method};
//! # fn main() -> Result<(), Box<dyn std::error::Error>> {
//! let options = Options::default();
//! let corners = [[0.0, 0.0, 0.0], [6.0, 0.0, 0.0], [0.0, 6.0, 0.0], [0.0, 0.0, 6.0], [1.0, 1.0, 1.0]];
//! let solid = query::hull(&corners, &options)?;
//! let answers = query::contains(&solid, &[[2.0, 2.0, 2.0]], Method::Ray, &options)?;
//! assert_eq!(answers.items, [Containment::Boundary]);
//! assert_eq!(query::cut(solid, [0.0, 0.0, 1.0, -3.0], &options)?.mesh.volume(), 31.5);
//! # Ok(())
//! # }
//! ```

mod clash;
mod clip;
mod contains;
mod cut;
mod decompose;
mod error;
mod fraction;
pub(crate) mod hull;
mod polygon;
mod region;

pub use clash::{Clash, Contact, clash};
pub use clip::{clip_curves, clip_segments};
pub use contains::{Method, contains};
pub use cut::cut;
pub use decompose::{ConvexPart, DEFAULT_MAX_PLANES, decompose};
pub use error::QueryError;
pub use hull::hull;
pub use region::Containment;

use crate::Warning;

/// What a query found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Answers<T> {
    /// The findings, in the order that the query states.
    pub items: Vec<T>,
    /// What was mended in the input, and what else the caller should hear of.
    pub warnings: Vec<Warning>,
}
