//! The tolerance: faces that were flush before they were stored are made to act as if they still were.
//!
//! No epsilon enters the boolean. Instead, where its result shows two faces of different operands lying
//! along each other, the later operand's face is moved just past the earlier's, and the boolean is run again.

mod fans;
mod overlap;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::classify::{Gate, Rule};
use crate::exact::vector::{Vector, abs, add, dot, length, scale, sub};
use crate::grid::{Blur, GRID_BLUR, nearest_integer};
use crate::solid::Solid;
use crate::spatial::Bounds;
use crate::split::{Id, Scene, Selection, select};
use overlap::Overlap;

/// A huge cutter's blur counts only up to that of one this many times larger than its partner.
const MAX_DISPARITY: f64 = 64.0;

/// A moved face can lay bare another that is nearly flush, so moving is repeated, but not for ever.
const MOST_ROUNDS: usize = 3;

/// Distances are in steps of the grid.
pub enum Tolerance {
    Given(f64),
    /// The blur of each operand, and that of the grid.
    Stored(Vec<Blur>, f64),
}

/// What is to be done about one pair of faces.
enum Move {
    /// The solid's vertices with this coordinate get that one, so level faces become flush exactly.
    Level { solid: u32, axis: usize, from: f64, to: f64 },
    /// The face goes at least this far in this direction.
    Push { face: Id, direction: Vector, distance: f64 },
}

/// Selects the result's pieces, with nearly flush faces moved first. Also tells how far they went, in steps.
pub fn select_flush(solids: &mut [Solid], rule: &Rule, tolerance: &Tolerance) -> (Selection, f64) {
    let margins = tolerance.margins(solids);
    let mut moved = fans::part(solids, rule, tolerance, &margins);
    let mut selection = select(solids, rule, &margins);
    for _ in 0..MOST_ROUNDS {
        let Some(farthest) = tolerance.align(solids, rule, &mut selection) else { break };
        moved += farthest;
        selection = Selection { has_flush: true, ..select(solids, rule, &margins) };
    }
    (selection, moved)
}

impl Tolerance {
    /// The blur of a grid that the user chose is not made up for: its steps may be the very walls.
    pub fn stored(blurs: Vec<Blur>, with_grid: bool) -> Self {
        Self::Stored(blurs, if with_grid { GRID_BLUR } else { 0.0 })
    }

    /// The tolerance among some of the operands, in this order.
    pub fn among(&self, operands: &[usize]) -> Self {
        match self {
            Self::Given(distance) => Self::Given(*distance),
            Self::Stored(blurs, grid) => Self::Stored(operands.iter().map(|&at| blurs[at]).collect(), *grid),
        }
    }

    /// For each solid, at least the tolerance between it and any that is no larger.
    pub fn margins(&self, solids: &[Solid]) -> Vec<f64> {
        match self {
            _ if solids.len() < 2 => vec![0.0; solids.len()],
            Self::Given(distance) => vec![*distance; solids.len()],
            Self::Stored(blurs, grid) => {
                let worst = blurs.iter().map(|blur| blur.tilted).fold(0.0, f64::max);
                let mut reaches: Vec<f64> = solids.iter().map(|solid| solid.bounds.reach()).collect();
                let limit = MAX_DISPARITY
                    * *reaches.clone().select_nth_unstable_by(solids.len() - 2, f64::total_cmp).1;
                reaches
                    .iter_mut()
                    .zip(blurs)
                    .for_each(|(reach, blur)| *reach = (blur.tilted + worst) * reach.min(limit) + grid);
                reaches
            }
        }
    }

    /// For tilted faces anywhere on two solids.
    fn between_solids(&self, solids: &[Solid], pair: [usize; 2]) -> f64 {
        let [a, b] = pair.map(|solid| solids[solid].bounds.reach());
        match self {
            Self::Given(distance) => *distance,
            Self::Stored(blurs, grid) => {
                blurs[pair[0]].tilted * a.min(MAX_DISPARITY * b)
                    + blurs[pair[1]].tilted * b.min(MAX_DISPARITY * a)
                    + grid
            }
        }
    }

    fn between(&self, scene: Scene, faces: [Id; 2], overlap: &Overlap) -> f64 {
        let (blurs, grid) = match self {
            Self::Given(distance) => return *distance,
            Self::Stored(blurs, grid) => (blurs, grid),
        };
        let smaller = faces
            .map(|face| scene.0[face.solid as usize].bounds.reach())
            .into_iter()
            .fold(f64::MAX, f64::min);
        let blur_of = |face: Id| {
            let (blur, bounds) = (blurs[face.solid as usize], Bounds::of_triangle(scene.corners(face)));
            let along_normal = dot(
                abs(overlap.normal),
                [0, 1, 2].map(|axis| bounds.low[axis].abs().max(bounds.high[axis].abs())),
            );
            let share = if overlap.level_axis.is_some() { blur.level } else { blur.tilted };
            share * along_normal.clamp(smaller, MAX_DISPARITY * smaller)
        };
        blur_of(faces[0]) + blur_of(faces[1]) + grid
    }

    fn flush_overlap(&self, scene: Scene, faces: [Id; 2]) -> Option<Overlap> {
        let overlap = Overlap::of(scene.corners(faces[0]), scene.corners(faces[1]))?;
        let tolerance = self.between(scene, faces, &overlap);
        (overlap.lowest >= -tolerance && overlap.highest <= tolerance && overlap.width > tolerance)
            .then_some(overlap)
    }

    fn judge(
        scene: Scene,
        rule: &Rule,
        selection: &Selection,
        faces @ [elder, later]: [Id; 2],
        overlap: &Overlap,
    ) -> Option<Move> {
        if !selection.keeps(later) {
            return None;
        }
        if let Some(axis) = overlap.level_axis {
            let [to, from] = faces.map(|face| scene.corners(face)[0][axis]);
            return Some(Move::Level { solid: later.solid, axis, from, to });
        }
        let motion = Motion::of(rule, faces.map(|face| face.solid as usize), overlap.opposed)?;
        // Without a film nothing need move, except that a cutter which only rests on a face is to leave no dent.
        if !(motion.closes_film && selection.keeps(elder) || motion.lifts_cutter) {
            return None;
        }
        let (direction, clearance) = if motion.outward {
            (overlap.normal, overlap.lowest)
        } else {
            (scale(overlap.normal, -1.0), -overlap.highest)
        };
        (clearance < 0.5).then_some(Move::Push { face: later, direction, distance: GRID_BLUR - clearance })
    }

    /// Moves the faces that the selection shows to be nearly flush. Tells how far, if there were any.
    fn align(&self, solids: &mut [Solid], rule: &Rule, selection: &mut Selection) -> Option<f64> {
        let mut pairs: Vec<[Id; 2]> =
            selection.nearly_flush.iter().map(|&[a, b]| [a.min(b), a.max(b)]).collect();
        pairs.par_sort_unstable();
        pairs.dedup();
        let measure = |&faces: &[Id; 2]| Some((faces, self.flush_overlap(Scene(solids), faces)?));
        let kept = pairs
            .par_iter()
            .with_min_len(256)
            .filter(|faces| faces.iter().any(|&face| selection.keeps(face)));
        let flush: Vec<([Id; 2], Overlap)> = kept.filter_map(measure).collect();
        let moves = flush
            .iter()
            .filter_map(|(faces, overlap)| Self::judge(Scene(solids), rule, selection, *faces, overlap));
        let moves: Vec<Move> = moves.collect();
        selection.has_flush |= !flush.is_empty();

        let mut levels = FxHashMap::default();
        let mut pushes: Vec<FxHashMap<u32, Vec<(Vector, f64)>>> = vec![FxHashMap::default(); solids.len()];
        let mut concerned = vec![false; solids.len()];
        for planned in moves {
            match planned {
                Move::Level { solid, axis, from, to } => {
                    levels.entry((solid, axis, from.to_bits())).or_insert(to);
                    concerned[solid as usize] = true;
                }
                Move::Push { face, direction, distance } => {
                    for corner in Scene(solids).triangle(face) {
                        pushes[face.solid as usize].entry(corner).or_default().push((direction, distance));
                    }
                    concerned[face.solid as usize] = true;
                }
            }
        }
        let moved =
            solids.par_iter_mut().enumerate().filter(|(index, _)| concerned[*index]).map(|(index, solid)| {
                reshape(solid, |point, vertex| {
                    let level = |axis: usize| {
                        *levels.get(&(index as u32, axis, point[axis].to_bits())).unwrap_or(&point[axis])
                    };
                    let shift =
                        pushes[index].get(&vertex).map_or([0.0; 3], |demands| shortest_shift(demands));
                    add([0, 1, 2].map(level), shift).map(nearest_integer)
                })
            });
        moved.reduce_with(f64::max)
    }
}

/// Which way the later of two faces that lie along each other is to go.
struct Motion {
    /// To the side that the elder face looks to.
    outward: bool,
    closes_film: bool,
    lifts_cutter: bool,
}

impl Motion {
    /// Back to back, solids that unite must overlap, and those that intersect must part. Otherwise the
    /// later face goes to where the elder hides it. A subtracted solid counts as its complement.
    fn of(rule: &Rule, solids: [usize; 2], opposed: bool) -> Option<Self> {
        let (gate, [elder_negated, later_negated]) = rule.junction(solids);
        let back_to_back = opposed == (elder_negated == later_negated);
        let grows = back_to_back == (gate == Gate::Any);
        (gate != Gate::Odd).then_some(Self {
            outward: (grows != later_negated) != opposed,
            closes_film: back_to_back,
            lifts_cutter: gate == Gate::All && !back_to_back && later_negated && !elder_negated,
        })
    }
}

/// Gives each vertex a new place, and tells how far they went.
fn reshape(solid: &mut Solid, place: impl Fn(Vector, u32) -> Vector) -> f64 {
    let (mut surface, mut farthest) = (std::mem::take(&mut solid.surface), 0.0);
    for (point, vertex) in surface.points.iter_mut().zip(0..) {
        let before = std::mem::replace(point, place(*point, vertex));
        farthest = length(sub(*point, before)).max(farthest);
    }
    surface.weld();
    *solid = Solid::of_closed(surface);
    farthest
}

/// A short vector that goes each distance in its direction, as far as the demands agree.
fn shortest_shift(demands: &[(Vector, f64)]) -> Vector {
    let mut shift = [0.0; 3];
    for &(direction, distance) in demands.iter().cycle().take(8 * demands.len()) {
        shift = add(shift, scale(direction, (distance - dot(direction, shift)).max(0.0)));
    }
    let limit = 4.0 * demands.iter().map(|demand| demand.1).fold(0.0, f64::max);
    scale(shift, (limit / length(shift)).min(1.0))
}
