//! Transforms that depend on a mesh's bounds.

use crate::bvh::Bounds;
use crate::mesh::Mesh;
use crate::mesh::transform::Transform;

impl Mesh {
    /// The lowest and the highest coordinates of the triangles, unless there are none.
    pub fn bounds(&self) -> Option<[[f64; 3]; 2]> {
        let Bounds { low, high } =
            Bounds::of(self.triangles.as_flattened().iter().map(|&at| self.points[at as usize]));
        (!self.is_empty()).then_some([low, high])
    }
}

impl Transform {
    /// The scaling about the origin that makes the longest side of the mesh's bounds `size`. It is not
    /// [invertible](Self::is_invertible) if the mesh is a single point.
    pub fn fit(mesh: &Mesh, size: f64) -> Self {
        Self::for_bounds(mesh, |bounds| Self::scale([size / bounds.size(); 3]))
    }

    /// The shift that puts the middle of the mesh's bounds at the origin.
    pub fn center(mesh: &Mesh) -> Self {
        Self::for_bounds(mesh, |bounds| Self::translate(bounds.centre().map(|x| 0.0 - x)))
    }

    /// The shift along z that puts the mesh's lowest point at 0.
    pub fn drop_to_floor(mesh: &Mesh) -> Self {
        Self::for_bounds(mesh, |bounds| Self::translate([0.0, 0.0, 0.0 - bounds.low[2]]))
    }

    /// An empty mesh stays where it is.
    fn for_bounds(mesh: &Mesh, transform: impl FnOnce(Bounds) -> Self) -> Self {
        mesh.bounds().map_or(Self::IDENTITY, |[low, high]| transform(Bounds { low, high }))
    }
}
