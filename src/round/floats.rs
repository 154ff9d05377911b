//! The numbers of the output.

use crate::Precision;
use crate::exact::power_of_two;
use crate::exact::vector::Vector;

impl Precision {
    #[inline(always)]
    pub(crate) fn round(self, [x, y, z]: Vector) -> Vector {
        match self {
            Self::F32 => [f64::from(x as f32) + 0.0, f64::from(y as f32) + 0.0, f64::from(z as f32) + 0.0],
            Self::F64 => [x + 0.0, y + 0.0, z + 0.0],
        }
    }

    /// The distance between neighbouring numbers of this magnitude: a power of two.
    pub(super) fn ulp(self, magnitude: f64) -> f64 {
        let (digits, smallest) = if self == Self::F32 { (23, -149) } else { (52, -1022) };
        power_of_two((libm::ilogb(magnitude.max(f64::MIN_POSITIVE)) - digits).max(smallest))
    }
}
