//! Splits a recipe into tasks, each of which builds one leaf.
//!
//! A node such as a hull has no faces until its children are evaluated. So it is a leaf of one plan, and its task owns another.
//! Equal subtrees are one task, since an unrolled loop repeats its body.

use std::collections::HashSet;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use rustc_hash::FxHashMap;

use super::node::{Kind, Node, children_backwards};
use super::plan::{Omission, Plan};
use super::{MAX_TRIANGLES, RecipeError};

pub struct Task {
    /// The first of the equal nodes.
    pub node: usize,
    pub is_2d: bool,
    /// None for a shape, one for each child of a minkowski, and else one.
    pub plans: Vec<Plan>,
    /// How many leaves take the result.
    pub uses: usize,
}

pub struct Schedule {
    pub root: Plan,
    pub tasks: Vec<Task>,
    pub omissions: Vec<Omission>,
}

impl Schedule {
    pub fn new(nodes: &[Node], is_2d: bool) -> Self {
        let (identities, mut omissions) = (identities(nodes), Vec::new());
        let (mut tasks, mut numbers) = (Vec::<Task>::new(), FxHashMap::default());
        let mut plan = |top: usize, owner: Option<usize>, is_2d: bool, tasks: &mut Vec<Task>| {
            let mut plan = Plan::new(nodes, &identities, top, owner, is_2d, &mut omissions);
            for leaf in &mut plan.leaves {
                leaf.task = *numbers.entry((identities[leaf.node], is_2d)).or_insert_with(|| {
                    tasks.push(Task { node: leaf.node, is_2d, plans: Vec::new(), uses: 0 });
                    tasks.len() - 1
                });
                tasks[leaf.task].uses += 1;
            }
            plan
        };
        let (root, mut next) = (plan(nodes.len() - 1, None, is_2d, &mut tasks), 0);
        while let Some(&Task { node, is_2d, .. }) = tasks.get(next) {
            let (tops, children_are_2d) = match *nodes[node].kind {
                Kind::Shape(_) => (Vec::new(), is_2d),
                Kind::Minkowski => (children_backwards(nodes, node).collect(), is_2d),
                Kind::Extrude(_) | Kind::Revolve(_) => (vec![node], true),
                Kind::Projection { .. } => (vec![node], false),
                _ => (vec![node], is_2d),
            };
            tasks[next].plans = tops
                .into_iter()
                .rev()
                .map(|top| plan(top, Some(node), children_are_2d, &mut tasks))
                .collect();
            next += 1;
        }
        Self { root, tasks, omissions }
    }

    /// The tasks in groups, each of which needs only the results of earlier groups.
    pub fn levels(&self, nodes: &[Node]) -> Vec<Vec<usize>> {
        let mut order: Vec<usize> = (0..self.tasks.len()).collect();
        order.sort_by_key(|&task| nodes[self.tasks[task].node].descendants);
        let (mut levels, mut level_of) = (Vec::<Vec<usize>>::new(), vec![0; order.len()]);
        for task in order {
            let leaves = self.tasks[task].plans.iter().flat_map(|plan| &plan.leaves);
            level_of[task] = leaves.map(|leaf| level_of[leaf.task] + 1).max().unwrap_or(0);
            levels.resize(levels.len().max(level_of[task] + 1), Vec::new());
            levels[level_of[task]].push(task);
        }
        levels
    }
}

/// For each node, a number that it shares with the nodes of the same kind and the same children.
fn identities(nodes: &[Node]) -> Vec<u32> {
    let (mut identities, mut known) = (Vec::with_capacity(nodes.len()), FxHashMap::default());
    for (index, node) in nodes.iter().enumerate() {
        let children: Vec<u32> = children_backwards(nodes, index).map(|child| identities[child]).collect();
        identities.push(*known.entry((Arc::as_ptr(&node.kind), children)).or_insert(index as u32));
    }
    identities
}

/// Whether the recipe has a 2D shape and no solid, not counting those that its leaves are built from.
pub fn is_2d(nodes: &[Node]) -> bool {
    let (mut rest, mut has_2d) = (nodes, false);
    while let Some((node, before)) = rest.split_last() {
        rest = match node.kind.is_2d() {
            None => before,
            Some(false) => return false,
            Some(true) => {
                has_2d = true;
                &before[..before.len() - node.descendants]
            }
        };
    }
    has_2d
}

/// Counts the triangles that a recipe generates, and fails above `MAX_TRIANGLES`. A corner of a 2D shape counts as one.
pub struct TriangleCounter(AtomicUsize);

impl TriangleCounter {
    /// Counts all shapes before any is built. Other leaves are added later, once their size is known.
    pub fn for_shapes(nodes: &[Node], schedule: &Schedule) -> Result<Self, RecipeError> {
        let (counter, mut meshes, mut tasks) = (Self(AtomicUsize::new(0)), HashSet::new(), HashSet::new());
        let plans = std::iter::once(&schedule.root).chain(schedule.tasks.iter().flat_map(|task| &task.plans));
        for leaf in plans.flat_map(|plan| &plan.leaves) {
            let node = &nodes[leaf.node];
            let Kind::Shape(shape) = &*node.kind else { continue };
            let is_copy = !tasks.insert(leaf.task);
            if !shape.supplied_mesh().is_some_and(|mesh| meshes.insert(std::ptr::from_ref(mesh))) {
                let add = |triangles| {
                    if is_copy { counter.add_copies(triangles, 1) } else { counter.add(triangles) }
                };
                shape.triangle_count().and_then(add).map_err(|error| error.at_node(node))?;
            }
        }
        Ok(counter)
    }

    /// A copy counts half, since a moved one shares its BVH.
    pub fn add_copies(&self, triangles: usize, copies: usize) -> Result<(), RecipeError> {
        self.add(triangles.saturating_mul(copies) / 2)
    }

    pub fn add(&self, triangles: usize) -> Result<(), RecipeError> {
        let total = |count: usize| count.checked_add(triangles).filter(|&total| total <= MAX_TRIANGLES);
        match self.0.fetch_update(Ordering::Relaxed, Ordering::Relaxed, total) {
            Ok(_) => Ok(()),
            Err(_) => Err(RecipeError::past_limit(MAX_TRIANGLES, "triangles in a recipe")
                .remedy("lower $fn or `slices`, or split the recipe")),
        }
    }
}
