//! Judges the faces around each vertex. Most pairs of faces with touching boxes are settled here.

use rayon::prelude::*;

use crate::exact::power_of_two;
use crate::exact::vector::{
    Vector, add, cross, dot, greater, lerp, lesser, nearest_share, reach, scale, sub, unit,
};
use crate::mesh::sets::Lists;
use crate::mesh::surface::{BATCH, Triangle};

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

/// Nearly every vertex has no more faces than this.
const FEW: usize = 8;

pub fn judge(points: &[Vector], triangles: &[Triangle]) -> Vec<Star> {
    let wedges = triangles.iter().flat_map(|&[a, b, c]| [(a, [b, c]), (b, [c, a]), (c, [a, b])]);
    let stars = Lists::<Wedge>::new(points.len(), wedges);
    let judge_one = |(vertex, &centre): (usize, &Vector)| {
        let wedges = stars.of(vertex);
        let mut few = [[[0.0; 3]; 2]; FEW];
        let spokes_of = |&[a, b]: &Wedge| [sub(points[a as usize], centre), sub(points[b as usize], centre)];
        if !balances(wedges) {
            return Star::Open;
        }
        let seen_whole = if wedges.len() <= FEW {
            few.iter_mut().zip(wedges).for_each(|(spokes, wedge)| *spokes = spokes_of(wedge));
            wedges.is_empty() || is_seen_whole(centre, &few[..wedges.len()])
        } else {
            is_seen_whole(centre, &wedges.iter().map(spokes_of).collect::<Vec<_>>())
        };
        if seen_whole { Star::Sound } else { Star::Doubtful }
    };
    points.par_iter().enumerate().with_min_len(BATCH / 4).map(judge_one).collect()
}

#[inline(always)]
fn balances(wedges: &[Wedge]) -> bool {
    if wedges.len() <= FEW {
        let mut firsts = [u32::MAX; FEW];
        firsts.iter_mut().zip(wedges).for_each(|(first, wedge)| *first = wedge[0]);
        let mut surplus = [0i32; FEW];
        for &[first, second] in wedges {
            for lane in 0..FEW {
                surplus[lane] += i32::from(firsts[lane] == first) - i32::from(firsts[lane] == second);
            }
        }
        return surplus == [0; FEW];
    }
    let sorted = |end: usize| {
        let mut vertices: Vec<u32> = wedges.iter().map(|wedge| wedge[end]).collect();
        vertices.sort_unstable();
        vertices
    };
    sorted(0) == sorted(1)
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
    /// A bearing that no regular mesh has an edge along.
    const BEARING: Vector = [0.371_904_6, -0.912_437_1, 0.640_518_3];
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
