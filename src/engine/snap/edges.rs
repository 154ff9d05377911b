//! Splits edges at the vertices that lie within the radius of them.
//!
//! All faces at an edge are split alike, so the surface stays closed. A sliver whose apex is put into its own
//! long edge falls into parts with a repeated corner, and so vanishes.

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::snap_mesh::{Face, SnapMesh};
use crate::bvh::Query;
use crate::engine::prepare::BodyId;
use crate::exact::vector::{Vector, distance, distance_to_segment, nearest_parameter};
use crate::mesh::id::{Id, VertexId};
use crate::mesh::surface::{Triangle, edges};

/// For some edges, each given with its lower vertex first, the vertices to put into it.
#[derive(Default)]
pub struct Splits(FxHashMap<[VertexId; 2], Vec<VertexId>>);

/// Returns whether any edge was split.
pub fn split_at_near_vertices(mesh: &mut SnapMesh) -> bool {
    let new_faces = mesh.faces.iter().filter(|face| face.has_new_edges);
    let list_edges = || {
        let mut new_edges: Vec<[VertexId; 2]> = new_faces
            .flat_map(|face| edges(face.corners))
            .filter(|&[a, b]| mesh.has_radius(a) && mesh.has_radius(b))
            .map(|[a, b]| [a.min(b), a.max(b)])
            .collect();
        new_edges.par_sort_unstable_by_key(|&[a, b]| u64::from(a.0) << 32 | u64::from(b.0));
        new_edges.dedup();
        new_edges
    };
    let (new_edges, (active, bvh)) = rayon::join(list_edges, || mesh.active_vertices());
    mesh.faces.iter_mut().for_each(|face| face.has_new_edges = false);
    let near_vertices = |&edge: &[VertexId; 2]| {
        let (ends @ [a, b], radius) = (edge.map(|end| mesh.points[end]), mesh.radius(&edge).slanted);
        let mut near = Vec::new();
        bvh.for_each(&Query::along(&ends, radius), |item| {
            let (vertex, point) = (active[item], mesh.points[active[item]]);
            // Both parts must be shorter than the edge, or splitting could go on for ever.
            let is_between = || distance(a, point).max(distance(point, b)) < distance(a, b);
            if !edge.contains(&vertex)
                && distance_to_segment(a, b, point) <= radius
                && is_between()
                && mesh.may_snap(&[vertex], &edge)
            {
                near.push(vertex);
            }
        });
        (!near.is_empty()).then_some((edge, near))
    };
    let splits = Splits(
        new_edges
            .par_iter()
            .with_min_len(256)
            .with_max_len(1024)
            .filter_map(near_vertices)
            .collect::<Vec<_>>()
            .into_iter()
            .collect(),
    );
    if splits.0.is_empty() {
        return false;
    }
    splits.apply(mesh);
    mesh.remove_void_faces();
    true
}

impl Splits {
    pub fn add(&mut self, [a, b]: [VertexId; 2], vertex: VertexId) {
        self.0.entry([a.min(b), a.max(b)]).or_default().push(vertex);
    }

    /// Replaces each face by its parts. Returns, for each face afterwards, the position that it had before.
    pub fn apply(mut self, mesh: &mut SnapMesh) -> Vec<usize> {
        let mut seen = FxHashSet::default();
        for (&[a, b], inner) in &mut self.0 {
            let along =
                |vertex: VertexId| nearest_parameter(mesh.points[a], mesh.points[b], mesh.points[vertex]);
            // Vertices that are equally far along stay in the order in which they were first added.
            seen.clear();
            seen.shrink_to(16);
            inner.retain(|&vertex| seen.insert(vertex));
            inner.sort_by(|&u, &v| along(u).total_cmp(&along(v)));
            inner.iter().for_each(|&vertex| mesh.vertices[vertex].body = BodyId::NONE);
        }
        let mut is_end = vec![false; mesh.points.len()];
        self.0.keys().flatten().for_each(|&end| is_end[end] = true);
        let add_parts = |mut parts: Vec<(Face, usize)>, (index, face): (usize, &Face)| {
            let inner = edges(face.corners)
                .map(|[a, b]| if is_end[a] && is_end[b] { self.along([a, b]) } else { Vec::new() });
            if inner.iter().all(Vec::is_empty) {
                parts.push((*face, index));
                return parts;
            }
            let offsets = edges(mesh.corners(face)).into_iter().zip(&inner).flat_map(|([a, b], inner)| {
                inner
                    .iter()
                    .map(|&vertex| mesh.points[vertex])
                    .map(move |point| distance_to_segment(a, b, point))
            });
            let shift = offsets.fold(0.0, f64::max);
            // A part with a repeated corner stands in for a face that vanishes, so that its shift is recorded.
            let mut emit = |corners| parts.push((face.replaced(corners, shift), index));
            subdivide(&mesh.points, face.corners, inner.each_ref().map(Vec::as_slice), &mut emit);
            parts
        };
        let parts: Vec<_> =
            mesh.faces.par_iter().enumerate().with_min_len(1024).fold(Vec::new, add_parts).collect();
        mesh.faces.clear();
        let mut origins = Vec::with_capacity(parts.iter().map(Vec::len).sum());
        for parts in parts {
            mesh.faces.extend(parts.iter().map(|part| part.0));
            origins.extend(parts.iter().map(|part| part.1));
        }
        origins
    }

    /// The vertices within a directed edge, in order.
    fn along(&self, [from, to]: [VertexId; 2]) -> Vec<VertexId> {
        let mut inner = self.0.get(&[from.min(to), from.max(to)]).cloned().unwrap_or_default();
        if from > to {
            inner.reverse();
        }
        inner
    }
}

/// Emits triangles whose edges add up to those of the triangle with the `inner` vertices in them. Edge `i` runs
/// from corner `i` to the next.
fn subdivide(points: &[Vector], corners: Triangle, inner: [&[VertexId]; 3], emit: &mut impl FnMut(Triangle)) {
    let (next, previous) = (|i: usize| (i + 1) % 3, |i: usize| (i + 2) % 3);
    let is_spike = |i: usize| {
        corners[i] == corners[next(i)]
            && inner[i].is_empty()
            && inner[next(i)].iter().eq(inner[previous(i)].iter().rev())
    };
    let length = |i: usize| distance(points[corners[i]], points[corners[next(i)]]);
    let longest = (0..3).filter(|&i| !inner[i].is_empty()).max_by(|&i, &j| length(i).total_cmp(&length(j)));
    let Some(i) = longest.filter(|_| !(0..3).any(is_spike)) else { return emit(corners) };
    let apex = corners[previous(i)];
    let at = inner[i].iter().position(|&vertex| vertex == apex).unwrap_or(inner[i].len() / 2);
    let (before, middle, after) = (&inner[i][..at], inner[i][at], &inner[i][at + 1..]);
    subdivide(points, [corners[i], middle, apex], [before, &[], inner[previous(i)]], emit);
    subdivide(points, [middle, corners[next(i)], apex], [after, inner[next(i)], &[]], emit);
}
