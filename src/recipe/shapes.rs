//! The meshes of the primitives, with the vertices that OpenSCAD gives them.

use super::node::Shape;
use super::sweep::{Sweep, convex_polygon, prism, welded};
use super::{MAX_SEGMENTS, RecipeError, surface};
use crate::bvh::Bounds;
use crate::exact::vector::{Vector, cross, dot, length, major_axis, sub};
use crate::mesh::Mesh;
use crate::mesh::transform::{Transform, TransformError, sin_cos_degrees};
use crate::planar::{Point2, triangulate_polygon};

/// Refuses too many segments in a circle.
pub fn check_segment_limit(segments: usize) -> Result<usize, RecipeError> {
    let error = || RecipeError::past_limit(MAX_SEGMENTS, "segments").remedy("lower $fn, or raise $fs");
    (segments <= MAX_SEGMENTS).then_some(segments).ok_or_else(error)
}

/// The interval of this length that starts at 0, or is centred on 0.
pub fn span(length: f64, centred: bool) -> [f64; 2] {
    if centred { [-length / 2.0, length / 2.0] } else { [0.0, length] }
}

impl Shape {
    /// The mesh of an import or of `Recipe::mesh`. `None` for a primitive.
    pub fn supplied_mesh(&self) -> Option<&Mesh> {
        match self {
            Self::Mesh(mesh) => Some(mesh),
            Self::Import { import, .. } => Some(&import.loaded.mesh),
            _ => None,
        }
    }

    /// Whether the user supplied the shape's faces, so that their defects are worth reporting.
    pub fn has_listed_faces(&self) -> bool {
        matches!(self, Self::Mesh(_) | Self::Import { .. } | Self::Polyhedron { .. })
    }

    /// An estimate of the shape's triangle count, found without building the mesh.
    pub fn triangle_count(&self) -> Result<usize, RecipeError> {
        Ok(match self {
            Self::NoFile => 0,
            Self::Cube { .. } => 12,
            Self::Square { .. } => 2,
            Self::Circle { radius, resolution } => check_segment_limit(resolution.segments(*radius))?,
            Self::Sphere { radius, resolution } => {
                check_segment_limit(resolution.segments(*radius))?.saturating_pow(2)
            }
            Self::Cylinder { radii: [bottom, top], resolution, .. } => {
                4 * check_segment_limit(resolution.segments(bottom.max(*top)))?
            }
            Self::Polyhedron { faces, .. } => faces.iter().map(|face| face.len().saturating_sub(2)).sum(),
            Self::Polygon(rings) => rings.iter().map(Vec::len).sum(),
            Self::Drawing { figure, .. } | Self::Text(figure) => figure.points().count(),
            Self::Surface { map, .. } => 4 * map.heights.len(),
            Self::Mesh(_) | Self::Import { .. } => {
                self.supplied_mesh().map_or(0, |mesh| mesh.triangles.len())
            }
        })
    }

    /// What reading a solid's file had to tell. Those of a mesh file go to the caller with the mesh.
    pub fn warnings(&self) -> &[String] {
        match self {
            Self::Surface { map, .. } => &map.warnings,
            _ => &[],
        }
    }

    /// The corners of a square or a circle. The shape's numbers must be finite. A shape with no size has none.
    pub fn outline(&self) -> Vec<Point2> {
        match *self {
            Self::Square { size: [x, y], centred } if x.min(y) > 0.0 => rectangle([x, y], centred),
            Self::Circle { radius, resolution } if radius > 0.0 => {
                circle(radius, resolution.segments(radius))
            }
            _ => Vec::new(),
        }
    }

    /// Builds the mesh of a solid. The shape's numbers must be finite. A shape with no size is empty.
    pub fn mesh(&self) -> Result<Mesh, TransformError> {
        Ok(match *self {
            Self::Cube { size: [x, y, z], centred } if x.min(y).min(z) > 0.0 => {
                prism(&convex_polygon(rectangle([x, y], centred)), span(z, centred))
            }
            Self::Sphere { radius, resolution } if radius > 0.0 => {
                sphere(radius, resolution.segments(radius))
            }
            Self::Cylinder { height, radii: [bottom, top], centred, resolution }
                if height > 0.0 && bottom.min(top) >= 0.0 && bottom.max(top) > 0.0 =>
            {
                let [low, high] = span(height, centred);
                let solid =
                    sweep_circles(&[(bottom, low), (top, high)], resolution.segments(bottom.max(top)));
                if bottom.min(top) == 0.0 { welded(solid) } else { solid }
            }
            Self::Polyhedron { ref points, ref faces } => polyhedron(points, faces),
            Self::Surface { ref map, centred, .. } => surface::solid(map, centred),
            Self::Import { ref import, centred: true } if !import.loaded.mesh.is_empty() => {
                let centre = Bounds::of(import.loaded.mesh.points.iter().copied()).centre();
                import.loaded.mesh.clone().transformed(&Transform::translate(centre.map(|x| -x)))?
            }
            _ => self.supplied_mesh().cloned().unwrap_or_default(),
        })
    }
}

fn rectangle(size: [f64; 2], centred: bool) -> Vec<Point2> {
    let [[left, right], [front, back]] = size.map(|length| span(length, centred));
    vec![[left, front], [right, front], [right, back], [left, back]]
}

fn circle(radius: f64, segments: usize) -> Vec<Point2> {
    let turns = (0..segments).map(|corner| sin_cos_degrees(360.0 * corner as f64 / segments as f64));
    turns.map(|(sin, cos)| [radius * cos, radius * sin]).collect()
}

/// The solid through circles about the z axis, each given as its radius and its height, from the lowest up.
fn sweep_circles(circles: &[(f64, f64)], segments: usize) -> Mesh {
    Sweep::new(&convex_polygon(circle(1.0, segments)), circles.len() - 1, false).mesh(|layer, [x, y]| {
        let (radius, z) = circles[layer];
        [radius * x, radius * y, z]
    })
}

/// A UV sphere without vertices at the poles: the first and last circles lie half a step from them.
fn sphere(radius: f64, segments: usize) -> Mesh {
    let count = segments.div_ceil(2);
    let parallel = |from_top: usize| {
        let (sin, cos) = sin_cos_degrees(180.0 * (from_top as f64 + 0.5) / count as f64);
        (radius * sin, radius * cos)
    };
    sweep_circles(&(0..count).rev().map(parallel).collect::<Vec<_>>(), segments)
}

fn polyhedron(points: &[Vector], faces: &[Vec<u32>]) -> Mesh {
    let (mut triangles, mut ring) = (Vec::new(), Vec::new());
    for face in faces {
        // Faces from scripts repeat a point where a strip narrows to nothing, so skip edges of zero length.
        let has_length = |&(from, to): &(&u32, &u32)| points[*from as usize] != points[*to as usize];
        ring.clear();
        ring.extend(face.iter().zip(face.iter().cycle().skip(1)).filter(has_length).map(|(&from, _)| from));
        if <[u32; 4]>::try_from(&ring[..])
            .is_ok_and(|quad| !splits_at_first_corner(quad.map(|at| points[at as usize])))
        {
            ring.rotate_left(1);
        }
        triangulate_polygon(points, &ring, |triangle| triangles.push(triangle.map(|corner| ring[corner])));
    }
    welded(Mesh { points: points.to_vec(), triangles, ..Mesh::default() })
}

/// Whether a quad is split along the diagonal from its first corner. For a non-planar quad this affects the
/// volume.
///
/// OpenSCAD mostly takes the Delaunay diagonal, in projection along the axis nearest the normal. In a tie it
/// takes the diagonal that avoids the lexicographically least corner.
fn splits_at_first_corner(mut quad: [Vector; 4]) -> bool {
    let axis = major_axis(cross(sub(quad[2], quad[0]), sub(quad[3], quad[1])));
    quad.iter_mut().for_each(|corner| corner[axis] = 0.0);
    let angle = |corner: usize| {
        let [back, on] = [corner - 1, (corner + 1) % 4].map(|other| sub(quad[other], quad[corner]));
        (length(cross(back, on)), dot(back, on))
    };
    let ((sin_b, cos_b), (sin_d, cos_d)) = (angle(1), angle(3));
    match sin_b * cos_d + cos_b * sin_d {
        0.0 => {
            (1..4).fold(0, |least, corner| if quad[corner] < quad[least] { corner } else { least }) % 2 == 1
        }
        sin_of_sum => sin_of_sum > 0.0,
    }
}
