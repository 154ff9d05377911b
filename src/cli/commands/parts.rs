//! `parts`: the separate pieces of a solid.

use std::path::PathBuf;
use std::slice;

use anyhow::Result;
use clap::ValueHint;
use meshbool::query::{self, Part};
use meshbool::{Format, Mesh, Options};
use serde_json::{Value, json};

use crate::cli::advice::{explain, explain_for_object};
use crate::cli::destination::StagedFiles;
use crate::cli::engine::{EngineArgs, for_format};
use crate::cli::input::{self, Source, Units};
use crate::cli::output::{OutputArgs, stops_when_empty};
use crate::cli::parts_output::PartsOutput;
use crate::cli::query::ensure_answers_apart;
use crate::cli::report::Report;
use crate::cli::{Exit, console, numbers, progress, text};

#[derive(clap::Args)]
#[command(
    mut_arg("output", |arg| arg.help(
        "The file to write, with an object for each part; {} in it stands for a part's number, and gives each a file. \
         Without it the parts are listed"
    )),
    after_help = "\
Examples:
  meshbool parts plate.stl
  meshbool parts plate.stl -o part-{}.stl
  meshbool parts scan.ply --largest 1 -o clean.ply
  meshbool parts assembly.glb --each --match-units -o parts.3mf")]
pub struct Parts {
    #[arg(help = input::HELP, value_hint = ValueHint::FilePath)]
    input: PathBuf,
    /// Keep only this many parts, those of the greatest volume
    #[arg(long, value_name = "N", value_parser = count, allow_hyphen_values = true)]
    largest: Option<usize>,
    /// Drop the parts of less volume than this
    #[arg(long, value_name = "V", value_parser = volume, allow_hyphen_values = true)]
    min_volume: Option<f64>,
    /// Split each object of the input apart, so that objects which overlap or touch are not joined
    #[arg(long)]
    each: bool,
    /// Print one JSON object a line, a part each
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    engine: EngineArgs,
}

fn count(word: &str) -> Result<usize, &'static str> {
    word.trim().parse().ok().filter(|&count| count > 0).ok_or("it must be a whole number above 0")
}

fn volume(word: &str) -> Result<f64, &'static str> {
    numbers::finite(word).ok().filter(|&volume| volume >= 0.0).ok_or("it must be a volume of 0 or more")
}

/// Something of the input, with the name of its object under `--each`.
type Named<T> = (Option<String>, T);

impl Parts {
    pub fn run(self) -> Result<Exit> {
        let options = self.engine.options()?;
        let output =
            self.output.path().map(|path| PartsOutput::new(path, |path| self.output.prepare_at(path)));
        let output = output.transpose()?;
        let first = output.as_ref().map(|output| &output.first);
        let mut report = self.engine.report.prepare(first.map(|first| first.destination()))?;
        if self.json || output.is_none() {
            ensure_answers_apart(
                first.map(|first| first.destination()).into_iter().chain(report.destination()),
            )?;
        }
        let source = input::single_source(self.input.clone())?;
        let reading =
            first.map_or(self.output.reading_without_mesh(Units::Of(Format::Stl)), |first| first.reading);
        let (objects, input_format): (Vec<Named<Mesh>>, _) = if self.each {
            let (objects, format) = source.read_objects(reading)?;
            (objects.into_iter().map(|(name, mesh)| (Some(name), mesh)).collect(), format)
        } else {
            let loaded = input::read_all(slice::from_ref(&source), reading)?.remove(0);
            (vec![(None, loaded.mesh)], loaded.format)
        };
        first.inspect(|first| first.warn_of_units(slice::from_ref(&source), [input_format].into_iter()));
        report.record_inputs(objects.iter().map(|(_, mesh)| (&source, mesh)));
        let format =
            first.map(|first| first.options(input_format)).transpose()?.map_or(Format::Obj, |own| own.format);

        output.as_ref().filter(|_| self.each).map(|output| output.ensure_keeps_apart(format)).transpose()?;
        let mut parts = split(objects, &source, &for_format(options, format), &mut report)?;
        let cause = self.filter(&mut parts);
        if parts.is_empty() && stops_when_empty(self.output.fail_empty, cause) {
            return Ok(Exit::No);
        }
        let (count, volume) = (parts.len(), text::number(parts.iter().map(|(_, part)| part.volume).sum()));
        let file = |number| output.as_ref().map(|output| output.path(number, count));
        let facts: Vec<Value> =
            parts.iter().zip(1..).map(|(part, number)| facts(part, number, file(number))).collect();
        let answers: String = match &output {
            _ if self.json => facts.iter().map(|facts| format!("{facts}\n")).collect(),
            None => parts.iter().zip(1..).map(|(part, number)| line(part, number)).collect(),
            Some(_) => String::new(),
        };
        let meshes: Vec<Mesh> = parts.into_iter().map(|(_, part)| part.mesh).collect();
        let files = match &output {
            Some(output) => output.stage(&meshes, input_format, |to| report.ensure_apart_from(to))?,
            None => StagedFiles::default(),
        };
        report.commit(|| facts.into(), files)?;
        progress::finish();
        console::answer(answers)?;
        let wrote = output.map(|output| format!("wrote {}: ", output.names(count))).unwrap_or_default();
        let time = text::duration(console::elapsed());
        console::note(format_args!("{wrote}{}, volume {volume}, {time}", text::count(count, "part")));
        Ok(Exit::Success)
    }

    /// Drops the parts that are not wanted, and says how much that is. Returns why there would be none left.
    fn filter(&self, parts: &mut Vec<Named<Part>>) -> String {
        let Some(largest) = parts.first().map(|(_, part)| text::number(part.volume)) else {
            return "the result is empty".into();
        };
        let large_enough =
            parts.partition_point(|(_, part)| self.min_volume.is_none_or(|least| part.volume >= least));
        let dropped = parts.split_off(large_enough.min(self.largest.unwrap_or(usize::MAX)));
        if !dropped.is_empty() && !parts.is_empty() {
            let volume = text::number(dropped.iter().map(|(_, part)| part.volume).sum());
            console::note(format_args!("dropped {}, of volume {volume}", text::count(dropped.len(), "part")));
        }
        format!("the result is empty: the largest part has a volume of only {largest}")
    }
}

/// The parts of all objects, by falling volume.
fn split(
    objects: Vec<Named<Mesh>>,
    source: &Source,
    options: &Options,
    report: &mut Report,
) -> Result<Vec<Named<Part>>> {
    let (sources, mut parts) = (slice::from_ref(source), Vec::new());
    for (name, mesh) in objects {
        let found = query::parts(mesh, options).map_err(|error| match &name {
            Some(name) => explain_for_object(&error, name, sources, options.precision),
            None => explain(&error, sources, options.precision),
        })?;
        let subject = name.as_ref().map_or(source.to_string(), |name| source.object(name));
        found
            .outcome
            .warnings
            .iter()
            .for_each(|warning| console::warn(format_args!("{subject}: {}", warning.message)));
        report.record_outcome(&found.outcome);
        parts.extend(found.items.into_iter().map(|part| (name.clone(), part)));
    }
    parts.sort_by(|a, b| b.1.volume.total_cmp(&a.1.volume));
    Ok(parts)
}

fn facts((object, part): &Named<Part>, number: usize, file: Option<PathBuf>) -> Value {
    json!({
        "part": number,
        "volume": part.volume,
        "area": part.area,
        "triangles": part.mesh.triangles().len(),
        "cavities": part.cavities,
        "bounds": part.mesh.bounds(),
        "object": object,
        "file": file.as_ref().map(|path| path.to_string_lossy()),
    })
}

fn line((object, part): &Named<Part>, number: usize) -> String {
    let object = object.as_ref().map(|name| format!(" of {name:?}")).unwrap_or_default();
    let cavities = match part.cavities {
        0 => String::new(),
        1 => ", 1 cavity".into(),
        count => format!(", {} cavities", text::grouped(count)),
    };
    let (volume, triangles) =
        (text::number(part.volume), text::count(part.mesh.triangles().len(), "triangle"));
    let [low, high] = part.mesh.bounds().unwrap_or_default().map(text::point);
    format!("part {number}{object}: volume {volume}, {triangles}{cavities}, from {low} to {high}\n")
}
