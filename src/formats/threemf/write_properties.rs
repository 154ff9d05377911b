//! Writes a mesh's attributes as 3MF property groups. Each triangle gets one of a texture, vertex colours or
//! a base material.

use std::collections::HashMap;
use std::hash::Hash;
use std::io::{self, Write};

use super::TILE_STYLES;
use super::mesh::PropertyIndices;
use crate::formats::Format;
use crate::formats::dropped::MORE_UVS;
use crate::formats::scene::image::Images;
use crate::formats::xml::escaped;
use crate::mesh::attributes::{Attributes, Material, WHITE};

/// Resource ids, counted from the first after the objects'. Each texture takes two, for itself and its coordinates.
const BASE_MATERIALS: u32 = 0;
const COLOURS: u32 = 1;
const FIRST_TEXTURE: u32 = 2;

pub(super) struct PropertyWriter<'a> {
    first_id: u32,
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
    pub fn new(materials: &'a [Material], first_id: u32) -> Self {
        Self {
            first_id,
            images: Images::new(Format::ThreeMf),
            dropped: Vec::new(),
            materials,
            bases: Interner::new(),
            colours: Interner::new(),
            textures: Interner::new(),
            uvs: Vec::new(),
        }
    }

    /// The properties of each of a mesh's `faces`. The list is empty if none has any.
    pub fn add(
        &mut self,
        attributes: &Attributes,
        faces: &[usize],
        warnings: &mut Vec<String>,
    ) -> Vec<PropertyIndices> {
        self.drop_if(!attributes.normals.is_empty(), "normals");
        self.drop_if(!attributes.tangents.is_empty(), "tangents");
        let (mut properties, mut textures) = (Vec::new(), HashMap::new());
        if !attributes.colours.is_empty() || attributes.face_materials.iter().any(Option::is_some) {
            let uvs = attributes.texture_uvs_for(self.materials);
            for &face in faces {
                let material =
                    attributes.face_materials.get(face).copied().flatten().map(|index| index as usize);
                let texture = material.and_then(|index| {
                    let add = || self.texture(&self.materials[index], !uvs.is_empty(), warnings);
                    Some(((*textures.entry(index).or_insert_with(add))?, uvs[face]))
                });
                let (group, indices) = self.indices_for(attributes.colours.get(face), material, texture);
                properties.push((self.first_id + group, indices));
            }
        }
        let is_textured = textures.values().any(Option::is_some);
        self.drop_if(!attributes.uvs.is_empty() && !is_textured, "UVs without a texture");
        self.drop_if(!attributes.more_uvs.is_empty() && is_textured, MORE_UVS);
        properties
    }

    /// The colour of a triangle, unless it has a texture or a gradient.
    pub fn flat_colour(&self, (group, [a, b, c]): PropertyIndices) -> Option<[u8; 4]> {
        match group - self.first_id {
            BASE_MATERIALS => Some(self.base_colour(self.bases.list[a as usize])),
            COLOURS if a == b && a == c => Some(self.colours.list[a as usize]),
            _ => None,
        }
    }

    fn base_colour(&self, material: Option<usize>) -> [u8; 4] {
        bytes(material.and_then(|index| self.materials[index].colour).unwrap_or(WHITE))
    }

    pub fn drop_if(&mut self, is_lost: bool, what: &'static str) {
        if is_lost && !self.dropped.contains(&what) {
            self.dropped.push(what);
        }
    }

    /// The number of the material's texture, if it can be written.
    fn texture(&mut self, material: &Material, has_uvs: bool, warnings: &mut Vec<String>) -> Option<u32> {
        let gltf_maps = material.gltf.iter().flat_map(|gltf| &gltf.textures);
        let mtl_maps = material.mtl.iter().filter_map(|statement| statement.texture.as_ref());
        let mut maps = gltf_maps.map(|(texture, _)| texture).chain(mtl_maps);
        self.drop_if(maps.any(|map| Some(map) != material.texture.as_ref()), "maps other than colour");
        let texture = material.texture.as_ref()?;
        self.drop_if(!has_uvs, "textures without UVs");
        let image = self.images.add(has_uvs.then_some(texture)?, warnings)?;
        self.drop_if(material.colour.is_some_and(|colour| colour != WHITE), "colours under a texture");

        let sampler = material.sampler();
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
        colours: Option<&[[f64; 4]; 3]>,
        material: Option<usize>,
        texture: Option<(u32, [[f64; 2]; 3])>,
    ) -> PropertyIndices {
        let is_tinted = colours.is_some_and(|colours| *colours != [WHITE; 3]);
        if let Some((texture, uvs)) = texture {
            self.drop_if(is_tinted, "colours under a texture");
            let bits = |uv: [f64; 2]| uv.map(|x| if x.is_finite() { x + 0.0 } else { 0.0 }.to_bits());
            let indices = uvs.map(|uv| self.uvs[texture as usize].number(bits(uv)));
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
            writeln!(out, "<basematerials id=\"{}\">", self.first_id + BASE_MATERIALS)?;
            for &material in &self.bases.list {
                let name = escaped(material.map_or("default", |index| &self.materials[index].name));
                let colour = hex(self.base_colour(material));
                writeln!(out, "<base name=\"{name}\" displaycolor=\"{colour}\"/>")?;
            }
            writeln!(out, "</basematerials>")?;
        }
        if !self.colours.list.is_empty() {
            writeln!(out, "<m:colorgroup id=\"{}\">", self.first_id + COLOURS)?;
            for &colour in &self.colours.list {
                writeln!(out, "<m:color color=\"{}\"/>", hex(colour))?;
            }
            writeln!(out, "</m:colorgroup>")?;
        }
        let ids = (self.first_id + FIRST_TEXTURE..).step_by(2);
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
