//! Gives each face of a solid its [`FaceRole`], by a self-intersection test and one ray for each patch.

use rayon::prelude::*;

use super::solid::Bodies;
use super::{FaceRole, Solid};
use crate::exact::vector::{Vector, mean};
use crate::exact::{Sign, nearest_integer, orient3d};
use crate::mesh::id::{FaceId, Id, VertexId};
use crate::validate::patches::{PatchId, Patches};
use crate::validate::self_intersections::{crossing_faces, tested_near_pairs};
use crate::validate::stars::StarKind;
use crate::validate::winding::RayOrigin;

/// Beyond this many crossing pairs, and one more for every eight faces, the search for them gives up. Their number
/// can grow with the square of the faces.
const MAX_CROSSINGS: usize = 4096;

/// What the test and the rays showed about a solid.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Finding {
    /// No faces cross, and no winding number is negative.
    Outward,
    /// Some winding number is negative, or some faces cross and were not tested.
    MaybeInsideOut,
    /// Too many faces cross to list them, so all count as self-intersecting.
    ManyCrossings,
}

pub fn assign(solid: &mut Solid, stars: &[StarKind]) -> Finding {
    if solid.is_empty() || is_star_shaped(solid) {
        return Finding::Outward;
    }
    solid.not_proven_embedded =
        solid.surface.vertices().filter(|&vertex| stars[vertex] != StarKind::Embedded).collect();
    let (patches, near) = rayon::join(|| patches(solid, stars, |_| true), || near_faces(solid, stars));
    solid.bodies = Bodies::of(&solid.surface, &patches);
    match mark_crossing_faces(solid, near, FaceRole::SelfIntersecting) {
        None => Finding::ManyCrossings,
        Some(0) => cast_rays(solid, &patches, winding_in_front),
        Some(_) => reassign(solid, stars),
    }
}

/// The pairs of faces that are near each other, and whether each crosses. `None` if too many do.
pub type NearFaces = Option<Vec<([FaceId; 2], bool)>>;

pub fn near_faces(solid: &Solid, stars: &[StarKind]) -> NearFaces {
    tested_near_pairs(solid, stars, MAX_CROSSINGS + solid.roles.len() / 8)
}

/// Gives a role to the faces that cross, or to all if they were not listed. Returns the number of crossing pairs.
pub fn mark_crossing_faces(solid: &mut Solid, near: NearFaces, role: FaceRole) -> Option<usize> {
    let Some(near) = near else {
        solid.roles.fill(role);
        return None;
    };
    solid.nearly_intersecting = Some(near.iter().flat_map(|&(pair, _)| pair).collect());
    let crossing = near.into_iter().filter(|&(_, crosses)| crosses);
    Some(crossing.map(|(pair, _)| pair.map(|face| solid.roles[face] = role)).count())
}

/// Assigns the roles of all faces but the self-intersecting ones, which must be marked already.
pub fn reassign(solid: &mut Solid, stars: &[StarKind]) -> Finding {
    let patches = patches(solid, stars, |face| solid.roles[face] != FaceRole::SelfIntersecting);
    cast_rays(solid, &patches, winding_in_front)
}

/// As [`assign`], for a surface that may be open. `is_covered` tells whether the solid lies in front of a face.
pub fn assign_by(solid: &mut Solid, stars: &[StarKind], is_covered: impl Fn([Vector; 3]) -> bool + Sync) {
    let role = |crosses| if crosses { FaceRole::SelfIntersecting } else { FaceRole::Boundary };
    solid.roles = crossing_faces(solid, stars).into_iter().map(role).collect();
    let patches = patches(solid, stars, |face| solid.roles[face] != FaceRole::SelfIntersecting);
    cast_rays(solid, &patches, |solid, face| is_covered(solid.surface.corners(face)).into());
}

pub fn patches(solid: &Solid, stars: &[StarKind], is_included: impl Fn(FaceId) -> bool) -> Patches {
    let is_embedded = |vertex: VertexId| stars[vertex] == StarKind::Embedded;
    Patches::of(&solid.surface.triangles, stars.len(), is_embedded, is_included)
}

fn winding_in_front(solid: &Solid, face: FaceId) -> i32 {
    solid.winding(&RayOrigin::in_face(solid.surface.corners(face))).front
}

fn cast_rays(
    solid: &mut Solid,
    Patches { of_face, first_faces }: &Patches,
    in_front: impl Fn(&Solid, FaceId) -> i32 + Sync,
) -> Finding {
    let windings: Vec<i32> =
        first_faces.par_iter().with_min_len(64).map(|&face| in_front(solid, face)).collect();
    for (role, &patch) in solid.roles.iter_mut().zip(of_face).filter(|(_, patch)| **patch != PatchId::NONE) {
        *role = if windings[patch] == 0 { FaceRole::Boundary } else { FaceRole::Redundant };
    }
    match of_face.contains(&PatchId::NONE) || windings.iter().any(|&winding| winding < 0) {
        true => Finding::MaybeInsideOut,
        false => Finding::Outward,
    }
}

/// Whether the centroid lies strictly behind every face and has winding number 1. Such a mesh is star-shaped,
/// so it cannot intersect itself. Boxes, cylinders and spheres need no other test.
fn is_star_shaped(solid: &Solid) -> bool {
    let surface = &solid.surface;
    let centroid = mean(&surface.points).map(nearest_integer);
    let has_centroid_behind = |face| {
        let [a, b, c] = surface.corners(face);
        orient3d(a, b, c, centroid) == Sign::Negative
    };
    surface.faces().all(has_centroid_behind) && solid.winding(&RayOrigin::at(centroid)).front == 1
}
