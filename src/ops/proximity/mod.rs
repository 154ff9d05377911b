//! Searches for the nearest points of surfaces. `distance`, `compare` and `clash` share them.
//!
//! Whether two surfaces meet is decided by exact predicates. How far apart they are is measured in floats, and is right
//! to about [`RESOLUTION`] of the largest coordinate. Squares of coordinates must stay within the range of `f64`.

mod contact;
mod framed_triangle;
mod nearest_pair;
mod oriented_box;
mod search;

pub use contact::{close_faces, held_vertex, representatives};
pub use framed_triangle::{FramedTriangle, nearest_points};
pub use nearest_pair::NearestPair;
use oriented_box::OrientedBox;
pub use search::{NearestFace, SearchTree};

use crate::bvh::Bounds;
use crate::engine::prepare::Solid;
use crate::exact::power_of_two;
use crate::exact::vector::scale;
use crate::mesh::surface::Surface;
use crate::validate::BvhSurface;

/// Distances that differ by less than this share of the largest coordinate count as equal. It is 128 roundings.
pub const RESOLUTION: f64 = power_of_two(-46);

/// Welds and indexes two surfaces, in a unit of length in which their largest coordinate is about 1. Returns that unit
/// too. It is a power of two, so no digit changes.
pub fn normalised(mut surfaces: [Surface; 2]) -> ([Solid; 2], f64) {
    surfaces.iter_mut().for_each(Surface::compact);
    let largest = Bounds::of(surfaces.iter().flat_map(|surface| surface.points.iter().copied())).max_norm();
    let unit = power_of_two(libm::ilogb(largest).clamp(-1000, 1000));
    let index = |mut surface: Surface| {
        surface.points.iter_mut().for_each(|point| *point = scale(*point, 1.0 / unit));
        surface.weld();
        Solid::unchecked(BvhSurface::new(surface))
    };
    let [first, second] = surfaces;
    (rayon::join(|| index(first), || index(second)).into(), unit)
}
