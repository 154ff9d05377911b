//! Splits edges that lie near a plane wherever they cross, as seen along an axis.
//!
//! The new points are floats, so the parts may cross again. Splitting is repeated a few times, and may fail.

use rustc_hash::FxHashMap;

use crate::bvh::{Bounds, IndirectBvh, Query};
use crate::exact::orient2d;
use crate::exact::vector::{Vector, distance, distance_to_segment, lerp, nearest_parameter, normal, project};
use crate::mesh::id::{Id, VertexId};

const MAX_ROUNDS: usize = 6;

/// An end of one of the edges stands for their crossing, if it is seen within this share of `max_distance` of both.
const MERGE_SHARE: f64 = 1.0 / 16.0;

/// Its own vertices are numbered from 0.
pub struct Noding {
    /// The given ones come first.
    pub points: Vec<Vector>,
    /// The caller's number for each given point.
    pub vertices: Vec<VertexId>,
    /// For each edge, its vertices from one end to the other.
    pub chains: Vec<Vec<VertexId>>,
}

impl Noding {
    /// `None` if crossings remain, if two vertices are in line with the axis, or if an edge would bend by more than
    /// `max_distance`.
    pub fn of(points: &[Vector], edges: &[[VertexId; 2]], axis: usize, max_distance: f64) -> Option<Self> {
        let mut vertices = edges.as_flattened().to_vec();
        vertices.sort_unstable();
        vertices.dedup();
        let own = |vertex: VertexId| VertexId::new(vertices.partition_point(|&other| other < vertex));
        let mut chains: Vec<_> = edges.iter().map(|&[a, b]| vec![own(a.min(b)), own(a.max(b))]).collect();
        chains.sort_unstable();
        chains.dedup();
        let mut noding =
            Self { points: vertices.iter().map(|&vertex| points[vertex]).collect(), vertices, chains };

        let key = |point: Vector| project(point, axis).map(|x| (x + 0.0).to_bits());
        let mut at_place: FxHashMap<_, _> =
            VertexId::enumerate(&noding.points).map(|(vertex, &point)| (key(point), vertex)).collect();
        if at_place.len() < noding.points.len() {
            return None;
        }
        for _ in 0..MAX_ROUNDS {
            let crossings = noding.crossings(axis, max_distance);
            if crossings.is_empty() {
                return Some(noding);
            }
            // A bundle of nearly equal edges can cross more often with each round.
            if crossings.len() > 64 + 8 * edges.len() {
                break;
            }
            for (chains, point) in crossings {
                let vertex = *at_place.entry(key(point)).or_insert_with(|| {
                    noding.points.push(point);
                    VertexId::new(noding.points.len() - 1)
                });
                if !chains.into_iter().all(|chain| noding.insert(chain, vertex) <= max_distance) {
                    return None;
                }
            }
        }
        None
    }

    /// Each two chains that cross, with the point to put into both.
    fn crossings(&self, axis: usize, max_distance: f64) -> Vec<([usize; 2], Vector)> {
        let flat = |point: Vector| [0, 1, 2].map(|other| if other == axis { 0.0 } else { point[other] });
        let segments_of = |chain: usize| {
            self.chains[chain]
                .windows(2)
                .map(move |ends| (chain, [self.points[ends[0]], self.points[ends[1]]]))
        };
        let segments: Vec<(usize, [Vector; 2])> = (0..self.chains.len()).flat_map(segments_of).collect();
        let (bvh, mut found) =
            (IndirectBvh::of_boxes(segments.len(), |item| Bounds::of(segments[item].1)), Vec::new());
        for (first, &(chain, ends)) in segments.iter().enumerate() {
            bvh.for_each(&Query::along(&ends, 2.0 * max_distance), |second| {
                let (other, theirs) = segments[second];
                let Some(point) = (second > first).then(|| crossing_point(ends, theirs, axis)).flatten()
                else {
                    return;
                };
                let is_on_both = |&end: &Vector| {
                    let is_near = |&[a, b]: &[Vector; 2]| {
                        distance_to_segment(flat(a), flat(b), flat(end)) <= MERGE_SHARE * max_distance
                    };
                    [ends, theirs].iter().all(is_near)
                };
                let near_ends = ends.into_iter().chain(theirs).filter(is_on_both);
                let nearest = near_ends.min_by(|&a, &b| distance(a, point).total_cmp(&distance(b, point)));
                found.push(([chain, other], nearest.unwrap_or(point)));
            });
        }
        found
    }

    /// Returns how far the vertex is from the edge.
    fn insert(&mut self, chain: usize, vertex: VertexId) -> f64 {
        let (points, chain) = (&self.points, &mut self.chains[chain]);
        let (start, end) = (points[chain[0]], points[chain[chain.len() - 1]]);
        if !chain.contains(&vertex) {
            let along = |vertex: VertexId| nearest_parameter(start, end, points[vertex]);
            let place = chain[1..chain.len() - 1].partition_point(|&other| along(other) < along(vertex));
            chain.insert(1 + place, vertex);
        }
        distance_to_segment(start, end, points[vertex])
    }
}

/// A point between two edges where they cross, seen along an axis.
fn crossing_point(first: [Vector; 2], second: [Vector; 2], axis: usize) -> Option<Vector> {
    let on = |[from, to]: [Vector; 2], other: [Vector; 2]| {
        let [a, b, p, q] = [other[0], other[1], from, to].map(|point| project(point, axis));
        let height = |point: Vector| normal([other[0], other[1], point])[axis].abs();
        let share = height(from) / (height(from) + height(to));
        (orient2d(a, b, p).opposes(orient2d(a, b, q)) && share.is_finite()).then(|| lerp(from, to, share))
    };
    let (p, q) = (on(first, second)?, on(second, first)?);
    // An axis-aligned edge stays so.
    Some(
        [0, 1, 2]
            .map(|i| if second[0][i] == second[1][i] && first[0][i] != first[1][i] { q[i] } else { p[i] }),
    )
}
