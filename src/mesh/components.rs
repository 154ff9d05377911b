//! The sets of faces that are connected through their corners, with the volume and the area of each.

use super::disjoint_sets::DisjointSets;
use super::id::{Id, VertexId, define_id};
use super::surface::{Triangle, corners_of};
use crate::exact::vector::{Vector, dot, length, max_norm, normal, sub};

define_id! { ComponentId }

pub struct Components {
    pub of_face: Vec<ComponentId>,
    pub list: Vec<Component>,
}

#[derive(Clone, Copy, Default)]
pub struct Component {
    /// One of its vertices.
    pub near: Vector,
    /// It is negative for the shell around a void.
    pub volume: f64,
    pub area: f64,
    /// A bound on the error of `volume`.
    pub error: f64,
}

impl Components {
    /// Faces are joined only through the corners that `connect`.
    pub fn of(points: &[Vector], triangles: &[Triangle], connects: impl Fn(VertexId) -> bool) -> Self {
        let mut sets = DisjointSets::new(points.len());
        let connecting = |triangle: Triangle| triangle.into_iter().filter(|&corner| connects(corner));
        for &triangle in triangles {
            connecting(triangle).reduce(|first, corner| {
                sets.join(first, corner);
                first
            });
        }
        let (mut of_root, mut list) = (vec![ComponentId::NONE; points.len()], Vec::new());
        let add = |&triangle: &Triangle| {
            let (corners, mut alone) = (corners_of(points, triangle), ComponentId::NONE);
            let component =
                connecting(triangle).next().map_or(&mut alone, |corner| &mut of_root[sets.find(corner)]);
            if *component == ComponentId::NONE {
                *component = ComponentId::new(list.len());
                list.push(Component { near: corners[0], ..Component::default() });
            }
            list[*component].add(corners);
            *component
        };
        Self { of_face: triangles.iter().map(add).collect(), list }
    }

    pub fn total(&self) -> Component {
        let sum = |sum: Component, next: &Component| {
            let volume = sum.volume + next.volume;
            let error = sum.error + next.error + f64::EPSILON * volume.abs();
            Component { near: next.near, volume, area: sum.area + next.area, error }
        };
        self.list.iter().fold(Component::default(), sum)
    }
}

impl Component {
    /// That of a thin plate with the same volume and area.
    pub fn mean_thickness(&self) -> f64 {
        if self.area > 0.0 { 2.0 * self.volume.abs() / self.area } else { 0.0 }
    }

    fn add(&mut self, corners @ [a, b, c]: [Vector; 3]) {
        let (height, up) = (sub(a, self.near), normal(corners));
        self.volume += dot(height, up) / 6.0;
        self.area += length(up) / 2.0;
        // A term has six products of three factors, and goes through ten roundings. The sum adds one.
        let products = max_norm(height) * max_norm(sub(b, a)) * max_norm(sub(c, a));
        self.error += f64::EPSILON * (10.0 * products + self.volume.abs());
    }
}
