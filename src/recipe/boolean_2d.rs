//! Booleans of 2D shapes, and polygon filling. The shapes are extruded to prisms for the 3D engine, and the
//! top faces of its result are the 2D result.

use rayon::prelude::*;

use super::RecipeError;
use super::sweep::{convex_polygon, prism, welded};
use crate::bvh::Bounds;
use crate::engine;
use crate::engine::error::Error;
use crate::engine::options::{Operation, Options};
use crate::engine::outcome::Outcome;
use crate::engine::select::CsgTree;
use crate::exact::vector::Vector;
use crate::exact::{Sign, orient2d};
use crate::mesh::Mesh;
use crate::mesh::input_precision::InputPrecision;
use crate::mesh::surface::corners_of;
use crate::ops::boolean::boolean;
use crate::planar::{triangulate_polygon, triangulate_rings};
use crate::validate::inspect;

/// Evaluates `tree` on the 2D `shapes`.
///
/// The root of the tree must be an intersection with one more operand, a slab that is added here. The slab's
/// top face cuts through the prisms, which is far less work than resolving all their coplanar caps.
pub fn combine(tree: &CsgTree, shapes: &[Mesh], options: &Options) -> Result<Outcome, Error> {
    let Some(height) = prism_height(shapes, options) else { return Ok(Outcome::default()) };
    let bounds = Bounds::of(shapes.iter().flat_map(|shape| shape.points.iter().copied()));
    let Bounds { low, high } = bounds.grown(height + bounds.size() / 8.0);
    let [[left, front, _], [right, back, _]] =
        [low, high].map(|corner| corner.map(|x| x.clamp(f64::MIN, f64::MAX)));
    let slab_base = convex_polygon([[left, front], [right, front], [right, back], [left, back]]);
    let mut prisms: Vec<Mesh> = shapes.par_iter().map(|shape| prism(shape, [-height, height])).collect();
    prisms
        .push(Mesh { precision: Some(InputPrecision::UNROUNDED), ..prism(&slab_base, [-height / 2.0, 0.0]) });
    let outcome = engine::evaluate(tree, prisms, options)?;
    Ok(Outcome { mesh: top_faces(outcome.mesh, -height / 4.0), ..outcome })
}

/// A height within the smallest shape's width, so that extruding does not change the automatic grid. It is
/// raised to 8 times the tolerance if necessary. `None` if all shapes are empty.
fn prism_height(shapes: &[Mesh], options: &Options) -> Option<f64> {
    let smallest =
        shapes.iter().map(|shape| size(&shape.points)).filter(|&size| size > 0.0).reduce(f64::min)?;
    Some((smallest / 2.0).max(8.0 * options.tolerance.unwrap_or(0.0)).min(f64::MAX / 4.0))
}

/// The faces of a vertical prism that lie wholly above z = `above`, as a 2D shape.
fn top_faces(mut solid: Mesh, above: f64) -> Mesh {
    solid.triangles.retain(|&triangle| corners_of(&solid.points, triangle).iter().all(|&[.., z]| z > above));
    solid.points.iter_mut().for_each(|point| point[2] = 0.0);
    welded(solid)
}

/// The 2D shape inside `rings`, by the even-odd rule.
pub fn fill(rings: &[Vec<[f64; 2]>], options: &Options) -> Result<Mesh, RecipeError> {
    let (mut corners, mut indices) = (Vec::<[f64; 2]>::new(), Vec::<Vec<u32>>::new());
    for ring in rings.iter().filter(|ring| ring.len() >= 3) {
        indices.push((corners.len() as u32..).take(ring.len()).collect());
        corners.extend(ring);
    }
    let points: Vec<Vector> = corners.iter().map(|&[x, y]| [x, y, 0.0]).collect();
    let triangles = triangulate_rings(&corners, &indices).unwrap_or_default();
    let plain = welded(Mesh { points: points.clone(), triangles, ..Mesh::default() });
    if !plain.is_empty() && inspect(&prism(&plain, [0.0, size(&points)])).valid {
        return Ok(plain);
    }
    // The rings cross. The even-odd interior is the XOR of the triangles of any triangulation of each ring.
    let mut ring_triangles = Vec::new();
    for ring in &indices {
        triangulate_polygon(&points, ring, |triangle| {
            let [a, b, c] = triangle.map(|corner| corners[ring[corner] as usize]);
            match orient2d(a, b, c) {
                Sign::Positive => ring_triangles.push(convex_polygon([a, b, c])),
                Sign::Negative => ring_triangles.push(convex_polygon([a, c, b])),
                Sign::Zero => {}
            }
        });
    }
    let options = Options { tolerance: Some(0.0), ..options.clone() };
    let Some(height) = prism_height(&ring_triangles, &options) else { return Ok(Mesh::default()) };
    let prisms = ring_triangles
        .iter()
        .map(|triangle| Mesh { precision: Some(InputPrecision::UNROUNDED), ..prism(triangle, [0.0, height]) })
        .collect();
    match boolean(Operation::Xor, prisms, &options) {
        Ok(outcome) => Ok(top_faces(outcome.mesh, height / 2.0)),
        Err(error) => {
            Err(RecipeError::malformed(format!("the polygon cannot be filled: a part of it {error}")))
        }
    }
}

fn size(points: &[Vector]) -> f64 {
    Bounds::of(points.iter().copied()).size()
}
