//! Chooses the cheapest arithmetic that can prove a formula's sign, and counts the choices.

use std::cell::Cell;
use std::sync::atomic::{AtomicU64, Ordering};

use rug::Integer;

use super::Sign;
use super::number::{Approximation, Fixed, I256, I512, Number};
use crate::{Arithmetic, Tiers};

/// `K` polynomials in grid coordinates.
pub trait Formula<const K: usize> {
    fn evaluate<N: Number>(&self) -> [N; K];
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tier {
    Filter,
    Fixed,
    Gmp,
}

/// A shared counter costs more than a fast predicate, so threads report each tier in batches of this size.
const BATCHES: [i32; 3] = [1024, 32, 1];

thread_local! {
    static GMP_ONLY: Cell<bool> = const { Cell::new(false) };
    /// For each tier, how many more decisions fit the batch in hand. The filter has none under `GMP_ONLY`.
    static ROOM: [Cell<i32>; 3] =
        const { [Cell::new(BATCHES[0]), Cell::new(BATCHES[1]), Cell::new(BATCHES[2])] };
}

#[cfg(test)]
thread_local! {
    /// The shared counts also hold what other tests decide meanwhile.
    pub static LATEST: Cell<Option<Tier>> = const { Cell::new(None) };
}

static DECIDED: [AtomicU64; 3] = [const { AtomicU64::new(0) }; 3];

#[inline(always)]
pub fn fast_paths_allowed() -> bool {
    !GMP_ONLY.get()
}

/// Notes a decision, and tells whether the tier may make it.
#[inline(always)]
pub fn count(tier: Tier) -> bool {
    #[cfg(test)]
    LATEST.set(Some(tier));
    let room = ROOM.with(|room| {
        room[tier as usize].set(room[tier as usize].get() - 1);
        room[tier as usize].get()
    });
    room > 0 || close_batch(tier as usize)
}

#[cold]
#[inline(never)]
fn close_batch(tier: usize) -> bool {
    report(tier);
    is_allowed(tier)
}

fn is_allowed(tier: usize) -> bool {
    tier == Tier::Gmp as usize || fast_paths_allowed()
}

/// Gives the total so far.
fn report(tier: usize) -> u64 {
    let allowed = is_allowed(tier);
    let room = ROOM.with(|room| room[tier].replace(if allowed { BATCHES[tier] } else { 0 }));
    let unreported = if allowed { (BATCHES[tier] - room) as u64 } else { 0 };
    DECIDED[tier].fetch_add(unreported, Ordering::Relaxed) + unreported
}

/// The sign of `value`, if it stands clear of its `error` and filters are in use.
#[inline(always)]
pub fn filtered(value: f64, error: f64) -> Option<Sign> {
    ((value.abs() > error || error == 0.0) && count(Tier::Filter)).then(|| Sign::of(value))
}

/// The exact signs of a formula.
pub fn signs<const K: usize>(formula: &impl Formula<K>) -> [Sign; K] {
    if fast_paths_allowed() {
        let rough = formula.evaluate::<Approximation>();
        let known = rough.map(|value| value.sign());
        if known.iter().all(Option::is_some) {
            count(Tier::Filter);
            return known.map(|sign| sign.unwrap_or(Sign::Zero));
        }
        let ceiling: f64 =
            rough.iter().filter(|value| value.sign().is_none()).map(Approximation::ceiling).sum();
        if ceiling < i128::CAPACITY {
            return fixed_signs::<i128, K>(formula, known);
        } else if ceiling < I256::CAPACITY {
            return fixed_signs::<I256, K>(formula, known);
        } else if ceiling < I512::CAPACITY {
            return fixed_signs::<I512, K>(formula, known);
        }
    }
    count(Tier::Gmp);
    formula.evaluate::<Integer>().map(|value| value.cmp0().into())
}

/// The values whose signs are `known` may not fit.
#[inline(never)]
fn fixed_signs<N: Fixed, const K: usize>(formula: &impl Formula<K>, known: [Option<Sign>; K]) -> [Sign; K] {
    count(Tier::Fixed);
    let values = formula.evaluate::<N>();
    std::array::from_fn(|i| known[i].unwrap_or_else(|| values[i].sign()))
}

/// Runs `work` on threads that use the given arithmetic, and tells what each tier decided meanwhile.
pub fn with_arithmetic<T: Send>(arithmetic: Arithmetic, work: impl FnOnce() -> T + Send) -> (T, Tiers) {
    let counted = || {
        let before = [0, 1, 2].map(report);
        let result = work();
        let after = [0, 1, 2].map(report);
        let [filter, fixed, gmp] = std::array::from_fn(|tier| after[tier] - before[tier]);
        (result, Tiers { filter, fixed, gmp })
    };
    let gmp_pool = (arithmetic == Arithmetic::Gmp).then(|| {
        let threads = rayon::ThreadPoolBuilder::new().num_threads(rayon::current_num_threads());
        let forbid_fast_paths = |_| {
            GMP_ONLY.set(true);
            report(Tier::Filter as usize);
        };
        threads.start_handler(forbid_fast_paths).build()
    });
    match gmp_pool {
        Some(Ok(pool)) => pool.install(counted),
        // Without threads to spare the result is still the same, and the counts show how it was reached.
        _ => rayon::scope(|_| counted()),
    }
}
