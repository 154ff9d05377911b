//! glTF 2.0.
//!
//! Reading takes the bytes of a GLB or `.gltf` file and gives its default scene, with morph targets and skins
//! applied and the attribute seams stitched. Writing takes a scene and gives a GLB file with `f32` coordinates and
//! embedded textures.

mod accessor;
mod buffer;
mod document;
mod draco;
mod material;
mod meshopt;
mod primitive;
mod read;
mod read_material;
mod skin;
mod transform;
mod unread;
mod write;
mod write_material;
mod write_primitive;

pub(super) use read::read;
pub(super) use transform::holds_transform;
pub(super) use write::write;

const INSTANCING: &str = "EXT_mesh_gpu_instancing";
