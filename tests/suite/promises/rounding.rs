//! Parts that were flush before they were turned and saved, and chains of results that are saved in turn.

use meshbool::Operation::{Difference, Intersection, Union, Xor};
use meshbool::{Format, Mesh, Transform};

use super::{assert_near, single, solve, through, turned_and_saved};
use crate::shapes::{cube, cuboid, sphere};

fn plate() -> Mesh {
    cuboid([0.0; 3], [4.0, 4.0, 1.0])
}

#[test]
fn a_flush_plug_leaves_an_open_hole() {
    for parts in turned_and_saved(&[plate(), cuboid([1.0, 1.0, 0.0], [2.0, 2.0, 1.0])]) {
        let (_, facts) = solve(Difference, &parts, &single(|_| ()));
        assert_eq!((facts.shells, facts.genus), (1, Some(1)));
        assert_near(facts.volume, 15.0, 1e-5);
        assert_near(facts.area, 50.0, 1e-4);
    }
}

#[test]
fn stacked_parts_fuse() {
    let stack = [plate(), cuboid([1.0; 3], [3.0, 3.0, 2.0]), cuboid([1.0, 1.0, 2.0], [3.0; 3])];
    for parts in turned_and_saved(&stack) {
        let (_, facts) = solve(Union, &parts, &single(|_| ()));
        assert_eq!((facts.shells, facts.genus), (1, Some(0)));
        assert_near(facts.area, 64.0, 1e-4);
    }
}

#[test]
fn stacked_parts_have_nothing_in_common() {
    for parts in turned_and_saved(&[plate(), cuboid([1.0; 3], [3.0, 3.0, 2.0])]) {
        assert_eq!(solve(Intersection, &parts, &single(|_| ())).1.triangles, 0);
    }
}

#[test]
fn a_thin_wall_stays_unless_the_tolerance_is_wider() {
    for parts in turned_and_saved(&[plate(), cuboid([1.0, 1.0, 1e-4], [2.0; 3])]) {
        let (_, facts) = solve(Difference, &parts, &single(|_| ()));
        assert_eq!(facts.genus, Some(0));
        assert_near(facts.area, 52.0, 1e-4);
        let (outcome, facts) = solve(Difference, &parts, &single(|o| o.tolerance = Some(1e-3)));
        assert_eq!(facts.genus, Some(1));
        assert!(outcome.max_displacement > 5e-5, "{}", outcome.max_displacement);
    }
}

#[test]
fn a_narrow_gap_stays() {
    for parts in turned_and_saved(&[plate(), cuboid([1.0, 1.0, 1.0001], [2.0; 3])]) {
        assert_eq!(solve(Union, &parts, &single(|_| ())).1.shells, 2);
    }
}

#[test]
fn films_are_valid_without_a_tolerance() {
    for parts in turned_and_saved(&[plate(), cuboid([1.0, 1.0, 0.0], [2.0, 2.0, 1.0])]) {
        let (outcome, facts) = solve(Difference, &parts, &single(|o| o.tolerance = Some(0.0)));
        assert_near(facts.volume, 15.0, 1e-4);
        assert!(outcome.max_displacement < 64.0 * 16.0 * f64::from(f32::EPSILON));
    }
}

#[test]
fn films_through_a_ball_can_be_made_manifold() {
    let nudged = cube(0.0, 4.0).transformed(&Transform::rotate([1e-5, 2e-5, 3e-5])).unwrap();
    let (_, facts) = solve(Xor, &[sphere(5.0, 50), cube(0.0, 4.0), nudged], &single(|o| o.manifold = true));
    assert_eq!(facts.defects.pinched_edges, 0);
}

#[test]
fn plain_rounding_moves_a_vertex_by_less_than_an_ulp() {
    let operands = [sphere(1.5, 8), cube(0.1, 1.9)].map(|mesh| through(Format::Stl, &mesh));
    let moved = solve(Difference, &operands, &single(|_| ())).0.max_displacement;
    assert!(0.0 < moved && moved < f64::from(f32::EPSILON), "{moved}");
}

#[test]
fn cutting_and_filling_again_and_again_does_not_swell() {
    for parts in turned_and_saved(&[cube(0.0, 3.0), sphere(2.0, 5)]).take(4) {
        let mut body = parts[0].clone();
        let mut sizes = Vec::new();
        for operation in [Difference, Union].repeat(5) {
            body = solve(operation, &[body, parts[1].clone()], &single(|_| ())).0.mesh;
            sizes.push(body.triangles().len());
        }
        // Counts wander by a few triangles, so each round is held to the first with a tenth to spare.
        assert!(
            sizes.iter().zip(sizes[..2].iter().cycle()).all(|(size, first)| 10 * size <= 11 * first),
            "{sizes:?}"
        );
    }
}

#[test]
fn the_same_cut_a_second_time_changes_nothing() {
    for parts in turned_and_saved(&[cube(0.0, 3.0), sphere(2.0, 5)]) {
        let (once, before) = solve(Difference, &parts, &single(|_| ()));
        let (_, after) = solve(Difference, &[once.mesh, parts[1].clone()], &single(|_| ()));
        assert_near(after.area, before.area, 1e-4);
        assert!(after.triangles <= before.triangles * 5 / 4, "{} from {}", after.triangles, before.triangles);
    }
}
