//! The steps round a boolean, and patches, against brute force and shapes whose answers are known.

mod comparison;
mod distances;
mod parts;
mod patches;
mod sections;

use std::array::from_fn;

use fastrand::Rng;
use meshbool::{Mesh, Transform};

use crate::shapes::{joined, lattice_box};

type Point = [f64; 3];

fn some_turn(rng: &mut Rng) -> Transform {
    Transform::rotate(from_fn(|_| 360.0 * rng.f64()))
}

fn placed(mesh: &Mesh, transform: &Transform) -> Mesh {
    mesh.clone().transformed(transform).unwrap()
}

/// Boxes with whole coordinates from 0 to `size`, and one mesh of them all.
fn boxes(rng: &mut Rng, count: usize, size: u8) -> (Vec<[Point; 2]>, Mesh) {
    let meshes: Vec<Mesh> = (0..count).map(|_| lattice_box(rng, size)).collect();
    (meshes.iter().map(|mesh| mesh.bounds().unwrap()).collect(), joined(&meshes))
}

fn distance(a: Point, b: Point) -> f64 {
    (0..3).map(|axis| (a[axis] - b[axis]).powi(2)).sum::<f64>().sqrt()
}
