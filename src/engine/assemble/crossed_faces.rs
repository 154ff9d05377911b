//! Remembers which faces of an open surface crossed another in the input. Those crossings are not resolved.

use std::sync::Arc;

use crate::engine::prepare::{FaceRole, Solid};
use crate::mesh::id::{Id, SourceFace};

/// A flag for each input face.
#[derive(Clone)]
pub struct CrossedFaces(Arc<[bool]>);

impl CrossedFaces {
    pub fn of(surface: &Solid) -> Self {
        let mut crossed = Vec::new();
        for (source, _) in
            surface.surface.sources.iter().zip(&surface.roles).filter(|(_, role)| **role != FaceRole::Open)
        {
            crossed.resize(crossed.len().max(source.face().index() + 1), false);
            crossed[source.face()] = true;
        }
        Self(crossed.into())
    }

    pub fn contains(&self, source: SourceFace) -> bool {
        self.0.get(source.face().index()) == Some(&true)
    }
}
