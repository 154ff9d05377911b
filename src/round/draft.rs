//! The rounded mesh while it is being verified and mended.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::measures::distance;
use crate::assemble::Assembly;
use crate::exact::power_of_two;
use crate::exact::vector::{Vector, greater, normal, reach};
use crate::grid::Step;
use crate::mesh::surface::{BATCH, NONE, Surface, Triangle, corners_of};
use crate::spatial::{Bounds, Index, Query};
use crate::{Error, Precision};

/// Marks a face that has gone.
pub const GONE: Triangle = [NONE; 3];

pub struct Draft {
    /// In model units, and in the output's numbers.
    pub surface: Surface,
    pub precision: Precision,
    /// How far the surface at each vertex may be from the exact one.
    pub drift: Vec<f64>,
    /// The vertices whose faces have yet to be verified.
    pub dirty: Vec<bool>,
    /// The largest drift of a vertex that has gone since.
    pub earlier_drift: f64,
    /// The vertices at which sheets may touch, as of their last check.
    pub doubtful: Vec<bool>,
    /// Whether some piece may be inside out or out of place. Rays can tell only once nothing crosses.
    pub may_be_misplaced: bool,
    pub was_edited: bool,
    /// Mending takes this for an ulp where the true one is smaller.
    pub least_unit: f64,
}

/// Some faces of a mesh, over vertices of their own.
pub struct Excerpt {
    pub faces: Vec<u32>,
    pub vertices: Vec<u32>,
    pub points: Vec<Vector>,
    pub triangles: Vec<Triangle>,
}

impl Draft {
    pub fn new(assembly: Assembly, step: Step, precision: Precision) -> Result<Self, Error> {
        let Assembly { mut surface, errors: mut drift, fresh: mut dirty, .. } = assembly;
        // What is fresh provides for the last bit of a grid point, as long as a step is many such bits.
        let steady = if step.is_binary() { f64::INFINITY } else { power_of_two(48) };
        let round = |((point, drift), dirty): ((&mut Vector, &mut f64), &mut bool)| {
            *dirty |= reach(*point) > steady || *drift != 0.0;
            // What is far below the grid's own precision would only make the numbers long.
            let exact = step.place(point.map(|x| if x.abs() < power_of_two(-60) { 0.0 } else { x }));
            *point = precision.round(exact);
            *dirty |= *point != exact;
            *drift = step.to_units(*drift) + if *point == exact { 0.0 } else { distance(*point, exact) };
            if reach(*point).is_finite() { 0.0 } else { reach(exact) }
        };
        let vertices = surface.points.par_iter_mut().zip(&mut drift).zip(&mut dirty).with_min_len(4 * BATCH);
        let reach = vertices.map(round).reduce(|| 0.0, greater);
        if reach > 0.0 {
            return Err(Error::OutOfRange { reach });
        }
        let doubtful = vec![false; dirty.len()];
        Ok(Self {
            surface,
            precision,
            drift,
            dirty,
            earlier_drift: 0.0,
            doubtful,
            may_be_misplaced: false,
            was_edited: false,
            least_unit: 0.0,
        })
    }

    pub fn displacement(&self) -> f64 {
        self.drift.iter().copied().fold(self.earlier_drift, greater)
    }

    /// Drops the faces that have gone.
    pub fn sweep(&mut self) {
        self.surface.retain(|_, triangle| triangle != GONE);
        self.was_edited = true;
    }

    /// Takes in the copies that the last points are of the `originals`.
    pub fn adopt_copies(&mut self, originals: &[u32]) {
        for &original in originals {
            self.drift.push(self.drift[original as usize]);
            self.doubtful.push(true);
            self.dirty.push(true);
            self.dirty[original as usize] = true;
        }
    }

    /// The ulp that rounding has worked with on these faces: that of the largest vertex that it moved.
    pub fn unit(&self, vertices: impl Iterator<Item = u32> + Clone) -> f64 {
        let size = |vertex: u32| reach(self.surface.points[vertex as usize]);
        let moved =
            vertices.clone().filter(|&vertex| self.drift[vertex as usize] > 0.0).map(size).reduce(f64::max);
        let smallest = vertices.map(size).filter(|&size| size > 0.0).reduce(f64::min);
        self.precision.ulp(moved.unwrap_or(0.0).max(smallest.unwrap_or(0.0))).max(self.least_unit)
    }

    pub fn index_of(&self, faces: &[u32]) -> Index {
        Index::of_triangles(faces.len(), |item| self.surface.corners(faces[item] as usize))
    }

    /// What `find` adds for each face that may come within `margin` of an item of the index, in order.
    pub fn scan<T: Clone + Send>(
        &self,
        index: &Index,
        margin: f64,
        find: impl Fn(u32, &mut Vec<T>) + Sync,
    ) -> Vec<T> {
        let Surface { points, triangles, .. } = &self.surface;
        // Faces in a row lie close together, so most runs are dismissed whole.
        const SHORT_RUN: usize = 8;
        const LONG_RUN: usize = 8 * SHORT_RUN;
        let is_near =
            |bounds: &Bounds| !bounds.is_empty() && index.tree.any(&Query::within(bounds.grown(margin)));
        let long_run = |mut found: Vec<T>, (run, triangles): (usize, &[Triangle])| {
            let mut boxes = [Bounds::EMPTY; LONG_RUN / SHORT_RUN];
            for (bounds, triangles) in boxes.iter_mut().zip(triangles.chunks(SHORT_RUN)) {
                triangles.iter().for_each(|&triangle| {
                    *bounds = bounds.join(&Bounds::of_triangle(corners_of(points, triangle)))
                });
            }
            if is_near(&boxes.iter().fold(Bounds::EMPTY, |all, bounds| all.join(bounds))) {
                for (part, _) in boxes.iter().enumerate().filter(|(_, bounds)| is_near(bounds)) {
                    let faces = (part * SHORT_RUN..triangles.len()).take(SHORT_RUN);
                    faces.for_each(|face| find((run * LONG_RUN + face) as u32, &mut found));
                }
            }
            found
        };
        let runs = triangles.par_chunks(LONG_RUN).enumerate().with_min_len(4).with_max_len(32);
        runs.fold(Vec::new, long_run).collect::<Vec<_>>().concat()
    }

    /// The faces that may come within `margin` of the given ones, those included, in order.
    pub fn around(&self, faces: &[u32], margin: f64) -> Vec<u32> {
        let index = self.index_of(faces);
        self.scan(&index, margin, |face, near| {
            let corners = self.surface.corners(face as usize);
            near.extend(
                index.tree.any(&Query::near(&corners, margin).with_slabs(normal(corners))).then_some(face),
            );
        })
    }

    /// The faces with a corner that is `marked`, in order.
    pub fn faces_at(&self, marked: &[bool]) -> Vec<u32> {
        self.faces_where(|vertex| marked[vertex as usize])
    }

    pub fn faces_where(&self, is_marked: impl Fn(u32) -> bool + Sync) -> Vec<u32> {
        let batch = |(batch, triangles): (usize, &[Triangle])| {
            let is_marked = |&[a, b, c]: &Triangle| is_marked(a) | is_marked(b) | is_marked(c);
            let faces = triangles.iter().zip((batch * 4 * BATCH) as u32..);
            faces.filter(|(triangle, _)| is_marked(triangle)).map(|(_, face)| face).collect::<Vec<_>>()
        };
        self.surface.triangles.par_chunks(4 * BATCH).enumerate().map(batch).collect::<Vec<_>>().concat()
    }

    pub fn corner_marks(&self, faces: &[u32]) -> Vec<bool> {
        let mut marks = vec![false; self.surface.points.len()];
        faces
            .iter()
            .flat_map(|&face| self.surface.triangles[face as usize])
            .for_each(|corner| marks[corner as usize] = true);
        marks
    }

    pub fn excerpt(&self, faces: Vec<u32>) -> Excerpt {
        let triangles = faces.iter().map(|&face| self.surface.triangles[face as usize]);
        let mut vertices = Vec::with_capacity(faces.len());
        let mut number = |vertex: u32, number: &mut u32| {
            if *number == NONE {
                *number = vertices.len() as u32;
                vertices.push(vertex);
            }
            *number
        };
        // A table for all vertices would cost a small excerpt more than all else.
        let triangles = if self.surface.points.len() > 64 * faces.len() {
            let mut numbers = FxHashMap::default();
            triangles.map(|corners| corners.map(|at| number(at, numbers.entry(at).or_insert(NONE)))).collect()
        } else {
            let mut numbers = vec![NONE; self.surface.points.len()];
            triangles.map(|corners| corners.map(|at| number(at, &mut numbers[at as usize]))).collect()
        };
        let points = vertices.iter().map(|&vertex| self.surface.points[vertex as usize]).collect();
        Excerpt { faces, vertices, points, triangles }
    }
}
