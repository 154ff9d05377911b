//! Verifies the faces at unverified vertices against everything near them, with the tests of
//! [`crate::validate`].

use super::rounded_mesh::{RoundedMesh, Submesh};
use crate::bvh::{Bounds, IndirectBvh};
use crate::exact::vector::{Vector, add, scale};
use crate::mesh::disjoint_sets::DisjointSets;
use crate::mesh::id::{FaceId, Id, VertexId};
use crate::mesh::surface::{Surface, Triangle};
use crate::validate::patches::Patches;
use crate::validate::self_intersections::{
    crossing_pairs, embedded_corners, for_each_non_adjacent, near_pairs,
};
use crate::validate::stars::{StarKind, classify_stars, has_zero_area};
use crate::validate::{Validator, triangle_pair};

/// With more crossings than this, mending them one at a time is slow.
pub const MANY_CROSSINGS: usize = 64;

#[derive(Clone, Default)]
pub struct Faults {
    /// Each faulty face once, in order.
    pub faces: Vec<FaceId>,
    /// The pairs of those faces that cross.
    pub crossings: Vec<[FaceId; 2]>,
    /// If set, no faces cross or lack area, and `faces` holds those whose winding number in front is not 0.
    pub wrong_winding: bool,
}

impl Faults {
    pub fn is_empty(&self) -> bool {
        self.faces.is_empty()
    }

    /// For each faulty face, the ulp to mend it with. It is at least that of any face that it crosses.
    pub fn ulps(&self, mesh: &RoundedMesh) -> Vec<f64> {
        let corners = |&face: &FaceId| mesh.surface.triangles[face];
        let mut ulps: Vec<f64> =
            self.faces.iter().map(|face| mesh.ulp_at(corners(face).into_iter())).collect();
        for pair in &self.crossings {
            let shared = mesh.ulp_at(pair.iter().flat_map(corners));
            for face in pair {
                let ulp = &mut ulps[self.faces.partition_point(|other| other < face)];
                *ulp = ulp.max(shared);
            }
        }
        ulps
    }
}

/// Afterwards only the corners of faulty faces are unverified.
pub fn verify(mesh: &mut RoundedMesh) -> Faults {
    let unverified = mesh.unverified_faces();
    let is_most = 3 * unverified.len() > 2 * mesh.surface.triangles.len();
    let validator = is_most.then(|| Validator::new(&mesh.surface.points, &mesh.surface.triangles));
    let mut faults = match &validator {
        Some(validator) => verify_globally(mesh, validator),
        None => verify_locally(mesh, &unverified),
    };
    faults.crossings.retain(|pair| !pair.iter().all(|&face| mesh.crossed_before(face)));
    mesh.may_have_wrong_winding &= mesh.trimmed.is_none();
    if faults.faces.is_empty() && faults.crossings.is_empty() && mesh.may_have_wrong_winding {
        let faces = match validator {
            Some(validator) => {
                validator.wrong_winding_faces(&mesh.surface.points, &mesh.surface.triangles, |_| true)
            }
            None => wrong_winding_faces(mesh, |_| true),
        };
        faults = Faults { wrong_winding: !faces.is_empty(), faces, ..faults };
        mesh.may_have_wrong_winding = !faults.is_empty();
    }
    faults.faces.extend(faults.crossings.as_flattened());
    faults.faces.sort_unstable();
    faults.faces.dedup();
    for corner in faults.faces.iter().flat_map(|&face| mesh.surface.triangles[face]) {
        // What is known of a vertex that was not verified just now may be out of date.
        mesh.not_proven_embedded[corner] |= !mesh.unverified[corner] && !faults.wrong_winding;
    }
    mesh.unverified = mesh.mark_corners(&faults.faces);
    faults
}

/// As [`Validator::wrong_winding_faces`], but builds a BVH only over the faces that the rays may meet.
pub fn wrong_winding_faces(mesh: &RoundedMesh, is_included: impl Fn(FaceId) -> bool + Send) -> Vec<FaceId> {
    let Surface { points, triangles, .. } = &mesh.surface;
    let (patches, all) = rayon::join(
        || Patches::of(triangles, points.len(), |vertex| !mesh.not_proven_embedded[vertex], is_included),
        || Bounds::of(points.iter().copied()),
    );
    let firsts: Vec<_> = patches.first_faces.iter().map(|&face| mesh.surface.corners(face)).collect();
    let centroid =
        |corners: &[Vector; 3]| corners.iter().fold([0.0; 3], |sum, &at| add(sum, scale(at, 1.0 / 3.0)));
    let origins: Vec<Bounds> = firsts.iter().map(|corners| Bounds::at(centroid(corners))).collect();
    let Submesh { points, triangles, .. } = mesh.submesh(mesh.faces_along_axes(&origins, &all));
    patches.faces(&Validator::new(&points, &triangles).have_wrong_winding(&firsts))
}

fn record_star(mesh: &mut RoundedMesh, vertex: VertexId, star: StarKind) {
    assert!(star != StarKind::Open || mesh.trimmed.is_some(), "the result is closed");
    mesh.not_proven_embedded[vertex] = star != StarKind::Embedded;
}

fn verify_globally(mesh: &mut RoundedMesh, validator: &Validator) -> Faults {
    mesh.may_have_wrong_winding = true;
    VertexId::enumerate(&validator.stars).for_each(|(vertex, &star)| record_star(mesh, vertex, star));
    let is_unverified =
        |face: FaceId| mesh.surface.triangles[face].iter().any(|&corner| mesh.unverified[corner]);
    let (crossings, faces) = rayon::join(
        || {
            validator.crossing_pairs(|a, b| {
                (is_unverified(a) || is_unverified(b)) && !(mesh.crossed_before(a) && mesh.crossed_before(b))
            })
        },
        || validator.zero_area_faces(),
    );
    Faults { faces, crossings, wrong_winding: false }
}

/// Builds a BVH over the `unverified` faces alone, and tests them against each other and each nearby face.
fn verify_locally(mesh: &mut RoundedMesh, unverified: &[FaceId]) -> Faults {
    if unverified.is_empty() {
        return Faults::default();
    }
    // The one-ring holds the complete star of every corner of an unverified face.
    let classify_ring = || {
        let corners = mesh.mark_corners(unverified);
        let ring = mesh.submesh(mesh.faces_at(|vertex| corners[vertex]));
        (classify_stars(&ring.points, &ring.triangles), ring)
    };
    let ((ring_stars, ring), bvh) = rayon::join(classify_ring, || mesh.bvh_of(unverified));
    let mut stars = vec![StarKind::Undecided; mesh.unverified.len()];
    for (&vertex, &star) in ring.vertices.iter().zip(&ring_stars) {
        stars[vertex] = star;
        if mesh.unverified[vertex] {
            record_star(mesh, vertex, star);
        }
    }

    let (near, crossings) = find_crossings(mesh, unverified, &bvh, &stars);
    let faces =
        unverified.iter().copied().filter(|&face| has_zero_area(&mesh.surface, &stars, face)).collect();
    // A shell that is thin all over can turn inside out, or pass through a wall, without any crossing.
    if !mesh.may_have_wrong_winding {
        let mut involved: Vec<FaceId> = near.into_iter().chain(ring.faces).collect();
        involved.sort();
        involved.dedup();
        mesh.may_have_wrong_winding =
            contains_closed_patch(&mesh.submesh(involved), &mesh.not_proven_embedded);
    }
    Faults { faces, crossings, wrong_winding: false }
}

/// Returns the verified faces that come near an unverified one without being adjacent to it, and the pairs
/// that cross.
fn find_crossings(
    mesh: &RoundedMesh,
    unverified: &[FaceId],
    bvh: &IndirectBvh,
    stars: &[StarKind],
) -> (Vec<FaceId>, Vec<[FaceId; 2]>) {
    let surface = &mesh.surface;
    let face_at: Vec<FaceId> = bvh.items.iter().map(|&item| unverified[item as usize]).collect();
    let triangles: Vec<Triangle> = face_at.iter().map(|&face| surface.triangles[face]).collect();
    let have_area = |pair: &[FaceId; 2]| !pair.iter().any(|&face| has_zero_area(surface, stars, face));
    let among_unverified = || {
        let near = near_pairs(&surface.points, &triangles, &bvh.bvh, stars, |_, _| true);
        let pairs = near.into_iter().map(|pair| pair.map(|position| face_at[position]));
        crossing_pairs(surface, &pairs.filter(have_area).collect::<Vec<_>>())
    };
    // A shell that a moved face has passed over lies within the displacement of that face. Once the winding
    // numbers are to be tested anyway, that need not be found out.
    let margin = if mesh.may_have_wrong_winding { 0.0 } else { 2.0 * mesh.max_displacement() };
    // A face that is merely near is listed with `NONE` as its partner.
    let test_verified = |face: FaceId, found: &mut Vec<[FaceId; 2]>| {
        let (triangle, mut is_near) = (surface.triangles[face], false);
        if triangle.iter().any(|&corner| mesh.unverified[corner]) {
            return;
        }
        let (corners, embedded) = (surface.corners(face), embedded_corners(triangle, stars));
        for_each_non_adjacent(&bvh.bvh, &triangles, &corners, margin, embedded, |position| {
            let pair = [face, face_at[position]];
            is_near = true;
            let crosses = triangle_pair::faces_cross(&surface.points, triangle, triangles[position]);
            found.extend((crosses && have_area(&pair)).then_some(pair));
        });
        found.extend(is_near.then_some([face, FaceId::NONE]));
    };
    let (found, mut crossings) = rayon::join(|| mesh.scan_near(bvh, margin, test_verified), among_unverified);
    crossings.extend(found.iter().filter(|pair| pair[1] != FaceId::NONE));
    (found.into_iter().filter(|pair| pair[1] == FaceId::NONE).map(|pair| pair[0]).collect(), crossings)
}

/// Whether the submesh holds a whole patch, which is one that has no open edge in it. It may say yes wrongly.
fn contains_closed_patch(
    Submesh { vertices, triangles, .. }: &Submesh,
    not_proven_embedded: &[bool],
) -> bool {
    // Each face adds its next corner to a vertex's sum and subtracts its previous one. A complete star sums
    // to 0.
    let mut sums = vec![0u64; vertices.len()];
    let mut patches = DisjointSets::new(vertices.len());
    let is_embedded = |corner: &VertexId| !not_proven_embedded[vertices[*corner]];
    for &triangle @ [a, b, c] in triangles {
        for (corner, next, previous) in [(a, b, c), (b, c, a), (c, a, b)] {
            sums[corner] = sums[corner].wrapping_add(next.0.into()).wrapping_sub(previous.0.into());
        }
        let mut embedded = triangle.into_iter().filter(is_embedded);
        let Some(first) = embedded.next() else { continue };
        embedded.for_each(|corner| patches.join(first, corner));
    }
    let mut is_open = vec![false; vertices.len()];
    for triangle in triangles.iter().filter(|triangle| triangle.iter().any(|&corner| sums[corner] != 0)) {
        triangle.iter().copied().filter(is_embedded).for_each(|corner| is_open[patches.find(corner)] = true);
    }
    triangles.iter().any(|triangle| match triangle.iter().copied().find(is_embedded) {
        Some(corner) => !is_open[patches.find(corner)],
        None => triangle.iter().all(|&corner| sums[corner] == 0),
    })
}
