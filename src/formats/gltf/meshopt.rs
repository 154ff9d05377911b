//! Decodes a buffer view that is compressed with meshopt.

use meshoptimizer_rs::{Limits, Workspace, codec};
use serde_json::Value;

use super::document::Document;
use crate::formats::{ReadError, memory};

pub(super) const MESHOPT: [&str; 2] = ["EXT_meshopt_compression", "KHR_meshopt_compression"];

/// The extension object of one buffer view.
pub(super) struct Compression<'a> {
    json: &'a Value,
    view: usize,
    /// The elements, and the bytes of each.
    count: usize,
    stride: usize,
}

impl<'a> Compression<'a> {
    /// `None` if the buffer view is not compressed.
    pub fn of(view_json: &'a Value, view: usize) -> Result<Option<Self>, ReadError> {
        let Some(json) = MESHOPT.iter().find_map(|name| view_json["extensions"].get(name)) else {
            return Ok(None);
        };
        let [count, stride] = ["count", "byteStride"].map(|name| number(json, name, view));
        Ok(Some(Self { json, view, count: count? as usize, stride: stride? as usize }))
    }

    pub fn decode(&self, document: &Document) -> Result<Vec<u8>, ReadError> {
        let &Self { json, view, count, stride } = self;
        let (buffer, length) = (number(json, "buffer", view)?, number(json, "byteLength", view)?);
        let source =
            document.range(buffer as usize, json["byteOffset"].as_u64().unwrap_or_default(), length, view)?;
        let size = count.saturating_mul(stride);
        document.spend_decoded(size as u64)?;
        let mut bytes = memory::filled(0, size)?;

        let decode = match json["mode"].as_str() {
            Some("ATTRIBUTES") => codec::decode_vertex_buffer_into,
            Some("TRIANGLES") => codec::decode_index_buffer_into,
            Some("INDICES") => codec::decode_index_sequence_into,
            _ => return Err(damaged(view, format_args!("it has the unknown mode {}", json["mode"]))),
        };
        let unfilter = match json["filter"].as_str() {
            None | Some("NONE") => |_: &mut [u8], _, _, _: &mut Workspace| Ok(()),
            Some("OCTAHEDRAL") => codec::decode_filter_oct,
            Some("QUATERNION") => codec::decode_filter_quat,
            Some("EXPONENTIAL") => codec::decode_filter_exp,
            Some("COLOR") => codec::decode_filter_color,
            _ => return Err(damaged(view, format_args!("it has the unknown filter {}", json["filter"]))),
        };
        // The size is within our own limits already, and the work is linear in it.
        let workspace = &mut Workspace::new(Limits { max_bytes: usize::MAX, max_work: u64::MAX });
        decode(&mut bytes, count, stride, source, workspace)
            .and_then(|()| unfilter(&mut bytes, count, stride, workspace))
            .map_err(|error| damaged(view, error))?;
        Ok(bytes)
    }
}

fn number(json: &Value, name: &str, view: usize) -> Result<u64, ReadError> {
    json[name].as_u64().ok_or_else(|| damaged(view, format_args!("it lacks {name}")))
}

fn damaged(view: usize, cause: impl std::fmt::Display) -> ReadError {
    ReadError::malformed(format!("the meshopt data of bufferViews[{view}] is damaged: {cause}"))
        .remedy("copy, download or compress it again")
}
