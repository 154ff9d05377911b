//! What a caller may choose about an operation.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use super::monitor::Monitor;
use crate::exact::Arithmetic;
use crate::mesh::precision::Precision;

/// A boolean of any number of solids.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Operation {
    /// Inside any operand.
    Union,
    /// Inside every operand.
    Intersection,
    /// Inside the first operand and no other.
    Difference,
    /// Inside an odd number of operands.
    Xor,
}

/// The integer grid that input is rounded to, once.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Grid {
    /// About 30 bits across the smallest operand.
    #[default]
    Auto,
    /// Fine enough to lose no bit of any input.
    Exact,
    /// This step, in model units.
    Step(f64),
}

/// The stages of an operation, in order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Stage {
    /// Quantising: rounding the input to the grid.
    Grid,
    /// Preparing: checking each operand, and fixing its damage.
    Solid,
    /// Cutting faces where they meet, classifying the pieces and selecting those of the result.
    Split,
    /// Joining the selected pieces into triangles.
    Assemble,
    /// Rounding the result, verifying it and mending it.
    Round,
}

impl Stage {
    /// All stages, in order.
    pub const ALL: &[Self] = &[Self::Grid, Self::Solid, Self::Split, Self::Assemble, Self::Round];

    /// One lower-case word.
    pub fn name(self) -> &'static str {
        match self {
            Self::Grid => "grid",
            Self::Solid => "solid",
            Self::Split => "split",
            Self::Assemble => "assemble",
            Self::Round => "round",
        }
    }

    /// The part of an operation's progress that the stage stands for. It is about its usual share of the time.
    pub(crate) fn span(self) -> Range<f64> {
        match self {
            Self::Grid => 0.0..0.05,
            Self::Solid => 0.05..0.3,
            Self::Split => 0.3..0.7,
            Self::Assemble => 0.7..0.85,
            Self::Round => 0.85..1.0,
        }
    }
}

/// A callback that is called as each stage begins. A [`Monitor`] tells the fraction that is done.
#[derive(Clone)]
pub struct Progress(pub(crate) Arc<dyn Fn(Stage) + Send + Sync>);

impl Progress {
    /// Wraps `callback`, which may be called from any thread.
    pub fn new(callback: impl Fn(Stage) + Send + Sync + 'static) -> Self {
        Self(Arc::new(callback))
    }
}

impl fmt::Debug for Progress {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("Progress")
    }
}

/// Start from [`Options::default`] and set what differs. Work runs on the current rayon pool.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The grid that input is rounded to.
    pub grid: Grid,
    /// Faces of different bodies that are parallel and this close count as coplanar.
    ///
    /// `None` is the precision of the operands' numbers, or 0 on [`Grid::Exact`].
    pub tolerance: Option<f64>,
    /// Close cracks and holes and thicken sheets, instead of refusing an open mesh.
    pub repair: bool,
    /// The thickness that [`repair`](Self::repair) gives to sheets, which enclose nothing. 0 drops them.
    ///
    /// `None` is a thousandth of the diagonal of the operand's box.
    pub thickness: Option<f64>,
    /// Refuse any operand that is not a valid solid as it stands.
    pub strict: bool,
    /// Make the result manifold where solids touch along an edge or at a point. They are moved a few ulp
    /// apart, or else joined by a bridge a few ulp thick.
    pub manifold: bool,
    /// As [`manifold`](Self::manifold), but where that cannot be done, give the valid mesh with a warning.
    pub prefer_manifold: bool,
    /// Drop the operands' own vertices too where they do not shape the solid.
    pub simplify: bool,
    /// If rounding cannot be made valid, give the closed mesh with a warning instead of failing.
    pub keep_invalid: bool,
    /// How the predicates of a boolean are evaluated. Queries that run no boolean ignore it.
    pub arithmetic: Arithmetic,
    /// The numbers that the result is rounded to. Writing is quickest if they are the [format's](crate::Format::precision).
    pub precision: Precision,
    /// Fill in [`Outcome::exact_volume`](crate::Outcome::exact_volume). It is slow on large results.
    pub exact_volume: bool,
    /// Called as each stage begins.
    pub progress: Option<Progress>,
    /// Reports the fraction that is done, and cancels the work.
    pub monitor: Monitor,
}

impl Options {
    /// The options for a step that is this `part` of the progress.
    pub(crate) fn for_part(&self, part: Range<f64>) -> Self {
        Self { monitor: self.monitor.part(part), ..self.clone() }
    }

    /// The options for a step that reports no fraction.
    pub(crate) fn silent(&self) -> Self {
        Self { monitor: self.monitor.silent(), ..self.clone() }
    }
}
