//! Writes glTF materials. A material from glTF keeps its JSON, and one from another format is translated.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::material::{retain_fields, retain_textures};
use crate::formats::Format;
use crate::formats::scene::image::{ImageFormat, Images};
use crate::formats::scene::warn_once;
use crate::mesh::attributes::{Attributes, GltfMaterial, Material, Texture};
use crate::mesh::colour::{clamp_to_unit, to_linear};
use crate::mesh::texture::{METALLIC, UV_TRANSFORM, uv_set};

const ANISOTROPY: &str = "KHR_materials_anisotropy";

/// What a primitive's vertices have of the data that its material needs.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct VertexData {
    uv_sets: usize,
    /// Whether the material needs tangents that are neither written nor derived by viewers.
    lacks_tangents: bool,
}

impl VertexData {
    pub fn of(material: &Material, attributes: &Attributes, has_tangents: bool) -> Self {
        let (mut json, mut needed) = (as_gltf(material).json, 0);
        retain_textures(&mut json, &mut |reference| {
            needed = uv_set(reference).saturating_add(1).max(needed);
            true
        });
        let uv_sets = attributes.uv_sets().count().min(needed);
        let is_derived = normal_map_uvs(&json).is_some_and(|set| set < uv_sets);
        Self { uv_sets, lacks_tangents: needs_tangents(&json) && !has_tangents && !is_derived }
    }
}

/// Whether a primitive is written with tangents and, if so, the set of UVs that the missing ones follow.
///
/// Viewers derive tangents for a normal map, and do it better than one face at a time. So a primitive that has a
/// normal map and no tangents of its own gets none.
pub(super) fn tangent_use(
    material: Option<&Material>,
    attributes: &Attributes,
    faces: &[usize],
) -> Option<usize> {
    let json = material.and_then(|material| material.gltf.as_ref()).map_or(&Value::Null, |gltf| &gltf.json);
    let has_own =
        faces.iter().filter_map(|&face| attributes.tangents.get(face)).any(|own| *own != [[0.0; 4]; 3]);
    let is_wanted = !attributes.tangents.is_empty() || needs_tangents(json);
    let is_written = has_own || is_wanted && normal_map_uvs(json).is_none();
    (is_written && !attributes.normals.is_empty()).then(|| normal_map_uvs(json).unwrap_or_default())
}

fn normal_map_uvs(material: &Value) -> Option<usize> {
    material.get("normalTexture").map(uv_set)
}

fn needs_tangents(material: &Value) -> bool {
    let extensions = &material["extensions"];
    extensions
        .get(ANISOTROPY)
        .or(extensions["KHR_materials_clearcoat"].get("clearcoatNormalTexture"))
        .is_some()
}

fn as_gltf(material: &Material) -> GltfMaterial {
    material.gltf.clone().unwrap_or_else(|| translate(material))
}

/// The top-level arrays that describe an output's materials and textures.
pub(super) struct MaterialWriter {
    pub materials: Vec<Value>,
    pub textures: Vec<Value>,
    pub samplers: Vec<Value>,
    pub images: Images,
    pub extensions_used: BTreeSet<String>,
    pub extensions_required: BTreeSet<String>,
}

impl MaterialWriter {
    pub fn new() -> Self {
        Self {
            materials: Vec::new(),
            textures: Vec::new(),
            samplers: Vec::new(),
            images: Images::new(Format::Glb),
            extensions_used: BTreeSet::new(),
            extensions_required: BTreeSet::new(),
        }
    }

    /// Adds a material, and returns its number.
    pub fn add(&mut self, material: &Material, data: VertexData, warnings: &mut Vec<String>) -> usize {
        let GltfMaterial { mut json, textures } = as_gltf(material);
        retain_textures(&mut json, &mut |reference| {
            if uv_set(reference) >= data.uv_sets {
                warn_once(warnings, "textures are left out: the mesh has no UVs for them");
                return false;
            }
            let texture = reference["index"].as_u64().and_then(|index| textures.get(index as usize));
            let number = texture.and_then(|(texture, sampler)| self.texture(texture, sampler, warnings));
            number.map(|number| reference["index"] = number.into()).is_some()
        });
        if data.lacks_tangents {
            retain_fields(&mut json, &mut |key, _| key != ANISOTROPY && key != "clearcoatNormalTexture");
            warn_once(
                warnings,
                "anisotropy and clear coat normal maps are left out: the mesh has no normals",
            );
        }
        retain_fields(&mut json, &mut |key, value| match (key, value) {
            ("extensions", Value::Object(extensions)) => {
                self.extensions_used.extend(extensions.keys().cloned());
                !extensions.is_empty()
            }
            _ => true,
        });
        json["name"] = material.name.as_str().into();
        self.materials.push(json);
        self.materials.len() - 1
    }

    fn texture(&mut self, texture: &Texture, sampler: &Value, warnings: &mut Vec<String>) -> Option<usize> {
        let image = self.images.add(texture, warnings)?;
        let source = json!({ "source": image });
        let extension = match self.images.list[image].0 {
            ImageFormat::Png | ImageFormat::Jpeg => None,
            ImageFormat::WebP => Some("EXT_texture_webp"),
            ImageFormat::Ktx2 => Some("KHR_texture_basisu"),
        };
        self.extensions_used.extend(extension.map(str::to_owned));
        self.extensions_required.extend(extension.map(str::to_owned));
        let mut json = extension.map_or(source.clone(), |name| json!({ "extensions": { name: source } }));
        if let Value::Object(fields) = sampler {
            let mut fields = fields.clone();
            fields.shift_remove("extensions");
            json["sampler"] = number_in(&mut self.samplers, fields.into()).into();
        }
        Some(number_in(&mut self.textures, json))
    }
}

fn number_in(list: &mut Vec<Value>, item: Value) -> usize {
    list.iter().position(|known| *known == item).unwrap_or_else(|| {
        list.push(item);
        list.len() - 1
    })
}

/// Translates a material from another format into a dielectric with the same colour and texture.
fn translate(material: &Material) -> GltfMaterial {
    let mut json = json!({ METALLIC: { "metallicFactor": 0 } });
    if let Some(colour) = material.colour {
        json[METALLIC]["baseColorFactor"] = json!(to_linear(colour));
        if colour[3] < 1.0 {
            json["alphaMode"] = "BLEND".into();
        }
    }
    let mut textures = Vec::new();
    let mut refer = |texture: &Texture| {
        textures.push((texture.clone(), Value::Null));
        json!({ "index": textures.len() - 1 })
    };
    if let Some(texture) = &material.texture {
        json[METALLIC]["baseColorTexture"] = refer(texture);
    }
    for statement in &material.mtl {
        let mut words = statement.words.split_whitespace();
        let keyword = words.next().unwrap_or_default().to_ascii_lowercase();
        let values: Vec<f64> = words.map_while(|word| word.parse().ok()).map(clamp_to_unit).collect();
        match (keyword.as_str(), &values[..], &statement.texture) {
            ("pm", &[metallic], _) => json[METALLIC]["metallicFactor"] = metallic.into(),
            ("pr", &[roughness], _) => json[METALLIC]["roughnessFactor"] = roughness.into(),
            ("ke", &[red, green, blue], _) if values != [0.0; 3] => {
                json["emissiveFactor"] = json!(to_linear([red, green, blue, 1.0])[..3]);
            }
            ("map_kd", _, Some(_)) if material.texture.is_some() => {
                if let Some(transform) = uv_transform(material) {
                    json[METALLIC]["baseColorTexture"]["extensions"][UV_TRANSFORM] = transform;
                }
            }
            ("norm", _, Some(texture)) => json["normalTexture"] = refer(texture),
            ("map_ke", _, Some(texture)) => json["emissiveTexture"] = refer(texture),
            _ => {}
        }
    }
    if json.get("emissiveTexture").is_some() && json.get("emissiveFactor").is_none() {
        json["emissiveFactor"] = json!([1, 1, 1]);
    }
    GltfMaterial { json, textures }
}

/// The `KHR_texture_transform` for the options `-s` and `-o` of an MTL map. V runs downward in glTF.
fn uv_transform(material: &Material) -> Option<Value> {
    let [scale, [u, v]] = material.map_scale_and_offset();
    (scale != [1.0; 2] || [u, v] != [0.0; 2])
        .then(|| json!({ "scale": scale, "offset": [u, 1.0 - scale[1] - v] }))
}

/// Whether a material has MTL texture maps that [`translate`] drops.
pub(super) fn loses_maps(material: &Material) -> bool {
    let maps = material.mtl.iter().filter(|statement| statement.texture.is_some());
    let mut keywords = maps.filter_map(|statement| statement.words.split_whitespace().next());
    material.gltf.is_none()
        && keywords
            .any(|word| !["map_kd", "norm", "map_ke"].iter().any(|kept| word.eq_ignore_ascii_case(kept)))
}
