//! Decodes the records of a binary STL with stl_io, a chunk at a time, and welds their corners.
//!
//! Vertices are numbered in order of first use, so welding is sequential. Worker threads decode the next
//! chunks meanwhile. The working memory is a fixed number of chunks, whatever the size of the file.

use std::io::{self, Cursor, Read};

use super::weld::{BATCH_POINTS, Welder};
use super::{HEADER_BYTES, RECORD_BYTES};
use crate::formats::{Place, ReadError};

/// Records in a chunk. A chunk of this size stays in the L2 cache from decoding to welding.
const CHUNK_RECORDS: usize = 1024;

/// The number of chunks that are decoded while as many others are welded.
const PARALLEL_CHUNKS: usize = 4;

/// Shorter runs are read on one thread, in one chunk's memory.
const MIN_PARALLEL_RECORDS: usize = 8 * PARALLEL_CHUNKS * CHUNK_RECORDS;

/// Reads `count` records from `source`, and appends their welded corners to `triangles`.
pub fn read_records(
    source: &mut dyn Read,
    count: usize,
    welder: &mut Welder<u32>,
    triangles: &mut Vec<[u32; 3]>,
) -> Result<(), ReadError> {
    triangles.try_reserve(count)?;
    let mut sizes = (0..count).step_by(CHUNK_RECORDS).map(|first| CHUNK_RECORDS.min(count - first));
    if count < MIN_PARALLEL_RECORDS || rayon::current_num_threads() == 1 {
        let mut chunk = Chunk::default();
        return sizes.try_for_each(|size| {
            chunk.load(source, size)?;
            chunk.decode();
            chunk.weld(welder, triangles)
        });
    }
    let [mut decoding, mut decoded] = <[[Chunk; PARALLEL_CHUNKS]; 2]>::default();
    let end = triangles.len() + count;
    while triangles.len() < end {
        rayon::in_place_scope(|scope| {
            for (chunk, size) in decoding.iter_mut().zip(&mut sizes) {
                chunk.load(source, size)?;
                scope.spawn(|_| chunk.decode());
            }
            decoded.iter_mut().try_for_each(|chunk| chunk.weld(welder, triangles))
        })?;
        std::mem::swap(&mut decoding, &mut decoded);
    }
    Ok(())
}

/// The alignment keeps chunks that different threads fill on different cache lines.
#[derive(Default)]
#[repr(align(128))]
struct Chunk {
    /// The records under a header that counts just them, so that stl_io sees a complete file.
    file: Vec<u8>,
    /// The bits of the decoded triangles that are not yet welded.
    corners: Vec<[[u32; 3]; 3]>,
    decoding_error: Option<io::Error>,
}

impl Chunk {
    fn load(&mut self, source: &mut dyn Read, count: usize) -> io::Result<()> {
        self.file.resize(HEADER_BYTES + count * RECORD_BYTES, 0);
        // stl_io reads a line to tell text from binary. An empty first line ends that test at once.
        self.file[0] = b'\n';
        self.file[HEADER_BYTES - 4..HEADER_BYTES].copy_from_slice(&(count as u32).to_le_bytes());
        self.corners.reserve(count);
        source.read_exact(&mut self.file[HEADER_BYTES..])
    }

    fn decode(&mut self) {
        let mut decode = || {
            for triangle in stl_io::create_stl_reader(&mut Cursor::new(&self.file[..]))? {
                let [a, b, c] = triangle?.vertices;
                // Adding 0 turns -0 into 0.
                let bits =
                    |[x, y, z]: [f32; 3]| [(x + 0.0).to_bits(), (y + 0.0).to_bits(), (z + 0.0).to_bits()];
                self.corners.push([bits(a.0), bits(b.0), bits(c.0)]);
            }
            Ok(())
        };
        self.decoding_error = decode().err();
    }

    /// Moves the decoded triangles to `triangles`, which leaves the chunk empty.
    fn weld(&mut self, welder: &mut Welder<u32>, triangles: &mut Vec<[u32; 3]>) -> Result<(), ReadError> {
        if let Some(error) = self.decoding_error.take() {
            return Err(error.into());
        }
        let mut indices = [[0; 3]; BATCH_POINTS / 3];
        for batch in self.corners.chunks(BATCH_POINTS / 3) {
            let points = batch.as_flattened();
            if !points.as_flattened().iter().fold(true, |all, &bits| all & f32::from_bits(bits).is_finite()) {
                return Err(not_finite(triangles.len(), points));
            }
            welder.index_batch(points, indices.as_flattened_mut())?;
            triangles.extend_from_slice(&indices[..batch.len()]);
        }
        self.corners.clear();
        Ok(())
    }
}

/// The error for the first non-finite point in `corners`, which start at the triangle `first`.
#[cold]
fn not_finite(first: usize, corners: &[[u32; 3]]) -> ReadError {
    let bad =
        corners.iter().position(|corner| corner.iter().any(|&x| !f32::from_bits(x).is_finite())).unwrap_or(0);
    let (triangle, [x, y, z]) = (first + bad / 3, corners[bad].map(f32::from_bits));
    let cause = format!("triangle {} has a corner that is not finite: ({x:?}, {y:?}, {z:?})", triangle + 1);
    let offset = HEADER_BYTES + triangle * RECORD_BYTES + 12 * (bad % 3 + 1);
    ReadError::malformed(cause).at(Place::Byte(offset as u64))
}
