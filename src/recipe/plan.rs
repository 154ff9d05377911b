//! Converts a recipe into plans: CSG trees for the engine, with the transforms pushed down to the leaves.
//!
//! A hull or an extrusion has no faces until its children are evaluated. So it is a leaf of one plan, and
//! owns another plan one level deeper.

use std::collections::HashSet;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::node::{ALL_DIGITS, Kind, Node, children_backwards};
use super::{MAX_TRIANGLES, RecipeError};
use crate::engine::select::{CsgNodeId, CsgTree, Operator};
use crate::exact::vector::{cross, dot, max_norm};
use crate::mesh::input_precision::{HALF_DIAGONAL, PlacementError};
use crate::mesh::lattice::last_place;
use crate::mesh::transform::Transform;

/// The combined effect of a leaf's ancestors, up to the root of its plan.
#[derive(Clone)]
pub struct Placement {
    pub transform: Transform,
    /// Whether any of the transforms is singular. Their rounded product may be invertible even so.
    pub singular: bool,
    pub colour: Option<[f64; 4]>,
    /// The errors of those transforms whose numbers were rounded.
    pub error: Option<Arc<PlacementError>>,
}

impl Placement {
    const NONE: Self = Self { transform: Transform::IDENTITY, singular: false, colour: None, error: None };

    /// The placement of `node` and its descendants, given that of its parent.
    fn below(mut self, node: &Node, is_2d: bool) -> Self {
        match node.kind {
            Kind::Paint(colour) => self.colour = self.colour.or(Some(colour)),
            Kind::Transform(transform) => {
                let [[a, b, _, x], [c, d, _, y], _] = transform.rows();
                let in_plane = Transform::from_rows([[a, b, 0.0, x], [c, d, 0.0, y], [0.0, 0.0, 1.0, 0.0]]);
                let transform = if is_2d { in_plane } else { transform };
                self.singular |= is_singular(&transform);
                if node.digits < ALL_DIGITS {
                    self.error = Some(Arc::new(self.error_of(&transform, node.digits.into())));
                }
                self.transform = transform.then(&self.transform);
            }
            _ => {}
        }
        self
    }

    /// The error of a transform directly below this placement, whose numbers have these significant digits.
    fn error_of(&self, transform: &Transform, digits: i32) -> PlacementError {
        let rounded = |x: f64| if x.fract() == 0.0 { 0.0 } else { x };
        let shift = transform.rows().map(|row| row[3]);
        let is_linear_part_rounded =
            transform.rows().iter().any(|row| row[..3].iter().any(|x| x.fract() != 0.0));
        PlacementError {
            outer: self.error.clone(),
            depth: self.error.as_ref().map_or(0, |outer| outer.depth) + 1,
            shift: HALF_DIAGONAL
                * last_place(max_norm(shift.map(rounded)), digits)
                * self.transform.stretch(),
            relative: if is_linear_part_rounded { HALF_DIAGONAL * last_place(1.0, digits) } else { 0.0 },
            origin: self.transform.apply(shift),
        }
    }
}

/// A floating-point filter proves nearly every matrix invertible. The others get the exact test.
fn is_singular(transform: &Transform) -> bool {
    let [x, y, z] = transform.rows().map(|[a, b, c, _]| [a, b, c]);
    let error = 64.0 * f64::EPSILON * max_norm(x) * max_norm(y) * max_norm(z);
    let surely_invertible = error.is_normal() && dot(x, cross(y, z)).abs() > error;
    !surely_invertible && !transform.is_invertible()
}

pub struct Leaf {
    pub node: usize,
    pub placement: Placement,
}

/// One boolean for the engine: a CSG tree, and a leaf for each of its operands.
pub struct Plan {
    /// The hull or extrusion whose children these are, or `None` for the whole recipe.
    pub owner: Option<usize>,
    /// Whether the leaves are 2D. The tree then has one more operand, the slab that `boolean_2d::combine`
    /// adds.
    pub is_2d: bool,
    pub tree: CsgTree,
    /// Whether the leaves are combined by unions alone.
    pub is_union: bool,
    pub leaves: Vec<Leaf>,
}

/// A node that is left out, as OpenSCAD leaves it out, and why.
pub struct Omission {
    pub node: usize,
    pub reason: &'static str,
}

/// A node that is still to be added to the CSG tree, with the operator that it goes under.
#[derive(Clone)]
struct Visit {
    node: usize,
    placement: Placement,
    parent: Option<(CsgNodeId, Operator)>,
    complemented: bool,
}

/// The plans by depth. Level 0 is the root plan. Level n + 1 has the plans of level n's hulls and extrusions.
pub fn levels(nodes: &[Node], omissions: &mut Vec<Omission>) -> Vec<Vec<Plan>> {
    let mut levels = vec![vec![Plan::new(nodes, None, false, omissions)]];
    loop {
        let mut next = Vec::new();
        for plan in &levels[levels.len() - 1] {
            for leaf in &plan.leaves {
                let is_2d = match nodes[leaf.node].kind {
                    Kind::Shape(_) => continue,
                    Kind::Hull => plan.is_2d,
                    _ => true,
                };
                next.push(Plan::new(nodes, Some(leaf.node), is_2d, omissions));
            }
        }
        if next.is_empty() {
            return levels;
        }
        levels.push(next);
    }
}

impl Plan {
    fn new(nodes: &[Node], owner: Option<usize>, is_2d: bool, omissions: &mut Vec<Omission>) -> Self {
        let mut plan = Self { owner, is_2d, tree: CsgTree::default(), is_union: true, leaves: Vec::new() };
        let node = owner.unwrap_or(nodes.len() - 1);
        let slab_intersection = is_2d.then(|| plan.tree.add(None, Operator::Intersection, false));
        let parent = slab_intersection.map(|csg_node| (csg_node, Operator::Intersection));
        let mut stack = vec![Visit { node, placement: Placement::NONE, parent, complemented: false }];
        while let Some(mut visit) = stack.pop() {
            let node = &nodes[visit.node];
            let is_owner = owner == Some(visit.node);
            if let Some(reason) = reason_to_omit(&node.kind, is_2d).filter(|_| !is_owner) {
                omissions.push(Omission { node: visit.node, reason });
                plan.add_operator(visit, Operator::Union);
                continue;
            }
            visit.placement = visit.placement.below(node, is_2d);
            if !is_owner
                && matches!(node.kind, Kind::Shape(_) | Kind::Hull | Kind::Extrude(_) | Kind::Revolve(_))
            {
                let parent = visit
                    .parent
                    .map_or_else(|| plan.tree.add(None, Operator::Union, false), |(csg_node, _)| csg_node);
                plan.tree.add(Some(parent), Operator::Operand, visit.complemented);
                plan.leaves.push(Leaf { node: visit.node, placement: visit.placement });
                continue;
            }
            let parent = visit.node;
            let inner = match (children_backwards(nodes, visit.node).take(2).count(), &node.kind) {
                (1, _) => visit,
                (2, Kind::Intersection | Kind::Difference) => {
                    plan.add_operator(visit, Operator::Intersection)
                }
                _ => plan.add_operator(visit, Operator::Union),
            };
            stack.extend(children_backwards(nodes, parent).map(|child| {
                let is_first = child - nodes[child].descendants == parent - node.descendants;
                let is_subtracted = matches!(node.kind, Kind::Difference) && !is_first;
                Visit { node: child, complemented: inner.complemented || is_subtracted, ..inner.clone() }
            }));
        }
        if is_2d {
            plan.tree.add(slab_intersection, Operator::Operand, false);
        }
        plan
    }

    /// Adds an operator for `visit`, and returns the visit that its children inherit. The engine's cost grows
    /// with the depth of the tree, so the operator is merged into its parent where possible.
    fn add_operator(&mut self, visit: Visit, operator: Operator) -> Visit {
        self.is_union &= operator == Operator::Union;
        match (visit.parent, visit.complemented) {
            (Some((_, above)), false) if above == operator => visit,
            // To subtract a union is to subtract each of its parts.
            (_, true) if operator == Operator::Union => visit,
            (parent, complemented) => {
                let csg_node = self.tree.add(parent.map(|(csg_node, _)| csg_node), operator, complemented);
                Visit { parent: Some((csg_node, operator)), complemented: false, ..visit }
            }
        }
    }
}

fn reason_to_omit(kind: &Kind, is_2d: bool) -> Option<&'static str> {
    match kind.is_2d() {
        Some(true) if !is_2d => Some("is a 2D shape, which needs a linear_extrude or a rotate_extrude"),
        Some(false) if is_2d => Some("is a solid, where a 2D shape is needed"),
        _ => (!kind.is_finite()).then_some("has a number that is not finite"),
    }
}

/// Counts the triangles that a recipe generates, and fails above `MAX_TRIANGLES`.
pub struct TriangleCounter(AtomicUsize);

impl TriangleCounter {
    /// Counts all primitives before any is built. Extrusions are added later, once their 2D shape is known.
    pub fn for_shapes(nodes: &[Node], levels: &[Vec<Plan>]) -> Result<Self, RecipeError> {
        let (counter, mut used) = (Self(AtomicUsize::new(0)), HashSet::new());
        for node in levels.iter().flatten().flat_map(|plan| &plan.leaves).map(|leaf| &nodes[leaf.node]) {
            let Kind::Shape(shape) = &node.kind else { continue };
            if !shape.supplied_mesh().is_some_and(|mesh| used.insert(std::ptr::from_ref(mesh))) {
                shape
                    .triangle_count()
                    .and_then(|triangles| counter.add(triangles))
                    .map_err(|error| error.at_node(node))?;
            }
        }
        Ok(counter)
    }

    pub fn add(&self, triangles: usize) -> Result<(), RecipeError> {
        let total = |count: usize| count.checked_add(triangles).filter(|&total| total <= MAX_TRIANGLES);
        match self.0.fetch_update(Ordering::Relaxed, Ordering::Relaxed, total) {
            Ok(_) => Ok(()),
            Err(_) => Err(RecipeError::past_limit(MAX_TRIANGLES, "triangles in a recipe")
                .remedy("lower $fn, or split the recipe")),
        }
    }
}
