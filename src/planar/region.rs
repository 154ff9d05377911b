//! Parts of the plane, as closed outlines.

use std::cmp::Ordering;

use crate::bvh::Bounds;
use crate::exact::vector::{Vector, distance, dot, normal, sub};
use crate::exact::{Sign, orient2d};
use crate::mesh::edges::{EdgeTable, HalfEdge, imbalance};
use crate::mesh::id::{Id, VertexId, define_id};
use crate::mesh::lists::Lists;
use crate::mesh::weld::first_of_equals;

pub type Point2 = [f64; 2];

define_id! { EdgeId }

/// A part of the plane that is bounded by straight edges. It may have holes and several pieces.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Region {
    outlines: Vec<Vec<Point2>>,
}

impl Region {
    /// The corners of each closed outline, with the region on its left: around a hole it runs clockwise. Outlines may touch
    /// at points. They go by rising area, so each comes before the one around it, as a cutter needs them.
    pub fn outlines(&self) -> &[Vec<[f64; 2]>] {
        &self.outlines
    }

    /// Whether there are no outlines.
    pub fn is_empty(&self) -> bool {
        self.outlines.is_empty()
    }

    /// The area, without that of the holes.
    pub fn area(&self) -> f64 {
        self.outlines.iter().map(|outline| signed_area(outline)).sum::<f64>() + 0.0
    }

    /// The length of all outlines.
    pub fn perimeter(&self) -> f64 {
        let sides = self.outlines.iter().flat_map(|outline| sides(outline));
        sides.map(|[from, to]| distance(from, to)).sum::<f64>() + 0.0
    }

    /// The lowest and the highest coordinates, unless the region is empty.
    pub fn bounds(&self) -> Option<[[f64; 2]; 2]> {
        let Bounds { low, high } = Bounds::of(self.outlines.iter().flatten().map(in_space));
        (!self.is_empty()).then(|| [low, high].map(|[x, y, _]| [x, y]))
    }

    /// The region on the left of directed edges, which must not cross. As many must end at each point as start there. An edge
    /// and its reverse cancel.
    ///
    /// No corner stays within a straight side. `is_straight` takes the positions of two edges that follow each other, and
    /// tells whether they lay on one line before their ends were rounded.
    pub(crate) fn from_edges(edges: &[[Point2; 2]], is_straight: impl Fn(usize, usize) -> bool) -> Self {
        let points: Vec<Vector> = edges.as_flattened().iter().map(in_space).collect();
        let outline = |cycle: Vec<HalfEdge<EdgeId>>| {
            let turns = cycle.iter().zip(cycle.iter().cycle().skip(1));
            let turns = turns.filter(|(before, after)| !is_straight(before.face.index(), after.face.index()));
            without_collinear(turns.map(|(_, after)| edges[after.face.index()][0]).collect())
        };
        Self::of_outlines(cycles(&points, first_of_equals(&points).as_chunks().0).into_iter().map(outline))
    }

    /// The outlines must not cross, and must have the region on their left. Those of under three corners are dropped.
    pub(crate) fn of_outlines(outlines: impl IntoIterator<Item = Vec<Point2>>) -> Self {
        let polygons = outlines.into_iter().filter(|corners| corners.len() > 2);
        let mut outlines: Vec<_> = polygons.map(|corners| (signed_area(&corners).abs(), corners)).collect();
        outlines.sort_by(|a, b| {
            a.0.total_cmp(&b.0).then_with(|| a.1.partial_cmp(&b.1).unwrap_or(Ordering::Equal))
        });
        Self { outlines: outlines.into_iter().map(|(_, corners)| corners).collect() }
    }

    pub(crate) fn into_outlines(self) -> Vec<Vec<Point2>> {
        self.outlines
    }
}

/// Joins directed edges into loops that visit no vertex twice. As many must end at each vertex as start there. An edge and its
/// reverse cancel. Only x and y count.
pub fn loops_of(points: &[Vector], edges: &[[VertexId; 2]]) -> Vec<Vec<VertexId>> {
    let starts = |cycle: Vec<HalfEdge<EdgeId>>| cycle.iter().map(|edge| edge.directed()[0]).collect();
    cycles(points, edges).into_iter().map(starts).collect()
}

/// As [`loops_of`], with the position of each edge.
fn cycles(points: &[Vector], edges: &[[VertexId; 2]]) -> Vec<Vec<HalfEdge<EdgeId>>> {
    let halves = EdgeId::enumerate(edges).map(|(edge, &ends)| HalfEdge::new(ends, edge));
    let table = EdgeTable::group(halves.filter(|half| half.ends[0] != half.ends[1]), points.len());
    let mut kept = Vec::with_capacity(edges.len());
    for edge in table.iter() {
        let excess = imbalance(edge);
        kept.extend(
            edge.iter().filter(|half| half.ascending == (excess > 0)).take(excess.unsigned_abs() as usize),
        );
    }
    simple_cycles(&kept, successors(&kept, points), points.len())
}

fn in_space(&[x, y]: &Point2) -> Vector {
    [x, y, 0.0]
}

fn sides(outline: &[Point2]) -> impl Iterator<Item = [Vector; 2]> {
    outline.iter().zip(outline.iter().cycle().skip(1)).map(|(from, to)| [in_space(from), in_space(to)])
}

/// It is positive if the outline runs counter-clockwise.
pub fn signed_area(outline: &[Point2]) -> f64 {
    sides(outline).map(|[from, to]| normal([in_space(&outline[0]), from, to])[2]).sum::<f64>() / 2.0
}

/// For each edge, the position of the one that follows it. Where outlines touch, that is the sharpest turn to the left.
fn successors(edges: &[HalfEdge<EdgeId>], points: &[Vector]) -> Vec<Option<usize>> {
    let flat = |vertex: VertexId| [points[vertex][0], points[vertex][1]];
    let leaving: Lists<VertexId, usize> =
        Lists::new(points.len(), edges.iter().enumerate().map(|(at, edge)| (edge.directed()[0], at)));
    let mut is_taken = vec![false; edges.len()];
    let successor = |edge: &HalfEdge<EdgeId>| {
        let [from, to] = edge.directed().map(flat);
        let end = |at: usize| flat(edges[at].directed()[1]);
        // The clockwise angle from the way back is under a half turn, a half turn, more, or a whole turn.
        let sector = |at: usize| match orient2d(to, from, end(at)) {
            Sign::Negative => 0,
            Sign::Positive => 2,
            Sign::Zero => {
                let [back, onward] = [from, end(at)].map(|point| sub(in_space(&point), in_space(&to)));
                if dot(back, onward) < 0.0 { 1 } else { 3 }
            }
        };
        let free = leaving.of(edge.directed()[1]).iter().copied().filter(|&at| !is_taken[at]);
        let next =
            free.min_by(|&a, &b| sector(a).cmp(&sector(b)).then(orient2d(to, end(a), end(b)).ordering()));
        next.inspect(|&at| is_taken[at] = true)
    };
    edges.iter().map(successor).collect()
}

/// The cycles that `next` makes of the edges, each split wherever it comes back to a vertex.
fn simple_cycles(
    edges: &[HalfEdge<EdgeId>],
    mut next: Vec<Option<usize>>,
    vertices: usize,
) -> Vec<Vec<HalfEdge<EdgeId>>> {
    let (mut cycles, mut path, mut position_on_path) = (Vec::new(), Vec::new(), vec![None; vertices]);
    for mut at in 0..edges.len() {
        while let Some(following) = next[at].take() {
            let [from, to] = edges[at].directed();
            position_on_path[from] = Some(path.len());
            path.push(edges[at]);
            if let Some(start) = position_on_path[to] {
                let cycle = path.split_off(start);
                cycle.iter().for_each(|edge| position_on_path[edge.directed()[0]] = None);
                cycles.push(cycle);
            }
            at = following;
        }
    }
    debug_assert!(path.is_empty(), "the edges form closed loops");
    cycles
}

/// The corners at which an outline turns, from its lowest. That one is extreme, so it stays.
fn without_collinear(mut corners: Vec<Point2>) -> Vec<Point2> {
    let lowest = (0..corners.len()).reduce(|a, b| if corners[b] < corners[a] { b } else { a });
    corners.rotate_left(lowest.unwrap_or(0));
    let mut kept: Vec<Point2> = Vec::with_capacity(corners.len() + 1);
    for &corner in corners.iter().chain(corners.first()) {
        while matches!(kept[..], [.., a, b] if orient2d(a, b, corner) == Sign::Zero) {
            kept.pop();
        }
        kept.push(corner);
    }
    kept.pop();
    kept
}

#[cfg(test)]
mod tests {
    use super::*;

    fn of_cells(cells: &[[i32; 2]]) -> Region {
        let square = |&[x, y]: &[i32; 2]| {
            let corners =
                [[x, y], [x + 1, y], [x + 1, y + 1], [x, y + 1]].map(|corner| corner.map(f64::from));
            (0..4).map(move |at| [corners[at], corners[(at + 1) % 4]])
        };
        Region::from_edges(&Vec::from_iter(cells.iter().flat_map(square)), |_, _| false)
    }

    #[test]
    fn squares_that_touch_at_corners_have_an_outline_each() {
        let region = of_cells(&[[0, 1], [1, 0], [2, 1], [1, 2]]);
        assert_eq!(region.outlines.iter().map(|outline| signed_area(outline)).collect::<Vec<_>>(), [1.0; 4]);
    }

    #[test]
    fn a_hole_that_touches_the_outside_is_an_outline_of_its_own() {
        let region = of_cells(&[[0, 0], [1, 0], [2, 0], [0, 1], [2, 1], [0, 2], [1, 2]]);
        assert_eq!(region.outlines[0], [[1.0, 1.0], [1.0, 2.0], [2.0, 2.0], [2.0, 1.0]]);
        assert_eq!((region.outlines[1].len(), region.area(), region.perimeter()), (6, 7.0, 16.0));
    }
}
