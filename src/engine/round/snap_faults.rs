//! Mends many faults at once, by [snapping](crate::engine::snap) the faces around them within a few ulp.
//!
//! Rounding crumples a film or a crack that is thinner than an ulp, so that most of its faces cross. Snapping
//! removes it whole, where edits would take it apart one edge at a time.

use super::rounded_mesh::RoundedMesh;
use super::verify::Faults;
use crate::engine::attributes::AttributeTransfer;
use crate::engine::contact::Radius;
use crate::engine::prepare::BodyId;
use crate::engine::snap::{Budget, snap};
use crate::exact::vector::{distance, greater};
use crate::mesh::id::{Id, VertexId};

/// `radius` is in ulp.
pub fn snap_faults(mesh: &mut RoundedMesh, faults: &Faults, radius: f64, attributes: &AttributeTransfer) {
    let ulps = faults.ulps(mesh);
    let largest = radius * ulps.iter().copied().fold(0.0, greater);
    let mut radii = vec![Radius::default(); mesh.surface.points.len()];
    for face in mesh.faces_near(&faults.faces, largest) {
        let corners = mesh.surface.triangles[face];
        let own = faults
            .faces
            .binary_search(&face)
            .map_or_else(|_| mesh.ulp_at(corners.into_iter()), |fault| ulps[fault]);
        // Axis-aligned faces that are apart do not cross, so they stay where they are.
        let own = Radius { slanted: (radius * own).min(largest), axis_aligned: 0.0 };
        corners.into_iter().for_each(|corner| radii[corner] = radii[corner].max(own));
    }
    let (limit, count) = (mesh.next_displacement_limit(), mesh.surface.points.len());
    let budget = Budget { displacements: &mesh.displacements, limit };
    let snapped = snap(&mut mesh.surface, radii, budget, |_| BodyId::NONE, attributes);
    let points = mesh.surface.points.clone();
    mesh.surface.points.truncate(count);
    for (vertex, &changed) in VertexId::enumerate(&snapped.changed) {
        let rounded = mesh.precision.round(points[vertex]);
        if vertex.index() == mesh.surface.points.len() {
            mesh.add_vertex(rounded, 0.0);
        }
        if let Some(displacement) = changed {
            mesh.displacements[vertex] =
                mesh.displacements[vertex].max(displacement + distance(rounded, points[vertex]));
            mesh.unverified[vertex] = true;
        }
    }
    mesh.removed_displacement = mesh.removed_displacement.max(snapped.largest_shift);
    (mesh.may_have_wrong_winding, mesh.may_have_unused_points) = (true, true);
}
