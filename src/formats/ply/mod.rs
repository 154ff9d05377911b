//! Stanford PLY, as text and in either byte order.
//!
//! Reading takes a file's bytes and gives a mesh with its normals, UVs, colours and textures. Writing takes a
//! mesh and gives `double` coordinates with per-vertex attributes. ply-rs parses and writes the headers and
//! the binary rows. Text rows go through the `text` module.

mod header;
mod layout;
mod read;
mod read_binary;
mod values;
mod write;
mod write_binary;

pub(super) use read::read;
pub(super) use write::write;
