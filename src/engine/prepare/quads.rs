//! Pairs the triangles that form a flat, convex quad, such as a side of a box or of a prism.
//!
//! When simplifying, the split stage takes such a pair as one face. Otherwise each cut across the quad would be made twice,
//! and would leave a point on the diagonal that the assemble stage has to remove again.

use super::{FaceRole, Solid};
use crate::exact::vector::project;
use crate::exact::{AxisProjection, Sign, orient2d, orient3d};
use crate::mesh::id::{FaceId, Id, SourceFace, VertexId};
use crate::mesh::surface::corners_of;

/// Few faces of a larger solid are cut at all, so the search for its quads would cost more than it saves.
const MAX_FACES: usize = 4096;

/// One of a quad's two triangles. They follow each other in one leaf of the BVH.
#[derive(Clone, Copy, Debug)]
pub struct QuadHalf {
    pub is_first: bool,
    /// The position of the triangle's corner that is not on the diagonal.
    apex: u8,
    /// The corner of the quad that only the other triangle has.
    pub fourth: VertexId,
}

impl QuadHalf {
    /// The positions in the triangle of the diagonal's start and end.
    #[inline(always)]
    pub fn diagonal(self) -> [usize; 2] {
        [[1, 2], [2, 0], [0, 1]][usize::from(self.apex)]
    }

    /// The other triangle, given this one.
    #[inline(always)]
    pub fn partner(self, face: FaceId) -> FaceId {
        FaceId(if self.is_first { face.0 + 1 } else { face.0 - 1 })
    }
}

impl Solid {
    /// No point may move afterwards.
    pub fn find_quads(&mut self, may_merge: impl Fn(SourceFace, SourceFace) -> bool) {
        if self.roles.len() > MAX_FACES {
            return;
        }
        let mut halves = Vec::new();
        for leaf in self.bvh.nodes().iter().filter(|node| node.is_leaf()) {
            let mut first = leaf.items().start;
            while first + 1 < leaf.items().end {
                let faces @ [a, b] = [first, first + 1].map(FaceId::new);
                let sources = &self.surface.sources;
                if let Some(quad) = self.quad_of(faces).filter(|_| may_merge(sources[a], sources[b])) {
                    halves.resize(self.roles.len(), None);
                    [halves[a], halves[b]] = quad.map(Some);
                    first += 1;
                }
                first += 1;
            }
        }
        self.quad_halves = halves;
    }

    #[inline(always)]
    pub fn quad_half(&self, face: FaceId) -> Option<QuadHalf> {
        *self.quad_halves.get(face.index())?
    }

    fn quad_of(&self, faces: [FaceId; 2]) -> Option<[QuadHalf; 2]> {
        let [first, second] = faces.map(|face| self.surface.triangles[face]);
        let apex = first.iter().position(|corner| !second.contains(corner))?;
        let [start, end] = [first[(apex + 1) % 3], first[(apex + 2) % 3]];
        let other_apex = (0..3).find(|at| [second[(at + 1) % 3], second[(at + 2) % 3]] == [end, start])?;
        // Another shell may touch along the diagonal, unless one of its ends is locally embedded.
        [start, end].iter().any(|end| self.not_proven_embedded.binary_search(end).is_err()).then_some(())?;
        let corners @ [a, b, c] = corners_of(&self.surface.points, [first[apex], start, end]);
        let fourth = self.surface.points[second[other_apex]];
        if orient3d(a, b, c, fourth) != Sign::Zero
            || faces.map(|face| self.roles[face]) != [FaceRole::Boundary; 2]
        {
            return None;
        }
        // Boundary faces do not overlap, so the quad is convex if its other diagonal has a corner on each side.
        let AxisProjection { axis, orientation } = AxisProjection::of(corners);
        let turn = |p, q| orient2d(project(a, axis), project(p, axis), project(q, axis));
        (turn(b, fourth) == orientation && turn(fourth, c) == orientation).then_some([
            QuadHalf { is_first: true, apex: apex as u8, fourth: second[other_apex] },
            QuadHalf { is_first: false, apex: other_apex as u8, fourth: first[apex] },
        ])
    }
}
