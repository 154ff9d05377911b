//! Seeded properties of the operations, on solids that nearly touch and on damaged meshes. Each file is written, read
//! back and judged.
//!
//! `SOAK_CASES` and `SOAK_SEED` choose how many seeds run, and from which. A case that fails, or runs alone,
//! leaves its files and commands in `target/tmp/soak/PROPERTY/SEED`.

mod chains;
mod damage;
pub mod distance;
mod invariance;
mod sums;
mod transcript;

use std::array::from_fn;
use std::collections::BTreeSet;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Mutex, mpsc};
use std::time::{Duration, Instant};
use std::{env, thread};

use fastrand::Rng;
use meshbool::Transform;

use transcript::Transcript;

const QUICK_CASES: u64 = 100;

/// Draws a case from the generator, and returns what is wrong with it.
type Property = fn(Rng, &mut Transcript) -> Result<(), String>;

fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
}

fn direction(rng: &mut Rng) -> [f64; 3] {
    from_fn(|_| 2.0 * rng.f64() - 1.0)
}

fn rotation(rng: &mut Rng) -> Transform {
    match rng.u8(..6) {
        0 => Transform::IDENTITY,
        1 => Transform::rotate([0.0, 0.0, 360.0 * rng.f64()]),
        2 => Transform::rotate(from_fn(|_| 15.0 * f64::from(rng.u8(..24)))),
        _ => any_rotation(rng),
    }
}

fn any_rotation(rng: &mut Rng) -> Transform {
    Transform::rotate(from_fn(|_| 360.0 * rng.f64()))
}

fn compare(what: &str, found: f64, expected: f64, slack: f64) -> Result<(), String> {
    match (found - expected).abs() {
        miss if miss <= slack => Ok(()),
        miss => Err(format!("misses {what}: {found} for {expected}, {:.1} times the slack", miss / slack)),
    }
}

fn setting(name: &str, default: u64) -> u64 {
    env::var(name).map_or(default, |text| text.parse().expect(name))
}

fn passes(name: &str, property: Property, seed: u64) -> bool {
    let mut transcript =
        Transcript::new(&format!("soak/{name}/{seed}"), setting("SOAK_CASES", QUICK_CASES) == 1);
    let result = catch_unwind(AssertUnwindSafe(|| property(Rng::with_seed(seed), &mut transcript)))
        .unwrap_or_else(|_| Err("a panic".into()));
    if let Err(fault) = &result {
        transcript.save();
        eprintln!(
            "{name}, seed {seed}: {fault}\n  cd {} && {}",
            transcript.folder.display(),
            transcript.last_command()
        );
    }
    result.is_ok()
}

/// Runs a property on many seeds, on all processors.
fn holds(name: &str, property: Property) {
    let (first, count) = (setting("SOAK_SEED", 0), setting("SOAK_CASES", QUICK_CASES));
    let (waiting, running) = (Mutex::new(first..first + count), Mutex::new(BTreeSet::new()));
    let (sender, verdicts) = mpsc::channel();
    let (mut failed, mut slowest) = (BTreeSet::new(), (Duration::ZERO, first));
    thread::scope(|scope| {
        for _ in 0..thread::available_parallelism().map_or(1, usize::from) {
            scope.spawn(|| {
                for seed in std::iter::from_fn(|| waiting.lock().unwrap().next()) {
                    running.lock().unwrap().insert(seed);
                    let start = Instant::now();
                    sender.send((seed, passes(name, property, seed), start.elapsed())).unwrap();
                }
            });
        }
        for done in 1..=count {
            // A case that hangs would otherwise never tell its seed.
            let (seed, passed, time) = loop {
                match verdicts.recv_timeout(Duration::from_secs(30)) {
                    Ok(verdict) => break verdict,
                    Err(_) => eprintln!("{name} is still running seeds {:?}", running.lock().unwrap()),
                }
            };
            running.lock().unwrap().remove(&seed);
            slowest = slowest.max((time, seed));
            failed.extend((!passed).then_some(seed));
            if done % 5000 == 0 {
                eprintln!(
                    "{name}: {done} of {count} cases, {} failed; running {:?}",
                    failed.len(),
                    running.lock().unwrap()
                );
            }
        }
    });
    eprintln!(
        "{name}: {} of {count} cases failed; the slowest is seed {}, with {:.2?}",
        failed.len(),
        slowest.1,
        slowest.0
    );
    assert!(failed.is_empty(), "{} of {count} cases failed: seeds {failed:?}", failed.len());
}
