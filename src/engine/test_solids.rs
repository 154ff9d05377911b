//! Small operands for the stages' own tests.

use fastrand::Rng;

use super::prepare::Solid;
use crate::exact::vector::Vector;
use crate::exact::{Sign, orient3d};
use crate::mesh::Mesh;
use crate::mesh::surface::{Surface, reversed};

pub const TETRAHEDRON: [[u32; 3]; 4] = [[0, 2, 1], [0, 1, 3], [1, 2, 3], [0, 3, 2]];

/// The first two triangles are its bottom.
pub fn cuboid(low: Vector, high: Vector) -> Mesh {
    const SIDES: [[u32; 4]; 6] =
        [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];
    let points = (0..8).map(|corner| [0, 1, 2].map(|axis| [low, high][corner >> axis & 1][axis])).collect();
    Mesh::new(points, SIDES.iter().flat_map(|&[a, b, c, d]| [[a, b, c], [a, c, d]]).collect()).unwrap()
}

pub fn cube(low: f64, high: f64) -> Mesh {
    cuboid([low; 3], [high; 3])
}

/// Its corners lie on a coarse lattice, so that two such tetrahedra often touch in degenerate ways.
pub fn lattice_tetrahedron(rng: &mut Rng) -> Mesh {
    loop {
        let corners @ [a, b, c, d] = [(); 4].map(|()| [(); 3].map(|()| f64::from(rng.u8(..4)) * 7.0));
        if orient3d(a, b, c, d) == Sign::Positive {
            return Mesh::new(corners.into(), TETRAHEDRON.into()).unwrap();
        }
    }
}

pub fn inside_out(mut mesh: Mesh) -> Mesh {
    mesh.triangles.iter_mut().for_each(|triangle| *triangle = reversed(*triangle));
    mesh
}

/// One mesh with all the shells.
pub fn joined(meshes: impl IntoIterator<Item = Mesh>) -> Mesh {
    let mut all = Mesh::default();
    meshes.into_iter().for_each(|mesh| all.append(&mesh));
    all
}

/// The mesh must be closed, and have integer coordinates.
pub fn solid(mesh: Mesh) -> Solid {
    let mut surface = Surface::of(&mesh);
    surface.weld();
    Solid::of_closed(surface)
}
