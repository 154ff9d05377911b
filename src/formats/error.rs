//! Why a file cannot be read or written.

use std::{fmt, io};

use super::Format;
use crate::engine::error::Error;
use crate::formats::limits::MAX_COMPRESSION_RATIO;

/// Why a file cannot be read. It prints as the place and the cause, with a remedy on a second line. The
/// caller adds the file's name.
#[derive(Debug)]
pub struct ReadError(Box<Details>);

#[derive(Debug)]
struct Details {
    kind: ReadErrorKind,
    place: Option<Place>,
    cause: String,
    remedy: Option<String>,
}

/// The kinds of [`ReadError`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ReadErrorKind {
    /// The operating system reported an error.
    Io(io::ErrorKind),
    /// The file is of a kind, or uses a feature, that is not read.
    Unsupported,
    /// The file ends before its data does.
    Truncated,
    /// The file breaks the rules of its format.
    Malformed,
    /// The file holds points or curves, but no surface.
    NoFaces,
    /// The file is past a limit, or does not fit in memory.
    TooLarge,
}

/// A place in a file, counted after decompression.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Place {
    /// Counted from 1.
    Line(u64),
    /// Counted from 0.
    Byte(u64),
}

impl ReadError {
    pub(crate) fn new(kind: ReadErrorKind, cause: impl Into<String>) -> Self {
        Self(Box::new(Details { kind, place: None, cause: cause.into(), remedy: None }))
    }

    pub(crate) fn malformed(cause: impl Into<String>) -> Self {
        Self::new(ReadErrorKind::Malformed, cause).remedy("mend the file there, or export it again")
    }

    /// `where_it_ends` completes the sentence "it ends ...", as in "after 3 of 8 vertices".
    pub(crate) fn truncated(where_it_ends: impl fmt::Display) -> Self {
        Self::new(ReadErrorKind::Truncated, format!("the file is cut off: it ends {where_it_ends}"))
            .remedy("copy, download or export it again")
    }

    pub(crate) fn unsupported(cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self::new(ReadErrorKind::Unsupported, cause).remedy(remedy)
    }

    /// `things` is a plural, such as "images".
    #[cfg(not(all(feature = "pictures", feature = "scenes")))]
    pub(crate) fn without_feature(things: &str, feature: &str) -> Self {
        Self::unsupported(
            format!("this build reads no {things}"),
            format!("turn on the Cargo feature `{feature}`"),
        )
    }

    pub(crate) fn past_limit(limit: impl fmt::Display, of_what: &str) -> Self {
        Self::new(ReadErrorKind::TooLarge, format!("it is past the limit of {limit} {of_what}"))
            .remedy("split or decimate the mesh")
    }

    pub(crate) fn past_compression_ratio() -> Self {
        Self::past_limit(MAX_COMPRESSION_RATIO, "times its packed size")
            .remedy("no mesh packs that well; if this is one, store it without compression")
    }

    pub(crate) fn out_of_memory() -> Self {
        Self::new(ReadErrorKind::TooLarge, "there is not enough memory to hold it")
            .remedy("raise the memory limit, or split or decimate the mesh")
    }

    pub(crate) fn point_cloud(points: usize) -> Self {
        Self::new(ReadErrorKind::NoFaces, format!("it has {points} points but no faces: it is a point cloud"))
            .remedy("reconstruct a surface from it first, export it with its faces, or wrap it with `meshbool hull`")
    }

    /// Sets the error's place, unless it already has one.
    pub(crate) fn at(mut self, place: Place) -> Self {
        self.0.place.get_or_insert(place);
        self
    }

    pub(crate) fn remedy(mut self, remedy: impl Into<String>) -> Self {
        self.0.remedy = Some(remedy.into());
        self
    }

    /// The kind of error.
    pub fn kind(&self) -> ReadErrorKind {
        self.0.kind
    }

    /// Where in the file the error is, if it has one place.
    pub fn place(&self) -> Option<Place> {
        self.0.place
    }
}

impl fmt::Display for ReadError {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.0.place {
            Some(Place::Line(line)) => write!(f, "line {line}: ")?,
            Some(Place::Byte(byte)) => write!(f, "byte {byte}: ")?,
            None => {}
        }
        f.write_str(&self.0.cause)?;
        self.0.remedy.iter().try_for_each(|remedy| write!(f, "\n  {remedy}"))
    }
}

impl std::error::Error for ReadError {}

impl From<io::Error> for ReadError {
    fn from(error: io::Error) -> Self {
        let plain = |cause: &str| Self::new(ReadErrorKind::Io(error.kind()), cause);
        match error.kind() {
            io::ErrorKind::OutOfMemory => Self::out_of_memory(),
            io::ErrorKind::NotFound => plain("no such file").remedy("check the path"),
            io::ErrorKind::IsADirectory => plain("it is a directory").remedy("name the mesh files in it"),
            _ => plain(&error.to_string()),
        }
    }
}

impl From<std::collections::TryReserveError> for ReadError {
    fn from(_: std::collections::TryReserveError) -> Self {
        Self::out_of_memory()
    }
}

/// Why a mesh cannot be written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum WriteError {
    /// The operating system reported an error.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// A coordinate is beyond the range of `f32`, which the format holds.
    #[error(
        "the coordinate {coordinate:e} is beyond the 32-bit floats that {format} holds\n  write OBJ, PLY or OFF instead"
    )]
    #[non_exhaustive]
    BeyondF32 { format: Format, coordinate: f64 },
    /// The format cannot hold this mesh.
    #[error("{format} cannot hold this: {cause}")]
    #[non_exhaustive]
    Unsupported { format: Format, cause: String },
    /// The mesh is a result, and no rounding to the format's numbers was found that keeps it valid.
    #[error("{error}{}", if format.holds_f32() { "\n  write OBJ, PLY or OFF, which hold 64-bit floats" } else { "" })]
    #[non_exhaustive]
    Invalid { format: Format, error: Error },
    /// The path's extension names no format.
    #[error(transparent)]
    UnknownFormat(#[from] UnknownFormat),
}

/// A name that is not that of a [`Format`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0:?} names no mesh format; the formats are stl, obj, ply, off, 3mf and glb")]
pub struct UnknownFormat(pub(super) String);
