//! `decompose`: convex parts that tile a solid.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use clap::ValueHint;
use meshbool::query::{self, DEFAULT_MAX_PLANES};
use meshbool::{Format, Grid, Mesh};

use crate::cli::destination::StagedFiles;
use crate::cli::output::Output;
use crate::cli::query::{RepairArgs, items_or_error};
use crate::cli::{Exit, console, engine, input, progress, text};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  meshbool decompose bracket.stl -o colliders.obj")]
pub struct Decompose {
    #[arg(help = input::HELP, value_hint = ValueHint::FilePath)]
    input: PathBuf,
    /// The OBJ file to write; - or none for standard output
    #[arg(short, long, value_name = "OUT.obj", value_hint = ValueHint::FilePath)]
    output: Option<PathBuf>,
    /// Refuse a body that is not convex and has faces in more planes than this
    #[arg(long, value_name = "N", default_value_t = DEFAULT_MAX_PLANES)]
    max_planes: usize,
    /// The integer grid that the input is rounded to: `exact` loses no bit, and STEP is in model units
    #[arg(long, value_name = "auto|exact|STEP", default_value = "auto", value_parser = engine::grid)]
    grid: Grid,
    #[command(flatten)]
    repair: RepairArgs,
}

impl Decompose {
    pub fn run(self) -> Result<Exit> {
        let path = self.output.as_deref().unwrap_or(Path::new("-"));
        let output = Output::new(path, Some(Format::Obj), false)?;
        let (destination, write_options) = (output.destination(), output.options(Format::Obj)?);
        ensure!(
            !destination.is_file() || Format::from_path(path) == Some(Format::Obj),
            "{destination} cannot hold the parts: they are written as the objects of an OBJ file\n  end the name in .obj"
        );
        let sources = [input::single_source(self.input)?];
        let mesh = input::read_shape(&sources[0])?;
        let mut options = self.repair.options();
        options.grid = self.grid;
        progress::show("splitting", 0.3);
        let parts = items_or_error(query::decompose(mesh, self.max_planes, &options), &sources)?;
        let parts: Vec<Mesh> =
            parts.into_iter().map(|part| part.mesh).filter(|mesh| !mesh.is_empty()).collect();
        if parts.is_empty() {
            console::warn("the result is empty");
        }

        let mut files = StagedFiles::default();
        files.write(destination, |out| Ok(meshbool::write_parts_to(&parts, out, &write_options)?))?;
        files.commit()?;
        progress::finish();
        console::note(format_args!(
            "wrote {destination}: {}, volume {}, {}",
            text::count(parts.len(), "convex part"),
            text::number(parts.iter().map(Mesh::volume).sum()),
            text::duration(console::elapsed())
        ));
        Ok(Exit::Success)
    }
}
