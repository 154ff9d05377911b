//! Parts a surface into shells, and chooses which faces belong together at an edge that has more than two.
//!
//! The surface is cut at those edges, and the components are joined again where their rims cancel, the best fit
//! first. So a body stays whole, whatever else ends on its edges. The choice is a heuristic.

use rustc_hash::FxHashMap;

use super::{Solid, roles};
use crate::exact::vector::distance;
use crate::mesh::disjoint_sets::DisjointSets;
use crate::mesh::edges::{EdgeTable, HalfEdge, imbalance};
use crate::mesh::id::FaceId;
use crate::mesh::surface::Surface;
use crate::validate::shells::{ShellId, Shells};
use crate::validate::stars::StarKind;

/// At an edge with more faces than this, components are paired as they come, since choosing takes quadratic time.
const MAX_FACES_TO_CHOOSE_AMONG: usize = 16;

/// In the usual cases the patches are the shells, and are cheaper to find.
pub fn of_solid(solid: &Solid, stars: &[StarKind]) -> Shells {
    let patches = roles::patches(solid, stars, |_| true);
    let count = patches.first_faces.len();
    if count == 1 || stars.iter().all(|&star| star == StarKind::Embedded) {
        return Shells {
            of_face: patches.of_face.into_iter().map(|patch| ShellId(patch.0)).collect(),
            count,
        };
    }
    find(&solid.surface)
}

/// Each shell of a closed surface is closed. Neighbours that face opposite ways are not joined.
pub fn find(surface: &Surface) -> Shells {
    let edges = EdgeTable::of(&surface.triangles, surface.points.len());
    let mut sets = DisjointSets::new(surface.triangles.len());
    let is_manifold = |edge: &&[HalfEdge]| edge.len() == 2 && imbalance(edge) == 0;
    edges.iter().filter(is_manifold).for_each(|edge| sets.join(edge[0].face, edge[1].face));
    let borders: Vec<&[HalfEdge]> = edges.iter().filter(|edge| !is_manifold(edge)).collect();

    for (pair, border) in candidates(surface, &borders, &mut sets) {
        let [first, second] = pair.map(|face| sets.find(face));
        let [ascending, descending] = open_at(borders[border], &mut sets);
        if ascending.contains(&first) && descending.contains(&second)
            || ascending.contains(&second) && descending.contains(&first)
        {
            sets.join(first, second);
        }
    }
    // Joining can leave a component open at an edge where it was not before, so the rest is paired as it comes.
    let mut is_done = false;
    while !std::mem::replace(&mut is_done, true) {
        for border in borders.iter().filter(|edge| edge.len() > 2) {
            let [ascending, descending] = open_at(border, &mut sets);
            for (first, second) in ascending.into_iter().zip(descending) {
                sets.join(first, second);
                is_done = false;
            }
        }
    }
    let (of_face, count) = sets.labels();
    Shells { of_face, count }
}

/// The components that have more half-edges ascending at an edge, and those that have more descending.
fn open_at(edge: &[HalfEdge], sets: &mut DisjointSets<FaceId>) -> [Vec<FaceId>; 2] {
    let mut halves: Vec<_> =
        edge.iter().map(|&half| HalfEdge { face: sets.find(half.face), ..half }).collect();
    halves.sort_unstable();
    let components = halves.chunk_by(|a, b| a.face == b.face);
    [1, -1].map(|sign| {
        components.clone().filter(|own| imbalance(own) * sign > 0).map(|own| own[0].face).collect()
    })
}

/// The pairs of components whose rims cancel somewhere, each with one such border. Those that share the greatest
/// part of their rims come first, and among equals the largest.
fn candidates(
    surface: &Surface,
    borders: &[&[HalfEdge]],
    sets: &mut DisjointSets<FaceId>,
) -> Vec<([FaceId; 2], usize)> {
    let (mut rims, mut areas) = (vec![0.0; surface.triangles.len()], vec![0.0; surface.triangles.len()]);
    surface.faces().for_each(|face| areas[sets.find(face)] += surface.area_of(face));
    let mut shared: FxHashMap<[FaceId; 2], (f64, usize)> = FxHashMap::default();
    for (border, edge) in borders.iter().enumerate() {
        let length = distance(surface.points[edge[0].ends[0]], surface.points[edge[0].ends[1]]);
        let [ascending, descending] = open_at(edge, sets);
        ascending.iter().chain(&descending).for_each(|&component| rims[component] += length);
        for first in ascending.into_iter().filter(|_| edge.len() <= MAX_FACES_TO_CHOOSE_AMONG) {
            for &second in &descending {
                shared.entry([first.min(second), first.max(second)]).or_insert((0.0, border)).0 += length;
            }
        }
    }
    let rank = |(pair @ [a, b], (length, border)): ([FaceId; 2], (f64, usize))| {
        (length / (rims[a] + rims[b]), areas[a] + areas[b], pair, border)
    };
    let mut ranked: Vec<_> = shared.into_iter().map(rank).collect();
    ranked.sort_by(|a, b| b.0.total_cmp(&a.0).then(b.1.total_cmp(&a.1)).then(a.2.cmp(&b.2)));
    ranked.into_iter().map(|(.., pair, border)| (pair, border)).collect()
}
