//! Patches: sets of faces that are connected through locally embedded vertices.
//!
//! Unless one of them crosses another face, all faces of a patch have the same winding number in front. So
//! one ray serves the whole patch.

use crate::mesh::disjoint_sets::DisjointSets;
use crate::mesh::id::{FaceId, Id, VertexId, define_id};
use crate::mesh::surface::Triangle;

define_id! { PatchId }

pub struct Patches {
    /// For each face its patch, or `NONE` if the face was not included.
    pub of_face: Vec<PatchId>,
    /// For each patch, its lowest face.
    pub first_faces: Vec<FaceId>,
}

impl Patches {
    pub fn of(
        triangles: &[Triangle],
        vertices: usize,
        is_embedded: impl Fn(VertexId) -> bool,
        is_included: impl Fn(FaceId) -> bool,
    ) -> Self {
        // Two-pass component labelling. A face takes the lowest provisional label at its corners and writes
        // it to all three, so the union-find holds only a few labels. Corners that are not embedded use a
        // spare slot.
        let mut label_at = vec![PatchId::NONE; vertices + 1];
        let (mut labels, mut labelled_first) = (DisjointSets::new(0), Vec::new());
        let provisional_label = |(face, &[a, b, c]): (FaceId, &Triangle)| {
            if !is_included(face) {
                return PatchId::NONE;
            }
            let slot = |corner: VertexId| if is_embedded(corner) { corner.index() } else { vertices };
            let slots = [slot(a), slot(b), slot(c)];
            let found = [label_at[slots[0]], label_at[slots[1]], label_at[slots[2]]];
            let mut label = found[0].min(found[1]).min(found[2]);
            let differs = |other: PatchId| (other != label) & (other != PatchId::NONE);
            if differs(found[0]) | differs(found[1]) | differs(found[2]) {
                found
                    .iter()
                    .filter(|&&other| other != PatchId::NONE)
                    .for_each(|&other| labels.join(label, other));
                label = labels.find(label);
            } else if label == PatchId::NONE {
                label = labels.add();
                labelled_first.push(face);
            }
            slots.into_iter().for_each(|slot| label_at[slot] = label);
            label_at[vertices] = PatchId::NONE;
            label
        };
        let mut of_face: Vec<PatchId> = FaceId::enumerate(triangles).map(provisional_label).collect();
        let (final_labels, count) = labels.labels::<PatchId>();
        of_face
            .iter_mut()
            .for_each(|label| *label = *final_labels.get(label.index()).unwrap_or(&PatchId::NONE));
        let mut first_faces = vec![FaceId::NONE; count];
        final_labels.iter().zip(labelled_first).rev().for_each(|(&patch, face)| first_faces[patch] = face);
        Self { of_face, first_faces }
    }

    /// The faces of the `chosen` patches, in order.
    pub fn faces(&self, chosen: &[bool]) -> Vec<FaceId> {
        if !chosen.contains(&true) {
            return Vec::new();
        }
        let faces =
            FaceId::enumerate(&self.of_face).filter(|(_, patch)| chosen.get(patch.index()) == Some(&true));
        faces.map(|(face, _)| face).collect()
    }
}
