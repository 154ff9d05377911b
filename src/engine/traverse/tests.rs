use super::*;
use crate::engine::options::Operation;
use crate::engine::split::Facing;
use crate::engine::test_solids::{cube, cuboid, solid};
use crate::mesh::Mesh;

/// For each operand, how many of its faces are dropped, kept forward, kept reversed, and outlined.
fn counts(operation: Operation, operands: [Mesh; 2]) -> Vec<[usize; 4]> {
    use FaceStatus::{Dropped, Outlined, Whole};
    let selection = traverse(&operands.map(solid), &CsgTree::of(operation, 2), &[0.0; 2]);
    let kinds = [Dropped, Whole(Facing::Forward), Whole(Facing::Reversed), Outlined];
    selection
        .statuses
        .iter()
        .map(|own| kinds.map(|kind| own.iter().filter(|&&status| status == kind).count()))
        .collect()
}

#[test]
fn nested_operands_are_decided_without_splitting() {
    let nested = || [cube(0.0, 90.0), cube(30.0, 60.0)];
    assert_eq!(counts(Operation::Union, nested()), [[0, 12, 0, 0], [12, 0, 0, 0]]);
    assert_eq!(counts(Operation::Intersection, nested()), [[12, 0, 0, 0], [0, 12, 0, 0]]);
    assert_eq!(counts(Operation::Difference, nested()), [[0, 12, 0, 0], [0, 0, 12, 0]]);
}

#[test]
fn only_the_faces_that_meet_are_outlined() {
    // The bar passes through one triangle of the cube's top, with its four sides.
    let operands = [cube(0.0, 90.0), cuboid([60.0, 10.0, 80.0], [70.0, 20.0, 99.0])];
    assert_eq!(counts(Operation::Difference, operands), [[0, 11, 0, 1], [2, 0, 2, 8]]);
}

#[test]
fn of_coincident_faces_those_of_the_first_operand_are_kept() {
    let same = || [cube(0.0, 90.0), cube(0.0, 90.0)];
    let dropped = |operation| counts(operation, same()).iter().map(|own| own[0]).collect::<Vec<_>>();
    assert_eq!(dropped(Operation::Union), [0, 12]);
    assert_eq!(dropped(Operation::Intersection), [0, 12]);
    assert_eq!(dropped(Operation::Difference), [12, 12]);
}
