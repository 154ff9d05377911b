//! Measures how far a surface lies from others, with no code of the engine.
//!
//! Floats give an upper bound. Where that is not small enough, the distance is computed in rationals.

use std::array::from_fn;

use meshbool::Mesh;
use rug::Rational;

use crate::shapes::corners;

type Triangle = [[f64; 3]; 3];
type Exact = [Rational; 3];

/// The points of a face that are measured, as sixteenths of its corners.
const SAMPLES: [[u32; 3]; 7] =
    [[16, 0, 0], [0, 16, 0], [0, 0, 16], [8, 8, 0], [0, 8, 8], [8, 0, 8], [5, 5, 6]];

/// A point of `surface` that is further than `limit` from all of the `others`.
pub fn stray_point<'a>(
    surface: &Mesh,
    others: impl Iterator<Item = &'a Mesh>,
    limit: f64,
) -> Option<[f64; 3]> {
    let targets: Vec<Triangle> = others.flat_map(corners).collect();
    let reach = targets.as_flattened().as_flattened().iter().fold(0.0, |most, x| x.abs().max(most));
    let (error, mut last) = (16.0 * f64::EPSILON * reach, 0);
    let mut is_near = |face: Triangle, sample: [u32; 3]| {
        let point = mix(face, sample.map(|weight| f64::from(weight) / 16.0));
        let is_in_box = |&target: &usize| {
            let beyond = |axis: usize, sign: f64| {
                targets[target].iter().all(|corner| sign * (corner[axis] - point[axis]) > limit + error)
            };
            !(0..3).any(|axis| beyond(axis, 1.0) || beyond(axis, -1.0))
        };
        // Consecutive faces mostly come from the same target.
        let candidates = || (last..targets.len()).chain(0..last).filter(is_in_box);
        let by_floats = candidates().find(|&target| upper_bound(targets[target], point) + error <= limit);
        let found = by_floats.or_else(|| {
            let part = |corner: usize, axis: usize| exact(face[corner][axis]) * sample[corner] / 16;
            let point: Exact = from_fn(|axis| (0..3).map(|corner| part(corner, axis)).sum());
            candidates().find(|&target| squared_distance(targets[target], &point) <= exact(limit).square())
        });
        last = found.unwrap_or(0);
        found.ok_or(point)
    };
    corners(surface)
        .into_iter()
        .flat_map(|face| SAMPLES.map(|sample| is_near(face, sample)))
        .find_map(Result::err)
}

/// The distance from a point to the nearest of some faces, in floats.
pub fn distance_to(faces: &[Triangle], point: [f64; 3]) -> f64 {
    let to_edge = |a: [f64; 3], b: [f64; 3]| {
        let product = |p: [f64; 3]| (0..3).map(|i| (p[i] - a[i]) * (b[i] - a[i])).sum::<f64>();
        let share = (product(point) / product(b)).clamp(0.0, 1.0);
        (0..3).map(|i| (a[i] + share * (b[i] - a[i]) - point[i]).powi(2)).sum::<f64>().sqrt()
    };
    let all = faces.iter().flat_map(|&face @ [a, b, c]| {
        [upper_bound(face, point), to_edge(a, b), to_edge(b, c), to_edge(c, a)]
    });
    all.fold(f64::INFINITY, f64::min)
}

pub fn mix(corners: Triangle, weights: [f64; 3]) -> [f64; 3] {
    from_fn(|axis| (0..3).map(|corner| weights[corner] * corners[corner][axis]).sum())
}

/// The distance to a point of the triangle that is near the foot of the perpendicular.
fn upper_bound(triangle @ [a, b, c]: Triangle, point: [f64; 3]) -> f64 {
    let product = |p: [f64; 3], q: [f64; 3]| (0..3).map(|i| (p[i] - a[i]) * (q[i] - a[i])).sum::<f64>();
    let (bb, bc, cc, pb, pc) =
        (product(b, b), product(b, c), product(c, c), product(point, b), product(point, c));
    let (u, v) = (pb * cc - pc * bc, pc * bb - pb * bc);
    let weights = [bb * cc - bc * bc - u - v, u, v].map(|weight| weight.max(0.0));
    let foot = mix(triangle, weights.map(|weight| weight / weights.iter().sum::<f64>()));
    (0..3).map(|axis| (foot[axis] - point[axis]).powi(2)).sum::<f64>().sqrt()
}

fn exact(x: f64) -> Rational {
    Rational::from_f64(x).unwrap()
}

fn squared_distance(triangle: Triangle, point: &Exact) -> Rational {
    let dot = |p: &Exact, q: &Exact| (0..3).map(|i| Rational::from(&p[i] * &q[i])).sum::<Rational>();
    let cross = |p: &Exact, q: &Exact| -> Exact {
        from_fn(|i| {
            Rational::from(&p[(i + 1) % 3] * &q[(i + 2) % 3])
                - Rational::from(&p[(i + 2) % 3] * &q[(i + 1) % 3])
        })
    };
    // The point is the origin from here on.
    let corners: [Exact; 3] = triangle.map(|corner| from_fn(|axis| exact(corner[axis]) - &point[axis]));
    let edges: [Exact; 3] =
        from_fn(|i| from_fn(|axis| (&corners[(i + 1) % 3][axis] - &corners[i][axis]).into()));
    let normal = cross(&edges[0], &edges[1]);
    if dot(&normal, &normal) > 0 && (0..3).all(|i| dot(&normal, &cross(&corners[i], &edges[i])) >= 0) {
        return dot(&normal, &corners[0]).square() / dot(&normal, &normal);
    }
    let to_edge = |(start, edge): (&Exact, &Exact)| match (-dot(start, edge), dot(edge, edge)) {
        (along, length) if along > 0 && along < length => dot(start, start) - along.square() / length,
        _ => dot(start, start),
    };
    corners.iter().zip(&edges).map(to_edge).min().unwrap()
}

#[test]
fn the_distance_to_a_face_an_edge_and_a_corner_is_exact() {
    use crate::shapes::{cube, cuboid};
    let around = [(cuboid([0.0; 3], [1.0, 1.0, 1.25]), 0.25), (cuboid([0.0; 3], [1.0, 4.0, 5.0]), 5.0)];
    for (outer, distance) in around.into_iter().chain([(cuboid([0.0; 3], [2.0, 3.0, 3.0]), 3.0)]) {
        let strays = |limit| stray_point(&outer, [cube(0.0, 1.0)].iter(), limit).is_some();
        assert!(!strays(distance) && strays(f64::next_down(distance)), "{distance}");
    }
}
