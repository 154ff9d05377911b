//! Which faces meet at each edge, however many they are.

use rayon::prelude::*;

use super::sets::Lists;
use super::surface::{BATCH, Triangle, edges};

/// One face's use of an edge.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Side {
    /// The lower vertex first.
    pub ends: [u32; 2],
    pub face: u32,
    /// Whether the face runs from the lower vertex to the higher.
    pub rising: bool,
}

impl Side {
    pub fn new([from, to]: [u32; 2], face: u32) -> Self {
        Self { ends: [from.min(to), from.max(to)], face, rising: from < to }
    }

    /// The ends as the face runs.
    pub fn directed(&self) -> [u32; 2] {
        if self.rising { self.ends } else { [self.ends[1], self.ends[0]] }
    }
}

/// How many more of the sides rise than fall. A closed surface has 0 at every edge.
pub fn imbalance(sides: &[Side]) -> i32 {
    sides.iter().map(|side| if side.rising { 1 } else { -1 }).sum()
}

/// Sides, grouped by edge.
#[derive(Clone, Debug)]
pub struct Edges(Vec<Side>);

impl Edges {
    pub fn of(triangles: &[Triangle], vertices: usize) -> Self {
        let sides = triangles
            .iter()
            .zip(0..)
            .flat_map(|(&corners, face)| edges(corners).map(|ends| Side::new(ends, face)));
        Self::group(sides.filter(|side| side.ends[0] != side.ends[1]), vertices)
    }

    pub fn group(sides: impl Iterator<Item = Side> + Clone, vertices: usize) -> Self {
        let mut sides = Lists::new(vertices, sides.map(|side| (side.ends[0], side))).into_values();
        sides.par_chunk_by_mut(|a, b| a.ends[0] as usize / BATCH == b.ends[0] as usize / BATCH).for_each(
            |batch| {
                batch
                    .chunk_by_mut(|a, b| a.ends[0] == b.ends[0])
                    .for_each(|star| star.sort_by_key(|side| side.ends[1]));
            },
        );
        Self(sides)
    }

    /// Replaces each side of an open edge by the parts that `divide` adds for it.
    pub fn split(self, divide: impl Fn(Side, &mut Vec<Side>)) -> Self {
        let (mut sides, mut parts) = (Vec::with_capacity(self.0.len() + self.0.len() / 4), Vec::new());
        self.open().flatten().for_each(|&side| divide(side, &mut parts));
        parts.sort_unstable();
        let mut parts = parts.into_iter().peekable();
        for closed in self.iter().filter(|sides| imbalance(sides) == 0) {
            sides.extend(std::iter::from_fn(|| parts.next_if(|part| part.ends < closed[0].ends)));
            sides.extend(closed.iter().copied());
        }
        sides.extend(parts);
        Self(sides)
    }

    /// The sides of each edge.
    pub fn iter(&self) -> impl Iterator<Item = &[Side]> + Clone {
        self.0.chunk_by(|a, b| a.ends == b.ends)
    }

    /// The edges that are not run equally often both ways.
    pub fn open(&self) -> impl Iterator<Item = &[Side]> + Clone {
        self.iter().filter(|sides| imbalance(sides) != 0)
    }
}
