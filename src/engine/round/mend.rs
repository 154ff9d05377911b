//! The strategy for removing faults: small changes are tried first, and each level allows twice as much.
//!
//! Each function returns the faults that remain.

use super::edits::{self, EditLimits, MAX_ULPS};
use super::rounded_mesh::RoundedMesh;
use super::verify::{Faults, verify};
use super::{bridges, self_union};
use crate::engine::assemble::Settings;
use crate::engine::error::Error;
use crate::exact::power_of_two;
use crate::validate::non_manifold::duplicate_vertices;

/// At this level one edit may use up all of `MAX_ULPS`.
const LAST_LEVEL: u32 = 5;

/// From this level on, a change may make two parts of the solid touch.
const FIRST_TOUCHING_LEVEL: u32 = 1;

/// For a manifold result such changes are put off, since the parts would have to be separated again.
const FIRST_TOUCHING_LEVEL_FOR_MANIFOLD: u32 = 3;

/// The radii of bridges that are tried, in ulp.
const BRIDGE_RADII: [f64; 7] = [4.0, 6.0, 8.0, 12.0, 16.0, 24.0, 32.0];

/// Makes the mesh valid. Parts that touch get copies of their common vertices, so it is manifold by its
/// indices.
pub fn make_valid(mesh: &mut RoundedMesh, settings: Settings) -> Result<Faults, Error> {
    let faults = mend(mesh, settings, FIRST_TOUCHING_LEVEL)?;
    if faults.is_empty() && mesh.not_proven_embedded.contains(&true) {
        duplicate_vertices(&mut mesh.surface, &mesh.not_proven_embedded);
    }
    Ok(faults)
}

/// Makes the mesh valid, and manifold even once equal points are merged. If a few ulp are not enough for
/// that, vertices may move by up to `grid_step`. That is 0 unless the grid is automatic and there is a
/// tolerance.
pub fn make_manifold(mesh: &mut RoundedMesh, settings: Settings, grid_step: f64) -> Result<Faults, Error> {
    let faults = mend_for_manifold(mesh, settings)?;
    if !faults.is_empty() {
        return Ok(faults);
    }
    let faults = separate_touching_parts(mesh, settings)?;
    if faults.is_empty() || grid_step == 0.0 {
        return Ok(faults);
    }
    // Near a very sharp tip, the solid may be thinner than an `f64` ulp. The second try uses a larger unit,
    // of which `MAX_ULPS` fit into one step of the grid.
    mesh.min_ulp = power_of_two(libm::ilogb(grid_step / MAX_ULPS).max(-1022));
    let faults = mend_for_manifold(mesh, settings)?;
    if faults.is_empty() { separate_touching_parts(mesh, settings) } else { Ok(faults) }
}

fn mend_for_manifold(mesh: &mut RoundedMesh, settings: Settings) -> Result<Faults, Error> {
    mend(mesh, settings, FIRST_TOUCHING_LEVEL_FOR_MANIFOLD)
}

/// At each level, tries local edits, and where they get stuck, snap rounding. Changes that make parts touch
/// are allowed from `first_touching_level` on.
fn mend(mesh: &mut RoundedMesh, settings: Settings, first_touching_level: u32) -> Result<Faults, Error> {
    let mut faults = verify(mesh);
    for level in 0..=LAST_LEVEL {
        let allow_non_manifold = level >= first_touching_level;
        faults = edit_repeatedly(mesh, faults, EditLimits { level, allow_non_manifold, weld: true });
        if !faults.is_empty() && (allow_non_manifold || faults.wrong_winding) {
            if !faults.wrong_winding {
                self_union::round_to_cells(mesh, &faults, level);
            }
            self_union::unite(mesh, settings)?;
            faults = verify(mesh);
        }
    }
    Ok(edit_repeatedly(mesh, faults, EditLimits { level: LAST_LEVEL, allow_non_manifold: true, weld: true }))
}

/// Gives each part its own copy of a shared vertex. Copies that coincide are faults, so editing moves them
/// apart. Parts that cannot be moved apart are joined by bridges instead, which grow with each try.
fn separate_touching_parts(mesh: &mut RoundedMesh, settings: Settings) -> Result<Faults, Error> {
    let mut radii = BRIDGE_RADII.into_iter();
    loop {
        let originals = duplicate_vertices(&mut mesh.surface, &mesh.not_proven_embedded);
        mesh.register_copies(&originals);
        let faults = (0..=3).fold(verify(mesh), |faults, level| {
            edit_repeatedly(mesh, faults, EditLimits { level, allow_non_manifold: false, weld: false })
        });
        let Some(radius) = radii.next().filter(|_| !faults.is_empty()) else { return Ok(faults) };
        bridges::add_bridges(mesh, &faults, radius);
        self_union::unite(mesh, settings)?;
        let faults = mend_for_manifold(mesh, settings)?;
        if !faults.is_empty() {
            return Ok(faults);
        }
    }
}

/// Edits and verifies, until no fault is left or no edit helps.
fn edit_repeatedly(mesh: &mut RoundedMesh, mut faults: Faults, limits: EditLimits) -> Faults {
    const MAX_PASSES: usize = 8;
    for _ in 0..MAX_PASSES {
        // If most of a large mesh is faulty, the smallest edits cannot fix it, and trying them is slow.
        let is_too_damaged = !faults.wrong_winding
            && limits.level < 2
            && faults.faces.len() > 20_000.max(mesh.surface.triangles.len() / 2);
        if faults.is_empty() || is_too_damaged || !edits::edit(mesh, &faults, limits) {
            break;
        }
        faults = verify(mesh);
    }
    faults
}
