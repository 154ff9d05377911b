//! The BSP tree: space is cut along faces until no face passes through a cell.
//!
//! A part must end at every reflex edge. So the plane that comes next is one that runs along many of them,
//! and through few. Floats make that choice, which cannot make the result wrong.

use super::cell::Cell;
use crate::engine::monitor::Monitor;
use crate::exact::Sign;
use crate::ops::polygon::{CuttingPlane, ExactVertex, Polygon};

/// About how many edges are tried against planes to make one choice.
const EFFORT: usize = 100_000;

/// Leaving this many more edges on one side than on the other counts as much as cutting one. A tree that takes off one tooth of a
/// gear at a time would take quadratic time.
const LOPSIDED_PER_EDGE: i64 = 16;

/// What is left of a face within a cell.
pub struct Fragment {
    pub plane: usize,
    pub polygon: Polygon,
}

/// Those of the cells that no fragment passes through for which `wanted` is true. If the work is cancelled, some are missing.
pub fn leaves(
    enclosing: Cell,
    fragments: Vec<Fragment>,
    cutters: &[CuttingPlane],
    monitor: &Monitor,
    wanted: impl Fn(&Cell) -> bool,
) -> Vec<Cell> {
    let (mut leaves, mut pending) = (Vec::new(), vec![(enclosing, fragments)]);
    while let Some((cell, fragments)) = pending.pop().filter(|_| !monitor.is_cancelled()) {
        let Some(plane) =
            at_reflex_edges(&fragments, cutters).or_else(|| between_bodies(&fragments, cutters))
        else {
            leaves.extend(Some(cell).filter(&wanted));
            continue;
        };
        let mut sides = [Vec::new(), Vec::new()];
        for fragment in fragments.into_iter().filter(|fragment| fragment.plane != plane) {
            for (side, half) in sides.iter_mut().zip(fragment.polygon.split(&cutters[plane])) {
                side.extend(half.map(|half| Fragment { plane: fragment.plane, polygon: half.polygon }));
            }
        }
        pending.extend(cell.split(plane, cutters).into_iter().zip(sides));
    }
    leaves
}

fn filtered_side(cutter: &CuttingPlane, vertex: &ExactVertex) -> Sign {
    cutter.filter.evaluate(&vertex.interval).sign().unwrap_or(Sign::Zero)
}

/// As many of the distinct `planes` as can be tried against `load` edges, evenly spread.
fn sample(planes: impl Iterator<Item = usize>, load: usize) -> impl Iterator<Item = usize> {
    let mut planes: Vec<usize> = planes.collect();
    planes.sort_unstable();
    planes.dedup();
    let stride = planes.len().div_ceil((EFFORT / load.max(1)).max(4));
    planes.into_iter().step_by(stride.max(1))
}

fn at_reflex_edges(fragments: &[Fragment], cutters: &[CuttingPlane]) -> Option<usize> {
    let mut edges = Vec::new();
    for Fragment { plane, polygon } in fragments {
        let reflex = (0..polygon.corners.len()).filter(|&corner| polygon.corners[corner].reflex);
        edges.extend(reflex.map(|corner| (*plane, polygon.edge(corner))));
    }
    let cost = |&plane: &usize| {
        let (mut added, mut lopsided) = (0i64, 0i64);
        for (_, ends) in &edges {
            match ends.map(|end| filtered_side(&cutters[plane], end)) {
                [Sign::Zero, Sign::Zero] => added -= 1,
                [from, to] if from.opposes(to) => added += 1,
                [from, to] => lopsided += from.or_else(|| to) as i64,
            }
        }
        (added + lopsided.abs() / LOPSIDED_PER_EDGE, lopsided.abs())
    };
    sample(edges.iter().map(|edge| edge.0), edges.len()).min_by_key(cost)
}

/// With no reflex edge left, the cell holds convex bodies. Chooses a face plane that cuts few other faces.
fn between_bodies(fragments: &[Fragment], cutters: &[CuttingPlane]) -> Option<usize> {
    let mut best = None;
    for plane in sample(fragments.iter().map(|fragment| fragment.plane), 4 * fragments.len()) {
        let is_cut = |fragment: &&Fragment| {
            let sides = || {
                fragment.polygon.corners.iter().map(|corner| filtered_side(&cutters[plane], &corner.vertex))
            };
            sides().any(|side| side == Sign::Positive) && sides().any(|side| side == Sign::Negative)
        };
        let cuts = fragments.iter().filter(is_cut).count();
        if cuts == 0 {
            return Some(plane);
        }
        best = best.into_iter().chain([(cuts, plane)]).min();
    }
    best.map(|(_, plane)| plane)
}
