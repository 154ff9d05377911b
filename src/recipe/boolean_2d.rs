//! Booleans of 2D shapes: the grid and the tolerance for [`overlay`], and the warnings about what that tolerance changed.

use super::RecipeError;
use super::evaluate::{MAX_SIZE_RATIO, total_precision};
use super::shape_2d::Shape2d;
use crate::bvh::Bounds;
use crate::engine::contact::MAX_SHARE;
use crate::engine::error::Error;
use crate::engine::options::{Grid, Options};
use crate::engine::outcome::{Outcome, Warning, amount, place};
use crate::engine::quantise::GRID_ERROR;
use crate::engine::select::CsgTree;
use crate::exact::vector::{Vector, max_norm};
use crate::exact::{GridStep, power_of_two};
use crate::mesh::input_precision::InputPrecision;
use crate::planar::overlay::{
    Loops, MAX_STEPS, Overlay, Tolerance, any_operand, fine_step, overlay, reach_of, with_given_corners,
};
use crate::planar::{Point2, Region, signed_area};
use crate::validate::counted;

/// A shape that reaches this many times further than the result can is clipped, so that a huge cutter does not coarsen the grid.
const MAX_REACH: f64 = 1024.0;

/// An area of any larger shape would overflow.
const MAX_COORDINATE: f64 = 1e150;

/// A shape that has fewer steps of the grid across it than this gets a warning.
const MIN_STEPS: f64 = power_of_two(16);

/// Evaluates `tree` on the `shapes`. The outcome has no mesh.
pub fn combine(
    tree: &CsgTree,
    shapes: Vec<Shape2d>,
    options: &Options,
) -> Result<(Shape2d, Outcome), RecipeError> {
    let (mut operands, mut errors) = (Vec::new(), Vec::new());
    let influences = tree.influence_bounds(shapes.iter().map(Shape2d::bounds));
    for (shape, influence) in shapes.into_iter().zip(influences) {
        let loops = clipped_to(shape.region.into(), influence);
        let bounds = bounds_of(std::slice::from_ref(&loops));
        let noise = noise(&bounds, Provenance::from(&shape.precision), options);
        errors.push(OperandError { precision: shape.precision, bounds, noise });
        operands.push(loops);
    }
    let step = choose_step(&operands, options.grid)?;
    let tolerance = ShapeTolerance::new(errors, options)?;
    let result = overlay(&operands, step, &tolerance, tree.membership())?;

    let mut warnings = Vec::new();
    let present = || tolerance.operands.iter().filter(|own| !own.bounds.is_empty());
    let least_noise = tolerance.noise().max(2.0 * step.size());
    if result.snapped > least_noise {
        let before = overlay(&operands, step, &least_noise, tree.membership())?;
        warnings.extend(changes(&before.region, &result).map(|change| format!("the tolerance {change}")));
    }
    let smallest = present()
        .map(|own| own.bounds.size().min(own.precision.max_size / MAX_SIZE_RATIO))
        .fold(f64::INFINITY, f64::min);
    if step.to_steps(smallest) < if matches!(options.grid, Grid::Step(_)) { 16.0 } else { MIN_STEPS } {
        let (step, smallest) = (amount(step.size()), amount(smallest));
        warnings.push(format!(
            "a grid of step {step} is coarse for the smallest 2D shape, which is {smallest} wide"
        ));
    }
    let precision = total_precision(tolerance.operands.into_iter().map(|own| (own.precision, own.bounds)));
    let (region, mut outcome) = finished(result, &operands, step, options);
    outcome.warnings = warnings.into_iter().map(|message| Warning { operand: None, message }).collect();
    Ok((Shape2d { region, precision }, outcome))
}

/// The union of loops that all come from one shape. The outcome has no mesh.
pub fn unite(
    parts: &[Loops],
    provenance: Provenance,
    options: &Options,
) -> Result<(Region, Outcome), RecipeError> {
    let step = provenance.step.map_or_else(|| choose_step(parts, Grid::Auto), Ok)?;
    let result = overlay(parts, step, &noise(&bounds_of(parts), provenance, options), any_operand())?;
    Ok(finished(result, parts, step, options))
}

/// What is known of the shape that some loops come from.
#[derive(Clone, Copy)]
pub struct Provenance {
    /// See [`InputPrecision::max_size`].
    pub max_size: f64,
    /// The step of the solid that they were cut from, or 0.
    pub solid_step: f64,
    /// The step that they must be filled on.
    pub step: Option<GridStep>,
}

impl From<&InputPrecision> for Provenance {
    fn from(precision: &InputPrecision) -> Self {
        Self { max_size: precision.max_size, solid_step: 0.0, step: None }
    }
}

/// `reach` is the largest coordinate.
pub fn check_reach(reach: f64) -> Result<f64, RecipeError> {
    let error = || {
        RecipeError::malformed(format!(
            "the outlines reach beyond {MAX_COORDINATE:e}, the range of a 2D boolean"
        ))
    };
    (reach <= MAX_COORDINATE).then_some(reach).ok_or_else(error)
}

fn finished(result: Overlay, operands: &[Loops], step: GridStep, options: &Options) -> (Region, Outcome) {
    let outcome = Outcome { grid: step.size(), max_displacement: result.displacement, ..Outcome::default() };
    match options.grid {
        Grid::Exact => (with_given_corners(result.region, operands, step), outcome),
        _ => (result.region, outcome),
    }
}

fn bounds_of(operands: &[Loops]) -> Bounds {
    Bounds::of(operands.iter().flat_map(|loops| loops.corners.iter().flatten()).map(|&[x, y]| [x, y, 0.0]))
}

fn choose_step(operands: &[Loops], grid: Grid) -> Result<GridStep, RecipeError> {
    let reach = check_reach(reach_of(operands.iter().flat_map(|loops| &loops.corners)))?;
    let Grid::Step(size) = grid else { return Ok(fine_step(reach)) };
    match GridStep::of(size) {
        None => Err(RecipeError::engine(Error::BadOption { what: "grid step", value: size }, "")),
        Some(step) if step.to_steps(reach) < MAX_STEPS / 8.0 => Ok(step),
        Some(_) => {
            Err(RecipeError::engine(Error::GridTooFine { operand: 0, reach, step: size }, "the drawing "))
        }
    }
}

/// The loops, or their part near the box outside which they cannot change the result.
fn clipped_to(mut loops: Loops, influence: Bounds) -> Loops {
    if influence.is_empty() {
        loops.corners.clear();
    } else if bounds_of(std::slice::from_ref(&loops)).max_norm() > MAX_REACH * influence.max_norm() {
        let Bounds { low, high } = influence.grown(influence.max_norm());
        for corners in &mut loops.corners {
            for axis in 0..2 {
                *corners = clipped(&clipped(corners, axis, low[axis], 1.0), axis, high[axis], -1.0);
            }
        }
    }
    loops
}

/// The part of a loop on one `side` of a line across an axis. New corners lie exactly on the line, however long their edge is.
fn clipped(corners: &[Point2], axis: usize, at: f64, side: f64) -> Vec<Point2> {
    let (mut kept, is_kept) = (Vec::new(), |corner: Point2| side * (corner[axis] - at) >= 0.0);
    for (&from, &to) in corners.iter().zip(corners.iter().cycle().skip(1)) {
        kept.extend(is_kept(from).then_some(from));
        if is_kept(from) != is_kept(to) {
            let [near, far] =
                if (from[axis] - at).abs() < (to[axis] - at).abs() { [from, to] } else { [to, from] };
            let (mut crossing, share) = ([at; 2], (at - near[axis]) / (far[axis] - near[axis]));
            crossing[1 - axis] = near[1 - axis] + share * (far[1 - axis] - near[1 - axis]);
            kept.push(crossing);
        }
    }
    kept
}

/// What the engine's own grid would do to a shape of this size. The shape may come from a solid, and is likely to become one.
fn noise(bounds: &Bounds, Provenance { max_size, solid_step, .. }: Provenance, options: &Options) -> f64 {
    match options.grid == Grid::Exact || bounds.is_empty() {
        true => 0.0,
        false => (GRID_ERROR * solid_step.max(power_of_two(-30) * bounds.size().min(max_size)))
            .min(options.tolerance.unwrap_or(f64::INFINITY)),
    }
}

struct OperandError {
    precision: InputPrecision,
    bounds: Bounds,
    noise: f64,
}

/// The distance that the user gave, or else the sum of both shapes' errors, as between solids.
struct ShapeTolerance {
    given: Option<f64>,
    operands: Vec<OperandError>,
    /// The largest error of any shape.
    worst: f64,
}

impl ShapeTolerance {
    fn new(operands: Vec<OperandError>, options: &Options) -> Result<Self, RecipeError> {
        if let Some(value) = options.tolerance.filter(|distance| !(distance.is_finite() && *distance >= 0.0))
        {
            return Err(RecipeError::engine(Error::BadOption { what: "tolerance", value }, ""));
        }
        let error = |OperandError { precision, bounds, noise }: &OperandError| {
            let placed = precision.placement_error(bounds.centre(), bounds.diagonal());
            precision.slanted + precision.relative * bounds.max_norm() + placed + noise
        };
        let worst = operands.iter().filter(|own| !own.bounds.is_empty()).map(error).fold(0.0, f64::max);
        Ok(Self {
            given: options.tolerance.or((options.grid == Grid::Exact).then_some(0.0)),
            operands,
            worst,
        })
    }
}

impl Tolerance for ShapeTolerance {
    fn noise(&self) -> f64 {
        let present = self.operands.iter().filter(|own| !own.bounds.is_empty());
        present.map(|own| own.noise).reduce(f64::min).unwrap_or(0.0)
    }

    fn radius(&self, operand: usize) -> f64 {
        self.given
            .unwrap_or_else(|| (2.0 * self.worst).min(MAX_SHARE * self.operands[operand].bounds.diagonal()))
    }

    fn between(&self, pair: [usize; 2], [from, to]: [Vector; 2]) -> f64 {
        let [a, b] = pair.map(|operand| &self.operands[operand]);
        if pair[0] == pair[1] {
            return a.noise;
        }
        self.given.unwrap_or_else(|| {
            let (edge, is_level) = (Bounds::of([from, to]), from[0] == to[0] || from[1] == to[1]);
            let own = |OperandError { precision, .. }: &OperandError| {
                let absolute = if is_level { precision.axis_aligned } else { precision.slanted };
                absolute + precision.relative * max_norm(from).max(max_norm(to))
            };
            let placed =
                a.precision.placement_error_against(&b.precision, edge.centre(), edge.diagonal() / 2.0);
            let limit = MAX_SHARE * a.bounds.diagonal().min(b.bounds.diagonal());
            (own(a) + own(b) + placed + a.noise.min(b.noise)).min(limit)
        })
    }
}

/// Clauses on the parts, holes and gaps that snapping took away.
fn changes(before: &Region, after: &Overlay) -> impl Iterator<Item = String> {
    // These are the thin parts, the thin holes, and the other parts less the other holes.
    let count = |region: &Region| {
        region.outlines().iter().fold([0isize; 3], |mut counts, outline| {
            let area = signed_area(outline);
            let width = 2.0 * area.abs() / Region::of_outlines([outline.clone()]).perimeter();
            match width <= 2.0 * after.snapped {
                true => counts[usize::from(area < 0.0)] += 1,
                false => counts[2] += area.signum() as isize,
            }
            counts
        })
    };
    let (old, new) = (count(before), count(&after.region));
    let [parts, holes, pieces] = [0, 1, 2].map(|kind| old[kind] - new[kind]);
    let (near, width) = (place(after.snapped_at), 2.0 * after.snapped);
    let lost = [
        ("removed", "thin part", parts.max(0) - pieces.min(0)),
        ("filled", "thin void", holes),
        ("closed", "narrow gap", pieces),
    ];
    lost.into_iter().filter(|&(.., count)| count > 0).map(move |(verb, noun, count)| {
        format!(
            "{verb} {}, at most {width:.1e} wide; it moved an edge furthest near {near}",
            counted(count as usize, noun)
        )
    })
}
