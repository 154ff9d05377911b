//! Exact mesh booleans.

mod exact;
mod mesh;

pub use mesh::{Mesh, MeshError};
