//! Cuts polygons into triangles. Exact signs decide what is allowed; floats only pick among the allowed.

mod blockers;
mod ears;
mod flips;
mod rings;

use rug::Rational;

use crate::exact::{Sign, orient2d};

pub(crate) use rings::triangulate_rings;

type Point = [f64; 2];

/// Cuts the polygon whose corners are `points[ring[0]]`, `points[ring[1]]`, ... into `ring.len() - 2` triangles
/// that keep its orientation and all its edges. `emit` gets each as three positions in `ring`.
///
/// The polygon may be concave, a little warped, and have straight corners and holes cut in by bridge edges.
/// Only a corner that repeats or doubles back gives a triangle of no area. If it crosses itself, triangles overlap.
pub(crate) fn triangulate(points: &[[f64; 3]], ring: &[u32], mut emit: impl FnMut([usize; 3])) {
    if ring.len() <= 3 {
        return (ring.len() == 3).then_some([0, 1, 2]).into_iter().for_each(emit);
    }
    let [u, v] = plane_axes(points, ring);
    let project = |index: u32| [points[index as usize][u], points[index as usize][v]];
    if let &[a, b, c, d] = ring {
        return cut_quad([project(a), project(b), project(c), project(d)]).into_iter().for_each(emit);
    }
    let corners: Vec<Point> = ring.iter().map(|&index| project(index)).collect();
    let mut triangles = ears::clip(&corners);
    flips::towards_delaunay(&corners, &mut triangles);
    triangles.into_iter().for_each(|triangle| emit(triangle.map(|corner| corner as usize)));
}

/// The two axes in which the polygon looks largest, in the order that makes it run counter-clockwise.
fn plane_axes(points: &[[f64; 3]], ring: &[u32]) -> [usize; 2] {
    const PLANES: [[usize; 2]; 3] = [[1, 2], [2, 0], [0, 1]];
    let origin = points[ring[0] as usize];
    let fan = || ring[1..].windows(2).map(|edge| (points[edge[0] as usize], points[edge[1] as usize]));
    let (mut areas, mut magnitude) = ([0.0; 3], 0.0);
    for (p, q) in fan() {
        for (area, [u, v]) in areas.iter_mut().zip(PLANES) {
            let left = (p[u] - origin[u]) * (q[v] - origin[v]);
            let right = (p[v] - origin[v]) * (q[u] - origin[u]);
            *area += left - right;
            magnitude += left.abs() + right.abs();
        }
    }
    let ordered = |axis: usize, positive: bool| {
        [PLANES[axis][usize::from(!positive)], PLANES[axis][usize::from(positive)]]
    };
    let axis = (0..3).max_by(|&i, &j| areas[i].abs().total_cmp(&areas[j].abs())).unwrap_or(2);
    let error = magnitude * f64::EPSILON * (ring.len() + 4) as f64;
    if error.is_normal() && areas[axis].abs() > error {
        return ordered(axis, areas[axis] > 0.0);
    }
    let exact = |x: f64| Rational::from_f64(x).unwrap_or_default();
    let step = |p: [f64; 3], axis: usize| exact(p[axis]) - exact(origin[axis]);
    let areas: [Rational; 3] =
        PLANES.map(|[u, v]| fan().map(|(p, q)| step(p, u) * step(q, v) - step(p, v) * step(q, u)).sum());
    let axis = (0..3).max_by(|&i, &j| areas[i].cmp_abs(&areas[j])).unwrap_or(2);
    ordered(axis, areas[axis] >= 0)
}

/// Cuts from the first corner, as other programs do, unless that leaves the quad or makes a needless sliver.
fn cut_quad([a, b, c, d]: [Point; 4]) -> [[usize; 3]; 2] {
    let from_first = turns_left(a, b, c) && turns_left(a, c, d);
    let sliver = || cross(a, b, c).min(cross(a, c, d)) * 1024.0 < cross(b, c, d).min(cross(b, d, a));
    if (!from_first || sliver()) && turns_left(b, c, d) && turns_left(b, d, a) {
        [[1, 2, 3], [1, 3, 0]]
    } else {
        [[0, 1, 2], [0, 2, 3]]
    }
}

fn turns_left(a: Point, b: Point, c: Point) -> bool {
    orient2d(a, b, c) == Sign::Positive
}

/// Twice the triangle's area, roughly.
fn cross(a: Point, b: Point, c: Point) -> f64 {
    (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])
}

/// The dot product of the steps from `a` to `b` and from `a` to `c`, roughly.
fn dot(a: Point, b: Point, c: Point) -> f64 {
    (b[0] - a[0]) * (c[0] - a[0]) + (b[1] - a[1]) * (c[1] - a[1])
}

#[cfg(test)]
mod tests;
