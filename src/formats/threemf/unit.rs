//! The unit of a 3MF model part, and the conversion of its lengths and transforms to millimetres.

use std::array::from_fn;

use crate::bvh::Bounds;
use crate::formats::ReadError;
use crate::formats::xml::Element;
use crate::mesh::Mesh;
use crate::mesh::transform::Transform;

/// A length of `factor` × 10^`exponent` millimetres.
#[derive(Clone, Copy)]
pub(super) struct Unit {
    factor: f64,
    exponent: i16,
}

impl Unit {
    pub fn of(model: &Element) -> Result<Self, ReadError> {
        let (factor, exponent) = match model.text("unit").unwrap_or_default().trim().to_lowercase().as_str() {
            "micron" => (1.0, -3),
            "millimeter" | "" => (1.0, 0),
            "centimeter" => (1.0, 1),
            "meter" => (1.0, 3),
            "inch" => (254.0, -1),
            "foot" => (3048.0, -1),
            other => return Err(model.malformed(format!("has the unknown unit {other:?}"))),
        };
        Ok(Self { factor, exponent })
    }

    /// Dividing by 1000 rounds once, where multiplying by 0.001 would round twice.
    pub fn to_millimetres(self, length: f64) -> f64 {
        let power = f64::from(10_u32.pow(self.exponent.unsigned_abs().into()));
        if self.exponent < 0 { length * self.factor / power } else { length * self.factor * power }
    }

    /// Converts a mesh to millimetres. It keeps the precision that its numbers showed before.
    pub fn convert(self, mesh: &mut Mesh) {
        let factor = self.to_millimetres(1.0);
        if factor != 1.0 {
            let largest = Bounds::of(mesh.points.iter().copied()).max_norm();
            mesh.precision = Some(mesh.input_precision().mapped(largest, factor, true));
            mesh.points.as_flattened_mut().iter_mut().for_each(|x| *x = self.to_millimetres(*x));
        }
    }

    /// The `transform` of an item or a component. 3MF multiplies row vectors, so the translation comes last.
    pub fn transform(self, element: &Element) -> Result<Transform, ReadError> {
        let [Some(text)] = element.values(["transform"])? else { return Ok(Transform::IDENTITY) };
        let words = text.split_ascii_whitespace().map(|word| element.number("transform", Some(word)));
        let mut numbers = words.collect::<Result<Vec<_>, _>>()?;
        match numbers.len() {
            0 => return Ok(Transform::IDENTITY),
            12 => numbers[9..].iter_mut().for_each(|shift| *shift = self.to_millimetres(*shift)),
            count => return Err(element.malformed(format!("has a transform of {count} numbers, not 12"))),
        }
        Ok(Transform::from_rows(from_fn(|row| from_fn(|column| numbers[3 * column + row]))))
    }
}
