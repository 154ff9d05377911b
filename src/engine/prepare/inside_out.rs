//! Reverses the shells that are inside out.
//!
//! A shell of negative volume is a cavity if it lies within the larger shells, and inside out otherwise.
//! Whether it lies within them is a heuristic: only a sample of its faces is tested.

use super::{Solid, roles};
use crate::engine::quantise::GRID_ERROR;
use crate::exact::Sign;
use crate::exact::vector::{Vector, add, centroid, normal, scale, unit};
use crate::mesh::edges::EdgeTable;
use crate::mesh::id::{FaceId, Id};
use crate::mesh::surface::reversed;
use crate::validate::shells::{ShellId, Shells, signed_volume};
use crate::validate::stars::StarKind;
use crate::validate::winding::{RayOrigin, Winding};

const SAMPLES_PER_SHELL: usize = 12;

/// Reverses each shell of negative volume that is no cavity, and returns how many shells were reversed.
///
/// A shell of positive volume within a reversed one is a cavity that was mirrored with it, and is reversed
/// too.
pub fn reverse_shells(solid: &mut Solid, stars: &[StarKind]) -> usize {
    let shells = find_shells(solid, stars);
    let faces = shells.faces();
    let volume = |faces: &[FaceId]| signed_volume(faces.iter().map(|&face| solid.surface.corners(face)));
    let volumes: Vec<_> = faces.iter().map(volume).collect();
    let mut order: Vec<ShellId> = ShellId::range(0..shells.count).collect();
    order.sort_by(|&a, &b| {
        volumes[b].1.abs().total_cmp(&volumes[a].1.abs()).then(volumes[b].0.cmp(&volumes[a].0))
    });

    // Shells are decided from the largest down. The weight is 1 if kept, -1 if reversed, and 0 until decided.
    let (mut weights, mut count) = (vec![0; shells.count], 0);
    for shell in order {
        let sign = volumes[shell].0;
        let lies_in = |weight: fn(i32) -> i32| {
            is_enclosed(solid, faces.of(shell), sign, |face| weight(weights[shells.of_face[face]]))
        };
        let reverse = match sign {
            Sign::Negative => !lies_in(|weight| weight),
            Sign::Positive => count > 0 && lies_in(|weight| weight.min(0)) && lies_in(|weight| weight),
            Sign::Zero => false,
        };
        weights[shell] = if reverse { -1 } else { 1 };
        count += usize::from(reverse);
    }
    for (triangle, &shell) in solid.sorted.surface.triangles.iter_mut().zip(&shells.of_face) {
        if weights[shell] < 0 {
            *triangle = reversed(*triangle);
        }
    }
    count
}

/// In the usual cases the patches are the shells, and are cheaper to find.
fn find_shells(solid: &Solid, stars: &[StarKind]) -> Shells {
    let patches = roles::patches(solid, stars, |_| true);
    let count = patches.first_faces.len();
    if count == 1 || stars.iter().all(|&star| star == StarKind::Embedded) {
        return Shells {
            of_face: patches.of_face.into_iter().map(|patch| ShellId(patch.0)).collect(),
            count,
        };
    }
    Shells::of(&EdgeTable::of(&solid.surface.triangles, stars.len()), solid.surface.triangles.len())
}

/// Whether the weighted faces have a positive winding number on the inner side of each sampled face of a
/// shell. `volume` is the sign of the shell's volume, which tells its inner side.
fn is_enclosed(solid: &Solid, shell: &[FaceId], volume: Sign, weight: impl Fn(FaceId) -> i32) -> bool {
    // Quantising can push a cavity through a thin wall, so a point a little further in counts as well.
    let further_in = |corners: [Vector; 3]| {
        let offset = scale(unit(normal(corners))?, -GRID_ERROR * volume.unit());
        Some(RayOrigin::at(add(centroid(corners), offset)))
    };
    let samples = shell.iter().step_by(shell.len().div_ceil(SAMPLES_PER_SHELL).max(1));
    samples.map(|&face| solid.surface.corners(face)).all(|corners| {
        let Winding { front, back, .. } = solid.weighted_winding(&RayOrigin::in_face(corners), &weight);
        (if volume == Sign::Negative { front } else { back }) > 0
            || further_in(corners).is_some_and(|origin| solid.weighted_winding(&origin, &weight).front > 0)
    })
}
