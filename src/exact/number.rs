//! The kinds of number that a formula can be evaluated in.

use rug::{Integer, Rational};
use ruint::Uint;

use super::Sign;

/// Half the distance from 1 to the next `f64`: the relative error of one rounding.
pub const UNIT_ROUNDOFF: f64 = f64::EPSILON / 2.0;

/// Integers below this are held exactly by an `f64`.
pub const EXACT_IN_F64: f64 = (1u64 << 53) as f64;

/// A ring that integer-valued floats convert into.
pub trait Number: Clone {
    fn of(integer: f64) -> Self;
    fn plus(&self, other: &Self) -> Self;
    fn minus(&self, other: &Self) -> Self;
    fn times(&self, other: &Self) -> Self;

    /// `to - from`. Formulas start from differences, which stay small far from the origin.
    #[inline(always)]
    fn difference(to: f64, from: f64) -> Self {
        Self::of(to).minus(&Self::of(from))
    }

    #[inline(always)]
    fn negated(&self) -> Self {
        Self::of(0.0).minus(self)
    }
}

macro_rules! gmp_number {
    ($type:ident) => {
        impl Number for $type {
            fn of(value: f64) -> Self {
                Self::from_f64(value).unwrap_or_default()
            }
            fn plus(&self, other: &Self) -> Self {
                Self::from(self + other)
            }
            fn minus(&self, other: &Self) -> Self {
                Self::from(self - other)
            }
            fn times(&self, other: &Self) -> Self {
                Self::from(self * other)
            }
        }
    };
}
gmp_number!(Integer);
gmp_number!(Rational);

/// A floating-point value with a running bound on its error.
///
/// `permanent` is the same polynomial with every term made positive. No term has been through more than k =
/// `roundings` roundings, so the error is at most ku/(1 - ku) times the permanent, where u is the unit
/// roundoff. Integers cannot underflow. Overflow makes the bound infinite or NaN, which decides nothing.
#[derive(Clone, Copy, Debug)]
pub struct Approximation {
    pub value: f64,
    permanent: f64,
    roundings: u32,
}

impl Approximation {
    #[inline(always)]
    pub fn error(&self) -> f64 {
        // Below 2⁵³ nothing was rounded. Above, two spare roundings cover the rounding of the bound itself.
        if self.permanent < EXACT_IN_F64 {
            0.0
        } else {
            self.permanent * (f64::from(self.roundings + 2) * UNIT_ROUNDOFF)
        }
    }

    #[inline(always)]
    pub fn sign(&self) -> Option<Sign> {
        let error = self.error();
        (self.value.abs() > error || error == 0.0).then(|| Sign::of(self.value))
    }

    /// An upper bound on the magnitude of the exact value, or NaN.
    #[inline(always)]
    pub fn upper_bound(&self) -> f64 {
        self.value.abs() + self.error()
    }
}

impl Number for Approximation {
    #[inline(always)]
    fn of(value: f64) -> Self {
        Self { value, permanent: value.abs(), roundings: 0 }
    }
    #[inline(always)]
    fn difference(to: f64, from: f64) -> Self {
        Self { roundings: 1, ..Self::of(to - from) }
    }
    #[inline(always)]
    fn plus(&self, other: &Self) -> Self {
        let roundings = self.roundings.max(other.roundings) + 1;
        Self { value: self.value + other.value, permanent: self.permanent + other.permanent, roundings }
    }
    #[inline(always)]
    fn minus(&self, other: &Self) -> Self {
        self.plus(&other.negated())
    }
    #[inline(always)]
    fn times(&self, other: &Self) -> Self {
        let roundings = self.roundings + other.roundings + 1;
        Self { value: self.value * other.value, permanent: self.permanent * other.permanent, roundings }
    }
    #[inline(always)]
    fn negated(&self) -> Self {
        Self { value: -self.value, ..*self }
    }
}

/// Integers modulo a power of two, read as two's complement.
///
/// Intermediate values may wrap: a final value that fits comes out exactly. This pays because a filter fails
/// only on a value that is some 45 bits shorter than the terms it came from.
pub trait FixedWidth: Number {
    /// Values below this fit, with two bits to spare.
    const CAPACITY: f64;

    fn sign(&self) -> Sign;

    /// The leading 53 bits of a value that is not negative, as GMP converts.
    fn truncated(&self) -> f64;
}

#[inline(always)]
pub const fn power_of_two(exponent: i32) -> f64 {
    f64::from_bits(((1023 + exponent) as u64) << 52)
}

/// A finite `value` as `mantissa · 2^exponent`.
#[inline(always)]
pub fn decode(value: f64) -> (i64, i32) {
    let bits = value.to_bits();
    let (field, fraction) = ((bits >> 52 & 0x7ff) as i32, (bits & ((1 << 52) - 1)) as i64);
    let mantissa = if field == 0 { fraction } else { fraction | 1 << 52 };
    (if value < 0.0 { -mantissa } else { mantissa }, field.max(1) - 1075)
}

/// An integer-valued float as `mantissa << shift`.
#[inline(always)]
fn shifted(integer: f64) -> (i64, u32) {
    if integer.abs() < EXACT_IN_F64 {
        return (integer as i64, 0);
    }
    let (mantissa, exponent) = decode(integer);
    (mantissa, exponent as u32)
}

impl Number for i128 {
    #[inline(always)]
    fn of(integer: f64) -> Self {
        let (mantissa, shift) = shifted(integer);
        if shift == 0 { mantissa.into() } else { Self::from(mantissa).unbounded_shl(shift) }
    }
    #[inline(always)]
    fn plus(&self, other: &Self) -> Self {
        self.wrapping_add(*other)
    }
    #[inline(always)]
    fn minus(&self, other: &Self) -> Self {
        self.wrapping_sub(*other)
    }
    #[inline(always)]
    fn times(&self, other: &Self) -> Self {
        self.wrapping_mul(*other)
    }
}

impl FixedWidth for i128 {
    const CAPACITY: f64 = power_of_two(125);

    fn sign(&self) -> Sign {
        self.cmp(&0).into()
    }

    fn truncated(&self) -> f64 {
        let excess = (128 - self.leading_zeros()).saturating_sub(53);
        (self >> excess) as i64 as f64 * power_of_two(excess as i32)
    }
}

pub type I256 = Uint<256, 4>;
pub type I512 = Uint<512, 8>;

impl<const BITS: usize, const LIMBS: usize> Number for Uint<BITS, LIMBS> {
    #[inline]
    fn of(integer: f64) -> Self {
        let (mantissa, shift) = shifted(integer);
        let mut limbs = [(mantissa >> 63) as u64; LIMBS];
        limbs[0] = mantissa as u64;
        let value = Self::from_limbs(limbs);
        if shift == 0 { value } else { value.wrapping_shl(shift as usize) }
    }
    #[inline]
    fn difference(to: f64, from: f64) -> Self {
        let difference = to - from;
        if difference.abs() < EXACT_IN_F64 {
            Self::of(difference)
        } else {
            Self::of(to).minus(&Self::of(from))
        }
    }
    #[inline]
    fn plus(&self, other: &Self) -> Self {
        self.wrapping_add(*other)
    }
    #[inline]
    fn minus(&self, other: &Self) -> Self {
        self.wrapping_sub(*other)
    }
    #[inline]
    fn times(&self, other: &Self) -> Self {
        self.wrapping_mul(*other)
    }
}

impl<const BITS: usize, const LIMBS: usize> FixedWidth for Uint<BITS, LIMBS> {
    const CAPACITY: f64 = power_of_two(BITS as i32 - 3);

    fn sign(&self) -> Sign {
        if self.bit(BITS - 1) { Sign::Negative } else { Sign::of_difference(!self.is_zero(), false) }
    }

    fn truncated(&self) -> f64 {
        let excess = self.bit_len().saturating_sub(53);
        self.wrapping_shr(excess).as_limbs()[0] as f64 * power_of_two(excess as i32)
    }
}
