//! The integer grid that input is rounded to, and the conversion between its steps and model units.

use rug::Rational;
use rug::ops::Pow;

use crate::exact::vector::Vector;
use crate::exact::{lowest_bit, power_of_two};

/// The bits that `--grid auto` spends on the smallest operand. With these, a side test that the filter cannot
/// decide fits 256 bits.
const BITS: i32 = 30;

/// Grid coordinates stay below 2 to this power, so that no product of three overflows.
const MAX_BITS: i32 = 330;

/// The distance between grid points: `steps` steps are `units` model units long.
///
/// It is kept as a fraction so that a coordinate such as 0.1 converts to the grid and back unchanged.
#[derive(Clone, Copy, Debug)]
pub struct GridStep {
    units: f64,
    steps: f64,
}

impl GridStep {
    fn binary(exponent: i32) -> Self {
        let exponent = exponent.clamp(-1074, 1000);
        Self { units: power_of_two(exponent / 2), steps: power_of_two(exponent / 2 - exponent) }
    }

    /// `digits · 10^exponent`, or `None` beyond the 22nd power of ten, which is the last that `f64` holds
    /// exactly.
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

    /// A step that gives `size` about `BITS` bits, or a coarser one if `max_norm` would leave the grid's
    /// range.
    pub fn fitting(size: f64, max_norm: f64, decimal: bool) -> Self {
        let min_exponent = libm::ilogb(max_norm.max(size)) + 2 - MAX_BITS;
        let binary = Self::binary((libm::ilogb(size) + 1 - BITS).max(min_exponent));
        let tens = libm::round(libm::log10(size / power_of_two(BITS))) as i32;
        Self::decimal(1.0, tens.clamp(-99, 99))
            .filter(|step| decimal && step.can_hold(max_norm))
            .unwrap_or(binary)
    }

    /// The largest power of two that divides every coordinate.
    ///
    /// It is at most 2⁻²⁰ of the largest coordinate, so that the projection of most faces holds a grid point
    /// to start a ray from.
    pub fn lossless<'a>(points: impl IntoIterator<Item = &'a Vector>) -> Self {
        let (mut lowest, mut max_norm) = (i32::MAX, 0.0f64);
        for &x in points.into_iter().flatten() {
            (lowest, max_norm) = (lowest.min(lowest_bit(x).unwrap_or(i32::MAX)), max_norm.max(x.abs()));
        }
        Self::binary(if max_norm > 0.0 { lowest.min(libm::ilogb(max_norm) - 20) } else { 0 })
    }

    /// This step if it can hold a coordinate of `max_norm`, and else the finest power of two that can.
    pub fn coarsened_to_hold(self, max_norm: f64) -> Self {
        if self.can_hold(max_norm) { self } else { Self::binary(libm::ilogb(max_norm) + 2 - MAX_BITS) }
    }

    pub fn can_hold(self, max_norm: f64) -> bool {
        self.to_steps(max_norm) < power_of_two(MAX_BITS)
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

    /// The exact volume of one grid cell, in model units.
    pub fn cell_volume(self) -> Rational {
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

    pub fn point_to_units(self, point: Vector) -> Vector {
        point.map(|x| self.to_units(x))
    }

    /// The grid point nearest to a point in model units.
    #[inline(always)]
    pub fn nearest_point(self, [x, y, z]: Vector) -> Vector {
        [
            nearest_integer(self.to_steps(x)),
            nearest_integer(self.to_steps(y)),
            nearest_integer(self.to_steps(z)),
        ]
    }
}

/// Rounds to the nearest integer, with ties to even and no negative zero.
///
/// `f64::round_ties_even` is a library call on processors without SSE 4.1. This is two additions.
#[inline(always)]
pub fn nearest_integer(x: f64) -> f64 {
    let shift = power_of_two(52).copysign(x);
    if x.abs() < power_of_two(52) { (x + shift) - shift + 0.0 } else { x }
}
