//! The large flat regions of a surface, each with its plane and its outline.
//!
//! The flat side of a machined part is often thousands of slivers. A sliver of another triangulation crosses most of them, so
//! only a bound for the whole side avoids quadratic time.

use crate::bvh::{Bounds, IndirectBvh, Query};
use crate::exact::vector::{Vector, add, dot, frame, normal, sub, tetrahedron_width, unit};
use crate::mesh::disjoint_sets::DisjointSets;
use crate::mesh::id::{FaceId, Id, define_id};
use crate::mesh::lists::Lists;
use crate::mesh::surface::{Surface, edges};

define_id! { FacetId }

/// Connected faces that all face one way, and lie between two parallel planes.
pub struct Facet {
    pub origin: Vector,
    /// The last is the normal.
    pub axes: [Vector; 3],
    /// The least and the greatest height over the origin.
    pub heights: [f64; 2],
    outline: Vec<[Vector; 2]>,
    index: IndirectBvh,
}

pub struct Facets {
    pub of_face: Vec<FacetId>,
    /// `None` for those that are small, or do not face one way.
    pub list: Vec<Option<Box<Facet>>>,
}

impl Facets {
    /// Joins the neighbours that lie in one plane within `flatness`, and keeps the sets of more than `min_faces`. `across` has
    /// the neighbours of each face.
    pub fn of(surface: &Surface, across: &[[FaceId; 3]], flatness: f64, min_faces: usize) -> Self {
        let mut sets = DisjointSets::new(across.len());
        let up = |face: FaceId| unit(normal(surface.corners(face))).unwrap_or_default();
        for (face, neighbours) in FaceId::enumerate(across) {
            let [a, b, c] = surface.corners(face);
            for &other in neighbours.iter().filter(|&&other| other < face) {
                let is_flat =
                    |d: Vector| [a, b, c].contains(&d) || tetrahedron_width([a, b, c, d]) <= flatness;
                // Two slivers make a flat tetrahedron at any angle.
                if surface.corners(other).into_iter().all(is_flat) && dot(up(face), up(other)) > 0.99 {
                    sets.join(face, other);
                }
            }
        }
        let (of_face, count) = sets.labels::<FacetId>();
        let facet = |faces: &[FaceId]| {
            let normals = || faces.iter().map(|&face| normal(surface.corners(face)));
            let up = (faces.len() > min_faces).then(|| unit(normals().fold([0.0; 3], add)))??;
            normals().all(|own| dot(own, up) > 0.0).then_some(())?;
            let ([up, x, y], origin) = (frame(up, [0.0; 3]), surface.corners(faces[0])[0]);
            let heights =
                faces.iter().flat_map(|&face| surface.corners(face)).map(|at| dot(up, sub(at, origin)));
            let heights = heights.fold([0.0; 2], |[low, high]: [f64; 2], at| [low.min(at), high.max(at)]);
            let sides =
                faces.iter().flat_map(|&face| edges(surface.corners(face)).into_iter().zip(across[face]));
            let is_outline = |other: FaceId| of_face.get(other.index()) != Some(&of_face[faces[0]]);
            let outline: Vec<_> =
                sides.filter_map(|(ends, other)| is_outline(other).then_some(ends)).collect();
            let index = IndirectBvh::of_boxes(outline.len(), |edge| Bounds::of(outline[edge]));
            Some(Box::new(Facet { origin, axes: [x, y, up], heights, outline, index }))
        };
        let list = Lists::<FacetId, FaceId>::by_label(&of_face, count).iter().map(facet).collect();
        Self { of_face, list }
    }
}

impl Facet {
    /// An edge of the outline that passes the `test`, among those that may be within `margin` of a convex piece. The facet is on
    /// its left.
    pub fn edge_near(
        &self,
        piece: &[Vector],
        margin: f64,
        test: impl Fn([Vector; 2]) -> bool,
    ) -> Option<[Vector; 2]> {
        let mut found = None;
        self.index.any(&Query::near(piece, margin).with_slabs(self.axes[2]), |edge| {
            found = Some(self.outline[edge]).filter(|&ends| test(ends));
            found.is_some()
        });
        found
    }
}
