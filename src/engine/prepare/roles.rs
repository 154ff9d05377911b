//! Gives each face of a solid its [`FaceRole`], by a self-intersection test and one ray for each patch.

use rayon::prelude::*;

use super::solid::Bodies;
use super::{FaceRole, Solid};
use crate::exact::vector::{add, scale};
use crate::exact::{Sign, nearest_integer, orient3d};
use crate::mesh::id::{FaceId, Id, VertexId};
use crate::validate::patches::{PatchId, Patches};
use crate::validate::self_intersections::{crossing_pairs, near_pairs};
use crate::validate::stars::StarKind;
use crate::validate::winding::RayOrigin;

/// What the rays showed about a solid's shells.
#[derive(PartialEq, Eq)]
pub enum Orientation {
    Outward,
    /// Some winding number is negative, or some faces cross and were not tested.
    MaybeInsideOut,
}

pub fn assign(solid: &mut Solid, stars: &[StarKind]) -> Orientation {
    if solid.is_empty() || is_star_shaped(solid) {
        return Orientation::Outward;
    }
    solid.not_proven_embedded =
        solid.surface.vertices().filter(|&vertex| stars[vertex] != StarKind::Embedded).collect();
    let near = || near_pairs(&solid.surface.points, &solid.surface.triangles, &solid.bvh, stars, |_, _| true);
    let (patches, near) = rayon::join(|| patches(solid, stars, |_| true), near);
    solid.bodies = Bodies::of(&solid.surface, &patches);
    let crossing = crossing_pairs(&solid.surface, &near).into_flattened();
    solid.nearly_intersecting = Some(near.into_flattened());
    crossing.iter().for_each(|&face| solid.roles[face] = FaceRole::SelfIntersecting);
    if crossing.is_empty() { cast_rays(solid, &patches) } else { reassign(solid, stars) }
}

/// Assigns the roles of all faces but the self-intersecting ones, which must be marked already.
pub fn reassign(solid: &mut Solid, stars: &[StarKind]) -> Orientation {
    let patches = patches(solid, stars, |face| solid.roles[face] != FaceRole::SelfIntersecting);
    cast_rays(solid, &patches)
}

pub fn patches(solid: &Solid, stars: &[StarKind], is_included: impl Fn(FaceId) -> bool) -> Patches {
    let is_embedded = |vertex: VertexId| stars[vertex] == StarKind::Embedded;
    Patches::of(&solid.surface.triangles, stars.len(), is_embedded, is_included)
}

fn cast_rays(solid: &mut Solid, Patches { of_face, first_faces }: &Patches) -> Orientation {
    let in_front = |&face: &FaceId| solid.winding(&RayOrigin::in_face(solid.surface.corners(face))).front;
    let windings: Vec<i32> = first_faces.par_iter().with_min_len(64).map(in_front).collect();
    for (role, &patch) in solid.roles.iter_mut().zip(of_face).filter(|(_, patch)| **patch != PatchId::NONE) {
        *role = if windings[patch] == 0 { FaceRole::Boundary } else { FaceRole::Redundant };
    }
    match of_face.contains(&PatchId::NONE) || windings.iter().any(|&winding| winding < 0) {
        true => Orientation::MaybeInsideOut,
        false => Orientation::Outward,
    }
}

/// Whether the centroid lies strictly behind every face and has winding number 1. Such a mesh is star-shaped,
/// so it cannot intersect itself. Boxes, cylinders and spheres need no other test.
fn is_star_shaped(solid: &Solid) -> bool {
    let surface = &solid.surface;
    let sum = surface.points.iter().fold([0.0; 3], |sum, &point| add(sum, point));
    let centroid = scale(sum, 1.0 / surface.points.len() as f64).map(nearest_integer);
    let has_centroid_behind = |face| {
        let [a, b, c] = surface.corners(face);
        orient3d(a, b, c, centroid) == Sign::Negative
    };
    surface.faces().all(has_centroid_behind) && solid.winding(&RayOrigin::at(centroid)).front == 1
}
