//! Merges coplanar regions into facets, and drops the vertices that do not shape the solid.

use rayon::prelude::*;

use super::Policy;
use super::pool::Pool;
use crate::exact::vector::{Vector, cross, normal, reach};
use crate::exact::{Halfspace, Sign};
use crate::mesh::edges::Side;
use crate::mesh::sets::{Lists, Sets};
use crate::mesh::surface::NONE;
use crate::split::Scene;

/// About the greatest angle of a faint crease. It only picks candidates.
const FAINT: f64 = 1e-3;

/// A facet bears the number of its first region.
pub struct Facets {
    /// Directed, with the facet on the left. An edge that something touches it along is there both ways.
    pub edges: Lists<[u32; 2]>,
    /// Vertices that each must have, on its edges or not.
    pub loose: Lists<u32>,
    pub stays: Vec<bool>,
    /// The vertices that stay, but perhaps only for a faint crease or a step between flush faces.
    pub nearly_idle: Vec<u32>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Seam {
    /// The regions on its two sides become one.
    Melts,
    /// Just two regions meet here, at an angle.
    Crease,
    /// A crease so slight that rounding the input may have made it.
    Faint,
    Other,
}

/// The edges that remain at a vertex.
#[derive(Clone, Copy)]
struct Junction {
    neighbours: [u32; 2],
    degree: u32,
    all_creases: bool,
    has_faint: bool,
}

impl Facets {
    pub fn of(scene: Scene, pool: &Pool, policy: &Policy) -> Self {
        let may_go = |vertex: u32| policy.simplify || !pool.marks.own[vertex as usize];
        let groups: Vec<&[Side]> = pool.edges.iter().collect();
        let seam = |sides: &&[Side]| match sides {
            [a, b] if a.face == b.face => Seam::Melts,
            [a, b] if may_go(a.ends[0]) || may_go(a.ends[1]) => {
                seam_between(scene, pool, policy, [a.face, b.face])
            }
            _ => Seam::Other,
        };
        let seams: Vec<Seam> = groups.par_iter().with_min_len(1024).map(seam).collect();

        let mut merged = Sets::new(pool.regions.len());
        let mut junctions =
            vec![
                Junction { neighbours: [NONE; 2], degree: 0, all_creases: true, has_faint: false };
                pool.spots.len()
            ];
        let mut loose = pool.loose.clone();
        for (sides, &seam) in groups.iter().zip(&seams) {
            let [a, b] = sides[0].ends;
            if seam == Seam::Melts {
                merged.join(sides[0].face, sides[1].face);
                loose.extend([(sides[0].face, a), (sides[0].face, b)]);
                continue;
            }
            for (vertex, neighbour) in [(a, b), (b, a)] {
                let junction = &mut junctions[vertex as usize];
                junction.neighbours[junction.degree as usize % 2] = neighbour;
                junction.degree += 1;
                junction.all_creases &= seam != Seam::Other;
                junction.has_faint |= seam == Seam::Faint;
            }
        }

        let stays = |(vertex, junction): (usize, &Junction)| {
            // Two creases alone are both the line that two planes share.
            let [before, after] = junction.neighbours.map(|neighbour| neighbour as usize);
            let straight =
                || junction.all_creases || scene.collinear([before, vertex, after].map(|at| &pool.spots[at]));
            !(may_go(vertex as u32) && (junction.degree == 0 || junction.degree == 2 && straight()))
        };
        let stays: Vec<bool> = junctions.par_iter().enumerate().with_min_len(1024).map(stays).collect();

        let remaining =
            groups.iter().zip(&seams).filter(|(_, seam)| **seam != Seam::Melts).flat_map(|(sides, _)| *sides);
        let mut edges = Vec::with_capacity(2 * groups.len() + pool.sealed.len());
        for side in remaining.chain(&pool.sealed) {
            let [start, mut end] = side.directed();
            let mut previous = start;
            if stays[start as usize] {
                while !stays[end as usize] {
                    let [a, b] = junctions[end as usize].neighbours;
                    (previous, end) = (end, if a == previous { b } else { a });
                }
                edges.push((merged.find(side.face), [start, end]));
            }
        }
        loose.retain(|&(_, vertex)| stays[vertex as usize]);
        loose.iter_mut().for_each(|(region, _)| *region = merged.find(*region));
        let is_nearly_idle = |&vertex: &u32| {
            let junction = &junctions[vertex as usize];
            (junction.has_faint || pool.marks.on_flush[vertex as usize])
                && junction.all_creases
                && may_go(vertex)
                && stays[vertex as usize]
        };
        let nearly_idle = (0..stays.len() as u32).filter(is_nearly_idle).collect();
        let count = pool.regions.len();
        Self {
            edges: Lists::new(count, edges.iter().copied()),
            loose: Lists::new(count, loose.iter().copied()),
            stays,
            nearly_idle,
        }
    }
}

fn seam_between(scene: Scene, pool: &Pool, policy: &Policy, regions: [u32; 2]) -> Seam {
    let [ours, theirs] = regions.map(|region| pool.regions[region as usize].face);
    let (corners, other) = (scene.corners(ours), scene.corners(theirs));
    let plane = Halfspace::of(&corners);
    let (up, other_up) = (plane.normal, normal(other));
    let is_faint = reach(cross(up, other_up)) < FAINT * reach(up) * reach(other_up);
    let is_off = |corner: &Vector| plane.side(*corner) != Sign::Zero;
    let is_crease = other.iter().any(is_off);
    let [ours, theirs] =
        [ours, theirs].map(|face| scene.0[face.solid as usize].surface.sources[face.index as usize]);
    match (is_crease, (is_faint || !is_crease) && (policy.may_merge)(ours, theirs)) {
        (false, true) => Seam::Melts,
        (true, true) => Seam::Faint,
        (true, false) if !is_faint => Seam::Crease,
        _ => Seam::Other,
    }
}
