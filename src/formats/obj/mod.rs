//! Wavefront OBJ and its MTL material libraries.

mod mtl;
mod naming;
mod parser;
mod read;
mod write;

pub(super) use read::read;
pub(super) use write::write;
