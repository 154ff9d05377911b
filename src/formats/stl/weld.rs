//! Welds exactly equal points, and numbers the distinct ones in order of first use.

use crate::formats::limits::MAX_POINTS;
use crate::formats::{ReadError, memory};

/// The number of points whose table slots are prefetched together. It is a multiple of 3.
pub(super) const BATCH_POINTS: usize = 192;

/// The bits of a finite coordinate other than -0, in the file's precision.
pub(super) trait Bits: Copy + Into<u64> {
    fn value(self) -> f64;
}

impl Bits for u32 {
    fn value(self) -> f64 {
        f32::from_bits(self).into()
    }
}

impl Bits for u64 {
    fn value(self) -> f64 {
        f64::from_bits(self)
    }
}

/// A hash table with linear probing over the distinct points seen so far.
pub(super) struct Welder<B> {
    points: Vec<[B; 3]>,
    /// The length is a power of two, 2^k. A slot's low k bits hold a point's index plus one, and 0 means
    /// empty. Its other bits hold part of the hash, which rejects most wrong points without loading them.
    slots: Vec<u32>,
}

impl<B: Bits> Welder<B> {
    /// A closed mesh has about half as many points as triangles.
    pub fn for_triangles(triangles: usize) -> Result<Self, ReadError> {
        let points = (triangles / 2 + triangles / 64 + 16).min(MAX_POINTS);
        let slots = (points + points / 2).next_power_of_two();
        Ok(Self { points: memory::with_capacity(points)?, slots: memory::filled(0, slots)? })
    }

    pub fn index(&mut self, point: [B; 3]) -> Result<u32, ReadError> {
        self.find_or_add(point, hash(point))
    }

    /// The indices of up to [`BATCH_POINTS`] points.
    #[inline]
    pub fn index_batch(&mut self, points: &[[B; 3]], indices: &mut [u32]) -> Result<(), ReadError> {
        let (mut hashes, mut prefetched) = ([0; BATCH_POINTS], 0);
        for (hashed, &point) in hashes.iter_mut().zip(points) {
            *hashed = hash(point);
            // These reads prefetch the slots. No branch depends on them, so their cache misses overlap.
            prefetched ^= self.slots[home_and_tag(*hashed, self.slots.len() - 1).0];
        }
        std::hint::black_box(prefetched);
        for ((index, &point), &hashed) in indices.iter_mut().zip(points).zip(&hashes) {
            *index = self.find_or_add(point, hashed)?;
        }
        Ok(())
    }

    #[inline(always)]
    fn find_or_add(&mut self, point: [B; 3], hash: u64) -> Result<u32, ReadError> {
        let mask = self.slots.len() - 1;
        let (mut at, tag) = home_and_tag(hash, mask);
        loop {
            let slot = self.slots[at];
            if slot == 0 {
                return self.add(point, at, tag);
            }
            let entry = slot ^ tag;
            if entry as usize <= mask && is_same(&self.points[entry as usize - 1], &point) {
                return Ok(entry - 1);
            }
            at = (at + 1) & mask;
        }
    }

    #[inline(always)]
    fn add(&mut self, point: [B; 3], at: usize, tag: u32) -> Result<u32, ReadError> {
        memory::push(&mut self.points, point)?;
        let count = self.points.len();
        self.slots[at] = tag | count as u32;
        if count > self.slots.len() / 4 * 3 {
            self.grow()?;
        }
        Ok(count as u32 - 1)
    }

    #[cold]
    fn grow(&mut self) -> Result<(), ReadError> {
        if self.points.len() > MAX_POINTS {
            return Err(ReadError::past_limit(MAX_POINTS, "points"));
        }
        self.slots = memory::filled(0, self.slots.len() * 2)?;
        let mask = self.slots.len() - 1;
        for (entry, &point) in (1..).zip(&self.points) {
            let (mut at, tag) = home_and_tag(hash(point), mask);
            while self.slots[at] != 0 {
                at = (at + 1) & mask;
            }
            self.slots[at] = tag | entry;
        }
        Ok(())
    }

    pub fn into_points(self) -> Result<Vec<[f64; 3]>, ReadError> {
        drop(self.slots);
        let mut points = memory::with_capacity(self.points.len())?;
        points.extend(self.points.into_iter().map(|point| point.map(B::value)));
        Ok(points)
    }
}

#[inline(always)]
fn hash<B: Bits>([x, y, z]: [B; 3]) -> u64 {
    let fold = |a: u64, b: u64| {
        let product = u128::from(a) * u128::from(b);
        product as u64 ^ (product >> 64) as u64
    };
    let plane = fold(x.into() ^ 0x9e37_79b9_7f4a_7c15, y.into() ^ 0xc2b2_ae3d_27d4_eb4f);
    fold(plane ^ z.into(), 0xd6e8_feb8_6659_fd93)
}

#[inline(always)]
fn home_and_tag(hash: u64, mask: usize) -> (usize, u32) {
    ((hash >> 32) as usize & mask, hash as u32 & !(mask as u32))
}

/// Equality, computed with a single branch.
#[inline(always)]
fn is_same<B: Bits>(a: &[B; 3], b: &[B; 3]) -> bool {
    (0..3).fold(0, |difference, axis| difference | (a[axis].into() ^ b[axis].into())) == 0
}
