//! T-junctions: vertices that lie along an open edge.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::exact::vector::{Vector, dot, major_axis, sub};
use crate::exact::{Sign, collinear};
use crate::mesh::edges::Edges;
use crate::mesh::surface::{Surface, edges, starting_at};
use crate::spatial::{Bounds, Index, Query};

/// For edges with the lower vertex first, the vertices along them, in order.
pub type Stops = FxHashMap<[u32; 2], Vec<u32>>;

/// Offers each of the `open` edges those ends of the others that lie within `margin` of it. `select`
/// keeps the ones that are on it, and sorts them.
pub fn find_stops(
    open: &[[u32; 2]],
    place: impl Fn(u32) -> Vector + Sync,
    margin: f64,
    select: impl Fn([u32; 2], &mut Vec<u32>) + Sync,
) -> Stops {
    let mut vertices = open.as_flattened().to_vec();
    vertices.sort_unstable();
    vertices.dedup();
    let index = Index::of_boxes(vertices.len(), |item| Bounds::at(place(vertices[item])));
    let stops_on = |&edge: &[u32; 2]| {
        let mut stops = Vec::new();
        index.for_each(&Query::along(&edge.map(&place), margin), |item| {
            stops.extend(Some(vertices[item]).filter(|vertex| !edge.contains(vertex)));
        });
        select(edge, &mut stops);
        (!stops.is_empty()).then_some((edge, stops))
    };
    open.par_iter()
        .with_min_len(16)
        .with_max_len(64)
        .filter_map(stops_on)
        .collect::<Vec<_>>()
        .into_iter()
        .collect()
}

/// The stops from one end of an edge to the other, if it has any.
pub fn stops_between(stops: &Stops, [from, to]: [u32; 2]) -> Option<Vec<u32>> {
    let mut along = stops.get(&[from.min(to), from.max(to)])?.clone();
    if from > to {
        along.reverse();
    }
    Some(along)
}

pub fn open_edges(surface: &Surface) -> Vec<[u32; 2]> {
    Edges::of(&surface.triangles, surface.points.len()).open().map(|sides| sides[0].ends).collect()
}

/// Splits open edges at the vertices that lie exactly on them, and tells how many those were.
pub fn stitch_exactly(surface: &mut Surface) -> usize {
    let place = |vertex: u32| surface.points[vertex as usize];
    let stops = find_stops(&open_edges(surface), place, 0.0, |edge, stops| {
        let [from, to] = edge.map(place);
        let axis = major_axis(sub(to, from));
        stops.retain(|&stop| {
            let at = place(stop);
            Sign::between(at[axis], from[axis]).opposes(Sign::between(at[axis], to[axis]))
                && collinear([from, to, at])
        });
        let way = (to[axis] - from[axis]).signum();
        stops.sort_by(|&a, &b| (way * place(a)[axis]).total_cmp(&(way * place(b)[axis])));
    });
    split_faces(surface, &stops)
}

/// Sorts vertices by how far along an edge they are.
pub fn sort_along(points: &[Vector], [from, to]: [u32; 2], stops: &mut [u32]) {
    let way = sub(points[to as usize], points[from as usize]);
    let progress = |stop: u32| dot(sub(points[stop as usize], points[from as usize]), way);
    stops.sort_by(|&a, &b| progress(a).total_cmp(&progress(b)));
}

/// Fans each face out over the stops on its edges, and tells how many stops there were.
pub fn split_faces(surface: &mut Surface, stops: &Stops) -> usize {
    if stops.is_empty() {
        return 0;
    }
    let faces = std::mem::take(&mut surface.triangles).into_iter().zip(std::mem::take(&mut surface.sources));
    for (whole, source) in faces {
        let mut parts = vec![whole];
        for edge in edges(whole) {
            let Some(along) = stops_between(stops, edge) else { continue };
            let Some(part) = parts.iter().position(|&part| edges(part).contains(&edge)) else { continue };
            let [from, to, tip] = starting_at(parts.swap_remove(part), edge[0]);
            let path = [&[from][..], &along, &[to]].concat();
            parts.extend(path.windows(2).map(|ends| [ends[0], ends[1], tip]));
        }
        parts.into_iter().for_each(|part| surface.push(part, source));
    }
    stops.values().map(Vec::len).sum()
}
