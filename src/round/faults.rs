//! Verifies the faces that changed, against everything near them, with exact predicates.

use rayon::prelude::*;

use super::draft::{Draft, Excerpt};
use crate::mesh::surface::{BATCH, Triangle};
use crate::solid::stars::Star;
use crate::solid::survey::Survey;

#[derive(Default)]
pub struct Faults {
    /// In order, each once.
    pub faces: Vec<u32>,
    pub crossings: Vec<[u32; 2]>,
    /// Whether nothing crosses, but the faces have the solid on the wrong side.
    pub misplaced: bool,
}

impl Faults {
    pub fn is_empty(&self) -> bool {
        self.faces.is_empty()
    }
}

/// Afterwards only the vertices of faulty faces are dirty.
pub fn find(draft: &mut Draft) -> Faults {
    let triangles = draft.surface.triangles.par_iter().enumerate().with_min_len(4 * BATCH);
    let is_suspect = |triangle: &Triangle| triangle.iter().any(|&corner| draft.dirty[corner as usize]);
    let suspects: Vec<u32> =
        triangles.filter(|(_, triangle)| is_suspect(triangle)).map(|(face, _)| face as u32).collect();
    let few = suspects.len() < draft.surface.triangles.len() / 4;
    let local = match () {
        () if suspects.is_empty() => Some(Faults::default()),
        () if few => check(draft, Some(draft.excerpt(draft.around(&suspects, 0.0)))),
        () => None,
    };
    let faults = local.or_else(|| check(draft, None)).unwrap_or_default();
    draft.dirty.fill(false);
    for &face in &faults.faces {
        draft.surface.triangles[face as usize].iter().for_each(|&corner| draft.dirty[corner as usize] = true);
    }
    faults
}

/// Checks an excerpt that holds all that is near the dirty vertices, or else the whole mesh.
/// Gives `None` if the excerpt cannot tell.
fn check(draft: &mut Draft, excerpt: Option<Excerpt>) -> Option<Faults> {
    let (surface, dirty) = (&draft.surface, &draft.dirty);
    let (survey, faces, vertices) = match excerpt {
        Some(Excerpt { faces, vertices, triangles }) => {
            let points = vertices.iter().map(|&vertex| surface.points[vertex as usize]).collect();
            (Survey::new(points, triangles), Some(faces), Some(vertices))
        }
        None => (Survey::new(surface.points.clone(), surface.triangles.clone()), None, None),
    };
    let in_mesh = |numbers: &Option<Vec<u32>>, own: usize| {
        numbers.as_ref().map_or(own, |numbers| numbers[own] as usize)
    };
    let is_suspect =
        |face: usize| surface.triangles[in_mesh(&faces, face)].iter().any(|&corner| dirty[corner as usize]);

    let (crossings, (mut at_fault, patches)) = rayon::join(
        || survey.crossing_pairs(|a, b| is_suspect(a) || is_suspect(b)),
        || (survey.zero_area_faces(), survey.patches(|_| true)),
    );
    at_fault.extend(crossings.as_flattened());
    let unsound = (0..survey.stars.len())
        .filter(|&vertex| survey.stars[vertex] != Star::Sound && dirty[in_mesh(&vertices, vertex)]);
    for vertex in unsound {
        assert!(survey.stars[vertex] != Star::Open, "the result is closed");
        draft.may_be_pinched = true;
    }

    // A piece that is thin all over can turn inside out, or pass through a wall, and cross nothing.
    let misplaced = at_fault.is_empty() && (faces.is_none() || survey.has_closed_patch(&patches, is_suspect));
    if misplaced {
        if faces.is_some() {
            return None;
        }
        at_fault = survey.misplaced_faces(&patches);
    }
    at_fault.sort_unstable();
    at_fault.dedup();
    let number = |face: u32| in_mesh(&faces, face as usize) as u32;
    let crossings = crossings.into_iter().map(|pair| pair.map(number)).collect();
    Some(Faults { faces: at_fault.into_iter().map(number).collect(), crossings, misplaced })
}
