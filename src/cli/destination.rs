//! Output destinations, and the atomic replacement of files.

use std::ffi::OsStr;
use std::fmt;
use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::os::fd::AsFd;
use std::os::unix::fs::{FileTypeExt, MetadataExt, fchown};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail, ensure};
use tempfile::TempPath;

use super::console::IgnoreBrokenPipe;
use super::{progress, signals, text};

/// The longest chain of symbolic links that is followed, as in Linux.
const MAX_SYMLINKS: usize = 40;

/// An output path that has been checked to be writable. It prints as its name in a message.
pub struct Destination {
    path: PathBuf,
    kind: Kind,
}

enum Kind {
    /// Standard output, a device or an inherited descriptor.
    Open(File),
    /// A FIFO. It is opened only when there is something to write, since opening waits for a reader.
    NamedPipe,
    /// A regular file. `target` has symbolic links resolved, and `old` is the existing file's metadata.
    Replace { target: PathBuf, old: Option<Box<Metadata>> },
}

impl fmt::Display for Destination {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(&name(&self.path))
    }
}

impl Destination {
    /// Checks that `path` can be written, and changes nothing there. `-` is standard output.
    pub fn new(path: &Path) -> Result<Self> {
        let kind = Kind::of(path).map_err(|error| cannot_write(path, error))?;
        Ok(Self { path: path.to_owned(), kind })
    }

    /// The path as it was given.
    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn is_file(&self) -> bool {
        matches!(self.kind, Kind::Replace { .. })
    }

    /// Whether both destinations are the same file or stream, so that writing to both would mix or lose data.
    pub fn collides_with(&self, other: &Self) -> bool {
        self.identity().is_some_and(|identity| Some(identity) == other.identity())
    }

    /// The device and inode of a stream, or those of a file's folder with the file's name.
    fn identity(&self) -> Option<(u64, u64, Option<&OsStr>)> {
        let (metadata, name) = match &self.kind {
            Kind::Open(file) => (file.metadata(), None),
            Kind::NamedPipe => (fs::metadata(&self.path), None),
            Kind::Replace { target, .. } => (fs::metadata(folder(target)), target.file_name()),
        };
        let metadata = metadata.ok().filter(|metadata| !metadata.file_type().is_char_device())?;
        Some((metadata.dev(), metadata.ino(), name))
    }

    /// Whether answers that are printed would be mixed with what is written here.
    pub fn is_standard_output(&self) -> bool {
        self.path.as_os_str() == "-"
            || Self::new(Path::new("-")).is_ok_and(|stdout| self.collides_with(&stdout))
    }

    pub fn is_terminal(&self) -> bool {
        matches!(&self.kind, Kind::Open(file) if file.is_terminal())
    }
}

impl Kind {
    fn of(path: &Path) -> Result<Self> {
        let mut target = path.to_owned();
        for _ in 0..MAX_SYMLINKS {
            if let Some(file) = inherited(&target)? {
                return Ok(Self::Open(file));
            }
            let old = match fs::symlink_metadata(&target) {
                Err(error) if error.kind() == ErrorKind::NotFound => None,
                found => Some(Box::new(found?)),
            };
            match old.as_ref().map(|old| old.file_type()) {
                Some(kind) if kind.is_symlink() => target = folder(&target).join(fs::read_link(&target)?),
                Some(kind) if kind.is_dir() => bail!("it is a folder\n  name a file in it"),
                Some(kind) if kind.is_fifo() => return Ok(Self::NamedPipe),
                Some(kind) if !kind.is_file() => {
                    return Ok(Self::Open(File::options().write(true).open(target)?));
                }
                _ => return Self::replacing(target, old),
            }
        }
        bail!("its symbolic links form a loop")
    }

    fn replacing(target: PathBuf, old: Option<Box<Metadata>>) -> Result<Self> {
        let folder = folder(&target);
        ensure!(folder.is_dir(), "there is no folder {}\n  create it first", text::path(folder));
        ensure!(
            !target.as_os_str().as_encoded_bytes().ends_with(b"/"),
            "it names a folder\n  name a file in it"
        );
        if old.is_some() {
            // A rename ignores the old file's write protection, so test that by opening the file.
            File::options().write(true).open(&target)?;
        }
        // The test file has no name, so nothing is left behind even if the process is killed.
        tempfile::tempfile_in(folder)
            .map_err(|error| anyhow!("no file can be made in {}: {}", text::path(folder), error.kind()))?;
        Ok(Self::Replace { target, old })
    }
}

/// The open file that `path` stands for, if it names a descriptor. It is not truncated, so a shell's `>>`
/// appends.
fn inherited(path: &Path) -> io::Result<Option<File>> {
    let descriptor = ["/dev/fd", "/proc/self/fd"].iter().find_map(|folder| path.strip_prefix(folder).ok());
    if path.as_os_str() == "-" || descriptor == Some(Path::new("1")) {
        return Ok(Some(io::stdout().as_fd().try_clone_to_owned()?.into()));
    }
    descriptor.map(|_| File::options().append(true).open(path)).transpose()
}

fn folder(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn name(path: &Path) -> String {
    if path.as_os_str() == "-" { "standard output".into() } else { text::path(path) }
}

fn cannot_write(path: &Path, error: impl Into<anyhow::Error>) -> anyhow::Error {
    error.into().context(format!("cannot write {}", name(path)))
}

/// Temporary files beside their destinations, which `commit` renames into place. Dropping this value without
/// a commit removes them.
#[derive(Default)]
pub struct StagedFiles {
    staged: Vec<(TempPath, PathBuf)>,
}

impl StagedFiles {
    /// Runs `write` on an unbuffered stream. A regular file is staged, and any other destination is written
    /// at once.
    pub fn write<T>(
        &mut self,
        to: &Destination,
        write: impl FnOnce(&mut dyn Write) -> Result<T>,
    ) -> Result<T> {
        if to.is_terminal() {
            progress::finish();
        }
        let attempt = || match &to.kind {
            Kind::Open(file) => write(&mut IgnoreBrokenPipe(file)),
            Kind::NamedPipe => write(&mut IgnoreBrokenPipe(File::options().write(true).open(&to.path)?)),
            Kind::Replace { target, old } => write(&mut self.stage(target, old.as_deref())?),
        };
        attempt().map_err(|error| cannot_write(&to.path, error))
    }

    pub fn write_bytes(&mut self, to: &Destination, bytes: &[u8]) -> Result<()> {
        self.write(to, |out| Ok(out.write_all(bytes)?))
    }

    fn stage(&mut self, target: &Path, old: Option<&Metadata>) -> io::Result<File> {
        let create = |path: &Path| signals::remove_on_signal(path).and_then(|()| File::create_new(path));
        let (file, path) =
            tempfile::Builder::new().prefix(".meshbool-").make_in(folder(target), create)?.into_parts();
        if let Some(old) = old {
            // Only root may change a file's owner, and some file systems have no modes, so errors are
            // ignored.
            let _ = fchown(&file, Some(old.uid()), Some(old.gid()))
                .or_else(|_| fchown(&file, None, Some(old.gid())));
            let _ = file.set_permissions(old.permissions());
        }
        self.staged.push((path, target.to_owned()));
        Ok(file)
    }

    /// Renames the files into place in reverse order, so that a mesh appears only after the side files that
    /// it names.
    pub fn commit(self) -> Result<()> {
        self.staged.into_iter().rev().try_for_each(|(staged, target)| {
            staged
                .persist(&target)
                .map_err(io::Error::from)
                .with_context(|| format!("cannot replace {}", name(&target)))
        })
    }
}
