//! Finds the distinct images that faces use, and decodes each once, within the limits on pixels.

use std::collections::{BTreeMap, HashMap};
use std::path::Path;

use rayon::prelude::*;

use super::mipmap::Mipmap;
use crate::formats::pixels::EncodedImage;
use crate::mesh::attributes::{Attributes, Material, Texture};

/// The most pixels in one image: 8,192 by 8,192.
const MAX_IMAGE_PIXELS: u64 = 1 << 26;

/// The most pixels in all images. At 3 bytes each and a third more for the mipmaps, they take 1 GiB.
const MAX_TOTAL_PIXELS: u64 = 1 << 28;

/// The number of images that are decoded at a time. It bounds the open files and the decoders' buffers.
const IMAGES_AT_ONCE: usize = 8;

pub struct Textures {
    /// Each distinct image, or the reason why it is left out.
    images: Vec<Result<Mipmap, String>>,
    /// For each input, the index in `images` of each material that has a texture to show.
    image_of: Vec<BTreeMap<usize, usize>>,
}

impl Textures {
    pub fn load(inputs: &[Option<&Attributes>]) -> Self {
        let mut distinct = DistinctImages::default();
        let image_of = inputs.iter().map(|input| {
            input
                .iter()
                .flat_map(|input| in_use(input))
                .map(|(at, image)| (at, distinct.add(image)))
                .collect()
        });
        let image_of = image_of.collect();
        Self { images: decode_all(&distinct.list, MAX_TOTAL_PIXELS), image_of }
    }

    pub fn of_material(&self, input: usize, material: usize) -> Option<&Mipmap> {
        self.images[*self.image_of[input].get(&material)?].as_ref().ok()
    }

    /// A warning for each image of an input that is left out.
    pub fn warnings(&self, input: usize, materials: &[Material]) -> Vec<String> {
        let mut warnings = BTreeMap::new();
        for (&material, &image) in &self.image_of[input] {
            let Err(cause) = &self.images[image] else { continue };
            warnings.entry(image).or_insert_with(|| match &materials[material] {
                Material { texture: Some(Texture::File(path)), .. } => {
                    format!("the texture {path:?} is left out: {cause}")
                }
                Material { name, .. } => format!("the texture of the material {name:?} is left out: {cause}"),
            });
        }
        warnings.into_values().collect()
    }
}

/// The colour textures that some face uses, each with the index of its material.
fn in_use(attributes: &Attributes) -> impl Iterator<Item = (usize, &Texture)> {
    let materials = attributes.used_materials().into_iter().filter(|_| !attributes.uvs.is_empty());
    materials.filter_map(|(at, material)| Some((at, material.texture.as_ref()?)))
}

/// Files are the same image if their paths are equal, and embedded images if their bytes are.
#[derive(Default)]
struct DistinctImages<'a> {
    list: Vec<&'a Texture>,
    by_path: HashMap<&'a Path, usize>,
    by_content: HashMap<&'a [u8], usize>,
    /// Many materials may share one buffer, which is then hashed only once.
    by_address: HashMap<*const [u8], usize>,
}

impl<'a> DistinctImages<'a> {
    /// Returns the texture's index in `list`.
    fn add(&mut self, texture: &'a Texture) -> usize {
        let push = || {
            self.list.push(texture);
            self.list.len() - 1
        };
        match texture {
            Texture::File(path) => *self.by_path.entry(path).or_insert_with(push),
            Texture::Embedded(bytes) => {
                let by_content = || *self.by_content.entry(bytes).or_insert_with(push);
                *self.by_address.entry(&raw const **bytes).or_insert_with(by_content)
            }
        }
    }
}

/// Headers are read in order, so the images that `budget` leaves out do not depend on the number of threads.
fn decode_all(textures: &[&Texture], mut budget: u64) -> Vec<Result<Mipmap, String>> {
    let mut admit = |texture: &&Texture| {
        let image = EncodedImage::open(texture)?;
        let [width, height] = image.size.map(|side| side as u64);
        let past =
            |limit: u64, scope| format!("its {width}x{height} pixels pass the limit of {limit} {scope}");
        if width * height > MAX_IMAGE_PIXELS {
            return Err(past(MAX_IMAGE_PIXELS, "for one image"));
        }
        budget =
            budget.checked_sub(width * height).ok_or_else(|| past(MAX_TOTAL_PIXELS, "for all images"))?;
        Ok(image)
    };
    let mut images = Vec::new();
    for batch in textures.chunks(IMAGES_AT_ONCE) {
        let admitted: Vec<_> = batch.iter().map(&mut admit).collect();
        images.par_extend(admitted.into_par_iter().map(|image| image?.decode().map(Mipmap::new)));
    }
    images
}

#[cfg(test)]
mod tests {
    use super::*;

    fn square(side: u32) -> Texture {
        let mut bytes = Vec::new();
        let mut writer = png::Encoder::new(&mut bytes, side, side).write_header().unwrap();
        writer.write_image_data(&vec![0; (side * side) as usize]).unwrap();
        writer.finish().unwrap();
        Texture::Embedded(bytes.into())
    }

    #[test]
    fn an_image_that_passes_the_total_is_left_out_and_a_later_one_still_fits() {
        let images = decode_all(&[&square(4), &square(3), &square(2)], 20);
        assert_eq!(Vec::from_iter(images.iter().map(Result::is_ok)), [true, false, true]);
        assert!(images[1].as_ref().is_err_and(|cause| cause.contains("3x3") && cause.contains("all images")));
    }

    #[test]
    fn equal_images_are_decoded_once_and_unused_ones_not_at_all() {
        let material = |side| Material { texture: Some(square(side)), ..Material::default() };
        let input = Attributes {
            uvs: vec![[[0.0; 2]; 3]; 2],
            face_materials: vec![Some(0), Some(2)],
            materials: [1, 2, 1].map(material).into(),
            ..Attributes::default()
        };
        assert_eq!(Textures::load(&[Some(&input), None, Some(&input.clone())]).images.len(), 1);
    }
}
