//! Removes, by edge collapses, the new vertices that shape the solid by less than rounding does.
//!
//! Rounding a slanted wall bends it slightly along the diagonals of its triangles. A later cut across the
//! wall gains a vertex at each such crease, so without this step the results of a chain of commands would
//! keep growing.

use super::batches::edit_in_batches;
use super::editable_submesh::EditableSubmesh;
use super::rounded_mesh::RoundedMesh;
use crate::engine::assemble::DecimationCandidate;
use crate::engine::displacement::Displacement;
use crate::exact::GridStep;
use crate::exact::vector::{Vector, cross, distance_to_segment, dot, greater, max_norm, normal, sub};
use crate::mesh::id::{Id, VertexId};
use crate::mesh::precision::Precision;
use crate::mesh::surface::{corners_of, starting_at};

/// All collapses at one place together may move the surface by this many times the limit for one.
pub const MAX_SUM: f64 = 4.0;

/// A collapse may move the surface by one ulp, one `grid_step` or half the radius of a contact, whichever is
/// most. Lengths are in model units.
#[derive(Clone, Copy, Debug)]
pub struct DecimationThreshold {
    /// 0 unless the grid was chosen automatically.
    pub grid_step: f64,
    /// Rounding a face's far corners tilts all of it, so their ulp counts as well, but only up to this
    /// coordinate.
    pub max_norm: f64,
    pub step: GridStep,
}

/// The faces that change become unverified. The displacement is returned, and not added to that of the mesh.
pub fn decimate(
    mesh: &mut RoundedMesh,
    candidates: &[DecimationCandidate],
    threshold: DecimationThreshold,
) -> Displacement {
    if candidates.is_empty() {
        return Displacement::default();
    }
    let of_rounding = mesh.max_displacement();
    let before = std::mem::replace(&mut mesh.displacements, vec![0.0; mesh.surface.points.len()]);
    let mut radii = vec![0.0; mesh.surface.points.len()];
    for candidate in candidates {
        radii[candidate.vertex] = threshold.step.to_units(candidate.radius);
    }
    edit_in_batches(mesh, candidates.iter().map(|candidate| candidate.vertex).collect(), |mesh, batch| {
        let owns = |vertex| batch.owns(vertex);
        let mut submesh = EditableSubmesh::of(mesh, batch.faces.clone(), owns, owns);
        decimate_submesh(&mut submesh, &radii, mesh.precision, threshold);
        submesh
    });
    let displacement = mesh.displacement();
    // A changed face covers others, whose corners may have been rounded by more than its own.
    for (own, before) in mesh.displacements.iter_mut().zip(before) {
        *own = if *own > 0.0 { of_rounding } else { before };
    }
    displacement
}

fn decimate_submesh(
    submesh: &mut EditableSubmesh,
    radii: &[f64],
    precision: Precision,
    threshold: DecimationThreshold,
) {
    // For each face at a vertex, the edge that starts there, and the normal.
    let mut spokes = Vec::new();
    for from in VertexId::range(0..submesh.points.len()) {
        let star = &submesh.stars[from];
        if !submesh.editable[from] || star.len() > DecimationCandidate::MAX_FACES {
            continue;
        }
        let neighbours = star.iter().map(|&face| starting_at(submesh.triangles[face], from)[1]);
        let size = |vertex: VertexId| max_norm(submesh.points[vertex]);
        let largest_neighbour = neighbours.clone().map(size).fold(0.0, greater).min(threshold.max_norm);
        let radius = radii[submesh.vertices[from]];
        let limit =
            precision.ulp(size(from).max(largest_neighbour)).max(threshold.grid_step).max(radius / 2.0);
        // Earlier collapses count against a multiple of the limit. Otherwise a gentle curve would be
        // straightened bit by bit.
        let earlier = neighbours.clone().chain([from]).map(|at| submesh.displacements[at]).fold(0.0, greater);
        let (limit, allow_slivers) = (limit.min(MAX_SUM * limit - earlier), radius > 0.0);
        spokes.clear();
        spokes.extend(star.iter().map(|&face| {
            let corners = corners_of(&submesh.points, starting_at(submesh.triangles[face], from));
            (sub(corners[1], corners[0]), normal(corners))
        }));
        // A face sweeps a tetrahedron, whose width is at least six times its volume over the square of its longest edge. That
        // rules out most neighbours at little cost.
        let most = 4.0 * limit * spokes.iter().map(|&(spoke, _)| dot(spoke, spoke)).fold(0.0, greater);
        let try_target = |(to, &(spoke, _)): (VertexId, &(Vector, Vector))| {
            if spokes.iter().any(|&(_, normal)| dot(normal, spoke).abs() > most) {
                return None;
            }
            let shapes = face_shapes(submesh, from, to, limit);
            if shapes == FaceShapes::Distorted || shapes == FaceShapes::Slivers && !allow_slivers {
                return None;
            }
            let shift = submesh.collapse_shift(from, to, limit)?;
            if let Some(offset) =
                (shapes == FaceShapes::Kept).then(|| offset_from_crease(submesh, from, to)).flatten()
            {
                return (offset <= limit).then(|| (to, shift.max(offset), submesh.collapse(from, to)));
            }
            let change = submesh.collapse(from, to);
            let undo = submesh.undo_of(&change);
            let mut radii = [limit / 8.0, limit].into_iter().filter(|&radius| radius >= shift);
            Some((to, radii.find(|&radius| submesh.stays_within(&change, &undo, radius))?, change))
        };
        if let Some((to, shift, change)) = neighbours.clone().zip(&spokes).find_map(try_target) {
            submesh.apply(&change);
            submesh.displacements[to] = (earlier + shift).max(f64::MIN_POSITIVE);
        }
    }
}

/// What a collapse does to the faces that remain.
#[derive(Clone, Copy, PartialEq, Eq)]
enum FaceShapes {
    /// Each has nearly the same normal as before, and a height of several times the limit.
    Kept,
    /// The same, except for some that had no such height before either.
    Slivers,
    Distorted,
}

fn face_shapes(submesh: &EditableSubmesh, from: VertexId, to: VertexId, limit: f64) -> FaceShapes {
    let mut shapes = FaceShapes::Kept;
    let triangles = submesh.stars[from].iter().map(|&face| starting_at(submesh.triangles[face], from));
    for triangle in triangles.filter(|triangle| !triangle.contains(&to)) {
        let ([start, a, b], end) = (corners_of(&submesh.points, triangle), submesh.points[to]);
        let (before, after) = (normal([start, a, b]), normal([end, a, b]));
        let has_height = |apex, normal| {
            let longest =
                greater(greater(max_norm(sub(a, apex)), max_norm(sub(b, apex))), max_norm(sub(a, b)));
            max_norm(normal) > 4.0 * limit * longest
        };
        match has_height(end, after) {
            true if have_same_direction(before, after) => {}
            false if !has_height(start, before) => shapes = FaceShapes::Slivers,
            _ => return FaceShapes::Distorted,
        }
    }
    shapes
}

/// Whether two normals are within about six degrees of each other.
fn have_same_direction(a: Vector, b: Vector) -> bool {
    max_norm(cross(a, b)) < 0.1 * dot(a, b)
}

/// How far `from` is from the crease that remains, if its faces are flat on each side of one, or 0 if they are
/// flat all round. Faces that keep their normals then cover what they did before. With `None` they may not: the
/// two sides of a film can grow together.
fn offset_from_crease(submesh: &EditableSubmesh, from: VertexId, to: VertexId) -> Option<f64> {
    let triangles = submesh.stars[from].iter().map(|&face| starting_at(submesh.triangles[face], from));
    let remaining = triangles.filter(|triangle| !triangle.contains(&to));
    // Each face's two far corners and its normal, in an array since the star is small.
    let mut wedges = [([from; 2], [0.0; 3]); DecimationCandidate::MAX_FACES];
    let mut count = 0;
    for (wedge, triangle @ [_, first, last]) in wedges.iter_mut().zip(remaining) {
        (*wedge, count) = (([first, last], normal(corners_of(&submesh.points, triangle))), count + 1);
    }
    let (mut creases, mut offset) = (0, 0.0);
    // The link is an open chain once `to` is taken out, unless `from` is not manifold.
    let mut ends = 0;
    for &([_, last], own) in &wedges[..count] {
        match wedges[..count].iter().find(|([first, _], _)| *first == last) {
            None => ends += 1,
            Some(&(_, next)) if have_same_direction(own, next) => {}
            Some(_) => {
                let [start, end, point] = corners_of(&submesh.points, [to, last, from]);
                (creases, offset) = (creases + 1, distance_to_segment(start, end, point));
            }
        }
    }
    (ends <= 1 && creases <= 1).then_some(offset)
}
