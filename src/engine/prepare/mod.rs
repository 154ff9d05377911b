//! Stage 2: makes each operand a [`Solid`].
//!
//! In: surfaces on the grid, which may be damaged. Out: closed, outward-facing surfaces with no face of zero
//! area, each with a BVH and a [`FaceRole`] for every face. A point is inside a solid where its winding
//! number is positive.
//!
//! [`close`] fixes the damage that needs no vertex moved and no surface added, and refuses the rest. With
//! `--repair`, [`repair`] fixes that too. [`inside_out`] reverses shells. Repair, and the choice of the faces
//! and shells to reverse, are heuristics. Faces that cross others of the same operand are only marked here:
//! the split stage cuts them.

pub mod close;
mod cracks;
mod holes;
mod inside_out;
mod repair;
mod roles;
mod solid;
pub mod t_junctions;
#[cfg(test)]
mod tests;

pub use solid::{FaceRole, Solid};

use rayon::prelude::*;

use super::error::Error;
use super::options::Options;
use super::outcome::Warning;
use super::quantise::{Quantised, QuantisedOperand};
use crate::exact::GridStep;
use crate::mesh::id::define_id;
use crate::mesh::input_precision::InputPrecision;
use crate::validate::counted;

/// A grid that changes an operand's volume by more than this fraction gets a warning.
const NOTABLE_VOLUME_CHANGE: f64 = 0.05;

define_id! {
    /// An operand's position among the operands.
    OperandId
}

define_id! {
    /// A connected part of an operand's surface. Bodies are counted through all operands.
    BodyId
}

pub struct Prepared {
    pub step: GridStep,
    pub solids: Vec<Solid>,
    /// The precision of each operand.
    pub precisions: Vec<InputPrecision>,
    /// How far quantising moved a point at most, in model units.
    pub grid_displacement: f64,
    pub warnings: Vec<Warning>,
}

pub fn prepare(Quantised { step, operands }: Quantised, options: &Options) -> Result<Prepared, Error> {
    let precisions = operands.iter().map(|operand| operand.precision.clone()).collect();
    let grid_displacement = operands.iter().map(|operand| operand.displacement).fold(0.0, f64::max);
    let prepare_operand = |(operand, quantised): (usize, QuantisedOperand)| {
        let mut log = OperandLog::new(operand, step);
        if quantised.volume_change > NOTABLE_VOLUME_CHANGE {
            let (size, percent) = (step.size(), 100.0 * quantised.volume_change);
            log.warn(format!(
                "a grid of step {size} is too coarse: parts collapse, and the volume changes by {percent:.0}%"
            ));
        }
        Ok((Solid::prepare(quantised.surface, options.repair, &mut log)?, log.warnings))
    };
    // Collecting the results first gives the error of the first operand, at any number of threads.
    let results: Vec<Result<_, Error>> = operands.into_par_iter().enumerate().map(prepare_operand).collect();
    let (mut solids, mut warnings) = (Vec::with_capacity(results.len()), Vec::new());
    for result in results {
        let (solid, own_warnings) = result?;
        solids.push(solid);
        warnings.extend(own_warnings);
    }
    Ok(Prepared { step, solids, precisions, grid_displacement, warnings })
}

/// The warnings about one operand, and what its errors need in order to name a place.
pub struct OperandLog {
    operand: usize,
    step: GridStep,
    pub warnings: Vec<Warning>,
}

impl OperandLog {
    pub fn new(operand: usize, step: GridStep) -> Self {
        Self { operand, step, warnings: Vec::new() }
    }

    fn warn(&mut self, message: String) {
        self.warnings.push(Warning { operand: Some(self.operand), message });
    }

    /// Adds a warning such as "turned 3 flipped faces", unless the count is 0.
    fn note(&mut self, verb: &str, count: usize, noun: &str) {
        if count > 0 {
            self.warn(format!("{verb} {}", counted(count, noun)));
        }
    }
}
