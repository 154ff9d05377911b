//! Faces that are stored more than once, and above all those that are stored both ways.
//!
//! Games draw only the front of a face, so cloth and leaves, and often whole models, have a reversed copy of each.
//! The two cancel in the winding number. They count once instead.

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::close::reverse_flipped_faces;
use super::{FaceRole, OperandLog, Solid, shells};
use crate::exact::vector::{dot, normal, unit};
use crate::mesh::edges::{EdgeTable, is_closed};
use crate::mesh::id::{FaceId, VertexId};
use crate::mesh::surface::{Surface, Triangle, corners_of, sorted_corners, starting_at};
use crate::validate::counted;
use crate::validate::stars::StarKind;
use crate::validate::winding::{RayOrigin, Winding};

/// Sheets with less than this share of the area get no warning. The grid flattens such slivers in sound meshes too.
const NOTABLE_SHARE: f64 = 1e-6;

/// The unit normals of a quad's two triangles have a greater dot product than this.
const FLAT_QUAD: f64 = 0.9;

/// The faces that have empty space on both sides. A wall between two solids is also stored both ways, but is not
/// one of these.
pub fn find(solid: &Solid, stars: &[StarKind]) -> Vec<FaceId> {
    let is_candidate = |&face: &FaceId| {
        solid.roles[face] == FaceRole::SelfIntersecting
            && solid.surface.triangles[face].iter().all(|&corner| stars[corner] != StarKind::Embedded)
    };
    let is_in_the_open = |&face: &FaceId| {
        matches!(
            solid.winding(&RayOrigin::in_face(solid.surface.corners(face))),
            Winding { front: 0, back: 0, .. }
        )
    };
    let candidates: Vec<FaceId> = solid.surface.faces().filter(is_candidate).collect();
    candidates.into_par_iter().with_min_len(64).filter(is_in_the_open).collect()
}

/// What [`count_once`] dropped.
#[derive(Default)]
pub struct Copies {
    /// The source faces that had a reversed copy, and stay.
    pub two_sided: FxHashSet<FaceId>,
    /// The number of copies that faced the same way.
    pub repeated: usize,
}

impl Copies {
    pub fn note(&self, log: &mut OperandLog) {
        log.note("dropped", self.repeated, "repeated face");
        log.note("dropped the back of", self.two_sided.len(), "two-sided face");
    }
}

/// Of the faces that have the same corners, keeps the one that comes first in the input.
pub fn count_once(surface: &mut Surface, copies: &mut Copies) {
    match_diagonals(surface);
    let key = |face: FaceId| (sorted_corners(surface.triangles[face]), surface.sources[face].face(), face);
    let mut faces: Vec<_> = surface.faces().map(key).collect();
    faces.par_sort_unstable_by_key(|&((corners, _), source, face)| (corners, source, face));
    let mut is_first = vec![false; faces.len()];
    for same in faces.chunk_by(|a, b| a.0.0 == b.0.0) {
        let ((_, direction), source, face) = same[0];
        let is_two_sided = same.iter().any(|other| other.0.1 != direction);
        is_first[face] = true;
        copies.two_sided.extend(is_two_sided.then_some(source));
        copies.repeated += same.len() - 1 - usize::from(is_two_sided);
    }
    surface.retain(|face, _| is_first[face]);
}

/// Where the two sides of a quad were split along different diagonals, gives one side the triangles of the other.
fn match_diagonals(surface: &mut Surface) {
    let edges = EdgeTable::of(&surface.triangles, surface.points.len());
    // Two such sides are also a flat tetrahedron. As a part of a larger two-sided surface, it has four faces at an edge.
    let mut is_crowded = vec![false; surface.points.len()];
    edges
        .iter()
        .filter(|edge| edge.len() > 3)
        .flat_map(|edge| edge[0].ends)
        .for_each(|end| is_crowded[end] = true);
    let mut unmatched: FxHashMap<[VertexId; 4], [FaceId; 2]> = FxHashMap::default();
    let mut is_matched = vec![false; surface.triangles.len()];
    for edge in edges.iter().filter(|edge| edge.len() == 2 && edge[0].ascending != edge[1].ascending) {
        let faces = [edge[0].face, edge[1].face];
        let [[a, c, b], [.., d]] =
            [0, 1].map(|i| starting_at(surface.triangles[faces[i]], edge[i].directed()[0]));
        let up = |triangle: Triangle| unit(normal(corners_of(&surface.points, triangle))).unwrap_or_default();
        let is_quad = [a, b, c, d].iter().any(|&corner| is_crowded[corner])
            && !faces.iter().any(|&face| is_matched[face])
            && dot(up([a, c, b]), up([c, a, d])) > FLAT_QUAD;
        if !is_quad {
            continue;
        }
        // The outline runs a, d, c, b. That of the other side runs the other way, and starts from its own diagonal.
        let from_lower = |[p, q, r, s]: [VertexId; 4]| if p < r { [p, q, r, s] } else { [r, s, p, q] };
        match unmatched
            .remove(&from_lower([b, c, d, a]))
            .filter(|others| !others.iter().any(|&at| is_matched[at]))
        {
            Some(others) => {
                let first_source = |pair: [FaceId; 2]| surface.sources[pair[0]].face();
                let [kept, changed] = if first_source(faces) < first_source(others) {
                    [faces, others]
                } else {
                    [others, faces]
                };
                for (kept, changed) in kept.into_iter().zip(changed) {
                    let [a, b, c] = surface.triangles[kept];
                    (surface.triangles[changed], is_matched[kept], is_matched[changed]) =
                        ([a, c, b], true, true);
                }
            }
            None => drop(unmatched.insert(from_lower([a, d, c, b]), faces)),
        }
    }
}

/// The surface, with each closed shell of two-sided faces counted once.
/// Only shells with one of the `exposed` faces count. Returns `None` if there are none.
pub fn close_shells(surface: &Surface, exposed: &[FaceId], log: &mut OperandLog) -> Option<Surface> {
    let (mut matched, mut copies) = (surface.clone(), Copies::default());
    match_diagonals(&mut matched);
    let mut once = matched.clone();
    count_once(&mut once, &mut copies);
    let sources = once.sources.clone();
    once.retain(|face, _| copies.two_sided.contains(&sources[face].face()));
    reverse_flipped_faces(&mut once);

    let corners = |surface: &Surface, face: FaceId| sorted_corners(surface.triangles[face]).0;
    let exposed: FxHashSet<Triangle> = exposed.iter().map(|&face| corners(&matched, face)).collect();
    let is_wanted = |faces: &&[FaceId]| {
        let Surface { triangles, points, .. } = once.part(faces);
        faces.iter().any(|&face| exposed.contains(&corners(&once, face)))
            && is_closed(&triangles, points.len())
    };
    let closed: Vec<FaceId> =
        shells::find(&once).faces().iter().filter(is_wanted).flatten().copied().collect();
    log.note("dropped the back of", closed.len(), "two-sided face");
    // One copy in each direction goes, so that the rest stays closed.
    let mut replaced: FxHashSet<_> =
        closed.iter().flat_map(|&face| [1, -1].map(|direction| (corners(&once, face), direction))).collect();
    matched.retain(|_, triangle| !replaced.remove(&sorted_corners(triangle)));
    closed.iter().for_each(|&face| matched.push(once.triangles[face], once.sources[face]));
    (!closed.is_empty()).then_some(matched)
}

/// The `faces` are the two-sided ones that enclose nothing, and so will not be in the result.
pub fn warn_of_sheets(surface: &Surface, faces: &[FaceId], log: &mut OperandLog) {
    let area = faces.iter().map(|&face| surface.area_of(face)).sum::<f64>() / 2.0;
    let largest = faces.iter().max_by(|&&a, &&b| surface.area_of(a).total_cmp(&surface.area_of(b)));
    if let Some(&face) = largest.filter(|_| area > NOTABLE_SHARE * surface.area()) {
        let what = counted(faces.len().div_ceil(2), "two-sided face");
        let (area, near) = (log.amount(area, 2), log.place(surface.corners(face)[0]));
        log.warn(format!(
            "dropped {what} with no volume, of area {area}, near {near}; a repair would thicken them"
        ));
    }
}
