//! Classifies the star of each vertex, which is the set of faces around it.
//!
//! Most pairs of faces whose boxes overlap share a vertex. Proving that vertex locally embedded settles all
//! such pairs at once. The proof is a floating-point filter: first in `f32` on eight vertices at a time, and
//! then in `f64`. Where it fails, the faces are tested pair by pair.

use std::ops::Range;

use rayon::prelude::*;

use crate::bvh::{LANES, Lanes, Row, with_lanes};
use crate::exact::vector::{
    Vector, add, cross, dot, greater, lerp, lesser, max_norm, nearest_parameter, scale, sub, unit,
};
use crate::exact::{collinear, power_of_two};
use crate::mesh::id::{FaceId, Id, VertexId};
use crate::mesh::lists::Lists;
use crate::mesh::surface::{BATCH, Surface, Triangle};

/// What is proven about the faces around a vertex.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StarKind {
    /// Locally embedded: seen from some direction, all its faces are front-facing and wind around it once. So
    /// each has area and no two cross, even after one more rounding in `f64`.
    Embedded,
    /// Each of its edges has equally many half-edges in each direction, and nothing more is proven.
    Undecided,
    /// One of its edges is open.
    Open,
}

/// A face at a vertex, given by its other two corners in order. The vectors from the vertex to them are its
/// spokes.
type Wedge = [VertexId; 2];

/// Winding is counted where spokes pass this direction. It is arbitrary, so that the edges of regular meshes
/// avoid it.
const REFERENCE: Vector = [0.371_904_6, -0.912_437_1, 0.640_518_3];

/// Nearly every vertex has no more faces than this.
const MAX_WEDGES: usize = 10;

pub fn classify_stars(points: &[Vector], triangles: &[Triangle]) -> Vec<StarKind> {
    let wedges = triangles.iter().flat_map(|&[a, b, c]| [(a, [b, c]), (b, [c, a]), (c, [a, b])]);
    let wedges = Lists::new(points.len(), wedges);
    let mut stars = vec![StarKind::Embedded; points.len()];
    stars.par_chunks_mut(BATCH / 4).enumerate().for_each(|(batch, stars)| {
        let mut group = StarGroup::EMPTY;
        for (first, stars) in (batch * BATCH / 4..).step_by(LANES).zip(stars.chunks_mut(LANES)) {
            let [balanced, embedded] = with_lanes!(lanes => {
                group.gather(points, &wedges, first..first + stars.len());
                group.classify(lanes)
            });
            for (lane, star) in stars.iter_mut().enumerate().filter(|(lane, _)| embedded >> lane & 1 == 0) {
                let vertex = VertexId::new(first + lane);
                *star = classify_star(points, vertex, wedges.of(vertex), balanced >> lane & 1 == 1);
            }
        }
    });
    stars
}

/// A face at an embedded vertex has area, so most faces need no predicate.
#[inline]
pub fn has_zero_area(surface: &Surface, stars: &[StarKind], face: FaceId) -> bool {
    surface.triangles[face].iter().all(|&corner| stars[corner] != StarKind::Embedded)
        && collinear(surface.corners(face))
}

/// The stars of eight vertices in `f32`, a lane for each vertex and a slot for each wedge.
struct StarGroup {
    /// The far corners of the wedges.
    corners: [[[u32; LANES]; MAX_WEDGES]; 2],
    spokes: [[[Row; 3]; 2]; MAX_WEDGES],
    counts: Row,
    /// The largest coordinate of each centre.
    centre_norms: Row,
    /// How many slots are in use.
    slots: usize,
    /// The lanes whose vertices have at most `MAX_WEDGES` faces.
    fitting: u8,
}

impl StarGroup {
    const EMPTY: Self = Self {
        corners: [[[u32::NONE; LANES]; MAX_WEDGES]; 2],
        spokes: [[[[0.0; LANES]; 3]; 2]; MAX_WEDGES],
        counts: [0.0; LANES],
        centre_norms: [0.0; LANES],
        slots: 0,
        fitting: 0,
    };

    #[inline(always)]
    fn gather(&mut self, points: &[Vector], wedges: &Lists<VertexId, Wedge>, vertices: Range<usize>) {
        *self = Self::EMPTY;
        for (lane, vertex) in (0..LANES).zip(VertexId::range(vertices)) {
            let (centre, wedges) = (points[vertex], wedges.of(vertex));
            if wedges.len() > MAX_WEDGES {
                continue;
            }
            (self.counts[lane], self.centre_norms[lane]) = (wedges.len() as f32, max_norm(centre) as f32);
            (self.slots, self.fitting) = (self.slots.max(wedges.len()), self.fitting | 1 << lane);
            for (slot, wedge) in wedges.iter().enumerate() {
                for (end, &corner) in wedge.iter().enumerate() {
                    self.corners[end][slot][lane] = corner.0;
                    for (row, x) in self.spokes[slot][end].iter_mut().zip(sub(points[corner], centre)) {
                        row[lane] = x as f32;
                    }
                }
            }
        }
    }

    /// Two masks: the lanes whose edges are proven balanced, and those that are proven embedded. The test is
    /// that of [`winds_once`].
    #[inline(always)]
    fn classify<L: Lanes>(&self, lanes: L) -> [u8; 2] {
        let balanced = self.fitting
            & lanes.same_multiset(&self.corners[0][..self.slots], &self.corners[1][..self.slots]);
        let zero = lanes.splat(0.0);
        // The direction is the middle of the box around the unit normals, which at a crease is their bisector. The normal of an
        // unused slot is NaN.
        let (mut low, mut high, mut size) = ([lanes.splat(1.0); 3], [lanes.splat(-1.0); 3], zero);
        for [a, b] in &self.spokes[..self.slots] {
            let normal = lanes.cross(lanes.load3(a), lanes.load3(b));
            // The factor keeps the squared length finite.
            let normal = lanes.scale(normal, lanes.splat(power_of_two(-40) as f32));
            let normal =
                lanes.scale(normal, lanes.div(lanes.splat(1.0), lanes.sqrt(lanes.dot(normal, normal))));
            (low, high) = (lanes.min3(low, normal), lanes.max3(high, normal));
            size = lanes.max(size, lanes.max_norm(lanes.load3(a)));
        }
        let middle = lanes.add3(low, high);
        let direction = lanes.scale(middle, lanes.div(lanes.splat(0.5), lanes.max_norm(middle)));
        let left = lanes.cross(direction, lanes.splat3(&REFERENCE.map(|x| x as f32)));
        // As in `is_embedded`: 16 roundings of a spoke, here in `f32`, and 32 roundings of the centre in
        // `f64`.
        let far = lanes.mul(lanes.splat(power_of_two(-48) as f32), lanes.load(&self.centre_norms));
        let spoke_error = lanes.add(lanes.mul(lanes.splat(power_of_two(-20) as f32), size), far);
        let least_offset = lanes.mul(lanes.splat(3.0), spoke_error);
        let least_turn = lanes.mul(lanes.mul(lanes.splat(6.0), spoke_error), lanes.add(size, spoke_error));
        // In this range no product overflows, and what underflows is far below the bounds.
        let [small, large] = [lanes.splat(power_of_two(-40) as f32), lanes.splat(power_of_two(50) as f32)];
        let mut certain =
            lanes.all_at_most([[small, size], [size, large], [lanes.max_norm(direction), lanes.splat(1.0)]]);
        let (mut once, mut twice) = (0, 0);
        for (slot, [a, b]) in self.spokes[..self.slots].iter().enumerate() {
            let (a, b) = (lanes.load3(a), lanes.load3(b));
            let (from, to, turn) =
                (lanes.dot(left, a), lanes.dot(left, b), lanes.dot(lanes.cross(a, b), direction));
            let unused = lanes.all_at_most([[lanes.load(&self.counts), lanes.splat(slot as f32)]]);
            certain &= unused | lanes.all_at_most([[least_offset, lanes.abs(from)], [least_turn, turn]]);
            let passes = lanes.all_at_most([[from, zero], [zero, to]]) & !unused;
            (once, twice) = (once | passes, twice | once & passes);
        }
        [balanced, balanced & certain & once & !twice]
    }
}

fn classify_star(points: &[Vector], vertex: VertexId, wedges: &[Wedge], is_balanced: bool) -> StarKind {
    let sorted = |end: usize| {
        let mut vertices: Vec<VertexId> = wedges.iter().map(|wedge| wedge[end]).collect();
        vertices.sort_unstable();
        vertices
    };
    if !is_balanced && sorted(0) != sorted(1) {
        return StarKind::Open;
    }
    let centre = points[vertex];
    let spokes_of = |&[a, b]: &Wedge| [sub(points[a], centre), sub(points[b], centre)];
    let is_proven =
        wedges.is_empty() || is_embedded(centre, &wedges.iter().map(spokes_of).collect::<Vec<_>>());
    if is_proven { StarKind::Embedded } else { StarKind::Undecided }
}

#[inline(always)]
fn is_embedded(centre: Vector, spokes: &[[Vector; 2]]) -> bool {
    let (mut mean, mut size) = ([0.0; 3], 0.0);
    for &[a, b] in spokes {
        (mean, size) = (add(mean, cross(a, b)), greater(size, max_norm(a)));
    }
    // The error of a spoke's coordinate: 16 roundings. They cover the subtraction, the products in
    // `winds_once`, and one more rounding of each input coordinate.
    let spoke_error = power_of_two(-49) * (size + max_norm(centre));
    size < power_of_two(500)
        && (winds_once(spokes, mean, size, spoke_error) || {
            let normals: Vec<Vector> = spokes.iter().filter_map(|&[a, b]| unit(cross(a, b))).collect();
            common_front_direction(&normals)
                .is_some_and(|direction| winds_once(spokes, direction, size, spoke_error))
        })
}

/// Whether, seen from `direction`, every wedge runs counter-clockwise and exactly one contains `REFERENCE`.
#[inline(always)]
fn winds_once(spokes: &[[Vector; 2]], direction: Vector, size: f64, spoke_error: f64) -> bool {
    const UNDERFLOW: f64 = power_of_two(-1000);

    let factor = 0.5 / max_norm(direction);
    let direction = scale(direction, factor);
    let left = cross(direction, REFERENCE);
    let (mut least_offset, mut least_turn, mut passes) = (f64::MAX, f64::MAX, 0);
    for &[a, b] in spokes {
        // Each spoke starts one wedge and ends another, so each is checked once.
        let (from, to) = (dot(left, a), dot(left, b));
        least_offset = lesser(least_offset, from.abs());
        least_turn = lesser(least_turn, dot(cross(a, b), direction));
        passes += u32::from((from < 0.0) & (to > 0.0));
    }
    // Each triple product has six terms. The direction's coordinates are at most ½, and those of `REFERENCE`
    // are below 1. An offset has one spoke in each term, and a turn has two.
    let certain = least_offset > 3.0 * spoke_error + UNDERFLOW
        && least_turn > 6.0 * spoke_error * (size + spoke_error) + UNDERFLOW;
    factor.is_normal() && certain && passes == 1
}

/// A direction with a positive dot product with all the unit `normals`, if one is found. It approaches the
/// point of their convex hull that is nearest the origin, by Gilbert's algorithm.
pub fn common_front_direction(normals: &[Vector]) -> Option<Vector> {
    let mut direction = *normals.first()?;
    for _ in 0..48 {
        let worst = *normals.iter().min_by(|a, b| dot(**a, direction).total_cmp(&dot(**b, direction)))?;
        if dot(worst, direction) > 0.5 * dot(direction, direction) {
            break;
        }
        direction = lerp(direction, worst, nearest_parameter(direction, worst, [0.0; 3]));
    }
    normals.iter().all(|&normal| dot(normal, direction) > 0.0).then_some(direction)
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;
    use crate::bvh::Portable;

    #[test]
    fn all_lanes_agree_and_prove_only_what_double_precision_does() {
        let (mut rng, mut seen) = (fastrand::Rng::with_seed(1), [0; 2]);
        for _ in 0..1000 {
            let (mut points, mut wedges) = (vec![[0.0; 3]; LANES], Vec::new());
            for centre in 0..LANES {
                let (count, first, size) =
                    (rng.u32(3..12), points.len() as u32, power_of_two(rng.i32(-60..60)));
                points[centre] = [size * power_of_two(rng.i32(0..45)); 3];
                // Some wedges are all but closed, or just turned over.
                let (mut angle, gap) = (0.0, power_of_two(-rng.i32(5..30)));
                for spoke in 0..count {
                    let next = TAU * f64::from(spoke) / f64::from(count);
                    angle = if rng.u8(..8) == 0 { angle + gap * (rng.f64() - 0.5) } else { next };
                    let (sine, cosine) = libm::sincos(angle);
                    points.push(add(points[centre], scale([cosine, sine, 0.3 * sine + 0.2], size)));
                    wedges.push((
                        VertexId::new(centre),
                        [first + spoke, first + (spoke + 1) % count].map(VertexId),
                    ));
                }
            }
            let (wedges, mut group) = (Lists::new(LANES, wedges.into_iter()), StarGroup::EMPTY);
            group.gather(&points, &wedges, 0..LANES);
            let [balanced, embedded] = with_lanes!(lanes => group.classify(lanes));
            assert_eq!([balanced, embedded], group.classify(Portable));
            assert_eq!(balanced, group.fitting);
            for lane in 0..LANES {
                let is_proven = embedded >> lane & 1 == 1;
                let vertex = VertexId::new(lane);
                assert!(
                    !is_proven
                        || classify_star(&points, vertex, wedges.of(vertex), false) == StarKind::Embedded
                );
                seen[usize::from(is_proven)] += 1;
            }
        }
        assert!(seen.iter().all(|&count| count > 1000), "{seen:?}");
    }
}
