//! What `repair` closes, what it thickens, and what it says that it changed.

use libm::{cos, sin};
use meshbool::Operation::Union;
use meshbool::query::{self, Containment, Method};
use meshbool::{Error, Grid, Inspection, Mesh, Options, Transform, boolean, inspect};

use super::damage::{damaged, mended, t_junction};
use super::{Point, assert_near, has_face, joined, options, solve, soup, turned_and_saved};
use crate::formats::load;
use crate::shapes::{corners, cube, cuboid, height_field, inside_out, obj_text, open_box, sphere};

#[track_caller]
fn repaired(mesh: Mesh, words: &[&str]) -> Inspection {
    let refusal = boolean(Union, vec![mesh.clone()], &Options::default());
    assert!(matches!(refusal, Err(Error::Open { .. })), "{refusal:?}");
    mended(mesh, &options(|o| o.repair = true), words)
}

fn is_inside(solid: &Mesh, point: Point) -> bool {
    query::contains(solid, &[point], Method::Ray, &Options::default()).unwrap().items == [Containment::Inside]
}

/// Checks that every face of the mesh comes out as it went in, and returns the solid.
#[track_caller]
fn keeps_all_faces(mesh: &Mesh) -> Mesh {
    let (outcome, _) =
        solve(Union, std::slice::from_ref(mesh), &options(|o| (o.repair, o.grid) = (true, Grid::Exact)));
    assert!(corners(mesh).into_iter().all(|face| has_face(&outcome.mesh, face)), "{:?}", outcome.warnings);
    assert_eq!(outcome.visible_change, 0.0);
    outcome.mesh
}

#[test]
fn repair_welds_cracks() {
    let (mut rng, ball) = (fastrand::Rng::with_seed(1), sphere(5.0, 6));
    let shaken = corners(&ball).into_iter().map(|face| face.map(|p| p.map(|x| x + 1e-5 * rng.f64())));
    let facts = repaired(soup(shaken), &["welded"]);
    assert_eq!((facts.triangles, facts.genus), (ball.triangles().len(), Some(0)));
    assert_near(facts.volume, ball.volume(), 1e-4);
}

#[test]
fn repair_stitches_a_corner_that_misses_an_edge() {
    let facts = repaired(soup(t_junction(1e-5)), &["stitched"]);
    assert_eq!(facts.triangles, 14);
    assert_near(facts.volume, 8.0, 1e-5);
}

#[test]
fn repair_fills_flat_holes_flat() {
    let facts = repaired(open_box(0.0, 2.0), &["1 hole"]);
    assert_eq!((facts.volume, facts.area), (8.0, 24.0));
    let bars = [cuboid([0.0; 3], [3.0, 1.0, 1.0]), cuboid([0.0; 3], [1.0, 3.0, 1.0])];
    let ell = corners(&solve(Union, &bars, &Options::default()).0.mesh);
    let facts = repaired(soup(ell.into_iter().filter(|face| face.iter().any(|p| p[2] == 0.0))), &["1 hole"]);
    assert_eq!((facts.volume, facts.area), (5.0, 22.0));
}

#[test]
fn repair_fills_a_hole_in_a_curved_surface() {
    let ball = sphere(5.0, 12);
    let kept = corners(&ball).into_iter().filter(|face| face.iter().any(|p| p[0] < 4.2));
    let facts = repaired(soup(kept), &["1 hole"]);
    assert_eq!((facts.shells, facts.genus), (1, Some(0)));
    assert_near(facts.volume, ball.volume(), 0.02);
}

#[test]
fn repair_closes_the_ends_of_a_pipe_with_rings() {
    let walls = joined(&[cube(0.0, 4.0), inside_out(&cuboid([1.0, 1.0, 0.0], [3.0, 3.0, 4.0]))]);
    let upright = corners(&walls).into_iter().filter(|[a, b, c]| a[2] != b[2] || a[2] != c[2]);
    let facts = repaired(soup(upright), &["hole"]);
    assert_eq!((facts.volume, facts.genus), (48.0, Some(1)));
}

#[test]
fn repair_drops_repeated_faces() {
    let facts = repaired(damaged(|faces| faces.extend([faces[0], faces[7]])), &["2 repeated faces"]);
    assert_eq!((facts.volume, facts.triangles), (8.0, 12));
}

#[test]
fn repair_leaves_a_sound_mesh_alone() {
    let close = joined(&[cube(0.0, 2.0), cuboid([2.000_01, 0.0, 0.0], [4.0, 2.0, 2.0])]);
    assert_eq!(mended(close, &options(|o| o.repair = true), &[]).shells, 2);
}

#[test]
fn fins_get_a_thickness_and_only_scraps_and_hidden_walls_are_dropped() {
    let fin = [[0.0; 3], [0.0, 2.0, 0.0], [-1.0, 1.0, -1.0]];
    let scrap = [[2.5; 3], [2.6, 2.5, 2.5], [2.5, 2.6, 2.5]];
    let wall = [[0.0; 3], [2.0, 0.0, 0.0], [1.0; 3]];
    let words = ["to 1 sheet of area 1.41 near", "dropped 1 sheet of area 0.005 near", "1 hidden face"];
    let mesh = damaged(|faces| faces.extend([fin, scrap, wall]));
    let facts = mended(mesh, &options(|o| (o.repair, o.thickness) = (true, Some(0.01))), &words);
    assert_near(facts.volume - 8.0, 0.01 * 2f64.sqrt(), 0.01);
}

#[test]
fn a_thickness_of_zero_drops_sheets_and_says_what_that_changed() {
    let (cloth, without) =
        (height_field(3.0, 6.0, 2, |_, _| 0.0), options(|o| (o.repair, o.thickness) = (true, Some(0.0))));
    let flag = joined(&[cube(0.0, 2.0), cloth.clone()]);
    assert_eq!(
        mended(flag.clone(), &without, &["dropped 1 sheet of area 9 ", "of the visible surface"]).volume,
        8.0
    );
    assert_near(solve(Union, &[flag], &without).0.visible_change, 9.0 / 33.0, 0.05);
    assert!(matches!(boolean(Union, vec![cloth], &without), Err(Error::Sheets { operand: 0, .. })));
}

#[test]
fn an_open_body_that_shares_an_edge_with_another_stays() {
    for foot in [cuboid([2.0, 0.0, -1.0], [3.0, 2.0, 0.0]), cuboid([2.0, 0.0, 2.0], [3.0, 2.0, 3.0])] {
        assert_eq!(repaired(joined(&[open_box(0.0, 2.0), foot]), &["1 hole"]).volume, 10.0);
    }
}

#[test]
fn terrain_and_a_tile_with_a_pit_get_a_thickness_and_no_lid() {
    let terrain = height_field(-8.0, 8.0, 16, |x, y| sin(x / 2.0) * cos(y / 3.0));
    let tile =
        height_field(0.0, 6.0, 6, |x, y| [0.0, 1.0, -5.0, -5.0][x.min(y).min(6.0 - x).min(6.0 - y) as usize]);
    for sheet in [terrain, tile] {
        let (facts, solid) = (inspect(&sheet), keeps_all_faces(&sheet));
        let [low, high] = facts.bounds.unwrap();
        let diagonal = (0..3).map(|axis| (high[axis] - low[axis]).powi(2)).sum::<f64>().sqrt();
        assert_near(solid.volume(), facts.area * diagonal / 1000.0, 0.02);
    }
}

#[test]
fn a_two_sided_cup_is_not_filled() {
    let cup = open_box(0.0, 2.0);
    let solid =
        solve(Union, &[joined(&[cup.clone(), inside_out(&cup)])], &options(|o| o.repair = true)).0.mesh;
    assert!(!is_inside(&solid, [1.0; 3]) && is_inside(&solid, [1.0, 1.0, 0.001]));
}

#[test]
fn an_inside_out_body_with_a_small_hole_is_turned_and_closed() {
    let ball = sphere(5.0, 12);
    let facts = repaired(soup(corners(&inside_out(&ball)).into_iter().skip(1)), &["flipped faces", "1 hole"]);
    assert_near(facts.volume, ball.volume(), 1e-9);
}

#[test]
fn a_body_without_its_underside_and_its_ends_gets_its_corners_back() {
    let block = corners(&cuboid([0.0; 3], [1.0, 4.0, 4.0]));
    assert_eq!(keeps_all_faces(&soup(block[2..8].iter().copied())).volume(), 16.0);
}

#[test]
fn a_long_bent_rim_gets_a_lid_of_its_own_shape() {
    let (flat, half_turn) = (height_field(-1.0, 1.0, 70, |_, _| 0.0), std::f64::consts::FRAC_PI_2);
    let arch = |[along, across, _]: Point| {
        let girth = 0.02 + 0.98 * (1.0 - along.powi(8)).sqrt();
        let (radius, bend) = (22.0 + 5.0 * sin(half_turn * across) * girth, 1.8 * along);
        [
            radius * sin(bend),
            radius * cos(bend),
            9.0 * cos(half_turn * across) * girth + 1.5 * sin(3.0 * along),
        ]
    };
    let jaw = soup(corners(&flat).into_iter().map(|face| face.map(arch)));
    let facts = repaired(jaw.clone(), &["1 hole"]);
    assert_eq!((facts.genus, facts.shells), (Some(0), 1));
    // The lid is a strip about 10 wide and 79 long, which narrows at its tips.
    assert_near(facts.area - inspect(&jaw).area, 740.0, 0.03);
}

#[test]
fn the_tolerance_of_a_file_with_few_decimals_spares_thickened_sheets() {
    let slat = height_field(0.0, 1.0, 1, |x, _| 0.3 + x / 3.0);
    let post = cuboid([-0.1, -0.1, 0.0], [0.0, 1.1, 1.0]);
    let turned = joined(&[slat, post]).transformed(&Transform::rotate([10.0, 20.0, 30.0])).unwrap();
    let stored = load(obj_text(&turned, |x| format!("{x:.3}"))).mesh;
    let (_, facts) = solve(Union, &[stored], &options(|o| o.repair = true));
    assert_near(facts.area, 2.84 + 2.0 * (10f64 / 9.0).sqrt(), 0.01);
}

#[test]
fn two_sided_polygons_get_one_thickness_however_their_sides_are_split() {
    let both_sides = |points: &[Point], polygons: &[&[usize]]| {
        let fan = |ring: Vec<usize>| {
            (2..ring.len()).map(move |i| [ring[0], ring[i - 1], ring[i]].map(|at| points[at]))
        };
        let sides = polygons.iter().flat_map(|ring| [ring.to_vec(), ring.iter().rev().copied().collect()]);
        soup(sides.flat_map(fan))
    };
    let points =
        [[0.0; 3], [4.0, 0.0, 0.0], [4.0, 3.0, 0.0], [0.0, 3.0, 0.0], [8.0, 0.0, 0.0], [8.0, 3.0, 0.1]];
    let (leaf, cloth) =
        (both_sides(&points, &[&[0, 1, 2, 3]]), both_sides(&points, &[&[0, 1, 2, 3], &[1, 4, 5, 2]]));
    for parts in turned_and_saved(&[leaf, cloth]) {
        for (part, area) in parts.into_iter().zip([12.0, 24.0]) {
            let facts = mended(
                part,
                &options(|o| (o.repair, o.thickness) = (true, Some(0.2))),
                &["two-sided", "1 sheet"],
            );
            assert_near(facts.volume, 0.2 * area, 0.01);
        }
    }
}

#[test]
fn stairs_without_underside_and_back_are_closed_alike_in_every_pose() {
    let steps: Vec<Mesh> =
        (0..4).map(f64::from).map(|n| cuboid([0.0, 2.0 * n, 0.0], [6.0, 8.0, n + 1.0])).collect();
    let whole = solve(Union, &steps, &options(|o| o.simplify = true)).0.mesh;
    let is_shown = |face: &[Point; 3]| face.iter().any(|p| p[2] > 0.0) && face.iter().any(|p| p[1] < 8.0);
    for parts in turned_and_saved(&[soup(corners(&whole).into_iter().filter(is_shown))]) {
        assert_near(repaired(parts[0].clone(), &["1 hole"]).volume, 120.0, 1e-5);
    }
}
