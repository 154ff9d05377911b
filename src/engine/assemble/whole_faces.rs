//! Copies the faces that are kept as they came. Each operand writes its own part of the result, in parallel.

use rayon::prelude::*;

use crate::engine::prepare::{FaceRole, OperandId, Solid};
use crate::engine::select::{FaceStatus, Selection};
use crate::engine::split::{Facing, OperandFace, Operands};
use crate::exact::vector::Vector;
use crate::mesh::id::{FaceId, Id, SourceFace, VertexId};
use crate::mesh::surface::{Surface, Triangle, reversed};

/// The vertices that the result takes from the boundary graph. They come first in it.
pub struct SharedVertices<'a> {
    /// For each vertex of each operand, the graph's vertex there, or `NONE`.
    pub in_graph: &'a [Vec<VertexId>],
    /// For each vertex of the graph, its number in the result.
    pub new_ids: &'a [VertexId],
    pub count: usize,
}

/// What one operand adds to the result.
struct Contribution {
    /// For each of the operand's vertices, its position among those added, or `NONE`.
    positions: Vec<VertexId>,
    vertices: usize,
    faces: usize,
}

/// One operand's part of the result.
struct Destination<'a> {
    first_vertex: u32,
    points: &'a mut [Vector],
    triangles: &'a mut [Triangle],
    sources: &'a mut [SourceFace],
}

/// Returns the whole faces, with the shared vertices' points left to be filled in, and for each vertex
/// whether it is unverified. `grid_points_move` says that even grid points may move by one ulp when they are
/// rounded.
pub fn copy(
    operands: Operands,
    selection: &Selection,
    shared: &SharedVertices,
    grid_points_move: bool,
) -> (Surface, Vec<bool>) {
    let count = |operand: usize| {
        Contribution::of(&operands.0[operand], &selection.statuses[operand], &shared.in_graph[operand])
    };
    let contributions: Vec<Contribution> = (0..operands.0.len()).into_par_iter().map(count).collect();
    let vertices = shared.count + contributions.iter().map(|own| own.vertices).sum::<usize>();
    let faces: usize = contributions.iter().map(|own| own.faces).sum();
    // The capacity also covers the facets' triangles: a closed mesh has about two for each vertex.
    let capacity = faces + 4 * shared.count;
    let mut surface = Surface {
        points: vec![[0.0; 3]; vertices],
        triangles: Vec::with_capacity(capacity),
        sources: Vec::with_capacity(capacity),
    };
    surface.triangles.resize(faces, Triangle::default());
    surface.sources.resize(faces, SourceFace::default());

    let (mut points, mut triangles, mut sources) =
        (&mut surface.points[shared.count..], &mut surface.triangles[..], &mut surface.sources[..]);
    let (mut tasks, mut first_vertex) = (Vec::new(), shared.count as u32);
    for Contribution { positions, vertices, faces } in contributions {
        let own;
        (own, points) = points.split_at_mut(vertices);
        let mut destination = Destination { first_vertex, points: own, triangles: &mut [], sources: &mut [] };
        (destination.triangles, triangles) = triangles.split_at_mut(faces);
        (destination.sources, sources) = sources.split_at_mut(faces);
        tasks.push((positions, destination));
        first_vertex += vertices as u32;
    }
    let copy = |(operand, (positions, destination)): (usize, (Vec<VertexId>, Destination))| {
        let operand = OperandId::new(operand);
        let (solid, statuses) = (&operands[operand], &selection.statuses[operand]);
        let new_ids = destination.fill(solid, statuses, positions, &shared.in_graph[operand], shared.new_ids);
        let near_other_operands = &selection.near_other_operands
            [selection.near_other_operands.partition_point(|face| face.operand < operand)..];
        let near_other_operands =
            &near_other_operands[..near_other_operands.partition_point(|face| face.operand == operand)];
        let unverified = unverified_vertices(solid, near_other_operands, grid_points_move).into_iter();
        unverified
            .map(|vertex| new_ids[vertex])
            .filter(|&vertex| vertex != VertexId::NONE)
            .collect::<Vec<_>>()
    };
    let mut is_unverified = vec![false; vertices];
    let unverified: Vec<_> = tasks.into_par_iter().enumerate().map(copy).collect();
    unverified.into_iter().flatten().for_each(|vertex| is_unverified[vertex] = true);
    (surface, is_unverified)
}

impl Contribution {
    fn of(solid: &Solid, statuses: &[FaceStatus], in_graph: &[VertexId]) -> Self {
        let (mut positions, mut faces, mut vertices) = (vec![VertexId::NONE; in_graph.len()], 0, 0);
        for (triangle, _) in
            solid.surface.triangles.iter().zip(statuses).filter(|(_, status)| status.is_whole())
        {
            triangle.iter().for_each(|&corner| positions[corner] = corner);
            faces += 1;
        }
        for (position, &in_graph) in positions.iter_mut().zip(in_graph) {
            let is_added = *position != VertexId::NONE && in_graph == VertexId::NONE;
            *position = if is_added { VertexId::new(vertices) } else { VertexId::NONE };
            vertices += usize::from(is_added);
        }
        Self { positions, vertices, faces }
    }
}

impl Destination<'_> {
    /// Turns the `positions` of a [`Contribution`] into each vertex's number in the result, and returns them.
    fn fill(
        self,
        solid: &Solid,
        statuses: &[FaceStatus],
        mut positions: Vec<VertexId>,
        in_graph: &[VertexId],
        graph_ids: &[VertexId],
    ) -> Vec<VertexId> {
        for ((position, &point), &in_graph) in positions.iter_mut().zip(&solid.surface.points).zip(in_graph) {
            if *position != VertexId::NONE {
                self.points[*position] = point;
                position.0 += self.first_vertex;
            } else if in_graph != VertexId::NONE {
                *position = graph_ids[in_graph];
            }
        }
        let whole = FaceId::enumerate(statuses).filter(|(_, status)| status.is_whole());
        for ((face, &status), (triangle, source)) in whole.zip(self.triangles.iter_mut().zip(self.sources)) {
            let [a, b, c] = solid.surface.triangles[face];
            let corners = [positions[a], positions[b], positions[c]];
            *triangle =
                if status == FaceStatus::Whole(Facing::Reversed) { reversed(corners) } else { corners };
            *source = solid.surface.sources[face];
        }
        positions
    }
}

/// The vertices of a solid at which the earlier stages have not proved that the rounded result is valid.
fn unverified_vertices(
    solid: &Solid,
    near_other_operands: &[OperandFace],
    grid_points_move: bool,
) -> Vec<VertexId> {
    let corners = |face: FaceId| solid.surface.triangles[face];
    let self_intersecting =
        solid.surface.faces().filter(|&face| solid.roles[face] == FaceRole::SelfIntersecting);
    let mut vertices = solid.not_proven_embedded.clone();
    vertices.extend(self_intersecting.flat_map(corners));
    match &solid.nearly_intersecting {
        _ if !grid_points_move => {}
        Some(faces) => vertices.extend(
            faces.iter().copied().chain(near_other_operands.iter().map(|near| near.face)).flat_map(corners),
        ),
        None => vertices.extend(solid.surface.vertices()),
    }
    vertices
}
