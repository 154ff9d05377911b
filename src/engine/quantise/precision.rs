//! How far storing an operand in a file may have moved its faces. The default tolerance comes from this.

use crate::exact::power_of_two;
use crate::mesh::Storage;

/// Errors along a face's normal, relative to the operand's largest coordinate.
#[derive(Clone, Copy, Debug, Default)]
pub struct InputPrecision {
    /// For axis-aligned faces. Printing rounds equal numbers equally, so it adds no error between such faces.
    pub axis_aligned: f64,
    pub slanted: f64,
}

/// Half a unit on each of three axes moves a point by at most √3/2 units.
const HALF_DIAGONAL: f64 = 0.87;

impl InputPrecision {
    /// One rounding on each of three axes is √3 unit roundoffs. It is doubled for the transform before it.
    const F32: f64 = 3.5 * power_of_two(-24);
    const F64: f64 = 3.5 * power_of_two(-53);

    /// `max_norm` is the operand's largest coordinate.
    pub fn of(storage: Storage, max_norm: f64) -> Self {
        let uniform = |error| Self { axis_aligned: error, slanted: error };
        let printing_error = |digits: i32| {
            let last_place = libm::floor(libm::log10(max_norm)) + 1.0 - f64::from(digits);
            if max_norm > 0.0 { HALF_DIAGONAL * libm::exp10(last_place) / max_norm } else { 0.0 }
        };
        match storage {
            Storage::F32 => uniform(Self::F32),
            Storage::F64 => uniform(Self::F64),
            // The last digit is worth at most 10^(1 - digits) of the largest coordinate.
            Storage::Computed { digits } => uniform(HALF_DIAGONAL * libm::exp10(1.0 - f64::from(digits))),
            Storage::Text { digits, decimals } => {
                // This is a heuristic. Every file is assumed to have at least four significant digits.
                // Numbers with under four decimals are assumed to be entered by hand, and so exact to seven.
                // Numbers of up to nine digits are assumed to be printed from `f32`.
                let digits = if decimals < 4 { digits.max(7) } else { digits.max(4) };
                let binary = if digits <= 9 { Self::F32 } else { Self::F64 };
                Self { axis_aligned: binary, slanted: binary + printing_error(digits.into()) }
            }
        }
    }
}
