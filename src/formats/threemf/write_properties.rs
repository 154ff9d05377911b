//! Writes a mesh's attributes as 3MF property groups. Each triangle gets one of a texture, vertex colours or
//! a base material.

use std::collections::HashMap;
use std::hash::Hash;
use std::io::{self, Write};

use super::TILE_STYLES;
use super::mesh::PropertyIndices;
use super::xml::escaped;
use crate::formats::Format;
use crate::formats::scene::image::Images;
use crate::mesh::attributes::{Attributes, Material, WHITE};

/// Resource ids. The object's is 1; each texture takes two more, for itself and for its coordinates.
const BASE_MATERIALS: u32 = 2;
const COLOURS: u32 = 3;
const FIRST_TEXTURE: u32 = 4;

pub(super) struct PropertyWriter<'a> {
    /// The properties of each triangle. The list is empty if no triangle has any.
    pub triangle_properties: Vec<PropertyIndices>,
    pub images: Images,
    /// The attributes that 3MF cannot store, named for the warning.
    pub dropped: Vec<&'static str>,
    materials: &'a [Material],
    /// `None` is the entry for faces without a material, since 3MF requires one on all faces or on none.
    bases: Interner<Option<usize>>,
    colours: Interner<[u8; 4]>,
    /// The distinct pairs of image and tile styles. `uvs` has the bits of the UVs that each pair is used
    /// with.
    textures: Interner<(usize, [&'static str; 2])>,
    uvs: Vec<Interner<[u64; 2]>>,
}

/// Numbers distinct values in order of first use.
struct Interner<T> {
    list: Vec<T>,
    numbers: HashMap<T, u32>,
}

impl<T: Copy + Eq + Hash> Interner<T> {
    fn new() -> Self {
        Self { list: Vec::new(), numbers: HashMap::new() }
    }

    fn number(&mut self, value: T) -> u32 {
        *self.numbers.entry(value).or_insert_with(|| {
            self.list.push(value);
            self.list.len() as u32 - 1
        })
    }
}

impl<'a> PropertyWriter<'a> {
    pub fn new(attributes: &'a Attributes, faces: &[usize], warnings: &mut Vec<String>) -> Self {
        let mut properties = Self {
            triangle_properties: Vec::new(),
            images: Images::new(Format::ThreeMf),
            dropped: Vec::new(),
            materials: &attributes.materials,
            bases: Interner::new(),
            colours: Interner::new(),
            textures: Interner::new(),
            uvs: Vec::new(),
        };
        properties.drop_if(!attributes.normals.is_empty(), "normals");
        if !attributes.colours.is_empty() || attributes.face_materials.iter().any(Option::is_some) {
            let mut textures = HashMap::new();
            for &face in faces {
                let material =
                    attributes.face_materials.get(face).copied().flatten().map(|index| index as usize);
                let texture = material.and_then(|index| {
                    let add = || {
                        properties.texture(&attributes.materials[index], !attributes.uvs.is_empty(), warnings)
                    };
                    *textures.entry(index).or_insert_with(add)
                });
                let indices = properties.indices_for(attributes, face, material, texture);
                properties.triangle_properties.push(indices);
            }
        }
        properties.drop_if(!attributes.uvs.is_empty() && properties.uvs.is_empty(), "UVs without a texture");
        properties
    }

    fn drop_if(&mut self, is_lost: bool, what: &'static str) {
        if is_lost && !self.dropped.contains(&what) {
            self.dropped.push(what);
        }
    }

    /// The number of the material's texture, if it can be written.
    fn texture(&mut self, material: &Material, has_uvs: bool, warnings: &mut Vec<String>) -> Option<u32> {
        let gltf_maps = material.gltf.iter().flat_map(|gltf| &gltf.textures);
        let mtl_maps = material.mtl.iter().filter_map(|statement| statement.texture.as_ref());
        let mut maps = gltf_maps.clone().map(|(texture, _)| texture).chain(mtl_maps);
        self.drop_if(maps.any(|map| Some(map) != material.texture.as_ref()), "maps other than colour");
        let texture = material.texture.as_ref()?;
        self.drop_if(!has_uvs, "textures without UVs");
        let image = self.images.add(has_uvs.then_some(texture)?, warnings)?;
        self.drop_if(material.colour.is_some_and(|colour| colour != WHITE), "colours under a texture");

        let base = material.gltf.as_ref().map(|gltf| &gltf.json["pbrMetallicRoughness"]["baseColorTexture"]);
        let is_moved = base.is_some_and(|base| base["extensions"]["KHR_texture_transform"].is_object());
        self.drop_if(is_moved, "the transforms of textures");

        let sampler = gltf_maps.into_iter().find(|(map, _)| map == texture).map(|(_, sampler)| sampler);
        let styles = ["wrapS", "wrapT"].map(|axis| {
            let code = sampler.and_then(|sampler| sampler[axis].as_u64());
            TILE_STYLES.into_iter().find(|known| Some(known.0) == code).unwrap_or(TILE_STYLES[0]).1
        });
        let number = self.textures.number((image, styles));
        self.uvs.resize_with(self.textures.list.len(), Interner::new);
        Some(number)
    }

    fn indices_for(
        &mut self,
        attributes: &Attributes,
        face: usize,
        material: Option<usize>,
        texture: Option<u32>,
    ) -> PropertyIndices {
        let colours = attributes.colours.get(face);
        let is_tinted = colours.is_some_and(|colours| *colours != [WHITE; 3]);
        if let Some(texture) = texture {
            self.drop_if(is_tinted, "colours under a texture");
            let bits = |uv: [f64; 2]| uv.map(|x| if x.is_finite() { x + 0.0 } else { 0.0 }.to_bits());
            let indices = attributes.uvs[face].map(|uv| self.uvs[texture as usize].number(bits(uv)));
            return (FIRST_TEXTURE + 2 * texture + 1, indices);
        }
        match colours.filter(|_| is_tinted || material.is_none()) {
            Some(colours) => {
                self.drop_if(material.is_some(), "the names of materials under vertex colours");
                let base = material.and_then(|index| self.materials[index].colour).unwrap_or(WHITE);
                let tinted = |colour: [f64; 4]| bytes([0, 1, 2, 3].map(|at| colour[at] * base[at]));
                (COLOURS, colours.map(|colour| self.colours.number(tinted(colour))))
            }
            None => (BASE_MATERIALS, [self.bases.number(material); 3]),
        }
    }

    pub fn needs_extension(&self) -> bool {
        !self.colours.list.is_empty() || !self.uvs.is_empty()
    }

    /// The name of an image's part.
    pub fn image_part(&self, image: usize) -> String {
        format!("3D/Textures/texture_{}.{}", image + 1, self.images.list[image].0.subtype())
    }

    pub fn write_resources(&self, out: &mut impl Write) -> io::Result<()> {
        if !self.bases.list.is_empty() {
            writeln!(out, "<basematerials id=\"{BASE_MATERIALS}\">")?;
            for material in self.bases.list.iter().map(|index| index.map(|index| &self.materials[index])) {
                let name = escaped(material.map_or("default", |material| &material.name));
                let colour = hex(bytes(material.and_then(|material| material.colour).unwrap_or(WHITE)));
                writeln!(out, "<base name=\"{name}\" displaycolor=\"{colour}\"/>")?;
            }
            writeln!(out, "</basematerials>")?;
        }
        if !self.colours.list.is_empty() {
            writeln!(out, "<m:colorgroup id=\"{COLOURS}\">")?;
            for &colour in &self.colours.list {
                writeln!(out, "<m:color color=\"{}\"/>", hex(colour))?;
            }
            writeln!(out, "</m:colorgroup>")?;
        }
        let ids = (FIRST_TEXTURE..).step_by(2);
        for ((&(image, [along_u, along_v]), uvs), id) in self.textures.list.iter().zip(&self.uvs).zip(ids) {
            let (part, subtype) = (self.image_part(image), self.images.list[image].0.subtype());
            write!(out, "<m:texture2d id=\"{id}\" path=\"/{part}\" contenttype=\"image/{subtype}\"")?;
            writeln!(out, " tilestyleu=\"{along_u}\" tilestylev=\"{along_v}\"/>")?;
            writeln!(out, "<m:texture2dgroup id=\"{}\" texid=\"{id}\">", id + 1)?;
            for [u, v] in uvs.list.iter().map(|uv| uv.map(f64::from_bits)) {
                writeln!(out, "<m:tex2coord u=\"{u:?}\" v=\"{v:?}\"/>")?;
            }
            writeln!(out, "</m:texture2dgroup>")?;
        }
        Ok(())
    }
}

fn bytes(colour: [f64; 4]) -> [u8; 4] {
    colour.map(|part| (part * 255.0).round() as u8)
}

fn hex(colour: [u8; 4]) -> String {
    match u32::from_be_bytes(colour) {
        opaque if colour[3] == u8::MAX => format!("#{:06X}", opaque >> 8),
        rgba => format!("#{rgba:08X}"),
    }
}
