//! The answer of every predicate.

use std::cmp::Ordering;
use std::ops::{Mul, Neg};

/// The sign of an exactly evaluated expression.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Sign {
    Negative = -1,
    Zero = 0,
    Positive = 1,
}

impl Sign {
    /// The sign of `a - b`.
    #[inline]
    pub fn of_difference<T: PartialOrd>(a: T, b: T) -> Self {
        Self::from_unit(i8::from(a > b) - i8::from(a < b))
    }

    #[inline(always)]
    fn from_unit(unit: i8) -> Self {
        match unit {
            0 => Self::Zero,
            1 => Self::Positive,
            _ => Self::Negative,
        }
    }

    #[inline]
    pub fn of(value: f64) -> Self {
        Self::of_difference(value, 0.0)
    }

    /// -1, 0 or 1.
    #[inline]
    pub fn unit(self) -> f64 {
        f64::from(self as i8)
    }

    /// Whether one is positive and the other negative.
    #[inline]
    pub fn opposes(self, other: Self) -> bool {
        (self as i8) * (other as i8) < 0
    }

    /// This sign, or the result of `tie` if it is zero.
    #[inline]
    pub fn or_else(self, tie: impl FnOnce() -> Self) -> Self {
        if self == Self::Zero { tie() } else { self }
    }

    #[inline]
    pub fn ordering(self) -> Ordering {
        (self as i8).cmp(&0)
    }
}

impl From<Ordering> for Sign {
    #[inline]
    fn from(ordering: Ordering) -> Self {
        match ordering {
            Ordering::Less => Self::Negative,
            Ordering::Equal => Self::Zero,
            Ordering::Greater => Self::Positive,
        }
    }
}

impl Neg for Sign {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        Self::from_unit(-(self as i8))
    }
}

impl Mul for Sign {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        Self::from_unit((self as i8) * (other as i8))
    }
}
