//! `trim` and `thicken`, which take an open mesh as it is.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::ValueHint;

use crate::cli::engine::{EACH_HELP, EngineArgs, Job};
use crate::cli::output::{Closedness, OutputArgs};
use crate::cli::{Exit, input, numbers};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  meshbool trim wall.glb window.obj --cap -o wall-with-window.glb
  meshbool trim terrain.obj buildings/*.obj -o site.obj
  meshbool trim scan.ply box.stl --keep inside -o detail.ply")]
pub struct Trim {
    /// The mesh to trim. It may be open, two-sided, or cross itself
    #[arg(value_hint = ValueHint::FilePath)]
    input: PathBuf,
    /// The solids to trim it by: mesh files, or @LIST for a file with a path a line
    #[arg(value_name = "SOLID", required = true, value_hint = ValueHint::FilePath)]
    solids: Vec<PathBuf>,
    /// Keep what lies outside all the solids, or inside any
    #[arg(long, default_value = "outside", value_parser = ["outside", "inside"])]
    keep: String,
    /// Add the solids' faces where they lie within INPUT's body, as the reveal of a window
    #[arg(long)]
    cap: bool,
    #[arg(long, help = EACH_HELP)]
    each: bool,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    engine: EngineArgs,
}

impl Trim {
    pub fn run(self) -> Result<Exit> {
        let mut job = Job::prepare(&self.engine, &self.output)?;
        job.closedness = Closedness::MaybeOpen;
        let mut sources = vec![input::single_source(self.input)?];
        sources.extend(input::sources(&self.solids)?);
        let mut trim = meshbool::Trim::default();
        (trim.keep_inside, trim.cap) = (self.keep == "inside", self.cap);
        if self.each {
            return job.run_each(&sources, |scene, solids, options| scene.trim_each(solids, trim, options));
        }
        let (mut meshes, format) = job.read(&sources)?;
        job.run(&sources, format, |options| Ok(meshbool::trim(meshes.remove(0), meshes, trim, options)?))
    }
}

#[derive(clap::Args)]
#[command(
    mut_arg("thickness", |arg| arg
        .required(true)
        .value_parser(numbers::finite)
        .help_heading(None)
        .help("How far behind the faces the new ones lie; in front of them if negative")),
    mut_arg("repair", |arg| arg.help("Close cracks first")),
    mut_arg("strict", |arg| arg.hide(true)),
    after_help = "\
Examples:
  meshbool thicken terrain.obj --thickness 2 -o relief.stl
  meshbool thicken face-scan.ply --thickness -1.5 -o mask.stl")]
pub struct Thicken {
    #[arg(help = input::HELP, value_hint = ValueHint::FilePath)]
    input: PathBuf,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    engine: EngineArgs,
}

impl Thicken {
    pub fn run(mut self) -> Result<Exit> {
        let thickness = self.engine.thickness.take().unwrap_or_default();
        ensure!(
            thickness != 0.0,
            "a thickness of 0 makes no solid\n  \
             give --thickness a value above 0 for behind the faces, or below 0 for in front"
        );
        let mut job = Job::prepare(&self.engine, &self.output)?;
        let sources = [input::single_source(self.input)?];
        let (mut meshes, format) = job.read(&sources)?;
        job.run(&sources, format, |options| Ok(meshbool::thicken(meshes.remove(0), thickness, options)?))
    }
}
