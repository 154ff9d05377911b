//! Small moves of a result's corners, each made only where it cannot make outlines cross.
//!
//! Two sides that each move by some distance can come to cross only if an end of one is within twice that of the other.

use std::cell::LazyCell;

use rustc_hash::FxHashMap;

use super::Loops;
use crate::bvh::{Bounds, IndirectBvh, Query};
use crate::exact::vector::{Vector, distance_to_segment};
use crate::exact::{GridStep, Sign, orient2d};
use crate::mesh::id::VertexId;
use crate::planar::{Point2, Region};

/// In steps. Rounding moves a corner and the line through two others by under 0.71 each.
const ROUNDING: f64 = 1.5;

/// The corners of all outlines, in steps.
struct Corners(Vec<Vector>, IndirectBvh);

impl Corners {
    fn new(points: Vec<Vector>) -> Self {
        let index = IndirectBvh::of_boxes(points.len(), |at| Bounds::at(points[at]));
        Self(points, index)
    }

    /// How many corners, but for its ends, are near enough to a side to hinder a move by `distance`.
    fn near(&self, ends @ [from, to]: [Vector; 2], distance: f64) -> usize {
        let (Self(points, index), mut count) = (self, 0);
        index.for_each(&Query::along(&ends, 3.0 * distance), |at| {
            count += usize::from(
                !ends.contains(&points[at]) && distance_to_segment(from, to, points[at]) <= 3.0 * distance,
            );
        });
        count
    }
}

/// Gives the corners that come from the operands every digit that they had there, unless some corner is too near a side.
pub fn with_given_corners(region: Region, operands: &[Loops], step: GridStep) -> Region {
    let on_grid = |&[x, y]: &Point2| step.nearest_point([x, y, 0.0]);
    let corners = Corners::new(region.outlines().iter().flatten().map(on_grid).collect());
    let mut sides =
        region.outlines().iter().flat_map(|outline| outline.iter().zip(outline.iter().cycle().skip(1)));
    if sides.any(|(from, to)| corners.near([from, to].map(on_grid), ROUNDING) > 0) {
        return region;
    }
    let key = |point: &Point2| on_grid(point).map(f64::to_bits);
    let given = operands.iter().flat_map(|loops| loops.corners.iter().flatten());
    let given: FxHashMap<_, _> = given.rev().map(|point| (key(point), *point)).collect();
    let restored = |outline: &Vec<Point2>| {
        outline.iter().map(|point| *given.get(&key(point)).unwrap_or(point)).collect()
    };
    Region::of_outlines(region.outlines().iter().map(restored))
}

/// Drops the corners that lie within a straight side but for rounding or `noise`. Edges that are not in the result leave them there. A
/// corner at which outlines touch stays. Returns the outlines, and how far they moved, in steps.
pub fn outlines(loops: Vec<Vec<VertexId>>, points: &[Vector], noise: f64) -> (Vec<Vec<Point2>>, f64) {
    let straight = noise.max(ROUNDING);
    let (all, mut uses) = (loops.concat(), vec![0u32; points.len()]);
    all.iter().for_each(|&vertex| uses[vertex] += 1);
    let corners = LazyCell::new(|| Corners::new(all.iter().map(|&vertex| points[vertex]).collect()));
    let flat = |vertex: VertexId| [points[vertex][0], points[vertex][1]];
    let height = |[a, b, c]: [VertexId; 3]| distance_to_segment(points[a], points[c], points[b]);
    let is_alone = |side: &[VertexId]| {
        corners.near([side[0], side[side.len() - 1]].map(|end| points[end]), straight) == side.len() - 2
    };

    let mut moved = 0f64;
    let straightened = |mut path: Vec<VertexId>| {
        // The least corner is extreme, so it stays.
        let least = (0..path.len()).reduce(|a, b| if points[path[b]] < points[path[a]] { b } else { a });
        path.rotate_left(least.unwrap_or(0));
        path.push(path[0]);
        let is_corner =
            |&at: &usize| uses[path[at]] > 1 || height([path[at - 1], path[at], path[at + 1]]) > straight;
        let mut ahead: Vec<usize> =
            (1..path.len() - 1).filter(is_corner).chain([path.len() - 1]).rev().collect();
        let (mut kept, mut from) = (Vec::new(), 0);
        // This is the algorithm of Douglas and Peucker.
        while let Some(&to) = ahead.last() {
            let heights = (from + 1..to).map(|at| (height([path[from], path[at], path[to]]), at));
            let (highest, at) = heights.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default();
            if highest > straight {
                ahead.push(at);
                continue;
            }
            let is_on_line =
                |&vertex: &VertexId| orient2d(flat(path[from]), flat(path[to]), flat(vertex)) == Sign::Zero;
            if path[from + 1..to].iter().all(is_on_line) || is_alone(&path[from..=to]) {
                kept.push(flat(path[from]));
                moved = moved.max(highest);
            } else {
                kept.extend(path[from..to].iter().map(|&vertex| flat(vertex)));
            }
            ahead.pop();
            from = to;
        }
        kept
    };
    (loops.into_iter().map(straightened).collect(), moved)
}
