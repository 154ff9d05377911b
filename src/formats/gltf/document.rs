//! A glTF file's JSON and the bytes it refers to, with every index and range checked.

use std::borrow::Cow;
use std::cell::{Cell, OnceCell, RefCell};
use std::io::Read;
use std::path::{Path, PathBuf};

use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;
use gltf::binary::Glb;
use gltf::json::buffer::View;
use percent_encoding::percent_decode_str;
use serde::Deserialize;
use serde_json::Value;

use super::meshopt;
use super::transform::node_transform;
use crate::formats::limits::max_unpacked;
use crate::formats::memory::{ByteBudget, ensure_available};
use crate::formats::scene::image::open_regular_file;
use crate::formats::{Place, ReadError, memory};
use crate::mesh::transform::Transform;

pub(super) struct Document<'a> {
    pub json: Value,
    binary_chunk: Option<Cow<'a, [u8]>>,
    /// Each buffer is loaded on first use, so a missing buffer that holds only animations causes no error.
    buffers: Vec<OnceCell<Vec<u8>>>,
    /// The content of each compressed buffer view, once it is used.
    decoded_views: Vec<OnceCell<Vec<u8>>>,
    folder: &'a Path,
    budget: RefCell<ByteBudget>,
    /// The bytes of the file and of the side files that are loaded.
    stored_bytes: Cell<usize>,
    decoded_bytes: Cell<u64>,
}

/// The content or the file that a URI refers to.
pub(super) enum Resource {
    Data(Vec<u8>),
    File(PathBuf),
}

impl<'a> Document<'a> {
    pub fn parse(bytes: &'a [u8], folder: &'a Path) -> Result<Self, ReadError> {
        let (json, binary_chunk) = if bytes.starts_with(b"glTF") {
            let glb = split(bytes)?;
            (parse_json(&glb.json, true)?, glb.bin)
        } else {
            (parse_json(bytes, false)?, None)
        };
        match json["asset"]["version"].as_str() {
            Some(version) if version.split('.').next() == Some("2") => {}
            Some(version) => return Err(other_version(format_args!("{version:?}"))),
            None => return Err(ReadError::unsupported("it is JSON, but not glTF", "export the mesh as GLB")),
        }
        let buffers = vec![OnceCell::new(); list(&json["buffers"]).len()];
        let decoded_views = vec![OnceCell::new(); list(&json["bufferViews"]).len()];
        let (stored_bytes, decoded_bytes) = (Cell::new(bytes.len()), Cell::new(0));
        let budget = RefCell::new(ByteBudget::new());
        Ok(Self { json, binary_chunk, buffers, decoded_views, folder, budget, stored_bytes, decoded_bytes })
    }

    pub fn spend(&self, bytes: u64) -> Result<(), ReadError> {
        self.budget.borrow_mut().spend(bytes)
    }

    /// The bytes that compressed data may still decode to.
    pub fn decoding_allowance(&self) -> u64 {
        max_unpacked(self.stored_bytes.get()).saturating_sub(self.decoded_bytes.get())
    }

    pub fn spend_decoded(&self, bytes: u64) -> Result<(), ReadError> {
        if bytes > self.decoding_allowance() {
            return Err(ReadError::past_compression_ratio());
        }
        self.decoded_bytes.set(self.decoded_bytes.get() + bytes);
        self.spend(bytes)
    }

    /// The position and value of the entry `index` in the top-level array `name`.
    pub fn entry(&self, name: &str, index: &Value) -> Result<(usize, &Value), ReadError> {
        let entries = list(&self.json[name]);
        let found = index.as_u64().and_then(|index| Some((index as usize, entries.get(index as usize)?)));
        found.ok_or_else(|| {
            ReadError::malformed(format!("it refers to {name}[{index}], but there are {}", entries.len()))
        })
    }

    /// The position and the transform of the node `index`.
    pub fn node(&self, index: &Value) -> Result<(usize, Transform), ReadError> {
        let (number, node) = self.entry("nodes", index)?;
        let malformed =
            || ReadError::malformed(format!("nodes[{number}] has a transform of the wrong shape"));
        Ok((number, node_transform(node).ok_or_else(malformed)?))
    }

    /// The entry `index` in the top-level array `name`, deserialised as `T`.
    pub fn typed<'d, T: Deserialize<'d>>(&'d self, name: &str, index: &Value) -> Result<T, ReadError> {
        T::deserialize(self.entry(name, index)?.1)
            .map_err(|error| ReadError::malformed(format!("{name}[{index}]: {error}")))
    }

    /// The bytes of a buffer view, and its stride if it has one.
    pub fn view(&self, index: &Value) -> Result<(&[u8], Option<usize>), ReadError> {
        let view: View = self.typed("bufferViews", index)?;
        let stride = view.byte_stride.map(|stride| stride.0).filter(|&stride| stride > 0);
        let (number, json) = self.entry("bufferViews", index)?;
        let Some(compression) = meshopt::Compression::of(json, number)? else {
            let start = view.byte_offset.unwrap_or_default().0;
            return Ok((self.range(view.buffer.value(), start, view.byte_length.0, number)?, stride));
        };
        if let Some(bytes) = self.decoded_views[number].get() {
            return Ok((bytes, stride));
        }
        let bytes = compression.decode(self)?;
        Ok((self.decoded_views[number].get_or_init(|| bytes), stride))
    }

    /// The bytes of a buffer that the buffer view `view` names.
    pub fn range(&self, buffer: usize, start: u64, length: u64, view: usize) -> Result<&[u8], ReadError> {
        let bytes = self.buffer(buffer)?;
        bytes.get(start as usize..).and_then(|rest| rest.get(..length as usize)).ok_or_else(|| {
            let name = self.json["buffers"][buffer]["uri"].as_str().filter(|uri| !uri.starts_with("data:"));
            let name = name.map(|name| format!(", {name:?}")).unwrap_or_default();
            let end = bytes.len();
            ReadError::truncated(format!(
                "inside bufferViews[{view}], at byte {end} of buffers[{buffer}]{name}"
            ))
        })
    }

    fn buffer(&self, index: usize) -> Result<&[u8], ReadError> {
        let (_, buffer) = self.entry("buffers", &index.into())?;
        let Some(uri) = buffer["uri"].as_str() else {
            let chunk = self.binary_chunk.as_deref().filter(|_| index == 0);
            return chunk.ok_or_else(|| ReadError::malformed(format!("buffers[{index}] has no data")));
        };
        if let Some(bytes) = self.buffers[index].get() {
            return Ok(bytes);
        }
        let unreadable = |cause: String| {
            ReadError::unsupported(
                format!("buffers[{index}] cannot be read: {cause}"),
                "put the buffer's file where a relative path finds it, or export the scene as GLB",
            )
        };
        let bytes = match self.resolve(uri).map_err(unreadable)? {
            Resource::Data(bytes) => bytes,
            Resource::File(path) => {
                let file =
                    open_regular_file(&path).map_err(|error| unreadable(format!("{path:?}: {error}")))?;
                let length = file.metadata()?.len().min(buffer["byteLength"].as_u64().unwrap_or(u64::MAX));
                self.spend(length)?;
                self.stored_bytes.set(self.stored_bytes.get() + length as usize);
                let mut bytes = memory::with_capacity(length as usize)?;
                file.take(length).read_to_end(&mut bytes)?;
                bytes
            }
        };
        Ok(self.buffers[index].get_or_init(|| bytes))
    }

    /// Decodes a data URI or resolves a path. For any other URI, the error gives the cause.
    pub fn resolve(&self, uri: &str) -> Result<Resource, String> {
        let scheme = uri.split_once(':').filter(|(scheme, _)| !scheme.contains(['/', '\\']));
        if let Some((_, rest)) = scheme.filter(|(scheme, _)| scheme.eq_ignore_ascii_case("data")) {
            let (media_type, data) = rest.split_once(',').ok_or("its data URI has no comma")?;
            let mut bytes: Vec<u8> = percent_decode_str(data).collect();
            if media_type.ends_with(";base64") {
                bytes.retain(|&byte| byte != b'=' && !byte.is_ascii_whitespace());
                bytes = STANDARD_NO_PAD
                    .decode(bytes)
                    .map_err(|error| format!("its base64 is damaged: {error}"))?;
            }
            return Ok(Resource::Data(bytes));
        }
        let spelled = uri.replace('\\', "/");
        let decoded = percent_decode_str(&spelled).decode_utf8_lossy().replace('\\', "/");
        if scheme.is_some() || decoded.starts_with("//") {
            return Err(format!("{uri:?} is a URL, and nothing is fetched"));
        }
        // Some exporters do not escape a percent sign in a file's name.
        let (proper, literal) = (self.folder.join(decoded), self.folder.join(spelled));
        let path = if !proper.exists() && literal.exists() { literal } else { proper };
        std::path::absolute(path).map(Resource::File).map_err(|error| error.to_string())
    }
}

/// The entries of a JSON array. Any other value gives an empty slice.
pub(super) fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

/// The numbers of a JSON array, if it holds exactly `N` numbers.
pub(super) fn numbers<const N: usize>(value: &Value) -> Option<[f64; N]> {
    list(value).iter().map(Value::as_f64).collect::<Option<Vec<_>>>()?.try_into().ok()
}

fn split(bytes: &[u8]) -> Result<Glb<'_>, ReadError> {
    const HEADER: usize = 12;
    let Some(&[.., v0, v1, v2, v3, l0, l1, l2, l3]) = bytes.first_chunk::<HEADER>() else {
        return Err(ReadError::truncated("inside its header"));
    };
    let (version, length) = (u32::from_le_bytes([v0, v1, v2, v3]), u32::from_le_bytes([l0, l1, l2, l3]));
    if version != 2 {
        return Err(other_version(version));
    }
    let Some(bytes) = bytes.get(..length as usize) else {
        return Err(ReadError::truncated(format!("after {} of {length} bytes", bytes.len())));
    };
    // The gltf crate refuses a second chunk of unknown type, which the specification says to skip.
    let word = |at: usize| Some(u32::from_le_bytes(*bytes.get(at..)?.first_chunk()?) as usize);
    let json_end = HEADER + 8 + word(HEADER).unwrap_or_default();
    let damaged =
        |cause| ReadError::malformed(format!("its chunks are damaged: {cause}")).at(Place::Byte(12));
    if json_end > bytes.len() {
        return Err(damaged("the JSON runs past the end of the file".to_owned()));
    }
    if bytes.get(json_end + 4..json_end + 8) == Some(b"BIN\0") {
        return Glb::from_slice(bytes).map_err(|error| damaged(error.to_string()));
    }
    let header = gltf::binary::Header { magic: *b"glTF", version, length };
    Ok(Glb { header, json: bytes[HEADER + 8..json_end].into(), bin: None })
}

fn parse_json(bytes: &[u8], is_chunk: bool) -> Result<Value, ReadError> {
    // A JSON value is allowed 256 bytes. A data URI is copied once here and twice in decoding.
    ensure_available(3 * bytes.len() + 256 * memchr::memchr3_iter(b',', b'[', b'{', bytes).count())?;
    // Real files have names in legacy code pages, and chunks that are padded with zeros.
    let text = String::from_utf8_lossy(bytes);
    serde_json::from_str(text.trim_start_matches('\u{feff}').trim_end_matches('\0')).map_err(|error| {
        if error.is_eof() && !is_chunk {
            ReadError::truncated("inside its JSON").at(Place::Line(error.line() as u64))
        } else {
            ReadError::malformed(format!("its JSON is damaged: {error}"))
        }
    })
}

fn other_version(version: impl std::fmt::Display) -> ReadError {
    ReadError::unsupported(format!("it is glTF of version {version}"), "export it as glTF 2.0")
}
