//! From the INPUT arguments to meshes: paths, pipes, `-` and `@LIST`.

use std::collections::HashMap;
use std::ffi::OsStr;
use std::fmt;
use std::fs;
use std::io::{self, IsTerminal, Read};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use meshbool::{Format, Loaded, LoadedScene, Mesh, ReadOptions};
use rayon::prelude::*;

use super::{console, progress, signals, text, units};

pub const MATCH_UNITS_HELP: &str = "Convert each input to the first one's units and axes: metres with Y up for \
                                    glTF, else millimetres with Z up";

pub const HELP: &str =
    "A mesh file, a named pipe, - for standard input, or @LIST for a file with a path a line";

/// Where a mesh comes from. It prints as its name in a message.
#[derive(Clone)]
pub struct Source(pub PathBuf);

impl fmt::Display for Source {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if self.is_stdin() { f.pad("standard input") } else { f.pad(&text::path(&self.0)) }
    }
}

impl Source {
    /// The path as it was given.
    pub fn path(&self) -> &Path {
        &self.0
    }

    fn is_stdin(&self) -> bool {
        self.0.as_os_str() == "-"
    }

    /// Whether reading may have to wait for a writer.
    fn is_stream(&self) -> bool {
        self.is_stdin() || fs::metadata(&self.0).is_ok_and(|metadata| !metadata.is_file())
    }

    fn stdin() -> Result<io::Stdin> {
        ensure!(!io::stdin().is_terminal(), "it is a terminal\n  pipe the data in, or name a file");
        Ok(io::stdin())
    }

    /// The bytes of a text file, without a byte-order mark.
    pub fn text(&self) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        match self.is_stdin() {
            true => Self::stdin()?.read_to_end(&mut bytes)?,
            false => fs::File::open(&self.0)?.read_to_end(&mut bytes)?,
        };
        Ok(without_byte_order_mark(bytes))
    }

    fn read(&self, options: &ReadOptions) -> Result<LoadedScene> {
        let read = || match self.is_stdin() {
            true => anyhow::Ok(meshbool::read_scene_from(Self::stdin()?, options)?),
            false => Ok(meshbool::read_scene(&self.0, options)?),
        };
        read().with_context(|| self.to_string())
    }

    /// Reads the name and the mesh of each object. Returns the format too.
    pub fn read_objects(&self, reading: Reading) -> Result<(Vec<(String, Mesh)>, Format)> {
        // The objects of an OBJ file are among its attributes.
        let attributes =
            reading.attributes || !Format::from_path(self.path()).is_some_and(Format::holds_scenes);
        let loaded = read_scenes(std::slice::from_ref(self), Reading { attributes, ..reading })?.remove(0);
        let mut objects = loaded.scene.into_objects().with_context(|| self.to_string())?;
        objects.iter_mut().filter(|_| !reading.attributes).for_each(|(_, mesh)| mesh.clear_attributes());
        Ok((objects, loaded.format))
    }

    /// The name of one of its objects in a message.
    pub fn object(&self, name: &str) -> String {
        format!("{self}: the object {name:?}")
    }

    /// All objects of a scene that was read from here, as one mesh.
    pub fn flatten(&self, loaded: LoadedScene) -> Result<Loaded> {
        loaded.flatten().with_context(|| self.to_string())
    }
}

/// What is wanted of the inputs.
#[derive(Clone, Copy)]
pub struct Reading {
    pub attributes: bool,
    pub units: Units,
    pub point_clouds: bool,
}

impl Reading {
    /// The shape alone, which `--match-units` converts to these `units`.
    pub fn shape_in(units: Units, match_units: bool) -> Self {
        Self { units: if match_units { units } else { Units::Unchanged }, ..Self::SHAPE }
    }

    pub const SHAPE: Self = Self { attributes: false, units: Units::Unchanged, point_clouds: false };
}

/// The units and axes that inputs are converted to.
#[derive(Clone, Copy, PartialEq)]
pub enum Units {
    Unchanged,
    Of(Format),
    OfFirstInput,
}

/// The sources that the arguments name, each `@LIST` replaced by its lines. There is at least one.
pub fn sources(arguments: &[PathBuf]) -> Result<Vec<Source>> {
    let mut sources = Vec::new();
    for argument in arguments {
        match argument.as_os_str().as_bytes().strip_prefix(b"@").map(as_path) {
            Some(list) if list.exists() || !argument.exists() => {
                let list = Source(list.to_owned());
                sources.extend(listed(&list).with_context(|| format!("cannot read the list {list}"))?);
            }
            _ => sources.push(Source(argument.clone())),
        }
    }
    ensure!(!sources.is_empty(), "there are no inputs: the list is empty\n  write one path a line into it");
    Ok(sources)
}

/// The source of a command that takes just one.
pub fn single_source(argument: PathBuf) -> Result<Source> {
    let mut sources = sources(&[argument])?;
    ensure!(sources.len() == 1, "this command takes one input, and the list names {}", sources.len());
    Ok(sources.remove(0))
}

fn as_path(bytes: &[u8]) -> &Path {
    Path::new(OsStr::from_bytes(bytes))
}

/// The paths in an `@LIST` file, one a line, without blank lines and `#` comments.
fn listed(list: &Source) -> Result<Vec<Source>> {
    let bytes = list.text()?;
    ensure!(!bytes.contains(&0), "it is not text\n  a list has one path a line; name a mesh without the @");
    let entry = |line: &[u8]| match line.trim_ascii() {
        [] => None,
        // Blanks at the ends and a leading # are part of a name only if there is such a file.
        trimmed if (trimmed != line || trimmed[0] == b'#') && as_path(line).exists() => {
            Some(as_path(line).into())
        }
        [b'#', ..] => None,
        trimmed => Some(as_path(trimmed).into()),
    };
    Ok(bytes.split(|byte| b"\r\n".contains(byte)).filter_map(entry).map(Source).collect())
}

/// Strips a byte-order mark. UTF-16, which Windows shells write, is converted to UTF-8.
fn without_byte_order_mark(bytes: Vec<u8>) -> Vec<u8> {
    let utf16 = |rest: &[u8], unit: fn([u8; 2]) -> u16| {
        let units: Vec<_> = rest.as_chunks().0.iter().copied().map(unit).collect();
        String::from_utf16_lossy(&units).into_bytes()
    };
    match &bytes[..] {
        [0xEF, 0xBB, 0xBF, rest @ ..] => rest.to_vec(),
        [0xFF, 0xFE, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => utf16(rest, u16::from_be_bytes),
        _ => bytes,
    }
}

/// Reads files in parallel, but pipes in the order given, since one writer may fill them in turn.
fn read_together(sources: &[Source], options: &ReadOptions) -> Vec<Result<LoadedScene>> {
    let are_streams: Vec<bool> = sources.par_iter().with_min_len(16).map(Source::is_stream).collect();
    let streams: Vec<_> = sources
        .iter()
        .zip(are_streams)
        .map(|(source, is_stream)| is_stream.then(|| source.read(options)))
        .collect();
    let read = |(stream, source): (Option<_>, &Source)| stream.unwrap_or_else(|| source.read(options));
    (streams, sources).into_par_iter().with_max_len(1).map(read).collect()
}

fn read_in_units(sources: &[Source], reading: Reading) -> Vec<Result<LoadedScene>> {
    let mut options = ReadOptions::default();
    (options.attributes, options.point_clouds) = (reading.attributes, reading.point_clouds);
    let mut results = Vec::new();
    options.units = match (reading.units, sources.first()) {
        (Units::Of(format), _) => Some(format),
        (Units::OfFirstInput, Some(first)) => {
            results.push(first.read(&options));
            results[0].as_ref().ok().map(|loaded| loaded.format)
        }
        _ => None,
    };
    results.extend(read_together(&sources[results.len()..], &options));
    results
}

/// Reads each source and prints its warnings.
fn read_each_scene(sources: &[Source], reading: Reading) -> Vec<Result<LoadedScene>> {
    let names = match sources {
        [] | [_] | [_, _] => sources.iter().map(Source::to_string).collect::<Vec<_>>().join(" and "),
        [first, others @ ..] => format!("{first} and {} others", others.len()),
    };
    let results =
        signals::with_task_name(format_args!("reading {names}"), || read_in_units(sources, reading));
    for (source, result) in sources.iter().zip(&results) {
        let Ok(loaded) = result else { continue };
        loaded.warnings.iter().for_each(|warning| console::warn(format_args!("{source}: {warning}")));
        let triangles = text::count(loaded.scene.triangle_count(), "triangle");
        console::detail(format_args!("read {source}: {}, {triangles}", loaded.format));
    }
    results
}

/// Reads each source as one mesh, and prints its warnings.
pub fn read_each(sources: &[Source], reading: Reading) -> Vec<Result<Loaded>> {
    let scenes = (sources, read_each_scene(sources, reading)).into_par_iter();
    scenes.map(|(source, scene)| source.flatten(scene?)).collect()
}

/// Reads all sources, or gives the error of the first that fails. A source that is named twice is read once.
pub fn read_scenes(sources: &[Source], reading: Reading) -> Result<Vec<LoadedScene>> {
    progress::show("reading", 0.0);
    let (mut seen, mut distinct) = (HashMap::new(), Vec::new());
    let mut first_mention = |(index, source): (usize, &Source)| {
        *seen.entry(source.0.clone()).or_insert_with(|| {
            distinct.push(source.clone());
            index
        })
    };
    let firsts: Vec<_> = sources.iter().enumerate().map(&mut first_mention).collect();
    let mut unique = read_each_scene(&distinct, reading).into_iter();
    let mut all: Vec<LoadedScene> = Vec::with_capacity(sources.len());
    for first in firsts {
        let repeat = all.get(first).cloned().map(Ok);
        all.extend(repeat.or_else(|| unique.next()).transpose()?);
    }
    Ok(all)
}

/// Each scene as one mesh, or the error of the first that fails.
pub fn flatten_all(sources: &[Source], scenes: Vec<LoadedScene>) -> Result<Vec<Loaded>> {
    let results: Vec<_> =
        (sources, scenes).into_par_iter().map(|(source, scene)| source.flatten(scene)).collect();
    results.into_iter().collect()
}

/// As [`read_scenes`], with each source as one mesh.
pub fn read_all(sources: &[Source], reading: Reading) -> Result<Vec<Loaded>> {
    flatten_all(sources, read_scenes(sources, reading)?)
}

/// Reads meshes that are to be measured against each other, and warns if their units seem to differ.
pub fn read_to_measure(sources: &[Source], reading: Reading) -> Result<Vec<Mesh>> {
    let inputs = read_all(sources, reading)?;
    if reading.units == Units::Unchanged {
        let files = sources.iter().zip(&inputs).map(|(source, input)| (source as _, input.format));
        units::warn_if_conventions_differ(files, None);
    }
    Ok(inputs.into_iter().map(|input| input.mesh).collect())
}

/// Reads the shape of the input of a command that takes just one.
pub fn read_shape(source: &Source) -> Result<Mesh> {
    Ok(read_all(std::slice::from_ref(source), Reading::SHAPE)?.remove(0).mesh)
}
