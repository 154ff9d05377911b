//! The lines where the surfaces of two inputs intersect. They are edges of neither input.

use rayon::prelude::*;

use super::lines::{Line, Style};
use super::model::Model;
use super::normals::COPLANAR_COSINE;
use crate::bvh::{Bounds, IndirectBvh, Query};
use crate::exact::vector::{Vector, cross, dot, lerp, sub};
use crate::mesh::id::{FaceId, Id};

/// A face of a model.
struct Face {
    corners: [Vector; 3],
    normal: Vector,
    model: usize,
    is_coloured: bool,
}

pub fn between(models: &[Model]) -> Vec<Line> {
    let faces = near_other_models(models);
    if faces.is_empty() {
        return Vec::new();
    }
    let bvh = IndirectBvh::of_triangles(faces.len(), |face| faces[face].corners);
    let lines_of = |ours: &Face| {
        let mut lines = Vec::new();
        bvh.for_each(&Query::near(&ours.corners, 0.0).with_slabs(ours.normal), |other| {
            if faces[other].model > ours.model {
                let is_coloured = ours.is_coloured || faces[other].is_coloured;
                let style = if is_coloured { Style::Neutral } else { Style::Model(ours.model as u32) };
                lines.extend(intersection_segment(ours, &faces[other]).map(|ends| Line { ends, style }));
            }
        });
        lines
    };
    faces.par_iter().filter(|face| face.model + 1 < models.len()).flat_map_iter(lines_of).collect()
}

/// The faces whose bounding box overlaps that of another model.
fn near_other_models(models: &[Model]) -> Vec<Face> {
    let boxes_of = |model: usize| {
        let surface = &models[model].surface;
        (0..surface.triangles.len()).map(|face| Bounds::of_triangle(surface.corners(FaceId::new(face))))
    };
    let present: Vec<_> = (0..models.len()).filter(|&model| boxes_of(model).len() > 0).collect();
    if present.len() < 2 {
        return Vec::new();
    }
    let boxes: Vec<_> =
        present.iter().map(|&model| boxes_of(model).fold(Bounds::EMPTY, |a, b| a.union(&b))).collect();
    let bvh = &IndirectBvh::of_boxes(boxes.len(), |at| boxes[at]);
    let faces = present.par_iter().enumerate().flat_map_iter(|(at, &model)| {
        let Model { surface, normals, .. } = &models[model];
        boxes_of(model).enumerate().filter_map(move |(face, bounds)| {
            let mut near = false;
            bvh.for_each(&Query::within(bounds), |other| near |= other != at);
            near.then(|| Face {
                corners: surface.corners(FaceId::new(face)),
                normal: normals.faces[face],
                model,
                is_coloured: models[model].is_coloured(face),
            })
        })
    });
    faces.collect()
}

/// The segment in which two faces intersect. `None` if they miss each other or are nearly parallel.
fn intersection_segment(a: &Face, b: &Face) -> Option<[Vector; 2]> {
    let along = cross(a.normal, b.normal);
    if dot(along, along) < 1.0 - COPLANAR_COSINE * COPLANAR_COSINE {
        return None;
    }
    let before = |p: Vector, q: Vector| dot(sub(q, p), along) > 0.0;
    let ordered = |[p, q]: [Vector; 2]| if before(p, q) { [p, q] } else { [q, p] };
    let (ours, theirs) = (ordered(plane_section(a, b)?), ordered(plane_section(b, a)?));
    let from = if before(ours[0], theirs[0]) { theirs[0] } else { ours[0] };
    let to = if before(ours[1], theirs[1]) { ours[1] } else { theirs[1] };
    before(from, to).then_some([from, to])
}

/// The segment in which `face` crosses the plane of the face `plane`.
fn plane_section(face: &Face, plane: &Face) -> Option<[Vector; 2]> {
    let heights = face.corners.map(|corner| dot(plane.normal, sub(corner, plane.corners[0])));
    let mut crossings = [(0, 1), (1, 2), (2, 0)]
        .into_iter()
        .filter(|&(i, j)| (heights[i] > 0.0) != (heights[j] > 0.0))
        .map(|(i, j)| lerp(face.corners[i], face.corners[j], heights[i] / (heights[i] - heights[j])));
    Some([crossings.next()?, crossings.next()?])
}
