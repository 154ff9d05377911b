//! Eight boxes at a time. The loops are plain, and are compiled once for each instruction set.

use super::Bounds;
use crate::exact::power_of_two;
use crate::exact::vector::{Vector, greater, lesser, reach, sub};

pub const LANES: usize = 8;

/// Runs `work`, which must be inlined, with the widest vector instructions that this processor has.
#[inline(always)]
pub fn vectorised<T>(work: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(work)
}

/// A bit for each lane that passes.
#[inline(always)]
pub fn lanes_where(passes: impl Fn(usize) -> bool) -> u8 {
    let mut mask = 0;
    for lane in 0..LANES {
        mask |= u8::from(passes(lane)) << lane;
    }
    mask
}

/// The lanes of a mask, lowest first.
#[inline(always)]
pub fn bits(mut mask: u8) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = mask.trailing_zeros() as usize % LANES;
        (mask != 0).then(|| {
            mask &= mask - 1;
            lane
        })
    })
}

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
    low: [[f32; LANES]; 3],
    high: [[f32; LANES]; 3],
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
        self.low.as_flattened_mut().iter_mut().for_each(|x| *x -= margin(*x));
        self.high.as_flattened_mut().iter_mut().for_each(|x| *x += margin(*x));
    }

    /// The box around all lanes. The first must be in use.
    #[inline(always)]
    pub fn hull(&self) -> Cell {
        let fold =
            |row: &[f32; LANES], pick: fn(f32, f32) -> f32| row.iter().fold(row[0], |a, &b| pick(a, b));
        let (low, high) = (&self.low, &self.high);
        Cell {
            low: [fold(&low[0], lesser), fold(&low[1], lesser), fold(&low[2], lesser)],
            high: [fold(&high[0], greater), fold(&high[1], greater), fold(&high[2], greater)],
        }
    }

    #[inline(always)]
    pub fn overlapping(&self, cell: &Cell) -> u8 {
        let along = |axis: usize, lane: usize| {
            (self.low[axis][lane] <= cell.high[axis]) & (cell.low[axis] <= self.high[axis][lane])
        };
        lanes_where(|lane| along(0, lane) & along(1, lane) & along(2, lane))
    }

    #[inline(always)]
    pub fn reaching(&self, slab: &Slab) -> u8 {
        let term = |axis: usize, lane: usize| {
            let (a, b) =
                (slab.direction[axis] * self.low[axis][lane], slab.direction[axis] * self.high[axis][lane]);
            (lesser(a, b), greater(a, b))
        };
        lanes_where(|lane| {
            let (x, y, z) = (term(0, lane), term(1, lane), term(2, lane));
            (x.0 + y.0 + z.0 <= slab.high) & (slab.low <= x.1 + y.1 + z.1)
        })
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
    pub fn cell(&self, bounds: &Bounds) -> Cell {
        let at = |corner: &Vector, axis: usize| ((corner[axis] - self.origin[axis]) * self.scale) as f32;
        let (low, high) = (&bounds.low, &bounds.high);
        Cell { low: [at(low, 0), at(low, 1), at(low, 2)], high: [at(high, 0), at(high, 1), at(high, 2)] }
    }

    /// Holds what an inflated `cell` was made from, since rounding to nearest cannot pass a float.
    pub fn bounds(&self, cell: &Cell) -> Bounds {
        let back =
            |corner: [f32; 3]| [0, 1, 2].map(|axis| f64::from(corner[axis]) / self.scale + self.origin[axis]);
        Bounds { low: back(cell.low), high: back(cell.high) }
    }
}
