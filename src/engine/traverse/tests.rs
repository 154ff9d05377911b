use super::*;
use crate::engine::options::Operation;
use crate::engine::split::Facing;
use crate::engine::test_solids::{TETRAHEDRON, cube, cuboid, solid};
use crate::exact::{Arithmetic, with_arithmetic};
use crate::mesh::Mesh;

/// For each operand, how many of its faces are dropped, kept forward, kept reversed, and outlined.
fn counts(operation: Operation, operands: [Mesh; 2]) -> Vec<[usize; 4]> {
    use FaceStatus::{Dropped, Outlined, Whole};
    let selection =
        traverse(&operands.map(solid), &CsgTree::of(operation, 2), &[0.0; 2], &Default::default()).unwrap();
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

/// The second tetrahedron rests on a part of one face, from outside. That face is not split, so the bounds
/// and a ray may see different things in front of it.
#[test]
fn an_operand_that_rests_on_part_of_a_face_changes_nothing_in_either_arithmetic() {
    let tetrahedron = |corners: [[i32; 3]; 4]| {
        Mesh::new(corners.map(|at| at.map(f64::from)).into(), TETRAHEDRON.into()).unwrap()
    };
    let body = tetrahedron([[0, 0, 0], [5, 0, 5], [5, 0, 0], [0, 5, 0]]);
    let cutter = tetrahedron([[0, 3, 0], [3, 1, 3], [4, 4, 4], [0, 3, 5]]);
    assert!(body.volume() > 0.0 && cutter.volume() > 0.0);
    for arithmetic in [Arithmetic::Auto, Arithmetic::Gmp] {
        let (counts, _) =
            with_arithmetic(arithmetic, || counts(Operation::Difference, [body.clone(), cutter.clone()]));
        assert_eq!((counts[0][0], counts[1][0]), (0, 4));
    }
}
