//! How far the steps that are not exact move the surface.
//!
//! A step has a displacement of `d` if each point of the surface after it is within `d` of the surface before
//! it. So the displacements of successive steps add up to a bound for the whole.

use crate::exact::GridStep;
use crate::exact::vector::Vector;

/// An upper bound, and a place where the surface may have moved that far.
#[derive(Clone, Copy, Debug, Default)]
pub struct Displacement {
    pub distance: f64,
    pub near: Vector,
}

impl Displacement {
    pub fn max(self, other: Self) -> Self {
        if other.distance > self.distance { other } else { self }
    }

    /// The displacement of this step and a later one together.
    pub fn then(self, later: Self) -> Self {
        Self { distance: self.distance + later.distance, ..self.max(later) }
    }

    pub fn to_units(self, step: GridStep) -> Self {
        Self { distance: step.to_units(self.distance), near: step.point_to_units(self.near) }
    }
}
