//! STL, binary and text.
//!
//! Reading takes a file's bytes and gives a mesh in which corners with equal coordinates share a vertex.
//! Writing takes a mesh and gives one facet for each triangle, in `f32`. stl_io decodes and encodes every
//! binary record.

mod read_binary;
mod read_text;
mod records;
mod weld;
mod write;

pub(super) use read_binary::{declared_count, read_binary};
pub(super) use read_text::read_text;
pub(super) use write::{write_binary, write_text};

/// The length of a binary file's header: 80 bytes of free text, then the triangle count.
pub(super) const HEADER_BYTES: usize = 84;

/// The length of a binary record: a normal, three corners and a 16-bit attribute.
pub(super) const RECORD_BYTES: usize = 50;
