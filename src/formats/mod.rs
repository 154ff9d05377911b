//! Mesh files, and 2D drawings.
//!
//! Reading takes a path or a stream and gives a `Scene` or a `Mesh`, whose coordinates are finite and whose
//! indices are in range, with warnings. A mesh need not be closed or manifold. Writing takes either and gives
//! the bytes of a file, with side files and warnings.
//!
//! Each format has a folder. `text` serves the text formats, and `scene` serves 3MF and glTF.

mod builder;
mod chunks;
mod detect;
pub(crate) mod drawing;
mod dropped;
mod error;
mod fit;
#[cfg(feature = "fonts")]
pub(crate) mod font;
#[cfg(feature = "scenes")]
mod gltf;
pub(crate) mod height_map;
mod limits;
mod memory;
mod obj;
mod off;
#[cfg(feature = "pictures")]
pub(crate) mod pixels;
mod ply;
mod read;
mod rounding;
pub(crate) mod scene;
mod side_files;
mod split_vertices;
mod stl;
mod text;
#[cfg(feature = "scenes")]
mod threemf;
mod write;
mod xml;

use std::fmt;
use std::path::Path;
use std::str::FromStr;

use crate::mesh::precision::Precision;
pub use drawing::{DrawingFormat, DrawingOptions, write_drawing_to};
pub use error::{Place, ReadError, ReadErrorKind, UnknownFormat, WriteError};
pub use read::{Loaded, LoadedScene, ReadOptions, read, read_from, read_scene, read_scene_from};
pub use write::{WriteOptions, Written, write, write_parts_to, write_scene_to, write_to};

/// A file format for meshes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// STL, binary or text.
    Stl,
    /// Wavefront OBJ, with its MTL.
    Obj,
    /// Stanford PLY, binary or text.
    Ply,
    /// Geomview's OFF.
    Off,
    /// The 3D Manufacturing Format.
    ThreeMf,
    /// Binary glTF. A `.gltf` file is read as this format too.
    Glb,
}

impl Format {
    const ALL: [Self; 6] = [Self::Stl, Self::Obj, Self::Ply, Self::Off, Self::ThreeMf, Self::Glb];

    /// The format of an extension, given in any letter case and without its dot.
    pub fn from_extension(extension: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|format| format.extension().eq_ignore_ascii_case(extension))
    }

    /// The format that a path's extension names.
    pub fn from_path(path: impl AsRef<Path>) -> Option<Self> {
        Self::from_extension(path.as_ref().extension()?.to_str()?)
    }

    /// The usual extension, in lower case and without its dot.
    pub fn extension(self) -> &'static str {
        match self {
            Self::Stl => "stl",
            Self::Obj => "obj",
            Self::Ply => "ply",
            Self::Off => "off",
            Self::ThreeMf => "3mf",
            Self::Glb => "glb",
        }
    }

    /// Whether coordinates are rounded to `f32` when written. The other formats hold `f64`.
    pub fn holds_f32(self) -> bool {
        matches!(self, Self::Stl | Self::Glb)
    }

    /// The numbers that coordinates are written in.
    pub fn precision(self) -> Precision {
        if self.holds_f32() { Precision::F32 } else { Precision::F64 }
    }

    /// Whether the format holds a hierarchy of objects, and not only one mesh.
    pub fn holds_scenes(self) -> bool {
        matches!(self, Self::ThreeMf | Self::Glb)
    }

    /// Whether what is written is binary, given [`WriteOptions::ascii`].
    pub fn is_binary(self, ascii: bool) -> bool {
        match self {
            Self::Stl | Self::Ply => !ascii,
            Self::Obj | Self::Off => false,
            Self::ThreeMf | Self::Glb => true,
        }
    }
}

impl FromStr for Format {
    type Err = UnknownFormat;

    fn from_str(name: &str) -> Result<Self, UnknownFormat> {
        Self::from_extension(name.trim_start_matches('.')).ok_or_else(|| UnknownFormat(name.to_owned()))
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(&self.extension().to_ascii_uppercase())
    }
}
