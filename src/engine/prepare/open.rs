//! Operands that are taken as the surfaces that they are: one to trim, a sheet to cut with, and one to thicken.

use super::repair::{Repair, cracks};
use super::thicken::{MIN_THICKNESS, check_reach, thicken};
use super::two_sided::{Copies, count_once};
use super::{Checked, FaceRole, Kind, OperandLog, Solid, close, roles, t_junctions};
use crate::bvh::Bounds;
use crate::engine::error::Error;
use crate::exact::vector::{Vector, centroid};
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
    let without_sheets = Some(Repair { thickness: Some(0.0), is_measured: false });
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
        return no_side("it has no faces", [0.0; 3]);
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
    repair: bool,
    log: &mut OperandLog,
) -> Result<Solid, Error> {
    let (steps, step) = (log.step.to_steps(thickness.abs()), log.step);
    if steps < MIN_THICKNESS {
        return Err(Error::TooThin { thickness: thickness.abs(), step: step.size() });
    }
    check_reach(&Bounds::of(sheet.points.iter().copied()), steps, log)?;
    close::drop_and_stitch(&mut sheet, log);
    tidy(&mut sheet, repair, log);
    if thickness < 0.0 {
        sheet.reverse();
    }
    let mut solid = thicken(sheet, steps);
    solid.weld();
    Ok(Solid::of_closed(solid))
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
