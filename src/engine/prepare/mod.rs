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
//! - [`copies`] finds the operands that need none of this, since they are moved copies of another.
//! - [`quads`] pairs the triangles that the split stage may take as one face.
//! - [`open`] takes an operand as the surface that it is, and [`thicken`] gives it a thickness.

mod buried;
mod checked;
pub mod close;
mod copies;
mod inside_out;
mod open;
mod quads;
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

pub use quads::QuadHalf;
pub use solid::{FaceRole, Kind, Solid};

use rayon::prelude::*;

use super::error::Error;
use super::goal::Goal;
use super::monitor::Monitor;
use super::options::{Grid, Options};
use super::outcome::{Notes, Warning, amount, place};
use super::quantise::{Quantised, QuantisedOperand, quantise};
use crate::exact::GridStep;
use crate::exact::vector::Vector;
use crate::mesh::Mesh;
use crate::mesh::id::define_id;
use crate::mesh::input_precision::{HALF_DIAGONAL, InputPrecision};
use crate::mesh::surface::Surface;
use crate::validate::counted;
use checked::Checked;
use copies::MovedCopy;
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
    let slack = if options.grid == Grid::Auto && options.tolerance != Some(0.0) { 1.0 } else { 0.0 };
    let copies = if goal == Goal::Solid { copies::find(&quantised.operands, slack) } else { Vec::new() };
    prepare_each(quantised, copies, &options.monitor, |surface, log| match goal {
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
    prepare_each(quantised, Vec::new(), &options.monitor, |surface, log| {
        Ok(vec![Solid::prepare(surface, repair, log)?])
    })
}

/// `copies` has an entry for each operand that is to be taken for a moved copy, or no entries.
fn prepare_each(
    Quantised { step, operands }: Quantised,
    copies: Vec<Option<MovedCopy>>,
    monitor: &Monitor,
    solids_of: impl Fn(Surface, &mut OperandLog) -> Result<Vec<Solid>, Error> + Sync,
) -> Result<Prepared, Error> {
    let copy_at = |operand: usize| copies.get(operand).copied().flatten();
    let error_of = |copy: Option<MovedCopy>| {
        if copy.is_some_and(|copy| !copy.is_exact) { step.to_units(2.0 * HALF_DIAGONAL) } else { 0.0 }
    };
    let displacements =
        operands.iter().enumerate().map(|(operand, own)| own.displacement + error_of(copy_at(operand)));
    let grid_displacement = displacements.fold(0.0, f64::max);
    let prepare_operand = |operand: usize, quantised: QuantisedOperand, original: Option<&[Solid]>| {
        let mut log =
            OperandLog { has_merged_points: quantised.has_merged_points, ..OperandLog::new(operand, step) };
        if quantised.volume_change > NOTABLE_VOLUME_CHANGE {
            let (size, percent) = (step.size(), 100.0 * quantised.volume_change);
            log.warn(format!(
                "a grid of step {size} is too coarse: parts collapse, and the volume changes by {percent:.0}%"
            ));
        }
        let Some((copy, original)) = copy_at(operand).zip(original) else {
            return Ok((solids_of(quantised.surface, &mut log)?, quantised.precision, log));
        };
        drop(quantised.surface);
        let solids = original.iter().map(|solid| solid.moved(copy.shift, copy.face_offset)).collect();
        Ok((solids, quantised.precision.plus(error_of(Some(copy))), log))
    };
    let (moved, originals): (Vec<_>, Vec<_>) =
        operands.into_iter().enumerate().partition(|own| copy_at(own.0).is_some());
    let counter = monitor.counter(originals.len());
    let mut results: Vec<(usize, Result<_, Error>)> = originals
        .into_par_iter()
        .filter_map(|(operand, own)| counter.step(|| Some((operand, prepare_operand(operand, own, None)))))
        .collect();
    monitor.check()?;
    // The copies of a damaged mesh are prepared one by one, so that each warning gives its own place.
    let sound_original = |copy: MovedCopy| {
        let (solids, _, log) =
            results[results.partition_point(|own| own.0 < copy.original)].1.as_ref().ok()?;
        (log.notes.warnings.is_empty() && log.max_tolerance == f64::INFINITY).then_some(&solids[..])
    };
    let place =
        |(operand, own)| (operand, prepare_operand(operand, own, copy_at(operand).and_then(sound_original)));
    results.extend(moved.into_par_iter().map(place).collect::<Vec<_>>());
    // Collecting the results first gives the error of the first operand, at any number of threads.
    results.sort_by_key(|own| own.0);
    let (solids, solid_counts, precisions, max_tolerances, notes) = Default::default();
    let mut all =
        Prepared { step, solids, solid_counts, precisions, max_tolerances, grid_displacement, notes };
    all.solids.reserve(results.len());
    for (_, result) in results {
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
