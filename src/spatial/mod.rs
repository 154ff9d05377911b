//! A bounding-volume hierarchy. It may offer too much but never too little, so it decides nothing.

mod balls;
mod bounds;
mod build;
mod cage;
mod cells;
mod crowd;
mod flat;
mod lanes;
mod pairs;
mod query;
mod search;
#[cfg(test)]
mod tests;
mod tree;

pub use balls::Balls;
pub use bounds::Bounds;
pub use build::morton_code;
pub use cage::{Cage, Side};
pub use crowd::Crowd;
pub use flat::Flat;
pub(crate) use lanes::with_lanes;
pub use lanes::{LANES, Lanes, Portable, Row};
pub use query::{Extent, Query};
pub use tree::{Index, Node, Tree};
