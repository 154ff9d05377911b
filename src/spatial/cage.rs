//! The planes of a small solid that is convex or nearly so, eight at a time.
//!
//! What is behind all of them is inside the solid, whatever its shape. What is farther in front of one
//! than any vertex is outside.

use super::cells::Frame;
use super::lanes::{LANES, Lanes, Row, bits, with_lanes};
use super::{Bounds, Tree};
use crate::exact::vector::{Vector, abs, greater, reach, scale};
use crate::exact::{Gauge, Sign, orient3d, power_of_two};
use crate::mesh::surface::Surface;

/// With more planes, searching the tree is as fast.
const MOST_PLANES: usize = 64;
const MOST_FACES: usize = 4 * MOST_PLANES;

/// The largest coordinate of a solid in its tree's frame.
const SIZE: f32 = power_of_two(41) as f32;

/// Relative to `SIZE` plus a point's largest coordinate, more than its height over a plane can be off by.
/// The normal is good to 2⁻²³, and the point, the offset and the dot product add seven roundings of 2⁻²⁴.
const BLUR: f32 = power_of_two(-20) as f32;

/// A solid whose vertices stand out more than this has little to gain.
const MOST_BULGE: f32 = SIZE / 256.0;

/// A bit for each plane.
type Planes = u64;

pub struct Cage {
    frame: Frame,
    rows: Vec<Rows>,
    /// A face in each plane.
    faces: Vec<u32>,
    /// No vertex is farther in front of any plane.
    bulge: f32,
    /// The planes that no vertex is in front of at all.
    supporting: Planes,
}

/// Normals whose coordinates add up to 1 in magnitude: a step along each axis changes a height by at most
/// that step. Unused lanes have everything behind them.
#[derive(Clone, Copy)]
struct Rows {
    normal: [Row; 3],
    offset: Row,
}

/// Where something lies to a cage.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Outside,
    Inside,
    /// Behind all planes but these, and not plainly in front of those.
    Against(Planes),
    Unknown,
}

impl Side {
    /// The winding number all over, if there is just one.
    #[inline(always)]
    pub fn winding(self) -> Option<i32> {
        match self {
            Self::Outside => Some(0),
            Self::Inside => Some(1),
            _ => None,
        }
    }
}

impl Cage {
    /// The surface must be on the grid, and each face must have the solid behind it and not in front.
    pub fn of(surface: &Surface, tree: &Tree) -> Option<Self> {
        let fits = (1..=MOST_FACES).contains(&surface.triangles.len()) && surface.points.len() <= MOST_FACES;
        let frame = fits.then_some(tree.frame)?;
        let mut cage = Self { frame, rows: Vec::new(), faces: Vec::new(), bulge: 0.0, supporting: 0 };
        let mut vertices = vec![[[0.0; LANES]; 3]; surface.points.len().div_ceil(LANES)];
        for (index, &point) in surface.points.iter().cycle().take(LANES * vertices.len()).enumerate() {
            let point = frame.point(point);
            (0..3).for_each(|axis| vertices[index / LANES][axis][index % LANES] = point[axis]);
        }
        // The planes that each vertex lies in.
        let mut incidence: [Planes; MOST_FACES] = [0; MOST_FACES];
        let mut raised = Vec::new();
        for (face, triangle) in surface.triangles.iter().enumerate() {
            let corners @ [a, b, c] = surface.corners(face);
            let shared = triangle.iter().fold(Planes::MAX, |all, &corner| all & incidence[corner as usize]);
            // The faces in a supporting plane all look the same way.
            if shared & cage.supporting != 0 {
                continue;
            }
            let (normal, offset) = cage.add_plane(face as u32, corners)?;
            let plane = 1 << (cage.faces.len() - 1);
            cage.supporting |= plane;
            with_lanes!(lanes => find_raised(lanes, &vertices, normal, offset, &mut raised));
            for vertex in raised.drain(..).filter(|&vertex| vertex < surface.points.len()) {
                let point = surface.points[vertex];
                match if corners.contains(&point) { Sign::Zero } else { orient3d(a, b, c, point) } {
                    Sign::Zero => incidence[vertex] |= plane,
                    Sign::Negative => {}
                    Sign::Positive => {
                        let [x, y, z] = frame.point(point);
                        let height = normal[0] * x + normal[1] * y + normal[2] * z - offset;
                        cage.bulge = Some(greater(cage.bulge, height)).filter(|&bulge| bulge < MOST_BULGE)?;
                        cage.supporting &= !plane;
                    }
                }
            }
        }
        cage.bulge += 2.0 * SIZE * BLUR;
        Some(cage)
    }

    fn add_plane(&mut self, face: u32, corners: [Vector; 3]) -> Option<([f32; 3], f32)> {
        let (gauge, lane) = (Gauge::through(corners), self.faces.len() % LANES);
        let (length, slack) = (abs(gauge.normal).iter().sum::<f64>(), gauge.slack.iter().sum::<f64>());
        if self.faces.len() == MOST_PLANES || slack > power_of_two(-26) * length {
            return None;
        }
        let (normal, at) =
            (scale(gauge.normal, 1.0 / length).map(|x| x as f32), self.frame.point(corners[0]));
        let offset = (0..3).map(|axis| f64::from(normal[axis]) * f64::from(at[axis])).sum::<f64>() as f32;
        if lane == 0 {
            self.rows.push(Rows { normal: [[0.0; LANES]; 3], offset: [f32::MAX; LANES] });
        }
        let rows = self.rows.last_mut()?;
        (0..3).for_each(|axis| rows.normal[axis][lane] = normal[axis]);
        rows.offset[lane] = offset;
        self.faces.push(face);
        Some((normal, offset))
    }

    /// A face in each of the planes, and whether the whole solid is behind it.
    pub fn faces(&self, mut planes: Planes) -> impl Iterator<Item = (u32, bool)> {
        std::iter::from_fn(move || {
            let plane = planes.trailing_zeros();
            let face = self.faces.get(plane as usize)?;
            planes &= planes - 1;
            Some((*face, self.supporting >> plane & 1 == 1))
        })
    }

    /// Where everything within `margin`, axis by axis, of the hull of some points lies.
    pub fn side_of(&self, points: &[Vector], margin: f64) -> Side {
        const MOST_POINTS: usize = 16;
        let (mut placed, mut largest) = ([[0.0; 3]; MOST_POINTS], 0.0);
        for (placed, &point) in placed.iter_mut().zip(points) {
            *placed = self.frame.point(point);
            largest = placed.iter().fold(largest, |largest, x| greater(largest, x.abs()));
        }
        let Some(points) = placed.get(..points.len()) else { return Side::Unknown };
        let doubt = self.doubt(largest, margin);
        with_lanes!(lanes => self.judge(lanes, doubt, #[inline(always)] |rows| {
            let mut range = [rows.height(lanes, &points[0]); 2];
            for point in &points[1..] {
                let height = rows.height(lanes, point);
                range = [lanes.min(range[0], height), lanes.max(range[1], height)];
            }
            range
        }))
    }

    pub fn side_of_box(&self, bounds: &Bounds) -> Side {
        let (centre, sides) = (self.frame.point(bounds.centre()), bounds.sides());
        let half = scale(sides, 0.5 * self.frame.scale).map(|x| x as f32);
        let largest = (0..3).fold(0.0, |largest, axis| greater(largest, centre[axis].abs() + half[axis]));
        let doubt = self.doubt(largest, f64::EPSILON * (reach(sides) + reach(bounds.low)));
        with_lanes!(lanes => self.judge(lanes, doubt, #[inline(always)] |rows| {
            let [x, y, z] = lanes.load3(&rows.normal);
            let radius = lanes.dot([lanes.abs(x), lanes.abs(y), lanes.abs(z)], lanes.splat3(&half));
            let height = rows.height(lanes, &centre);
            [lanes.sub(height, radius), lanes.add(height, radius)]
        }))
    }

    #[inline(always)]
    fn doubt(&self, largest: f32, margin: f64) -> f32 {
        (margin * self.frame.scale) as f32 * (1.0 + BLUR) + BLUR * (SIZE + largest)
    }

    /// `range` gives the least and the greatest height over each plane, which may be off by `doubt`.
    #[inline(always)]
    fn judge<L: Lanes>(&self, lanes: L, doubt: f32, range: impl Fn(&Rows) -> [L::Floats; 2]) -> Side {
        if doubt > power_of_two(80) as f32 {
            return Side::Unknown;
        }
        let (beyond, above) = (lanes.splat(self.bulge + doubt), lanes.splat(doubt));
        let (below, mut against, mut crossed) = (lanes.splat(-doubt), 0, 0);
        for (row, rows) in self.rows.iter().enumerate() {
            let [least, most] = range(rows);
            if lanes.all_at_most([[beyond, least]]) != 0 {
                return Side::Outside;
            }
            crossed |= lanes.all_at_most([[above, most]]);
            against |= Planes::from(lanes.all_at_most([[below, most]])) << (LANES * row);
        }
        match (crossed, against) {
            (0, 0) => Side::Inside,
            (0, _) => Side::Against(against),
            _ => Side::Unknown,
        }
    }
}

impl Rows {
    #[inline(always)]
    fn height<L: Lanes>(&self, lanes: L, point: &[f32; 3]) -> L::Floats {
        lanes.sub(lanes.dot(lanes.load3(&self.normal), lanes.splat3(point)), lanes.load(&self.offset))
    }
}

/// Adds the vertices that are not plainly behind a plane.
#[inline(always)]
fn find_raised(
    lanes: impl Lanes,
    vertices: &[[Row; 3]],
    normal: [f32; 3],
    offset: f32,
    raised: &mut Vec<usize>,
) {
    let floor = lanes.splat(offset - 2.0 * SIZE * BLUR);
    for (row, vertices) in vertices.iter().enumerate() {
        let heights = lanes.dot(lanes.load3(vertices), lanes.splat3(&normal));
        bits(lanes.all_at_most([[floor, heights]])).for_each(|lane| raised.push(LANES * row + lane));
    }
}
