//! Stage 3b, classify: decides whether a piece of a face is inside an operand.
//!
//! In: a piece, or a whole BVH node of faces, and one operand. Out: [`Sides`], which says whether the operand
//! lies just in front of the piece and just behind it. The two differ only where the piece lies on the
//! operand's surface.
//!
//! The definition is the winding number along one exact ray. It applies once the operand's surface does not
//! pass through the piece, which the split stage sees to. Most pieces get the same answer from a shortcut:
//!
//! - [`ConvexBounds`] and [`SphereBounds`] place a piece or a node wholly inside or outside a simple operand,
//!   even before it is split. With `--arithmetic gmp` their answers are discarded for those of [`recheck`].
//! - A piece that was cut off by a face of the operand is inside if it is behind that face.
//! - A piece that the operand does not touch is where its corners are, and [`VertexCache`] remembers those.
//!
//! Where an operand intersects itself, [`WindingCells`] carries the winding numbers across each cut. Answers are
//! not flood-filled across the edges of faces.

mod convex_bounds;
mod recheck;
mod sides;
mod sphere_bounds;
#[cfg(test)]
mod tests;
mod vertex_cache;
mod winding_cells;

pub use sides::{Membership, Sides};
pub use vertex_cache::VertexCache;
pub use winding_cells::{Splitter, WindingCells};

use std::fmt::Debug;

use rayon::prelude::*;

use super::prepare::{OperandId, Solid};
use super::split::{FaceArrangement, ImplicitPlane, Line, LineId, OperandFace, Operands, Piece};
use crate::bvh::Bounds;
use crate::exact::vector::{Vector, abs, add, dot, max_norm, scale};
use crate::exact::{FilteredPlane, Point, Sign, fast_paths_allowed, side};
use crate::mesh::id::FaceId;
use crate::validate::winding::RayOrigin;
use convex_bounds::{ConvexBounds, Position};
use sphere_bounds::SphereBounds;

pub struct Classifier<'a> {
    operands: Operands<'a>,
    bounds: Vec<OperandBounds>,
    /// False under `--arithmetic gmp`.
    trusts_bounds: bool,
}

enum OperandBounds {
    Convex(ConvexBounds),
    Sphere(SphereBounds),
    None,
}

/// What an operand's bounds show about a piece that has not been split by it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EarlyClass {
    /// The operand's surface stays clear of the piece.
    Clear(Sides),
    /// The whole piece has these sides, but the operand's surface touches it. If the piece is kept, it must
    /// still be split, to get the vertices where that happens.
    Touching(Sides),
    Unknown,
}

impl<'a> Classifier<'a> {
    pub fn new(operands: Operands<'a>) -> Self {
        let bounds_of = |solid: &Solid| {
            let convex = ConvexBounds::of(&solid.surface, &solid.bvh).map(OperandBounds::Convex);
            let bounds =
                convex.or_else(|| SphereBounds::of(&solid.surface, &solid.bounds).map(OperandBounds::Sphere));
            bounds.unwrap_or(OperandBounds::None)
        };
        let bounds_of =
            |solid: &Solid| if solid.is_all_boundary() { bounds_of(solid) } else { OperandBounds::None };
        let bounds = operands.0.par_iter().with_min_len(16).map(bounds_of).collect();
        Self { operands, bounds, trusts_bounds: fast_paths_allowed() }
    }

    #[inline(always)]
    pub fn has_convex_bounds(&self, operand: OperandId) -> bool {
        matches!(self.bounds[operand], OperandBounds::Convex(_))
    }

    /// Returns what the bounds claim, or under `--arithmetic gmp` what exact predicates find instead.
    #[inline(always)]
    fn unless_rechecked<T: PartialEq + Debug>(&self, claim: T, exact: impl FnOnce() -> T) -> T {
        if !self.trusts_bounds {
            return exact();
        }
        debug_assert_eq!(claim, exact(), "the bounds agree with exact predicates");
        claim
    }

    /// The sides of everything in a box, if the operand's surface is found to stay clear of it. `inner_point`
    /// gives any point in the box.
    #[inline]
    pub fn classify_box(
        &self,
        bounds: &Bounds,
        inner_point: impl Fn() -> Vector,
        operand: OperandId,
    ) -> Option<Sides> {
        let solid = &self.operands[operand];
        let claim = match &self.bounds[operand] {
            // The planes, or tight spheres, are a better test than the BVH, so that is not asked as well.
            OperandBounds::Convex(convex) => Some(convex.position_of_box(bounds).sides()?),
            OperandBounds::Sphere(spheres) if spheres.are_tight() => {
                Some(spheres.position_of_box(bounds).sides()?)
            }
            OperandBounds::Sphere(spheres) => spheres.position_of_box(bounds).sides(),
            OperandBounds::None => None,
        };
        match claim {
            Some(_) => self.unless_rechecked(claim, || recheck::classify_box(solid, bounds, inner_point())),
            None => {
                (!solid.bvh.overlaps_box(bounds)).then(|| Sides::of_winding(solid.winding_at(inner_point())))
            }
        }
    }

    /// Classifies a piece by the operand's bounds alone. The piece lies within `margin` of the `polygon`.
    ///
    /// A face of the operand that is within the margin leaves the piece unknown, so that snapping sees that
    /// face.
    #[inline]
    pub fn classify_by_bounds(
        &self,
        arrangement: &mut FaceArrangement,
        piece: &Piece,
        polygon: &[Vector],
        margin: f64,
        operand: OperandId,
    ) -> EarlyClass {
        let clear = |position: Position| position.sides().map_or(EarlyClass::Unknown, EarlyClass::Clear);
        let claim = match &self.bounds[operand] {
            OperandBounds::Convex(convex) => match convex.position_of(polygon, margin) {
                Position::Near(planes) => {
                    sides_on_planes(arrangement, piece, operand, convex.faces(planes), margin)
                        .map_or(EarlyClass::Unknown, EarlyClass::Touching)
                }
                position => clear(position),
            },
            OperandBounds::Sphere(spheres) => clear(spheres.position_of(polygon, margin)),
            OperandBounds::None => EarlyClass::Unknown,
        };
        if claim == EarlyClass::Unknown {
            return claim;
        }
        self.unless_rechecked(claim, || {
            recheck::classify_piece(arrangement, piece, polygon, margin, operand, claim)
        })
    }

    /// Classifies a piece that the operand's surface does not pass through. If a `relevant_side` is given,
    /// the answer for the other side holds only at some point of the piece. `origin` caches a point inside
    /// the piece, for the rays against further operands.
    pub fn classify_piece(
        &self,
        arrangement: &FaceArrangement,
        piece: &Piece,
        operand: OperandId,
        relevant_side: Option<Sign>,
        origin: &mut Option<RayOrigin>,
    ) -> Sides {
        let mut by_ray = || {
            sides_by_ray(arrangement, origin.get_or_insert_with(|| ray_origin(arrangement, piece)), operand)
        };
        let OperandBounds::Convex(convex) = &self.bounds[operand] else { return by_ray() };
        let (centroid, error) = approximate_centroid(arrangement, piece);
        let claim = match convex.position_of(&[centroid], error) {
            Position::Near(planes) => sides_on_planes(arrangement, piece, operand, convex.faces(planes), 0.0),
            position => position.sides(),
        };
        let Some(claim @ Sides([front, back])) = claim else { return by_ray() };
        // The ray starts elsewhere in the piece, so it need agree only on the side for which the piece was
        // split.
        self.unless_rechecked(claim, || match (relevant_side, by_ray()) {
            (Some(Sign::Positive), Sides([exact, _])) => Sides([exact, back]),
            (Some(Sign::Negative), Sides([_, exact])) => Sides([front, exact]),
            (_, exact) => exact,
        })
    }
}

/// The sides of a piece that is behind all planes of a [`ConvexBounds`] except perhaps those of some `faces`.
/// Each face comes with whether the whole solid is behind it.
///
/// Returns `None` unless each corner is exactly on each of those planes, or more than `margin` behind it.
fn sides_on_planes(
    arrangement: &FaceArrangement,
    piece: &Piece,
    operand: OperandId,
    faces: impl Iterator<Item = (FaceId, bool)>,
    margin: f64,
) -> Option<Sides> {
    let mut sides = Sides::INSIDE;
    for (face, is_supporting) in faces {
        let face = OperandFace { operand, face };
        let filter = FilteredPlane::of_triangle(arrangement.operands.corners(face));
        let line = Line { plane: ImplicitPlane::Face(face), filter };
        let (depth, mut is_coplanar) = (dot(abs(filter.normal), [margin; 3]), true);
        for corner in piece.turning_corners() {
            let side = arrangement.side(&line, corner.point);
            match side.sign {
                Sign::Zero => {}
                Sign::Negative if side.value.value < -depth => is_coplanar = false,
                _ => return None,
            }
        }
        if is_coplanar {
            let axis = arrangement.projection.axis;
            if !(is_supporting && filter.normal[axis].abs() > filter.normal_error[axis]) {
                return None;
            }
            let faces_same_way = Sign::of(filter.normal[axis]) == arrangement.projection.orientation;
            sides = if faces_same_way { Sides::ON_SAME } else { Sides::ON_OPPOSITE };
        }
    }
    Some(sides)
}

/// The mean of a piece's corners, which is strictly inside it, and a bound on the error of each coordinate.
fn approximate_centroid(arrangement: &FaceArrangement, piece: &Piece) -> (Vector, f64) {
    let (mut sum, mut count, mut error) = ([0.0; 3], 0.0, 0.0);
    for corner in piece.turning_corners() {
        let interval = &arrangement.points[corner.point].interval;
        (sum, count) = (add(sum, interval.centre), count + 1.0);
        error += max_norm(interval.error) + f64::EPSILON * max_norm(sum);
    }
    (scale(sum, 1.0 / count), error)
}

/// A point strictly inside a piece. One that projects to a grid point is preferred, as its predicates are
/// cheap.
pub fn ray_origin(arrangement: &FaceArrangement, piece: &Piece) -> RayOrigin {
    let FaceArrangement { operands, corners, plane, projection, points, .. } = arrangement;
    let (centroid, _) = approximate_centroid(arrangement, piece);
    let origin = RayOrigin::on_plane(*corners, plane, centroid, *projection);
    if piece.turning_corners().all(|corner| side_of_line(arrangement, corner.line, &origin) == corner.inward)
    {
        return origin;
    }
    let mut exact_corners = piece.turning_corners().map(|corner| operands.point(&points[corner.point]));
    let three = std::array::from_fn(|_| exact_corners.next().unwrap_or(Point::Explicit(corners[0])));
    RayOrigin::constructed(Point::interior(three), centroid, *projection)
}

#[inline(always)]
fn side_of_line(arrangement: &FaceArrangement, line: LineId, origin: &RayOrigin) -> Sign {
    let Line { plane, filter } = &arrangement.lines[line];
    let exactly = || side(&arrangement.operands.plane(*plane), &origin.point());
    filter.evaluate(origin.interval()).sign().unwrap_or_else(exactly)
}

fn sides_by_ray(arrangement: &FaceArrangement, origin: &RayOrigin, operand: OperandId) -> Sides {
    let (solid, own) = (&arrangement.operands[operand], arrangement.face);
    if !solid.bounds.overlaps(&Bounds::around(origin.interval())) {
        return Sides::OUTSIDE;
    }
    let winding = solid.winding(origin);
    let sides = Sides::of_windings(winding.front, winding.back);
    // Against its own operand, a piece is boundary only if the solid is just behind it, and only the first of
    // several coincident faces is. Any other is reported as outside on both sides, which drops it.
    if operand == own.operand && (sides != Sides::ON_SAME || winding.first_coincident != own.face) {
        Sides::OUTSIDE
    } else {
        sides
    }
}
