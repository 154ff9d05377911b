//! Removes the new vertices that shape the solid by less than rounding does.
//!
//! Storing a slanted wall bends it along its diagonals. Each later cut would gain a vertex at each such
//! crease, and so the results of a chain of commands would swell.

use rayon::prelude::*;

use super::bench::Bench;
use super::draft::{Draft, GONE};
use crate::Precision;
use crate::exact::vector::{cross, dot, greater, normal, reach, sub};
use crate::mesh::surface::{NONE, corners_of, starting_at};

/// The hub of a larger fan stays.
const MAX_STAR: usize = 32;

/// Candidates in a row lie close together. Lots do not depend on the number of threads.
const FIRST_LOT_SIZE: usize = 128;
const MOST_LOTS: usize = 32;

/// What counts as no shape at all, besides one ulp. Both are in model units.
#[derive(Clone, Copy, Debug)]
pub struct Grain {
    /// What the grid has blurred.
    pub least: f64,
    /// Up to this coordinate, a face's far corners blur it all the way to the origin.
    pub reach: f64,
}

/// The faces that change are verified afterwards, like all others.
pub fn remove(draft: &mut Draft, candidates: &[(u32, bool)], grain: Grain) {
    if candidates.is_empty() {
        return;
    }
    let (mut lot_at, mut on_flush) = (vec![NONE; draft.dirty.len()], vec![false; draft.dirty.len()]);
    for &(vertex, flush) in candidates {
        (lot_at[vertex as usize], on_flush[vertex as usize]) = (0, flush);
    }
    let mut faces = draft.faces_where(|vertex| lot_at[vertex as usize] != NONE);
    let mut left: Vec<usize> = candidates.iter().map(|&(vertex, _)| vertex as usize).collect();
    let (mut lot_size, mut changed) = (FIRST_LOT_SIZE.max(left.len() / MOST_LOTS), false);
    // Lots are thinned side by side. A vertex that shares a face with an earlier lot waits for the next round.
    while !left.is_empty() {
        left.iter().enumerate().for_each(|(rank, &vertex)| lot_at[vertex] = (rank / lot_size) as u32);
        let (lots, waits) = share_out(draft, &faces, &lot_at, left.len().div_ceil(lot_size));
        let is_free = |vertex: usize| lot_at[vertex] != NONE && !waits[vertex];
        let thinned = |faces: Vec<u32>| {
            let mut bench = Bench::of(draft, faces, is_free, is_free);
            thin_out(&mut bench, &on_flush, draft.precision, grain);
            bench
        };
        let benches: Vec<Bench> = lots.into_par_iter().with_max_len(1).map(thinned).collect();
        benches.into_iter().for_each(|bench| changed |= bench.write_back(draft));
        left.iter().for_each(|&vertex| lot_at[vertex] = NONE);
        left.retain(|&vertex| waits[vertex]);
        faces.retain(|&face| {
            let triangle = draft.surface.triangles[face as usize];
            triangle != GONE && triangle.iter().any(|&corner| waits[corner as usize])
        });
        lot_size *= 4;
    }
    if changed {
        draft.sweep();
    }
}

/// Gives each face to the first lot at its corners, and tells which vertices of other lots must wait for that.
fn share_out(draft: &Draft, faces: &[u32], lot_at: &[u32], count: usize) -> (Vec<Vec<u32>>, Vec<bool>) {
    let (mut lots, mut waits) = (vec![Vec::new(); count], vec![false; lot_at.len()]);
    for &face in faces {
        let corners = draft.surface.triangles[face as usize].map(|corner| corner as usize);
        let first = corners.iter().fold(NONE, |first, &corner| first.min(lot_at[corner]));
        corners
            .iter()
            .for_each(|&corner| waits[corner] |= (lot_at[corner] != first) & (lot_at[corner] != NONE));
        lots[first as usize].push(face);
    }
    (lots, waits)
}

fn thin_out(bench: &mut Bench, on_flush: &[bool], precision: Precision, grain: Grain) {
    for from in 0..bench.points.len() as u32 {
        let star = &bench.stars[from as usize];
        if !bench.free[from as usize] || star.len() > MAX_STAR {
            continue;
        }
        let neighbours = star.iter().map(|&face| starting_at(bench.triangles[face as usize], from)[1]);
        let size = |vertex: u32| reach(bench.points[vertex as usize]);
        let farthest = neighbours.clone().map(size).fold(0.0, greater).min(grain.reach);
        let room = precision.ulp(size(from).max(farthest)).max(grain.least);
        // What earlier removals left here counts too, or a gentle curve would be straightened bit by bit.
        let room = room.min(2.0 * room - bench.drift[from as usize]);
        let options = neighbours.filter(|&to| {
            stays_upright(bench, from, to, room, on_flush[bench.vertices[from as usize] as usize])
        });
        let Some((to, shift)) =
            options.into_iter().find_map(|to| Some((to, bench.merger_shift(from, to, room)?)))
        else {
            continue;
        };
        bench.apply(&bench.merger(from, to));
        bench.drift[to as usize] = bench.drift[to as usize].max(bench.drift[from as usize] + shift);
    }
}

/// Whether each face that would be dragged along keeps its bearing, and a height of more than `room`.
/// Among the steps between flush faces, one that has no such height now need not gain it.
fn stays_upright(bench: &Bench, from: u32, to: u32, room: f64, among_steps: bool) -> bool {
    bench.stars[from as usize].iter().all(|&face| {
        let triangle = starting_at(bench.triangles[face as usize], from);
        if triangle.contains(&to) {
            return true;
        }
        let ([start, a, b], end) = (corners_of(&bench.points, triangle), bench.points[to as usize]);
        let (before, after) = (normal([start, a, b]), normal([end, a, b]));
        let is_high = |tip, normal| {
            reach(normal)
                > 4.0 * room * greater(greater(reach(sub(a, tip)), reach(sub(b, tip))), reach(sub(a, b)))
        };
        let keeps_bearing = || reach(cross(before, after)) < 0.1 * dot(before, after);
        if is_high(end, after) { keeps_bearing() } else { among_steps && !is_high(start, before) }
    })
}
