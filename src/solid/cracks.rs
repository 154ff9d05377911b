//! Seals the narrow gaps between open edges that were meant to be one.

use super::close::drop_zero_area_faces;
use super::junctions::{find_stops, sort_along, split_faces};
use crate::exact::vector::{distance_to_segment, length, nearest_share, sub};
use crate::mesh::edges::Edges;
use crate::mesh::sets::Sets;
use crate::mesh::surface::{Surface, has_three_corners};
use crate::spatial::{Bounds, Index, Query};

/// The widths tried in turn, as shares of the mesh's size, so that the closest match wins.
const WIDTHS: [f64; 4] = [1e-6, 1e-5, 1e-4, 2e-3];

/// A crack is narrower than this share of the edges along it. Anything wider is a hole.
const NARROW: f64 = 0.2;

#[derive(Default)]
pub struct Sealed {
    pub welded: usize,
    pub stitched: usize,
}

pub fn seal(surface: &mut Surface) -> Sealed {
    let size = Bounds::of(surface.points.iter().copied()).size();
    let mut sealed = Sealed::default();
    for width in WIDTHS.map(|share| share * size) {
        sealed.welded += weld(surface, width);
    }
    for width in WIDTHS.map(|share| share * size) {
        sealed.stitched += stitch(surface, width);
    }
    drop_zero_area_faces(surface);
    sealed
}

/// The edges with an odd number of faces, whichever way those run, and the tip of one such face.
fn loose_edges(surface: &Surface) -> Vec<([u32; 2], u32)> {
    let edges = Edges::of(&surface.triangles, surface.points.len());
    let loose = edges.iter().filter(|sides| sides.len() % 2 == 1).map(|sides| sides[0]);
    loose
        .map(|side| {
            (
                side.ends,
                surface.triangles[side.face as usize]
                    .iter()
                    .fold(side.ends[0] ^ side.ends[1], |tip, corner| tip ^ corner),
            )
        })
        .collect()
}

fn weld(surface: &mut Surface, width: f64) -> usize {
    let points = &surface.points;
    let mut radii = vec![f64::NAN; points.len()];
    for ([a, b], _) in loose_edges(surface) {
        let radius = width.min(NARROW * length(sub(points[a as usize], points[b as usize])));
        for end in [a, b] {
            radii[end as usize] = radii[end as usize].min(radius);
        }
    }
    let loose: Vec<usize> = (0..points.len()).filter(|&vertex| !radii[vertex].is_nan()).collect();
    let index = Index::of_boxes(loose.len(), |item| Bounds::at(points[loose[item]]));
    let mut sets = Sets::new(points.len());
    for &vertex in &loose {
        index.for_each(&Query::within(Bounds::at(points[vertex]).grown(radii[vertex])), |item| {
            let other = loose[item];
            if length(sub(points[vertex], points[other])) <= radii[vertex].min(radii[other]) {
                sets.join(vertex as u32, other as u32);
            }
        });
    }
    let numbers: Vec<u32> = (0..points.len() as u32).map(|vertex| sets.find(vertex)).collect();
    surface.renumber(&numbers);
    surface.retain(|_, triangle| has_three_corners(triangle));
    numbers.iter().zip(0..).filter(|&(&number, vertex)| number != vertex).count()
}

fn stitch(surface: &mut Surface, width: f64) -> usize {
    let loose = loose_edges(surface);
    let edges: Vec<[u32; 2]> = loose.iter().map(|&(ends, _)| ends).collect();
    let place = |vertex: u32| surface.points[vertex as usize];
    let stops = find_stops(&edges, place, width, |edge, stops| {
        let [from, to] = edge.map(place);
        let tip = edges.binary_search(&edge).map_or(edge[0], |found| loose[found].1);
        // The edge bends by less than its face is high, so the face does not fold over.
        let room = width.min(NARROW * distance_to_segment(from, to, place(tip)));
        stops.retain(|&stop| {
            let (share, gap) =
                (nearest_share(from, to, place(stop)), distance_to_segment(from, to, place(stop)));
            stop != tip && gap <= room && gap < NARROW * share.min(1.0 - share) * length(sub(to, from))
        });
        sort_along(&surface.points, edge, stops);
    });
    split_faces(surface, &stops)
}
