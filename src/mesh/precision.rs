//! The floating-point formats that a result is rounded to.

use crate::exact::power_of_two;
use crate::exact::vector::Vector;

/// The numbers in which the result must be a valid solid.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Precision {
    /// As STL and GLB hold them.
    F32,
    /// As the other formats hold them.
    #[default]
    F64,
}

impl Precision {
    /// The nearest point of this format. Adding 0 turns -0 into 0.
    #[inline(always)]
    pub(crate) fn round(self, [x, y, z]: Vector) -> Vector {
        match self {
            Self::F32 => [f64::from(x as f32) + 0.0, f64::from(y as f32) + 0.0, f64::from(z as f32) + 0.0],
            Self::F64 => [x + 0.0, y + 0.0, z + 0.0],
        }
    }

    /// The unit in the last place: the distance between neighbouring numbers of this magnitude.
    pub(crate) fn ulp(self, magnitude: f64) -> f64 {
        let (digits, smallest) = if self == Self::F32 { (23, -149) } else { (52, -1022) };
        power_of_two((libm::ilogb(magnitude.max(f64::MIN_POSITIVE)) - digits).max(smallest))
    }
}
