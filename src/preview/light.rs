//! The colours of the inputs, and the lamps that move with the viewer.

use super::lines::Pen;
use crate::exact::vector::{Vector, add, dot, scale, unit};
use crate::mesh::colour::{to_linear, to_srgb};

/// In sRGB, and taken in turn. None is near red, which is kept for defects.
const PAINTS: [[u8; 3]; 8] = [
    [124, 172, 224],
    [238, 196, 98],
    [122, 196, 146],
    [172, 148, 218],
    [96, 198, 206],
    [186, 192, 200],
    [184, 204, 98],
    [190, 168, 136],
];
const FAULTY_PAINT: [u8; 3] = [244, 72, 64];
const DEFECT_INK: [u8; 3] = [214, 16, 16];

/// Direction in view space and strength: a key from the upper left, a fill from the right, and a headlamp.
const LAMPS: [(Vector, f64); 3] =
    [([-0.48, 0.60, 0.64], 0.82), ([0.80, 0.0, 0.60], 0.10), ([0.0, 0.0, 1.0], 0.16)];
const AMBIENT: f64 = 0.16;

/// The strength of the key's highlight, and how often its cosine is squared.
const GLOSS: (f64, u32) = (0.14, 5);

/// The share of the light that reaches the back of a face, so that a look through a hole reads as one.
const INSIDE: f64 = 0.4;

/// The colour of a line, in sRGB. Squaring darkens a paint and keeps it from turning grey.
pub fn ink(pen: Pen) -> [u8; 3] {
    match pen {
        Pen::Model(model) => PAINTS[model as usize % PAINTS.len()].map(|x| (u32::from(x).pow(2) / 560) as u8),
        Pen::Defect => DEFECT_INK,
    }
}

/// Steps of linear light, fine enough to reach every 8-bit value of sRGB.
const STEPS: usize = 4096;

pub struct Studio {
    /// In linear light.
    paints: [Vector; PAINTS.len()],
    faulty: Vector,
    /// The sRGB value, up to 255, of each step.
    encoded: Vec<f64>,
}

impl Studio {
    pub fn new() -> Self {
        let linear = |paint: [u8; 3]| paint.map(|x| to_linear([f64::from(x) / 255.0; 4])[0]);
        let encoded = (0..=STEPS).map(|step| 255.0 * to_srgb([step as f64 / STEPS as f64; 4])[0]).collect();
        Self { paints: PAINTS.map(linear), faulty: linear(FAULTY_PAINT), encoded }
    }

    /// The colour of a surface, in sRGB up to 255. `normal` is on the side that is seen, and `sight` points to
    /// the viewer; both have length 1.
    pub fn shade(&self, pen: Pen, normal: Vector, sight: Vector, from_behind: bool) -> Vector {
        let diffuse: f64 = LAMPS.iter().map(|&(lamp, strength)| strength * dot(normal, lamp).max(0.0)).sum();
        let mirrored = unit(add(LAMPS[0].0, sight)).map_or(0.0, |half_way| dot(normal, half_way).max(0.0));
        let highlight = GLOSS.0 * (0..GLOSS.1).fold(mirrored, |x, _| x * x);
        let (paint, exposure) = match pen {
            Pen::Model(model) => {
                (self.paints[model as usize % PAINTS.len()], if from_behind { INSIDE } else { 1.0 })
            }
            Pen::Defect => (self.faulty, 1.0),
        };
        let light = scale(add(scale(paint, AMBIENT + diffuse), [highlight; 3]), exposure);
        light.map(|x| self.encoded[((x * STEPS as f64) as usize).min(STEPS)])
    }
}
