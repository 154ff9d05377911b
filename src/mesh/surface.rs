//! Triangles without attributes, as the stages pass them on.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::Mesh;
use super::id::{FaceId, Id, SourceFace, VertexId};
use super::weld::first_of_equals;
use crate::exact::power_of_two;
use crate::exact::vector::{Vector, cross, dot, length, normal, scale, sub};

/// Work on fewer items than this is not worth handing to another thread.
pub const BATCH: usize = 2048;

pub type Triangle = [VertexId; 3];

#[derive(Clone, Debug, Default)]
pub struct Surface {
    pub points: Vec<Vector>,
    pub triangles: Vec<Triangle>,
    /// For each triangle, the input face that it comes from.
    pub sources: Vec<SourceFace>,
}

#[inline(always)]
pub fn corners_of<V: Id>(points: &[Vector], [a, b, c]: [V; 3]) -> [Vector; 3] {
    [points[a.index()], points[b.index()], points[c.index()]]
}

#[inline(always)]
pub fn edges<V: Copy>([a, b, c]: [V; 3]) -> [[V; 2]; 3] {
    [[a, b], [b, c], [c, a]]
}

#[inline(always)]
pub fn reversed<V>([a, b, c]: [V; 3]) -> [V; 3] {
    [a, c, b]
}

#[inline(always)]
pub fn has_three_corners<V: Id>([a, b, c]: [V; 3]) -> bool {
    a != b && b != c && c != a
}

/// The same triangle, starting from `vertex`. If that is none of its corners, it starts from the last.
#[inline(always)]
pub fn starting_at([a, b, c]: Triangle, vertex: VertexId) -> Triangle {
    if a == vertex {
        [a, b, c]
    } else if b == vertex {
        [b, c, a]
    } else {
        [c, a, b]
    }
}

/// The corners in rising order, and 1 if the triangle runs that way round or -1 if it runs the other.
pub fn sorted_corners(triangle @ [a, b, c]: Triangle) -> (Triangle, i32) {
    let [a, b, c] = starting_at(triangle, a.min(b).min(c));
    if b < c { ([a, b, c], 1) } else { ([a, c, b], -1) }
}

/// The signed volume, summed in an order that does not depend on the number of threads.
pub fn volume<V: Id>(points: &[Vector], triangles: &[[V; 3]]) -> f64 {
    let Some(&[first, ..]) = triangles.first() else { return 0.0 };
    let cone = |apex, [a, b, c]: [Vector; 3]| dot(sub(a, apex), cross(sub(b, a), sub(c, a)));
    let sum = |factor: f64| {
        let apex = scale(points[first.index()], factor);
        let term =
            |[a, b, c]: [Vector; 3]| cone(apex, [scale(a, factor), scale(b, factor), scale(c, factor)]);
        sum_over(points, triangles, term) / 6.0
    };
    // Terms that overflow would add up to NaN. Summing a shrunken copy gives an infinity of the right sign.
    const SHRINK: f64 = power_of_two(-690);
    Some(sum(1.0))
        .filter(|volume| volume.is_finite())
        .unwrap_or_else(|| sum(SHRINK) / SHRINK / SHRINK / SHRINK)
}

fn sum_over<V: Id>(points: &[Vector], triangles: &[[V; 3]], term: impl Fn([Vector; 3]) -> f64 + Sync) -> f64 {
    let batch = |batch: &[[V; 3]]| batch.iter().map(|&triangle| term(corners_of(points, triangle))).sum();
    triangles.par_chunks(4 * BATCH).map(batch).collect::<Vec<f64>>().iter().sum::<f64>() + 0.0
}

/// Gives the corners their type. The vector is reused, not copied.
pub fn typed_triangles(triangles: Vec<[u32; 3]>) -> Vec<Triangle> {
    triangles.into_iter().map(|[a, b, c]| [VertexId(a), VertexId(b), VertexId(c)]).collect()
}

impl Surface {
    /// Each triangle is its own source.
    pub fn new(points: Vec<Vector>, triangles: Vec<Triangle>) -> Self {
        Self { points, sources: FaceId::range(0..triangles.len()).map(SourceFace::new).collect(), triangles }
    }

    /// A copy of a mesh's geometry.
    pub fn of(mesh: &Mesh) -> Self {
        Self::new(mesh.points.clone(), typed_triangles(mesh.triangles.clone()))
    }

    pub fn into_mesh(self) -> Mesh {
        let triangles = self.triangles.into_iter().map(|[a, b, c]| [a.0, b.0, c.0]).collect();
        Mesh { points: self.points, triangles, ..Mesh::default() }
    }

    #[inline(always)]
    pub fn faces(&self) -> impl ExactSizeIterator<Item = FaceId> + Clone + use<> {
        (0..self.triangles.len() as u32).map(FaceId)
    }

    #[inline(always)]
    pub fn vertices(&self) -> impl ExactSizeIterator<Item = VertexId> + Clone + use<> {
        (0..self.points.len() as u32).map(VertexId)
    }

    #[inline(always)]
    pub fn corners(&self, face: FaceId) -> [Vector; 3] {
        corners_of(&self.points, self.triangles[face])
    }

    pub fn volume(&self) -> f64 {
        volume(&self.points, &self.triangles)
    }

    pub fn area(&self) -> f64 {
        sum_over(&self.points, &self.triangles, |corners| length(normal(corners))) / 2.0
    }

    pub fn push(&mut self, triangle: Triangle, source: SourceFace) {
        self.triangles.push(triangle);
        self.sources.push(source);
    }

    /// Adds the points and triangles of `other`, and welds nothing.
    pub fn append(&mut self, other: &Self) {
        let first = self.points.len() as u32;
        self.points.extend(&other.points);
        self.triangles.extend(other.triangles.iter().map(|corners| corners.map(|at| VertexId(first + at.0))));
        self.sources.extend(&other.sources);
    }

    /// All the surfaces as one, with nothing welded.
    pub fn joined<'a>(surfaces: impl Iterator<Item = &'a Self>) -> Self {
        let mut all = Self::default();
        surfaces.for_each(|surface| all.append(surface));
        all
    }

    /// A copy of some faces, with only the points that they use.
    pub fn part(&self, faces: &[FaceId]) -> Self {
        let (vertices, triangles) = self.renumbered(faces);
        let points = vertices.into_iter().map(|vertex| self.points[vertex]).collect();
        Self { points, triangles, sources: faces.iter().map(|&face| self.sources[face]).collect() }
    }

    /// The vertices of some faces, and those faces as positions in that list.
    pub fn renumbered(&self, faces: &[FaceId]) -> (Vec<VertexId>, Vec<Triangle>) {
        let triangles = faces.iter().map(|&face| self.triangles[face]);
        let mut vertices = Vec::with_capacity(faces.len());
        let mut number = |vertex: VertexId, new_id: &mut VertexId| {
            if *new_id == VertexId::NONE {
                *new_id = VertexId::new(vertices.len());
                vertices.push(vertex);
            }
            *new_id
        };
        // For a few faces, a table over all vertices would cost more than everything else.
        let triangles = if self.points.len() > 64 * faces.len() {
            let mut new_ids = FxHashMap::default();
            triangles
                .map(|corners| corners.map(|at| number(at, new_ids.entry(at).or_insert(VertexId::NONE))))
                .collect()
        } else {
            let mut new_ids = vec![VertexId::NONE; self.points.len()];
            triangles.map(|corners| corners.map(|at| number(at, &mut new_ids[at]))).collect()
        };
        (vertices, triangles)
    }

    /// Turns every face over.
    pub fn reverse(&mut self) {
        self.triangles.iter_mut().for_each(|triangle| *triangle = reversed(*triangle));
    }

    pub fn area_of(&self, face: FaceId) -> f64 {
        length(normal(self.corners(face))) / 2.0
    }

    /// Keeps the triangles for which `keep` is true, and returns how many were removed.
    pub fn retain(&mut self, mut keep: impl FnMut(FaceId, Triangle) -> bool) -> usize {
        let (count, mut kept) = (self.triangles.len(), 0);
        for face in self.faces() {
            if keep(face, self.triangles[face]) {
                (self.triangles[kept], self.sources[kept]) = (self.triangles[face], self.sources[face]);
                kept += 1;
            }
        }
        self.triangles.truncate(kept);
        self.sources.truncate(kept);
        count - kept
    }

    /// Replaces each corner by its entry in `new_ids`.
    pub fn renumber(&mut self, new_ids: &[VertexId]) {
        let corners = self.triangles.as_flattened_mut().par_iter_mut().with_min_len(4 * BATCH);
        corners.for_each(|corner| *corner = new_ids[*corner]);
    }

    /// Removes the points that no triangle uses.
    pub fn compact(&mut self) {
        let mut new_ids = vec![VertexId::NONE; self.points.len()];
        self.triangles.as_flattened().iter().for_each(|&corner| new_ids[corner] = corner);
        if !new_ids.contains(&VertexId::NONE) {
            return;
        }
        let mut kept = 0;
        for id in new_ids.iter_mut().filter(|id| **id != VertexId::NONE) {
            (self.points[kept], *id) = (self.points[*id], VertexId::new(kept));
            kept += 1;
        }
        self.points.truncate(kept);
        self.renumber(&new_ids);
    }

    /// Makes the triangles use the first of each set of equal points. The others stay in the list, unused.
    /// Returns that first point for each.
    pub fn weld(&mut self) -> Vec<VertexId> {
        let firsts = first_of_equals(&self.points);
        if VertexId::enumerate(&firsts).any(|(vertex, &first)| first != vertex) {
            self.renumber(&firsts);
        }
        firsts
    }
}
