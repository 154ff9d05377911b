//! Carries the operands' attributes over to the result, by each triangle's input face.

use rayon::prelude::*;

use crate::Mesh;
use crate::exact::vector::{Vector, barycentric, dot, length, normal, scale, sub, unit};
use crate::mesh::attributes::Attributes;
use crate::mesh::surface::{BORROWED, Surface, corners_of};

/// Values that differ by less than this, as a share of their size, were meant to be equal: files keep six digits.
const SAME: f64 = 2e-6;

/// A corner this close to a face's own, as a share of the way across the face, keeps that one's values.
const AT_CORNER: f64 = 1e-6;

/// All operands as one mesh, as they were given.
pub struct Looks {
    points: Vec<Vector>,
    triangles: Vec<[u32; 3]>,
    attributes: Attributes,
}

impl Looks {
    /// `None` if no operand has attributes.
    pub fn of(operands: &[Mesh]) -> Option<Self> {
        operands.iter().find(|mesh| mesh.attributes.is_some())?;
        let mut all = Mesh::default();
        operands.iter().for_each(|mesh| all.append(mesh));
        Some(Self { points: all.points, triangles: all.triangles, attributes: *all.attributes? })
    }

    fn corners(&self, face: u32) -> [Vector; 3] {
        corners_of(&self.points, self.triangles[face as usize])
    }

    /// Whether two coplanar faces have the same material and group, and values that are one linear function.
    pub fn may_merge(&self, a: u32, b: u32) -> bool {
        let Attributes { uvs, normals, colours, face_materials, face_groups, .. } = &self.attributes;
        if (a | b) & BORROWED != 0 {
            return a == b;
        }
        let faces = [a as usize, b as usize];
        let extends = |from: usize, to: usize| {
            let weights = self
                .corners(faces[to] as u32)
                .map(|corner| barycentric(self.corners(faces[from] as u32), corner));
            let pair = [faces[from], faces[to]];
            continues(uvs, pair, &weights)
                && continues(normals, pair, &weights)
                && continues(colours, pair, &weights)
        };
        [face_materials, face_groups].iter().all(|list| list.get(faces[0]) == list.get(faces[1]))
            && extends(0, 1)
            && extends(1, 0)
    }

    /// Puts the triangles in the order of their input faces, which keeps groups together, and dresses them.
    /// `slack` is how far an input's corner may have moved.
    pub fn carry(self, surface: &mut Surface, slack: f64) -> Attributes {
        let mut faces: Vec<_> =
            surface.sources.iter().copied().zip(surface.triangles.iter().copied()).collect();
        faces.par_sort_by_key(|&(source, _)| source & !BORROWED);
        (surface.sources, surface.triangles) = faces.into_iter().unzip();
        let borrowed: Vec<bool> = surface.sources.iter().map(|source| source & BORROWED != 0).collect();
        surface.sources.iter_mut().for_each(|source| *source &= !BORROWED);
        let weights_of = |face: usize| {
            surface.corners(face).map(|corner| weights(self.corners(surface.sources[face]), corner, slack))
        };
        let weights: Vec<[Vector; 3]> =
            (0..surface.triangles.len()).into_par_iter().map(weights_of).collect();

        let mut normals = blended(&self.attributes.normals, &surface.sources, &weights);
        normals.par_iter_mut().enumerate().for_each(|(face, normals)| {
            let before = normal(self.corners(surface.sources[face]));
            let after = normal(surface.corners(face));
            // The lid of a hole borrows a face at its rim, whose normals say nothing about it.
            if let Some(own) = unit(after).filter(|_| borrowed[face]) {
                return *normals = [own; 3];
            }
            let was_reversed = dot(before, after) < 0.0;
            // A face that was flipped by mistake may have had the right normals all along.
            let turn = was_reversed && normals.iter().map(|&normal| dot(normal, before)).sum::<f64>() > 0.0;
            for (normal, weights) in normals.iter_mut().zip(weights[face]) {
                let fresh = if corner_at(weights).is_some() {
                    *normal
                } else {
                    unit(*normal).or(unit(before)).unwrap_or(*normal)
                };
                *normal = if turn { sub([0.0; 3], fresh) } else { fresh };
            }
        });
        let colour = |source: u32, weights: Vector| match corner_at(weights) {
            Some(corner) => self.attributes.colours[source as usize][corner],
            None => self.attributes.colour_at(source as usize, weights),
        };
        let coloured =
            surface.sources.par_iter().zip(&weights).filter(|_| !self.attributes.colours.is_empty());
        let colours =
            coloured.map(|(&source, weights)| weights.map(|weights| colour(source, weights))).collect();
        let inherited = |list: &[Option<u32>]| {
            surface.sources.iter().filter_map(|&source| list.get(source as usize).copied()).collect()
        };
        Attributes {
            uvs: blended(&self.attributes.uvs, &surface.sources, &weights),
            normals,
            colours,
            face_materials: inherited(&self.attributes.face_materials),
            face_groups: inherited(&self.attributes.face_groups),
            ..self.attributes
        }
    }
}

/// The share of each corner of a face in a point of its plane.
fn weights(face: [Vector; 3], point: Vector, slack: f64) -> Vector {
    let gaps = face.map(|corner| length(sub(corner, point)));
    let nearest =
        (0..3).fold(0, |nearest, corner| if gaps[corner] < gaps[nearest] { corner } else { nearest });
    let (weights, mut at_corner) = (barycentric(face, point), [0.0; 3]);
    at_corner[nearest] = 1.0;
    let is_corner = gaps[nearest] <= slack || length(sub(weights, at_corner)) < AT_CORNER;
    if is_corner || weights.iter().any(|weight| !weight.is_finite()) {
        at_corner
    } else {
        scale(weights, 1.0 / weights.iter().sum::<f64>())
    }
}

fn corner_at(weights: Vector) -> Option<usize> {
    [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]].iter().position(|corner| *corner == weights)
}

/// Exact for a value that is the same at all three corners.
fn blend<const N: usize>([a, b, c]: &[[f64; N]; 3], weights: Vector) -> [f64; N] {
    match weights {
        [0.0, 1.0, 0.0] => *b,
        [0.0, 0.0, 1.0] => *c,
        [_, v, w] => std::array::from_fn(|i| a[i] + v * (b[i] - a[i]) + w * (c[i] - a[i])),
    }
}

fn blended<const N: usize>(
    values: &[[[f64; N]; 3]],
    sources: &[u32],
    weights: &[[Vector; 3]],
) -> Vec<[[f64; N]; 3]> {
    if values.is_empty() {
        return Vec::new();
    }
    let face = |(&source, weights): (&u32, &[Vector; 3])| {
        weights.map(|weights| blend(&values[source as usize], weights))
    };
    sources.par_iter().zip(weights).map(face).collect()
}

/// Whether the first face's values, taken on to the second's corners with these `weights`, are the second's.
fn continues<const N: usize>(
    values: &[[[f64; N]; 3]],
    [first, second]: [usize; 2],
    weights: &[Vector; 3],
) -> bool {
    values.is_empty()
        || weights.iter().zip(&values[second]).all(|(&weights, own)| {
            let close = |(expected, own): (f64, &f64)| (expected - own).abs() <= SAME * (1.0 + own.abs());
            blend(&values[first], weights).into_iter().zip(own).all(close)
        })
}
