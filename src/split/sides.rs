//! Tells whether a piece is inside an operand: by its cage, by what neighbours found, or by a ray.

use super::Setting;
use super::memory::Answers;
use super::piece::Piece;
use super::sheet::{Line, Sheet};
use super::site::{Cut, Id};
use crate::classify::Sides;
use crate::exact::vector::{Vector, abs, dot};
use crate::exact::{Gauge, Sign};
use crate::solid::ray::Probe;
use crate::spatial::{Bounds, Side};

/// A piece of the sheet, to be asked about.
#[derive(Clone, Copy)]
pub struct Subject<'a, 's> {
    pub setting: &'a Setting<'s>,
    pub sheet: &'a Sheet<'s>,
    pub piece: &'a Piece,
}

/// What an operand's cage or balls tell of a whole piece.
pub enum Verdict {
    /// Its surface stays clear of the piece.
    Clear(Sides),
    /// The piece is within the operand, but touches its surface.
    Touching(Sides),
    Unknown,
}

impl Subject<'_, '_> {
    /// The piece is within `margin` of the `polygon`. Faces that are nearly flush with it leave it unknown.
    #[inline]
    pub fn verdict(self, operand: u32, polygon: &[Vector], margin: f64) -> Verdict {
        let Some(cage) = &self.setting.cages[operand as usize] else {
            let balls = self.setting.balls[operand as usize].as_ref();
            let winding = balls.and_then(|balls| balls.side_of(polygon, margin).winding());
            return winding
                .map_or(Verdict::Unknown, |winding| Verdict::Clear(Sides::of_windings(winding, winding)));
        };
        match cage.side_of(polygon, margin) {
            Side::Outside => Verdict::Clear(Sides::OUTSIDE),
            Side::Inside => Verdict::Clear(Sides::INSIDE),
            Side::Against(planes) => {
                self.against(operand, cage.faces(planes), margin).map_or(Verdict::Unknown, Verdict::Touching)
            }
            Side::Unknown => Verdict::Unknown,
        }
    }

    /// The sides of a piece that is behind all planes of a cage but perhaps those of some `faces`, provided
    /// that each corner is on each of those, or more than `margin` behind it.
    fn against(self, solid: u32, faces: impl Iterator<Item = (u32, bool)>, margin: f64) -> Option<Sides> {
        let mut sides = Sides::INSIDE;
        for (index, is_supporting) in faces {
            let face = Id { solid, index };
            let line = Line { cut: Cut::Face(face), gauge: Gauge::through(self.sheet.scene.corners(face)) };
            let (depth, mut coplanar) = (dot(abs(line.gauge.normal), [margin; 3]), true);
            for corner in self.piece.turning_corners() {
                let standing = self.sheet.stand(&line, corner.spot);
                match standing.sign {
                    Sign::Zero => {}
                    Sign::Negative if standing.reading.value < -depth => coplanar = false,
                    _ => return None,
                }
            }
            if coplanar {
                let (axis, facing) = self.sheet.view;
                let alike = Sign::of(line.gauge.normal[axis]) == facing;
                let is_sure = line.gauge.normal[axis].abs() > line.gauge.slack[axis];
                sides = (is_supporting && is_sure).then_some(if alike {
                    Sides::BEHIND
                } else {
                    Sides::IN_FRONT
                })?;
            }
        }
        Some(sides)
    }

    /// For a piece that no contact with the operand passes through. `probe` keeps one within the piece.
    pub fn sides(self, operand: u32, probe: &mut Option<Probe>) -> Sides {
        let caged = self.setting.cages[operand as usize].as_ref().and_then(|cage| {
            let (middle, error) = self.sheet.middle(self.piece);
            match cage.side_of(&[middle], error) {
                Side::Outside => Some(Sides::OUTSIDE),
                Side::Inside => Some(Sides::INSIDE),
                Side::Against(planes) => self.against(operand, cage.faces(planes), 0.0),
                Side::Unknown => None,
            }
        });
        caged.unwrap_or_else(|| {
            self.by_ray(probe.get_or_insert_with(|| self.sheet.probe(self.piece)), operand)
        })
    }

    /// The sides at the face's own corners in the piece, if it has any. They must be on one side of another
    /// solid's surface, and clear of it.
    pub fn sides_at_vertices(self, operand: u32, answers: &mut Answers) -> Option<Sides> {
        let (face, mut held) = (self.sheet.face, [false; 4]);
        self.piece.corners.iter().for_each(|corner| held[corner.spot.0.min(3) as usize] = true);
        let triangle = self.sheet.scene.triangle(face);
        let keys = (0..3).filter(|&i| held[i]).map(|i| [face.solid, triangle[i], operand]);
        let sides = keys.clone().find_map(|key| answers.get(key)).or_else(|| {
            let corner = self.sheet.corners[(0..3).find(|&i| held[i])?];
            let winding = self.sheet.scene.0[operand as usize].winding_at(corner);
            Some(Sides::of_windings(winding, winding))
        })?;
        keys.for_each(|key| answers.put(key, sides));
        Some(sides)
    }

    fn by_ray(self, probe: &Probe, operand: u32) -> Sides {
        let solid = &self.sheet.scene.0[operand as usize];
        if !solid.bounds.overlaps(&Bounds::around(probe.estimate())) {
            return Sides::OUTSIDE;
        }
        let winding = solid.winding(probe, |_| true);
        let sides = Sides::of_windings(winding.front, winding.back);
        // Of a solid's own coincident faces, the first that looks outward is its boundary.
        let Id { solid: own, index } = self.sheet.face;
        if operand == own && (sides != Sides::BEHIND || winding.first_alike != index) {
            Sides::OUTSIDE
        } else {
            sides
        }
    }
}
