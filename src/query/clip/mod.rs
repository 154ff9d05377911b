//! The stretches of segments and curves that lie in a solid.
//!
//! A path is broken wherever it meets the surface, and one point tells for each stretch between two breaks.

mod bernstein;
mod curve;

use rayon::prelude::*;
use rug::Rational;

use super::error::{admit, not_finite};
use super::fraction::{exactly, nearest_float};
use super::polygon::{Knife, Vertex, walls};
use super::region::Region;
use super::{Answers, Containment, QueryError};
use crate::exact::vector::{Vector, major_axis, reach, sub};
use crate::exact::{Plane, Point, Sign, power_of_two};
use crate::solid::pair::segment_meets;
use crate::spatial::{Bounds, Query};
use crate::{Mesh, Options};
use curve::Curve;

/// The work on a curve grows with the cube of this.
const MAX_CONTROL_POINTS: usize = 100;

/// For each segment, the intervals `[t0, t1]` of `0..=1` that lie in the solid or on its boundary, in order.
///
/// Each end is the `f64` nearest to the exact one. A touch at a single point gives no interval.
/// Of the options, [`repair`](Options::repair) counts.
pub fn clip_segments(
    mesh: &Mesh,
    segments: &[[[f64; 3]; 2]],
    options: &Options,
) -> Result<Answers<Vec<[f64; 2]>>, QueryError> {
    let size = Bounds::of(mesh.points.iter().copied()).size();
    admit("segment", segments, |ends| ends.iter().find_map(|end| out_of_reach(end, size)))?;
    let region = Region::new(mesh, segments.as_flattened(), options)?;
    let clip = |ends: &[Vector; 2]| clip_segment(&region, ends.map(|end| region.step.snap(end)));
    Ok(Answers { items: segments.par_iter().map(clip).collect(), warnings: region.warnings })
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
    admit("curve", curves, |controls| match controls.len() {
        0 | 1 => Some("has fewer than 2 control points"),
        count if count > MAX_CONTROL_POINTS => Some("has more than 100 control points"),
        _ if controls.iter().all(|control| control[3] == 0.0) => Some("has no weight but 0"),
        _ => not_finite(controls.as_flattened())
            .or_else(|| controls.iter().find_map(|&[x, y, z, _]| out_of_reach(&[x, y, z], size))),
    })?;
    let mut asked: Vec<Vector> = curves.iter().flatten().map(|&[x, y, z, _]| [x, y, z]).collect();
    // Points on the curves are rounded to the grid, so it must be finer than an `f64` tells.
    asked.push([power_of_two(libm::ilogb(size).max(-900) - 60); 3]);
    let region = Region::new(mesh, &asked, options)?;
    let clip = |controls: &Vec<[f64; 4]>| Curve::new(&region, controls).clip();
    Ok(Answers { items: curves.par_iter().map(clip).collect(), warnings: region.warnings })
}

/// One grid must hold both the point and the details of a solid of this `size`.
fn out_of_reach(point: &Vector, size: f64) -> Option<&'static str> {
    let far = size > 0.0 && reach(*point) > power_of_two(200) * size;
    not_finite(point).or(far.then_some("reaches more than 1e60 times the size of the solid"))
}

fn clip_segment(region: &Region, ends: [Vector; 2]) -> Vec<[f64; 2]> {
    let [start, end] = ends.map(Vertex::on_grid);
    let axis = major_axis(sub(ends[1], ends[0]));
    let [from, to] = ends.map(|end| exactly(end[axis]));
    let span = to - &from;
    let mut breaks = vec![(Rational::new(), start.clone()), (Rational::from(1), end.clone())];
    // Tells whether the segment lies in the plane.
    let mut break_at = |plane: Plane| {
        let sides = [&start, &end].map(|end| Knife::new(plane).side(end));
        if sides[0].opposes(sides[1]) {
            let point = Point::Piercing(ends, plane);
            let share = (std::mem::take(&mut point.fractions()[axis]) - &from) / &span;
            breaks.push((share, Vertex::located(point, ends[0])));
        }
        sides == [Sign::Zero; 2]
    };
    region.solid.tree.for_each(&Query::along(&ends, 0.0), |face| {
        let corners = region.solid.surface.corners(face);
        if segment_meets(ends, corners) && break_at(Plane::of(corners)) {
            for wall in walls(corners).0 {
                break_at(wall);
            }
        }
    });
    breaks.sort_by(|a, b| a.0.cmp(&b.0));
    breaks.dedup_by(|a, b| a.0 == b.0);
    let is_in = |pair: &&[(_, Vertex)]| {
        region.locate(&Vertex::between(&pair[0].1, &pair[1].1)) != Containment::Outside
    };
    joined(breaks.windows(2).filter(is_in).map(|pair| [nearest_float(&pair[0].0), nearest_float(&pair[1].0)]))
}

/// Makes one of intervals that follow on each other.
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
