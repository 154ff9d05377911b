//! `hull`: the convex hull of meshes and points.

use std::path::PathBuf;

use anyhow::Result;
use clap::ValueHint;
use meshbool::{Format, Mesh, Options, query};

use crate::cli::input::{self, Source};
use crate::cli::output::{Closedness, OutputArgs};
use crate::cli::query::{ensure_one_stdin, explain_query_error};
use crate::cli::rows::Rows;
use crate::cli::{Exit, progress, units};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  meshbool hull cloud.ply -o collider.obj
  meshbool hull left.stl right.stl --points pins.csv -o bracket.stl")]
pub struct Hull {
    #[arg(value_name = "INPUT", required_unless_present = "points", help = input::HELP, value_hint = ValueHint::FilePath)]
    inputs: Vec<PathBuf>,
    /// A list with x, y and z in each row; - for standard input
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    points: Option<PathBuf>,
    #[command(flatten)]
    output: OutputArgs,
}

impl Hull {
    pub fn run(self) -> Result<Exit> {
        let mut output = self.output.prepare()?;
        (output.reading.attributes, output.reading.point_clouds) = (false, true);
        let sources = if self.inputs.is_empty() { Vec::new() } else { input::sources(&self.inputs)? };
        let list = self.points.map(Source);
        ensure_one_stdin(sources.iter().chain(&list))?;
        let inputs = input::flatten_all(&sources, output.read_inputs(&sources)?)?;
        let write_options = output.options(inputs.first().map_or(Format::Obj, |input| input.format))?;
        let meshes: Vec<_> = inputs.into_iter().map(|input| input.mesh).collect();
        units::warn_if_mixed(&sources, &meshes);
        let mut points = list.as_ref().map(Rows::read_points).transpose()?.unwrap_or_default();
        points.extend(meshes.iter().flat_map(used_points));

        progress::show("wrapping", 0.5);
        let mut options = Options::default();
        options.precision = write_options.format.precision();
        let hull = query::hull(&points, &options)
            .map_err(|error| explain_query_error(error, &sources, options.precision))?;
        output.write_result(hull, None, &write_options, Closedness::Closed, |_, _| Ok(()))
    }
}

/// The points that faces use, or all points of a point cloud.
fn used_points(mesh: &Mesh) -> impl Iterator<Item = [f64; 3]> {
    let mut used = vec![mesh.is_empty(); mesh.points().len()];
    mesh.triangles().as_flattened().iter().for_each(|&corner| used[corner as usize] = true);
    mesh.points().iter().zip(used).filter_map(|(&point, used)| used.then_some(point))
}
