//! `query::section` and `query::layers`.

use std::array::from_fn;

use fastrand::Rng;
use meshbool::query::{self, QueryError};
use meshbool::{Format, Mesh, Options, Region, Transform};

use super::{boxes, placed};
use crate::formats::{load, saved};
use crate::shapes::{corners, cube, cuboid, cylinder, joined, lattice_solid, soup, tetrahedron};

fn region(mesh: &Mesh, plane: [f64; 4]) -> Region {
    query::section(mesh.clone(), plane, &Options::default()).unwrap().next().unwrap().region
}

#[test]
fn a_section_of_boxes_is_the_cells_that_they_cover_also_along_their_faces() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..150 {
        let (boxes, mesh) = boxes(&mut rng, 5, 5);
        let (z, up) = (f64::from(rng.u8(..=10)) / 2.0, if rng.bool() { 1.0 } else { -1.0 });
        let is_filled = |x: i32, y: i32| {
            let middle = [f64::from(x) + 0.5, f64::from(y) + 0.5, z];
            boxes
                .iter()
                .any(|[low, high]| (0..3).all(|axis| (low[axis]..=high[axis]).contains(&middle[axis])))
        };
        let (mut area, mut perimeter, mut corners) = (0.0, 0.0, 0);
        for (x, y) in (-1..5).flat_map(|x| (-1..5).map(move |y| (x, y))) {
            let [a, b, c, d] = [(0, 0), (1, 0), (0, 1), (1, 1)].map(|(i, j)| is_filled(x + i, y + j));
            (area, perimeter) = (area + f64::from(a), perimeter + f64::from(a != b) + f64::from(a != c));
            corners += usize::from(a ^ b ^ c ^ d) + 2 * usize::from(a == d && b == c && a != b);
        }
        let found = region(&mesh, [0.0, 0.0, up, -up * z]);
        assert_eq!(
            (found.area(), found.perimeter(), found.outlines().concat().len()),
            (area, perimeter, corners)
        );
    }
}

#[test]
fn a_slanted_section_through_vertices_has_the_area_of_the_caps_of_a_cut() {
    let mut rng = Rng::with_seed(2);
    for _ in 0..150 {
        let mesh = joined(&[lattice_solid(&mut rng, 4), lattice_solid(&mut rng, 4)]);
        // The plane passes through lattice points, and along no face.
        let plane @ [a, b, c, d] = [7.0, -11.0, 13.0, -f64::from(rng.u8(..40))];
        let half = query::cut(mesh.clone(), plane, &Options::default()).unwrap().mesh;
        let in_plane =
            |face: &[[f64; 3]; 3]| face.iter().all(|[x, y, z]| (a * x + b * y + c * z + d).abs() < 1e-6);
        let caps = soup(corners(&half).into_iter().filter(in_plane));
        assert!((region(&mesh, plane).area() - meshbool::inspect(&caps).area).abs() < 1e-6);
    }
}

#[test]
fn a_drawing_is_seen_from_the_normal_with_z_up() {
    let block = cuboid([1.0, 10.0, 100.0], [2.0, 20.0, 200.0]);
    assert_eq!(region(&block, [0.0, 0.0, 2.0, -300.0]).bounds(), Some([[1.0, 10.0], [2.0, 20.0]]));
    assert_eq!(region(&block, [0.0, -1.0, 0.0, 15.0]).bounds(), Some([[1.0, 100.0], [2.0, 200.0]]));
    assert_eq!(region(&block, [1.0, 0.0, 0.0, -1.5]).bounds(), Some([[10.0, 100.0], [20.0, 200.0]]));
}

#[test]
fn the_diagonals_of_flat_sides_leave_no_corners() {
    assert_eq!(region(&cylinder(3.0, 17), [0.0, 0.0, 1.0, -0.3]).outlines()[0].len(), 17);
}

#[test]
fn a_plane_that_is_typed_along_a_face_gives_that_face() {
    let rounded_down = load(saved(&cube(0.0, 10.2), (Format::Stl, false))).mesh;
    assert!((region(&rounded_down, [0.0, 0.0, 1.0, -10.2]).area() - 104.04).abs() < 1e-4);
    assert!(region(&rounded_down, [0.0, 0.0, 1.0, -10.201]).is_empty());
    let corner = tetrahedron(from_fn(|at| from_fn(|axis| if at == axis + 1 { 0.3 } else { 0.0 }))).unwrap();
    assert!((region(&corner, [0.1, 0.1, 0.1, -0.03]).area() - 0.045 * 3f64.sqrt()).abs() < 1e-15);
}

#[test]
fn layers_go_through_their_middles_from_the_lowest_point() {
    let (solid, options) =
        (placed(&cube(0.0, 1.0), &Transform::translate([0.0, 0.0, 5.0])), Options::default());
    let heights = |height| {
        Vec::from_iter(query::layers(solid.clone(), height, &options).unwrap().map(|own| -own.plane[3]))
    };
    assert_eq!((heights(0.3), heights(0.01).len(), heights(2.0).len()), (vec![5.15, 5.45, 5.75], 100, 0));
    assert!(matches!(query::layers(solid, 1e-9, &options), Err(QueryError::TooManyLayers { .. })));
}
