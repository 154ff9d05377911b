use fastrand::Rng;

use super::*;
use crate::engine::options::Operation;
use crate::engine::select::CsgTree;
use crate::engine::test_solids::{TETRAHEDRON, cube, cuboid, inside_out, joined, lattice_tetrahedron, solid};
use crate::engine::traverse::traverse;
use crate::mesh::Mesh;
use crate::mesh::edges::EdgeTable;

fn assembled(operation: Operation, operands: &[Mesh], simplify: bool) -> UnroundedMesh {
    let solids: Vec<_> = operands.iter().cloned().map(solid).collect();
    assemble_solids(operation, &solids, simplify)
}

fn assemble_solids(operation: Operation, solids: &[Solid], simplify: bool) -> UnroundedMesh {
    let tree = CsgTree::of(operation, solids.len());
    let selection = traverse(solids, &tree, &vec![0.0; solids.len()], &Default::default()).unwrap();
    unrounded_mesh(Operands(solids), selection, Settings { simplify, exact_volume: true, ..Settings::PLAIN })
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

fn assembled_with_quads(operation: Operation, operands: &[Mesh]) -> UnroundedMesh {
    let mut solids: Vec<_> = operands.iter().cloned().map(solid).collect();
    solids.iter_mut().for_each(|solid| solid.find_quads(|_, _| true));
    assert!(solids.iter().any(|solid| solid.surface.faces().any(|face| solid.quad_half(face).is_some())));
    assemble_solids(operation, &solids, true)
}

/// A box on a coarse lattice, which may be sheared. Its sides stay flat.
fn lattice_prism(rng: &mut Rng) -> Mesh {
    let low = [(); 3].map(|()| f64::from(rng.u8(..3)) * 7.0);
    let (mut prism, shear) =
        (cuboid(low, low.map(|x| x + f64::from(rng.u8(1..4)) * 7.0)), f64::from(rng.i8(-1..2)));
    let (to, from) = (rng.usize(..3), rng.usize(1..3));
    prism.points.iter_mut().for_each(|point| point[to] += shear * point[(to + from) % 3]);
    prism
}

#[test]
fn quads_give_the_same_solid_as_triangles() {
    let mut rng = Rng::with_seed(1);
    for round in 0..600 {
        let mut operands: Vec<_> = (0..rng.usize(2..5)).map(|_| lattice_prism(&mut rng)).collect();
        operands.extend(rng.bool().then(|| lattice_tetrahedron(&mut rng)));
        let operation =
            [Operation::Union, Operation::Difference, Operation::Intersection, Operation::Xor][round % 4];
        let [plain, paired] =
            [assembled(operation, &operands, true), assembled_with_quads(operation, &operands)];
        assert!(is_closed(&paired.surface.triangles, paired.surface.points.len()));
        assert_eq!(
            (size(&paired), &paired.exact_volume),
            (size(&plain), &plain.exact_volume),
            "round {round}"
        );
    }
}

#[test]
fn a_diagonal_that_another_shell_touches_stays() {
    let ridge = [[0.0, 0.0, 10.0], [2.0, 7.0, 15.0], [10.0, 10.0, 10.0], [7.0, 2.0, 15.0]];
    let ridge = Mesh::new(ridge.into(), TETRAHEDRON.into()).unwrap();
    let ridge = if ridge.volume() > 0.0 { ridge } else { inside_out(ridge) };
    let operands = [joined([cube(0.0, 10.0), ridge]), cuboid([3.0, -2.0, 7.0], [14.0, 13.0, 20.0])];
    let Surface { points, triangles, .. } = assembled_with_quads(Operation::Difference, &operands).surface;
    assert_eq!(EdgeTable::of(&triangles, points.len()).iter().filter(|edge| edge.len() == 4).count(), 1);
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
