//! The step of the grid, and the way between model units and steps.

use rug::Rational;
use rug::ops::Pow;

use crate::exact::vector::Vector;
use crate::exact::{lowest_bit, power_of_two};

/// What `auto` gives the smallest operand. The side test then fits 256 bits wherever the filter fails.
const BITS: i32 = 30;

/// Grid coordinates stay below 2 to this power, so that no product of three overflows.
const MAX_BITS: i32 = 330;

/// The step is `units / steps`. Keeping both lets `0.1` come back as `0.1`.
#[derive(Clone, Copy, Debug)]
pub struct Step {
    units: f64,
    steps: f64,
}

impl Step {
    fn binary(exponent: i32) -> Self {
        let exponent = exponent.clamp(-1074, 1000);
        Self { units: power_of_two(exponent / 2), steps: power_of_two(exponent / 2 - exponent) }
    }

    /// Powers of ten are exact up to the 22nd.
    fn decimal(digits: f64, exponent: i32) -> Option<Self> {
        let power = |exponent: i32| (0..exponent).fold(1.0, |power, _| power * 10.0);
        (exponent.abs() <= 22).then(|| Self { units: digits * power(exponent), steps: power(-exponent) })
    }

    /// The step that a user means by `size`: its shortest decimal, unless it is a power of two.
    pub fn of(size: f64) -> Option<Self> {
        if !(size > 0.0 && size.is_finite()) {
            return None;
        }
        let plain = Self { units: size, steps: 1.0 };
        let text = format!("{size:e}");
        let (digits, exponent) = text.split_once('e')?;
        let (digits, exponent): (_, i32) = (digits.replace('.', ""), exponent.parse().ok()?);
        let decimal = Self::decimal(digits.parse().ok()?, exponent + 1 - digits.len() as i32);
        Some(decimal.filter(|_| digits.len() < 10 && !plain.is_binary()).unwrap_or(plain))
    }

    /// About `BITS` bits across `size`, as long as `reach` stays in range.
    pub fn fitting(size: f64, reach: f64, decimal: bool) -> Self {
        let coarsest_needed = libm::ilogb(reach.max(size)) + 2 - MAX_BITS;
        let binary = Self::binary((libm::ilogb(size) + 1 - BITS).max(coarsest_needed));
        let tens = libm::round(libm::log10(size / power_of_two(BITS))) as i32;
        Self::decimal(1.0, tens.clamp(-99, 99))
            .filter(|step| decimal && step.reaches(reach))
            .unwrap_or(binary)
    }

    /// The largest power of two that divides every coordinate, made finer until probes find room.
    pub fn lossless<'a>(points: impl IntoIterator<Item = &'a Vector>) -> Self {
        let (mut lowest, mut reach) = (i32::MAX, 0.0f64);
        for &x in points.into_iter().flatten() {
            (lowest, reach) = (lowest.min(lowest_bit(x).unwrap_or(i32::MAX)), reach.max(x.abs()));
        }
        Self::binary(if reach > 0.0 { lowest.min(libm::ilogb(reach) - 20) } else { 0 })
    }

    /// This step, or the finest power of two that holds `reach` if this does not.
    pub fn coarsened_to(self, reach: f64) -> Self {
        if self.reaches(reach) { self } else { Self::binary(libm::ilogb(reach) + 2 - MAX_BITS) }
    }

    pub fn reaches(self, reach: f64) -> bool {
        self.to_steps(reach) < power_of_two(MAX_BITS)
    }

    /// Whether grid points convert to model units without rounding.
    pub fn is_binary(self) -> bool {
        self.units.to_bits() << 12 == 0 && self.steps.to_bits() << 12 == 0
    }

    pub fn size(self) -> f64 {
        self.units / self.steps
    }

    pub fn exact_size(self) -> Rational {
        let exactly = |x| Rational::from_f64(x).unwrap_or_default();
        exactly(self.units) / exactly(self.steps)
    }

    /// The volume of one cell.
    pub fn exact_cube(self) -> Rational {
        self.exact_size().pow(3u32)
    }

    #[inline(always)]
    pub fn to_steps(self, length: f64) -> f64 {
        length * self.steps / self.units
    }

    #[inline(always)]
    pub fn to_units(self, steps: f64) -> f64 {
        steps * self.units / self.steps
    }

    pub fn place(self, point: Vector) -> Vector {
        point.map(|x| self.to_units(x))
    }

    /// The nearest grid point.
    #[inline(always)]
    pub fn snap(self, [x, y, z]: Vector) -> Vector {
        [
            nearest_integer(self.to_steps(x)),
            nearest_integer(self.to_steps(y)),
            nearest_integer(self.to_steps(z)),
        ]
    }
}

/// Ties go to even, and zero has no sign. Unlike `f64::round_ties_even` it needs no call on any processor.
#[inline(always)]
pub fn nearest_integer(x: f64) -> f64 {
    let shift = power_of_two(52).copysign(x);
    if x.abs() < power_of_two(52) { (x + shift) - shift + 0.0 } else { x }
}
