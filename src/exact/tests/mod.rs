//! The fast tiers and their error bounds, against definitions in GMP that share no formula with them.

mod cloud;
mod definition;
mod estimates;
mod predicates;
mod widths;

use super::tiers::{LATEST, Tier};

/// Also tells which tier had the last word, if any was asked.
fn with_tier<T>(work: impl FnOnce() -> T) -> (T, Option<Tier>) {
    LATEST.set(None);
    (work(), LATEST.get())
}
