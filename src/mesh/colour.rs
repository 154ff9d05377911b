//! Colours in sRGB, as a mesh keeps them, and in linear light, as glTF does.

use super::attributes::Attributes;

impl Attributes {
    /// The colour within a face at the barycentric `weights`, as a viewer of the source file shows it.
    pub fn colour_at(&self, face: usize, weights: [f64; 3]) -> [f64; 4] {
        let blend = |[a, b, c]: [[f64; 4]; 3]| {
            [0, 1, 2, 3].map(|at| a[at] + weights[1] * (b[at] - a[at]) + weights[2] * (c[at] - a[at]))
        };
        match self.colours[face] {
            corners @ [a, b, c] if self.blends_in_linear_light && (a != b || a != c) => {
                to_srgb(blend(corners.map(to_linear)))
            }
            corners => blend(corners).map(clamp_to_unit),
        }
    }
}

/// Alpha is the same in both spaces.
pub fn to_srgb([red, green, blue, alpha]: [f64; 4]) -> [f64; 4] {
    let [red, green, blue] = [red, green, blue].map(|x| match clamp_to_unit(x) {
        1.0 => 1.0,
        x @ ..=0.003_130_8 => 12.92 * x,
        x => 1.055 * libm::pow(x, 1.0 / 2.4) - 0.055,
    });
    [red, green, blue, clamp_to_unit(alpha)]
}

pub fn to_linear([red, green, blue, alpha]: [f64; 4]) -> [f64; 4] {
    let [red, green, blue] = [red, green, blue].map(|x| match clamp_to_unit(x) {
        x @ ..=0.040_449_936 => x / 12.92,
        x => libm::pow((x + 0.055) / 1.055, 2.4).min(1.0),
    });
    [red, green, blue, clamp_to_unit(alpha)]
}

/// `x` brought into the range from 0 to 1.
pub fn clamp_to_unit(x: f64) -> f64 {
    if x.is_nan() { 1.0 } else { x.clamp(0.0, 1.0) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn colours_blend_in_the_space_of_their_source() {
        let black = [0.0, 0.0, 0.0, 1.0];
        let mut attributes = Attributes { colours: vec![[black, [1.0; 4], black]], ..Attributes::default() };
        assert_eq!(attributes.colour_at(0, [0.25, 0.5, 0.25]), [0.5, 0.5, 0.5, 1.0]);
        attributes.blends_in_linear_light = true;
        let halfway = attributes.colour_at(0, [0.25, 0.5, 0.25]);
        assert!((halfway[0] - 0.735_357).abs() < 1e-6 && (to_linear(halfway)[0] - 0.5).abs() < 1e-15);
    }
}
