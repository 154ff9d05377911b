//! Stage 5: rounds the exact result to the output's numbers, verifies it there, and mends what rounding
//! broke.
//!
//! In: a closed mesh with exact topology, in steps of the grid. Out: a mesh in `f32` or `f64` that is a valid
//! solid in those numbers, or an error that says where none was found.
//!
//! 1. [`RoundedMesh::new`] rounds each vertex to the nearest point of the format.
//! 2. [`decimate`] removes the new vertices that shape the solid by less than that rounding.
//! 3. [`verify`] tests the faces at new and moved vertices, with exact predicates.
//! 4. [`mend`] removes the faults: by snapping where there are many, by local edge collapses, flips and vertex
//!    moves, and where those get stuck by iterated snap rounding.
//! 5. The [audit](super::audit) compares the volume and the shells with those of the exact result.
//!
//! Rounding a solid without faults is hard in general, so step 4 is a heuristic, and may fail. Step 3 is not:
//! it runs again after every change. Features thinner than a few ulp may vanish or fuse.
//!
//! A trimmed surface has no volume or winding numbers to check, and is mended by edits alone. The faces that
//! crossed before are no faults, and any other crossing that is left is only a warning.

mod batches;
mod bridges;
mod decimate;
mod editable_submesh;
mod edits;
mod mend;
mod remeasure;
mod rounded_mesh;
mod self_union;
mod snap_faults;
#[cfg(test)]
mod tests;
mod verify;

use super::assemble::Assembled;
use super::attributes::AttributeTransfer;
use super::error::Error;
use super::options::{Grid, Options};
use super::outcome::{Notes, Outcome, Warning, place};
use crate::exact::GridStep;
use crate::exact::vector::{Vector, max_norm};
use crate::mesh::Mesh;
use crate::mesh::edges::is_closed;
use crate::mesh::guarantee::Guarantee;
use crate::mesh::surface::Surface;
use crate::validate::Validator;
use decimate::DecimationThreshold;
use mend::{Mender, mend_surface};
use rounded_mesh::RoundedMesh;
use verify::verify;

/// A solid that is fewer ulp across than this loses a visible part of its shape to rounding.
pub const FEW_ULPS: f64 = 4096.0;

pub struct Rounded {
    /// In model units.
    surface: Surface,
    step: GridStep,
    /// A bound on how far all stages together moved the surface, in model units.
    displacement: f64,
    exact_volume: Option<String>,
    notes: Notes,
    guarantee: Option<Guarantee>,
}

impl Rounded {
    pub fn into_outcome(self, attributes: AttributeTransfer) -> Outcome {
        Outcome {
            mesh: Mesh { guarantee: self.guarantee, ..attributes.apply(self.surface, self.step.size()) },
            grid: self.step.size(),
            max_displacement: self.displacement,
            warnings: self.notes.warnings,
            visible_change: self.notes.visible_change,
            exact_volume: self.exact_volume,
            ..Outcome::default()
        }
    }
}

pub fn round(
    assembled: Assembled,
    attributes: &AttributeTransfer,
    options: &Options,
) -> Result<Rounded, Error> {
    let threshold = decimation_threshold(&assembled, options);
    let Assembled { mesh: mut unrounded, step, mut audit, mut notes, .. } = assembled;
    let warnings = &mut notes.warnings;
    let exact_volume = unrounded.exact_volume.take().map(|volume| (volume * step.cell_volume()).to_string());
    let candidates = std::mem::take(&mut unrounded.decimation_candidates);

    let mut mesh = RoundedMesh::new(unrounded, step, options.precision)?;
    mesh.min_ulp = assembled.min_ulp;
    warnings.extend(check_resolution(&mesh, assembled.largest_size)?);
    // Snapping can carry a wall over a whole shell, and further than rounding does.
    mesh.may_have_wrong_winding = audit.has_shells();
    if let Some(threshold) = threshold {
        audit.add(decimate::decimate(&mut mesh, &candidates, threshold), 0.0);
    }

    options.monitor.reach(0.3)?;
    let grid_step = threshold.map_or(0.0, |threshold| threshold.grid_step);
    let mut faults = verify(&mut mesh);
    let wants_manifold = options.manifold || options.prefer_manifold;
    let is_solid = mesh.trimmed.is_none();
    if !is_solid {
        warnings.extend(mend_surface(&mut mesh, std::mem::take(&mut faults), attributes, &options.monitor));
    } else if !faults.is_empty() || wants_manifold && mesh.may_be_non_manifold() {
        let mender = Mender { attributes, given: &mesh.clone(), monitor: &options.monitor };
        let mend = || match (options.manifold, options.prefer_manifold) {
            (true, _) => mender.make_manifold(&mut mesh, faults, grid_step),
            (false, true) => mender.make_manifold_if_possible(&mut mesh, faults, grid_step, warnings),
            (false, false) => mender.make_valid(&mut mesh, faults),
        };
        (faults, ()) = rayon::join(mend, || audit.before_mending(&mender.given.surface));
    }
    options.monitor.check()?;
    let mut refuse = |error: Error, near: Vector| {
        let message = format!("{error}, near {}; it is closed, and kept", place(near));
        warnings.push(Warning { operand: None, message });
        if options.keep_invalid { Ok(()) } else { Err(error) }
    };
    if let Some(&face) = faults.faces.first() {
        let near = mesh.surface.corners(face)[0];
        refuse(Error::Rounding { faults: faults.faces.len(), near }, near)?;
    }
    let rounding = mesh.displacement();
    let limit = mesh.displacement_limit() + decimate::MAX_SUM * mesh.ulp().max(grid_step);
    match audit.finish(&mesh.surface, rounding, limit) {
        Ok(changes) => warnings.extend(changes),
        Err(near) => refuse(Error::Distorted { near }, near)?,
    }

    let surface = mesh.into_surface(is_solid && faults.is_empty());
    debug_assert!(!is_solid || is_closed(&surface.triangles, surface.points.len()));
    debug_assert!(
        !is_solid || !faults.is_empty() || has_no_faulty_face(surface.clone()),
        "local verification misses nothing"
    );
    let Options { manifold, prefer_manifold, keep_invalid, .. } = *options;
    let guarantee =
        Guarantee { is_surface: !is_solid, manifold, prefer_manifold, keep_invalid, is_verified: true };
    let guarantee = faults.is_empty().then_some(guarantee);
    Ok(Rounded { surface, step, displacement: audit.total(rounding), exact_volume, notes, guarantee })
}

/// `None` if the options ask for no tolerance. Every vertex that shapes the exact result at all then stays.
fn decimation_threshold(assembled: &Assembled, options: &Options) -> Option<DecimationThreshold> {
    let has_tolerance = options.tolerance.map_or(options.grid != Grid::Exact, |distance| distance != 0.0);
    let grid_step = if options.grid == Grid::Auto { assembled.step.size() } else { 0.0 };
    let max_norm = assembled.smallest_max_norm.filter(|_| has_tolerance)?;
    Some(DecimationThreshold { grid_step, max_norm, step: assembled.step })
}

/// Refuses, or warns of, operands that span only a few numbers of the output format, unless nothing had to
/// move.
fn check_resolution(mesh: &RoundedMesh, largest_size: f64) -> Result<Option<Warning>, Error> {
    const REFUSE_BELOW: f64 = 64.0;
    // This can only happen far from the origin, where all points have about the same ulp.
    let ulp = mesh.precision.ulp(mesh.surface.points.first().map_or(0.0, |&point| max_norm(point)));
    if largest_size >= FEW_ULPS * ulp || mesh.max_displacement() == 0.0 {
        return Ok(None);
    }
    let error = Error::TooCoarse { ulp, size: largest_size };
    if largest_size < REFUSE_BELOW * ulp {
        Err(error)
    } else {
        Ok(Some(Warning { operand: None, message: error.to_string() }))
    }
}

/// Tests every face as `meshbool check` does.
fn has_no_faulty_face(mut surface: Surface) -> bool {
    surface.weld();
    let validator = Validator::new(&surface.points, &surface.triangles);
    validator.zero_area_faces().is_empty()
        && validator.crossing_pairs(|_, _| true).is_empty()
        && validator.wrong_winding_faces(&surface.points, &surface.triangles, |_| true).is_empty()
}
