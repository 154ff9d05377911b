//! Merges BSP cells again where their union is convex. A plane cuts its whole cell, far beyond the face that
//! it came from.

use std::collections::{BTreeMap, BTreeSet};

use super::cell::{Cell, HalfSpace};
use crate::bvh::Bounds;
use crate::exact::Sign;
use crate::ops::polygon::CuttingPlane;

/// Joins pairs of cells whose union is convex, until there are none. `enclosing` holds them all.
pub fn merged(cells: Vec<Cell>, enclosing: &Cell, cutters: &[CuttingPlane]) -> Vec<Cell> {
    let mut done: Vec<Option<Cell>> = Vec::new();
    // For each half-space, the cells that have a face on its plane, with a box around that face.
    let mut faces: BTreeMap<HalfSpace, Vec<(usize, Bounds)>> = BTreeMap::new();
    let mut pending = cells;
    while let Some(cell) = pending.pop() {
        let partner = face_boxes(&cell).find_map(|(space, bounds)| {
            let facing = faces.get(&HalfSpace { outward: -space.outward, ..space })?;
            facing.iter().filter(|(_, theirs)| theirs.overlaps(&bounds)).find_map(|&(number, _)| {
                let other = done[number].as_ref()?;
                let convex =
                    [[&cell, other], [other, &cell]].iter().all(|[a, b]| holds(a, b, space.plane, cutters));
                convex.then(|| (number, union([&cell, other], space.plane, enclosing, cutters)))
            })
        });
        if let Some((number, union)) = partner {
            done[number] = None;
            pending.push(union);
        } else {
            face_boxes(&cell)
                .for_each(|(space, bounds)| faces.entry(space).or_default().push((done.len(), bounds)));
            done.push(Some(cell));
        }
    }
    done.into_iter().flatten().collect()
}

fn face_boxes(cell: &Cell) -> impl Iterator<Item = (HalfSpace, Bounds)> {
    cell.faces.iter().map(|(space, polygon)| {
        let boxes = polygon.corners.iter().map(|corner| Bounds::around(&corner.vertex.interval));
        (*space, boxes.fold(Bounds::EMPTY, |all, one| all.union(&one)))
    })
}

/// Whether `other` lies behind every face of `cell` but the one in the `shared` plane.
fn holds(cell: &Cell, other: &Cell, shared: usize, cutters: &[CuttingPlane]) -> bool {
    let mut spaces = cell.faces.iter().map(|face| face.0).filter(|space| space.plane != shared);
    spaces.all(|space| other.vertices().all(|vertex| cutters[space.plane].side(vertex) != space.outward))
}

/// The union of two cells. It is cut from the enclosing box again, so that no corner of the shared face stays
/// needlessly.
fn union(cells: [&Cell; 2], shared: usize, enclosing: &Cell, cutters: &[CuttingPlane]) -> Cell {
    let spaces: BTreeSet<HalfSpace> = cells.iter().flat_map(|cell| &cell.faces).map(|face| face.0).collect();
    spaces.into_iter().filter(|space| space.plane != shared).fold(enclosing.clone(), |cell, space| {
        let [below, above] = cell.split(space.plane, cutters);
        if space.outward == Sign::Positive { below } else { above }
    })
}
