//! `linear_extrude` and `rotate_extrude`, with the same layers as in OpenSCAD 2021.

use super::RecipeError;
use super::node::{Extrusion, Resolution, Revolution};
use super::plan::TriangleCounter;
use super::shapes::{check_segment_limit, span};
use super::sweep::{Sweep, welded};
use crate::bvh::Bounds;
use crate::exact::vector::{Vector, length, sub};
use crate::mesh::Mesh;
use crate::mesh::surface::reversed;
use crate::mesh::transform::sin_cos_degrees;

impl Extrusion {
    pub fn mesh(&self, shape: &Mesh, counter: &TriangleCounter) -> Result<Mesh, RecipeError> {
        if self.height <= 0.0 {
            return Ok(Mesh::default());
        }
        let (scale, [low, high]) =
            (self.scale.map(|factor| factor.max(0.0)), span(self.height, self.centred));
        let slices = check_segment_limit(self.slices(shape, scale))?;
        let sweep = Sweep::new(shape, slices, false);
        counter.add(sweep.triangle_count())?;
        let place = |layer: usize, [x, y]: [f64; 2]| {
            let fraction = layer as f64 / slices as f64;
            let between =
                |from: f64, to: f64| if layer == slices { to } else { from + (to - from) * fraction };
            [x * between(1.0, scale[0]), y * between(1.0, scale[1]), between(low, high)]
        };
        // A non-planar quad is split along its shorter diagonal, or along the longer if the top is scaled to
        // zero.
        let splits_at_first_corner = |step: usize, [a, b, c, d]: [Vector; 4]| {
            let ends_in_ridge = step + 1 == slices && scale.contains(&0.0);
            (length(sub(c, a)) < length(sub(d, b))) != ends_in_ridge
        };
        let solid = sweep.mesh_with_diagonals(place, splits_at_first_corner);
        Ok(if scale.contains(&0.0) { welded(solid) } else { solid })
    }

    /// The number of slices. One is enough unless x and y scale differently, which makes the walls
    /// non-planar.
    fn slices(&self, shape: &Mesh, scale: [f64; 2]) -> usize {
        let shift = |&[x, y, _]: &Vector| length([x - x * scale[0], y - y * scale[1], 0.0]);
        let farthest = shape.points.iter().map(shift).fold(0.0, f64::max);
        let slices = match self.slices.filter(|slices| slices.is_finite() && *slices >= 1.0) {
            _ if scale[0] == scale[1] => 1.0,
            Some(slices) => slices,
            None if farthest < Resolution::NEGLIGIBLE_LENGTH
                || !self.resolution.segment_count.is_finite() =>
            {
                1.0
            }
            None if self.resolution.segment_count > 0.0 => self.resolution.segment_count,
            None => (length([farthest, self.height, 0.0]) / self.resolution.min_length).ceil(),
        };
        (slices as usize).max(1)
    }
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
