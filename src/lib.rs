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

#![forbid(unsafe_code)]
// Helpers that only an optional format uses are left in, to keep the conditions few. The full build finds dead code.
#![cfg_attr(not(all(feature = "fonts", feature = "pictures", feature = "scenes")), allow(dead_code))]

// The layers, from the top down. Each imports only from those below it, and never through this file.
// docs/method.md explains them, and engine/mod.rs is the place to start reading.

#[cfg(feature = "pictures")]
mod preview;
mod recipe;

mod formats;

mod scene;

mod ops;

mod engine;

mod validate;

mod planar;

mod bvh;
mod mesh;

mod exact;

pub use engine::error::Error;
pub use engine::goal::Side;
pub use engine::monitor::Monitor;
pub use engine::options::{Grid, Operation, Options, Progress, Stage};
pub use engine::outcome::{Outcome, Warning};
pub use exact::{Arithmetic, Tiers};
pub use formats::{
    DrawingFormat, DrawingOptions, Format, Loaded, LoadedScene, Place, ReadError, ReadErrorKind, ReadOptions,
    UnknownFormat, WriteError, WriteOptions, Written, read, read_from, read_scene, read_scene_from, write,
    write_drawing_to, write_parts_to, write_scene_to, write_to,
};
pub use mesh::attributes::{Material, Source};
pub use mesh::precision::Precision;
pub use mesh::transform::{Transform, TransformError};
pub use mesh::{Mesh, MeshError};
pub use ops::boolean::boolean;
pub use ops::minkowski::{Drain, Hollow, erode, hollow, minkowski, offset};
pub use ops::surfaces::{Trim, cut_by_surface, thicken, trim};
pub use planar::Region;
#[cfg(feature = "pictures")]
pub use preview::{Picture, PictureFormat, PreviewError, PreviewOptions, Projection, Up, preview};
pub use recipe::{Drawing, FlatDesign, Recipe, RecipeError, RecipeErrorKind, flatten_design};
pub use scene::{Scene, SceneError};
pub use validate::{Defects, Inspection, inspect};

/// Questions about solids, and shapes made from them, with the same exact predicates as the boolean.
///
/// ```
/// use meshbool::Options;
/// use meshbool::query::{self, Containment, Method};
/// # fn main() -> Result<(), Box<dyn std::error::Error>> {
/// let options = Options::default();
/// let corners = [[0.0, 0.0, 0.0], [6.0, 0.0, 0.0], [0.0, 6.0, 0.0], [0.0, 0.0, 6.0], [1.0, 1.0, 1.0]];
/// let solid = query::hull(&corners, &options)?;
/// let answers = query::contains(&solid, &[[2.0, 2.0, 2.0]], Method::Ray, &options)?;
/// assert_eq!(answers.items, [Containment::Boundary]);
/// assert_eq!(query::cut(solid, [0.0, 0.0, 1.0, -3.0], &options)?.mesh.volume(), 31.5);
/// # Ok(())
/// # }
/// ```
pub mod query {
    pub use crate::ops::Answers;
    pub use crate::ops::clash::{Clash, Contact, clash};
    pub use crate::ops::clip::{PatchContainment, clip_curves, clip_patches, clip_segments};
    pub use crate::ops::compare::{Comparison, DeviationMap, Farthest, compare, deviation_map};
    pub use crate::ops::contains::{Method, contains};
    pub use crate::ops::cut::cut;
    pub use crate::ops::decompose::{ConvexPart, DEFAULT_MAX_PLANES, decompose};
    pub use crate::ops::distance::{Clearance, distance};
    pub use crate::ops::error::QueryError;
    pub use crate::ops::hull::hull;
    pub use crate::ops::locator::Containment;
    pub use crate::ops::parts::{Part, Parts, parts};
    pub use crate::ops::section::{Section, Sections, layers, section};
}

#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct Manual;
