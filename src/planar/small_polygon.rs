//! The optimal triangulation of a small simple polygon, by dynamic programming. Most facets are of this kind.

use super::projection::{Kernel, Projection};
use crate::exact::vector::{greater, lesser};
use crate::exact::{Orient2dFilter, Sign};
use crate::mesh::id::{Id, VertexId};
use crate::mesh::surface::Triangle;

/// The search takes cubic time, so larger polygons get a Delaunay triangulation.
const MAX_CORNERS: usize = 9;

/// The region has a hole, an isolated point, a vertex with two outgoing edges, or a loop that is too long.
pub struct NotSmallLoops;

/// As [`triangulate_region`](super::triangulate_region), for a region that is a few small simple polygons.
/// On an error, some triangles may have been added.
#[inline]
pub fn triangulate_small_loops<K: Kernel>(
    projection: Projection<K>,
    points: &[K::Point],
    edges: &[[VertexId; 2]],
    isolated: &[VertexId],
    out: &mut Vec<Triangle>,
) -> Result<(), NotSmallLoops> {
    let mut edges = edges.to_vec();
    edges.sort_unstable_by_key(|edge| edge[0]);
    let outgoing = |edges: &[[VertexId; 2]], vertex| {
        edges.binary_search_by_key(&vertex, |edge| edge[0]).map_err(|_| NotSmallLoops)
    };
    let loops_touch = edges.windows(2).any(|pair| pair[0][0] == pair[1][0]);
    if loops_touch || isolated.iter().any(|&vertex| outgoing(&edges, vertex).is_err()) {
        return Err(NotSmallLoops);
    }
    for first in 0..edges.len() {
        let (mut ring, mut length, mut edge) = ([VertexId(0); MAX_CORNERS], 0, first);
        // An edge that has been followed loses its end.
        while edges[edge][1] != VertexId::NONE {
            *ring.get_mut(length).ok_or(NotSmallLoops)? = edges[edge][0];
            length += 1;
            let end = std::mem::replace(&mut edges[edge][1], VertexId::NONE);
            edge = outgoing(&edges, end)?;
        }
        match length {
            0 => {}
            1 | 2 => return Err(NotSmallLoops),
            3..=5 => triangulate_ring::<K, 5>(projection, points, &ring[..length], out)?,
            _ => triangulate_ring::<K, MAX_CORNERS>(projection, points, &ring[..length], out)?,
        }
    }
    Ok(())
}

/// Minimises the sum of 1/height² over the triangles, since thin triangles suffer most from rounding.
///
/// Triangles that all run counter-clockwise and have a simple polygon as their boundary tile that polygon.
/// So no diagonal needs a test of its own. A hole runs clockwise, and has no such triangles.
fn triangulate_ring<K: Kernel, const MAX: usize>(
    projection: Projection<K>,
    points: &[K::Point],
    ring: &[VertexId],
    out: &mut Vec<Triangle>,
) -> Result<(), NotSmallLoops> {
    let count = ring.len().min(MAX);
    let point = |corner: usize| &points[ring[corner]];
    let mut positions = [[0.0; 2]; MAX];
    (0..count).for_each(|corner| positions[corner] = projection.position(point(corner)));
    let filter = Projection::<K>::filter(&positions[..count], (0..count).map(point));
    let squared = |a: usize, b: usize| {
        let (x, y) = (positions[a][0] - positions[b][0], positions[a][1] - positions[b][1]);
        x * x + y * y
    };
    // For the polygon of the corners `first..=last`: its least cost, and the apex over its closing edge.
    let (mut costs, mut apexes) = ([[0.0; MAX]; MAX], [[0u8; MAX]; MAX]);
    for width in 2..count {
        for first in 0..count - width {
            let (last, mut best) = (first + width, f64::INFINITY);
            for apex in first + 1..last {
                let area = Orient2dFilter::area([positions[first], positions[apex], positions[last]]);
                let longest =
                    greater(greater(squared(first, apex), squared(apex, last)), squared(first, last));
                let cost = costs[first][apex] + costs[apex][last] + lesser(1e100, longest / (area * area));
                let exact = || projection.orient([point(first), point(apex), point(last)]);
                if cost < best && filter.orient(area).unwrap_or_else(exact) == Sign::Positive {
                    (best, apexes[first][last]) = (cost, apex as u8);
                }
            }
            costs[first][last] = best;
        }
    }
    if !costs[0][count - 1].is_finite() {
        return Err(NotSmallLoops);
    }
    let (mut stack, mut depth) = ([(0, count as u8 - 1); MAX], 1);
    while depth > 0 {
        depth -= 1;
        let (first, last) = stack[depth];
        let apex = apexes[usize::from(first)][usize::from(last)];
        out.push([ring[usize::from(first)], ring[usize::from(apex)], ring[usize::from(last)]]);
        for part in [(first, apex), (apex, last)] {
            stack[depth] = part;
            depth += usize::from(part.1 - part.0 > 1);
        }
    }
    Ok(())
}
