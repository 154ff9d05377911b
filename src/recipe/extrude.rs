//! `linear_extrude` and `rotate_extrude`, with the same layers as in OpenSCAD 2021.

use super::node::{Extrusion, Resolution, Revolution};
use super::schedule::TriangleCounter;
use super::shapes::{check_segment_limit, span};
use super::sweep::{Sweep, welded};
use super::{MAX_SLICES, RecipeError};
use crate::bvh::Bounds;
use crate::exact::vector::{Vector, length, sub};
use crate::mesh::Mesh;
use crate::mesh::surface::reversed;
use crate::mesh::transform::sin_cos_degrees;

/// The most degrees of twist, which is 10,000 turns.
const MAX_TWIST: usize = 3_600_000;

/// Diagonals whose lengths differ by less than this share count as equal, as in OpenSCAD.
const EQUAL_DIAGONALS: f64 = 2e-5;

impl Extrusion {
    pub fn mesh(&self, shape: &Mesh, counter: &TriangleCounter) -> Result<Mesh, RecipeError> {
        if self.height <= 0.0 || shape.is_empty() {
            return Ok(Mesh::default());
        }
        if self.twist.abs() > MAX_TWIST as f64 {
            return Err(
                RecipeError::past_limit(MAX_TWIST, "degrees of twist").remedy("stack shorter extrusions")
            );
        }
        let (scale, [low, high]) =
            (self.scale.map(|factor| factor.max(0.0)), span(self.height, self.centred));
        let slices = self.slices(shape, scale);
        if slices > MAX_SLICES {
            let error =
                RecipeError::past_limit(MAX_SLICES, &format!("slices in an extrusion, with {slices}"));
            return Err(error.remedy(format!("set `slices` to {MAX_SLICES} or less")));
        }
        let sweep = Sweep::new(shape, slices, false);
        counter.add(sweep.triangle_count())?;
        let fraction = |layer: usize| layer as f64 / slices as f64;
        let turns: Vec<_> =
            (0..=slices).map(|layer| sin_cos_degrees(-self.twist * layer as f64 / slices as f64)).collect();
        let place = |layer: usize, [x, y]: [f64; 2]| {
            let between =
                |from: f64, to: f64| if layer == slices { to } else { from + (to - from) * fraction(layer) };
            let (sin, cos) = turns[layer];
            [
                (x * cos - y * sin) * between(1.0, scale[0]),
                (x * sin + y * cos) * between(1.0, scale[1]),
                between(low, high),
            ]
        };
        // A non-planar quad is split along its shorter diagonal, or along the longer if the top is scaled to
        // zero.
        let splits_at_first_corner = |step: usize, [a, b, c, d]: [Vector; 4]| {
            let ends_in_ridge = step + 1 == slices && scale.contains(&0.0);
            let [first, second] = [sub(c, a), sub(d, b)].map(|[x, y, _]| length([x, y, 0.0]));
            let is_first_shorter = match (first - second).abs() > EQUAL_DIAGONALS * first {
                true => first < second,
                false => self.twist > 0.0,
            };
            is_first_shorter != ends_in_ridge
        };
        let solid = sweep.mesh_with_diagonals(place, splits_at_first_corner);
        Ok(if scale.contains(&0.0) { welded(solid) } else { solid })
    }

    /// The number of slices. One is enough unless the walls are not planar.
    fn slices(&self, shape: &Mesh, scale: [f64; 2]) -> usize {
        let (Resolution { segment_count, min_angle, min_length }, twist) =
            (self.resolution, self.twist.abs());
        let farthest = |[x_factor, y_factor]: [f64; 2]| {
            shape
                .points
                .iter()
                .map(|&[x, y, _]| length([x * x_factor, y * y_factor, 0.0]))
                .fold(0.0, f64::max)
        };
        let (radius, shift, is_even) =
            (farthest([1.0; 2]), farthest(scale.map(|x| 1.0 - x)), scale[0] == scale[1]);
        let is_negligible =
            |length: f64| length < Resolution::NEGLIGIBLE_LENGTH || !segment_count.is_finite();
        let along = |across: f64| (libm::hypot(across, self.height) / min_length).ceil();
        let for_scale = match is_even || is_negligible(shift) {
            true => 1.0,
            false if segment_count > 0.0 => segment_count,
            false => along(shift),
        };
        let for_twist = match is_negligible(radius) {
            true => 1.0,
            false if segment_count > 0.0 => (twist * segment_count / 360.0).ceil(),
            false => {
                let path = radius * spiral_length(twist.to_radians(), if is_even { scale[0] } else { 1.0 });
                (twist / min_angle).ceil().min(along(path))
            }
        };
        let slices = match self.slices.filter(|slices| slices.is_finite() && *slices >= 1.0) {
            _ if is_even && twist == 0.0 => 1.0,
            Some(slices) => slices,
            None if twist == 0.0 => for_scale,
            None => for_twist.max((twist / 120.0).ceil()),
        };
        (slices as usize).max(1)
    }
}

/// The length of an Archimedean spiral through this `angle`, between the radii 1 and `scale`, scaled to end at radius 1.
fn spiral_length(angle: f64, scale: f64) -> f64 {
    if scale == 1.0 || angle == 0.0 {
        return angle;
    }
    let end = angle * scale.max(1.0) / (scale - 1.0).abs();
    let from_centre = |angle: f64| (angle * libm::hypot(1.0, angle) + libm::asinh(angle)) / 2.0;
    (from_centre(end) - from_centre(end - angle)) / end
}

/// A generous bound on the error of a coordinate after some transforms in `f64`, relative to the largest.
const COMPUTED_ERROR: f64 = 1e-14;

impl Revolution {
    pub fn mesh(&self, shape: &Mesh, counter: &TriangleCounter) -> Result<Mesh, RecipeError> {
        if self.degrees == 0.0 || shape.is_empty() {
            return Ok(Mesh::default());
        }
        let bounds = Bounds::of(shape.points.iter().copied());
        let (left, right) = ((-bounds.low[0]).max(0.0), bounds.high[0].max(0.0));
        // A vertex meant to be on the axis may lie across it by up to the input precision.
        let precision = shape.input_precision();
        if left.min(right) > precision.slanted + COMPUTED_ERROR * bounds.max_norm() {
            let message = format!(
                "the shape of the rotate_extrude crosses the axis: its x runs from -{left} to {right}"
            );
            return Err(RecipeError::malformed(message).remedy("move it, or cut it, to one side of x = 0"));
        }
        let clamp_to_side = |x: f64| if right > left { x.max(0.0) } else { x.min(0.0) };

        let full_turn = self.degrees.abs() >= 360.0;
        let degrees = if full_turn { 360.0 } else { self.degrees };
        let start = self.start.unwrap_or(if full_turn { 180.0 } else { 0.0 });
        let segments = check_segment_limit(self.resolution.segments(left.max(right)))?;
        let steps = ((segments as f64 * degrees.abs() / 360.0) as usize).max(1);
        let sweep = Sweep::new(shape, steps, full_turn);
        counter.add(sweep.triangle_count())?;
        let turns: Vec<_> =
            (0..=steps).map(|layer| sin_cos_degrees(start + degrees * layer as f64 / steps as f64)).collect();
        let mut solid = sweep.mesh(|layer, [x, y]| {
            let (radius, (sin, cos)) = (clamp_to_side(x), turns[layer]);
            [radius * cos, radius * sin, y]
        });
        // In the xz plane the shape faces -y, and a positive turn moves x > 0 towards +y, against that
        // normal.
        if (right > left) == (degrees > 0.0) {
            solid.triangles.iter_mut().for_each(|triangle| *triangle = reversed(*triangle));
        }
        Ok(welded(solid))
    }
}
