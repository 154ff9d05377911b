//! The thread pool, started so that a job of a millisecond does not wait for it.

use std::sync::OnceLock;
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use rayon::{ThreadBuilder, ThreadPoolBuilder, Yield};

use super::affinity::Parting;

/// More threads than any machine gains from; each costs a stack and a queue.
const MOST_THREADS: u16 = 1024;

/// For this long one worker stays awake, and the first two stay apart.
const SPRINT: Duration = Duration::from_millis(200);

/// A lull this long, as when input is slow to come, ends the sprint.
const LULL: Duration = Duration::from_millis(10);

/// So does a wait this long for the processor: another program is using it.
const RIVALRY: Duration = Duration::from_millis(1);

static PARTING: OnceLock<Parting> = OnceLock::new();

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
    let Some(second) = workers.pop() else { return Ok(()) };
    let parting = Parting::plan();
    let start_second = move || {
        let start_other = |worker: ThreadBuilder| {
            let work = move || {
                parting.inspect(Parting::leave);
                worker.run();
            };
            thread::Builder::new().spawn(work).map(drop)
        };
        let _ = workers.into_iter().try_for_each(start_other);
        // The sprint cannot look at the clock during a long job.
        let _ = thread::Builder::new().spawn(|| {
            thread::sleep(SPRINT);
            set_free();
        });
        second.run();
    };
    if let (Ok(second), Some(mut parting)) = (thread::Builder::new().spawn(start_second), parting) {
        parting.begin(&second);
        PARTING.get_or_init(|| parting);
        rayon::spawn(|| {
            sprint();
            set_free();
        });
    }
    Ok(())
}

/// Lets the workers run anywhere. Call it before work that starts threads, which take over their parent's limits.
pub fn set_free() {
    PARTING.get().inspect(|parting| parting.end());
}

/// Works without falling asleep between stages: waking a processor takes longer than many a stage.
fn sprint() {
    let (start, mut last_work) = (Instant::now(), Instant::now());
    // The first worker has the command to go on with.
    while rayon::current_thread_index() != Some(0) && start.elapsed() < SPRINT && last_work.elapsed() < LULL {
        let pause = Instant::now();
        thread::yield_now();
        if pause.elapsed() > RIVALRY {
            return;
        }
        if rayon::yield_now() == Some(Yield::Executed) {
            last_work = Instant::now();
        }
    }
}
