//! The fast tiers and their error bounds, against definitions in GMP that share no formula with them.

mod cloud;
mod definition;
mod filters;
mod predicates;
mod widths;

use super::tiers::{LATEST, Tier};

/// Also returns the tier that made the last decision, if there was one.
fn with_tier<T>(work: impl FnOnce() -> T) -> (T, Option<Tier>) {
    LATEST.set(None);
    (work(), LATEST.get())
}
