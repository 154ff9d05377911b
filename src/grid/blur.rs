//! How far storing an operand may have moved its faces: the default tolerance.

use crate::exact::power_of_two;
use crate::mesh::Storage;

/// Distances along a face's normal, as shares of the largest coordinate.
#[derive(Clone, Copy, Debug, Default)]
pub struct Blur {
    /// For faces across an axis. Printing keeps equal numbers equal, so it does not part these.
    pub level: f64,
    pub tilted: f64,
}

impl Blur {
    /// Half an ulp in each of three coordinates, and as much again for the arithmetic before.
    const F32: f64 = 3.5 * power_of_two(-24);
    const F64: f64 = 3.5 * power_of_two(-53);

    pub fn of(storage: Storage, reach: f64) -> Self {
        let both = |share| Self { level: share, tilted: share };
        let printed = |digits: i32| {
            let places = libm::floor(libm::log10(reach)) + 1.0 - f64::from(digits);
            if reach > 0.0 { 0.87 * libm::exp10(places) / reach } else { 0.0 }
        };
        match storage {
            Storage::F32 => both(Self::F32),
            Storage::F64 => both(Self::F64),
            Storage::Placed { digits } => both(0.87 * libm::exp10(1.0 - f64::from(digits))),
            Storage::Text { digits, decimals } => {
                // Short numbers were typed rather than rounded, and seven to nine digits were f32 before.
                let digits = if decimals < 4 { digits.max(7) } else { digits.max(4) };
                let before = if digits <= 9 { Self::F32 } else { Self::F64 };
                Self { level: before, tilted: before + printed(digits.into()) }
            }
        }
    }
}
