//! `eval`: a tree of operations from a .csg file.

use std::io::{self, IsTerminal, Read};
use std::path::{Path, PathBuf};
use std::{fs, iter};

use anyhow::{Context, Result, anyhow, ensure};
use clap::{ArgGroup, ValueHint};
use meshbool::{Format, Precision, ReadOptions, Recipe, RecipeError, RecipeErrorKind};

use crate::cli::engine::{EngineArgs, Job, explain};
use crate::cli::input::{self, Source};
use crate::cli::output::OutputArgs;
use crate::cli::{Exit, console, progress, signals, text};

const MAX_RECIPE_BYTES: u64 = 1 << 30;

/// Evaluate a tree of operations from OpenSCAD's .csg format, and round it once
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
        let file = self.recipe.as_deref().filter(|path| path.as_os_str() != "-");
        let name = match (file, &self.expression) {
            (Some(path), _) => text::path(path),
            (None, Some(_)) => "-e".into(),
            (None, None) => "standard input".into(),
        };
        let mut recipe =
            signals::during(format_args!("reading {name}"), || self.parse(file)).context(name.clone())?;

        let (mut sources, mut meshes) = (Vec::new(), Vec::new());
        for (path, loaded) in recipe.imports() {
            let source = source(path)?;
            loaded.warnings.iter().for_each(|warning| console::warn(format_args!("{source}: {warning}")));
            let triangles = text::count(loaded.mesh.triangles().len(), "triangle");
            console::detail(format_args!("read {source}: {}, {triangles}", loaded.format));
            sources.push(source);
            meshes.push(loaded.mesh.clone());
        }
        job.note_inputs(&sources, &meshes);
        drop(meshes);

        let first_format = recipe.imports().next().map_or(Format::Stl, |(_, loaded)| loaded.format);
        let format = self.output.prepare()?.options(first_format)?.format;
        if !self.output.attributes() || matches!(format, Format::Stl | Format::Off) {
            recipe = recipe.unpainted();
        }
        job.run(&[], first_format, |options| {
            recipe.evaluate(options).map_err(|error| advised(&error, options.precision).context(name))
        })
    }

    fn parse(&self, file: Option<&Path>) -> Result<Recipe> {
        let text = match (&self.expression, file) {
            (Some(text), _) => text.clone(),
            (None, Some(path)) => read_text(fs::File::open(path)?)?,
            (None, None) => {
                ensure!(!io::stdin().is_terminal(), "it is a terminal\n  pipe a recipe in, or name a file");
                read_text(io::stdin())?
            }
        };
        let mut options = ReadOptions::default();
        options.attributes = self.output.attributes();
        // A pipe, such as that of `<(...)`, has no folder of its own.
        let on_disk = file.filter(|path| path.is_file() && !path.starts_with("/dev"));
        options.folder = on_disk.and_then(Path::parent).map(Path::to_owned);
        Ok(Recipe::parse(&text, &options)?)
    }
}

/// Bytes that are not UTF-8 do no harm in a comment, and are refused with their place anywhere else.
fn read_text(stream: impl Read) -> Result<String> {
    let (mut stream, mut bytes) = (stream.take(MAX_RECIPE_BYTES + 1), Vec::new());
    stream.by_ref().take(4096).read_to_end(&mut bytes)?;
    let unit = match bytes[..] {
        [0xFF, 0xFE, ..] => Some(u16::from_le_bytes as fn([u8; 2]) -> u16),
        [0xFE, 0xFF, ..] => Some(u16::from_be_bytes as _),
        _ => None,
    };
    let is_text = unit.is_some() || !bytes.contains(&0);
    ensure!(
        is_text,
        "it is not text\n  a recipe is a .csg file; to use a mesh in one: import(\"mesh.stl\");"
    );
    stream.read_to_end(&mut bytes)?;
    ensure!(
        stream.limit() > 0,
        "it is larger than the limit of 1 GiB\n  keep large meshes in files, and import them"
    );
    Ok(match unit {
        Some(unit) => {
            String::from_utf16_lossy(&Vec::from_iter(bytes.as_chunks().0.iter().copied().map(unit)))
        }
        None => String::from_utf8_lossy(&bytes).into_owned(),
    })
}

/// An import is always a path, whatever `-` and `@` mean as arguments.
fn source(path: &Path) -> Result<Source> {
    let is_special = path.to_string_lossy().starts_with(['-', '@']);
    input::single_source(if is_special { Path::new(".").join(path) } else { path.to_owned() })
}

/// The error, followed by the way out that the other commands give for the engine's.
fn advised(error: &RecipeError, precision: Precision) -> anyhow::Error {
    let RecipeErrorKind::Engine(cause) = error.kind() else { return anyhow!("{error}") };
    let file = error.file().and_then(|path| source(path).ok());
    let sources =
        Vec::from_iter(iter::repeat_n(&file, cause.operand().map_or(0, |last| last + 1)).flatten().cloned());
    let explained = explain(cause, &sources, precision).to_string();
    // Only a file can be given to `check`.
    let advice = explained.lines().skip(1).filter(|line| file.is_some() || !line.contains("meshbool check"));
    anyhow!(advice.fold(error.to_string(), |message, line| message + "\n" + line))
}
