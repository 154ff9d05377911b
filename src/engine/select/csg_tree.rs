//! The boolean expression, as a tree in which each operand occurs once.

use std::borrow::Cow;

use crate::bvh::Bounds;
use crate::engine::options::Operation;
use crate::engine::prepare::OperandId;
use crate::exact::Sign;
use crate::mesh::id::{Id, define_id};

define_id! {
    /// A node of a [`CsgTree`].
    CsgNodeId
}

/// A difference is an intersection whose later children are complemented.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    /// A leaf.
    Operand,
    Union,
    Intersection,
    /// Only the root may be of this kind.
    Xor,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct CsgNode {
    pub operator: Operator,
    /// Only a child of an intersection may be complemented, and never its first.
    pub complemented: bool,
    /// `NONE` for the root.
    pub parent: CsgNodeId,
}

/// Each node comes after its parent and after its earlier siblings.
#[derive(Clone, Debug, Default)]
pub struct CsgTree {
    pub(super) nodes: Vec<CsgNode>,
    /// The leaf of each operand.
    pub(super) leaves: Vec<CsgNodeId>,
}

impl CsgTree {
    pub(super) const ROOT: CsgNodeId = CsgNodeId(0);

    /// One operation on all operands.
    pub fn of(operation: Operation, operands: usize) -> Self {
        let operator = match operation {
            _ if operands == 0 => Operator::Union,
            Operation::Union => Operator::Union,
            Operation::Intersection | Operation::Difference => Operator::Intersection,
            Operation::Xor => Operator::Xor,
        };
        let mut tree = Self::default();
        let root = tree.add(None, operator, false);
        for operand in 0..operands {
            tree.add(Some(root), Operator::Operand, operation == Operation::Difference && operand > 0);
        }
        tree
    }

    /// Adds a node. Operands are numbered in the order in which their leaves are added.
    pub fn add(&mut self, parent: Option<CsgNodeId>, operator: Operator, complemented: bool) -> CsgNodeId {
        debug_assert!(
            parent.is_none() == self.nodes.is_empty() && (parent.is_none() || operator != Operator::Xor)
        );
        debug_assert!(
            !complemented
                || parent.is_some_and(|parent| self.nodes[parent].operator == Operator::Intersection)
        );
        let node = CsgNodeId::new(self.nodes.len());
        self.nodes.push(CsgNode { operator, complemented, parent: parent.unwrap_or(CsgNodeId::NONE) });
        if operator == Operator::Operand {
            self.leaves.push(node);
        }
        node
    }

    /// The same tree, with each operand replaced by a union of `counts[operand]` many.
    pub fn with_unions(&self, counts: &[usize]) -> Cow<'_, Self> {
        if counts.iter().all(|&count| count == 1) {
            return Cow::Borrowed(self);
        }
        let (mut tree, mut new_ids, mut counts) = (Self::default(), Vec::new(), counts.iter().copied());
        for &CsgNode { operator, complemented, parent } in &self.nodes {
            let count =
                (operator == Operator::Operand).then(|| counts.next()).flatten().filter(|&count| count != 1);
            let operator = if count.is_some() { Operator::Union } else { operator };
            let node = tree.add(new_ids.get(parent.index()).copied(), operator, complemented);
            (0..count.unwrap_or(0)).for_each(|_| _ = tree.add(Some(node), Operator::Operand, false));
            new_ids.push(node);
        }
        Cow::Owned(tree)
    }

    /// A node, then its parent, and so on up to the root.
    #[inline]
    pub(super) fn path_to_root(&self, node: CsgNodeId) -> impl Iterator<Item = CsgNodeId> {
        let parent =
            |&node: &CsgNodeId| Some(self.nodes[node].parent).filter(|&parent| parent != CsgNodeId::NONE);
        std::iter::successors(Some(node), parent)
    }

    /// For each operand, a box outside which it cannot change the result. `bounds` holds the operands' own
    /// boxes.
    ///
    /// These are the S-bounds of constructive solid geometry: boxes are combined from the leaves up, and then
    /// each is cut down to its parent's.
    pub fn influence_bounds(&self, bounds: impl Iterator<Item = Bounds>) -> Vec<Bounds> {
        let is_intersection = |node: &CsgNode| node.operator == Operator::Intersection;
        let neutral = |node: &CsgNode| if is_intersection(node) { Bounds::EVERYTHING } else { Bounds::EMPTY };
        let mut boxes: Vec<Bounds> = self.nodes.iter().map(neutral).collect();
        self.leaves.iter().zip(bounds).for_each(|(&leaf, bounds)| boxes[leaf] = bounds);
        for (index, node) in
            self.nodes.iter().enumerate().skip(1).rev().filter(|(_, node)| !node.complemented)
        {
            let (own, parent) = (boxes[index], &mut boxes[node.parent]);
            *parent = if is_intersection(&self.nodes[node.parent]) {
                parent.intersection(&own)
            } else {
                parent.union(&own)
            };
        }
        for (index, node) in self.nodes.iter().enumerate().skip(1) {
            boxes[index] = boxes[index].intersection(&boxes[node.parent]);
        }
        self.leaves.iter().map(|&leaf| boxes[leaf]).collect()
    }

    /// Follows a point that starts outside all operands. The function is told of each operand that the point enters or leaves,
    /// and answers whether it is then in the result.
    pub fn membership(&self) -> impl FnMut(usize, bool) -> bool {
        // For each node, how many of its children hold the point, or for an intersection how many do not.
        let mut counts = vec![0i32; self.nodes.len()];
        for node in self.nodes.iter().skip(1).filter(|node| !node.complemented) {
            counts[node.parent] += i32::from(self.nodes[node.parent].operator == Operator::Intersection);
        }
        let holds = |node: CsgNodeId, count: i32| match self.nodes[node].operator {
            Operator::Operand | Operator::Union => count > 0,
            Operator::Intersection => count == 0,
            Operator::Xor => count % 2 != 0,
        };
        move |operand, enters| {
            let mut counts_up = enters;
            for node in self.path_to_root(self.leaves[operand]) {
                let CsgNode { operator, complemented, .. } = self.nodes[node];
                let before = holds(node, counts[node]);
                counts[node] += if counts_up != (operator == Operator::Intersection) { 1 } else { -1 };
                if holds(node, counts[node]) == before {
                    break;
                }
                counts_up = before == complemented;
            }
            holds(Self::ROOT, counts[Self::ROOT])
        }
    }

    /// For each operand, whether it adds to the result: it is complemented an even number of times.
    pub fn positive_operands(&self) -> Vec<bool> {
        let mut is_positive = Vec::with_capacity(self.nodes.len());
        for node in &self.nodes {
            is_positive
                .push(is_positive.get(node.parent.index()).copied().unwrap_or(true) != node.complemented);
        }
        self.leaves.iter().map(|&leaf| is_positive[leaf]).collect()
    }

    /// For each operand, whether its lowest common ancestor with some `is_chosen` operand is an intersection.
    pub fn intersected_with(&self, is_chosen: impl Fn(usize) -> bool) -> Vec<bool> {
        let mut chosen_below = vec![0; self.nodes.len()];
        for (operand, &leaf) in self.leaves.iter().enumerate() {
            chosen_below[leaf] = usize::from(is_chosen(operand));
        }
        for (index, node) in self.nodes.iter().enumerate().skip(1).rev() {
            chosen_below[node.parent] += chosen_below[index];
        }
        let mut is_intersected = vec![false; self.nodes.len()];
        for (index, &CsgNode { parent, .. }) in self.nodes.iter().enumerate().skip(1) {
            is_intersected[index] = is_intersected[parent]
                || self.nodes[parent].operator == Operator::Intersection
                    && chosen_below[parent] > chosen_below[index];
        }
        self.leaves.iter().map(|&leaf| is_intersected[leaf]).collect()
    }

    /// The only side of `own`'s faces on which `other` can change the decision, if there is just one.
    /// Positive is the front.
    ///
    /// In a union, for example, the points behind a face of `own` are inside whatever `other` is. This holds
    /// only if `own` comes first, since otherwise a coincident face of `other` would take its place.
    #[inline]
    pub fn relevant_side(&self, own: OperandId, other: OperandId) -> Option<Sign> {
        match (other > own).then(|| self.common_ancestor([own, other]))? {
            (Operator::Union, [false, _]) | (Operator::Intersection, [true, _]) => Some(Sign::Positive),
            (Operator::Union | Operator::Intersection, _) => Some(Sign::Negative),
            _ => None,
        }
    }

    /// The operator of two operands' lowest common ancestor, and whether each is complemented on the way
    /// there.
    pub fn common_ancestor(&self, operands: [OperandId; 2]) -> (Operator, [bool; 2]) {
        let (mut nodes, mut complemented) = (operands.map(|operand| self.leaves[operand]), [false; 2]);
        while nodes[0] != nodes[1] {
            let later = usize::from(nodes[1] > nodes[0]);
            complemented[later] ^= self.nodes[nodes[later]].complemented;
            nodes[later] = self.nodes[nodes[later]].parent;
        }
        (self.nodes[nodes[0]].operator, complemented)
    }
}
