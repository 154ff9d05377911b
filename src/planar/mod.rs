//! Polygons in a plane: triangulations, outlines, booleans and offsets.
//!
//! - [`triangulate_region`] takes directed edges that do not cross, with holes and isolated points. It gives
//!   a constrained Delaunay triangulation, or the best of all triangulations for a small polygon.
//! - [`triangulate_rings`] is the same triangulation of closed rings, filled by the even-odd rule.
//! - [`triangulate_winding`] fills closed loops as often as they wind, so that opposite layers cancel.
//! - [`triangulate_polygon`] takes one ring as a file gives it. That ring may cross itself, which no
//!   constrained triangulation allows, so it starts from ear clipping and then shares the Delaunay flips.
//! - [`split_convex`] cuts a convex polygon along a line.
//! - [`Region`] joins the edges around a part of the plane into closed outlines.
//! - [`overlay`] computes booleans of closed loops, and [`offset`] gives the loops for offsets and sums.
//!
//! Exact orientation decides which triangles are allowed. Floats only choose among those, so a triangulation
//! is Delaunay only up to rounding. Every given edge is kept whole, even where that takes a triangle of no
//! area, or overlapping triangles for a polygon that crosses itself.

mod constrained;
mod convex;
mod ear_clipping;
mod kd_tree;
pub mod offset;
pub mod overlay;
mod polygon;
mod projection;
mod region;
mod small_polygon;
#[cfg(test)]
mod tests;
mod triangulation;

pub use constrained::{triangulate_moved_region, triangulate_region, triangulate_rings, triangulate_winding};
pub use convex::{Exit, split_convex};
pub use polygon::triangulate_polygon;
pub use projection::{Kernel, Projection};
pub use region::{Point2, Region, loops_of, signed_area};
