//! Streams an OBJ file through a small window, whose stretches are parsed side by side.

use std::io::Read;

use rayon::prelude::*;

use super::labels;
use super::statements::Statements;
use crate::formats::text::count_lines;
use crate::formats::text::encoding::without_padding;
use crate::formats::{Place, ReadError, ReadOptions};
use crate::mesh::Mesh;

/// The bytes that one thread takes at a time. The window stays in the cache and costs few page faults.
const STRETCH: usize = 128 << 10;
const MOST_THREADS: usize = 16;

pub fn read(
    source: &mut dyn Read,
    length: u64,
    options: &ReadOptions,
    warnings: &mut Vec<String>,
) -> Result<Mesh, ReadError> {
    let threads =
        if length <= 2 * STRETCH as u64 { 1 } else { rayon::current_num_threads().min(MOST_THREADS) };
    let mut reader = Reader {
        whole: Statements::new(options.attributes, true),
        ahead: (1..threads).map(|_| Statements::new(options.attributes, false)).collect(),
        lines: 0,
        furthest: None,
    };
    // A guess from the usual length of lines spares most copying. If it does not fit, less may.
    let guess = usize::try_from(length / 64).unwrap_or(0);
    reader.whole.draft.reserve(guess, 2 * guess).ok();
    let mut window = Vec::new();
    loop {
        // The window doubles while one line fills it.
        let wanted = (threads * STRETCH)
            .max(window.len())
            .min(length.saturating_add(1).try_into().unwrap_or(usize::MAX));
        window.try_reserve_exact(wanted)?;
        if source.take(wanted as u64).read_to_end(&mut window)? < wanted {
            reader.parse(without_padding(&window))?;
            return reader.finish(options, warnings);
        }
        let end = last_break(&window);
        reader.parse(&window[..end])?;
        window.drain(..end);
    }
}

/// Where the last statement starts that is sure to start in `text`, or 0.
fn last_break(text: &[u8]) -> usize {
    let is_break = |&at: &usize| {
        let line = text[..at].strip_suffix(b"\r").filter(|_| text[at] == b'\n').unwrap_or(&text[..at]);
        let is_continued = line.iter().rfind(|byte| !matches!(byte, b' ' | b'\t')) == Some(&b'\\');
        !is_continued && (text[at] == b'\n' || text.get(at + 1).is_some_and(|&next| next != b'\n'))
    };
    memchr::memrchr2_iter(b'\n', b'\r', text).find(is_break).map_or(0, |at| at + 1)
}

struct Reader {
    /// All from the start of the file.
    whole: Statements,
    /// For the stretches that are parsed before those ahead of them are done.
    ahead: Vec<Statements>,
    lines: u64,
    /// The highest vertex number that was named before its vertex came.
    furthest: Option<(i64, Place)>,
}

impl Reader {
    fn parse(&mut self, text: &[u8]) -> Result<(), ReadError> {
        let count = (self.ahead.len() + 1).min(text.len().div_ceil(STRETCH / 2));
        if count <= 1 {
            self.whole.parse(text, self.lines)?;
            return self.pass(text);
        }
        let cut = |share: usize| {
            if share == count { text.len() } else { last_break(&text[..text.len() / count * share]) }
        };
        let stretches: Vec<&[u8]> = (0..count).map(|share| &text[cut(share)..cut(share + 1)]).collect();
        let (first, later): (_, Vec<_>) = rayon::join(
            || self.whole.parse(stretches[0], self.lines),
            || {
                self.ahead
                    .par_iter_mut()
                    .zip(&stretches[1..])
                    .map(|(ahead, text)| ahead.parse(text, 0))
                    .collect()
            },
        );
        first?;
        self.pass(stretches[0])?;
        for (index, (parsed, text)) in later.into_iter().zip(&stretches[1..]).enumerate() {
            let ahead = &mut self.ahead[index];
            if parsed.is_ok() {
                self.whole.take_from(ahead)?;
            } else {
                // A relative index needs all that came before, and an error needs its line.
                *ahead = Statements::new(ahead.attributes, false);
                self.whole.parse(text, self.lines)?;
            }
            self.pass(text)?;
        }
        Ok(())
    }

    /// Goes on from `text`, whose statements have just joined the whole.
    fn pass(&mut self, text: &[u8]) -> Result<(), ReadError> {
        let (number, offset) = std::mem::take(&mut self.whole.highest);
        if number > self.furthest.map_or(0, |(number, _)| number).max(self.whole.draft.points.len() as i64) {
            self.furthest = Some((number, Place::Line(self.lines + count_lines(&text[..offset]) + 1)));
        }
        self.lines += count_lines(text);
        self.whole.draft.check_limits()
    }

    fn finish(self, options: &ReadOptions, warnings: &mut Vec<String>) -> Result<Mesh, ReadError> {
        let points = self.whole.draft.points.len();
        if let Some((number, place)) = self.furthest.filter(|&(number, _)| number > points as i64) {
            return Err(ReadError::malformed(format!(
                "a face names vertex {number}, but there are only {points}"
            ))
            .at(place));
        }
        self.whole.report_ignored(warnings)?;
        let mut mesh = self.whole.draft.finish(self.whole.precision.storage(), warnings)?;
        labels::apply(&self.whole.labels, &mut mesh, options.side_folder(), warnings)?;
        Ok(mesh)
    }
}
