//! Reverses the shells that are inside out.
//!
//! A shell of negative volume is a cavity if it lies within the larger shells, and inside out otherwise.
//! One ray tells that if the shell crosses nothing. Otherwise the greater part of its area decides.

use rayon::prelude::*;

use super::{FaceRole, OperandLog, Solid, roles};
use crate::engine::outcome::place;
use crate::engine::quantise::GRID_ERROR;
use crate::exact::Sign;
use crate::exact::vector::{add, length, lerp, normal, scale, unit};
use crate::mesh::edges::EdgeTable;
use crate::mesh::id::{FaceId, Id};
use crate::mesh::surface::reversed;
use crate::validate::counted;
use crate::validate::shells::{ShellId, Shells, signed_volume};
use crate::validate::stars::StarKind;
use crate::validate::winding::{RayOrigin, Winding};

/// How many points, spread evenly by area, stand for a shell that crosses another.
const SAMPLES_PER_SHELL: usize = 1024;

/// Reverses each shell of negative volume that is no cavity, and returns how many shells were reversed.
///
/// A shell of positive volume within a reversed one is a cavity that was mirrored with it, and is reversed
/// too.
pub fn reverse_shells(solid: &mut Solid, stars: &[StarKind], log: &mut OperandLog) -> usize {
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
    let mut doubtful = Vec::new();
    for (shell, is_first) in order.into_iter().zip((0..).map(|rank| rank == 0)) {
        let sign = volumes[shell].0;
        let share_in = |weight: fn(i32) -> i32| {
            enclosed_share(solid, faces.of(shell), sign, |face| weight(weights[shells.of_face[face]]))
        };
        let lies_in = |weight| share_in(weight) > 0.5;
        let reverse = match sign {
            Sign::Negative => {
                let share = if is_first { 0.0 } else { share_in(|weight| weight) };
                doubtful.extend((share > 0.0 && share < 1.0).then_some((share, faces.of(shell)[0])));
                share <= 0.5
            }
            Sign::Positive => count > 0 && lies_in(|weight| weight.min(0)) && lies_in(|weight| weight),
            Sign::Zero => false,
        };
        weights[shell] = if reverse { -1 } else { 1 };
        count += usize::from(reverse);
    }
    // The share that is nearest to a half is the least certain.
    if let Some(&(share, face)) =
        doubtful.iter().min_by(|a, b| (a.0 - 0.5).abs().total_cmp(&(b.0 - 0.5).abs()))
    {
        let near = place(log.step.point_to_units(solid.surface.corners(face)[0]));
        let (percent, verdict) =
            ((100.0 * share).clamp(1.0, 99.0), if share > 0.5 { "a cavity" } else { "a solid" });
        let others = match doubtful.len() - 1 {
            0 => String::new(),
            more => format!("; {} decided likewise", counted(more, "other shell")),
        };
        log.warn(format!("took an inward-facing shell near {near} for {verdict}, since {percent:.0}% of it lies within the rest{others}"));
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

/// The share of a shell's area on whose inner side the weighted faces have a positive winding number. `volume`
/// is the sign of the shell's volume, which tells its inner side.
fn enclosed_share(
    solid: &Solid,
    shell: &[FaceId],
    volume: Sign,
    weight: impl Fn(FaceId) -> i32 + Sync,
) -> f64 {
    if shell.iter().all(|&face| solid.roles[face] != FaceRole::SelfIntersecting) {
        let origin = RayOrigin::in_face(solid.surface.corners(shell[0]));
        let Winding { front, back, .. } = solid.weighted_winding(&origin, &weight);
        return f64::from((if volume == Sign::Negative { front } else { back }) > 0);
    }
    let mut total = 0.0;
    let running_total = |&face: &FaceId| {
        total += length(normal(solid.surface.corners(face)));
        total
    };
    let ends: Vec<f64> = shell.iter().map(running_total).collect();
    let is_enclosed = |&sample: &usize| {
        let position = (sample as f64 + 0.5) / SAMPLES_PER_SHELL as f64 * total;
        let corners @ [a, b, c] = solid.surface.corners(shell[ends.partition_point(|&end| end < position)]);
        // These two irrational steps spread the samples evenly over a square, which is mapped to the face.
        let [u, v] = [0.754_877_666, 0.569_840_291].map(|step| (0.5 + step * sample as f64).fract());
        // Quantising can push a cavity through a thin wall, so the point lies a little inside the shell.
        let inward = scale(unit(normal(corners)).unwrap_or_default(), -GRID_ERROR * volume.unit());
        solid.weighted_winding(&RayOrigin::at(add(lerp(a, lerp(b, c, v), u.sqrt()), inward)), &weight).front
            > 0
    };
    (0..SAMPLES_PER_SHELL).into_par_iter().with_min_len(128).filter(is_enclosed).count() as f64
        / SAMPLES_PER_SHELL as f64
}
