//! `union`, `intersection`, `difference`, `xor` and `repair`.

use std::path::PathBuf;

use anyhow::Result;
use clap::ValueHint;
use meshbool::Operation;

use crate::cli::advice::explain_boolean;
use crate::cli::engine::{EACH_HELP, EngineArgs, Job};
use crate::cli::input::{self, Source};
use crate::cli::output::OutputArgs;
use crate::cli::{Exit, units};

pub const UNION_EXAMPLES: &str = "\
Examples:
  meshbool union body.stl handle.obj -o mug.stl
  meshbool union @parts.txt --manifold -o print.3mf
  meshbool union tangled.obj -o clean.obj";

pub const INTERSECTION_EXAMPLES: &str = "\
Examples:
  meshbool intersection scan.ply box.stl -o sample.ply
  meshbool intersection arm.stl wall.stl --fail-empty -o collision.stl";

pub const DIFFERENCE_EXAMPLES: &str = "\
Examples:
  meshbool difference plate.stl drills/*.stl -o part.stl
  meshbool difference block.stl scan.obj --repair -o mould.stl
  meshbool difference house.glb window.obj --each -o house-with-window.glb";

pub const XOR_EXAMPLES: &str = "\
Examples:
  meshbool xor before.stl after.stl -o changes.obj";

#[derive(clap::Args)]
pub struct Boolean {
    #[arg(value_name = "INPUT", required = true, help = input::HELP, value_hint = ValueHint::FilePath)]
    inputs: Vec<PathBuf>,
    #[arg(long, help = EACH_HELP)]
    each: bool,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    engine: EngineArgs,
}

impl Boolean {
    pub fn run(self, operation: Operation) -> Result<Exit> {
        let job = Job::prepare(&self.engine, &self.output)?;
        combine(job, operation, &input::sources(&self.inputs)?, self.each)
    }
}

#[derive(clap::Args)]
#[command(
    mut_arg("repair", |arg| arg.hide(true)),
    mut_arg("strict", |arg| arg.hide(true)),
    mut_arg("thickness", |arg| arg
        .help("The thickness for sheets, which enclose nothing; 0 drops them [default: 0.1% of the diagonal]")),
    after_help = "\
Examples:
  meshbool repair scan.ply -o closed.ply
  meshbool repair download.stl --manifold -o print.stl
  meshbool repair banner.glb --thickness 0.02 -o banner.3mf")]
pub struct Repair {
    #[arg(help = input::HELP, value_hint = ValueHint::FilePath)]
    input: PathBuf,
    #[arg(long, help = EACH_HELP)]
    each: bool,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    engine: EngineArgs,
}

impl Repair {
    pub fn run(mut self) -> Result<Exit> {
        self.engine.repair = true;
        let job = Job::prepare(&self.engine, &self.output)?;
        combine(job, Operation::Union, &[input::single_source(self.input)?], self.each)
    }
}

fn combine(mut job: Job, operation: Operation, sources: &[Source], each: bool) -> Result<Exit> {
    if each {
        return job.run_each(sources, |scene, tools, options| scene.boolean_each(operation, tools, options));
    }
    let (meshes, first_format) = job.read(sources)?;
    units::warn_if_mixed(sources, &meshes);
    job.run(sources, first_format, |options| {
        meshbool::boolean(operation, meshes, options)
            .map_err(|error| explain_boolean(&error, operation, sources, options.precision))
    })
}
