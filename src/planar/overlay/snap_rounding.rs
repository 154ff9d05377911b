//! Iterated snap rounding, after Hobby, and Halperin and Packer.
//!
//! A pixel is the set of points that round to one grid point. It is hot if it holds a vertex or a crossing. Each segment is
//! led through the centres of the hot pixels that it meets, and so is each of its new parts. Afterwards no segments cross,
//! and each stays out of every hot pixel but those of its ends. That clearance survives the conversion to model units.

use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;
use rug::Integer;
use rug::ops::DivRounding;

use super::graph::{BATCH, Edge, Graph};
use super::{MAX_CROSSINGS, TooManyCrossings};
use crate::bvh::{Bounds, IndirectBvh, Query};
use crate::exact::vector::{Vector, distance_to_segment};
use crate::exact::{Sign, orient2d};
use crate::mesh::id::VertexId;
use crate::mesh::weld::first_of_equals;

/// Returns a graph whose segments meet only at their ends, and how far they moved, in steps.
pub fn node(mut graph: Graph) -> Result<(Graph, f64), TooManyCrossings> {
    let count = AtomicUsize::new(0);
    let is_within_limit = || count.load(Ordering::Relaxed) <= MAX_CROSSINGS;
    let crossings = graph.for_near_pairs(
        |_| is_within_limit().then_some(0.0),
        |pair, found| {
            if let Some(point) = crossing(pair.map(|(_, edge)| graph.ends(edge))) {
                count.fetch_add(1, Ordering::Relaxed);
                found.push(point);
            }
        },
    );
    if !is_within_limit() {
        return Err(TooManyCrossings);
    }
    let first_crossing = graph.points.len();
    graph.points.extend(crossings);
    let mut hot = first_of_equals(&graph.points).split_off(first_crossing);
    hot.extend(graph.segments().flat_map(|edges| edges[0].ends));
    hot.par_sort_unstable();
    hot.dedup();

    let index = IndirectBvh::of_boxes(hot.len(), |at| Bounds::at(graph.points[hot[at]]));
    let pixels = HotPixels { points: &graph.points, hot, index };
    let segments: Vec<&Edge> = graph.segments().map(|edges| &edges[0]).collect();
    let route = |(at, edge): (usize, &&Edge)| pixels.route(edge.ends).into_iter().map(move |stop| (at, stop));
    let stops: Vec<_> = segments.par_iter().with_min_len(BATCH).enumerate().flat_map_iter(route).collect();
    let detour = |&(at, stop): &(usize, VertexId)| {
        let [from, to] = graph.ends(segments[at]);
        distance_to_segment(from, to, graph.points[stop])
    };
    let moved = stops.iter().map(detour).fold(0.0, f64::max);
    Ok((if stops.is_empty() { graph } else { graph.rerouted(&stops, |vertex| vertex) }, moved))
}

/// The centre of the pixel in which two segments cross, if they do so within both.
fn crossing(segments: [[Vector; 2]; 2]) -> Option<Vector> {
    let [[a, b], [c, d]] = segments.map(|ends| ends.map(|[x, y, _]| [x, y]));
    let parts = |[from, to]: [[f64; 2]; 2], [p, q]: [[f64; 2]; 2]| {
        orient2d(from, to, p).opposes(orient2d(from, to, q))
    };
    if a == c || a == d || b == c || b == d || !parts([a, b], [c, d]) || !parts([c, d], [a, b]) {
        return None;
    }
    // Differences are under 2⁵², so a determinant is under 2¹⁰⁵.
    let between =
        |from: [f64; 2], to: [f64; 2]| [0, 1].map(|axis| i128::from((to[axis] - from[axis]) as i64));
    let cross = |u: [i128; 2], v: [i128; 2]| u[0] * v[1] - u[1] * v[0];
    let (along, other) = (between(a, b), between(c, d));
    let (share, whole) = (cross(between(a, c), other), cross(along, other));
    // This is the floor of along · share / whole + 1/2.
    let offset =
        |axis: usize| (Integer::from(share) * (2 * along[axis]) + whole).div_floor(2 * whole).to_f64();
    Some([a[0] + offset(0), a[1] + offset(1), 0.0])
}

struct HotPixels<'a> {
    points: &'a [Vector],
    hot: Vec<VertexId>,
    index: IndirectBvh,
}

impl HotPixels<'_> {
    /// The vertices that a segment is led through, in order and without its ends. Each part has a smaller box than the
    /// segment that it comes from, so the loop ends.
    fn route(&self, [mut from, last]: [VertexId; 2]) -> Vec<VertexId> {
        let (mut stops, mut ahead) = (Vec::new(), Vec::new());
        loop {
            let (to, known) = (ahead.last().copied().unwrap_or(last), ahead.len());
            let ends @ [_, b] = [self.points[from], self.points[to]];
            self.index.for_each(&Query::along(&ends, 1.0), |at| {
                let vertex = self.hot[at];
                if vertex != from && vertex != to && meets_pixel(ends, self.points[vertex]) {
                    ahead.push(vertex);
                }
            });
            if ahead.len() > known {
                // The pixels along a segment are monotonic on both axes.
                let rest =
                    |vertex: VertexId| (0..2).map(|axis| (b[axis] - self.points[vertex][axis]).abs()).sum();
                ahead[known..].sort_unstable_by(|&p, &q| f64::total_cmp(&rest(p), &rest(q)));
                continue;
            }
            let Some(reached) = ahead.pop() else { return stops };
            stops.push(reached);
            from = reached;
        }
    }
}

/// Whether a segment between grid points meets a pixel. Of its corners, a pixel holds only the lower left.
fn meets_pixel([a, b]: [Vector; 2], centre @ [x, y, _]: Vector) -> bool {
    Bounds::of([a, b]).overlaps(&Bounds::at(centre)) && {
        let side = |[dx, dy]: [f64; 2]| orient2d([a[0], a[1]], [b[0], b[1]], [x + dx, y + dy]);
        let sides = [[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5]].map(side);
        sides[0] == Sign::Zero || (sides.contains(&Sign::Positive) && sides.contains(&Sign::Negative))
    }
}
