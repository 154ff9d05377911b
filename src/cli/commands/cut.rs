//! `cut`: the capped halves of a solid.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::ValueHint;
use meshbool::{Format, Mesh, Side, query};

use crate::cli::engine::{EngineArgs, Job, print_warnings};
use crate::cli::input::Units;
use crate::cli::output::{Output, OutputArgs, stops_when_empty};
use crate::cli::query::explain_query_error;
use crate::cli::{Exit, console, input, numbers, text};

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("cutter").required(true), after_help = "\
Examples:
  meshbool cut statue.stl --plane 0,0,1,-120 -o base.stl --above top.stl
  meshbool cut housing.obj --plane -1,1,0,0 -o section.obj
  meshbool cut pit.obj --surface terrain.obj -o cut.obj --above fill.obj")]
pub struct Cut {
    #[arg(help = input::HELP, value_hint = ValueHint::FilePath)]
    input: PathBuf,
    /// OUT gets the half where Ax + By + Cz + D <= 0; 0,0,1,-5 keeps what is below z = 5
    #[arg(long, value_name = "A,B,C,D", value_parser = numbers::plane, allow_hyphen_values = true, group = "cutter")]
    plane: Option<[f64; 4]>,
    /// OUT gets the half behind the faces of this open mesh, whose rim must lie outside the solid
    #[arg(long, value_name = "SHEET", value_hint = ValueHint::FilePath, group = "cutter")]
    surface: Option<PathBuf>,
    /// Write the other half to this file
    #[arg(long, value_name = "ABOVE", value_hint = ValueHint::FilePath)]
    above: Option<PathBuf>,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    engine: EngineArgs,
}

impl Cut {
    pub fn run(self) -> Result<Exit> {
        let mut job = Job::prepare(&self.engine, &self.output)?;
        let above = self.above.as_deref().map(|path| self.output.prepare_at(path)).transpose()?;
        if let Some(destination) = above.as_ref().map(|above| above.destination()) {
            ensure!(
                !job.writes_to(destination),
                "two results would go to {destination}\n  give --above another file"
            );
        }
        let is_in_metres = |output: &Output| output.reading.units == Units::Of(Format::Glb);
        ensure!(
            above.as_ref().is_none_or(|above| is_in_metres(above) == is_in_metres(job.output())),
            "--match-units cannot give the halves different units\n  write both as GLB, or neither"
        );
        let paths = [self.input].into_iter().chain(self.surface);
        let sources = paths.map(input::single_source).collect::<Result<Vec<_>>>()?;
        let (meshes, first_format) = job.read(&sources)?;
        let half = |mut meshes: Vec<Mesh>, side: Side, format: Format| {
            job.compute(&sources, format, |options| match self.plane {
                Some(plane) => query::cut(
                    meshes.remove(0),
                    plane.map(|x| if side == Side::Above { -x } else { x }),
                    options,
                )
                .map_err(|error| explain_query_error(error, &sources, options.precision)),
                None => Ok(meshbool::cut_by_surface(meshes.remove(0), meshes.remove(0), side, options)?),
            })
        };

        let mut other = None;
        if let Some(above) = above {
            let write_options = above.options(first_format)?;
            other = Some((half(meshes.clone(), Side::Above, write_options.format)?, above, write_options));
        }
        let write_options = job.output().options(first_format)?;
        let below = half(meshes, Side::Below, write_options.format)?;
        print_warnings(&below.warnings, &sources);
        let Some((mut upper, above, above_write_options)) = other else {
            return job.write_outcome(below, None, &write_options, |_| Ok(()));
        };

        upper.warnings.retain(|warning| !below.warnings.contains(warning));
        print_warnings(&upper.warnings, &sources);
        let cutter = if self.plane.is_some() { "plane" } else { "sheet" };
        if upper.mesh.is_empty()
            && stops_when_empty(self.output.fail_empty, format_args!("nothing lies above the {cutter}"))
        {
            return Ok(Exit::No);
        }
        let exit = job.write_outcome(below, None, &write_options, |files| {
            above.stage(&upper.mesh, None, &above_write_options, files)
        })?;
        if exit == Exit::Success {
            let triangles = text::count(upper.mesh.triangles().len(), "triangle");
            let volume = text::number(upper.mesh.volume());
            console::note(format_args!("wrote {}: {triangles}, volume {volume}", above.destination()));
        }
        Ok(exit)
    }
}
