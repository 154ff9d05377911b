//! Finds the films and cracks: flat sets of faces in which some lie on others and face the opposite way.

use std::ops::ControlFlow;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::snap_mesh::{Face, SnapMesh};
use crate::bvh::{Bounds, IndirectBvh, Query};
use crate::exact::vector::{
    Vector, add, centroid, cross, dot, length, major_axis, normal, scale, sub, unit, width,
};
use crate::mesh::cover::clipped;
use crate::mesh::id::{Id, VertexId};
use crate::mesh::lists::Lists;
use crate::mesh::surface::edges;

/// A face needs only a few of the faces that lie on it. The others are reached through their neighbours.
const MAX_PARTNERS: usize = 8;

/// A face that is this many radii wide is tilted by well under 0.1 if its corners move by a radius.
const NARROW: f64 = 64.0;

/// An overlap that is narrower than this share of the radius is an error of the floats.
const MIN_OVERLAP: f64 = 1e-3;

/// Faces, by their positions, that lie within the radius of a plane.
pub struct Sheet {
    pub faces: Vec<usize>,
    pub normal: Vector,
    pub radius: f64,
}

/// No face is in two sheets.
pub fn find(mesh: &mut SnapMesh) -> Vec<Sheet> {
    let mut links = overlapping_pairs(mesh);
    let mut seeds: Vec<usize> = links.as_flattened().to_vec();
    seeds.sort_unstable();
    seeds.dedup();
    mesh.faces.iter_mut().for_each(|face| face.is_single_layer = true);
    seeds.iter().for_each(|&face| mesh.faces[face].is_single_layer = false);
    let mut last_at: FxHashMap<[VertexId; 2], usize> = FxHashMap::default();
    for &face in &seeds {
        let others = edges(mesh.faces[face].corners).map(|[a, b]| last_at.insert([a.min(b), a.max(b)], face));
        links.extend(others.into_iter().flatten().map(|other| [face, other]));
    }
    let both_ways = links.iter().flat_map(|&[a, b]| [(u32::new(a), b), (u32::new(b), a)]);
    let neighbours = Lists::new(mesh.faces.len(), both_ways);

    // The plane of a wide face is the most accurate, so sheets grow from those.
    seeds.sort_by_cached_key(|&face| std::cmp::Reverse(width(&mesh.corners(&mesh.faces[face])).to_bits()));
    let mut is_taken = vec![false; mesh.faces.len()];
    let grow = |seed: usize| {
        let (mut plane, mut faces, mut radius) = (PlaneFit::default(), Vec::new(), 0.0f64);
        let mut queue = std::collections::VecDeque::from([seed]);
        while let Some(face) = queue.pop_front() {
            let own = mesh.layer_radius(&mesh.faces[face]).max(radius);
            if let Some(wider) =
                (!is_taken[face]).then(|| plane.with(mesh.corners(&mesh.faces[face]), own)).flatten()
            {
                (plane, radius, is_taken[face]) = (wider, own, true);
                faces.push(face);
                queue.extend(neighbours.of(u32::new(face)));
            }
        }
        Some(Sheet { normal: unit(plane.normal).filter(|_| faces.len() > 1)?, faces, radius })
    };
    seeds.into_iter().filter_map(grow).collect()
}

/// The plane through the centre of some faces, along their mean normal. Both are weighted by area.
#[derive(Clone, Copy, Default)]
struct PlaneFit {
    normal: Vector,
    centre: Vector,
    weight: f64,
    /// The corners with the least and the greatest coordinate on each axis. They stand for all corners.
    extremes: [[Vector; 2]; 3],
}

impl PlaneFit {
    /// The fit with one more face, unless a corner would be further than `radius` from it.
    fn with(mut self, corners: [Vector; 3], radius: f64) -> Option<Self> {
        let up = normal(corners);
        if self.weight == 0.0 {
            (self.centre, self.extremes) = (corners[0], [[corners[0]; 2]; 3]);
        }
        self.normal = add(self.normal, scale(up, 1f64.copysign(dot(up, self.normal))));
        self.weight += length(up);
        let to_centroid = centroid(corners.map(|corner| sub(corner, self.centre)));
        self.centre = add(self.centre, scale(to_centroid, length(up) / self.weight));
        for (axis, [low, high]) in self.extremes.iter_mut().enumerate() {
            for corner in corners {
                *low = if corner[axis] < low[axis] { corner } else { *low };
                *high = if corner[axis] > high[axis] { corner } else { *high };
            }
        }
        let up = unit(self.normal)?;
        let is_near = |&point: &Vector| dot(up, sub(point, self.centre)).abs() <= radius;
        corners.iter().chain(self.extremes.as_flattened()).all(is_near).then_some(self)
    }
}

/// Pairs of faces that face opposite ways, overlap, and are within the radius of each other where they do.
fn overlapping_pairs(mesh: &SnapMesh) -> Vec<[usize; 2]> {
    // After the first search, only the surroundings of the faces that changed or lay on others need another.
    let bounds = |face: &Face| Bounds::of_triangle(mesh.corners(face)).grown(mesh.layer_radius(face));
    let open: Vec<&Face> = mesh.faces.iter().filter(|face| !face.is_single_layer).collect();
    let near_open = (open.len() < mesh.faces.len() / 4)
        .then(|| IndirectBvh::of_boxes(open.len(), |item| bounds(open[item])));
    let normal_of = |face: &Face| {
        let takes_part = face.corners.iter().all(|&corner| mesh.has_radius(corner))
            && near_open.as_ref().is_none_or(|open| open.bvh.overlaps_box(&bounds(face)));
        takes_part.then(|| unit(normal(mesh.corners(face)))).flatten()
    };
    let normals: Vec<Option<Vector>> = mesh.faces.par_iter().with_min_len(1024).map(normal_of).collect();
    // A face searches only those that face against its major axis. That leaves out its neighbours, which in a
    // fan all touch it. For each direction, this is the least major component of the faces that search it.
    let mut least = [1.0f64; 6];
    for up in normals.iter().flatten() {
        let axis = major_axis(*up);
        let least = &mut least[2 * axis + usize::from(up[axis] > 0.0)];
        *least = least.min(up[axis].abs());
    }
    let index = |direction: usize| {
        let (axis, sign) = (direction / 2, [1.0, -1.0][direction % 2]);
        // The two sides of a film are nearly parallel, unless one is so narrow that its normal means little.
        let is_narrow = |face: &Face| width(&mesh.corners(face)) < NARROW * mesh.layer_radius(face);
        let faces_that_way = |face: usize, component: f64| {
            component > least[direction] - 0.1 || component > 0.3 && is_narrow(&mesh.faces[face])
        };
        let faces: Vec<usize> = (0..normals.len())
            .filter(|&face| normals[face].is_some_and(|up| faces_that_way(face, sign * up[axis])))
            .collect();
        (IndirectBvh::of_triangles(faces.len(), |item| mesh.corners(&mesh.faces[faces[item]])), faces)
    };
    let indices: Vec<_> = (0..6).into_par_iter().map(index).collect();
    let add_pairs = |mut pairs: Vec<[usize; 2]>, (face, up): (usize, &Option<Vector>)| {
        let Some(up) = up.filter(|_| !mesh.faces[face].is_single_layer) else { return pairs };
        let (own, axis, start) = (&mesh.faces[face], major_axis(up), pairs.len());
        let (corners, radius) = (mesh.corners(own), mesh.layer_radius(own));
        let (bvh, faces) = &indices[2 * axis + usize::from(up[axis] > 0.0)];
        let _ = bvh.bvh.search(
            &Query::near(&corners, radius).with_slabs(up),
            |_| false,
            |position| {
                let other = faces[bvh.items[position] as usize];
                let is_on = |theirs| {
                    !is_clear_of_plane(theirs, corners[0], up, radius) && lies_on(corners, theirs, radius)
                };
                if normals[other].is_some_and(|theirs| dot(up, theirs) < -0.5)
                    && is_on(mesh.corners(&mesh.faces[other]))
                    && mesh.may_snap(&own.corners, &mesh.faces[other].corners)
                {
                    pairs.push([face, other]);
                }
                if pairs.len() - start < MAX_PARTNERS {
                    ControlFlow::Continue(())
                } else {
                    ControlFlow::Break(())
                }
            },
        );
        pairs
    };
    normals
        .par_iter()
        .enumerate()
        .with_min_len(128)
        .with_max_len(1024)
        .fold(Vec::new, add_pairs)
        .collect::<Vec<_>>()
        .concat()
}

/// Whether two faces overlap, seen along the normal of the wider, and are within `radius` wherever they do.
fn lies_on(first: [Vector; 3], second: [Vector; 3], radius: f64) -> bool {
    let (base, other) = if width(&second) > width(&first) { (second, first) } else { (first, second) };
    let [base, other] = [base, other].map(|corners| corners.map(|corner| sub(corner, base[0])));
    let Some(up) = unit(normal(base)) else { return false };
    if is_clear_of_plane(other, [0.0; 3], up, radius) {
        return false;
    }
    let mut polygon = other.to_vec();
    for [from, to] in edges(base) {
        polygon = clipped(&polygon, |point| dot(cross(up, sub(to, from)), sub(point, from)));
    }
    width(&polygon) > MIN_OVERLAP * radius && polygon.iter().all(|&point| dot(up, point).abs() <= radius)
}

/// Whether a face lies on one side of a plane, and further than `radius` from it.
fn is_clear_of_plane(corners: [Vector; 3], origin: Vector, unit_normal: Vector, radius: f64) -> bool {
    let heights = corners.map(|corner| dot(unit_normal, sub(corner, origin)));
    heights.iter().all(|&height| height > radius) || heights.iter().all(|&height| height < -radius)
}
