//! Streams an OBJ file through a small buffer, which is split into chunks that are parsed in parallel.

use std::io::Read;

use rayon::prelude::*;

use super::naming;
use super::parser::Parser;
use crate::formats::text::count_lines;
use crate::formats::text::encoding::without_padding;
use crate::formats::{Place, ReadError, ReadOptions};
use crate::mesh::Mesh;

/// The bytes that one thread parses at a time. A buffer of this size stays in cache and causes few page
/// faults.
const CHUNK_BYTES: usize = 128 << 10;
const MAX_THREADS: usize = 16;

pub fn read(
    source: &mut dyn Read,
    length: u64,
    options: &ReadOptions,
    warnings: &mut Vec<String>,
) -> Result<Mesh, ReadError> {
    let threads =
        if length <= 2 * CHUNK_BYTES as u64 { 1 } else { rayon::current_num_threads().min(MAX_THREADS) };
    let mut reader = Reader {
        merged: Parser::new(options.attributes, true),
        workers: (1..threads).map(|_| Parser::new(options.attributes, false)).collect(),
        lines: 0,
        forward_reference: None,
    };
    // Reserving by typical line lengths avoids most reallocation. A failure is ignored, as the guess may be
    // high.
    let guess = usize::try_from(length / 64).unwrap_or(0);
    reader.merged.builder.reserve(guess, 2 * guess).ok();
    let mut buffer = Vec::new();
    loop {
        // The buffer doubles for as long as a single line fills it.
        let wanted = (threads * CHUNK_BYTES)
            .max(buffer.len())
            .min(length.saturating_add(1).try_into().unwrap_or(usize::MAX));
        buffer.try_reserve_exact(wanted)?;
        if source.take(wanted as u64).read_to_end(&mut buffer)? < wanted {
            reader.parse(without_padding(&buffer))?;
            return reader.finish(options, warnings);
        }
        let end = last_statement_start(&buffer);
        reader.parse(&buffer[..end])?;
        buffer.drain(..end);
    }
}

/// The offset after the last line ending in `text` that certainly ends a statement, or 0 if there is none.
fn last_statement_start(text: &[u8]) -> usize {
    let is_break = |&at: &usize| {
        let line = text[..at].strip_suffix(b"\r").filter(|_| text[at] == b'\n').unwrap_or(&text[..at]);
        let is_continued = line.iter().rfind(|byte| !matches!(byte, b' ' | b'\t')) == Some(&b'\\');
        !is_continued && (text[at] == b'\n' || text.get(at + 1).is_some_and(|&next| next != b'\n'))
    };
    memchr::memrchr2_iter(b'\n', b'\r', text).find(is_break).map_or(0, |at| at + 1)
}

struct Reader {
    /// The parser that holds everything from the start of the file.
    merged: Parser,
    /// Parsers for the buffer's second and later chunks, which run without knowing the earlier ones.
    workers: Vec<Parser>,
    lines: u64,
    /// The highest vertex number that a face used before that vertex was defined, and the face's line.
    forward_reference: Option<(i64, Place)>,
}

impl Reader {
    fn parse(&mut self, text: &[u8]) -> Result<(), ReadError> {
        let count = (self.workers.len() + 1).min(text.len().div_ceil(CHUNK_BYTES / 2));
        if count <= 1 {
            self.merged.parse(text, self.lines)?;
            return self.advance(text);
        }
        let cut = |share: usize| {
            if share == count {
                text.len()
            } else {
                last_statement_start(&text[..text.len() / count * share])
            }
        };
        let chunks: Vec<&[u8]> = (0..count).map(|share| &text[cut(share)..cut(share + 1)]).collect();
        let (first, later): (_, Vec<_>) = rayon::join(
            || self.merged.parse(chunks[0], self.lines),
            || {
                self.workers
                    .par_iter_mut()
                    .zip(&chunks[1..])
                    .map(|(worker, text)| worker.parse(text, 0))
                    .collect()
            },
        );
        first?;
        self.advance(chunks[0])?;
        for (index, (parsed, text)) in later.into_iter().zip(&chunks[1..]).enumerate() {
            let worker = &mut self.workers[index];
            if parsed.is_ok() {
                self.merged.append(worker)?;
            } else {
                // Relative indices and error line numbers depend on earlier chunks, so parse this one again.
                *worker = Parser::new(worker.attributes, false);
                self.merged.parse(text, self.lines)?;
            }
            self.advance(text)?;
        }
        Ok(())
    }

    /// Updates the line count and the forward reference once the statements of `text` are in `merged`.
    fn advance(&mut self, text: &[u8]) -> Result<(), ReadError> {
        let (number, offset) = std::mem::take(&mut self.merged.highest);
        let defined = self.merged.builder.points.len() as i64;
        if number > defined && self.forward_reference.is_none_or(|(highest, _)| number > highest) {
            let line = self.lines + count_lines(&text[..offset]) + 1;
            self.forward_reference = Some((number, Place::Line(line)));
        }
        self.lines += count_lines(text);
        self.merged.builder.check_limits()
    }

    fn finish(self, options: &ReadOptions, warnings: &mut Vec<String>) -> Result<Mesh, ReadError> {
        let points = self.merged.builder.points.len();
        if let Some((number, place)) = self.forward_reference.filter(|&(number, _)| number > points as i64) {
            return Err(ReadError::malformed(format!(
                "a face names vertex {number}, but there are only {points}"
            ))
            .at(place));
        }
        self.merged.report_ignored(warnings)?;
        let mut mesh = self.merged.builder.finish(warnings)?;
        naming::apply(&self.merged.names, &mut mesh, options.side_folder(), warnings)?;
        Ok(mesh)
    }
}
