//! Finds equal points, with an open-addressing hash table.

use super::id::{Id, VertexId};
use crate::exact::vector::Vector;

/// Equal points have equal hashes, even if one has -0 for 0. The high bits are well mixed.
#[inline(always)]
pub fn hash_point(point: Vector) -> u64 {
    let mix = |hash: u64, x: f64| {
        let product = u128::from(hash ^ (x + 0.0).to_bits()) * 0x9e37_79b9_7f4a_7c15;
        product as u64 ^ (product >> 64) as u64
    };
    mix(mix(mix(0, point[0]), point[1]), point[2]).wrapping_mul(0xd6e8_feb8_6659_fd93)
}

/// For each point, the first that equals it.
pub fn first_of_equals(points: &[Vector]) -> Vec<VertexId> {
    first_of_equals_by(points, hash_point)
}

/// For each item, the first that equals it. The table uses the high bits of `hash`, which must be well mixed.
#[inline(always)]
pub fn first_of_equals_by<I: Id, T: Copy + PartialEq>(items: &[T], hash: impl Fn(T) -> u64) -> Vec<I> {
    let bits = (2 * items.len() + 2).next_power_of_two().ilog2();
    let mut table = vec![I::NONE; 1 << bits];
    let first = |(id, &item): (I, &T)| {
        let mut slot = (hash(item) >> (64 - bits)) as usize;
        while table[slot] != I::NONE && items[table[slot].index()] != item {
            slot = (slot + 1) & (table.len() - 1);
        }
        table[slot] = table[slot].min(id);
        table[slot]
    };
    I::enumerate(items).map(first).collect()
}
