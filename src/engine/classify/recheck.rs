//! Decides by exact predicates and rays what the floating-point bounds claim.
//!
//! `--arithmetic gmp` uses these answers in place of the bounds', so comparing the two modes tests the
//! bounds. The bounds still choose *when* the question is asked, because the order of cuts decides the order
//! of the output.

use super::{EarlyClass, Sides, ray_origin, sides_by_ray};
use crate::bvh::{Bounds, Query};
use crate::engine::prepare::{OperandId, Solid};
use crate::engine::split::{FaceArrangement, FoundSegments, Piece, Search, find_segments};
use crate::exact::collinear;
use crate::exact::vector::{Vector, other_axes};
use crate::validate::triangle_pair::intersect;

/// The sides of everything in a box, unless a face of the solid meets the box.
pub fn classify_box(solid: &Solid, bounds: &Bounds, inner_point: Vector) -> Option<Sides> {
    let meets_box = |face| {
        let corners = solid.surface.corners(face);
        bounds.overlaps(&Bounds::at(corners[0])) || surface_of(bounds).any(|side| intersect(side, corners))
    };
    let is_clear = !solid.any_near(&Query::within(*bounds), meets_box);
    is_clear.then(|| Sides::of_winding(solid.winding_at(inner_point)))
}

/// The triangles of a box that have area.
fn surface_of(&Bounds { low, high }: &Bounds) -> impl Iterator<Item = [Vector; 3]> {
    let triangles = (0..3).flat_map(move |axis| {
        [(low, high), (high, low)].into_iter().flat_map(move |(start, end)| {
            let mut opposite = end;
            opposite[axis] = start[axis];
            other_axes(axis).map(|along| {
                let mut between = start;
                between[along] = end[along];
                [start, between, opposite]
            })
        })
    });
    triangles.filter(|&corners| !collinear(corners))
}

/// The class of a piece, of the same kind as the `claim`, or unknown if that kind does not apply.
pub fn classify_piece(
    arrangement: &mut FaceArrangement,
    piece: &Piece,
    polygon: &[Vector],
    margin: f64,
    operand: OperandId,
    claim: EarlyClass,
) -> EarlyClass {
    let (points, lines, mut found) =
        (arrangement.points.len(), arrangement.lines.len(), FoundSegments::default());
    let search =
        Search { operand, query: &Query::near(polygon, margin), relevant_side: None, search_radius: 0.0 };
    find_segments(arrangement, &mut piece.clone(), &search, &mut found);
    arrangement.points.truncate(points);
    arrangement.lines.truncate(lines);
    let sides = || sides_by_ray(arrangement, &ray_origin(arrangement, piece), operand);
    match claim {
        EarlyClass::Clear(_) if !found.touches => EarlyClass::Clear(sides()),
        EarlyClass::Touching(_) if found.segments.is_empty() => EarlyClass::Touching(sides()),
        _ => EarlyClass::Unknown,
    }
}
