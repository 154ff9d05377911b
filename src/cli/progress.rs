//! The progress bar. It shows only on a terminal, and only after half a second.

use std::io::{self, IsTerminal};
use std::sync::OnceLock;
use std::thread;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use super::console::{self, Verbosity};

const SHOW_AFTER: Duration = Duration::from_millis(500);
const TICK: Duration = Duration::from_millis(100);
const STEPS: u64 = 1000;

static BAR: OnceLock<ProgressBar> = OnceLock::new();

pub fn start() {
    if !console::shows(Verbosity::Normal) || !io::stderr().is_terminal() {
        return;
    }
    let bar = BAR.get_or_init(|| {
        let style = ProgressStyle::with_template("{spinner} {msg:12} [{bar:30}] {elapsed}")
            .expect("the template is well formed");
        ProgressBar::with_draw_target(Some(STEPS), ProgressDrawTarget::hidden())
            .with_style(style.progress_chars("=> "))
    });
    // If the thread cannot be started, the command runs without a bar.
    let _ = thread::Builder::new().spawn(|| {
        thread::sleep(SHOW_AFTER);
        bar.set_draw_target(ProgressDrawTarget::stderr());
        while !bar.is_finished() {
            bar.tick();
            thread::sleep(TICK);
        }
    });
}

/// Sets the bar's label to `work`, and its position to the fraction `done`, from 0 to 1.
pub fn show(work: impl ToString, done: f64) {
    advance_to(done);
    label(work);
}

pub fn label(work: impl ToString) {
    BAR.get().inspect(|bar| bar.set_message(work.to_string()));
}

pub fn advance_to(done: f64) {
    BAR.get().inspect(|bar| bar.set_position((done * STEPS as f64) as u64));
}

pub fn is_shown() -> bool {
    BAR.get().is_some()
}

/// Keeps the bar off the screen while `print` runs.
pub fn suspend<T>(print: impl FnOnce() -> T) -> T {
    match BAR.get() {
        Some(bar) => bar.suspend(print),
        None => print(),
    }
}

pub fn finish() {
    if let Some(bar) = BAR.get() {
        bar.finish_and_clear();
    }
}
