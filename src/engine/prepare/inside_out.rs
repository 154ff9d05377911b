//! Reverses the shells that are inside out.
//!
//! A shell of negative volume is a cavity if it lies within the larger shells, and inside out otherwise.
//! One ray tells that if the shell is known to cross nothing. Otherwise the greater part of its area decides.

use rayon::prelude::*;

use super::samples::{Sample, spread};
use super::{FaceRole, OperandLog, Solid, shells};
use crate::engine::quantise::GRID_ERROR;
use crate::exact::Sign;
use crate::exact::vector::{add, normal, scale, unit};
use crate::mesh::id::{FaceId, Id};
use crate::mesh::surface::reversed;
use crate::validate::counted;
use crate::validate::shells::{ShellId, signed_volume};
use crate::validate::stars::StarKind;
use crate::validate::winding::{RayOrigin, Winding};

/// How many points, spread evenly by area, stand for a shell that crosses another.
const SAMPLES_PER_SHELL: usize = 1024;

/// Reverses each shell of negative volume that is no cavity, and returns how many shells were reversed.
///
/// A shell of positive volume within a reversed one is a cavity that was mirrored with it, and is reversed
/// too.
pub fn reverse_shells(solid: &mut Solid, stars: &[StarKind], log: &mut OperandLog) -> usize {
    let shells = shells::of_solid(solid, stars);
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
            enclosed_share(solid, faces.of(shell), volumes[shell], |face| {
                weight(weights[shells.of_face[face]])
            })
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
        let near = log.place(solid.surface.corners(face)[0]);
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

/// The share of a shell's area on whose inner side the weighted faces have a positive winding number. The sign
/// of the shell's volume tells its inner side.
fn enclosed_share(
    solid: &Solid,
    shell: &[FaceId],
    (sign, volume): (Sign, f64),
    weight: impl Fn(FaceId) -> i32 + Sync,
) -> f64 {
    if shell.iter().all(|&face| solid.roles[face] != FaceRole::SelfIntersecting) {
        let origin = RayOrigin::in_face(solid.surface.corners(shell[0]));
        let Winding { front, back, .. } = solid.weighted_winding(&origin, &weight);
        return f64::from((if sign == Sign::Negative { front } else { back }) > 0);
    }
    let depth =
        GRID_ERROR.min(volume.abs() / shell.iter().map(|&face| solid.surface.area_of(face)).sum::<f64>());
    let is_enclosed = |Sample { face, point, .. }: &Sample| {
        // Quantising can push a cavity through a thin wall, so the point lies a little inside the shell.
        let outward = unit(normal(solid.surface.corners(*face))).unwrap_or_default();
        let inner = add(*point, scale(outward, -depth * sign.unit()));
        solid.weighted_winding(&RayOrigin::at(inner), &weight).front > 0
    };
    let samples = spread(&solid.surface, shell, SAMPLES_PER_SHELL);
    samples.into_par_iter().with_min_len(128).filter(is_enclosed).count() as f64 / SAMPLES_PER_SHELL as f64
}
