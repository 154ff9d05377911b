//! Splits vertices along attribute seams, for formats that store attributes per vertex and not per corner.

use std::borrow::Cow;
use std::collections::HashMap;
use std::hash::Hash;

use crate::mesh::Mesh;

/// The mesh's points, followed by one copy of a point for each additional attribute value at its corners.
pub struct SplitVertices<'a> {
    mesh: &'a Mesh,
    /// For each vertex, a corner (`3 * triangle + position`) with its attributes. Empty if there are no
    /// attributes.
    corners: Vec<Option<u32>>,
    pub triangles: Cow<'a, [[u32; 3]]>,
}

impl<'a> SplitVertices<'a> {
    pub fn plain(mesh: &'a Mesh) -> Self {
        Self { mesh, corners: Vec::new(), triangles: Cow::Borrowed(&mesh.triangles) }
    }

    /// Corners at one point share a vertex if their `value` is equal.
    pub fn split<V: Eq + Hash>(mesh: &'a Mesh, value: impl Fn(usize) -> V) -> Self {
        let mut corners = vec![None; mesh.points.len()];
        let mut triangles = mesh.triangles.clone();
        let mut copies = HashMap::new();
        for (corner, vertex) in triangles.as_flattened_mut().iter_mut().enumerate() {
            let first = *corners[*vertex as usize].get_or_insert(corner as u32);
            if value(first as usize) != value(corner) {
                *vertex = *copies.entry((*vertex, value(corner))).or_insert_with(|| {
                    corners.push(Some(corner as u32));
                    corners.len() as u32 - 1
                });
            }
        }
        Self { mesh, corners, triangles: Cow::Owned(triangles) }
    }

    /// The number of vertices to write. It is 0 without triangles, or the file would read back as a point
    /// cloud.
    pub fn count(&self) -> usize {
        if self.mesh.is_empty() { 0 } else { self.mesh.points.len().max(self.corners.len()) }
    }

    /// A corner with the attributes of this vertex, or `None` if there are no attributes or no triangle uses
    /// it.
    #[inline]
    pub fn corner(&self, vertex: usize) -> Option<usize> {
        Some((*self.corners.get(vertex)?)? as usize)
    }

    #[inline]
    pub fn point(&self, vertex: usize) -> [f64; 3] {
        let original = |corner: usize| self.mesh.triangles.as_flattened()[corner] as usize;
        self.mesh.points[self.corner(vertex).map_or(vertex, original)]
    }
}
