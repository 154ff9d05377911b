//! Collects the contacts of one solid with one piece.
//!
//! Faces of another solid that lie in the piece's plane are no contacts: the rim of such a region is
//! drawn by the faces that leave the plane, and the edges within it change nothing.

use std::cell::Cell;

use super::contact::{Contact, Encounter, Remainder};
use super::piece::{End, Piece};
use super::sheet::{Line, LineId, Sheet};
use super::site::{Cut, Edge, Id, Site};
use crate::exact::vector::{Vector, greater, lesser};
use crate::exact::{Estimate, Gauge, Reading, Sign, orient3d};
use crate::mesh::surface::{Triangle, corners_of, edges};
use crate::solid::Role;
use crate::spatial::{Crowd, Query};

/// What a search came upon. It is used again and again, so as to keep its memory.
#[derive(Default)]
pub struct Findings {
    /// The contacts that pass through the piece. Those along its boundary are imprinted instead.
    pub contacts: Vec<Contact>,
    /// Whether there was a contact of either kind.
    pub touched: bool,
    /// Whether a face has a corner in the sheet's plane, and so may touch it unnoticed.
    pub grazed: bool,
    /// Whether any face came near enough to be looked at.
    pub near: bool,
    /// Whether every contact is decisive, and no corner or edge of either side lies on the other.
    pub generic: bool,
    candidates: Vec<u32>,
    /// The lines around the piece, each with its inner side.
    walls: Vec<(LineId, Sign)>,
}

pub struct Finder<'a, 's> {
    pub sheet: &'a mut Sheet<'s>,
    pub piece: &'a mut Piece,
    pub found: &'a mut Findings,
    /// If given, faces that do not reach to this side of the sheet are passed over.
    pub side: Option<Sign>,
    /// Readings this small may mean that two faces were meant to be flush.
    pub slack: f64,
    /// Receives the faces that might be.
    pub nearly_flush: &'a mut Vec<[Id; 2]>,
}

/// A face of the other solid.
struct Visitor {
    face: Id,
    triangle: Triangle,
    corners: [Vector; 3],
    /// Of its corners, over the sheet.
    heights: [Reading; 3],
}

impl Finder<'_, '_> {
    pub fn search(&mut self, solid: u32, query: &Query) {
        let (own, other) = (self.sheet.face, &self.sheet.scene.0[solid as usize]);
        let passed_by = Cell::new(false);
        let skipped = |crowd: &Crowd| {
            let skipped = solid != own.solid && self.sheet.passes_by(crowd);
            passed_by.set(passed_by.get() || skipped);
            skipped
        };
        let found = &mut *self.found;
        found.candidates.clear();
        found.contacts.clear();
        other.tree.gather(query, &skipped, &mut found.candidates);
        (found.touched, found.grazed, found.generic) = (false, passed_by.get(), true);
        found.near = !found.candidates.is_empty();
        if !found.near {
            return;
        }
        found.walls.clear();
        self.piece.turning_corners().for_each(|corner| found.walls.push((corner.line, corner.inward)));
        for candidate in 0..self.found.candidates.len() {
            let face = Id { solid, index: self.found.candidates[candidate] };
            let role = other.roles[face.index as usize];
            if role == Role::Boundary && solid != own.solid || role == Role::Tangled && face != own {
                let triangle = other.surface.triangles[face.index as usize];
                let corners @ [a, b, c] = corners_of(&other.surface.points, triangle);
                let gauge = &self.sheet.gauge;
                let heights = [gauge.read_exact(a), gauge.read_exact(b), gauge.read_exact(c)];
                self.meet(&Visitor { face, triangle, corners, heights }, role == Role::Boundary);
            }
        }
    }

    #[inline(always)]
    fn meet(&mut self, visitor @ Visitor { face, corners, heights, .. }: &Visitor, is_boundary: bool) {
        let sheet = &*self.sheet;
        let (x, y, z) = (heights[0].value, heights[1].value, heights[2].value);
        let (lowest, highest) = (lesser(lesser(x, y), z), greater(greater(x, y), z));
        let margin = self.slack + 2.0 * (heights[0].error + heights[1].error + heights[2].error);
        if lowest > margin || highest < -margin {
            return;
        }
        let sign = |i: usize| heights[i].sign().unwrap_or_else(|| exact_height(&sheet.corners, &corners[i]));
        let signs = [sign(0), sign(1), sign(2)];
        let has = |sign: Sign| (signs[0] == sign) | (signs[1] == sign) | (signs[2] == sign);
        let (above, on, below) = (has(Sign::Positive), has(Sign::Zero), has(Sign::Negative));
        self.found.grazed |= on;
        if !(above | below) {
            if face.solid == sheet.face.solid {
                self.outline(visitor);
            }
            return;
        }
        // They need be within the slack only where they overlap, so this is a wide net.
        let hugs = highest - lowest < 256.0 * self.slack && lowest <= self.slack && highest >= -self.slack;
        if hugs && face.solid != sheet.face.solid {
            self.nearly_flush.push([sheet.face, *face]);
        }
        if !(on | above & below) || self.side.is_some_and(|side| !has(side)) {
            return;
        }

        let tips = section(signs);
        let estimate = |(from, to): (usize, usize)| {
            let ends = [&Estimate::exactly(corners[from]), &Estimate::exactly(corners[to])];
            if from == to {
                *ends[0]
            } else {
                Estimate::crossing(&sheet.gauge, ends, [heights[from], heights[to]])
            }
        };
        let estimates = [estimate(tips[0]), estimate(tips[1])];
        if let Some(doubtful) = self.walls_in_doubt(&estimates) {
            self.take(visitor, tips, &estimates, doubtful, is_boundary & above & below, on);
        }
    }

    /// A bit for each wall that a segment is not plainly within, unless it is plainly beyond one.
    /// The last bit stands for all further walls.
    #[inline(always)]
    fn walls_in_doubt(&self, [from, to]: &[Estimate; 2]) -> Option<u64> {
        let mut doubtful = 0;
        for (index, &(line, inward)) in self.found.walls.iter().enumerate() {
            let (gauge, inward) = (&self.sheet.line(line).gauge, inward.unit());
            let (from, to) = (gauge.read(from), gauge.read(to));
            if from.is_surely(-inward) & to.is_surely(-inward) {
                return None;
            }
            doubtful |= u64::from(!(from.is_surely(inward) & to.is_surely(inward))) << index.min(63);
        }
        Some(doubtful)
    }

    /// Names the `tips` of a face's section, and takes what of it lies in the piece.
    #[inline(never)]
    fn take(
        &mut self,
        &Visitor { face, triangle, ref corners, .. }: &Visitor,
        tips: [(usize, usize); 2],
        estimates: &[Estimate; 2],
        doubtful: u64,
        decisive: bool,
        grazes: bool,
    ) {
        let sheet = &mut *self.sheet;
        let mark = sheet.spots.len();
        let mut end = |tip: usize| {
            let ends = [triangle[tips[tip].0], triangle[tips[tip].1]];
            let site = if ends[0] == ends[1] {
                Site::Vertex(Id { solid: face.solid, index: ends[0] })
            } else {
                Site::Piercing(Edge::new(face.solid, ends), Cut::Face(sheet.face))
            };
            End::at(sheet.add_spot(site, estimates[tip]))
        };
        let first = end(0);
        let ends = [first, if tips[0] == tips[1] { first } else { end(1) }];
        if self.clip(Cut::Face(face), || Gauge::through(*corners), ends, doubtful, decisive) {
            self.found.generic &= decisive & !grazes;
        } else {
            self.sheet.spots.truncate(mark);
        }
    }

    /// The edges of a face of the sheet's own solid that lies in its plane.
    #[inline(never)]
    fn outline(&mut self, &Visitor { face: Id { solid, .. }, triangle, corners, .. }: &Visitor) {
        let (scene, (axis, facing)) = (self.sheet.scene, self.sheet.view);
        let spots = [0, 1, 2].map(|i| self.sheet.add_vertex(Id { solid, index: triangle[i] }, corners[i]));
        for (i, edge) in edges(triangle).into_iter().enumerate() {
            let (from, to) = (End::at(spots[i]), End::at(spots[(i + 1) % 3]));
            let ends =
                if (edge[0] < edge[1]) == (facing == Sign::Positive) { [from, to] } else { [to, from] };
            let edge = Edge::new(solid, edge);
            let gauge = || Gauge::wall(scene.ends(edge), axis);
            self.found.generic &= !self.clip(Cut::Wall(edge, axis as u8), gauge, ends, u64::MAX, false);
        }
    }

    /// Takes what lies in the closed piece, and tells whether anything does.
    #[inline(always)]
    fn clip(
        &mut self,
        cut: Cut,
        gauge: impl FnOnce() -> Gauge,
        mut ends: [End; 2],
        doubtful: u64,
        decisive: bool,
    ) -> bool {
        let (mut along, mut generic) = (None, true);
        for (index, &(wall, inward)) in self.found.walls.iter().enumerate() {
            if doubtful >> index.min(63) & 1 == 0 {
                continue;
            }
            let encounter = Encounter::of(self.sheet, cut, ends, wall);
            generic &= !encounter.signs.contains(&Sign::Zero);
            match encounter.remainder(inward) {
                Remainder::Nothing => return false,
                Remainder::Along(rest) => (ends, along) = (rest, Some(wall)),
                Remainder::Beside(rest) => ends = rest,
            }
        }
        match along {
            Some(wall) => self.piece.imprint(self.sheet, wall, ends),
            None => {
                let line = self.sheet.add_line(Line { cut, gauge: gauge() });
                self.found.contacts.push(Contact { line, ends, decisive });
            }
        }
        (self.found.touched, self.found.generic) = (true, self.found.generic & generic);
        true
    }
}

#[inline(never)]
fn exact_height(&[a, b, c]: &[Vector; 3], point: &Vector) -> Sign {
    orient3d(a, b, c, *point)
}

/// Where a triangle's boundary rises through a plane and where it sinks, given its corners' sides. Each is an
/// edge, or twice the same corner. From the first to the second, the triangle looks to the left.
#[inline(always)]
fn section(signs: [Sign; 3]) -> [(usize, usize); 2] {
    const SECTIONS: [[(u8, u8); 2]; 27] = {
        let mut sections = [[(0, 0); 2]; 27];
        let mut case = 0;
        while case < 3 * 27 {
            let (code, i) = (case / 3, case % 3);
            let (heights, j) = ([code / 9, code / 3 % 3, code % 3], (i + 1) % 3);
            let (before, here, after) = (heights[(i + 2) % 3], heights[i], heights[j]);
            if here == 1 && after >= before {
                sections[code][0] = (i as u8, i as u8);
            }
            if here == 1 && after <= before {
                sections[code][1] = (i as u8, i as u8);
            }
            if here != 1 && here + after == 2 {
                sections[code][here / 2] = (i as u8, j as u8);
            }
            case += 1;
        }
        sections
    };
    let code = signs.iter().fold(0, |code, &sign| 3 * code + (sign as isize + 1) as usize);
    let [rising, sinking] = SECTIONS[code];
    [(rising.0.into(), rising.1.into()), (sinking.0.into(), sinking.1.into())]
}
