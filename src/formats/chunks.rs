//! Writes long runs of records in chunks. Worker threads encode one set of chunks while the calling thread
//! writes the previous set.

use std::io::{self, ErrorKind, IoSlice, Write};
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
            write_together(out, &full)
        })?;
        results.iter_mut().try_for_each(|result| std::mem::replace(result, Ok(())))?;
        std::mem::swap(&mut filling, &mut full);
    }
    write_together(out, &full)
}

/// Writes the buffers with as few calls as `out` allows. Linux takes a third less time over a file that way.
fn write_together(out: &mut dyn Write, buffers: &[Vec<u8>]) -> io::Result<()> {
    let mut slices: Vec<_> =
        buffers.iter().filter(|buffer| !buffer.is_empty()).map(|buffer| IoSlice::new(buffer)).collect();
    let mut rest = &mut slices[..];
    while !rest.is_empty() {
        match out.write_vectored(rest) {
            Ok(0) => return Err(ErrorKind::WriteZero.into()),
            Ok(count) => IoSlice::advance_slices(&mut rest, count),
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Takes at most 7 bytes a call, and is interrupted at every other one.
    struct Slow(Vec<u8>, bool);

    impl Write for Slow {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            self.1 = !self.1;
            if self.1 {
                Err(ErrorKind::Interrupted.into())
            } else {
                self.0.write(&bytes[..bytes.len().min(7)])
            }
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }

    #[test]
    fn short_and_interrupted_writes_lose_nothing() {
        let (buffers, mut out) = ([vec![1; 10], vec![], vec![2; 14], vec![]], Slow(Vec::new(), false));
        write_together(&mut out, &buffers).unwrap();
        assert_eq!(out.0, buffers.concat());
        assert_eq!(write_together(&mut &mut [0; 20][..], &buffers).unwrap_err().kind(), ErrorKind::WriteZero);
    }
}
