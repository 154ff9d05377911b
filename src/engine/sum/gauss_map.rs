//! The Gauss map of a solid: for each face, convex edge and vertex, the directions in which it is locally extreme.

use rayon::prelude::*;

use crate::bvh::Bounds;
use crate::exact::vector::{Vector, add, length, scale, sub};
use crate::exact::{FilteredPlane, Sign, orient3d, power_of_two};
use crate::mesh::edges::{EdgeTable, HalfEdge};
use crate::mesh::id::{FaceId, Id, VertexId};
use crate::mesh::lists::Lists;
use crate::mesh::surface::{BATCH, Surface, starting_at};

/// Far more than the roundings in a unit vector and in a few sums of such.
const MARGIN: f64 = power_of_two(-40);

/// An edge at which the solid bends outward. Its normals form the arc between those of its faces.
#[derive(Clone, Copy)]
pub struct ConvexEdge {
    pub ends: [VertexId; 2],
    /// The first runs from the first end to the second.
    pub faces: [FaceId; 2],
}

/// The boxes hold unit vectors. They only rule pairs of features out, so they may be too large.
pub struct GaussMap<'a> {
    pub surface: &'a Surface,
    pub edges: Vec<ConvexEdge>,
    /// The ends of the convex edges, each with one of its faces. No other vertex is extreme in any direction.
    pub vertices: Vec<(VertexId, FaceId)>,
    pub neighbours: Lists<VertexId, VertexId>,
    pub face_boxes: Vec<Bounds>,
    pub edge_boxes: Vec<Bounds>,
    pub vertex_boxes: Vec<Bounds>,
}

impl<'a> GaussMap<'a> {
    /// The surface must be closed, and all its faces must have area.
    pub fn of(surface: &'a Surface) -> Self {
        let table = EdgeTable::of(&surface.triangles, surface.points.len());
        let both_ways = table.iter().map(|edge| edge[0].ends).flat_map(|[a, b]| [(a, b), (b, a)]);
        let (neighbours, edges) = rayon::join(
            || Lists::new(surface.points.len(), both_ways),
            || table.iter().flat_map(|edge| convex_pairs(surface, edge)).collect::<Vec<_>>(),
        );
        let faces = (0..surface.triangles.len()).into_par_iter().with_min_len(BATCH);
        let face_boxes: Vec<_> = faces.map(|face| normal_box(surface.corners(FaceId::new(face)))).collect();
        let arc_of = |edge: &ConvexEdge| arc_box(edge.faces.map(|face| face_boxes[face]));
        let edge_boxes: Vec<_> = edges.par_iter().with_min_len(BATCH).map(arc_of).collect();

        let mut borders = vec![(Bounds::EMPTY, FaceId::NONE); surface.points.len()];
        for (edge, arc) in edges.iter().zip(&edge_boxes) {
            edge.ends.into_iter().for_each(|end| borders[end] = (borders[end].0.union(arc), edge.faces[0]));
        }
        let describe = |(vertex, &(border, face)): (VertexId, &(Bounds, FaceId))| {
            let steps =
                neighbours.of(vertex).iter().map(|&to| sub(surface.points[to], surface.points[vertex]));
            (face != FaceId::NONE).then(|| ((vertex, face), cone_box(border, Bounds::of(steps))))
        };
        let (vertices, vertex_boxes) = VertexId::enumerate(&borders).filter_map(describe).unzip();
        Self { surface, edges, vertices, neighbours, face_boxes, edge_boxes, vertex_boxes }
    }
}

/// Where more than two faces meet, pairs that bound different parts of the solid count too. They only add faces to
/// the convolution that lie within the sum.
fn convex_pairs(surface: &Surface, edge: &[HalfEdge]) -> impl Iterator<Item = ConvexEdge> {
    let running = |ascending| edge.iter().filter(move |half| half.ascending == ascending);
    let pairs = running(true).flat_map(move |first| running(false).map(|second| [first.face, second.face]));
    pairs.map(|faces| ConvexEdge { ends: edge[0].ends, faces }).filter(|&ConvexEdge { ends, faces }| {
        let ([a, b, c], [.., apex]) =
            (surface.corners(faces[0]), starting_at(surface.triangles[faces[1]], ends[1]));
        orient3d(a, b, c, surface.points[apex]) == Sign::Negative
    })
}

fn normal_box(corners: [Vector; 3]) -> Bounds {
    let FilteredPlane { normal, normal_error, .. } = FilteredPlane::of_triangle(corners);
    // An error of e in a vector v changes its direction by at most 2|e|/|v|.
    match 2.0 * length(normal_error) / length(normal) {
        error if error < 1.0 => Bounds::at(scale(normal, 1.0 / length(normal))).grown(error + MARGIN),
        _ => Bounds::at([0.0; 3]).grown(1.0),
    }
}

/// An arc stays within its sagitta of its chord. That is 1 less the length of the chord's midpoint.
fn arc_box([from, to]: [Bounds; 2]) -> Bounds {
    let sagitta = 1.0 - length(add(from.centre(), to.centre())) / 2.0;
    from.union(&to).grown(sagitta + from.size() + to.size())
}

/// The normal cone of a vertex is bounded by arcs of its convex edges, which lie in the box `border`. It reaches
/// further along an axis only if it holds that axis. `steps` holds the vectors to the vertex's neighbours.
fn cone_box(mut border: Bounds, steps: Bounds) -> Bounds {
    for axis in 0..3 {
        if steps.high[axis] <= 0.0 {
            border.high[axis] = 1.0;
        }
        if steps.low[axis] >= 0.0 {
            border.low[axis] = -1.0;
        }
    }
    border
}
