//! What an operation gives back.

use std::time::Instant;

use super::error::Error;
use super::options::{Options, Stage};
use crate::exact::Tiers;
use crate::mesh::Mesh;

/// The result of an operation, and how it came about.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Outcome {
    /// A valid solid in the chosen precision, unless [`Options::keep_invalid`] let an invalid one pass with a
    /// warning. Where solids touch, each has its own copy of the vertices. [`trim`](crate::trim) gives
    /// a surface instead, which may be open.
    pub mesh: Mesh,
    /// The step of the grid, in model units.
    pub grid: f64,
    /// No point of the mesh is further than this from the operands' surfaces, in model units. It adds up the
    /// grid, the tolerance, rounding and mending, but not what a repair moves or adds.
    pub max_displacement: f64,
    /// What was fixed in the inputs, and anything else that may surprise. An empty result gives no warning.
    pub warnings: Vec<Warning>,
    /// The share of an operand's visible surface that [`Options::repair`] changed, from 0 to 1. Of several
    /// operands it is the largest share.
    pub visible_change: f64,
    /// The time of each stage.
    pub seconds: Vec<(Stage, f64)>,
    /// Which arithmetic decided the predicates.
    pub tiers: Tiers,
    /// The volume before rounding, as a fraction in lowest terms such as `15/8` or `2`, if asked for. A
    /// trim and a cut by a sheet give none.
    pub exact_volume: Option<String>,
    /// After [`offset`](crate::offset) or [`hollow`](crate::hollow): how far the distance of any point of the new
    /// surface from the old one may be from that asked for. It includes [`max_displacement`](Self::max_displacement).
    pub offset_error: Option<f64>,
}

impl Outcome {
    /// Adds the figures and warnings of an `earlier` operation, whose result this one took as an operand.
    pub(crate) fn after(self, earlier: Self) -> Self {
        Self {
            max_displacement: earlier.max_displacement + self.max_displacement,
            warnings: [earlier.warnings, self.warnings].concat(),
            visible_change: earlier.visible_change.max(self.visible_change),
            seconds: [earlier.seconds, self.seconds].concat(),
            tiers: earlier.tiers.plus(self.tiers),
            ..self
        }
    }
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

/// What the stages have to tell about the operands. It is passed from stage to stage.
#[derive(Default)]
pub struct Notes {
    pub warnings: Vec<Warning>,
    /// See [`Outcome::visible_change`].
    pub visible_change: f64,
}

impl Notes {
    pub fn extend(&mut self, other: Self) {
        self.warnings.extend(other.warnings);
        self.visible_change = self.visible_change.max(other.visible_change);
    }
}

/// A length, an area or a volume for a message, to three digits.
pub fn amount(value: f64) -> String {
    format!("{:?}", format!("{value:.2e}").parse().unwrap_or(value)).trim_end_matches(".0").to_owned()
}

/// A point for a message, to six digits. Large coordinates, as on a map, keep three decimals.
pub fn place(point: [f64; 3]) -> String {
    let shown = |x: f64| {
        let text = if x.abs() < 1000.0 { format!("{x:.5e}") } else { format!("{x:.3}") };
        format!("{:?}", text.parse().unwrap_or(x) + 0.0).trim_end_matches(".0").to_owned()
    };
    format!("({})", point.map(shown).join(", "))
}

/// Times the stages, reports their progress, and stops between them if the work is cancelled.
pub struct StageTimer<'a> {
    options: &'a Options,
    seconds: Vec<(Stage, f64)>,
}

impl<'a> StageTimer<'a> {
    pub fn new(options: &'a Options) -> Self {
        Self { options, seconds: Vec::new() }
    }

    /// `work` gets the options with the stage's part of the monitor.
    pub fn run<T>(
        &mut self,
        stage: Stage,
        work: impl FnOnce(&Options) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let options = self.options.for_part(stage.span());
        options.monitor.reach(0.0)?;
        if let Some(progress) = &options.progress {
            progress.0(stage);
        }
        let start = Instant::now();
        let result = work(&options);
        self.seconds.push((stage, start.elapsed().as_secs_f64()));
        // A stage that was cut short may have failed for that reason.
        options.monitor.check()?;
        result.and_then(|value| options.monitor.reach(1.0).map(|()| value))
    }

    pub fn into_seconds(self) -> Vec<(Stage, f64)> {
        self.seconds
    }
}
