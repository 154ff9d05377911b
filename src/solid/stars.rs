//! Judges the faces around each vertex. Most pairs of faces with touching boxes are settled here.

use std::ops::Range;

use rayon::prelude::*;

use crate::exact::power_of_two;
use crate::exact::vector::{
    Vector, add, cross, dot, greater, lerp, lesser, nearest_share, reach, scale, sub, unit,
};
use crate::mesh::sets::Lists;
use crate::mesh::surface::{BATCH, NONE, Triangle};
use crate::spatial::{LANES, Lanes, Row, with_lanes};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Star {
    /// From some direction its faces are seen from the front and go round once. So each has area, and
    /// no two meet outside their shared corners and edges, even after one more rounding to `f64`.
    Sound,
    /// Its edges balance, and nothing more is known.
    Doubtful,
    /// One of its edges is not run equally often both ways.
    Open,
}

/// A face at a vertex, as its other two corners in order.
type Wedge = [u32; 2];

/// A bearing that no regular mesh has an edge along.
const BEARING: Vector = [0.371_904_6, -0.912_437_1, 0.640_518_3];

/// Nearly every vertex has no more faces than this.
const FEW: usize = 10;

pub fn judge(points: &[Vector], triangles: &[Triangle]) -> Vec<Star> {
    let wedges = triangles.iter().flat_map(|&[a, b, c]| [(a, [b, c]), (b, [c, a]), (c, [a, b])]);
    let wedges = Lists::<Wedge>::new(points.len(), wedges);
    let mut stars = vec![Star::Sound; points.len()];
    stars.par_chunks_mut(BATCH / 4).enumerate().for_each(|(batch, stars)| {
        let mut group = Group::EMPTY;
        for (first, stars) in (batch * BATCH / 4..).step_by(LANES).zip(stars.chunks_mut(LANES)) {
            let [balanced, sound] = with_lanes!(lanes => {
                group.gather(points, &wedges, first..first + stars.len());
                group.judge(lanes)
            });
            for (lane, star) in stars.iter_mut().enumerate().filter(|(lane, _)| sound >> lane & 1 == 0) {
                *star = judge_one(points, first + lane, wedges.of(first + lane), balanced >> lane & 1 == 1);
            }
        }
    });
    stars
}

/// The stars of eight vertices, in single precision. Each has a slot for each wedge.
struct Group {
    /// The far corners of the wedges.
    corners: [[[u32; LANES]; FEW]; 2],
    spokes: [[[Row; 3]; 2]; FEW],
    counts: Row,
    /// The largest coordinate of each centre.
    reaches: Row,
    /// How many slots are in use.
    slots: usize,
    /// The lanes whose stars fit.
    lanes: u8,
}

impl Group {
    const EMPTY: Self = Self {
        corners: [[[NONE; LANES]; FEW]; 2],
        spokes: [[[[0.0; LANES]; 3]; 2]; FEW],
        counts: [0.0; LANES],
        reaches: [0.0; LANES],
        slots: 0,
        lanes: 0,
    };

    #[inline(always)]
    fn gather(&mut self, points: &[Vector], wedges: &Lists<Wedge>, vertices: Range<usize>) {
        *self = Self::EMPTY;
        for (lane, vertex) in (0..LANES).zip(vertices) {
            let (centre, wedges) = (points[vertex], wedges.of(vertex));
            if wedges.len() > FEW {
                continue;
            }
            (self.counts[lane], self.reaches[lane]) = (wedges.len() as f32, reach(centre) as f32);
            (self.slots, self.lanes) = (self.slots.max(wedges.len()), self.lanes | 1 << lane);
            for (slot, wedge) in wedges.iter().enumerate() {
                for (end, &corner) in wedge.iter().enumerate() {
                    self.corners[end][slot][lane] = corner;
                    for (row, x) in
                        self.spokes[slot][end].iter_mut().zip(sub(points[corner as usize], centre))
                    {
                        row[lane] = x as f32;
                    }
                }
            }
        }
    }

    /// The lanes whose edges surely balance, and those that are surely sound, as `goes_round_once` would find.
    #[inline(always)]
    fn judge<L: Lanes>(&self, lanes: L) -> [u8; 2] {
        let balanced =
            self.lanes & lanes.match_up(&self.corners[0][..self.slots], &self.corners[1][..self.slots]);
        let zero = lanes.splat(0.0);
        let (mut mean, mut size) = ([zero; 3], zero);
        for [a, b] in &self.spokes[..self.slots] {
            let normal = lanes.cross(lanes.load3(a), lanes.load3(b));
            mean =
                [lanes.add(mean[0], normal[0]), lanes.add(mean[1], normal[1]), lanes.add(mean[2], normal[2])];
            size = lanes.max(size, lanes.reach(lanes.load3(a)));
        }
        let direction = lanes.scale(mean, lanes.div(lanes.splat(0.5), lanes.reach(mean)));
        let left = lanes.cross(direction, lanes.splat3(&BEARING.map(|x| x as f32)));
        // As in `is_seen_whole`, but the roundings here are 2²⁹ times as large.
        let far = lanes.mul(lanes.splat(power_of_two(-48) as f32), lanes.load(&self.reaches));
        let blur = lanes.add(lanes.mul(lanes.splat(power_of_two(-20) as f32), size), far);
        let least_offset = lanes.mul(lanes.splat(3.0), blur);
        let least_turn = lanes.mul(lanes.mul(lanes.splat(6.0), blur), lanes.add(size, blur));
        // In this range no product overflows, and what underflows is far below the bounds.
        let [small, large] = [lanes.splat(power_of_two(-40) as f32), lanes.splat(power_of_two(50) as f32)];
        let mut sure =
            lanes.all_at_most([[small, size], [size, large], [lanes.reach(direction), lanes.splat(1.0)]]);
        let (mut once, mut twice) = (0, 0);
        for (slot, [a, b]) in self.spokes[..self.slots].iter().enumerate() {
            let (a, b) = (lanes.load3(a), lanes.load3(b));
            let (from, to, turn) =
                (lanes.dot(left, a), lanes.dot(left, b), lanes.dot(lanes.cross(a, b), direction));
            let unused = lanes.all_at_most([[lanes.load(&self.counts), lanes.splat(slot as f32)]]);
            sure &= unused | lanes.all_at_most([[least_offset, lanes.abs(from)], [least_turn, turn]]);
            let passes = lanes.all_at_most([[from, zero], [zero, to]]) & !unused;
            (once, twice) = (once | passes, twice | once & passes);
        }
        [balanced, balanced & sure & once & !twice]
    }
}

fn judge_one(points: &[Vector], vertex: usize, wedges: &[Wedge], is_balanced: bool) -> Star {
    let sorted = |end: usize| {
        let mut vertices: Vec<u32> = wedges.iter().map(|wedge| wedge[end]).collect();
        vertices.sort_unstable();
        vertices
    };
    if !is_balanced && sorted(0) != sorted(1) {
        return Star::Open;
    }
    let centre = points[vertex];
    let spokes_of = |&[a, b]: &Wedge| [sub(points[a as usize], centre), sub(points[b as usize], centre)];
    let is_sound =
        wedges.is_empty() || is_seen_whole(centre, &wedges.iter().map(spokes_of).collect::<Vec<_>>());
    if is_sound { Star::Sound } else { Star::Doubtful }
}

#[inline(always)]
fn is_seen_whole(centre: Vector, spokes: &[[Vector; 2]]) -> bool {
    let (mut mean, mut size) = ([0.0; 3], 0.0);
    for &[a, b] in spokes {
        (mean, size) = (add(mean, cross(a, b)), greater(size, reach(a)));
    }
    // More than the roundings below, and one more of each coordinate, can do to a spoke.
    let blur = power_of_two(-49) * (size + reach(centre));
    size < power_of_two(500)
        && (goes_round_once(spokes, mean, size, blur) || {
            let normals: Vec<Vector> = spokes.iter().filter_map(|&[a, b]| unit(cross(a, b))).collect();
            facing_all(&normals).is_some_and(|direction| goes_round_once(spokes, direction, size, blur))
        })
}

/// Whether, seen from `direction`, every wedge surely turns left and just one passes a fixed bearing.
#[inline(always)]
fn goes_round_once(spokes: &[[Vector; 2]], direction: Vector, size: f64, blur: f64) -> bool {
    const UNDERFLOW: f64 = power_of_two(-1000);

    let factor = 0.5 / reach(direction);
    let direction = scale(direction, factor);
    let left = cross(direction, BEARING);
    let (mut least_offset, mut least_turn, mut passes) = (f64::MAX, f64::MAX, 0);
    for &[a, b] in spokes {
        // Each spoke starts one wedge and ends another, so each is checked once.
        let (from, to) = (dot(left, a), dot(left, b));
        least_offset = lesser(least_offset, from.abs());
        least_turn = lesser(least_turn, dot(cross(a, b), direction));
        passes += u32::from((from < 0.0) & (to > 0.0));
    }
    // Each product has six terms, and the direction's coordinates are at most a half.
    let sure = least_offset > 3.0 * blur + UNDERFLOW && least_turn > 6.0 * blur * (size + blur) + UNDERFLOW;
    factor.is_normal() && sure && passes == 1
}

/// A direction that all the unit `normals` face: the point of their hull nearest 0, by Gilbert's method.
pub fn facing_all(normals: &[Vector]) -> Option<Vector> {
    let mut direction = *normals.first()?;
    for _ in 0..48 {
        let worst = *normals.iter().min_by(|a, b| dot(**a, direction).total_cmp(&dot(**b, direction)))?;
        if dot(worst, direction) > 0.5 * dot(direction, direction) {
            break;
        }
        direction = lerp(direction, worst, nearest_share(direction, worst, [0.0; 3]));
    }
    normals.iter().all(|&normal| dot(normal, direction) > 0.0).then_some(direction)
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;
    use crate::spatial::Portable;

    #[test]
    fn all_lanes_agree_and_call_sound_only_what_double_precision_does() {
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
                    wedges.push((centre as u32, [first + spoke, first + (spoke + 1) % count]));
                }
            }
            let (wedges, mut group) = (Lists::new(LANES, wedges.into_iter()), Group::EMPTY);
            group.gather(&points, &wedges, 0..LANES);
            let [balanced, sound] = with_lanes!(lanes => group.judge(lanes));
            assert_eq!([balanced, sound], group.judge(Portable));
            assert_eq!(balanced, group.lanes);
            for lane in 0..LANES {
                let is_sound = sound >> lane & 1 == 1;
                assert!(!is_sound || judge_one(&points, lane, wedges.of(lane), false) == Star::Sound);
                seen[usize::from(is_sound)] += 1;
            }
        }
        assert!(seen.iter().all(|&count| count > 1000), "{seen:?}");
    }
}
