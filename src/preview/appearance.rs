//! The colours that an input gives its own faces: material colour times texture times vertex colour, in linear
//! light, as in glTF. Alpha is ignored.

use std::array::from_fn;
use std::borrow::Cow;

use super::light::palette_colour;
use super::sampler::{Footprint, Sampler};
use super::textures::Textures;
use crate::exact::vector::Vector;
use crate::mesh::attributes::{Attributes, WHITE, interpolate};
use crate::mesh::colour::to_linear;

pub struct Appearance<'a> {
    attributes: &'a Attributes,
    /// Empty if no material has a texture.
    uvs: Cow<'a, [[[f64; 2]; 3]]>,
    /// `None` for a material with neither a colour nor a usable texture.
    materials: Vec<Option<BaseColour<'a>>>,
}

struct BaseColour<'a> {
    /// In linear light.
    factor: Vector,
    texture: Option<Sampler<'a>>,
}

impl<'a> Appearance<'a> {
    /// `None` if no face has a colour of its own.
    pub fn of(attributes: &'a Attributes, textures: &'a Textures, input: usize) -> Option<Self> {
        let base_colour = |at: usize| {
            let material = &attributes.materials[at];
            let texture = textures.of_material(input, at).map(|mipmap| Sampler::new(mipmap, material));
            // Some exporters write `Kd 0 0 0` to say that the map replaces the colour.
            let has_mtl_map = material.texture.is_some() && material.gltf.is_none();
            let colour = material.colour.filter(|colour| !(has_mtl_map && colour[..3] == [0.0; 3]));
            (colour.is_some() || texture.is_some())
                .then(|| BaseColour { factor: linear(colour.unwrap_or(WHITE)), texture })
        };
        let materials: Vec<_> = (0..attributes.materials.len()).map(base_colour).collect();
        let is_textured = materials.iter().flatten().any(|base| base.texture.is_some());
        let uvs = if is_textured { attributes.texture_uvs() } else { Cow::default() };
        let appearance = Self { attributes, uvs, materials };
        let faces = attributes.colours.len().max(attributes.face_materials.len()).max(attributes.paint.len());
        (0..faces).any(|face| appearance.is_coloured(face)).then_some(appearance)
    }

    pub fn is_coloured(&self, face: usize) -> bool {
        !self.attributes.colours.is_empty() || self.material(face).is_some() || self.filament(face).is_some()
    }

    /// The colour of a face at the barycentric `weights`, in linear light. `steps` gives the change in the
    /// weights across the area to be averaged, and down it.
    pub fn colour(
        &self,
        face: usize,
        weights: Vector,
        steps: impl FnOnce() -> [Vector; 2],
    ) -> Option<Vector> {
        // White is also what a corner without a colour holds, so a filament takes precedence over it.
        let corners = self.attributes.colours.get(face);
        let tint = corners
            .filter(|&&corners| corners != [WHITE; 3])
            .map(|_| linear(self.attributes.colour_at(face, weights)));
        let Some(BaseColour { factor, texture }) = self.material(face) else {
            return tint.or_else(|| self.filament(face).map(palette_colour)).or(corners.map(|_| [1.0; 3]));
        };
        let texel = texture.as_ref().map(|texture| {
            let uvs @ [a, b, c] = self.uvs[face];
            let sides = steps().map(|[_, v, w]| from_fn(|i| v * (b[i] - a[i]) + w * (c[i] - a[i])));
            texture.sample(&Footprint { centre: interpolate(&uvs, weights), sides, face: uvs })
        });
        Some([tint, texel].iter().flatten().fold(*factor, |product, term| from_fn(|i| product[i] * term[i])))
    }

    fn material(&self, face: usize) -> Option<&BaseColour<'a>> {
        self.materials[(*self.attributes.face_materials.get(face)?)? as usize].as_ref()
    }

    /// The face's filament, counted from 0.
    fn filament(&self, face: usize) -> Option<usize> {
        usize::from(self.attributes.paint.get(face)?.filament()).checked_sub(1)
    }
}

fn linear(colour: [f64; 4]) -> Vector {
    let [red, green, blue, _] = to_linear(colour);
    [red, green, blue]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::paint::Paint;

    #[test]
    fn a_filament_colours_only_a_face_that_has_no_other_colour() {
        let paint = |extruder| {
            let mut paint = Paint::default();
            paint.extruder = extruder;
            paint
        };
        let colours = |attributes: &Attributes| {
            let textures = Textures::load(&[Some(attributes)]);
            let appearance = Appearance::of(attributes, &textures, 0).unwrap();
            [0, 1, 2].map(|face| appearance.colour(face, [1.0, 0.0, 0.0], Default::default))
        };
        let mut attributes = Attributes { paint: [0, 1, 3].map(paint).into(), ..Attributes::default() };
        assert_eq!(colours(&attributes), [None, Some(palette_colour(0)), Some(palette_colour(2))]);
        attributes.colours = vec![[WHITE; 3], [WHITE; 3], [[0.0, 0.0, 0.0, 1.0]; 3]];
        assert_eq!(colours(&attributes), [[1.0; 3], palette_colour(0), [0.0; 3]].map(Some));
    }
}
