//! Open surfaces as they are: `trim`, `cut_by_surface` and `thicken`.

use meshbool::{
    Error, Inspection, Mesh, Options, Side, Transform, Trim, cut_by_surface, inspect, thicken, trim,
};

use super::{assert_near, has_face, joined, options, single, soup, turned_and_saved};
use crate::shapes::{corners, cube, cuboid, height_field, inside_out, open_box, sphere};

fn trimmed(mesh: &Mesh, solids: &[Mesh], [keep_inside, cap]: [bool; 2], options: &Options) -> Mesh {
    let mut how = Trim::default();
    (how.keep_inside, how.cap) = (keep_inside, cap);
    trim(mesh.clone(), solids.to_vec(), how, options).unwrap().mesh
}

/// The facts of a surface that has no fault but its rim.
#[track_caller]
fn clean(mesh: &Mesh) -> Inspection {
    let facts = inspect(mesh);
    let faults = [facts.defects.crossing_pairs, facts.defects.zero_area_faces, facts.defects.flipped_faces];
    assert_eq!(faults, [0; 3]);
    facts
}

fn level(low: f64, high: f64, z: f64) -> Mesh {
    height_field(low, high, 3, |_, _| z)
}

/// It has a top, a front and a back.
fn wall() -> Mesh {
    soup(corners(&cuboid([0.0; 3], [8.0, 1.0, 4.0]))[2..8].iter().copied())
}

fn halves(solid: &Mesh, sheet: &Mesh) -> Result<[f64; 2], Error> {
    let half = |side| {
        let facts = inspect(&cut_by_surface(solid.clone(), sheet.clone(), side, &Options::default())?.mesh);
        assert!(facts.valid, "{}", facts.defects);
        Ok(facts.volume)
    };
    Ok([half(Side::Below)?, half(Side::Above)?])
}

#[test]
fn trimming_keeps_one_side_and_leaves_the_other_faces_alone() {
    let (sheet, solids) =
        (level(-6.0, 6.0, 0.0), [cube(-1.0, 1.0), cuboid([0.0, 0.0, -1.0], [2.0, 1.0, 1.0])]);
    let [outside, inside] =
        [false, true].map(|keep| trimmed(&sheet, &solids, [keep, false], &Options::default()));
    assert_eq!([clean(&outside).area, clean(&inside).area], [139.0, 5.0]);
    let is_far = |face: &&[[f64; 3]; 3]| face.iter().all(|point| point[0] <= -2.0);
    assert!(corners(&sheet).iter().filter(is_far).all(|&face| has_face(&outside, face)));
}

#[test]
fn trimming_turns_and_mends_nothing() {
    let sheet = level(0.0, 6.0, 0.0);
    let upright = soup([[[1.0, 1.0, -1.0], [5.0, 1.0, -1.0], [3.0, 1.0, 1.0]]]);
    let mesh = joined(&[sheet.clone(), inside_out(&sheet), upright, inside_out(&cube(8.0, 9.0))]);
    let result =
        trimmed(&mesh, &[cuboid([4.5, 4.5, -1.0], [5.5, 5.5, 1.0])], [false; 2], &Options::default());
    assert_eq!(inspect(&result).area, inspect(&mesh).area - 2.0);
    assert!(corners(&mesh)[36..].iter().all(|&face| has_face(&result, face)));
}

#[test]
fn a_window_gets_its_reveal_and_a_door_no_threshold() {
    let capped = |low: f64| {
        clean(&trimmed(
            &wall(),
            &[cuboid([3.0, -1.0, low], [5.0, 2.0, 3.0])],
            [false, true],
            &Options::default(),
        ))
    };
    let (window, door) = (capped(1.0), capped(-1.0));
    assert_eq!((window.area, window.defects.open_edges), (72.0, inspect(&wall()).defects.open_edges));
    assert_eq!(door.area, 72.0 - 12.0 + 8.0);
    assert_eq!(capped(0.0).area, door.area);
}

#[test]
fn a_window_that_is_flush_with_a_turned_wall_leaves_no_film() {
    for parts in turned_and_saved(&[wall(), cuboid([3.0, 0.0, 1.0], [5.0, 1.0, 3.0])]) {
        let facts = clean(&trimmed(&parts[0], &parts[1..], [false, true], &single(|_| {})));
        assert_near(facts.area, 72.0, 1e-5);
        let area = |keep| clean(&trimmed(&parts[0], &parts[1..], [keep, false], &single(|_| {}))).area;
        assert_near(area(false), 64.0, 1e-5);
        assert_near(area(true), 8.0, 1e-5);
    }
}

#[test]
fn a_turned_door_of_two_flush_parts_gets_its_reveal_and_no_threshold() {
    let door = [cuboid([3.0, -1.0, 0.0], [4.0, 2.0, 3.0]), cuboid([4.0, -2.0, -1.0], [5.0, 3.0, 3.0])];
    for parts in turned_and_saved(&[&[wall()], &door[..]].concat()) {
        assert_near(clean(&trimmed(&parts[0], &parts[1..], [false, true], &single(|_| {}))).area, 68.0, 1e-5);
    }
}

#[test]
fn a_sheet_cuts_a_solid_in_two_and_an_untouched_body_has_a_side() {
    let hollow = joined(&[cube(0.0, 4.0), inside_out(&cube(2.0, 3.0))]);
    let site = joined(&[
        hollow,
        cuboid([5.0, 5.0, -4.0], [6.0, 6.0, -2.0]),
        cuboid([20.0, 5.0, 2.0], [23.0, 6.0, 3.0]),
    ]);
    let sheet = level(-1.0, 8.0, 1.0);
    assert_eq!(halves(&site, &sheet), Ok([16.0 + 2.0, 47.0 + 3.0]));
    assert_eq!(halves(&site, &inside_out(&sheet)), Ok([50.0, 18.0]));
}

#[test]
fn a_sheet_may_lie_on_a_face_end_on_the_surface_or_be_closed() {
    let step = joined(&[cuboid([0.0; 3], [4.0, 2.0, 1.0]), cuboid([0.0; 3], [1.0, 2.0, 3.0])]);
    assert_eq!(halves(&step, &level(-1.0, 5.0, 1.0)), Ok([8.0, 4.0]));
    assert_eq!(halves(&cube(0.0, 3.0), &level(0.0, 3.0, 1.0)), Ok([9.0, 18.0]));
    assert_eq!(halves(&cube(0.0, 3.0), &level(0.0, 3.0, 3.0)), Ok([27.0, 0.0]));
    // The underside of the last cube lies on the sheet, and shares each edge with another cube.
    let places = [[0.0, 1.0, 0.0], [1.0, 0.0, 0.0], [1.0, 2.0, 0.0], [2.0, 1.0, 0.0], [1.0; 3]];
    let cubes = joined(&places.map(|low| cuboid(low, low.map(|x| x + 1.0))));
    assert_eq!(halves(&cubes, &level(-1.0, 5.0, 1.0)), Ok([4.0, 1.0]));
    assert_eq!(halves(&cube(0.0, 3.0), &cube(1.0, 2.0)), Ok([1.0, 26.0]));
}

#[test]
fn a_sheet_that_ends_inside_or_has_no_side_is_refused() {
    let (solid, sheet) = (cube(0.0, 3.0), level(-1.0, 5.0, 1.0));
    let short = halves(&solid, &level(-1.0, 2.0, 1.0));
    assert!(
        matches!(short, Err(Error::RimInside { operand: 1, near: [x, y, 1.0], .. }) if x.max(y) == 2.0),
        "{short:?}"
    );
    let mut flipped = corners(&sheet);
    flipped[0].swap(1, 2);
    let crossing = height_field(-1.0, 5.0, 1, |x, _| x);
    let others = [inside_out(&sheet), level(-1.0, 5.0, 2.0), crossing];
    for sheet in
        others.map(|other| joined(&[sheet.clone(), other])).into_iter().chain([soup(flipped.clone())])
    {
        assert!(matches!(halves(&solid, &sheet), Err(Error::NoSide { operand: 1, .. })));
    }
    let repaired = cut_by_surface(solid, soup(flipped), Side::Below, &options(|o| o.repair = true));
    assert_eq!(repaired.unwrap().mesh.volume(), 9.0);
}

#[test]
fn thickening_mitres_creases_and_squares_the_rim() {
    let volume = |mesh: Mesh, thickness: f64| {
        let solid = thicken(mesh.clone(), thickness, &Options::default()).unwrap().mesh;
        let given = if thickness < 0.0 { inside_out(&mesh) } else { mesh };
        assert!(inspect(&solid).valid && corners(&given).into_iter().all(|face| has_face(&solid, face)));
        solid.volume()
    };
    assert_near(volume(level(0.0, 3.0, 0.0), 0.1), 0.9, 1e-12);
    assert_eq!(volume(open_box(0.0, 4.0), 1.0), 64.0 - 2.0 * 2.0 * 3.0);
    assert_eq!(volume(open_box(0.0, 4.0), -1.0), 6.0 * 6.0 * 5.0 - 64.0);
    assert_eq!(volume(cube(0.0, 4.0), 1.0), 64.0 - 8.0);
    // The back of each wall passes through the opposite one.
    assert_eq!(volume(cube(0.0, 4.0), 3.0), 64.0);
    assert_near(volume(sphere(2.0, 8), 3.0), sphere(2.0, 8).volume(), 1e-9);
}

#[test]
fn a_thickness_that_comes_through_the_other_side_is_named() {
    let plate = || cuboid([0.0; 3], [9.0, 9.0, 1.0]);
    let warnings = |thickness| thicken(plate(), thickness, &Options::default()).unwrap().warnings;
    assert_eq!(warnings(0.75), []);
    assert!(warnings(1.5)[0].message.contains("of the given faces"));
}

#[test]
fn a_thickness_that_is_zero_or_below_the_grid_is_refused() {
    let sheet = || level(0.0, 3.0, 0.0).transformed(&Transform::rotate([10.0, 0.0, 0.0])).unwrap();
    assert!(matches!(thicken(sheet(), 0.0, &Options::default()), Err(Error::BadOption { .. })));
    assert!(matches!(thicken(sheet(), 1e-12, &Options::default()), Err(Error::TooThin { .. })));
    assert!(matches!(thicken(sheet(), 1e300, &Options::default()), Err(Error::BadOption { .. })));
}
