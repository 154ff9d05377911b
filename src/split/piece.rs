//! Convex pieces of a face, and cutting them along a line.
//!
//! A cut runs across the whole piece, farther than the contact that called for it. So a piece's
//! boundary records which stretches are real: only those can become edges of the result.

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
}

impl Piece {
    /// Each corner, after the one before it.
    pub fn with_previous(&self) -> impl Iterator<Item = (&Corner, &Corner)> + Clone {
        self.corners.last().into_iter().chain(&self.corners).zip(&self.corners)
    }

    /// The corners at which a new line starts. No three are collinear.
    pub fn turning_corners(&self) -> impl Iterator<Item = &Corner> + Clone {
        self.with_previous()
            .filter(|(previous, corner)| previous.line != corner.line)
            .map(|(_, corner)| corner)
    }

    /// The parts on the positive and the negative side, unless the line misses the piece's interior.
    pub fn cut(&self, sheet: &mut Sheet, line: LineId) -> Option<[Self; 2]> {
        let cutter = *sheet.line(line);
        let mut parts = [(); 2].map(|()| Self { corners: Vec::with_capacity(self.corners.len() + 4) });
        let first = sheet.stand(&cutter, self.corners[0].spot);
        let (mut here, mut seen) = (first, [false; 2]);
        for (index, &corner) in self.corners.iter().enumerate() {
            let (next_spot, next): (_, Standing) = match self.corners.get(index + 1) {
                Some(next) => (next.spot, sheet.stand(&cutter, next.spot)),
                None => (self.corners[0].spot, first),
            };
            let crossing = (here.sign.opposes(next.sign))
                .then(|| sheet.cross(corner.line, [corner.spot, next_spot], line, [here, next]));
            for (part, inward) in [(0, Sign::Positive), (1, Sign::Negative)] {
                let (corners, along_cut) =
                    (&mut parts[part].corners, Corner { line, inward, real: false, ..corner });
                seen[part] |= here.sign == inward;
                if here.sign == inward {
                    corners.push(corner);
                    corners.extend(crossing.map(|spot| Corner { spot, pinned: false, ..along_cut }));
                } else if here.sign == Sign::Zero {
                    corners.push(if next.sign == inward { corner } else { along_cut });
                } else if let Some(spot) = crossing {
                    corners.push(Corner { spot, pinned: false, ..corner });
                }
            }
            here = next;
        }
        (seen == [true; 2]).then_some(parts)
    }

    /// Records a contact that lies along the piece's edges on `line`. Its ends may be one point.
    pub fn imprint(&mut self, sheet: &Sheet, line: LineId, [a, b]: [End; 2]) {
        let start =
            self.with_previous().position(|(previous, corner)| corner.line == line && previous.line != line);
        let Some(start) = start else { return };
        self.corners.rotate_left(start);
        let is_point = a.spot == b.spot;
        let first = self.place(sheet, a.spot, is_point || !a.clipped);
        if !is_point {
            let count = self.corners.len();
            let second = self.place(sheet, b.spot, !b.clipped);
            let first = first + usize::from(self.corners.len() > count && second <= first);
            self.corners[first.min(second)..first.max(second)]
                .iter_mut()
                .for_each(|corner| corner.real = true);
        }
    }

    /// Finds or makes the corner at a spot, which lies on the edges that share the first corner's line.
    fn place(&mut self, sheet: &Sheet, id: SpotId, pin: bool) -> usize {
        let last = self.corners.iter().take_while(|corner| corner.line == self.corners[0].line).count();
        let (spot, at) = (sheet.spot(id), |index: usize| sheet.spot(self.corners[index].spot));
        let named = (0..=last).find(|&index| self.corners[index].spot == id || at(index).site == spot.site);
        let (index, coincides) = named.map_or_else(
            || {
                let (axis, way) = sheet.scene.heading(at(0), at(last));
                let lead = |index| (index, sheet.scene.compare(at(index), spot, axis) * way);
                let reached = (0..=last).map(lead).find(|&(_, lead)| lead != Sign::Negative);
                reached.map_or((last, true), |(index, lead)| (index, lead == Sign::Zero || index == 0))
            },
            |index| (index, true),
        );
        if !coincides {
            self.corners.insert(index, Corner { spot: id, pinned: false, ..self.corners[index - 1] });
        } else if spot.estimate.is_exact() && pin {
            self.corners[index].spot = id;
        }
        self.corners[index].pinned |= pin;
        index
    }
}
