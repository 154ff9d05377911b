//! Patches: sets of faces that are connected through locally embedded vertices.
//!
//! Unless one of them crosses another face, all faces of a patch have the same winding number in front. So
//! one ray serves the whole patch.

use crate::mesh::components::label_faces;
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
        let (of_face, first_faces) = label_faces(triangles, vertices, is_embedded, is_included);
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
