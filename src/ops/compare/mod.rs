//! Compares two surfaces: how far apart they are at most, and where.

mod deviation;
mod facets;
mod hausdorff;
mod overlay;

pub use deviation::{DeviationMap, deviation_map};

use super::proximity::{RESOLUTION, normalised};
use crate::bvh::Bounds;
use crate::engine::contact::MAX_SHARE;
use crate::engine::quantise::GRID_ERROR;
use crate::exact::GridStep;
use crate::exact::vector::scale;
use crate::mesh::Mesh;
use crate::mesh::surface::Surface;
use overlay::Noise;

/// How two surfaces differ.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Comparison {
    /// The Hausdorff distance: how far a point of one surface can be from the other. The true one is at most 0.1% more.
    /// It is infinite if just one mesh is empty.
    pub distance: f64,
    /// Where that distance is reached. `None` if it is 0 or infinite.
    pub farthest: Option<Farthest>,
    /// The distance up to which the surfaces count as the same.
    pub within: f64,
}

/// The point of two surfaces that is farthest from the other.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Farthest {
    /// The surface that it is on: 0 or 1.
    pub operand: usize,
    /// The point itself.
    pub point: [f64; 3],
    /// The point of the other surface that is nearest to it.
    pub nearest: [f64; 3],
}

/// The Hausdorff distance between the faces of two meshes, as they stand. They may be open or damaged.
///
/// They count as the same `within` a distance. `None` is what the rounding of their numbers may explain. A distance that is under
/// both may be found less accurately, if it is on a flat side of many triangles.
pub fn compare(a: &Mesh, b: &Mesh, within: Option<f64>) -> Comparison {
    if a.is_empty() || b.is_empty() {
        let distance = if a.is_empty() == b.is_empty() { 0.0 } else { f64::INFINITY };
        return Comparison { distance, farthest: None, within: within.unwrap_or(0.0) };
    }
    let (solids, unit) = normalised([a, b].map(Surface::of));
    let precision = precision([a, b], solids.each_ref().map(|solid| solid.bounds), unit);
    let within = within.unwrap_or(precision);
    let noise = Noise { flatness: precision / unit, floor: precision.min(within) / unit };
    let (distance, farthest) = hausdorff::farthest_of_two(&solids, noise);
    let to_units = |point| scale(point, unit).map(|x| x + 0.0);
    let in_units = |found: Farthest| Farthest {
        point: to_units(found.point),
        nearest: to_units(found.nearest),
        ..found
    };
    Comparison { distance: unit * distance, farthest: farthest.map(in_units), within }
}

/// The sum of both meshes' errors and that of the grid, as for the default tolerance of a boolean. `bounds` are in `unit`s.
fn precision(meshes: [&Mesh; 2], bounds: [Bounds; 2], unit: f64) -> f64 {
    let both = bounds[0].union(&bounds[1]);
    let error = |mesh: &Mesh| {
        let precision = mesh.input_precision();
        precision.relative * unit * both.max_norm() + precision.slanted
    };
    // A mesh may be an earlier result, from inputs that were a little larger.
    let step = GridStep::fitting((4.0 * unit * both.size()).clamp(f64::MIN_POSITIVE, f64::MAX), 0.0, true);
    let sum = error(meshes[0]) + error(meshes[1]) + GRID_ERROR * step.size() + 2.0 * RESOLUTION * unit;
    sum.min(MAX_SHARE * unit * bounds[0].diagonal().min(bounds[1].diagonal()))
}
