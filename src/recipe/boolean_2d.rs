//! Polygons and the booleans of flat shapes. The engine does them, on prisms, and the lid is the answer.

use rayon::prelude::*;

use super::RecipeError;
use super::node::UNROUNDED;
use super::sweep::{convex_polygon, prism, welded};
use crate::boolean::{self, boolean};
use crate::classify::Rule;
use crate::error::Error;
use crate::exact::vector::Vector;
use crate::exact::{Sign, orient2d};
use crate::inspect::inspect;
use crate::mesh::Mesh;
use crate::mesh::polygon::{triangulate, triangulate_rings};
use crate::mesh::surface::corners_of;
use crate::options::{Operation, Options};
use crate::spatial::Bounds;

/// The flat shape that `rule` makes of flat `shapes`.
///
/// The rule must intersect all that with one more operand, a slab. Its lid then cuts through the prisms, which is
/// far less work than sorting out their own lids, all in one plane.
pub fn combine(tree: &Rule, shapes: &[Mesh], options: &Options) -> Result<Mesh, Error> {
    let Some(height) = prism_height(shapes, options) else { return Ok(Mesh::default()) };
    let bounds = Bounds::of(shapes.iter().flat_map(|shape| shape.points.iter().copied()));
    let Bounds { low, high } = bounds.grown(height + bounds.size() / 8.0);
    let [[left, front, _], [right, back, _]] =
        [low, high].map(|corner| corner.map(|x| x.clamp(f64::MIN, f64::MAX)));
    let slab_base = convex_polygon([[left, front], [right, front], [right, back], [left, back]]);
    let mut prisms: Vec<Mesh> = shapes.par_iter().map(|shape| prism(shape, [-height, height])).collect();
    prisms.push(Mesh { storage: UNROUNDED, ..prism(&slab_base, [-height / 2.0, 0.0]) });
    Ok(top_faces(boolean::evaluate(tree, prisms, options)?.mesh, -height / 4.0))
}

/// Prisms that are no higher than the smallest shape is wide leave the grid as it would be. `None` if all are empty.
fn prism_height(shapes: &[Mesh], options: &Options) -> Option<f64> {
    let smallest =
        shapes.iter().map(|shape| size(&shape.points)).filter(|&size| size > 0.0).reduce(f64::min)?;
    Some((smallest / 2.0).max(8.0 * options.tolerance.unwrap_or(0.0)).min(f64::MAX / 4.0))
}

/// The faces of an upright prism that lie wholly `above` a height.
fn top_faces(mut solid: Mesh, above: f64) -> Mesh {
    solid.triangles.retain(|&triangle| corners_of(&solid.points, triangle).iter().all(|&[.., z]| z > above));
    solid.points.iter_mut().for_each(|point| point[2] = 0.0);
    welded(solid)
}

/// The flat shape that an odd number of `rings` enclose.
pub fn fill(rings: &[Vec<[f64; 2]>], options: &Options) -> Result<Mesh, RecipeError> {
    let (mut corners, mut indices) = (Vec::<[f64; 2]>::new(), Vec::<Vec<u32>>::new());
    for ring in rings.iter().filter(|ring| ring.len() >= 3) {
        indices.push((corners.len() as u32..).take(ring.len()).collect());
        corners.extend(ring);
    }
    let points: Vec<Vector> = corners.iter().map(|&[x, y]| [x, y, 0.0]).collect();
    let triangles = triangulate_rings(&corners, &indices);
    let plain = welded(Mesh { points: points.clone(), triangles, ..Mesh::default() });
    if !plain.is_empty() && inspect(&prism(&plain, [0.0, size(&points)])).valid {
        return Ok(plain);
    }
    // The rings cross. Whichever way each is cut up, the inside is where an odd number of triangles lie.
    let mut ring_triangles = Vec::new();
    for ring in &indices {
        triangulate(&points, ring, |triangle| {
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
        .map(|triangle| Mesh { storage: UNROUNDED, ..prism(triangle, [0.0, height]) })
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
