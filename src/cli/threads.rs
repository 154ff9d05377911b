//! Starts the thread pool, in a way that a job of a millisecond need not wait for.

use std::thread;
use std::time::Duration;

use anyhow::{Context, Result};
use rayon::{ThreadBuilder, ThreadPoolBuilder};

use super::pinning::Pinning;

/// More threads than any machine gains from. Each costs a stack and a queue.
const MAX_THREADS: u16 = 1024;

/// Makes this thread the first worker of a pool of `count` threads. `None` and 0 mean one for each core.
///
/// This thread starts only the second worker, and that one starts the rest. If the system refuses a thread,
/// the others do its work.
pub fn start(count: Option<u16>) -> Result<()> {
    let mut workers = Vec::new();
    let pool = ThreadPoolBuilder::new()
        .num_threads(count.unwrap_or(0).min(MAX_THREADS).into())
        .use_current_thread()
        .spawn_handler(|worker| {
            workers.push(worker);
            Ok(())
        })
        .build()
        .context("cannot set up the threads")?;
    // Dropping the pool would stop its workers.
    std::mem::forget(pool);
    let Some(second) = workers.pop() else { return Ok(()) };
    let pinning = Pinning::if_idle();
    pinning.inspect(Pinning::pin_first);
    let start_other = |worker: ThreadBuilder| thread::Builder::new().spawn(|| worker.run()).map(drop);
    let started = thread::Builder::new().spawn(move || {
        pinning.inspect(Pinning::pin_others);
        let _ = workers.into_iter().try_for_each(start_other);
        second.run();
    });
    if started.is_err() {
        pinning.inspect(Pinning::unpin_all);
    }
    // Linux often queues a new thread behind its parent. While this thread sleeps the new one starts, and the
    // two then go on with a processor each.
    thread::sleep(Duration::from_micros(50));
    Ok(())
}
