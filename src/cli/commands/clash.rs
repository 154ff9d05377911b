//! `clash`: the interference check.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::ValueHint;
use meshbool::query::{self, Contact, QueryError};
use meshbool::{Grid, Options, Precision, Warning};
use serde_json::json;

use crate::cli::advice::{explain, explain_for_object};
use crate::cli::console::{self, Verbosity};
use crate::cli::input::{Reading, Source, Units};
use crate::cli::query::{RepairArgs, items_or_error};
use crate::cli::{Exit, engine, input, progress, text, units};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  meshbool clash assembly/*.stl
  meshbool clash assembly.3mf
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
    #[arg(long, help = input::MATCH_UNITS_HELP)]
    match_units: bool,
    #[command(flatten)]
    repair: RepairArgs,
}

impl Clash {
    pub fn run(self) -> Result<Exit> {
        let sources = input::sources(&self.inputs)?;
        let mut options = self.repair.options();
        (options.grid, options.tolerance) = (self.grid, self.tolerance);
        let (names, clashes) = match &sources[..] {
            [assembly] => within_assembly(assembly, &options)?,
            _ => self.among_files(&sources, &options)?,
        };
        progress::finish();

        let line = |clash: &query::Clash| {
            let [a, b] = clash.parts.map(|part| &names[part].shown);
            if self.json {
                let [a, b] = clash.parts.map(|part| &names[part].in_json);
                format!(
                    "{}\n",
                    json!({"a": a, "b": b, "contact": clash.contact.name(), "volume": clash.volume, "gap": clash.gap})
                )
            } else if clash.contact == Contact::Overlap {
                format!("{a} and {b} overlap: volume {}\n", text::number(clash.volume))
            } else if !console::shows(Verbosity::Normal) {
                String::new()
            } else if clash.gap > 0.0 {
                format!("{a} and {b} touch: gap {}\n", text::number(clash.gap))
            } else {
                format!("{a} and {b} touch\n")
            }
        };
        console::answer(clashes.iter().map(line).collect::<String>())?;
        let overlaps = clashes.iter().filter(|clash| clash.contact == Contact::Overlap).count();
        console::note(format_args!(
            "{}: {}, {}, {}",
            text::count(names.len(), "part"),
            text::count(overlaps, "overlap"),
            text::count(clashes.len() - overlaps, "touching pair"),
            text::duration(console::elapsed())
        ));
        Ok(if overlaps > 0 { Exit::No } else { Exit::Success })
    }

    fn among_files(&self, sources: &[Source], options: &Options) -> Result<Findings> {
        let parts =
            input::read_to_measure(sources, Reading::shape_in(Units::OfFirstInput, self.match_units))?;
        units::warn_if_mixed(sources, &parts);
        progress::show("comparing", 0.3);
        let name = |source: &Source| PartName {
            shown: source.to_string(),
            in_json: source.path().to_string_lossy().into(),
        };
        Ok((sources.iter().map(name).collect(), items_or_error(query::clash(parts, options), sources)?))
    }
}

struct PartName {
    shown: String,
    in_json: String,
}

/// The name of each part, and the pairs that meet.
type Findings = (Vec<PartName>, Vec<query::Clash>);

fn within_assembly(source: &Source, options: &Options) -> Result<Findings> {
    let (names, parts): (Vec<_>, Vec<_>) = source.read_objects(Reading::SHAPE)?.0.into_iter().unzip();
    ensure!(
        parts.len() > 1,
        "a clash takes two inputs or more, or one with several objects, and {source} has {}\n  \
         give each part as a file of its own",
        parts.len()
    );
    progress::show("comparing", 0.3);
    let answers = query::clash(parts, options).map_err(|error| match error {
        QueryError::Engine(error) => {
            let sources = vec![source.clone(); names.len()];
            match error.operand() {
                Some(part) => explain_for_object(&error, &names[part], &sources, Precision::F64),
                None => explain(&error, &sources, Precision::F64).context(source.to_string()),
            }
        }
        other => other.into(),
    })?;
    for Warning { operand, message, .. } in &answers.warnings {
        match operand {
            Some(part) => console::warn(format_args!("{}: {message}", source.object(&names[*part]))),
            None => console::warn(format_args!("{source}: {message}")),
        }
    }
    let name = |name: String| PartName { shown: text::path(name.as_ref()), in_json: name };
    Ok((names.into_iter().map(name).collect(), answers.items))
}
