//! Applies the tolerance to a trim, by moving the solids' flush faces before the traversal.
//!
//! An open surface has no second side, so a film on it cannot be found in the result. Instead a solid's face that is in
//! contact with the surface is moved just in front of it. The trim then comes out as if the two were exactly
//! coplanar, and no face of the surface moves. Solids that are back to back are made to overlap likewise.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{Separated, Tolerance, are_parallel, part_over, radius_of_face_contact};
use crate::bvh::{Bounds, IndirectBvh, Query};
use crate::engine::displacement::Displacement;
use crate::engine::prepare::{FaceRole, Kind, OperandId, Solid};
use crate::engine::quantise::GRID_ERROR;
use crate::engine::split::{OperandFace, Operands};
use crate::exact::vector::{Vector, add, dot, length, normal, scale, sub, unit};
use crate::exact::{Sign, nearest_integer, orient3d};
use crate::mesh::id::{Id, VertexId};

/// Moves in different directions can undo each other, so they are applied this many times in turn.
const ROUNDS: usize = 8;

/// A vertex stays where it is if it would have to move by more than this many times the tolerance.
const MAX_MOVE_IN_TOLERANCES: f64 = 4.0;

/// A face must move at least this far in a direction.
#[derive(Clone, Copy)]
struct Requirement {
    direction: Vector,
    distance: f64,
    /// The tolerance at the contact.
    radius: f64,
    /// Whether the faces are exactly coplanar, which needs no move unless another contact does.
    is_exact: bool,
}

pub fn move_flush_cutters(solids: &mut [Solid], tolerance: &Tolerance) -> Separated {
    let radii = tolerance.search_radii();
    let grown = |operand: usize| {
        if solids[operand].is_empty() {
            Bounds::at([0.0; 3])
        } else {
            solids[operand].bounds.grown(radii[operand])
        }
    };
    let bvh = IndirectBvh::of_boxes(solids.len(), grown);
    let requirements_of = |own: usize| {
        let mut at_vertices: FxHashMap<VertexId, Vec<Requirement>> = FxHashMap::default();
        bvh.for_each(&Query::within(grown(own)), |other| {
            if other < own && solids[own].kind == Kind::Solid && !solids[other].is_empty() {
                find_requirements(
                    Operands(solids),
                    [other, own].map(OperandId::new),
                    tolerance,
                    &mut at_vertices,
                );
            }
        });
        at_vertices
    };
    let all: Vec<_> = (0..solids.len()).into_par_iter().map(requirements_of).collect();

    let mut separated = Separated::default();
    for (solid, at_vertices) in solids.iter_mut().zip(all) {
        if !at_vertices.values().flatten().any(|own| !own.is_exact && own.distance > 0.0) {
            continue;
        }
        let mut surface = solid.take_surface();
        for vertex in surface.vertices() {
            let Some(requirements) = at_vertices.get(&vertex) else { continue };
            let shift = (0..ROUNDS).flat_map(|_| requirements).fold([0.0; 3], |shift, own| {
                add(shift, scale(own.direction, (own.distance - dot(shift, own.direction)).max(0.0)))
            });
            let radius = requirements.iter().map(|own| own.radius).fold(GRID_ERROR, f64::max);
            let (near, shift) = (surface.points[vertex], shift.map(nearest_integer));
            if length(shift) <= MAX_MOVE_IN_TOLERANCES * radius {
                surface.points[vertex] = add(near, shift);
                separated.displacement =
                    separated.displacement.max(Displacement { distance: length(shift), near });
                separated.largest_tolerance = separated.largest_tolerance.max(radius);
            }
        }
        surface.weld();
        *solid = Solid::of_closed(surface);
    }
    separated
}

/// Adds what the faces of the second operand need in order to pass those of the first.
fn find_requirements(
    operands: Operands,
    pair @ [fixed, moving]: [OperandId; 2],
    tolerance: &Tolerance,
    at_vertices: &mut FxHashMap<VertexId, Vec<Requirement>>,
) {
    let radius = tolerance.between_solids(pair).slanted;
    let near = Query::within(operands[fixed].bounds.grown(radius));
    operands[moving].for_each_near(&near, |face| {
        let face = OperandFace { operand: moving, face };
        let corners = operands.corners(face);
        // The greatest requirement towards the face's front, and the greatest towards its back.
        let mut greatest: [Option<Requirement>; 2] = [None; 2];
        operands[fixed].for_each_near(&Query::near(&corners, radius).with_slabs(normal(corners)), |other| {
            let Some(mut new) =
                requirement(operands, [OperandFace { operand: fixed, face: other }, face], tolerance)
            else {
                return;
            };
            let known = &mut greatest[usize::from(dot(new.direction, normal(corners)) < 0.0)];
            if let Some(known) = known {
                (new.distance, new.is_exact) =
                    (new.distance.max(known.distance), new.is_exact && known.is_exact);
            }
            *known = Some(new);
        });
        for own in greatest.into_iter().flatten() {
            operands
                .triangle(face)
                .into_iter()
                .for_each(|vertex| at_vertices.entry(vertex).or_default().push(own));
        }
    });
}

fn requirement(
    operands: Operands,
    faces @ [fixed, _]: [OperandFace; 2],
    tolerance: &Tolerance,
) -> Option<Requirement> {
    let has_contact = faces.iter().all(|face| operands[face.operand].roles[face.face] != FaceRole::Redundant);
    let radius = (has_contact && are_parallel(operands, faces))
        .then(|| radius_of_face_contact(operands, faces, tolerance))??;
    let [theirs, own @ [a, b, c]] = faces.map(|face| operands.corners(face));
    let up = unit(normal(own))?;
    let direction = match (operands[fixed.operand].kind, dot(up, normal(theirs)) > 0.0) {
        (Kind::Solid, true) => return None,
        (Kind::Solid, false) | (_, true) => up,
        (_, false) => scale(up, -1.0),
    };
    let heights = part_over(own, &theirs, 0.0).into_iter().map(|point| dot(direction, sub(point, a)));
    let distance = heights.reduce(f64::max)? + GRID_ERROR;
    let is_exact = theirs.iter().all(|&corner| orient3d(a, b, c, corner) == Sign::Zero);
    (!radius.is_zero()).then_some(Requirement { direction, distance, radius: radius.slanted, is_exact })
}
