//! Gives sheets that touch vertices of their own, so that by its indices every edge has two faces.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::exact::vector::flatten;
use crate::exact::{Sign, orient2d, orient3d};
use crate::mesh::edges::{Edges, Side};
use crate::mesh::surface::{Surface, edges};
use crate::solid::pair::view_of;

/// Half-edge `3t + i` runs from corner `i` of triangle `t` to the next.
struct Twins(FxHashMap<u32, u32>);

impl Twins {
    fn pair(&mut self, a: u32, b: u32) {
        self.0.extend([(a, b), (b, a)]);
    }

    /// The half-edges that leave the same vertex within one sheet.
    fn fan(&self, first: u32) -> impl Iterator<Item = u32> {
        let onward = move |&edge: &u32| {
            self.0.get(&(edge - edge % 3 + (edge + 2) % 3)).copied().filter(|&edge| edge != first)
        };
        std::iter::successors(Some(first), onward)
    }
}

/// Adds a copy of a vertex for each further sheet at it. Tells which vertex each added point copies.
/// The surface must be closed, and have a single sheet at each vertex that is not `doubtful`.
pub fn part(surface: &mut Surface, doubtful: &[bool]) -> Vec<u32> {
    let (vertices, doubtful) = (doubtful.len(), |vertex: u32| doubtful[vertex as usize]);
    let all = surface.triangles.iter().flat_map(|&triangle| edges(triangle)).zip(0..);
    let sides: Vec<Side> = all
        .filter(|&([a, b], _)| doubtful(a) || doubtful(b))
        .map(|(ends, edge)| Side::new(ends, edge))
        .collect();
    let grouped = Edges::group(sides.iter().copied(), vertices);

    let mut twins = Twins(FxHashMap::default());
    let mut pinched = Vec::new();
    for sides in grouped.iter() {
        let pairs = if let [a, b] = sides { vec![[a.face, b.face]] } else { wedges(surface, sides) };
        pairs.iter().for_each(|&[a, b]| twins.pair(a, b));
        pinched.extend((pairs.len() > 1).then_some(pairs));
    }
    // Two wedges that are one sheet at both ends would still share their edge. Exchanging their faces
    // parts the gaps between them instead, and splits both fans.
    for mut pairs in pinched {
        for (i, j) in (1..pairs.len()).flat_map(|j| (0..j).map(move |i| (i, j))) {
            if (0..2).all(|end| twins.fan(pairs[i][end]).any(|edge| edge == pairs[j][end])) {
                (pairs[i][1], pairs[j][1]) = (pairs[j][1], pairs[i][1]);
                [i, j].into_iter().for_each(|pair| twins.pair(pairs[pair][0], pairs[pair][1]));
            }
        }
    }

    let (mut visited, mut taken, mut originals) = (FxHashSet::default(), FxHashSet::default(), Vec::new());
    for side in &sides {
        let [vertex, _] = side.directed();
        if !doubtful(vertex) || visited.contains(&side.face) {
            continue;
        }
        let mut own = vertex;
        if !taken.insert(vertex) {
            own = surface.points.len() as u32;
            surface.points.push(surface.points[vertex as usize]);
            originals.push(vertex);
        }
        for edge in twins.fan(side.face) {
            visited.insert(edge);
            surface.triangles.as_flattened_mut()[edge as usize] = own;
        }
    }
    originals
}

/// Pairs the half-edges along one edge that have the same wedge of solid between them, the falling one first.
fn wedges(surface: &Surface, sides: &[Side]) -> Vec<[u32; 2]> {
    let [a, b] = sides[0].ends.map(|end| surface.points[end as usize]);
    let tip = |side: &Side| surface.corners(side.face as usize / 3)[(side.face as usize + 2) % 3];
    let start = tip(&sides[0]);
    let (axis, turn) = view_of([a, b, start]);
    let sector = |side: &Side| match orient3d(a, b, start, tip(side)) {
        Sign::Zero if orient2d(flatten(a, axis), flatten(b, axis), flatten(tip(side), axis)) == turn => 0,
        Sign::Positive => 1,
        Sign::Zero => 2,
        Sign::Negative => 3,
    };
    // Counter-clockwise about the edge, the solid lies after a falling face and before a rising one.
    let mut sorted: Vec<(u8, Side)> = sides.iter().map(|side| (sector(side), *side)).collect();
    sorted.sort_by(|p, q| {
        let within = || if p.0 % 2 == 1 { orient3d(a, b, tip(&q.1), tip(&p.1)) } else { Sign::Zero };
        p.0.cmp(&q.0).then_with(|| within().ordering())
    });
    let first_falling = sorted.iter().position(|(_, side)| !side.rising).unwrap_or(0);
    sorted.rotate_left(first_falling);
    let of_kind = |rising: bool| {
        sorted.iter().filter(move |(_, side)| side.rising == rising).map(|(_, side)| side.face)
    };
    of_kind(false).zip(of_kind(true)).map(<[u32; 2]>::from).collect()
}
