//! What an operation gives back.

use std::time::Instant;

use crate::{Mesh, Progress, Stage};

/// The result of an operation, and how it came about.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Outcome {
    /// A valid solid in the chosen precision. Sheets that touch have vertices of their own.
    pub mesh: Mesh,
    /// The step of the grid, in model units.
    pub grid: f64,
    /// The farthest that the tolerance, or rounding, moved the surface, in model units.
    pub max_displacement: f64,
    /// What was mended, and what else the caller should hear of. An empty result is not among them.
    pub warnings: Vec<Warning>,
    /// The time of each stage.
    pub seconds: Vec<(Stage, f64)>,
    /// Which arithmetic decided the predicates.
    pub tiers: Tiers,
    /// The volume before rounding, as a fraction in lowest terms such as `15/8` or `2`, if asked for.
    pub exact_volume: Option<String>,
}

/// Something that was mended, or that may surprise.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Warning {
    /// The operand that it is about, if any.
    pub operand: Option<usize>,
    /// A clause, such as "turned 12 flipped faces".
    pub message: String,
}

/// How many predicates each tier decided.
///
/// Threads report the first two in batches of 1,024 and 32. Operations that run at once count each other's.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Tiers {
    /// Floating point with an error bound.
    pub filter: u64,
    /// Integers of 128, 256 or 512 bits.
    pub fixed: u64,
    /// Integers of any size.
    pub gmp: u64,
}

/// Announces and times the stages.
pub(crate) struct Stopwatch<'a> {
    pub progress: Option<&'a Progress>,
    pub seconds: Vec<(Stage, f64)>,
}

impl Stopwatch<'_> {
    pub fn time<T>(&mut self, stage: Stage, work: impl FnOnce() -> T) -> T {
        if let Some(progress) = self.progress {
            progress.0(stage);
        }
        let start = Instant::now();
        let result = work();
        self.seconds.push((stage, start.elapsed().as_secs_f64()));
        result
    }
}
