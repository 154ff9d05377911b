//! The edges of all operands, between grid points.

use rayon::prelude::*;

use super::Loops;
use crate::bvh::{Bounds, IndirectBvh, Query};
use crate::exact::GridStep;
use crate::exact::vector::Vector;
use crate::mesh::id::{Id, VertexId};
use crate::mesh::weld::first_of_equals;

/// Fewer segments than this stay on one thread.
pub const BATCH: usize = 1024;

#[derive(Clone, Copy)]
pub struct Edge {
    /// In ascending order.
    pub ends: [VertexId; 2],
    pub operand: u32,
    /// How many more of the operand's edges run from the first end to the second than back.
    winding: i32,
}

pub struct Graph {
    /// Integers, with z = 0. The points that edges use are distinct.
    pub points: Vec<Vector>,
    /// Sorted by their ends, and then by their operand.
    edges: Vec<Edge>,
}

impl Edge {
    fn new([from, to]: [VertexId; 2], operand: u32, winding: i32) -> Self {
        Self {
            ends: [from.min(to), from.max(to)],
            operand,
            winding: if from < to { winding } else { -winding },
        }
    }
}

impl Graph {
    pub fn on_grid(operands: &[Loops], step: GridStep) -> Self {
        let (mut points, mut edges) = (Vec::new(), Vec::new());
        for (loops, operand) in operands.iter().zip(0..) {
            for corners in &loops.corners {
                let vertex = |corner: usize| VertexId::new(points.len() + corner % corners.len());
                edges.extend((0..corners.len()).map(|at| ([vertex(at), vertex(at + 1)], operand)));
                points.extend(corners.iter().map(|&[x, y]| step.nearest_point([x, y, 0.0])));
            }
        }
        let firsts = first_of_equals(&points);
        let welded =
            edges.into_iter().map(|(ends, operand)| Edge::new(ends.map(|end| firsts[end]), operand, 1));
        Self::new(points, welded.collect())
    }

    /// Adds up the edges of an operand that join the same points, and drops those that cancel or have no length.
    fn new(points: Vec<Vector>, mut edges: Vec<Edge>) -> Self {
        edges.par_sort_unstable_by_key(|edge| (edge.ends, edge.operand));
        edges.dedup_by(|next, kept| {
            let is_same = (next.ends, next.operand) == (kept.ends, kept.operand);
            kept.winding += if is_same { next.winding } else { 0 };
            is_same
        });
        edges.retain(|edge| edge.winding != 0 && edge.ends[0] != edge.ends[1]);
        Self { points, edges }
    }

    /// The edges, grouped by their ends. Each group is one segment.
    pub fn segments(&self) -> impl Iterator<Item = &[Edge]> {
        self.edges.chunk_by(|a, b| a.ends == b.ends)
    }

    pub fn ends(&self, edge: &Edge) -> [Vector; 2] {
        edge.ends.map(|end| self.points[end])
    }

    /// Calls `visit` once for each pair of segments that may be within `margin` of the first. Each comes as its position and
    /// its first edge. Returns what `visit` pushes, in an order that does not depend on the threads.
    pub fn for_near_pairs<T: Send>(
        &self,
        margin: impl Fn(&Edge) -> Option<f64> + Sync,
        visit: impl Fn([(usize, &Edge); 2], &mut Vec<T>) + Sync,
    ) -> Vec<T> {
        let firsts: Vec<&Edge> = self.segments().map(|edges| &edges[0]).collect();
        let index = IndirectBvh::of_boxes(firsts.len(), |at| Bounds::of(self.ends(firsts[at])));
        let search = |(batch, edges): (usize, &[&Edge])| {
            let mut found = Vec::new();
            for (&edge, at) in edges.iter().zip(batch * BATCH..) {
                let Some(margin) = margin(edge) else { continue };
                index.for_each(&Query::along(&self.ends(edge), margin), |other| {
                    if other > at {
                        visit([(at, edge), (other, firsts[other])], &mut found);
                    }
                });
            }
            found
        };
        firsts.par_chunks(BATCH).enumerate().flat_map_iter(search).collect()
    }

    /// Leads segments through further vertices, and then replaces each vertex by its `target`. `stops` holds a segment's
    /// position with each vertex, sorted by the segment and then from its first end.
    pub fn rerouted(self, mut stops: &[(usize, VertexId)], target: impl Fn(VertexId) -> VertexId) -> Self {
        let mut edges = Vec::with_capacity(self.edges.len() + stops.len());
        for (at, segment) in self.segments().enumerate() {
            let own;
            (own, stops) = stops.split_at(stops.iter().take_while(|stop| stop.0 == at).count());
            let [mut from, last] = segment[0].ends;
            for to in own.iter().map(|stop| stop.1).chain([last]) {
                let ends = [from, to].map(&target);
                edges.extend(segment.iter().map(|edge| Edge::new(ends, edge.operand, edge.winding)));
                from = to;
            }
        }
        Self::new(self.points, edges)
    }

    pub fn by_start(&self) -> EdgesByStart<'_> {
        let mut starts = vec![0; self.points.len() + 1];
        self.edges.iter().for_each(|edge| starts[edge.ends[0].index() + 1] += 1);
        (1..starts.len()).for_each(|vertex| starts[vertex] += starts[vertex - 1]);
        EdgesByStart { edges: &self.edges, starts }
    }
}

pub struct EdgesByStart<'a> {
    edges: &'a [Edge],
    /// For each vertex, the position of the first edge that starts there or later.
    starts: Vec<usize>,
}

impl EdgesByStart<'_> {
    /// The operands that have an edge between two vertices, each with its winding in that direction.
    pub fn between(&self, ends: [VertexId; 2]) -> impl Iterator<Item = (usize, i32)> {
        let Edge { ends, winding: direction, .. } = Edge::new(ends, 0, 1);
        let own = &self.edges[self.starts[ends[0]]..self.starts[ends[0].index() + 1]];
        let same = own[own.partition_point(|edge| edge.ends < ends)..].iter();
        same.take_while(move |edge| edge.ends == ends)
            .map(move |edge| (edge.operand as usize, direction * edge.winding))
    }
}
