//! Sweeps a 2D shape through a series of layers. Cubes, cylinders, spheres and extrusions are built this way.
//!
//! Here a 2D shape is a mesh in the plane z = 0, with triangles that face +z and do not overlap.

use crate::exact::vector::Vector;
use crate::mesh::Mesh;
use crate::mesh::edges::{EdgeTable, imbalance};
use crate::mesh::surface::{Surface, has_three_corners, reversed, typed_triangles};

/// Triangulates a convex polygon, whose corners run counter-clockwise, into a 2D shape.
pub fn convex_polygon(corners: impl IntoIterator<Item = [f64; 2]>) -> Mesh {
    let points: Vec<Vector> = corners.into_iter().map(|[x, y]| [x, y, 0.0]).collect();
    let count = points.len() as u32;
    // Clipping every second corner, repeatedly, gives few long triangles. With diagonals from one corner,
    // nearly all would be long.
    let strides =
        std::iter::successors(Some(1), |stride| Some(2 * stride)).take_while(|stride| 2 * stride < count);
    let ears = strides.flat_map(|stride| {
        let ear = move |first: u32| [first, first + stride, (first + 2 * stride).min(count) % count];
        (0..count - stride).step_by(2 * stride as usize).map(ear)
    });
    Mesh { points, triangles: ears.collect(), ..Mesh::default() }
}

/// Merges equal points, then drops the collapsed triangles and the unused points.
pub fn welded(mesh: Mesh) -> Mesh {
    let points = mesh.points.into_iter().map(|point| point.map(|x| x + 0.0)).collect();
    let mut surface = Surface::new(points, typed_triangles(mesh.triangles));
    surface.weld();
    surface.retain(|_, triangle| has_three_corners(triangle));
    surface.compact();
    Mesh { attributes: mesh.attributes, precision: mesh.precision, ..surface.into_mesh() }
}

/// `steps + 1` copies of a 2D shape, called layers, with a wall of quads between each layer and the next.
pub struct Sweep<'a> {
    shape: &'a Mesh,
    /// The shape's boundary edges, directed with the inside on the left.
    boundary: Vec<[u32; 2]>,
    steps: usize,
    /// Whether the last layer is the first again, so that there are no end caps.
    closed: bool,
}

impl<'a> Sweep<'a> {
    pub fn new(shape: &'a Mesh, steps: usize, closed: bool) -> Self {
        let mut boundary = Vec::with_capacity(shape.points.len());
        for half_edges in EdgeTable::of(&typed_triangles(shape.triangles.clone()), shape.points.len()).open()
        {
            let excess = imbalance(half_edges);
            let unmatched = half_edges.iter().filter(|half_edge| half_edge.ascending == (excess > 0));
            boundary.extend(
                unmatched
                    .take(excess.unsigned_abs() as usize)
                    .map(|half_edge| half_edge.directed().map(|end| end.0)),
            );
        }
        Self { shape, boundary, steps, closed }
    }

    pub fn triangle_count(&self) -> usize {
        (2 * self.boundary.len()).saturating_mul(self.steps).saturating_add(2 * self.shape.triangles.len())
    }

    /// Builds the solid. `place` maps a layer's index and a point of the shape to 3D. The solid faces outward
    /// if the layers advance along the shape's normal.
    pub fn mesh(&self, place: impl Fn(usize, [f64; 2]) -> Vector) -> Mesh {
        self.mesh_with_diagonals(place, |_, _| true)
    }

    /// Like `mesh`, but chooses the diagonal of each quad, which matters if the quad is not planar.
    /// `splits_at_first_corner` gets the step and the quad's corners, counter-clockwise from the lower left.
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
        let mut triangles: Vec<[u32; 3]> = Vec::with_capacity(self.triangle_count());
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
        Mesh { points, triangles, precision: self.shape.precision.clone(), ..Mesh::default() }
    }
}

/// Extrudes the shape straight from z = `low` to z = `high`.
pub fn prism(shape: &Mesh, [low, high]: [f64; 2]) -> Mesh {
    Sweep::new(shape, 1, false).mesh(|layer, [x, y]| [x, y, [low, high][layer]])
}
