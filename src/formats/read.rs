//! Opens a path or a stream, decompresses it, and calls the reader for the format that is detected.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use flate2::bufread::MultiGzDecoder;

use super::detect::{Content, PREFIX_BYTES, detect};
use super::{Format, ReadError, ReadErrorKind, memory, obj, off, ply, stl};
#[cfg(feature = "scenes")]
use super::{gltf, threemf};
use crate::formats::limits::{MAX_ENCODING_LAYERS, max_unpacked};
use crate::formats::scene::graph::bytes_to_flatten;
use crate::mesh::Mesh;
use crate::mesh::precision::Precision;
use crate::scene::Scene;

/// How to read a mesh.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ReadOptions {
    /// Keep UVs, normals, colours, materials and groups. On by default.
    pub attributes: bool,
    /// The folder that holds the files which the mesh file refers to, such as its MTL and textures. By
    /// default that is the folder of the path, or the current folder for a stream.
    pub folder: Option<PathBuf>,
    /// Convert to the units and axes of this format. glTF counts in metres with Y up, and every other format is
    /// taken as millimetres with Z up. By default nothing is converted.
    pub units: Option<Format>,
    /// Take an OBJ, PLY or OFF file that has only points as a mesh with no triangles. By default it is an error.
    pub point_clouds: bool,
    /// Font files, and folders of them, for the text in a [`Recipe`](crate::Recipe). They go before the system's fonts.
    pub fonts: Vec<PathBuf>,
}

impl Default for ReadOptions {
    fn default() -> Self {
        Self { attributes: true, folder: None, units: None, point_clouds: false, fonts: Vec::new() }
    }
}

/// A mesh that was read.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Loaded {
    /// All objects of the file, together.
    pub mesh: Mesh,
    /// The format that was detected from the content.
    pub format: Format,
    /// Irregularities in the file, one sentence each, without the file's name.
    pub warnings: Vec<String>,
}

/// A scene that was read.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LoadedScene {
    /// The objects of the file, with their names and hierarchy.
    pub scene: Scene,
    /// The format that was detected from the content.
    pub format: Format,
    /// The numbers that the file holds coordinates in: `F32` for glTF, binary STL, and binary PLY with floats.
    pub precision: Precision,
    /// Irregularities in the file, one sentence each, without the file's name.
    pub warnings: Vec<String>,
}

impl LoadedScene {
    /// What [`read`] gives for the same file.
    pub fn flatten(self) -> Result<Loaded, ReadError> {
        let Self { scene, format, warnings, .. } = self;
        memory::ensure_available(bytes_to_flatten(&scene))?;
        let too_large = |error| ReadError::malformed(format!("a transform is too large: {error}"));
        Ok(Loaded { mesh: scene.into_mesh().map_err(too_large)?, format, warnings })
    }
}

/// Reads a file or a named pipe. The format is detected from the content, and gzip is decompressed.
pub fn read(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Loaded, ReadError> {
    read_scene(path, options)?.flatten()
}

/// Reads a stream to its end. The format is detected from the content, and gzip is decompressed.
pub fn read_from(source: impl Read, options: &ReadOptions) -> Result<Loaded, ReadError> {
    read_scene_from(source, options)?.flatten()
}

/// As [`read`], with the objects kept apart.
pub fn read_scene(path: impl AsRef<Path>, options: &ReadOptions) -> Result<LoadedScene, ReadError> {
    let path = path.as_ref();
    let mut file = File::open(path)?;
    let metadata = file.metadata()?;
    let folder = options.folder.as_deref().or(path.parent()).map(Path::to_owned);
    let options = ReadOptions { folder, ..options.clone() };
    if !metadata.is_file() || metadata.len() == 0 {
        return read_scene_from(file, &options);
    }
    let mut prefix = vec![0; metadata.len().min(PREFIX_BYTES as u64) as usize];
    file.read_exact(&mut prefix)?;
    let unread = metadata.len() - prefix.len() as u64;
    load(Source { prefix, rest: &mut file.take(unread), length: metadata.len() }, &options, 0)
}

/// As [`read_from`], with the objects kept apart.
pub fn read_scene_from(source: impl Read, options: &ReadOptions) -> Result<LoadedScene, ReadError> {
    load_bytes(memory::read_all(source)?, options, 0)
}

/// A file of known length, of which at least the first [`PREFIX_BYTES`] bytes are in memory.
struct Source<'a> {
    prefix: Vec<u8>,
    rest: &'a mut dyn Read,
    length: u64,
}

impl Source<'_> {
    fn stream(&mut self) -> impl Read {
        self.prefix.chain(&mut self.rest)
    }

    fn into_bytes(mut self) -> Result<Vec<u8>, ReadError> {
        let unread =
            usize::try_from(self.length).map_err(|_| ReadError::out_of_memory())? - self.prefix.len();
        self.prefix.try_reserve_exact(unread)?;
        self.rest.read_to_end(&mut self.prefix)?;
        Ok(self.prefix)
    }
}

fn load_bytes(bytes: Vec<u8>, options: &ReadOptions, layers: usize) -> Result<LoadedScene, ReadError> {
    if layers > MAX_ENCODING_LAYERS {
        return Err(
            ReadError::past_limit(MAX_ENCODING_LAYERS, "layers of compression").remedy("unpack it first")
        );
    }
    load(Source { length: bytes.len() as u64, prefix: bytes, rest: &mut io::empty() }, options, layers)
}

fn load(mut source: Source, options: &ReadOptions, layers: usize) -> Result<LoadedScene, ReadError> {
    let (length, mut warnings) = (source.length, Vec::new());
    let scene_of = |mesh: Mesh| match mesh.is_empty() && !mesh.points.is_empty() && !options.point_clouds {
        true => Err(ReadError::point_cloud(mesh.points.len())),
        false => Ok(Scene::from(mesh)),
    };
    let content = detect(&source.prefix[..source.prefix.len().min(PREFIX_BYTES)], length)?;
    let mut precision =
        if matches!(content, Content::BinaryStl | Content::Gltf) { Precision::F32 } else { Precision::F64 };
    let (format, scene) = match content {
        Content::Gzip => return load_bytes(gunzip(source.into_bytes()?)?, options, layers + 1),
        Content::WideText(wide) => {
            let text = wide.to_utf8(&source.into_bytes()?)?;
            return load_bytes(text, options, layers + 1);
        }
        Content::BinaryStl => {
            (Format::Stl, stl::read_binary(&mut source.stream(), length, &mut warnings)?.into())
        }
        Content::TextStl => (Format::Stl, scene_of(stl::read_text(&source.into_bytes()?, &mut warnings)?)?),
        Content::Obj => {
            (Format::Obj, scene_of(obj::read(&mut source.stream(), length, options, &mut warnings)?)?)
        }
        Content::Ply => {
            let mesh;
            (mesh, precision) = ply::read(&source.into_bytes()?, options, &mut warnings)?;
            (Format::Ply, scene_of(mesh)?)
        }
        Content::Off => (Format::Off, scene_of(off::read(&source.into_bytes()?, options, &mut warnings)?)?),
        #[cfg(not(feature = "scenes"))]
        Content::Zip | Content::Gltf => return Err(ReadError::without_feature("3MF or glTF", "scenes")),
        #[cfg(feature = "scenes")]
        Content::Zip => (Format::ThreeMf, threemf::read(&source.into_bytes()?, options, &mut warnings)?),
        #[cfg(feature = "scenes")]
        Content::Gltf => (Format::Glb, gltf::read(&source.into_bytes()?, options, &mut warnings)?),
    };
    let conversion = format.conversion_to(options.units.unwrap_or(format));
    Ok(LoadedScene { scene: Scene::transformed(scene, &conversion), format, precision, warnings })
}

fn gunzip(packed: Vec<u8>) -> Result<Vec<u8>, ReadError> {
    let limit = max_unpacked(packed.len());
    let mut decoder = MultiGzDecoder::new(&packed[..]).take(limit + 1);
    let bytes = memory::read_all(&mut decoder).map_err(|error| match error.kind() {
        ReadErrorKind::Io(io::ErrorKind::UnexpectedEof) => ReadError::truncated("within its gzip data"),
        ReadErrorKind::Io(_) => ReadError::malformed(format!("its gzip data is damaged: {error}"))
            .remedy("copy, download or pack it again"),
        _ => error,
    })?;
    if bytes.len() as u64 > limit {
        return Err(ReadError::past_compression_ratio());
    }
    Ok(bytes)
}
