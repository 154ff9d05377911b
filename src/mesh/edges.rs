//! Half-edges grouped by edge. An edge may have any number of faces.

use rayon::prelude::*;

use super::id::{FaceId, Id, VertexId};
use super::lists::Lists;
use super::surface::{BATCH, Triangle, edges};

/// One face's use of an edge. `F` identifies the face, or whatever else lies on the edge's left.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct HalfEdge<F = FaceId> {
    /// The lower vertex comes first.
    pub ends: [VertexId; 2],
    /// What lies on its left: a face, or a region or a corner where `F` says so.
    pub face: F,
    /// Whether the face runs from the lower vertex to the higher.
    pub ascending: bool,
}

impl<F> HalfEdge<F> {
    pub fn new([from, to]: [VertexId; 2], face: F) -> Self {
        Self { ends: [from.min(to), from.max(to)], face, ascending: from < to }
    }

    /// The ends in the order in which the face runs through them.
    pub fn directed(&self) -> [VertexId; 2] {
        if self.ascending { self.ends } else { [self.ends[1], self.ends[0]] }
    }
}

/// How many more half-edges of one edge ascend than descend. A surface is closed if this is 0 at every edge.
pub fn imbalance<F>(edge: &[HalfEdge<F>]) -> i32 {
    edge.iter().map(|half| if half.ascending { 1 } else { -1 }).sum()
}

/// Whether every edge has equally many half-edges in each direction.
pub fn is_closed(triangles: &[Triangle], vertices: usize) -> bool {
    EdgeTable::of(triangles, vertices).is_closed()
}

/// Half-edges, sorted by their ends.
#[derive(Clone, Debug)]
pub struct EdgeTable<F = FaceId>(Vec<HalfEdge<F>>);

impl EdgeTable {
    /// Edges from a vertex to itself are left out.
    pub fn of(triangles: &[Triangle], vertices: usize) -> Self {
        let half_edges = FaceId::enumerate(triangles)
            .flat_map(|(face, &corners)| edges(corners).map(|ends| HalfEdge::new(ends, face)));
        Self::group(half_edges.filter(|half| half.ends[0] != half.ends[1]), vertices)
    }
}

impl<F: Id> EdgeTable<F> {
    pub fn group(half_edges: impl Iterator<Item = HalfEdge<F>> + Clone, vertices: usize) -> Self {
        let mut sorted = Lists::new(vertices, half_edges.map(|half| (half.ends[0], half))).into_values();
        let batches = sorted.par_chunk_by_mut(|a, b| a.ends[0].index() / BATCH == b.ends[0].index() / BATCH);
        batches.for_each(|batch| {
            let by_lower_end = batch.chunk_by_mut(|a, b| a.ends[0] == b.ends[0]);
            by_lower_end.for_each(|group| group.sort_by_key(|half| half.ends[1]));
        });
        Self(sorted)
    }

    /// Replaces each half-edge of a chosen edge by the parts that `subdivide` adds for it.
    pub fn subdivide(
        self,
        is_chosen: impl Fn(&[HalfEdge<F>]) -> bool,
        subdivide: impl Fn(HalfEdge<F>, &mut Vec<HalfEdge<F>>),
    ) -> Self {
        let (mut merged, mut parts) = (Vec::with_capacity(self.0.len() + self.0.len() / 4), Vec::new());
        self.iter().filter(|edge| is_chosen(edge)).flatten().for_each(|&half| subdivide(half, &mut parts));
        parts.par_sort_unstable_by_key(|part| {
            (u64::from(part.ends[0].0) << 32 | u64::from(part.ends[1].0), part.face)
        });
        let mut parts = parts.into_iter().peekable();
        for whole in self.iter().filter(|edge| !is_chosen(edge)) {
            merged.extend(std::iter::from_fn(|| parts.next_if(|part| part.ends < whole[0].ends)));
            merged.extend(whole.iter().copied());
        }
        merged.extend(parts);
        Self(merged)
    }

    /// Each edge, as the list of its half-edges.
    pub fn iter(&self) -> impl Iterator<Item = &[HalfEdge<F>]> + Clone {
        self.0.chunk_by(|a, b| a.ends == b.ends)
    }

    /// The edges that have more half-edges in one direction than in the other.
    pub fn open(&self) -> impl Iterator<Item = &[HalfEdge<F>]> + Clone {
        self.iter().filter(|edge| imbalance(edge) != 0)
    }

    pub fn is_closed(&self) -> bool {
        self.open().next().is_none()
    }
}
