//! Boxes in single precision, eight at a time.

use super::Bounds;
use super::lanes::{LANES, Lanes, Row, bits};
use crate::exact::power_of_two;
use crate::exact::vector::{Vector, greater, lesser, reach, sub};

/// A box in a tree's frame.
#[derive(Clone, Copy, Debug)]
pub struct Cell {
    pub low: [f32; 3],
    pub high: [f32; 3],
}

/// The points whose dot product with `direction` lies from `low` to `high`, in a tree's frame.
#[derive(Clone, Copy, Debug)]
pub struct Slab {
    pub direction: [f32; 3],
    pub low: f32,
    pub high: f32,
}

/// Unused lanes hold boxes that overlap nothing.
#[derive(Clone, Copy, Debug)]
#[repr(C, align(32))]
pub struct Cells {
    low: [Row; 3],
    high: [Row; 3],
}

impl Cells {
    pub const EMPTY: Self = Self { low: [[f32::NAN; LANES]; 3], high: [[f32::NAN; LANES]; 3] };

    #[inline(always)]
    pub fn set(&mut self, lane: usize, cell: &Cell) {
        for axis in 0..3 {
            (self.low[axis][lane], self.high[axis][lane]) = (cell.low[axis], cell.high[axis]);
        }
    }

    #[inline(always)]
    pub fn get(&self, lane: usize) -> Cell {
        let (low, high) = (&self.low, &self.high);
        Cell {
            low: [low[0][lane], low[1][lane], low[2][lane]],
            high: [high[0][lane], high[1][lane], high[2][lane]],
        }
    }

    /// Widens each box by more than its own rounding and that of a dot product with its corners.
    #[inline(always)]
    pub fn inflate(&mut self) {
        let margin = |x: f32| x.abs() * power_of_two(-20) as f32 + power_of_two(-100) as f32;
        for (low, high) in self.low.as_flattened_mut().iter_mut().zip(self.high.as_flattened_mut()) {
            (*low, *high) = (*low - margin(*low), *high + margin(*high));
        }
    }

    /// The box around all lanes. The first must be in use.
    #[inline(always)]
    pub fn hull(&self) -> Cell {
        self.hull_of(u8::MAX)
    }

    /// Half the surface of all boxes.
    #[inline(always)]
    pub fn area(&self) -> f32 {
        let areas: Row = std::array::from_fn(|lane| greater(0.0, self.get(lane).area()));
        areas.iter().sum()
    }

    /// The box around the lanes of a mask, which must have one.
    #[inline(always)]
    pub fn hull_of(&self, mask: u8) -> Cell {
        let mut hull = self.get(mask.trailing_zeros() as usize % LANES);
        for lane in bits(mask) {
            for axis in 0..3 {
                hull.low[axis] = lesser(hull.low[axis], self.low[axis][lane]);
                hull.high[axis] = greater(hull.high[axis], self.high[axis][lane]);
            }
        }
        hull
    }

    #[inline(always)]
    pub fn overlapping(&self, lanes: impl Lanes, cell: &Cell) -> u8 {
        let (low, high) = (lanes.load3(&self.low), lanes.load3(&self.high));
        let (from, to) = (lanes.splat3(&cell.low), lanes.splat3(&cell.high));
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

    #[inline(always)]
    pub fn reaching(&self, lanes: impl Lanes, slab: &Slab) -> u8 {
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

impl Cell {
    /// Half the surface.
    #[inline(always)]
    pub fn area(&self) -> f32 {
        let [x, y, z] = [self.high[0] - self.low[0], self.high[1] - self.low[1], self.high[2] - self.low[2]];
        x * y + y * z + z * x
    }
}

/// Brings coordinates into the range of `f32`. The map never reverses an order, so boxes that touch still do.
#[derive(Clone, Copy, Debug)]
pub struct Frame {
    pub origin: Vector,
    pub scale: f64,
}

impl Frame {
    /// Precision is best around `origin`.
    pub fn new(bounds: &Bounds, origin: Vector) -> Self {
        let half = |corner: Vector| reach(sub(corner.map(|x| x / 2.0), origin.map(|x| x / 2.0)));
        let extent = greater(half(bounds.low), half(bounds.high));
        let origin = if extent < power_of_two(1000) { origin } else { [0.0; 3] };
        Self { origin, scale: power_of_two(40) / extent.clamp(power_of_two(-900), f64::MAX) }
    }

    #[inline(always)]
    pub fn point(&self, point: Vector) -> [f32; 3] {
        let [x, y, z] = sub(point, self.origin);
        [(x * self.scale) as f32, (y * self.scale) as f32, (z * self.scale) as f32]
    }

    #[inline(always)]
    pub fn cell(&self, bounds: &Bounds) -> Cell {
        Cell { low: self.point(bounds.low), high: self.point(bounds.high) }
    }

    /// Holds what an inflated `cell` was made from, since rounding to nearest cannot pass a float.
    pub fn bounds(&self, cell: &Cell) -> Bounds {
        let back =
            |corner: [f32; 3]| [0, 1, 2].map(|axis| f64::from(corner[axis]) / self.scale + self.origin[axis]);
        Bounds { low: back(cell.low), high: back(cell.high) }
    }
}
