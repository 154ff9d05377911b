//! Chooses the cheapest arithmetic that can prove a formula's sign, and counts the choices.

use std::cell::Cell;
use std::sync::atomic::{AtomicU64, Ordering};

use rug::Integer;

use super::Sign;
use super::number::{Approximation, FixedWidth, I256, I512, Number};

/// How predicates are evaluated. The result is the same either way, bit for bit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Arithmetic {
    /// A floating-point filter, then fixed-width integers, then GMP.
    #[default]
    Auto,
    /// GMP alone: the definition that the fast paths are held to.
    Gmp,
}

/// How many predicates each tier decided.
///
/// Threads report the first two in batches of 1,024 and 32. Operations that run at once count each other's.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Tiers {
    /// Floating point with an error bound.
    pub filter: u64,
    /// Integers of 128, 256 or 512 bits.
    pub fixed: u64,
    /// Integers of any size.
    pub gmp: u64,
}

impl Tiers {
    pub(crate) fn plus(self, other: Self) -> Self {
        Self {
            filter: self.filter + other.filter,
            fixed: self.fixed + other.fixed,
            gmp: self.gmp + other.gmp,
        }
    }
}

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

/// Updating a shared counter costs more than a filtered predicate, so each thread reports its counts for the
/// three tiers in batches of these sizes.
const BATCHES: [i32; 3] = [1024, 32, 1];

thread_local! {
    static GMP_ONLY: Cell<bool> = const { Cell::new(false) };
    /// For each tier, how many more decisions fit the current batch. Under `GMP_ONLY` the filter's is always
    /// 0, so that one test serves both counting and turning the filter off.
    static REMAINING: [Cell<i32>; 3] =
        const { [Cell::new(BATCHES[0]), Cell::new(BATCHES[1]), Cell::new(BATCHES[2])] };
}

#[cfg(test)]
thread_local! {
    /// The tier of this thread's last decision. Tests cannot use the shared counts, since they run in
    /// parallel.
    pub static LATEST: Cell<Option<Tier>> = const { Cell::new(None) };
}

static DECIDED: [AtomicU64; 3] = [const { AtomicU64::new(0) }; 3];

/// False on the threads of an operation that runs with [`Arithmetic::Gmp`].
#[inline(always)]
pub fn fast_paths_allowed() -> bool {
    !GMP_ONLY.get()
}

/// Counts a decision, and returns whether this tier is allowed to make it.
#[inline(always)]
pub fn record_decision(tier: Tier) -> bool {
    #[cfg(test)]
    LATEST.set(Some(tier));
    let remaining = REMAINING.with(|remaining| {
        remaining[tier as usize].set(remaining[tier as usize].get() - 1);
        remaining[tier as usize].get()
    });
    remaining > 0 || close_batch(tier as usize)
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

/// Adds this thread's batch to the shared count of a tier, and returns the new total.
fn report(tier: usize) -> u64 {
    let allowed = is_allowed(tier);
    let remaining =
        REMAINING.with(|remaining| remaining[tier].replace(if allowed { BATCHES[tier] } else { 0 }));
    let unreported = if allowed { (BATCHES[tier] - remaining) as u64 } else { 0 };
    DECIDED[tier].fetch_add(unreported, Ordering::Relaxed) + unreported
}

/// The sign of `value`, if it is larger than its `error` and filters are allowed.
#[inline(always)]
pub fn filtered(value: f64, error: f64) -> Option<Sign> {
    ((value.abs() > error || error == 0.0) && record_decision(Tier::Filter)).then(|| Sign::of(value))
}

/// The exact signs of a formula.
pub fn signs<const K: usize>(formula: &impl Formula<K>) -> [Sign; K] {
    if fast_paths_allowed() {
        let approximate = formula.evaluate::<Approximation>();
        let known = approximate.map(|value| value.sign());
        if known.iter().all(Option::is_some) {
            record_decision(Tier::Filter);
            return known.map(|sign| sign.unwrap_or(Sign::Zero));
        }
        let upper_bound: f64 =
            approximate.iter().filter(|value| value.sign().is_none()).map(Approximation::upper_bound).sum();
        if upper_bound < i128::CAPACITY {
            return fixed_signs::<i128, K>(formula, known);
        } else if upper_bound < I256::CAPACITY {
            return fixed_signs::<I256, K>(formula, known);
        } else if upper_bound < I512::CAPACITY {
            return fixed_signs::<I512, K>(formula, known);
        }
    }
    record_decision(Tier::Gmp);
    formula.evaluate::<Integer>().map(|value| value.cmp0().into())
}

/// The signs in fixed width. Values whose signs are already `known` may overflow `N`, and are not read.
#[inline(never)]
fn fixed_signs<N: FixedWidth, const K: usize>(
    formula: &impl Formula<K>,
    known: [Option<Sign>; K],
) -> [Sign; K] {
    record_decision(Tier::Fixed);
    let values = formula.evaluate::<N>();
    std::array::from_fn(|i| known[i].unwrap_or_else(|| values[i].sign()))
}

/// Runs `work` on threads that use the given arithmetic. Also returns how many predicates each tier decided.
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
        // If no GMP pool could be started, the result is still the same, and the counts show which tiers ran.
        _ => rayon::scope(|_| counted()),
    }
}
