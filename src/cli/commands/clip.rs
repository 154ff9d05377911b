//! `clip`: the parts of segments and curves that lie in a solid, and where patches lie.

use std::path::PathBuf;
use std::slice;

use anyhow::{Result, anyhow, bail, ensure};
use clap::{ArgGroup, ValueHint};
use meshbool::query::{self, Answers, PatchContainment, QueryError};

use crate::cli::input::{self, Source};
use crate::cli::query::{RepairArgs, ensure_one_stdin, items_or_error};
use crate::cli::rows::Rows;
use crate::cli::{Exit, console, progress};

#[derive(clap::Args)]
#[command(group = ArgGroup::new("paths").required(true).multiple(true), after_help = "\
Examples:
  echo 0 0 -50 0 0 50 | meshbool clip part.stl --segments -
  meshbool clip part.stl --curves toolpath.csv
  meshbool clip part.stl --patches surfaces.txt")]
pub struct Clip {
    #[arg(help = input::HELP, value_hint = ValueHint::FilePath)]
    input: PathBuf,
    /// A list with `x0 y0 z0 x1 y1 z1` in each row; - for standard input. Each gets a line with the parameter intervals
    /// `t0 t1 t0 t1 ...` that lie in the solid
    #[arg(long, group = "paths", value_name = "FILE", value_hint = ValueHint::FilePath)]
    segments: Option<PathBuf>,
    /// A list with a rational Bézier curve in each row, as `x y z weight` for each control point.
    /// Their lines come after those of the segments
    #[arg(long, group = "paths", value_name = "FILE", value_hint = ValueHint::FilePath)]
    curves: Option<PathBuf>,
    /// A list with a rational Bézier patch in each row: its two degrees, then its control points row by row. Each gets a line
    /// `inside`, `outside` or `crosses U V`, after those of the curves
    #[arg(long, group = "paths", value_name = "FILE", value_hint = ValueHint::FilePath)]
    patches: Option<PathBuf>,
    #[command(flatten)]
    repair: RepairArgs,
}

impl Clip {
    pub fn run(self) -> Result<Exit> {
        let source = input::single_source(self.input)?;
        let [segments, curves, patches] =
            [self.segments, self.curves, self.patches].map(|path| path.map(Source));
        ensure_one_stdin(segments.iter().chain(&curves).chain(&patches).chain([&source]))?;
        let (mesh, options, mut answers) =
            (input::read_shape(&source)?, self.repair.options(), String::new());
        progress::show("clipping", 0.5);
        if let Some(list) = &segments {
            let rows = Rows::read_fixed(list, ["x0", "y0", "z0", "x1", "y1", "z1"])?;
            let segments: Vec<_> =
                rows.into_iter().map(|[a, b, c, x, y, z]| [[a, b, c], [x, y, z]]).collect();
            answers += &lines(query::clip_segments(&mesh, &segments, &options), list, &source, intervals)?;
        }
        if let Some(list) = &curves {
            let curves = Rows::read(list, &[], controls)?;
            answers += &lines(query::clip_curves(&mesh, &curves, &options), list, &source, intervals)?;
        }
        if let Some(list) = &patches {
            let patches = Rows::read(list, &[], patch)?;
            answers += &lines(query::clip_patches(&mesh, &patches, &options), list, &source, containment)?;
        }
        console::answer(answers)?;
        Ok(Exit::Success)
    }
}

/// A line for each answer about the items of a `list`.
fn lines<T>(
    result: Result<Answers<T>, QueryError>,
    list: &Source,
    solid: &Source,
    line: fn(T) -> String,
) -> Result<String> {
    match result {
        Err(error @ QueryError::BadItem { .. }) => Err(anyhow!("{list}: {error}")),
        result => Ok(items_or_error(result, slice::from_ref(solid))?
            .into_iter()
            .map(|item| line(item) + "\n")
            .collect()),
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

fn patch(row: &[f64]) -> Result<Vec<Vec<[f64; 4]>>> {
    let is_degree = |degree: &f64| degree.fract() == 0.0 && (1.0..=20.0).contains(degree);
    let Some((&[m, n], rest)) = row.split_first_chunk().filter(|(degrees, _)| degrees.iter().all(is_degree))
    else {
        bail!("a patch starts with its two degrees, which are whole numbers from 1 to 20");
    };
    let [rows, width] = [m, n].map(|degree| degree as usize + 1);
    ensure!(
        rest.len() == 4 * rows * width,
        "a patch of degrees {m} and {n} needs x, y, z and a weight for each of {} control points, and this has {} numbers \
         after its degrees",
        rows * width,
        rest.len()
    );
    Ok(controls(rest)?.chunks(width).map(<[_]>::to_vec).collect())
}

fn intervals(intervals: Vec<[f64; 2]>) -> String {
    intervals.as_flattened().iter().map(f64::to_string).collect::<Vec<_>>().join(" ")
}

fn containment(found: PatchContainment) -> String {
    match found {
        PatchContainment::Crosses { at: [u, v], .. } => format!("crosses {u} {v}"),
        PatchContainment::Inside => "inside".into(),
        _ => "outside".into(),
    }
}
