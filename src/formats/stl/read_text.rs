//! Reads text STL. A file may have several solids, and a facet may have more than three corners.

use super::weld::Welder;
use crate::formats::builder::MeshBuilder;
use crate::formats::text::encoding::without_padding;
use crate::formats::text::{Scanner, starts_with};
use crate::formats::{ReadError, memory};
use crate::mesh::Mesh;

/// A high estimate of a facet's length in bytes. It only sets the initial size of the welder's table.
const FACET_BYTES: usize = 280;

pub fn read_text(text: &[u8], warnings: &mut Vec<String>) -> Result<Mesh, ReadError> {
    let text = without_padding(text);
    let mut scanner = Scanner::new(text, 0);
    let (mut builder, mut welder) =
        (MeshBuilder::default(), Welder::for_triangles(text.len() / FACET_BYTES)?);
    let (mut polygon, mut is_ended) = (Vec::new(), false);
    while scanner.find_word() {
        let start = scanner.offset();
        let mut word = scanner.word();
        if word.eq_ignore_ascii_case(b"end") {
            word = if scanner.word().eq_ignore_ascii_case(b"solid") { b"endsolid" } else { word };
        }
        if word.eq_ignore_ascii_case(b"facet") {
            read_facet(&mut scanner, &mut welder, &mut polygon)?;
            builder.add_face(&polygon, &[], &[]).map_err(|error| error.at(scanner.place()))?;
            is_ended = false;
        } else if starts_with(word, b"solid") || starts_with(word, b"endsolid") || is_title(&builder, word) {
            is_ended = starts_with(word, b"endsolid") | skip_name(&mut scanner);
        } else {
            return Err(scanner.expected_at(start, "\"facet\" or \"endsolid\""));
        }
    }
    if !is_ended && builder.triangle_count() == 0 {
        return Err(ReadError::truncated("before its first facet").at(scanner.place()));
    } else if !is_ended {
        warnings.push("the last solid has no \"endsolid\": the file may be cut off".into());
    }
    builder.points = welder.into_points()?;
    builder.finish(warnings)
}

/// Whether `word` starts a line of free text, such as a name or a colour, before the first facet.
fn is_title(builder: &MeshBuilder, word: &[u8]) -> bool {
    builder.triangle_count() == 0
        && ![&b"vertex"[..], b"outer", b"end"].iter().any(|keyword| starts_with(word, keyword))
}

/// Skips a solid's name, and returns whether it contained `endsolid`. The name ends with its line or, in a
/// file without line breaks, before the next `facet normal`.
fn skip_name(scanner: &mut Scanner) -> bool {
    let starts_facet = |mut ahead: Scanner| {
        ahead.word().eq_ignore_ascii_case(b"facet")
            && ahead.word().eq_ignore_ascii_case(b"normal")
            && ahead.has_word()
    };
    let mut ended = false;
    while scanner.has_word() && !starts_facet(scanner.clone()) {
        ended |= scanner.word().eq_ignore_ascii_case(b"endsolid");
    }
    ended
}

/// Reads from after `facet` to after `endfacet`. The normal is ignored: corner order sets the orientation.
fn read_facet(
    scanner: &mut Scanner,
    welder: &mut Welder<u64>,
    polygon: &mut Vec<u32>,
) -> Result<(), ReadError> {
    polygon.clear();
    let mut skipped = 0;
    loop {
        if !scanner.find_word() {
            return Err(ReadError::truncated("within a facet").at(scanner.place()));
        }
        let start = scanner.offset();
        let word = scanner.word();
        let is = |keyword: &[u8]| word.eq_ignore_ascii_case(keyword);
        if is(b"vertex") {
            let mut point = [0.0; 3];
            for coordinate in &mut point {
                scanner.find_word();
                *coordinate = scanner.coordinate()?;
            }
            memory::push(polygon, welder.index(point.map(|x| (x + 0.0).to_bits()))?)?;
        } else if polygon.is_empty() && skipped < 12 && !is(b"facet") && !starts_with(word, b"end") {
            skipped += 1;
        } else if polygon.len() < 3 {
            return Err(scanner.expected_at(start, "\"vertex\""));
        } else if is(b"endfacet") || (is(b"end") && scanner.word().eq_ignore_ascii_case(b"facet")) {
            return Ok(());
        } else if !is(b"endloop") && !is(b"end") {
            return Err(scanner.expected_at(start, "\"endloop\" or \"endfacet\""));
        }
    }
}
