//! `--report`: one JSON object about a run.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Result, ensure};
use clap::ValueHint;
use meshbool::{Mesh, Outcome};
use rayon::prelude::*;
use serde_json::{Map, Value, json};

use super::destination::{Destination, StagedFiles};
use super::input::Source;
use super::{console, inspection, text};

#[derive(clap::Args)]
pub struct ReportArgs {
    /// Write one JSON object on the inputs, the output, the warnings and the times
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath, help_heading = "Output")]
    report: Option<PathBuf>,
}

/// The figures of a run. They are gathered without `--report` too, since `-v` prints some of them.
pub struct Report {
    destination: Option<Destination>,
    inputs: Vec<Value>,
    figures: Map<String, Value>,
    /// The total time of each stage, in the order in which the stages first ran.
    seconds: Vec<(&'static str, f64)>,
    /// When the last stage that was recorded ended.
    last_end: Duration,
}

impl ReportArgs {
    /// Checks that the report can be written, and does not go where the `mesh` does.
    pub fn prepare(&self, mesh: Option<&Destination>) -> Result<Report> {
        let destination = self.report.as_deref().map(Destination::new).transpose()?;
        let (inputs, figures, seconds, last_end) = Default::default();
        let report = Report { destination, inputs, figures, seconds, last_end };
        mesh.map(|mesh| report.ensure_apart_from(mesh)).transpose()?;
        Ok(report)
    }
}

impl Report {
    pub fn destination(&self) -> Option<&Destination> {
        self.destination.as_ref()
    }

    pub fn ensure_apart_from(&self, output: &Destination) -> Result<()> {
        ensure!(
            !self.destination().is_some_and(|own| own.collides_with(output)),
            "the result and the report would both go to {output}\n  give -o or --report another file"
        );
        Ok(())
    }

    /// Records the time spent reading, and inspects the inputs if a report is wanted.
    pub fn record_inputs<'a>(&mut self, inputs: impl IntoIterator<Item = (&'a Source, &'a Mesh)>) {
        self.end_stage("read");
        if self.destination.is_some() {
            let describe =
                |(source, mesh): (&Source, _)| inspection::json(source.path(), &meshbool::inspect(mesh));
            self.inputs = Vec::from_iter(inputs).into_par_iter().map(describe).collect();
        }
        self.last_end = console::elapsed();
    }

    pub fn record_outcome(&mut self, outcome: &Outcome) {
        let &Outcome { grid, max_displacement, visible_change, offset_error, tiers, .. } = outcome;
        console::detail(format_args!("grid: {}", text::number(grid)));
        console::detail(format_args!("largest displacement: {}", text::number(max_displacement)));
        if let Some(error) = offset_error {
            console::detail(format_args!("largest error of the offset: {}", text::number(error)));
        }
        console::detail(format_args!(
            "predicates: {} by the filter, {} in fixed width, {} in GMP",
            tiers.filter, tiers.fixed, tiers.gmp
        ));
        let figures =
            [("grid", grid), ("max_displacement", max_displacement), ("visible_change", visible_change)];
        // Of several outcomes, the report has the largest of each figure.
        for (key, value) in figures.into_iter().chain(offset_error.map(|error| ("offset_error", error))) {
            let earlier = self.figures.get(key).and_then(Value::as_f64);
            self.figures.insert(key.into(), earlier.map_or(value, |earlier| earlier.max(value)).into());
        }
        outcome.seconds.iter().for_each(|&(stage, seconds)| self.add_time(stage.name(), seconds));
        self.last_end = console::elapsed();
    }

    /// Counts the time since the last record for this stage.
    pub fn end_stage(&mut self, stage: &'static str) {
        let start = std::mem::replace(&mut self.last_end, console::elapsed());
        self.add_time(stage, (self.last_end - start).as_secs_f64());
    }

    fn add_time(&mut self, stage: &'static str, seconds: f64) {
        match self.seconds.iter_mut().find(|(name, _)| *name == stage) {
            Some((_, total)) => *total += seconds,
            None => self.seconds.push((stage, seconds)),
        }
    }

    /// Ends the stage of writing, and adds the report to `files` if one is wanted. `output` describes the result.
    pub fn stage(mut self, output: impl FnOnce() -> Value, files: &mut StagedFiles) -> Result<()> {
        self.end_stage("write");
        for &(stage, seconds) in &self.seconds {
            console::detail(format_args!("{stage:>9}: {}", text::duration(Duration::from_secs_f64(seconds))));
        }
        let Some(destination) = &self.destination else { return Ok(()) };
        let seconds = self.seconds.iter().map(|&(stage, seconds)| (stage.into(), seconds.into()));
        let mut content =
            Map::from_iter([("inputs".into(), self.inputs.into()), ("output".into(), output())]);
        content.extend(self.figures);
        content.extend([
            ("warnings".into(), json!(console::warnings())),
            ("seconds".into(), Map::from_iter(seconds).into()),
        ]);
        files.write_bytes(destination, format!("{}\n", Value::from(content)).as_bytes())
    }

    /// As [`stage`](Self::stage), and then commits all `files`.
    pub fn commit(self, output: impl FnOnce() -> Value, mut files: StagedFiles) -> Result<()> {
        self.stage(output, &mut files)?;
        files.commit()
    }
}
