//! A convex piece of a face, and how it is cut along a line.
//!
//! A cut runs across the whole piece, which is further than the segment that asked for it. So each edge of a
//! piece records whether it is *constrained*: whether it lies on a segment or on an edge of the face. Only
//! constrained edges can become edges of the result. The others are *auxiliary*, and cancel between
//! neighbouring pieces.

use std::ops::Range;

use super::arrangement::{FaceArrangement, LineId, PointId, PointSide};
use super::operands::Direction;
use super::segment::Endpoint;
use crate::exact::Sign;
use crate::planar::{Exit, split_convex};

/// A corner, and the edge from it to the next corner. `line`, `inward` and `constrained` describe that edge.
#[derive(Clone, Copy, Debug)]
pub struct Corner {
    pub point: PointId,
    /// The line that the edge lies on.
    pub line: LineId,
    /// The side of that line that the piece is on.
    pub inward: Sign,
    /// Whether the edge lies on a segment or on an edge of the face.
    pub constrained: bool,
    /// Whether a segment or an edge of the face ends here, so that the result may need a vertex here.
    pub required: bool,
}

impl Corner {
    /// Whether the corner exists only because a cut passed here.
    #[inline(always)]
    pub fn is_auxiliary(&self, previous: &Self) -> bool {
        !(self.required || previous.constrained && self.constrained && previous.line != self.line)
    }
}

/// A convex polygon with area, oriented as its face is. Several edges in a row may lie on one line.
#[derive(Clone, Debug)]
pub struct Piece {
    pub corners: Vec<Corner>,
}

impl Piece {
    /// Each corner, as the pair of the one before it and itself.
    #[inline(always)]
    pub fn with_previous(&self) -> impl Iterator<Item = (&Corner, &Corner)> + Clone {
        let mut previous = &self.corners[self.corners.len() - 1];
        self.corners.iter().map(move |corner| (std::mem::replace(&mut previous, corner), corner))
    }

    /// The corners at which a new line starts. No three of them are collinear.
    #[inline(always)]
    pub fn turning_corners(&self) -> impl Iterator<Item = &Corner> + Clone {
        self.with_previous()
            .filter(|(previous, corner)| previous.line != corner.line)
            .map(|(_, corner)| corner)
    }

    /// The position of the corner that follows the one at `index`.
    #[inline(always)]
    pub fn after(&self, index: usize) -> usize {
        if index + 1 == self.corners.len() { 0 } else { index + 1 }
    }

    /// The halves on the positive and on the negative side of a line, or `None` if it misses the interior.
    ///
    /// `segment` is the part of the line that becomes constrained. It has the positive side on its left.
    pub fn split(
        &self,
        arrangement: &mut FaceArrangement,
        line: LineId,
        segment: Option<[Endpoint; 2]>,
    ) -> Option<[Self; 2]> {
        let mut sides = std::mem::take(&mut arrangement.sides);
        sides.clear();
        sides.extend(
            self.corners.iter().map(|corner| arrangement.side(&arrangement.lines[line], corner.point)),
        );
        let halves = split_convex(
            &self.corners,
            #[inline(always)]
            |corner| sides[corner].sign,
            #[inline(always)]
            |exit| self.corner_at(exit, arrangement, line, segment, &sides),
            #[inline(always)]
            |half, start, corners| add_cut(half, start, line, segment, corners),
        );
        arrangement.sides = sides;
        let [positive, negative] = halves?;
        let halves = [Self { corners: positive }, Self { corners: negative }];
        debug_assert!(halves.iter().all(|half| half.turning_corners().count() >= 3), "both halves have area");
        Some(halves)
    }

    /// The corner where the line meets the boundary. If the segment ends there, its point is reused.
    #[inline(always)]
    fn corner_at(
        &self,
        exit: Exit,
        arrangement: &mut FaceArrangement,
        line: LineId,
        segment: Option<[Endpoint; 2]>,
        sides: &[PointSide],
    ) -> Corner {
        let end = segment.map(|ends| ends[exit.half]).filter(|end| end.on_boundary.is_some());
        let (last, next, required) =
            (self.corners[exit.last], self.corners[exit.next], end.is_some_and(|end| !end.clipped));
        if exit.at_corner {
            return Corner { required: required || next.required, ..next };
        }
        let crossing = || {
            let (support, values) =
                (arrangement.lines[last.line].plane, [sides[exit.last].value, sides[exit.next].value]);
            arrangement.add_crossing(support, [last.point, next.point], line, values)
        };
        Corner { point: end.map_or_else(crossing, |end| end.point), required, ..last }
    }

    /// Makes a segment that lies on the boundary, along `line`, constrained. The segment may be a single
    /// point.
    pub fn imprint(&mut self, arrangement: &FaceArrangement, line: LineId, [a, b]: [Endpoint; 2]) {
        let starts_line =
            |(previous, corner): (&Corner, &Corner)| corner.line == line && previous.line != line;
        let Some(mut start) = self.with_previous().position(starts_line) else { return };
        let run_from = |piece: &Self, start| {
            piece.corners[start..].iter().take_while(|it: &&Corner| it.line == line).count()
        };
        // The edges on the line, and the corner after them, must not wrap around the end of the list.
        if start + run_from(self, start) == self.corners.len() {
            self.corners.rotate_left(std::mem::take(&mut start));
        }
        let (end, count, is_point) = (start + run_from(self, start), self.corners.len(), a.point == b.point);
        let [from, to] = [start, end].map(|index| &arrangement.points[self.corners[index].point]);
        let direction = arrangement.operands.direction(from, to);
        let first = self.find_or_insert(arrangement, start..end, direction, a.point, is_point || !a.clipped);
        if !is_point {
            let (end, count) = (end + self.corners.len() - count, self.corners.len());
            let second = self.find_or_insert(arrangement, start..end, direction, b.point, !b.clipped);
            let first = first + usize::from(self.corners.len() > count && second <= first);
            self.corners[first.min(second)..first.max(second)]
                .iter_mut()
                .for_each(|corner| corner.constrained = true);
        }
    }

    /// The position of the corner at a point, which is inserted if there is none. The point lies on the
    /// `edges`, which all run in one `direction`.
    #[inline(always)]
    fn find_or_insert(
        &mut self,
        arrangement: &FaceArrangement,
        edges: Range<usize>,
        direction: Direction,
        id: PointId,
        required: bool,
    ) -> usize {
        let (point, mut index) = (&arrangement.points[id], edges.start);
        let order = loop {
            let corner = &arrangement.points[self.corners[index].point];
            let order = arrangement.operands.compare_along(direction, corner, point);
            if order != Sign::Negative || index == edges.end {
                break order;
            }
            index += 1;
        };
        if order == Sign::Positive && index > edges.start {
            self.corners.insert(index, Corner { point: id, required: false, ..self.corners[index - 1] });
        } else if required && point.interval.is_exact() {
            // Of two forms of one point, the explicit one is cheaper in every later predicate.
            self.corners[index].point = id;
        }
        self.corners[index].required |= required;
        index
    }
}

/// Adds the corners along a cut, from the corner where the boundary leaves the `half`. An endpoint of the
/// segment that lies inside the piece becomes a corner, between a constrained edge and an auxiliary one.
#[inline(always)]
fn add_cut(
    half: usize,
    start: &Corner,
    line: LineId,
    segment: Option<[Endpoint; 2]>,
    corners: &mut Vec<Corner>,
) {
    let along = Corner { line, inward: [Sign::Positive, Sign::Negative][half], ..*start };
    corners
        .push(Corner { constrained: segment.is_some_and(|ends| ends[half].on_boundary.is_some()), ..along });
    if let Some(ends) = segment {
        for (end, constrained) in [(ends[half], true), (ends[1 - half], false)] {
            if end.on_boundary.is_none() {
                corners.push(Corner { point: end.point, constrained, required: true, ..along });
            }
        }
    }
}
