//! Closes an open surface by heuristics, starting with those that change it least.

use rustc_hash::FxHashSet;

use super::close::{drop_zero_area_faces, reverse_flipped_faces};
use super::{OperandLog, cracks, holes, t_junctions};
use crate::exact::vector::{add, length, normal};
use crate::mesh::disjoint_sets::DisjointSets;
use crate::mesh::edges::EdgeTable;
use crate::mesh::id::{FaceId, Id};
use crate::mesh::surface::{Surface, Triangle};
use crate::validate::orientation::ManifoldComponents;

pub fn repair(surface: &mut Surface, log: &mut OperandLog) {
    let mut repeated = drop_repeated_faces(surface);
    let cracks = cracks::close(surface);
    repeated += drop_repeated_faces(surface);
    log.note("dropped", repeated, "repeated face");
    log.note("welded cracks at", cracks.welded, "point");
    log.note("stitched cracks at", cracks.stitched, "point");
    log.note("dropped", drop_stray_faces(surface), "stray face");
    log.note("turned", reverse_flipped_faces(surface), "flipped face");
    let edges = EdgeTable::of(&surface.triangles, surface.points.len());
    // If every open edge has two faces, the surface is not orientable, and has no hole to fill.
    if edges.open().any(|edge| edge.len() != 2) {
        let rims = holes::rims(&edges, surface.points.len());
        log.note("filled", rims.len(), "hole");
        holes::fill(surface, &rims);
    }
    drop_zero_area_faces(surface);
    t_junctions::stitch_exactly(surface);
}

/// Drops the copies of faces that leave an edge open. Other copies stay, since two solids may share a wall.
fn drop_repeated_faces(surface: &mut Surface) -> usize {
    let edges = EdgeTable::of(&surface.triangles, surface.points.len());
    let mut leaves_open = vec![false; surface.triangles.len()];
    for half in edges.open().filter(|edge| edge.len() > 2).flatten() {
        leaves_open[half.face] = true;
    }
    let sorted = |mut triangle: Triangle| {
        triangle.sort_unstable();
        triangle
    };
    let mut seen = FxHashSet::default();
    let repeated: FxHashSet<Triangle> = surface
        .triangles
        .iter()
        .map(|&triangle| sorted(triangle))
        .filter(|&corners| !seen.insert(corners))
        .collect();
    // A connected area of copies is open only along its border, so the whole area is treated alike.
    let mut areas = DisjointSets::new(leaves_open.len());
    for edge in edges.iter() {
        let mut copies = edge.iter().filter(|half| repeated.contains(&sorted(surface.triangles[half.face])));
        if let Some(first) = copies.next() {
            copies.for_each(|half| areas.join(first.face, half.face));
        }
    }
    for face in surface.faces() {
        leaves_open[areas.find(face)] |= leaves_open[face];
    }
    seen.clear();
    surface.retain(|face, triangle| !leaves_open[areas.find(face)] || seen.insert(sorted(triangle)))
}

/// Drops fins and inner walls, which leave non-manifold edges open, and flat components that are joined to
/// nothing.
fn drop_stray_faces(surface: &mut Surface) -> usize {
    let edges = EdgeTable::of(&surface.triangles, surface.points.len());
    let components = ManifoldComponents::of(surface, &edges);
    let mut stray = components.choose_to_reduce_imbalance(&edges, 0);
    let mut attached = vec![false; stray.len()];
    for half in edges.iter().filter(|edge| edge.len() > 2).flatten() {
        attached[components.of_face[half.face]] = true;
    }
    let mut normals = vec![[0.0; 3]; stray.len()];
    for (face, &component) in FaceId::enumerate(&components.of_face) {
        let own = normal(surface.corners(face)).map(|x| if components.flipped[face] { -x } else { x });
        normals[component] = add(normals[component], own);
    }
    // The vector area of a component is as long as its area only if it is flat.
    for component in (0..stray.len()).filter(|&component| !attached[component]) {
        stray[component] = length(normals[component]) / 2.0 > 0.999 * components.areas[component];
    }
    surface.retain(|face, _| !stray[components.of_face[face]])
}
