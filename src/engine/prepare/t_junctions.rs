//! Finds T-junctions, which are vertices that lie within an open edge, and splits the edges there.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::bvh::{Bounds, IndirectBvh, Query};
use crate::exact::vector::{Vector, major_axis, sub};
use crate::exact::{Sign, collinear};
use crate::mesh::edges::EdgeTable;
use crate::mesh::id::VertexId;
use crate::mesh::surface::{Surface, edges, starting_at};

/// For some edges, each with its lower vertex first, the vertices that lie within them, in order.
pub struct TJunctions(FxHashMap<[VertexId; 2], Vec<VertexId>>);

impl TJunctions {
    /// For each of the `open` edges, gives `select` the ends of the other open edges that may lie within
    /// `margin` of it. `select` must keep those that are on the edge, and sort them along it.
    pub fn find(
        open: &[[VertexId; 2]],
        position: impl Fn(VertexId) -> Vector + Sync,
        margin: f64,
        select: impl Fn([VertexId; 2], &mut Vec<VertexId>) + Sync,
    ) -> Self {
        let mut vertices = open.as_flattened().to_vec();
        vertices.sort_unstable();
        vertices.dedup();
        let bvh = IndirectBvh::of_boxes(vertices.len(), |item| Bounds::at(position(vertices[item])));
        let on_edge = |&edge: &[VertexId; 2]| {
            let mut found = Vec::new();
            bvh.for_each(&Query::along(&edge.map(&position), margin), |item| {
                found.extend(Some(vertices[item]).filter(|vertex| !edge.contains(vertex)));
            });
            select(edge, &mut found);
            (!found.is_empty()).then_some((edge, found))
        };
        let found: Vec<_> = open.par_iter().with_min_len(16).with_max_len(64).filter_map(on_edge).collect();
        Self(found.into_iter().collect())
    }

    /// The vertices within an edge, in the order from `from` to `to`.
    pub fn between(&self, [from, to]: [VertexId; 2]) -> impl Iterator<Item = VertexId> {
        let within = self.0.get(&[from.min(to), from.max(to)]).map_or(&[][..], Vec::as_slice);
        (0..within.len()).map(move |at| within[if from < to { at } else { within.len() - 1 - at }])
    }

    /// Splits each face into a fan over the vertices within its edges. Returns the number of T-junctions.
    pub fn split_faces(&self, surface: &mut Surface) -> usize {
        if self.0.is_empty() {
            return 0;
        }
        let faces =
            std::mem::take(&mut surface.triangles).into_iter().zip(std::mem::take(&mut surface.sources));
        for (whole, source) in faces {
            let mut parts = vec![whole];
            for edge in edges(whole) {
                let within: Vec<VertexId> = self.between(edge).collect();
                if within.is_empty() {
                    continue;
                }
                let Some(part) = parts.iter().position(|&part| edges(part).contains(&edge)) else { continue };
                let [from, to, apex] = starting_at(parts.swap_remove(part), edge[0]);
                let path = [&[from][..], &within, &[to]].concat();
                parts.extend(path.windows(2).map(|ends| [ends[0], ends[1], apex]));
            }
            parts.into_iter().for_each(|part| surface.push(part, source));
        }
        self.0.values().map(Vec::len).sum()
    }
}

/// Splits open edges at the vertices that lie exactly on them. Returns the number of T-junctions.
pub fn stitch_exactly(surface: &mut Surface) -> usize {
    stitch_open_edges(surface, &EdgeTable::of(&surface.triangles, surface.points.len()))
}

/// As [`stitch_exactly`], given the surface's `edges`.
pub fn stitch_open_edges(surface: &mut Surface, edges: &EdgeTable) -> usize {
    let open: Vec<_> = edges.open().map(|edge| edge[0].ends).collect();
    let position = |vertex: VertexId| surface.points[vertex];
    let junctions = TJunctions::find(&open, position, 0.0, |edge, candidates| {
        let [from, to] = edge.map(position);
        let axis = major_axis(sub(to, from));
        candidates.retain(|&vertex| {
            let at = position(vertex);
            Sign::of_difference(at[axis], from[axis]).opposes(Sign::of_difference(at[axis], to[axis]))
                && collinear([from, to, at])
        });
        let direction = (to[axis] - from[axis]).signum();
        let progress = |vertex| direction * position(vertex)[axis];
        candidates.sort_by(|&a, &b| progress(a).total_cmp(&progress(b)));
    });
    junctions.split_faces(surface)
}
