//! Detects a file's format from its first bytes, and names common unsupported formats in the error.

use super::stl::{self, HEADER_BYTES, RECORD_BYTES};
use super::text::encoding::{UTF8_BOM, WideEncoding, without_padding};
use super::text::{Scanner, quoted, starts_with};
use super::{ReadError, ReadErrorKind, off};

/// The number of leading bytes that [`detect`] is given, unless the file is shorter.
pub const PREFIX_BYTES: usize = 16 << 10;

#[derive(Clone, Copy)]
pub enum Content {
    Gzip,
    WideText(WideEncoding),
    BinaryStl,
    TextStl,
    Obj,
    Ply,
    Off,
    Zip,
    Gltf,
}

const EXPORT: &str = "export it as STL, OBJ, PLY, OFF, 3MF or GLB";
const TESSELLATE: &str = "open it in a CAD program and export a mesh, such as STL or 3MF";
const UNPACK: &str = "unpack it first; only gzip is undone";
const DOWNLOAD: &str = "a download probably failed: fetch the raw file, not the page about it";
const RECONSTRUCT: &str = "reconstruct a surface from it first";

/// The signature (in any letter case), description and remedy for each unsupported format.
const UNSUPPORTED_FORMATS: &[(&[u8], &str, &str)] = &[
    (b"version https://git-lfs", "a Git LFS pointer", "fetch the real file: git lfs pull"),
    (b"/annex/objects/", "a git-annex pointer", "fetch the real file: git annex get"),
    (b"<!doctype html", "an HTML page", DOWNLOAD),
    (b"<html", "an HTML page", DOWNLOAD),
    (b"<head", "an HTML page", DOWNLOAD),
    (b"404: not found", "an error message from a server", DOWNLOAD),
    (b"iso-10303-21", "a STEP file", TESSELLATE),
    (b"ac10", "a DWG drawing", TESSELLATE),
    (b"3d geometry file format", "a Rhino file", TESSELLATE),
    (b"\xd0\xcf\x11\xe0", "a CAD or office document", TESSELLATE),
    (b"kaydara fbx", "an FBX file", EXPORT),
    (b"; fbx", "an FBX file", EXPORT),
    (b"blender-v", "a Blender file", EXPORT),
    (b"blender_v", "a Blender file", EXPORT),
    (b"#vrml", "a VRML file", EXPORT),
    (b"#usda", "a USD file", EXPORT),
    (b"pxr-usdc", "a USD file", EXPORT),
    (b"# vtk datafile", "a VTK file", EXPORT),
    (b"draco\x02", "a Draco file", EXPORT),
    (b"# .pcd", "a PCD point cloud", RECONSTRUCT),
    (b"lasf", "a LAS point cloud", RECONSTRUCT),
    (b"astm-e57", "an E57 point cloud", RECONSTRUCT),
    (b"%pdf", "a PDF document", EXPORT),
    (b"\x89png", "a PNG image", EXPORT),
    (b"\xff\xd8\xff", "a JPEG image", EXPORT),
    (b"\x00\x05\x16\x07", "a macOS resource fork", "use the file of the same name without the leading ._"),
    (b"7z\xbc\xaf", "a 7-Zip archive", UNPACK),
    (b"rar!", "a RAR archive", UNPACK),
    (b"\xfd7zxz", "an xz archive", UNPACK),
    (b"bzh91ay", "a bzip2 archive", UNPACK),
    (b"\x28\xb5\x2f\xfd", "a Zstandard archive", UNPACK),
];

fn unsupported_format(what: &str, remedy: &str) -> ReadError {
    ReadError::unsupported(format!("it is {what}, not a mesh that can be read"), remedy)
}

fn contains(text: &[u8], word: &[u8]) -> bool {
    text.windows(word.len()).any(|window| window.eq_ignore_ascii_case(word))
}

/// Detects the content of a file of `length` bytes that starts with `prefix`.
pub fn detect(prefix: &[u8], length: u64) -> Result<Content, ReadError> {
    // A binary STL header may hold any text, so a length that matches its count outranks every signature.
    if stl::declared_count(prefix)
        .is_some_and(|count| HEADER_BYTES as u64 + count * RECORD_BYTES as u64 == length)
    {
        return Ok(Content::BinaryStl);
    }
    match prefix {
        [0x1f, 0x8b, ..] => return Ok(Content::Gzip),
        [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => return Ok(Content::Zip),
        [b'g', b'l', b'T', b'F', _, 0, ..] => return Ok(Content::Gltf),
        _ => {}
    }
    if let Some(wide) = WideEncoding::detect(prefix) {
        return Ok(Content::WideText(wide));
    }
    let text = prefix.strip_prefix(UTF8_BOM).unwrap_or(prefix).trim_ascii_start();
    if without_padding(text).trim_ascii().is_empty() && prefix.len() as u64 == length {
        let cause =
            if length == 0 { "the file is empty" } else { "the file is empty but for blanks or zeros" };
        return Err(ReadError::new(ReadErrorKind::Truncated, cause).remedy("check the step that made it"));
    }
    if let Some((_, what, remedy)) = UNSUPPORTED_FORMATS.iter().find(|(start, ..)| starts_with(text, start))
        && !(is_binary(prefix) && has_plausible_records(prefix))
    {
        return Err(unsupported_format(what, remedy));
    }
    if prefix.get(257..262) == Some(b"ustar") {
        return Err(unsupported_format("a tar archive", UNPACK));
    }
    let mut scanner = Scanner::new(without_padding(text), 0);
    scanner.find_word();
    let first = scanner.word();
    if first.eq_ignore_ascii_case(b"ply") && (contains(text, b"element") || !is_binary(prefix)) {
        Ok(Content::Ply)
    } else if off::is_keyword(first) && (!is_binary(prefix) || scanner.word().eq_ignore_ascii_case(b"binary"))
    {
        Ok(Content::Off)
    } else if !is_binary(prefix) {
        detect_text(text, first)
    } else if starts_with(first, b"solid")
        && prefix.get(HEADER_BYTES..).is_some_and(|body| contains(body, b"vertex"))
    {
        Ok(Content::TextStl)
    } else if has_plausible_records(prefix) {
        Ok(Content::BinaryStl)
    } else {
        Err(ReadError::unsupported("it is binary, and in no mesh format that can be read", EXPORT))
    }
}

/// Whether the start of the file has over one control byte in 50, as binary STL records do. The threshold
/// allows text a stray control byte, such as a zero after a name.
fn is_binary(prefix: &[u8]) -> bool {
    let unpadded = without_padding(prefix);
    let sample = &unpadded[..unpadded.len().min(HEADER_BYTES + 20 * RECORD_BYTES)];
    let is_control = |byte: u8| (byte < 9) | (14..26).contains(&byte) | (28..32).contains(&byte);
    let controls = usize::from(sample.iter().map(|&byte| u16::from(is_control(byte))).sum::<u16>());
    let is_bare_header =
        unpadded.len() < HEADER_BYTES && prefix.len() >= HEADER_BYTES && !unpadded.contains(&b'\n');
    is_bare_header || controls * RECORD_BYTES > sample.len()
}

/// Whether at least 7/8 of the coordinates in the first 20 STL records are 0 or of magnitude 1e-20 to 1e12.
/// Only about 40% of random bit patterns are.
fn has_plausible_records(prefix: &[u8]) -> bool {
    let records = prefix.get(HEADER_BYTES..).unwrap_or_default().chunks(RECORD_BYTES).take(20);
    let coordinates = records
        .flat_map(|record| record.as_chunks().0.iter().skip(3).map(|&bytes| f32::from_le_bytes(bytes)));
    let (total, implausible) = coordinates.fold((0, 0), |(total, implausible), x| {
        (total + 1, implausible + usize::from(x != 0.0 && !(1e-20..1e12).contains(&x.abs())))
    });
    prefix.len() >= HEADER_BYTES && implausible * 8 <= total
}

fn detect_text(text: &[u8], first: &[u8]) -> Result<Content, ReadError> {
    let any_line_starts = |keywords: &[&[u8]]| {
        let first_words =
            text.split(|byte| matches!(byte, b'\n' | b'\r')).map(|line| Scanner::new(line, 0).word());
        first_words.into_iter().any(|word| keywords.iter().any(|keyword| keyword.eq_ignore_ascii_case(word)))
    };
    match first {
        // Programs write an empty OBJ as comments only.
        [] => Ok(Content::Obj),
        _ if starts_with(first, b"solid") || first.eq_ignore_ascii_case(b"facet") => Ok(Content::TextStl),
        [b'{', ..] => Ok(Content::Gltf),
        [b'<', ..] => {
            let known = [
                ("<html", "an HTML page", DOWNLOAD),
                ("<collada", "a COLLADA file", EXPORT),
                ("<amf", "an AMF file", EXPORT),
            ];
            let found = known.into_iter().find(|(tag, ..)| contains(text, tag.as_bytes()));
            Err(found.map_or_else(
                || unsupported_format("an XML or HTML document", EXPORT),
                |(_, what, remedy)| unsupported_format(what, remedy),
            ))
        }
        _ if any_line_starts(&[b"v", b"vt", b"vn", b"f", b"o", b"g", b"mtllib"]) => Ok(Content::Obj),
        _ if any_line_starts(&[b"facet"]) => Ok(Content::TextStl),
        _ if any_line_starts(&[b"newmtl"]) => {
            Err(unsupported_format("an MTL material library", "name the OBJ file that uses it"))
        }
        _ if any_line_starts(&[b"section"]) => Err(unsupported_format("a DXF drawing", TESSELLATE)),
        _ if any_line_starts(&[b"g1", b"g28"]) => {
            Err(unsupported_format("G-code", "use the model that it was sliced from"))
        }
        [b'a'..=b'z', ..] if first.contains(&b'(') => Err(unsupported_format(
            "a recipe or a script",
            "if it is a recipe, run: meshbool eval FILE -o OUT",
        )),
        _ if text.get(72..80).is_some_and(|tag| tag.starts_with(b"S") && tag.ends_with(b"1")) => {
            Err(unsupported_format("an IGES file", TESSELLATE))
        }
        // OFF may leave out its keyword.
        [b'0'..=b'9' | b'-' | b'+' | b'.', ..] => Ok(Content::Off),
        _ => Err(ReadError::unsupported(
            format!("it is text that starts with {}, and in no mesh format that can be read", quoted(first)),
            EXPORT,
        )),
    }
}
