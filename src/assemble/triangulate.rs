//! Triangulates one facet. Orientation is exact; floats only choose among right answers.

use super::delaunay;
use super::pool::Region;
use crate::exact::vector::{flatten, greater, lesser, reach};
use crate::exact::{Chart, Sign};
use crate::mesh::surface::{NONE, Triangle};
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
    /// For the `spots`, which have these `places`.
    #[inline(always)]
    pub fn chart<'s>(places: &[[f64; 2]], spots: impl Iterator<Item = &'s Spot>) -> Chart {
        let offset =
            |place: &[f64; 2]| greater((place[0] - places[0][0]).abs(), (place[1] - places[0][1]).abs());
        let blur = spots.map(|spot| reach(spot.estimate.error)).fold(0.0, greater);
        Chart::new(2.0 * places.iter().map(offset).fold(0.0, greater), blur)
    }

    #[inline(never)]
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
    if let (&[[a, b], second, third], []) = (edges, loose) {
        let c = if second[0] == b { second[1] } else { third[1] };
        return out.push([a, b, c]);
    }
    let (axis, facing) = view_of(scene.corners(region.face));
    let view = View { scene, axis, facing: if region.reversed { -facing } else { facing } };
    let start = out.len();
    if fill_rings(view, spots, edges, loose, out).is_none() {
        out.truncate(start);
        delaunay::fill(view, spots, edges, loose, out);
    }
}

/// Fails unless the edges form small loops that share no vertex and are no holes, and no point is off them.
#[inline]
fn fill_rings(
    view: View,
    spots: &[Spot],
    edges: &[[u32; 2]],
    loose: &[u32],
    out: &mut Vec<Triangle>,
) -> Option<()> {
    let mut edges = edges.to_vec();
    edges.sort_unstable_by_key(|edge| edge[0]);
    let leaving = |edges: &[[u32; 2]], vertex| edges.binary_search_by_key(&vertex, |edge| edge[0]).ok();
    let is_plain = edges.windows(2).all(|pair| pair[0][0] != pair[1][0]);
    (is_plain && loose.iter().all(|&vertex| leaving(&edges, vertex).is_some())).then_some(())?;
    for first in 0..edges.len() {
        let (mut ring, mut length, mut edge) = ([0; FEW], 0, first);
        while edges[edge][1] != NONE {
            *ring.get_mut(length)? = edges[edge][0];
            length += 1;
            let end = std::mem::replace(&mut edges[edge][1], NONE);
            edge = leaving(&edges, end)?;
        }
        match length {
            0 => {}
            3..=5 => fill_small::<5>(view, spots, &ring[..length], out)?,
            _ => fill_small::<FEW>(view, spots, &ring[..length], out)?,
        }
    }
    Some(())
}

/// Triangles that all turn left and have a simple polygon as their boundary tile it. Of such sets this
/// finds, by dynamic programming, the one with the least thin triangles: those suffer most from rounding.
fn fill_small<const MOST: usize>(
    view: View,
    spots: &[Spot],
    ring: &[u32],
    out: &mut Vec<Triangle>,
) -> Option<()> {
    let count = Some(ring.len()).filter(|count| (3..=MOST).contains(count))?;
    let spot = |corner: usize| &spots[ring[corner] as usize];
    let mut places = [[0.0; 2]; MOST];
    (0..count).for_each(|corner| places[corner] = view.place(spot(corner)));
    let chart = View::chart(&places[..count], (0..count).map(spot));
    let squared = |a: usize, b: usize| {
        let (x, y) = (places[a][0] - places[b][0], places[a][1] - places[b][1]);
        x * x + y * y
    };
    let (mut costs, mut apexes) = ([[0.0; MOST]; MOST], [[0u8; MOST]; MOST]);
    for width in 2..count {
        for first in 0..count - width {
            let (last, mut best) = (first + width, f64::INFINITY);
            for apex in first + 1..last {
                let area = Chart::area([places[first], places[apex], places[last]]);
                let longest =
                    greater(greater(squared(first, apex), squared(apex, last)), squared(first, last));
                let cost = costs[first][apex] + costs[apex][last] + lesser(1e100, longest / (area * area));
                let turn =
                    || chart.turn(area).unwrap_or_else(|| view.turn([spot(first), spot(apex), spot(last)]));
                if cost < best && turn() == Sign::Positive {
                    (best, apexes[first][last]) = (cost, apex as u8);
                }
            }
            costs[first][last] = best;
        }
    }
    costs[0][count - 1].is_finite().then_some(())?;
    let (mut spans, mut waiting) = ([(0, count as u8 - 1); MOST], 1);
    while waiting > 0 {
        waiting -= 1;
        let (first, last) = spans[waiting];
        let apex = apexes[usize::from(first)][usize::from(last)];
        out.push([ring[usize::from(first)], ring[usize::from(apex)], ring[usize::from(last)]]);
        for span in [(first, apex), (apex, last)] {
            spans[waiting] = span;
            waiting += usize::from(span.1 - span.0 > 1);
        }
    }
    Some(())
}
