//! glTF 2.0: GLB in and out, and `.gltf` in.

mod accessor;
mod document;
mod material;
mod primitive;
mod read;
mod write;

pub(super) use read::read;
pub(super) use write::write;
