//! The strategy for removing faults: small changes are tried first, and each level allows twice as much.
//!
//! Each function returns the faults that remain.

use super::edits::{self, EditLimits};
use super::remeasure::remeasure;
use super::rounded_mesh::{DELETED, MAX_ULPS, RoundedMesh};
use super::snap_faults::snap_faults;
use super::verify::{Faults, MANY_CROSSINGS, verify};
use super::{bridges, self_union};
use crate::engine::attributes::AttributeTransfer;
use crate::engine::monitor::Monitor;
use crate::engine::outcome::{Warning, place};
use crate::exact::vector::centroid;
use crate::exact::{collinear, power_of_two};
use crate::validate::counted;

/// At this level only the limit on the displacement restricts an edit.
const LAST_LEVEL: u32 = 5;

/// From this level on, a change may make two parts of the solid touch.
const FIRST_TOUCHING_LEVEL: u32 = 1;

/// For a manifold result such changes are put off, since the parts would have to be separated again.
const FIRST_TOUCHING_LEVEL_FOR_MANIFOLD: u32 = 3;

/// The radius of snapping at level 0, in ulp. Rounding moves each side of a film by up to 0.87 ulp.
const SNAP_RADIUS: f64 = 1.75;

/// The radii of bridges that are tried, in ulp.
const BRIDGE_RADII: [f64; 7] = [4.0, 6.0, 8.0, 12.0, 16.0, 24.0, 32.0];

#[derive(Clone, Copy)]
pub struct Mender<'a> {
    pub attributes: &'a AttributeTransfer,
    /// The mesh before any mending.
    pub given: &'a RoundedMesh,
    /// Once it is cancelled, the faults are left as they are.
    pub monitor: &'a Monitor,
}

impl Mender<'_> {
    pub fn make_valid(self, mesh: &mut RoundedMesh, faults: Faults) -> Faults {
        self.mend(mesh, faults, FIRST_TOUCHING_LEVEL)
    }

    /// Makes the mesh valid, and manifold even once equal points are merged. If a few ulp are not enough for
    /// that, vertices may move by up to `grid_step`. That is 0 unless the grid is automatic and there is a
    /// tolerance.
    pub fn make_manifold(self, mesh: &mut RoundedMesh, faults: Faults, grid_step: f64) -> Faults {
        let faults = self.mend(mesh, faults, FIRST_TOUCHING_LEVEL_FOR_MANIFOLD);
        if !faults.is_empty() {
            return faults;
        }
        let faults = self.separate_touching_parts(mesh);
        // Near a very sharp tip, the solid may be thinner than an `f64` ulp. The second try uses a larger unit,
        // of which `MAX_ULPS` fit into one step of the grid.
        if faults.is_empty() || grid_step <= mesh.displacement_limit() {
            return faults;
        }
        mesh.min_ulp = power_of_two(libm::ilogb(grid_step / MAX_ULPS).max(-1022));
        let faults = self.mend(mesh, faults, FIRST_TOUCHING_LEVEL_FOR_MANIFOLD);
        if faults.is_empty() { self.separate_touching_parts(mesh) } else { faults }
    }

    /// Where [`make_manifold`](Self::make_manifold) fails, starts again and makes the mesh valid only.
    pub fn make_manifold_if_possible(
        self,
        mesh: &mut RoundedMesh,
        faults: Faults,
        grid_step: f64,
        warnings: &mut Vec<Warning>,
    ) -> Faults {
        let left = self.make_manifold(mesh, faults.clone(), grid_step);
        if left.is_empty() && !mesh.is_beyond_limit() {
            return left;
        }
        let near = left.faces.first().map_or(mesh.displacement().near, |&face| mesh.surface.corners(face)[0]);
        let message = format!(
            "the result is not manifold: parts touch near {}, with no room to part them",
            place(near)
        );
        mesh.clone_from(self.given);
        let left = self.make_valid(mesh, faults);
        warnings.extend(
            (left.is_empty() && mesh.may_be_non_manifold()).then_some(Warning { operand: None, message }),
        );
        left
    }

    /// At each level, snaps if there are many faults, edits, and where that gets stuck, uses snap rounding.
    /// Changes that make parts touch are allowed from `first_touching_level` on.
    fn mend(self, mesh: &mut RoundedMesh, mut faults: Faults, first_touching_level: u32) -> Faults {
        for level in 0..=LAST_LEVEL {
            if faults.is_empty() || self.monitor.is_cancelled() {
                break;
            }
            let allow_non_manifold = level >= first_touching_level;
            if faults.crossings.len() > MANY_CROSSINGS {
                // A stack of films that is thicker than the radius does not settle, and may come out worse.
                let fewer = faults.crossings.len() - 1;
                faults = self.attempt(mesh, faults, fewer, |mesh, faults| {
                    snap_faults(mesh, faults, SNAP_RADIUS * f64::from(1 << level), self.attributes);
                    verify(mesh)
                });
            }
            faults = self.edit(mesh, faults, EditLimits { level, allow_non_manifold, weld: true });
            if !faults.is_empty() && !faults.wrong_winding && allow_non_manifold {
                // One round may well add faults, and the next remove them all. Many more do not settle.
                let most = 4 * MANY_CROSSINGS.max(faults.crossings.len());
                faults = self.attempt(mesh, faults, most, |mesh, faults| {
                    self_union::round_to_cells(mesh, faults, level);
                    self.unite(mesh)
                });
            }
            if faults.wrong_winding {
                self_union::unite(mesh, &faults, self);
                faults = verify(mesh);
            }
        }
        self.edit(mesh, faults, EditLimits { level: LAST_LEVEL, allow_non_manifold: true, weld: true })
    }

    /// Makes a change, unless it leaves more than `max_crossings` or moves the surface beyond the limit.
    fn attempt(
        self,
        mesh: &mut RoundedMesh,
        faults: Faults,
        max_crossings: usize,
        change: impl FnOnce(&mut RoundedMesh, &Faults) -> Faults,
    ) -> Faults {
        remeasure(mesh, self.given);
        let mut changed = mesh.clone();
        let left = change(&mut changed, &faults);
        if changed.is_beyond_limit() || left.crossings.len() > max_crossings {
            return faults;
        }
        *mesh = changed;
        left
    }

    fn edit(self, mesh: &mut RoundedMesh, faults: Faults, limits: EditLimits) -> Faults {
        if faults.is_empty() || self.monitor.is_cancelled() {
            return faults;
        }
        remeasure(mesh, self.given);
        edit_repeatedly(mesh, faults, limits)
    }

    fn unite(self, mesh: &mut RoundedMesh) -> Faults {
        mesh.may_have_wrong_winding = true;
        let faults = verify(mesh);
        if faults.is_empty() {
            return faults;
        }
        self_union::unite(mesh, &faults, self);
        verify(mesh)
    }

    /// Gives each part its own copy of a shared vertex. Copies that coincide are faults, so editing moves them
    /// apart. Parts that cannot be moved apart are joined by bridges instead, which grow with each try.
    fn separate_touching_parts(self, mesh: &mut RoundedMesh) -> Faults {
        let mut radii = BRIDGE_RADII.into_iter();
        loop {
            mesh.duplicate_shared_vertices();
            let faults = (0..=3).fold(verify(mesh), |faults, level| {
                self.edit(mesh, faults, EditLimits { level, allow_non_manifold: false, weld: false })
            });
            let Some(radius) = radii.next().filter(|_| !faults.is_empty()) else { return faults };
            bridges::add_bridges(mesh, &faults, radius);
            let faults = self.unite(mesh);
            let faults = self.mend(mesh, faults, FIRST_TOUCHING_LEVEL_FOR_MANIFOLD);
            if !faults.is_empty() {
                return faults;
            }
        }
    }
}

/// Mends a trimmed surface by edits, and drops the faces that still have no area. Returns a warning about the
/// crossings that remain.
pub fn mend_surface(
    mesh: &mut RoundedMesh,
    faults: Faults,
    attributes: &AttributeTransfer,
    monitor: &Monitor,
) -> Option<Warning> {
    if faults.is_empty() {
        return None;
    }
    let mender = Mender { attributes, given: &mesh.clone(), monitor };
    let faults = (0..=LAST_LEVEL).fold(faults, |faults, level| {
        mender.edit(mesh, faults, EditLimits { level, allow_non_manifold: true, weld: true })
    });
    let near = faults.crossings.first().map(|&[face, _]| place(centroid(mesh.surface.corners(face))));
    for &face in &faults.faces {
        if collinear(mesh.surface.corners(face)) {
            mesh.surface.triangles[face] = DELETED;
        }
    }
    mesh.remove_deleted_faces();
    let pairs = counted(faults.crossings.len(), "pair");
    let message =
        format!("rounding made {pairs} of faces cross that were within a few ulp, one near {}", near?);
    Some(Warning { operand: None, message })
}

/// Edits and verifies, until no fault is left or no edit helps.
fn edit_repeatedly(mesh: &mut RoundedMesh, mut faults: Faults, limits: EditLimits) -> Faults {
    const MAX_PASSES: usize = 8;
    let max_displacement = mesh.next_displacement_limit();
    for _ in 0..MAX_PASSES {
        // If most of a large mesh is faulty, the smallest edits cannot fix it, and trying them is slow.
        let is_too_damaged =
            limits.level < 2 && faults.faces.len() > 20_000.max(mesh.surface.triangles.len() / 2);
        let before = counts(mesh, &faults);
        if faults.is_empty()
            || faults.wrong_winding
            || is_too_damaged
            || !edits::edit(mesh, &faults, limits, max_displacement)
        {
            break;
        }
        faults = verify(mesh);
        // Each edit judges only its own faces, so edits can undo each other for ever.
        if counts(mesh, &faults) == before {
            break;
        }
    }
    faults
}

fn counts(mesh: &RoundedMesh, faults: &Faults) -> [usize; 3] {
    [mesh.surface.triangles.len(), faults.faces.len(), faults.crossings.len()]
}
