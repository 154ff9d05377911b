//! Triangulates one polygon as a file gives it.

use rug::Rational;

use super::ear_clipping::{Point, clip_ears, turns_left};
use super::projection::Projection;
use super::triangulation::Triangulation;
use crate::exact::Orient2dFilter;
use crate::exact::vector::Vector;
use crate::mesh::id::Id;
use crate::mesh::surface::typed_triangles;

/// Splits the polygon with the corners `ring` into `ring.len() - 2` triangles that keep its orientation and
/// all its edges. `emit` gets each as three positions in `ring`.
///
/// The polygon may be concave or slightly warped, and may have collinear corners and holes joined to its
/// outline by a doubled edge. Only a corner that repeats or doubles back gives a triangle of no area. If the
/// polygon crosses itself, triangles overlap.
pub fn triangulate_polygon<V: Id>(points: &[Vector], ring: &[V], mut emit: impl FnMut([usize; 3])) {
    if ring.len() <= 3 {
        return (ring.len() == 3).then_some([0, 1, 2]).into_iter().for_each(emit);
    }
    let [u, v] = plane_axes(points, ring);
    let project = |vertex: V| [points[vertex.index()][u], points[vertex.index()][v]];
    if let &[a, b, c, d] = ring {
        return split_quad([project(a), project(b), project(c), project(d)]).into_iter().for_each(emit);
    }
    let corners: Vec<Point> = ring.iter().map(|&vertex| project(vertex)).collect();
    let in_space: Vec<Vector> = corners.iter().map(|&[x, y]| [x, y, 0.0]).collect();
    let ears = typed_triangles(clip_ears(&corners));
    let mut mesh = Triangulation::new(Projection::XY, in_space.iter().collect(), &ears);
    mesh.flip_towards_delaunay();
    mesh.triangles().for_each(|triangle| emit(triangle.map(Id::index)));
}

/// The two axes in which the polygon has the largest area, in the order that makes it run counter-clockwise.
fn plane_axes<V: Id>(points: &[Vector], ring: &[V]) -> [usize; 2] {
    const PLANES: [[usize; 2]; 3] = [[1, 2], [2, 0], [0, 1]];
    let origin = points[ring[0].index()];
    let fan = || ring[1..].windows(2).map(|edge| (points[edge[0].index()], points[edge[1].index()]));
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
    // A term goes through four roundings, and one more for each term of the sum. `EPSILON` is two roundings,
    // so half the bound is spare. If the bound is a normal number, that half covers underflow.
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

/// Uses the diagonal from the first corner, as other programs do, unless it lies outside the quad or makes a
/// sliver that the other diagonal avoids.
fn split_quad([a, b, c, d]: [Point; 4]) -> [[usize; 3]; 2] {
    let from_first = turns_left(a, b, c) && turns_left(a, c, d);
    let area = Orient2dFilter::area;
    let sliver = || area([a, b, c]).min(area([a, c, d])) * 1024.0 < area([b, c, d]).min(area([b, d, a]));
    if (!from_first || sliver()) && turns_left(b, c, d) && turns_left(b, d, a) {
        [[1, 2, 3], [1, 3, 0]]
    } else {
        [[0, 1, 2], [0, 2, 3]]
    }
}
