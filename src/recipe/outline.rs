//! Polygons and the booleans of flat shapes. The engine does them, on prisms, and the lid is the answer.

use rayon::prelude::*;

use super::RecipeError;
use super::loft::{convex, prism, welded};
use crate::classify::Rule;
use crate::exact::vector::Vector;
use crate::exact::{Sign, orient2d};
use crate::mesh::Storage;
use crate::mesh::polygon::{triangulate, triangulate_rings};
use crate::mesh::surface::corners_of;
use crate::spatial::Bounds;
use crate::{Error, Mesh, Operation, Options, boolean, inspect};

/// The flat shape that `rule` makes of flat `shapes`.
pub fn combine(rule: &Rule, shapes: &[Mesh], options: &Options) -> Result<Mesh, Error> {
    // Prisms as high as the smallest shape is wide leave the grid and the tolerance as they would be.
    let sizes = shapes.iter().filter(|shape| !shape.is_empty()).map(|shape| size(&shape.points));
    let Some(smallest) = sizes.filter(|&size| size > 0.0).reduce(f64::min) else {
        return Ok(Mesh::default());
    };
    let height = smallest.max(4.0 * options.tolerance.unwrap_or(0.0)).min(f64::MAX);
    let prisms = shapes.par_iter().map(|shape| prism(shape, [0.0, height])).collect();
    let mut lid = boolean::evaluate(rule, prisms, options)?.mesh;
    lid.triangles
        .retain(|&triangle| corners_of(&lid.points, triangle).iter().all(|&[.., z]| z > height / 2.0));
    lid.points.iter_mut().for_each(|point| point[2] = 0.0);
    Ok(welded(lid))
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
    if !plain.is_empty() && inspect(&prism(&plain, [0.0, size(&points).min(f64::MAX)])).valid {
        return Ok(plain);
    }
    // The rings cross. Whichever way each is cut up, the inside is where an odd number of triangles lie.
    let mut pieces = Vec::new();
    for ring in &indices {
        triangulate(&points, ring, |triangle| {
            let [a, b, c] = triangle.map(|corner| corners[ring[corner] as usize]);
            match orient2d(a, b, c) {
                Sign::Positive => pieces.push(convex([a, b, c])),
                Sign::Negative => pieces.push(convex([a, c, b])),
                Sign::Zero => {}
            }
        });
    }
    pieces.iter_mut().for_each(|piece| piece.storage = Storage::Placed { digits: super::node::ALL_DIGITS });
    let options = Options { tolerance: Some(0.0), ..options.clone() };
    combine(&Rule::of(Operation::Xor, pieces.len()), &pieces, &options).map_err(|error| {
        let cause = error.to_string();
        RecipeError::malformed(format!("the polygon cannot be filled: a part of it {cause}"))
    })
}

fn size(points: &[Vector]) -> f64 {
    Bounds::of(points.iter().copied()).size()
}
