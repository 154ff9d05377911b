//! `clash`: the interference check.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::ValueHint;
use meshbool::Grid;
use meshbool::query::{self, Contact};
use serde_json::json;

use crate::cli::console::{self, Verbosity};
use crate::cli::query::{RepairArgs, items_or_error};
use crate::cli::{Exit, engine, input, progress, text, units};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  meshbool clash assembly/*.stl
  meshbool clash @parts.txt --tolerance 0.01 --json")]
pub struct Clash {
    #[arg(value_name = "INPUT", required = true, help = input::HELP, value_hint = ValueHint::FilePath)]
    inputs: Vec<PathBuf>,
    /// Print one JSON object a line, a pair each
    #[arg(long)]
    json: bool,
    /// A gap or an overlap this thin is a touch; 0 turns it off
    /// [default: the precision of the inputs, or 0 with --grid exact]
    #[arg(long, value_name = "DIST", value_parser = engine::tolerance, allow_hyphen_values = true)]
    tolerance: Option<f64>,
    /// The integer grid that inputs are rounded to: `exact` loses no bit, and STEP is in model units
    #[arg(long, value_name = "auto|exact|STEP", default_value = "auto", value_parser = engine::grid)]
    grid: Grid,
    #[command(flatten)]
    repair: RepairArgs,
}

impl Clash {
    pub fn run(self) -> Result<Exit> {
        let sources = input::sources(&self.inputs)?;
        ensure!(sources.len() > 1, "a clash takes two inputs or more\n  give each part as a file of its own");
        let parts: Vec<_> = input::read_all(&sources, false)?.into_iter().map(|input| input.mesh).collect();
        units::warn_if_mixed(&sources, &parts);
        let mut options = self.repair.options();
        (options.grid, options.tolerance) = (self.grid, self.tolerance);
        progress::show("comparing", 0.3);
        let clashes = items_or_error(query::clash(parts, &options), &sources)?;
        progress::finish();

        let line = |clash: &query::Clash| {
            let [a, b] = clash.parts.map(|part| &sources[part]);
            if self.json {
                let [a, b] = [a, b].map(|source| source.path().to_string_lossy());
                format!(
                    "{}\n",
                    json!({"a": a, "b": b, "contact": clash.contact.name(), "volume": clash.volume})
                )
            } else if clash.contact == Contact::Overlap {
                format!("{a} and {b} overlap: volume {}\n", text::number(clash.volume))
            } else if console::shows(Verbosity::Normal) {
                format!("{a} and {b} touch\n")
            } else {
                String::new()
            }
        };
        console::answer(clashes.iter().map(line).collect::<String>())?;
        let overlaps = clashes.iter().filter(|clash| clash.contact == Contact::Overlap).count();
        console::note(format_args!(
            "{}: {}, {}, {}",
            text::count(sources.len(), "part"),
            text::count(overlaps, "overlap"),
            text::count(clashes.len() - overlaps, "touching pair"),
            text::duration(console::elapsed())
        ));
        Ok(if overlaps > 0 { Exit::No } else { Exit::Success })
    }
}
