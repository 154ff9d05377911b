//! The way in: from a path or a stream to the reader of the format that the content shows.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use super::{Format, ReadError, memory, obj, stl};
use crate::Mesh;

/// How to read a mesh.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ReadOptions {
    /// Keep UVs, normals, colours, materials and groups. On by default.
    pub attributes: bool,
    /// Where the files lie that the mesh's file names, such as its MTL and textures.
    /// By default that is the folder of the path, or the current folder for a stream.
    pub folder: Option<PathBuf>,
}

impl Default for ReadOptions {
    fn default() -> Self {
        Self { attributes: true, folder: None }
    }
}

/// A mesh that was read.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Loaded {
    /// All objects of the file, together.
    pub mesh: Mesh,
    /// The format that the content showed.
    pub format: Format,
    /// What was odd about the file, a sentence each, without its name.
    pub warnings: Vec<String>,
}

/// Reads a file or a named pipe. The content decides the format, and gzip is undone.
pub fn read(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Loaded, ReadError> {
    let folder = options.folder.clone().or(path.as_ref().parent().map(Path::to_owned));
    read_from(File::open(path)?, &ReadOptions { folder, ..options.clone() })
}

/// Reads a stream to its end. The content decides the format, and gzip is undone.
pub fn read_from(source: impl Read, options: &ReadOptions) -> Result<Loaded, ReadError> {
    let bytes = memory::read_all(source)?;
    let mut warnings = Vec::new();
    let (format, mesh) = if bytes.starts_with(b"PK") {
        (Format::ThreeMf, super::threemf::read(&bytes, options, &mut warnings)?)
    } else if bytes.starts_with(b"glTF") || bytes.starts_with(b"{") {
        (Format::Glb, super::gltf::read(&bytes, options, &mut warnings)?)
    } else if bytes.contains(&0) {
        (Format::Stl, stl::binary::read(&mut &bytes[..], bytes.len() as u64, &mut warnings)?)
    } else {
        (Format::Obj, obj::read(&bytes)?)
    };
    Ok(Loaded { mesh, format, warnings })
}
