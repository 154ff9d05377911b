//! Clips a piece by its last operand without cutting it, as in the Weiler-Atherton algorithm.
//!
//! In general position the segments form chains that have the operand on their right. The outline of what is
//! kept is then the segments themselves, and the parts of the piece's boundary between the ends of the
//! chains. The result need not be convex, so no further operand can follow.

use super::arrangement::{FaceArrangement, PointId};
use super::outline::{Facing, OutlineBuilder};
use super::piece::{Corner, Piece};
use super::segment::Segment;
use crate::exact::Sign;

/// A point where a segment ends on the piece's boundary.
#[derive(Clone, Copy)]
struct Crossing {
    /// The position of the corner that starts the edge.
    edge: usize,
    point: PointId,
    /// The position of the segment.
    segment: usize,
    /// Whether the boundary enters the operand here, which is where the segment starts.
    enters: bool,
}

/// A segment ends on a corner of the piece, so the piece must be partitioned after all.
pub struct EndsAtCorner;

/// The places where the chains of segments cross a piece's boundary. Its memory is reused from piece to
/// piece.
#[derive(Default)]
pub struct ChainClipper {
    /// In order around the piece.
    crossings: Vec<Crossing>,
    /// For each end of each segment, whether it lies on an auxiliary edge.
    auxiliary: Vec<[bool; 2]>,
}

impl ChainClipper {
    /// Finds where the segments end on the boundary, and sorts those points around it.
    pub fn find_crossings(
        &mut self,
        arrangement: &FaceArrangement,
        piece: &Piece,
        segments: &[Segment],
    ) -> Result<(), EndsAtCorner> {
        self.crossings.clear();
        self.auxiliary.clear();
        self.auxiliary.resize(segments.len(), [false; 2]);
        let FaceArrangement { operands, points, .. } = arrangement;
        let corner_point = |corner: usize| &points[piece.corners[corner].point];
        for (start, (previous, corner)) in piece.with_previous().enumerate() {
            if previous.line == corner.line {
                continue;
            }
            let first = self.crossings.len();
            for (segment, Segment { ends, .. }) in segments.iter().enumerate() {
                for (end, enters) in [(ends[0], true), (ends[1], false)] {
                    if end.on_boundary == Some(corner.line) {
                        self.crossings.push(Crossing { edge: start, point: end.point, segment, enters });
                    }
                }
            }
            let (on_line, mut edge) = (&mut self.crossings[first..], start);
            let line_continues = |edge: usize| piece.corners[piece.after(edge)].line == corner.line;
            if on_line.is_empty() || on_line.len() == 1 && !line_continues(start) {
                continue;
            }
            let direction = operands.direction(corner_point(start), corner_point(piece.after(start)));
            on_line.sort_unstable_by(|a, b| {
                operands.compare_along(direction, &points[a.point], &points[b.point]).ordering()
            });
            for crossing in on_line {
                while line_continues(edge) {
                    match operands.compare_along(
                        direction,
                        &points[crossing.point],
                        corner_point(piece.after(edge)),
                    ) {
                        Sign::Positive => edge = piece.after(edge),
                        Sign::Zero => return Err(EndsAtCorner),
                        Sign::Negative => break,
                    }
                }
                crossing.edge = edge;
            }
        }
        // The last line may continue past the first corner, and its crossings there belong at the front.
        let wrapped = self.crossings.windows(2).position(|pair| pair[0].edge > pair[1].edge);
        self.crossings.rotate_left(wrapped.map_or(0, |last| last + 1));
        Ok(())
    }

    /// Whether the piece's first corner is inside the operand. `None` if no chain reaches the boundary.
    pub fn starts_inside(&self) -> Option<bool> {
        self.crossings.first().map(|crossing| !crossing.enters)
    }

    /// Adds the outline of what is kept. `inside` is whether the first corner is inside the operand. `kept`
    /// says how the parts outside and inside the operand are kept, or is `None` for a part that is dropped.
    pub fn add_outline(
        &mut self,
        piece: &Piece,
        segments: &[Segment],
        mut inside: bool,
        kept: [Option<Facing>; 2],
        outline: &mut OutlineBuilder,
    ) {
        let mut crossings = self.crossings.iter().peekable();
        for (index, (previous, corner)) in piece.with_previous().enumerate() {
            if let Some(facing) = kept[usize::from(inside)] {
                outline.add_if_isolated(previous, corner, facing);
            }
            // Each end is a point, and whether that point is auxiliary.
            let mut from = (corner.point, corner.is_auxiliary(previous));
            let mut advance_to = |to: (PointId, bool), inside: bool| {
                if let Some(facing) = kept[usize::from(inside)] {
                    outline.add_edge(corner, [from.0, to.0], [from.1, to.1], facing);
                }
                from = to;
            };
            while let Some(crossing) = crossings.next_if(|crossing| crossing.edge == index) {
                self.auxiliary[crossing.segment][usize::from(!crossing.enters)] = !corner.constrained;
                advance_to(
                    (crossing.point, !corner.constrained),
                    std::mem::replace(&mut inside, crossing.enters),
                );
            }
            let next = &piece.corners[piece.after(index)];
            advance_to((next.point, next.is_auxiliary(corner)), inside);
        }
        for (&Segment { line, ends: [from, to], .. }, &auxiliary) in segments.iter().zip(&self.auxiliary) {
            let edge =
                |inward| Corner { point: from.point, line, inward, constrained: true, required: false };
            if let Some(facing) = kept[0] {
                outline.add_edge(&edge(Sign::Positive), [from.point, to.point], auxiliary, facing);
            }
            if let Some(facing) = kept[1] {
                outline.add_edge(
                    &edge(Sign::Negative),
                    [to.point, from.point],
                    [auxiliary[1], auxiliary[0]],
                    facing,
                );
            }
        }
    }
}
