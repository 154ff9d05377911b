//! How far a mesh's points may lie from where its author meant them. The default tolerance comes from this.
//!
//! It is read from the numbers, by [`super::lattice`], so it is the same in every format that holds them. A
//! transform hides those digits, so a transformed mesh carries its precision with it.

use std::sync::Arc;

use super::Mesh;
use super::lattice::{self, Radix};
use crate::exact::power_of_two;
use crate::exact::vector::{Vector, length, sub};

/// Half a unit on each of three axes moves a point by at most √3/2 units.
pub const HALF_DIAGONAL: f64 = 0.87;

/// One rounding on each of three axes is √3 unit roundoffs. It is doubled for the transform before it.
const F32_ERROR: f64 = 3.5 * power_of_two(-24);
const F64_ERROR: f64 = 3.5 * power_of_two(-53);

/// The error of a face along its normal is the sum of a relative and an absolute part. Lengths are in model
/// units.
#[derive(Clone, Debug)]
pub struct InputPrecision {
    /// As a share of the face's coordinates.
    pub relative: f64,
    /// For axis-aligned faces. Printing rounds equal numbers equally, so it adds nothing here.
    pub axis_aligned: f64,
    pub slanted: f64,
    /// The innermost of the rounded transforms that placed the mesh in a recipe.
    pub placement: Option<Arc<PlacementError>>,
    /// The kind of grid to use, if the numbers are not to decide that.
    pub radix: Option<Radix>,
    /// The grid is chosen as if the mesh were at most this large. A result may be huge and yet have small features.
    pub max_size: f64,
}

/// The error of a transform whose numbers were rounded. It moves all that is below it alike, so it counts
/// only between a mesh that is below it and one that is not.
#[derive(Debug)]
pub struct PlacementError {
    pub outer: Option<Arc<Self>>,
    /// How many transforms there are from the outermost to this one.
    pub depth: usize,
    pub shift: f64,
    /// As a share of the distance from `origin`.
    pub relative: f64,
    pub origin: Vector,
}

impl InputPrecision {
    /// That of numbers that were typed, or computed in `f64`.
    pub const UNROUNDED: Self = Self {
        relative: F64_ERROR,
        axis_aligned: 0.0,
        slanted: 0.0,
        placement: None,
        radix: None,
        max_size: f64::INFINITY,
    };

    pub fn of(points: &[Vector]) -> Self {
        let rounding = lattice::rounding(points);
        Self {
            relative: if rounding.to_f32 { F32_ERROR } else { F64_ERROR },
            slanted: HALF_DIAGONAL * rounding.last_place,
            ..Self::UNROUNDED
        }
    }

    /// The precision after a map that stretches no length by more than `stretch`. `max_norm` is the largest
    /// coordinate before it. `keeps_axes` says that axis-aligned faces stay so, and no others become so.
    pub fn mapped(self, max_norm: f64, stretch: f64, keeps_axes: bool) -> Self {
        let carried = |absolute: f64| stretch * (absolute + self.relative * max_norm);
        let axis_aligned = carried(if keeps_axes { self.axis_aligned } else { self.slanted });
        Self {
            relative: F64_ERROR,
            axis_aligned,
            slanted: carried(self.slanted),
            max_size: stretch * self.max_size,
            ..self
        }
    }

    /// Adds an error to all faces.
    pub fn plus(self, error: f64) -> Self {
        Self { axis_aligned: self.axis_aligned + error, slanted: self.slanted + error, ..self }
    }

    /// A precision that covers both. Placements are left out.
    pub fn coarser(self, other: &Self) -> Self {
        Self {
            relative: self.relative.max(other.relative),
            axis_aligned: self.axis_aligned.max(other.axis_aligned),
            slanted: self.slanted.max(other.slanted),
            max_size: self.max_size.min(other.max_size),
            ..Self::UNROUNDED
        }
    }

    /// The error of all placements, anywhere within `radius` of a point.
    pub fn placement_error(&self, point: Vector, radius: f64) -> f64 {
        self.placement_error_against(&Self::UNROUNDED, point, radius)
    }

    /// The error of the placements that only one of the two meshes has, anywhere within `radius` of a point.
    pub fn placement_error_against(&self, other: &Self, point: Vector, radius: f64) -> f64 {
        let (mut chains, mut sum) = ([self.placement.as_deref(), other.placement.as_deref()], 0.0);
        while chains[0].map(std::ptr::from_ref) != chains[1].map(std::ptr::from_ref) {
            let depths = chains.map(|chain| chain.map_or(0, |placement| placement.depth));
            let deeper = &mut chains[usize::from(depths[1] > depths[0])];
            let Some(placement) = *deeper else { break };
            sum += placement.shift + placement.relative * (length(sub(point, placement.origin)) + radius);
            *deeper = placement.outer.as_deref();
        }
        sum
    }
}

impl Mesh {
    pub(crate) fn input_precision(&self) -> InputPrecision {
        self.precision.clone().unwrap_or_else(|| InputPrecision::of(&self.points))
    }

    /// Asks for a decimal grid, which holds an argument such as 0.1, unless the mesh needs a binary one.
    pub(crate) fn prefer_decimal_grid(&mut self) {
        let precision = self.input_precision();
        let radix = precision.radix.unwrap_or_else(|| Radix::of(&self.points)).max(Radix::Decimal);
        self.precision = Some(InputPrecision { radix: Some(radix), ..precision });
    }
}
