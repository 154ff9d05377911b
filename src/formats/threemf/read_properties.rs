//! The property groups of a 3MF model, read as materials, corner colours and UVs.

use std::collections::HashMap;

use serde_json::json;

use super::TILE_STYLES;
use super::mesh::ObjectMesh;
use super::package::{Package, part_key};
use crate::formats::scene::image::ImageFormat;
use crate::formats::scene::warn_once;
use crate::formats::xml::{Element, Xml};
use crate::formats::{ReadError, memory};
use crate::mesh::Mesh;
use crate::mesh::attributes::{GltfMaterial, Material, Texture, WHITE};

/// The attributes that one entry of a property group gives to a corner.
#[derive(Clone, Copy, Default)]
struct Property {
    material: Option<u32>,
    colour: Option<[f64; 4]>,
    uv: Option<[f64; 2]>,
}

/// The property groups of one model part.
#[derive(Default)]
pub(super) struct PropertyReader {
    groups: HashMap<u32, Vec<Property>>,
    /// The material that represents each `<texture2d>`, or `None` if its image is missing.
    textures: HashMap<u32, Option<u32>>,
    /// The images that were loaded, by their [`part_key`].
    images: HashMap<String, Option<Texture>>,
}

impl PropertyReader {
    /// Reads a resource if it is a property group or a texture, and ignores it otherwise.
    pub fn read(
        &mut self,
        xml: &mut Xml,
        resource: &Element,
        package: &mut Package,
        materials: &mut Vec<Material>,
        warnings: &mut Vec<String>,
    ) -> Result<(), ReadError> {
        let entry_name = match resource.name() {
            "basematerials" => "base",
            "colorgroup" => "color",
            "texture2dgroup" => "tex2coord",
            "compositematerials" => "composite",
            "multiproperties" => "multi",
            "texture2d" => {
                let material = self.texture(resource, package, warnings)?;
                let number = material.map(|material| add(materials, material)).transpose()?;
                self.textures.insert(resource.id("id")?, number);
                return Ok(());
            }
            _ => return Ok(()),
        };
        let id = resource.id("id")?;
        let first_of = |name| numbers::<u32>(resource, name).first().copied();
        let texture = first_of("texid").and_then(|texture| *self.textures.get(&texture)?);
        let layers = numbers(resource, "pids");
        let base = first_of("matid");
        let constituents = numbers(resource, "matindices").into_iter();
        let constituents: Vec<_> = constituents.map(|index| self.get(base?, index)?.material).collect();

        let mut entries = Vec::new();
        while let Some(entry) = xml.child_named(resource, entry_name)? {
            let mut property = Property::default();
            let unnamed = || format!("material_{id}_{}", entries.len());
            match entry_name {
                "base" => {
                    let name = entry.text("name").filter(|name| !name.is_empty()).unwrap_or_else(unnamed);
                    let colour = colour(&entry, "displaycolor", warnings);
                    property.material =
                        Some(add(materials, Material { name, colour, ..Material::default() })?);
                }
                "color" => property.colour = colour(&entry, "color", warnings),
                "tex2coord" => {
                    let [u, v] = entry.values(["u", "v"])?;
                    property.uv = Some([entry.number("u", u)?, entry.number("v", v)?]);
                    property.material = texture;
                }
                "composite" => {
                    let colours = constituents.iter().map(|&number| materials[number? as usize].colour);
                    let colour = mix(colours, &numbers(&entry, "values"));
                    let mixture = Material { name: unnamed(), colour, ..Material::default() };
                    property.material = Some(add(materials, mixture)?);
                }
                _ => {
                    package.budget.spend((layers.len() * size_of::<Property>()) as u64)?;
                    property = self.layered(&layers, &numbers(&entry, "pindices"));
                }
            }
            memory::push(&mut entries, property)?;
        }
        self.groups.insert(id, entries);
        Ok(())
    }

    fn get(&self, group: u32, index: u32) -> Option<Property> {
        self.groups.get(&group)?.get(index as usize).copied()
    }

    /// Combines layers: the material, the colour and the UV each come from the top layer that has one. A
    /// missing index is 0.
    fn layered(&self, groups: &[u32], indices: &[u32]) -> Property {
        let indices = indices.iter().copied().chain(std::iter::repeat(0));
        let layers = groups.iter().zip(indices).filter_map(|(&group, index)| self.get(group, index));
        layers.fold(Property::default(), |under, over| Property {
            material: over.material.or(under.material),
            colour: over.colour.or(under.colour),
            uv: over.uv.or(under.uv),
        })
    }

    /// A material with the texture's image, named after its file.
    fn texture(
        &mut self,
        element: &Element,
        package: &mut Package,
        warnings: &mut Vec<String>,
    ) -> Result<Option<Material>, ReadError> {
        let path = element.text("path").unwrap_or_default();
        let key = part_key(&path);
        if !self.images.contains_key(&key) {
            let bytes = package.bytes(&path)?.filter(|bytes| ImageFormat::of(bytes).is_some());
            self.images.insert(key.clone(), bytes.map(|bytes| Texture::Embedded(bytes.into())));
        }
        let Some(texture) = self.images[&key].clone() else {
            warn_once(
                warnings,
                format!("a texture is left out: the part {path:?} is missing or is not an image"),
            );
            return Ok(None);
        };
        let wrap = |name| match element.text(name).as_deref() {
            Some("none") => TILE_STYLES[2].0,
            style => TILE_STYLES.into_iter().find(|known| Some(known.1) == style).unwrap_or(TILE_STYLES[0]).0,
        };
        let wraps = ["tilestyleu", "tilestylev"].map(wrap);
        let sampler = json!({ "wrapS": wraps[0], "wrapT": wraps[1] });
        let json =
            json!({ "pbrMetallicRoughness": { "metallicFactor": 0, "baseColorTexture": { "index": 0 } } });
        let file = path.rsplit('/').next().unwrap_or_default();
        Ok(Some(Material {
            name: file.rsplit_once('.').map_or(file, |(stem, _)| stem).to_owned(),
            texture: Some(texture.clone()),
            // `Material` can store a wrap mode other than repeat only as a glTF sampler.
            gltf: (wraps != [TILE_STYLES[0].0; 2])
                .then(|| GltfMaterial { json, textures: vec![(texture, sampler)] }),
            ..Material::default()
        }))
    }

    /// The object's mesh, with its triangles' properties resolved to attributes.
    pub fn apply(
        &self,
        ObjectMesh { mut mesh, triangle_properties }: ObjectMesh,
        warnings: &mut Vec<String>,
    ) -> Result<Mesh, ReadError> {
        let count = mesh.triangles.len();
        for (face, indices) in triangle_properties.into_iter().enumerate() {
            let Some((group, indices)) = indices else { continue };
            let [Some(a), Some(b), Some(c)] = indices.map(|index| self.get(group, index)) else {
                warn_once(warnings, "some triangles name a material or a colour that is not defined");
                continue;
            };
            let (corners, lists) = ([a, b, c], mesh.attributes.get_or_insert_default());
            if a.material.is_some() {
                filled(&mut lists.face_materials, None, count)?[face] = a.material;
            }
            if a.colour.is_some() {
                filled(&mut lists.colours, [WHITE; 3], count)?[face] =
                    corners.map(|at| at.colour.unwrap_or(WHITE));
            }
            if a.uv.is_some() {
                filled(&mut lists.uvs, [[0.0; 2]; 3], count)?[face] =
                    corners.map(|at| at.uv.unwrap_or_default());
            }
        }
        Ok(mesh)
    }
}

fn filled<T: Clone>(list: &mut Vec<T>, default: T, count: usize) -> Result<&mut [T], ReadError> {
    if list.is_empty() {
        *list = memory::filled(default, count)?;
    }
    Ok(list)
}

fn add(materials: &mut Vec<Material>, material: Material) -> Result<u32, ReadError> {
    memory::push(materials, material)?;
    Ok(materials.len() as u32 - 1)
}

/// The numbers in an attribute, up to the first word that is not a number.
fn numbers<T: std::str::FromStr>(element: &Element, name: &str) -> Vec<T> {
    let text = element.text(name).unwrap_or_default();
    text.split_ascii_whitespace().map_while(|word| word.parse().ok()).collect()
}

/// Parses a colour attribute of the form `#RRGGBB` or `#RRGGBBAA`.
fn colour(element: &Element, name: &str, warnings: &mut Vec<String>) -> Option<[f64; 4]> {
    let text = element.text(name)?;
    let digits = text.trim().trim_start_matches('#');
    let bytes = match (digits.len(), u32::from_str_radix(digits, 16)) {
        (6, Ok(opaque)) => opaque << 8 | 0xff,
        (8, Ok(bytes)) => bytes,
        _ => {
            warn_once(warnings, format!("the colour {text:?} is left out: it is not #RRGGBB or #RRGGBBAA"));
            return None;
        }
    };
    Some(bytes.to_be_bytes().map(|byte| f64::from(byte) / 255.0))
}

fn mix(colours: impl Iterator<Item = Option<[f64; 4]>>, shares: &[f64]) -> Option<[f64; 4]> {
    let (mut sum, mut total) = ([0.0; 4], 0.0);
    for (colour, &share) in colours.zip(shares).filter(|(_, share)| (0.0..=1.0).contains(*share)) {
        sum.iter_mut().zip(colour?).for_each(|(sum, part)| *sum += share * part);
        total += share;
    }
    (total > 0.0).then(|| sum.map(|sum| sum / total))
}
