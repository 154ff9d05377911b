//! Makes axis-aligned regions that are within the radius of each other exactly coplanar.
//!
//! Welding alone would close the step between them too, but would leave one of them slightly tilted.

use super::snap_mesh::SnapMesh;
use crate::bvh::{Bounds, IndirectBvh, Query};
use crate::engine::contact::level_axes;
use crate::engine::prepare::BodyId;
use crate::mesh::disjoint_sets::DisjointSets;
use crate::mesh::id::{Id, VertexId};
use crate::mesh::surface::{Surface, Triangle, corners_of};

/// Faces that are perpendicular to one axis, and connected through their corners.
struct Region {
    /// Its lowest vertex, which stands for it.
    root: VertexId,
    body: BodyId,
    radius: f64,
    /// Those of its faces in contact.
    bounds: Bounds,
}

/// Each region moves onto the nearby one of the earliest body. Returns how far each vertex moved, or nothing
/// if none did.
pub fn align(mesh: &mut SnapMesh, surface: &Surface) -> Vec<f64> {
    let mut shifts = Vec::new();
    for axis in 0..3 {
        let is_level =
            |triangle: &&Triangle| level_axes(&corners_of(&mesh.points, **triangle)) >> axis & 1 == 1;
        let is_in_contact = |triangle: &&Triangle| triangle.iter().all(|&corner| mesh.has_radius(corner));
        let in_contact: Vec<Triangle> =
            surface.triangles.iter().filter(is_in_contact).filter(is_level).copied().collect();
        if !has_near_levels(mesh, &in_contact, axis) {
            continue;
        }
        let mut sets = DisjointSets::new(mesh.points.len());
        for &[a, b, c] in surface.triangles.iter().filter(is_level) {
            sets.join(a, b);
            sets.join(a, c);
        }
        let new_levels = new_levels(mesh, &regions(mesh, &in_contact, &mut sets), axis);
        shifts.resize(mesh.points.len(), 0.0f64);
        for vertex in VertexId::range(0..mesh.points.len()) {
            if let Some(level) = new_levels[sets.find(vertex)] {
                shifts[vertex] = libm::hypot(
                    shifts[vertex],
                    std::mem::replace(&mut mesh.points[vertex][axis], level) - level,
                );
            }
        }
    }
    shifts
}

/// A quick test that usually shows that there is nothing to do.
fn has_near_levels(mesh: &SnapMesh, faces: &[Triangle], axis: usize) -> bool {
    let radius = mesh.radius(faces.as_flattened()).axis_aligned;
    let mut levels: Vec<f64> = faces.iter().map(|&[corner, ..]| mesh.points[corner][axis]).collect();
    levels.sort_unstable_by(f64::total_cmp);
    levels.windows(2).any(|pair| pair[0] != pair[1] && pair[1] - pair[0] <= radius)
}

/// The regions that the faces belong to, those of earlier bodies first.
fn regions(mesh: &SnapMesh, faces: &[Triangle], sets: &mut DisjointSets<VertexId>) -> Vec<Region> {
    let mut corners: Vec<_> =
        faces.as_flattened().iter().map(|&corner| (sets.find(corner), corner)).collect();
    corners.sort_unstable();
    let region = |own: &[(VertexId, VertexId)]| {
        let vertices = || own.iter().map(|&(_, corner)| &mesh.vertices[corner]);
        Region {
            root: own[0].0,
            body: vertices().map(|vertex| vertex.body).fold(BodyId::NONE, BodyId::min),
            radius: vertices().map(|vertex| vertex.radius.axis_aligned).fold(0.0, f64::max),
            bounds: Bounds::of(own.iter().map(|&(_, corner)| mesh.points[corner])),
        }
    };
    let mut regions: Vec<Region> = corners.chunk_by(|a, b| a.0 == b.0).map(region).collect();
    regions.sort_by_key(|region| region.body);
    regions
}

/// For the root of each region that moves, its new coordinate. A region that has moved draws its own
/// neighbours along, if they are within the radius of its new place.
fn new_levels(mesh: &SnapMesh, regions: &[Region], axis: usize) -> Vec<Option<f64>> {
    let bvh = IndirectBvh::of_boxes(regions.len(), |region| regions[region].bounds);
    let (mut levels, mut is_settled) = (vec![None; mesh.points.len()], vec![false; regions.len()]);
    for (first, leader) in regions.iter().enumerate() {
        if std::mem::replace(&mut is_settled[first], true) {
            continue;
        }
        let (level, mut stack) = (leader.bounds.low[axis], vec![leader]);
        while let Some(from) = stack.pop() {
            let reach = from.bounds.grown(from.radius);
            bvh.for_each(&Query::within(reach), |index| {
                let other = &regions[index];
                let gap = (other.bounds.low[axis] - level).abs();
                let is_own_step = gap > 0.0 && other.body == leader.body && other.body != BodyId::NONE;
                if !is_settled[index] && !is_own_step && gap <= other.radius && reach.overlaps(&other.bounds)
                {
                    (is_settled[index], levels[other.root]) = (true, Some(level));
                    stack.push(other);
                }
            });
        }
    }
    levels
}
