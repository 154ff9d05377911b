//! Raw curves for offsets, strokes and Minkowski sums: closed loops whose positive winding is the result.
//!
//! Each edge of an outline is moved sideways. At a corner where the moved edges part, a join links them. Where they overlap,
//! the curve goes back through the corner. Its winding number is then that of the outline, plus one for each edge's
//! parallelogram and each join's wedge that covers the point (Chen and McMains). The corners are computed in `f64`.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use super::region::{Point2, signed_area};
use crate::bvh::Bounds;
use crate::exact::{Sign, orient2d};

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

/// Whether a simple outline is that of a convex region.
pub fn is_convex(outline: &[Point2]) -> bool {
    turns_only(outline, Sign::Positive)
}

/// The raw curve of a simple outline, whose region grows by `distance`.
pub fn offset_curve(outline: &[Point2], distance: f64, join: Join) -> Vec<Point2> {
    // The curve of an outline that closes up would cross itself quadratically often.
    let [width, height, _] = Bounds::of(outline.iter().map(|&[x, y]| [x, y, 0.0])).extents();
    let area = signed_area(outline);
    if area * distance < 0.0
        && width.min(height) <= 2.0 * distance.abs()
        && turns_only(outline, Sign::of(area))
    {
        return Vec::new();
    }
    let mut curve = Vec::with_capacity(outline.len());
    corners(outline).for_each(|corner| add_corner(corner, distance, join, &mut curve));
    curve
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

fn add_corner([before, corner, after]: [Point2; 3], distance: f64, join: Join, curve: &mut Vec<Point2>) {
    let [(along_in, length_in), (along_out, length_out)] =
        [[before, corner], [corner, after]].map(|[from, to]| {
            let (edge, length) = (moved(to, from, -1.0), libm::hypot(to[0] - from[0], to[1] - from[1]));
            (edge.map(|x| x / length), length)
        });
    let [start, end] = [along_in, along_out].map(|[x, y]| [y, -x]);
    let (sin, cos) = (start[0] * end[1] - start[1] * end[0], start[0] * end[0] + start[1] * end[1]);
    let angle = libm::atan2(sin.abs(), cos);
    let mitre = || moved(corner, moved(start, end, 1.0), distance / (1.0 + cos));
    let [first, last] = [start, end].map(|normal| moved(corner, normal, distance));
    if orient2d(before, corner, after).opposes(Sign::of(distance)) {
        // If the edges' rectangles overlap only in the halves next to this corner, the loop through it changes nothing.
        match cos > 0.0 && 2.0 * (distance * sin).abs() <= length_in.min(length_out) {
            true => curve.push(mitre()),
            false => curve.extend([first, corner, last]),
        }
        return;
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
}

/// A convex polygon to add to outlines.
pub struct ConvexTool {
    /// Each corner with the direction of the edge that leaves it, by rising angle.
    corners: Vec<(f64, Point2)>,
    centre: Point2,
}

fn direction(from: Point2, to: Point2) -> f64 {
    libm::atan2(to[1] - from[1] + 0.0, to[0] - from[0])
}

impl ConvexTool {
    /// The outline must be convex, and run counter-clockwise.
    pub fn new(outline: &[Point2]) -> Self {
        let mut corners: Vec<_> = corners(outline).map(|[_, from, to]| (direction(from, to), from)).collect();
        corners.sort_by(|a, b| a.0.total_cmp(&b.0));
        let centre =
            outline.iter().fold([0.0; 2], |sum, &corner| moved(sum, corner, 1.0 / outline.len() as f64));
        Self { corners, centre }
    }

    /// The raw curve of the Minkowski sum. Each edge is moved by the tool's corner that is extreme on its outer side.
    pub fn sum_curve(&self, outline: &[Point2]) -> Vec<Point2> {
        let (count, mut curve) = (self.corners.len(), Vec::with_capacity(outline.len()));
        for [before, corner, after] in corners(outline) {
            let angles = [direction(before, corner), direction(corner, after)];
            let [first, last] = angles.map(|angle| self.corners.partition_point(|own| own.0 < angle) % count);
            let at = |position: usize| moved(corner, self.corners[position % count].1, 1.0);
            // A slight turn is judged by the same angles as the tool's corners, so that rounding cannot skip one.
            let turn = (angles[1] - angles[0] + 3.0 * PI) % TAU - PI;
            let is_convex = match turn.abs() < FRAC_PI_2 {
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
