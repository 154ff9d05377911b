//! Reports how far an operation is, and lets another thread stop it.

use std::fmt;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use rayon::prelude::*;

use super::error::Error;

/// The most calls of the callback for one loop.
const REPORTS_PER_LOOP: usize = 256;

/// Follows and cancels the operations whose [`Options`](crate::Options) hold it or a clone of it.
///
/// ```
/// use meshbool::{Error, Monitor, Operation, Options, boolean};
/// let monitor = Monitor::new(|done| eprintln!("{:.0}%", 100.0 * done));
/// let mut options = Options::default();
/// options.monitor = monitor.clone();
/// monitor.cancel();
/// assert_eq!(boolean(Operation::Union, Vec::new(), &options).unwrap_err(), Error::Cancelled);
/// ```
#[derive(Clone)]
pub struct Monitor {
    is_cancelled: Arc<AtomicBool>,
    callback: Option<Arc<dyn Fn(f64) + Send + Sync>>,
    /// The part of the user's whole operation that the work at hand stands for.
    span: Range<f64>,
}

impl Default for Monitor {
    /// A monitor that reports nothing, and can still cancel.
    fn default() -> Self {
        Self { is_cancelled: Arc::default(), callback: None, span: 0.0..1.0 }
    }
}

impl fmt::Debug for Monitor {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Monitor").field("is_cancelled", &self.is_cancelled()).finish_non_exhaustive()
    }
}

impl Monitor {
    /// `callback` gets the fraction of an operation that is done. It may be called from any thread.
    ///
    /// Within one operation the fraction never falls, and success ends with 1. It counts work, and is no forecast of time.
    pub fn new(callback: impl Fn(f64) + Send + Sync + 'static) -> Self {
        Self { callback: Some(Arc::new(callback)), ..Self::default() }
    }

    /// Makes the running operations, and all later ones, end with [`Error::Cancelled`] at their next check.
    pub fn cancel(&self) {
        self.is_cancelled.store(true, Ordering::Relaxed);
    }

    /// Whether [`cancel`](Self::cancel) was called.
    #[inline]
    pub fn is_cancelled(&self) -> bool {
        self.is_cancelled.load(Ordering::Relaxed)
    }

    /// A loop that stops early leaves a wrong result, so its caller must check before it uses that.
    pub(crate) fn check(&self) -> Result<(), Error> {
        if self.is_cancelled() { Err(Error::Cancelled) } else { Ok(()) }
    }

    /// Checks for cancellation, and reports the fraction of the work at hand that is `done`.
    pub(crate) fn reach(&self, done: f64) -> Result<(), Error> {
        self.check()?;
        self.callback.iter().for_each(|callback| callback(self.overall(done)));
        Ok(())
    }

    /// The monitor for a step that is this `part` of the work at hand.
    pub(crate) fn part(&self, part: Range<f64>) -> Self {
        Self { span: self.overall(part.start)..self.overall(part.end), ..self.clone() }
    }

    /// The monitor for steps that run in parallel, or an unknown number of times. It only cancels.
    pub(crate) fn silent(&self) -> Self {
        Self { callback: None, ..self.clone() }
    }

    /// The counter for a parallel loop of `total` steps that is all of the work at hand.
    pub(crate) fn counter(&self, total: usize) -> Counter<'_> {
        Counter { monitor: self, total, done: Mutex::new(0) }
    }

    /// Maps the `items` in parallel, in batches between which the work can be cancelled.
    pub(crate) fn map<T: Sync, U: Send>(
        &self,
        items: &[T],
        batch: usize,
        work: impl Fn(&T) -> U + Sync,
    ) -> Result<Vec<U>, Error> {
        let counter = self.counter(items.len().div_ceil(batch));
        let run = |items: &[T]| counter.step(|| Vec::from_iter(items.iter().map(&work)));
        let batches: Vec<Vec<U>> = items.par_chunks(batch).with_max_len(1).map(run).collect();
        self.reach(1.0)?;
        Ok(batches.into_iter().flatten().collect())
    }

    /// The end is exact and is never passed, so rounding cannot make the fraction fall from one step to the next.
    fn overall(&self, done: f64) -> f64 {
        let Range { start, end } = self.span;
        if done < 1.0 { end.min(start + done * (end - start)) } else { end }
    }
}

pub(crate) struct Counter<'a> {
    monitor: &'a Monitor,
    total: usize,
    /// The callback runs under this lock, so that it sees the counts in order.
    done: Mutex<usize>,
}

impl Counter<'_> {
    /// Runs and counts one step. Once the work is cancelled, it gives the default instead.
    pub fn step<T: Default>(&self, work: impl FnOnce() -> T) -> T {
        if self.monitor.is_cancelled() {
            return T::default();
        }
        let result = work();
        if let Some(callback) = &self.monitor.callback {
            let mut done = self.done.lock().unwrap_or_else(PoisonError::into_inner);
            *done += 1;
            if done.is_multiple_of(self.total.div_ceil(REPORTS_PER_LOOP)) {
                callback(self.monitor.overall(*done as f64 / self.total as f64));
            }
        }
        result
    }
}
