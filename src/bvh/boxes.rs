//! Boxes in `f32`, stored and tested eight at a time.

use super::Bounds;
use super::lanes::{LANES, Lanes, Row, bits};
use super::query::ROUNDING_MARGIN;
use crate::exact::power_of_two;
use crate::exact::vector::{Vector, greater, lesser, max_norm, sub};

/// A box in a [`LocalFrame`].
#[derive(Clone, Copy, Debug)]
pub struct LocalBox {
    pub low: [f32; 3],
    pub high: [f32; 3],
}

/// The points whose dot product with `direction` lies from `low` to `high`, in a [`LocalFrame`].
#[derive(Clone, Copy, Debug)]
pub struct LocalSlab {
    pub direction: [f32; 3],
    pub low: f32,
    pub high: f32,
}

/// Eight boxes. Unused lanes hold NaN, and so overlap nothing.
#[derive(Clone, Copy, Debug)]
#[repr(C, align(32))]
pub struct BoxGroup {
    low: [Row; 3],
    high: [Row; 3],
}

impl BoxGroup {
    pub const EMPTY: Self = Self { low: [[f32::NAN; LANES]; 3], high: [[f32::NAN; LANES]; 3] };

    #[inline(always)]
    pub fn set(&mut self, lane: usize, local_box: &LocalBox) {
        for axis in 0..3 {
            (self.low[axis][lane], self.high[axis][lane]) = (local_box.low[axis], local_box.high[axis]);
        }
    }

    #[inline(always)]
    pub fn get(&self, lane: usize) -> LocalBox {
        let (low, high) = (&self.low, &self.high);
        LocalBox {
            low: [low[0][lane], low[1][lane], low[2][lane]],
            high: [high[0][lane], high[1][lane], high[2][lane]],
        }
    }

    #[inline(always)]
    pub fn inflated(low: [Row; 3], high: [Row; 3]) -> Self {
        let mut boxes = Self { low, high };
        boxes.inflate();
        boxes
    }

    /// Widens each box by 16 roundings of `f32`. That covers converting it, and a dot product with its
    /// corners.
    #[inline(always)]
    pub fn inflate(&mut self) {
        let margin = |x: f32| x.abs() * power_of_two(-20) as f32 + power_of_two(-100) as f32;
        for (low, high) in self.low.as_flattened_mut().iter_mut().zip(self.high.as_flattened_mut()) {
            (*low, *high) = (*low - margin(*low), *high + margin(*high));
        }
    }

    /// The box around all lanes. The lanes in use must be the first ones, and there must be some.
    #[inline(always)]
    pub fn union(&self) -> LocalBox {
        // A comparison with NaN is false, so unused lanes never win. Halving takes three steps and no branch.
        let reduce = |row: &Row, pick: fn(f32, f32) -> f32| {
            let four: [f32; 4] = std::array::from_fn(|lane| pick(row[lane], row[lane + 4]));
            pick(pick(four[0], four[2]), pick(four[1], four[3]))
        };
        LocalBox {
            low: self.low.each_ref().map(|row| reduce(row, lesser)),
            high: self.high.each_ref().map(|row| reduce(row, greater)),
        }
    }

    /// Half the surface area of all boxes together.
    #[inline(always)]
    pub fn area(&self) -> f32 {
        let mut areas = [0.0; LANES];
        for (lane, area) in areas.iter_mut().enumerate() {
            *area = greater(0.0, self.get(lane).area());
        }
        (areas[0] + areas[4]) + (areas[2] + areas[6]) + ((areas[1] + areas[5]) + (areas[3] + areas[7]))
    }

    /// The box around the lanes of a mask, which must not be empty.
    #[inline(always)]
    pub fn union_of(&self, mask: u8) -> LocalBox {
        let mut union = self.get(mask.trailing_zeros() as usize % LANES);
        for lane in bits(mask) {
            for axis in 0..3 {
                union.low[axis] = lesser(union.low[axis], self.low[axis][lane]);
                union.high[axis] = greater(union.high[axis], self.high[axis][lane]);
            }
        }
        union
    }

    /// The mask of the boxes that overlap `local_box`.
    #[inline(always)]
    pub fn overlapping(&self, lanes: impl Lanes, local_box: &LocalBox) -> u8 {
        let (low, high) = (lanes.load3(&self.low), lanes.load3(&self.high));
        let (from, to) = (lanes.splat3(&local_box.low), lanes.splat3(&local_box.high));
        let [x, y, z] = [0, 1, 2];
        lanes.all_at_most([
            [low[x], to[x]],
            [low[y], to[y]],
            [low[z], to[z]],
            [from[x], high[x]],
            [from[y], high[y]],
            [from[z], high[z]],
        ])
    }

    /// The mask of the boxes that lie within `local_box`.
    #[inline(always)]
    pub fn within(&self, lanes: impl Lanes, local_box: &LocalBox) -> u8 {
        Self { low: self.high, high: self.low }.overlapping(lanes, local_box)
    }

    /// For each box, about the square of its largest distance from any of the points. An unused lane gives NaN.
    #[inline(always)]
    pub fn squared_distances(&self, points: &[[f32; 3]]) -> Row {
        points.iter().fold([0.0; LANES], |most, point| {
            std::array::from_fn(|lane| {
                let gap = |axis: usize| {
                    let (low, high) = (self.low[axis][lane], self.high[axis][lane]);
                    greater(greater(low - point[axis], point[axis] - high), 0.0)
                };
                greater(gap(0) * gap(0) + gap(1) * gap(1) + gap(2) * gap(2), most[lane])
            })
        })
    }

    /// The mask of the boxes that overlap `slab`.
    #[inline(always)]
    pub fn overlapping_slab(&self, lanes: impl Lanes, slab: &LocalSlab) -> u8 {
        let (mut least, mut most) = (lanes.splat(0.0), lanes.splat(0.0));
        for axis in 0..3 {
            let factor = lanes.splat(slab.direction[axis]);
            let (a, b) = (
                lanes.mul(factor, lanes.load(&self.low[axis])),
                lanes.mul(factor, lanes.load(&self.high[axis])),
            );
            (least, most) = (lanes.add(least, lanes.min(a, b)), lanes.add(most, lanes.max(a, b)));
        }
        lanes.all_at_most([[least, lanes.splat(slab.high)], [lanes.splat(slab.low), most]])
    }
}

impl LocalBox {
    /// The largest coordinate, in magnitude.
    #[inline(always)]
    pub fn max_norm(&self) -> f32 {
        (0..3).fold(0.0, |largest, axis| greater(largest, greater(-self.low[axis], self.high[axis])))
    }

    #[inline(always)]
    pub fn extents(&self) -> [f32; 3] {
        [self.high[0] - self.low[0], self.high[1] - self.low[1], self.high[2] - self.low[2]]
    }

    /// Half the surface area.
    #[inline(always)]
    pub fn area(&self) -> f32 {
        let [x, y, z] = self.extents();
        x * y + y * z + z * x
    }
}

/// A shift and a scale that bring a BVH's coordinates into the range of `f32`, with none beyond 2⁴¹.
///
/// The map is monotonic on each axis, rounding included, so boxes that touch still touch in the frame.
#[derive(Clone, Copy, Debug)]
pub struct LocalFrame {
    pub origin: Vector,
    pub scale: f64,
}

impl LocalFrame {
    /// Precision is best around `origin`.
    pub fn new(bounds: &Bounds, origin: Vector) -> Self {
        let half = |corner: Vector| max_norm(sub(corner.map(|x| x / 2.0), origin.map(|x| x / 2.0)));
        let extent = greater(half(bounds.low), half(bounds.high));
        let origin = if extent < power_of_two(1000) { origin } else { [0.0; 3] };
        Self { origin, scale: power_of_two(40) / extent.clamp(power_of_two(-900), f64::MAX) }
    }

    #[inline(always)]
    pub fn point(&self, point: Vector) -> [f32; 3] {
        let [x, y, z] = sub(point, self.origin);
        [(x * self.scale) as f32, (y * self.scale) as f32, (z * self.scale) as f32]
    }

    /// A distance in the frame that covers many roundings in `f64` of coordinates up to `max_norm`.
    #[inline(always)]
    pub(super) fn rounding_margin(&self, max_norm: f64) -> f32 {
        // The upper limit spans all that is in the frame, and keeps products finite.
        lesser(ROUNDING_MARGIN * max_norm * self.scale + power_of_two(-100), power_of_two(43)) as f32
    }

    #[inline(always)]
    pub fn local_box(&self, bounds: &Bounds) -> LocalBox {
        LocalBox { low: self.point(bounds.low), high: self.point(bounds.high) }
    }

    /// Maps an inflated box back. The result holds the original box: that has `f64` coordinates, and rounding
    /// to nearest never passes a representable number.
    pub fn bounds(&self, local_box: &LocalBox) -> Bounds {
        let back =
            |corner: [f32; 3]| [0, 1, 2].map(|axis| f64::from(corner[axis]) / self.scale + self.origin[axis]);
        Bounds { low: back(local_box.low), high: back(local_box.high) }
    }
}
