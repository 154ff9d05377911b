//! Writing a command's mesh: the output options, the choice of format, and the summary line.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use clap::ValueHint;
use meshbool::{DrawingFormat, Format, LoadedScene, Mesh, Scene, WriteOptions, Written};
use rayon::prelude::*;

use super::console::{self, Verbosity};
use super::destination::{Destination, StagedFiles};
use super::input::{self, Reading, Source, Units};
use super::{Exit, progress, text, units};

pub const FORMATS: [&str; 6] = ["stl", "obj", "ply", "off", "3mf", "glb"];

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub struct OutputArgs {
    /// The file to write, in the format of its extension; - or none for standard output
    #[arg(short, long, value_name = "OUT", value_hint = ValueHint::FilePath)]
    output: Option<PathBuf>,
    /// The format to write [default: OUT's extension, or on standard output the first input's format]
    #[arg(long, ignore_case = true, value_parser = FORMATS)]
    format: Option<String>,
    /// Write the text form of STL and PLY
    #[arg(long)]
    ascii: bool,
    /// Keep the shape alone: no UVs, normals, colours, materials or groups
    #[arg(long)]
    no_attributes: bool,
    /// Convert each input to the output's units and axes: metres with Y up for glTF, else millimetres with Z up
    #[arg(long)]
    match_units: bool,
    /// Exit 1, and write nothing, when the result is empty
    #[arg(long)]
    pub fail_empty: bool,
}

impl OutputArgs {
    /// Checks the destination and the format, so that a mistake is reported before any work is done.
    pub fn prepare(&self) -> Result<Output> {
        ensure!(
            self.output.is_some() || !io::stdout().is_terminal(),
            "no output is named\n  add -o FILE, or pipe the mesh into another command"
        );
        self.prepare_at(self.output.as_deref().unwrap_or(Path::new("-")))
    }

    /// OUT, if it was given.
    pub fn path(&self) -> Option<&Path> {
        self.output.as_deref()
    }

    /// The format that `--format`, or else OUT's extension, names, if that is one for drawings.
    pub fn drawing_format(&self) -> Option<DrawingFormat> {
        match &self.format {
            Some(name) => DrawingFormat::from_path(Path::new("OUT").with_extension(name)),
            None => DrawingFormat::from_path(self.path()?),
        }
    }

    /// How the inputs are read by a command that writes no mesh. `--match-units` gives them these `units`.
    pub fn reading_without_mesh(&self, units: Units) -> Reading {
        Reading::shape_in(units, self.match_units)
    }

    /// As [`prepare`](Self::prepare), for a further mesh that is written with the same options.
    pub fn prepare_at(&self, path: &Path) -> Result<Output> {
        let output = Output::new(path, self.format.as_deref().map(str::parse).transpose()?, self.ascii)?;
        let matched = output.format.map_or(Units::OfFirstInput, Units::Of);
        Ok(Output {
            fail_empty: self.fail_empty,
            reading: Reading {
                attributes: !self.no_attributes,
                ..Reading::shape_in(matched, self.match_units)
            },
            ..output
        })
    }
}

/// A destination for a mesh.
pub struct Output {
    destination: Destination,
    /// `None` for a stream that takes the first input's format.
    format: Option<Format>,
    ascii: bool,
    fail_empty: bool,
    /// How the inputs are read for this output.
    pub reading: Reading,
}

impl Output {
    pub fn new(path: &Path, format: Option<Format>, ascii: bool) -> Result<Self> {
        let destination = Destination::new(path)?;
        let format = format.or(Format::from_path(path));
        ensure!(
            format.is_some() || !destination.is_file(),
            "cannot tell a format from the name {destination}\n  end it in one of .{}, or add --format",
            FORMATS.join(" .")
        );
        if let Some(format) = format.filter(|format| ascii && format.is_binary(ascii)) {
            console::warn(format_args!("{format} has no text form, so --ascii does nothing"));
        }
        let output = Self { destination, format, ascii, fail_empty: false, reading: Reading::SHAPE };
        format.map(|format| output.options(format)).transpose()?;
        Ok(output)
    }

    /// The same output, to another path.
    pub fn at(&self, path: &Path) -> Result<Self> {
        Ok(Self { destination: Destination::new(path)?, ..*self })
    }

    pub fn destination(&self) -> &Destination {
        &self.destination
    }

    /// Whether it is a stream that no format was named for.
    pub fn has_no_format(&self) -> bool {
        self.format.is_none()
    }

    /// How the mesh will be written, given the format of the first input.
    pub fn options(&self, first_input: Format) -> Result<WriteOptions> {
        let mut options = WriteOptions::new(self.format.unwrap_or(first_input));
        ensure!(
            !(options.format.is_binary(self.ascii) && self.destination.is_terminal()),
            "binary {} is not written to a terminal\n  add -o FILE, or --format obj for text",
            options.format
        );
        options.ascii = self.ascii;
        options.path = self.destination.is_file().then(|| self.destination.path().to_owned());
        Ok(options)
    }

    /// Reads the inputs, and warns if their units are not those of the output.
    pub fn read_inputs(&self, sources: &[Source]) -> Result<Vec<LoadedScene>> {
        let inputs = input::read_scenes(sources, self.reading)?;
        self.warn_of_units(sources, inputs.iter().map(|input| input.format));
        Ok(inputs)
    }

    pub fn warn_of_units(&self, sources: &[Source], formats: impl Iterator<Item = Format>) {
        if self.reading.units == Units::Unchanged {
            let inputs = sources.iter().map(|source| source as &dyn Display).zip(formats);
            units::warn_if_conventions_differ(
                inputs,
                self.format.map(|format| (&self.destination as _, format)),
            );
        }
    }

    /// Adds the mesh and its side files to `files`, and warns of what the format could not hold. If the mesh is a
    /// flattened `scene`, a format that can gets the scene instead.
    pub fn stage(
        &self,
        mesh: &Mesh,
        scene: Option<&Scene>,
        options: &WriteOptions,
        files: &mut StagedFiles,
    ) -> Result<()> {
        self.stage_with(files, |out| match scene.filter(|_| options.format.holds_scenes()) {
            Some(scene) => Ok(meshbool::write_scene_to(scene, out, options)?),
            None => Ok(meshbool::write_to(mesh, out, options)?),
        })
        .map(|warnings| self.warn(&warnings))
    }

    /// Returns the warnings of `write`.
    pub fn stage_with(
        &self,
        files: &mut StagedFiles,
        write: impl FnOnce(&mut dyn Write) -> Result<Written>,
    ) -> Result<Vec<String>> {
        let written = files.write(&self.destination, write)?;
        for (path, bytes) in &written.side_files {
            files.write_bytes(&Destination::new(path)?, bytes)?;
        }
        Ok(written.warnings)
    }

    pub fn warn(&self, warnings: &[String]) {
        warnings.iter().for_each(|warning| console::warn(format_args!("{}: {warning}", self.destination)));
    }

    /// Writes a command's result and prints the summary line. `stage_more` may add files to commit with it.
    pub fn write_result(
        &self,
        mesh: Mesh,
        scene: Option<&Scene>,
        options: &WriteOptions,
        closedness: Closedness,
        stage_more: impl FnOnce(&Mesh, &mut StagedFiles) -> Result<()>,
    ) -> Result<Exit> {
        if mesh.is_empty() && stops_when_empty(self.fail_empty, "the result is empty") {
            return Ok(Exit::No);
        }
        progress::show("writing", 0.9);
        let mut files = StagedFiles::default();
        // Writing leaves a processor idle, so the summary is measured meanwhile.
        let (staged, contents) = rayon::join(
            || self.stage(&mesh, scene, options, &mut files),
            || console::shows(Verbosity::Normal).then(|| describe(&mesh, closedness)),
        );
        staged?;
        stage_more(&mesh, &mut files)?;
        files.commit()?;
        progress::finish();
        if let Some(contents) = contents {
            let time = text::duration(console::elapsed());
            console::note(format_args!("wrote {}: {contents}, {time}", self.destination));
        }
        // The process is about to end, which frees the memory faster.
        std::mem::forget(mesh);
        Ok(Exit::Success)
    }
}

/// Says why there is no result, and returns whether the command is to exit 1 and write nothing.
pub fn stops_when_empty(fail_empty: bool, cause: impl Display) -> bool {
    match fail_empty {
        true => console::note(format_args!("{cause}, so nothing is written")),
        false => console::warn(cause),
    }
    fail_empty
}

/// The part of the summary line that is about the mesh.
fn describe(mesh: &Mesh, closedness: Closedness) -> String {
    let triangles = text::count(mesh.triangles().len(), "triangle");
    match closedness == Closedness::Closed || edges_balance(mesh) {
        true => format!("{triangles}, volume {}", text::number(mesh.volume())),
        false => format!("{triangles}, open"),
    }
}

/// Whether a result is known to be closed. The summary line gives a volume only for a closed mesh.
#[derive(Clone, Copy, PartialEq)]
pub enum Closedness {
    Closed,
    MaybeOpen,
}

/// Small meshes stay on one thread.
const MIN_TRIANGLES_PER_TASK: usize = 1 << 14;

/// Whether each edge is traversed equally often in both directions, by a checksum in which opposite
/// half-edges cancel. This only decides whether a volume is shown, so a hash collision is harmless.
pub fn edges_balance(mesh: &Mesh) -> bool {
    let mix = |x: u64| (x ^ x >> 32).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    let hash = |i: u32| mesh.points()[i as usize].iter().fold(1, |hash, x| mix(hash ^ (x + 0.0).to_bits()));
    let edge = |from: u64, to: u64| from.wrapping_mul(mix(to)).wrapping_sub(to.wrapping_mul(mix(from)));
    let edge_sum = |corners: &[u32; 3]| {
        let [a, b, c] = corners.map(hash);
        edge(a, b).wrapping_add(edge(b, c)).wrapping_add(edge(c, a))
    };
    mesh.triangles()
        .par_iter()
        .with_min_len(MIN_TRIANGLES_PER_TASK)
        .map(edge_sum)
        .reduce(|| 0, u64::wrapping_add)
        == 0
}
