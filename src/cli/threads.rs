//! The thread pool, started so that a job of a millisecond does not wait for it.

use std::thread;

use anyhow::{Context, Result};
use rayon::{ThreadBuilder, ThreadPoolBuilder};

/// More threads than any machine gains from; each costs a stack and a queue.
const MOST_THREADS: u16 = 1024;

/// Makes this thread the first worker of a pool of `count` threads; `None` and 0 mean one for each core.
///
/// The second worker starts the others. One that the system refuses is not missed: its work is stolen.
pub fn start(count: Option<u16>) -> Result<()> {
    let mut workers = Vec::new();
    let pool = ThreadPoolBuilder::new()
        .num_threads(count.unwrap_or(0).min(MOST_THREADS).into())
        .use_current_thread()
        .spawn_handler(|worker| {
            workers.push(worker);
            Ok(())
        })
        .build()
        .context("cannot set up the threads")?;
    std::mem::forget(pool);
    if let Some(second) = workers.pop() {
        let _ = thread::Builder::new().spawn(move || {
            let spawn = |worker: ThreadBuilder| thread::Builder::new().spawn(|| worker.run()).map(drop);
            let _ = workers.into_iter().try_for_each(spawn);
            second.run();
        });
    }
    Ok(())
}
