//! What artists put on a mesh. Values belong to corners, not points, so a seam never opens the solid.

use std::path::PathBuf;
use std::sync::Arc;

/// Each per-triangle list is either empty or has one entry for every triangle.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Attributes {
    /// V runs upward, as in OBJ.
    pub uvs: Vec<[[f64; 2]; 3]>,
    pub normals: Vec<[[f64; 3]; 3]>,
    /// sRGB red, green and blue, and alpha, from 0 to 1.
    pub colours: Vec<[[f64; 4]; 3]>,
    /// Indices into `materials`.
    pub face_materials: Vec<Option<u32>>,
    /// Indices into `groups`.
    pub face_groups: Vec<Option<u32>>,
    pub materials: Vec<Material>,
    pub groups: Vec<String>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Material {
    pub name: String,
    /// sRGB red, green and blue, and alpha, from 0 to 1.
    pub colour: Option<[f64; 4]>,
    pub texture: Option<Texture>,
    /// The rest of its definition in an MTL file.
    pub mtl: Vec<MtlStatement>,
    /// The rest of its definition in glTF.
    pub gltf: Option<GltfMaterial>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Texture {
    /// An absolute path.
    File(PathBuf),
    /// An encoded image.
    Embedded(Arc<[u8]>),
}

/// A line of an MTL file; a texture's path is kept apart from the `words` before it.
#[derive(Clone, Debug, PartialEq)]
pub struct MtlStatement {
    pub words: String,
    pub texture: Option<Texture>,
}

/// A glTF material whose texture indices refer to `textures`, each with its sampler.
#[derive(Clone, Debug, PartialEq)]
pub struct GltfMaterial {
    pub json: serde_json::Value,
    pub textures: Vec<(Texture, serde_json::Value)>,
}
