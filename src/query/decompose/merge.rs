//! Undoes needless cuts: a plane runs on through its whole cell, far from the face that called for it.

use std::collections::{BTreeMap, BTreeSet};

use super::cell::{Cell, HalfSpace};
use crate::exact::Sign;
use crate::query::polygon::Knife;
use crate::spatial::Bounds;

/// Joins pairs of cells whose union is convex, until there are none. `room` holds them all.
pub fn merged(cells: Vec<Cell>, room: &Cell, knives: &[Knife]) -> Vec<Cell> {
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
                    [[&cell, other], [other, &cell]].iter().all(|[a, b]| holds(a, b, space.plane, knives));
                convex.then(|| (number, union([&cell, other], space.plane, room, knives)))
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
        let boxes = polygon.corners.iter().map(|corner| Bounds::around(&corner.vertex.estimate));
        (*space, boxes.fold(Bounds::EMPTY, |all, one| all.join(&one)))
    })
}

/// Whether `other` lies behind every face of `cell` but the one in the `shared` plane.
fn holds(cell: &Cell, other: &Cell, shared: usize, knives: &[Knife]) -> bool {
    let mut spaces = cell.faces.iter().map(|face| face.0).filter(|space| space.plane != shared);
    spaces.all(|space| other.vertices().all(|vertex| knives[space.plane].side(vertex) != space.outward))
}

/// It is carved anew, so that no corner of the shared face stays unless it shapes the union.
fn union(cells: [&Cell; 2], shared: usize, room: &Cell, knives: &[Knife]) -> Cell {
    let spaces: BTreeSet<HalfSpace> = cells.iter().flat_map(|cell| &cell.faces).map(|face| face.0).collect();
    spaces.into_iter().filter(|space| space.plane != shared).fold(room.clone(), |cell, space| {
        let [below, above] = cell.split(space.plane, knives);
        if space.outward == Sign::Positive { below } else { above }
    })
}
