//! `offset`, `hollow` and `minkowski`.

use std::path::PathBuf;

use anyhow::Result;
use clap::ValueHint;
use meshbool::Drain;

use crate::cli::engine::{EngineArgs, Job};
use crate::cli::numbers::positive;
use crate::cli::output::OutputArgs;
use crate::cli::{Exit, input, numbers};

fn drain(words: &str) -> Result<Drain, String> {
    let [x, y, z, diameter] = numbers::vector(words)?;
    if diameter > 0.0 {
        Ok(Drain::new([x, y, z], diameter))
    } else {
        Err("the diameter must be above 0".into())
    }
}

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  meshbool offset plug.stl --distance 0.2 -o clearance.stl
  meshbool offset part.stl --distance -1 -o - | meshbool offset - --distance 1 -o rounded.stl
  meshbool offset part.stl --distance 1 -o - | meshbool offset - --distance -1 -o filleted.stl")]
pub struct Offset {
    #[arg(help = input::HELP, value_hint = ValueHint::FilePath)]
    input: PathBuf,
    /// How far to move the surface outward; inward if negative
    #[arg(long, value_name = "D", value_parser = numbers::finite, allow_hyphen_values = true)]
    distance: f64,
    /// How far the distance may be off anywhere; a smaller error gives more triangles [default: D / 100]
    #[arg(long, value_name = "E", value_parser = positive, allow_hyphen_values = true)]
    error: Option<f64>,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    engine: EngineArgs,
}

impl Offset {
    pub fn run(self) -> Result<Exit> {
        let mut job = Job::prepare(&self.engine, &self.output)?;
        let sources = [input::single_source(self.input)?];
        let (mut meshes, format) = job.read(&sources)?;
        job.run(&sources, format, |options| {
            Ok(meshbool::offset(meshes.remove(0), self.distance, self.error, options)?)
        })
    }
}

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  meshbool hollow figure.stl --wall 2 -o hollow.stl
  meshbool hollow figure.stl --wall 2 --drain 8,0,0,3 --drain -8,0,0,3 -o resin.stl")]
pub struct Hollow {
    #[arg(help = input::HELP, value_hint = ValueHint::FilePath)]
    input: PathBuf,
    /// The thickness of the wall
    #[arg(long, value_name = "W", value_parser = positive, allow_hyphen_values = true)]
    wall: f64,
    /// How far that thickness may be off anywhere [default: W / 100]
    #[arg(long, value_name = "E", value_parser = positive, allow_hyphen_values = true)]
    error: Option<f64>,
    /// Bore a hole to the cavity, from the point of the outside that is nearest to X,Y,Z; may be repeated
    #[arg(long, value_name = "X,Y,Z,DIAMETER", value_parser = drain, allow_hyphen_values = true)]
    drain: Vec<Drain>,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    engine: EngineArgs,
}

impl Hollow {
    pub fn run(self) -> Result<Exit> {
        let mut job = Job::prepare(&self.engine, &self.output)?;
        let sources = [input::single_source(self.input)?];
        let mut hollow = meshbool::Hollow::new(self.wall);
        (hollow.error, hollow.drains) = (self.error, self.drain);
        let (mut meshes, format) = job.read(&sources)?;
        job.run(&sources, format, |options| Ok(meshbool::hollow(meshes.remove(0), &hollow, options)?))
    }
}

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  meshbool minkowski part.stl chamfer.stl -o chamfered.stl
  meshbool minkowski room.obj crate.obj --erode -o where-it-fits.obj")]
pub struct Minkowski {
    #[arg(help = input::HELP, value_hint = ValueHint::FilePath)]
    input: PathBuf,
    /// The solids to add to it, in turn. Each is moved by its origin, and may be concave
    #[arg(value_name = "TOOL", required = true, value_hint = ValueHint::FilePath)]
    tools: Vec<PathBuf>,
    /// Keep the places of TOOL's origin at which TOOL lies within INPUT
    #[arg(long)]
    erode: bool,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    engine: EngineArgs,
}

impl Minkowski {
    pub fn run(self) -> Result<Exit> {
        let mut job = Job::prepare(&self.engine, &self.output)?;
        let mut sources = vec![input::single_source(self.input)?];
        sources.extend(input::sources(&self.tools)?);
        let operation = if self.erode { meshbool::erode } else { meshbool::minkowski };
        let (mut meshes, format) = job.read(&sources)?;
        job.run(&sources, format, |options| Ok(operation(meshes.remove(0), meshes, options)?))
    }
}
