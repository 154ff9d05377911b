//! Hidden-line removal. A screen triangle hides the points inside its three edges and behind its plane.
//!
//! Exact predicates decide whether a line crosses each of these four boundaries. The crossing point is
//! computed in floating point.

use std::ops::ControlFlow;

use rayon::prelude::*;

use super::camera::{Camera, ScreenTriangle};
use super::lines::{Line, Style};
use crate::bvh::{IndirectBvh, Query};
use crate::exact::vector::{Vector, dot, length, lerp, normal, sub};
use crate::exact::{Sign, orient2d, orient3d};

/// Shorter remainders of a line are dropped. They are the tips of hidden lines that end at a visible vertex.
const MIN_VISIBLE_PIXELS: f64 = 0.05;

/// A visible part of a line, in pixels. Its z is zero.
pub struct Stroke {
    pub ends: [Vector; 2],
    pub style: Style,
}

/// A range of a line's parameter, which runs from 0 to 1.
type Interval = [f64; 2];

/// The visible parts of the lines, sorted by style.
pub fn visible_strokes(lines: &[Line], triangles: &[ScreenTriangle], camera: &Camera) -> Vec<Stroke> {
    let bvh =
        IndirectBvh::of_triangles(triangles.len(), |triangle| triangles[triangle].corners.map(on_screen));
    let strokes_of = |(ends, style): ([Vector; 2], Style)| {
        let biased = ends.map(|[x, y, depth]| [x, y, camera.biased(depth)]);
        let [from, to] = ends.map(on_screen);
        let at = move |t: f64| if t == 1.0 { to } else { lerp(from, to, t) };
        visible_intervals(biased, triangles, &bvh)
            .into_iter()
            .map(move |interval| Stroke { ends: interval.map(at), style })
    };
    let in_view = lines.par_iter().filter_map(|line| Some((camera.screen_segment(line.ends)?, line.style)));
    let mut strokes: Vec<_> = in_view.flat_map_iter(strokes_of).collect();
    strokes.sort_by_key(|stroke| stroke.style);
    strokes
}

fn on_screen([x, y, _]: Vector) -> Vector {
    [x, y, 0.0]
}

fn visible_intervals(ends: [Vector; 2], triangles: &[ScreenTriangle], bvh: &IndirectBvh) -> Vec<Interval> {
    let projected = ends.map(on_screen);
    let shortest = MIN_VISIBLE_PIXELS / length(sub(projected[1], projected[0]));
    let mut remaining = vec![[0.0, 1.0]];
    let occlude = |position: usize| {
        if let Some(hidden) = hidden_by(triangles[bvh.items[position] as usize].corners, ends) {
            remove(&mut remaining, hidden, shortest);
        }
        if remaining.is_empty() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    let _ = bvh.bvh.search(&Query::along(&projected, 0.0), |_| false, occlude);
    remaining
}

/// Subtracts an interval from the sorted, disjoint intervals in `remaining`.
fn remove(remaining: &mut Vec<Interval>, [from, to]: Interval, shortest: f64) {
    let first = remaining.partition_point(|interval| interval[1] <= from);
    let end = remaining.partition_point(|interval| interval[0] < to);
    if first < end {
        let rest = [[remaining[first][0], from], [to, remaining[end - 1][1]]];
        remaining.splice(first..end, rest.into_iter().filter(|[from, to]| to - from > shortest));
    }
}

/// The interval of a segment that a screen triangle hides, if there is one.
fn hidden_by(corners @ [a, b, c]: [Vector; 3], ends: [Vector; 2]) -> Option<Interval> {
    if a[2].max(b[2]).max(c[2]) <= ends[0][2].min(ends[1][2]) {
        return None;
    }
    let xy = |[x, y, _]: Vector| [x, y];
    let mut hidden = [0.0, 1.0];
    for (from, to) in [(a, b), (b, c), (c, a)] {
        let within = ends.map(|end| orient2d(xy(from), xy(to), xy(end)) != Sign::Negative);
        // Both triangles at an edge compute the same crossing, so their hidden intervals leave no gap.
        hidden = clip_interval(hidden, within, || ends.map(|end| normal([end, from, to])[2]))?;
    }
    let behind = ends.map(|end| orient3d(a, b, c, end) == Sign::Negative);
    clip_interval(hidden, behind, || ends.map(|end| dot(normal(corners), sub(end, a))))
}

/// Clips an interval to a half-space, given which ends of the line are inside and their distances from its
/// plane.
fn clip_interval(
    [from, to]: Interval,
    inside: [bool; 2],
    distances: impl Fn() -> [f64; 2],
) -> Option<Interval> {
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
