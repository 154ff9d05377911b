//! Tells a solid's boundary from the faces buried in it, with one ray for each patch.

use rayon::prelude::*;

use super::patches::Patches;
use super::ray::Probe;
use super::stars::Star;
use super::{Role, Solid};
use crate::mesh::surface::NONE;

pub fn patches(solid: &Solid, stars: &[Star], included: impl Fn(usize) -> bool) -> Patches {
    let is_sound = |vertex: u32| stars[vertex as usize] == Star::Sound;
    Patches::of(&solid.surface.triangles, stars.len(), is_sound, included)
}

pub fn untangled_patches(solid: &Solid, stars: &[Star]) -> Patches {
    patches(solid, stars, |face| solid.roles[face] != Role::Tangled)
}

/// Gives a role to each face that is in a patch. Tells whether a shell might be inside out.
pub fn assign(solid: &mut Solid, Patches { labels, firsts }: &Patches) -> bool {
    let in_front =
        |&face: &u32| solid.winding(&Probe::in_face(solid.surface.corners(face as usize)), |_| true).front;
    let windings: Vec<i32> = firsts.par_iter().with_min_len(64).map(in_front).collect();
    for (role, &patch) in solid.roles.iter_mut().zip(labels).filter(|(_, patch)| **patch != NONE) {
        *role = if windings[patch as usize] == 0 { Role::Boundary } else { Role::Buried };
    }
    labels.contains(&NONE) || windings.iter().any(|&winding| winding < 0)
}
