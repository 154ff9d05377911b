//! Finds the faces that lie deep within a solid that intersects itself, without finding where they cross.
//!
//! Space is divided as a k-d tree. Each cell has a reference point, and takes the winding number there from its
//! parent, by counting the faces between the two points. On a straight path from that point, the number falls only
//! at faces that have the point behind them. If the cell has fewer of those than the number, all of it is inside
//! the solid. This is the early termination of EMBER (Trettner, Nehring-Wirxel and Kobbelt, 2022).
//!
//! A face is reported only if it is proven to bound nothing. Where the search stops is a heuristic.

use std::sync::atomic::{AtomicBool, Ordering};

use rayon::prelude::*;

use crate::bvh::Bounds;
use crate::exact::vector::{Vector, greater, lesser, major_axis};
use crate::exact::{FilteredPlane, IntervalPoint, Sign, nearest_integer, orient3d};
use crate::mesh::id::{FaceId, Id};
use crate::mesh::surface::BATCH;
use crate::validate::BvhSurface;
use crate::validate::winding::RayOrigin;

/// A cell is not divided once it is this share of the mean size of its faces, since each face would be in too many.
const MIN_CELL_SIZE: f64 = 0.12;

/// The same where the winding number is 1 or less. The solid's surface is near then, and small cells seldom help.
const MIN_SHALLOW_CELL_SIZE: f64 = 0.75;

/// A reference point is this far along each side of its cell. The numbers are arbitrary, so that the faces of
/// regular meshes miss it.
const REFERENCE: Vector = [0.503_718_9, 0.491_243_7, 0.506_405_1];

/// For each face, whether it is buried. The surface must be closed.
pub fn find(solid: &BvhSurface) -> Vec<bool> {
    let describe = |face: usize| {
        let corners = solid.surface.corners(FaceId::new(face));
        let bounds = Bounds::of_triangle(corners);
        Face { plane: FilteredPlane::of_triangle(corners), bounds, size: bounds.size() }
    };
    let faces: Vec<Face> = (0..solid.surface.triangles.len()).into_par_iter().map(describe).collect();
    let search = Search { solid, is_exposed: faces.iter().map(|_| AtomicBool::new(false)).collect(), faces };
    // The padding gives the root a volume, even if the mesh is flat.
    let bounds = solid.bounds.grown(solid.bounds.size() / 1024.0);
    let reference = [0, 1, 2].map(|axis| reference_on(&bounds, axis));
    let may_hold_reference = |face: &Face| {
        let height = face.plane.evaluate_at(reference);
        face.bounds.overlaps(&Bounds::at(reference)) && !height.is_surely(1.0) && !height.is_surely(-1.0)
    };
    if search.faces.iter().any(may_hold_reference) {
        return vec![false; search.faces.len()];
    }
    let root = Cell { bounds, reference, winding: solid.winding_at(reference) };
    search.visit(root, &mut solid.surface.faces().collect(), 0);
    search.is_exposed.into_iter().map(|is_exposed| !is_exposed.into_inner()).collect()
}

struct Face {
    plane: FilteredPlane,
    bounds: Bounds,
    size: f64,
}

#[derive(Clone, Copy)]
struct Cell {
    bounds: Bounds,
    reference: Vector,
    winding: i32,
}

struct Search<'a> {
    solid: &'a BvhSurface,
    faces: Vec<Face>,
    /// Whether a face is in a cell that was given up. The order of the cells does not change the outcome.
    is_exposed: Vec<AtomicBool>,
}

fn reference_on(bounds: &Bounds, axis: usize) -> f64 {
    nearest_integer(bounds.low[axis] + REFERENCE[axis] * (bounds.high[axis] - bounds.low[axis]))
}

impl Search<'_> {
    /// `stack[first..]` holds the faces that may meet the cell, and is left as it is.
    fn visit(&self, cell: Cell, stack: &mut Vec<FaceId>, first: usize) {
        let own = &stack[first..];
        if own.iter().all(|&face| self.is_exposed[face].load(Ordering::Relaxed)) {
            return;
        }
        let (mut falls, mut rises, mut sizes) = (0, 0, 0.0);
        for face in own.iter().map(|&face| &self.faces[face]) {
            let height = face.plane.evaluate_at(cell.reference);
            falls += i32::from(!height.is_surely(1.0));
            rises += i32::from(!height.is_surely(-1.0));
            sizes += face.size;
        }
        debug_assert!(own.len() > 64 || cell.winding == self.solid.winding_at(cell.reference));
        if cell.winding - falls > 0 || cell.winding + rises <= 0 {
            return;
        }
        let min_size = if cell.winding > 1 { MIN_CELL_SIZE } else { MIN_SHALLOW_CELL_SIZE };
        let is_large = cell.bounds.size() > min_size * sizes / own.len() as f64;
        let halves = is_large.then(|| self.halves(cell, own)).flatten();
        let Some(halves) = halves else {
            return own.iter().for_each(|&face| self.is_exposed[face].store(true, Ordering::Relaxed));
        };
        let end = stack.len();
        if own.len() > BATCH {
            let visit = |half: Cell| {
                let mut faces =
                    own.iter().copied().filter(|&face| self.may_meet(face, &half.bounds)).collect();
                self.visit(half, &mut faces, 0)
            };
            rayon::join(|| visit(halves[0]), || visit(halves[1]));
            return;
        }
        for half in halves {
            for index in first..end {
                let face = stack[index];
                stack.extend(self.may_meet(face, &half.bounds).then_some(face));
            }
            self.visit(half, stack, end);
            stack.truncate(end);
        }
    }

    /// Divides a cell across its longest side. Returns `None` if a new reference point would lie on a face, or if
    /// the grid has no room for it.
    fn halves(&self, cell: Cell, faces: &[FaceId]) -> Option<[Cell; 2]> {
        let axis = major_axis(cell.bounds.extents());
        let (middle, mut halves) = (cell.reference[axis], [cell; 2]);
        (halves[0].bounds.high[axis], halves[1].bounds.low[axis]) = (middle, middle);
        halves.iter_mut().for_each(|half| half.reference[axis] = reference_on(&half.bounds, axis));
        if !(halves[0].reference[axis] < middle && middle < halves[1].reference[axis]) {
            return None;
        }
        // All three points lie on one line along the axis.
        let line = Bounds::of(halves.map(|half| half.reference));
        let origin = RayOrigin::along(axis, cell.reference);
        for &face in faces.iter().filter(|&&face| self.faces[face].bounds.overlaps(&line)) {
            let corners @ [a, b, c] = self.solid.surface.corners(face);
            let sides = halves.map(|half| orient3d(a, b, c, half.reference));
            if sides.contains(&Sign::Zero) {
                return None;
            }
            if sides[0] != sides[1] && origin.line_pierces(corners).is_some() {
                let start = orient3d(a, b, c, cell.reference);
                halves[usize::from(sides[0] == start)].winding += start as i32;
            }
        }
        Some(halves)
    }

    /// False only if the face's box or its plane misses the cell.
    #[inline(always)]
    fn may_meet(&self, face: FaceId, cell: &Bounds) -> bool {
        let Face { plane, bounds, .. } = &self.faces[face];
        bounds.overlaps(cell) && {
            let mut common = IntervalPoint::exactly([0.0; 3]);
            for axis in 0..3 {
                let (low, high) =
                    (greater(cell.low[axis], bounds.low[axis]), lesser(cell.high[axis], bounds.high[axis]));
                // The second term covers the rounding of the centre and of the first term.
                common.error[axis] = (high - low) / 2.0 + 2.0 * f64::EPSILON * greater(-low, high);
                common.centre[axis] = (low + high) / 2.0;
            }
            let height = plane.evaluate(&common);
            !(height.is_surely(1.0) | height.is_surely(-1.0))
        }
    }
}
