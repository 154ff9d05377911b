//! SVG.

pub mod entities;
mod page;
mod path;
pub mod read;
mod shapes;
pub mod write;
