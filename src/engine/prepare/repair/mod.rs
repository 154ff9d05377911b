//! Makes a closed surface of any surface, and keeps what can be seen of it. Every step is a heuristic.
//!
//! 1. Each face is counted once, [`cracks`] are closed, and the surface is parted into [`shells`].
//! 2. Rays find the [`view`] from outside. An open shell that shows only its back is turned.
//! 3. Each open shell gets [`lids`] over its [`holes`], unless they would bury or lose what is seen.
//! 4. The remaining shells are sheets, and are [thickened](super::thicken). Those that are hidden within the body,
//!    and a few scraps, are dropped.

pub mod cracks;
pub mod holes;
mod lids;
mod view;

use rayon::prelude::*;

use super::close::{check_closed, drop_zero_area_faces, reverse_flipped_faces};
use super::thicken::{MAX_MITRE, MIN_THICKNESS, thicken};
use super::{OperandLog, shells, t_junctions};
use crate::engine::error::Error;
use crate::engine::options::Options;
use crate::exact::GridStep;
use crate::mesh::edges::is_closed;
use crate::mesh::id::{FaceId, Id};
use crate::mesh::surface::Surface;
use crate::validate::shells::ShellId;
use crate::validate::solid_angle::Dipoles;
use crate::validate::{BvhSurface, counted};
use lids::LidTest;
use view::{Heights, Probe, View};

/// The default thickness of sheets, as a share of the diagonal.
const THICKNESS: f64 = 1e-3;

/// A closed shell that is thinner than this share of the diagonal is the two sides of a sheet.
const FLAT: f64 = 2e-7;

/// A shell is inside out if less than this share of what is seen of it is its front.
const MIN_FRONT_SHARE: f64 = 0.1;

/// A point is clearly outside the body where the generalised winding number is below this.
const OUTSIDE: f64 = 0.4;

/// The smallest sheets are dropped, up to this share of the visible area in all.
const SCRAP_SHARE: f64 = 1e-3;

#[derive(Clone, Copy)]
pub struct Repair {
    /// That of sheets, in steps of the grid. `None` for the default.
    pub thickness: Option<f64>,
    /// Whether the view is returned, to measure the change by.
    pub is_measured: bool,
}

impl Repair {
    /// `None` unless the options ask for a repair.
    pub fn of(options: &Options, step: GridStep) -> Option<Self> {
        let thickness = options.thickness.map(|thickness| step.to_steps(thickness));
        options.repair.then_some(Self { thickness, is_measured: true })
    }
}

pub struct Repaired {
    /// It is closed, and all its faces have area.
    pub surface: Surface,
    /// What was seen of the surface before.
    pub view: View,
}

pub fn repair(mut surface: Surface, settings: Repair, log: &mut OperandLog) -> Result<Repaired, Error> {
    let copies = cracks::close_between_single_faces(&mut surface, log);
    let is_two_sided = |source: FaceId| copies.two_sided.contains(&source);
    log.note("turned", reverse_flipped_faces(&mut surface), "flipped face");
    let faces = shells::find(&surface).faces();
    let mut shells: Vec<Surface> =
        ShellId::range(0..faces.count()).collect::<Vec<_>>().par_iter().map(|&at| surface.part(faces.of(at))).collect();
    let all = BvhSurface::new(surface);
    let (bounds, heights) = (all.bounds, Heights::of(&all.bounds));
    let thickness = match settings.thickness.unwrap_or(THICKNESS * bounds.diagonal()) {
        0.0 => 0.0,
        thickness => thickness.max(MIN_THICKNESS),
    };
    let reach = log.step.to_units(bounds.max_norm() + MAX_MITRE * thickness);
    if !log.step.can_hold(reach) {
        return Err(Error::GridTooFine { operand: log.operand, reach, step: log.step.size() });
    }

    let is_solid = |shell: &Surface| {
        is_closed(&shell.triangles, shell.points.len())
            && 2.0 * shell.volume().abs() > FLAT * bounds.diagonal() * shell.area()
    };
    let are_solid: Vec<bool> = shells.par_iter().map(is_solid).collect();
    let mut probes = view::probe(&shells, &all, is_two_sided);
    drop(all);
    log.note("turned", turn_inside_out_shells(&mut shells, &mut probes, &are_solid), "inside-out shell");
    let (view, are_hidden) = look(&shells, &probes, heights, is_two_sided);

    let (solid, open): (Vec<_>, Vec<_>) = ShellId::range(0..shells.len()).partition(|&shell| are_solid[shell]);
    let (closed, sheets) = LidTest::new(&shells, &probes, &view, thickness).close(&open);
    log.note("filled", closed.iter().map(|closed| closed.holes).sum(), "hole");
    let mut surface = Surface::default();
    solid.iter().for_each(|&shell| surface.append(&shells[shell]));
    closed.iter().for_each(|closed| surface.append(&closed.surface));

    let (hidden, mut sheets): (Vec<_>, Vec<_>) = sheets.into_iter().partition(|&shell| are_hidden[shell]);
    log.note("dropped", hidden.iter().map(|&shell| shells[shell].triangles.len()).sum(), "hidden face");
    let areas: Vec<f64> = shells.iter().map(Surface::area).collect();
    sheets.sort_by(|&a, &b| areas[a].total_cmp(&areas[b]));
    let mut allowance = SCRAP_SHARE * view.area();
    let is_scrap = |shell: &&ShellId| {
        allowance -= areas[**shell];
        allowance > 0.0 || thickness == 0.0
    };
    let (dropped, kept) = sheets.split_at(sheets.iter().take_while(is_scrap).count());
    let sheet_of = |chosen: &[ShellId]| {
        let mut sheet = Surface::default();
        chosen.iter().for_each(|&shell| sheet.append(&shells[shell]));
        let near = chosen.last().map(|&largest| log.place(shells[largest].points[0]));
        let (what, area) = (counted(chosen.len(), "sheet"), log.amount(sheet.area(), 2));
        let which = if chosen.len() > 1 { ", the largest" } else { "" };
        (sheet, near.map(|near| format!("{what} of area {area}{which} near {near}")))
    };
    let ((_, dropped), (sheet, kept)) = (sheet_of(dropped), sheet_of(kept));
    dropped.into_iter().for_each(|sheets| log.warn(format!("dropped {sheets}")));
    kept.into_iter().for_each(|sheets| log.warn(format!("gave a thickness of {} to {sheets}", log.amount(thickness, 1))));
    surface.append(&thicken(sheet, thickness));

    surface.weld();
    drop_zero_area_faces(&mut surface);
    t_junctions::stitch_exactly(&mut surface);
    surface.compact();
    check_closed(&surface, log)?;
    if surface.triangles.is_empty() {
        return Err(Error::Sheets { operand: log.operand });
    }
    Ok(Repaired { surface, view: if settings.is_measured { view } else { View::default() } })
}

/// Turns the open shells that show only their backs, and returns how many shells were turned. If most of the mesh
/// shows its back, it was mirrored as a whole, so its closed and its hidden shells are turned too.
fn turn_inside_out_shells(shells: &mut [Surface], probes: &mut [Vec<Probe>], are_solid: &[bool]) -> usize {
    let seen_area = |probes: &Vec<Probe>| {
        [0, 1].map(|side| probes.iter().filter(|probe| probe.is_seen[side]).map(|probe| probe.area).sum::<f64>())
    };
    let seen: Vec<[f64; 2]> = probes.iter().map(seen_area).collect();
    let shows_back = |[front, back]: [f64; 2]| front < MIN_FRONT_SHARE * (front + back);
    let is_mirrored = shows_back([0, 1].map(|side| seen.iter().map(|own| own[side]).sum()));
    let mut count = 0;
    for (((shell, probes), own), is_solid) in shells.iter_mut().zip(probes).zip(seen).zip(are_solid) {
        // The front of a two-sided shell is arbitrary, so it takes the one that gives its lids a chance.
        let is_two_sided = probes.iter().all(|probe| probe.is_two_sided);
        let turns = match is_two_sided {
            true => own[0] < own[1],
            false => shows_back(own) && (is_mirrored || !is_solid) || is_mirrored && own == [0.0; 2],
        };
        if turns {
            shell.reverse();
            probes.iter_mut().for_each(|probe| *probe = probe.reversed());
            count += usize::from(!is_two_sided);
        }
    }
    count
}

/// The view from outside, and for each shell whether it is hidden within the body.
fn look(
    shells: &[Surface],
    probes: &[Vec<Probe>],
    heights: Heights,
    is_two_sided: impl Fn(FaceId) -> bool,
) -> (View, Vec<bool>) {
    // The two sides of a face cancel in the winding number.
    let mut one_sided = Surface::default();
    shells.iter().for_each(|shell| one_sided.append(shell));
    let sources = one_sided.sources.clone();
    one_sided.retain(|face, _| !is_two_sided(sources[face].face()));
    let one_sided = Some(one_sided).filter(|surface| !surface.triangles.is_empty()).map(BvhSurface::new);
    let dipoles = one_sided.as_ref().map(Dipoles::of);
    let winding = |probe: &Probe, height: f64| {
        dipoles.as_ref().map_or(0.0, |dipoles| dipoles.approximate_winding(probe.at_height(height)))
    };

    let sides = |probe: &Probe| [Some(*probe), probe.is_two_sided.then(|| probe.reversed())];
    let seen: Vec<Probe> = probes.iter().flatten().flat_map(sides).flatten().filter(|side| side.is_seen[0]).collect();
    let is_outside = |probe: &Probe| winding(probe, heights.just_off) < OUTSIDE;
    let view = View { probes: seen.into_par_iter().with_min_len(64).filter(is_outside).collect(), heights };
    let is_within = |probe: &Probe| winding(probe, heights.just_off) + winding(probe, -heights.just_off) > 1.0;
    let is_hidden = |probes: &Vec<Probe>| {
        probes.iter().all(|probe| probe.is_seen == [false; 2]) && probes.iter().all(is_within)
    };
    (view, probes.par_iter().map(is_hidden).collect())
}
