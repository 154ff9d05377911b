//! How far apart two faces may be and still count as coplanar.

use super::overlap::Overlap;
use crate::bvh::Bounds;
use crate::engine::options::{Grid, Options};
use crate::engine::prepare::{OperandId, Prepared, Solid};
use crate::engine::quantise::{GRID_ERROR, InputPrecision};
use crate::engine::split::{OperandFace, Operands};
use crate::exact::vector::{abs, dot};

/// An operand's coordinates count as at most this many times its partner's. Otherwise the rounding of a huge
/// cutter would give a tolerance that swallows the features of a small part.
const MAX_SIZE_RATIO: f64 = 64.0;

/// Distances are in steps of the grid.
pub enum Tolerance {
    Given(f64),
    /// The sum of both operands' rounding errors, and that of the grid.
    FromPrecision {
        precisions: Vec<InputPrecision>,
        grid_error: f64,
    },
}

impl Tolerance {
    pub fn new(prepared: &Prepared, options: &Options) -> Self {
        let precisions = prepared.precisions.clone();
        match (options.tolerance, options.grid) {
            (Some(distance), _) => Self::Given(prepared.step.to_steps(distance)),
            (None, Grid::Exact) => Self::Given(0.0),
            (None, Grid::Auto) => Self::FromPrecision { precisions, grid_error: GRID_ERROR },
            // On a grid that the user chose, a wall may well be one step thick.
            (None, Grid::Step(_)) => Self::FromPrecision { precisions, grid_error: 0.0 },
        }
    }

    /// The tolerance for a boolean of just these operands, in this order.
    pub fn among(&self, operands: &[OperandId]) -> Self {
        match *self {
            Self::Given(distance) => Self::Given(distance),
            Self::FromPrecision { ref precisions, grid_error } => Self::FromPrecision {
                precisions: operands.iter().map(|&operand| precisions[operand]).collect(),
                grid_error,
            },
        }
    }

    /// For each solid, an upper bound on the tolerance between it and any solid with smaller coordinates.
    pub fn snap_radii(&self, solids: &[Solid]) -> Vec<f64> {
        match self {
            _ if solids.len() < 2 => vec![0.0; solids.len()],
            Self::Given(distance) => vec![*distance; solids.len()],
            Self::FromPrecision { precisions, grid_error } => {
                let worst = precisions.iter().map(|precision| precision.slanted).fold(0.0, f64::max);
                let norms: Vec<f64> = solids.iter().map(|solid| solid.bounds.max_norm()).collect();
                let second_largest =
                    *norms.clone().select_nth_unstable_by(solids.len() - 2, f64::total_cmp).1;
                let snap_radius = |(norm, own): (&f64, &InputPrecision)| {
                    (own.slanted + worst) * norm.min(MAX_SIZE_RATIO * second_largest) + grid_error
                };
                norms.iter().zip(precisions).map(snap_radius).collect()
            }
        }
    }

    /// The tolerance for slanted faces anywhere on two solids.
    pub(super) fn between_solids(&self, solids: &[Solid], pair: [OperandId; 2]) -> f64 {
        let [a, b] = pair.map(|operand| solids[operand].bounds.max_norm());
        match self {
            Self::Given(distance) => *distance,
            Self::FromPrecision { precisions, grid_error } => {
                precisions[pair[0]].slanted * a.min(MAX_SIZE_RATIO * b)
                    + precisions[pair[1]].slanted * b.min(MAX_SIZE_RATIO * a)
                    + grid_error
            }
        }
    }

    /// The tolerance for two faces. Each contributes its relative error times its coordinates along the
    /// normal. Those count as at least the smaller operand's largest coordinate, and at most `MAX_SIZE_RATIO`
    /// times that.
    pub(super) fn between_faces(
        &self,
        operands: Operands,
        faces: [OperandFace; 2],
        overlap: &Overlap,
    ) -> f64 {
        let (precisions, grid_error) = match self {
            Self::Given(distance) => return *distance,
            Self::FromPrecision { precisions, grid_error } => (precisions, grid_error),
        };
        let [a, b] = faces.map(|face| operands[face.operand].bounds.max_norm());
        let error_of = |face: OperandFace| {
            let (precision, Bounds { low, high }) =
                (precisions[face.operand], Bounds::of_triangle(operands.corners(face)));
            let along_normal =
                dot(abs(overlap.normal), [0, 1, 2].map(|axis| low[axis].abs().max(high[axis].abs())));
            let relative =
                if overlap.common_axis.is_some() { precision.axis_aligned } else { precision.slanted };
            relative * along_normal.clamp(a.min(b), MAX_SIZE_RATIO * a.min(b))
        };
        error_of(faces[0]) + error_of(faces[1]) + grid_error
    }
}
