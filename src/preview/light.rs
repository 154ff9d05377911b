//! The colours of the inputs, and Blinn-Phong shading with lights that are fixed in view space.

use std::sync::LazyLock;

use super::lines::Style;
use crate::exact::vector::{Vector, add, dot, max_norm, scale, unit};
use crate::mesh::colour::{to_linear, to_srgb};

/// The sRGB colours of the inputs, used cyclically. None is near red, which is kept for defects.
const PALETTE: [[u8; 3]; 8] = [
    [124, 172, 224],
    [238, 196, 98],
    [122, 196, 146],
    [172, 148, 218],
    [96, 198, 206],
    [186, 192, 200],
    [184, 204, 98],
    [190, 168, 136],
];
const DEFECT_FACE_COLOUR: [u8; 3] = [244, 72, 64];
const DEFECT_LINE_COLOUR: [u8; 3] = [214, 16, 16];
const NEUTRAL_LINE_COLOUR: [u8; 3] = [36, 36, 36];

/// Each light's direction in view space and its strength: a key light from the upper left, a fill light from
/// the right, and a headlight.
const LIGHTS: [(Vector, f64); 3] =
    [([-0.48, 0.60, 0.64], 0.82), ([0.80, 0.0, 0.60], 0.10), ([0.0, 0.0, 1.0], 0.16)];
const AMBIENT: f64 = 0.16;

/// The strength of the key light's highlight, and the base-2 logarithm of its specular exponent.
const SPECULAR: (f64, u32) = (0.14, 5);

/// The relative brightness of back faces. They are darker so that a hole is recognisable.
const BACK_FACE_BRIGHTNESS: f64 = 0.4;

/// On a face with its own colour, light above the first value is compressed to stay under the second. The lights
/// add up to more than 1, so a white face would otherwise vanish into the background.
const SHOULDER: (f64, f64) = (0.7, 0.92);

/// The unlit colour of a surface.
#[derive(Clone, Copy)]
pub enum Albedo {
    /// That of an input, by its index.
    Palette(u32),
    /// A face's own colour, in linear light.
    Own(Vector),
    Defect,
}

/// A colour of the palette, in linear light.
pub fn palette_colour(index: usize) -> Vector {
    static LINEAR: LazyLock<[Vector; PALETTE.len()]> = LazyLock::new(|| PALETTE.map(linear));
    LINEAR[index % PALETTE.len()]
}

fn linear(colour: [u8; 3]) -> Vector {
    colour.map(|x| to_linear([f64::from(x) / 255.0; 4])[0])
}

/// The colour of a line, in sRGB. Squaring darkens the input's colour without turning it grey.
pub fn line_colour(style: Style) -> [u8; 3] {
    match style {
        Style::Model(model) => {
            PALETTE[model as usize % PALETTE.len()].map(|x| (u32::from(x).pow(2) / 560) as u8)
        }
        Style::Neutral => NEUTRAL_LINE_COLOUR,
        Style::Defect => DEFECT_LINE_COLOUR,
    }
}

/// Steps in the table from linear light to sRGB, enough to reach every 8-bit value.
const STEPS: usize = 4096;

pub struct Shader {
    faulty: Vector,
    /// The sRGB value, up to 255, of each step.
    encoded: Vec<f64>,
}

impl Shader {
    pub fn new() -> Self {
        let encoded = (0..=STEPS).map(|step| 255.0 * to_srgb([step as f64 / STEPS as f64; 4])[0]).collect();
        Self { faulty: linear(DEFECT_FACE_COLOUR), encoded }
    }

    /// The colour of a surface, in sRGB up to 255. `normal` is on the visible side. Both vectors have length
    /// 1.
    pub fn shade(&self, albedo: Albedo, normal: Vector, to_viewer: Vector, from_behind: bool) -> Vector {
        let diffuse: f64 =
            LIGHTS.iter().map(|&(direction, strength)| strength * dot(normal, direction).max(0.0)).sum();
        let cosine =
            unit(add(LIGHTS[0].0, to_viewer)).map_or(0.0, |half_vector| dot(normal, half_vector).max(0.0));
        let highlight = SPECULAR.0 * (0..SPECULAR.1).fold(cosine, |x, _| x * x);
        let lit = |colour| add(scale(colour, AMBIENT + diffuse), [highlight; 3]);
        let brightness = if from_behind { BACK_FACE_BRIGHTNESS } else { 1.0 };
        let light = match albedo {
            Albedo::Palette(model) => scale(lit(palette_colour(model as usize)), brightness),
            Albedo::Own(colour) => scale(compressed(lit(colour)), brightness),
            Albedo::Defect => lit(self.faulty),
        };
        light.map(|x| self.encoded[((x * STEPS as f64) as usize).min(STEPS)])
    }
}

/// Applies `SHOULDER`. All channels are scaled alike, so the hue stays.
fn compressed(light: Vector) -> Vector {
    let (peak, (start, limit)) = (max_norm(light), SHOULDER);
    let (excess, room) = (peak - start, limit - start);
    if excess > 0.0 { scale(light, (start + room * excess / (room + excess)) / peak) } else { light }
}
