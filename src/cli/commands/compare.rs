//! `compare`: how far two surfaces differ.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::ValueHint;
use meshbool::query::{self, Comparison};
use meshbool::{Format, Mesh, WriteOptions};
use serde_json::json;

use crate::cli::console::{self, Verbosity};
use crate::cli::destination::StagedFiles;
use crate::cli::input::{self, Source, Units};
use crate::cli::output::{Output, OutputArgs, edges_balance, stops_when_empty};
use crate::cli::query::ensure_answers_apart;
use crate::cli::report::ReportArgs;
use crate::cli::{Exit, engine, progress, text};

#[derive(clap::Args)]
#[command(
    mut_arg("output", |arg| arg.help("Write B, in red where it lies outside A and in blue where it lies inside")),
    mut_arg("format", |arg| arg.help("The format to write [default: OUT's extension, or on standard output ply]")),
    mut_arg("match_units", |arg| arg.help(
        "Convert the inputs to the units and axes of OUT, or else of A: metres with Y up for glTF, else millimetres with Z up"
    )),
    after_help = "\
Examples:
  meshbool compare before.stl after.obj
  meshbool compare design.stl scan.ply --within 0.2 -o deviation.ply")]
pub struct Compare {
    #[arg(help = input::HELP, value_hint = ValueHint::FilePath)]
    a: PathBuf,
    /// The other mesh. Both may be open
    #[arg(value_hint = ValueHint::FilePath)]
    b: PathBuf,
    /// Exit 1 if a point of one surface is further than this from the other [default: the precision of the inputs]
    #[arg(long, value_name = "DIST", value_parser = engine::tolerance, allow_hyphen_values = true)]
    within: Option<f64>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    report: ReportArgs,
}

impl Compare {
    pub fn run(self) -> Result<Exit> {
        let output = self.output.path().map(|path| self.output.prepare_at(path)).transpose()?;
        let write_options = output.as_ref().map(options_with_colours).transpose()?;
        let destination = output.as_ref().map(Output::destination);
        let mut report = self.report.prepare(destination)?;
        ensure_answers_apart(destination.filter(|_| self.json).into_iter().chain(report.destination()))?;
        let sources = &[input::single_source(self.a)?, input::single_source(self.b)?];
        let mut reading =
            output.as_ref().map_or(self.output.reading_without_mesh(Units::OfFirstInput), |own| own.reading);
        if let Some(options) = write_options.as_ref().filter(|_| reading.units != Units::Unchanged) {
            reading.units = Units::Of(options.format);
        }
        let mut meshes = input::read_to_measure(sources, reading)?;
        report.record_inputs(sources.iter().zip(&meshes));
        progress::show("comparing", 0.3);
        let comparison = query::compare(&meshes[0], &meshes[1], self.within);
        report.end_stage("measure");

        let within = comparison.within;
        let exit = if comparison.distance > within { Exit::No } else { Exit::Success };
        let volumes = [&meshes[0], &meshes[1]].map(|mesh| edges_balance(mesh).then(|| mesh.volume()));
        let farthest = comparison.farthest;
        let facts = json!({
            "distance": comparison.distance,
            "at": farthest.map(|own| own.point),
            "volumes": volumes,
            "on": farthest.map(|own| sources[own.operand].path().to_string_lossy()),
            "nearest": farthest.map(|own| own.nearest),
            "within": within,
        });
        let answer =
            if self.json { facts.to_string() } else { describe(sources, &meshes, &comparison, volumes) };

        let (mut files, mut summary) = (StagedFiles::default(), None);
        if let Some((output, options)) = output.as_ref().zip(write_options) {
            if meshes[1].is_empty() && stops_when_empty(self.output.fail_empty, "the result is empty") {
                return Ok(Exit::No);
            }
            progress::show("colouring", 0.6);
            let second = meshes.remove(1);
            let map = query::deviation_map(&meshes[0], second);
            output.stage(&map.mesh, None, &options, &mut files)?;
            let range = text::number(map.range);
            summary = Some(format!(
                "wrote {}: full red is {range} outside, and full blue as far inside",
                output.destination()
            ));
        }
        report.commit(|| facts, files)?;
        progress::finish();
        if destination.is_some_and(|own| own.is_standard_output()) {
            console::note(answer);
        } else if self.json || exit == Exit::No || console::shows(Verbosity::Normal) {
            console::answer(answer + "\n")?;
        }
        summary.into_iter().for_each(console::note);
        Ok(exit)
    }
}

fn options_with_colours(output: &Output) -> Result<WriteOptions> {
    let options = output.options(Format::Ply)?;
    ensure!(
        !matches!(options.format, Format::Stl | Format::Off),
        "{} is not written with colours, so it cannot show the deviation\n  write PLY, OBJ, 3MF or GLB",
        options.format
    );
    Ok(options)
}

fn describe(
    sources @ [a, b]: &[Source; 2],
    meshes: &[Mesh],
    comparison: &Comparison,
    volumes: [Option<f64>; 2],
) -> String {
    let Some(farthest) = comparison.farthest else {
        return match comparison.distance == 0.0 {
            true => format!("{a} and {b} are the same surface"),
            false => format!("{a} and {b} differ: {} is empty", sources[usize::from(meshes[1].is_empty())]),
        };
    };
    let within = comparison.within;
    let verdict = if comparison.distance > within { "differ by more than" } else { "agree within" };
    let [within, distance] = [within, comparison.distance].map(text::number);
    let [first, second] = volumes.map(|volume| volume.map_or("none (open)".into(), text::number));
    format!(
        "{a} and {b} {verdict} {within}\n  distance   {distance}, at {} on {}\n  volumes    {first} and {second}",
        text::point(farthest.point),
        sources[farthest.operand]
    )
}
