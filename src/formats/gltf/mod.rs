//! glTF 2.0.
//!
//! Reading takes the bytes of a GLB or `.gltf` file and gives its default scene as one mesh, with the
//! attribute seams stitched. Writing takes a mesh and gives a GLB file with `f32` coordinates and embedded
//! textures.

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
