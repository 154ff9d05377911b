use super::*;
use crate::engine::options::Operation;
use crate::engine::test_solids::{cube, cuboid, solid};
use crate::engine::traverse::traverse;
use crate::mesh::Mesh;
use crate::mesh::transform::Transform;

/// One round of snapping within 5 steps. Returns the second operand afterwards, and the longest move.
fn snapped(operation: Operation, operands: [Mesh; 2]) -> (Solid, Option<f64>) {
    let (mut solids, tree, tolerance) =
        (operands.map(solid), CsgTree::of(operation, 2), Tolerance::Given(5.0));
    let selection = traverse(&solids, &tree, &tolerance.snap_radii(&solids));
    let pairs = coplanar_pairs(Operands(&solids), &selection, &tolerance);
    let moved = snap_faces(&mut solids, &tree, &selection, &pairs);
    let [_, later] = solids;
    (later, moved)
}

/// A cube, and a smaller box that is `gap` above its top.
fn stacked(gap: f64) -> [Mesh; 2] {
    [cube(0.0, 1000.0), cuboid([200.0, 200.0, 1000.0 + gap], [800.0, 800.0, 2000.0])]
}

#[test]
fn an_axis_aligned_gap_within_the_tolerance_is_closed_exactly() {
    let (later, moved) = snapped(Operation::Union, stacked(3.0));
    assert_eq!((later.bounds.low[2], later.bounds.high[2], moved), (1000.0, 2000.0, Some(3.0)));
}

#[test]
fn a_gap_beyond_the_tolerance_stays() {
    assert_eq!(snapped(Operation::Union, stacked(6.0)).1, None);
}

#[test]
fn a_slanted_face_is_moved_past_the_other_except_in_an_xor() {
    let shear = Transform::from_rows([[1.0, 0.0, 0.0, 0.0], [0.0, 1.0, 0.0, 0.0], [1.0, 0.0, 1.0, 0.0]]);
    let slanted = || stacked(3.0).map(|mesh| mesh.transformed(&shear).unwrap());
    let (later, _) = snapped(Operation::Union, slanted());
    let bottom: Vec<f64> =
        later.surface.points.iter().map(|[x, _, z]| z - x).filter(|&height| height < 1500.0).collect();
    assert!(bottom.len() == 4 && bottom.iter().all(|height| (995.0..1000.0).contains(height)), "{bottom:?}");
    assert_eq!(snapped(Operation::Xor, slanted()).1, None);
}
