//! Makes a closed surface of any surface, and keeps what can be seen of it. Every step is a heuristic.
//!
//! 1. Each face is counted once, and [`cracks`] are closed.
//! 2. Rays find the [`view`] from outside, and [`orient`] parts the surface into shells that face that way.
//! 3. Each open shell gets [`lids`] over its [`holes`], unless they would bury or lose what is seen.
//! 4. The remaining shells are sheets, and are [thickened](super::thicken). Those that are hidden within the body,
//!    and a few scraps, are dropped.

pub mod cracks;
pub mod holes;
mod lids;
mod orient;
mod skew_rims;
mod view;

use rayon::prelude::*;

use super::close::{check_closed, drop_zero_area_faces};
use super::thicken::{check_reach, least_thickness, thicken};
use super::two_sided::Copies;
use super::{OperandLog, t_junctions};
use crate::bvh::Bounds;
use crate::engine::error::Error;
use crate::engine::options::Options;
use crate::exact::{GridStep, power_of_two};
use crate::mesh::id::Id;
use crate::mesh::precision::Precision;
use crate::mesh::surface::Surface;
use crate::validate::shells::ShellId;
use crate::validate::solid_angle::Dipoles;
use crate::validate::{BvhSurface, counted};
use lids::LidTest;
use orient::Shell;
pub use orient::is_flat;
use view::{Heights, Probe, View};

/// The default thickness of sheets, as a share of the diagonal.
const THICKNESS: f64 = 1e-3;

/// Measuring an area squares it, which must stay within the range of `f64`.
const MAX_REACH: f64 = power_of_two(240);

/// A point is clearly outside the body where the generalised winding number is below this.
const OUTSIDE: f64 = 0.4;

/// The smallest sheets are dropped, up to this share of the visible area in all.
const SCRAP_SHARE: f64 = 1e-3;

#[derive(Clone, Copy)]
pub struct Repair {
    /// The thickness of sheets, in steps of the grid. `None` for the default.
    thickness: Option<f64>,
    /// The numbers of the output.
    precision: Precision,
}

impl Repair {
    pub const WITHOUT_SHEETS: Self = Self { thickness: Some(0.0), precision: Precision::F64 };

    /// `None` unless the options ask for a repair.
    pub fn of(options: &Options, step: GridStep) -> Option<Self> {
        let thickness = options.thickness.map(|thickness| step.to_steps(thickness));
        options.repair.then_some(Self { thickness, precision: options.precision })
    }
}

pub struct Repaired {
    /// It is closed, and all its faces have area.
    pub surface: Surface,
    /// What was seen of the surface before.
    pub view: View,
}

pub fn repair(mut surface: Surface, settings: Repair, log: &mut OperandLog) -> Result<Repaired, Error> {
    let reach = Bounds::of(surface.points.iter().copied()).max_norm();
    if reach > MAX_REACH {
        return Err(Error::GridTooFine {
            operand: log.operand,
            reach: log.step.to_units(reach),
            step: log.step.size(),
        });
    }
    let copies = cracks::close_between_single_faces(&mut surface, log);
    let (shells, bounds) = orient::outward_shells(surface, &copies, log);
    let wanted = settings.thickness.unwrap_or(THICKNESS * bounds.diagonal());
    let thickness =
        if wanted == 0.0 { 0.0 } else { wanted.max(least_thickness(&bounds, settings.precision, log.step)) };
    check_reach(&bounds, thickness, log.step)?;
    let (view, are_hidden) = look(&shells, Heights::of(&bounds, thickness), &copies);

    let (solid, open): (Vec<_>, Vec<_>) =
        ShellId::range(0..shells.len()).partition(|&shell| shells[shell].is_solid);
    let (closed, sheets) = LidTest::new(&shells, &view).close(&open);
    log.note("filled", closed.iter().map(|closed| closed.holes).sum(), "hole");
    let surface_of = |shell: ShellId| &shells[shell].surface;
    let mut surface =
        Surface::joined(solid.into_iter().map(surface_of).chain(closed.iter().map(|own| &own.surface)));

    let (hidden, sheets): (Vec<_>, Vec<_>) = sheets.into_iter().partition(|&shell| are_hidden[shell]);
    log.note(
        "dropped",
        hidden.into_iter().map(|shell| surface_of(shell).triangles.len()).sum(),
        "hidden face",
    );
    let thickened = thicken_sheets(sheets.into_iter().map(surface_of).collect(), &view, log);
    if thickness > wanted && !thickened.triangles.is_empty() {
        log.warn(format!("the grid and the output's numbers hold no thickness of {}", log.amount(wanted, 1)));
    }
    surface.append(&thickened);

    surface.weld();
    drop_zero_area_faces(&mut surface);
    t_junctions::stitch_exactly(&mut surface);
    surface.compact();
    check_closed(&surface, log)?;
    if surface.triangles.is_empty() {
        return Err(Error::Sheets { operand: log.operand });
    }
    Ok(Repaired { surface, view })
}

/// Drops the smallest sheets as scraps, or all if the thickness is 0, and thickens the rest.
fn thicken_sheets(mut sheets: Vec<&Surface>, view: &View, log: &mut OperandLog) -> Surface {
    let thickness = view.heights.thickness;
    sheets.sort_by_cached_key(|sheet| sheet.area().to_bits());
    let mut allowance = SCRAP_SHARE * view.area();
    let is_dropped = |sheet: &&&Surface| {
        allowance -= sheet.area();
        allowance > 0.0 || thickness == 0.0
    };
    let (dropped, kept) = sheets.split_at(sheets.iter().take_while(is_dropped).count());
    for (verb, sheets) in
        [("dropped".into(), dropped), (format!("gave a thickness of {} to", log.amount(thickness, 1)), kept)]
    {
        let Some(largest) = sheets.last() else { continue };
        let (what, which) =
            (counted(sheets.len(), "sheet"), if sheets.len() > 1 { ", the largest" } else { "" });
        let area = log.amount(sheets.iter().map(|sheet| sheet.area()).sum(), 2);
        log.warn(format!("{verb} {what} of area {area}{which} near {}", log.place(largest.points[0])));
    }
    Surface::joined(thicken(Surface::joined(kept.iter().copied()), thickness, log).iter())
}

/// The view from outside, and for each shell whether it is hidden within the body.
fn look(shells: &[Shell], heights: Heights, copies: &Copies) -> (View, Vec<bool>) {
    // The two sides of a face cancel in the winding number.
    let mut one_sided = Surface::joined(shells.iter().map(|shell| &shell.surface));
    let sources = one_sided.sources.clone();
    one_sided.retain(|face, _| !copies.two_sided.contains(&sources[face].face()));
    let one_sided = Some(one_sided).filter(|surface| !surface.triangles.is_empty()).map(BvhSurface::new);
    let dipoles = one_sided.as_ref().map(Dipoles::of);
    let winding = |probe: &Probe, height: f64| {
        dipoles.as_ref().map_or(0.0, |dipoles| dipoles.approximate_winding(probe.at_height(height)))
    };

    let sides = |probe: &Probe| [Some(*probe), probe.is_two_sided.then(|| probe.reversed())];
    let fronts = shells.iter().flat_map(|shell| &shell.probes).flat_map(sides).flatten();
    let seen: Vec<Probe> = fronts.filter(|front| front.is_seen[0]).collect();
    let is_outside = |probe: &Probe| winding(probe, heights.just_off) < OUTSIDE;
    let view = View { probes: seen.into_par_iter().with_min_len(64).filter(is_outside).collect(), heights };
    let is_within =
        |probe: &Probe| winding(probe, heights.just_off) + winding(probe, -heights.just_off) > 1.0;
    let is_hidden = |Shell { probes, is_solid, .. }: &Shell| {
        !is_solid && probes.iter().all(|probe| probe.is_seen == [false; 2]) && probes.iter().all(is_within)
    };
    (view, shells.par_iter().map(is_hidden).collect())
}
