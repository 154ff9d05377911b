//! Where the faces of a solid meet a piece.
//!
//! Faces of another solid that lie in the piece's plane are no contacts: the rim of such a region is
//! drawn by the faces that leave the plane, and the edges within it change nothing.

use std::ops::ControlFlow;

use super::piece::{End, Piece};
use super::sheet::{Line, LineId, Sheet, SpotId, Standing};
use super::site::{Cut, Edge, Id, Site};
use crate::exact::vector::{Vector, greater, lesser};
use crate::exact::{Estimate, Gauge, Sign, orient3d};
use crate::mesh::surface::edges;
use crate::solid::Role;
use crate::spatial::{Crowd, Query};

/// A segment or a point that passes through a piece's interior.
#[derive(Clone, Copy, Debug)]
pub struct Contact {
    pub line: LineId,
    pub ends: [End; 2],
    /// Whether its solid lies just behind it, on both sides of the sheet, and not in front of it.
    pub decisive: bool,
}

/// What is left of a contact on one side of a line.
pub enum Remainder {
    Nothing,
    /// A point or a segment on the line itself.
    Along([End; 2]),
    /// Something that reaches off the line.
    Beside([End; 2]),
}

impl Contact {
    pub fn is_point(&self) -> bool {
        self.ends[0].spot == self.ends[1].spot
    }

    #[inline(always)]
    pub fn standings(&self, sheet: &Sheet, line: LineId) -> [Standing; 2] {
        let line = sheet.line(line);
        [sheet.stand(line, self.ends[0].spot), sheet.stand(line, self.ends[1].spot)]
    }

    /// The end that `line` makes by crossing the contact, if it does.
    #[inline(always)]
    pub fn crossing(&self, sheet: &mut Sheet, line: LineId, standings: [Standing; 2]) -> Option<End> {
        let spots = [self.ends[0].spot, self.ends[1].spot];
        let crosses = standings[0].sign.opposes(standings[1].sign);
        crosses.then(|| End { spot: sheet.cross(self.line, spots, line, standings), clipped: true })
    }

    #[inline(always)]
    pub fn remainder(&self, standings: [Standing; 2], crossing: Option<End>, inward: Sign) -> Remainder {
        let [a, b] = self.ends;
        match (standings[0].sign * inward, standings[1].sign * inward, crossing) {
            (Sign::Positive, _, Some(crossing)) => Remainder::Beside([a, crossing]),
            (_, _, Some(crossing)) => Remainder::Beside([crossing, b]),
            (Sign::Positive, _, _) | (_, Sign::Positive, _) => Remainder::Beside([a, b]),
            (Sign::Zero, Sign::Zero, _) => Remainder::Along([a, b]),
            (Sign::Zero, _, _) => Remainder::Along([a, a]),
            (_, Sign::Zero, _) => Remainder::Along([b, b]),
            _ => Remainder::Nothing,
        }
    }
}

/// Collects the contacts of one solid with one piece.
pub struct Finder<'a, 's> {
    pub sheet: &'a mut Sheet<'s>,
    pub piece: &'a mut Piece,
    /// The contacts that pass through the piece. Those along its boundary are imprinted instead.
    pub contacts: Vec<Contact>,
    /// Whether there was a contact of either kind.
    pub touched: bool,
    /// Whether a face has a corner in the sheet's plane, and so may touch it unnoticed.
    pub grazed: bool,
    /// Whether any face came near enough to be looked at.
    pub near: bool,
    /// If given, faces that do not reach to this side of the sheet are passed over.
    pub side: Option<Sign>,
    /// Readings this small may mean that two faces were meant to be flush.
    pub slack: f64,
    /// Receives the faces that might be.
    pub nearly_flush: &'a mut Vec<[Id; 2]>,
}

impl Finder<'_, '_> {
    pub fn search(&mut self, solid: u32, query: &Query, candidates: &mut Vec<u32>) {
        let own = self.sheet.face;
        let other = &self.sheet.scene.0[solid as usize];
        let skipped = |crowd: &Crowd| solid != own.solid && self.sheet.passes_by(crowd);
        let _ = other.tree.search(query, skipped, |face| {
            candidates.push(face as u32);
            ControlFlow::<()>::Continue(())
        });
        self.near = !candidates.is_empty();
        for index in candidates.drain(..) {
            match other.roles[index as usize] {
                Role::Boundary if solid != own.solid => self.meet(Id { solid, index }, true),
                Role::Tangled if (Id { solid, index }) != own => self.meet(Id { solid, index }, false),
                _ => {}
            }
        }
    }

    #[inline]
    fn meet(&mut self, face: Id, is_boundary: bool) {
        let sheet = &*self.sheet;
        let corners = sheet.scene.corners(face);
        let readings = [
            sheet.gauge.read_exact(corners[0]),
            sheet.gauge.read_exact(corners[1]),
            sheet.gauge.read_exact(corners[2]),
        ];
        let (x, y, z) = (readings[0].value, readings[1].value, readings[2].value);
        let (lowest, highest) = (lesser(lesser(x, y), z), greater(greater(x, y), z));
        let margin = self.slack + 2.0 * (readings[0].error + readings[1].error + readings[2].error);
        if lowest > margin || highest < -margin {
            return;
        }
        let [a, b, c] = sheet.corners;
        let stand = |i: usize| Standing {
            sign: readings[i].sign().unwrap_or_else(|| orient3d(a, b, c, corners[i])),
            reading: readings[i],
        };
        let heights = [stand(0), stand(1), stand(2)];
        self.grazed |= heights.iter().any(|height| height.sign == Sign::Zero);
        let level = heights[0].sign == heights[1].sign && heights[1].sign == heights[2].sign;
        if level && heights[0].sign == Sign::Zero {
            if face.solid == sheet.face.solid {
                self.outline(face, corners);
            }
            return;
        }
        // They need be within the slack only where they overlap, so this is a wide net.
        let hugs = highest - lowest < 256.0 * self.slack && lowest <= self.slack && highest >= -self.slack;
        if hugs && face.solid != sheet.face.solid {
            self.nearly_flush.push([sheet.face, face]);
        }
        if level || self.side.is_some_and(|side| heights.iter().all(|height| height.sign != side)) {
            return;
        }

        let line = Line { cut: Cut::Face(face), gauge: Gauge::through(corners) };
        let side = sheet.stand(&line, self.piece.corners[0].spot).sign;
        if side != Sign::Zero
            && self.piece.corners[1..].iter().all(|c| sheet.stand(&line, c.spot).sign == side)
        {
            return;
        }
        let marks = (sheet.spots.len(), sheet.lines.len());
        let contact = Contact {
            line: self.sheet.add_line(line),
            ends: self.section(face, corners, heights).map(|spot| End { spot, clipped: false }),
            decisive: is_boundary
                && [(0, 1), (1, 2), (2, 0)].iter().any(|&(i, j)| heights[i].sign.opposes(heights[j].sign)),
        };
        if !self.clip(contact) {
            self.sheet.spots.truncate(marks.0);
            self.sheet.lines.truncate(marks.1);
        }
    }

    /// The ends of what a face has in the sheet's plane. It must have something, but not all.
    #[inline]
    fn section(&mut self, face: Id, corners: [Vector; 3], heights: [Standing; 3]) -> [SpotId; 2] {
        let sheet = &mut *self.sheet;
        let triangle = sheet.scene.triangle(face);
        let (mut ends, mut count) = ([SpotId(0); 2], 0);
        for (i, j) in [(0, 1), (1, 2), (2, 0)] {
            ends[count % 2] = if heights[i].sign == Sign::Zero {
                sheet.add_vertex(Id { solid: face.solid, index: triangle[i] }, corners[i])
            } else if heights[i].sign.opposes(heights[j].sign) {
                let (from, to) = (Estimate::exactly(corners[i]), Estimate::exactly(corners[j]));
                let estimate =
                    Estimate::crossing(&sheet.gauge, [&from, &to], [heights[i].reading, heights[j].reading]);
                let edge = Edge::new(face.solid, [triangle[i], triangle[j]]);
                sheet.add_spot(Site::Piercing(edge, Cut::Face(sheet.face)), estimate)
            } else {
                continue;
            };
            count += 1;
        }
        [ends[0], ends[count - 1]]
    }

    /// The edges of a face of the sheet's own solid that lies in its plane.
    fn outline(&mut self, face: Id, corners: [Vector; 3]) {
        let triangle = self.sheet.scene.triangle(face);
        let ends = [0, 1, 2].map(|i| End {
            spot: self.sheet.add_vertex(Id { solid: face.solid, index: triangle[i] }, corners[i]),
            clipped: false,
        });
        for (i, edge) in edges(triangle).into_iter().enumerate() {
            let line = self.sheet.add_cut(Cut::Wall(Edge::new(face.solid, edge), self.sheet.view.0 as u8));
            self.clip(Contact { line, ends: [ends[i], ends[(i + 1) % 3]], decisive: false });
        }
    }

    /// Takes what lies in the closed piece, and tells whether anything does.
    #[inline]
    fn clip(&mut self, mut contact: Contact) -> bool {
        let mut along = None;
        for corner in self.piece.turning_corners() {
            let standings = contact.standings(self.sheet, corner.line);
            let crossing = contact.crossing(self.sheet, corner.line, standings);
            match contact.remainder(standings, crossing, corner.inward) {
                Remainder::Nothing => return false,
                Remainder::Along(ends) => (contact.ends, along) = (ends, Some(corner.line)),
                Remainder::Beside(ends) => contact.ends = ends,
            }
        }
        match along {
            Some(line) => self.piece.imprint(self.sheet, line, contact.ends),
            None => self.contacts.push(contact),
        }
        self.touched = true;
        true
    }
}
