//! The numbers of the output.

use crate::Precision;
use crate::exact::vector::Vector;
use crate::exact::{Estimate, power_of_two};
use crate::grid::{Step, nearest_integer};

impl Precision {
    #[inline(always)]
    pub(crate) fn round(self, [x, y, z]: Vector) -> Vector {
        match self {
            Self::F32 => [f64::from(x as f32) + 0.0, f64::from(y as f32) + 0.0, f64::from(z as f32) + 0.0],
            Self::F64 => [x + 0.0, y + 0.0, z + 0.0],
        }
    }

    /// Whether all that is within many times an estimate's error rounds to the same number of `f32`.
    /// What may be a grid point is never settled: it must be found to be exact if it is.
    pub(crate) fn is_settled_by(self, Estimate { at, error }: &Estimate, step: Step) -> bool {
        const ROOM: f64 = 64.0;
        let is_settled = |axis: usize| {
            let (at, margin) = (step.to_units(at[axis]), step.to_units(ROOM * error[axis]));
            (at - margin) as f32 == (at + margin) as f32
        };
        let may_be_whole = |axis: usize| (at[axis] - nearest_integer(at[axis])).abs() <= error[axis];
        self == Self::F32 && (0..3).all(is_settled) && !(0..3).all(may_be_whole)
    }

    /// The distance between neighbouring numbers of this magnitude: a power of two.
    pub(super) fn ulp(self, magnitude: f64) -> f64 {
        let (digits, smallest) = if self == Self::F32 { (23, -149) } else { (52, -1022) };
        power_of_two((libm::ilogb(magnitude.max(f64::MIN_POSITIVE)) - digits).max(smallest))
    }
}
