//! `info` and `check`: what a mesh is, and whether it is a valid solid.

use std::path::PathBuf;

use anyhow::{Result, bail, ensure};
use clap::ValueHint;
use meshbool::{Format, Inspection, Mesh};
use rayon::prelude::*;

use crate::cli::console::{self, Verbosity};
use crate::cli::destination::{Destination, StagedFiles};
use crate::cli::input::{self, Reading, Source};
use crate::cli::output::Output;
use crate::cli::{Exit, inspection, progress, text};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  meshbool info part.stl
  meshbool info parts/*.stl --json | jq .volume")]
pub struct Info {
    #[command(flatten)]
    args: InspectArgs,
}

impl Info {
    pub fn run(self) -> Result<Exit> {
        self.args.run(|name, inspection| {
            format!("{name}: {}\n{}", inspection::verdict(inspection), inspection::table(inspection))
        })
    }
}

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  meshbool check -q assets/*.glb
  meshbool check scan.obj --defects holes.obj")]
pub struct Check {
    #[command(flatten)]
    args: InspectArgs,
    /// Write the faces at fault to this mesh file
    #[arg(long, value_name = "OUT", value_hint = ValueHint::FilePath)]
    defects: Option<PathBuf>,
}

impl Check {
    pub fn run(self) -> Result<Exit> {
        let defects = self.defects.map(|path| Output::new(&path, None, false)).transpose()?;
        if let Some(defects) = &defects {
            ensure!(
                !defects.destination().is_standard_output(),
                "the answers and the faces would both go to standard output\n  give --defects a file"
            );
            let is_replaced = |input: &&PathBuf| {
                input.is_file()
                    && Destination::new(input).is_ok_and(|input| input.collides_with(defects.destination()))
            };
            if let Some(input) = self.args.inputs.iter().find(is_replaced) {
                bail!(
                    "{} would be replaced by its faulty faces\n  give --defects another file",
                    input.display()
                );
            }
        }
        let (mut answer, mut faulty) = (Exit::Success, Vec::new());
        let read = self.args.run(|name, inspection| {
            if !inspection.valid {
                answer = Exit::No;
                faulty.extend(defects.is_some().then(|| inspection.faulty.clone()));
            } else if !console::shows(Verbosity::Normal) {
                return String::new();
            }
            format!("{name}: {}\n", inspection::verdict(inspection))
        })?;
        if let Some(defects) = defects.filter(|_| read == Exit::Success) {
            let (faces, mut files) = (joined(&faulty)?, StagedFiles::default());
            defects.stage(&faces, None, &defects.options(Format::Obj)?, &mut files)?;
            files.commit()?;
            let count = text::count(faces.triangles().len(), "face");
            console::note(format_args!("wrote {}: {count} at fault", defects.destination()));
        }
        Ok(read.max(answer))
    }
}

fn joined(meshes: &[Mesh]) -> Result<Mesh> {
    let (mut points, mut triangles) = (Vec::new(), Vec::new());
    for mesh in meshes {
        let first = points.len() as u32;
        points.extend_from_slice(mesh.points());
        ensure!(u32::try_from(points.len()).is_ok(), "there are too many faces at fault for one file");
        triangles.extend(mesh.triangles().iter().map(|corners| corners.map(|index| first + index)));
    }
    Ok(Mesh::new(points, triangles)?)
}

// The arguments that `info` and `check` share.
#[derive(clap::Args)]
struct InspectArgs {
    #[arg(value_name = "INPUT", required = true, help = input::HELP, value_hint = ValueHint::FilePath)]
    inputs: Vec<PathBuf>,
    /// Print one JSON object a line, an input each
    #[arg(long)]
    json: bool,
    /// Judge each object of an input apart, such as the parts of an assembly, which may touch or overlap
    #[arg(long)]
    each: bool,
}

impl InspectArgs {
    /// Inspects each input in order, and prints its JSON or the text from `describe`. An unreadable input
    /// prints an error and does not stop the others. At most one mesh a thread is in memory at a time.
    fn run(&self, mut describe: impl FnMut(&str, &Inspection) -> String) -> Result<Exit> {
        let sources = input::sources(&self.inputs)?;
        let (mut exit, at_once) = (Exit::Success, rayon::current_num_threads());
        for (chunk_index, chunk) in sources.chunks(at_once).enumerate() {
            progress::show("inspecting", (chunk_index * at_once) as f64 / sources.len() as f64);
            for (source, result) in chunk.iter().zip(self.inspect(chunk)) {
                match result {
                    Ok(inspections) => {
                        for (object, inspection) in inspections {
                            let name = object.as_ref().map_or(source.to_string(), |name| source.object(name));
                            let (description, mut facts) =
                                (describe(&name, &inspection), inspection::json(source.path(), &inspection));
                            object.into_iter().for_each(|name| facts["object"] = name.into());
                            console::answer(if self.json { format!("{facts}\n") } else { description })?;
                        }
                    }
                    Err(error) => {
                        console::error(&error);
                        exit = Exit::Failure;
                    }
                }
            }
        }
        Ok(exit)
    }

    fn inspect(&self, sources: &[Source]) -> Vec<Result<Inspections>> {
        if !self.each {
            let meshes = input::read_each(sources, Reading::SHAPE).into_par_iter();
            return meshes.map(|read| Ok(vec![(None, meshbool::inspect(&read?.mesh))])).collect();
        }
        let inspect = |(name, mesh): (String, Mesh)| (Some(name), meshbool::inspect(&mesh));
        sources
            .iter()
            .map(|source| Ok(source.read_objects(Reading::SHAPE)?.0.into_par_iter().map(inspect).collect()))
            .collect()
    }
}

/// The inspection of one input, or those of its objects with their names.
type Inspections = Vec<(Option<String>, Inspection)>;
