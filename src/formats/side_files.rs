//! Paths of side files: the material libraries and textures that a mesh file refers to.

use std::fs::{self, File};
use std::io::Read;
use std::path::{self, Component, Path, PathBuf};

use super::ReadOptions;
use super::text::{decode_name, quoted};
use crate::mesh::attributes::Texture;

impl ReadOptions {
    pub(crate) fn side_folder(&self) -> &Path {
        self.folder.as_deref().unwrap_or(Path::new(""))
    }
}

/// The absolute path of the regular file that `name` refers to. The error is the path where it was expected.
///
/// The name may come from another machine, so it is also tried with forward slashes, then without its
/// folders.
pub fn locate(folder: &Path, name: &[u8]) -> Result<PathBuf, PathBuf> {
    let name = name.strip_prefix(b"\"").and_then(|name| name.strip_suffix(b"\"")).unwrap_or(name);
    let slashed = PathBuf::from(decode_name(name).replace('\\', "/"));
    #[cfg(unix)]
    let literal = Path::new(<std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(name));
    #[cfg(not(unix))]
    let literal = slashed.as_path();
    let candidates = [literal, &slashed, Path::new(slashed.file_name().unwrap_or_default())];
    let found = candidates.into_iter().map(|path| folder.join(path)).find(|path| path.is_file());
    found.map(|path| resolved(&path)).ok_or_else(|| resolved(&folder.join(&slashed)))
}

/// The texture that `name` refers to, with a warning if the file is missing. A URL gives `None`.
pub fn texture(folder: &Path, name: &[u8], warnings: &mut Vec<String>) -> Option<Texture> {
    let found = if memchr::memmem::find(name, b"://").is_some() {
        Err(None)
    } else {
        locate(folder, name).map_err(Some)
    };
    let warning = format!("the texture {} was not found", quoted(name));
    if found.is_err() && !warnings.iter().rev().take(100).any(|given| *given == warning) {
        warnings.push(warning);
    }
    found.map_or_else(|expected| expected, Some).map(Texture::File)
}

/// The absolute path, with symbolic links among its folders resolved so that `..` leads to the real parent.
pub fn resolved(path: &Path) -> PathBuf {
    let path = path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let from = |folder: &Path| Some(folder.canonicalize().ok()?.join(path.strip_prefix(folder).ok()?));
    path.ancestors().skip(1).take(64).find_map(from).unwrap_or_else(|| path.clone())
}

/// The path of `target` relative to the folder of `output`, with forward slashes and no control characters.
pub fn relative_name(output: &Path, target: &Path) -> Vec<u8> {
    let (output, target) = (resolved(output), resolved(target));
    let folder = output.parent().unwrap_or(&output);
    let shared = folder.components().zip(target.components()).take_while(|(a, b)| a == b).count();
    let mut name = if shared == 0 {
        target.as_os_str().as_encoded_bytes().to_vec()
    } else {
        let steps = folder
            .components()
            .skip(shared)
            .map(|_| Component::ParentDir)
            .chain(target.components().skip(shared));
        steps.map(|step| step.as_os_str().as_encoded_bytes()).collect::<Vec<_>>().join(&b'/')
    };
    name.iter_mut().filter(|byte| byte.is_ascii_control()).for_each(|byte| *byte = b'_');
    // The prefix keeps MTL readers from taking the name for an option or a comment.
    if matches!(name.first(), Some(b'-' | b'#' | b' ')) {
        name.splice(..0, *b"./");
    }
    name
}

/// The path of a side file: the stem of `output`, made safe for a line of text, followed by `ending`.
fn side_path(output: &Path, ending: &str) -> PathBuf {
    let stem = super::text::print::name(&output.file_stem().unwrap_or_default().to_string_lossy());
    let path = output.with_file_name(format!("{stem}{ending}"));
    if path == output { output.with_file_name(format!("{stem}{ending}{ending}")) } else { path }
}

/// Where a side file goes.
pub struct SidePath {
    pub path: PathBuf,
    /// The usual path, if the file there must be kept.
    kept: Option<PathBuf>,
}

impl SidePath {
    /// The first path that `may_write` accepts: `out{label}.{extension}`, then with `_meshbool`, `_meshbool2`
    /// and so on after the label. A plain number would take the side files of an output named `out_2`.
    pub fn choose(output: &Path, label: &str, extension: &str, may_write: impl Fn(&Path) -> bool) -> Self {
        let candidate = |mark: &str| side_path(output, &format!("{label}{mark}.{extension}"));
        let (mut chosen, mut tries) = (Self { path: candidate(""), kept: None }, 0);
        while !may_write(&chosen.path) {
            tries += 1;
            let mark = if tries == 1 { "_meshbool".to_owned() } else { format!("_meshbool{tries}") };
            chosen.kept.get_or_insert(std::mem::replace(&mut chosen.path, candidate(&mark)));
        }
        chosen
    }

    /// The warning for a path that is not the usual one. `reason` completes "the file ...".
    pub fn warning(&self, what: &str, reason: &str) -> Option<String> {
        let name = |path: &Path| format!("{:?}", path.file_name().unwrap_or_default());
        let kept = name(self.kept.as_ref()?);
        Some(format!("{kept} {reason}, so it is kept and the {what} is written to {}", name(&self.path)))
    }
}

/// Up to `limit` bytes from the start of a regular file. Other files are not opened, since a pipe would block.
pub fn read_start(path: &Path, limit: u64) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    path.is_file().then(|| File::open(path).ok()?.take(limit).read_to_end(&mut bytes).ok())??;
    Some(bytes)
}

/// Whether writing `image` to `path` would lose nothing.
pub fn is_absent_or_equal(path: &Path, image: &[u8]) -> bool {
    let is_equal = || read_start(path, u64::MAX).is_some_and(|old| old == image);
    fs::metadata(path).ok().is_none_or(|old| old.len() == image.len() as u64 && is_equal())
}

/// Where the embedded texture with this `number` goes.
pub fn texture_path(
    output: &Path,
    number: usize,
    image: &[u8],
    may_write: impl Fn(&Path) -> bool,
) -> SidePath {
    let extension = match image {
        [0xff, 0xd8, ..] => "jpg",
        [b'R', b'I', b'F', b'F', ..] => "webp",
        [0xab, b'K', b'T', b'X', ..] => "ktx2",
        _ => "png",
    };
    SidePath::choose(output, &format!("_texture{number}"), extension, may_write)
}

/// The name by which `output` refers to a texture. An embedded texture is added to `side_files` once, under a
/// name that replaces no other content.
pub fn texture_name(texture: &Texture, output: &Path, side_files: &mut Vec<(PathBuf, Vec<u8>)>) -> Vec<u8> {
    let image = match texture {
        Texture::File(path) => return relative_name(output, path),
        Texture::Embedded(image) => &image[..],
    };
    let index = side_files.iter().position(|(_, bytes)| bytes == image).unwrap_or_else(|| {
        let chosen =
            texture_path(output, side_files.len() + 1, image, |path| is_absent_or_equal(path, image));
        side_files.push((chosen.path, image.to_vec()));
        side_files.len() - 1
    });
    relative_name(output, &side_files[index].0)
}
