//! Niizeki and Yamaguchi's subdivision of a rational Bézier patch (1994, section 6.2).
//!
//! A piece is dropped once its bounding figure is shown to miss every face, and is halved otherwise. The search ends at the
//! first corner of a piece that lies on a face, within the tolerance. If all pieces are dropped, the patch is wholly on one
//! side of the boundary, since it is connected. So `Inside` and `Outside` are proven, and `Crosses` is within the tolerance.

use super::bernstein::Span;
use super::net::{ControlNet, box_around, projected};
use crate::bvh::Query;
use crate::engine::prepare::{FaceRole, Solid};
use crate::exact::power_of_two;
use crate::exact::vector::{Vector, cross, distance, dot, frame, greater, lesser, max_norm, mean, sub, unit};
use crate::ops::locator::PointLocator;
use crate::ops::proximity::{FramedTriangle, RESOLUTION};

/// A point of the patch is on the boundary if it is within this share of the size of the patch or the solid.
const TOLERANCE: f64 = power_of_two(-32);

/// A piece in which a weight may be 0 is halved at most this often in each parameter. What is then left of it is taken
/// for a place where the patch is 0/0, and has no point. The first search is shallow, so that it finds a crossing clear of
/// such places.
const MAX_DEPTHS: [u32; 2] = [20, 60];

/// The search gives up after it has made this many control points, and this many more for each face of the solid.
const MAX_WORK: usize = 1 << 23;
const MAX_WORK_PER_FACE: usize = 1 << 10;

/// Where a patch lies, relative to a solid.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum PatchContainment {
    /// The whole patch is in the interior of the solid.
    Inside,
    /// No point of the patch is in the solid or on its boundary.
    Outside,
    /// The patch meets the boundary. It may pass through it, or only touch it.
    #[non_exhaustive]
    Crosses {
        /// The parameters `[u, v]` of one point on the boundary.
        at: [f64; 2],
    },
}

struct Piece {
    net: ControlNet,
    spans: [Span; 2],
}

struct Search<'a> {
    solid: &'a Solid,
    /// The number of rows of control points, and the number in a row.
    shape: [usize; 2],
    tolerance: f64,
}

/// `None` if the search gives up. That takes weights which make the patch 0/0 along a whole curve, or nearly so.
pub fn locate(locator: &PointLocator, rows: &[Vec<[f64; 4]>]) -> Option<PatchContainment> {
    let solid = &locator.solid;
    if solid.is_empty() {
        return Some(PatchContainment::Outside);
    }
    let net = ControlNet::new(&rows.concat(), locator.step);
    let size = net.bounds().map_or(f64::INFINITY, |bounds| bounds.size()).min(solid.bounds.size());
    let tolerance = greater(TOLERANCE * size, 8.0 * RESOLUTION * solid.bounds.max_norm());
    let search = Search { solid, shape: [rows.len(), rows[0].len()], tolerance };
    let [shallow, deep] = MAX_DEPTHS;
    match search.run(net.clone(), shallow)? {
        (found, true) => found,
        (_, false) => search.run(net, deep)?.0,
    }
}

impl Piece {
    fn depth(&self) -> u32 {
        self.spans[0].depth + self.spans[1].depth
    }

    /// Whether all weights are above 0, or all are below.
    fn has_weights_of_one_sign(&self) -> bool {
        let weights = &self.net.0[3];
        !weights.changes_sign() && weights.0.iter().all(|weight| *weight != 0)
    }

    fn halves(self, parameter: usize, width: usize) -> [Self; 2] {
        let [first, second] = self.net.halves(|polynomial| polynomial.halves_along(parameter, width));
        let mut spans = [self.spans; 2];
        [spans[0][parameter], spans[1][parameter]] = self.spans[parameter].halves();
        [Self { net: first, spans: spans[0] }, Self { net: second, spans: spans[1] }]
    }
}

impl Search<'_> {
    /// The answer, unless the pieces disagree, and whether a deeper search would give the same. `None` if it takes too much work.
    fn run(&self, net: ControlNet, max_depth: u32) -> Option<(Option<PatchContainment>, bool)> {
        let (mut pending, mut is_final) = (vec![Piece { net, spans: [Span::WHOLE; 2] }], true);
        let (mut has_inside, mut has_outside) = (false, false);
        let mut work_left = MAX_WORK + MAX_WORK_PER_FACE * self.solid.roles.len();
        while let Some(piece) = pending.pop() {
            work_left = work_left.checked_sub(self.shape[0] * self.shape[1] + piece.depth() as usize)?;
            let hull = piece.net.hull();
            match hull.as_ref().map(|hull| (hull[0], self.face_near(hull))) {
                Some((point, None)) => {
                    let is_inside = self.solid.winding_at(point) > 0;
                    has_inside |= is_inside;
                    has_outside |= !is_inside;
                    continue;
                }
                Some((_, Some(face))) => {
                    if let Some(at) = self.corner_on(&piece, &face) {
                        return Some((Some(PatchContainment::Crosses { at }), true));
                    }
                }
                None if piece.net.misses(&self.solid.bounds) => {
                    has_outside = true;
                    continue;
                }
                None => {}
            }
            let (parameter, depth) = match hull.filter(|_| piece.has_weights_of_one_sign()) {
                Some(points) => (self.longer_parameter(&points), 0),
                None => {
                    let [u, v] = piece.spans.map(|span| span.depth);
                    (usize::from(v < u), u.min(v))
                }
            };
            if depth >= max_depth {
                is_final = false;
                continue;
            }
            let [first, second] = piece.halves(parameter, self.shape[1]);
            let is_second_easier = second.has_weights_of_one_sign() && !first.has_weights_of_one_sign();
            pending.extend(if is_second_easier { [first, second] } else { [second, first] });
        }
        let side = if has_inside { PatchContainment::Inside } else { PatchContainment::Outside };
        Some(((has_inside != has_outside).then_some(side), is_final))
    }

    /// A face of the boundary that is not shown to miss the hull of these points, by the separating axis test.
    fn face_near(&self, hull: &[Vector]) -> Option<FramedTriangle> {
        let (bounds, centre, mut found) = (box_around(hull), mean(hull), None);
        if !bounds.overlaps(&self.solid.bounds) {
            return None;
        }
        let own_axes = self.axes_of(hull);
        self.solid.any_near(&Query::within(bounds.intersection(&self.solid.bounds)), |face| {
            let triangle = FramedTriangle::new(self.solid.surface.corners(face));
            // The margin covers the rounding of the hull and of the products, so any unit vector is a sound axis.
            let margin =
                RESOLUTION * triangle.corners.map(max_norm).into_iter().fold(bounds.max_norm(), greater);
            let separates = |axis: Vector| {
                let [ours, theirs] = [hull, &triangle.corners].map(|points| {
                    let heights = points.iter().map(|&point| dot(axis, point));
                    heights.fold([f64::MAX, f64::MIN], |[low, high], at| [lesser(low, at), greater(high, at)])
                });
                ours[0] - theirs[1] > margin || theirs[0] - ours[1] > margin
            };
            let mut axes =
                [triangle.axes[2]].into_iter().chain(own_axes).chain(triangle.sides().map(|side| side.1));
            let misses = self.solid.roles[face] == FaceRole::Redundant
                || axes.any(separates)
                || unit(sub(centre, triangle.nearest_point(centre))).is_some_and(separates);
            found = (!misses).then_some(triangle);
            !misses
        });
        found
    }

    /// About the normal of a piece, and two directions in it.
    fn axes_of(&self, hull: &[Vector]) -> [Vector; 3] {
        let (last, end_of_row) = (hull.len() - 1, self.shape[1].min(hull.len()) - 1);
        let normal = cross(sub(hull[last], hull[0]), sub(hull[last - end_of_row], hull[end_of_row]));
        frame(unit(normal).unwrap_or([0.0, 0.0, 1.0]), sub(hull[end_of_row], hull[0]))
    }

    /// The parameters of the corner of a piece that is nearest to the face, if that is within the tolerance. The corners of
    /// the net are points of the patch.
    fn corner_on(&self, piece: &Piece, face: &FramedTriangle) -> Option<[f64; 2]> {
        let [rows, width] = self.shape;
        let corners = [[0, 0], [0, 1], [1, 0], [1, 1]].into_iter().filter_map(|[u, v]| {
            let point = projected(piece.net.controls().nth(u * (rows - 1) * width + v * (width - 1))?)?;
            Some((face.distance(point), [piece.spans[0].at(u as f64), piece.spans[1].at(v as f64)]))
        });
        corners
            .filter(|corner| corner.0 <= self.tolerance)
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map(|corner| corner.1)
    }

    /// The parameter along which a net of these points is longer.
    fn longer_parameter(&self, points: &[Vector]) -> usize {
        let [rows, width] = self.shape;
        let across_rows = points.iter().zip(&points[width..]).map(|(&a, &b)| distance(a, b));
        let along_rows =
            points.chunks(width).flat_map(|row| row.windows(2)).map(|pair| distance(pair[0], pair[1]));
        let longest = [across_rows.fold(0.0, greater), along_rows.fold(0.0, greater)];
        usize::from(longest[1] * (width - 1) as f64 > longest[0] * (rows - 1) as f64)
    }
}
