//! `clip`: the parts of segments and curves that lie in a solid.

use std::path::PathBuf;
use std::slice;

use anyhow::{Result, anyhow, ensure};
use clap::{ArgGroup, ValueHint};
use meshbool::query::{self, Answers, QueryError};

use crate::cli::input::{self, Source};
use crate::cli::query::{RepairArgs, ensure_one_stdin, items_or_error};
use crate::cli::rows::Rows;
use crate::cli::{Exit, console, progress};

#[derive(clap::Args)]
#[command(group = ArgGroup::new("paths").required(true).multiple(true), after_help = "\
Examples:
  echo 0 0 -50 0 0 50 | meshbool clip part.stl --segments -
  meshbool clip part.stl --curves toolpath.csv")]
pub struct Clip {
    #[arg(help = input::HELP, value_hint = ValueHint::FilePath)]
    input: PathBuf,
    /// A list with `x0 y0 z0 x1 y1 z1` in each row; - for standard input
    #[arg(long, group = "paths", value_name = "FILE", value_hint = ValueHint::FilePath)]
    segments: Option<PathBuf>,
    /// A list with a rational Bézier curve in each row, as `x y z weight` for each control point.
    /// Their lines come after those of the segments
    #[arg(long, group = "paths", value_name = "FILE", value_hint = ValueHint::FilePath)]
    curves: Option<PathBuf>,
    #[command(flatten)]
    repair: RepairArgs,
}

impl Clip {
    pub fn run(self) -> Result<Exit> {
        let source = input::single_source(self.input)?;
        let (segments, curves) = (self.segments.map(Source), self.curves.map(Source));
        ensure_one_stdin(segments.iter().chain(&curves).chain([&source]))?;
        let (mesh, options) = (input::read_shape(&source)?, self.repair.options());
        let mut intervals = Vec::new();
        let mut take = |list: &Source, result: Result<Answers<_>, _>| match result {
            Err(error @ QueryError::BadItem { .. }) => Err(anyhow!("{list}: {error}")),
            result => items_or_error(result, slice::from_ref(&source)).map(|found| intervals.extend(found)),
        };
        progress::show("clipping", 0.5);
        if let Some(list) = &segments {
            let rows = Rows::read_fixed(list, ["x0", "y0", "z0", "x1", "y1", "z1"])?;
            let segments: Vec<_> =
                rows.into_iter().map(|[a, b, c, x, y, z]| [[a, b, c], [x, y, z]]).collect();
            take(list, query::clip_segments(&mesh, &segments, &options))?;
        }
        if let Some(list) = &curves {
            take(list, query::clip_curves(&mesh, &Rows::read(list, &[], controls)?, &options))?;
        }
        console::answer(intervals.iter().map(|intervals: &Vec<_>| line(intervals)).collect::<String>())?;
        Ok(Exit::Success)
    }
}

fn controls(row: &[f64]) -> Result<Vec<[f64; 4]>> {
    let (controls, rest) = row.as_chunks::<4>();
    ensure!(
        controls.len() >= 2 && rest.is_empty(),
        "a curve needs x, y, z and a weight for each of 2 or more control points, and this has {} numbers",
        row.len()
    );
    ensure!(controls.iter().any(|&[.., weight]| weight != 0.0), "all weights are 0");
    Ok(controls.to_vec())
}

fn line(intervals: &[[f64; 2]]) -> String {
    intervals.as_flattened().iter().map(f64::to_string).collect::<Vec<_>>().join(" ") + "\n"
}
