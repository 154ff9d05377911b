//! The rounded mesh while it is being verified and mended, and the ways to pick out parts of it.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::measures::distance;
use crate::bvh::{Bounds, IndirectBvh, Query};
use crate::engine::assemble::UnroundedMesh;
use crate::engine::error::Error;
use crate::exact::vector::{Vector, greater, max_norm, normal};
use crate::exact::{GridStep, power_of_two};
use crate::mesh::id::{FaceId, Id, VertexId};
use crate::mesh::precision::Precision;
use crate::mesh::surface::{BATCH, Surface, Triangle, corners_of};

/// Stands in place of a face that an edit removed.
pub const DELETED: Triangle = [VertexId::NONE; 3];

pub struct RoundedMesh {
    /// In model units. Every coordinate is a number of the output format.
    pub surface: Surface,
    pub precision: Precision,
    /// For each vertex, how far the surface there may be from the exact one.
    pub displacements: Vec<f64>,
    /// The largest displacement before the last self-union, which may have removed that vertex.
    pub earlier_displacement: f64,
    /// The vertices whose faces have yet to be verified.
    pub unverified: Vec<bool>,
    /// True for a vertex that may be non-manifold. False if it was proven locally embedded, either here or by
    /// the prepare stage.
    pub not_proven_embedded: Vec<bool>,
    /// Whether some shell may be inside out or inside another. Rays can tell that only once no faces cross.
    pub may_have_wrong_winding: bool,
    pub may_have_unused_points: bool,
    /// Mending uses this as the ulp wherever the true one is smaller.
    pub min_ulp: f64,
}

/// A copy of some faces of a mesh, with their vertices numbered from 0.
pub struct Submesh {
    /// The whole mesh's number for each face.
    pub faces: Vec<FaceId>,
    /// The whole mesh's number for each vertex.
    pub vertices: Vec<VertexId>,
    pub points: Vec<Vector>,
    pub triangles: Vec<Triangle>,
}

impl RoundedMesh {
    /// Converts each point to model units, and rounds it. Vertices that move become unverified.
    pub fn new(unrounded: UnroundedMesh, step: GridStep, precision: Precision) -> Result<Self, Error> {
        let UnroundedMesh { mut surface, errors: mut displacements, mut unverified, .. } = unrounded;
        // On a decimal grid, conversion moves a vertex by one `f64` ulp. Faces that this could affect are
        // already marked unverified, provided that coordinates stay under 2⁴⁸ steps.
        let max_covered = if step.is_binary() { f64::INFINITY } else { power_of_two(48) };
        // Returns the size of a point that overflows the format, and else 0.
        let round = |((point, displacement), unverified): ((&mut Vector, &mut f64), &mut bool)| {
            *unverified |= max_norm(*point) > max_covered || *displacement != 0.0;
            // A coordinate this far below one step is noise, and would make later exact arithmetic slow.
            let unrounded =
                step.point_to_units(point.map(|x| if x.abs() < power_of_two(-60) { 0.0 } else { x }));
            *point = precision.round(unrounded);
            *unverified |= *point != unrounded;
            *displacement = step.to_units(*displacement)
                + if *point == unrounded { 0.0 } else { distance(*point, unrounded) };
            if max_norm(*point).is_finite() { 0.0 } else { max_norm(unrounded) }
        };
        let vertices = surface.points.par_iter_mut().zip(&mut displacements).zip(&mut unverified);
        let overflow = vertices.with_min_len(4 * BATCH).map(round).reduce(|| 0.0, greater);
        if overflow > 0.0 {
            return Err(Error::OutOfRange { reach: overflow });
        }
        Ok(Self {
            not_proven_embedded: vec![false; unverified.len()],
            surface,
            precision,
            displacements,
            earlier_displacement: 0.0,
            unverified,
            may_have_wrong_winding: false,
            may_have_unused_points: false,
            min_ulp: 0.0,
        })
    }

    pub fn into_surface(mut self) -> Surface {
        if self.may_have_unused_points {
            self.surface.compact();
        }
        self.surface
    }

    pub fn max_displacement(&self) -> f64 {
        self.displacements.iter().copied().fold(self.earlier_displacement, greater)
    }

    /// Removes the [`DELETED`] faces, which renumbers the others.
    pub fn remove_deleted_faces(&mut self) {
        self.surface.retain(|_, triangle| triangle != DELETED);
        self.may_have_unused_points = true;
    }

    /// Extends the tables for the last points of the surface, which are copies of the `originals`.
    pub fn register_copies(&mut self, originals: &[VertexId]) {
        for &original in originals {
            self.displacements.push(self.displacements[original]);
            self.not_proven_embedded.push(true);
            self.unverified.push(true);
            self.unverified[original] = true;
        }
    }

    /// The ulp to mend with at some vertices. It is that of the largest coordinate among those that have
    /// moved, but at least that of the vertex nearest the origin.
    pub fn ulp_at(&self, vertices: impl Iterator<Item = VertexId> + Clone) -> f64 {
        let size = |vertex: VertexId| max_norm(self.surface.points[vertex]);
        let moved =
            vertices.clone().filter(|&vertex| self.displacements[vertex] > 0.0).map(size).reduce(f64::max);
        let smallest = vertices.map(size).filter(|&size| size > 0.0).reduce(f64::min);
        self.precision.ulp(moved.unwrap_or(0.0).max(smallest.unwrap_or(0.0))).max(self.min_ulp)
    }

    pub fn bvh_of(&self, faces: &[FaceId]) -> IndirectBvh {
        IndirectBvh::of_triangles(faces.len(), |item| self.surface.corners(faces[item]))
    }

    /// Calls `collect` for each face that may come within `margin` of an item of `bvh`. Returns all that it
    /// adds, in the order of the faces.
    pub fn scan_near<T: Clone + Send>(
        &self,
        bvh: &IndirectBvh,
        margin: f64,
        collect: impl Fn(FaceId, &mut Vec<T>) + Sync,
    ) -> Vec<T> {
        let Surface { points, triangles, .. } = &self.surface;
        // Consecutive faces lie close together, so runs of them serve as a two-level hierarchy that needs no
        // building.
        const SHORT_RUN: usize = 8;
        const LONG_RUN: usize = 8 * SHORT_RUN;
        let is_near =
            |bounds: &Bounds| !bounds.is_empty() && bvh.bvh.any(&Query::within(bounds.grown(margin)));
        let scan_long_run = |mut found: Vec<T>, (run, triangles): (usize, &[Triangle])| {
            let mut boxes = [Bounds::EMPTY; LONG_RUN / SHORT_RUN];
            for (bounds, triangles) in boxes.iter_mut().zip(triangles.chunks(SHORT_RUN)) {
                triangles.iter().for_each(|&triangle| {
                    *bounds = bounds.union(&Bounds::of_triangle(corners_of(points, triangle)))
                });
            }
            if is_near(&boxes.iter().fold(Bounds::EMPTY, |all, bounds| all.union(bounds))) {
                for (short_run, _) in boxes.iter().enumerate().filter(|(_, bounds)| is_near(bounds)) {
                    let faces = (short_run * SHORT_RUN..triangles.len()).take(SHORT_RUN);
                    faces.for_each(|face| collect(FaceId::new(run * LONG_RUN + face), &mut found));
                }
            }
            found
        };
        let runs = triangles.par_chunks(LONG_RUN).enumerate().with_min_len(4).with_max_len(32);
        runs.fold(Vec::new, scan_long_run).collect::<Vec<_>>().concat()
    }

    /// The given faces and those that may come within `margin` of them, in order.
    pub fn faces_near(&self, faces: &[FaceId], margin: f64) -> Vec<FaceId> {
        let bvh = self.bvh_of(faces);
        self.scan_near(&bvh, margin, |face, near| {
            let corners = self.surface.corners(face);
            near.extend(
                bvh.bvh.any(&Query::near(&corners, margin).with_slabs(normal(corners))).then_some(face),
            );
        })
    }

    /// The faces that have a marked corner, in order.
    pub fn faces_at(&self, is_marked: impl Fn(VertexId) -> bool + Sync) -> Vec<FaceId> {
        let batch = |(batch, triangles): (usize, &[Triangle])| {
            let is_marked = |&[a, b, c]: &Triangle| is_marked(a) | is_marked(b) | is_marked(c);
            let faces = triangles.iter().zip((batch * 4 * BATCH) as u32..);
            faces
                .filter(|(triangle, _)| is_marked(triangle))
                .map(|(_, face)| FaceId(face))
                .collect::<Vec<_>>()
        };
        self.surface.triangles.par_chunks(4 * BATCH).enumerate().map(batch).collect::<Vec<_>>().concat()
    }

    pub fn unverified_faces(&self) -> Vec<FaceId> {
        self.faces_at(|vertex| self.unverified[vertex])
    }

    /// For each vertex, whether it is a corner of one of the faces.
    pub fn mark_corners(&self, faces: &[FaceId]) -> Vec<bool> {
        let mut marks = vec![false; self.surface.points.len()];
        faces.iter().flat_map(|&face| self.surface.triangles[face]).for_each(|corner| marks[corner] = true);
        marks
    }

    pub fn submesh(&self, faces: Vec<FaceId>) -> Submesh {
        let triangles = faces.iter().map(|&face| self.surface.triangles[face]);
        let mut vertices = Vec::with_capacity(faces.len());
        let mut number = |vertex: VertexId, new_id: &mut VertexId| {
            if *new_id == VertexId::NONE {
                *new_id = VertexId::new(vertices.len());
                vertices.push(vertex);
            }
            *new_id
        };
        // For a small submesh, a table over all vertices would cost more than everything else.
        let triangles = if self.surface.points.len() > 64 * faces.len() {
            let mut new_ids = FxHashMap::default();
            triangles
                .map(|corners| corners.map(|at| number(at, new_ids.entry(at).or_insert(VertexId::NONE))))
                .collect()
        } else {
            let mut new_ids = vec![VertexId::NONE; self.surface.points.len()];
            triangles.map(|corners| corners.map(|at| number(at, &mut new_ids[at]))).collect()
        };
        let points = vertices.iter().map(|&vertex| self.surface.points[vertex]).collect();
        Submesh { faces, vertices, points, triangles }
    }
}
