//! Minkowski sums, offsets and hollows.

use meshbool::Operation::{Difference, Union};
use meshbool::query::{self, Containment, Method};
use meshbool::{
    Drain, Error, Format, Grid, Hollow, Inspection, Mesh, Options, Outcome, Transform, erode, hollow,
    inspect, minkowski, offset,
};

use super::{assert_near, has_face, options, single, solve, through, turned_and_saved};
use crate::shapes::{corners, cube, cuboid, cylinder, inside_out, joined, open_box, sphere, tetrahedron};

#[track_caller]
fn valid(result: Result<Outcome, Error>) -> Inspection {
    let facts = inspect(&result.unwrap().mesh);
    assert!(facts.valid, "{}", facts.defects);
    facts
}

fn ell() -> Mesh {
    joined(&[cuboid([0.0; 3], [3.0, 1.0, 1.0]), cuboid([0.0; 3], [1.0, 3.0, 1.0])])
}

/// A row of separate ones.
fn tetrahedra(count: u32) -> Mesh {
    let corners = [[0.0; 3], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
    let one = |at: u32| tetrahedron(corners.map(|[x, y, z]| [x + 2.0 * f64::from(at), y, z]));
    joined(&Vec::from_iter((0..count).filter_map(one)))
}

fn messages(outcome: &Outcome) -> String {
    outcome.warnings.iter().map(|warning| format!("{}\n", warning.message)).collect()
}

#[test]
fn boxes_give_a_box_of_twelve_triangles() {
    let facts = valid(minkowski(cube(0.0, 10.0), vec![cube(5.0, 7.0), cube(0.0, 0.1)], &Options::default()));
    assert_eq!((facts.triangles, facts.bounds), (12, Some([[5.0; 3], [17.1; 3]])));
    let facts = valid(erode(cube(0.0, 10.0), vec![cuboid([0.0; 3], [1.0, 2.0, 3.0])], &Options::default()));
    assert_eq!((facts.triangles, facts.bounds), (12, Some([[0.0; 3], [9.0, 8.0, 7.0]])));
}

#[test]
fn two_ells_give_a_staircase() {
    let facts = valid(minkowski(ell(), vec![ell()], &Options::default()));
    // The outline has eight corners.
    assert_eq!((facts.volume, facts.triangles), (48.0, 28));
}

#[test]
fn a_tool_that_just_fits_leaves_nothing_in_any_frame() {
    for parts in turned_and_saved(&[cuboid([0.0; 3], [9.0, 9.0, 2.0]), cube(0.0, 2.0)]) {
        let outcome = erode(parts[0].clone(), parts[1..].to_vec(), &single(|_| ())).unwrap();
        assert!(outcome.mesh.is_empty(), "{}", outcome.mesh.volume());
    }
}

#[test]
fn a_wall_of_twice_the_distance_vanishes_and_leaves_no_film() {
    // In f32, this wall is a little thicker than 0.6.
    let wall = cuboid([0.0, 0.0, 0.2], [10.0, 10.0, 0.8]);
    let solid = through(Format::Stl, &solve(Union, &[wall, cube(-2.0, 3.0)], &Options::default()).0.mesh);
    let reach = |options: Options| valid(offset(solid.clone(), -0.3, None, &options)).bounds.unwrap()[1][0];
    assert!(reach(options(|o| o.tolerance = Some(0.0))) > 9.0 && reach(Options::default()) < 3.1);
}

#[test]
fn a_tool_that_rounding_has_dented_counts_as_convex() {
    let tool =
        through(Format::Stl, &cylinder(1.0, 12).transformed(&Transform::rotate([20.0, 30.0, 40.0])).unwrap());
    let hull = query::hull(tool.points(), &Options::default()).unwrap();
    assert!(!inspect(&tool).convex);
    let [dented, convex] =
        [tool, hull].map(|tool| valid(minkowski(cube(0.0, 5.0), vec![tool], &Options::default())));
    assert!(dented.triangles == convex.triangles && (dented.volume - convex.volume).abs() < 1e-5);
}

#[test]
fn a_hollow_tool_keeps_its_cavity_and_swallows_a_small_solid_elsewhere() {
    let shell = joined(&[cube(0.0, 10.0), inside_out(&cube(3.0, 7.0))]);
    for [solid, tool] in [[ell(), shell.clone()], [shell, ell()]] {
        let facts = valid(minkowski(solid, vec![tool], &Options::default()));
        assert_eq!((facts.shells, facts.volume), (2, (169.0 - 4.0) * 11.0 - 3.0));
    }
}

#[test]
fn faces_along_the_axes_move_by_just_the_distance_and_stay_whole() {
    let grown = offset(cube(0.0, 10.0), 0.1, None, &Options::default()).unwrap();
    assert_eq!(inspect(&grown.mesh).bounds, Some([[-0.1; 3], [10.1; 3]]));
    assert_eq!(corners(&grown.mesh).iter().filter(|face| face.iter().all(|p| p[2] == 10.1)).count(), 2);
    assert!((0.0005..=0.001).contains(&grown.offset_error.unwrap()));
    let facts = valid(offset(grown.mesh, -0.1, None, &Options::default()));
    assert_eq!((facts.triangles, facts.volume), (12, 1000.0));
}

#[test]
fn a_neck_closes_over_its_cavity_and_bodies_shrink_as_one() {
    let neck = cuboid([-0.5, -0.5, 0.0], [0.5, 0.5, 11.0]);
    let bottle = solve(Difference, &[cube(-10.0, 10.0), cube(-8.0, 8.0), neck], &Options::default()).0.mesh;
    assert_eq!(valid(offset(bottle, 1.0, Some(0.05), &single(|_| ()))).shells, 2);
    let pair = joined(&[cube(0.0, 2.0), cuboid([1.0, 0.0, 0.0], [3.0, 2.0, 2.0])]);
    assert_near(valid(offset(pair, -0.6, None, &Options::default())).volume, 1.8 * 0.8 * 0.8, 1e-9);
}

#[test]
fn an_offset_is_the_same_far_from_the_origin_and_at_any_scale() {
    let volume = |frame: Transform, size: f64| {
        let solid = ell().transformed(&frame).unwrap();
        valid(offset(solid, 0.25 * size, Some(0.01 * size), &Options::default())).volume / size.powi(3)
    };
    let here = volume(Transform::IDENTITY, 1.0);
    assert_near(volume(Transform::translate([4e8, -5e9, 0.0]), 1.0), here, 1e-4);
    [1e-30, 1e30]
        .into_iter()
        .for_each(|size| assert_near(volume(Transform::scale([size; 3]), size), here, 1e-6));
}

#[test]
fn the_error_that_a_refusal_names_is_accepted() {
    let far = cube(1000.0, 1010.0);
    let Err(Error::TooFine { least, .. }) = offset(far.clone(), 0.01, None, &single(|_| ())) else {
        panic!()
    };
    assert!(least < 3e-4 && offset(far, 0.01, Some(least), &single(|_| ())).is_ok());
    // Each tip would get a quarter of the ball's faces.
    let Err(Error::TooFine { least, .. }) = offset(tetrahedra(4000), 0.1, Some(1e-5), &Options::default())
    else {
        panic!()
    };
    assert!((1e-4..1e-3).contains(&least), "{least}");
}

#[test]
fn bad_operands_and_arguments_are_refused() {
    let (unit, plain) = (|| cube(0.0, 1.0), Options::default());
    assert!(matches!(
        minkowski(unit(), vec![unit(), Mesh::default()], &plain),
        Err(Error::EmptyTool { operand: 2, .. })
    ));
    let open = open_box(0.0, 1.0);
    assert!(matches!(erode(unit(), vec![unit(), open], &plain), Err(Error::Open { operand: 2, .. })));
    assert!(matches!(offset(unit(), f64::NAN, None, &plain), Err(Error::BadOption { .. })));
    assert!(matches!(offset(unit(), 1.0, Some(0.0), &plain), Err(Error::BadOption { .. })));
    assert!(matches!(hollow(unit(), &Hollow::new(-1.0), &plain), Err(Error::BadOption { .. })));
    let exact = options(|o| o.grid = Grid::Exact);
    assert!(matches!(minkowski(unit(), vec![cube(0.0, 1e-30)], &exact), Err(Error::GridTooFine { .. })));
    assert!(offset(Mesh::default(), 1.0, None, &plain).unwrap().mesh.is_empty());
    assert_eq!(valid(offset(unit(), 0.0, None, &plain)).volume, 1.0);
}

#[test]
fn a_hollow_keeps_the_outside_and_says_if_it_is_full() {
    let ball = sphere(10.0, 6);
    let outcome = hollow(ball.clone(), &Hollow::new(2.0), &Options::default()).unwrap();
    assert!(
        corners(&ball).into_iter().all(|face| has_face(&outcome.mesh, face)) && outcome.warnings.is_empty()
    );
    assert_eq!(valid(Ok(outcome)).shells, 2);
    let full = hollow(cube(0.0, 4.0), &Hollow::new(2.0), &Options::default()).unwrap();
    assert!(full.mesh.volume() == 64.0 && messages(&full).contains("no cavity"));
}

#[test]
fn a_drain_opens_one_cavity_and_spares_the_opposite_wall() {
    let boxes = joined(&[cuboid([0.0; 3], [20.0, 20.0, 3.0]), cube(30.0, 40.0)]);
    let mut settings = Hollow::new(1.0);
    settings.drains.push(Drain::new([10.0, 10.0, -5.0], 8.0));
    let outcome = hollow(boxes, &settings, &single(|_| ())).unwrap();
    let points = [[10.0, 10.0, 0.5], [13.9, 10.0, 0.5], [14.1, 10.0, 0.5], [10.0, 10.0, 2.01]];
    let found = query::contains(&outcome.mesh, &points, Method::Ray, &Options::default()).unwrap().items;
    assert_eq!(found, [Containment::Outside, Containment::Outside, Containment::Inside, Containment::Inside]);
    let said = messages(&outcome);
    assert!(said.contains("no drain reaches 1 cavity") && said.contains("volume 512"), "{said}");
    assert_eq!(valid(Ok(outcome)).shells, 3);
}

fn drained(solid: Mesh, wall: f64, near: [f64; 3], diameter: f64) -> (Inspection, String) {
    let mut settings = Hollow::new(wall);
    settings.drains.push(Drain::new(near, diameter));
    let outcome = hollow(solid, &settings, &Options::default()).unwrap();
    let said = messages(&outcome);
    (valid(Ok(outcome)), said)
}

#[test]
fn a_drain_makes_one_hole_or_says_that_it_makes_more() {
    let corners = [[0.0, 0.0], [20.0, 0.0], [20.0, 40.0]].map(|[x, z]| [[x, 0.0, z], [x, 40.0, z]]);
    let wedge = query::hull(corners.as_flattened(), &Options::default()).unwrap();
    let beside_a_plate = joined(&[cube(0.0, 40.0), cuboid([0.0, 0.0, -0.3], [40.0, 40.0, -0.1])]);
    for (solid, x) in [(wedge.clone(), 6.0), (beside_a_plate, 20.0)] {
        let (facts, said) = drained(solid, 1.0, [x, 20.0, 0.0], 8.0);
        assert!(facts.genus == Some(0) && said.is_empty(), "{:?} {said}", facts.genus);
    }
    assert!(drained(wedge, 1.0, [3.0, 20.0, 0.0], 8.0).1.contains("breaks through another side"));
}

#[test]
fn a_drain_reaches_a_cavity_that_the_input_has() {
    let shell = joined(&[cube(0.0, 10.0), inside_out(&cube(1.0, 9.0))]);
    let (facts, said) = drained(shell, 1.0, [5.0, 5.0, 0.0], 2.0);
    assert_eq!((facts.shells, said.trim()), (1, "a wall of 1 leaves no cavity"));
}

#[test]
fn a_thin_concave_tool_is_not_taken_for_its_hull() {
    let plate = solve(Union, &[ell()], &Options::default())
        .0
        .mesh
        .transformed(&Transform::scale([1.0, 1.0, 0.005]))
        .unwrap();
    let facts = valid(minkowski(cube(0.0, 1.0), vec![plate], &options(|o| o.tolerance = Some(0.01))));
    assert_near(facts.volume, 12.0 * 1.005, 1e-3);
}

#[test]
fn a_distance_far_beyond_the_solid_gives_a_ball_or_nothing_or_a_refusal() {
    let by = |distance: f64| offset(cube(0.0, 1.0), distance, None, &Options::default());
    let Err(Error::TooFar { most, .. }) = by(1e308) else { panic!() };
    assert_near(valid(by(most)).volume / most.powi(3), 4.19, 0.02);
    assert!(by(-1e308).unwrap().mesh.is_empty());
}

#[test]
fn a_pair_that_is_too_concave_is_refused_with_room_to_spare() {
    // Each pair of tetrahedra gives at least 8 faces, so this is over 1.4 times the limit.
    let Err(Error::TooDetailed { operand: 1, triangles, concave: true, .. }) =
        minkowski(tetrahedra(600), vec![tetrahedra(600)], &Options::default())
    else {
        panic!()
    };
    assert!((4..4 * 600 / 7).contains(&triangles), "{triangles}");
}
