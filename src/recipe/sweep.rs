//! Sweeps a flat shape through a series of layers. Every built-in solid is made this way.
//!
//! A flat shape is a mesh in the plane z = 0, with triangles that face up and do not overlap.

use crate::exact::vector::Vector;
use crate::mesh::Mesh;
use crate::mesh::edges::{Edges, imbalance};
use crate::mesh::surface::{Surface, Triangle, has_three_corners, reversed};

/// The flat shape within corners that run counter-clockwise round a convex polygon.
pub fn convex_polygon(corners: impl IntoIterator<Item = [f64; 2]>) -> Mesh {
    let points: Vec<Vector> = corners.into_iter().map(|[x, y]| [x, y, 0.0]).collect();
    let count = points.len() as u32;
    // Cutting off every second corner gives few long triangles, where a fan would have only those.
    let strides =
        std::iter::successors(Some(1), |stride| Some(2 * stride)).take_while(|stride| 2 * stride < count);
    let ears = strides.flat_map(|stride| {
        let ear = move |first: u32| [first, first + stride, (first + 2 * stride).min(count) % count];
        (0..count - stride).step_by(2 * stride as usize).map(ear)
    });
    Mesh { points, triangles: ears.collect(), ..Mesh::default() }
}

/// Joins equal points, and drops the faces that lose a corner by that and the points that no face has.
pub fn welded(mesh: Mesh) -> Mesh {
    let points = mesh.points.into_iter().map(|point| point.map(|x| x + 0.0)).collect();
    let mut surface = Surface::new(points, mesh.triangles);
    surface.weld();
    surface.retain(|_, triangle| has_three_corners(triangle));
    surface.compact();
    Mesh { points: surface.points, triangles: surface.triangles, ..mesh }
}

pub struct Sweep<'a> {
    shape: &'a Mesh,
    /// The shape's outline, with the inside on the left.
    boundary: Vec<[u32; 2]>,
    steps: usize,
    /// Whether the last step leads back to the first layer, so that there are no lids.
    closed: bool,
}

impl<'a> Sweep<'a> {
    pub fn new(shape: &'a Mesh, steps: usize, closed: bool) -> Self {
        let mut boundary = Vec::with_capacity(shape.points.len());
        for half_edges in Edges::of(&shape.triangles, shape.points.len()).open() {
            let excess = imbalance(half_edges);
            let unmatched = half_edges.iter().filter(|half_edge| half_edge.rising == (excess > 0));
            boundary
                .extend(unmatched.take(excess.unsigned_abs() as usize).map(|half_edge| half_edge.directed()));
        }
        Self { shape, boundary, steps, closed }
    }

    pub fn triangle_count(&self) -> usize {
        (2 * self.boundary.len()).saturating_mul(self.steps).saturating_add(2 * self.shape.triangles.len())
    }

    /// `place` gives a point of the shape its place in a layer. The solid faces outward if the layers
    /// follow each other towards the side that the shape faces.
    pub fn mesh(&self, place: impl Fn(usize, [f64; 2]) -> Vector) -> Mesh {
        self.mesh_with_diagonals(place, |_, _| true)
    }

    /// For walls that are not flat. `rises` gets a step and a wall's corners, counter-clockwise from its
    /// lower left, and tells whether the crease starts at the first.
    pub fn mesh_with_diagonals(
        &self,
        place: impl Fn(usize, [f64; 2]) -> Vector,
        splits_at_first_corner: impl Fn(usize, [Vector; 4]) -> bool,
    ) -> Mesh {
        let layers = self.steps + usize::from(!self.closed);
        let mut points = Vec::with_capacity(layers * self.shape.points.len());
        for layer in 0..layers {
            points.extend(self.shape.points.iter().map(|&[x, y, _]| place(layer, [x, y])));
        }
        let start = |layer: usize| (layer % layers * self.shape.points.len()) as u32;
        let mut triangles: Vec<Triangle> = Vec::with_capacity(self.triangle_count());
        for step in 0..self.steps {
            let (lower, upper) = (start(step), start(step + 1));
            for &[from, to] in &self.boundary {
                let quad @ [a, b, c, d] = [lower + from, lower + to, upper + to, upper + from];
                let splits_at_first_corner =
                    splits_at_first_corner(step, quad.map(|corner| points[corner as usize]));
                triangles.extend(if splits_at_first_corner {
                    [[a, b, c], [a, c, d]]
                } else {
                    [[a, b, d], [b, c, d]]
                });
            }
        }
        if !self.closed {
            let top = start(self.steps);
            triangles.extend(self.shape.triangles.iter().map(|&triangle| reversed(triangle)));
            triangles.extend(self.shape.triangles.iter().map(|triangle| triangle.map(|corner| top + corner)));
        }
        Mesh { points, triangles, storage: self.shape.storage, attributes: None }
    }
}

/// The shape, raised straight from `low` to `high`.
pub fn prism(shape: &Mesh, [low, high]: [f64; 2]) -> Mesh {
    Sweep::new(shape, 1, false).mesh(|layer, [x, y]| [x, y, [low, high][layer]])
}
