//! Stage 2: makes [`Solid`]s of the operands.
//!
//! In: surfaces on the grid, which may be damaged. Out: outward-facing surfaces with no face of zero
//! area, each with a BVH and a [`FaceRole`] for every face. They are closed, unless the goal takes an operand
//! as an open surface. A point is inside a solid where its winding number is positive.
//!
//! - [`checked`] takes an operand that is meant to be a solid through the steps. [`close`] fixes the damage that
//!   needs no vertex moved and no surface added, and [`repair`] fixes the rest if it may. [`inside_out`] reverses
//!   shells, and [`two_sided`] counts a face that is stored both ways once. These choices are heuristics.
//! - [`roles`] only marks the faces that cross others of their operand: the split stage cuts them. Where very many
//!   do, each shell becomes a solid of its own, or else [`buried`] finds the faces that need no cutting.
//! - [`open`] takes an operand as the surface that it is, and [`thicken`] gives it a thickness.

mod buried;
mod checked;
pub mod close;
mod inside_out;
mod open;
mod repair;
mod roles;
mod samples;
mod shells;
mod solid;
pub mod t_junctions;
#[cfg(test)]
mod tests;
mod thicken;
mod two_sided;

pub use solid::{FaceRole, Kind, Solid};

use rayon::prelude::*;

use super::error::Error;
use super::goal::Goal;
use super::options::Options;
use super::outcome::{Notes, Warning, amount, place};
use super::quantise::{Quantised, QuantisedOperand, quantise};
use crate::exact::GridStep;
use crate::exact::vector::Vector;
use crate::mesh::Mesh;
use crate::mesh::id::define_id;
use crate::mesh::input_precision::InputPrecision;
use crate::mesh::surface::Surface;
use crate::validate::counted;
use checked::Checked;
use repair::Repair;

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
    /// For each operand, how many of the solids it is the union of.
    pub solid_counts: Vec<usize>,
    /// The precision of each solid.
    pub precisions: Vec<InputPrecision>,
    /// For each solid, the most that the default tolerance may be, in steps.
    pub max_tolerances: Vec<f64>,
    /// How far quantising moved a point at most, in model units.
    pub grid_displacement: f64,
    pub notes: Notes,
}

pub fn prepare(quantised: Quantised, goal: Goal, options: &Options) -> Result<Prepared, Error> {
    let repair = Repair::of(options, quantised.step);
    prepare_each(quantised, |surface, log| match goal {
        _ if !goal.is_surface(log.operand) => Ok(Checked::of(surface, repair, log)?.into_solids()),
        Goal::Thickened(thickness) => open::thickened(surface, thickness, options, log),
        Goal::Trimmed { cap } => open::to_trim(surface, cap, log),
        _ => Ok(vec![open::cutting_sheet(surface, options.repair, log)?]),
    })
}

/// Quantises the operands, and makes exactly one solid of each.
pub fn prepare_whole(operands: Vec<Mesh>, options: &Options) -> Result<Prepared, Error> {
    let quantised = quantise(operands, Goal::Solid, options)?;
    let repair = Repair::of(options, quantised.step);
    prepare_each(quantised, |surface, log| Ok(vec![Solid::prepare(surface, repair, log)?]))
}

fn prepare_each(
    Quantised { step, operands }: Quantised,
    solids_of: impl Fn(Surface, &mut OperandLog) -> Result<Vec<Solid>, Error> + Sync,
) -> Result<Prepared, Error> {
    let grid_displacement = operands.iter().map(|operand| operand.displacement).fold(0.0, f64::max);
    let prepare_operand = |(operand, quantised): (usize, QuantisedOperand)| {
        let mut log =
            OperandLog { has_merged_points: quantised.has_merged_points, ..OperandLog::new(operand, step) };
        if quantised.volume_change > NOTABLE_VOLUME_CHANGE {
            let (size, percent) = (step.size(), 100.0 * quantised.volume_change);
            log.warn(format!(
                "a grid of step {size} is too coarse: parts collapse, and the volume changes by {percent:.0}%"
            ));
        }
        Ok((solids_of(quantised.surface, &mut log)?, quantised.precision, log))
    };
    // Collecting the results first gives the error of the first operand, at any number of threads.
    let results: Vec<Result<_, Error>> = operands.into_par_iter().enumerate().map(prepare_operand).collect();
    let (solids, solid_counts, precisions, max_tolerances, notes) = Default::default();
    let mut all =
        Prepared { step, solids, solid_counts, precisions, max_tolerances, grid_displacement, notes };
    all.solids.reserve(results.len());
    for result in results {
        let (solids, precision, log) = result?;
        all.solid_counts.push(solids.len());
        all.solids.extend(solids);
        all.precisions.resize(all.solids.len(), precision);
        all.max_tolerances.resize(all.solids.len(), log.max_tolerance);
        all.notes.extend(log.notes);
    }
    Ok(all)
}

/// The notes about one operand, and what its messages need in order to name a place.
pub struct OperandLog {
    operand: usize,
    step: GridStep,
    /// The most that the default tolerance may be for this operand, in steps.
    max_tolerance: f64,
    /// Whether quantising made one vertex of points that differed.
    has_merged_points: bool,
    pub notes: Notes,
}

impl OperandLog {
    pub fn new(operand: usize, step: GridStep) -> Self {
        Self {
            operand,
            step,
            max_tolerance: f64::INFINITY,
            has_merged_points: false,
            notes: Notes::default(),
        }
    }

    fn warn(&mut self, message: String) {
        self.notes.warnings.push(Warning { operand: Some(self.operand), message });
    }

    /// A grid point, for a message.
    fn place(&self, point: Vector) -> String {
        place(self.step.point_to_units(point))
    }

    /// A length, an area or a volume in steps, for a message. `dimension` says which it is.
    fn amount(&self, value: f64, dimension: usize) -> String {
        amount((0..dimension).fold(value, |value, _| self.step.to_units(value)))
    }

    /// Adds a warning such as "turned 3 flipped faces", unless the count is 0.
    fn note(&mut self, verb: &str, count: usize, noun: &str) {
        if count > 0 {
            self.warn(format!("{verb} {}", counted(count, noun)));
        }
    }
}
