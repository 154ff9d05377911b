use fastrand::Rng;

use super::*;
use crate::engine::options::Operation;
use crate::engine::select::CsgTree;
use crate::engine::test_solids::{cube, cuboid, lattice_tetrahedron, solid};
use crate::engine::traverse::traverse;
use crate::mesh::Mesh;

fn assembled(operation: Operation, operands: &[Mesh], simplify: bool) -> UnroundedMesh {
    let solids: Vec<_> = operands.iter().cloned().map(solid).collect();
    let selection = traverse(&solids, &CsgTree::of(operation, solids.len()), &vec![0.0; solids.len()]);
    let settings = Settings { simplify, exact_volume: true, ..Settings::PLAIN };
    unrounded_mesh(Operands(&solids), selection, settings)
}

fn size(mesh: &UnroundedMesh) -> (usize, usize) {
    (mesh.surface.points.len(), mesh.surface.triangles.len())
}

#[test]
fn new_vertices_stay_only_where_they_shape_the_solid() {
    // The bar also crosses the diagonals of the cube's top and bottom, and has diagonals of its own.
    let operands = [cube(0.0, 90.0), cuboid([20.0, 30.0, -7.0], [60.0, 50.0, 99.0])];
    let drilled = assembled(Operation::Difference, &operands, false);
    assert_eq!(size(&drilled), (16, 32));
    assert_eq!(drilled.exact_volume.unwrap(), 90 * (90 * 90 - 40 * 20));
    for (point, unverified) in drilled.surface.points.iter().zip(drilled.unverified) {
        assert_eq!(unverified, !operands[0].points.contains(point), "{point:?}");
    }
}

#[test]
fn input_vertices_stay_unless_simplify_is_asked_for() {
    let halves = [cube(0.0, 10.0), cuboid([10.0, 0.0, 0.0], [20.0, 10.0, 10.0])];
    assert_eq!(size(&assembled(Operation::Union, &halves, false)), (12, 20));
    assert_eq!(size(&assembled(Operation::Union, &halves, true)), (8, 12));
}

#[test]
fn degenerate_contacts_give_closed_meshes_without_repeated_points_whose_volumes_add_up() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..200 {
        let operands = [(); 2].map(|()| lattice_tetrahedron(&mut rng));
        let volume = |operation, operands: &[Mesh]| {
            let UnroundedMesh { surface, exact_volume, .. } = assembled(operation, operands, false);
            assert!(is_closed(&surface.triangles, surface.points.len()));
            assert!(
                surface.points.iter().enumerate().all(|(at, point)| !surface.points[..at].contains(point))
            );
            exact_volume.unwrap()
        };
        let parts = volume(Operation::Difference, &operands) + volume(Operation::Intersection, &operands);
        assert_eq!(parts, volume(Operation::Union, &operands[..1]));
    }
}
