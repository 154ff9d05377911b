//! The last resort: snap the faults together, and take the exact union of the mesh with itself.

use rustc_hash::{FxHashMap, FxHashSet};

use super::draft::Draft;
use super::edits::units;
use super::faults::Faults;
use super::measures::distance;
use crate::assemble::{Policy, assemble};
use crate::classify::Rule;
use crate::exact::vector::Vector;
use crate::grid::{Step, nearest_integer};
use crate::mesh::surface::hash_point;
use crate::solid::Solid;
use crate::spatial::Bounds;
use crate::split::{Scene, select};
use crate::{Error, Operation};

/// The result is rounded again, and has yet to be verified.
pub fn unite(draft: &mut Draft, policy: &Policy) -> Result<(), Error> {
    let mut surface = std::mem::take(&mut draft.surface);
    let drifted = surface.points.iter().zip(&draft.drift).filter(|(_, drift)| **drift > 0.0);
    let mut drifts: FxHashMap<u64, f64> = FxHashMap::default();
    for (&point, &drift) in drifted {
        drifts.entry(hash_point(point)).and_modify(|known| *known = known.max(drift)).or_insert(drift);
    }
    let lossless = Step::lossless(&surface.points);
    let step = lossless.coarsened_to(Bounds::of(surface.points.iter().copied()).reach());
    surface.points.iter_mut().for_each(|point| *point = step.snap(*point));
    surface.weld();

    let solids = [Solid::of_closed(surface)];
    let selection = select(&solids, &Rule::of(Operation::Union, 1), &[0.0]);
    let policy = Policy { exact_volume: false, delicate: false, suffices: &|_| false, ..*policy };
    let assembly = assemble(Scene(&solids), selection, &policy);
    let (earlier_drift, least_unit) = (draft.displacement(), draft.least_unit);
    *draft =
        Draft { earlier_drift, least_unit, was_edited: true, ..Draft::new(assembly, step, draft.precision)? };
    for (&point, drift) in draft.surface.points.iter().zip(&mut draft.drift) {
        *drift += drifts.get(&hash_point(point)).unwrap_or(&0.0);
    }
    Ok(())
}

/// Moves the vertices at fault, and all others in their cells, to the middle of those cells.
pub fn snap(draft: &mut Draft, faults: &Faults, level: u32) {
    let middle = |point: Vector, size: f64| point.map(|x| nearest_integer(x / size) * size);
    let mut cells = FxHashSet::default();
    let mut sizes = Vec::new();
    for (&face, unit) in faults.faces.iter().zip(units(draft, faults)) {
        let size = unit * f64::from(1 << level);
        sizes.push(size);
        let corners = draft.surface.corners(face as usize);
        cells.extend(corners.map(|corner| (size.to_bits(), middle(corner, size).map(f64::to_bits))));
    }
    sizes.sort_by(|a, b| b.total_cmp(a));
    sizes.dedup();
    for (point, drift) in draft.surface.points.iter_mut().zip(&mut draft.drift) {
        let mut candidates = sizes.iter().map(|&size| (size, middle(*point, size)));
        if let Some((_, snapped)) =
            candidates.find(|(size, at)| cells.contains(&(size.to_bits(), at.map(f64::to_bits))))
        {
            let snapped = draft.precision.round(snapped);
            if snapped.iter().all(|x| x.is_finite()) {
                *drift += distance(std::mem::replace(point, snapped), snapped);
            }
        }
    }
}
