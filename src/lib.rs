//! Exact mesh booleans, rounded once to a mesh that is a valid solid in the very numbers it holds.
//!
//! ```
//! use meshbool::{Operation, Options, Transform, boolean, inspect};
//! # fn main() -> Result<(), Box<dyn std::error::Error>> {
//! let corners = vec![[0.0, 0.0, 0.0], [6.0, 0.0, 0.0], [0.0, 6.0, 0.0], [0.0, 0.0, 6.0]];
//! let body = meshbool::Mesh::new(corners, vec![[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]])?;
//! let cutter = body.clone().transformed(&Transform::translate([3.0, 0.0, 0.0]))?;
//! let result = boolean(Operation::Difference, vec![body, cutter], &Options::default())?.mesh;
//! assert_eq!(result.volume(), 31.5);
//! assert!(inspect(&result).valid);
//! # Ok(())
//! # }
//! ```
//!
//! Data flows one way, and each stage imports only what lies before it:
//!
//! ```text
//! formats -> grid -> solid -> split (with classify and flush) -> assemble -> round -> formats
//!               \____________________ exact, spatial, mesh _____________________/
//! ```

#![forbid(unsafe_code)]

mod assemble;
mod boolean;
mod classify;
mod error;
mod exact;
mod flush;
mod formats;
mod grid;
mod inspect;
mod limits;
mod looks;
mod mesh;
mod operands;
mod options;
mod outcome;
mod preview;
pub mod query;
mod recipe;
mod round;
mod solid;
mod spatial;
mod split;

pub use boolean::boolean;
pub use error::Error;
pub use formats::{
    Format, Loaded, Place, ReadError, ReadErrorKind, ReadOptions, UnknownFormat, WriteError, WriteOptions,
    Written, read, read_from, write, write_parts_to, write_to,
};
pub use inspect::{Defects, Inspection, inspect};
pub use mesh::transform::{Transform, TransformError};
pub use mesh::{Mesh, MeshError};
pub use options::{Arithmetic, Grid, Operation, Options, Precision, Progress, Stage};
pub use outcome::{Outcome, Tiers, Warning};
pub use preview::{Picture, PictureFormat, PreviewError, PreviewOptions, Projection, Up, preview};
pub use recipe::{Recipe, RecipeError, RecipeErrorKind};
