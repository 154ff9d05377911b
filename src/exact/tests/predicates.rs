//! Each predicate against its definition, at zero and next to it, in every tier.

use std::array::from_fn;

use fastrand::Rng;
use rug::{Integer, Rational};

use super::cloud::Cloud;
use super::{definition, with_tier};
use crate::exact::tiers::Tier;
use crate::exact::vector::{Vector, dot, project};
use crate::exact::{
    Plane, Point, Sign, collinear, compare, orient, orient2d, orient3d, power_of_two, same, side,
};

/// `trial` gives a predicate's answer with its tier, and the right answer. Each tier must get its turn.
fn agrees_in_every_tier(trial: impl Fn(&mut Cloud) -> ((Sign, Option<Tier>), Sign)) {
    let mut seen = Vec::new();
    for seed in 0..3000 {
        let ((answer, tier), expected) = trial(&mut Cloud::new(seed));
        assert_eq!(answer, expected, "seed {seed}, {tier:?}");
        seen.extend(tier.map(|tier| (tier, answer)));
    }
    for tier in [Tier::Filter, Tier::Fixed, Tier::Gmp] {
        for sign in [Sign::Negative, Sign::Zero, Sign::Positive] {
            assert!(seen.contains(&(tier, sign)), "{tier:?} never answered {sign:?}");
        }
    }
}

#[test]
fn side_is_the_sign_of_the_dot_product() {
    agrees_in_every_tier(|cloud| {
        let point = cloud.point();
        let plane = cloud.plane_near(&point);
        (with_tier(|| side(&plane, &point)), definition::side(&plane, &point))
    });
}

#[test]
fn compare_and_same_follow_the_coordinates() {
    agrees_in_every_tier(|cloud| {
        let (p, axis) = (cloud.point(), cloud.axis());
        let q = cloud.point_near(&p);
        assert_eq!(same(&p, &q), definition::coordinates(&p) == definition::coordinates(&q), "{p:?} {q:?}");
        (with_tier(|| compare(&p, &q, axis)), definition::compare(&p, &q, axis))
    });
}

#[test]
fn turn_is_the_sign_of_the_area() {
    agrees_in_every_tier(|cloud| {
        let (p, axis) = (cloud.point(), cloud.axis());
        let points = [&p, &cloud.point_near(&p), &cloud.point_near(&p)];
        (with_tier(|| orient(points, axis)), definition::orient(points, axis))
    });
}

#[test]
fn orientations_are_exact_from_the_least_float_to_the_greatest() {
    let mut seen = Vec::new();
    for seed in 0..4000 {
        let mut cloud = Cloud::new(seed);
        // A scale for each axis keeps what was flat flat, while products overflow and underflow.
        let exponents = [-1074, -1040, -560, -380, -30, 0, 0, 300, 480, 690];
        let mut scales: [i32; 3] = from_fn(|_| exponents[cloud.rng.usize(..exponents.len())]);
        if cloud.rng.bool() {
            scales = [scales[0]; 3];
        }
        let scaled = |point: Vector| from_fn(|axis| libm::scalbn(point[axis], scales[axis]));
        let points @ [a, b, c, d]: [Vector; 4] = cloud.corners().map(scaled);
        let (volume, tier) = with_tier(|| orient3d(a, b, c, d));
        assert_eq!(volume, -definition::orientation(&points), "{points:?}");
        seen.extend(tier.map(|tier| (tier, volume == Sign::Zero)));

        let views = [0, 1, 2].map(|axis| [a, b, c].map(|point| project(point, axis)));
        let areas = views.map(|view| definition::orientation(&view));
        assert_eq!(views.map(|[a, b, c]| orient2d(a, b, c)), areas, "{points:?}");
        assert_eq!(collinear([a, b, c]), areas == [Sign::Zero; 3]);
    }
    for tier in [Tier::Fixed, Tier::Gmp] {
        assert!(seen.contains(&(tier, true)) && seen.contains(&(tier, false)), "{tier:?}");
    }
}

/// Rounded differences give a wrong sign, not merely zero, for many of these points.
#[test]
fn points_within_ulps_of_a_line_keep_their_side() {
    let (b, c) = ([12.0, 12.0], [24.0, 24.0]);
    for (i, j) in (0..128).flat_map(|i| (0..128).map(move |j| (i, j))) {
        let a = [i, j].map(|ulps| 0.5 + f64::from(ulps) * power_of_two(-53));
        assert_eq!(orient2d(a, b, c), Sign::of_difference(j, i));
        let [a, b, c] = [a, b, c].map(|[x, y]| [x, y, 0.3]);
        assert_eq!(orient3d(a, b, c, [7.0, 7.0, 1.7]), Sign::of_difference(j, i));
    }
}

#[test]
fn the_shortest_form_of_a_plane_faces_the_same_way() {
    let mut levels = 0;
    for seed in 0..500 {
        let mut cloud = Cloud::lattice(Rng::with_seed(seed), 0, 0);
        let (corners, point) = (cloud.corners(), cloud.point());
        if !collinear(corners) {
            let plane = Plane::of(corners);
            levels += usize::from(matches!(plane, Plane::Axis { .. }));
            assert_eq!(side(&plane, &point), definition::side(&Plane::Triangle(corners), &point));
        }
    }
    assert!(levels > 20, "{levels}");
}

#[test]
fn sides_survive_projective_maps_that_keep_orientation_and_weights() {
    /// Every weight from 1 to 19 divides it, so images are grid points again.
    const MULTIPLE: f64 = 232_792_560.0;
    let (mut rng, mut seen) = (Rng::with_seed(1), [0; 3]);
    for _ in 0..3000 {
        let mut map: [[i32; 4]; 4] = from_fn(|_| from_fn(|_| rng.i32(-999..=999)));
        map[3] = [rng.i32(-3..=3), rng.i32(-3..=3), rng.i32(-3..=3), 10];
        if definition::determinant(&map.map(|row| row.map(Integer::from).to_vec())) <= 0 {
            continue;
        }
        let image = |point: Vector| {
            let [x, y, z, w] =
                map.map(|row| row.map(f64::from)).map(|[a, b, c, d]| dot([a, b, c], point) + d);
            [x, y, z].map(|x| x * (MULTIPLE / w))
        };
        let triangles: [[Vector; 3]; 4] = from_fn(|_| from_fn(|_| from_fn(|_| rng.i32(-1..=1).into())));
        let kind = rng.u8(..3);
        let figure = |[p, q, r, s]: [[Vector; 3]; 4]| {
            let point = match kind {
                0 => Point::Explicit(q[0]),
                1 => Point::LinePlane([q[0], q[1]], Plane::Triangle(r)),
                _ => Point::ThreePlanes([q, r, s].map(Plane::Triangle)),
            };
            (Plane::Triangle(p), point)
        };
        let (before, after) = (figure(triangles), figure(triangles.map(|corners| corners.map(image))));
        let vector = definition::point(&before.1);
        if vector[3] > 0 && definition::dot(&map[3].map(Integer::from), &vector) > 0 {
            let sign = side(&before.0, &before.1);
            assert_eq!(side(&after.0, &after.1), sign, "{before:?} under {map:?}");
            seen[(sign as i32 + 1) as usize] += 1;
        }
    }
    assert!(seen.iter().all(|&count| count > 100), "{seen:?}");
}

#[test]
fn fractions_and_coefficients_are_those_of_the_definition() {
    for seed in 0..300 {
        let mut cloud = Cloud::new(seed);
        let (point, plane) = (cloud.point(), cloud.plane());
        let expected: [Rational; 3] = definition::coordinates(&point);
        assert_eq!(point.fractions(), expected);
        assert_eq!(plane.coefficients(), definition::plane(&plane));
    }
}
