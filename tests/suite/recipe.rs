//! What recipes evaluate to, through the public API.

use std::f64::consts::TAU;

use fastrand::Rng;
use meshbool::{
    Mesh, Operation, Options, Outcome, Precision, ReadOptions, Recipe, Transform, boolean, inspect,
};

use crate::shapes::lattice_box;

#[track_caller]
pub fn outcome(text: &str) -> Outcome {
    let recipe = Recipe::parse(text, &ReadOptions::default()).unwrap_or_else(|error| panic!("{error}"));
    let outcome = recipe.evaluate(&Options::default()).unwrap_or_else(|error| panic!("{error}"));
    assert!(inspect(&outcome.mesh).valid, "{text}");
    outcome
}

#[track_caller]
pub fn solid(text: &str) -> Mesh {
    let Outcome { mesh, warnings, .. } = outcome(text);
    assert_eq!(warnings, [], "{text}");
    mesh
}

#[track_caller]
pub fn has_volume(text: &str, expected: f64) {
    let volume = solid(text).volume();
    assert!((volume - expected).abs() <= 1e-7 * expected, "{text}: {volume}, not {expected}");
}

pub fn bounds(text: &str) -> [[f64; 3]; 2] {
    inspect(&solid(text)).bounds.unwrap()
}

pub fn regular_area(radius: f64, corners: u32) -> f64 {
    f64::from(corners) / 2.0 * radius * radius * (TAU / f64::from(corners)).sin()
}

#[test]
fn primitives_have_openscads_defaults_and_vertices() {
    assert_eq!(bounds("cube();"), [[0.0; 3], [1.0; 3]]);
    assert_eq!(bounds("cube([0.2, 4, 6], true);"), [[-0.1, -2.0, -3.0], [0.1, 2.0, 3.0]]);
    assert_eq!(bounds("cylinder(3, 2, $fn = 4);"), [[-2.0, -2.0, 0.0], [2.0, 2.0, 3.0]]);
    has_volume("cylinder();", regular_area(1.0, 5));
    has_volume("cylinder(h = 2, d = 10);", 2.0 * regular_area(5.0, 16));
    has_volume("cylinder(r = 100);", regular_area(100.0, 30));
    has_volume("cylinder(r = 100, $fa = 5, $fs = 10);", regular_area(100.0, 63));
    has_volume("cylinder(h = 3, r = 2, d2 = 0, $fn = 7.9);", regular_area(2.0, 7));
    has_volume("group($fn = 6) translate([1, 2]) cylinder();", regular_area(1.0, 6));
    has_volume("sphere(2, $fn = 4);", 8.0 * 2f64.sqrt());
    assert_eq!(solid("sphere(10, $fn = 9);").points().len(), 9 * 5);
}

#[test]
fn a_thin_part_that_is_removed_under_a_hull_or_an_extrusion_gets_a_warning() {
    let turned = |shape: &str| {
        format!("multmatrix([[0.866025, -0.5, 0, 0], [0.5, 0.866025, 0, 0], [0, 0, 1, 0]]) {shape}")
    };
    for (node, shape, cutter) in [
        ("hull()", "cube([10, 4, 4]);", "translate([5, -1, -1]) cube([4.999999, 6, 6]);"),
        ("linear_extrude(1)", "square([10, 4]);", "translate([5, -1]) square([4.999999, 6]);"),
    ] {
        let text = format!("{node} difference() {{ {} {} }}", turned(shape), turned(cutter));
        let Outcome { warnings, .. } = outcome(&text);
        assert_eq!(warnings.len(), 1, "{text}: {warnings:?}");
        let message = &warnings[0].message;
        assert!(message.contains(&node[..4]) && message.contains("removed 1 thin part"), "{message}");
    }
}

#[test]
fn transforms_apply_from_the_inside_out() {
    assert_eq!(
        bounds("rotate(90) translate([1, 0, 2]) scale([2, 3]) cube();"),
        [[-3.0, 1.0, 2.0], [0.0, 3.0, 3.0]]
    );
    assert_eq!(
        bounds("rotate(90, [1, 0, 0]) mirror([0, 1]) cube([1, 2, 3]);"),
        [[0.0, -3.0, -2.0], [1.0, 0.0, 0.0]]
    );
    assert_eq!(
        bounds("multmatrix([[2, 0, 0, 8], [0, 4], [0, 0, 2], [0, 0, 0, 2]]) cube();")[1],
        [5.0, 2.0, 1.0]
    );
    has_volume("linear_extrude(1) rotate([60, 0, 0]) rotate([-60, 0, 0]) square(2);", 1.0);
}

#[test]
fn what_has_no_size_is_empty_and_keeps_its_place() {
    let squashed = "rotate([10, 20, 30]) scale([1, 0, 1]) rotate([5, 6, 7]) cube();";
    for nothing in ["cube([1, 0, 1]);", "sphere(-1);", "cylinder(h = 0);", "group();", "hull();", squashed] {
        assert!(solid(&format!("difference() {{ {nothing} cube(); }}")).is_empty(), "{nothing}");
        assert!(solid(&format!("intersection() {{ cube(); {nothing} }}")).is_empty(), "{nothing}");
        has_volume(&format!("difference() {{ cube(2); {nothing} }} {nothing}"), 8.0);
    }
    assert!(
        solid("linear_extrude(0) square(); rotate_extrude(angle = 0) square(); linear_extrude();").is_empty()
    );
}

#[test]
fn extrusions_have_the_volumes_of_their_formulas() {
    has_volume("linear_extrude() square();", 100.0);
    has_volume("linear_extrude(3, scale = 0) difference() { square(4, true); square(2, true); }", 12.0);
    has_volume("linear_extrude(3, scale = 2, center = true) square();", 7.0);
    has_volume("linear_extrude(4, scale = [0, 1]) square(3);", 18.0);
    let ring = regular_area(3.0, 12) - regular_area(2.0, 12);
    for (x, angle, share) in [(2, 360, 1.0), (-3, 360, 1.0), (2, 90, 0.25), (2, -180, 0.5), (-3, 270, 0.75)] {
        has_volume(
            &format!("rotate_extrude(angle = {angle}, $fn = 12) translate([{x}, 0]) square();"),
            share * ring,
        );
    }
    has_volume("rotate_extrude($fn = 8) polygon([[0, 0], [2, 0], [0, 3]]);", regular_area(2.0, 8));
    // A whole turn starts on the negative x axis.
    assert_eq!(bounds("rotate_extrude($fn = 3) square(2);").map(|corner| corner[0]), [-2.0, 1.0]);
}

#[test]
fn polygons_are_filled_even_odd() {
    let fills = |polygon: &str, area| has_volume(&format!("linear_extrude(1) polygon({polygon});"), area);
    fills("[[0, 0], [0, 4], [1, 1], [4, 0], [0, 0]]", 4.0);
    fills("[[0, 0], [4, 4], [4, 0], [0, 4]]", 8.0);
    fills("[[0, 0], [4, 0], [4, 4], [0, 4], [1, 1], [3, 1], [1, 3]], [[0, 1, 2, 3], [4, 5, 6]]", 14.0);
    fills(
        "[[0, 0], [4, 0], [4, 4], [0, 4], [2, 2], [6, 2], [6, 6], [2, 6]], [[0, 1, 2, 3], [7, 6, 5, 4]]",
        24.0,
    );
    fills("[[0, 0], [3, 0], [3, 2], [1, 2], [1, 1], [2, 1], [2, 3], [0, 3]]", 7.0);
}

#[test]
fn hulls_take_the_results_of_their_children() {
    has_volume("hull() { cube(); translate([3, 0, 0]) scale([0, 1, 1]) cube(); }", 3.0);
    has_volume("hull() difference() { cube(2); translate([1, 1, -1]) cube(4); }", 7.0);
    has_volume("linear_extrude(2) hull() difference() { square(2); translate([1, 1]) square(4); }", 7.0);
    has_volume("hull() polyhedron([[0, 0, 0], [6, 0, 0], [0, 1, 0], [0, 0, 1]], [[0, 1, 2, 3]]);", 1.0);
    let noisy = "hull() { translate([0.1, 0, 0]) cube([0.2, 1, 1]); translate([0, 1, 0]) cube([0.3, 1, 1]);
                          translate([0.1, 2, 0]) cube([0.2, 1, 1]); }";
    assert_eq!(solid(noisy).points().len(), 12);
}

#[test]
fn polyhedra_run_clockwise_and_are_mended() {
    let corner = "polyhedron([[0, 0, 0], [6, 0, 0], [0, 1, 0], [0, 0, 1]], ";
    has_volume(&format!("{corner}[[0, 1, 2], [0, 3, 1, 1], [1, 3, 2], [2, 3, 0]]);"), 1.0);
    let copy =
        |z| format!("translate([0, 0, {z}])\n  {corner}[[2, 1, 0], [0, 3, 1], [1, 3, 2], [2, 3, 0]]);");
    let flipped = outcome(&[0, 2, 4].map(copy).concat());
    let messages: Vec<_> = flipped.warnings.iter().map(|warning| &warning.message).collect();
    assert_eq!(messages, ["the polyhedron at line 2, column 3, and 2 more: turned 1 flipped face"]);
    assert_eq!(flipped.mesh.volume(), 3.0);
}

#[test]
fn a_warped_face_is_creased_alike_from_any_first_corner() {
    for lid in ["7, 6, 5, 4", "6, 5, 4, 7"] {
        let points = "[0, 0, 0], [3, 0, 0], [3, 2, 0], [0, 2, 0], [0, 0, 3], [3, 0, 4], [3, 2, 3], [0, 2, 3]";
        let walls = "[0, 1, 2, 3], [4, 5, 1, 0], [5, 6, 2, 1], [6, 7, 3, 2], [7, 4, 0, 3]";
        has_volume(&format!("polyhedron([{points}], [{walls}, [{lid}]]);"), 20.0);
    }
}

#[test]
fn six_digits_count_as_rounded_and_short_numbers_as_meant() {
    let thirds =
        "cube(3.33333); translate([3.33333, 0, 0]) cube(3.33333); translate([6.66667, 0, 0]) cube(3.33333);";
    let Outcome { mesh, warnings, .. } = outcome(thirds);
    assert_eq!((inspect(&mesh).shells, warnings.len()), (1, 1));
    assert!(
        warnings[0].message.starts_with("the tolerance closed 1 narrow gap near (6.6666"),
        "{warnings:?}"
    );
    has_volume("difference() { cube(1000); translate([0, 0, 0.001]) cube(1000); }", 1000.0);
    assert_eq!(inspect(&solid("cube(10); translate([10.00000003, 0, 0]) cube(0.1);")).shells, 2);
}

#[test]
fn flush_primitives_leave_no_needless_vertex() {
    assert_eq!(solid("cube(); translate([1, 0, 0]) cube();").triangles().len(), 12);
}

#[test]
fn what_openscad_leaves_out_is_left_out_with_a_warning() {
    let mixed = outcome(
        "cube(2); circle(); linear_extrude() sphere(); translate([nan, 0, 0]) cube(9); import(\"\");",
    );
    assert_eq!((mixed.mesh.volume(), mixed.warnings.len()), (8.0, 4));
}

#[test]
fn a_tree_of_any_depth_is_built_cloned_evaluated_and_dropped_on_a_small_stack() {
    let work = || {
        let step = Transform::translate([1.0, 0.0, 0.0]);
        let moved = (0..100_000).fold(Recipe::cube([1.0; 3]), |recipe, _| recipe.transformed(&step));
        let hulls = (0..2_000).fold(moved.clone(), |recipe, _| Recipe::hull([recipe]));
        inspect(&hulls.evaluate(&Options::default()).unwrap().mesh).bounds.unwrap()
    };
    let found = std::thread::Builder::new().stack_size(256 << 10).spawn(work).unwrap().join().unwrap();
    assert_eq!(found, [[100_000.0, 0.0, 0.0], [100_001.0, 1.0, 1.0]]);
}

/// A random tree of boxes that all have the height 1, as solids, as flat shapes, and by a chain of booleans.
fn random_tree(rng: &mut Rng, depth: u32) -> (Recipe, Recipe, Mesh) {
    if depth == 0 || rng.u8(..5) == 0 {
        let [[x, y, _], high] = inspect(&lattice_box(rng, 6)).bounds.unwrap();
        let (size, shift) = ([high[0] - x, high[1] - y], Transform::translate([x, y, 0.0]));
        let mesh = crate::shapes::cuboid([x, y, 0.0], [high[0], high[1], 1.0]);
        let solid = Recipe::cube([size[0], size[1], 1.0]).transformed(&shift);
        return (solid, Recipe::square(size).transformed(&shift), mesh);
    }
    let (solids, shapes, meshes): (Vec<_>, Vec<_>, Vec<_>) =
        (0..rng.u8(1..4)).map(|_| random_tree(rng, depth - 1)).collect();
    let (operation, node): (_, fn(Vec<Recipe>) -> Recipe) = match rng.u8(..5) {
        0 => (Operation::Intersection, Recipe::intersection),
        1 | 2 => (Operation::Difference, Recipe::difference),
        _ => (Operation::Union, Recipe::union),
    };
    (node(solids), node(shapes), boolean(operation, meshes, &Options::default()).unwrap().mesh)
}

#[test]
fn random_trees_equal_their_chains_of_booleans() {
    let (mut rng, mut options, mut present) = (Rng::with_seed(7), Options::default(), 0);
    options.precision = Precision::F32;
    for round in 0..400 {
        let (solids, shapes, chained) = random_tree(&mut rng, 4);
        present += usize::from(!chained.is_empty());
        for recipe in [solids, shapes.linear_extrude(1.0, [1.0; 2])] {
            let mesh = recipe.evaluate(&options).unwrap().mesh;
            assert!(inspect(&mesh).valid, "round {round}");
            let mismatch = boolean(Operation::Xor, vec![mesh, chained.clone()], &options).unwrap().mesh;
            assert!(mismatch.is_empty(), "round {round}");
        }
    }
    assert!(present > 45);
}

#[test]
fn a_minkowski_adds_its_children_in_turn_and_skips_empty_ones() {
    let notched = "difference() { cube([4, 4, 1]); translate([1, 1, -1]) cube(9); }";
    has_volume(&format!("minkowski() {{ {notched} group(); cube(); }}"), 2.0 * (25.0 - 9.0));
    has_volume("minkowski() { cube(); cube([2, 1, 1]); translate([5, 0, 0]) cube(); }", 4.0 * 3.0 * 3.0);
    for flat in [
        "linear_extrude(1e-9) square(10);",
        "scale([10, 10, 1e-9]) polyhedron([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1]],
            [[0, 1, 2, 3], [1, 0, 4], [2, 1, 4], [3, 2, 4], [0, 3, 4]]);",
        "hull() { cube([10, 1, 1e-9]); translate([0, 9, 0]) cube([10, 1, 1e-9]); }",
    ] {
        has_volume(&format!("minkowski() {{ {flat} cube(2); }}"), 288.0);
        has_volume(&format!("rotate(3) minkowski() {{ cube(2); rotate([90, 0, 0]) {flat} }}"), 288.0);
    }
    let mut exact = Options::default();
    exact.grid = meshbool::Grid::Exact;
    let sum = Recipe::parse("minkowski() { cube(30); cube(0.1); }", &ReadOptions::default())
        .unwrap()
        .evaluate(&exact);
    assert_eq!(sum.unwrap().mesh.bounds().unwrap()[1], [30.1; 3]);
    has_volume("minkowski() { cube(0); cube(2); }", 8.0);
    assert_eq!(
        bounds("minkowski() { cube(); translate([5, 0, 0]) cube(); }"),
        [[5.0, 0.0, 0.0], [7.0, 2.0, 2.0]]
    );
}

#[test]
fn a_resize_scales_the_result_of_its_children_about_the_origin() {
    let half = "intersection() { translate([1, 0, 0]) cube([8, 1, 4]); cube(3); }";
    assert_eq!(bounds(&format!("resize([4, 0, 3]) {half}")), [[2.0, 0.0, 0.0], [6.0, 1.0, 3.0]]);
    assert_eq!(bounds(&format!("resize([4, 0, 3], auto = [0, 1, 0]) {half}"))[1], [6.0, 2.0, 3.0]);
    assert_eq!(bounds("linear_extrude(1) resize([0, 10, 50], true) square([2, 1]);")[1], [20.0, 10.0, 1.0]);
    assert!(solid("resize([1, 1, 1]) group();").is_empty());
}

#[test]
fn a_twist_turns_clockwise_in_as_many_slices_as_openscad_takes() {
    let twisted = |arguments: &str| solid(&format!("linear_extrude({arguments}) square([10, 5]);"));
    assert!(twisted("10, twist = 90").points().contains(&[5.0, -10.0, 10.0]));
    assert!(twisted("10, twist = 90, scale = [1, 2]").points().contains(&[5.0, -20.0, 10.0]));
    for (arguments, slices) in [
        ("10, twist = 90", 8),
        ("10, twist = 90, slices = 3.7", 3),
        ("50, twist = -100, $fn = 10", 3),
        ("10, twist = 90, $fa = 1", 11),
        ("10, twist = 90, $fa = 1, $fs = 0.5, scale = 2", 35),
        ("16, twist = 90, scale = [1, 2], $fn = 12", 3),
    ] {
        let mut levels: Vec<f64> = twisted(arguments).points().iter().map(|point| point[2]).collect();
        levels.sort_by(f64::total_cmp);
        levels.dedup();
        assert_eq!(levels.len() - 1, slices, "{arguments}");
    }
}

#[test]
fn copies_of_a_large_shape_give_the_solid_that_separate_shapes_do() {
    // A different `$fa` changes no vertex. With it, and a turn by one segment, the spheres are no copies of each other.
    let row = |as_copies: bool| {
        let ball = |at: u32| {
            let turn = if as_copies { 0 } else { 5 * at };
            format!(
                "translate([{}, 0.3, 0]) rotate({turn}) sphere(5, $fn = 72, $fa = {});",
                f64::from(at) / 0.7,
                1 + turn
            )
        };
        solid(&format!("difference() {{ cube([9, 9, 4]); {} }}", (0..4).map(ball).collect::<String>()))
            .volume()
    };
    assert!((row(true) / row(false) - 1.0).abs() < 1e-7);
    let once = solid("sphere(5, $fn = 72);");
    assert_eq!(solid(&"sphere(5, $fn = 72);".repeat(20_000)).triangles(), once.triangles());
}

#[test]
fn a_part_that_is_inverted_in_a_huge_cube_keeps_its_digits() {
    for (shape, extrude) in [("cube", ""), ("square", "linear_extrude(8.125)")] {
        let outside = format!(
            "minkowski() {{ difference() {{ {shape}(2e8, true); {shape}(10.125); }} {shape}(2, true); }}"
        );
        let eroded = format!(
            "{extrude} minkowski() {{ difference() {{ {shape}(1e8, true); {outside} }} {shape}(0.5); }}"
        );
        has_volume(&eroded, 8.625 * 8.625 * if extrude.is_empty() { 8.625 } else { 8.125 });
    }
}

#[test]
fn what_moves_under_a_sum_a_cut_or_a_resize_is_reported() {
    let pair = "linear_extrude(4) polygon([[0, 0], [3.33333, 0], [3.33333, 4], [0, 4], [3.33334, 0], [7, 0], [7, 4], [3.33334, 4]],
        [[0, 1, 2, 3], [4, 5, 6, 7]]);";
    for text in
        [format!("minkowski() {{ {pair} cube(); }}"), format!("linear_extrude(1) projection(true) {pair}")]
    {
        let warnings = outcome(&text).warnings;
        assert!(
            warnings.iter().any(|warning| warning.message.contains("closed 1 narrow gap")),
            "{text}: {warnings:?}"
        );
    }
    for (outer, shape) in [("", "cube"), ("linear_extrude(1)", "square")] {
        let text = format!(
            "{outer} resize([6000, 0], true) {{ {shape}(3.33333); translate([3.33334, 0]) {shape}(3.33333); }}"
        );
        assert!(outcome(&text).max_displacement > 900.0 * 0.5e-5, "{text}");
    }
}

#[test]
fn a_curve_finer_than_f32_rounds_within_a_few_ulp() {
    // An exact triangulation of these caps has thousands of ears that rounding turns over.
    let mut options = Options::default();
    options.precision = Precision::F32;
    let recipe =
        Recipe::parse("translate([40, 40, 0]) cylinder($fn = 6000);", &ReadOptions::default()).unwrap();
    let Outcome { mesh, warnings, max_displacement, .. } = recipe.evaluate(&options).unwrap();
    assert!(inspect(&mesh).valid && warnings.is_empty());
    assert!(max_displacement < 8.0 * 32.0 * f64::from(f32::EPSILON), "{max_displacement}");
    assert!((mesh.volume() - regular_area(1.0, 6000)).abs() < 1e-4);
}

#[test]
fn needless_vertices_go_even_where_nothing_cuts() {
    let bar = "linear_extrude(1) polygon([[0, 0], [1, 0], [2, 0], [3, 0], [3, 1], [0, 1]]);";
    assert_eq!(solid(bar).triangles().len(), 12);
    assert_eq!(solid(&format!("{bar} translate([9, 0, 0]) cube();")).triangles().len(), 24);
}
