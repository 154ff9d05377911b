//! Mends faults by local edits: collapsing an edge, flipping one, or moving a vertex to a nearby number.
//!
//! The search is greedy. Floats measure how far an edit moves the surface, and exact predicates count whether
//! it leaves fewer faults.

use super::batches::edit_in_batches;
use super::editable_submesh::{Change, EditableSubmesh};
use super::rounded_mesh::{DELETED, RoundedMesh};
use super::verify::{Faults, MANY_CROSSINGS};
use crate::bvh::{Bounds, IndirectBvh};
use crate::exact::vector::{
    Vector, add, distance, length, max_norm, normal, scale, sub, tetrahedron_width, unit,
};
use crate::mesh::id::{FaceId, Id, VertexId};
use crate::mesh::precision::Precision;
use crate::mesh::surface::{Triangle, edges, starting_at};
use crate::mesh::weld::first_of_equals;
use crate::validate::stars::common_front_direction;

/// A vertex with more faces than this is not collapsed. Editing its neighbours is cheaper.
const MAX_STAR: usize = 64;

#[derive(Clone, Copy)]
pub struct EditLimits {
    /// One edit may move the surface by 2^(level + 1) ulp.
    pub level: u32,
    /// Whether an edit may make a vertex or an edge non-manifold.
    pub allow_non_manifold: bool,
    /// Whether equal points are first made one vertex.
    pub weld: bool,
}

/// One pass over the faults, in which no edit takes a face past `max_displacement`. Returns whether anything
/// changed.
pub fn edit(mesh: &mut RoundedMesh, faults: &Faults, limits: EditLimits, max_displacement: f64) -> bool {
    let (ulps, max_ulps) = (faults.ulps(mesh), f64::from(2 << limits.level));
    let margin = 2.0 * max_ulps * ulps.iter().copied().fold(0.0, f64::max);
    let near = mesh.faces_near(&mesh.unverified_faces(), margin);
    // Where several layers cross, no place for one vertex helps. Copies of a vertex can be parted in no other way.
    let moves = !limits.weld || faults.crossings.len() <= MANY_CROSSINGS.max(2 * faults.faces.len());
    let changed = edit_in_batches(mesh, unverified_in_spatial_order(mesh), |mesh, batch| {
        let mut editor = Editor {
            submesh: EditableSubmesh::around(mesh, &batch, &near, margin),
            limits,
            precision: mesh.precision,
            max_displacement,
            max_shift: 0.0,
        };
        if limits.weld {
            editor.weld();
        }
        // Moving a vertex has many candidates to test, so it is kept for the faults that the other edits leave.
        for attempt in
            [Editor::collapse_or_flip, Editor::move_corners].into_iter().take(1 + usize::from(moves))
        {
            for &face in &batch.faces {
                let Ok(fault) = faults.faces.binary_search(&face) else { continue };
                editor.max_shift = max_ulps * ulps[fault];
                let face = editor.submesh.local_face(face);
                if editor.is_faulty(face) {
                    attempt(&mut editor, face);
                }
            }
        }
        editor.submesh
    });
    mesh.may_have_wrong_winding |= changed;
    changed
}

fn unverified_in_spatial_order(mesh: &RoundedMesh) -> Vec<VertexId> {
    let vertices: Vec<VertexId> = mesh.surface.vertices().filter(|&vertex| mesh.unverified[vertex]).collect();
    let bvh = IndirectBvh::of_boxes(vertices.len(), |item| Bounds::at(mesh.surface.points[vertices[item]]));
    bvh.items.iter().map(|&item| vertices[item as usize]).collect()
}

struct Editor {
    submesh: EditableSubmesh,
    limits: EditLimits,
    precision: Precision,
    max_displacement: f64,
    /// How far one edit at the current face may move the surface.
    max_shift: f64,
}

/// An edge collapse or an edge flip.
struct Candidate {
    /// How far it moves the surface, unless it folds a face over. For a collapse this includes the penalty.
    shift: f64,
    change: Change,
    /// The vertices that it concerns, before and after.
    before: Vec<VertexId>,
    after: Vec<VertexId>,
}

impl Editor {
    fn is_faulty(&self, face: FaceId) -> bool {
        self.submesh.count_faults([face], 1) > 0
    }

    fn weld(&mut self) {
        let submesh = &mut self.submesh;
        for (vertex, &first) in VertexId::enumerate(&first_of_equals(&submesh.points)) {
            if vertex != first && submesh.editable[vertex] && submesh.editable[first] {
                submesh.apply(&submesh.collapse(vertex, first));
                submesh.displacements[first] =
                    submesh.displacements[first].max(submesh.displacements[vertex]);
            }
        }
    }

    /// Tries the collapses and flips of a face's edges, from the smallest shift up, and keeps the first that
    /// helps.
    fn collapse_or_flip(&mut self, face: FaceId) {
        let for_edge =
            |[a, b]: [VertexId; 2]| [self.collapse(a, b), self.collapse(b, a), self.flip(face, a, b)];
        let mut candidates: Vec<Candidate> =
            edges(self.submesh.triangles[face]).into_iter().flat_map(for_edge).flatten().collect();
        candidates.sort_by(|a, b| a.shift.total_cmp(&b.shift));
        for candidate in candidates {
            if self.apply_if_better(&candidate) {
                return;
            }
        }
    }

    fn apply_if_better(&mut self, Candidate { shift, change, before, after }: &Candidate) -> bool {
        let submesh = &mut self.submesh;
        let faces = || change.iter().map(|&(face, _)| face);
        let undo = submesh.undo_of(change);
        let is_vertex_move =
            matches!(before[..], [from, to] if distance(submesh.points[from], submesh.points[to]) <= *shift);
        let radii = [0.125, 0.5, 1.5].map(|share| (share * self.max_shift).max(1.5 * shift));
        let measured = || radii.into_iter().find(|&radius| submesh.stays_within(change, &undo, radius));
        let Some(shift) = is_vertex_move.then_some(*shift).or_else(measured) else { return false };
        let displacement = shift + submesh.displacement_of(faces());
        if displacement > self.max_displacement {
            return false;
        }
        let non_manifoldness = |submesh: &EditableSubmesh, vertices: &[VertexId]| {
            vertices.iter().map(|&vertex| submesh.non_manifoldness(vertex)).sum::<usize>()
        };
        // A collapse is accepted even if the faults stay the same, since fewer vertices are progress too.
        let to_beat = submesh.count_faults(faces(), usize::MAX) + usize::from(after.len() < before.len());
        submesh.apply(change);
        // This is costly at a vertex with many faces, so the state before is measured only if the one after
        // is bad.
        let badness = if self.limits.allow_non_manifold { 0 } else { non_manifoldness(submesh, after) };
        let mut allowed = true;
        if badness > 0 {
            submesh.apply(&undo);
            allowed = badness <= non_manifoldness(submesh, before);
            submesh.apply(change);
        }
        if allowed {
            submesh.alias_in_bvh(change);
        }
        let is_better = allowed && submesh.count_faults(faces(), to_beat) < to_beat;
        if is_better {
            after.iter().for_each(|&vertex| {
                submesh.displacements[vertex] = submesh.displacements[vertex].max(displacement)
            });
        } else {
            submesh.apply(&undo);
        }
        is_better
    }

    fn collapse(&self, from: VertexId, to: VertexId) -> Option<Candidate> {
        let submesh = &self.submesh;
        if !(submesh.editable[from] && submesh.editable[to]) || submesh.stars[from].len() > MAX_STAR {
            return None;
        }
        // Removing a vertex that has not moved is penalised, so that the input's own vertices tend to stay.
        let penalty = if submesh.displacements[from] == 0.0 { 1.5 } else { 1.0 };
        let shift = submesh.collapse_shift(from, to, self.max_shift)? * penalty;
        (shift <= self.max_shift).then(|| Candidate {
            shift,
            change: submesh.collapse(from, to),
            before: vec![from, to],
            after: vec![to],
        })
    }

    /// The flip of the edge from `a` to `b` of `face`, if exactly one other face has that edge.
    fn flip(&self, face: FaceId, a: VertexId, b: VertexId) -> Option<Candidate> {
        let submesh = &self.submesh;
        let stars = [a, b].into_iter().filter(|&end| submesh.editable[end]).map(|end| &submesh.stars[end]);
        let has_twin = |other: &&FaceId| edges(submesh.triangles[**other]).contains(&[b, a]);
        let mut across = stars.min_by_key(|star| star.len())?.iter().filter(has_twin);
        let (&other, None) = (across.next()?, across.next()) else { return None };
        let [.., left] = starting_at(submesh.triangles[face], a);
        let [.., right] = starting_at(submesh.triangles[other], b);
        let quad = [a, b, left, right];
        let shift = tetrahedron_width(quad.map(|vertex| submesh.points[vertex]));
        let flipped: [Triangle; 2] =
            if left == right { [DELETED; 2] } else { [[right, left, a], [left, right, b]] };
        let change = vec![(face, flipped[0]), (other, flipped[1])];
        (shift <= self.max_shift).then(|| Candidate {
            shift,
            change,
            before: quad.into(),
            after: quad.into(),
        })
    }

    /// Moves a face's corners, the most displaced first, until the face is no longer faulty.
    fn move_corners(&mut self, face: FaceId) {
        let mut corners = self.submesh.triangles[face];
        corners.sort_by(|&a, &b| self.submesh.displacements[b].total_cmp(&self.submesh.displacements[a]));
        for vertex in corners {
            let is_movable =
                self.submesh.editable[vertex] && self.submesh.stars[vertex].len() <= 4 * MAX_STAR;
            if is_movable && self.move_vertex(vertex) && !self.is_faulty(face) {
                return;
            }
        }
    }

    /// Moves a vertex to the nearby point that leaves its faces the fewest faults. Returns whether it moved.
    fn move_vertex(&mut self, vertex: VertexId) -> bool {
        let submesh = &mut self.submesh;
        let (start, star) = (submesh.points[vertex], submesh.stars[vertex].clone());
        let (mut fewest, mut best, mut tried) =
            (submesh.count_faults(star.iter().copied(), usize::MAX), start, vec![start]);
        let before = submesh.displacement_of(star.iter().copied());
        for direction in directions_to_try(submesh, vertex) {
            let point = self.precision.round(add(start, scale(direction, self.max_shift / 2.0)));
            let displacement = before + distance(point, start);
            let is_allowed = point.iter().all(|x| x.is_finite()) && displacement <= self.max_displacement;
            if fewest > 0 && is_allowed && !tried.contains(&point) {
                tried.push(point);
                submesh.points[vertex] = point;
                let faults = submesh.count_faults(star.iter().copied(), fewest);
                if faults < fewest {
                    (fewest, best) = (faults, point);
                }
            }
        }
        submesh.points[vertex] = best;
        if best != start {
            submesh.displacements[vertex] = before + distance(best, start);
        }
        best != start
    }
}

/// First into the solid and out of it, then towards the vertex's neighbours and away from them, and then to
/// the corners, edges and sides of a cube, the nearest first.
fn directions_to_try(submesh: &EditableSubmesh, vertex: VertexId) -> Vec<Vector> {
    let faces = || submesh.stars[vertex].iter().map(|&face| submesh.corners(face));
    let normals: Vec<Vector> = faces().filter_map(|corners| unit(normal(corners))).collect();
    let inward = common_front_direction(&normals).map(|outward| scale(outward, -1.0));
    let to_neighbours =
        faces().flatten().filter_map(|corner| unit(sub(corner, submesh.points[vertex]))).fold([0.0; 3], add);
    let both_ways = |aim: Vector| [scale(aim, 1.0 / max_norm(aim)), scale(aim, -1.0 / max_norm(aim))];
    let mut cube: Vec<Vector> =
        (0..27).map(|cell| [cell % 3, cell / 3 % 3, cell / 9].map(|x| f64::from(x - 1))).collect();
    cube.sort_by(|a, b| length(*a).total_cmp(&length(*b)));
    inward.into_iter().chain([to_neighbours]).flat_map(both_ways).chain(cube).collect()
}
