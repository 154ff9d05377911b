//! `eval`: a tree of operations from a .csg file.

use std::iter;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};
use clap::{ArgGroup, ValueHint};
use meshbool::{Format, Precision, ReadOptions, Recipe, RecipeError, RecipeErrorKind};

use crate::cli::advice::explain;
use crate::cli::engine::{EngineArgs, Job};
use crate::cli::input::{Reading, Source, Units};
use crate::cli::output::OutputArgs;
use crate::cli::{Exit, console, progress, signals, text};

const MESH_IS_NO_RECIPE: &str = "a recipe is a .csg file; to use a mesh in one: import(\"mesh.stl\");";

#[derive(clap::Args)]
#[command(group = ArgGroup::new("given").required(true), after_help = "\
Examples:
  openscad -o part.csg part.scad && meshbool eval part.csg -o part.stl
  meshbool eval -e 'difference() { import(\"body.stl\"); cylinder(h = 12, d = 3, $fn = 48); }' -o out.stl

Nodes: union, group, difference, intersection, hull, render, color, multmatrix, translate, rotate, scale, mirror,
cube, sphere, cylinder, polyhedron, import, linear_extrude, rotate_extrude, square, circle, polygon.")]
pub struct Eval {
    /// A .csg file, or - for standard input. Its imports are found from its folder
    #[arg(group = "given", value_hint = ValueHint::FilePath)]
    recipe: Option<PathBuf>,
    /// The recipe itself, in place of a file
    #[arg(short, long, value_name = "TEXT", group = "given")]
    expression: Option<String>,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    engine: EngineArgs,
}

impl Eval {
    pub fn run(self) -> Result<Exit> {
        let mut job = Job::prepare(&self.engine, &self.output)?;
        progress::show("reading", 0.0);
        let file = self.recipe.clone().map(Source);
        let name = file.as_ref().map_or("-e".into(), Source::to_string);
        let reading = job.output().reading;
        ensure!(
            reading.units != Units::OfFirstInput,
            "--match-units needs the output's format\n  add --format"
        );
        let parsed =
            signals::with_task_name(format_args!("reading {name}"), || self.parse(file.as_ref(), reading));
        let mut recipe = parsed.context(name.clone())?;

        let (mut sources, mut meshes) = (Vec::new(), Vec::new());
        for (path, loaded) in recipe.imports() {
            let source = Source(path.to_owned());
            loaded.warnings.iter().for_each(|warning| console::warn(format_args!("{source}: {warning}")));
            let triangles = text::count(loaded.mesh.triangles().len(), "triangle");
            console::detail(format_args!("read {source}: {}, {triangles}", loaded.format));
            sources.push(source);
            meshes.push(loaded.mesh.clone());
        }
        job.record_inputs(&sources, &meshes);
        drop(meshes);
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

    fn parse(&self, file: Option<&Source>, reading: Reading) -> Result<Recipe> {
        let mut options = ReadOptions::default();
        options.attributes = reading.attributes;
        if let Units::Of(format) = reading.units {
            options.units = Some(format);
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
        Ok(Recipe::parse(&String::from_utf8_lossy(&bytes), &options)?)
    }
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
