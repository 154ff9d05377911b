//! The grid that input is rounded to, and input of any size and place.

use meshbool::Operation::{Difference, Intersection, Union};
use meshbool::{Error, Format, Grid, Mesh, Options, Transform, boolean};

use super::{assert_near, options, single, solve, soup, through};
use crate::shapes::{corners, cube, cuboid, sphere};

fn on(grid: Grid) -> Options {
    options(|o| o.grid = grid)
}

#[test]
fn a_tenth_comes_back_as_a_tenth() {
    let operands = [cube(0.1, 0.7), cube(0.3, 1.1)].map(|mesh| through(Format::Obj, &mesh));
    let (outcome, facts) = solve(Union, &operands, &Options::default());
    assert_eq!(facts.vertices, 20);
    assert!(outcome.mesh.points().as_flattened().iter().all(|x| [0.1, 0.3, 0.7, 1.1].contains(x)));
}

#[test]
fn the_exact_grid_loses_no_bit() {
    let operands = [cube(0.1, 1.0), cuboid([0.0; 3], [2.0, 2.0, 1f64.next_down()])];
    let (_, facts) = solve(Difference, &operands, &on(Grid::Exact));
    assert_eq!(facts.bounds, Some([[0.1, 0.1, 1f64.next_down()], [1.0; 3]]));
    assert_eq!(solve(Difference, &operands, &on(Grid::Auto)).1.triangles, 0);
}

#[test]
fn a_chosen_step_rounds_the_input_to_its_multiples() {
    let (outcome, facts) = solve(Union, &[cube(0.123_4, 5.678_9)], &on(Grid::Step(0.01)));
    assert_eq!((outcome.grid, facts.bounds), (0.01, Some([[0.12; 3], [5.68; 3]])));
    assert_eq!(outcome.warnings, []);
}

#[test]
fn a_coarse_grid_warns_and_one_that_leaves_nothing_is_refused() {
    let (outcome, _) = solve(Union, &[cube(0.0, 1.4)], &on(Grid::Step(1.0)));
    assert!(outcome.warnings[0].message.contains("too coarse"), "{:?}", outcome.warnings);
    let sheet = cuboid([0.0; 3], [9.0, 9.0, 0.2]);
    let error = boolean(Union, vec![cube(0.0, 5.0), sheet], &on(Grid::Step(1.0))).unwrap_err();
    assert!(matches!(error, Error::Collapsed { operand: 1, step: 1.0, .. }), "{error:?}");
}

#[test]
fn an_exporters_noise_about_zero_is_welded_on_the_grid() {
    let mut faces = corners(&cube(0.0, 2.0));
    faces[0][0] = [1e-17, -2e-17, 0.0];
    let (outcome, facts) = solve(Union, &[soup(faces)], &Options::default());
    assert_eq!((facts.volume, facts.triangles, outcome.warnings.len()), (8.0, 12, 0));
}

#[test]
fn tiny_huge_and_far_off_input_gives_the_same_shape() {
    let parts = [sphere(5.0, 6), cube(0.5, 7.0)];
    let (_, plain) = solve(Difference, &parts, &Options::default());
    let (f32, f64) = (single(|_| ()), Options::default());
    let frames = [
        (1e-30, 0.0, &f32),
        (1e30, 0.0, &f32),
        (1.0, 1e3, &f32),
        (1e-90, 0.0, &f64),
        (1e90, 0.0, &f64),
        (1.0, 1e9, &f64),
    ];
    for (scale, offset, options) in frames {
        let frame = Transform::scale([scale; 3]).then(&Transform::translate([offset; 3]));
        let placed = parts.clone().map(|mesh| mesh.transformed(&frame).unwrap());
        let (_, facts) = solve(Difference, &placed, options);
        assert_near(facts.volume / scale.powi(3), plain.volume, 1e-4);
        assert_eq!((facts.shells, facts.genus), (1, Some(0)));
    }
}

#[test]
fn a_vast_cutter_costs_the_part_no_precision() {
    let ball = sphere(1e-3, 6);
    let half = |reach: f64| -> Mesh {
        let cutter = cuboid([-reach; 3], [reach, reach, 0.0]);
        solve(Intersection, &[ball.clone(), cutter], &single(|_| ())).0.mesh
    };
    for reach in [1.0, 1e9, 3e38] {
        assert_near(half(reach).volume(), ball.volume() / 2.0, 1e-6);
    }
}

#[test]
fn a_result_beyond_f32_is_refused() {
    let error = boolean(Union, vec![cube(0.0, 1e39)], &single(|_| ())).unwrap_err();
    assert!(matches!(error, Error::OutOfRange { .. }), "{error:?}");
}
