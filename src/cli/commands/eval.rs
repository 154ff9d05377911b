//! `eval`: a tree of operations from a .csg file or an OpenSCAD design.

use std::iter;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail, ensure};
use clap::builder::PossibleValuesParser;
use clap::{ArgGroup, ValueHint};
use meshbool::{
    Drawing, DrawingFormat, DrawingOptions, Format, Mesh, Precision, ReadOptions, Recipe, RecipeError,
    RecipeErrorKind,
};
use serde_json::json;

use crate::cli::advice::explain;
use crate::cli::destination::{Destination, StagedFiles};
use crate::cli::engine::{EngineArgs, Job, print_warnings};
use crate::cli::input::{Reading, Source, Units};
use crate::cli::output::{FORMATS, OutputArgs, stops_when_empty};
use crate::cli::{Exit, console, progress, signals, text, units};

const MESH_IS_NO_RECIPE: &str = "a recipe is a .csg file; to use a mesh in one: import(\"mesh.stl\");";

#[derive(clap::Args)]
#[command(group = ArgGroup::new("given").required(true), mut_arg("format", |format| {
    format.value_parser(PossibleValuesParser::new(FORMATS.into_iter().chain(["svg", "dxf"])))
}), after_help = "\
Examples:
  meshbool eval tag.scad -D 'serial=\"A-1042\"' -D width=60 -o tag.stl
  meshbool eval -e 'difference() { import(\"body.stl\"); cylinder(h = 12, d = 3, $fn = 48); }' -o out.stl
  meshbool eval -e 'offset(0.2) projection() import(\"body.stl\");' -o outline.svg

A recipe has the nodes of OpenSCAD 2021.01, with literal values. One that is wholly 2D is written as SVG or DXF.")]
pub struct Eval {
    /// A .scad design, a .csg file, or - for standard input. Its imports are found from its folder
    #[arg(group = "given", value_hint = ValueHint::FilePath)]
    recipe: Option<PathBuf>,
    /// The recipe itself, in place of a file
    #[arg(short, long, value_name = "TEXT", group = "given")]
    expression: Option<String>,
    /// Set a variable of a .scad design; a string needs its quotes
    #[arg(short = 'D', long = "define", value_name = "NAME=VALUE", value_parser = definition)]
    definitions: Vec<String>,
    /// A font file, or a folder of them, that `text` may name as it does the system's fonts
    #[arg(long = "font", value_name = "PATH", value_hint = ValueHint::AnyPath)]
    fonts: Vec<PathBuf>,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    engine: EngineArgs,
}

/// Checks an argument of `-D`.
fn definition(word: &str) -> Result<String, &'static str> {
    let is_name =
        |name: &str| !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || "_$".contains(c));
    let is_valid =
        word.split_once('=').is_some_and(|(name, value)| is_name(name.trim()) && !value.trim().is_empty());
    is_valid.then(|| word.to_owned()).ok_or("it must be NAME=VALUE, such as width=20 or 'label=\"A1\"'")
}

/// A recipe, and what its errors call it.
struct Named {
    recipe: Recipe,
    name: String,
}

impl Eval {
    pub fn run(self) -> Result<Exit> {
        if let Some(format) = self.output.drawing_format() {
            return self.write_drawing(format, None);
        }
        let mut job = Job::prepare(&self.engine, &self.output)?;
        let reading = job.output().reading;
        ensure!(
            reading.units != Units::OfFirstInput,
            "--match-units needs the output's format\n  add --format"
        );
        let Named { mut recipe, name } = self.read(reading)?;
        if recipe.is_2d() {
            ensure!(
                job.output().has_no_format(),
                "{name}: it is a 2D shape, which needs a linear_extrude or a rotate_extrude to be a solid\n  \
                 to write it as a drawing, end OUT in .svg or .dxf"
            );
            return self.write_drawing(DrawingFormat::Svg, Some(Named { recipe, name }));
        }
        let (sources, meshes) = imports(&recipe);
        job.record_inputs(&sources, meshes);
        job.output().warn_of_units(&sources, recipe.imports().map(|(_, loaded)| loaded.format));

        let first_format = recipe.imports().next().map_or(Format::Stl, |(_, loaded)| loaded.format);
        let format = job.output().options(first_format)?.format;
        if !reading.attributes || matches!(format, Format::Stl | Format::Off) {
            recipe = recipe.unpainted();
        }
        job.run(&[], first_format, |options| {
            recipe.evaluate(options).map_err(|error| with_advice(&error, options.precision).context(name))
        })
    }

    /// `known` is the recipe, if it has been read.
    fn write_drawing(&self, format: DrawingFormat, known: Option<Named>) -> Result<Exit> {
        let (options, destination) =
            (self.engine.options()?, Destination::new(self.output.path().unwrap_or("-".as_ref()))?);
        let mut report = self.engine.report.prepare(Some(&destination))?;
        let reading = self.output.reading_without_mesh(Units::Of(Format::Stl));
        let Named { recipe, name } = known.map_or_else(|| self.read(reading), Ok)?;
        let (sources, meshes) = imports(&recipe);
        report.record_inputs(sources.iter().zip(meshes));
        if reading.units == Units::Unchanged {
            let formats = recipe.imports().map(|(_, loaded)| loaded.format);
            units::warn_if_conventions_differ(
                sources.iter().map(|source| source as _).zip(formats),
                Some((&destination, Format::Stl)),
            );
        }
        let drawing =
            recipe.evaluate_2d(&options).map_err(|error| with_advice(&error, Precision::F64).context(name));
        let Drawing { region, outcome, .. } = drawing?;
        print_warnings(&outcome.warnings, &[]);
        report.record_outcome(&outcome);
        report.end_stage("overlay");
        if region.is_empty() && stops_when_empty(self.output.fail_empty, "the result is empty") {
            return Ok(Exit::No);
        }
        let mut files = StagedFiles::default();
        files.write(&destination, |out| {
            Ok(meshbool::write_drawing_to(&region, out, &DrawingOptions::new(format))?)
        })?;
        let (area, loops) = (region.area(), region.outlines().len());
        let file = destination.path().to_string_lossy();
        report.commit(
            || json!({"file": file, "area": area, "perimeter": region.perimeter(), "loops": loops}),
            files,
        )?;
        progress::finish();
        let (loops, area, time) =
            (text::count(loops, "loop"), text::number(area), text::duration(console::elapsed()));
        console::note(format_args!("wrote {destination}: {loops}, area {area}, {time}"));
        Ok(Exit::Success)
    }

    fn read(&self, reading: Reading) -> Result<Named> {
        progress::show("reading", 0.0);
        let file = self.recipe.clone().map(Source);
        let mut name = file.as_ref().map_or("-e".into(), Source::to_string);
        let task = format!("reading {name}");
        let recipe = signals::with_task_name(task, || self.parse(file.as_ref(), reading, &mut name));
        Ok(Named { recipe: recipe.context(name.clone())?, name })
    }

    /// Adds to `name` if the places in errors are those of another text.
    fn parse(&self, file: Option<&Source>, reading: Reading, name: &mut String) -> Result<Recipe> {
        let mut options = ReadOptions::default();
        (options.attributes, options.fonts) = (reading.attributes, self.fonts.clone());
        if let Units::Of(format) = reading.units {
            options.units = Some(format);
        }
        let is_design =
            |file: &&Source| file.path().extension().is_some_and(|end| end.eq_ignore_ascii_case("scad"));
        let design = file.filter(is_design).map(Source::path);
        if design.is_none() && !self.definitions.is_empty() {
            bail!("-D sets a variable of a design, and a recipe has none\n  give the .scad file");
        }
        let Some(file) = file else {
            return Ok(Recipe::parse(self.expression.as_deref().unwrap_or_default(), &options)?);
        };
        let looks_like_a_call = file.path().as_os_str().as_encoded_bytes().contains(&b'(');
        ensure!(
            !looks_like_a_call || file.path().exists(),
            "there is no such file\n  to evaluate it as a recipe, put -e before it"
        );
        let bytes = file.text()?;
        ensure!(!bytes.contains(&0), "it is not text\n  {MESH_IS_NO_RECIPE}");
        ensure!(Format::from_path(file.path()).is_none(), "it is named as a mesh\n  {MESH_IS_NO_RECIPE}");
        // A pipe, such as that of `<(...)`, has no folder of its own.
        if file.path().is_file()
            && !file.path().starts_with("/dev/fd")
            && file.path() != Path::new("/dev/stdin")
        {
            options.folder = file.path().parent().map(Path::to_owned);
        }
        // Bytes that are not UTF-8 are harmless in a comment. Among tokens they give an error with a
        // location.
        let parse = || Recipe::parse(&String::from_utf8_lossy(&bytes), &options);
        let Some(design) = design else { return Ok(parse()?) };
        // A design that is a recipe as it stands needs no OpenSCAD, and keeps all its digits.
        match self.definitions.is_empty().then(parse) {
            Some(Err(error)) if !matches!(error.kind(), RecipeErrorKind::Import(_)) => {}
            Some(parsed) => return Ok(parsed?),
            None => {}
        }
        let flat = meshbool::flatten_design(design, &self.definitions)?;
        flat.notes.iter().for_each(console::note);
        flat.warnings.iter().for_each(console::warn);
        options.fonts.extend(flat.fonts);
        name.push_str(", as flattened");
        Ok(Recipe::parse(&flat.text, &options)?)
    }
}

/// The meshes that a recipe imports. Their warnings are printed.
fn imports(recipe: &Recipe) -> (Vec<Source>, Vec<&Mesh>) {
    let mut all = (Vec::new(), Vec::new());
    for (path, loaded) in recipe.imports() {
        let source = Source(path.to_owned());
        loaded.warnings.iter().for_each(|warning| console::warn(format_args!("{source}: {warning}")));
        let triangles = text::count(loaded.mesh.triangles().len(), "triangle");
        console::detail(format_args!("read {source}: {}, {triangles}", loaded.format));
        all.extend([(source, &loaded.mesh)]);
    }
    all
}

/// Appends to a recipe's engine error the remedy that the other commands print for it.
fn with_advice(error: &RecipeError, precision: Precision) -> anyhow::Error {
    let RecipeErrorKind::Engine(cause) = error.kind() else { return anyhow!("{error}") };
    let file = error.file().map(|path| Source(path.to_owned()));
    let sources =
        Vec::from_iter(iter::repeat_n(&file, cause.operand().map_or(0, |last| last + 1)).flatten().cloned());
    let explanation = explain(cause, &sources, precision).to_string();
    // Only a file can be given to another command.
    let advice = explanation.lines().skip(1).filter(|line| file.is_some() || !line.contains("meshbool "));
    anyhow!(advice.fold(error.to_string(), |message, line| message + "\n" + line))
}
