//! Everything that is printed: answers on standard output; errors, warnings and notes on standard error.

use std::env;
use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::sync::atomic::{AtomicU8, Ordering};
use std::sync::{LazyLock, Mutex, PoisonError};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use clap::builder::styling::{AnsiColor, Style};

use super::{progress, text};

#[derive(Clone, Copy)]
pub enum Verbosity {
    Quiet,
    Normal,
    Verbose,
}

static VERBOSITY: AtomicU8 = AtomicU8::new(Verbosity::Normal as u8);
static STARTED: LazyLock<Instant> = LazyLock::new(Instant::now);
static WARNINGS: Mutex<Vec<String>> = Mutex::new(Vec::new());

pub fn start_clock() {
    LazyLock::force(&STARTED);
}

/// The time since the program started.
pub fn elapsed() -> Duration {
    STARTED.elapsed()
}

pub fn set_verbosity(verbosity: Verbosity) {
    VERBOSITY.store(verbosity as u8, Ordering::Relaxed);
}

pub fn shows(verbosity: Verbosity) -> bool {
    VERBOSITY.load(Ordering::Relaxed) >= verbosity as u8
}

pub fn error(error: &anyhow::Error) {
    labelled("error:", AnsiColor::Red, format_args!("{error:#}"));
}

pub fn warn(message: impl Display) {
    if shows(Verbosity::Normal) {
        labelled("warning:", AnsiColor::Yellow, &message);
    }
    WARNINGS.lock().unwrap_or_else(PoisonError::into_inner).push(message.to_string());
}

/// Every warning so far, shown or not.
pub fn warnings() -> Vec<String> {
    WARNINGS.lock().unwrap_or_else(PoisonError::into_inner).clone()
}

/// Prints a line, unless `-q` is given.
pub fn note(message: impl Display) {
    if shows(Verbosity::Normal) {
        write_stderr("", message);
    }
}

/// Prints a line if `-v` is given.
pub fn detail(message: impl Display) {
    if shows(Verbosity::Verbose) {
        write_stderr("", message);
    }
}

/// Writes a command's result to standard output.
pub fn answer(result: impl AsRef<[u8]>) -> Result<()> {
    let mut out = IgnoreBrokenPipe(io::stdout());
    progress::suspend(|| out.write_all(result.as_ref()).and_then(|()| out.flush()))
        .context("cannot write to standard output")
}

fn labelled(label: &str, colour: AnsiColor, message: impl Display) {
    let unwanted = env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty())
        || env::var_os("TERM").is_some_and(|terminal| terminal == "dumb");
    let style =
        if unwanted || !io::stderr().is_terminal() { Style::new() } else { colour.on_default().bold() };
    write_stderr(&format!("{style}{label}{style:#} "), message);
}

/// Prints the message in one write, so that parallel jobs do not mix their lines.
fn write_stderr(prefix: &str, message: impl Display) {
    let lines: Vec<_> = message.to_string().split('\n').map(text::printable).collect();
    let whole = format!("{prefix}{}\n", lines.join("\n"));
    // A failure to write to standard error cannot be reported anywhere.
    let _ = progress::suspend(|| io::stderr().write_all(whole.as_bytes()));
}

/// A stream whose reader may close it early, as `head` does. That is not an error: further output is
/// discarded, notes and warnings stop, and the exit code is still the command's own.
pub struct IgnoreBrokenPipe<W>(pub W);

impl<W: Write> Write for IgnoreBrokenPipe<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        unless_closed(self.0.write(bytes), bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        unless_closed(self.0.flush(), ())
    }
}

fn unless_closed<T>(result: io::Result<T>, as_if_written: T) -> io::Result<T> {
    match result {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => {
            set_verbosity(Verbosity::Quiet);
            Ok(as_if_written)
        }
        result => result,
    }
}
