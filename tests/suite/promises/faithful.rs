//! The tolerance keeps what was meant, removes what rounding made, and says what it did.

use std::f64::consts::TAU;

use meshbool::Operation::{Difference, Union, Xor};
use meshbool::query::{self, Contact};
use meshbool::{Format, Mesh, Options, Outcome, Transform, inspect};

use super::{assert_near, joined, options, single, solve, soup, through, turned_and_saved};
use crate::formats::load;
use crate::recipe::outcome;
use crate::shapes::{corners, cube, cuboid, cylinder, obj_text, sphere};

const MAP: [f64; 3] = [412_345.25, 5_412_345.25, 305.0];

/// Turned about z, moved, and printed with a fixed number of decimals.
fn surveyed(mesh: Mesh, degrees: f64, offset: [f64; 3], decimals: usize) -> Mesh {
    let frame = Transform::rotate([0.0, 0.0, degrees]).then(&Transform::translate(offset));
    load(obj_text(&mesh.transformed(&frame).unwrap(), |x| format!("{x:.decimals$}"))).mesh
}

fn house(x: f64) -> Mesh {
    cuboid([x, 0.0, 0.0], [x + 10.0, 10.0, 3.0])
}

#[track_caller]
fn assert_warns(outcome: &Outcome, words: &str) {
    assert!(outcome.warnings.iter().any(|warning| warning.message.contains(words)), "{:?}", outcome.warnings);
}

#[test]
fn walls_gaps_and_overlaps_on_a_map_stay() {
    for (degrees, decimals, share) in [(0.0, 2, 1e-6), (0.0, 3, 1e-6), (27.0, 2, 1e-2), (27.0, 6, 1e-5)] {
        let [house, room, apart, into] =
            [house(0.0), cuboid([0.3; 3], [9.7, 9.7, 2.7]), house(11.0), house(9.5)]
                .map(|mesh| surveyed(mesh, degrees, MAP, decimals));
        let (outcome, walls) = solve(Difference, &[house.clone(), room], &Options::default());
        assert_near(walls.volume, 87.936, share);
        assert_eq!(outcome.warnings, []);
        assert_eq!(solve(Union, &[house.clone(), apart.clone()], &Options::default()).1.shells, 2);
        let clashes =
            |other: Mesh| query::clash(vec![house.clone(), other], &Options::default()).unwrap().items;
        assert_eq!(clashes(apart), []);
        assert_near(clashes(into)[0].volume, 15.0, 2.0 * share);
    }
}

#[test]
fn a_transform_above_a_whole_recipe_adds_no_tolerance() {
    for shift in ["0, 0, 0", "12345, 0, 0", "500080, 5400085, 305"] {
        let hollow =
            "difference() { cube([40, 30, 3]); translate([0.04, 0.04, 0.04]) cube([39.92, 29.92, 2.92]); }";
        let volume = outcome(&format!("translate([{shift}]) {hollow}")).mesh.volume();
        assert_near(volume, 3600.0 - 39.92 * 29.92 * 2.92, 1e-6);
    }
}

#[test]
fn a_typed_slanted_wall_stays_whatever_the_other_numbers() {
    let wedge = |low: f64, high: f64, ends: [f64; 2]| {
        let points = ends.map(|y| [[low, y, low], [high, y, low], [low, y, high]]);
        query::hull(points.as_flattened(), &Options::default()).unwrap()
    };
    for front in [0.5, 0.0625] {
        let wedges = [wedge(0.0, 200.0, [0.0, 100.0]), wedge(10.0, 189.9, [front, 80.0])];
        let operands = wedges.map(|mesh| through(Format::Obj, &mesh));
        assert_eq!(solve(Difference, &operands, &Options::default()).1.shells, 2, "{front}");
    }
}

#[test]
fn snapping_moves_only_the_body_in_contact_and_says_so() {
    let lids = [0.0, 50.0].map(|x| cuboid([x, 0.0, 1.005], [x + 1.0, 1.0, 2.0]));
    let (outcome, facts) =
        solve(Union, &[cube(0.0, 1.0), joined(&lids)], &options(|o| o.tolerance = Some(0.01)));
    assert_eq!(facts.shells, 2);
    assert!(outcome.mesh.points().iter().all(|&[x, _, z]| x < 40.0 || z == 1.005 || z == 2.0));
    assert!((0.005..0.02).contains(&outcome.max_displacement), "{}", outcome.max_displacement);
    assert_warns(&outcome, "the tolerance closed 1 narrow gap near (");
    assert_warns(&outcome, "the tolerance may have moved the surface by up to");
}

#[test]
fn a_thin_part_that_the_tolerance_removes_is_named_with_its_place() {
    let operands = [cube(7.0, 8.0), cuboid([6.0, 6.0, 7.001], [9.0; 3])];
    let (outcome, facts) = solve(Difference, &operands, &options(|o| o.tolerance = Some(0.01)));
    assert_eq!(facts.triangles, 0);
    assert_warns(&outcome, "the tolerance removed 1 thin part near (");
}

#[test]
fn a_film_on_a_thick_part_that_holds_much_of_the_volume_gets_a_warning() {
    let flanged =
        solve(Union, &[cube(0.0, 1.0), cuboid([0.0, 0.0, -1.0], [5.0, 5.0, 0.005])], &Options::default())
            .0
            .mesh;
    let ground = cuboid([-1.0, -1.0, -2.0], [6.0, 6.0, 0.0]);
    let (outcome, facts) = solve(Difference, &[flanged, ground], &options(|o| o.tolerance = Some(0.01)));
    assert_near(facts.volume, 1.0, 0.01);
    assert_warns(&outcome, "the tolerance changed the volume by -11%");
}

#[test]
fn a_flush_window_is_open_with_three_decimals() {
    for degrees in (1..=20).map(|step| 4.3 * f64::from(step)) {
        let operands = [cuboid([0.0; 3], [8.0, 0.3, 3.0]), cuboid([2.0, 0.0, 1.0], [3.2, 0.3, 2.2])]
            .map(|mesh| surveyed(mesh, degrees, [0.0; 3], 3));
        let (_, facts) = solve(Difference, &operands, &Options::default());
        assert_near(facts.area, 53.16, 3e-3);
        assert_eq!(facts.genus, Some(1));
    }
}

#[test]
fn flush_bodies_in_one_file_fuse() {
    let bodies =
        joined(&[cuboid([0.0; 3], [20.0, 10.0, 10.0]), cuboid([10.0, 0.0, 10.0], [30.0, 10.0, 20.0])]);
    for parts in turned_and_saved(&[bodies]) {
        let (_, facts) = solve(Union, &parts, &single(|_| ()));
        assert_near(facts.area, 1800.0, 1e-4);
        assert_eq!(facts.shells, 1);
    }
}

#[test]
fn slanted_faces_are_flush_in_an_xor() {
    for parts in
        turned_and_saved(&[cuboid([0.0; 3], [3.0, 1.0, 1.0]), cuboid([1.0, 0.0, 0.0], [4.0, 1.0, 1.0])])
    {
        let (_, facts) = solve(Xor, &parts, &single(|_| ()));
        assert_near(facts.area, 12.0, 1e-4);
        assert_eq!(facts.shells, 2);
    }
}

#[test]
fn the_slices_of_a_pie_leave_no_pinhole() {
    for count in [5, 7, 11] {
        let turn = |step: u32| (TAU * f64::from(step) / f64::from(count)).sin_cos();
        let (y, x) = turn(1);
        let slice =
            format!("linear_extrude(10) polygon([[0, 0], [20, 0], [{:.5e}, {:.5e}]]);", 20.0 * x, 20.0 * y);
        let place = |(sin, cos): (f64, f64)| {
            format!("multmatrix([[{cos:.5e}, {:.5e}], [{sin:.5e}, {cos:.5e}]]) {slice}", -sin)
        };
        let facts = inspect(&outcome(&(0..count).map(turn).map(place).collect::<String>()).mesh);
        assert_eq!((facts.shells, facts.genus), (1, Some(0)), "{count} slices");
    }
}

#[test]
fn a_turned_menger_sponge_has_the_handles_of_an_upright_one() {
    let mut parts = vec![cube(0.0, 9.0)];
    let small = (0..9).map(|cell| ([cell % 3, cell / 3].map(|x| f64::from(3 * x + 1)), 1.0));
    for ([u, v], size) in small.chain([([3.0; 2], 3.0)]) {
        let (mut low, mut high) = ([u, v, 0.0], [u + size, v + size, 9.0]);
        for _ in 0..3 {
            parts.push(cuboid(low, high));
            low.rotate_left(1);
            high.rotate_left(1);
        }
    }
    for parts in turned_and_saved(&parts).take(3) {
        let (_, facts) = solve(Difference, &parts, &single(|_| ()));
        assert_eq!((facts.shells, facts.genus, facts.defects.pinched_edges), (1, Some(81), 0));
    }
}

#[test]
fn the_flush_caps_of_cylinders_are_open_by_default_and_valid_with_no_tolerance() {
    let drum =
        |radius, x, sides| cylinder(radius, sides).transformed(&Transform::translate([x, 0.0, 0.0])).unwrap();
    let drums = [drum(1.0, 0.0, 151), drum(0.3, 0.5, 120), drum(0.4, -0.4, 137)];
    let volume = drums[0].volume() - drums[1].volume() - drums[2].volume();
    for parts in turned_and_saved(&drums).take(2) {
        assert_eq!(solve(Difference, &parts, &single(|_| ())).1.genus, Some(2));
        assert_near(solve(Difference, &parts, &single(|o| o.tolerance = Some(0.0))).1.volume, volume, 1e-4);
    }
}

#[test]
fn a_void_that_a_wall_is_rounded_past_goes_with_a_warning() {
    // The top passes 0.02 above the origin, and through it once its corners are f32 values.
    let shear = Transform::from_rows([[1.0, 0.0, 0.0, 0.0], [0.0, 1.0, 0.0, 0.0], [0.75, 0.0, 1.0, 0.0]]);
    let body = cuboid([-1e6; 3], [1e6, 1e6, 0.02]).transformed(&shear).unwrap();
    let unit = 1.0 / 512.0;
    let void = cuboid([0.0, 0.0, 3.0 * unit], [unit, unit, 4.0 * unit]);
    // These keep the faces that rounding moves few, so that they are verified locally.
    let rooms: Vec<Mesh> =
        (1..9).map(|room| cube(-1e4 * f64::from(room), 1.0 - 1e4 * f64::from(room))).collect();
    let (outcome, facts) = solve(Difference, &[body, void, joined(&rooms)], &single(|_| ()));
    assert_eq!(facts.shells, 9);
    assert_warns(&outcome, "rounding filled 1 thin void near (");
}

#[test]
fn a_cavity_stays_whichever_vertex_pokes_out() {
    let ball = sphere(0.9, 5);
    for spike in ball.points() {
        let stretch = |point: [f64; 3]| point.map(|x| if point == *spike { 2.2 * x } else { x });
        let cavity = soup(corners(&ball).into_iter().map(|[a, b, c]| [a, c, b].map(stretch)));
        let (outcome, facts) = solve(Union, &[joined(&[cube(-1.0, 1.0), cavity])], &Options::default());
        assert!(facts.volume < 6.0, "{spike:?}");
        assert_warns(&outcome, "for a cavity");
    }
}

#[test]
fn a_needle_overlaps_by_its_depth_and_not_by_its_thickness() {
    for (depth, contact) in [(8.0, Contact::Overlap), (0.1, Contact::Touch)] {
        let place =
            Transform::scale([1.0, 1.0, 20.0]).then(&Transform::translate([50.0, 50.0, 10.0 - depth]));
        let parts =
            vec![cuboid([0.0; 3], [100.0, 100.0, 10.0]), cylinder(0.15, 16).transformed(&place).unwrap()];
        let clashes = query::clash(parts, &options(|o| o.tolerance = Some(0.2))).unwrap().items;
        assert_eq!(clashes[0].contact, contact);
    }
}
