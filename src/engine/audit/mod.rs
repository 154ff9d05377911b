//! Keeps account of the steps that are not exact, and holds the finished mesh to the exact result.
//!
//! In: the displacement of each such step, and the [`shells`] of the exact result. Out: a bound for all steps
//! together and warnings about what they changed, or else a place where they changed too much.
//!
//! A film or a crack that is attached to a larger body gets no warning of its own, since removing those is what
//! the tolerance is for. It counts towards the change of the volume.

mod shells;

use super::displacement::Displacement;
use super::outcome::{Warning, place};
use crate::exact::GridStep;
use crate::exact::vector::Vector;
use crate::mesh::surface::Surface;
use shells::ExactShells;

/// The tolerance may move the surface by this many times itself. Separating flat nodes stops at 4 times, snapping
/// after the pass that reaches 16 times, and decimation at twice.
const MAX_TOLERANCES: f64 = 32.0;

/// A displacement of more than this share of the smallest operand's diagonal gets a warning.
const NOTABLE_SHARE: f64 = 1e-4;

/// Lengths are in model units.
pub struct Audit {
    /// How far quantising moved a point at most.
    grid_displacement: f64,
    /// The shortest diagonal of any operand's box.
    smallest_diagonal: f64,
    /// That of the steps between quantising and rounding.
    displacement: Displacement,
    /// The largest tolerance that was applied.
    tolerance: f64,
    /// `None` while no step has done more than move vertices by their rounding, which changes no shell.
    shells: Option<ExactShells>,
    is_mended: bool,
}

impl Audit {
    pub fn new(grid_displacement: f64, smallest_diagonal: f64) -> Self {
        let displacement = Displacement::default();
        Self {
            grid_displacement,
            smallest_diagonal,
            displacement,
            tolerance: 0.0,
            shells: None,
            is_mended: false,
        }
    }

    /// Records a step that applied a `tolerance`, which may be 0.
    pub fn add(&mut self, displacement: Displacement, tolerance: f64) {
        (self.displacement, self.tolerance) =
            (self.displacement.then(displacement), self.tolerance.max(tolerance));
    }

    /// `surface` is the exact result, in steps of the grid.
    pub fn before_snapping(&mut self, surface: Surface, step: GridStep) {
        self.shells = Some(ExactShells::of(&surface).into_units(step));
    }

    /// `surface` is the rounded result.
    pub fn before_mending(&mut self, surface: &Surface) {
        self.shells.get_or_insert_with(|| ExactShells::of(surface));
        self.is_mended = true;
    }

    pub fn has_shells(&self) -> bool {
        self.shells.is_some()
    }

    /// A bound for all steps, of which `rounding` is the last.
    pub fn total(&self, rounding: Displacement) -> f64 {
        self.grid_displacement + self.displacement.then(rounding).distance
    }

    /// Returns the warnings, or a place where the displacement is beyond its limit or does not explain the
    /// volume. `limit` is the part of the limit that does not come from the tolerance.
    pub fn finish(
        &self,
        surface: &Surface,
        rounding: Displacement,
        limit: f64,
    ) -> Result<Vec<Warning>, Vector> {
        let Displacement { distance, near } = self.displacement.then(rounding);
        if distance > limit + MAX_TOLERANCES * self.tolerance {
            return Err(near);
        }
        let changes =
            self.shells.as_ref().map_or(Ok(Vec::new()), |shells| shells.compare(surface, distance))?;
        let cause = match (self.tolerance > 0.0, self.is_mended) {
            (false, _) => "rounding",
            (true, false) => "the tolerance",
            (true, true) => "the tolerance or rounding",
        };
        let mut messages: Vec<String> = changes.iter().map(|change| format!("{cause} {change}")).collect();
        if distance > NOTABLE_SHARE * self.smallest_diagonal {
            let by_tolerance = self.tolerance > 0.0 && self.displacement.distance > rounding.distance;
            let cause = if by_tolerance { "the tolerance" } else { "rounding" };
            messages.push(format!(
                "{cause} may have moved the surface by up to {distance:.2e}, near {}",
                place(near)
            ));
        }
        if let Some(last) = messages.iter_mut().rfind(|message| message.starts_with("the tolerance")) {
            last.push_str("; to keep the exact shape, set the tolerance to 0");
        }
        Ok(messages.into_iter().map(|message| Warning { operand: None, message }).collect())
    }
}
