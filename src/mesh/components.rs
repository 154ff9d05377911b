//! The sets of faces that are connected through their corners, with the volume and the area of each.

use rayon::prelude::*;

use super::disjoint_sets::DisjointSets;
use super::id::{Id, VertexId, define_id};
use super::surface::{BATCH, Triangle, corners_of};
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
        let label = |&triangle: &Triangle| {
            let mut alone = ComponentId::NONE;
            let component =
                connecting(triangle).next().map_or(&mut alone, |corner| &mut of_root[sets.find(corner)]);
            if *component == ComponentId::NONE {
                *component = ComponentId::new(list.len());
                list.push(Component { near: points[triangle[0]], ..Component::default() });
            }
            *component
        };
        let of_face: Vec<ComponentId> = triangles.iter().map(label).collect();
        // The batches are fixed, so the sums do not depend on the number of threads.
        let measure_runs = |(triangles, labels): (&[Triangle], &[ComponentId])| {
            let mut triangles = triangles.iter();
            let measure = |run: &[ComponentId]| {
                let mut part = list[run[0]];
                triangles
                    .by_ref()
                    .take(run.len())
                    .for_each(|&triangle| part.add(corners_of(points, triangle)));
                (run[0], part)
            };
            labels.chunk_by(|a, b| a == b).map(measure).collect::<Vec<_>>()
        };
        let runs: Vec<_> =
            triangles.par_chunks(BATCH).zip(of_face.par_chunks(BATCH)).map(measure_runs).collect();
        for (component, part) in runs.into_iter().flatten() {
            list[component] = list[component].plus(&part);
        }
        Self { of_face, list }
    }

    pub fn total(&self) -> Component {
        self.list.iter().fold(Component::default(), Component::plus)
    }
}

impl Component {
    /// That of a thin plate with the same volume and area.
    pub fn mean_thickness(&self) -> f64 {
        if self.area > 0.0 { 2.0 * self.volume.abs() / self.area } else { 0.0 }
    }

    fn plus(self, next: &Self) -> Self {
        let volume = self.volume + next.volume;
        let error = self.error + next.error + f64::EPSILON * volume.abs();
        Self { near: next.near, volume, area: self.area + next.area, error }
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
