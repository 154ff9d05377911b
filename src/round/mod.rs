//! Rounds the exact result to the output's numbers, verifies it there, and mends what rounding broke.

mod bench;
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
use crate::exact::vector::Vector;
use crate::grid::Step;
use crate::mesh::surface::Surface;
use crate::{Error, Options, Warning};
use draft::Draft;
use edits::Freedom;
use faults::Faults;

/// Mending gets twice the room at each level, and at this one reaches its limit.
const LAST_LEVEL: u32 = 5;

pub struct Rounded {
    pub surface: Surface,
    /// In model units.
    pub displacement: f64,
    pub warning: Option<Warning>,
}

/// Without a `grain`, every vertex that shapes the exact result at all stays.
pub fn round(
    mut assembly: Assembly,
    step: Step,
    grain: Option<Grain>,
    policy: &Policy,
    options: &Options,
) -> Result<Rounded, Error> {
    let nearly_idle = std::mem::take(&mut assembly.nearly_idle);
    let mut draft = Draft::new(assembly, step, options.precision)?;
    if let Some(grain) = grain {
        lean::remove(&mut draft, &nearly_idle, grain);
    }
    let mut faults = mend(&mut draft, policy)?;
    for level in 1..=LAST_LEVEL + 1 {
        if !faults.is_empty() || !draft.doubtful.contains(&true) {
            break;
        }
        let parted = sheets::part(&mut draft.surface, &draft.doubtful);
        if !options.manifold || parted.is_empty() {
            break;
        }
        draft.adopt_copies(&parted);
        faults = move_apart(&mut draft, level + 1);
        if faults.is_empty() || level > LAST_LEVEL {
            break;
        }
        // What has no room to be parted is joined instead.
        resolve::resolve(&mut draft, &faults, level, policy)?;
        faults = mend(&mut draft, policy)?;
    }
    let mut warning = None;
    if let Some(&face) = faults.faces.first() {
        let near: Vector = draft.surface.corners(face as usize)[0];
        let error = Error::Rounding { faults: faults.faces.len(), near };
        if !options.keep_invalid {
            return Err(error);
        }
        warning = Some(Warning {
            operand: None,
            message: format!("{error}, near {near:?}; it is closed, and kept"),
        });
    }
    let displacement = draft.displacement();
    if draft.was_edited {
        draft.surface.compact();
    }
    Ok(Rounded { surface: draft.surface, displacement, warning })
}

/// Tries local edits first. Where they get stuck it snaps the faults together and resolves the crossings.
fn mend(draft: &mut Draft, policy: &Policy) -> Result<Faults, Error> {
    let mut faults = faults::find(draft);
    for level in 0..=LAST_LEVEL {
        faults = edit_while_it_helps(draft, faults, Freedom { level, may_pinch: level > 0, may_weld: true });
        if !faults.is_empty() && (level > 0 || faults.misplaced) {
            resolve::resolve(draft, &faults, level, policy)?;
            faults = faults::find(draft);
        }
    }
    Ok(edit_while_it_helps(draft, faults, Freedom { level: LAST_LEVEL, may_pinch: true, may_weld: true }))
}

/// Copies of a vertex are faults as long as they coincide, so mending parts them.
fn move_apart(draft: &mut Draft, last_level: u32) -> Faults {
    (0..=last_level.min(LAST_LEVEL)).fold(faults::find(draft), |faults, level| {
        edit_while_it_helps(draft, faults, Freedom { level, may_pinch: false, may_weld: false })
    })
}

fn edit_while_it_helps(draft: &mut Draft, mut faults: Faults, freedom: Freedom) -> Faults {
    const MOST_PASSES: usize = 8;
    for _ in 0..MOST_PASSES {
        if faults.is_empty() || !edits::edit(draft, &faults, freedom) {
            break;
        }
        faults = faults::find(draft);
    }
    faults
}
