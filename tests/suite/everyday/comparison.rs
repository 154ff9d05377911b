//! `query::compare`.

use std::array::from_fn;

use fastrand::Rng;
use meshbool::{Format, Mesh, Transform, query};

use super::{distance, placed, some_turn};
use crate::formats::{load, saved, saved_text, with_threads};
use crate::shapes::{corners, cube, cuboid, height_field, joined, open_box, soup, sphere};
use crate::soak::distance::distance_to;

#[track_caller]
fn assert_distance(a: &Mesh, b: &Mesh, expected: f64) {
    for found in [query::compare(a, b, None).distance, query::compare(b, a, None).distance] {
        assert!((0.999 * expected..=1.000_001 * expected).contains(&found), "{found} is not {expected}");
    }
}

#[test]
fn the_farthest_point_may_lie_within_a_face() {
    let mut rng = Rng::with_seed(1);
    for scale in [1.0, 1e-150, 1e150, 3.0, 0.1] {
        let pose = some_turn(&mut rng).then(&Transform::scale([scale; 3]));
        let ends = joined(&[cube(0.0, 1.0), cuboid([4.0, 0.0, 0.0], [5.0, 1.0, 1.0])]);
        assert_distance(
            &placed(&cuboid([0.0; 3], [5.0, 1.0, 1.0]), &pose),
            &placed(&ends, &pose),
            1.5 * scale,
        );
        assert_distance(&placed(&cube(0.0, 2.0), &pose), &placed(&open_box(0.0, 2.0), &pose), scale);
    }
}

#[test]
fn one_missing_triangle_is_found_by_its_incircle() {
    let mut rng = Rng::with_seed(2);
    for _ in 0..20 {
        let (turn, mut faces) = (some_turn(&mut rng), corners(&height_field(0.0, 20.0, 20, |_, _| 0.0)));
        // Only the rim has triangles with an edge that no neighbour shares.
        faces.remove(40 * rng.usize(1..19) + rng.usize(2..38));
        let coarse = height_field(0.0, 20.0, rng.u32(1..30), |_, _| 0.0);
        assert_distance(&placed(&soup(faces), &turn), &placed(&coarse, &turn), 1.0 - 0.5f64.sqrt());
    }
}

#[test]
fn no_sample_is_farther_and_the_place_is_that_far() {
    let mut rng = Rng::with_seed(3);
    for round in 0..60 {
        let roughness = [0.01, 0.2, 1.0][round % 3];
        let meshes = [0; 2].map(|_| match round % 4 {
            0 => soup((0..6).map(|_| from_fn(|_| from_fn(|_| rng.f64())))),
            _ => height_field(0.0, 1.0, rng.u32(1..6), |_, _| roughness * rng.f64()),
        });
        let (found, faces) = (query::compare(&meshes[0], &meshes[1], None), meshes.each_ref().map(corners));
        let query::Farthest { operand, point, .. } = found.farthest.unwrap();
        assert!(distance_to(&faces[operand], point) < 1e-9);
        assert!((distance_to(&faces[1 - operand], point) - found.distance).abs() < 1e-9);
        for side in (0..1500).map(|sample| sample % 2) {
            let ([a, b, c], u, v) =
                (faces[side][rng.usize(..faces[side].len())], rng.f64(), rng.f64().powi(3));
            let sample = from_fn(|axis| (1.0 - v) * (a[axis] + u * (b[axis] - a[axis])) + v * c[axis]);
            assert!(distance_to(&faces[1 - side], sample) <= 1.001 * found.distance, "{round}");
        }
    }
}

#[test]
fn the_same_surface_agrees_in_any_triangles_and_any_format() {
    let turn = some_turn(&mut Rng::with_seed(4));
    let [coarse, fine] = [7, 40].map(|cells| placed(&height_field(0.0, 3.0, cells, |_, _| 1.0), &turn));
    assert_eq!(query::compare(&coarse, &fine, None).distance, 0.0);
    let ball = placed(&sphere(13.0, 16), &turn);
    let found = query::compare(&ball, &load(saved(&ball, (Format::Stl, false))).mesh, None);
    assert!(0.0 < found.distance && found.distance < found.within && found.within < 2e-4);
}

#[test]
fn an_empty_mesh_is_infinitely_far_from_any_other() {
    let empty = Mesh::default();
    assert_eq!(
        [&empty, &cube(0.0, 1.0)].map(|other| query::compare(&empty, other, None).distance),
        [0.0, f64::INFINITY]
    );
}

#[test]
fn the_answer_is_the_same_with_any_threads() {
    let (a, b) = (sphere(1.0, 30), sphere(1.0, 41));
    assert_eq!(
        with_threads(1, || query::compare(&a, &b, None)),
        with_threads(3, || query::compare(&a, &b, None))
    );
}

#[test]
fn a_face_of_no_area_counts_along_its_whole_length() {
    let posts = joined(&[0.0, 4.0, 8.0].map(|x| cuboid([x, 0.0, 0.0], [x + 1.0, 1.0, 1.0])));
    assert_distance(
        &posts,
        &joined(&[posts.clone(), soup([[[0.0; 3], [9.0, 0.0, 0.0], [4.5, 0.0, 0.0]]])]),
        1.5,
    );
}

#[test]
fn a_gap_is_found_between_slivers_that_cross_many_others() {
    let rim = |at: usize| Transform::rotate([0.0, 0.0, 0.9 * (at % 400) as f64]).apply([1.0, 0.0, 0.0]);
    let fan =
        |apex: usize| Vec::from_iter((1..399).map(|at| [rim(apex), rim(apex + at), rim(apex + at + 1)]));
    let (mut gapped, turn) = (fan(100), some_turn(&mut Rng::with_seed(5)));
    let disc = placed(&soup(fan(0)), &turn);
    assert_eq!(query::compare(&disc, &placed(&soup(gapped.clone()), &turn), None).distance, 0.0);
    // The farthest point is in the middle of the gap in the rim.
    let [_, b, c] = gapped.remove(200);
    assert_distance(&disc, &placed(&soup(gapped), &turn), distance(b, c) / 2.0);
}

#[test]
fn points_outside_a_sharp_ridge_of_an_open_surface_have_one_colour() {
    let ridge =
        soup([[[0.0; 3], [1.0, 0.0, -9.0], [0.0, 9.0, 0.0]], [[0.0; 3], [0.0, 9.0, 0.0], [-1.0, 0.0, -9.0]]]);
    let beside = soup([-1.0, 1.0].map(|x| [[x, 4.0, 0.5], [x, 5.0, 0.5], [x, 5.0, 0.6]]));
    let text = saved_text(&query::deviation_map(&ridge, beside).mesh, Format::Obj);
    let colours =
        text.lines().filter_map(|line| line.strip_prefix("v ")).map(|line| Vec::from_iter(line.split(' ')));
    assert_eq!(colours.filter(|words| words[3] > words[5]).count(), 6, "{text}");
}
