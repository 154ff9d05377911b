//! A plan is one boolean: a CSG tree, with the transforms pushed down to its leaves.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::node::{ALL_DIGITS, Kind, Node, Shape, children_backwards};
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
        match *node.kind {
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
    /// The task that builds it, once the plan is in a schedule.
    pub task: usize,
    pub placement: Placement,
}

/// A CSG tree, and a leaf for each of its operands.
pub struct Plan {
    /// The node that is built from this boolean, or `None` for the whole recipe.
    pub owner: Option<usize>,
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

impl Plan {
    /// The plan for `top`, or for the union of its children if it is the `owner`. Equal nodes have equal `identities`.
    pub fn new(
        nodes: &[Node],
        identities: &[u32],
        top: usize,
        owner: Option<usize>,
        is_2d: bool,
        omissions: &mut Vec<Omission>,
    ) -> Self {
        let mut plan = Self { owner, tree: CsgTree::default(), is_union: true, leaves: Vec::new() };
        let mut stack =
            vec![Visit { node: top, placement: Placement::NONE, parent: None, complemented: false }];
        let mut placed = FxHashSet::default();
        while let Some(mut visit) = stack.pop() {
            let node = &nodes[visit.node];
            let is_owner = owner == Some(visit.node);
            if let Some(reason) = (!is_owner).then(|| reason_to_omit(&node.kind, is_2d)).flatten() {
                omissions.push(Omission { node: visit.node, reason });
                plan.add_operator(visit, Operator::Union);
                continue;
            }
            visit.placement = visit.placement.below(node, is_2d);
            if !is_owner && node.kind.is_leaf() {
                let parent = visit
                    .parent
                    .map_or_else(|| plan.tree.add(None, Operator::Union, false), |(csg_node, _)| csg_node);
                // A second copy in the same place changes nothing, and every one of its faces would be coplanar with another.
                let Placement { transform, singular, .. } = visit.placement;
                if !placed.insert((
                    parent,
                    visit.complemented,
                    identities[visit.node],
                    transform.to_bits(),
                    singular,
                )) {
                    continue;
                }
                plan.tree.add(Some(parent), Operator::Operand, visit.complemented);
                plan.leaves.push(Leaf { node: visit.node, task: 0, placement: visit.placement });
                continue;
            }
            let parent = visit.node;
            let inner = match (children_backwards(nodes, visit.node).take(2).count(), &*node.kind) {
                (1, _) => visit,
                (2, Kind::Intersection | Kind::Difference) => {
                    plan.add_operator(visit, Operator::Intersection)
                }
                _ => plan.add_operator(visit, Operator::Union),
            };
            stack.extend(children_backwards(nodes, parent).map(|child| {
                let is_first = child - nodes[child].descendants == parent - node.descendants;
                let is_subtracted = matches!(*node.kind, Kind::Difference) && !is_first;
                Visit { node: child, complemented: inner.complemented || is_subtracted, ..inner.clone() }
            }));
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

pub const SOLID_AMONG_2D: &str = "is a solid, where a 2D shape is needed";

fn reason_to_omit(kind: &Kind, is_2d: bool) -> Option<&'static str> {
    match kind.is_2d() {
        Some(true) if !is_2d => Some("is a 2D shape, which needs a linear_extrude or a rotate_extrude"),
        Some(false) if is_2d => Some(SOLID_AMONG_2D),
        _ if matches!(kind, Kind::Shape(Shape::NoFile)) => Some("has an empty file name"),
        _ => (!kind.is_finite()).then_some("has a number that is not finite"),
    }
}
