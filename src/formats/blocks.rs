//! Writes long runs of records: threads fill one set of buffers while the other set goes out.

use std::io::{self, Write};

/// Records in a buffer. Few and small buffers, used again and again, cost few page faults.
const BLOCK: usize = 1024;

/// Several, so that the thread that writes can still take its share.
const BLOCKS_A_THREAD: usize = 4;

/// More threads than this only wait for the output.
const MOST_THREADS: usize = 8;

/// Writes the records `0..count` in order. `record` appends one to a buffer.
pub(crate) fn write_records(
    out: &mut dyn Write,
    count: usize,
    record: impl Fn(usize, &mut Vec<u8>) + Sync,
) -> io::Result<()> {
    let fill = |block: usize, buffer: &mut Vec<u8>| {
        buffer.clear();
        let records = block * BLOCK..count.min((block + 1) * BLOCK);
        // Threads that push through neighbouring vectors would fight over their lengths' cache line.
        let mut local = std::mem::take(buffer);
        records.for_each(|index| record(index, &mut local));
        *buffer = local;
    };
    let blocks = count.div_ceil(BLOCK);
    let threads = if blocks <= 2 { 1 } else { rayon::current_num_threads().min(MOST_THREADS) };
    if threads == 1 {
        let mut buffer = Vec::new();
        return (0..blocks).try_for_each(|block| {
            fill(block, &mut buffer);
            out.write_all(&buffer)
        });
    }
    let at_once = (BLOCKS_A_THREAD * threads).min(blocks.div_ceil(3));
    let (mut filling, mut full) = (vec![Vec::new(); at_once], vec![Vec::new(); at_once]);
    for first in (0..blocks).step_by(at_once) {
        rayon::in_place_scope(|scope| {
            for (block, buffer) in (first..).zip(&mut filling) {
                scope.spawn(move |_| fill(block, buffer));
            }
            full.iter().try_for_each(|buffer| out.write_all(buffer))
        })?;
        std::mem::swap(&mut filling, &mut full);
    }
    full.iter().try_for_each(|buffer| out.write_all(buffer))
}
