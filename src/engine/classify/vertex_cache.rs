//! Classifies a piece by a vertex of its face. Neighbouring faces share vertices, so most need no ray of
//! their own.

use super::Sides;
use crate::engine::prepare::OperandId;
use crate::engine::split::{FaceArrangement, OperandVertex, Piece};
use crate::mesh::id::{Id, VertexId};

const SLOTS: usize = 512;

/// A vertex, and the operand that it was tested against.
type Key = (OperandVertex, OperandId);

/// A direct-mapped cache.
pub struct VertexCache(Box<[(Key, Sides); SLOTS]>);

impl Default for VertexCache {
    fn default() -> Self {
        let unused = (OperandVertex { operand: OperandId::NONE, vertex: VertexId::NONE }, OperandId::NONE);
        Self(Box::new([(unused, Sides::UNKNOWN); SLOTS]))
    }
}

impl VertexCache {
    /// The sides at the corners of the face that the piece still has, or `None` if it has none.
    ///
    /// Those corners must all be strictly on one side of the operand's surface.
    pub fn classify(
        &mut self,
        arrangement: &FaceArrangement,
        piece: &Piece,
        operand: OperandId,
    ) -> Option<Sides> {
        // The face's corners are the first three points of the arrangement. The fourth entry takes all
        // others.
        let (own, mut has_corner) = (arrangement.face, [false; 4]);
        piece.corners.iter().for_each(|corner| has_corner[corner.point.index().min(3)] = true);
        let triangle = arrangement.operands.triangle(own);
        let corners = (0..3).filter(|&i| has_corner[i]);
        let keys =
            corners.clone().map(|i| (OperandVertex { operand: own.operand, vertex: triangle[i] }, operand));
        let cached = keys.clone().find_map(|key| Some(self.0[slot(key)]).filter(|entry| entry.0 == key));
        let sides = match cached {
            Some((_, sides)) => sides,
            None => Sides::of_winding(
                arrangement.operands[operand].winding_at(arrangement.corners[corners.min()?]),
            ),
        };
        keys.for_each(|key| self.0[slot(key)] = (key, sides));
        Some(sides)
    }
}

fn slot((vertex, operand): Key) -> usize {
    vertex.vertex.0.wrapping_add(operand.0.wrapping_mul(0x9e37_79b9) >> 16) as usize % SLOTS
}
