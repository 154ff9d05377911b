//! The last resort where local edits get stuck, which is iterated snap rounding: round the faulty vertices to a
//! coarser grid, take the exact union of the mesh with itself, and round again.
//!
//! Only the faulty faces are split. The union sees those, the faces that they bury, the neighbours of both, and
//! the faces that its rays may meet.

use rustc_hash::{FxHashMap, FxHashSet};

use super::mend::Mender;
use super::rounded_mesh::{DELETED, RoundedMesh, Submesh};
use super::verify::{Faults, wrong_winding_faces};
use crate::bvh::Bounds;
use crate::engine::assemble::{Settings, UnroundedMesh, unrounded_mesh};
use crate::engine::options::Operation;
use crate::engine::prepare::{FaceRole, Solid};
use crate::engine::select::CsgTree;
use crate::engine::split::Operands;
use crate::engine::traverse::traverse;
use crate::exact::vector::{Vector, distance};
use crate::exact::{GridStep, nearest_integer};
use crate::mesh::id::{FaceId, Id, SourceFace, VertexId};
use crate::mesh::surface::Surface;

/// Replaces the mesh by the boundary of its positive winding numbers. The `faults` must be all that it has. The
/// result is rounded, but not verified. If the work is cancelled, the mesh stays as it is.
pub fn unite(mesh: &mut RoundedMesh, faults: &Faults, mender: Mender) {
    let all = Bounds::of(mesh.surface.points.iter().copied());
    let mut roles = roles(mesh, faults);
    if !GridStep::lossless(&mesh.surface.points).can_hold(all.max_norm()) {
        // The grid of the union drops the lowest bits, which can make any face faulty.
        roles.fill(FaceRole::SelfIntersecting);
    }
    let with_role = |wanted: fn(FaceRole) -> bool| {
        mesh.surface.faces().filter(|&face| wanted(roles[face])).collect::<Vec<_>>()
    };
    let is_affected = mesh.mark_corners(&with_role(|role| role != FaceRole::Boundary));
    let replaced = mesh.faces_at(|vertex| is_affected[vertex]);
    let split = with_role(|role| role == FaceRole::SelfIntersecting);
    let origins: Vec<Bounds> =
        split.iter().map(|&face| Bounds::of_triangle(mesh.surface.corners(face))).collect();
    let mut faces = [mesh.faces_along_axes(&origins, &all), replaced.clone()].concat();
    faces.sort();
    faces.dedup();

    // Within the union, the source of a face is its number in the mesh.
    let Submesh { faces, vertices, mut points, triangles } = mesh.submesh(faces);
    let step = GridStep::lossless(&points).coarsened_to_hold(all.max_norm());
    points.iter_mut().for_each(|point| *point = step.nearest_point(*point));
    let key = |point: Vector| point.map(|x| (x + 0.0).to_bits());
    let old_at: FxHashMap<_, VertexId> = points.iter().map(|&point| key(point)).zip(vertices).rev().collect();
    let mut part = Surface { points, triangles, sources: faces.into_iter().map(SourceFace::new).collect() };
    part.weld();
    let solids = [Solid::of_part(part, |source| roles[source.face()])];
    let Ok(selection) =
        traverse(&solids, &CsgTree::of(Operation::Union, 1), &[0.0], &mender.monitor.silent())
    else {
        return;
    };
    // A facet takes its displacement from one of its faces, so they must all have the same.
    let unit = mesh.precision.ulp(all.max_norm()) / 2.0;
    let displacement_of = |source: SourceFace| (mesh.displacement_of(source.face()) / unit).ceil() * unit;
    let may_merge = |a: SourceFace, b: SourceFace| {
        let [first, second] = [a, b].map(|source| mesh.surface.sources[source.face()]);
        displacement_of(a) == displacement_of(b) && mender.attributes.may_merge(first, second)
    };
    let UnroundedMesh { surface: mut united, errors, .. } =
        unrounded_mesh(Operands(&solids), selection, Settings { may_merge: &may_merge, ..Settings::PLAIN });
    let sources = united.sources.clone();
    united.retain(|face, _| replaced.binary_search(&sources[face].face()).is_ok());

    let given: Vec<_> =
        united.sources.iter().map(|&at| (mesh.surface.triangles[at.face()], displacement_of(at))).collect();
    let mut new_ids: Vec<Option<(VertexId, f64)>> = vec![None; united.points.len()];
    replaced.iter().for_each(|&face| mesh.surface.triangles[face] = DELETED);
    for ((triangle, source), (before, displacement)) in
        united.triangles.into_iter().zip(united.sources).zip(given)
    {
        let corners = triangle.map(|corner| {
            *new_ids[corner].get_or_insert_with(|| match old_at.get(&key(united.points[corner])) {
                Some(&old) if errors[corner] == 0.0 => (old, 0.0),
                _ => {
                    let exact = step.point_to_units(united.points[corner]);
                    let rounded = mesh.precision.round(exact);
                    (mesh.add_vertex(rounded, 0.0), step.to_units(errors[corner]) + distance(rounded, exact))
                }
            })
        });
        let is_unchanged = corners.iter().all(|(corner, _)| before.contains(corner));
        for (corner, rounding) in corners {
            mesh.unverified[corner] |= !is_unchanged;
            if !is_unchanged {
                mesh.displacements[corner] = mesh.displacements[corner].max(displacement + rounding);
            }
        }
        mesh.surface.push(corners.map(|(corner, _)| corner), mesh.surface.sources[source.face()]);
    }
    mesh.unverified
        .iter_mut()
        .zip(is_affected)
        .for_each(|(unverified, is_affected)| *unverified |= is_affected);
    mesh.remove_deleted_faces();
    mesh.may_have_wrong_winding = true;
}

fn roles(mesh: &RoundedMesh, faults: &Faults) -> Vec<FaceRole> {
    let mut roles = vec![FaceRole::Boundary; mesh.surface.triangles.len()];
    let buried = if faults.wrong_winding {
        faults.faces.clone()
    } else {
        faults.faces.iter().for_each(|&face| roles[face] = FaceRole::SelfIntersecting);
        wrong_winding_faces(mesh, |face: FaceId| roles[face] == FaceRole::Boundary)
    };
    buried.into_iter().for_each(|face| roles[face] = FaceRole::Redundant);
    roles
}

/// Moves each corner of a faulty face, and every other vertex in the same cell, to the centre of that cell.
/// Cells are cubes with a side of 2^`level` ulp.
pub fn round_to_cells(mesh: &mut RoundedMesh, faults: &Faults, level: u32) {
    let centre = |point: Vector, size: f64| point.map(|x| nearest_integer(x / size) * size);
    let cell = |point: Vector, size: f64| (size.to_bits(), centre(point, size).map(f64::to_bits));
    let mut sizes: Vec<f64> = faults.ulps(mesh).iter().map(|ulp| ulp * f64::from(1 << level)).collect();
    let corner_cells = |(&face, &size)| mesh.surface.corners(face).map(|corner| cell(corner, size));
    let cells: FxHashSet<_> = faults.faces.iter().zip(&sizes).flat_map(corner_cells).collect();
    sizes.sort_by(|a, b| b.total_cmp(a));
    sizes.dedup();
    let (limit, mut moves) = (mesh.displacement_limit(), FxHashMap::default());
    for (vertex, &point) in VertexId::enumerate(&mesh.surface.points) {
        let Some(&size) = sizes.iter().find(|&&size| cells.contains(&cell(point, size))) else { continue };
        let snapped = mesh.precision.round(centre(point, size));
        // A few ulp are left for the rounding after the union.
        if snapped != point && mesh.displacements[vertex] + distance(point, snapped) <= 0.9 * limit {
            moves.insert(vertex, snapped);
        }
    }
    mesh.move_vertices(&moves);
}
