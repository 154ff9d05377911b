//! glTF materials, in and out. Their JSON is passed through; only the references to textures are renumbered.

use std::collections::{BTreeSet, HashMap};

use serde_json::{Map, Value, json};

use super::document::{Document, Resource, numbers};
use crate::formats::scene::image::{Encoding, Images};
use crate::formats::scene::warn;
use crate::formats::{Format, ReadError};
use crate::mesh::attributes::{GltfMaterial, Material, Texture, WHITE};
use crate::mesh::colour::{fraction, to_linear, to_srgb};

const METALLIC: &str = "pbrMetallicRoughness";
const GLOSSY: &str = "KHR_materials_pbrSpecularGlossiness";
const UV_TRANSFORM: &str = "KHR_texture_transform";

#[derive(Default)]
pub(super) struct MaterialReader {
    pub materials: Vec<Material>,
    /// By the material's number in the file: its place in `materials`, and the UV set of its textures.
    known: HashMap<usize, (u32, u64)>,
    images: HashMap<usize, Option<Texture>>,
}

impl MaterialReader {
    /// The place in `materials` of the material that `index` names, and the UV set that it uses.
    pub fn read(
        &mut self,
        document: &Document,
        index: &Value,
        warnings: &mut Vec<String>,
    ) -> Result<(u32, u64), ReadError> {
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

        let mut kept_set = base_texture(&json).map(uv_set);
        let mut textures = Vec::new();
        retain_textures(&mut json, &mut |reference| {
            if *kept_set.get_or_insert(uv_set(reference)) != uv_set(reference) {
                warn(
                    warnings,
                    format!("the material {name:?} loses its textures that need a second set of UVs"),
                );
                return false;
            }
            retain_fields(reference, &mut |key, _| key != "texCoord");
            let texture = self.texture(document, &reference["index"], warnings);
            reference["index"] = textures.len().into();
            texture.map(|texture| textures.push(texture)).is_some()
        });

        let base =
            base_texture(&json).and_then(|reference| textures.get(reference["index"].as_u64()? as usize));
        let known = (self.materials.len() as u32, kept_set.unwrap_or_default());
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

    /// A texture's image and sampler. Geometry does not depend on them, so a fault is only a warning.
    fn texture(
        &mut self,
        document: &Document,
        index: &Value,
        warnings: &mut Vec<String>,
    ) -> Option<(Texture, Value)> {
        let mut left_out = |cause: String| {
            warn(warnings, format!("a texture is left out: {}", cause.lines().next().unwrap_or_default()));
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
        Encoding::of(bytes).ok_or("its data is not a PNG, JPEG, WebP or KTX2 image")?;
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

fn base_texture(material: &Value) -> Option<&Value> {
    material[METALLIC].get("baseColorTexture").or(material["extensions"][GLOSSY].get("diffuseTexture"))
}

fn base_colour(material: &Value) -> [f64; 4] {
    let factor = numbers(&material[METALLIC]["baseColorFactor"])
        .or(numbers(&material["extensions"][GLOSSY]["diffuseFactor"]));
    let [red, green, blue, alpha] = to_srgb(factor.unwrap_or(WHITE));
    let is_opaque = material["alphaMode"].as_str().is_none_or(|mode| mode == "OPAQUE");
    [red, green, blue, if is_opaque { 1.0 } else { alpha }]
}

fn uv_set(reference: &Value) -> u64 {
    let replaced = reference["extensions"][UV_TRANSFORM]["texCoord"].as_u64();
    replaced.or(reference["texCoord"].as_u64()).unwrap_or_default()
}

/// Visits the fields at every depth, outside the application's own `extras`, and drops those that `keep` rejects.
fn retain_fields(json: &mut Value, keep: &mut impl FnMut(&str, &mut Value) -> bool) {
    if let Value::Object(fields) = json {
        fields.retain(|key, value| {
            let kept = keep(key, value);
            if kept && key != "extras" {
                retain_fields(value, keep);
            }
            kept
        });
    }
}

/// The core and every extension end the name of a reference to a texture in `Texture`.
fn retain_textures(material: &mut Value, keep: &mut impl FnMut(&mut Value) -> bool) {
    retain_fields(material, &mut |key, value| {
        !key.ends_with("Texture") || (value.is_object() && keep(value))
    });
}

/// The top-level lists of an output that describe its looks.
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
    pub fn add(&mut self, material: &Material, has_uvs: bool, warnings: &mut Vec<String>) -> usize {
        let GltfMaterial { mut json, textures } =
            material.gltf.clone().unwrap_or_else(|| translate(material));
        retain_textures(&mut json, &mut |reference| {
            if !has_uvs {
                warn(warnings, "textures are left out: the mesh has no UVs");
                return false;
            }
            let texture = reference["index"].as_u64().and_then(|index| textures.get(index as usize));
            let number = texture.and_then(|(texture, sampler)| self.texture(texture, sampler, warnings));
            number.map(|number| reference["index"] = number.into()).is_some()
        });
        // Anisotropy needs tangents, which a viewer derives only for a normal map.
        let has_tangents = json.get("normalTexture").is_some();
        retain_fields(&mut json, &mut |key, value| match (key, value) {
            ("extensions", Value::Object(extensions)) => {
                extensions.retain(|name, _| has_tangents || name != "KHR_materials_anisotropy");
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
            Encoding::Png | Encoding::Jpeg => None,
            Encoding::WebP => Some("EXT_texture_webp"),
            Encoding::Ktx2 => Some("KHR_texture_basisu"),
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

/// A material from another format, as a dielectric of its colour and texture.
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
        let values: Vec<f64> = words.map_while(|word| word.parse().ok()).map(fraction).collect();
        match (keyword.as_str(), &values[..], &statement.texture) {
            ("pm", &[metallic], _) => json[METALLIC]["metallicFactor"] = metallic.into(),
            ("pr", &[roughness], _) => json[METALLIC]["roughnessFactor"] = roughness.into(),
            ("ke", &[red, green, blue], _) if values != [0.0; 3] => {
                json["emissiveFactor"] = json!(to_linear([red, green, blue, 1.0])[..3]);
            }
            ("map_kd", _, Some(_)) if material.texture.is_some() => {
                if let Some(transform) = uv_transform(&statement.words) {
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

/// The options `-s` and `-o` of an MTL map, for a V that runs downward.
fn uv_transform(statement: &str) -> Option<Value> {
    let option = |name: &str, default: f64| {
        let words = statement.split_whitespace().skip_while(|word| !word.eq_ignore_ascii_case(name)).skip(1);
        let mut values = words.map_while(|word| word.parse::<f32>().ok().filter(|x| x.is_finite()));
        let first = values.next();
        [first, first.and(values.next())].map(|value| value.map_or(default, f64::from))
    };
    let (scale, [u, v]) = (option("-s", 1.0), option("-o", 0.0));
    (scale != [1.0; 2] || [u, v] != [0.0; 2])
        .then(|| json!({ "scale": scale, "offset": [u, 1.0 - scale[1] - v] }))
}

/// Whether a material has textures from an MTL file that [`translate`] finds no place for.
pub(super) fn loses_maps(material: &Material) -> bool {
    let maps = material.mtl.iter().filter(|statement| statement.texture.is_some());
    let mut keywords = maps.filter_map(|statement| statement.words.split_whitespace().next());
    material.gltf.is_none()
        && keywords
            .any(|word| !["map_kd", "norm", "map_ke"].iter().any(|kept| word.eq_ignore_ascii_case(kept)))
}
