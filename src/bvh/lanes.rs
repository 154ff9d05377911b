//! SIMD on eight `f32` lanes: AVX2 where the processor has it, and plain arrays elsewhere.
//!
//! Both give the same bits, so searches report the same items in the same order on every machine.

use std::array::from_fn;

use crate::exact::vector::{greater, lesser};

pub const LANES: usize = 8;

pub type Row = [f32; LANES];

/// An instruction set. A mask has a bit for each lane; a comparison with NaN is false.
pub trait Lanes: Copy {
    type Floats: Copy;

    fn load(self, row: &Row) -> Self::Floats;
    fn store(self, values: Self::Floats) -> Row;
    fn splat(self, value: f32) -> Self::Floats;
    fn add(self, a: Self::Floats, b: Self::Floats) -> Self::Floats;
    fn sub(self, a: Self::Floats, b: Self::Floats) -> Self::Floats;
    fn mul(self, a: Self::Floats, b: Self::Floats) -> Self::Floats;
    fn div(self, a: Self::Floats, b: Self::Floats) -> Self::Floats;
    /// Where `b` is NaN, this and `max` give `a`.
    fn min(self, a: Self::Floats, b: Self::Floats) -> Self::Floats;
    fn max(self, a: Self::Floats, b: Self::Floats) -> Self::Floats;
    fn abs(self, a: Self::Floats) -> Self::Floats;
    fn sqrt(self, a: Self::Floats) -> Self::Floats;
    /// `then` in the lanes where the first of the pair is at most the second, and `otherwise` in the rest.
    fn choose(self, pair: [Self::Floats; 2], then: Self::Floats, otherwise: Self::Floats) -> Self::Floats;
    /// The lanes in which the first of every pair is at most the second.
    fn all_at_most<const K: usize>(self, pairs: [[Self::Floats; 2]; K]) -> u8;
    /// The lanes in which some row holds one of the values.
    fn any_equal(self, rows: &[[u32; LANES]; 3], values: [u32; 3]) -> u8;
    /// The lanes in which each value of `firsts` occurs as often in `firsts` as in `seconds`.
    fn same_multiset(self, firsts: &[[u32; LANES]], seconds: &[[u32; LANES]]) -> u8;

    #[inline(always)]
    fn cross(self, a: [Self::Floats; 3], b: [Self::Floats; 3]) -> [Self::Floats; 3] {
        [
            self.sub(self.mul(a[1], b[2]), self.mul(a[2], b[1])),
            self.sub(self.mul(a[2], b[0]), self.mul(a[0], b[2])),
            self.sub(self.mul(a[0], b[1]), self.mul(a[1], b[0])),
        ]
    }

    #[inline(always)]
    fn add3(self, a: [Self::Floats; 3], b: [Self::Floats; 3]) -> [Self::Floats; 3] {
        [self.add(a[0], b[0]), self.add(a[1], b[1]), self.add(a[2], b[2])]
    }

    #[inline(always)]
    fn sub3(self, a: [Self::Floats; 3], b: [Self::Floats; 3]) -> [Self::Floats; 3] {
        [self.sub(a[0], b[0]), self.sub(a[1], b[1]), self.sub(a[2], b[2])]
    }

    #[inline(always)]
    fn min3(self, a: [Self::Floats; 3], b: [Self::Floats; 3]) -> [Self::Floats; 3] {
        [self.min(a[0], b[0]), self.min(a[1], b[1]), self.min(a[2], b[2])]
    }

    #[inline(always)]
    fn max3(self, a: [Self::Floats; 3], b: [Self::Floats; 3]) -> [Self::Floats; 3] {
        [self.max(a[0], b[0]), self.max(a[1], b[1]), self.max(a[2], b[2])]
    }

    /// The least and the greatest dot product of a direction with three points.
    #[inline(always)]
    fn range_along(
        self,
        direction: [Self::Floats; 3],
        [a, b, c]: [[Self::Floats; 3]; 3],
    ) -> [Self::Floats; 2] {
        let (a, b, c) = (self.dot(direction, a), self.dot(direction, b), self.dot(direction, c));
        [self.min(self.min(a, b), c), self.max(self.max(a, b), c)]
    }

    /// The same direction, with no coordinate beyond about ¼. It is finite if `a` is.
    #[inline(always)]
    fn shortened(self, a: [Self::Floats; 3]) -> [Self::Floats; 3] {
        self.scale(a, self.div(self.splat(0.25), self.max(self.splat(1e-30), self.max_norm(a))))
    }

    /// The largest coordinate, in magnitude.
    #[inline(always)]
    fn max_norm(self, a: [Self::Floats; 3]) -> Self::Floats {
        self.max(self.max(self.abs(a[0]), self.abs(a[1])), self.abs(a[2]))
    }

    #[inline(always)]
    fn scale(self, a: [Self::Floats; 3], factor: Self::Floats) -> [Self::Floats; 3] {
        [self.mul(a[0], factor), self.mul(a[1], factor), self.mul(a[2], factor)]
    }

    #[inline(always)]
    fn dot(self, a: [Self::Floats; 3], b: [Self::Floats; 3]) -> Self::Floats {
        self.add(self.add(self.mul(a[0], b[0]), self.mul(a[1], b[1])), self.mul(a[2], b[2]))
    }

    #[inline(always)]
    fn load3(self, rows: &[Row; 3]) -> [Self::Floats; 3] {
        [self.load(&rows[0]), self.load(&rows[1]), self.load(&rows[2])]
    }

    #[inline(always)]
    fn store3(self, values: [Self::Floats; 3]) -> [Row; 3] {
        [self.store(values[0]), self.store(values[1]), self.store(values[2])]
    }

    #[inline(always)]
    fn splat3(self, values: &[f32; 3]) -> [Self::Floats; 3] {
        [self.splat(values[0]), self.splat(values[1]), self.splat(values[2])]
    }
}

/// Evaluates an expression with `$lanes` bound to the best instruction set. Only code that is inlined into
/// the expression is compiled for that set.
macro_rules! with_lanes {
    ($lanes:ident => $work:expr) => {
        'chosen: {
            #[cfg(target_arch = "x86_64")]
            if let Some($lanes) = pulp::x86::V3::try_new() {
                // Capturing a box makes the closure `FnOnce`. Any other is called through a shim that may not
                // be inlined.
                let only_once = Box::new(());
                break 'chosen $lanes.vectorize(
                    #[inline(always)]
                    || {
                        drop(only_once);
                        $work
                    },
                );
            }
            let $lanes = $crate::bvh::Portable;
            $work
        }
    };
}
pub(crate) use with_lanes;

/// The lanes of a mask, lowest first.
#[inline(always)]
pub fn bits(mut mask: u8) -> impl Iterator<Item = usize> {
    std::iter::from_fn(
        #[inline(always)]
        move || {
            let lane = (mask != 0).then_some(mask.trailing_zeros() as usize % LANES);
            mask &= mask.wrapping_sub(1);
            lane
        },
    )
}

/// The instruction set of plain arrays.
#[derive(Clone, Copy)]
pub struct Portable;

fn lanes_where(passes: impl Fn(usize) -> bool) -> u8 {
    (0..LANES).fold(0, |mask, lane| mask | u8::from(passes(lane)) << lane)
}

/// Defines the operations that take two rows and give one.
macro_rules! binary {
    ($($name:ident($lanes:pat, $a:ident, $b:ident) => $value:expr;)*) => {$(
        #[inline(always)]
        fn $name(self, $a: Self::Floats, $b: Self::Floats) -> Self::Floats {
            let $lanes = self;
            $value
        }
    )*};
}

impl Lanes for Portable {
    type Floats = Row;

    binary! {
        add(_, a, b) => from_fn(|lane| a[lane] + b[lane]);
        sub(_, a, b) => from_fn(|lane| a[lane] - b[lane]);
        mul(_, a, b) => from_fn(|lane| a[lane] * b[lane]);
        div(_, a, b) => from_fn(|lane| a[lane] / b[lane]);
        min(_, a, b) => from_fn(|lane| lesser(a[lane], b[lane]));
        max(_, a, b) => from_fn(|lane| greater(a[lane], b[lane]));
    }

    fn load(self, row: &Row) -> Row {
        *row
    }

    fn store(self, values: Row) -> Row {
        values
    }

    fn choose(self, [a, b]: [Row; 2], then: Row, otherwise: Row) -> Row {
        from_fn(|lane| if a[lane] <= b[lane] { then[lane] } else { otherwise[lane] })
    }

    fn sqrt(self, a: Row) -> Row {
        a.map(f32::sqrt)
    }

    fn splat(self, value: f32) -> Row {
        [value; LANES]
    }

    fn abs(self, a: Row) -> Row {
        a.map(f32::abs)
    }

    fn all_at_most<const K: usize>(self, pairs: [[Row; 2]; K]) -> u8 {
        lanes_where(|lane| pairs.iter().fold(true, |all, [a, b]| all & (a[lane] <= b[lane])))
    }

    fn any_equal(self, rows: &[[u32; LANES]; 3], values: [u32; 3]) -> u8 {
        lanes_where(|lane| rows.iter().any(|row| values.contains(&row[lane])))
    }

    fn same_multiset(self, firsts: &[[u32; LANES]], seconds: &[[u32; LANES]]) -> u8 {
        lanes_where(|lane| {
            let count = |rows: &[[u32; LANES]], value| rows.iter().filter(|row| row[lane] == value).count();
            firsts.iter().all(|row| count(firsts, row[lane]) == count(seconds, row[lane]))
        })
    }
}

#[cfg(target_arch = "x86_64")]
impl Lanes for pulp::x86::V3 {
    type Floats = pulp::f32x8;

    binary! {
        add(avx, a, b) => avx.add_f32x8(a, b);
        sub(avx, a, b) => avx.sub_f32x8(a, b);
        mul(avx, a, b) => avx.mul_f32x8(a, b);
        div(avx, a, b) => avx.div_f32x8(a, b);
        min(avx, a, b) => avx.min_f32x8(b, a);
        max(avx, a, b) => avx.max_f32x8(b, a);
    }

    #[inline(always)]
    fn load(self, row: &Row) -> Self::Floats {
        pulp::cast(*row)
    }

    #[inline(always)]
    fn store(self, values: Self::Floats) -> Row {
        pulp::cast(values)
    }

    #[inline(always)]
    fn choose(self, [a, b]: [Self::Floats; 2], then: Self::Floats, otherwise: Self::Floats) -> Self::Floats {
        self.select_f32x8(self.cmp_le_f32x8(a, b), then, otherwise)
    }

    #[inline(always)]
    fn sqrt(self, a: Self::Floats) -> Self::Floats {
        self.sqrt_f32x8(a)
    }

    #[inline(always)]
    fn splat(self, value: f32) -> Self::Floats {
        self.splat_f32x8(value)
    }

    #[inline(always)]
    fn abs(self, a: Self::Floats) -> Self::Floats {
        self.abs_f32x8(a)
    }

    #[inline(always)]
    fn all_at_most<const K: usize>(self, pairs: [[Self::Floats; 2]; K]) -> u8 {
        let mut all = self.cmp_le_f32x8(pairs[0][0], pairs[0][1]);
        for pair in &pairs[1..] {
            all = self.and_m32x8(all, self.cmp_le_f32x8(pair[0], pair[1]));
        }
        self.avx._mm256_movemask_ps(pulp::cast(all)) as u8
    }

    #[inline(always)]
    fn any_equal(self, rows: &[[u32; LANES]; 3], values: [u32; 3]) -> u8 {
        let mut any = pulp::cast([0u32; LANES]);
        for row in rows {
            for value in &values {
                any = self.or_m32x8(any, self.cmp_eq_u32x8(pulp::cast(*row), self.splat_u32x8(*value)));
            }
        }
        self.avx._mm256_movemask_ps(pulp::cast(any)) as u8
    }

    #[inline(always)]
    fn same_multiset(self, firsts: &[[u32; LANES]], seconds: &[[u32; LANES]]) -> u8 {
        let zero = self.splat_u32x8(0);
        let mut any = zero;
        for value in firsts {
            let mut surplus = zero;
            for (first, second) in firsts.iter().zip(seconds) {
                let first = self.cmp_eq_u32x8(pulp::cast(*first), pulp::cast(*value));
                let second = self.cmp_eq_u32x8(pulp::cast(*second), pulp::cast(*value));
                surplus = self.wrapping_add_u32x8(surplus, pulp::cast(first));
                surplus = self.wrapping_sub_u32x8(surplus, pulp::cast(second));
            }
            any = self.or_u32x8(any, surplus);
        }
        self.avx._mm256_movemask_ps(pulp::cast(self.cmp_eq_u32x8(any, zero))) as u8
    }
}
