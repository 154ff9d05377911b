//! The outlines of the carved faces and of their whole neighbours, over welded vertices.

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::weld::weld;
use super::whole::is_whole;
use crate::exact::vector::reach;
use crate::exact::{Estimate, Sign};
use crate::mesh::edges::{Edges, Side};
use crate::mesh::surface::{NONE, edges, reversed};
use crate::solid::Solid;
use crate::solid::junctions::{find_stops, stops_between};
use crate::split::{Fate, Id, Outlines, Scene, Selection, Site, Spot, Stretch};

/// What is kept of a face and looks one way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Region {
    pub face: Id,
    pub reversed: bool,
}

/// Where the pool's vertices come from.
pub struct Marks {
    /// For each vertex of each solid, its number here, or `NONE`.
    pub originals: Vec<Vec<u32>>,
    /// The vertices that are a corner of a kept input face.
    pub own: Vec<bool>,
    /// The vertices that are new, or shared between solids.
    pub fresh: Vec<bool>,
    /// The vertices on faces that lie nearly flush with another.
    pub on_flush: Vec<bool>,
}

pub struct Pool {
    pub spots: Vec<Spot>,
    pub marks: Marks,
    pub regions: Vec<Region>,
    /// Their `face` is a region. They balance.
    pub edges: Edges,
    /// Edges whose other side is a whole face outside the pool.
    pub sealed: Vec<Side>,
    /// Regions, and points at which something touches them.
    pub loose: Vec<(u32, u32)>,
}

impl Pool {
    /// Marks the whole faces that it takes as carved.
    pub fn gather(scene: Scene, selection: &mut Selection, simplify: bool) -> Self {
        let solids = scene.0.par_iter().zip(&mut selection.fates).enumerate();
        let fringes: Vec<_> =
            solids.map(|(index, (solid, fates))| fringe(solid, index as u32, fates, simplify)).collect();
        let all = || {
            let carved = selection.outlines.iter().map(|outlines| (outlines, &[][..]));
            carved.chain(fringes.iter().map(|(outlines, sealed)| (outlines, &sealed[..])))
        };
        let listed: Vec<&Spot> = all().flat_map(|(outlines, _)| &outlines.spots).collect();
        let (spots, numbers) = weld(scene, &listed);

        let (mut lots, mut rest) = (Vec::new(), &numbers[..]);
        for (outlines, seals) in all() {
            let numbers;
            (numbers, rest) = rest.split_at(outlines.spots.len());
            lots.push(Lot { outlines, seals, numbers });
        }
        let hugging = if selection.has_flush { selection.nearly_flush.as_flattened() } else { &[] };
        let borders = || {
            let (mut regions, mut sides, mut sealed, mut loose) =
                (Vec::new(), Vec::with_capacity(listed.len()), Vec::new(), Vec::new());
            for Lot { outlines, seals, numbers } in &lots {
                for (index, &Stretch { face, reversed, ends }) in outlines.stretches.iter().enumerate() {
                    if regions.last() != Some(&Region { face, reversed }) {
                        regions.push(Region { face, reversed });
                    }
                    let (region, [from, to]) =
                        (regions.len() as u32 - 1, ends.map(|end| numbers[end as usize]));
                    match seals.get(index) {
                        _ if from == to => loose.push((region, from)),
                        Some(true) => sealed.push(Side::new([from, to], region)),
                        _ => sides.push(Side::new([from, to], region)),
                    }
                }
            }
            (regions, stitch(scene, &spots, &sides), sealed, loose)
        };
        let ((regions, edges, sealed, loose), marks) =
            rayon::join(borders, || Marks::of(scene, &lots, spots.len(), hugging));
        Self { spots, marks, regions, edges, sealed, loose }
    }
}

/// Some outlines, which of their stretches are sealed, and the vertex for each of their spots.
struct Lot<'a> {
    outlines: &'a Outlines,
    seals: &'a [bool],
    numbers: &'a [u32],
}

impl Marks {
    fn of(scene: Scene, lots: &[Lot], vertices: usize, hugging: &[Id]) -> Self {
        let mut originals: Vec<Vec<u32>> =
            scene.0.iter().map(|solid| vec![NONE; solid.surface.points.len()]).collect();
        let [mut own, mut fresh, mut on_flush] = [(); 3].map(|()| vec![false; vertices]);
        let flush: FxHashSet<Id> = hugging.iter().copied().collect();
        let mut last_solid = vec![NONE; vertices];
        for Lot { outlines, numbers, .. } in lots {
            for stretches in outlines.stretches.chunk_by(|a, b| a.face == b.face) {
                let face = stretches[0].face;
                let (corners, is_flush) = (scene.corners(face), flush.contains(&face));
                // Every vertex of a region starts one of its stretches.
                for start in stretches.iter().map(|stretch| stretch.ends[0] as usize) {
                    let (estimate, vertex) = (&outlines.spots[start].estimate, numbers[start] as usize);
                    let corner = || corners.iter().position(|&corner| corner == estimate.at);
                    if let Some(corner) = estimate.is_exact().then(corner).flatten() {
                        originals[face.solid as usize][scene.triangle(face)[corner] as usize] = vertex as u32;
                        own[vertex] = true;
                    } else {
                        fresh[vertex] = true;
                    }
                    let other = std::mem::replace(&mut last_solid[vertex], face.solid);
                    fresh[vertex] |= (other != NONE) & (other != face.solid);
                    on_flush[vertex] |= is_flush;
                }
            }
        }
        Self { originals, own, fresh, on_flush }
    }
}

/// The outlines of the whole faces that may share an edge with one that is not, and which of their
/// edges surely do not.
fn fringe(solid: &Solid, index: u32, fates: &mut [Fate], everything: bool) -> (Outlines, Vec<bool>) {
    let (points, triangles) = (&solid.surface.points, &solid.surface.triangles);
    let mut exposed = vec![everything; points.len()];
    for (triangle, _) in triangles.iter().zip(&*fates).filter(|(_, fate)| !is_whole(**fate)) {
        triangle.iter().for_each(|&corner| exposed[corner as usize] = true);
    }
    let (mut outlines, mut sealed) = (Outlines::default(), Vec::new());
    for (face, (&triangle, fate)) in triangles.iter().zip(fates).enumerate() {
        if !is_whole(*fate)
            || triangle.iter().map(|&corner| u8::from(exposed[corner as usize])).sum::<u8>() < 2
        {
            continue;
        }
        let is_reversed = std::mem::replace(fate, Fate::Carved) == Fate::Reversed;
        let (first, face) = (outlines.spots.len() as u32, Id { solid: index, index: face as u32 });
        outlines.spots.extend(triangle.map(|corner| Spot {
            site: Site::Vertex(Id { solid: index, index: corner }),
            estimate: Estimate::exactly(points[corner as usize]),
        }));
        for ends in edges(if is_reversed { reversed([0, 1, 2]) } else { [0, 1, 2] }) {
            sealed.push(ends.iter().any(|&end| !exposed[triangle[end as usize] as usize]));
            outlines.stretches.push(Stretch {
                face,
                reversed: is_reversed,
                ends: ends.map(|end| first + end),
            });
        }
    }
    (outlines, sealed)
}

/// Groups the sides by edge, after splitting them at T-junctions. Those arise where a face does not see
/// the inner edges of another solid's coplanar faces.
fn stitch(scene: Scene, spots: &[Spot], sides: &[Side]) -> Edges {
    let edges = Edges::group(sides.iter().copied(), spots.len());
    let open: Vec<[u32; 2]> = edges.open().map(|sides| sides[0].ends).collect();
    if open.is_empty() {
        return edges;
    }
    let spot = |vertex: u32| &spots[vertex as usize];
    let error =
        open.as_flattened().iter().map(|&vertex| reach(spot(vertex).estimate.error)).fold(0.0, f64::max);
    let stops = find_stops(
        &open,
        |vertex| spot(vertex).estimate.at,
        2.0 * error,
        |edge, stops| {
            if stops.is_empty() {
                return;
            }
            let [from, to] = edge.map(spot);
            let (axis, way) = scene.heading(from, to);
            let precedes = |a: &Spot, b: &Spot| scene.compare(b, a, axis) * way;
            stops.retain(|&stop| {
                let between = precedes(from, spot(stop)) == Sign::Positive
                    && precedes(spot(stop), to) == Sign::Positive;
                between && scene.collinear([from, to, spot(stop)])
            });
            stops.sort_by(|&a, &b| precedes(spot(b), spot(a)).ordering());
        },
    );
    edges.split(|side, parts| {
        let [mut from, to] = side.directed();
        for stop in stops_between(&stops, [from, to]).into_iter().flatten().chain([to]) {
            parts.push(Side::new([std::mem::replace(&mut from, stop), stop], side.face));
        }
    })
}
