//! Damaged input: what is counted, what is mended at once, what needs `repair`, and what `strict` refuses.

use meshbool::Operation::Union;
use meshbool::{Error, Inspection, Mesh, Options, boolean, inspect};

use super::{Triangle, joined, options, solve, soup};
use crate::shapes::{corners, cube, cuboid, height_field, inside_out, open_box, tetrahedron};

/// The cube from 0 to 2 after a change to its faces, of which the first is (0,0,0), (0,2,0), (2,2,0).
pub fn damaged(change: impl FnOnce(&mut Vec<Triangle>)) -> Mesh {
    let mut faces = corners(&cube(0.0, 2.0));
    change(&mut faces);
    soup(faces)
}

fn flipped() -> Mesh {
    damaged(|faces| [0, 5, 9].into_iter().for_each(|face| faces[face].swap(1, 2)))
}

/// The first face in two, with a new corner on its first edge, or this far beside it.
pub fn t_junction(gap: f64) -> Vec<Triangle> {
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
pub fn mended(mesh: Mesh, options: &Options, words: &[&str]) -> Inspection {
    let (outcome, facts) = solve(Union, &[mesh], options);
    let warnings = &outcome.warnings;
    let is_said = |word: &&str| warnings.iter().any(|w| w.operand == Some(0) && w.message.contains(word));
    assert!(warnings.len() == words.len() && words.iter().all(is_said), "{warnings:?}");
    facts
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
fn a_mirrored_half_that_abuts_the_other_is_turned() {
    let mirrored = soup(corners(&cube(0.0, 2.0)).into_iter().map(|face| face.map(|[x, y, z]| [-x, y, z])));
    let facts = mended(joined(&[cube(0.0, 2.0), mirrored]), &Options::default(), &["1 inside-out shell"]);
    assert_eq!((facts.volume, facts.shells), (16.0, 1));
}

#[test]
fn a_two_sided_body_counts_once_and_a_two_sided_sheet_is_named() {
    let (body, default) = (cube(0.0, 2.0), Options::default());
    assert_eq!(
        mended(joined(&[body.clone(), inside_out(&body)]), &default, &["12 two-sided faces"]).volume,
        8.0
    );
    // A mirror image has the other diagonal on four sides.
    let back = soup(corners(&body).into_iter().map(|face| face.map(|[x, y, z]| [2.0 - x, y, z])));
    assert_eq!(mended(joined(&[body.clone(), back]), &default, &["12 two-sided faces"]).volume, 8.0);
    let cloth = height_field(3.0, 6.0, 1, |_, _| 0.0);
    let flag = joined(&[body, inside_out(&cloth), cloth]);
    assert_eq!(mended(flag, &default, &["no volume, of area 9,"]).volume, 8.0);
}

#[test]
fn a_hollow_shell_that_is_thinner_than_the_grid_is_not_filled() {
    let film = joined(&[cube(1.0, 2.0), inside_out(&cube(1.0 + 1e-13, 2.0 - 1e-13)), cube(3.0, 4.0)]);
    assert_eq!(mended(film, &Options::default(), &["no volume, of area 6,"]).volume, 1.0);
}

#[test]
fn a_flat_tetrahedron_is_no_two_sided_quad_without_a_repair() {
    let wedge = tetrahedron([[0.0; 3], [6.0, 0.0, 0.0], [6.0, -6.0, 1.0], [0.0, -6.0, 0.0]]).unwrap();
    let mesh = joined(&[cube(0.0, 6.0), wedge, cube(7.0, 8.0), inside_out(&cube(7.0, 8.0))]);
    assert_eq!(mended(mesh, &Options::default(), &["12 two-sided faces"]).volume, 216.0 + 6.0 + 1.0);
}

#[test]
fn a_wall_between_two_solids_is_not_two_sided() {
    let insert = joined(&[cube(0.0, 4.0), inside_out(&cube(1.0, 3.0)), cube(1.0, 3.0)]);
    assert_eq!(mended(insert, &Options::default(), &[]).volume, 64.0);
}

#[test]
fn a_buried_shell_is_named() {
    let nested = joined(&[cube(0.0, 4.0), cube(1.0, 3.0)]);
    assert_eq!(mended(nested, &Options::default(), &["1 buried shell near ("]).volume, 64.0);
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
