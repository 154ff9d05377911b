//! Splits a piece by an operand that intersects itself, and carries the winding numbers from cell to cell.
//!
//! Each cell of the partition has a reference point, and the winding numbers just in front of it and behind it.
//! A cell takes them from its parent, by counting the segments between the two points. Each segment that is left
//! in the cell can change them by 1, in a known direction. That bounds them over the whole cell, so a buried
//! cell is dropped without further cuts. EMBER does the same in space (Trettner, Nehring-Wirxel and Kobbelt, 2022).

use super::{Membership, Sides, ray_origin, side_of_line, sides_by_ray};
use crate::engine::prepare::OperandId;
use crate::engine::split::{FaceArrangement, FoundSegments, Halves, Piece, Segment, cut_once};
use crate::exact::{IntervalPoint, Sign};
use crate::validate::winding::RayOrigin;

/// The winding numbers just in front of a face, and just behind it.
type Windings = [i32; 2];

struct Cell {
    piece: Piece,
    /// The position of its first segment. The segments are a stack, as the cells are.
    first: usize,
    reference: RayOrigin,
    /// At the reference point. `None` if the parent could not pass them on.
    windings: Option<Windings>,
}

/// Its memory is reused from piece to piece.
#[derive(Default)]
pub struct WindingCells {
    pending: Vec<Cell>,
    /// The segments of the current cell, each with the side of it that the reference point is on.
    seen: Vec<(Segment, Sign)>,
}

/// The operand that splits a piece.
#[derive(Clone, Copy)]
pub struct Splitter {
    pub operand: OperandId,
    /// If given, the segments tell the winding numbers on this side of the piece only.
    pub relevant_side: Option<Sign>,
}

impl WindingCells {
    /// Adds the parts of a piece to `leaves` with their sides, except those that `would_drop`. Returns whether any
    /// was dropped.
    pub fn partition(
        &mut self,
        arrangement: &mut FaceArrangement,
        piece: &Piece,
        splitter: Splitter,
        found: &mut FoundSegments,
        mut would_drop: impl FnMut(Sides) -> bool,
        leaves: &mut Vec<(Piece, Sides)>,
    ) -> bool {
        let (segments, is_own) = (&mut found.segments, splitter.operand == arrangement.face.operand);
        let reference = ray_origin(arrangement, piece);
        self.pending.push(Cell { piece: piece.clone(), first: 0, reference, windings: None });
        let mut dropped_any = false;
        while let Some(Cell { piece, first, reference, windings }) = self.pending.pop() {
            let side_of = |segment: &Segment| side_of_line(arrangement, segment.line, &reference);
            self.seen.clear();
            self.seen.extend(segments[first..].iter().map(|segment| (*segment, side_of(segment))));
            let by_ray = || splitter.windings_by_ray(arrangement, &reference);
            debug_assert!(windings.is_none_or(|carried| splitter.relevant(carried) == by_ray()));
            let is_on_a_line = self.seen.iter().any(|&(_, side)| side == Sign::Zero);
            let windings = windings.or_else(|| (!is_on_a_line).then(by_ray));

            let cuts = self.seen.iter().filter(|(segment, _)| segment.kind.cuts()).count();
            let sides = match windings.map(|windings| self.sides(windings, splitter, cuts > 0)) {
                // Only a ray tells which of several coincident faces is the first.
                Some(Sides::ON_SAME) if is_own && found.has_own_coplanar_face && cuts == 0 => {
                    sides_by_ray(arrangement, &reference, splitter.operand)
                }
                // A part of the operand's own face that cannot bound it is reported as outside, which drops it.
                Some(Sides([Membership::Inside, _] | [_, Membership::Outside])) if is_own => Sides::OUTSIDE,
                Some(sides) => sides,
                None if cuts == 0 => sides_by_ray(arrangement, &reference, splitter.operand),
                None => Sides::UNKNOWN,
            };
            let is_dropped = sides != Sides::UNKNOWN && would_drop(sides);
            if is_dropped || cuts == 0 || sides.agree() {
                dropped_any |= is_dropped;
                leaves.extend((!is_dropped).then_some((piece, sides)));
                segments.truncate(first);
                continue;
            }

            let positions = (first..).zip(&self.seen).filter(|(_, (segment, _))| segment.kind.cuts());
            let middle = positions.map(|(position, _)| position).nth(cuts / 2).unwrap_or(first);
            let Halves { pieces, segments: ranges, .. } =
                cut_once(arrangement, &piece, segments, first, cuts, middle);
            for (piece, own) in pieces.into_iter().zip(ranges) {
                let next = ray_origin(arrangement, &piece);
                let windings = windings.and_then(|from| self.carry(arrangement, from, [&reference, &next]));
                self.pending.push(Cell { piece, first: own.start, reference: next, windings });
            }
        }
        dropped_any
    }

    /// What holds for the whole cell. Redundant faces change no side, so a cell without cuts has the sides of its
    /// reference point.
    fn sides(&self, windings: Windings, splitter: Splitter, has_cuts: bool) -> Sides {
        let (mut least, mut most) = (windings, windings);
        for (segment, side) in self.seen.iter().filter(|_| has_cuts) {
            // A single point changes no winding number. It counts both ways, since the solid may have a corner there.
            for index in (0..2).filter(|&index| segment.kind.reaches[index]) {
                least[index] -= i32::from(*side != Sign::Positive || segment.is_point());
                most[index] += i32::from(*side != Sign::Negative || segment.is_point());
            }
        }
        let (least, most) = (splitter.relevant(least), splitter.relevant(most));
        Sides([0, 1].map(|index| match (least[index] > 0, most[index] > 0) {
            (true, _) => Membership::Inside,
            (_, false) => Membership::Outside,
            _ => Membership::Unknown,
        }))
    }

    /// The winding numbers at the end of a straight path from the reference point. Returns `None` if the path
    /// comes too close to the end of a segment for the intervals to decide, or ends on a segment's line. Under
    /// `--arithmetic gmp` the intervals decide nothing, so rays give the same numbers instead.
    fn carry(
        &self,
        arrangement: &FaceArrangement,
        mut windings: Windings,
        [from, to]: [&RayOrigin; 2],
    ) -> Option<Windings> {
        for &(segment, start) in &self.seen {
            let end = side_of_line(arrangement, segment.line, to);
            if end == Sign::Zero {
                return None;
            }
            if end == start || segment.is_point() {
                continue;
            }
            let side_of_path = |end: usize| {
                let point = &arrangement.points[segment.ends[end].point].interval;
                IntervalPoint::orient([from.interval(), to.interval(), point], arrangement.projection.axis)
                    .filter(|&side| side != Sign::Zero)
            };
            if side_of_path(0)? != side_of_path(1)? {
                (0..2).for_each(|index| {
                    windings[index] += start as i32 * i32::from(segment.kind.reaches[index])
                });
            }
        }
        Some(windings)
    }
}

impl Splitter {
    /// Any value will do for a side that is not relevant, so it gets that of the other.
    fn relevant(self, [front, back]: Windings) -> Windings {
        match self.relevant_side {
            Some(Sign::Positive) => [front; 2],
            Some(_) => [back; 2],
            None => [front, back],
        }
    }

    fn windings_by_ray(self, arrangement: &FaceArrangement, origin: &RayOrigin) -> Windings {
        let winding = arrangement.operands[self.operand].winding(origin);
        self.relevant([winding.front, winding.back])
    }
}
