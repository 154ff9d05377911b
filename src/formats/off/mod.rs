//! Geomview's OFF, in its text form.
//!
//! Reading takes a file's text and gives a mesh with its colours, normals and UVs. Writing takes a mesh and
//! gives its points and triangles only.

mod read;
mod write;

pub(super) use read::{is_keyword, read};
pub(super) use write::write;
