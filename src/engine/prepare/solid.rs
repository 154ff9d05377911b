//! An operand that is ready for the boolean.

use std::ops::Deref;

use super::{Checked, OperandLog, QuadHalf, Repair, close, roles, t_junctions};
use crate::bvh::{Bounds, IndirectBvh};
use crate::engine::error::Error;
use crate::engine::quantise::is_quantised;
use crate::exact::collinear;
use crate::exact::vector::{Vector, add, dot, normal};
use crate::mesh::edges::is_closed;
use crate::mesh::id::{FaceId, Id, SourceFace, VertexId};
use crate::mesh::surface::Surface;
use crate::validate::BvhSurface;
use crate::validate::patches::{PatchId, Patches};
use crate::validate::stars::StarKind;
use crate::validate::winding::{RayOrigin, Winding};

/// A surface on the grid, with no face of zero area. It is closed unless its kind is [`Kind::Surface`].
#[derive(Clone, Debug)]
pub struct Solid {
    pub(super) sorted: BvhSurface,
    pub kind: Kind,
    pub roles: Vec<FaceRole>,
    /// The vertices that are not proven locally embedded, in order.
    pub not_proven_embedded: Vec<VertexId>,
    /// The faces that might cross after one more rounding in `f64`. `None` if that was not examined.
    pub nearly_intersecting: Option<Vec<FaceId>>,
    /// `None` if the solid is one body.
    pub bodies: Option<Bodies>,
    /// For each face, or empty if no quads are known.
    pub(super) quad_halves: Vec<Option<QuadHalf>>,
}

/// What a [`Solid`] stands for in the boolean.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Solid,
    /// Faces that enclose nothing: every point is outside. They are split and selected as others are, and they
    /// cut the faces that they meet.
    Surface,
    /// The volume that a surface is taken to enclose. Its own faces are never in the result.
    Body,
}

/// The patches of a solid, which are its connected parts unless those touch.
#[derive(Clone, Debug)]
pub struct Bodies {
    of_face: Vec<PatchId>,
    bounds: Vec<Bounds>,
}

impl Bodies {
    pub(super) fn of(surface: &Surface, patches: &Patches) -> Option<Self> {
        (patches.first_faces.len() > 1).then(|| {
            let mut bounds = vec![Bounds::EMPTY; patches.first_faces.len()];
            for (face, &patch) in FaceId::enumerate(&patches.of_face) {
                bounds[patch] = bounds[patch].union(&Bounds::of_triangle(surface.corners(face)));
            }
            Self { of_face: patches.of_face.clone(), bounds }
        })
    }

    /// Two bodies, such that faces with opposite normals are in different ones. The two sides of a film are then
    /// found as a contact between bodies.
    fn by_facing(solid: &BvhSurface) -> Self {
        // The numbers are arbitrary, so that no flat side of a regular mesh is parted.
        const DIRECTION: Vector = [0.503_718_9, 0.791_243_7, 0.346_405_1];
        let body = |face| PatchId(u32::from(dot(normal(solid.surface.corners(face)), DIRECTION) > 0.0));
        Self { of_face: solid.surface.faces().map(body).collect(), bounds: vec![solid.bounds; 2] }
    }
}

/// How a face relates to the volume of its own solid.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FaceRole {
    /// The solid lies behind the face, and not in front of it.
    Boundary,
    /// The solid lies on both sides of the face, or on neither.
    Redundant,
    /// The face may cross another of the same solid, so its parts may have different roles.
    SelfIntersecting,
    /// The face belongs to a [`Kind::Surface`], and crosses no other of it.
    Open,
    /// The face belongs to a [`Kind::Surface`], and may cross another of it. Neither is cut there.
    OpenCrossing,
}

impl Deref for Solid {
    type Target = BvhSurface;

    #[inline(always)]
    fn deref(&self) -> &BvhSurface {
        &self.sorted
    }
}

impl Solid {
    /// Fixes what [`Checked::of`] can.
    pub fn prepare(surface: Surface, repair: Option<Repair>, log: &mut OperandLog) -> Result<Self, Error> {
        Ok(Checked::of(surface, repair, log)?.into_solid())
    }

    /// Takes a closed surface with its orientation as it is. A negative winding number counts as outside.
    pub fn of_closed(mut surface: Surface) -> Self {
        close::drop_zero_area_faces(&mut surface);
        t_junctions::stitch_exactly(&mut surface);
        Checked::as_it_is(surface).into_solid()
    }

    /// Takes a part of a closed surface whose roles are known. It must hold the neighbours of all faces that are
    /// not boundary, and every face that a ray from a self-intersecting one may meet.
    pub fn of_part(mut surface: Surface, role_of: impl Fn(SourceFace) -> FaceRole) -> Self {
        close::drop_zero_area_faces(&mut surface);
        t_junctions::stitch_exactly(&mut surface);
        let solid = Self::unchecked(BvhSurface::new(surface));
        Self { roles: solid.surface.sources.iter().map(|&source| role_of(source)).collect(), ..solid }
    }

    /// Takes faces that hold the whole boundary of a solid, and all have that solid just behind them. They must have area,
    /// and need not be closed. `is_covered` tells whether the solid lies in front of a face too.
    pub fn of_candidates(surface: Surface, is_covered: impl Fn([Vector; 3]) -> bool + Sync) -> Self {
        let (bvh, stars) = BvhSurface::analyse(&surface);
        let mut solid = Self::unchecked(bvh.sort(surface));
        if !solid.is_empty() {
            roles::assign_by(&mut solid, &stars, is_covered);
            solid.bodies = Some(Bodies::by_facing(&solid));
        }
        solid
    }

    /// Takes every face for boundary, without any test.
    pub fn unchecked(sorted: BvhSurface) -> Self {
        let roles = vec![FaceRole::Boundary; sorted.surface.triangles.len()];
        Self {
            sorted,
            kind: Kind::Solid,
            roles,
            not_proven_embedded: Vec::new(),
            nearly_intersecting: None,
            bodies: None,
            quad_halves: Vec::new(),
        }
    }

    /// The same solid after a whole number of steps, with nothing tested again. It shares the BVH. `face_offset` is added
    /// to its sources.
    pub(super) fn moved(&self, shift: Vector, face_offset: u32) -> Self {
        let Self {
            sorted: BvhSurface { surface, bvh, bounds },
            kind,
            roles,
            not_proven_embedded,
            nearly_intersecting,
            bodies,
            quad_halves,
        } = self;
        let surface = Surface {
            points: surface.points.iter().map(|&point| add(point, shift)).collect(),
            triangles: surface.triangles.clone(),
            sources: surface
                .sources
                .iter()
                .map(|source| SourceFace::new(FaceId(source.face().0 + face_offset)))
                .collect(),
        };
        let moved = |bounds: &Bounds| Bounds { low: add(bounds.low, shift), high: add(bounds.high, shift) };
        let bvh = bvh.moved(shift, |face| surface.corners(FaceId::new(face)));
        let bodies_moved = |own: &Bodies| Bodies {
            of_face: own.of_face.clone(),
            bounds: own.bounds.iter().map(moved).collect(),
        };
        Self {
            sorted: BvhSurface { surface, bvh, bounds: moved(bounds) },
            kind: *kind,
            roles: roles.clone(),
            not_proven_embedded: not_proven_embedded.clone(),
            nearly_intersecting: nearly_intersecting.clone(),
            bodies: bodies.as_ref().map(bodies_moved),
            quad_halves: quad_halves.clone(),
        }
    }

    /// Leaves the solid without a surface, so the caller must replace it.
    pub fn take_surface(&mut self) -> Surface {
        std::mem::take(&mut self.sorted.surface)
    }

    /// Turns every face over.
    pub fn reverse(&mut self) {
        self.sorted.surface.reverse();
    }

    /// Frees the BVH's memory. No search finds anything afterwards.
    pub fn discard_bvh(&mut self) {
        self.sorted.bvh = IndirectBvh::of_boxes(0, |_| Bounds::EMPTY).bvh;
    }

    /// As [`BvhSurface::winding_at`], but 0 for a surface.
    pub fn winding_at(&self, point: Vector) -> i32 {
        if self.kind == Kind::Surface { 0 } else { self.sorted.winding_at(point) }
    }

    /// As [`BvhSurface::winding`], but 0 for a surface.
    pub fn winding(&self, origin: &RayOrigin) -> Winding {
        let outside = Winding { front: 0, back: 0, first_coincident: FaceId::NONE };
        if self.kind == Kind::Surface { outside } else { self.sorted.winding(origin) }
    }

    pub fn is_empty(&self) -> bool {
        self.roles.is_empty()
    }

    pub fn body_count(&self) -> usize {
        self.bodies.as_ref().map_or(1, |bodies| bodies.bounds.len())
    }

    pub fn body(&self, face: FaceId) -> PatchId {
        self.bodies.as_ref().map_or(PatchId(0), |bodies| bodies.of_face[face])
    }

    pub fn bounds_of_body(&self, face: FaceId) -> Bounds {
        self.bodies.as_ref().map_or(self.bounds, |bodies| bodies.bounds[bodies.of_face[face]])
    }

    /// Whether every face is [`FaceRole::Boundary`].
    pub fn is_all_boundary(&self) -> bool {
        self.roles.iter().all(|&role| role == FaceRole::Boundary)
    }

    pub(super) fn debug_assert_prepared(&self, stars: &[StarKind]) {
        let surface = &self.surface;
        debug_assert!(is_quantised(surface));
        debug_assert!(
            is_closed(&surface.triangles, surface.points.len()) && !stars.contains(&StarKind::Open)
        );
        debug_assert!(surface.faces().all(|face| !collinear(surface.corners(face))));
    }
}
