//! Where a material's colour texture lies on a face. glTF may name any set of UVs for it, and transform them.

use std::borrow::Cow;

use rustc_hash::FxHashMap;
use serde_json::Value;

use super::attributes::{Attributes, Material};

pub const METALLIC: &str = "pbrMetallicRoughness";
pub const GLOSSY: &str = "KHR_materials_pbrSpecularGlossiness";
pub const UV_TRANSFORM: &str = "KHR_texture_transform";

/// The reference to the colour texture in the JSON of a glTF material.
pub fn base_texture(material: &Value) -> Option<&Value> {
    material[METALLIC].get("baseColorTexture").or(material["extensions"][GLOSSY].get("diffuseTexture"))
}

/// The number of the set of UVs that a texture reference names.
pub fn uv_set(reference: &Value) -> usize {
    let replaced = reference["extensions"][UV_TRANSFORM]["texCoord"].as_u64();
    replaced.or(reference["texCoord"].as_u64()).unwrap_or_default() as usize
}

/// The map that a texture reference applies to UVs, if it has one. It takes and gives V running upward.
pub fn uv_transform(reference: &Value) -> Option<impl Fn([f64; 2]) -> [f64; 2] + use<>> {
    let transform = reference["extensions"].get(UV_TRANSFORM)?;
    let pair = |name: &str, default| [0, 1].map(|axis| transform[name][axis].as_f64().unwrap_or(default));
    let (offset, scale) = (pair("offset", 0.0), pair("scale", 1.0));
    let (sin, cos) = libm::sincos(transform["rotation"].as_f64().unwrap_or_default());
    Some(move |[u, v]: [f64; 2]| {
        let (u, v) = (scale[0] * u, scale[1] * (1.0 - v));
        [offset[0] + cos * u + sin * v, 1.0 - (offset[1] - sin * u + cos * v)]
    })
}

impl Material {
    /// The words that follow an option of the MTL statement `map_Kd`.
    pub fn map_option<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a str> {
        let mut statements = self.mtl.iter().rev().map(|statement| statement.words.split_whitespace());
        let map = statements
            .find(|words| words.clone().next().is_some_and(|word| word.eq_ignore_ascii_case("map_Kd")));
        map.into_iter().flatten().skip_while(move |word| !word.eq_ignore_ascii_case(name)).skip(1)
    }

    /// The scale and the offset that `map_Kd` applies to UVs.
    pub fn map_scale_and_offset(&self) -> [[f64; 2]; 2] {
        [("-s", 1.0), ("-o", 0.0)].map(|(name, default)| {
            let number = |word: &str| word.parse::<f32>().ok().filter(|x| x.is_finite());
            let mut numbers = self.map_option(name).map_while(number).fuse();
            [numbers.next(), numbers.next()].map(|number| number.map_or(default, f64::from))
        })
    }

    /// The glTF sampler of the colour texture, if it has one.
    pub fn sampler(&self) -> Option<&Value> {
        let gltf = self.gltf.as_ref()?;
        let index = base_texture(&gltf.json)?["index"].as_u64()?;
        gltf.textures.get(index as usize).map(|(_, sampler)| sampler)
    }
}

impl Attributes {
    /// The UVs at which each face samples its material's colour texture. Empty if there are no UVs.
    pub fn texture_uvs(&self) -> Cow<'_, [[[f64; 2]; 3]]> {
        self.texture_uvs_for(&self.materials)
    }

    /// As [`texture_uvs`](Self::texture_uvs), for a mesh whose materials are listed in its scene.
    pub fn texture_uvs_for(&self, materials: &[Material]) -> Cow<'_, [[[f64; 2]; 3]]> {
        let mapping = |material: &Material| {
            let reference = base_texture(&material.gltf.as_ref()?.json)?;
            let (set, transform) = (uv_set(reference), uv_transform(reference));
            let uvs = self.uv_sets().nth(set).filter(|_| set > 0 || transform.is_some())?;
            Some((uvs, transform))
        };
        let mut mappings = FxHashMap::default();
        let mut mapped = Cow::from(&self.uvs);
        for (face, material) in self.face_materials.iter().enumerate() {
            let Some(index) = *material else { continue };
            if let Some((uvs, transform)) =
                mappings.entry(index).or_insert_with(|| mapping(&materials[index as usize]))
            {
                mapped.to_mut()[face] = transform.as_ref().map_or(uvs[face], |map| uvs[face].map(map));
            }
        }
        mapped
    }
}
