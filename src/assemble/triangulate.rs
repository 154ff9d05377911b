//! Triangulates one facet. Orientation is exact; floats only choose among right answers.

use super::delaunay;
use super::pool::Region;
use crate::exact::Sign;
use crate::exact::vector::{flatten, greater};
use crate::mesh::surface::Triangle;
use crate::solid::pair::view_of;
use crate::split::{Scene, Spot};

/// A simple polygon of up to this many corners gets the best of all its triangulations.
const FEW: usize = 9;

/// A facet's plane, seen so that the facet runs counter-clockwise.
#[derive(Clone, Copy)]
pub struct View<'a> {
    scene: Scene<'a>,
    pub axis: usize,
    facing: Sign,
}

impl View<'_> {
    #[inline(always)]
    pub fn turn(&self, spots: [&Spot; 3]) -> Sign {
        self.scene.turn(spots, self.axis) * self.facing
    }

    #[inline(always)]
    pub fn place(&self, spot: &Spot) -> [f64; 2] {
        let [u, v] = flatten(spot.estimate.at, self.axis);
        if self.facing == Sign::Positive { [u, v] } else { [v, u] }
    }

    /// Whether `b` and `c`, which are on one line with `a`, lie the same way from it.
    pub fn same_way(&self, [a, b, c]: [&Spot; 3]) -> bool {
        let (axis, way) = self.scene.heading(a, b);
        self.scene.compare(c, a, axis) == way
    }
}

pub fn facet(
    scene: Scene,
    spots: &[Spot],
    region: Region,
    edges: &[[u32; 2]],
    loose: &[u32],
    out: &mut Vec<Triangle>,
) {
    let ring =
        simple_ring(edges).filter(|ring| loose.iter().all(|vertex| ring[..edges.len()].contains(vertex)));
    if let (Some([a, b, c, ..]), 3) = (ring, edges.len()) {
        return out.push([a, b, c]);
    }
    let (axis, facing) = view_of(scene.corners(region.face));
    let view = View { scene, axis, facing: if region.reversed { -facing } else { facing } };
    if !ring.is_some_and(|ring| fill_small(view, spots, &ring[..edges.len()], out)) {
        delaunay::fill(view, spots, edges, loose, out);
    }
}

/// The vertices in order, if the edges are few and form one loop that passes none twice.
#[inline]
fn simple_ring(edges: &[[u32; 2]]) -> Option<[u32; FEW]> {
    if !(3..=FEW).contains(&edges.len()) {
        return None;
    }
    let (mut ring, mut vertex) = ([0; FEW], edges[0][0]);
    for length in 0..edges.len() {
        if ring[..length].contains(&vertex) {
            return None;
        }
        ring[length] = vertex;
        vertex = edges.iter().find(|edge| edge[0] == vertex)?[1];
    }
    (vertex == ring[0]).then_some(ring)
}

/// Triangles that all turn left and have a simple polygon as their boundary tile it. Of such sets this
/// finds, by dynamic programming, the one with the least thin triangles: those suffer most from rounding.
fn fill_small(view: View, spots: &[Spot], ring: &[u32], out: &mut Vec<Triangle>) -> bool {
    let spot = |corner: usize| &spots[ring[corner] as usize];
    let mut places = [[0.0; 2]; FEW];
    (0..ring.len()).for_each(|corner| places[corner] = view.place(spot(corner)));
    let thinness = |[a, b, c]: [[f64; 2]; 3]| {
        let squared =
            |p: [f64; 2], q: [f64; 2]| (p[0] - q[0]) * (p[0] - q[0]) + (p[1] - q[1]) * (p[1] - q[1]);
        let area = (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]);
        let ratio = greater(greater(squared(a, b), squared(b, c)), squared(c, a)) / (area * area);
        if ratio < 1e100 { ratio } else { 1e100 }
    };
    let (mut costs, mut apexes) = ([[0.0; FEW]; FEW], [[0u8; FEW]; FEW]);
    for width in 2..ring.len() {
        for first in 0..ring.len() - width {
            let (last, mut best) = (first + width, f64::INFINITY);
            for apex in first + 1..last {
                let cost = costs[first][apex]
                    + costs[apex][last]
                    + thinness([places[first], places[apex], places[last]]);
                if cost < best && view.turn([spot(first), spot(apex), spot(last)]) == Sign::Positive {
                    (best, apexes[first][last]) = (cost, apex as u8);
                }
            }
            costs[first][last] = best;
        }
    }
    if costs[0][ring.len() - 1].is_infinite() {
        return false;
    }
    let (mut spans, mut waiting) = ([(0, ring.len() - 1); FEW], 1);
    while waiting > 0 {
        waiting -= 1;
        let (first, last) = spans[waiting];
        if last - first > 1 {
            let apex = usize::from(apexes[first][last]);
            out.push([ring[first], ring[apex], ring[last]]);
            (spans[waiting], spans[waiting + 1]) = ((first, apex), (apex, last));
            waiting += 2;
        }
    }
    true
}
