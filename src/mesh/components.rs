//! The sets of faces that are connected through their corners, with the volume and the area of each.

use rayon::prelude::*;

use super::disjoint_sets::DisjointSets;
use super::id::{FaceId, Id, VertexId, define_id};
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

/// Labels the included faces that are joined through corners that `connect`, in the order of their lowest faces.
/// Returns each face's label, or `NONE` if it is not included, and each label's lowest face.
pub fn label_faces<Label: Id>(
    triangles: &[Triangle],
    vertices: usize,
    connects: impl Fn(VertexId) -> bool,
    is_included: impl Fn(FaceId) -> bool,
) -> (Vec<Label>, Vec<FaceId>) {
    // Two-pass component labelling. A face takes the lowest provisional label at its corners and writes
    // it to all three, so the union-find holds only a few labels. Corners that do not connect use a
    // spare slot.
    let mut label_at = vec![Label::NONE; vertices + 1];
    let (mut labels, mut labelled_first) = (DisjointSets::new(0), Vec::new());
    let provisional_label = |(face, &[a, b, c]): (FaceId, &Triangle)| {
        if !is_included(face) {
            return Label::NONE;
        }
        let slot = |corner: VertexId| if connects(corner) { corner.index() } else { vertices };
        let slots = [slot(a), slot(b), slot(c)];
        let found = [label_at[slots[0]], label_at[slots[1]], label_at[slots[2]]];
        let mut label = found[0].min(found[1]).min(found[2]);
        let differs = |other: Label| (other != label) & (other != Label::NONE);
        if differs(found[0]) | differs(found[1]) | differs(found[2]) {
            found.iter().filter(|&&other| other != Label::NONE).for_each(|&other| labels.join(label, other));
            label = labels.find(label);
        } else if label == Label::NONE {
            label = labels.add();
            labelled_first.push(face);
        }
        slots.into_iter().for_each(|slot| label_at[slot] = label);
        label_at[vertices] = Label::NONE;
        label
    };
    let mut of_face: Vec<Label> = FaceId::enumerate(triangles).map(provisional_label).collect();
    let (final_labels, count) = labels.labels::<Label>();
    of_face.iter_mut().for_each(|label| *label = *final_labels.get(label.index()).unwrap_or(&Label::NONE));
    let mut first_faces = vec![FaceId::NONE; count];
    final_labels
        .iter()
        .zip(labelled_first)
        .rev()
        .for_each(|(&label, face)| first_faces[label.index()] = face);
    (of_face, first_faces)
}

impl Components {
    /// Faces are joined only through the corners that `connect`.
    pub fn of(points: &[Vector], triangles: &[Triangle], connects: impl Fn(VertexId) -> bool) -> Self {
        let (of_face, first_faces) = label_faces(triangles, points.len(), connects, |_| true);
        let start = |face: FaceId| Component { near: points[triangles[face][0]], ..Component::default() };
        let mut list: Vec<Component> = first_faces.into_iter().map(start).collect();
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
