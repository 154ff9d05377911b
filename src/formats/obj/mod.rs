//! Wavefront OBJ and its MTL material libraries.

mod labels;
mod mtl;
mod read;
mod statements;
mod write;

pub(super) use read::read;
pub(super) use write::write;
