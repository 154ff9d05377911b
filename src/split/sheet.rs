//! The plane of the face that is being cut, with the lines and points drawn on it so far.

use super::piece::{Corner, Piece};
use super::site::{Cut, Edge, Id, Scene, Site, Spot};
use crate::exact::vector::{Vector, add, greater, reach, scale};
use crate::exact::{Estimate, Gauge, Point, Reading, Sign, orient3d, side};
use crate::solid::pair::view_of;
use crate::solid::ray::Probe;
use crate::spatial::Crowd;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SpotId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LineId(pub u32);

/// Where a cut meets the sheet.
#[derive(Clone, Copy, Debug)]
pub struct Line {
    pub cut: Cut,
    pub gauge: Gauge,
}

/// The exact side of a plane that a point is on, and about how far.
#[derive(Clone, Copy, Debug)]
pub struct Standing {
    pub sign: Sign,
    pub reading: Reading,
}

pub struct Sheet<'a> {
    pub scene: Scene<'a>,
    pub face: Id,
    pub corners: [Vector; 3],
    pub gauge: Gauge,
    /// The axis that the face is seen along, and how it turns there.
    pub view: (usize, Sign),
    pub spots: Vec<Spot>,
    pub lines: Vec<Line>,
}

impl<'a> Sheet<'a> {
    /// Of no use until it is turned to a face.
    pub fn new(scene: Scene<'a>) -> Self {
        let (corners, view) = ([[0.0; 3]; 3], (0, Sign::Zero));
        let (spots, lines) = (Vec::new(), Vec::new());
        Self { scene, face: Id::default(), corners, gauge: Gauge::through(corners), view, spots, lines }
    }

    /// Starts afresh on a face, and gives it as one piece. Its corners are the first three spots.
    pub fn turn_to(&mut self, face: Id) -> Piece {
        (self.face, self.corners) = (face, self.scene.corners(face));
        (self.gauge, self.view) = (Gauge::through(self.corners), view_of(self.corners));
        self.spots.clear();
        self.lines.clear();
        let triangle = self.scene.triangle(face);
        let mut corners = Vec::with_capacity(8);
        for (i, [from, to]) in crate::mesh::surface::edges(triangle).into_iter().enumerate() {
            let spot = self.add_vertex(Id { solid: face.solid, index: from }, self.corners[i]);
            let line = self.add_cut(Cut::Wall(Edge::new(face.solid, [from, to]), self.view.0 as u8));
            let inward = if from < to { self.view.1 } else { -self.view.1 };
            corners.push(Corner { spot, line, inward, real: true, pinned: true });
        }
        Piece { corners }
    }

    #[inline(always)]
    pub fn spot(&self, id: SpotId) -> &Spot {
        &self.spots[id.0 as usize]
    }

    #[inline(always)]
    pub fn line(&self, id: LineId) -> &Line {
        &self.lines[id.0 as usize]
    }

    #[inline]
    pub fn add_vertex(&mut self, vertex: Id, at: Vector) -> SpotId {
        self.spots.push(Spot { site: Site::Vertex(vertex), estimate: Estimate::exactly(at) });
        SpotId(self.spots.len() as u32 - 1)
    }

    /// Errors grow as estimates build on each other, so a blurred one is computed anew.
    #[inline]
    pub fn add_spot(&mut self, site: Site, estimate: Estimate) -> SpotId {
        let mut spot = Spot { site, estimate };
        if !estimate.is_sharp() {
            spot.estimate = self.scene.point(&spot).locate(estimate.at).estimate;
        }
        self.spots.push(spot);
        SpotId(self.spots.len() as u32 - 1)
    }

    #[inline]
    pub fn add_line(&mut self, line: Line) -> LineId {
        self.lines.push(line);
        LineId(self.lines.len() as u32 - 1)
    }

    #[inline]
    pub fn add_cut(&mut self, cut: Cut) -> LineId {
        self.add_line(Line { cut, gauge: Gauge::of(&self.scene.plane(cut)) })
    }

    /// The line across `axis` at a grid coordinate.
    pub fn add_level(&mut self, axis: usize, at: f64) -> LineId {
        self.add_cut(Cut::Level(axis as u8, (at + 0.0).to_bits()))
    }

    #[inline(always)]
    pub fn stand(&self, line: &Line, spot: SpotId) -> Standing {
        let spot = self.spot(spot);
        let reading = line.gauge.read(&spot.estimate);
        Standing { sign: reading.sign().unwrap_or_else(|| self.exact_side(line.cut, spot)), reading }
    }

    #[inline(never)]
    fn exact_side(&self, cut: Cut, spot: &Spot) -> Sign {
        if self.scene.is_on(&spot.site, cut) {
            Sign::Zero
        } else {
            side(&self.scene.plane(cut), &self.scene.point(spot))
        }
    }

    /// Where `line` crosses the stretch of `carrier` between two spots that stand on its two sides.
    #[inline]
    pub fn cross(
        &mut self,
        carrier: LineId,
        ends: [SpotId; 2],
        line: LineId,
        standings: [Standing; 2],
    ) -> SpotId {
        let Line { cut, gauge } = self.line(line);
        let estimates = [&self.spot(ends[0]).estimate, &self.spot(ends[1]).estimate];
        let estimate = Estimate::crossing(gauge, estimates, [standings[0].reading, standings[1].reading]);
        self.add_spot(self.scene.crossing(self.face, self.line(carrier).cut, *cut), estimate)
    }

    /// Whether a crowd of another solid has no contact with the sheet, by lying in its plane or off it.
    ///
    /// Two flat crowds that the tolerance would join have been parted already. A plain face must still find
    /// that it is nearly flush with one.
    pub fn passes_by(&self, crowd: &Crowd) -> bool {
        let [a, b, c] = self.corners;
        let has_flats = || self.scene.0[self.face.solid as usize].tree.flats().next().is_some();
        crowd.flat.is_some_and(|flat| flat.is_tilted() && flat.is_clear_of(self.corners) && has_flats())
            || crowd
                .plane
                .is_some_and(|plane| plane.iter().all(|&corner| orient3d(a, b, c, corner) == Sign::Zero))
    }

    /// Puts the estimates of a piece's corners into `polygon`, and gives their largest error.
    pub fn sketch(&self, piece: &Piece, polygon: &mut Vec<Vector>) -> f64 {
        let estimates = piece.corners.iter().map(|corner| &self.spot(corner.spot).estimate);
        polygon.clear();
        polygon.extend(estimates.clone().map(|estimate| estimate.at));
        estimates.fold(0.0, |largest, estimate| greater(largest, reach(estimate.error)))
    }

    /// A probe strictly within a piece: above a grid point if one is at hand.
    pub fn probe(&self, piece: &Piece) -> Probe {
        let turns = || piece.turning_corners();
        let (sum, count) = turns().fold(([0.0; 3], 0.0), |(sum, count), corner| {
            (add(sum, self.spot(corner.spot).estimate.at), count + 1.0)
        });
        let middle = scale(sum, 1.0 / count);
        let probe = Probe::lifted(self.corners, &self.gauge, middle, self.view);
        let within = |corner: &Corner| {
            let Line { cut, gauge } = self.line(corner.line);
            let sign = gauge.read(probe.estimate()).sign();
            sign.unwrap_or_else(|| side(&self.scene.plane(*cut), &probe.point())) == corner.inward
        };
        if turns().all(within) {
            return probe;
        }
        let mut points = turns().map(|corner| self.scene.point(self.spot(corner.spot)));
        let three = std::array::from_fn(|_| points.next().unwrap_or(Point::Grid(self.corners[0])));
        Probe::given(Point::amid(three), middle, self.view)
    }
}
