//! Joins sheets that cannot be moved apart, with a thin rod along each edge and at each point where they touch.

use super::draft::Draft;
use super::edits::units;
use super::faults::Faults;
use crate::exact::vector::{Vector, add, cross, major_axis, scale, sub, unit};
use crate::mesh::edges::Edges;
use crate::mesh::surface::{BORROWED, first_of_equals};

/// Adds rods of this radius, in ulp. They overlap the mesh, which must then be united with itself.
pub fn add_rods(draft: &mut Draft, faults: &Faults, radius: f64) {
    let mut excerpt = draft.excerpt(faults.faces.clone());
    let firsts = first_of_equals(&excerpt.points);
    excerpt.triangles.as_flattened_mut().iter_mut().for_each(|corner| *corner = firsts[*corner as usize]);
    let edges = Edges::of(&excerpt.triangles, firsts.len());
    let mut rods: Vec<[u32; 2]> =
        edges.iter().filter(|sides| sides.len() > 2).map(|sides| sides[0].ends).collect();
    for (vertex, &first) in (0..).zip(&firsts) {
        if vertex != first && !rods.as_flattened().contains(&first) {
            rods.push([first; 2]);
        }
    }
    let source = draft.surface.sources[faults.faces[0] as usize] | BORROWED;
    let size = radius * units(draft, faults).into_iter().fold(0.0, f64::max);
    for ends in rods {
        add_rod(draft, ends.map(|end| excerpt.points[end as usize]), size, source);
    }
}

/// A square prism with pointed ends.
fn add_rod(draft: &mut Draft, [from, to]: [Vector; 2], radius: f64, source: u32) {
    let along = unit(sub(to, from)).unwrap_or([0.0, 0.0, 1.0]);
    let mut aside = [0.0; 3];
    aside[(major_axis(along) + 1) % 3] = 1.0;
    let u = unit(cross(along, aside)).unwrap_or(aside);
    let ring = [u, cross(along, u), scale(u, -1.0), cross(u, along)];
    let around = |centre: Vector| ring.map(|way| add(centre, scale(way, radius)));
    let tips = [sub(from, scale(along, radius)), add(to, scale(along, radius))];

    let first = draft.surface.points.len() as u32;
    for point in around(from).into_iter().chain(around(to)).chain(tips) {
        draft.surface.points.push(draft.precision.round(point));
        draft.drift.push(radius);
    }
    for (a, b) in [(0, 1), (1, 2), (2, 3), (3, 0)] {
        for triangle in [[8, b, a], [a, b, b + 4], [a, b + 4, a + 4], [9, a + 4, b + 4]] {
            draft.surface.push(triangle.map(|corner| first + corner), source);
        }
    }
}
