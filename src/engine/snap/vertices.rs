//! Welds vertices that lie within the radius of each other.
//!
//! Each vertex, in order of precedence, takes those around it that are still free. It stays where it is, so a
//! row of close vertices does not shrink to one point.

use rayon::prelude::*;

use super::snap_mesh::SnapMesh;
use crate::bvh::{Bounds, Query};
use crate::engine::prepare::BodyId;
use crate::exact::vector::distance;
use crate::mesh::id::{Id, VertexId};

pub fn weld(mesh: &mut SnapMesh) {
    let (active, bvh) = mesh.active_vertices();
    let neighbours_of = |&vertex: &VertexId| {
        let (point, radius, mut near) =
            (mesh.points[vertex], mesh.vertices[vertex].radius.slanted, Vec::new());
        bvh.for_each(&Query::within(Bounds::at(point).grown(radius)), |item| {
            let other = active[item];
            if other != vertex
                && distance(point, mesh.points[other]) <= radius
                && mesh.may_snap(&[vertex], &[other])
            {
                near.push(other);
            }
        });
        near.sort_by(|&a, &b| distance(point, mesh.points[a]).total_cmp(&distance(point, mesh.points[b])));
        (!near.is_empty()).then_some((vertex, near))
    };
    let mut groups: Vec<_> = active.par_iter().with_min_len(256).filter_map(neighbours_of).collect();
    // The inputs' own corners stay rather than new vertices, and those of earlier bodies first.
    groups.sort_by_key(|&(vertex, _)| mesh.vertices[vertex].body);

    let (mut leaders, mut bodies) = (vec![VertexId::NONE; mesh.points.len()], Vec::new());
    for (leader, near) in groups {
        if leaders[leader] != VertexId::NONE {
            continue;
        }
        leaders[leader] = leader;
        bodies.clear();
        for other in near {
            let member = mesh.vertices[other];
            if leaders[other] == VertexId::NONE && !bodies.contains(&member.body) {
                leaders[other] = leader;
                bodies.extend((member.body != BodyId::NONE).then_some(member.body));
                mesh.welded.push([other, leader]);
                mesh.vertices[leader].body = BodyId::NONE;
            }
        }
    }
    let leader_of =
        |vertex: VertexId| if leaders[vertex] == VertexId::NONE { vertex } else { leaders[vertex] };
    mesh.faces.par_iter_mut().with_min_len(1024).for_each(|face| {
        let corners = face.corners.map(leader_of);
        if corners != face.corners {
            let moves = [0, 1, 2].map(|i| distance(mesh.points[corners[i]], mesh.points[face.corners[i]]));
            *face = face.replaced(corners, moves.into_iter().fold(0.0, f64::max));
        }
    });
    mesh.remove_void_faces();
}
