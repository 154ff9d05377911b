//! Joins parts that touch and cannot be moved apart. A bridge is a prism, a few ulp thick, around each edge
//! and each point where they touch. It makes the surface manifold there.

use super::rounded_mesh::RoundedMesh;
use super::verify::Faults;
use crate::exact::vector::{Vector, add, cross, distance, major_axis, scale, sub, unit};
use crate::mesh::edges::EdgeTable;
use crate::mesh::id::{Id, SourceFace, VertexId};
use crate::mesh::weld::first_of_equals;

/// Adds bridges with this radius, in ulp. They overlap the mesh, which must then be united with itself.
pub fn add_bridges(mesh: &mut RoundedMesh, faults: &Faults, radius: f64) {
    let mut faulty = mesh.submesh(faults.faces.clone());
    let firsts = first_of_equals(&faulty.points);
    faulty.triangles.as_flattened_mut().iter_mut().for_each(|corner| *corner = firsts[*corner]);
    let edges = EdgeTable::of(&faulty.triangles, firsts.len());
    let mut axes: Vec<[VertexId; 2]> =
        edges.iter().filter(|edge| edge.len() > 2).map(|edge| edge[0].ends).collect();
    for (vertex, &first) in VertexId::enumerate(&firsts) {
        if vertex != first && !axes.as_flattened().contains(&first) {
            axes.push([first; 2]);
        }
    }
    let source = mesh.surface.sources[faults.faces[0]].for_added_face();
    let radius = radius * faults.ulps(mesh).into_iter().fold(0.0, f64::max);
    for ends in axes {
        let displacement =
            ends.map(|end| mesh.displacements[faulty.vertices[end]]).into_iter().fold(0.0, f64::max);
        add_prism(mesh, ends.map(|end| faulty.points[end]), radius, displacement, source);
    }
}

/// Adds a square prism with pointed ends around a segment, which may be a single point.
fn add_prism(
    mesh: &mut RoundedMesh,
    [from, to]: [Vector; 2],
    radius: f64,
    displacement: f64,
    source: SourceFace,
) {
    let along = unit(sub(to, from)).unwrap_or([0.0, 0.0, 1.0]);
    let mut other_axis = [0.0; 3];
    other_axis[(major_axis(along) + 1) % 3] = 1.0;
    let u = unit(cross(along, other_axis)).unwrap_or(other_axis);
    let square = [u, cross(along, u), scale(u, -1.0), cross(u, along)];
    let around = |centre: Vector| square.map(|direction| add(centre, scale(direction, radius)));
    let tips = [sub(from, scale(along, radius)), add(to, scale(along, radius))];

    let first = mesh.surface.points.len();
    for point in around(from).into_iter().chain(around(to)).chain(tips) {
        let rounded = mesh.precision.round(point);
        mesh.add_vertex(rounded, displacement + radius + distance(rounded, point));
    }
    for (a, b) in [(0, 1), (1, 2), (2, 3), (3, 0)] {
        for triangle in [[8, b, a], [a, b, b + 4], [a, b + 4, a + 4], [9, a + 4, b + 4]] {
            mesh.surface.push(triangle.map(|corner| VertexId::new(first + corner)), source);
        }
    }
}
