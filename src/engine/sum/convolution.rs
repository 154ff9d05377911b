//! The reduced convolution of two solids: the sums of their features that are locally extreme in one direction.
//!
//! Those are a face of one with a vertex of the other, and a convex edge of each. Ties, as between parallel faces, are
//! broken by simulation of simplicity: the second solid is taken as mapped by I + εM, where each entry of M is
//! infinitely larger than the next. So the sums of two parallel faces' features tile their sum.

use rayon::prelude::*;

use super::gauss_map::{ConvexEdge, GaussMap};
use crate::bvh::{Bounds, IndirectBvh, Query};
use crate::exact::vector::{Vector, add, project, sub};
use crate::exact::{Sign, collinear, orient2d, orient3d};
use crate::mesh::id::{FaceId, Id, VertexId};
use crate::mesh::surface::Surface;

/// A face of the convolution: a triangle, or the parallelogram of two edges. The sum lies just behind it.
#[derive(Clone, Copy)]
pub struct Term {
    /// Each corner is the sum of a vertex of each solid. A triangle has `NONE` for the last.
    corners: [[VertexId; 2]; 4],
    /// A face of the first solid that has all the term's vertices of that solid.
    pub source: FaceId,
}

impl Term {
    /// Counter-clockwise, seen from outside.
    #[inline(always)]
    pub fn corners(&self) -> &[[VertexId; 2]] {
        &self.corners[..if self.corners[3][0] == VertexId::NONE { 3 } else { 4 }]
    }

    /// What `value` gives for each corner. A triangle has its first once more at the end.
    #[inline(always)]
    pub fn map(&self, value: impl Fn([VertexId; 2]) -> Vector) -> [Vector; 4] {
        let [a, b, c, d] = self.corners;
        [value(a), value(b), value(c), value(if d[0] == VertexId::NONE { a } else { d })]
    }

    /// The positions of the corners, as by [`map`](Self::map).
    #[inline(always)]
    pub fn points(&self, [first, second]: [&Surface; 2]) -> [Vector; 4] {
        self.map(
            #[inline(always)]
            |[a, b]| add(first.points[a], second.points[b]),
        )
    }
}

pub struct Convolution<'a> {
    maps: [GaussMap<'a>; 2],
    /// The solid with fewer faces. Its features are indexed, and those of the other are looked up.
    small: usize,
    face_index: IndirectBvh,
    edge_index: IndirectBvh,
    vertex_index: IndirectBvh,
}

impl<'a> Convolution<'a> {
    pub fn of([first, second]: [&'a Surface; 2]) -> Self {
        let maps: [GaussMap; 2] = rayon::join(|| GaussMap::of(first), || GaussMap::of(second)).into();
        let small = usize::from(second.triangles.len() <= first.triangles.len());
        let GaussMap { face_boxes, edge_boxes, vertex_boxes, .. } = &maps[small];
        let [face_index, edge_index, vertex_index] = [face_boxes, edge_boxes, vertex_boxes]
            .map(|boxes| IndirectBvh::of_boxes(boxes.len(), |item| boxes[item]));
        Self { maps, small, face_index, edge_index, vertex_index }
    }

    /// About how many terms there are, from a sample of the features. A sharp edge or tip has many terms, so the chance
    /// that a feature is drawn grows with the size of its box.
    pub fn estimated_count(&self) -> f64 {
        const SAMPLES: f64 = 1024.0;
        let GaussMap { face_boxes, edge_boxes, vertex_boxes, .. } = &self.maps[1 - self.small];
        let sizes = [face_boxes, edge_boxes, vertex_boxes].into_iter().flatten().map(Bounds::size);
        let (total, count) = (sizes.clone().sum::<f64>(), self.feature_count() as f64);
        let (mut credit, mut sample) = (0.5, Vec::new());
        for (feature, size) in sizes.enumerate() {
            let chance = (SAMPLES / 2.0 * (size / total + 1.0 / count)).min(1.0);
            credit += chance;
            if credit >= 1.0 {
                credit -= 1.0;
                sample.push((feature, chance));
            }
        }
        let share = |&(feature, chance): &(usize, f64)| {
            let mut terms = Vec::new();
            self.add_terms(feature, &mut terms);
            (terms.len() as f64 / chance) as u64
        };
        sample.par_iter().map(share).sum::<u64>() as f64
    }

    pub fn terms(&self) -> Vec<Term> {
        const FEATURES_PER_TASK: usize = 512;
        let count = self.feature_count();
        let task = |first: usize| {
            let mut terms = Vec::new();
            (first..count.min(first + FEATURES_PER_TASK)).for_each(|at| self.add_terms(at, &mut terms));
            terms
        };
        (0..count).into_par_iter().step_by(FEATURES_PER_TASK).map(task).collect::<Vec<_>>().concat()
    }

    /// The larger solid's faces, convex edges and vertices are numbered in that order.
    fn feature_count(&self) -> usize {
        let large = &self.maps[1 - self.small];
        large.face_boxes.len() + large.edges.len() + large.vertices.len()
    }

    fn add_terms(&self, feature: usize, terms: &mut Vec<Term>) {
        let (small, large) = (self.small, 1 - self.small);
        let GaussMap { face_boxes, edge_boxes, vertex_boxes, .. } = &self.maps[large];
        let mut search = |index: &IndirectBvh, normals: Bounds, term_with: &dyn Fn(usize) -> Option<Term>| {
            index.for_each(&Query::within(normals), |partner| terms.extend(term_with(partner)));
        };
        let (edge, vertex) =
            (feature.checked_sub(face_boxes.len()), feature.checked_sub(face_boxes.len() + edge_boxes.len()));
        match (edge, vertex) {
            (_, Some(vertex)) => search(&self.face_index, vertex_boxes[vertex], &|face| {
                self.face_and_vertex(small, FaceId::new(face), vertex)
            }),
            (Some(edge), _) => search(&self.edge_index, edge_boxes[edge], &|other| {
                let [first, second] = if large == 0 { [edge, other] } else { [other, edge] };
                self.two_edges([self.maps[0].edges[first], self.maps[1].edges[second]])
            }),
            _ => search(&self.vertex_index, face_boxes[feature], &|vertex| {
                self.face_and_vertex(large, FaceId::new(feature), vertex)
            }),
        }
    }

    /// A face of one solid and a vertex of the other, if all edges descend from that vertex.
    fn face_and_vertex(&self, solid: usize, face: FaceId, vertex: usize) -> Option<Term> {
        let other = &self.maps[1 - solid];
        let (vertex, face_at_vertex) = other.vertices[vertex];
        let descends = |&to: &VertexId| self.slope(solid, face, [vertex, to]) == Sign::Negative;
        other.neighbours.of(vertex).iter().all(descends).then(|| {
            let pair = |corner| if solid == 0 { [corner, vertex] } else { [vertex, corner] };
            let [a, b, c] = self.maps[solid].surface.triangles[face].map(pair);
            Term { corners: [a, b, c, [VertexId::NONE; 2]], source: [face, face_at_vertex][solid] }
        })
    }

    /// The parallelogram of two edges, if their arcs cross and it has area.
    ///
    /// An arc turns counter-clockwise about its edge a. If it passes from positive to negative slopes along the other
    /// edge b, it does so at the normal a × b. Both arcs must name the same normal, and not opposite ones.
    fn two_edges(&self, edges @ [first, second]: [ConvexEdge; 2]) -> Option<Term> {
        let slope =
            |solid: usize, side: usize| self.slope(solid, edges[solid].faces[side], edges[1 - solid].ends);
        let sign = slope(0, 0);
        if slope(0, 1) == sign || slope(1, 0) == sign || slope(1, 1) != sign {
            return None;
        }
        let ([a, b], [from, to]) = (first.ends, second.ends);
        let [c, d] = if sign == Sign::Positive { [from, to] } else { [to, from] };
        let term = Term { corners: [[a, c], [b, c], [b, d], [a, d]], source: first.faces[0] };
        let [p, q, r, _] = term.points([self.maps[0].surface, self.maps[1].surface]);
        (!collinear([p, q, r])).then_some(term)
    }

    /// The sign of the dot product of a face's normal with an edge of the other solid. It is never zero.
    ///
    /// The perturbation adds ε n·Me for a normal n of the first solid. Normals are mapped by the inverse transpose, so
    /// it subtracts the same for one of the second. The first coordinates of n and e that are not 0 decide its sign.
    #[inline]
    fn slope(&self, solid: usize, face: FaceId, [from, to]: [VertexId; 2]) -> Sign {
        let ([a, b, c], points) =
            (self.maps[solid].surface.corners(face), &self.maps[1 - solid].surface.points);
        let step = sub(points[to], points[from]);
        orient3d(a, b, c, add(a, step)).or_else(|| {
            let leading = |sign: &dyn Fn(usize) -> Sign| sign(0).or_else(|| sign(1)).or_else(|| sign(2));
            let of_normal = leading(&|axis| orient2d(project(a, axis), project(b, axis), project(c, axis)));
            [of_normal, -of_normal][solid] * leading(&|axis| Sign::of(step[axis]))
        })
    }
}
