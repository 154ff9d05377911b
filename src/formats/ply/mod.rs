//! Stanford PLY, as text and in either byte order.

mod binary;
mod header;
mod layout;
mod read;
mod values;
mod write;

pub(super) use read::read;
pub(super) use write::write;
