//! Damaged input: what is counted, what is mended at once, what needs `repair`, and what `strict` refuses.

use meshbool::Operation::Union;
use meshbool::{Error, Inspection, Mesh, Options, boolean, inspect};

use super::{Triangle, assert_near, joined, options, solve, soup};
use crate::shapes::{corners, cube, cuboid, open_box, sphere};

/// The cube from 0 to 2 after a change to its faces, of which the first is (0,0,0), (0,2,0), (2,2,0).
fn damaged(change: impl FnOnce(&mut Vec<Triangle>)) -> Mesh {
    let mut faces = corners(&cube(0.0, 2.0));
    change(&mut faces);
    soup(faces)
}

fn inside_out(mesh: &Mesh) -> Mesh {
    soup(corners(mesh).into_iter().map(|[a, b, c]| [a, c, b]))
}

fn flipped() -> Mesh {
    damaged(|faces| [0, 5, 9].into_iter().for_each(|face| faces[face].swap(1, 2)))
}

/// The first face in two, with a new corner on its first edge, or this far beside it.
fn t_junction(gap: f64) -> Vec<Triangle> {
    let mut faces = corners(&cube(0.0, 2.0));
    let ([a, b, c], middle) = (faces.remove(0), [gap, 1.0, 0.0]);
    faces.extend([[a, middle, c], [middle, b, c]]);
    faces
}

fn with_needle() -> Mesh {
    soup(t_junction(0.0).into_iter().chain([[[0.0; 3], [0.0, 2.0, 0.0], [0.0, 1.0, 0.0]]]))
}

/// Checks that there is one warning for each of the `words`, and no other.
#[track_caller]
fn mended(mesh: Mesh, options: &Options, words: &[&str]) -> Inspection {
    let (outcome, facts) = solve(Union, &[mesh], options);
    let warnings = &outcome.warnings;
    let is_said = |word: &&str| warnings.iter().any(|w| w.operand == Some(0) && w.message.contains(word));
    assert!(warnings.len() == words.len() && words.iter().all(is_said), "{warnings:?}");
    facts
}

#[track_caller]
fn repaired(mesh: Mesh, words: &[&str]) -> Inspection {
    let refusal = boolean(Union, vec![mesh.clone()], &Options::default());
    assert!(matches!(refusal, Err(Error::Open { .. })), "{refusal:?}");
    mended(mesh, &options(|o| o.repair = true), words)
}

#[test]
fn flipped_faces_are_turned() {
    assert_eq!(mended(flipped(), &Options::default(), &["3 flipped faces"]).volume, 8.0);
}

#[test]
fn inside_out_shells_are_turned_and_cavities_stay() {
    let hollow = joined(&[cube(0.0, 4.0), inside_out(&cube(1.0, 3.0))]);
    let volume = |mesh, words| mended(mesh, &Options::default(), words).volume;
    assert_eq!(volume(inside_out(&cube(0.0, 2.0)), &["1 inside-out shell"]), 8.0);
    assert_eq!(volume(hollow.clone(), &[]), 56.0);
    assert_eq!(volume(joined(&[hollow.clone(), cube(1.5, 2.5)]), &[]), 57.0);
    assert_eq!(volume(joined(&[hollow.clone(), inside_out(&cube(5.0, 6.0))]), &["1 inside-out shell"]), 57.0);
    assert_eq!(volume(inside_out(&hollow), &["inside-out shell"]), 56.0);
}

#[test]
fn zero_area_faces_are_dropped() {
    let collapsed = damaged(|faces| faces.push([[0.0; 3], [0.0; 3], [2.0, 0.0, 0.0]]));
    assert_eq!(mended(collapsed, &Options::default(), &["1 zero-area face"]).triangles, 12);
    let (outcome, facts) = solve(Union, &[with_needle()], &Options::default());
    assert!(outcome.warnings[0].message.contains("1 zero-area face"), "{:?}", outcome.warnings);
    assert_eq!((facts.volume, facts.area), (8.0, 24.0));
}

#[test]
fn exact_t_junctions_are_stitched() {
    let facts = mended(soup(t_junction(0.0)), &Options::default(), &["T-junction"]);
    assert_eq!((facts.volume, facts.triangles), (8.0, 14));
}

#[test]
fn an_open_mesh_is_refused_with_its_operand_and_place() {
    let error = boolean(Union, vec![cube(5.0, 6.0), open_box(0.0, 2.0)], &Options::default()).unwrap_err();
    assert!(
        matches!(error, Error::Open { operand: 1, edges: 4, holes: 1, near: [_, _, 2.0], .. }),
        "{error:?}"
    );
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
fn repair_drops_fins_and_scraps() {
    let fin = [[0.0; 3], [0.0, 2.0, 0.0], [-1.0, 1.0, -1.0]];
    let scrap = [[5.0; 3], [6.0, 5.0, 5.0], [5.0, 6.0, 5.0]];
    let facts = repaired(damaged(|faces| faces.extend([fin, scrap])), &["2 stray faces"]);
    assert_eq!((facts.volume, facts.triangles), (8.0, 12));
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
fn defects_are_counted_exactly_and_strict_refuses_them() {
    let pierced = |tip: f64| {
        let spike = [[1.5, 0.5, tip], [1.0, 0.0, 3.0], [2.0, 0.0, 3.0], [1.5, 1.0, 3.0]];
        let [tip, a, b, c] = spike;
        joined(&[cube(0.0, 2.0), soup([[a, b, c], [tip, b, a], [tip, c, b], [tip, a, c]])])
    };
    let pinched = joined(&[cube(0.0, 2.0), cuboid([2.0, 2.0, 0.0], [4.0, 4.0, 2.0])]);
    // Open edges, flipped faces, zero-area faces, crossing pairs, inside-out shells, pinched edges.
    let cases = [
        (open_box(0.0, 2.0), [4, 0, 0, 0, 0, 0]),
        (flipped(), [0, 3, 0, 0, 0, 0]),
        (damaged(|faces| faces.push([[7.0; 3]; 3])), [0, 0, 1, 0, 0, 0]),
        (pierced(2f64.next_down()), [0, 0, 0, 3, 0, 0]),
        (pierced(2f64.next_up()), [0; 6]),
        (inside_out(&cube(0.0, 2.0)), [0, 0, 0, 0, 1, 0]),
        (pinched, [0, 0, 0, 0, 0, 1]),
    ];
    for (mesh, expected) in cases {
        let Inspection { defects: d, valid, .. } = inspect(&mesh);
        let counts = [
            d.open_edges,
            d.flipped_faces,
            d.zero_area_faces,
            d.crossing_pairs,
            d.inside_out_shells,
            d.pinched_edges,
        ];
        assert_eq!((counts, valid), (expected, expected[..5] == [0; 5]));
        match boolean(Union, vec![cube(8.0, 9.0), mesh], &options(|o| o.strict = true)) {
            Err(Error::NotValid { operand: 1, defects, .. }) => assert!(!valid && defects == d),
            other => assert!(valid && other.is_ok(), "{expected:?}"),
        }
    }
    assert_eq!(inspect(&damaged(|faces| faces.extend([faces[0], faces[7]]))).defects.repeated_faces, 2);
    assert_eq!(inspect(&with_needle()).defects.zero_area_faces, 1);
}
