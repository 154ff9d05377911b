//! Stage 3: runs [split](super::split), [classify](super::classify) and [select](super::select) on every
//! face.
//!
//! In: the solids and the CSG tree. Out: a [`Selection`], which says for each face what part of it is kept.
//!
//! Most of the full arrangement of many operands lies inside the result, so it is never built. Instead each
//! operand's BVH is walked from the root, with a list of the other operands that are still unknown there:
//!
//! 1. [`nodes`]: an operand whose surface stays clear of a node is classified once for the whole node. That
//!    drops most nodes, or keeps them whole.
//! 2. [`face`]: each remaining face meets its unknown operands one at a time. It is split by one, the pieces
//!    are classified against it, and only those that selection does not drop go on to the next.
//!
//! The traversal is exact: the tolerance decides nothing in it. It only lists the nearly coplanar faces that it
//! comes across, from which the [contacts](super::contact) are found.

mod face;
mod nodes;
mod recent;
mod tasks;
#[cfg(test)]
mod tests;

use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use super::attributes::AttributeTransfer;
use super::audit::Audit;
use super::classify::Classifier;
use super::contact::{Contacts, Separated, Tolerance, move_flush_cutters, separate_flat_nodes};
use super::error::Error;
use super::goal::Goal;
use super::monitor::Monitor;
use super::options::Options;
use super::outcome::Notes;
use super::prepare::{Kind, OperandId, Prepared, Solid};
use super::select::{CsgTree, FaceStatus, PartialEvaluator, Selection};
use super::split::{OperandFace, Operands, Outlines};
use crate::bvh::{Bounds, IndirectBvh};
use crate::exact::GridStep;
use face::FaceTraversal;

pub struct Selected {
    pub step: GridStep,
    pub solids: Vec<Solid>,
    pub selection: Selection,
    pub tolerance: Tolerance,
    pub contacts: Contacts,
    pub audit: Audit,
    pub notes: Notes,
}

pub fn split_classify_select(
    prepared: Prepared,
    goal: Goal,
    tree: &CsgTree,
    attributes: &AttributeTransfer,
    options: &Options,
) -> Result<Selected, Error> {
    let tolerance = Tolerance::new(&prepared, options);
    let Prepared { step, mut solids, solid_counts, grid_displacement, notes, .. } = prepared;
    let tree = &tree.with_unions(&solid_counts);
    let mut rest = solids.iter();
    let operand_bounds = |&count: &usize| {
        rest.by_ref()
            .take(count)
            .filter(|solid| !solid.is_empty())
            .map(|solid| solid.bounds)
            .reduce(|a, b| a.union(&b))
    };
    let diagonals = solid_counts.iter().filter_map(operand_bounds).map(|bounds| bounds.diagonal());
    let mut audit = Audit::new(grid_displacement, step.to_units(diagonals.fold(f64::INFINITY, f64::min)));
    let is_trim = matches!(goal, Goal::Trimmed { .. });
    let Separated { mut contacts, displacement, largest_tolerance } = match is_trim {
        true => move_flush_cutters(&mut solids, &tolerance),
        false => separate_flat_nodes(&mut solids, tree, &tolerance),
    };
    audit.add(displacement.to_units(step), step.to_units(largest_tolerance));
    // A quad that is cut anywhere loses its diagonal, which only simplifying allows.
    if options.simplify && goal == Goal::Solid && solids.len() > 1 {
        solids.par_iter_mut().for_each(|solid| solid.find_quads(|a, b| attributes.may_merge(a, b)));
    }
    let selection = traverse(&solids, tree, &tolerance.search_radii(), &options.monitor)?;
    if !is_trim {
        contacts.find(Operands(&solids), &selection, &tolerance);
    }
    Ok(Selected { step, solids, selection, tolerance, contacts, audit, notes })
}

/// What all tasks of one traversal share.
struct Context<'a> {
    operands: Operands<'a>,
    tree: &'a CsgTree,
    classifier: Classifier<'a>,
    /// For each operand, a box outside which it cannot change the result.
    influences: Vec<Bounds>,
    influence_bvh: IndirectBvh,
    /// For each operand, how far from its faces to look for nearly coplanar ones.
    search_radii: &'a [f64],
    monitor: &'a Monitor,
}

impl Context<'_> {
    /// Whether a piece with these bounds must meet an operand. A surface decides nothing, but always cuts.
    #[inline(always)]
    fn matters(&self, evaluator: &PartialEvaluator, operand: OperandId, bounds: &Bounds) -> bool {
        self.influences[operand].overlaps(bounds)
            && (!evaluator.is_irrelevant(operand) || self.operands[operand].kind == Kind::Surface)
    }
}

/// A task's share of the [`Selection`].
#[derive(Default)]
struct TaskOutput {
    outlines: Outlines,
    near_other_operands: Vec<OperandFace>,
    nearly_touching: Vec<[OperandFace; 2]>,
}

/// One exact traversal. `search_radii` says, for each solid, how far from it to look for nearly coplanar faces.
pub fn traverse(
    solids: &[Solid],
    tree: &CsgTree,
    search_radii: &[f64],
    monitor: &Monitor,
) -> Result<Selection, Error> {
    let influences = tree.influence_bounds(
        solids.iter().zip(search_radii).map(|(solid, &search_radius)| solid.bounds.grown(search_radius)),
    );
    // A BVH takes no empty box, so a point at the origin stands in. Later tests use the true box, and reject
    // the operand.
    let non_empty = |operand: usize| {
        if influences[operand].is_empty() { Bounds::at([0.0; 3]) } else { influences[operand] }
    };
    let (operands, influence_bvh) = (Operands(solids), IndirectBvh::of_boxes(solids.len(), non_empty));
    let context = Context {
        operands,
        tree,
        classifier: Classifier::new(operands),
        influences,
        influence_bvh,
        search_radii,
        monitor,
    };

    let mut statuses: Vec<_> =
        solids.iter().map(|solid| vec![FaceStatus::Dropped; solid.roles.len()]).collect();
    // A `FaceTraversal` is as large as the CSG tree, so each is reused for many tasks.
    let idle = Mutex::new(Vec::new());
    let idle = || idle.lock().unwrap_or_else(PoisonError::into_inner);
    let run = |task| {
        let faces = idle().pop();
        let mut faces = faces.unwrap_or_else(|| Box::new(FaceTraversal::new(&context)));
        let output = nodes::run_task(&context, &mut faces, task);
        idle().push(faces);
        output
    };
    let tasks = tasks::plan(solids, &mut statuses);
    let counter = monitor.counter(tasks.len());
    let outputs: Vec<TaskOutput> =
        tasks.into_par_iter().with_max_len(4).map(|task| counter.step(|| run(task))).collect();
    monitor.check()?;
    let nearly_touching = outputs.iter().flat_map(|output| output.nearly_touching.iter().copied()).collect();
    let near_other_operands =
        outputs.iter().flat_map(|output| output.near_other_operands.iter().copied()).collect();
    let outlines =
        outputs.into_iter().map(|output| output.outlines).filter(|outlines| !outlines.edges.is_empty());
    let selection =
        Selection { statuses, outlines: outlines.collect(), nearly_touching, near_other_operands };
    debug_assert!(
        selection
            .outlines
            .iter()
            .flat_map(|outlines| &outlines.edges)
            .all(|edge| { selection.statuses[edge.face.operand][edge.face.face] == FaceStatus::Outlined })
    );
    debug_assert!(selection.near_other_operands.is_sorted_by_key(|face| face.operand));
    Ok(selection)
}
