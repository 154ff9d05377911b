//! Runs the library on threads of its own, so that the calling thread can release Python's lock and watch for Ctrl-C.

use std::panic::{self, AssertUnwindSafe};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::failure::Failure;

/// How often the calling thread looks for signals.
const POLL: Duration = Duration::from_millis(50);

/// More threads than any machine gains from.
const MAX_THREADS: usize = 1024;

struct Pool {
    /// A forked process has none of its parent's threads, and would wait for them for ever.
    process: u32,
    threads: usize,
    pool: Arc<ThreadPool>,
}

/// The pool of the last call. Only a thread that holds Python's lock takes this one, so a fork never finds it locked.
fn last_pool(_: Python) -> MutexGuard<'static, Option<Pool>> {
    static LAST: Mutex<Option<Pool>> = Mutex::new(None);
    LAST.lock().unwrap_or_else(PoisonError::into_inner)
}

/// 0 `threads` means one for each core.
fn pool(py: Python, threads: usize) -> Result<Arc<ThreadPool>, Failure> {
    let (mut last, process) = (last_pool(py), std::process::id());
    // Dropping the parent's pool would take locks that its threads may have held at the fork.
    std::mem::forget(last.take_if(|last| last.process != process));
    if let Some(last) = last.as_ref().filter(|last| last.threads == threads) {
        return Ok(last.pool.clone());
    }
    let built = ThreadPoolBuilder::new().num_threads(threads.min(MAX_THREADS)).build();
    let pool = built.map_err(|error| {
        Failure::option(format!("cannot start the threads: {error}\n  pass fewer threads"))
    })?;
    Ok(last.insert(Pool { process, threads, pool: Arc::new(pool) }).pool.clone())
}

/// Runs `work`, and calls `poll` while it waits. If that or a signal handler raises, this returns at once, and
/// the result is discarded.
pub fn run<T: Send + 'static>(
    py: Python,
    threads: usize,
    work: impl FnOnce() -> Result<T, Failure> + Send + 'static,
    mut poll: impl FnMut() -> PyResult<()>,
) -> PyResult<T> {
    let (sender, mut receiver) = mpsc::channel();
    pool(py, threads)?.spawn(move || _ = sender.send(panic::catch_unwind(AssertUnwindSafe(work))));
    loop {
        let receiver = &mut receiver;
        match py.detach(move || receiver.recv_timeout(POLL)) {
            Ok(Ok(result)) => return poll().and(result.map_err(PyErr::from)),
            Err(RecvTimeoutError::Timeout) => {}
            Ok(Err(_)) | Err(RecvTimeoutError::Disconnected) => return Err(Failure::bug().into()),
        }
        if let Err(error) = py.check_signals().and_then(|()| poll()) {
            // The work may take a moment to stop. The next call gets new threads, so that it need not wait.
            *last_pool(py) = None;
            return Err(error);
        }
    }
}
