//! SVG.

mod page;
mod path;
pub mod read;
mod shapes;
pub mod write;
