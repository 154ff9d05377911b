use std::array::from_fn;

use super::verify::{verify, wrong_winding_faces};
use super::*;
use crate::engine::assemble::UnroundedMesh;
use crate::engine::test_solids::{TETRAHEDRON, cube, cuboid, inside_out, joined};
use crate::mesh::Mesh;
use crate::mesh::id::{FaceId, Id};
use crate::mesh::precision::Precision;
use crate::validate::inspect;

/// Rounds a mesh as if it were the exact result on a grid of step 1.
fn rounded(mesh: &Mesh, precision: Precision) -> RoundedMesh {
    let (mut surface, count) = (Surface::of(mesh), mesh.points.len());
    surface.weld();
    let exact = UnroundedMesh {
        surface,
        errors: vec![0.0; count],
        unverified: vec![false; count],
        ..UnroundedMesh::default()
    };
    RoundedMesh::new(exact, GridStep::of(1.0).unwrap(), precision).unwrap()
}

#[test]
fn only_the_vertices_that_move_are_unverified() {
    let mesh = rounded(&cuboid([0.0; 3], [1.0, 1.0, 0.1]), Precision::F32);
    assert_eq!(mesh.unverified, [false, false, false, false, true, true, true, true]);
    assert_eq!(mesh.max_displacement(), f64::from(0.1f32) - 0.1);
}

#[test]
fn a_gap_that_rounding_closes_is_found_and_mended() {
    // The far cubes make the unverified faces few, so that they are verified locally.
    let far = (1..4).map(|step| cube(10.0 * f64::from(step), 10.0 * f64::from(step) + 1.0));
    let stacked = [cube(0.0, 1.0), cuboid([0.25, 0.25, 1.0 + 1e-9], [0.75, 0.75, 2.0])];
    let mut mesh = rounded(&joined(stacked.into_iter().chain(far)), Precision::F32);
    let faults = verify(&mut mesh);
    assert!(!faults.crossings.is_empty());
    let mender = Mender {
        attributes: &AttributeTransfer::default(),
        given: &mesh.clone(),
        monitor: &Default::default(),
    };
    assert!(mender.make_valid(&mut mesh, faults).is_empty());
    assert!(mesh.max_displacement() <= rounded_mesh::MAX_ULPS * f64::from(f32::EPSILON));
    let inspection = inspect(&mesh.into_surface(true).into_mesh());
    assert!(inspection.valid && (inspection.volume - 4.25).abs() < 1e-5, "{inspection:?}");
}

#[test]
fn cubes_that_share_an_edge_are_made_manifold() {
    let mut mesh =
        rounded(&joined([cube(1.0, 2.0), cuboid([2.0, 2.0, 1.0], [3.0, 3.0, 2.0])]), Precision::F32);
    mesh.unverified.fill(true);
    let faults = verify(&mut mesh);
    let mender = Mender {
        attributes: &AttributeTransfer::default(),
        given: &mesh.clone(),
        monitor: &Default::default(),
    };
    assert!(mender.make_manifold(&mut mesh, faults, 0.0).is_empty());
    let inspection = inspect(&mesh.into_surface(true).into_mesh());
    assert!(inspection.valid && inspection.defects.pinched_edges == 0, "{inspection:?}");
    assert!((inspection.volume - 2.0).abs() < 1e-4);
}

#[test]
fn rays_through_a_submesh_find_the_shells_with_wrong_winding() {
    let (mut rng, mut shells, mut expected) = (fastrand::Rng::with_seed(1), Vec::new(), Vec::new());
    // A lattice of nests of three tetrahedra, each facing either way.
    for nest in 0..125 {
        let (middle, mut around) = ([nest % 5, nest / 5 % 5, nest / 25].map(|x| 100.0 * f64::from(x)), 0);
        for size in [40.0, 9.0, 2.0] {
            let tips = [[1.0, 1.0, 1.0], [-1.0, 1.0, -1.0], [1.0, -1.0, -1.0], [-1.0, -1.0, 1.0]];
            let points = tips.map(|tip| from_fn(|axis| middle[axis] + size * (tip[axis] + 0.1 * rng.f64())));
            let (shell, faces_inward) = (Mesh::new(points.into(), TETRAHEDRON.into()).unwrap(), rng.bool());
            let within = around + if faces_inward { -1 } else { 1 };
            if (if faces_inward { within } else { around }) != 0 {
                expected.extend(FaceId::range(4 * shells.len()..4 * shells.len() + 4));
            }
            shells.push(if faces_inward { inside_out(shell) } else { shell });
            around = within;
        }
    }
    assert_eq!(wrong_winding_faces(&rounded(&joined(shells), Precision::F64), |_| true), expected);
}
