//! An eight-way bounding-volume hierarchy (BVH).
//!
//! In: boxes or triangles, and then queries. Out: the items that may meet each query. A search never misses
//! an item that meets the query, but may report others.
//!
//! Items are sorted along a Morton curve and split where their codes first differ, as in a linear BVH. The
//! eight boxes of a node are tested at once, in `f32`. Long, slanting triangles have boxes that all overlap,
//! so nodes with such triangles also get oriented slabs. Finding the nodes that are almost planar is a
//! heuristic, which snapping uses.

mod bounds;
mod boxes;
mod build;
mod columns;
mod fit_slabs;
mod flat_nodes;
mod lanes;
mod local_query;
mod packet;
mod pairs;
mod query;
mod search;
mod slab_bounds;
#[cfg(test)]
mod tests;
mod tree;
mod triangle_group;

pub use bounds::Bounds;
pub use boxes::LocalFrame;
pub use build::{Hierarchy, morton_code};
pub use flat_nodes::FlatSlab;
pub(crate) use lanes::with_lanes;
pub use lanes::{LANES, Lanes, Portable, Row, bits};
pub use pairs::TaggedTriangles;
pub use query::{Query, Slab};
pub use slab_bounds::SlabBounds;
pub use tree::{Bvh, IndirectBvh, Node};
