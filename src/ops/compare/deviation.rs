//! Colours a mesh by its distance from another.

use rayon::prelude::*;

use super::hausdorff::{Search, Target};
use super::overlay::Noise;
use super::precision;
use crate::exact::vector::{Vector, scale};
use crate::mesh::Mesh;
use crate::mesh::attributes::WHITE;
use crate::mesh::edges::is_closed;
use crate::mesh::id::{FaceId, Id};
use crate::mesh::surface::{BATCH, Surface, corners_of};
use crate::ops::proximity::{RESOLUTION, normalised};

/// The colours of the largest deviation, outside and inside. People who confuse red and green can tell them apart.
const RED: [f64; 4] = [0.8, 0.1, 0.1, 1.0];
const BLUE: [f64; 4] = [0.1, 0.3, 0.8, 1.0];

/// A face gets one colour if a point within it deviates more than its corners do, by this share of the range.
const NOTABLE_SHARE: f64 = 0.1;

/// A mesh that shows where it differs from another.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct DeviationMap {
    /// It is white where it lies on the other, red where it lies outside or in front, and blue where it lies inside or behind.
    pub mesh: Mesh,
    /// The deviation that has the full colour.
    pub range: f64,
}

/// Gives each corner of `mesh` the colour of its distance from `reference`, in place of its colours and materials.
///
/// The triangles stay as they are. So one that deviates most within itself gets the colour of that point all over.
pub fn deviation_map(reference: &Mesh, mut mesh: Mesh) -> DeviationMap {
    let (shares, range) = match reference.is_empty() || mesh.is_empty() {
        true => (vec![[1.0; 3]; mesh.triangles.len()], f64::INFINITY),
        false => shares_of_range(reference, &mesh),
    };
    let colour = |share: f64| {
        let full = if share < 0.0 { BLUE } else { RED };
        std::array::from_fn(|at| WHITE[at] + share.abs().min(1.0) * (full[at] - WHITE[at]))
    };
    let lists = mesh.attributes.get_or_insert_default();
    lists.colours = shares.into_iter().map(|corners| corners.map(colour)).collect();
    (lists.face_materials, lists.materials, lists.paint, lists.blends_in_linear_light) = Default::default();
    DeviationMap { mesh, range }
}

/// The signed deviation to show at each corner, as a share of the range, and that range.
fn shares_of_range(reference: &Mesh, mesh: &Mesh) -> (Vec<[f64; 3]>, f64) {
    let (solids, unit) = normalised([reference, mesh].map(Surface::of));
    let noise = precision([reference, mesh], solids.each_ref().map(|solid| solid.bounds), unit) / unit;
    let encloses = || is_closed(&solids[0].surface.triangles, solids[0].surface.points.len());
    let (target, encloses) =
        rayon::join(|| Target::new(&solids[0], Noise { flatness: noise, floor: noise }), encloses);
    let signed = |point: Vector, guess: &mut FaceId| {
        let nearest = target.tree.nearest(point, *guess);
        *guess = nearest.face;
        let is_behind = match nearest.triangle.height(point) {
            _ if encloses => solids[0].winding_at(point) != 0,
            // Beside a sharp edge, the two faces are equally near, and one of them has the point on the wrong side.
            height if height.abs() < 0.99 * nearest.distance => solids[0].signed_distance(point) < Some(0.0),
            height => height < 0.0,
        };
        if is_behind { -nearest.distance } else { nearest.distance }
    };
    // The batches are fixed, so that ties are decided alike at any number of threads.
    let surface = &solids[1].surface;
    let measure = |points: &[Vector]| {
        let mut guess = FaceId(0);
        points.iter().map(|&point| signed(point, &mut guess)).collect::<Vec<_>>()
    };
    let at_vertices: Vec<f64> = surface.points.par_chunks(BATCH).flat_map_iter(measure).collect();
    let largest = |values: &[f64]| values.iter().fold(0.0, |most: f64, value| most.max(value.abs()));
    let least_range = largest(&at_vertices).max(noise / NOTABLE_SHARE).max(RESOLUTION / NOTABLE_SHARE);

    let examine = |triangles: &[[_; 3]]| {
        let mut search = Search::new(&target, 0.0);
        let values = |&triangle: &[_; 3]| {
            let at_corners = triangle.map(|corner| at_vertices[corner]);
            (search.distance, search.farthest) = (largest(&at_corners) + NOTABLE_SHARE * least_range, None);
            search.examine(corners_of(&surface.points, triangle));
            search.farthest.map_or(at_corners, |(point, mut face)| [signed(point, &mut face); 3])
        };
        triangles.iter().map(values).collect::<Vec<_>>()
    };
    let sorted: Vec<[f64; 3]> = surface.triangles.par_chunks(BATCH).flat_map_iter(examine).collect();
    let (range, mut shares) = (largest(sorted.as_flattened()).max(least_range), vec![[0.0; 3]; sorted.len()]);
    for (values, source) in sorted.into_iter().zip(&surface.sources) {
        shares[source.face().index()] = scale(values, 1.0 / range);
    }
    (shares, unit * range)
}
