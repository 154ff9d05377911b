//! Solids that share faces, edges and corners, and what is kept of them.

use std::collections::BTreeSet;

use meshbool::Operation::{Difference, Intersection, Union, Xor};
use meshbool::{Arithmetic, Format, Mesh, Options, Transform, boolean};

use super::{assert_near, has_face, joined, options, single, solve, through};
use crate::formats::{saved, with_threads};
use crate::shapes::{corners, cube, cuboid, sphere, tetrahedron};

fn on_edge() -> [Mesh; 2] {
    [cube(0.0, 2.0), cuboid([2.0, 2.0, 0.0], [4.0, 4.0, 2.0])]
}

fn on_corner() -> [Mesh; 2] {
    [cube(0.0, 2.0), cube(2.0, 4.0)]
}

#[test]
fn every_kind_of_contact_gives_its_volume_and_shells() {
    let spike = tetrahedron([[1.0, 0.5, 2.0], [0.0, 0.0, 5.0], [2.0, 0.0, 5.0], [0.0, 2.0, 5.0]]).unwrap();
    let wedge = tetrahedron([[0.5, 1.0, 2.0], [1.5, 1.0, 2.0], [1.0, 0.0, 5.0], [1.0, 2.0, 5.0]]).unwrap();
    // The other solid, the volume in common, and the shells of the union and of the difference.
    let contacts = [
        ("apart", cube(3.0, 4.0), 0.0, [2, 1]),
        ("a whole face", cuboid([2.0, 0.0, 0.0], [4.0, 2.0, 2.0]), 0.0, [1, 1]),
        ("part of a face", cuboid([2.0, 1.0, 1.0], [4.0, 3.0, 3.0]), 0.0, [1, 1]),
        ("within a face", cuboid([2.0, 0.5, 0.5], [3.0, 1.5, 1.5]), 0.0, [1, 1]),
        ("a corner", cube(2.0, 4.0), 0.0, [2, 1]),
        ("a corner on a face", spike, 0.0, [2, 1]),
        ("identical", cube(0.0, 2.0), 8.0, [1, 0]),
        ("a cavity", cube(0.5, 1.5), 1.0, [1, 2]),
        ("a flush corner", cube(1.0, 2.0), 1.0, [1, 1]),
        ("a flush slice", cuboid([0.5, 0.0, 0.0], [1.5, 2.0, 2.0]), 4.0, [1, 2]),
        ("crossing", cube(1.0, 3.0), 1.0, [1, 1]),
    ];
    let check = |name: &str, other: Mesh, common: f64| {
        let both = 8.0 + other.volume();
        let operands = [cube(0.0, 2.0), other];
        let volumes = [
            (Union, both - common),
            (Difference, 8.0 - common),
            (Intersection, common),
            (Xor, both - 2.0 * common),
        ];
        volumes.map(|(operation, volume)| {
            let (_, facts) = solve(operation, &operands, &single(|_| ()));
            assert_eq!(facts.volume, volume, "{name}: {operation:?}");
            assert_eq!(facts.triangles == 0, volume == 0.0, "{name}: {operation:?}");
            facts.shells
        })
    };
    for (name, other, common, shells) in contacts {
        assert_eq!(check(name, other, common)[..2], shells, "{name}");
    }
    check("an edge", on_edge()[1].clone(), 0.0);
    check("part of an edge", cuboid([2.0, 2.0, 1.0], [4.0, 4.0, 3.0]), 0.0);
    check("an edge on a face", wedge, 0.0);
}

#[test]
fn an_input_that_crosses_itself_is_its_own_union() {
    let crossing = joined(&[cube(0.0, 2.0), cube(1.0, 3.0), cube(0.25, 0.75)]);
    let (_, facts) = solve(Union, std::slice::from_ref(&crossing), &Options::default());
    assert_eq!((facts.volume, facts.area, facts.shells), (15.0, 42.0, 1));
    assert_eq!(solve(Difference, &[cube(-1.0, 4.0), crossing], &Options::default()).1.volume, 110.0);
}

#[test]
fn indexed_formats_keep_touching_solids_apart_by_repeating_vertices() {
    for (operands, places) in [(on_edge(), 14), (on_corner(), 15)] {
        let union = boolean(Union, operands.into(), &single(|_| ())).unwrap().mesh;
        for format in [Format::Obj, Format::Ply, Format::Off, Format::ThreeMf] {
            let mesh = through(format, &union);
            let distinct: BTreeSet<_> = mesh.points().iter().map(|point| point.map(f64::to_bits)).collect();
            assert_eq!((mesh.points().len(), distinct.len()), (16, places), "{format}");
            let sides = mesh.triangles().iter().flat_map(|&[a, b, c]| [(a, b), (b, c), (c, a)]);
            let sides: BTreeSet<_> = sides.collect();
            assert_eq!(sides.len(), 3 * mesh.triangles().len(), "{format}: an edge has four faces");
            assert!(sides.iter().all(|&(a, b)| sides.contains(&(b, a))), "{format}: open by its indices");
        }
    }
}

#[test]
fn manifold_leaves_two_faces_an_edge_even_after_welding() {
    assert_eq!(solve(Union, &on_edge(), &single(|_| ())).1.defects.pinched_edges, 1);
    let cells = (0..27).step_by(2).map(|cell| [cell % 3, cell / 3 % 3, cell / 9].map(f64::from));
    let chequers: Vec<_> = cells.map(|low| cuboid(low, low.map(|x| x + 1.0))).collect();
    for options in [single(|o| o.manifold = true), options(|o| o.manifold = true)] {
        for (operands, volume) in [(&on_edge()[..], 16.0), (&on_corner(), 16.0), (&chequers, 14.0)] {
            let (outcome, facts) = solve(Union, operands, &options);
            assert_eq!(facts.defects.pinched_edges, 0);
            // Euler's formula fails where sheets share a point.
            assert_eq!(facts.vertices + 2 * facts.genus.unwrap(), facts.triangles / 2 + 2 * facts.shells);
            assert_near(facts.volume, volume, 1e-5);
            assert!(0.0 < outcome.max_displacement && outcome.max_displacement < 1e-5);
        }
    }
}

#[test]
fn simplify_makes_a_row_of_cubes_one_box() {
    let row: Vec<_> = (0..5).map(f64::from).map(|x| cuboid([x, 0.0, 0.0], [x + 1.0, 1.0, 1.0])).collect();
    assert_eq!(solve(Union, &row, &Options::default()).1.vertices, 24);
    let (_, facts) = solve(Union, &row, &options(|o| o.simplify = true));
    assert_eq!((facts.triangles, facts.volume), (12, 5.0));
}

#[test]
fn no_new_vertex_stays_unless_it_shapes_the_solid() {
    let operands = [cuboid([0.0; 3], [3.0, 4.0, 5.0]), cuboid([1.0, 0.5, 2.0], [7.0, 6.0, 9.0])];
    assert_eq!(solve(Intersection, &operands, &Options::default()).1.vertices, 8);
    assert_eq!(solve(Difference, &operands, &Options::default()).1.vertices, 14);
}

#[test]
fn untouched_faces_come_out_as_they_went_in() {
    let ball = through(Format::Obj, &sphere(5.0, 12));
    let cutter = through(Format::Obj, &cuboid([-1.0, -1.0, 3.0], [1.0, 1.0, 6.0]));
    let (outcome, _) = solve(Difference, &[ball.clone(), cutter], &Options::default());
    let below: Vec<_> = corners(&ball).into_iter().filter(|face| face.iter().all(|p| p[2] < 3.0)).collect();
    assert!(below.len() > 300 && below.into_iter().all(|face| has_face(&outcome.mesh, face)));
}

#[test]
fn threads_and_arithmetic_change_no_byte_of_a_result_that_needs_mending() {
    // Enough faces for the work to be shared out, and a copy so near that rounding breaks many.
    let nudged = |mesh: Mesh| mesh.transformed(&Transform::rotate([1e-5, 2e-5, 3e-5])).unwrap();
    let small = sphere(2.0, 6).transformed(&Transform::translate([4.0, 1.0, 2.0])).unwrap();
    let operands = [sphere(5.0, 50), small.clone(), nudged(small), cube(0.0, 4.0), nudged(cube(0.0, 4.0))];
    let bytes = |threads, arithmetic| {
        let options = single(|o| o.arithmetic = arithmetic);
        let outcome = with_threads(threads, || boolean(Xor, operands.to_vec(), &options)).unwrap();
        saved(&outcome.mesh, (Format::Ply, false))
    };
    let first = bytes(1, Arithmetic::Auto);
    assert!(bytes(3, Arithmetic::Auto) == first, "threads");
    assert!(bytes(3, Arithmetic::Gmp) == first, "arithmetic");
}

#[test]
fn many_operands_that_miss_a_face_still_drop_it() {
    let slab = |step: i32| cuboid([f64::from(step), 0.0, 0.0], [f64::from(step) + 40.0, 1.0, 1.0]);
    let (_, facts) = solve(Intersection, &(0..30).map(slab).collect::<Vec<_>>(), &options(|_| ()));
    assert_eq!((facts.volume, facts.triangles), (11.0, 12));
}

#[test]
fn three_faces_that_cross_in_one_line_keep_an_edge_there_in_an_xor() {
    let slope =
        tetrahedron([[0.0, 16.0, 16.0], [-8.0, -4.0, 4.0], [8.0, -4.0, 4.0], [0.0, 4.0, -4.0]]).unwrap();
    let boxes = [cuboid([-2.0, 0.0, -9.0], [2.0, 9.0, 1.0]), cuboid([-2.0, -1.0, 0.0], [2.0, 8.0, 8.0])];
    let (outcome, _) = solve(Xor, &[&boxes[..], &[slope]].concat(), &Options::default());
    let at_line = |face: &&[[f64; 3]; 3]| face.contains(&[-2.0, 0.0, 0.0]) && face.contains(&[2.0, 0.0, 0.0]);
    assert_eq!(corners(&outcome.mesh).iter().filter(at_line).count(), 6);
}
