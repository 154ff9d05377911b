//! Operands that are taken as the surfaces that they are: one to trim, a sheet to cut with, and one to thicken.

use rayon::prelude::*;

use super::repair::{Repair, cracks};
use super::samples::{Sample, spread};
use super::thicken::{check_reach, least_thickness, thicken};
use super::two_sided::{Copies, count_once};
use super::{Checked, FaceRole, Kind, OperandLog, Solid, close, roles, t_junctions};
use crate::bvh::Bounds;
use crate::engine::error::Error;
use crate::engine::options::Options;
use crate::engine::quantise::GRID_ERROR;
use crate::exact::vector::{Vector, add, centroid, normal, scale, unit};
use crate::mesh::edges::EdgeTable;
use crate::mesh::surface::Surface;
use crate::validate::BvhSurface;
use crate::validate::stars::StarKind;

/// The faces must have area.
fn as_it_is(surface: Surface) -> Solid {
    let (bvh, stars) = BvhSurface::analyse(&surface);
    let mut solid = Solid { kind: Kind::Surface, ..Solid::unchecked(bvh.sort(surface)) };
    solid.roles.fill(FaceRole::Open);
    solid.not_proven_embedded =
        solid.surface.vertices().filter(|&at| stars[at] == StarKind::Undecided).collect();
    if !solid.is_empty() {
        let near = roles::near_faces(&solid, &stars);
        roles::mark_crossing_faces(&mut solid, near, FaceRole::OpenCrossing);
    }
    solid
}

/// The surface, followed by its body if there is to be a `cap`. The body is what a repair would enclose, without
/// the sheets.
pub fn to_trim(mut surface: Surface, cap: bool, log: &mut OperandLog) -> Result<Vec<Solid>, Error> {
    let dropped = close::drop_zero_area_faces(&mut surface);
    if dropped > 0 {
        log.note("dropped", dropped, "zero-area face");
        t_junctions::stitch_exactly(&mut surface);
    }
    let without_sheets = Some(Repair::WITHOUT_SHEETS);
    let mut unreported = OperandLog::new(log.operand, log.step);
    let body = match cap.then(|| Checked::of(surface.clone(), without_sheets, &mut unreported)) {
        Some(Err(Error::Sheets { .. })) => {
            log.warn("is only sheets, which enclose no volume, so the cut gets no cap".into());
            Vec::new()
        }
        Some(body) => body?.into_solids(),
        None => Vec::new(),
    };
    let body = body.into_iter().map(|solid| Solid { kind: Kind::Body, ..solid });
    Ok(std::iter::once(as_it_is(surface)).chain(body).collect())
}

/// Refuses a sheet whose neighbouring faces disagree on the front. With `repair`, they are turned to agree first.
pub fn cutting_sheet(mut sheet: Surface, repair: bool, log: &mut OperandLog) -> Result<Solid, Error> {
    close::drop_and_stitch(&mut sheet, log);
    if repair {
        tidy(&mut sheet, true, log);
    }
    let no_side = |cause, near: Vector| {
        Err(Error::NoSide { operand: log.operand, cause, near: log.step.point_to_units(near) })
    };
    if sheet.triangles.is_empty() {
        return Err(Error::EmptySheet { operand: log.operand });
    }
    let (mut once, mut copies) = (sheet.clone(), Copies::default());
    count_once(&mut once, &mut copies);
    if let Some(face) = once.faces().find(|&face| copies.two_sided.contains(&once.sources[face].face())) {
        return no_side("its faces are stored both ways", centroid(once.corners(face)));
    }
    let edges = EdgeTable::of(&sheet.triangles, sheet.points.len());
    match edges.open().find(|edge| edge.len() == 2) {
        Some(edge) => no_side("neighbouring faces point opposite ways", sheet.points[edge[0].ends[0]]),
        None => Ok(as_it_is(sheet)),
    }
}

/// `thickness` is in model units, and is negative for a solid in front of the faces.
pub fn thickened(
    mut sheet: Surface,
    thickness: f64,
    options: &Options,
    log: &mut OperandLog,
) -> Result<Vec<Solid>, Error> {
    let (steps, bounds) = (log.step.to_steps(thickness.abs()), Bounds::of(sheet.points.iter().copied()));
    let least = least_thickness(&bounds, options.precision, log.step);
    if steps < least {
        return Err(Error::TooThin { thickness: thickness.abs(), least: log.step.to_units(least) });
    }
    check_reach(&bounds, steps, log.step)?;
    close::drop_and_stitch(&mut sheet, log);
    tidy(&mut sheet, options.repair, log);
    if thickness < 0.0 {
        sheet.reverse();
    }
    let solid_of = |mut surface: Surface| {
        surface.weld();
        surface.compact();
        Solid::of_closed(surface)
    };
    let solids: Vec<Solid> = thicken(sheet.clone(), steps, log).into_par_iter().map(solid_of).collect();
    // The solids are parts of one body, so none of them is to be snapped to another.
    log.max_tolerance = 0.0;
    if solids.len() > 1 || !solids[0].is_all_boundary() {
        warn_of_covered_faces(&sheet, &solids, log);
    }
    Ok(solids)
}

/// The back of one part of a sheet can come through the front of another.
fn warn_of_covered_faces(sheet: &Surface, solids: &[Solid], log: &mut OperandLog) {
    const SAMPLES: usize = 1024;
    let is_covered = |Sample { face, point, .. }: &Sample| {
        let up = unit(normal(sheet.corners(*face))).unwrap_or_default();
        let point = add(*point, scale(up, GRID_ERROR));
        solids.iter().any(|solid| solid.bounds.overlaps(&Bounds::at(point)) && solid.winding_at(point) > 0)
    };
    let samples = spread(sheet, &sheet.faces().collect::<Vec<_>>(), SAMPLES);
    let covered: Vec<Sample> = samples.into_par_iter().with_min_len(128).filter(is_covered).collect();
    if 100 * covered.len() > SAMPLES {
        let (percent, near) = (100 * covered.len() / SAMPLES, log.place(covered[covered.len() / 2].point));
        let cause = "the mesh is thinner than that or crosses itself";
        log.warn(format!("the thickness covers {percent}% of the given faces: {cause}, as near {near}"));
    }
}

/// Counts each face once, and turns the flipped ones.
fn tidy(sheet: &mut Surface, closes_cracks: bool, log: &mut OperandLog) {
    if closes_cracks {
        cracks::close_between_single_faces(sheet, log);
    } else {
        let mut copies = Copies::default();
        count_once(sheet, &mut copies);
        copies.note(log);
    }
    log.note("turned", close::reverse_flipped_faces(sheet), "flipped face");
}
