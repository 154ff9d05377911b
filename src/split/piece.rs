//! Convex pieces of a face, and cutting them along a line.
//!
//! A cut runs across the whole piece, farther than the contact that called for it. So a piece's
//! boundary records which stretches are real: only those can become edges of the result.

use std::ops::Range;

use super::sheet::{LineId, Sheet, SpotId, Standing};
use crate::exact::Sign;

/// A corner, and the edge from it to the next.
#[derive(Clone, Copy, Debug)]
pub struct Corner {
    pub spot: SpotId,
    pub line: LineId,
    /// The side of the line that the piece is on.
    pub inward: Sign,
    /// Whether the edge lies on another face, or on this face's own edge.
    pub real: bool,
    /// Whether a contact ends here, so that the corner may be a vertex of the result.
    pub pinned: bool,
}

/// A convex polygon with area, in the order of its face. Several edges in a row may share a line.
#[derive(Clone, Debug)]
pub struct Piece {
    pub corners: Vec<Corner>,
}

/// An end of a contact.
#[derive(Clone, Copy, Debug)]
pub struct End {
    pub spot: SpotId,
    /// Whether the contact goes on beyond the piece.
    pub clipped: bool,
    /// A line of the piece's boundary that it is on, if any.
    pub rim: Option<LineId>,
}

impl End {
    #[inline(always)]
    pub fn at(spot: SpotId) -> Self {
        Self { spot, clipped: false, rim: None }
    }
}

impl Corner {
    /// Whether it is only where a cut happened to pass.
    #[inline(always)]
    pub fn is_soft(&self, previous: &Self) -> bool {
        !(self.pinned || previous.real && self.real && previous.line != self.line)
    }
}

impl Piece {
    /// Each corner, after the one before it.
    #[inline(always)]
    pub fn with_previous(&self) -> impl Iterator<Item = (&Corner, &Corner)> + Clone {
        let mut previous = &self.corners[self.corners.len() - 1];
        self.corners.iter().map(move |corner| (std::mem::replace(&mut previous, corner), corner))
    }

    /// The corners at which a new line starts. No three are collinear.
    #[inline(always)]
    pub fn turning_corners(&self) -> impl Iterator<Item = &Corner> + Clone {
        self.with_previous()
            .filter(|(previous, corner)| previous.line != corner.line)
            .map(|(_, corner)| corner)
    }

    #[inline(always)]
    pub fn after(&self, index: usize) -> usize {
        if index + 1 == self.corners.len() { 0 } else { index + 1 }
    }

    /// The parts on the positive and the negative side, unless the line misses the piece's interior.
    /// A `segment` on the line, with the positive side on its left, is imprinted on both.
    pub fn cut(&self, sheet: &mut Sheet, line: LineId, segment: Option<[End; 2]>) -> Option<[Self; 2]> {
        let mut standings = std::mem::take(&mut sheet.standings);
        standings.clear();
        standings.extend(self.corners.iter().map(|corner| sheet.stand(sheet.line(line), corner.spot)));
        let halves = self.halves(sheet, line, segment, &standings);
        sheet.standings = standings;
        halves
    }

    #[inline(always)]
    fn halves(
        &self,
        sheet: &mut Sheet,
        line: LineId,
        segment: Option<[End; 2]>,
        standings: &[Standing],
    ) -> Option<[Self; 2]> {
        const SIDES: [Sign; 2] = [Sign::Positive, Sign::Negative];
        // The last corner on each side.
        let mut lasts = [usize::MAX; 2];
        for (index, standing) in standings.iter().enumerate() {
            if standing.sign != Sign::Zero && standing.sign != standings[self.after(index)].sign {
                lasts[usize::from(standing.sign == Sign::Negative)] = index;
            }
        }
        if lasts.contains(&usize::MAX) {
            return None;
        }
        // Where the boundary leaves each side, as a corner with the edge that goes on, and the corner after.
        let mut leave = |side: usize| {
            let (last, next) = (lasts[side], self.after(lasts[side]));
            let end = segment.map(|ends| ends[side]).filter(|end| end.rim.is_some());
            let (edge, pinned) = (self.corners[last], end.is_some_and(|end| !end.clipped));
            if standings[next].sign == Sign::Zero {
                let corner = self.corners[next];
                return (Corner { pinned: pinned || corner.pinned, ..corner }, self.after(next));
            }
            let (spots, standings) =
                ([edge.spot, self.corners[next].spot], [standings[last], standings[next]]);
            let spot = end.map_or_else(|| sheet.cross(edge.line, spots, line, standings), |end| end.spot);
            (Corner { spot, pinned, ..edge }, next)
        };
        let exits = [leave(0), leave(1)];
        let half = |side: usize| {
            let ((entry, first), last) = (exits[1 - side], lasts[side]);
            let mut corners = Vec::with_capacity(self.corners.len() + 4);
            let along = Corner { line, inward: SIDES[side], real: false, ..exits[side].0 };
            corners.push(Corner { real: segment.is_some_and(|ends| ends[side].rim.is_some()), ..along });
            if let Some(ends) = segment {
                for (end, real) in [(ends[side], true), (ends[1 - side], false)] {
                    if end.rim.is_none() {
                        corners.push(Corner { spot: end.spot, real, pinned: true, ..along });
                    }
                }
            }
            corners.push(entry);
            let mut index = first;
            while index != last {
                corners.push(self.corners[index]);
                index = self.after(index);
            }
            corners.push(self.corners[last]);
            Self { corners }
        };
        Some([half(0), half(1)])
    }

    /// Records a contact that lies along the piece's edges on `line`. Its ends may be one point.
    pub fn imprint(&mut self, sheet: &Sheet, line: LineId, [a, b]: [End; 2]) {
        let is_point = a.spot == b.spot;
        let start =
            self.with_previous().position(|(previous, corner)| corner.line == line && previous.line != line);
        let Some(start) = start else { return };
        let mut run = self.corners[start..].iter().take_while(|corner| corner.line == line).count();
        let mut start = start;
        if start + run == self.corners.len() {
            self.corners.rotate_left(std::mem::take(&mut start));
            run = self.corners.iter().take_while(|corner| corner.line == line).count();
        }
        let [from, to] = [start, start + run].map(|index| sheet.spot(self.corners[index].spot));
        let (heading, count) = (sheet.scene.heading(from, to), self.corners.len());
        let first = self.place(sheet, start..start + run, heading, a.spot, is_point || !a.clipped);
        if !is_point {
            let (added, count) = (self.corners.len() - count, self.corners.len());
            let second = self.place(sheet, start..start + run + added, heading, b.spot, !b.clipped);
            let first = first + usize::from(self.corners.len() > count && second <= first);
            self.corners[first.min(second)..first.max(second)]
                .iter_mut()
                .for_each(|corner| corner.real = true);
        }
    }

    /// Finds or makes the corner at a spot, which lies on some `edges` that share a line and a heading.
    #[inline(always)]
    fn place(
        &mut self,
        sheet: &Sheet,
        edges: Range<usize>,
        (axis, way): (usize, Sign),
        id: SpotId,
        pin: bool,
    ) -> usize {
        let (spot, mut index) = (sheet.spot(id), edges.start);
        let lead = loop {
            let lead = sheet.scene.compare(sheet.spot(self.corners[index].spot), spot, axis) * way;
            if lead != Sign::Negative || index == edges.end {
                break lead;
            }
            index += 1;
        };
        if lead == Sign::Positive && index > edges.start {
            self.corners.insert(index, Corner { spot: id, pinned: false, ..self.corners[index - 1] });
        } else if pin && spot.estimate.is_exact() {
            self.corners[index].spot = id;
        }
        self.corners[index].pinned |= pin;
        index
    }
}
