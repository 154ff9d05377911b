//! A constrained triangulation of any facet: holes, slits and loose points included.

use super::flips::Triangulation;
use super::triangulate::View;
use crate::exact::vector::across;
use crate::exact::{Estimate, Sign};
use crate::grid::nearest_integer;
use crate::mesh::surface::Triangle;
use crate::spatial::{Bounds, morton_code};
use crate::split::{Id, Site, Spot};

/// Fills what lies on the left of the directed `edges`.
pub fn fill(view: View, spots: &[Spot], edges: &[[u32; 2]], loose: &[u32], out: &mut Vec<Triangle>) {
    let mut vertices: Vec<u32> = edges.as_flattened().iter().chain(loose).copied().collect();
    vertices.sort_unstable();
    vertices.dedup();
    let mut own: Vec<&Spot> = vertices.iter().map(|&vertex| &spots[vertex as usize]).collect();
    let bounds = Bounds::of(own.iter().map(|spot| spot.estimate.at));
    let order = insertion_order(&own, &bounds);
    let frame = frame_around(view, &bounds);
    own.extend(&frame);

    let mut mesh = Triangulation::new(view, own);
    order.into_iter().fold(0, |near, vertex| mesh.insert(vertex, near));
    for edge in edges {
        let [mut from, to] = edge.map(|vertex| vertices.partition_point(|&other| other < vertex) as u32);
        while from != to {
            let reached = mesh.constrain(from, to);
            if reached != to {
                // A vertex on the edge that its other side lacks: this keeps the mesh closed until it is mended.
                out.push([from, to, reached].map(|vertex| vertices[vertex as usize]));
            }
            from = reached;
        }
    }
    mesh.improve();
    mesh.flood(|corners| {
        if let [Some(&a), Some(&b), Some(&c)] = corners.map(|corner| vertices.get(corner as usize)) {
            out.push([a, b, c]);
        }
    });
}

/// Rounds that grow fourfold, each along a curve: walks are short, and few flips follow each insertion.
fn insertion_order(spots: &[&Spot], bounds: &Bounds) -> Vec<u32> {
    let cells_per_unit = 1024.0 / bounds.size();
    let key = |vertex: u32| {
        let round = (vertex + 1).wrapping_mul(0x9e37_79b9).leading_zeros() / 2;
        let place = morton_code(bounds, cells_per_unit, spots[vertex as usize].estimate.at);
        u64::from((15 - round.min(15)) << 27 | place >> 3) << 32 | u64::from(vertex)
    };
    let mut keys: Vec<u64> = (0..spots.len() as u32).map(key).collect();
    keys.sort_unstable();
    keys.into_iter().map(|key| key as u32).collect()
}

/// Three grid points around everything, counter-clockwise.
fn frame_around(view: View, bounds: &Bounds) -> [Spot; 3] {
    let ([u, v], size) = (across(view.axis), bounds.size() + 2.0 + 1e-12 * bounds.reach());
    let [a, b, c] = [[-4.1, -3.3], [5.3, -2.9], [-0.7, 6.1]].map(|[x, y]| {
        let mut at = bounds.centre();
        (at[u], at[v]) = (at[u] + x * size, at[v] + y * size);
        Spot { site: Site::Vertex(Id::default()), estimate: Estimate::exactly(at.map(nearest_integer)) }
    });
    if view.turn([&a, &b, &c]) == Sign::Positive { [a, b, c] } else { [a, c, b] }
}
