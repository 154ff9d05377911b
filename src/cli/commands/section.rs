//! `section`: the outlines of a solid in a plane, or in layers.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::{ArgGroup, ValueHint};
use meshbool::query::{self, Section as Outlines};
use meshbool::{DrawingFormat, DrawingOptions, Format, Grid, Mesh, Precision};
use serde_json::{Value, json};

use crate::cli::destination::{Destination, StagedFiles};
use crate::cli::engine::{self, print_warnings};
use crate::cli::input::{self, Reading, Source, Units};
use crate::cli::output::stops_when_empty;
use crate::cli::query::{RepairArgs, ensure_answers_apart, explain_query_error};
use crate::cli::report::ReportArgs;
use crate::cli::series::Series;
use crate::cli::{Exit, console, numbers, progress, text};

#[derive(clap::Args)]
#[command(group = ArgGroup::new("planes").required(true), after_help = "\
Examples:
  meshbool section bracket.stl --plane 0,0,1,-5 -o gasket.dxf
  meshbool section head.stl --layers 3 -o layer-{}.svg
  meshbool section hull.obj --plane 1,0,0,-2.5 --json")]
pub struct Section {
    #[arg(help = input::HELP, value_hint = ValueHint::FilePath)]
    input: PathBuf,
    /// The plane Ax + By + Cz + D = 0, seen from the side that A,B,C points to; 0,0,1,-5 is z = 5 from above
    #[arg(long, group = "planes", value_name = "A,B,C,D", value_parser = numbers::plane, allow_hyphen_values = true)]
    plane: Option<[f64; 4]>,
    /// Level slices of this height from the lowest point up, each cut through its middle
    #[arg(long, group = "planes", value_name = "H", value_parser = numbers::positive, allow_hyphen_values = true)]
    layers: Option<f64>,
    /// A plane across an axis moves onto a face that is this close, and faces this close are flush; 0 turns it off
    /// [default: the precision of the input, or 0 with --grid exact]
    #[arg(long, value_name = "DIST", value_parser = engine::tolerance, allow_hyphen_values = true)]
    tolerance: Option<f64>,
    /// The integer grid that the input is rounded to: `exact` loses no bit, and STEP is in model units
    #[arg(long, value_name = "auto|exact|STEP", default_value = "auto", value_parser = engine::grid)]
    grid: Grid,
    #[command(flatten)]
    repair: RepairArgs,
    /// The SVG or DXF file to write, or - for standard output; {} in it stands for a layer's number. Without it the
    /// sections are listed
    #[arg(short, long, value_name = "OUT", value_hint = ValueHint::FilePath, help_heading = "Output")]
    output: Option<PathBuf>,
    /// The format to write [default: OUT's extension, or on standard output svg]
    #[arg(long, ignore_case = true, value_parser = ["svg", "dxf"], requires = "output", help_heading = "Output")]
    format: Option<String>,
    /// Print one JSON object a line, a section each
    #[arg(long, help_heading = "Output")]
    json: bool,
    /// Convert a glTF input from metres with Y up to millimetres with Z up
    #[arg(long, help_heading = "Output")]
    match_units: bool,
    /// Exit 1, and write nothing, when all sections are empty
    #[arg(long, help_heading = "Output")]
    fail_empty: bool,
    #[command(flatten)]
    report: ReportArgs,
}

/// Where the drawings go.
struct Drawings {
    /// For a series, its first file.
    first: Destination,
    series: Option<Series>,
    options: DrawingOptions,
}

impl Section {
    pub fn run(self) -> Result<Exit> {
        let mut drawings = self.output.as_deref().map(|path| self.drawings(path)).transpose()?;
        let first = drawings.as_ref().map(|drawings| &drawings.first);
        let mut report = self.report.prepare(first)?;
        if self.json || drawings.is_none() {
            ensure_answers_apart(first.into_iter().chain(report.destination()))?;
        }
        let sources = [input::single_source(self.input.clone())?];
        let mesh = self.read(&sources[0])?;
        report.record_inputs([(&sources[0], &mesh)]);
        let (bounds, mut options) = (mesh.bounds(), self.repair.options());
        (options.grid, options.tolerance) = (self.grid, self.tolerance);
        progress::show("preparing", 0.2);
        let sections = match self.layers {
            Some(height) => query::layers(mesh, height, &options),
            None => query::section(mesh, self.plane.unwrap_or_default(), &options),
        };
        let sections = sections.map_err(|error| explain_query_error(error, &sources, Precision::F64))?;
        print_warnings(&sections.outcome.warnings, &sources);
        report.record_outcome(&sections.outcome);
        if let Some(drawings) = drawings.as_mut().filter(|_| self.layers.is_some()) {
            drawings.options.page = sections.footprint();
        }

        let (count, mut files) = (sections.len(), StagedFiles::default());
        let (mut all_facts, mut answers, mut empty, mut area) = (Vec::new(), String::new(), 0, 0.0);
        let mut moved = 0f64;
        for (section, number) in sections.zip(1..) {
            moved = moved.max(section.moved);
            progress::show("cutting", 0.5 + 0.5 * number as f64 / count as f64);
            (empty, area) = (empty + usize::from(section.region.is_empty()), area + section.region.area());
            let mut path = None;
            // What goes to a stream cannot be taken back.
            if let Some(drawings) = drawings.as_ref().filter(|_| !(self.fail_empty && empty == count)) {
                let numbered =
                    drawings.series.as_ref().map(|series| Destination::new(&series.path(number, count)));
                let numbered = numbered.transpose()?;
                let destination = numbered.as_ref().unwrap_or(&drawings.first);
                report.ensure_apart_from(destination)?;
                files.write(destination, |out| {
                    Ok(meshbool::write_drawing_to(&section.region, out, &drawings.options)?)
                })?;
                path = Some(destination.path().to_owned());
            }
            let facts = facts(&section, path.as_deref());
            if self.json {
                answers += &format!("{facts}\n");
            } else if drawings.is_none() {
                answers += &self.line(&section, number);
            }
            all_facts.extend(report.destination().map(|_| facts));
        }
        // The default tolerance moves a plane only by the rounding of the input.
        let message = format!("the tolerance moved a plane by {}, onto a face", text::number(moved));
        match self.tolerance {
            _ if moved == 0.0 => {}
            Some(_) => console::warn(message),
            None => console::detail(message),
        }
        if empty == count && stops_when_empty(self.fail_empty, self.why_empty(bounds)) {
            return Ok(Exit::No);
        } else if (1..count).contains(&empty) {
            console::warn(format_args!(
                "nothing lies in {} of the {} layers",
                text::grouped(empty),
                text::grouped(count)
            ));
        }
        let series = drawings.as_ref().and_then(|drawings| drawings.series.as_ref());
        series.inspect(|series| series.warn_of_leftovers(count));
        report.commit(|| all_facts.into(), files)?;
        progress::finish();
        console::answer(answers)?;

        if let Some(drawings) = &drawings {
            let names = series.map_or(drawings.first.to_string(), |series| series.range(count));
            let content = match self.layers {
                Some(height) => {
                    format!("{}, volume {}", text::count(count, "layer"), text::number(height * area))
                }
                None => format!("area {}", text::number(area)),
            };
            console::note(format_args!("wrote {names}: {content}, {}", text::duration(console::elapsed())));
        }
        Ok(Exit::Success)
    }

    fn drawings(&self, path: &Path) -> Result<Drawings> {
        let series = Series::of(path);
        ensure!(
            series.is_some() || self.layers.is_none(),
            "each layer needs a file of its own\n  put {{}} into OUT for its number, as in -o layer-{{}}.svg"
        );
        let first = Destination::new(&Series::first_or_only(path))?;
        let chosen = self.format.as_ref().map_or(path.into(), |format| path.with_extension(format));
        let format = DrawingFormat::from_path(chosen).or((!first.is_file()).then_some(DrawingFormat::Svg));
        let format = format.with_context(|| {
            format!(
                "cannot tell a format from the name {}\n  end it in .svg or .dxf, or add --format",
                text::path(path)
            )
        })?;
        Ok(Drawings { first, series, options: DrawingOptions::new(format) })
    }

    fn read(&self, source: &Source) -> Result<Mesh> {
        let reading = Reading::shape_in(Units::Of(Format::Stl), self.match_units);
        let loaded = input::read_all(std::slice::from_ref(source), reading)?.remove(0);
        if loaded.format == Format::Glb && !self.match_units {
            console::warn(format_args!(
                "{source} is glTF, in metres with Y up, and a drawing is in millimetres with Z up; nothing is converted\n  \
                 to convert: add --match-units"
            ));
        }
        Ok(loaded.mesh)
    }

    fn line(&self, Outlines { plane, region, .. }: &Outlines, number: usize) -> String {
        let layer =
            self.layers.map(|_| format!("layer {number}, z = {}: ", 0.0 - plane[3])).unwrap_or_default();
        let [area, perimeter] = [region.area(), region.perimeter()].map(text::number);
        format!(
            "{layer}area {area}, perimeter {perimeter}, {}\n",
            text::count(region.outlines().len(), "loop")
        )
    }

    fn why_empty(&self, bounds: Option<[[f64; 3]; 2]>) -> String {
        let Some([low, high]) = bounds.map(|bounds| bounds.map(text::point)) else {
            return "the result is empty".into();
        };
        let cutter = if self.layers.is_some() { "no layer's middle cuts" } else { "the plane does not cut" };
        format!("the result is empty: {cutter} the solid, which lies from {low} to {high}")
    }
}

fn facts(Outlines { plane, region, moved, .. }: &Outlines, file: Option<&Path>) -> Value {
    json!({
        "area": region.area(),
        "perimeter": region.perimeter(),
        "loops": region.outlines().len(),
        "plane": plane,
        "moved": moved,
        "bounds": region.bounds(),
        "file": file.map(Path::to_string_lossy),
    })
}
