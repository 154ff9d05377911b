//! Runs the validity tests on a mesh with any finite coordinates.

use rayon::prelude::*;

use super::patches::Patches;
use super::stars::{StarKind, has_zero_area};
use super::winding::RayOrigin;
use super::{BvhSurface, self_intersections};
use crate::bvh::Bounds;
use crate::exact::vector::Vector;
use crate::exact::{GridStep, collinear, nearest_integer, power_of_two};
use crate::mesh::id::{FaceId, VertexId};
use crate::mesh::surface::{BATCH, Surface, Triangle, corners_of};

/// How far a ray may start from the centroid of its face, relative to the largest coordinate. It is two steps
/// of the coarsest grid that [`GridStep::lossless`] gives.
pub const RAY_SPREAD: f64 = power_of_two(-19);

/// All answers number the faces as they were given.
pub struct Validator {
    /// The mesh, scaled by a power of two and sorted. Each face's source is its given number.
    sorted: BvhSurface,
    pub stars: Vec<StarKind>,
    step: GridStep,
    /// Whether the scaled coordinates are integers. They are unless they span more than 330 bits.
    on_grid: bool,
}

impl Validator {
    pub fn new(points: &[Vector], triangles: &[Triangle]) -> Self {
        let (lossless, max_norm) =
            rayon::join(|| GridStep::lossless(points), || Bounds::of(points.iter().copied()).max_norm());
        let step = lossless.coarsened_to_hold(max_norm);
        let scaled = points.par_iter().with_min_len(4 * BATCH).map(|point| point.map(|x| step.to_steps(x)));
        let surface = Surface::new(scaled.collect(), triangles.to_vec());
        let (bvh, stars) = BvhSurface::analyse(&surface);
        Self { sorted: bvh.sort(surface), stars, step, on_grid: lossless.can_hold(max_norm) }
    }

    fn given_number(&self, sorted: FaceId) -> FaceId {
        self.sorted.surface.sources[sorted].face()
    }

    pub fn zero_area_faces(&self) -> Vec<FaceId> {
        let surface = &self.sorted.surface;
        let faces = surface.faces().filter(|&face| has_zero_area(surface, &self.stars, face));
        faces.map(|face| self.given_number(face)).collect()
    }

    /// The `wanted` pairs of faces that cross. Faces of zero area are left out.
    pub fn crossing_pairs(&self, wanted: impl Fn(FaceId, FaceId) -> bool + Sync) -> Vec<[FaceId; 2]> {
        let surface = &self.sorted.surface;
        let wanted = |a, b| {
            wanted(self.given_number(a), self.given_number(b))
                && !has_zero_area(surface, &self.stars, a)
                && !has_zero_area(surface, &self.stars, b)
        };
        let near = self_intersections::all_near_pairs(&self.sorted, &self.stars, wanted);
        let pairs = self_intersections::crossing_pairs(surface, &near);
        pairs.into_iter().map(|pair| pair.map(|face| self.given_number(face))).collect()
    }

    /// The included faces whose winding number in front is not 0, in order. Such a face is inside out, or
    /// lies within the solid. The mesh must be the one that was given, and must be closed.
    pub fn wrong_winding_faces(
        self,
        points: &[Vector],
        triangles: &[Triangle],
        is_included: impl Fn(FaceId) -> bool,
    ) -> Vec<FaceId> {
        let is_embedded = |vertex: VertexId| self.stars[vertex] == StarKind::Embedded;
        let patches = Patches::of(triangles, points.len(), is_embedded, is_included);
        let firsts = patches.first_faces.iter().map(|&face| corners_of(points, triangles[face]));
        patches.faces(&self.have_wrong_winding(&firsts.collect::<Vec<_>>()))
    }

    /// For each of the `faces`, whether its winding number in front is not 0.
    ///
    /// The validator may hold just a part of a closed mesh: all faces that come within [`RAY_SPREAD`] of the
    /// three axis-parallel lines through each face's centroid.
    pub fn have_wrong_winding(mut self, faces: &[[Vector; 3]]) -> Vec<bool> {
        if !self.on_grid {
            self.sorted.surface.points.iter_mut().for_each(|point| *point = point.map(nearest_integer));
        }
        let has_wrong_winding = |corners: &[Vector; 3]| {
            let corners = corners.map(|corner| self.step.nearest_point(corner));
            !collinear(corners) && self.sorted.winding(&RayOrigin::in_face(corners)).front != 0
        };
        faces.par_iter().with_min_len(64).map(has_wrong_winding).collect()
    }
}
