//! `query::distance`, and the gap of `query::clash`.

use std::array::from_fn;

use fastrand::Rng;
use meshbool::{Mesh, Options, Transform, query};

use super::{boxes, distance, placed, some_turn};
use crate::shapes::{corners, cube, cuboid, cylinder, inside_out, joined, sphere};
use crate::soak::distance::distance_to;

fn clearance(a: &Mesh, b: &Mesh) -> query::Clearance {
    query::distance(a, b, &Options::default()).unwrap()
}

#[test]
fn heaps_of_boxes_are_as_far_apart_as_their_nearest_two() {
    let mut rng = Rng::with_seed(1);
    for round in 0..150 {
        let [(first, a), (second, b)] = [0; 2].map(|_| boxes(&mut rng, 2, 12));
        let gap = |[p, q]: [&[[f64; 3]; 2]; 2]| {
            distance(
                [0.0; 3],
                from_fn(|axis| (p[0][axis] - q[1][axis]).max(q[0][axis] - p[1][axis]).max(0.0)),
            )
        };
        let least =
            first.iter().flat_map(|p| second.iter().map(move |q| gap([p, q]))).fold(f64::MAX, f64::min);
        let turn = if round % 2 == 0 { Transform::IDENTITY } else { some_turn(&mut rng) };
        let [a, b] = [a, b].map(|mesh| placed(&mesh, &turn));
        let found = clearance(&a, &b);
        let [p, q] = found.points.unwrap();
        assert!((found.distance - least).abs() < 1e-12 && (distance(p, q) - least).abs() < 1e-12, "{round}");
        assert!(round % 2 == 1 || (found.distance == 0.0) == (least == 0.0));
        assert!(least == 0.0 || distance_to(&corners(&a), p) + distance_to(&corners(&b), q) < 1e-9);
    }
}

#[test]
fn crossed_edges_are_nearest_between_their_ends() {
    let bar = placed(
        &cylinder(1.0, 4),
        &Transform::scale([1.0, 1.0, 10.0]).then(&Transform::translate([0.0, 0.0, -5.0])),
    );
    let across =
        placed(&bar, &Transform::rotate([70.0, 0.0, 0.0]).then(&Transform::translate([2.25, 0.0, 0.0])));
    let [p, q] = clearance(&bar, &across).points.unwrap();
    assert!(distance(p, [1.0, 0.0, 0.0]) + distance(q, [1.25, 0.0, 0.0]) < 1e-14);
}

#[test]
fn a_solid_in_a_cavity_is_apart_and_one_in_a_wall_is_not() {
    let hollow = joined(&[cube(-9.0, 9.0), inside_out(&cube(-5.0, 5.0))]);
    assert!((clearance(&sphere(3.0, 12), &hollow).distance - 2.0).abs() < 1e-14);
    assert_eq!(clearance(&cube(6.0, 7.0), &hollow).distance, 0.0);
    assert_eq!(clearance(&hollow, &Mesh::default()).distance, f64::INFINITY);
}

#[test]
fn a_gap_of_one_bit_is_a_gap_at_any_scale() {
    for scale in [1e-200, 1.0, 1e200] {
        let next = |start: f64| cuboid([start, 0.0, 0.0], [2.0 * scale, scale, scale]);
        assert_eq!(clearance(&cube(0.0, scale), &next(scale)).distance, 0.0);
        let found = clearance(&cube(0.0, scale), &next(scale.next_up())).distance;
        assert!(found > 0.0 && found < 1e-15 * scale, "{found}");
    }
}

#[test]
fn a_clearance_allows_for_the_rounding_of_its_numbers_only() {
    let found = clearance(&cube(0.0, 0.1), &cuboid([0.3, 0.0, 0.0], [1.0; 3]));
    assert!(found.distance < 0.2 && found.is_at_least(0.2) && !found.is_at_least(0.200_001));
    assert!(!clearance(&cube(0.0, 1.0), &cube(1.0, 2.0)).is_at_least(1e-300));
}

#[test]
fn a_clash_gives_the_gap_of_a_touch() {
    let mut options = Options::default();
    options.tolerance = Some(0.5);
    let parts = vec![cube(0.0, 4.0), cube(4.25, 8.0), cube(-4.0, 0.0)];
    let gaps: Vec<f64> = query::clash(parts, &options).unwrap().items.iter().map(|clash| clash.gap).collect();
    assert!(gaps.len() == 2 && (gaps[0] - 0.25 * 3f64.sqrt()).abs() < 1e-12 && gaps[1] == 0.0, "{gaps:?}");
}
