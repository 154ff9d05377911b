//! Runs a recipe's tasks, level by level, and ends with the boolean of the root plan.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rayon::prelude::*;

use super::node::{ALL_DIGITS, Kind, Node};
use super::plan::{Leaf, Omission, Plan, SOLID_AMONG_2D};
use super::schedule::{Schedule, Task, TriangleCounter};
use super::shape_2d::Shape2d;
use super::{Drawing, RecipeError};
use crate::bvh::Bounds;
use crate::engine::options::{Grid, Options};
use crate::engine::outcome::{Outcome, Warning};
use crate::mesh::Mesh;
use crate::mesh::input_precision::{HALF_DIAGONAL, InputPrecision};
use crate::mesh::lattice::last_place;
use crate::mesh::precision::Precision;
use crate::mesh::transform::Transform;

/// Simplifying doubles the memory that a result needs, so it is implied only up to this many triangles of leaves.
const MAX_SIMPLIFIED: usize = 4_000_000;

/// A result gets the grid of a shape that is at most this many times as large as its smallest leaf. Designs invert a part by
/// subtracting it from a huge cube.
pub const MAX_SIZE_RATIO: f64 = 4096.0;

/// The part of the progress that building the leaves stands for.
const TASKS_SHARE: f64 = 0.3;

/// The index of a node, and a warning about it.
type NodeWarning = (usize, String);

pub fn solid(nodes: &[Node], options: &Options) -> Result<Outcome, RecipeError> {
    let schedule = Schedule::new(nodes, false);
    let evaluator = Evaluator::after_tasks(nodes, &schedule, options)?;
    let leaves = evaluator.solids(&schedule.root)?;
    let options = Options {
        simplify: evaluator.simplifies(&leaves),
        strict: false,
        ..options.for_part(TASKS_SHARE..1.0)
    };
    let outcome = evaluator.combine(&schedule.root, leaves, &options)?;
    Ok(evaluator.finish(outcome, &schedule.root))
}

pub fn drawing(nodes: &[Node], options: &Options) -> Result<Drawing, RecipeError> {
    let schedule = Schedule::new(nodes, true);
    let evaluator = Evaluator::after_tasks(nodes, &schedule, options)?;
    let (shape, outcome) = super::boolean_2d::combine(
        &schedule.root.tree,
        evaluator.shapes_2d(&schedule.root)?,
        &options.silent(),
    )?;
    options.monitor.reach(1.0).map_err(|error| RecipeError::engine(error, ""))?;
    Ok(Drawing { region: shape.region, outcome: evaluator.finish(outcome, &schedule.root) })
}

/// Options for the booleans that a leaf is built from. They run in local coordinates, so the user's grid step does not apply.
fn inner_options(options: &Options) -> Options {
    Options {
        grid: if options.grid == Grid::Exact { Grid::Exact } else { Grid::Auto },
        tolerance: options.tolerance,
        repair: options.repair,
        thickness: options.thickness,
        arithmetic: options.arithmetic,
        monitor: options.monitor.silent(),
        simplify: true,
        keep_invalid: true,
        precision: Precision::F64,
        ..Options::default()
    }
}

/// Collects results and returns the first error in input order, so the error is the same at any thread count.
pub fn collect_in_order<T: Send>(
    results: impl ParallelIterator<Item = Result<T, RecipeError>>,
) -> Result<Vec<T>, RecipeError> {
    results.collect::<Vec<_>>().into_iter().collect()
}

/// What a task builds. One of the two is empty.
#[derive(Clone, Default)]
pub struct Built {
    pub mesh: Mesh,
    pub shape: Shape2d,
}

/// A task's result, until the last leaf has taken it.
struct Slot {
    built: Arc<Built>,
    uses_left: usize,
}

/// What the steps within a task have to tell.
#[derive(Default)]
struct Notes {
    warnings: Vec<NodeWarning>,
    /// By node: how far the steps that built it moved its surface.
    displacements: HashMap<usize, f64>,
    visible_change: f64,
}

/// The state that the tasks of one evaluation share.
pub struct Evaluator<'a> {
    pub nodes: &'a [Node],
    pub options: &'a Options,
    pub inner_options: Options,
    has_supplied_mesh: bool,
    pub counter: TriangleCounter,
    slots: Vec<Mutex<Slot>>,
    /// By task: how far its result may be from its shapes, in its own coordinates.
    displacements: Vec<f64>,
    notes: Mutex<Notes>,
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<'a> Evaluator<'a> {
    fn after_tasks(
        nodes: &'a [Node],
        schedule: &Schedule,
        options: &'a Options,
    ) -> Result<Self, RecipeError> {
        let Schedule { tasks, omissions, .. } = schedule;
        let shapes = || {
            tasks.iter().filter_map(|task| match &*nodes[task.node].kind {
                Kind::Shape(shape) => Some(shape),
                _ => None,
            })
        };
        if let (None, Some(&Omission { node, reason })) = (shapes().next(), omissions.first()) {
            let error =
                RecipeError::malformed(format!("{} {reason}", nodes[node].kind.name())).at_node(&nodes[node]);
            let is_solid = reason == SOLID_AMONG_2D;
            return Err(if is_solid {
                error.remedy("to get its outline, put projection() before it")
            } else {
                error
            });
        }
        let left_out =
            |omission: &Omission| (omission.node, format!("left out, since it {}", omission.reason));
        let mut evaluator = Self {
            nodes,
            options,
            inner_options: inner_options(options),
            has_supplied_mesh: shapes().any(|shape| shape.supplied_mesh().is_some()),
            counter: TriangleCounter::for_shapes(nodes, schedule)?,
            slots: tasks
                .iter()
                .map(|task| Mutex::new(Slot { built: Arc::default(), uses_left: task.uses }))
                .collect(),
            displacements: vec![0.0; tasks.len()],
            notes: Mutex::new(Notes {
                warnings: omissions.iter().map(left_out).collect(),
                ..Notes::default()
            }),
        };
        let monitor = options.monitor.part(0.0..TASKS_SHARE);
        let counter = monitor.counter(tasks.len());
        for level in schedule.levels(nodes) {
            let build = |&task: &usize| counter.step(|| Some(evaluator.build(&tasks[task])));
            let results = collect_in_order(level.par_iter().filter_map(build));
            monitor.check().map_err(|error| RecipeError::engine(error, ""))?;
            let results = results?;
            for (task, built) in level.into_iter().zip(results) {
                locked(&evaluator.slots[task]).built = Arc::new(built);
                evaluator.displacements[task] =
                    locked(&evaluator.notes).displacements.remove(&tasks[task].node).unwrap_or(0.0);
            }
        }
        Ok(evaluator)
    }

    fn build(&self, task: &Task) -> Result<Built, RecipeError> {
        let node = &self.nodes[task.node];
        let inherited = task.plans.iter().map(|plan| self.displacement_of_leaves(plan)).sum();
        locked(&self.notes).displacements.insert(task.node, inherited);
        let built = match task.is_2d {
            true => self.build_2d(task).map(|shape| Built { shape, ..Built::default() }),
            false => self.build_solid(task).map(|mesh| Built { mesh, ..Built::default() }),
        };
        let counted = built.and_then(|built| {
            let copies = if matches!(*node.kind, Kind::Shape(_)) { 0 } else { task.uses - 1 };
            let size = built.mesh.triangles.len() + built.shape.corners().count();
            self.counter.add_copies(size, copies).map(|()| built)
        });
        counted.map_err(|error| error.at_node(node))
    }

    /// The result of a leaf's task. The last leaf to ask gets the original, so that a shape which is used once is not copied.
    pub fn take(&self, leaf: &Leaf) -> Built {
        let mut slot = locked(&self.slots[leaf.task]);
        slot.uses_left -= 1;
        let built =
            if slot.uses_left == 0 { std::mem::take(&mut slot.built) } else { Arc::clone(&slot.built) };
        drop(slot);
        Arc::unwrap_or_clone(built)
    }

    /// Whether to drop the vertices of these leaves that do not shape the solid. The user did not choose those of primitives.
    pub fn simplifies(&self, leaves: &[Mesh]) -> bool {
        let is_small = || leaves.iter().map(|leaf| leaf.triangles.len()).sum::<usize>() <= MAX_SIMPLIFIED;
        self.options.simplify || (!self.has_supplied_mesh && is_small())
    }

    pub fn warn(&self, node: usize, message: String) {
        locked(&self.notes).warnings.push((node, message));
    }

    /// Keeps the figures and warnings of a step towards `node`, and returns its mesh.
    pub fn record(&self, node: usize, outcome: Outcome) -> Mesh {
        let mut notes = locked(&self.notes);
        // The operands of such a step are convex and generated, or had a boolean of their own, which gave these warnings.
        let about_result = outcome.warnings.into_iter().filter(|warning| warning.operand.is_none());
        notes.warnings.extend(about_result.map(|warning| (node, warning.message)));
        *notes.displacements.entry(node).or_default() += outcome.max_displacement;
        notes.visible_change = notes.visible_change.max(outcome.visible_change);
        outcome.mesh
    }

    /// Records that what was built so far towards `node` is now scaled, and its displacement with it.
    pub fn record_scaling(&self, node: usize, scaling: &Transform) {
        *locked(&self.notes).displacements.entry(node).or_default() *= scaling.stretch();
    }

    fn displacement_of_leaves(&self, plan: &Plan) -> f64 {
        let moved = plan.leaves.iter().filter(|leaf| self.displacements[leaf.task] > 0.0);
        moved
            .map(|leaf| self.displacements[leaf.task] * leaf.placement.transform.stretch())
            .fold(0.0, f64::max)
    }

    /// Adds what the tasks have to tell to the outcome of the root plan.
    fn finish(self, mut outcome: Outcome, root: &Plan) -> Outcome {
        outcome.max_displacement += self.displacement_of_leaves(root);
        let notes = std::mem::take(&mut *locked(&self.notes));
        outcome.visible_change = outcome.visible_change.max(notes.visible_change);
        outcome.warnings.splice(..0, merged_warnings(self.nodes, notes.warnings));
        outcome
    }
}

/// Adds the error of a node's own numbers to the precision of what it built, which lies within `bounds`.
pub fn with_digits_of(
    node: &Node,
    precision: InputPrecision,
    bounds: impl FnOnce() -> Bounds,
) -> InputPrecision {
    match node.digits < ALL_DIGITS {
        true => precision.plus(HALF_DIAGONAL * last_place(bounds().max_norm(), node.digits.into())),
        false => precision,
    }
}

/// A precision that covers some leaves, with the errors of their placements added in.
pub fn total_precision(leaves: impl Iterator<Item = (InputPrecision, Bounds)>) -> InputPrecision {
    leaves.filter(|(_, bounds)| !bounds.is_empty()).fold(
        InputPrecision::UNROUNDED,
        |total, (precision, bounds)| {
            let error = precision.placement_error(bounds.centre(), bounds.diagonal() / 2.0);
            let max_size = precision.max_size.min(MAX_SIZE_RATIO * bounds.size());
            total.coarser(&InputPrecision { max_size, ..precision.plus(error) })
        },
    )
}

/// Merges equal messages about the same file or kind of node, since an unrolled loop repeats them.
fn merged_warnings(nodes: &[Node], mut node_warnings: Vec<NodeWarning>) -> Vec<Warning> {
    node_warnings.sort_by_key(|&(node, _)| node);
    let key = |(node, message): &NodeWarning| (nodes[*node].kind.name(), message.clone());
    let mut counts = HashMap::new();
    node_warnings.iter().for_each(|node_warning| *counts.entry(key(node_warning)).or_insert(0) += 1);
    let warning = |node_warning @ (node, _): &NodeWarning| {
        let ((name, message), count) = counts.remove_entry(&key(node_warning))?;
        let is_file = nodes[*node].kind.file().is_some();
        let place =
            nodes[*node].location.as_ref().filter(|_| !is_file).map(|location| format!(" at {location}"));
        let others = (count > 1 && !is_file).then(|| format!(", and {} more", count - 1));
        let message = format!("{name}{}{}: {message}", place.unwrap_or_default(), others.unwrap_or_default());
        Some(Warning { operand: None, message })
    };
    node_warnings.iter().filter_map(warning).collect()
}
