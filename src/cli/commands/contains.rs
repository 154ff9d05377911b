//! `contains`: whether points lie inside a solid, outside it, or on its boundary.

use std::path::PathBuf;
use std::slice;

use anyhow::{Result, anyhow, ensure};
use clap::ValueHint;
use meshbool::Error;
use meshbool::query::{self, Method, QueryError};

use crate::cli::input::{self, Source};
use crate::cli::query::{RepairArgs, ensure_one_stdin, items_or_error};
use crate::cli::rows::Rows;
use crate::cli::{Exit, console, numbers, progress};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  meshbool contains part.stl 0,0,0 -1.5,2,10
  meshbool contains scan.ply --points samples.csv --method solid-angle")]
pub struct Contains {
    #[arg(help = input::HELP, value_hint = ValueHint::FilePath)]
    input: PathBuf,
    /// Points to ask about; they come before those of --points
    #[arg(value_name = "X,Y,Z", value_parser = numbers::vector::<3>)]
    given: Vec<[f64; 3]>,
    /// A list with x, y and z in each row; - for standard input
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    points: Option<PathBuf>,
    /// `solid-angle` also answers for a mesh with holes
    #[arg(long, default_value = "ray", value_parser = ["ray", "solid-angle"])]
    method: String,
    #[command(flatten)]
    repair: RepairArgs,
}

impl Contains {
    pub fn run(self) -> Result<Exit> {
        let (source, list) = (input::single_source(self.input)?, self.points.map(Source));
        ensure!(
            list.is_some() || !self.given.is_empty(),
            "there are no points to ask about\n  give them as X,Y,Z, or add --points FILE"
        );
        ensure_one_stdin(list.iter().chain([&source]))?;
        let mesh = input::read_shape(&source)?;
        let mut points = self.given;
        points.extend(list.as_ref().map(Rows::read_points).transpose()?.unwrap_or_default());

        progress::show("locating", 0.5);
        let method = if self.method == "ray" { Method::Ray } else { Method::SolidAngle };
        let result = query::contains(&mesh, &points, method, &self.repair.options());
        let is_open = matches!(result, Err(QueryError::Engine(Error::Open { .. })));
        let places = items_or_error(result, slice::from_ref(&source)).map_err(|error| match is_open {
            true => anyhow!("{error}\n  to ask anyway: add --method solid-angle"),
            false => error,
        })?;
        console::answer(places.iter().flat_map(|place| [place.name(), "\n"]).collect::<String>())?;
        Ok(Exit::Success)
    }
}
