//! Closes cracks: narrow gaps between open edges that were meant to be one edge. This is a heuristic.

use crate::bvh::{Bounds, IndirectBvh, Query};
use crate::engine::prepare::OperandLog;
use crate::engine::prepare::close::drop_zero_area_faces;
use crate::engine::prepare::t_junctions::TJunctions;
use crate::engine::prepare::two_sided::{Copies, count_once};
use crate::exact::vector::{distance_to_segment, dot, length, nearest_parameter, sub};
use crate::mesh::disjoint_sets::DisjointSets;
use crate::mesh::edges::{EdgeTable, HalfEdge};
use crate::mesh::id::{Id, VertexId};
use crate::mesh::surface::{Surface, has_three_corners, starting_at};

/// The widths that are tried, relative to the mesh's size. They rise, so that the closest match wins.
const WIDTHS: [f64; 4] = [1e-6, 1e-5, 1e-4, 2e-3];

/// A crack is narrower than this fraction of the edges along it. A wider gap is a hole.
const NARROW: f64 = 0.2;

/// Counts each face once, and closes the cracks. Copies go first, since a two-sided face has no open edge, and again
/// afterwards, since welding can make more.
pub fn close_between_single_faces(surface: &mut Surface, log: &mut OperandLog) -> Copies {
    let mut copies = Copies::default();
    count_once(surface, &mut copies);
    let size = Bounds::of(surface.points.iter().copied()).size();
    let widths = WIDTHS.map(|fraction| fraction * size);
    let welded = widths.iter().map(|&width| merge_nearby(surface, width)).sum();
    let stitched = widths.iter().map(|&width| stitch(surface, width)).sum();
    if welded + stitched > 0 {
        drop_zero_area_faces(surface);
        count_once(surface, &mut copies);
    }
    copies.note(log);
    log.note("welded cracks at", welded, "point");
    log.note("stitched cracks at", stitched, "point");
    copies
}

/// A half-edge of each edge that has an odd number of faces. Orientation is ignored, as faces may be flipped.
fn border_edges(surface: &Surface) -> Vec<HalfEdge> {
    let edges = EdgeTable::of(&surface.triangles, surface.points.len());
    edges.iter().filter(|edge| edge.len() % 2 == 1).map(|edge| edge[0]).collect()
}

/// Merges border vertices that are within `width` of each other.
fn merge_nearby(surface: &mut Surface, width: f64) -> usize {
    let points = &surface.points;
    // `f64::min` ignores NaN, so NaN is left at the vertices that are on no border.
    let mut radii = vec![f64::NAN; points.len()];
    for HalfEdge { ends: [a, b], .. } in border_edges(surface) {
        let radius = width.min(NARROW * length(sub(points[a], points[b])));
        for end in [a, b] {
            radii[end] = radii[end].min(radius);
        }
    }
    let border: Vec<VertexId> = surface.vertices().filter(|&vertex| !radii[vertex].is_nan()).collect();
    let bvh = IndirectBvh::of_boxes(border.len(), |item| Bounds::at(points[border[item]]));
    let mut sets = DisjointSets::new(points.len());
    for &vertex in &border {
        bvh.for_each(&Query::within(Bounds::at(points[vertex]).grown(radii[vertex])), |item| {
            let other = border[item];
            if length(sub(points[vertex], points[other])) <= radii[vertex].min(radii[other]) {
                sets.join(vertex, other);
            }
        });
    }
    let new_ids: Vec<VertexId> = surface.vertices().map(|vertex| sets.find(vertex)).collect();
    surface.renumber(&new_ids);
    surface.retain(|_, triangle| has_three_corners(triangle));
    VertexId::enumerate(&new_ids).filter(|&(vertex, &new_id)| new_id != vertex).count()
}

/// Splits border edges at the border vertices that are within `width` of them.
fn stitch(surface: &mut Surface, width: f64) -> usize {
    let border = border_edges(surface);
    let edges: Vec<[VertexId; 2]> = border.iter().map(|half| half.ends).collect();
    let position = |vertex: VertexId| surface.points[vertex];
    let apex_of = |half: HalfEdge| starting_at(surface.triangles[half.face], half.directed()[0])[2];
    let junctions = TJunctions::find(&edges, position, width, |edge, candidates| {
        let [from, to] = edge.map(position);
        let apex = edges.binary_search(&edge).map_or(edge[0], |found| apex_of(border[found]));
        // The edge may bend by only a fraction of its face's height, so that the face cannot fold over.
        let max_gap = width.min(NARROW * distance_to_segment(from, to, position(apex)));
        candidates.retain(|&vertex| {
            let (t, gap) = (
                nearest_parameter(from, to, position(vertex)),
                distance_to_segment(from, to, position(vertex)),
            );
            vertex != apex && gap <= max_gap && gap < NARROW * t.min(1.0 - t) * length(sub(to, from))
        });
        let progress = |vertex| dot(sub(position(vertex), from), sub(to, from));
        candidates.sort_by(|&a, &b| progress(a).total_cmp(&progress(b)));
    });
    junctions.split_faces(surface)
}
