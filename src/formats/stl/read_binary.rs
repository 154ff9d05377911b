//! Reads binary STL: checks the header's count, which is often wrong, and tells records from trailing bytes.

use std::io::Read;

use super::records::read_records;
use super::weld::Welder;
use super::{HEADER_BYTES, RECORD_BYTES};
use crate::formats::limits::MAX_TRIANGLES;
use crate::formats::text::encoding::without_padding;
use crate::formats::{Place, ReadError, memory};
use crate::mesh::Mesh;

/// The count in the header, if `prefix` is long enough to hold one.
pub fn declared_count(prefix: &[u8]) -> Option<u64> {
    Some(u32::from_le_bytes(*prefix.get(HEADER_BYTES - 4..)?.first_chunk()?).into())
}

/// Reads a file of `length` bytes. Records beyond the header's count are read too, with a warning.
pub fn read_binary(
    source: &mut dyn Read,
    length: u64,
    warnings: &mut Vec<String>,
) -> Result<Mesh, ReadError> {
    let Some(body) = length.checked_sub(HEADER_BYTES as u64) else {
        return Err(ReadError::truncated("within the header of a binary STL").at(Place::Byte(length)));
    };
    let mut header = [0; HEADER_BYTES];
    source.read_exact(&mut header)?;
    let declared = declared_count(&header).unwrap_or(0);
    let (present, spare) = (body / RECORD_BYTES as u64, (body % RECORD_BYTES as u64) as usize);
    // Streaming writers leave the count blank, as zeros, spaces or all ones.
    let blank = spare == 0 && present > 0 && [0x2020_2020, 0xffff_ffff].contains(&declared);
    if declared > present && !blank {
        return Err(
            ReadError::truncated(format!("after {present} of {declared} triangles")).at(Place::Byte(length))
        );
    }
    if present > MAX_TRIANGLES as u64 {
        return Err(ReadError::past_limit(MAX_TRIANGLES, "triangles"));
    }
    let counted = declared.min(present) as usize;
    let mut welder = Welder::for_triangles(counted)?;
    let mut triangles = memory::with_capacity(counted)?;
    read_records(source, counted, &mut welder, &mut triangles)?;
    let mut rest = memory::filled(0, (present as usize - counted) * RECORD_BYTES + spare)?;
    source.read_exact(&mut rest)?;
    let mut uncounted = uncounted_records(&rest, length, warnings)?;
    let count = uncounted.len() / RECORD_BYTES;
    read_records(&mut uncounted, count, &mut welder, &mut triangles)?;
    if triangles.is_empty() && present > 0 {
        let error = ReadError::malformed("the file is empty but for zeros or padding");
        return Err(error.remedy("copy, download or export it again"));
    }
    if triangles.len() as u64 != declared {
        let found = triangles.len();
        warnings
            .push(format!("the header counts {declared} triangles, but there are {found}; all were read"));
    }
    Ok(Mesh { points: welder.into_points()?, triangles, ..Mesh::default() })
}

/// The records among the bytes that follow the counted ones. Padding and a trailer in text are not records.
fn uncounted_records<'a>(
    rest: &'a [u8],
    length: u64,
    warnings: &mut Vec<String>,
) -> Result<&'a [u8], ReadError> {
    let is_filler = |bytes: &[u8]| bytes.iter().all(|&b| b == bytes[0]);
    let is_text =
        |bytes: &[u8]| without_padding(bytes).iter().all(|b| b.is_ascii_graphic() || b.is_ascii_whitespace());
    if is_filler(rest) || is_text(rest) {
        return Ok(&[]);
    }
    if rest.len() < RECORD_BYTES {
        warnings.push(format!("{} bytes after the last triangle were ignored", rest.len()));
        return Ok(&[]);
    }
    let (records, spare) = rest.as_chunks::<RECORD_BYTES>();
    if !is_filler(spare) && !is_text(spare) {
        let cause = format!("{} bytes follow the counted triangles, and are not whole triangles", rest.len());
        return Err(ReadError::malformed(cause)
            .at(Place::Byte(length - rest.len() as u64))
            .remedy("if the file was copied as text, copy it again as binary; otherwise export it again"));
    }
    let end = records.iter().rposition(|record| !is_filler(record)).map_or(0, |last| last + 1);
    Ok(records[..end].as_flattened())
}
