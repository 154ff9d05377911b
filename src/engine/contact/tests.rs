use super::*;
use crate::engine::goal::Goal;
use crate::engine::options::{Operation, Options};
use crate::engine::prepare::{OperandId, prepare_whole};
use crate::engine::select::CsgTree;
use crate::engine::test_solids::{TETRAHEDRON, cube, cuboid};
use crate::engine::traverse::split_classify_select;
use crate::mesh::Mesh;
use crate::mesh::transform::Transform;

fn stored_as_f32(mesh: Mesh) -> Mesh {
    let mut mesh = mesh.transformed(&Transform::rotate([10.0, 20.0, 30.0])).unwrap();
    mesh.points.as_flattened_mut().iter_mut().for_each(|x| *x = f64::from(*x as f32));
    Mesh::new(mesh.points, mesh.triangles).unwrap()
}

/// How many faces of a unit cube are in contact with another solid.
fn faces_in_contact(other: Mesh) -> usize {
    let options = Options::default();
    let prepared = prepare_whole([cube(0.0, 1.0), other].map(stored_as_f32).into(), &options).unwrap();
    let selected = split_classify_select(
        prepared,
        Goal::Solid,
        &CsgTree::of(Operation::Union, 2),
        &Default::default(),
        &options,
    );
    selected.unwrap().contacts.faces().filter(|face| face.operand == OperandId(0)).count()
}

#[test]
fn a_face_and_an_edge_are_contacts_but_a_gap_and_a_crossing_are_not() {
    let lid = |bottom: f64| cuboid([0.2, 0.3, bottom], [0.8, 0.9, 2.0]);
    assert_eq!([1.0, 1.0001, 0.9999].map(lid).map(faces_in_contact), [2, 0, 0]);
    let blade = vec![[0.2, 0.6, 1.0], [0.8, 0.4, 1.0], [0.5, 0.9, 2.0], [0.5, 0.1, 2.0]];
    assert_eq!(faces_in_contact(Mesh::new(blade, TETRAHEDRON.into()).unwrap()), 2);
}

#[test]
fn the_default_tolerance_is_at_most_a_500th_of_the_smaller_diagonal() {
    let far = |mesh: Mesh| stored_as_f32(mesh.transformed(&Transform::translate([2e4; 3])).unwrap());
    let options = Options::default();
    let prepared = prepare_whole(vec![far(cube(0.0, 100.0)), far(cube(0.0, 1.0))], &options).unwrap();
    let radius = Tolerance::new(&prepared, &options).between_solids([0, 1].map(OperandId));
    assert_eq!(radius.slanted, prepared.solids[1].bounds.diagonal() * (1.0 / 500.0));
}
