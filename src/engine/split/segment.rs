//! The segment in which another face meets a piece, and how it is clipped by a line.

use super::arrangement::{FaceArrangement, LineId, PointId, PointSide};
use super::implicit::ImplicitPlane;
use crate::engine::prepare::FaceRole;
use crate::exact::Sign;

/// The intersection of another face with a piece, where it passes through the interior. It may be a single
/// point.
#[derive(Clone, Copy, Debug)]
pub struct Segment {
    /// The line that it lies on. The line's positive side is on its left.
    pub line: LineId,
    pub ends: [Endpoint; 2],
    pub kind: SegmentKind,
}

/// What changes across a segment.
#[derive(Clone, Copy, Debug)]
pub struct SegmentKind {
    /// The role of the other face.
    pub role: FaceRole,
    /// Whether the other face reaches in front of the piece's plane, and whether behind it. On those sides the
    /// winding number is greater by 1 on the segment's right.
    pub reaches: [bool; 2],
}

impl SegmentKind {
    /// Whether the other operand lies just to the segment's right, and not to its left.
    #[inline(always)]
    pub fn separates(self) -> bool {
        (self.role == FaceRole::Boundary) & self.reaches[0] & self.reaches[1]
    }

    /// Whether the piece is cut along the segment. The segment of a redundant face only counts towards winding numbers.
    #[inline(always)]
    pub fn cuts(self) -> bool {
        self.role != FaceRole::Redundant
    }
}

impl Segment {
    pub fn is_point(&self) -> bool {
        self.ends[0].point == self.ends[1].point
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Endpoint {
    pub point: PointId,
    /// Whether the segment was cut off here, and goes on beyond the piece.
    pub clipped: bool,
    /// A line of the piece's boundary that the point lies on, if any.
    pub on_boundary: Option<LineId>,
}

impl Endpoint {
    #[inline(always)]
    pub fn at(point: PointId) -> Self {
        Self { point, clipped: false, on_boundary: None }
    }
}

/// A segment, tested against a line.
pub struct SegmentSides {
    ends: [Endpoint; 2],
    /// The side of the line that each end is on.
    pub signs: [Sign; 2],
    crossing: Option<Endpoint>,
}

/// The part of a segment in a closed half-plane.
pub enum Clipped {
    Empty,
    /// A point or a segment on the line itself.
    OnLine([Endpoint; 2]),
    /// A point or a segment that reaches into the open half-plane.
    Inside([Endpoint; 2]),
}

impl SegmentSides {
    /// The segment lies on the plane `support`.
    #[inline(always)]
    pub fn of(
        arrangement: &mut FaceArrangement,
        support: ImplicitPlane,
        [a, b]: [Endpoint; 2],
        line: LineId,
    ) -> Self {
        let cut = &arrangement.lines[line];
        let (from, to) = (arrangement.side(cut, a.point), arrangement.side(cut, b.point));
        let crossing = from.sign.opposes(to.sign).then(|| Endpoint {
            point: arrangement.add_crossing(support, [a.point, b.point], line, [from.value, to.value]),
            clipped: true,
            on_boundary: Some(line),
        });
        let marked = |end: Endpoint, side: PointSide| {
            if side.sign == Sign::Zero { Endpoint { on_boundary: Some(line), ..end } } else { end }
        };
        Self { ends: [marked(a, from), marked(b, to)], signs: [from.sign, to.sign], crossing }
    }

    /// The part of the segment on the line or on its side `inward`.
    #[inline(always)]
    pub fn clipped(&self, inward: Sign) -> Clipped {
        let ([a, b], [from, to]) = (self.ends, self.signs);
        match self.crossing {
            Some(crossing) => Clipped::Inside(if from == inward { [a, crossing] } else { [crossing, b] }),
            None if from == inward || to == inward => Clipped::Inside([a, b]),
            None => match (from, to) {
                (Sign::Zero, Sign::Zero) => Clipped::OnLine([a, b]),
                (Sign::Zero, _) => Clipped::OnLine([a, a]),
                (_, Sign::Zero) => Clipped::OnLine([b, b]),
                _ => Clipped::Empty,
            },
        }
    }
}
