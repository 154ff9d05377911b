//! Stanford PLY, as text and in either byte order.

mod header;
mod layout;
mod read;
mod values;
mod write;

pub(super) use read::read;
pub(super) use write::write;
