//! The triangles of one leaf in `f32`, a lane for each. Their boxes, slabs and facings are computed eight at a time.

use std::ops::Range;

use super::boxes::{BoxGroup, LocalFrame};
use super::lanes::{LANES, Lanes, Row};
use crate::exact::power_of_two;
use crate::exact::vector::Vector;

/// For the positive and the negative direction of each axis, the lanes whose triangles all certainly face that way.
pub(super) type Facings = [u8; 6];

/// Unused lanes hold NaN.
#[derive(Clone, Copy)]
pub(super) struct TriangleGroup([[Row; 3]; 3]);

impl TriangleGroup {
    #[inline(always)]
    pub fn of(frame: &LocalFrame, items: Range<usize>, corners: &impl Fn(usize) -> [Vector; 3]) -> Self {
        let mut group = [[[f32::NAN; LANES]; 3]; 3];
        for (lane, item) in (0..LANES).zip(items) {
            let [a, b, c] = corners(item);
            [group[0][0][lane], group[0][1][lane], group[0][2][lane]] = frame.point(a);
            [group[1][0][lane], group[1][1][lane], group[1][2][lane]] = frame.point(b);
            [group[2][0][lane], group[2][1][lane], group[2][2][lane]] = frame.point(c);
        }
        Self(group)
    }

    /// The same triangles, each from the start of its longest edge.
    #[inline(always)]
    pub fn longest_edges_first(&self, lanes: impl Lanes) -> Self {
        let [a, b, c] = self.corners(lanes);
        let lengths = [
            lanes.max_norm(lanes.sub3(b, a)),
            lanes.max_norm(lanes.sub3(c, b)),
            lanes.max_norm(lanes.sub3(a, c)),
        ];
        let longest = lanes.max(lanes.max(lengths[0], lengths[1]), lengths[2]);
        let mut turned = self.0;
        for (corner, rows) in turned.iter_mut().enumerate() {
            for (axis, row) in rows.iter_mut().enumerate() {
                let from = |first: usize| &self.0[(first + corner) % 3][axis];
                let later = lanes.choose([longest, lengths[1]], lanes.load(from(1)), lanes.load(from(2)));
                *row = lanes.store(lanes.choose([longest, lengths[0]], lanes.load(from(0)), later));
            }
        }
        Self(turned)
    }

    #[inline(always)]
    pub fn corners<L: Lanes>(&self, lanes: L) -> [[L::Floats; 3]; 3] {
        [lanes.load3(&self.0[0]), lanes.load3(&self.0[1]), lanes.load3(&self.0[2])]
    }

    #[inline(always)]
    pub fn triangle(&self, lane: usize) -> [[f32; 3]; 3] {
        let corner = |at: usize| [self.0[at][0][lane], self.0[at][1][lane], self.0[at][2][lane]];
        [corner(0), corner(1), corner(2)]
    }

    /// Each triangle's largest coordinate, in magnitude.
    #[inline(always)]
    pub fn max_norms<L: Lanes>(&self, lanes: L) -> L::Floats {
        let [a, b, c] = self.corners(lanes);
        lanes.max(lanes.max(lanes.max_norm(a), lanes.max_norm(b)), lanes.max_norm(c))
    }

    #[inline(always)]
    pub fn boxes(&self, lanes: impl Lanes) -> BoxGroup {
        let [a, b, c] = self.corners(lanes);
        BoxGroup::inflated(
            lanes.store3(lanes.min3(lanes.min3(a, b), c)),
            lanes.store3(lanes.max3(lanes.max3(a, b), c)),
        )
    }

    /// They still hold if each corner moves by `margin` on each axis.
    #[inline(always)]
    pub fn facings(&self, lanes: impl Lanes, margin: f32) -> Facings {
        let [a, b, c] = self.corners(lanes);
        let (u, v) = (lanes.sub3(b, a), lanes.sub3(c, a));
        let size = lanes.max(lanes.max_norm(u), lanes.max_norm(v));
        // With L the largest coordinate, a difference is off by 2⁻²² L and two margins, which is under `off`. A coordinate of the
        // normal is two products of two differences, so it is off by under 4·off·(size + off). Its three roundings add one more.
        let off = lanes.add(
            lanes.mul(lanes.splat(power_of_two(-21) as f32), self.max_norms(lanes)),
            lanes.splat(2.0 * margin),
        );
        let error =
            lanes.add(lanes.mul(lanes.mul(lanes.splat(6.0), off), lanes.add(size, off)), lanes.splat(1e-30));
        let (normal, mut facings) = (lanes.cross(u, v), [0; 6]);
        for axis in 0..3 {
            facings[2 * axis] = lanes.all_at_most([[error, normal[axis]]]);
            facings[2 * axis + 1] = lanes.all_at_most([[lanes.add(error, normal[axis]), lanes.splat(0.0)]]);
        }
        facings
    }
}
