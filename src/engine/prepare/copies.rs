//! Finds the operands that are moved copies of an earlier one. They are tested and indexed once, and share the BVH.
//!
//! Unless a shift is a whole number of steps, quantising rounds the points of a copy differently. A copy is therefore taken to be
//! the original moved by whole steps, which puts a point at most one step from where it was on each axis.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::engine::quantise::QuantisedOperand;
use crate::exact::vector::{Vector, add, max_norm, sub};
use crate::exact::{nearest_integer, power_of_two};
use crate::mesh::surface::Surface;

/// The memory of smaller operands does not matter.
const MIN_TRIANGLES: usize = 4096;

/// An operand is compared with at most this many earlier ones of its size, such as the same mesh turned in other ways.
const MAX_ORIGINALS: usize = 32;

/// Within this many steps of the origin a shift is exact, and what is known of nearly intersecting faces holds anywhere.
const MAX_REACH: f64 = power_of_two(47);

#[derive(Clone, Copy)]
pub struct MovedCopy {
    pub original: usize,
    pub shift: Vector,
    /// The number of the copy's first face, less that of the original's.
    pub face_offset: u32,
    /// Whether its own points were just those of the moved original.
    pub is_exact: bool,
}

/// For each operand, what it is a copy of. `slack` is 1 if a point may move by a step, and else 0.
pub fn find(operands: &[QuantisedOperand], slack: f64) -> Vec<Option<MovedCopy>> {
    let mut originals = FxHashMap::<usize, Vec<usize>>::default();
    let guess = |(operand, QuantisedOperand { surface, .. }): (usize, &QuantisedOperand)| {
        let triangles = Some(surface.triangles.len()).filter(|&count| count >= MIN_TRIANGLES)?;
        let same_size = originals.entry(triangles).or_default();
        let found =
            same_size.iter().copied().find(|&original| looks_alike(&operands[original].surface, surface));
        same_size.extend((found.is_none() && same_size.len() < MAX_ORIGINALS).then_some(operand));
        found
    };
    let guesses: Vec<Option<usize>> = operands.iter().enumerate().map(guess).collect();
    if guesses.iter().all(Option::is_none) {
        return vec![None; operands.len()];
    }
    let confirm = |(copy, original): (&QuantisedOperand, Option<usize>)| {
        let (from, to) = (&operands[original?].surface, &copy.surface);
        let shifts = || from.points.iter().zip(&to.points).map(|(&from, &to)| sub(to, from));
        // Most points have the shift that the true one rounds to. Summing only the differences between shifts is exact.
        let first = shifts().next()?;
        let sum = shifts().fold([0.0; 3], |sum, shift| add(sum, sub(shift, first)));
        let shift = add(first, sum.map(|x| nearest_integer(x / from.points.len() as f64)));
        let misfit = shifts().map(|own| max_norm(sub(own, shift))).fold(0.0, f64::max);
        let is_near = from.points.iter().chain(&to.points).all(|&point| max_norm(point) < MAX_REACH);
        let face_offset = to.sources[0].face().0 - from.sources[0].face().0;
        (misfit <= slack && is_near && from.triangles == to.triangles).then_some(MovedCopy {
            original: original?,
            shift,
            face_offset,
            is_exact: misfit == 0.0,
        })
    };
    operands.par_iter().zip(guesses).map(confirm).collect()
}

/// A quick test on a few points.
fn looks_alike(a: &Surface, b: &Surface) -> bool {
    let shift = |at: usize| sub(b.points[at], a.points[at]);
    let mut samples = (0..a.points.len()).step_by(a.points.len() / 16 + 1);
    a.points.len() == b.points.len() && samples.all(|at| max_norm(sub(shift(at), shift(0))) <= 2.0)
}
