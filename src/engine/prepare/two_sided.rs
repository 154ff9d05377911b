//! Faces that are stored more than once, and above all those that are stored both ways.
//!
//! Games draw only the front of a face, so cloth and leaves, and often whole models, have a reversed copy of each.
//! The two cancel in the winding number. They count once instead.

use std::cell::OnceCell;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::close::reverse_flipped_faces;
use super::{FaceRole, OperandLog, Solid, shells};
use crate::exact::vector::{Vector, dot, normal, unit};
use crate::mesh::edges::{EdgeTable, HalfEdge, imbalance, is_closed};
use crate::mesh::id::{FaceId, VertexId};
use crate::mesh::surface::{Surface, edges, reversed, sorted_corners, starting_at};
use crate::validate::stars::StarKind;
use crate::validate::winding::{RayOrigin, Winding};
use crate::validate::{BvhSurface, counted};

/// Sheets with less than this share of the area get no warning. The grid flattens such slivers in sound meshes too.
const NOTABLE_SHARE: f64 = 1e-6;

/// The unit normals of a quad's two triangles have a greater dot product than this.
const FLAT_QUAD: f64 = 0.9;

/// The self-intersecting faces that have empty space on both sides. A wall between two solids is also stored both
/// ways, but is not one of these.
pub fn find(solid: &Solid, stars: &[StarKind]) -> Vec<FaceId> {
    let is_candidate = |&face: &FaceId| {
        solid.roles[face] == FaceRole::SelfIntersecting
            && solid.surface.triangles[face].iter().all(|&corner| stars[corner] != StarKind::Embedded)
    };
    let candidates: Vec<FaceId> = solid.surface.faces().filter(is_candidate).collect();
    candidates
        .into_par_iter()
        .with_min_len(64)
        .filter(|&face| is_in_the_open(solid, solid.surface.corners(face)))
        .collect()
}

fn is_in_the_open(solid: &BvhSurface, face: [Vector; 3]) -> bool {
    matches!(solid.winding(&RayOrigin::in_face(face)), Winding { front: 0, back: 0, .. })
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

/// Keeps one copy of each face, also of a quad whose sides have different diagonals.
pub fn count_once(surface: &mut Surface, copies: &mut Copies) {
    match_diagonals(surface);
    drop_copies(surface, copies);
}

/// Of the faces that have the same corners, keeps the one that comes first in the input.
fn drop_copies(surface: &mut Surface, copies: &mut Copies) {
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

/// Two triangles across a diagonal.
struct Quad {
    /// In order, from the lower end of the diagonal.
    outline: [VertexId; 4],
    faces: [FaceId; 2],
}

impl Quad {
    /// `None` unless exactly two faces meet at the edge, and lie nearly in one plane.
    fn across(surface: &Surface, edge: &[HalfEdge]) -> Option<Self> {
        let (&[first, second], 0) = (edge, imbalance(edge)) else { return None };
        let (faces, [low, high]) =
            (if first.ascending { [second.face, first.face] } else { [first.face, second.face] }, first.ends);
        let (right, left) = (
            starting_at(surface.triangles[faces[0]], low)[1],
            starting_at(surface.triangles[faces[1]], low)[2],
        );
        let [a, b] = faces.map(|face| unit(normal(surface.corners(face))).unwrap_or_default());
        (dot(a, b) > FLAT_QUAD).then_some(Self { outline: [low, right, high, left], faces })
    }

    /// The outline of a quad that is this one's back, and is split along the other diagonal.
    fn back(&self) -> [VertexId; 4] {
        let [low, right, high, left] = self.outline;
        if right < left { [right, low, left, high] } else { [left, high, right, low] }
    }
}

/// Finds the quads whose two sides were split along different diagonals, and gives the later side the triangles of
/// the earlier. Returns whether there were any.
///
/// A flat tetrahedron has the same faces as such a quad, and is taken for one.
pub fn match_diagonals(surface: &mut Surface) -> bool {
    let edges = EdgeTable::of(&surface.triangles, surface.points.len());
    let (mut is_shared, mut degrees) = (vec![false; surface.points.len()], vec![0u32; surface.points.len()]);
    for edge in edges.iter() {
        edge[0].ends.into_iter().for_each(|end| {
            (is_shared[end], degrees[end]) = (is_shared[end] || edge.len() > 3, degrees[end] + 1)
        });
    }
    // A corner of such a quad is on a shared edge, or else has only the three edges of the tetrahedron.
    let is_corner = |vertex: &VertexId| is_shared[*vertex] || degrees[*vertex] == 3;
    let quads: Vec<Quad> = edges
        .iter()
        .filter(|edge| edge[0].ends.iter().all(is_corner))
        .filter_map(|edge| Quad::across(surface, edge))
        .collect();
    let by_outline: FxHashMap<_, _> = quads.iter().map(|quad| (quad.outline, quad.faces)).collect();
    let mut is_matched = vec![false; surface.triangles.len()];
    for front in &quads {
        let Some(&back) = by_outline.get(&front.back()) else { continue };
        let first_source =
            |faces: [FaceId; 2]| faces.map(|face| surface.sources[face].face()).into_iter().min();
        if first_source(front.faces) <= first_source(back)
            && !front.faces.iter().chain(&back).any(|&face| is_matched[face])
        {
            for (kept, changed) in front.faces.into_iter().zip(back) {
                surface.triangles[changed] = reversed(surface.triangles[kept]);
                (is_matched[kept], is_matched[changed]) = (true, true);
            }
        }
    }
    is_matched.contains(&true)
}

/// Whether some edge of a closed surface has four faces or more. The ends of such an edge are not embedded.
pub fn has_shared_edge(surface: &Surface, stars: &[StarKind]) -> bool {
    let suspects = surface.triangles.iter().flat_map(|&triangle| edges(triangle));
    let mut suspects: Vec<_> =
        suspects.filter(|ends| ends.iter().all(|&end| stars[end] != StarKind::Embedded)).collect();
    suspects.sort_unstable();
    suspects.windows(2).any(|pair| pair[0] == pair[1])
}

/// The surface, with each closed shell of two-sided faces counted once. A shell with the solid around it is a wall
/// between two bodies, and stays as it is. Returns `None` if nothing changes.
pub fn close_shells(surface: &Surface, log: &mut OperandLog) -> Option<Surface> {
    /// So many faces of a shell are tested for lying in the open.
    const SAMPLES: usize = 16;
    let (mut matched, mut copies) = (surface.clone(), Copies::default());
    match_diagonals(&mut matched);
    let mut once = matched.clone();
    drop_copies(&mut once, &mut copies);
    let sources = once.sources.clone();
    once.retain(|face, _| copies.two_sided.contains(&sources[face].face()));
    reverse_flipped_faces(&mut once);

    let (shells, sorted) = (shells::find(&once).faces(), OnceCell::new());
    let is_wanted = |faces: &&[FaceId]| {
        let Surface { triangles, points, .. } = once.part(faces);
        let is_exposed = |&face: &FaceId| {
            is_in_the_open(sorted.get_or_init(|| BvhSurface::new(matched.clone())), once.corners(face))
        };
        is_closed(&triangles, points.len())
            && faces.iter().step_by(faces.len().div_ceil(SAMPLES)).any(is_exposed)
    };
    let closed: Vec<FaceId> = shells.iter().filter(is_wanted).flatten().copied().collect();
    // One copy in each direction goes, so that the rest stays closed. All other faces keep their own diagonals.
    let both_ways =
        |&face: &FaceId| [1, -1].map(|direction| (sorted_corners(once.triangles[face]).0, direction));
    let (mut replaced, mut result) =
        (closed.iter().flat_map(both_ways).collect::<FxHashSet<_>>(), surface.clone());
    result.retain(|face, _| !replaced.remove(&sorted_corners(matched.triangles[face])));
    closed.iter().for_each(|&face| result.push(once.triangles[face], once.sources[face]));
    // Where more than two copies of a quad were split differently, the wrong ones may have gone.
    if closed.is_empty() || !is_closed(&result.triangles, result.points.len()) {
        return None;
    }
    log.note("dropped the back of", closed.len(), "two-sided face");
    Some(result)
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
