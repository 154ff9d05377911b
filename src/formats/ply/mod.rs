//! Stanford PLY, as text and in either byte order.

mod header;
mod layout;
mod read;
mod read_binary;
mod values;
mod write;
mod write_binary;

pub(super) use read::read;
pub(super) use write::write;
