//! Finds the parts of segments and curves that lie in a solid, and where patches lie.
//!
//! A path is broken wherever it meets the surface. One point then classifies each interval between two
//! breaks.

mod bernstein;
mod curve;
mod net;
mod patch;

pub use patch::PatchContainment;

use rug::Rational;

use super::Answers;
use super::error::{QueryError, check_items, not_finite};
use super::fraction::{exactly, nearest_float};
use super::locator::{Containment, PointLocator};
use super::polygon::{CuttingPlane, ExactVertex, edge_planes};
use crate::bvh::{Bounds, Query};
use crate::engine::options::Options;
use crate::exact::vector::{Vector, major_axis, max_norm, sub};
use crate::exact::{Plane, Point, Sign, power_of_two};
use crate::mesh::Mesh;
use crate::validate::triangle_pair::segment_intersects;
use curve::Curve;

/// The work on a curve grows with the cube of this.
const MAX_CONTROL_POINTS: usize = 100;

/// The work on a patch grows with the cube of this.
const MAX_PATCH_DEGREE: usize = 20;

/// With weights that differ more, most of a patch would have parameters that 64-bit floats cannot tell apart.
const MAX_WEIGHT_RATIO: f64 = 1e12;

/// For each segment, the intervals `[t0, t1]` of `0..=1` that lie in the solid or on its boundary, in order.
///
/// Each end is the `f64` nearest to the exact one. A touch at a single point gives no interval.
/// A mesh that is not closed as given first goes through a union with these `options`.
pub fn clip_segments(
    mesh: &Mesh,
    segments: &[[[f64; 3]; 2]],
    options: &Options,
) -> Result<Answers<Vec<[f64; 2]>>, QueryError> {
    let size = Bounds::of(mesh.points.iter().copied()).size();
    check_items("segment", segments, |ends| ends.iter().find_map(|end| out_of_reach(end, size)))?;
    let locator = PointLocator::new(mesh, segments.as_flattened(), options)?;
    let clip = |ends: &[Vector; 2]| clip_segment(&locator, ends.map(|end| locator.step.nearest_point(end)));
    Ok(Answers { items: options.monitor.map(segments, 16, clip)?, warnings: locator.warnings })
}

/// As [`clip_segments`], for rational Bézier curves, to 10⁻⁹ in the parameter.
///
/// A control point is `[x, y, z, weight]`, with `x`, `y`, `z` not multiplied by the weight. Weights may have
/// either sign.
pub fn clip_curves(
    mesh: &Mesh,
    curves: &[Vec<[f64; 4]>],
    options: &Options,
) -> Result<Answers<Vec<[f64; 2]>>, QueryError> {
    let size = Bounds::of(mesh.points.iter().copied()).size();
    check_items("curve", curves, |controls| match controls.len() {
        0 | 1 => Some("has fewer than 2 control points"),
        count if count > MAX_CONTROL_POINTS => Some("has more than 100 control points"),
        _ => bad_controls(controls, size),
    })?;
    let locator = PointLocator::new(mesh, &grid_points(curves.iter().flatten(), size), options)?;
    let clip = |controls: &Vec<[f64; 4]>| Curve::new(&locator, controls).clip();
    Ok(Answers { items: options.monitor.map(curves, 1, clip)?, warnings: locator.warnings })
}

/// Where each rational Bézier patch lies. A patch is its rows of control points, which are as in [`clip_curves`]. The
/// parameter u goes from row to row, and v along a row.
///
/// A patch that comes within 10⁻⁹ of its own size or the solid's, whichever is less, may count as meeting the boundary.
pub fn clip_patches(
    mesh: &Mesh,
    patches: &[Vec<Vec<[f64; 4]>>],
    options: &Options,
) -> Result<Answers<PatchContainment>, QueryError> {
    let size = Bounds::of(mesh.points.iter().copied()).size();
    check_items("patch", patches, |rows| match [rows.len(), rows.first().map_or(0, Vec::len)] {
        [_, width] if rows.iter().any(|row| row.len() != width) => Some("has rows of different lengths"),
        shape if shape.iter().any(|count| !(2..=MAX_PATCH_DEGREE + 1).contains(count)) => {
            Some("has a degree that is not from 1 to 20")
        }
        _ => {
            let weights =
                || rows.iter().flatten().map(|control| control[3].abs()).filter(|&weight| weight > 0.0);
            let ratio = weights().fold(0.0, f64::max) / weights().fold(f64::INFINITY, f64::min);
            let unequal = (ratio > MAX_WEIGHT_RATIO)
                .then_some("has a weight under 1e-12 of another: make it 0, or larger");
            bad_controls(&rows.concat(), size).or(unequal)
        }
    })?;
    let points = grid_points(patches.iter().flatten().flatten(), size);
    let locator = PointLocator::without_crossings(mesh, &points, options)?;
    let found = options.monitor.map(patches, 1, |rows| patch::locate(&locator, rows))?;
    let cause = "cannot be resolved: its weights make it 0/0 along a curve, or nearly so";
    check_items("patch", &found, |found| found.is_none().then_some(cause))?;
    Ok(Answers { items: found.into_iter().flatten().collect(), warnings: locator.warnings })
}

/// Why the control points of a curve or a patch cannot be used, if they cannot.
fn bad_controls(controls: &[[f64; 4]], size: f64) -> Option<&'static str> {
    let unweighted = controls.iter().all(|control| control[3] == 0.0).then_some("has no weight but 0");
    unweighted
        .or_else(|| not_finite(controls.as_flattened()))
        .or_else(|| controls.iter().find_map(|&[x, y, z, _]| out_of_reach(&[x, y, z], size)))
}

/// The points that the grid must hold. Points on a curve are rounded to the grid, so one more makes it finer than `f64` can
/// resolve.
fn grid_points<'a>(controls: impl Iterator<Item = &'a [f64; 4]>, size: f64) -> Vec<Vector> {
    let fine = [power_of_two(libm::ilogb(size).max(-900) - 60); 3];
    controls.map(|&[x, y, z, _]| [x, y, z]).chain([fine]).collect()
}

/// Why a point cannot be used, if it cannot. One grid must hold both it and the details of a solid of this
/// `size`.
fn out_of_reach(point: &Vector, size: f64) -> Option<&'static str> {
    let far = size > 0.0 && max_norm(*point) > power_of_two(200) * size;
    not_finite(point).or(far.then_some("reaches more than 1e60 times the size of the solid"))
}

fn clip_segment(locator: &PointLocator, ends: [Vector; 2]) -> Vec<[f64; 2]> {
    let [start, end] = ends.map(ExactVertex::on_grid);
    let axis = major_axis(sub(ends[1], ends[0]));
    let [from, to] = ends.map(|end| exactly(end[axis]));
    let span = to - &from;
    let mut breaks = vec![(Rational::new(), start.clone()), (Rational::from(1), end.clone())];
    // Adds a break where the segment crosses a plane. Returns whether the segment lies in that plane.
    let mut break_at = |plane: Plane| {
        let sides = [&start, &end].map(|end| CuttingPlane::new(plane).side(end));
        if sides[0].opposes(sides[1]) {
            let point = Point::LinePlane(ends, plane);
            let share = (std::mem::take(&mut point.fractions()[axis]) - &from) / &span;
            breaks.push((share, ExactVertex::located(point, ends[0])));
        }
        sides == [Sign::Zero; 2]
    };
    locator.solid.for_each_near(&Query::along(&ends, 0.0), |face| {
        let corners = locator.solid.surface.corners(face);
        if segment_intersects(ends, corners) && break_at(Plane::of(corners)) {
            for edge_plane in edge_planes(corners).0 {
                break_at(edge_plane);
            }
        }
    });
    breaks.sort_by(|a, b| a.0.cmp(&b.0));
    breaks.dedup_by(|a, b| a.0 == b.0);
    let is_in = |pair: &&[(_, ExactVertex)]| {
        locator.locate(&ExactVertex::between(&pair[0].1, &pair[1].1)) != Containment::Outside
    };
    joined(breaks.windows(2).filter(is_in).map(|pair| [nearest_float(&pair[0].0), nearest_float(&pair[1].0)]))
}

/// Merges intervals that share an end.
fn joined(intervals: impl Iterator<Item = [f64; 2]>) -> Vec<[f64; 2]> {
    let mut joined: Vec<[f64; 2]> = Vec::new();
    for interval in intervals {
        match joined.last_mut() {
            Some(last) if last[1] == interval[0] => last[1] = interval[1],
            _ => joined.push(interval),
        }
    }
    joined
}
