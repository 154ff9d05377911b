//! Tells a solid's boundary from the faces buried in it, with one ray for each patch.

use rayon::prelude::*;

use super::ray::Probe;
use super::stars::Star;
use super::{Role, Solid};
use crate::mesh::sets::Sets;
use crate::mesh::surface::NONE;

/// Groups the `included` faces that are joined through sound vertices. Gives each face's patch, or
/// `NONE`, and the first face of each patch.
pub fn patches(solid: &Solid, stars: &[Star], included: impl Fn(usize) -> bool) -> (Vec<u32>, Vec<u32>) {
    let triangles = &solid.surface.triangles;
    let sound_corner =
        |face: usize| triangles[face].into_iter().find(|&corner| stars[corner as usize] == Star::Sound);
    let mut sets = Sets::new(stars.len());
    for face in (0..triangles.len()).filter(|&face| included(face)) {
        let Some(first) = sound_corner(face) else { continue };
        for &corner in &triangles[face][1..] {
            if stars[corner as usize] == Star::Sound {
                sets.join(first, corner);
            }
        }
    }
    let (labels, count) = sets.labels();
    if count == 1 && !triangles.is_empty() && (0..triangles.len()).all(&included) {
        return (vec![0; triangles.len()], vec![0]);
    }
    let (mut patch_of_label, mut firsts) = (vec![NONE; count], Vec::new());
    let patch_of = |face: usize| {
        if !included(face) {
            return NONE;
        }
        let mut alone = NONE;
        let patch = sound_corner(face)
            .map_or(&mut alone, |corner| &mut patch_of_label[labels[corner as usize] as usize]);
        if *patch == NONE {
            *patch = firsts.len() as u32;
            firsts.push(face as u32);
        }
        *patch
    };
    ((0..triangles.len()).map(patch_of).collect(), firsts)
}

/// Gives a role to each face that is not tangled. Tells whether a shell might be inside out.
pub fn assign(solid: &mut Solid, stars: &[Star]) -> bool {
    let (patch_of, firsts) = patches(solid, stars, |face| solid.roles[face] != Role::Tangled);
    let in_front =
        |&face: &u32| solid.winding(&Probe::in_face(solid.surface.corners(face as usize)), |_| true).front;
    let windings: Vec<i32> = firsts.par_iter().with_min_len(64).map(in_front).collect();
    for (role, &patch) in solid.roles.iter_mut().zip(&patch_of).filter(|(_, patch)| **patch != NONE) {
        *role = if windings[patch as usize] == 0 { Role::Boundary } else { Role::Buried };
    }
    patch_of.contains(&NONE) || windings.iter().any(|&winding| winding < 0)
}
