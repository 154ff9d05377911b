//! Closes an open surface by the likeliest guesses, the least drastic first.

use rustc_hash::FxHashSet;

use super::close::{drop_zero_area_faces, turn_flipped_faces};
use super::orientation::Sheets;
use super::{Mending, cracks, holes, junctions};
use crate::exact::vector::{add, length, normal};
use crate::mesh::edges::Edges;
use crate::mesh::sets::Sets;
use crate::mesh::surface::{Surface, Triangle};

pub fn repair(surface: &mut Surface, mending: &mut Mending) {
    let mut repeated = drop_repeated_faces(surface);
    let sealed = cracks::seal(surface);
    repeated += drop_repeated_faces(surface);
    mending.note("dropped", repeated, "repeated face");
    mending.note("welded cracks at", sealed.welded, "point");
    mending.note("stitched cracks at", sealed.stitched, "point");
    let stray = drop_stray_faces(surface);
    mending.note("dropped", stray, "stray face");
    let turned = turn_flipped_faces(surface);
    mending.note("turned", turned, "flipped face");
    let edges = Edges::of(&surface.triangles, surface.points.len());
    if edges.open().any(|sides| sides.len() != 2) {
        let rims = holes::rims(&edges, surface.points.len());
        mending.note("filled", rims.len(), "hole");
        holes::fill(surface, &rims);
    }
    drop_zero_area_faces(surface);
    junctions::stitch_exactly(surface);
}

/// Only copies that leave an edge with an odd number of faces go: two solids may share a wall.
fn drop_repeated_faces(surface: &mut Surface) -> usize {
    let mut suspect = vec![false; surface.triangles.len()];
    let edges = Edges::of(&surface.triangles, surface.points.len());
    for side in edges.open().filter(|sides| sides.len() > 2).flatten() {
        suspect[side.face as usize] = true;
    }
    let sorted = |mut triangle: Triangle| {
        triangle.sort_unstable();
        triangle
    };
    let copied: FxHashSet<Triangle> = {
        let mut seen = FxHashSet::default();
        surface
            .triangles
            .iter()
            .map(|&triangle| sorted(triangle))
            .filter(|&corners| !seen.insert(corners))
            .collect()
    };
    // A patch of copies is open only along its rim, so suspicion spreads across it.
    let mut patches = Sets::new(suspect.len());
    for sides in edges.iter() {
        let mut copies =
            sides.iter().filter(|side| copied.contains(&sorted(surface.triangles[side.face as usize])));
        if let Some(first) = copies.next() {
            copies.for_each(|side| patches.join(first.face, side.face));
        }
    }
    for face in 0..suspect.len() {
        suspect[patches.find(face as u32) as usize] |= suspect[face];
    }
    let mut seen = FxHashSet::default();
    surface.retain(|face, triangle| {
        !suspect[patches.find(face as u32) as usize] || seen.insert(sorted(triangle))
    })
}

/// Drops fins and inner walls, and flat scraps that are joined to nothing.
fn drop_stray_faces(surface: &mut Surface) -> usize {
    let edges = Edges::of(&surface.triangles, surface.points.len());
    let sheets = Sheets::of(surface, &edges);
    let mut stray = sheets.lessen_imbalance(&edges, 0);
    let mut attached = vec![false; stray.len()];
    for side in edges.iter().filter(|sides| sides.len() > 2).flatten() {
        attached[sheets.labels[side.face as usize] as usize] = true;
    }
    let mut normals = vec![[0.0; 3]; stray.len()];
    for (face, &sheet) in sheets.labels.iter().enumerate() {
        let up = normal(surface.corners(face)).map(|x| if sheets.flipped[face] { -x } else { x });
        normals[sheet as usize] = add(normals[sheet as usize], up);
    }
    for sheet in (0..stray.len()).filter(|&sheet| !attached[sheet]) {
        stray[sheet] = length(normals[sheet]) / 2.0 > 0.999 * sheets.areas[sheet];
    }
    surface.retain(|face, _| !stray[sheets.labels[face] as usize])
}
