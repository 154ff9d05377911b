//! Removes hidden lines. A facet hides what lies within its three edges and behind its plane.
//!
//! Exact signs tell whether a line crosses each of those four bounds; floats only tell where.

use std::ops::ControlFlow;

use rayon::prelude::*;

use super::camera::{Camera, Facet};
use super::lines::{Line, Pen};
use crate::exact::vector::{Vector, dot, length, lerp, normal, sub};
use crate::exact::{Sign, orient2d, orient3d};
use crate::spatial::{Index, Query};

/// What is left of a line must span this many pixels. Less is the tip of a hidden line that ends in sight.
const STUB: f64 = 0.05;

/// A visible stretch of a line, in pixels. Its z is zero.
pub struct Stroke {
    pub ends: [Vector; 2],
    pub pen: Pen,
}

/// A part of a line, in shares of its length.
type Stretch = [f64; 2];

/// Sorted by pen.
pub fn visible_strokes(lines: &[Line], facets: &[Facet], camera: &Camera) -> Vec<Stroke> {
    let index = Index::of_triangles(facets.len(), |facet| facets[facet].corners.map(on_screen));
    let strokes_of = |(ends, pen): ([Vector; 2], Pen)| {
        let lifted = ends.map(|[x, y, depth]| [x, y, camera.lifted(depth)]);
        let [from, to] = ends.map(on_screen);
        let at = move |share: f64| if share == 1.0 { to } else { lerp(from, to, share) };
        visible(lifted, facets, &index).into_iter().map(move |stretch| Stroke { ends: stretch.map(at), pen })
    };
    let in_view = lines.par_iter().filter_map(|line| Some((camera.segment(line.ends)?, line.pen)));
    let mut strokes: Vec<_> = in_view.flat_map_iter(strokes_of).collect();
    strokes.sort_by_key(|stroke| stroke.pen);
    strokes
}

fn on_screen([x, y, _]: Vector) -> Vector {
    [x, y, 0.0]
}

fn visible(ends: [Vector; 2], facets: &[Facet], index: &Index) -> Vec<Stretch> {
    let trace = ends.map(on_screen);
    let shortest = STUB / length(sub(trace[1], trace[0]));
    let mut left = vec![[0.0, 1.0]];
    let cover = |position: usize| {
        if let Some(hidden) = hidden_by(facets[index.items[position] as usize].corners, ends) {
            remove(&mut left, hidden, shortest);
        }
        if left.is_empty() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    let _ = index.tree.search(&Query::along(&trace, 0.0), |_| false, cover);
    left
}

/// Takes a stretch out of those that are `left`, which are in order.
fn remove(left: &mut Vec<Stretch>, [from, to]: Stretch, shortest: f64) {
    let first = left.partition_point(|stretch| stretch[1] <= from);
    let end = left.partition_point(|stretch| stretch[0] < to);
    if first < end {
        let rest = [[left[first][0], from], [to, left[end - 1][1]]];
        left.splice(first..end, rest.into_iter().filter(|[from, to]| to - from > shortest));
    }
}

fn hidden_by(corners @ [a, b, c]: [Vector; 3], ends: [Vector; 2]) -> Option<Stretch> {
    if a[2].max(b[2]).max(c[2]) <= ends[0][2].min(ends[1][2]) {
        return None;
    }
    let flat = |[x, y, _]: Vector| [x, y];
    let mut hidden = [0.0, 1.0];
    for (from, to) in [(a, b), (b, c), (c, a)] {
        let within = ends.map(|end| orient2d(flat(from), flat(to), flat(end)) != Sign::Negative);
        // The facets on both sides of an edge get the same numbers, so that no light passes between them.
        hidden = narrowed(hidden, within, || ends.map(|end| normal([end, from, to])[2]))?;
    }
    let behind = ends.map(|end| orient3d(a, b, c, end) == Sign::Negative);
    narrowed(hidden, behind, || ends.map(|end| dot(normal(corners), sub(end, a))))
}

/// The part of a stretch in a half-space, given which ends of the line are in it and how far from its border.
fn narrowed([from, to]: Stretch, inside: [bool; 2], distances: impl Fn() -> [f64; 2]) -> Option<Stretch> {
    let crossing = || {
        let [near, far] = distances().map(f64::abs);
        if near + far > 0.0 { near / (near + far) } else { 0.5 }
    };
    let [from, to] = match inside {
        [true, true] => [from, to],
        [true, false] => [from, to.min(crossing())],
        [false, true] => [from.max(crossing()), to],
        [false, false] => return None,
    };
    (from < to).then_some([from, to])
}
