//! Recipes that are 2D: their booleans, offsets, sums and projections.

use meshbool::{Drawing, Grid, Options, ReadOptions, Recipe, Region};

use crate::cli::Scratch;
use crate::recipe::{has_volume, regular_area};

#[track_caller]
fn drawing_with(text: &str, options: &Options) -> Drawing {
    let recipe = Recipe::parse(text, &ReadOptions::default()).unwrap_or_else(|error| panic!("{error}"));
    assert!(recipe.is_2d(), "{text}");
    recipe.evaluate_2d(options).unwrap_or_else(|error| panic!("{error}"))
}

#[track_caller]
fn region(text: &str) -> Region {
    let Drawing { region, outcome, .. } = drawing_with(text, &Options::default());
    assert_eq!(outcome.warnings, [], "{text}");
    region
}

#[track_caller]
fn has_area(text: &str, expected: f64) {
    let area = region(text).area();
    assert!((area - expected).abs() <= 1e-7 * expected, "{text}: {area}, not {expected}");
    has_volume(&format!("linear_extrude(1) {{ {text} }}"), expected);
}

const ELL: &str = "polygon([[0, 0], [10, 0], [10, 4], [4, 4], [4, 10], [0, 10]]);";
const FRAME: &str = "difference() { square(10); translate([4, 4]) square(2); }";

#[test]
fn offsets_have_each_kind_of_corner() {
    let chamfer = (2f64.sqrt() - 1.0).powi(2);
    has_area(&format!("offset(delta = 1) {ELL}"), 144.0 - 36.0);
    has_area(&format!("offset(delta = 1, chamfer = true) {ELL}"), 108.0 - 5.0 * chamfer);
    has_area(&format!("offset(1, $fn = 16) {ELL}"), 108.0 - 5.0 + 1.25 * regular_area(1.0, 16));
    has_area(&format!("offset(delta = -1) {ELL}"), 64.0 - 36.0);
    has_area(&format!("offset(r = -1, $fn = 16) {ELL}"), 28.0 + 1.0 - regular_area(1.0, 16) / 4.0);
    has_area(&format!("offset(0) {ELL}"), 64.0);
}

#[test]
fn an_offset_closes_holes_and_removes_what_is_too_thin() {
    has_area(&format!("offset(delta = 0.5) {FRAME}"), 121.0 - 1.0);
    has_area(&format!("offset(delta = 1) {FRAME}"), 144.0);
    has_area("offset(delta = 1) offset(delta = -1) rotate(17) { square([20, 2]); square(6); }", 36.0);
    assert!(region("offset(-11) circle(10, $fn = 50000);").is_empty());
}

#[test]
fn sums_take_convex_and_concave_shapes_with_holes() {
    has_area(&format!("minkowski() {{ {ELL} square(2); }}"), 144.0 - 36.0);
    has_area(&format!("minkowski() {{ square(); {FRAME} }}"), 121.0 - 1.0);
    has_area(&format!("minkowski() {{ {FRAME} square(5); }}"), 225.0);
    has_area(&format!("minkowski() {{ {ELL} {ELL} }}"), 400.0 - 2.0 * 6.0 * 12.0 + 36.0);
    has_area("minkowski() { square(); group() { square(); translate([5, 0]) square(); } group(); }", 8.0);
}

#[test]
fn a_projection_is_the_shadow_or_the_cut() {
    let tube = "difference() { cube([4, 4, 6], true); cube([2, 2, 9], true); }";
    has_area(&format!("projection() translate([0, 0, 50]) {tube}"), 12.0);
    has_area(&format!("projection() rotate([90, 0, 0]) {tube}"), 24.0);
    has_area(&format!("projection(cut = true) rotate([90, 0, 0]) {tube}"), 12.0);
    has_area("projection() rotate([45, 0, 0]) cube();", 2f64.sqrt());
    has_area("projection(true) cube(2);", 4.0);
    has_area("projection() scale([1, 1, 0]) cube(2);", 4.0);
    assert!(region("projection(true) translate([0, 0, 1]) cube();").is_empty());
    assert_eq!(
        region("projection(true) translate([0.3, 0, 0.7]) sphere(4, $fn = 10);").outlines()[0].len(),
        10
    );
}

#[test]
fn turned_shapes_that_share_a_side_become_one_with_no_needless_corner() {
    let pair = region("rotate(31) square(2); rotate(31) translate([2, 0]) square([3, 2]);");
    assert_eq!(pair.outlines().iter().map(Vec::len).collect::<Vec<_>>(), [4]);
    let rounded = "square(3.33333); translate([3.33334, 0]) square(3.33333);";
    let Drawing { region, outcome, .. } = drawing_with(rounded, &Options::default());
    assert_eq!((region.outlines().len(), outcome.warnings.len()), (1, 1));
    assert!(outcome.warnings[0].message.contains("closed 1 narrow gap") && outcome.max_displacement > 0.9e-5);
    let mut exact = Options::default();
    exact.tolerance = Some(0.0);
    assert_eq!(drawing_with(rounded, &exact).region.outlines().len(), 2);
}

#[test]
fn a_huge_cutter_costs_no_digits_and_an_exact_grid_keeps_them_all() {
    let half = region("difference() { square(0.001); translate([0.0005, -1e15]) square(2e15); }");
    assert_eq!(half.bounds(), Some([[0.0; 2], [0.0005, 0.001]]));
    let (mut exact, third) = (Options::default(), 1.0 / 3.0);
    exact.grid = Grid::Exact;
    let kept = drawing_with(&format!("square({third}); translate([1, 0]) square();"), &exact).region;
    assert!(kept.outlines()[0].contains(&[third; 2]));
}

#[test]
fn a_2d_recipe_is_written_as_a_drawing_that_can_be_imported_again() {
    let scratch = Scratch::new();
    for file in ["frame.svg", "frame.dxf"] {
        let report = &scratch.json(&format!("meshbool eval -e '{FRAME}' -o {file} --report -"))[0];
        assert_eq!([&report["output"]["area"], &report["output"]["perimeter"]], [96.0, 48.0]);
        scratch.run(&format!("meshbool eval -e 'linear_extrude(2) import(\"{file}\");' -o frame.stl"));
        assert_eq!(scratch.mesh("frame.stl").volume(), 192.0);
    }
    scratch.run(&format!(
        "meshbool eval -e '{FRAME}' | cmp - frame.svg; meshbool eval -e '{FRAME}' --format DXF | cmp - frame.dxf"
    ));
    scratch.refuses("meshbool eval -e 'circle();' -o out.stl", &["2D", ".svg or .dxf"]);
    scratch.refuses("meshbool eval -e 'cube();' -o out.svg", &["the cube is a solid", "projection()"]);
    assert!(scratch.run("meshbool eval -e 'cube(); circle();' -o out.svg").stderr.contains("left out"));
    scratch.exits(1, "meshbool eval -e 'square(0);' --fail-empty -o none.svg");
}
