//! Offsets, as the sum or the erosion with a polyhedron that is within the allowed error of a ball.

use super::ball::{MAX_ROWS, ball, error_of, rows_for};
use super::operand::{GridSolid, on_one_grid};
use super::{MAX_CONVOLUTION, sum_of, warn};
use crate::bvh::Bounds;
use crate::engine::error::Error;
use crate::engine::goal::Goal;
use crate::engine::options::Options;
use crate::engine::outcome::{Outcome, amount};
use crate::engine::sum::convolution_size;
use crate::mesh::Mesh;
use crate::ops::boolean::{intermediate, united};

/// The default error, as a share of the distance.
const DEFAULT_ERROR: f64 = 0.01;

/// The greatest distance, over the solid's size. A grid that holds the ball then leaves the solid over 16 bits.
const MAX_GROWTH: f64 = 1e9;

/// The least error, in ulp of the output and in steps of the grid.
const MIN_ULPS: f64 = 4.0;

/// The part of the error that is reserved for rounding and mending, in the same unit. It is at most half of the error.
const RESERVED_ULPS: f64 = 80.0;

/// The default tolerance is at most this share of the error that the ball leaves. Snapping moves by a few tolerances.
const TOLERANCE_SHARE: f64 = 1.0 / 8.0;

/// Grows a solid by a ball of radius `distance`, or shrinks it if that is negative. Attributes are carried over.
///
/// The distance of every point of the result from the solid's surface is right to within `error`, for which `None` is a
/// hundredth of the distance. [`Outcome::offset_error`] gives the bound that was reached.
pub fn offset(solid: Mesh, distance: f64, error: Option<f64>, options: &Options) -> Result<Outcome, Error> {
    check(distance, error)?;
    if distance == 0.0 {
        let outcome = united(solid, 0, options)?;
        return Ok(Outcome { offset_error: Some(outcome.max_displacement), ..outcome });
    }
    let solid = united(solid, 0, &intermediate(options).for_part(0.0..0.05))?;
    offset_of(solid, distance, error, &options.for_part(0.05..1.0))
}

pub fn check(distance: f64, error: Option<f64>) -> Result<(), Error> {
    match error.filter(|error| !(error.is_finite() && *error > 0.0)) {
        Some(value) => Err(Error::BadOption { what: "error", value }),
        None if !distance.is_finite() => Err(Error::BadOption { what: "distance", value: distance }),
        None => Ok(()),
    }
}

/// `ulp` is the spacing of the output's numbers or of the grid, whichever is wider.
pub fn check_length(length: f64, ulp: f64) -> Result<(), Error> {
    let least = MIN_ULPS * ulp;
    if length < least { Err(Error::TooThin { thickness: length, least }) } else { Ok(()) }
}

/// As [`offset`], for a solid that is [`united`] already.
pub fn offset_of(
    mut solid: Outcome,
    distance: f64,
    error: Option<f64>,
    options: &Options,
) -> Result<Outcome, Error> {
    let (mut mesh, radius) = (std::mem::take(&mut solid.mesh), distance.abs());
    let error = error.unwrap_or(DEFAULT_ERROR * radius);
    let bounds = Bounds::of(mesh.points.iter().copied());
    if mesh.is_empty() || -distance > bounds.size() {
        options.monitor.reach(1.0)?;
        let exact_volume = options.exact_volume.then(|| "0".into());
        return Ok(Outcome { exact_volume, offset_error: Some(0.0), ..solid });
    }
    if distance > MAX_GROWTH * bounds.size() {
        return Err(Error::TooFar { distance, most: MAX_GROWTH * bounds.size() });
    }
    mesh.prefer_decimal_grid();
    let [operand] = on_one_grid([mesh], Goal::Thickened(-distance), 2.0 * radius, options)?;
    let operand = if distance < 0.0 { operand.complement() } else { operand };

    let ulp = options.precision.ulp(bounds.max_norm() + distance.max(0.0)).max(operand.step.size());
    check_length(radius, ulp)?;
    let budget = Budget { radius, ulp };
    let (ball, mut ball_error) = budget.ball(&operand, error)?;
    let max_tolerance = TOLERANCE_SHARE * operand.step.to_steps((error - ball_error).max(0.0));
    let mut outcome = sum_of(&operand, &ball, max_tolerance, &options.for_part(0.0..0.99))?;
    // If rounding took more than was kept for it, a finer ball is tried with half of what is left.
    let left = error - solid.max_displacement - outcome.max_displacement;
    if (error / 2.0..ball_error).contains(&left)
        && let Ok((ball, finer)) = budget.ball(&operand, left / 2.0)
    {
        let second = sum_of(&operand, &ball, max_tolerance, &options.silent()).ok();
        if let Some(second) =
            second.filter(|own| finer + own.max_displacement < ball_error + outcome.max_displacement)
        {
            (outcome, ball_error) = (second, finer);
        }
    }
    options.monitor.reach(1.0)?;
    let mut outcome = outcome.after(solid);
    let bound = ball_error + outcome.max_displacement;
    if bound > error {
        let (bound, error) = (amount(bound), amount(error));
        warn(
            &mut outcome,
            format!("with rounding and the tolerance, the error may reach {bound}, not {error}"),
        );
    }
    Ok(Outcome { offset_error: Some(bound), ..outcome })
}

/// Shares the allowed error between the ball and the rounding. Lengths are in model units.
struct Budget {
    radius: f64,
    /// The spacing of the output's numbers or of the grid, whichever is wider.
    ulp: f64,
}

impl Budget {
    fn rows(&self, error: f64) -> usize {
        rows_for((error - RESERVED_ULPS * self.ulp).max(error / 2.0) / self.radius)
    }

    /// An error for which [`rows`](Self::rows) gives no more than these.
    fn error(&self, rows: usize) -> f64 {
        let of_ball = 1.0001 * error_of(rows) * self.radius;
        (of_ball + RESERVED_ULPS * self.ulp).min(2.0 * of_ball).max(MIN_ULPS * self.ulp)
    }

    /// The ball for an error, and the part of that error that it uses.
    fn ball(&self, solid: &GridSolid, error: f64) -> Result<(GridSolid, f64), Error> {
        let step = solid.step;
        let with_rows = |rows: usize| {
            let (surface, error) =
                ball(step.to_steps(self.radius), rows).expect("a ball of four steps has volume");
            (GridSolid::convex(surface, step), step.to_units(error))
        };
        let size = |ball: &GridSolid| {
            solid
                .operand
                .as_ref()
                .zip(ball.operand.as_ref())
                .map_or(0.0, |pair| convolution_size(pair.into()))
        };
        let (wanted, usual) = (self.rows(error), self.rows(DEFAULT_ERROR * self.radius));
        let mut rows = wanted.min(MAX_ROWS);
        let mut ball = with_rows(rows);
        // The usual ball is never refused. With a finer one, the faces from edges grow with the rows, and those from
        // vertices with their square. The size is an estimate, so a ball that is offered instead stays well under the limit.
        let limit = |rows: usize| if rows == wanted { MAX_CONVOLUTION } else { 0.8 * MAX_CONVOLUTION };
        while let Some(excess) = (rows > usual).then(|| size(&ball.0) / limit(rows)).filter(|&x| x > 1.0) {
            rows = ((rows as f64 / excess.sqrt()) as usize).clamp(usual, rows - 1);
            ball = with_rows(rows);
        }
        if rows < wanted || error < MIN_ULPS * self.ulp {
            return Err(Error::TooFine { error, least: rounded_up(self.error(rows)) });
        }
        Ok(ball)
    }
}

/// A slightly greater number that has two significant digits.
fn rounded_up(value: f64) -> f64 {
    format!("{:.1e}", 1.05 * value).parse().unwrap_or(value)
}
