//! Shells, and which of them are inside out.

use rug::Rational;

use super::patches::Patches;
use super::ray::{Probe, Winding};
use super::stars::Star;
use super::{Solid, roles};
use crate::exact::vector::{Vector, add, cross, dot, normal, reach, scale, sub, unit};
use crate::exact::{Point, Sign, cone_volume, power_of_two};
use crate::grid::GRID_BLUR;
use crate::mesh::edges::{Edges, Side, imbalance};
use crate::mesh::sets::{Lists, Sets};
use crate::mesh::surface::reversed;

/// Labels the faces that are joined along edges. Pieces that are closed by themselves stay apart,
/// even where they touch along an edge.
pub fn label(edges: &Edges, faces: usize) -> (Vec<u32>, usize) {
    let mut sets = Sets::new(faces);
    for sides in edges.iter().filter(|sides| sides.len() == 2) {
        sets.join(sides[0].face, sides[1].face);
    }
    let mut joins = Vec::new();
    for sides in edges.iter().filter(|sides| sides.len() > 2) {
        let mut pieces: Vec<Side> =
            sides.iter().map(|&side| Side { face: sets.find(side.face), ..side }).collect();
        pieces.sort_unstable();
        let mut unclosed = pieces.chunk_by(|a, b| a.face == b.face).filter(|piece| imbalance(piece) != 0);
        if let Some(first) = unclosed.next() {
            joins.extend(unclosed.map(|piece| (first[0].face, piece[0].face)));
        }
    }
    joins.into_iter().for_each(|(a, b)| sets.join(a, b));
    sets.labels()
}

/// The exact sign of the volume that closed faces enclose, and an estimate of that volume.
pub fn signed_volume(faces: impl Iterator<Item = [Vector; 3]> + Clone) -> (Sign, f64) {
    let Some([apex, ..]) = faces.clone().next() else { return (Sign::Zero, 0.0) };
    let (mut volume, mut size, mut count) = (0.0, 0.0, 0.0);
    for [a, b, c] in faces.clone() {
        let (height, u, v) = (sub(a, apex), sub(b, a), sub(c, a));
        volume += dot(height, cross(u, v));
        size += 6.0 * reach(height) * reach(u) * reach(v);
        count += 1.0;
    }
    if volume.is_finite() && volume.abs() > size * (count + 10.0) * f64::EPSILON + power_of_two(-500) {
        return (Sign::of(volume), volume / 6.0);
    }
    let exact: Rational =
        faces.map(|face| cone_volume(face.map(|corner| Point::Grid(corner).fractions()))).sum();
    (exact.cmp0().into(), exact.to_f64())
}

/// A few faces spread over a shell.
fn samples<'a>(solid: &'a Solid, faces: &'a [u32]) -> impl Iterator<Item = [Vector; 3]> + 'a {
    let chosen = faces.iter().step_by(faces.len().div_ceil(12).max(1));
    chosen.map(|&face| solid.surface.corners(face as usize))
}

/// Just off the middle of a face, into the shell whose volume has this sign.
fn probe_within(corners @ [a, b, c]: [Vector; 3], sign: Sign) -> Option<Probe> {
    let step = scale(unit(normal(corners))?, -GRID_BLUR * sign.unit());
    Some(Probe::at(add(scale(add(add(a, b), c), 1.0 / 3.0), step)))
}

/// Turns each shell of negative volume that is no cavity, and tells how many were turned.
///
/// A shell of positive volume within a turned one was mirrored with it, and becomes its cavity again.
pub fn turn_inside_out(solid: &mut Solid, stars: &[Star]) -> usize {
    let faces = solid.surface.triangles.len();
    let Patches { labels: patches, firsts } = roles::patches(solid, stars, |_| true);
    let (labels, count) = if firsts.len() == 1 || stars.iter().all(|&star| star == Star::Sound) {
        (patches, firsts.len())
    } else {
        label(&Edges::of(&solid.surface.triangles, stars.len()), faces)
    };
    let shells = Lists::by_label(&labels, count);
    let volume =
        |faces: &[u32]| signed_volume(faces.iter().map(|&face| solid.surface.corners(face as usize)));
    let volumes: Vec<_> = shells.iter().map(volume).collect();
    let mut order: Vec<usize> = (0..count).collect();
    order.sort_by(|&a, &b| {
        volumes[b].1.abs().total_cmp(&volumes[a].1.abs()).then(volumes[b].0.cmp(&volumes[a].0))
    });

    // Each shell is judged among the larger ones, as those will be.
    let (mut weights, mut turned) = (vec![0; count], 0);
    for shell in order {
        let sign = volumes[shell].0;
        let lies_in = |weight: &dyn Fn(i32) -> i32| {
            let winding =
                |probe| solid.weighted_winding(&probe, |face| weight(weights[labels[face] as usize]));
            samples(solid, shells.of(shell)).all(|corners| {
                let Winding { front, back, .. } = winding(Probe::in_face(corners));
                (if sign == Sign::Negative { front } else { back }) > 0
                    || probe_within(corners, sign).is_some_and(|probe| winding(probe).front > 0)
            })
        };
        let turn = match sign {
            Sign::Negative => !lies_in(&|weight| weight),
            Sign::Positive => turned > 0 && lies_in(&|weight| weight.min(0)) && lies_in(&|weight| weight),
            Sign::Zero => false,
        };
        weights[shell] = if turn { -1 } else { 1 };
        turned += usize::from(turn);
    }
    for (triangle, &shell) in solid.surface.triangles.iter_mut().zip(&labels) {
        if weights[shell as usize] < 0 {
            *triangle = reversed(*triangle);
        }
    }
    turned
}
