//! Reads glTF materials. Their JSON is kept, with its texture references renumbered.

use std::collections::HashMap;

use serde_json::{Map, Value};

use super::document::{Document, Resource, numbers};
use super::material::{retain_fields, retain_textures};
use crate::formats::ReadError;
use crate::formats::scene::image::ImageFormat;
use crate::formats::scene::warn_once;
use crate::mesh::attributes::{GltfMaterial, Material, Texture, WHITE};
use crate::mesh::colour::to_srgb;
use crate::mesh::texture::{GLOSSY, METALLIC, UV_TRANSFORM, base_texture};

#[derive(Default)]
pub(super) struct MaterialReader {
    pub materials: Vec<Material>,
    /// Maps a material's index in the file to its index in `materials`.
    known: HashMap<usize, u32>,
    images: HashMap<usize, Option<Texture>>,
}

impl MaterialReader {
    /// Reads the material `index` once, and returns its index in `materials`.
    pub fn read(
        &mut self,
        document: &Document,
        index: &Value,
        warnings: &mut Vec<String>,
    ) -> Result<u32, ReadError> {
        let (number, json) = document.entry("materials", index)?;
        if let Some(&known) = self.known.get(&number) {
            return Ok(known);
        }
        let mut json = Value::Object(json.as_object().cloned().unwrap_or_default());
        let name = json.as_object_mut().and_then(|fields| fields.shift_remove("name"));
        let name = name.as_ref().and_then(Value::as_str).filter(|name| !name.is_empty());
        let name = name.map_or_else(|| format!("material_{number}"), str::to_owned);
        // Other vendors' extensions may point into parts of the file that are not kept.
        retain_fields(&mut json, &mut |key, value| {
            if let ("extensions", Value::Object(extensions)) = (key, value) {
                extensions.retain(|name, _| name.starts_with("KHR_materials_") || name == UV_TRANSFORM);
            }
            true
        });

        let mut textures = Vec::new();
        retain_textures(&mut json, &mut |reference| {
            let texture = self.texture(document, &reference["index"], warnings);
            reference["index"] = textures.len().into();
            texture.map(|texture| textures.push(texture)).is_some()
        });

        let base =
            base_texture(&json).and_then(|reference| textures.get(reference["index"].as_u64()? as usize));
        let known = self.materials.len() as u32;
        self.materials.push(Material {
            name,
            colour: Some(base_colour(&json)),
            texture: base.map(|(texture, _)| texture.clone()),
            gltf: Some(GltfMaterial { json, textures }),
            ..Material::default()
        });
        self.known.insert(number, known);
        Ok(known)
    }

    /// A texture's image and sampler. Geometry does not depend on them, so an error is only a warning.
    fn texture(
        &mut self,
        document: &Document,
        index: &Value,
        warnings: &mut Vec<String>,
    ) -> Option<(Texture, Value)> {
        let mut left_out = |cause: String| {
            warn_once(
                warnings,
                format!("a texture is left out: {}", cause.lines().next().unwrap_or_default()),
            );
        };
        let mut entry =
            |name, index| document.entry(name, index).map_err(|error| left_out(error.to_string())).ok();
        let (_, texture) = entry("textures", index)?;
        let sampler = texture.get("sampler").and_then(|index| entry("samplers", index));
        let extensions = texture["extensions"].as_object().into_iter().flat_map(Map::values);
        let source = [texture].into_iter().chain(extensions).find_map(|holder| holder.get("source"))?;
        let (number, json) = entry("images", source)?;
        let image = self.images.entry(number).or_insert_with(|| image(document, json).map_err(left_out).ok());
        Some((image.clone()?, sampler.map_or(Value::Null, |(_, sampler)| sampler.clone())))
    }
}

fn image(document: &Document, json: &Value) -> Result<Texture, String> {
    let embedded = |bytes: &[u8]| {
        ImageFormat::of(bytes).ok_or("its data is not a PNG, JPEG, WebP or KTX2 image")?;
        document.spend(bytes.len() as u64).map_err(|error| error.to_string())?;
        Ok(Texture::Embedded(bytes.into()))
    };
    match json["uri"].as_str().map(|uri| document.resolve(uri)).transpose()? {
        Some(Resource::File(path)) if path.is_file() => Ok(Texture::File(path)),
        Some(Resource::File(path)) => Err(format!("{path:?} is missing")),
        Some(Resource::Data(bytes)) => embedded(&bytes),
        None => embedded(document.view(&json["bufferView"]).map_err(|error| error.to_string())?.0),
    }
}

fn base_colour(material: &Value) -> [f64; 4] {
    let factor = numbers(&material[METALLIC]["baseColorFactor"])
        .or(numbers(&material["extensions"][GLOSSY]["diffuseFactor"]));
    let [red, green, blue, alpha] = to_srgb(factor.unwrap_or(WHITE));
    let is_opaque = material["alphaMode"].as_str().is_none_or(|mode| mode == "OPAQUE");
    [red, green, blue, if is_opaque { 1.0 } else { alpha }]
}
