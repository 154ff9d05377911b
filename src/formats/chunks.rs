//! Writes long runs of records in chunks. Worker threads encode one set of chunks while the calling thread
//! writes the previous set.

use std::io::{self, Write};
use std::ops::Range;

/// Records in a chunk. Small, reused buffers cause few page faults.
const CHUNK_RECORDS: usize = 1024;

/// With several chunks for each thread, some are left for the calling thread once it has written.
const CHUNKS_PER_THREAD: usize = 4;

/// Threads beyond this number would only wait for the output.
const MAX_THREADS: usize = 8;

/// Writes the records `0..count` in order. `encode` appends one record to a buffer.
pub(crate) fn write_records(
    out: &mut dyn Write,
    count: usize,
    encode: impl Fn(usize, &mut Vec<u8>) + Sync,
) -> io::Result<()> {
    write_chunks(out, count, |records, buffer| {
        records.for_each(|index| encode(index, buffer));
        Ok(())
    })
}

/// Writes the records `0..count` in order. `encode` appends a range of records to an empty buffer.
pub(crate) fn write_chunks(
    out: &mut dyn Write,
    count: usize,
    encode: impl Fn(Range<usize>, &mut Vec<u8>) -> io::Result<()> + Sync,
) -> io::Result<()> {
    let fill = |chunk: usize, buffer: &mut Vec<u8>| {
        // The vector moves to this thread's stack, since neighbouring vectors share a cache line.
        let mut local = std::mem::take(buffer);
        local.clear();
        let start = count.min(chunk * CHUNK_RECORDS);
        encode(start..count.min(start + CHUNK_RECORDS), &mut local)?;
        *buffer = local;
        io::Result::Ok(())
    };
    let chunks = count.div_ceil(CHUNK_RECORDS);
    let threads = if chunks <= 2 { 1 } else { rayon::current_num_threads().min(MAX_THREADS) };
    if threads == 1 {
        let mut buffer = Vec::new();
        return (0..chunks).try_for_each(|chunk| {
            fill(chunk, &mut buffer)?;
            out.write_all(&buffer)
        });
    }
    let at_once = (CHUNKS_PER_THREAD * threads).min(chunks.div_ceil(3));
    let (mut filling, mut full) = (vec![Vec::new(); at_once], vec![Vec::new(); at_once]);
    let mut results: Vec<_> = (0..at_once).map(|_| Ok(())).collect();
    for first in (0..chunks).step_by(at_once) {
        rayon::in_place_scope(|scope| {
            for ((chunk, buffer), result) in (first..).zip(&mut filling).zip(&mut results) {
                scope.spawn(move |_| *result = fill(chunk, buffer));
            }
            full.iter().try_for_each(|buffer| out.write_all(buffer))
        })?;
        results.iter_mut().try_for_each(|result| std::mem::replace(result, Ok(())))?;
        std::mem::swap(&mut filling, &mut full);
    }
    full.iter().try_for_each(|buffer| out.write_all(buffer))
}
