//! The meshes of the primitives, with the vertices that OpenSCAD gives them.

use super::loft::{Loft, convex, prism, welded};
use super::node::Shape;
use super::{MAX_SEGMENTS, RecipeError, outline};
use crate::exact::vector::{Vector, cross, dot, length, major_axis, sub};
use crate::mesh::polygon::triangulate;
use crate::mesh::transform::sin_cos_degrees;
use crate::{Mesh, Options};

/// Refuses too many segments in a circle, or slices in an extrusion.
pub fn admit_segments(segments: usize) -> Result<usize, RecipeError> {
    let refusal = || RecipeError::past_limit(MAX_SEGMENTS, "segments").remedy("lower $fn, or raise $fs");
    (segments <= MAX_SEGMENTS).then_some(segments).ok_or_else(refusal)
}

/// From where to where a length runs.
pub fn span(length: f64, centred: bool) -> [f64; 2] {
    if centred { [-length / 2.0, length / 2.0] } else { [0.0, length] }
}

impl Shape {
    /// The mesh, if it was made elsewhere.
    pub fn given(&self) -> Option<&Mesh> {
        match self {
            Self::Mesh(mesh) => Some(mesh),
            Self::Import(import) => Some(&import.loaded.mesh),
            _ => None,
        }
    }

    /// Whether someone has listed its faces, and so may want to hear of their faults.
    pub fn has_listed_faces(&self) -> bool {
        matches!(self, Self::Mesh(_) | Self::Import(_) | Self::Polyhedron { .. })
    }

    /// About how many triangles it has, found without making them.
    pub fn triangles(&self) -> Result<usize, RecipeError> {
        Ok(match self {
            Self::Cube { .. } => 12,
            Self::Square { .. } => 2,
            Self::Circle { radius, facets } => admit_segments(facets.segments(*radius))?,
            Self::Sphere { radius, facets } => admit_segments(facets.segments(*radius))?.saturating_pow(2),
            Self::Cylinder { radii: [foot, top], facets, .. } => {
                4 * admit_segments(facets.segments(foot.max(*top)))?
            }
            Self::Polyhedron { faces, .. } => faces.iter().map(|face| face.len().saturating_sub(2)).sum(),
            Self::Polygon(rings) => rings.iter().map(Vec::len).sum(),
            Self::Mesh(_) | Self::Import(_) => self.given().map_or(0, |mesh| mesh.triangles.len()),
        })
    }

    /// Its numbers must be finite. A shape with no size is empty.
    pub fn mesh(&self, options: &Options) -> Result<Mesh, RecipeError> {
        Ok(match *self {
            Self::Cube { size: [x, y, z], centred } if x.min(y).min(z) > 0.0 => {
                prism(&rectangle([x, y], centred), span(z, centred))
            }
            Self::Square { size: [x, y], centred } if x.min(y) > 0.0 => rectangle([x, y], centred),
            Self::Circle { radius, facets } if radius > 0.0 => circle(radius, facets.segments(radius)),
            Self::Sphere { radius, facets } if radius > 0.0 => sphere(radius, facets.segments(radius)),
            Self::Cylinder { height, radii: [foot, top], centred, facets }
                if height > 0.0 && foot.min(top) >= 0.0 && foot.max(top) > 0.0 =>
            {
                let [low, high] = span(height, centred);
                let solid = stack(&[(foot, low), (top, high)], facets.segments(foot.max(top)));
                if foot.min(top) == 0.0 { welded(solid) } else { solid }
            }
            Self::Polyhedron { ref points, ref faces } => polyhedron(points, faces),
            Self::Polygon(ref rings) => outline::fill(rings, options)?,
            _ => self.given().cloned().unwrap_or_default(),
        })
    }
}

fn rectangle(size: [f64; 2], centred: bool) -> Mesh {
    let [[left, right], [front, back]] = size.map(|length| span(length, centred));
    convex([[left, front], [right, front], [right, back], [left, back]])
}

fn circle(radius: f64, segments: usize) -> Mesh {
    convex((0..segments).map(|corner| {
        let (sin, cos) = sin_cos_degrees(360.0 * corner as f64 / segments as f64);
        [radius * cos, radius * sin]
    }))
}

/// The solid through circles about the z axis, each given as its radius and its height, from the lowest up.
fn stack(circles: &[(f64, f64)], segments: usize) -> Mesh {
    Loft::new(&circle(1.0, segments), circles.len() - 1, false).through(|layer, [x, y]| {
        let (radius, z) = circles[layer];
        [radius * x, radius * y, z]
    })
}

/// It has no poles: its circles lie half a step away from them.
fn sphere(radius: f64, segments: usize) -> Mesh {
    let count = segments.div_ceil(2);
    let parallel = |from_top: usize| {
        let (sin, cos) = sin_cos_degrees(180.0 * (from_top as f64 + 0.5) / count as f64);
        (radius * sin, radius * cos)
    };
    stack(&(0..count).rev().map(parallel).collect::<Vec<_>>(), segments)
}

fn polyhedron(points: &[Vector], faces: &[Vec<u32>]) -> Mesh {
    let (mut triangles, mut ring) = (Vec::new(), Vec::new());
    for face in faces {
        // Generated faces repeat a point where a strip narrows to nothing.
        let moves_on = |&(from, to): &(&u32, &u32)| points[*from as usize] != points[*to as usize];
        ring.clear();
        ring.extend(face.iter().zip(face.iter().cycle().skip(1)).filter(moves_on).map(|(&from, _)| from));
        if <[u32; 4]>::try_from(&ring[..])
            .is_ok_and(|quad| !creases_at_first(quad.map(|at| points[at as usize])))
        {
            ring.rotate_left(1);
        }
        triangulate(points, &ring, |triangle| triangles.push(triangle.map(|corner| ring[corner])));
    }
    welded(Mesh { points: points.to_vec(), triangles, ..Mesh::default() })
}

/// The diagonal decides the volume under a warped quad. OpenSCAD mostly takes the Delaunay one, as seen
/// along the nearest axis, and of two as good the one that avoids the least corner.
fn creases_at_first(mut quad: [Vector; 4]) -> bool {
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
