//! Face normals, crease detection, and the corner normals for smooth shading.

use rayon::prelude::*;

use crate::exact::vector::{Vector, add, cross, dot, length, normal, scale, sub, unit};
use crate::mesh::disjoint_sets::DisjointSets;
use crate::mesh::edges::{EdgeTable, HalfEdge};
use crate::mesh::id::{FaceId, Id, VertexId};
use crate::mesh::surface::{BATCH, Surface, edges};

/// A face is a sliver if its height is at most this fraction of its longest edge. Rounding may dominate its
/// normal.
const SLIVER_RATIO: f64 = 1e-4;

/// The cosine of a quarter of a degree. Faces whose normals differ by less are drawn as coplanar.
pub const COPLANAR_COSINE: f64 = 0.999_99;

pub struct Normals {
    /// The unit normal of each face, or zero for a face without area.
    pub faces: Vec<Vector>,
    /// The cosine of the crease angle.
    crease_cosine: f64,
}

impl Normals {
    pub fn of(surface: &Surface, edges: &EdgeTable, crease: f64) -> Self {
        let all = (0..surface.triangles.len()).into_par_iter().with_min_len(BATCH).map(FaceId::new);
        let own =
            |face| (unit(normal(surface.corners(face))).unwrap_or_default(), sliver_base(surface, face));
        let (mut faces, bases): (Vec<_>, Vec<_>) = all.map(own).unzip();
        // A sliver takes the normal of the face across its longest edge, or it would show a false crease.
        for [a, b] in manifold_edges(edges) {
            for (ours, theirs) in [(a, b), (b, a)] {
                if bases[ours.face] == Some(ours.directed()) && bases[theirs.face].is_none() {
                    faces[ours.face] = scale(faces[theirs.face], relative_orientation([a, b]));
                }
            }
        }
        Self { faces, crease_cosine: libm::cos(crease.to_radians()).min(COPLANAR_COSINE) }
    }

    /// The normals of an edge's two faces. The second is negated if their orientations disagree.
    pub fn across(&self, [a, b]: [HalfEdge; 2]) -> [Vector; 2] {
        [self.faces[a.face], scale(self.faces[b.face], relative_orientation([a, b]))]
    }

    fn cosine(&self, pair: [HalfEdge; 2]) -> f64 {
        let [ours, theirs] = self.across(pair);
        dot(ours, theirs)
    }

    pub fn is_crease(&self, pair: [HalfEdge; 2]) -> bool {
        self.cosine(pair) < self.crease_cosine
    }

    /// For each corner, the mean normal of the faces in its fan that are reachable without crossing a crease.
    ///
    /// A face is weighted by its angle at the corner, and by the area of the coplanar region that it is part
    /// of. So the triangulation of a region does not show, and a plate is shaded flat right up to its fillet.
    pub fn at_corners(&self, surface: &Surface, edges: &EdgeTable) -> Vec<Vector> {
        let count = surface.triangles.len();
        let (mut regions, mut fans) = (DisjointSets::new(count), DisjointSets::new(3 * count));
        let corner = |half_edge: HalfEdge, vertex: VertexId| {
            let [_, b, c] = surface.triangles[half_edge.face];
            3 * half_edge.face.0 + if vertex == c { 2 } else { u32::from(vertex == b) }
        };
        for pair @ [a, b] in
            manifold_edges(edges).filter(|&pair| relative_orientation(pair) > 0.0 && !self.is_crease(pair))
        {
            a.ends.into_iter().for_each(|vertex| fans.join(corner(a, vertex), corner(b, vertex)));
            if self.cosine(pair) >= COPLANAR_COSINE {
                regions.join(a.face, b.face);
            }
        }
        let ((region_of, regions), (fan_of, fans)) = (regions.labels::<u32>(), fans.labels::<u32>());
        let mut areas = vec![0.0; regions];
        surface
            .faces()
            .for_each(|face| areas[region_of[face].index()] += length(normal(surface.corners(face))));

        let weight = |corner: usize| {
            let corners = surface.corners(FaceId::new(corner / 3));
            let [u, v] = [1, 2].map(|step| sub(corners[(corner + step) % 3], corners[corner % 3]));
            libm::atan2(length(cross(u, v)), dot(u, v)) * areas[region_of[corner / 3].index()]
        };
        let corners = || (0..3 * count).into_par_iter().with_min_len(BATCH);
        let mut sums = vec![[0.0; 3]; fans];
        for (corner, weight) in corners().map(weight).collect::<Vec<_>>().into_iter().enumerate() {
            let sum = &mut sums[fan_of[corner].index()];
            *sum = add(*sum, scale(self.faces[corner / 3], weight));
        }
        // A corner keeps its face's normal if the mean is far from it, as at the tip of a cone.
        let mean = |corner: usize| {
            let own = self.faces[corner / 3];
            unit(sums[fan_of[corner].index()])
                .filter(|&mean| dot(mean, own) >= self.crease_cosine)
                .unwrap_or(own)
        };
        corners().map(mean).collect()
    }
}

/// The half-edge pairs of the edges that have exactly two faces.
fn manifold_edges(edges: &EdgeTable) -> impl Iterator<Item = [HalfEdge; 2]> {
    edges.iter().filter_map(|half_edges| half_edges.try_into().ok())
}

/// 1 if the two faces at an edge are oriented consistently, and otherwise -1.
fn relative_orientation([a, b]: [HalfEdge; 2]) -> f64 {
    if a.ascending == b.ascending { -1.0 } else { 1.0 }
}

/// The longest edge of a face that is a sliver.
fn sliver_base(surface: &Surface, face: FaceId) -> Option<[VertexId; 2]> {
    let squared = |[from, to]: [VertexId; 2]| {
        let along = sub(surface.points[to], surface.points[from]);
        dot(along, along)
    };
    let base =
        edges(surface.triangles[face]).into_iter().max_by(|&a, &b| squared(a).total_cmp(&squared(b)))?;
    (length(normal(surface.corners(face))) <= SLIVER_RATIO * squared(base)).then_some(base)
}
