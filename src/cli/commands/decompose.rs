//! `decompose`: convex parts that tile a solid.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::ValueHint;
use meshbool::query::{self, DEFAULT_MAX_PLANES};
use meshbool::{Format, Grid, Mesh};

use crate::cli::destination::Destination;
use crate::cli::output::Output;
use crate::cli::parts_output::PartsOutput;
use crate::cli::query::{RepairArgs, items_or_error};
use crate::cli::series::Series;
use crate::cli::{Exit, console, engine, input, progress, text};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  meshbool decompose bracket.stl -o colliders.obj
  meshbool decompose bracket.stl -o collider-{}.stl")]
pub struct Decompose {
    #[arg(help = input::HELP, value_hint = ValueHint::FilePath)]
    input: PathBuf,
    /// The OBJ, 3MF or GLB file to write, with an object for each part; - or none for OBJ on standard output. {} in it
    /// stands for a part's number, and gives each a file, in any format
    #[arg(short, long, value_name = "OUT", value_hint = ValueHint::FilePath)]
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
        let is_file = Series::of(path).is_some() || Destination::new(path)?.is_file();
        let format = if is_file { Format::from_path(path) } else { Some(Format::Obj) };
        let format = format.with_context(|| {
            format!("cannot tell a format from the name {}\n  end it in .obj, .3mf or .glb", text::path(path))
        })?;
        let output = PartsOutput::new(path, |path| Output::new(path, Some(format), false))?;
        output.ensure_keeps_apart(format)?;
        let sources = [input::single_source(self.input)?];
        let mesh = input::read_shape(&sources[0])?;
        let mut options = self.repair.options();
        (options.grid, options.precision) = (self.grid, format.precision());
        progress::show("splitting", 0.3);
        let parts = items_or_error(query::decompose(mesh, self.max_planes, &options), &sources)?;
        let parts: Vec<Mesh> =
            parts.into_iter().map(|part| part.mesh).filter(|mesh| !mesh.is_empty()).collect();
        if parts.is_empty() {
            console::warn("the result is empty");
        }

        output.stage(&parts, Format::Obj, |_| Ok(()))?.commit()?;
        progress::finish();
        console::note(format_args!(
            "wrote {}: {}, volume {}, {}",
            output.names(parts.len()),
            text::count(parts.len(), "convex part"),
            text::number(parts.iter().map(Mesh::volume).sum()),
            text::duration(console::elapsed())
        ));
        Ok(Exit::Success)
    }
}
