//! Bare triangles over points, as the stages pass them on.

use rayon::prelude::*;

use crate::exact::power_of_two;
use crate::exact::vector::{Vector, cross, dot, length, normal, scale, sub};
use crate::spatial::{Bounds, Index, Tree};

/// Work on fewer items than this is not worth handing to another thread.
pub const BATCH: usize = 2048;

/// No vertex, face or other number.
pub const NONE: u32 = u32::MAX;

/// Set in a source that only lends its looks, to a face that repair added.
pub const BORROWED: u32 = 1 << 31;

pub type Triangle = [u32; 3];

#[derive(Clone, Debug, Default)]
pub struct Surface {
    pub points: Vec<Vector>,
    pub triangles: Vec<Triangle>,
    /// For each triangle, the input face that it is part of.
    pub sources: Vec<u32>,
}

#[inline(always)]
pub fn corners_of(points: &[Vector], [a, b, c]: Triangle) -> [Vector; 3] {
    [points[a as usize], points[b as usize], points[c as usize]]
}

#[inline(always)]
pub fn edges([a, b, c]: Triangle) -> [[u32; 2]; 3] {
    [[a, b], [b, c], [c, a]]
}

#[inline(always)]
pub fn reversed([a, b, c]: Triangle) -> Triangle {
    [a, c, b]
}

#[inline(always)]
pub fn has_three_corners([a, b, c]: Triangle) -> bool {
    a != b && b != c && c != a
}

/// The same triangle, starting from `vertex`, which must be one of its corners.
#[inline(always)]
pub fn starting_at([a, b, c]: Triangle, vertex: u32) -> Triangle {
    if a == vertex {
        [a, b, c]
    } else if b == vertex {
        [b, c, a]
    } else {
        [c, a, b]
    }
}

/// The signed volume, summed in an order that does not depend on the threads.
pub fn volume(points: &[Vector], triangles: &[Triangle]) -> f64 {
    let Some(&[first, ..]) = triangles.first() else { return 0.0 };
    let cone = |apex, [a, b, c]: [Vector; 3]| dot(sub(a, apex), cross(sub(b, a), sub(c, a)));
    let sum = |factor: f64| {
        let apex = scale(points[first as usize], factor);
        let term =
            |[a, b, c]: [Vector; 3]| cone(apex, [scale(a, factor), scale(b, factor), scale(c, factor)]);
        sum_over(points, triangles, term) / 6.0
    };
    // Terms that overflow would give NaN, where the sum is at least right in its sign.
    const SHRINK: f64 = power_of_two(-690);
    Some(sum(1.0))
        .filter(|volume| volume.is_finite())
        .unwrap_or_else(|| sum(SHRINK) / SHRINK / SHRINK / SHRINK)
}

pub fn area(points: &[Vector], triangles: &[Triangle]) -> f64 {
    sum_over(points, triangles, |corners| length(normal(corners))) / 2.0
}

fn sum_over(points: &[Vector], triangles: &[Triangle], term: impl Fn([Vector; 3]) -> f64 + Sync) -> f64 {
    let batch = |batch: &[Triangle]| batch.iter().map(|&triangle| term(corners_of(points, triangle))).sum();
    triangles.par_chunks(4 * BATCH).map(batch).collect::<Vec<f64>>().iter().sum::<f64>() + 0.0
}

impl Surface {
    /// Each triangle is its own source.
    pub fn new(points: Vec<Vector>, triangles: Vec<Triangle>) -> Self {
        Self { points, sources: (0..triangles.len() as u32).collect(), triangles }
    }

    #[inline(always)]
    pub fn corners(&self, face: usize) -> [Vector; 3] {
        corners_of(&self.points, self.triangles[face])
    }

    pub fn push(&mut self, triangle: Triangle, source: u32) {
        self.triangles.push(triangle);
        self.sources.push(source);
    }

    /// Keeps the triangles that pass, given their number, and tells how many went.
    pub fn retain(&mut self, mut passes: impl FnMut(usize, Triangle) -> bool) -> usize {
        let (count, mut kept) = (self.triangles.len(), 0);
        for face in 0..count {
            if passes(face, self.triangles[face]) {
                (self.triangles[kept], self.sources[kept]) = (self.triangles[face], self.sources[face]);
                kept += 1;
            }
        }
        self.triangles.truncate(kept);
        self.sources.truncate(kept);
        count - kept
    }

    /// Replaces each corner by its entry in `numbers`.
    pub fn renumber(&mut self, numbers: &[u32]) {
        let corners = self.triangles.as_flattened_mut().par_iter_mut().with_min_len(4 * BATCH);
        corners.for_each(|corner| *corner = numbers[*corner as usize]);
    }

    /// Drops the points that no triangle uses, and tells the old numbers of those that stay.
    pub fn compact(&mut self) -> Vec<u32> {
        let mut numbers = vec![NONE; self.points.len()];
        self.triangles.as_flattened().iter().for_each(|&corner| numbers[corner as usize] = 0);
        let kept: Vec<u32> =
            (0..numbers.len() as u32).filter(|&point| numbers[point as usize] == 0).collect();
        if kept.len() < numbers.len() {
            for (new, &old) in kept.iter().enumerate() {
                (numbers[old as usize], self.points[new]) = (new as u32, self.points[old as usize]);
            }
            self.points.truncate(kept.len());
            self.renumber(&numbers);
        }
        kept
    }

    /// Makes triangles use the first of equal points, and tells whether any were equal.
    pub fn weld(&mut self) -> bool {
        let firsts = first_of_equals(&self.points);
        let merged = firsts.iter().zip(0..).any(|(&first, point)| first != point);
        if merged {
            self.renumber(&firsts);
        }
        merged
    }

    /// `bounds` holds all the points.
    pub fn index(&self, bounds: &Bounds) -> Index {
        Index::within(
            bounds,
            self.triangles.len(),
            #[inline(always)]
            |face| Bounds::of_triangle(self.corners(face)),
        )
    }

    /// Puts the triangles in the order of their `index`, and completes its tree.
    pub fn sort_into_tree(&mut self, Index { mut tree, items }: Index) -> Tree {
        let order = || items.par_iter().with_min_len(4 * BATCH);
        self.triangles = order().map(|&face| self.triangles[face as usize]).collect();
        self.sources = order().map(|&face| self.sources[face as usize]).collect();
        tree.bound_crowds(|face| self.corners(face));
        tree
    }
}

/// Equal for equal points; the high bits are well mixed.
#[inline(always)]
pub fn hash_point(point: Vector) -> u64 {
    let mix = |hash: u64, x: f64| {
        let product = u128::from(hash ^ (x + 0.0).to_bits()) * 0x9e37_79b9_7f4a_7c15;
        product as u64 ^ (product >> 64) as u64
    };
    mix(mix(mix(0, point[0]), point[1]), point[2]).wrapping_mul(0xd6e8_feb8_6659_fd93)
}

/// For each point, the first that equals it.
pub fn first_of_equals(points: &[Vector]) -> Vec<u32> {
    first_of_equals_by(points, hash_point)
}

/// The high bits of a `hash` must be well mixed.
#[inline(always)]
pub fn first_of_equals_by<T: Copy + PartialEq>(items: &[T], hash: impl Fn(T) -> u64) -> Vec<u32> {
    let bits = (2 * items.len() + 2).next_power_of_two().ilog2();
    let mut table = vec![NONE; 1 << bits];
    let first = |(&item, number): (&T, u32)| {
        let mut slot = (hash(item) >> (64 - bits)) as usize;
        while table[slot] != NONE && items[table[slot] as usize] != item {
            slot = (slot + 1) & (table.len() - 1);
        }
        table[slot] = table[slot].min(number);
        table[slot]
    };
    items.iter().zip(0..items.len() as u32).map(first).collect()
}
