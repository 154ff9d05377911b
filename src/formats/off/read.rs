//! Reads OFF, with its colours, normals and UVs.

use crate::formats::builder::{MeshBuilder, point_index};
use crate::formats::text::encoding::without_padding;
use crate::formats::text::{Scanner, quoted};
use crate::formats::{ReadError, ReadErrorKind, ReadOptions, memory};
use crate::mesh::Mesh;

/// Splits a keyword such as `COFF8` into the flags before `OFF` and the digits after it. The flags list the
/// vertex attributes. The digits are the vertex count, which some programs write without a space.
fn split_keyword(word: &[u8]) -> Option<(&[u8], &[u8])> {
    let at = word.windows(3).position(|three| three.eq_ignore_ascii_case(b"off"))?;
    let (flags, count) = (&word[..at], &word[at + 3..]);
    (flags.iter().all(|flag| b"STCN4stcn".contains(flag)) && count.iter().all(u8::is_ascii_digit))
        .then_some((flags, count))
}

pub fn is_keyword(word: &[u8]) -> bool {
    split_keyword(word).is_some()
}

pub fn read(text: &[u8], options: &ReadOptions, warnings: &mut Vec<String>) -> Result<Mesh, ReadError> {
    let mut scanner = Scanner::new(without_padding(text), 0);
    scanner.find_word();
    let keyword = scanner.clone().word();
    let Some((flags, count)) = split_keyword(keyword) else {
        return read_without_keyword(scanner, options, warnings);
    };
    scanner.take(&keyword[..keyword.len() - count.len()]);
    if flags.iter().any(|flag| b"4n".contains(flag)) || scanner.clone().word().eq_ignore_ascii_case(b"binary")
    {
        let cause = format!("it is a binary or higher-dimensional OFF file ({})", quoted(keyword));
        return Err(ReadError::unsupported(cause, "export it as plain OFF"));
    }
    let counts = read_counts(&mut scanner)?;
    read_body(scanner, counts, &flags.to_ascii_uppercase(), options, warnings)
}

/// A file without the keyword is OFF only if the counts in its first row match the number of other rows.
fn read_without_keyword(
    mut scanner: Scanner,
    options: &ReadOptions,
    warnings: &mut Vec<String>,
) -> Result<Mesh, ReadError> {
    let (mut ahead, mut rows) = (scanner.clone(), 0);
    while ahead.find_word() {
        ahead.next_line();
        rows += 1;
    }
    match read_counts(&mut scanner) {
        Ok([points, faces]) if faces > 0 && points + faces + 1 == rows => {
            read_body(scanner, [points, faces], &[], options, warnings)
        }
        _ => Err(ReadError::new(
            ReadErrorKind::NoFaces,
            "it is rows of numbers with no faces, perhaps a point cloud",
        )
        .remedy("reconstruct a surface from it first")),
    }
}

fn read_counts(scanner: &mut Scanner) -> Result<[u64; 2], ReadError> {
    let mut count = |what| {
        scanner.find_word();
        let start = scanner.offset();
        u64::try_from(scanner.integer(what)?).map_err(|_| scanner.expected_at(start, what))
    };
    let counts = [count("the number of vertices")?, count("the number of faces")?];
    scanner.next_line();
    Ok(counts)
}

fn read_body(
    mut scanner: Scanner,
    [points, faces]: [u64; 2],
    flags: &[u8],
    options: &ReadOptions,
    warnings: &mut Vec<String>,
) -> Result<Mesh, ReadError> {
    let [has_normals, has_colours, has_uvs] = b"NCS".map(|flag| options.attributes && flags.contains(&flag));
    let (mut builder, mut polygon) = (MeshBuilder::default(), Vec::new());
    for point in 0..points {
        start_row(&mut scanner, point, points, "vertices")?;
        memory::push(&mut builder.points, scanner.point()?)?;
        if has_normals {
            memory::push(&mut builder.normals, [(); 3].map(|()| scanner.lenient_number()))?;
        }
        if has_colours {
            builder.set_last_point_colour([(); 4].map(|()| scanner.lenient_number()))?;
        }
        if has_uvs {
            memory::push(&mut builder.uvs, [(); 2].map(|()| scanner.lenient_number()))?;
        }
        scanner.next_line();
    }
    for face in 0..faces {
        start_row(&mut scanner, face, faces, "faces")?;
        if !has_normals
            && !has_uvs
            && let Some(corners) = plain_triangle(&mut scanner, points)
        {
            builder.add_triangle(corners)?;
            continue;
        }
        polygon.clear();
        for _ in 0..scanner.integer("a number of corners")? {
            let index = point_index(scanner.integer("a vertex index")?, points);
            memory::push(&mut polygon, index.map_err(|error| error.at(scanner.place()))?)?;
        }
        let (first, polygon_if) =
            (builder.triangle_count(), |wanted| if wanted { &polygon[..] } else { &[] });
        builder
            .add_face(&polygon, polygon_if(has_uvs), polygon_if(has_normals))
            .map_err(|error| error.at(scanner.place()))?;
        if options.attributes && scanner.has_word() {
            let colour = [(); 4].map(|()| scanner.lenient_number());
            // One number alone is an index into a colour map that the file does not hold.
            if colour[2].is_finite() {
                builder.set_triangle_colours_from(first, colour)?;
            }
        }
        scanner.next_line();
    }
    if scanner.find_word() {
        let cause = format!("more follows the {points} vertices and {faces} faces that the header counts");
        return Err(ReadError::malformed(cause).at(scanner.place()));
    }
    builder.finish(warnings)
}

/// The fast path for a row `3 a b c` with valid, non-zero indices. Any other row is left unread.
#[inline(always)]
fn plain_triangle(scanner: &mut Scanner, points: u64) -> Option<[u32; 3]> {
    let mut ahead = scanner.clone();
    let corners = if ahead.take(b"3 ") { ahead.three_positive_integers()? } else { return None };
    corners.iter().all(|&index| u64::from(index) < points).then(|| {
        *scanner = ahead;
        corners
    })
}

#[inline(always)]
fn start_row(scanner: &mut Scanner, row: u64, rows: u64, what: &str) -> Result<(), ReadError> {
    if scanner.find_word() {
        return Ok(());
    }
    Err(ReadError::truncated(format!("after {row} of {rows} {what}")).at(scanner.place()))
}
