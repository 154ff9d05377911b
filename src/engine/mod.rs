//! The boolean engine. [`run_stages`] is the whole algorithm, a line for each stage.
//!
//! Split, classify and select run interleaved, so that a piece of a face is dropped as early as possible.
//! They are three modules, and [`traverse`] calls them in turn. The traversal also finds the [`contact`]s,
//! on which [`snap`] applies the tolerance to the exact result.
//!
//! Users see quantise as [`Stage::Grid`], prepare as [`Stage::Solid`] and the traversal as [`Stage::Split`].
//! Snapping counts as a part of [`Stage::Assemble`].

pub mod assemble;
pub mod attributes;
mod audit;
pub mod classify;
pub mod contact;
mod cut_faces;
mod displacement;
pub mod error;
pub mod goal;
pub mod monitor;
pub mod options;
pub mod outcome;
pub mod prepare;
pub mod quantise;
pub mod round;
pub mod select;
mod snap;
pub mod split;
pub mod sum;
#[cfg(test)]
mod test_solids;
pub mod traverse;

use crate::exact::with_arithmetic;
use crate::mesh::Mesh;
use assemble::assemble;
use attributes::AttributeTransfer;
use error::Error;
use goal::Goal;
use options::{Options, Stage};
use outcome::{Outcome, StageTimer};
use prepare::prepare;
use quantise::quantise;
use round::round;
use select::CsgTree;
use snap::apply_tolerance;
use traverse::split_classify_select;

/// The solid that a CSG tree makes of its operands.
pub fn evaluate(tree: &CsgTree, operands: Vec<Mesh>, options: &Options) -> Result<Outcome, Error> {
    evaluate_for(Goal::Solid, tree, operands, options)
}

/// As [`evaluate`], where an operand may be an open surface.
pub fn evaluate_for(
    goal: Goal,
    tree: &CsgTree,
    operands: Vec<Mesh>,
    options: &Options,
) -> Result<Outcome, Error> {
    let (outcome, tiers) = with_arithmetic(options.arithmetic, || run_stages(goal, tree, operands, options));
    Ok(Outcome { tiers, ..outcome? })
}

fn run_stages(goal: Goal, tree: &CsgTree, operands: Vec<Mesh>, options: &Options) -> Result<Outcome, Error> {
    let mut timer = StageTimer::new(options);
    let attributes = AttributeTransfer::of(&operands, goal, tree);

    let quantised = timer.run(Stage::Grid, |options| quantise(operands, goal, options))?;
    let prepared = timer.run(Stage::Solid, |options| prepare(quantised, goal, options))?;
    let selected = timer
        .run(Stage::Split, |options| split_classify_select(prepared, goal, tree, &attributes, options))?;
    let snap = |assembled| apply_tolerance(assembled, &attributes);
    let assembled =
        timer.run(Stage::Assemble, |options| assemble(selected, goal, &attributes, options).map(snap))?;
    let rounded = timer.run(Stage::Round, |options| round(assembled, &attributes, options))?;

    Ok(Outcome { seconds: timer.into_seconds(), ..rounded.into_outcome(attributes) })
}
