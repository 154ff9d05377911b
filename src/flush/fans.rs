//! Parts nearly flush fans before the first boolean: the slivers of two such fans all cross each other.

use super::{Motion, Tolerance, reshape};
use crate::classify::Rule;
use crate::exact::vector::{Vector, add, dot, scale};
use crate::grid::{GRID_BLUR, nearest_integer};
use crate::solid::Solid;
use crate::spatial::{Flat, Index, Query};

/// Of unit normals.
const PARALLEL: f64 = 0.999_99;

/// Tells how far a vertex went at most, in steps.
pub fn part(solids: &mut [Solid], rule: &Rule, tolerance: &Tolerance, margins: &[f64]) -> f64 {
    let of_solid = |(number, solid): (usize, &Solid)| {
        // Level fans are flush exactly, or can be made so.
        let tilted = solid.tree.flats().filter(|(_, flat)| flat.is_tilted());
        let sample = |node: usize| solid.surface.corners(solid.tree.nodes()[node].items().start);
        tilted.map(|(node, flat)| (number, flat, solid.tree.bounds(node), sample(node))).collect::<Vec<_>>()
    };
    let flats: Vec<_> = solids.iter().enumerate().flat_map(of_solid).collect();
    let index = Index::of_boxes(flats.len(), |flat| flats[flat].2);
    let (mut farthest, mut done) = (0.0, Vec::new());
    for &(later, own, bounds, sample) in &flats {
        let mut elders = Vec::new();
        index.for_each(&Query::within(bounds.grown(margins[later])), |other| elders.push(other));
        elders.sort_unstable();
        for (elder, theirs, ..) in
            elders.into_iter().map(|other| flats[other]).filter(|other| other.0 < later)
        {
            let agreement = dot(own.normal, theirs.normal);
            let distance = tolerance.between_solids(solids, [elder, later]);
            let is_along = |point: &Vector| {
                (theirs.low - distance..=theirs.high + distance).contains(&dot(theirs.normal, *point))
            };
            let is_done = |&(pair, plane): &([usize; 2], Flat)| {
                pair == [elder, later]
                    && dot(plane.normal, theirs.normal) > PARALLEL
                    && !plane.is_clear_of(sample)
            };
            if distance == 0.0
                || agreement.abs() < PARALLEL
                || !sample.iter().all(is_along)
                || done.iter().any(is_done)
            {
                continue;
            }
            let Some(motion) = Motion::of(rule, [elder, later], agreement < 0.0) else {
                continue;
            };
            let layer =
                Flat::of(theirs.normal, solids[elder].surface.points.iter().copied().filter(is_along));
            // Where the move is hidden it is generous, so that whole crowds show themselves clear of each other.
            let clearance = GRID_BLUR + if motion.closes_film { layer.high - layer.low } else { 0.0 };
            let moved = reshape(&mut solids[later], |point, _| {
                let height = dot(layer.normal, point);
                let rise = if motion.outward {
                    (layer.high + clearance - height).max(0.0)
                } else {
                    (layer.low - clearance - height).min(0.0)
                };
                if is_along(&point) {
                    add(point, scale(layer.normal, rise)).map(nearest_integer)
                } else {
                    point
                }
            });
            farthest = moved.max(farthest);
            done.push((
                [elder, later],
                Flat {
                    low: layer.low - distance - clearance,
                    high: layer.high + distance + clearance,
                    ..layer
                },
            ));
        }
    }
    farthest
}
