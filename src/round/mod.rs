//! Rounds the exact result to the output's numbers, verifies it there, and mends what rounding broke.

mod bench;
mod bridges;
mod draft;
mod edits;
mod faults;
mod floats;
mod lean;
mod measures;
mod resolve;
pub mod sheets;

pub use lean::Grain;

use crate::assemble::{Assembly, Policy};
use crate::exact::power_of_two;
use crate::exact::vector::{Vector, reach};
use crate::grid::Step;
use crate::mesh::surface::Surface;
use crate::{Error, Options, Warning};
use draft::Draft;
use edits::{Freedom, MAX_ULPS};
use faults::Faults;

/// Mending gets twice the room at each level, and at this one reaches its limit.
const LAST_LEVEL: u32 = 5;

pub struct Rounded {
    pub surface: Surface,
    /// In model units.
    pub displacement: f64,
    pub warnings: Vec<Warning>,
}

/// `size` is that of the largest operand, in model units. Without a `grain`,
/// every vertex that shapes the exact result at all stays.
pub fn round(
    mut assembly: Assembly,
    step: Step,
    size: f64,
    grain: Option<Grain>,
    policy: &Policy,
    options: &Options,
) -> Result<Rounded, Error> {
    let nearly_idle = std::mem::take(&mut assembly.nearly_idle);
    let mut draft = Draft::new(assembly, step, options.precision)?;
    let mut warnings = Vec::from_iter(judge_precision(&draft, size)?);
    if let Some(grain) = grain {
        lean::remove(&mut draft, &nearly_idle, grain);
    }
    let mut faults = mend(&mut draft, policy, options.manifold)?;
    if faults.is_empty() && options.manifold {
        faults = make_manifold(&mut draft, policy)?;
        // The tip of a needle may be thinner than an ulp for many ulp. The grid has blurred it by more.
        let least = grain.map_or(0.0, |grain| grain.least);
        if !faults.is_empty() && least > 0.0 {
            draft.least_unit = power_of_two(libm::ilogb(least / MAX_ULPS).max(-1022));
            faults = mend(&mut draft, policy, true)?;
            if faults.is_empty() {
                faults = make_manifold(&mut draft, policy)?;
            }
        }
    } else if faults.is_empty() && draft.doubtful.contains(&true) {
        sheets::part(&mut draft.surface, &draft.doubtful);
    }
    if let Some(&face) = faults.faces.first() {
        let near: Vector = draft.surface.corners(face as usize)[0];
        let error = Error::Rounding { faults: faults.faces.len(), near };
        if !options.keep_invalid {
            return Err(error);
        }
        warnings.push(Warning {
            operand: None,
            message: format!("{error}, near {near:?}; it is closed, and kept"),
        });
    }
    let displacement = draft.displacement();
    if draft.was_edited {
        draft.surface.compact();
    }
    Ok(Rounded { surface: draft.surface, displacement, warnings })
}

/// Refuses, or warns of, solids that span few numbers of the output and do not happen to lie on those.
fn judge_precision(draft: &Draft, size: f64) -> Result<Option<Warning>, Error> {
    const TOO_FEW: f64 = 64.0;
    const FEW: f64 = 4096.0;
    // All that could matter lies close together, so any point tells the ulp.
    let ulp = draft.precision.ulp(draft.surface.points.first().map_or(0.0, |&point| reach(point)));
    if size >= FEW * ulp || draft.displacement() == 0.0 {
        return Ok(None);
    }
    let error = Error::TooCoarse { ulp, size };
    if size < TOO_FEW * ulp {
        Err(error)
    } else {
        Ok(Some(Warning { operand: None, message: error.to_string() }))
    }
}

/// Tries local edits first. Where they get stuck it snaps the faults together and resolves the crossings.
fn mend(draft: &mut Draft, policy: &Policy, shuns_pinches: bool) -> Result<Faults, Error> {
    let mut faults = faults::find(draft);
    for level in 0..=LAST_LEVEL {
        let may_pinch = level > if shuns_pinches { 2 } else { 0 };
        faults = edit_while_it_helps(draft, faults, Freedom { level, may_pinch, may_weld: true });
        if !faults.is_empty() && (may_pinch || faults.misplaced) {
            if !faults.misplaced {
                resolve::snap(draft, &faults, level);
            }
            resolve::unite(draft, policy)?;
            faults = faults::find(draft);
        }
    }
    Ok(edit_while_it_helps(draft, faults, Freedom { level: LAST_LEVEL, may_pinch: true, may_weld: true }))
}

/// Copies of a vertex are faults as long as they coincide, so editing moves them apart. What it cannot
/// part is joined, by rods that grow with each try.
fn make_manifold(draft: &mut Draft, policy: &Policy) -> Result<Faults, Error> {
    let mut radii = [4.0, 6.0, 8.0, 12.0, 16.0, 24.0, 32.0].into_iter();
    loop {
        let parted = sheets::part(&mut draft.surface, &draft.doubtful);
        draft.adopt_copies(&parted);
        let faults = (0..=3).fold(faults::find(draft), |faults, level| {
            edit_while_it_helps(draft, faults, Freedom { level, may_pinch: false, may_weld: false })
        });
        let Some(radius) = radii.next().filter(|_| !faults.is_empty()) else { return Ok(faults) };
        bridges::add_rods(draft, &faults, radius);
        resolve::unite(draft, policy)?;
        let faults = mend(draft, policy, true)?;
        if !faults.is_empty() {
            return Ok(faults);
        }
    }
}

fn edit_while_it_helps(draft: &mut Draft, mut faults: Faults, freedom: Freedom) -> Faults {
    const MOST_PASSES: usize = 8;
    for _ in 0..MOST_PASSES {
        // Where most of a large mesh is at fault, no small edit will do.
        let hopeless = !faults.misplaced
            && freedom.level < 2
            && faults.faces.len() > 20_000.max(draft.surface.triangles.len() / 2);
        if faults.is_empty() || hopeless || !edits::edit(draft, &faults, freedom) {
            break;
        }
        faults = faults::find(draft);
    }
    faults
}
