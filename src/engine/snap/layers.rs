//! Cancels the two sides of a film or a crack, however each is triangulated.
//!
//! The directed edges of a [`Sheet`] add up to its outline. Within the sheet's plane, that outline winds 0
//! times around the points where the layers cancel, and 1 or -1 times where one remains. So the sheet is
//! replaced by a triangulation of the outline's nonzero winding numbers.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::edges::Splits;
use super::noding::Noding;
use super::sheets::{self, Sheet};
use super::snap_mesh::{Face, SnapMesh, Vertex};
use crate::bvh::{IndirectBvh, Query};
use crate::engine::attributes::AttributeTransfer;
use crate::engine::displacement::Displacement;
use crate::engine::prepare::BodyId;
use crate::exact::vector::{centroid, distance_to_triangle, dot, major_axis, normal, sub};
use crate::mesh::id::{Id, VertexId};
use crate::mesh::surface::{Triangle, corners_of, edges, has_three_corners};
use crate::planar::triangulate_winding;

/// A sheet that is thicker than this many radii is left as it is. Its plane was fitted to a few corners only.
const MAX_THICKNESS: f64 = 3.0;

/// Returns whether there was anything to cancel.
pub fn cancel(mesh: &mut SnapMesh, attributes: &AttributeTransfer) -> bool {
    let sheets = sheets::find(mesh);
    if sheets.is_empty() {
        return false;
    }
    let sheets = split_at_crossings(mesh, sheets, attributes);
    let replacements: Vec<_> = sheets.par_iter().map(|sheet| replacement(mesh, sheet, attributes)).collect();
    let (mut is_replaced, mut added) = (vec![false; mesh.faces.len()], Vec::new());
    for (sheet, (faces, shift)) in
        sheets.iter().zip(replacements).filter_map(|(sheet, new)| Some((sheet, new?)))
    {
        for &face in &sheet.faces {
            is_replaced[face] = true;
            mesh.exposed.extend(mesh.faces[face].corners);
        }
        added.extend(faces);
        mesh.largest_shift = mesh.largest_shift.max(shift);
    }
    let mut is_replaced = is_replaced.into_iter();
    mesh.faces.retain(|_| is_replaced.next() == Some(false));
    mesh.faces.extend(added);
    mesh.remove_void_faces();
    true
}

/// The directed edges of a sheet that do not cancel. Those of a seam in the attributes stay, in both directions.
fn outline(mesh: &SnapMesh, sheet: &Sheet, attributes: &AttributeTransfer) -> Vec<[VertexId; 2]> {
    let mut halves: Vec<([VertexId; 2], bool, usize)> = Vec::with_capacity(3 * sheet.faces.len());
    for &face in sheet.faces.iter().filter(|&&face| has_three_corners(mesh.faces[face].corners)) {
        halves.extend(edges(mesh.faces[face].corners).map(|[a, b]| ([a.min(b), a.max(b)], a < b, face)));
    }
    halves.sort_unstable();
    let mut outline = Vec::new();
    for halves in halves.chunk_by(|a, b| a.0 == b.0) {
        let ([low, high], rising) = (halves[0].0, halves.iter().filter(|half| half.1).count());
        let falling = halves.len() - rising;
        let is_seam = |a: &Face, b: &Face| {
            !attributes.may_merge(a.source, b.source)
                && dot(normal(mesh.corners(a)), normal(mesh.corners(b))) > 0.0
        };
        let cancelled = match halves {
            [a, b] if is_seam(&mesh.faces[a.2], &mesh.faces[b.2]) => 0,
            _ => rising.min(falling),
        };
        outline.extend(std::iter::repeat_n([low, high], rising - cancelled));
        outline.extend(std::iter::repeat_n([high, low], falling - cancelled));
    }
    outline
}

/// Puts a vertex wherever a sheet's outline crosses itself, and lists the parts of the faces in their sheets.
/// A sheet whose crossings cannot be resolved is dropped, since splitting it in vain would only make slivers.
fn split_at_crossings(mesh: &mut SnapMesh, sheets: Vec<Sheet>, attributes: &AttributeTransfer) -> Vec<Sheet> {
    let resolve = |sheet: Sheet| {
        let (axis, reach) = (major_axis(sheet.normal), MAX_THICKNESS * sheet.radius);
        Some((Noding::of(&mesh.points, &outline(mesh, &sheet, attributes), axis, reach)?, sheet))
    };
    let (nodings, mut sheets): (Vec<Noding>, Vec<Sheet>) = sheets.into_par_iter().filter_map(resolve).unzip();
    // Sheets that share a part of their outlines find the same crossings there.
    let (mut splits, mut added) = (Splits::default(), FxHashMap::default());
    for Noding { points, mut vertices, chains } in nodings {
        let radius = mesh.radius(&vertices);
        for &point in &points[vertices.len()..] {
            vertices.push(*added.entry(point.map(f64::to_bits)).or_insert_with(|| {
                mesh.points.push(point);
                mesh.vertices.push(Vertex { radius, body: BodyId::NONE, level_axes: 0 });
                VertexId::new(mesh.points.len() - 1)
            }));
        }
        for chain in chains {
            let [first, ref inner @ .., last] = chain[..] else { continue };
            inner.iter().for_each(|&vertex| splits.add([vertices[first], vertices[last]], vertices[vertex]));
        }
    }
    let origins = splits.apply(mesh);
    for sheet in &mut sheets {
        let parts = |&face: &usize| {
            origins.partition_point(|&at| at < face)..origins.partition_point(|&at| at <= face)
        };
        sheet.faces = sheet.faces.iter().flat_map(parts).collect();
    }
    sheets
}

/// The faces that remain of a sheet, and how far they and the cancelled layers are from the given surface.
/// `None` if the outline still crosses itself. A later pass may succeed.
fn replacement(
    mesh: &SnapMesh,
    sheet: &Sheet,
    attributes: &AttributeTransfer,
) -> Option<(Vec<Face>, Displacement)> {
    let old: Vec<&Face> = sheet.faces.iter().map(|&face| &mesh.faces[face]).collect();
    let (near, axis) = (mesh.corners(old[0])[0], major_axis(sheet.normal));
    let heights =
        old.iter().flat_map(|face| mesh.corners(face)).map(|corner| dot(sheet.normal, sub(corner, near)));
    let (low, high) =
        heights.fold((0.0f64, 0.0f64), |(low, high), height| (low.min(height), high.max(height)));
    if high - low > MAX_THICKNESS * sheet.radius {
        return None;
    }
    let triangles = triangulate_winding(&mesh.points, axis, &outline(mesh, sheet, attributes))?;
    // Each new point lies over an old one along the axis, and both lie in the slab.
    let shift =
        (high - low) / sheet.normal[axis].abs() + old.iter().map(|face| face.shift).fold(0.0, f64::max);
    let bvh = IndirectBvh::of_triangles(old.len(), |face| mesh.corners(old[face]));
    let face_of = |corners: Triangle| {
        let points = corners_of(&mesh.points, corners);
        let (middle, mut best) = (centroid(points), (true, f64::MAX, 0));
        bvh.for_each(&Query::near(&[middle], 2.0 * MAX_THICKNESS * sheet.radius), |face| {
            let theirs = mesh.corners(old[face]);
            let rank =
                (dot(normal(points), normal(theirs)) <= 0.0, distance_to_triangle(theirs, middle), face);
            best = if rank < best { rank } else { best };
        });
        Face { shift, ..old[best.2].replaced(corners, 0.0) }
    };
    Some((triangles.into_iter().map(face_of).collect(), Displacement { distance: shift, near }))
}
