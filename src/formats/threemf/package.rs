//! The ZIP archive around a 3MF model, and the parts in it.

use std::collections::HashMap;
use std::io::{self, Cursor, Read};

use percent_encoding::percent_decode_str;
use zip::ZipArchive;
use zip::result::ZipError;

use super::open_part;
use super::{MODEL_RELATIONSHIP, USUAL_MODEL_PART};
use crate::formats::ReadError;
use crate::formats::limits::max_unpacked;
use crate::formats::memory::{ByteBudget, ensure_available};
use crate::formats::text::decode_name;
use crate::formats::text::encoding::WideEncoding;

pub(super) struct Package<'a> {
    archive: ZipArchive<Cursor<&'a [u8]>>,
    /// The index of each ZIP entry, by its [`part_key`].
    entries: HashMap<String, usize>,
    /// The number of bytes that may still be decompressed before the compression ratio passes its limit.
    allowance: u64,
    pub budget: ByteBudget,
}

/// The canonical form of a part name: percent-decoded, in lower case, and with single forward slashes.
pub(super) fn part_key(name: &str) -> String {
    let name = percent_decode_str(name).decode_utf8_lossy().to_lowercase();
    name.split(['/', '\\']).filter(|step| !matches!(*step, "" | ".")).collect::<Vec<_>>().join("/")
}

impl<'a> Package<'a> {
    pub fn open(bytes: &'a [u8]) -> Result<Self, ReadError> {
        let archive = ZipArchive::new(Cursor::new(bytes)).map_err(|error| {
            match memchr::memmem::rfind(bytes, b"PK\x05\x06") {
                Some(end_record) if end_record + 22 <= bytes.len() => zip_error("the ZIP archive", error),
                _ => ReadError::truncated(format!("at byte {}, before its ZIP directory does", bytes.len())),
            }
        })?;
        let names = archive.file_names_raw().map(|name| part_key(&String::from_utf8_lossy(name)));
        let entries = names.zip(0..).collect();
        Ok(Self { archive, entries, allowance: max_unpacked(bytes.len()), budget: ByteBudget::new() })
    }

    /// The name of the part that holds the build.
    pub fn root_model(&mut self) -> Result<String, ReadError> {
        const RELATIONSHIPS: &str = "_rels/.rels";
        if let Some(text) = self.text(RELATIONSHIPS)? {
            let (mut xml, root) = open_part(&text, RELATIONSHIPS)?;
            while let Some(relationship) = xml.child(&root)? {
                if relationship.text("Type").as_deref() == Some(MODEL_RELATIONSHIP) {
                    return Ok(relationship.text("Target").unwrap_or_default());
                }
            }
        }
        if self.contains(USUAL_MODEL_PART) {
            return Ok(USUAL_MODEL_PART.to_owned());
        }
        let cause = "it is a ZIP archive, but no 3MF model is in it";
        Err(ReadError::unsupported(cause, "unpack it, and name the mesh files inside"))
    }

    pub fn contains(&self, name: &str) -> bool {
        self.entries.contains_key(&part_key(name))
    }

    /// The content of a part, if there is one of that name.
    pub fn bytes(&mut self, name: &str) -> Result<Option<Vec<u8>>, ReadError> {
        let Some(&index) = self.entries.get(&part_key(name)) else { return Ok(None) };
        let malformed = |error| zip_error(&format!("the part {name:?}"), error);
        let entry = self.archive.by_index(index).map_err(malformed)?;
        let size = entry.size();
        self.budget.spend(size)?;
        self.allowance = self.allowance.checked_sub(size).ok_or_else(ReadError::past_compression_ratio)?;
        let mut bytes = Vec::new();
        entry.take(size + 1).read_to_end(&mut bytes).map_err(|error| malformed(error.into()))?;
        if bytes.len() as u64 != size {
            return Err(malformed(ZipError::InvalidArchive("its size is not as declared".into())));
        }
        Ok(Some(bytes))
    }

    pub fn text(&mut self, name: &str) -> Result<Option<String>, ReadError> {
        let Some(mut bytes) = self.bytes(name)? else { return Ok(None) };
        if let Some(wide) = WideEncoding::detect(&bytes) {
            bytes = wide.to_utf8(&bytes)?;
        }
        // The specification requires Unicode, but real files have names in legacy code pages.
        String::from_utf8(bytes).map(Some).or_else(|error| {
            ensure_available(4 * error.as_bytes().len())?;
            Ok(Some(decode_name(error.as_bytes())))
        })
    }
}

fn zip_error(what: &str, error: ZipError) -> ReadError {
    match error {
        ZipError::Io(error) if error.kind() == io::ErrorKind::OutOfMemory => error.into(),
        ZipError::Io(error) => ReadError::malformed(format!("{what} is damaged: {error}")),
        ZipError::InvalidArchive(cause) => ReadError::malformed(format!("{what} is damaged: {cause}")),
        _ => ReadError::unsupported(
            format!("{what} cannot be unpacked: {error}"),
            "save it again with Deflate compression and no password",
        ),
    }
}
