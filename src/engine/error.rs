//! Why an operation gives no result.

use crate::validate::{Defects, counted};

/// Why an operation gives no result. Places are in model units, and operands count from 0.
///
/// The message of an error that has an [`operand`](Error::operand) is a clause to put after that operand's
/// name.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The operand does not enclose a volume. `near` lies on its longest open rim.
    #[error("is not closed: {} border {}", counted(*edges, "edge"), counted(*holes, "hole"))]
    #[non_exhaustive]
    Open { operand: usize, edges: usize, holes: usize, near: [f64; 3] },
    /// The operand is nothing but sheets, and an [`Options::thickness`](crate::Options::thickness) of 0 drops
    /// those.
    #[error("is only sheets, which enclose no volume")]
    #[non_exhaustive]
    Sheets { operand: usize },
    /// The operand is closed but not orientable, like a Klein bottle.
    #[error("has only one side: its faces cannot be turned to agree")]
    #[non_exhaustive]
    OneSided { operand: usize, near: [f64; 3] },
    /// A cutting sheet ends within the solid. `near` lies on that part of its rim.
    #[error("does not cut right through: its rim lies within the solid")]
    #[non_exhaustive]
    RimInside { operand: usize, near: [f64; 3] },
    /// A cutting sheet does not divide the solid into what is behind it and what is in front.
    #[error("has no consistent side: {cause}")]
    #[non_exhaustive]
    NoSide { operand: usize, cause: &'static str, near: [f64; 3] },
    /// A cutting sheet has no faces.
    #[error("has no faces to cut with")]
    #[non_exhaustive]
    EmptySheet { operand: usize },
    /// A thickness, a distance or a diameter is less than the grid and the chosen precision can hold.
    #[error(
        "a length of {thickness:e} is too small: the grid and the output's numbers need {least:.1e} here"
    )]
    #[non_exhaustive]
    TooThin { thickness: f64, least: f64 },
    /// The tool of a Minkowski sum or an erosion encloses nothing.
    #[error("is empty, and a tool must have a volume")]
    #[non_exhaustive]
    EmptyTool { operand: usize },
    /// An offset with this `error` would pass the limit on work, or needs finer numbers. One of `least` would not.
    #[error("an error of {error:.1e} is too small for this offset")]
    #[non_exhaustive]
    TooFine { error: f64, least: f64 },
    /// The distance of an offset is so great that one grid cannot hold both the ball and the solid.
    #[error("a distance of {distance:e} is too great for a solid of this size")]
    #[non_exhaustive]
    TooFar { distance: f64, most: f64 },
    /// A sum with this tool would pass the limit on work. A tool of about this many `triangles` would not. The limit is
    /// lower if both solids are `concave`.
    #[error("is too detailed a tool for this solid: their sum would take too long")]
    #[non_exhaustive]
    TooDetailed { operand: usize, triangles: usize, concave: bool },
    /// Under [`Options::strict`](crate::Options::strict), the operand is not a valid solid.
    #[error("is not a valid solid: {defects}")]
    #[non_exhaustive]
    NotValid { operand: usize, defects: Defects },
    /// Nothing is left of the operand on a grid this coarse.
    #[error("collapses on a grid of step {step}")]
    #[non_exhaustive]
    Collapsed { operand: usize, step: f64 },
    /// The operand's coordinates, counted in steps of the grid, pass the range of `f64`.
    #[error("reaches {reach:e}, which is too far for a grid of step {step:e}")]
    #[non_exhaustive]
    GridTooFine { operand: usize, reach: f64, step: f64 },
    /// A grid step, a tolerance or a thickness is negative, zero where it must not be, or not finite.
    #[error("{value:?} is no valid {what}")]
    #[non_exhaustive]
    BadOption { what: &'static str, value: f64 },
    /// The operands together pass a limit.
    #[error("more than {limit} {what}")]
    #[non_exhaustive]
    TooLarge { what: &'static str, limit: usize },
    /// The result does not fit the range of the chosen [`Precision`](crate::Precision).
    #[error("the result reaches {reach:e}, beyond the range of f32")]
    #[non_exhaustive]
    OutOfRange { reach: f64 },
    /// The operands are so small, for where they lie, that the chosen precision cannot hold their shape.
    #[error("the output's numbers lie {ulp:?} apart here, which is too coarse for solids of size {size:?}")]
    #[non_exhaustive]
    TooCoarse { ulp: f64, size: f64 },
    /// Rounding broke the mesh, and mending found no valid one nearby.
    #[error("the result cannot be rounded to a valid solid: {} left", counted(*faults, "faulty triangle"))]
    #[non_exhaustive]
    Rounding { faults: usize, near: [f64; 3] },
    /// The rounded mesh is valid, but its shape or its volume is too far from the exact result.
    #[error("the result cannot be rounded without changing its shape")]
    #[non_exhaustive]
    Distorted { near: [f64; 3] },
    /// [`Monitor::cancel`](crate::Monitor::cancel) was called.
    #[error("the operation was cancelled")]
    Cancelled,
}

impl Error {
    /// The operand at fault, if there is one.
    pub fn operand(&self) -> Option<usize> {
        self.clone().operand_mut().copied()
    }

    fn operand_mut(&mut self) -> Option<&mut usize> {
        match self {
            Self::Open { operand, .. }
            | Self::Sheets { operand }
            | Self::OneSided { operand, .. }
            | Self::RimInside { operand, .. }
            | Self::EmptySheet { operand }
            | Self::EmptyTool { operand }
            | Self::TooDetailed { operand, .. }
            | Self::NoSide { operand, .. }
            | Self::NotValid { operand, .. }
            | Self::Collapsed { operand, .. }
            | Self::GridTooFine { operand, .. } => Some(operand),
            _ => None,
        }
    }

    /// The same error, with its operand renumbered by `map`.
    pub(crate) fn with_operand(mut self, map: impl Fn(usize) -> usize) -> Self {
        self.operand_mut().into_iter().for_each(|operand| *operand = map(*operand));
        self
    }

    /// The same error, with its place carried by `map`.
    pub(crate) fn with_place(mut self, map: impl Fn([f64; 3]) -> [f64; 3]) -> Self {
        if let Self::Open { near, .. }
        | Self::OneSided { near, .. }
        | Self::RimInside { near, .. }
        | Self::NoSide { near, .. }
        | Self::Rounding { near, .. }
        | Self::Distorted { near } = &mut self
        {
            *near = map(*near);
        }
        self
    }
}
