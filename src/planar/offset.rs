//! Raw curves for offsets, strokes and Minkowski sums: closed loops whose positive winding is the result.
//!
//! Each edge of an outline is moved sideways. At a corner where the moved edges part, a join links them. Where they overlap,
//! the curve goes back through the corner. Its winding number is then that of the outline, plus one for each edge's
//! parallelogram and each join's wedge that covers the point (Chen and McMains). The corners are computed in `f64`.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use rayon::prelude::*;

use super::overlay::{Fill, Loops, TooManyCrossings, any_operand, fine_step, overlay, reach_of};
use super::region::{Point2, signed_area};
use crate::bvh::Bounds;
use crate::exact::{GridStep, Sign, orient2d};

/// How two moved edges are linked.
#[derive(Clone, Copy, Debug)]
pub enum Join {
    /// An arc, with this many segments to a full turn.
    Round(f64),
    /// The edges are extended until they meet. If that is more than this many times the distance away, it is a chamfer.
    Mitre(f64),
    /// The mitre, cut off at the distance of the offset.
    Chamfer,
    /// A straight line between the ends.
    Bevel,
}

/// A corner that turns by less than this many radians gets one vertex with any join, which is right to within rounding.
const STRAIGHT: f64 = 1e-8;

fn moved([x, y]: Point2, [dx, dy]: Point2, factor: f64) -> Point2 {
    [x + factor * dx, y + factor * dy]
}

/// Each corner with the one before and the one after it.
fn corners(outline: &[Point2]) -> impl Iterator<Item = [Point2; 3]> {
    let count = outline.len();
    (0..count).map(move |at| [outline[(at + count - 1) % count], outline[at], outline[(at + 1) % count]])
}

/// Whether a simple outline turns to this side only.
fn turns_only(outline: &[Point2], side: Sign) -> bool {
    corners(outline).all(|[a, b, c]| !orient2d(a, b, c).opposes(side))
}

/// How many full turns the corners of some outlines make in all, to either side. A raw curve grows with that.
pub fn total_turns(outlines: &[Vec<Point2>]) -> f64 {
    let turn = |[a, b, c]: [Point2; 3]| turn_between([direction(a, b), direction(b, c)]).abs();
    outlines.iter().flat_map(|outline| corners(outline)).map(turn).sum::<f64>() / TAU
}

/// Whether a simple outline is that of a convex region.
pub fn is_convex(outline: &[Point2]) -> bool {
    turns_only(outline, Sign::Positive)
}

fn extents(outline: &[Point2]) -> Point2 {
    let [width, height, _] = Bounds::of(outline.iter().map(|&[x, y]| [x, y, 0.0])).extents();
    [width, height]
}

/// The raw curves of a region's offset, without the rectangles that crowd on the inner side of a fine curve.
///
/// Those rectangles cross each other quadratically often. So each run of them is united first, by halves.
pub struct RawOffset {
    distance: f64,
    curves: Vec<Vec<Point2>>,
    /// The paths whose edges have such rectangles. Each turns by under a right angle, so that no rectangle crosses it.
    runs: Vec<Vec<Point2>>,
}

/// Uniting fewer rectangles than this beforehand gains nothing.
const MIN_RUN: usize = 16;

impl RawOffset {
    /// The region grows by `distance`.
    pub fn new(outlines: &[Vec<Point2>], distance: f64, join: Join) -> Self {
        let mut raw = Self { distance, curves: Vec::new(), runs: Vec::new() };
        outlines.iter().for_each(|outline| raw.add(outline, join));
        raw
    }

    fn add(&mut self, outline: &[Point2], join: Join) {
        let ([width, height], area, distance) = (extents(outline), signed_area(outline), self.distance);
        let closes_up = area * distance < 0.0 && width.min(height) <= 2.0 * distance.abs();
        if distance == 0.0 || (closes_up && turns_only(outline, Sign::of(area))) {
            return self.curves.extend((distance == 0.0).then(|| outline.to_vec()));
        }
        let (mut curve, mut came_back, mut run_direction) = (Vec::with_capacity(outline.len()), false, None);
        for corner @ [before, here, _] in corners(outline) {
            let (known, goes_back) = (curve.len(), add_corner(corner, distance, join, &mut curve));
            if !(std::mem::replace(&mut came_back, goes_back) && goes_back) {
                run_direction = None;
                continue;
            }
            // The curve goes back to both ends of this edge, so the edge's rectangle is a loop of its own.
            curve.drain(known - 1..=known);
            let edge = moved(here, before, -1.0);
            let continues = |first: &Point2| first[0] * edge[0] + first[1] * edge[1] > 0.0;
            match self.runs.last_mut().zip(run_direction.filter(continues)) {
                Some((run, _)) => run.push(here),
                None => {
                    self.runs.push(vec![before, here]);
                    run_direction = Some(edge);
                }
            }
        }
        self.curves.push(curve);
    }

    /// A bound on all coordinates.
    pub fn reach(&self) -> f64 {
        reach_of(&self.curves) + self.distance.abs()
    }

    /// The loops must be filled on this step. The runs were united on it, and their paths must cancel exactly.
    pub fn into_loops(mut self) -> Result<(Loops, GridStep), TooManyCrossings> {
        let step = fine_step(self.reach());
        let bands: Result<Vec<_>, _> =
            self.runs.par_iter().map(|run| band(run, self.distance, step)).collect();
        for mut outline in bands?.into_iter().flatten() {
            if self.distance < 0.0 {
                outline.reverse();
            }
            self.curves.push(outline);
        }
        Ok((Loops { corners: self.curves, fill: Fill::Positive }, step))
    }
}

/// Loops that wind positively around just the rectangles beside a path.
fn band(path: &[Point2], distance: f64, step: GridStep) -> Result<Vec<Vec<Point2>>, TooManyCrossings> {
    let rectangle = |(&from, &to): (&Point2, &Point2)| {
        let ([x, y], _) = along(from, to);
        let [start, end] = [from, to].map(|corner| moved(corner, [y, -x], distance));
        if distance > 0.0 { vec![from, start, end, to] } else { vec![from, to, end, start] }
    };
    if path.len() <= MIN_RUN {
        return Ok(path.iter().zip(&path[1..]).map(rectangle).collect());
    }
    let middle = path.len() / 2;
    let corners = [band(&path[..=middle], distance, step)?, band(&path[middle..], distance, step)?].concat();
    Ok(overlay(&[Loops { corners, fill: Fill::Positive }], step, &0.0, any_operand())?.region.into_outlines())
}

/// The direction and the length of an edge.
fn along(from: Point2, to: Point2) -> (Point2, f64) {
    let length = libm::hypot(to[0] - from[0], to[1] - from[1]);
    (moved(to, from, -1.0).map(|x| x / length), length)
}

/// The raw curve of all points within `radius` of an open path. It must have two points or more, and no edge of no length.
pub fn stroke_curve(path: &[Point2], radius: f64, join: Join, cap: Join) -> Vec<Point2> {
    let there_and_back: Vec<Point2> =
        path.iter().chain(path[1..path.len() - 1].iter().rev()).copied().collect();
    let mut curve = Vec::new();
    for (at, corner) in corners(&there_and_back).enumerate() {
        add_corner(corner, radius, if at % (path.len() - 1) == 0 { cap } else { join }, &mut curve);
    }
    curve
}

/// Returns whether the curve goes back through the corner. It then gets three points.
fn add_corner(
    [before, corner, after]: [Point2; 3],
    distance: f64,
    join: Join,
    curve: &mut Vec<Point2>,
) -> bool {
    let [(along_in, length_in), (along_out, length_out)] = [along(before, corner), along(corner, after)];
    let [start, end] = [along_in, along_out].map(|[x, y]| [y, -x]);
    let (sin, cos) = (start[0] * end[1] - start[1] * end[0], start[0] * end[0] + start[1] * end[1]);
    let angle = libm::atan2(sin.abs(), cos);
    let mitre = || moved(corner, moved(start, end, 1.0), distance / (1.0 + cos));
    let [first, last] = [start, end].map(|normal| moved(corner, normal, distance));
    if orient2d(before, corner, after).opposes(Sign::of(distance)) {
        // If the edges' rectangles overlap only in the halves next to this corner, the loop through it changes nothing.
        let is_slight = cos > 0.0 && 2.0 * (distance * sin).abs() <= length_in.min(length_out);
        match is_slight {
            true => curve.push(mitre()),
            false => curve.extend([first, corner, last]),
        }
        return !is_slight;
    }
    match join {
        _ if angle < STRAIGHT => curve.push(mitre()),
        Join::Mitre(limit) if (1.0 + cos) * limit * limit >= 2.0 => curve.push(mitre()),
        Join::Mitre(_) | Join::Chamfer => {
            let extension = distance.abs() * libm::tan(angle / 4.0);
            curve.extend([moved(first, along_in, extension), moved(last, along_out, -extension)]);
        }
        Join::Bevel => curve.extend([first, last]),
        Join::Round(segments) => {
            // A right angle is often a whole number of steps and a half. The bias rounds it alike in any direction.
            let steps = (segments * angle / TAU - STRAIGHT).round().max(1.0) as usize;
            curve.extend((0..steps).map(|step| {
                let (sin, cos) = libm::sincos(TAU * step as f64 / segments);
                moved(moved(corner, start, distance * cos), along_in, distance.abs() * sin)
            }));
            curve.push(last);
        }
    }
    false
}

/// A convex polygon to add to outlines.
pub struct ConvexTool {
    /// Each corner with the direction of the edge that leaves it, by rising angle.
    corners: Vec<(f64, Point2)>,
    centre: Point2,
    extents: Point2,
}

fn direction(from: Point2, to: Point2) -> f64 {
    libm::atan2(to[1] - from[1] + 0.0, to[0] - from[0])
}

/// The angle from one direction to another, from -π to π.
fn turn_between([from, to]: [f64; 2]) -> f64 {
    (to - from + 3.0 * PI) % TAU - PI
}

impl ConvexTool {
    /// The outline must be convex, and run counter-clockwise.
    pub fn new(outline: &[Point2]) -> Self {
        let mut corners: Vec<_> = corners(outline).map(|[_, from, to]| (direction(from, to), from)).collect();
        corners.sort_by(|a, b| a.0.total_cmp(&b.0));
        let centre =
            outline.iter().fold([0.0; 2], |sum, &corner| moved(sum, corner, 1.0 / outline.len() as f64));
        Self { corners, centre, extents: extents(outline) }
    }

    /// The raw curve of the Minkowski sum. Each edge is moved by the tool's corner that is extreme on its outer side.
    pub fn sum_curve(&self, outline: &[Point2]) -> Vec<Point2> {
        let (count, mut curve) = (self.corners.len(), Vec::with_capacity(outline.len()));
        // A hole that the tool does not fit into closes up.
        let [width, height] = extents(outline);
        if signed_area(outline) < 0.0 && (width <= self.extents[0] || height <= self.extents[1]) {
            return curve;
        }
        for [before, corner, after] in corners(outline) {
            let angles = [direction(before, corner), direction(corner, after)];
            let [first, last] = angles.map(|angle| self.corners.partition_point(|own| own.0 < angle) % count);
            let at = |position: usize| moved(corner, self.corners[position % count].1, 1.0);
            // A slight turn is judged by the same angles as the tool's corners, so that rounding cannot skip one.
            let is_convex = match turn_between(angles).abs() < FRAC_PI_2 {
                true => (angles[1] >= angles[0]) == ((angles[1] - angles[0]).abs() < PI),
                false => orient2d(before, corner, after) != Sign::Negative,
            };
            match is_convex || first == last {
                true => curve.extend((first..=first + (last + count - first) % count).map(at)),
                false => curve.extend([at(first), moved(corner, self.centre, 1.0), at(last)]),
            }
        }
        curve
    }
}
