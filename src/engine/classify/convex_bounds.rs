//! The face planes of a small solid that is convex or nearly so, tested eight at a time in `f32`.
//!
//! A point behind all the planes is in the solid's kernel, and so inside it. A point that is further in front
//! of some plane than any vertex is outside the convex hull, and so outside the solid.

use super::Sides;
use crate::bvh::{Bounds, Bvh, LANES, Lanes, LocalFrame, Row, bits, with_lanes};
use crate::exact::vector::{Vector, abs, greater, max_norm, scale};
use crate::exact::{FilteredPlane, Sign, orient3d, power_of_two};
use crate::mesh::id::{FaceId, Id};
use crate::mesh::surface::Surface;

/// With more planes than this, searching the BVH is as fast.
const MAX_PLANES: usize = 64;
const MAX_FACES: usize = 4 * MAX_PLANES;

/// An upper bound on a solid's coordinates in its BVH's frame.
const SIZE: f32 = power_of_two(41) as f32;

/// The error of a point's height over a plane, relative to `SIZE` plus the point's largest coordinate.
///
/// In units of 2⁻²⁴, the normal is off by 2, and the point, the offset and the dot product add 7 roundings.
/// This is 16 such units.
const RELATIVE_ERROR: f32 = power_of_two(-20) as f32;

/// If vertices lie further than this in front of a plane, the bounds would decide too little to be worth
/// testing.
const MAX_BULGE: f32 = SIZE / 256.0;

/// A bit for each plane.
type PlaneMask = u64;

pub struct ConvexBounds {
    frame: LocalFrame,
    groups: Vec<PlaneGroup>,
    /// A face in each plane.
    faces: Vec<FaceId>,
    /// An upper bound on the height of any vertex over any plane.
    bulge: f32,
    /// The planes that have the whole solid behind them.
    supporting: PlaneMask,
}

/// Eight planes. The magnitudes of a normal's coordinates add up to 1, so moving a point by at most d on each
/// axis changes its height by at most d. Unused lanes have every point behind them.
#[derive(Clone, Copy)]
struct PlaneGroup {
    normal: [Row; 3],
    offset: Row,
}

/// Where a figure lies relative to a solid.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Position {
    Outside,
    Inside,
    /// Behind all planes but these, and not provably in front of any.
    Near(PlaneMask),
    Unknown,
}

impl Position {
    /// The sides of the whole figure, if it is clear of the solid's surface.
    #[inline(always)]
    pub fn sides(self) -> Option<Sides> {
        match self {
            Self::Outside => Some(Sides::OUTSIDE),
            Self::Inside => Some(Sides::INSIDE),
            _ => None,
        }
    }
}

impl ConvexBounds {
    /// Returns `None` if the solid has too many planes, or is far from convex. Every face must be a boundary
    /// face.
    pub fn of(surface: &Surface, bvh: &Bvh) -> Option<Self> {
        let fits = (1..=MAX_FACES).contains(&surface.triangles.len()) && surface.points.len() <= MAX_FACES;
        let frame = fits.then_some(bvh.frame())?;
        let mut bounds = Self { frame, groups: Vec::new(), faces: Vec::new(), bulge: 0.0, supporting: 0 };
        let mut vertices = vec![[[0.0; LANES]; 3]; surface.points.len().div_ceil(LANES)];
        for (index, &point) in surface.points.iter().cycle().take(LANES * vertices.len()).enumerate() {
            let point = frame.point(point);
            (0..3).for_each(|axis| vertices[index / LANES][axis][index % LANES] = point[axis]);
        }
        // The planes that each vertex lies in.
        let mut incidence: [PlaneMask; MAX_FACES] = [0; MAX_FACES];
        let mut candidates = Vec::new();
        for (face, triangle) in FaceId::enumerate(&surface.triangles) {
            let corners @ [a, b, c] = surface.corners(face);
            let shared = triangle.iter().fold(PlaneMask::MAX, |all, &corner| all & incidence[corner]);
            // This face's plane has been added already. All faces in a supporting plane face the same way.
            if shared & bounds.supporting != 0 {
                continue;
            }
            let (normal, offset) = bounds.add_plane(face, corners)?;
            let plane = 1 << (bounds.faces.len() - 1);
            bounds.supporting |= plane;
            with_lanes!(lanes => find_not_behind(lanes, &vertices, normal, offset, &mut candidates));
            for vertex in candidates.drain(..).filter(|&vertex| vertex < surface.points.len()) {
                let point = surface.points[vertex];
                match if corners.contains(&point) { Sign::Zero } else { orient3d(a, b, c, point) } {
                    Sign::Zero => incidence[vertex] |= plane,
                    Sign::Negative => {}
                    Sign::Positive => {
                        let [x, y, z] = frame.point(point);
                        let height = normal[0] * x + normal[1] * y + normal[2] * z - offset;
                        bounds.bulge =
                            Some(greater(bounds.bulge, height)).filter(|&bulge| bulge < MAX_BULGE)?;
                        bounds.supporting &= !plane;
                    }
                }
            }
        }
        // A vertex's coordinates are at most `SIZE`, so its height is off by at most this.
        bounds.bulge += 2.0 * SIZE * RELATIVE_ERROR;
        Some(bounds)
    }

    /// Returns the plane's normal and offset, or `None` if there is no room or the normal is too uncertain
    /// for `RELATIVE_ERROR`.
    fn add_plane(&mut self, face: FaceId, corners: [Vector; 3]) -> Option<([f32; 3], f32)> {
        let (plane, lane) = (FilteredPlane::of_triangle(corners), self.faces.len() % LANES);
        let (length, normal_error) =
            (abs(plane.normal).iter().sum::<f64>(), plane.normal_error.iter().sum::<f64>());
        // The limit is a quarter of a unit of 2⁻²⁴. Converting to `f32` adds one, which stays within the 2
        // allowed.
        if self.faces.len() == MAX_PLANES || normal_error > power_of_two(-26) * length {
            return None;
        }
        let (normal, at) =
            (scale(plane.normal, 1.0 / length).map(|x| x as f32), self.frame.point(corners[0]));
        let offset = (0..3).map(|axis| f64::from(normal[axis]) * f64::from(at[axis])).sum::<f64>() as f32;
        if lane == 0 {
            self.groups.push(PlaneGroup { normal: [[0.0; LANES]; 3], offset: [f32::MAX; LANES] });
        }
        let group = self.groups.last_mut()?;
        (0..3).for_each(|axis| group.normal[axis][lane] = normal[axis]);
        group.offset[lane] = offset;
        self.faces.push(face);
        Some((normal, offset))
    }

    /// A face in each of the `planes`, and whether the whole solid is behind it.
    pub fn faces(&self, mut planes: PlaneMask) -> impl Iterator<Item = (FaceId, bool)> {
        std::iter::from_fn(move || {
            let plane = planes.trailing_zeros();
            let face = self.faces.get(plane as usize)?;
            planes &= planes - 1;
            Some((*face, self.supporting >> plane & 1 == 1))
        })
    }

    /// The position of all points within `margin`, on each axis, of the convex hull of `points`.
    pub fn position_of(&self, points: &[Vector], margin: f64) -> Position {
        const MAX_POINTS: usize = 16;
        let (mut placed, mut largest) = ([[0.0; 3]; MAX_POINTS], 0.0);
        for (placed, &point) in placed.iter_mut().zip(points) {
            *placed = self.frame.point(point);
            largest = placed.iter().fold(largest, |largest, x| greater(largest, x.abs()));
        }
        let Some(points) = placed.get(..points.len()) else { return Position::Unknown };
        let error = self.error(largest, margin);
        with_lanes!(lanes => self.position(lanes, error, #[inline(always)] |group| {
            let mut range = [group.height(lanes, &points[0]); 2];
            for point in &points[1..] {
                let height = group.height(lanes, point);
                range = [lanes.min(range[0], height), lanes.max(range[1], height)];
            }
            range
        }))
    }

    pub fn position_of_box(&self, bounds: &Bounds) -> Position {
        let (centre, extents) = (self.frame.point(bounds.centre()), bounds.extents());
        let half = scale(extents, 0.5 * self.frame.scale).map(|x| x as f32);
        let largest = (0..3).fold(0.0, |largest, axis| greater(largest, centre[axis].abs() + half[axis]));
        // The margin covers rounding the box's centre and extents in `f64`.
        let error = self.error(largest, f64::EPSILON * (max_norm(extents) + max_norm(bounds.low)));
        with_lanes!(lanes => self.position(lanes, error, #[inline(always)] |group| {
            let [x, y, z] = lanes.load3(&group.normal);
            let radius = lanes.dot([lanes.abs(x), lanes.abs(y), lanes.abs(z)], lanes.splat3(&half));
            let height = group.height(lanes, &centre);
            [lanes.sub(height, radius), lanes.add(height, radius)]
        }))
    }

    #[inline(always)]
    fn error(&self, largest: f32, margin: f64) -> f32 {
        (margin * self.frame.scale) as f32 * (1.0 + RELATIVE_ERROR) + RELATIVE_ERROR * (SIZE + largest)
    }

    /// `range` gives the figure's least and greatest height over each plane. Both may be off by `error`.
    #[inline(always)]
    fn position<L: Lanes>(
        &self,
        lanes: L,
        error: f32,
        range: impl Fn(&PlaneGroup) -> [L::Floats; 2],
    ) -> Position {
        if error > power_of_two(80) as f32 {
            return Position::Unknown;
        }
        let (beyond, above) = (lanes.splat(self.bulge + error), lanes.splat(error));
        let (below, mut near, mut crossed) = (lanes.splat(-error), 0, 0);
        for (row, group) in self.groups.iter().enumerate() {
            let [least, most] = range(group);
            if lanes.all_at_most([[beyond, least]]) != 0 {
                return Position::Outside;
            }
            crossed |= lanes.all_at_most([[above, most]]);
            near |= PlaneMask::from(lanes.all_at_most([[below, most]])) << (LANES * row);
        }
        match (crossed, near) {
            (0, 0) => Position::Inside,
            (0, _) => Position::Near(near),
            _ => Position::Unknown,
        }
    }
}

impl PlaneGroup {
    #[inline(always)]
    fn height<L: Lanes>(&self, lanes: L, point: &[f32; 3]) -> L::Floats {
        lanes.sub(lanes.dot(lanes.load3(&self.normal), lanes.splat3(point)), lanes.load(&self.offset))
    }
}

/// Adds the vertices that `f32` does not prove to be behind a plane.
#[inline(always)]
fn find_not_behind(
    lanes: impl Lanes,
    vertices: &[[Row; 3]],
    normal: [f32; 3],
    offset: f32,
    candidates: &mut Vec<usize>,
) {
    let floor = lanes.splat(offset - 2.0 * SIZE * RELATIVE_ERROR);
    for (row, vertices) in vertices.iter().enumerate() {
        let heights = lanes.dot(lanes.load3(vertices), lanes.splat3(&normal));
        bits(lanes.all_at_most([[floor, heights]])).for_each(|lane| candidates.push(LANES * row + lane));
    }
}
