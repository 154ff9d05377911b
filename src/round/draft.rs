//! The rounded mesh while it is being verified and mended.

use rayon::prelude::*;

use crate::assemble::Assembly;
use crate::exact::power_of_two;
use crate::exact::vector::{Vector, greater, length, normal, reach, sub};
use crate::grid::Step;
use crate::mesh::surface::{BATCH, NONE, Surface, Triangle, corners_of};
use crate::spatial::{Bounds, Index, Query};
use crate::{Error, Precision};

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
    pub may_be_pinched: bool,
    pub was_edited: bool,
}

/// Some faces of a mesh, over vertices of their own.
pub struct Excerpt {
    pub faces: Vec<u32>,
    pub vertices: Vec<u32>,
    pub triangles: Vec<Triangle>,
}

impl Draft {
    pub fn new(assembly: Assembly, step: Step, precision: Precision) -> Result<Self, Error> {
        let Assembly { mut surface, errors: mut drift, fresh: mut dirty, .. } = assembly;
        let always_moves = !step.is_binary();
        let round = |((point, drift), dirty): ((&mut Vector, &mut f64), &mut bool)| {
            // What is far below the grid's own precision would only make the numbers long.
            let exact = step.place(point.map(|x| if x.abs() < power_of_two(-60) { 0.0 } else { x }));
            *point = precision.round(exact);
            *dirty |= always_moves || *drift != 0.0 || *point != exact;
            *drift = step.to_units(*drift) + if *point == exact { 0.0 } else { distance(*point, exact) };
            if reach(*point).is_finite() { 0.0 } else { reach(exact) }
        };
        let vertices = surface.points.par_iter_mut().zip(&mut drift).zip(&mut dirty).with_min_len(4 * BATCH);
        let reach = vertices.map(round).reduce(|| 0.0, greater);
        if reach > 0.0 {
            return Err(Error::OutOfRange { reach });
        }
        Ok(Self {
            surface,
            precision,
            drift,
            dirty,
            earlier_drift: 0.0,
            may_be_pinched: false,
            was_edited: false,
        })
    }

    pub fn displacement(&self) -> f64 {
        self.drift.iter().copied().fold(self.earlier_drift, greater)
    }

    /// Takes in the copies that the last points are of the `originals`.
    pub fn adopt_copies(&mut self, originals: &[u32]) {
        for &original in originals {
            self.drift.push(self.drift[original as usize]);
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
        self.precision.ulp(moved.unwrap_or(0.0).max(smallest.unwrap_or(0.0)))
    }

    /// The faces that may come within `margin` of the given ones, those included, in order.
    pub fn around(&self, faces: &[u32], margin: f64) -> Vec<u32> {
        /// Faces in a row lie close together, so most runs are dismissed whole.
        const RUN: usize = 32;
        let Surface { points, triangles, .. } = &self.surface;
        let index = Index::of_triangles(faces.len(), |item| self.surface.corners(faces[item] as usize));
        let batch = |(batch, triangles): (usize, &[Triangle])| {
            let mut near = Vec::new();
            for (run, triangles) in triangles.chunks(RUN).enumerate() {
                let bounds =
                    Bounds::of(triangles.as_flattened().iter().map(|&corner| points[corner as usize]));
                if !index.tree.any(&Query::within(bounds.grown(margin))) {
                    continue;
                }
                let is_near = |&(&triangle, _): &(&Triangle, u32)| {
                    let corners = corners_of(points, triangle);
                    let query = Query::near(&corners, margin);
                    index.tree.any(&query)
                        && (!index.tree.has_crowds() || index.tree.any(&query.with_slabs(normal(corners))))
                };
                near.extend(
                    triangles
                        .iter()
                        .zip((batch * BATCH + run * RUN) as u32..)
                        .filter(is_near)
                        .map(|(_, face)| face),
                );
            }
            near
        };
        triangles.par_chunks(BATCH).enumerate().map(batch).collect::<Vec<_>>().concat()
    }

    pub fn excerpt(&self, faces: Vec<u32>) -> Excerpt {
        let (mut numbers, mut vertices) = (vec![NONE; self.surface.points.len()], Vec::new());
        let mut number = |vertex: u32| {
            if numbers[vertex as usize] == NONE {
                numbers[vertex as usize] = vertices.len() as u32;
                vertices.push(vertex);
            }
            numbers[vertex as usize]
        };
        let triangles =
            faces.iter().map(|&face| self.surface.triangles[face as usize].map(&mut number)).collect();
        Excerpt { faces, vertices, triangles }
    }
}

/// Without overflow or underflow.
pub fn distance(a: Vector, b: Vector) -> f64 {
    let (step, size) = (sub(a, b), reach(sub(a, b)));
    if size > 0.0 { size * length(step.map(|x| x / size)) } else { 0.0 }
}
