//! The plane of the face that is being cut, with the lines and points drawn on it so far.

use super::piece::{Corner, Piece};
use super::site::{Cut, Edge, Id, Scene, Site, Spot};
use crate::exact::vector::{Vector, add, flatten, greater, reach, scale};
use crate::exact::{Estimate, Gauge, Point, Reading, Sign, orient2d, orient3d, side};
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
    /// Room for a cut to work in.
    pub standings: Vec<Standing>,
}

impl<'a> Sheet<'a> {
    /// Of no use until it is turned to a face.
    pub fn new(scene: Scene<'a>) -> Self {
        let (corners, view) = ([[0.0; 3]; 3], (0, Sign::Zero));
        let (face, gauge) = (Id::default(), Gauge::through(corners));
        Self {
            scene,
            face,
            corners,
            gauge,
            view,
            spots: vec![Spot { site: Site::Vertex(face), estimate: Estimate::exactly(corners[0]) }; 3],
            lines: vec![Line { cut: Cut::Face(face), gauge }; 3],
            standings: Vec::new(),
        }
    }

    /// Starts afresh on a face, and gives it as one piece. Its corners are the first three spots.
    pub fn turn_to(&mut self, face: Id) -> Piece {
        let (solid, points, triangle) = (face.solid, self.scene.corners(face), self.scene.triangle(face));
        let (axis, facing) = view_of(points);
        (self.face, self.corners, self.gauge, self.view) =
            (face, points, Gauge::through(points), (axis, facing));
        // The first three are overwritten field by field, which is much faster than pushing them.
        self.spots.truncate(3);
        self.lines.truncate(3);
        let mut corners = Vec::with_capacity(8);
        for (i, j) in [(0, 1), (1, 2), (2, 0)] {
            let rising = triangle[i] < triangle[j];
            let (from, to) = if rising { (i, j) } else { (j, i) };
            let (spot, line) = (&mut self.spots[i], &mut self.lines[i]);
            (spot.site, spot.estimate.at) = (Site::Vertex(Id { solid, index: triangle[i] }), points[i]);
            line.cut = Cut::Wall(Edge { solid, ends: [triangle[from], triangle[to]] }, axis as u8);
            line.gauge = Gauge::wall([points[from], points[to]], axis);
            corners.push(Corner {
                spot: SpotId(i as u32),
                line: LineId(i as u32),
                inward: if rising { facing } else { -facing },
                real: true,
                pinned: true,
            });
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

    #[inline(always)]
    pub fn add_spot(&mut self, site: Site, estimate: Estimate) -> SpotId {
        self.spots.push(Spot { site, estimate });
        if !estimate.is_sharp() {
            self.sharpen_last();
        }
        SpotId(self.spots.len() as u32 - 1)
    }

    /// Errors grow as estimates build on each other, so a blurred one is computed anew.
    #[cold]
    fn sharpen_last(&mut self) {
        if let Some(spot) = self.spots.last_mut() {
            spot.estimate = self.scene.point(spot).locate(spot.estimate.at).estimate;
        }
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
            return Sign::Zero;
        }
        let at = spot.estimate.at;
        match cut {
            Cut::Face(face) if spot.estimate.is_exact() => {
                let [a, b, c] = self.scene.corners(face);
                orient3d(a, b, c, at)
            }
            Cut::Wall(edge, axis) if spot.estimate.is_exact() => {
                let ([a, b], axis) = (self.scene.ends(edge), axis.into());
                orient2d(flatten(a, axis), flatten(b, axis), flatten(at, axis))
            }
            _ => side(&self.scene.plane(cut), &self.scene.point(spot)),
        }
    }

    /// Where `line` crosses the stretch of `carrier` between two spots that stand on its two sides.
    #[inline(always)]
    pub fn cross(
        &mut self,
        carrier: LineId,
        ends: [SpotId; 2],
        line: LineId,
        standings: [Standing; 2],
    ) -> SpotId {
        self.cross_cut(self.line(carrier).cut, ends, line, [standings[0].reading, standings[1].reading])
    }

    pub fn cross_cut(
        &mut self,
        carrier: Cut,
        ends: [SpotId; 2],
        line: LineId,
        readings: [Reading; 2],
    ) -> SpotId {
        let Line { cut, gauge } = self.line(line);
        let estimates = [&self.spot(ends[0]).estimate, &self.spot(ends[1]).estimate];
        let estimate = Estimate::crossing(gauge, estimates, readings);
        self.add_spot(self.scene.crossing(self.face, carrier, *cut), estimate)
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

    /// Puts the estimates of a piece's turning corners into `polygon`, and gives their largest error.
    #[inline]
    pub fn sketch(&self, piece: &Piece, polygon: &mut Vec<Vector>) -> f64 {
        polygon.clear();
        piece.turning_corners().fold(0.0, |largest, corner| {
            let Estimate { at, error } = self.spot(corner.spot).estimate;
            polygon.push(at);
            greater(largest, greater(greater(error[0], error[1]), error[2]))
        })
    }

    /// A point, and how far from it, axis by axis, there is one strictly within the piece.
    pub fn middle(&self, piece: &Piece) -> (Vector, f64) {
        let (mut sum, mut count, mut error) = ([0.0; 3], 0.0, 0.0);
        for corner in piece.turning_corners() {
            let estimate = &self.spot(corner.spot).estimate;
            (sum, count) = (add(sum, estimate.at), count + 1.0);
            error += reach(estimate.error) + f64::EPSILON * reach(sum);
        }
        (scale(sum, 1.0 / count), error)
    }

    /// A probe strictly within a piece: above a grid point if one is at hand.
    pub fn probe(&self, piece: &Piece) -> Probe {
        let (turns, (middle, _)) = (|| piece.turning_corners(), self.middle(piece));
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
