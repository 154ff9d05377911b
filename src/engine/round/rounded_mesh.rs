//! The rounded mesh while it is being verified and mended, and the ways to pick out parts of it.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::bvh::{Bounds, IndirectBvh, Query};
use crate::engine::assemble::{CrossedFaces, UnroundedMesh};
use crate::engine::displacement::Displacement;
use crate::engine::error::Error;
use crate::exact::vector::{Vector, distance, greater, max_norm, normal};
use crate::exact::{GridStep, power_of_two};
use crate::mesh::id::{FaceId, Id, VertexId};
use crate::mesh::precision::Precision;
use crate::mesh::surface::{BATCH, Surface, Triangle, corners_of};
use crate::validate::RAY_SPREAD;
use crate::validate::non_manifold::duplicate_vertices;

/// Stands in place of a face that an edit removed.
pub const DELETED: Triangle = [VertexId::NONE; 3];

/// Rounding and mending together move the surface by at most this many ulp of its largest coordinate. Decimation
/// may add 4, which makes the 64 of the manual.
pub const MAX_ULPS: f64 = 60.0;

#[derive(Clone)]
pub struct RoundedMesh {
    /// In model units. Every coordinate is a number of the output format.
    pub surface: Surface,
    pub precision: Precision,
    /// No point of a face is further from the unrounded surface than the largest entry of its corners.
    pub displacements: Vec<f64>,
    /// A bound for the faces that were removed, and so have no corners to hold it.
    pub removed_displacement: Displacement,
    /// The largest coordinate.
    max_norm: f64,
    is_from_decimal_grid: bool,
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
    /// `None` for a solid. For a trimmed surface, the faces that crossed in the input.
    pub trimmed: Option<CrossedFaces>,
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
        let UnroundedMesh {
            mut surface,
            errors: mut displacements,
            mut unverified,
            may_have_unused_points,
            trimmed,
            ..
        } = unrounded;
        // On a decimal grid, conversion moves a vertex by one `f64` ulp. Faces that this could affect are
        // already marked unverified, provided that coordinates stay under 2⁴⁸ steps.
        let max_covered = if step.is_binary() { f64::INFINITY } else { power_of_two(48) };
        // Returns the largest coordinate.
        let round = |((point, displacement), unverified): ((&mut Vector, &mut f64), &mut bool)| {
            *unverified |= max_norm(*point) > max_covered || *displacement != 0.0;
            // A coordinate this far below one step is noise, and would make later exact arithmetic slow.
            let unrounded =
                step.point_to_units(point.map(|x| if x.abs() < power_of_two(-60) { 0.0 } else { x }));
            *point = precision.round(unrounded);
            *unverified |= *point != unrounded;
            *displacement = step.to_units(*displacement)
                + if *point == unrounded { 0.0 } else { distance(*point, unrounded) };
            max_norm(unrounded)
        };
        let vertices = surface.points.par_iter_mut().zip(&mut displacements).zip(&mut unverified);
        let reach = vertices.with_min_len(4 * BATCH).map(round).reduce(|| 0.0, greater);
        if !precision.round([reach; 3])[0].is_finite() {
            return Err(Error::OutOfRange { reach });
        }
        Ok(Self {
            not_proven_embedded: vec![false; unverified.len()],
            surface,
            precision,
            displacements,
            removed_displacement: Displacement::default(),
            max_norm: reach,
            is_from_decimal_grid: !step.is_binary(),
            unverified,
            may_have_wrong_winding: false,
            may_have_unused_points,
            min_ulp: 0.0,
            trimmed,
        })
    }

    /// If the mesh `is_valid`, parts that touch get copies of their common vertices, so that it is manifold by
    /// its indices.
    pub fn into_surface(mut self, is_valid: bool) -> Surface {
        if is_valid && self.may_be_non_manifold() {
            duplicate_vertices(&mut self.surface, &self.not_proven_embedded);
        }
        if self.may_have_unused_points {
            self.surface.compact();
        }
        self.surface
    }

    pub fn max_displacement(&self) -> f64 {
        self.displacements.iter().copied().fold(self.removed_displacement.distance, greater)
    }

    pub fn farthest(&self) -> Displacement {
        let distance = self.max_displacement();
        let at = self.displacements.iter().position(|&own| own == distance);
        Displacement {
            distance,
            near: at.map_or(self.removed_displacement.near, |at| self.surface.points[at]),
        }
    }

    /// As [`farthest`](Self::farthest), with room for the errors of measuring in floats, and of converting from
    /// a decimal grid.
    pub fn displacement(&self) -> Displacement {
        let Displacement { distance, near } = self.farthest();
        let slack =
            if distance > 0.0 || self.is_from_decimal_grid { f64::EPSILON * self.max_norm } else { 0.0 };
        Displacement { distance: distance + slack, near }
    }

    /// How far rounding and mending may move the surface.
    pub fn displacement_limit(&self) -> f64 {
        MAX_ULPS * self.ulp().max(self.min_ulp)
    }

    /// That of the largest coordinate.
    pub fn ulp(&self) -> f64 {
        self.precision.ulp(self.max_norm)
    }

    /// The displacement that the next attempt at mending may reach. It is a third of the way to the limit, so
    /// that an attempt which fails leaves room for the others.
    pub fn next_displacement_limit(&self) -> f64 {
        let used = self.displacements.iter().copied().fold(0.0, greater);
        used + (self.displacement_limit() - used) / 3.0
    }

    pub fn is_beyond_limit(&self) -> bool {
        self.max_displacement() > self.displacement_limit()
    }

    pub fn displacement_of(&self, face: FaceId) -> f64 {
        self.surface.triangles[face].iter().map(|&corner| self.displacements[corner]).fold(0.0, greater)
    }

    /// Whether a face comes from one of a trimmed surface that crossed another. Two such faces may cross.
    pub fn crossed_before(&self, face: FaceId) -> bool {
        self.trimmed.as_ref().is_some_and(|crossed| crossed.contains(self.surface.sources[face]))
    }

    pub fn may_be_non_manifold(&self) -> bool {
        self.not_proven_embedded.contains(&true)
    }

    /// Appends an unverified vertex.
    pub fn add_vertex(&mut self, point: Vector, displacement: f64) -> VertexId {
        self.surface.points.push(point);
        self.displacements.push(displacement);
        self.not_proven_embedded.push(true);
        self.unverified.push(true);
        VertexId::new(self.unverified.len() - 1)
    }

    /// The vertices become unverified.
    pub fn move_vertices(&mut self, moves: &FxHashMap<VertexId, Vector>) {
        // A point of a face moves by a weighted mean of the moves of its corners, on top of the face's bound.
        let mut bounds: FxHashMap<VertexId, f64> = FxHashMap::default();
        for face in self.faces_at(|vertex| moves.contains_key(&vertex)) {
            for corner in self.surface.triangles[face].into_iter().filter(|corner| moves.contains_key(corner))
            {
                let bound = bounds.entry(corner).or_default();
                *bound = bound.max(self.displacement_of(face));
            }
        }
        for (vertex, bound) in bounds {
            let before = std::mem::replace(&mut self.surface.points[vertex], moves[&vertex]);
            self.displacements[vertex] = bound + distance(before, moves[&vertex]);
            self.unverified[vertex] = true;
        }
    }

    /// Removes the [`DELETED`] faces, which renumbers the others.
    pub fn remove_deleted_faces(&mut self) {
        self.surface.retain(|_, triangle| triangle != DELETED);
        self.may_have_unused_points = true;
    }

    /// Gives each part that touches another its own copy of their common vertices.
    pub fn duplicate_shared_vertices(&mut self) {
        for original in duplicate_vertices(&mut self.surface, &self.not_proven_embedded) {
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
            near.extend(self.is_near(face, &bvh, margin).then_some(face))
        })
    }

    /// Whether a face may come within `margin` of an item of `bvh`.
    pub fn is_near(&self, face: FaceId, bvh: &IndirectBvh, margin: f64) -> bool {
        let corners = self.surface.corners(face);
        bvh.bvh.any(&Query::near(&corners, margin).with_slabs(normal(corners)))
    }

    /// The faces that a ray along an axis may meet, if it starts in one of the `origins`. They are in order.
    /// `all` holds all points.
    pub fn faces_along_axes(&self, origins: &[Bounds], all: &Bounds) -> Vec<FaceId> {
        let spread = RAY_SPREAD * all.max_norm() + f64::MIN_POSITIVE;
        let prism = |prism: usize| {
            let (mut bounds, axis) = (origins[prism / 3].grown(spread).intersection(all), prism % 3);
            (bounds.low[axis], bounds.high[axis]) = (all.low[axis], all.high[axis]);
            bounds
        };
        self.scan_near(&IndirectBvh::of_boxes(3 * origins.len(), prism), 0.0, |face, found| found.push(face))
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
        let (vertices, triangles) = self.surface.renumbered(&faces);
        let points = vertices.iter().map(|&vertex| self.surface.points[vertex]).collect();
        Submesh { faces, vertices, points, triangles }
    }
}
