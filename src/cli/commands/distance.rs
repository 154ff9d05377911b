//! `distance`: the clearance between two solids.

use std::path::PathBuf;

use anyhow::Result;
use clap::ValueHint;
use meshbool::{Precision, query};
use serde_json::json;

use crate::cli::destination::StagedFiles;
use crate::cli::engine::{self, print_warnings};
use crate::cli::input::{self, Reading, Units};
use crate::cli::query::{RepairArgs, ensure_answers_apart, explain_query_error};
use crate::cli::report::ReportArgs;
use crate::cli::{Exit, console, progress, text};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  meshbool distance rotor.stl housing.stl
  meshbool distance lid.stl box.stl --at-least 0.2")]
pub struct Distance {
    #[arg(help = input::HELP, value_hint = ValueHint::FilePath)]
    a: PathBuf,
    /// The other solid
    #[arg(value_hint = ValueHint::FilePath)]
    b: PathBuf,
    /// Exit 1 if the solids are nearer than this
    #[arg(long, value_name = "DIST", value_parser = engine::tolerance, allow_hyphen_values = true)]
    at_least: Option<f64>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[arg(long, help = input::MATCH_UNITS_HELP)]
    match_units: bool,
    #[command(flatten)]
    repair: RepairArgs,
    #[command(flatten)]
    report: ReportArgs,
}

impl Distance {
    pub fn run(self) -> Result<Exit> {
        let mut report = self.report.prepare(None)?;
        ensure_answers_apart(report.destination())?;
        let sources @ [a, b] = &[input::single_source(self.a)?, input::single_source(self.b)?];
        let meshes =
            input::read_to_measure(sources, Reading::shape_in(Units::OfFirstInput, self.match_units))?;
        report.record_inputs(sources.iter().zip(&meshes));
        progress::show("measuring", 0.3);
        let clearance = query::distance(&meshes[0], &meshes[1], &self.repair.options())
            .map_err(|error| explain_query_error(error, sources, Precision::F64))?;
        print_warnings(&clearance.warnings, sources);
        report.end_stage("measure");

        let facts =
            json!({"distance": clearance.distance, "points": clearance.points, "error": clearance.error});
        let unmet = self.at_least.filter(|&least| !clearance.is_at_least(least));
        let answer = match clearance.points.map(|points| points.map(text::point)) {
            _ if self.json => facts.to_string(),
            None => format!("{a} and {b} have no nearest points"),
            Some([at, _]) if clearance.distance == 0.0 => format!("{a} and {b} meet at {at}"),
            Some([from, to]) => {
                format!("{a} and {b} are {} apart, from {from} to {to}", text::number(clearance.distance))
            }
        };
        report.commit(|| facts, StagedFiles::default())?;
        progress::finish();
        console::answer(answer + "\n")?;
        unmet.inspect(|least| console::note(format_args!("the clearance is under {least}")));
        Ok(if unmet.is_some() { Exit::No } else { Exit::Success })
    }
}
