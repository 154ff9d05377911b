//! Judges the faces around each vertex. Most pairs of faces with touching boxes are settled here.

use rayon::prelude::*;

use crate::exact::power_of_two;
use crate::exact::vector::{Vector, add, cross, dot, greater, lerp, nearest_share, reach, scale, sub, unit};
use crate::mesh::sets::Lists;
use crate::mesh::surface::{BATCH, Triangle};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Star {
    /// From some direction its faces are seen from the front and go round once. So each has area, and
    /// no two meet outside their shared corners and edges.
    Sound,
    /// Its edges balance, and nothing more is known.
    Doubtful,
    /// One of its edges is not run equally often both ways.
    Open,
}

/// A face at a vertex, as its other two corners in order.
type Wedge = [u32; 2];

pub fn judge(points: &[Vector], triangles: &[Triangle]) -> Vec<Star> {
    let wedges = triangles.iter().flat_map(|&[a, b, c]| [(a, [b, c]), (b, [c, a]), (c, [a, b])]);
    let stars = Lists::<Wedge>::new(points.len(), wedges);
    let judge_one = |(vertex, &centre): (usize, &Vector)| {
        let wedges = stars.of(vertex);
        let spokes =
            wedges.iter().map(|&[a, b]| [sub(points[a as usize], centre), sub(points[b as usize], centre)]);
        if !balances(wedges) {
            Star::Open
        } else if wedges.is_empty() || is_seen_whole(spokes) {
            Star::Sound
        } else {
            Star::Doubtful
        }
    };
    points.par_iter().enumerate().with_min_len(BATCH / 4).map(judge_one).collect()
}

#[inline(always)]
fn balances(wedges: &[Wedge]) -> bool {
    const FEW: usize = 8;
    if wedges.len() <= FEW {
        let (mut firsts, mut seconds) = ([u32::MAX; FEW], [u32::MAX; FEW]);
        for (slot, wedge) in wedges.iter().enumerate() {
            [firsts[slot], seconds[slot]] = *wedge;
        }
        let surplus = |vertex| {
            (0..FEW).map(|i| i32::from(firsts[i] == vertex) - i32::from(seconds[i] == vertex)).sum::<i32>()
        };
        return wedges.iter().fold(true, |even, wedge| even & (surplus(wedge[0]) == 0));
    }
    let sorted = |end: usize| {
        let mut vertices: Vec<u32> = wedges.iter().map(|wedge| wedge[end]).collect();
        vertices.sort_unstable();
        vertices
    };
    sorted(0) == sorted(1)
}

#[inline(always)]
fn is_seen_whole(spokes: impl Iterator<Item = [Vector; 2]> + Clone) -> bool {
    let mean = spokes.clone().fold([0.0; 3], |sum, [a, b]| add(sum, cross(a, b)));
    goes_round_once(spokes.clone(), mean) || {
        let normals: Vec<Vector> = spokes.clone().filter_map(|[a, b]| unit(cross(a, b))).collect();
        facing_all(&normals).is_some_and(|direction| goes_round_once(spokes, direction))
    }
}

/// Whether, seen from `direction`, every wedge surely turns left and just one passes a fixed bearing.
#[inline(always)]
fn goes_round_once(spokes: impl Iterator<Item = [Vector; 2]>, direction: Vector) -> bool {
    /// A bearing that no regular mesh has an edge along.
    const BEARING: Vector = [0.371_904_6, -0.912_437_1, 0.640_518_3];
    /// A triple product has six terms of eight roundings each: 48 times 2⁻⁵³.
    const ERROR: f64 = power_of_two(-47);
    const UNDERFLOW: f64 = power_of_two(-1000);

    let direction = scale(direction, 0.5 / reach(direction));
    let left = cross(direction, BEARING);
    let (mut sure, mut passes) = (true, 0);
    for [a, b] in spokes {
        let size = greater(reach(a), reach(b));
        // Each spoke starts one wedge and ends another, so each is checked once.
        let (from, to) = (dot(left, a), dot(left, b));
        sure &= from.abs() > ERROR * reach(a) + UNDERFLOW;
        sure &= dot(cross(a, b), direction) > ERROR * size * size + UNDERFLOW && size < power_of_two(500);
        passes += u32::from((from < 0.0) & (to > 0.0));
    }
    sure && passes == 1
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
