//! What an operation gives back.

use std::time::Instant;

use super::options::{Options, Progress, Stage};
use crate::exact::Tiers;
use crate::mesh::Mesh;

/// The result of an operation, and how it came about.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Outcome {
    /// A valid solid in the chosen precision, unless [`Options::keep_invalid`] let an invalid one pass with a
    /// warning. Where solids touch, each has its own copy of the vertices.
    pub mesh: Mesh,
    /// The step of the grid, in model units.
    pub grid: f64,
    /// How far the tolerance moved the operands, plus how far rounding moved the result, in model units.
    /// Rounding the operands to the grid is not included.
    pub max_displacement: f64,
    /// What was fixed in the inputs, and anything else that may surprise. An empty result gives no warning.
    pub warnings: Vec<Warning>,
    /// The time of each stage.
    pub seconds: Vec<(Stage, f64)>,
    /// Which arithmetic decided the predicates.
    pub tiers: Tiers,
    /// The volume before rounding, as a fraction in lowest terms such as `15/8` or `2`, if asked for.
    pub exact_volume: Option<String>,
}

/// Something that was fixed, or that may surprise.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Warning {
    /// The operand that it is about, if any.
    pub operand: Option<usize>,
    /// A clause, such as "turned 12 flipped faces".
    pub message: String,
}

/// Times the stages, and reports each to the progress callback.
pub struct StageTimer<'a> {
    progress: Option<&'a Progress>,
    seconds: Vec<(Stage, f64)>,
}

impl<'a> StageTimer<'a> {
    pub fn new(options: &'a Options) -> Self {
        Self { progress: options.progress.as_ref(), seconds: Vec::new() }
    }

    pub fn run<T>(&mut self, stage: Stage, work: impl FnOnce() -> T) -> T {
        if let Some(progress) = self.progress {
            progress.0(stage);
        }
        let start = Instant::now();
        let result = work();
        self.seconds.push((stage, start.elapsed().as_secs_f64()));
        result
    }

    pub fn into_seconds(self) -> Vec<(Stage, f64)> {
        self.seconds
    }
}
