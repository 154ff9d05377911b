//! Collects the images to embed in an output. Their format is detected by signature, and none is decoded.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::warn_once;
use crate::formats::Format;
use crate::mesh::attributes::Texture;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum ImageFormat {
    Png,
    Jpeg,
    WebP,
    Ktx2,
}

impl ImageFormat {
    pub const SIGNATURE_LENGTH: u64 = 12;

    pub fn of(bytes: &[u8]) -> Option<Self> {
        match bytes {
            [0x89, b'P', b'N', b'G', b'\r', b'\n', 0x1a, b'\n', ..] => Some(Self::Png),
            [0xff, 0xd8, 0xff, ..] => Some(Self::Jpeg),
            [b'R', b'I', b'F', b'F', _, _, _, _, b'W', b'E', b'B', b'P', ..] => Some(Self::WebP),
            _ => bytes.starts_with(b"\xabKTX 20\xbb\r\n\x1a\n").then_some(Self::Ktx2),
        }
    }

    /// The part of the media type after `image/`.
    pub fn subtype(self) -> &'static str {
        match self {
            Self::Png => "png",
            Self::Jpeg => "jpeg",
            Self::WebP => "webp",
            Self::Ktx2 => "ktx2",
        }
    }

    fn fits(self, format: Format) -> bool {
        matches!(self, Self::Png | Self::Jpeg) || format == Format::Glb
    }
}

/// Opens a side file only if it is a regular file. A device or a pipe could block or never end.
pub(crate) fn open_regular_file(path: &Path) -> io::Result<File> {
    if path.metadata()?.is_file() {
        File::open(path)
    } else {
        Err(io::Error::other("it is not a plain file"))
    }
}

/// The distinct images of an output.
pub(crate) struct Images {
    pub list: Vec<(ImageFormat, Arc<[u8]>)>,
    format: Format,
    by_content: HashMap<Arc<[u8]>, usize>,
    by_path: HashMap<PathBuf, Option<usize>>,
}

impl Images {
    pub fn new(format: Format) -> Self {
        Self { list: Vec::new(), format, by_content: HashMap::new(), by_path: HashMap::new() }
    }

    /// Returns the texture's index in `list`. An unreadable or unsupported image gives `None` and a warning.
    pub fn add(&mut self, texture: &Texture, warnings: &mut Vec<String>) -> Option<usize> {
        let mut left_out = |which: String, cause: io::Error| {
            warn_once(warnings, format!("{which} is left out: {cause}"));
        };
        match texture {
            Texture::Embedded(bytes) => {
                self.embed(bytes.clone()).map_err(|cause| left_out("an embedded texture".into(), cause)).ok()
            }
            Texture::File(path) => {
                if let Some(&known) = self.by_path.get(path) {
                    return known;
                }
                let added =
                    self.load(path).map_err(|cause| left_out(format!("the texture {path:?}"), cause)).ok();
                self.by_path.insert(path.clone(), added);
                added
            }
        }
    }

    fn load(&mut self, path: &Path) -> io::Result<usize> {
        let (mut file, mut bytes) = (open_regular_file(path)?, Vec::new());
        (&mut file).take(ImageFormat::SIGNATURE_LENGTH).read_to_end(&mut bytes)?;
        self.encoding(&bytes)?;
        file.read_to_end(&mut bytes)?;
        self.embed(bytes.into())
    }

    fn embed(&mut self, bytes: Arc<[u8]>) -> io::Result<usize> {
        let encoding = self.encoding(&bytes)?;
        Ok(*self.by_content.entry(bytes.clone()).or_insert_with(|| {
            self.list.push((encoding, bytes));
            self.list.len() - 1
        }))
    }

    fn encoding(&self, bytes: &[u8]) -> io::Result<ImageFormat> {
        let unfit = || io::Error::other("it is not a PNG or JPEG image");
        ImageFormat::of(bytes).filter(|encoding| encoding.fits(self.format)).ok_or_else(unfit)
    }
}
