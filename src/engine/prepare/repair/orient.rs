//! Parts a surface into shells that face outward.
//!
//! What is seen decides first: a shell that shows only its back is turned, and one that shows only its front is
//! not. Any other is turned if it disagrees with its neighbours.

use rayon::prelude::*;

use super::view::{self, Probe};
use crate::bvh::Bounds;
use crate::engine::prepare::two_sided::Copies;
use crate::engine::prepare::{OperandLog, shells};
use crate::mesh::edges::{EdgeTable, is_closed};
use crate::mesh::id::FaceId;
use crate::mesh::surface::{Surface, reversed};
use crate::validate::BvhSurface;
use crate::validate::orientation::ManifoldComponents;

/// Turning one shell can show that its neighbour is flipped, so there are several passes.
const MAX_PASSES: usize = 3;

/// A shell shows only one side if the other is less than this share of what is seen of it.
const HARDLY_SEEN: f64 = 0.1;

/// Fewer rays than this tell nothing about a shell.
const MIN_RAYS: usize = 4;

/// A closed shell is the two sides of a sheet if it is thinner than this share of its own diagonal, or than the
/// second share of the whole mesh's. Rounding to `f32` parts the sides by less.
const FLAT: [f64; 2] = [1e-5, 2e-7];

pub struct Shell {
    pub surface: Surface,
    pub probes: Vec<Probe>,
    /// Whether it is closed around a volume.
    pub is_solid: bool,
}

/// Returns the shells, and the box around them.
pub fn outward_shells(surface: Surface, copies: &Copies, log: &mut OperandLog) -> (Vec<Shell>, Bounds) {
    let mut all = BvhSurface::new(surface);
    let mut is_turned = vec![false; all.surface.triangles.len()];
    let mut pass = 0;
    loop {
        pass += 1;
        let faces = shells::find(&all.surface).faces();
        let faces: Vec<&[FaceId]> = faces.iter().collect();
        let shells = probed(&all, &faces, copies);
        let turns = if pass <= MAX_PASSES { choose_turns(&all.surface, &faces, &shells) } else { Vec::new() };
        if !turns.contains(&true) {
            let is_one_sided = |face: &FaceId| !copies.two_sided.contains(&all.surface.sources[*face].face());
            log.note(
                "turned",
                all.surface.faces().filter(|&face| is_turned[face]).filter(is_one_sided).count(),
                "flipped face",
            );
            return (shells, all.bounds);
        }
        for &face in faces.iter().zip(turns).filter(|(_, turns)| *turns).flat_map(|(faces, _)| *faces) {
            (all.surface.triangles[face], is_turned[face]) =
                (reversed(all.surface.triangles[face]), !is_turned[face]);
        }
    }
}

/// Whether a closed shell encloses next to nothing. `all` holds the whole mesh.
pub fn is_flat(shell: &Surface, all: &Bounds) -> bool {
    let least = (FLAT[0] * Bounds::of(shell.points.iter().copied()).diagonal()).max(FLAT[1] * all.diagonal());
    2.0 * shell.volume().abs() <= least * shell.area()
}

fn probed(all: &BvhSurface, faces: &[&[FaceId]], copies: &Copies) -> Vec<Shell> {
    let surfaces: Vec<Surface> = faces.par_iter().map(|faces| all.surface.part(faces)).collect();
    let probes = view::probe(&surfaces, all, |source| copies.two_sided.contains(&source));
    let shell = |(surface, probes): (Surface, Vec<Probe>)| {
        let is_solid = is_closed(&surface.triangles, surface.points.len()) && !is_flat(&surface, &all.bounds);
        Shell { surface, probes, is_solid }
    };
    surfaces.into_par_iter().zip(probes).map(shell).collect()
}

/// A solid shell may be a cavity, and is left to [`inside_out`](crate::engine::prepare::inside_out). But if the mesh
/// as a whole shows its back, it was mirrored, so its solid and its hidden shells are turned with the rest.
fn choose_turns(surface: &Surface, faces: &[&[FaceId]], shells: &[Shell]) -> Vec<bool> {
    let edges = EdgeTable::of(&surface.triangles, surface.points.len());
    let flipped = ManifoldComponents::of(surface, &edges).oriented_consistently(&edges).flipped;
    let is_mirrored = shown_side(shells.iter().flat_map(|shell| &shell.probes)) == Some(Shown::Back);
    let turns = |(faces, shell): (&&[FaceId], &Shell)| match shown_side(shell.probes.iter()) {
        Some(Shown::Front) => false,
        _ if shell.is_solid => is_mirrored,
        Some(Shown::Back) => true,
        None => is_mirrored != faces.iter().all(|&face| flipped[face]),
    };
    faces.iter().zip(shells).map(turns).collect()
}

#[derive(PartialEq, Eq)]
enum Shown {
    Front,
    Back,
}

/// `None` if both sides are seen, or hardly anything.
fn shown_side<'a>(probes: impl Iterator<Item = &'a Probe> + Clone) -> Option<Shown> {
    let seen = |side: usize| probes.clone().filter(move |probe| probe.is_seen[side]);
    let [front, back] = [0, 1].map(|side| seen(side).map(|probe| probe.area).sum::<f64>());
    let is_clear =
        seen(0).count() + seen(1).count() >= MIN_RAYS && front.min(back) < HARDLY_SEEN * (front + back);
    is_clear.then_some(if front > back { Shown::Front } else { Shown::Back })
}
