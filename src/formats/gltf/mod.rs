//! glTF 2.0: GLB in and out, and `.gltf` in.

mod accessor;
mod document;
mod material;
mod primitive;
mod read;
mod read_material;
mod transform;
mod write;
mod write_material;

pub(super) use read::read;
pub(super) use write::write;
