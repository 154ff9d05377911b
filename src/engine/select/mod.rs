//! Stage 3c, select: decides which pieces bound the result.
//!
//! In: the boolean expression as a [`CsgTree`], and a piece's [`Sides`](super::classify::Sides) for the
//! operands classified so far. Out: whether the piece is dropped, and if not, which way it faces. The
//! decisions for all faces make up a [`Selection`].
//!
//! A piece is kept if the expression is true on one side of it and false on the other. [`PartialEvaluator`]
//! computes that in three-valued logic, as QuickCSG does (Douze, Franco and Raffin), so most pieces are
//! dropped long before all operands are known. Of coincident pieces, only that of the first operand is kept.
//!
//! There is no geometry here, apart from the boxes that bound each operand's influence. An operand cannot
//! occur twice in a tree, and an xor can only be its root.

mod csg_tree;
mod evaluator;
#[cfg(test)]
mod tests;

pub use csg_tree::{CsgNodeId, CsgTree, Operator};
pub use evaluator::{Checkpoint, PartialEvaluator};

use super::split::{Facing, OperandFace, Outlines};

/// What becomes of an input face.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FaceStatus {
    Dropped,
    /// All of the face is kept, with no new vertex on it.
    Whole(Facing),
    /// What is kept of the face is passed on as the directed edges of an outline.
    Outlined,
}

impl FaceStatus {
    #[inline(always)]
    pub fn is_whole(self) -> bool {
        matches!(self, Self::Whole(_))
    }
}

/// The surface of the result, as parts of input faces.
pub struct Selection {
    /// For each face of each operand.
    pub statuses: Vec<Vec<FaceStatus>>,
    pub outlines: Vec<Outlines>,
    /// Pairs of faces of different operands that may be coplanar within the tolerance, but are not so
    /// exactly.
    pub nearly_touching: Vec<[OperandFace; 2]>,
    /// The whole faces for which a search found a face of another operand nearby, sorted by operand. On a
    /// decimal grid they are verified again after rounding.
    pub near_other_operands: Vec<OperandFace>,
}

impl Selection {
    /// Whether any part of a face is in the result.
    pub fn keeps(&self, face: OperandFace) -> bool {
        self.statuses[face.operand][face.face] != FaceStatus::Dropped
    }
}
