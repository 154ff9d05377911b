//! Carries the operands' attributes over to the result. Each triangle interpolates them from its source face.

use rayon::prelude::*;

use super::cut_faces::CutFaces;
use super::goal::Goal;
use super::select::CsgTree;
use crate::exact::vector::{Vector, barycentric, dot, length, normal, scale, sub, unit};
use crate::mesh::Mesh;
use crate::mesh::attributes::{Attributes, interpolate};
use crate::mesh::id::{FaceId, Id, SourceFace};
use crate::mesh::paint::Paint;
use crate::mesh::surface::{Surface, Triangle, corners_of};

/// Attribute values with a smaller relative difference count as equal, since files often keep six digits.
const SAME_VALUE: f64 = 2e-6;

/// A point whose barycentric coordinates are this close to a corner's takes that corner's values unchanged.
const AT_CORNER: f64 = 1e-6;

/// The operands as they were given, joined into one mesh. It is empty if none has attributes.
#[derive(Default)]
pub struct AttributeTransfer {
    inputs: Mesh,
    cut_faces: Option<CutFaces>,
}

impl AttributeTransfer {
    pub fn of(operands: &[Mesh], goal: Goal, tree: &CsgTree) -> Self {
        if operands.iter().all(|mesh| mesh.attributes.is_none()) {
            return Self::default();
        }
        let mut inputs = Mesh::default();
        operands.iter().for_each(|mesh| inputs.append(mesh));
        Self { inputs, cut_faces: CutFaces::of(tree, operands, goal.is_surface(0)) }
    }

    pub fn is_empty(&self) -> bool {
        self.inputs.attributes.is_none()
    }

    fn corners(&self, face: FaceId) -> [Vector; 3] {
        corners_of(&self.inputs.points, self.inputs.triangles[face])
    }

    /// Whether two coplanar faces may become one facet. They must have the same material, group, paint and source,
    /// and their other attributes must be one linear function.
    pub fn may_merge(&self, a: SourceFace, b: SourceFace) -> bool {
        let Some(attributes) = self.inputs.attributes.as_deref() else { return true };
        if a.is_added_face() || b.is_added_face() {
            return a == b;
        }
        let Attributes { normals, tangents, colours, face_materials, face_groups, paint, sources, .. } =
            attributes;
        let (a, b) = (a.face(), b.face());
        let extends = |pair @ [from, to]: [FaceId; 2]| {
            let weights = self.corners(to).map(|corner| barycentric(self.corners(from), corner));
            attributes.uv_sets().all(|uvs| extrapolates_to(uvs, pair, &weights))
                && extrapolates_to(tangents, pair, &weights)
                && extrapolates_to(normals, pair, &weights)
                && extrapolates_to(colours, pair, &weights)
        };
        [face_materials, face_groups].iter().all(|list| list.get(a.index()) == list.get(b.index()))
            && sources.get(a.index()) == sources.get(b.index())
            && paint.get(a.index()).is_none_or(|own| *own == paint[b] && (a == b || !own.is_subdivided()))
            && extends([a, b])
            && extends([b, a])
    }

    /// The result with its attributes. `grid_step` is how far quantising may have moved an input's corner.
    pub fn apply(mut self, mut surface: Surface, grid_step: f64) -> Mesh {
        let Some(given) = self.inputs.attributes.take() else { return surface.into_mesh() };
        // Sorting by source face keeps the triangles of a group together.
        let mut faces: Vec<_> =
            surface.sources.iter().copied().zip(surface.triangles.iter().copied()).collect();
        faces.par_sort_by_key(|&(source, _)| source.face());
        (surface.sources, surface.triangles) = faces.into_iter().unzip();
        let weights_of = |face: usize| {
            let source = self.corners(surface.sources[face].face());
            surface.corners(FaceId::new(face)).map(|corner| weights(source, corner, grid_step))
        };
        let mut weights: Vec<[Vector; 3]> =
            (0..surface.triangles.len()).into_par_iter().map(weights_of).collect();
        let paint = carry_paint(&given.paint, &mut surface, &mut weights);

        let mut normals = interpolate_all(&given.normals, &surface.sources, &weights);
        let correct = |(face, normals): (usize, &mut [Vector; 3])| {
            self.correct_normals(
                normals,
                surface.sources[face],
                surface.corners(FaceId::new(face)),
                weights[face],
            )
        };
        let are_reversed: Vec<bool> = normals.par_iter_mut().enumerate().map(correct).collect();
        let mut tangents = interpolate_all(&given.tangents, &surface.sources, &weights);
        for ((tangents, source), is_reversed) in tangents.iter_mut().zip(&surface.sources).zip(are_reversed) {
            if source.is_added_face() {
                *tangents = Default::default();
            } else if is_reversed {
                // The texture has not moved, so the bitangent must stay while the normal turns.
                tangents.iter_mut().for_each(|tangent| tangent[3] = -tangent[3]);
            }
        }
        let colour = |source: FaceId, weights: Vector| match corner_at(weights) {
            Some(corner) => given.colours[source][corner],
            None => given.colour_at(source.index(), weights),
        };
        let coloured = surface.sources.par_iter().zip(&weights).filter(|_| !given.colours.is_empty());
        let colours = coloured.map(|(source, weights)| weights.map(|at| colour(source.face(), at))).collect();
        let inherited = |list: &[Option<u32>]| {
            surface.sources.iter().filter_map(|source| list.get(source.face().index()).copied()).collect()
        };
        let marked = |source: &SourceFace| {
            given.sources.get(source.face().index()).map(|mark| mark.filter(|_| !source.is_added_face()))
        };
        let interpolated = |uvs: &Vec<_>| interpolate_all(uvs, &surface.sources, &weights);
        let mut attributes = Attributes {
            uvs: interpolated(&given.uvs),
            more_uvs: given.more_uvs.iter().map(interpolated).filter(|uvs| !uvs.is_empty()).collect(),
            normals,
            tangents,
            colours,
            blends_in_linear_light: given.blends_in_linear_light,
            paint,
            face_materials: inherited(&given.face_materials),
            face_groups: inherited(&given.face_groups),
            sources: surface.sources.iter().map_while(marked).collect(),
            ..Attributes::default()
        };
        if let Some(cut_faces) = &self.cut_faces {
            cut_faces.apply(&self.inputs, &given, &surface, &mut attributes);
        }
        (attributes.materials, attributes.groups) = (given.materials, given.groups);
        Mesh { attributes: Some(Box::new(attributes)), ..surface.into_mesh() }
    }

    /// Gives interpolated normals unit length, and reverses them if the triangle was reversed. Returns whether it did.
    fn correct_normals(
        &self,
        normals: &mut [Vector; 3],
        source: SourceFace,
        corners: [Vector; 3],
        weights: [Vector; 3],
    ) -> bool {
        let (before, after) = (normal(self.corners(source.face())), normal(corners));
        // The source of a face that fills a hole is a face at its rim, whose normals do not apply.
        if let Some(own) = unit(after).filter(|_| source.is_added_face()) {
            *normals = [own; 3];
            return false;
        }
        // Normals that already disagreed with their face were right, and it was the face that was flipped.
        let agreed = || normals.iter().map(|&normal| dot(normal, before)).sum::<f64>() > 0.0;
        let reverse = dot(before, after) < 0.0 && agreed();
        for (normal, weights) in normals.iter_mut().zip(weights) {
            if corner_at(weights).is_none() {
                *normal = unit(*normal).or(unit(before)).unwrap_or(*normal);
            }
            if reverse {
                *normal = sub([0.0; 3], *normal);
            }
        }
        reverse
    }
}

/// The paint of each triangle. A subdivision holds only for a whole source face, so such a triangle is rotated to
/// start at that face's first corner.
fn carry_paint(given: &[Paint], surface: &mut Surface, weights: &mut [[Vector; 3]]) -> Vec<Paint> {
    let carry = |((source, triangle), weights): ((&SourceFace, &mut Triangle), &mut [Vector; 3])| {
        let paint = &given[source.face()];
        let is_whole_from =
            |&first: &usize| (0..3).all(|at| corner_at(weights[(first + at) % 3]) == Some(at));
        match (0..3).find(is_whole_from) {
            _ if source.is_added_face() => paint.filament_alone(),
            Some(first) => {
                triangle.rotate_left(first);
                weights.rotate_left(first);
                paint.clone()
            }
            None => paint.coarsened(),
        }
    };
    let faces = surface.sources.iter().zip(&mut surface.triangles).zip(weights);
    faces.take_while(|_| !given.is_empty()).map(carry).collect()
}

/// The barycentric coordinates of a point of a face. A point within `grid_step` of a corner is that corner.
fn weights(face: [Vector; 3], point: Vector, grid_step: f64) -> Vector {
    let distances = face.map(|corner| length(sub(corner, point)));
    let nearest =
        (0..3).fold(0, |best, corner| if distances[corner] < distances[best] { corner } else { best });
    let (weights, mut at_corner) = (barycentric(face, point), [0.0; 3]);
    at_corner[nearest] = 1.0;
    let is_corner = distances[nearest] <= grid_step || length(sub(weights, at_corner)) < AT_CORNER;
    if is_corner || weights.iter().any(|weight| !weight.is_finite()) {
        at_corner
    } else {
        scale(weights, 1.0 / weights.iter().sum::<f64>())
    }
}

fn corner_at(weights: Vector) -> Option<usize> {
    [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]].iter().position(|corner| *corner == weights)
}

fn interpolate_all<const N: usize>(
    values: &[[[f64; N]; 3]],
    sources: &[SourceFace],
    weights: &[[Vector; 3]],
) -> Vec<[[f64; N]; 3]> {
    if values.is_empty() {
        return Vec::new();
    }
    let face = |(source, weights): (&SourceFace, &[Vector; 3])| {
        weights.map(|weights| interpolate(&values[source.face()], weights))
    };
    sources.par_iter().zip(weights).map(face).collect()
}

/// Whether the first face's values, extrapolated with `weights` to the second's corners, equal the second's.
fn extrapolates_to<const N: usize>(
    values: &[[[f64; N]; 3]],
    [first, second]: [FaceId; 2],
    weights: &[Vector; 3],
) -> bool {
    values.is_empty()
        || weights.iter().zip(&values[second]).all(|(&weights, own)| {
            let is_same =
                |(expected, own): (f64, &f64)| (expected - own).abs() <= SAME_VALUE * (1.0 + own.abs());
            interpolate(&values[first], weights).into_iter().zip(own).all(is_same)
        })
}
