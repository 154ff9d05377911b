//! Makes one vertex of all implicit points that are exactly the same point.
//!
//! Points are hashed by the grid cell that they lie in, which is the same for every form of a point. Within a
//! cell they are compared by an exact predicate.

use rayon::prelude::*;

use crate::engine::split::{FilteredPoint, Operands};
use crate::exact::vector::Vector;
use crate::exact::{IntervalPoint, nearest_integer};
use crate::mesh::id::{Id, VertexId};
use crate::mesh::weld::{first_of_equals_by, hash_point};

/// Returns the distinct points, and for each given point the vertex that it became.
pub fn weld(operands: Operands, points: Vec<&FilteredPoint>) -> (Vec<FilteredPoint>, Vec<VertexId>) {
    // Cells with equal hashes are treated as one cell, which costs only a few more comparisons.
    let hash = |point: &&FilteredPoint| {
        ((hash_point(cell_of(operands, point)) >> 32) as u32, point.interval.is_exact())
    };
    let (mut hashes, mut are_exact) = (Vec::new(), Vec::new());
    points.par_iter().with_min_len(512).map(hash).unzip_into_vecs(&mut hashes, &mut are_exact);
    let firsts_in_cell: Vec<u32> = first_of_equals_by(&hashes, |hash| u64::from(hash) << 32);
    // A cell nearly always holds one distinct point, so comparing with its first is most of the work.
    let equals_first = |(point, &first): (usize, &u32)| {
        first.index() != point && operands.same(points[point], points[first.index()])
    };
    let equals_first: Vec<bool> = firsts_in_cell
        .par_iter()
        .enumerate()
        .with_min_len(256)
        .with_max_len(2048)
        .map(equals_first)
        .collect();

    let mut vertices: Vec<VertexId> = Vec::with_capacity(points.len());
    // The distinct points of each cell form a linked list, which starts at its first.
    let (mut distinct, mut next_in_cell): (Vec<&FilteredPoint>, Vec<VertexId>) = (Vec::new(), Vec::new());
    for (index, (&point, &first)) in points.iter().zip(&firsts_in_cell).enumerate() {
        let head = vertices.get(first.index()).copied();
        let mut vertex = head.unwrap_or(VertexId::NONE);
        if head.is_some() && !equals_first[index] {
            vertex = next_in_cell[vertex];
            while vertex != VertexId::NONE && !operands.same(point, distinct[vertex]) {
                vertex = next_in_cell[vertex];
            }
        }
        if vertex == VertexId::NONE {
            vertex = VertexId::new(distinct.len());
            distinct.push(point);
            let next = head.map_or(VertexId::NONE, |head| std::mem::replace(&mut next_in_cell[head], vertex));
            next_in_cell.push(next);
        }
        // A form with exact coordinates is preferred, as it makes every later predicate cheaper.
        distinct[vertex] = if are_exact[index] { point } else { distinct[vertex] };
        vertices.push(vertex);
    }
    // The copy below can reuse this memory.
    drop((points, hashes, are_exact, firsts_in_cell, equals_first, next_in_cell));
    (distinct.par_iter().with_min_len(1024).map(|&&point| point).collect(), vertices)
}

/// The cube, two steps wide, that holds the point. The cubes' sides lie at odd coordinates, which inputs
/// seldom have, so the interval nearly always tells the cube.
#[inline]
fn cell_of(operands: Operands, point: &FilteredPoint) -> Vector {
    let IntervalPoint { centre, error } = point.interval;
    let nearest = centre.map(nearest_integer);
    let is_certain = |axis: usize| {
        let is_even = 2.0 * nearest_integer(nearest[axis] / 2.0) == nearest[axis];
        let distance_to_side = if is_even { 0.25 } else { (centre[axis] - nearest[axis]).abs() };
        (error[axis] == 0.0) | (distance_to_side > 2.0 * error[axis])
    };
    let floors = if is_certain(0) & is_certain(1) & is_certain(2) {
        [0, 1, 2].map(|axis| nearest[axis] - f64::from(centre[axis] < nearest[axis]))
    } else {
        operands.point(point).coordinates(centre).floor
    };
    floors.map(|floor| nearest_integer(floor / 2.0 + 0.25))
}
