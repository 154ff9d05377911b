//! Evaluates the CSG tree on both sides of a piece, while some operands are still unknown.
//!
//! The piece belongs to one operand, the *own* one. It is kept if every node from that operand's leaf to the
//! root differs between the two sides. Where faces coincide, several children of a node may differ, and only
//! the piece under the first of them is kept.

use super::csg_tree::{CsgNodeId, CsgTree, Operator};
use crate::engine::classify::{Membership, Sides};
use crate::engine::prepare::OperandId;
use crate::engine::split::Facing;
use crate::mesh::id::Id;

#[derive(Clone, Copy, Debug)]
struct NodeState {
    /// The node's value, after any complement.
    value: Sides,
    /// For each side, how many children have each [`Membership`].
    counts: [[u32; 3]; 2],
    /// The child on the path to the own operand. A node off that path has the root here, which is nobody's
    /// child.
    child_on_path: CsgNodeId,
}

/// A state to return to with [`PartialEvaluator::undo_to`].
#[derive(Clone, Copy)]
pub struct Checkpoint(usize);

/// Operands count as outside until they are set. Setting one costs the depth of the tree, not its size.
#[derive(Clone, Debug)]
pub struct PartialEvaluator<'a> {
    tree: &'a CsgTree,
    states: Vec<NodeState>,
    /// The leaves that were set, each with its value before.
    undo_log: Vec<(CsgNodeId, Sides)>,
    own_leaf: CsgNodeId,
    /// How many earlier siblings of the nodes on the own path differ between the sides. Each of them has a
    /// coincident face that takes precedence.
    earlier_coincident: u32,
}

impl<'a> PartialEvaluator<'a> {
    pub fn new(tree: &'a CsgTree) -> Self {
        let blank = NodeState { value: Sides::OUTSIDE, counts: [[0; 3]; 2], child_on_path: CsgTree::ROOT };
        let states = vec![blank; tree.nodes.len()];
        let mut evaluator =
            Self { tree, states, undo_log: Vec::new(), own_leaf: CsgTree::ROOT, earlier_coincident: 0 };
        for (id, node) in CsgNodeId::enumerate(&tree.nodes).rev() {
            let value = evaluator.evaluate(id);
            evaluator.states[id].value = value;
            if let Some(parent) = evaluator.states.get_mut(node.parent.index()) {
                (0..2).for_each(|side| parent.counts[side][value.0[side] as usize] += 1);
            }
        }
        evaluator
    }

    /// Resets all operands, for the pieces of another `own` operand.
    pub fn start(&mut self, own: OperandId) {
        self.undo_to(Checkpoint(0));
        self.tree
            .path_to_root(self.own_leaf)
            .for_each(|node| self.states[node].child_on_path = CsgTree::ROOT);
        self.own_leaf = self.tree.leaves[own];
        let path = || self.tree.path_to_root(self.own_leaf);
        for (child, parent) in path().zip(path().skip(1)) {
            self.states[parent].child_on_path = child;
        }
        self.set(own, Sides::ON_SAME);
    }

    /// Records an operand's sides, and returns whether that changed its value.
    #[inline(always)]
    fn set(&mut self, operand: OperandId, sides: Sides) -> bool {
        let leaf = self.tree.leaves[operand];
        let (old, new) = (self.states[leaf].value, sides.complemented_if(self.tree.nodes[leaf].complemented));
        if old != new {
            self.undo_log.push((leaf, old));
            self.propagate(leaf, new);
        }
        old != new
    }

    /// Records an operand's sides for a piece that is not dropped yet, and returns whether it now is.
    #[inline(always)]
    pub fn set_and_test_dropped(&mut self, operand: OperandId, sides: Sides) -> bool {
        self.set(operand, sides) && self.is_dropped()
    }

    /// Marks an operand as not yet classified.
    ///
    /// It becomes unknown, unless staying outside cannot drop the piece. That is so if its parent is on the
    /// own path and outside is that parent's neutral value, as in any flat union. This saves two updates,
    /// since most operands turn out to be outside.
    pub fn mark_pending(&mut self, operand: OperandId) {
        let leaf = &self.tree.nodes[self.tree.leaves[operand]];
        let neutral_in = if leaf.complemented { Operator::Intersection } else { Operator::Union };
        let parent_is_on_path = self.states[leaf.parent].child_on_path != CsgTree::ROOT;
        if !(self.tree.nodes[leaf.parent].operator == neutral_in && parent_is_on_path) {
            self.set(operand, Sides::UNKNOWN);
        }
    }

    pub fn checkpoint(&self) -> Checkpoint {
        Checkpoint(self.undo_log.len())
    }

    #[inline]
    pub fn undo_to(&mut self, Checkpoint(length): Checkpoint) {
        while self.undo_log.len() > length {
            if let Some((leaf, value)) = self.undo_log.pop() {
                self.propagate(leaf, value);
            }
        }
    }

    /// Whether the piece is off the result's surface, whatever the unknown operands turn out to be.
    #[inline]
    pub fn is_dropped(&self) -> bool {
        self.earlier_coincident > 0
            || self.tree.path_to_root(self.own_leaf).any(|node| self.states[node].value.agree())
    }

    /// Whether other operands have already decided a node above this one, so that it need not be classified.
    #[inline]
    pub fn is_irrelevant(&self, operand: OperandId) -> bool {
        self.tree.path_to_root(self.tree.leaves[operand]).skip(1).any(|node| self.states[node].value.agree())
    }

    /// Which way a kept piece faces. All operands must be known.
    #[inline]
    pub fn facing(&self) -> Facing {
        let result = self.states[CsgTree::ROOT].value;
        debug_assert!(result.differ(), "a kept piece has the result on exactly one side");
        if result == Sides::ON_OPPOSITE { Facing::Reversed } else { Facing::Forward }
    }

    /// Whether these sides of an operand would drop the piece. Nothing is recorded.
    #[inline]
    pub fn would_drop(&mut self, operand: OperandId, sides: Sides) -> bool {
        let before = self.checkpoint();
        let is_dropped = self.set_and_test_dropped(operand, sides);
        self.undo_to(before);
        is_dropped
    }

    /// Which way the piece would face with these sides of the last unknown operand, or `None` if it would be
    /// dropped. Nothing is recorded.
    #[inline]
    pub fn facing_if(&mut self, operand: OperandId, sides: Sides) -> Option<Facing> {
        let before = self.checkpoint();
        let facing = (!self.set_and_test_dropped(operand, sides)).then(|| self.facing());
        self.undo_to(before);
        facing
    }

    /// Gives a node a new value, and updates its ancestors for as long as theirs change.
    #[inline]
    fn propagate(&mut self, mut node: CsgNodeId, mut value: Sides) {
        loop {
            let old = std::mem::replace(&mut self.states[node].value, value);
            let parent = self.tree.nodes[node].parent;
            let Some(state) = self.states.get_mut(parent.index()).filter(|_| old != value) else { return };
            for side in 0..2 {
                state.counts[side][old.0[side] as usize] -= 1;
                state.counts[side][value.0[side] as usize] += 1;
            }
            if node < state.child_on_path {
                self.earlier_coincident =
                    self.earlier_coincident + u32::from(value.differ()) - u32::from(old.differ());
            }
            (node, value) = (parent, self.evaluate(parent));
        }
    }

    /// A node's value, from the counts of its children's values.
    #[inline]
    fn evaluate(&self, id: CsgNodeId) -> Sides {
        let node = &self.tree.nodes[id];
        let membership = |[outside, inside, unknown]: [u32; 3]| match node.operator {
            Operator::Union if inside > 0 => Membership::Inside,
            Operator::Intersection if outside > 0 => Membership::Outside,
            _ if unknown > 0 => Membership::Unknown,
            Operator::Intersection => Membership::Inside,
            Operator::Xor if inside % 2 == 1 => Membership::Inside,
            Operator::Union | Operator::Xor | Operator::Operand => Membership::Outside,
        };
        let [front, back] = self.states[id].counts;
        Sides([membership(front), membership(back)]).complemented_if(node.complemented)
    }
}
