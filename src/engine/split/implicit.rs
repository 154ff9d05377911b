//! Implicit points and planes: each is given by the input faces, edges and vertices that define it.
//!
//! Two equal implicit points are the same point, which takes no arithmetic to see. Unequal ones may be too.

use crate::engine::prepare::OperandId;
use crate::exact::IntervalPoint;
use crate::exact::vector::Vector;
use crate::mesh::id::{FaceId, VertexId};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct OperandFace {
    pub operand: OperandId,
    pub face: FaceId,
}

impl OperandFace {
    /// Has the order of the faces, and compares without a branch.
    #[inline(always)]
    pub fn sort_key(self) -> u64 {
        u64::from(self.operand.0) << 32 | u64::from(self.face.0)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct OperandVertex {
    pub operand: OperandId,
    pub vertex: VertexId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct OperandEdge {
    pub operand: OperandId,
    /// The lower vertex comes first.
    pub ends: [VertexId; 2],
}

impl OperandEdge {
    #[inline]
    pub fn new(operand: OperandId, [a, b]: [VertexId; 2]) -> Self {
        Self { operand, ends: [a.min(b), a.max(b)] }
    }
}

/// A plane that a face can be cut with.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum ImplicitPlane {
    Face(OperandFace),
    /// Through an edge that lies in the plane of the face being cut, and parallel to an axis.
    Edge(OperandEdge, u8),
    /// Perpendicular to an axis, at the `f64` coordinate with these bits.
    Axis(u8, u64),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ImplicitPoint {
    Vertex(OperandVertex),
    /// Where the line through an edge meets a plane.
    LinePlane(OperandEdge, ImplicitPlane),
    /// Where three planes meet. They are sorted, so that the same three give equal values.
    ThreePlanes([ImplicitPlane; 3]),
}

/// An implicit point, with an interval that decides most predicates on it.
#[derive(Clone, Copy, Debug)]
pub struct FilteredPoint {
    pub implicit: ImplicitPoint,
    pub interval: IntervalPoint,
}

impl FilteredPoint {
    #[inline(always)]
    pub fn at_vertex(vertex: OperandVertex, position: Vector) -> Self {
        Self { implicit: ImplicitPoint::Vertex(vertex), interval: IntervalPoint::exactly(position) }
    }
}
