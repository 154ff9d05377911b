//! The `meshbool` program. Arguments and files go in; files, messages and an exit code come out.
//!
//! A command checks its destinations, reads its inputs, calls the library's public API, and writes each file
//! under a temporary name, which is renamed at the end. Only this module and its children print.
//!
//! Not guaranteed: output to a pipe or a device cannot be taken back after an error, and several files are
//! renamed one after another, not atomically as a set.

mod advice;
mod commands;
mod console;
mod destination;
mod engine;
mod heap;
mod help;
mod input;
mod inspection;
mod numbers;
mod output;
mod parts_output;
mod pinning;
mod progress;
mod query;
mod report;
mod rows;
mod series;
mod signals;
mod text;
mod threads;
mod units;

use std::panic::{self, AssertUnwindSafe};
use std::process::ExitCode;
use std::sync::{Mutex, PoisonError};

use anyhow::{Result, anyhow};
use clap::{CommandFactory, Parser};

use commands::Command;
use console::Verbosity;

const REPORT_BUG: &str = "this is a bug in meshbool: please report it with the inputs";

const AFTER_HELP: &str = "\
Examples:
  meshbool difference plate.stl drill.obj -o part.stl
  meshbool union parts/*.stl -o whole.3mf
  meshbool convert pin.stl --translate 0,0,5 | meshbool union base.stl - -o out.stl
  meshbool check part.stl

Exit codes: 0 is success, 1 is \"no\" to a question, 2 is an error, with nothing written.";

/// Exact mesh booleans, written as files that are valid solids in the very numbers they hold
#[derive(Parser)]
#[command(name = "meshbool", version, max_term_width = 110, after_help = AFTER_HELP)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    general: General,
}

#[derive(clap::Args)]
#[command(next_display_order = 900)]
struct General {
    /// How many threads to use; the output is the same at any count [default: all cores]
    #[arg(long, global = true, value_name = "N")]
    threads: Option<u16>,
    /// Print errors only
    #[arg(short, long, global = true, overrides_with = "verbose")]
    quiet: bool,
    /// Also print the grid and the time of each stage
    #[arg(short, long, global = true, overrides_with = "quiet")]
    verbose: bool,
}

impl General {
    fn verbosity(&self) -> Verbosity {
        match (self.quiet, self.verbose) {
            (true, _) => Verbosity::Quiet,
            (_, true) => Verbosity::Verbose,
            _ => Verbosity::Normal,
        }
    }
}

/// The exit code of a command that returned no error.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Exit {
    Success = 0,
    /// The answer to the command's question is no.
    No = 1,
    /// An error was already printed, and the command went on with its other inputs.
    Failure = 2,
}

pub fn main() -> ExitCode {
    console::start_clock();
    heap::prepare();
    let Cli { command, general } = parse_arguments();
    console::set_verbosity(general.verbosity());
    signals::install();
    let result = catch_panics(|| {
        progress::start();
        threads::start(general.threads)?;
        command.run()
    });
    progress::finish();
    let exit = result.unwrap_or_else(|error| {
        console::error(&error);
        Exit::Failure
    });
    ExitCode::from(exit as u8)
}

/// Laying out the list of commands would slow every start, so it is added only if clap has something to print.
fn parse_arguments() -> Cli {
    let arguments = || numbers::escape_negative_points(std::env::args_os());
    Cli::try_parse_from(arguments()).unwrap_or_else(|brief| {
        let in_full = Cli::command().help_template(help::template()).try_get_matches_from(arguments());
        in_full.err().unwrap_or(brief).exit()
    })
}

/// Turns a panic on any thread into an error. Unwinding removes the temporary files.
fn catch_panics(work: impl FnOnce() -> Result<Exit>) -> Result<Exit> {
    static LAST_PANIC: Mutex<String> = Mutex::new(String::new());
    let last_panic = || LAST_PANIC.lock().unwrap_or_else(PoisonError::into_inner);
    if std::env::var_os("RUST_BACKTRACE").is_none_or(|level| level == "0") {
        panic::set_hook(Box::new(move |info| *last_panic() = format!(": {info}").replace('\n', " ")));
    }
    panic::catch_unwind(AssertUnwindSafe(work))
        .unwrap_or_else(|_| Err(anyhow!("internal fault{}\n  {REPORT_BUG}", last_panic())))
}
