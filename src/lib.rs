//! Exact mesh booleans.

mod exact;
mod formats;
mod limits;
mod mesh;

pub use formats::{
    Format, Loaded, Place, ReadError, ReadErrorKind, ReadOptions, UnknownFormat, WriteError, WriteOptions,
    Written, read, read_from, write, write_parts_to, write_to,
};
pub use mesh::transform::{Transform, TransformError};
pub use mesh::{Mesh, MeshError};
