//! Finds the faces of one mesh that cross each other.

use std::ops::ControlFlow;

use rayon::prelude::*;

use super::pair;
use super::stars::Star;
use crate::exact::vector::{Vector, normal};
use crate::mesh::surface::{NONE, Triangle, corners_of};
use crate::spatial::{Crowd, Query, Tree};

/// The `wanted` pairs of faces that fail to be plainly apart, the lower face first. All others would stay
/// apart even if their coordinates were rounded to `f64` in other units.
///
/// The triangles are in the order of the tree.
pub fn close_pairs(
    points: &[Vector],
    triangles: &[Triangle],
    tree: &Tree,
    stars: &[Star],
    wanted: impl Fn(usize, usize) -> bool + Sync,
) -> Vec<[u32; 2]> {
    const NODES_A_TASK: usize = 32;
    let search = Search { points, triangles, tree, stars };
    let task = |(task, nodes): (usize, &[_])| {
        let mut candidates = Vec::new();
        let mut pairs = Vec::new();
        for node in (task * NODES_A_TASK..).take(nodes.len()) {
            tree.add_neighbours(node, |face| search.sound_corners(face), triangles, &mut candidates);
            for leaf in tree.leaves_at(node).filter(|&leaf| tree.is_crowded(leaf)) {
                tree.nodes()[leaf].items().for_each(|face| search.around_sliver(face, &mut candidates));
            }
            pairs.extend(candidates.drain(..).filter(|&[a, b]| {
                let (a, b) = (a as usize, b as usize);
                wanted(a, b) && !pair::plainly_apart(points, triangles[a], triangles[b])
            }));
        }
        pairs
    };
    tree.nodes().par_chunks(NODES_A_TASK).enumerate().with_max_len(4).map(task).collect::<Vec<_>>().concat()
}

/// Those of the pairs that meet outside a shared corner or edge. Their faces must have area.
pub fn crossing(points: &[Vector], triangles: &[Triangle], pairs: &[[u32; 2]]) -> Vec<[u32; 2]> {
    let crosses =
        |&[a, b]: &[u32; 2]| pair::cross_exactly(points, triangles[a as usize], triangles[b as usize]);
    pairs.par_iter().copied().with_min_len(128).with_max_len(512).filter(crosses).collect()
}

/// Lists the later faces that may meet a face, and share no sound vertex with it.
struct Search<'a> {
    points: &'a [Vector],
    triangles: &'a [Triangle],
    tree: &'a Tree,
    stars: &'a [Star],
}

impl Search<'_> {
    #[inline(always)]
    fn sound_corners(&self, face: usize) -> Triangle {
        let sound = |corner: u32| if self.stars[corner as usize] == Star::Sound { corner } else { NONE };
        let [a, b, c] = self.triangles[face];
        [sound(a), sound(b), sound(c)]
    }

    fn around_sliver(&self, face: usize, candidates: &mut Vec<[u32; 2]>) {
        let corners = corners_of(self.points, self.triangles[face]);
        let (sound, add) = (self.sound_corners(face), |other| candidates.push([face as u32, other as u32]));
        for_strangers(self.tree, &corners, sound, face as u32 + 1, |other| self.triangles[other], add);
    }
}

/// Offers the faces of a tree, from the `first` on, that may meet a triangle, and have none of its `sound` corners.
#[inline]
pub fn for_strangers(
    tree: &Tree,
    corners: &[Vector; 3],
    sound: Triangle,
    first: u32,
    triangle_at: impl Fn(usize) -> Triangle,
    mut visit: impl FnMut(usize),
) {
    let mut query = Query::near(corners, 0.0).with_slabs(normal(*corners));
    query.first = first;
    let same_fan = |crowd: &Crowd| (0..3).any(|i| sound[i] != NONE && crowd.hub == Some(corners[i]));
    let _ = tree.search(&query, same_fan, |other| {
        if other >= first as usize && !pair::has_any(triangle_at(other), sound) {
            visit(other);
        }
        ControlFlow::<()>::Continue(())
    });
}
