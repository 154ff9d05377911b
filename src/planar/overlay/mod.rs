//! Booleans in the plane.
//!
//! In: operands that are closed loops with a fill rule, and may cross themselves. Out: a [`Region`] whose outlines do not
//! cross.
//!
//! 1. The corners are rounded to a grid.
//! 2. [`contacts`] makes edges coincide that run along each other within a tolerance.
//! 3. [`snap_rounding`] splits the edges where they cross, and leaves a plane graph.
//! 4. A walk through a triangulation of that graph counts each operand's winding number, and so finds the boundary.
//! 5. [`straighten`] drops the corners that are left within straight sides.
//!
//! Steps 3 and 4 decide by exact signs. Crossings are rounded to the grid, so a feature of a few steps may close up.

mod contacts;
mod graph;
mod snap_rounding;
mod straighten;
#[cfg(test)]
mod tests;

pub use contacts::Tolerance;
pub use straighten::with_given_corners;

use super::constrained::boundary_by_walk;
use super::region::{Point2, Region, loops_of};
use crate::exact::vector::Vector;
use crate::exact::{GridStep, power_of_two};
use graph::Graph;

/// The most points at which the edges of one overlay may cross.
pub const MAX_CROSSINGS: usize = 10_000_000;

/// Coordinates stay under this many steps, so that `f64` holds their halves, and their differences.
pub const MAX_STEPS: f64 = power_of_two(51);

/// Which winding numbers count as inside.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fill {
    Positive,
    NonZero,
    EvenOdd,
}

/// Closed loops, each given by its corners, and the rule that fills them.
#[derive(Clone, Debug)]
pub struct Loops {
    pub corners: Vec<Vec<Point2>>,
    pub fill: Fill,
}

#[derive(Clone, Debug, Default)]
pub struct Overlay {
    pub region: Region,
    /// How far the tolerance moved an edge at most, and where.
    pub snapped: f64,
    pub snapped_at: Vector,
    /// How far the outlines may be from those of the operands. It includes `snapped`.
    pub displacement: f64,
}

/// The edges cross at more than [`MAX_CROSSINGS`] points.
#[derive(Debug)]
pub struct TooManyCrossings;

/// A step that gives coordinates up to `max_norm` about 45 bits. It is decimal, so that typed numbers stay as they are.
pub fn fine_step(max_norm: f64) -> GridStep {
    GridStep::fitting((max_norm * power_of_two(-15)).max(f64::MIN_POSITIVE), max_norm, true)
}

/// The largest coordinate, which is infinite if any is not finite. With no corners it is 1.
pub fn reach_of<'a>(loops: impl IntoIterator<Item = &'a Vec<Point2>>) -> f64 {
    let coordinates = loops.into_iter().flat_map(|corners| corners.as_flattened());
    coordinates.map(|x| if x.is_nan() { f64::INFINITY } else { x.abs() }).reduce(f64::max).unwrap_or(1.0)
}

/// The boolean of the operands. Their coordinates must be under [`MAX_STEPS`] steps.
///
/// `toggle` is told of each operand that a moving point enters (`true`) or leaves, and answers whether the point is now in
/// the result. The point starts outside all operands, and outside the result.
pub fn overlay(
    operands: &[Loops],
    step: GridStep,
    tolerance: &impl Tolerance,
    mut toggle: impl FnMut(usize, bool) -> bool,
) -> Result<Overlay, TooManyCrossings> {
    let (graph, (snapped, snapped_at)) = contacts::snap(Graph::on_grid(operands, step), step, tolerance);
    let (graph, rounded) = snap_rounding::node(graph)?;

    let (mut windings, mut is_inside) = (vec![0; operands.len()], false);
    let segments: Vec<_> = graph.segments().map(|edges| edges[0].ends).collect();
    let by_start = graph.by_start();
    let boundary = boundary_by_walk(&graph.points, &segments, |ends| {
        for (operand, winding) in by_start.between(ends) {
            let (fill, before) = (operands[operand].fill, windings[operand]);
            windings[operand] -= winding;
            if fill.holds(before) != fill.holds(windings[operand]) {
                is_inside = toggle(operand, !fill.holds(before));
            }
        }
        is_inside
    });

    let (outlines, straightened) = straighten::outlines(
        loops_of(&graph.points, &boundary),
        &graph.points,
        step.to_steps(tolerance.noise()),
    );
    let to_units =
        |outline: Vec<Point2>| outline.into_iter().map(|at| at.map(|x| step.to_units(x))).collect();
    Ok(Overlay {
        region: Region::of_outlines(outlines.into_iter().map(to_units)),
        snapped: step.to_units(snapped),
        snapped_at: step.point_to_units(snapped_at),
        // Rounding to the grid moves a corner by under one step.
        displacement: step.to_units(1.0 + snapped + rounded + straightened),
    })
}

/// A `toggle` for [`overlay`] that unites the operands.
pub fn any_operand() -> impl FnMut(usize, bool) -> bool {
    let mut count = 0;
    move |_, enters| {
        count += if enters { 1 } else { -1 };
        count > 0
    }
}

impl Fill {
    fn holds(self, winding: i32) -> bool {
        match self {
            Self::Positive => winding > 0,
            Self::NonZero => winding != 0,
            Self::EvenOdd => winding % 2 != 0,
        }
    }
}

impl From<Region> for Loops {
    fn from(region: Region) -> Self {
        Self { corners: region.into_outlines(), fill: Fill::Positive }
    }
}
