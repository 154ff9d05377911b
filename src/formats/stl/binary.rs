//! Binary STL: a header, a count that is often wrong, and a record for each triangle.

use std::io::{self, Read, Write};

use super::facet;
use super::weld::{GROUP, Weld};
use crate::formats::blocks::write_records;
use crate::formats::text::encoding::without_padding;
use crate::formats::{Place, ReadError, memory};
use crate::limits::MAX_TRIANGLES;
use crate::mesh::{Mesh, Storage};

pub const HEADER: usize = 84;
pub const RECORD: usize = 50;

/// Records in the buffer: it stays in the cache, and costs few page faults.
const BATCH: usize = 1024;

/// The count in the header, if `head` is long enough to hold one.
pub fn declared_count(head: &[u8]) -> Option<u64> {
    Some(u32::from_le_bytes(*head.get(HEADER - 4..)?.first_chunk()?).into())
}

/// Reads a file of `length` bytes. The records that are there count, not the header's number of them.
pub fn read(source: &mut dyn Read, length: u64, warnings: &mut Vec<String>) -> Result<Mesh, ReadError> {
    let Some(body) = length.checked_sub(HEADER as u64) else {
        return Err(ReadError::truncated("within the header of a binary STL").at(Place::Byte(length)));
    };
    let mut header = [0; HEADER];
    source.read_exact(&mut header)?;
    let declared = declared_count(&header).unwrap_or(0);
    let (present, spare) = (body / RECORD as u64, (body % RECORD as u64) as usize);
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
    let mut weld = Weld::for_triangles(counted)?;
    let mut triangles = memory::with_capacity(counted)?;
    let mut buffer = vec![0; counted.min(BATCH) * RECORD];
    while triangles.len() < counted {
        let batch = &mut buffer[..(counted - triangles.len()).min(BATCH) * RECORD];
        source.read_exact(batch)?;
        add_records(batch, &mut weld, &mut triangles)?;
    }
    let mut rest = memory::filled(0, (present as usize - counted) * RECORD + spare)?;
    source.read_exact(&mut rest)?;
    add_records(uncounted_records(&rest, length, warnings)?, &mut weld, &mut triangles)?;
    if triangles.is_empty() && present > 0 {
        let error = ReadError::malformed("the file is empty but for zeros or padding");
        return Err(error.remedy("copy, download or export it again"));
    }
    if triangles.len() as u64 != declared {
        let found = triangles.len();
        warnings
            .push(format!("the header counts {declared} triangles, but there are {found}; all were read"));
    }
    Ok(Mesh { points: weld.into_points(), triangles, storage: Storage::F32, attributes: None })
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
    if rest.len() < RECORD {
        warnings.push(format!("{} bytes after the last triangle were ignored", rest.len()));
        return Ok(&[]);
    }
    let (records, spare) = rest.as_chunks::<RECORD>();
    if !is_filler(spare) && !is_text(spare) {
        let cause = format!("{} bytes follow the counted triangles, and are not whole triangles", rest.len());
        return Err(ReadError::malformed(cause)
            .at(Place::Byte(length - rest.len() as u64))
            .remedy("if the file was copied as text, copy it again as binary; otherwise export it again"));
    }
    let end = records.iter().rposition(|record| !is_filler(record)).map_or(0, |last| last + 1);
    Ok(records[..end].as_flattened())
}

fn add_records(bytes: &[u8], weld: &mut Weld, triangles: &mut Vec<[u32; 3]>) -> Result<(), ReadError> {
    triangles.try_reserve(bytes.len() / RECORD)?;
    let (mut points, mut indices) = ([[[0.0; 3]; 3]; GROUP / 3], [[0; 3]; GROUP / 3]);
    for records in bytes.as_chunks::<RECORD>().0.chunks(GROUP / 3) {
        let mut all_finite = true;
        for (corners, record) in points.iter_mut().zip(records) {
            for (coordinate, &bytes) in
                corners.as_flattened_mut().iter_mut().zip(record[12..48].as_chunks().0)
            {
                let value = f32::from_le_bytes(bytes) + 0.0;
                all_finite &= value.is_finite();
                *coordinate = value.into();
            }
        }
        let points = points[..records.len()].as_flattened();
        if !all_finite {
            return Err(not_finite(triangles.len(), points));
        }
        weld.index_group(points, indices.as_flattened_mut())?;
        triangles.extend_from_slice(&indices[..records.len()]);
    }
    Ok(())
}

/// The error for the first bad one among `corners`, which start at the triangle `first`.
#[cold]
fn not_finite(first: usize, corners: &[[f64; 3]]) -> ReadError {
    let bad = corners.iter().position(|corner| corner.iter().any(|x| !x.is_finite())).unwrap_or(0);
    let (triangle, [x, y, z]) = (first + bad / 3, corners[bad].map(|x| x as f32));
    let cause = format!("triangle {} has a corner that is not finite: ({x:?}, {y:?}, {z:?})", triangle + 1);
    ReadError::malformed(cause).at(Place::Byte((HEADER + triangle * RECORD + 12 * (bad % 3 + 1)) as u64))
}

pub fn write(mesh: &Mesh, out: &mut dyn Write) -> io::Result<()> {
    out.write_all(format!("{:80}", "binary STL written by meshbool").as_bytes())?;
    // stl_io serves until its single thread would be felt. Both ways give the same bytes.
    if mesh.triangles.len() <= BATCH {
        let facets = (0..mesh.triangles.len()).map(|triangle| {
            let [normal, vertices @ ..] = facet(mesh, triangle).map(stl_io::Vector::new);
            stl_io::Triangle { normal, vertices }
        });
        let mut file = Vec::new();
        stl_io::write_stl(&mut file, facets)?;
        return out.write_all(&file[HEADER - 4..]);
    }
    out.write_all(&(mesh.triangles.len() as u32).to_le_bytes())?;
    write_records(out, mesh.triangles.len(), |triangle, buffer| {
        let mut record = [0; RECORD];
        for (bytes, number) in record.as_chunks_mut().0.iter_mut().zip(facet(mesh, triangle).as_flattened()) {
            *bytes = number.to_le_bytes();
        }
        buffer.extend_from_slice(&record);
    })
}
