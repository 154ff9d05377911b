//! Makes edges coincide that run along each other within a tolerance, so that they leave no crack or sliver.
//!
//! An end of either edge that is near an end of the other is merged with it. Otherwise the other edge is led through it.
//! The tests are in floats. They only change the input of the overlay, which is valid for any input.

use super::graph::{Edge, Graph};
use crate::exact::GridStep;
use crate::exact::vector::{Vector, distance, distance_to_segment, nearest_parameter};
use crate::mesh::id::{Id, VertexId};

/// Edges are in contact only if they stay together for this many times the tolerance. Others are near by chance.
const MIN_LENGTH: f64 = 4.0;

/// How far apart edges may be and still count as one. Lengths are in model units.
pub trait Tolerance: Sync {
    /// The most that [`between`](Self::between) gives for this operand and any other.
    fn radius(&self, operand: usize) -> f64;

    /// The tolerance along an edge of one of these operands, which may be the same.
    fn between(&self, operands: [usize; 2], edge: [Vector; 2]) -> f64;

    /// A corner that is this near to a straight side is dropped.
    fn noise(&self) -> f64;
}

/// The same distance everywhere.
impl Tolerance for f64 {
    fn radius(&self, _: usize) -> f64 {
        *self
    }

    fn between(&self, _: [usize; 2], _: [Vector; 2]) -> f64 {
        *self
    }

    fn noise(&self) -> f64 {
        *self
    }
}

#[derive(Clone, Copy)]
enum Snap {
    Merge([VertexId; 2]),
    /// The position of a segment, and the vertex that it is to pass through.
    Stop(usize, VertexId),
}

/// Returns the new graph, and how far its edges moved at most and where, in steps.
pub fn snap(graph: Graph, step: GridStep, tolerance: &impl Tolerance) -> (Graph, (f64, Vector)) {
    let radius = |edge: &Edge| step.to_steps(tolerance.radius(edge.operand as usize));
    let snaps = graph.for_near_pairs(
        |edge| Some(radius(edge)).filter(|&radius| radius > 0.0),
        |pair @ [(_, first), (_, second)], found| {
            let edge = graph.ends(first).map(|end| step.point_to_units(end));
            let limit =
                step.to_steps(tolerance.between([first, second].map(|own| own.operand as usize), edge));
            found.extend(near_ends(&graph, pair, limit).into_iter().flatten().flatten());
        },
    );
    if snaps.is_empty() {
        return (graph, Default::default());
    }

    // Each vertex points to an earlier one that it is merged with, so the earlier operand keeps its place.
    let mut targets: Vec<VertexId> = VertexId::range(0..graph.points.len()).collect();
    let mut stops = Vec::new();
    for snap in snaps {
        match snap {
            Snap::Merge(pair) => {
                let [a, b] = pair.map(|mut vertex| {
                    while targets[vertex] != vertex {
                        targets[vertex] = targets[targets[vertex]];
                        vertex = targets[vertex];
                    }
                    vertex
                });
                targets[a.max(b)] = a.min(b);
            }
            Snap::Stop(segment, vertex) => stops.push((segment, vertex)),
        }
    }
    (0..targets.len()).for_each(|vertex| targets[vertex] = targets[targets[vertex]]);

    let segments: Vec<[Vector; 2]> = graph.segments().map(|edges| graph.ends(&edges[0])).collect();
    let place = |vertex: VertexId| graph.points[targets[vertex]];
    let measure = |how: fn(Vector, Vector, Vector) -> f64, &(at, vertex): &(usize, VertexId)| {
        how(segments[at][0], segments[at][1], place(vertex))
    };
    stops.sort_unstable_by(|a, b| {
        let along = || measure(nearest_parameter, a).total_cmp(&measure(nearest_parameter, b));
        a.0.cmp(&b.0).then_with(along).then(targets[a.1].cmp(&targets[b.1]))
    });
    let merges =
        VertexId::enumerate(&graph.points).map(|(vertex, &point)| (distance(point, place(vertex)), point));
    let detours = stops.iter().map(|stop| (measure(distance_to_segment, stop), place(stop.1)));
    let moved = merges.chain(detours).max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default();
    (graph.rerouted(&stops, |vertex| targets[vertex]), moved)
}

/// What to do with each end of two segments, if they are in contact within `limit`.
fn near_ends(graph: &Graph, [first, second]: [(usize, &Edge); 2], limit: f64) -> Option<[Option<Snap>; 4]> {
    let candidates =
        [(first, second), (second, first)].map(|((_, own), other)| own.ends.map(|end| (end, other)));
    let near: [_; 4] = std::array::from_fn(|at| {
        let (end, other) = candidates[at / 2][at % 2];
        let [from, to] = graph.ends(other.1);
        (distance_to_segment(from, to, graph.points[end]) <= limit).then_some((end, other))
    });
    let apart = |a: VertexId, b: VertexId| distance(graph.points[a], graph.points[b]);
    let ends = || near.iter().flatten().map(|&(end, _)| end);
    let snap = |(end, (at, other)): (VertexId, (usize, &Edge))| {
        let partner = other.ends.into_iter().find(|&partner| apart(end, partner) <= limit);
        partner.map_or(Snap::Stop(at, end), |partner| Snap::Merge([end, partner]))
    };
    ends().any(|a| ends().any(|b| apart(a, b) > MIN_LENGTH * limit)).then(|| near.map(|end| end.map(snap)))
}
