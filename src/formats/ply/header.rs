//! Normalises the lines of a PLY header, and parses them with ply-rs.

use ply_rs::parser::{Parser, Reader};
use ply_rs::ply::{DefaultElement, ElementDef, Encoding};

use crate::formats::ReadError;
use crate::formats::text::{Scanner, quoted};

pub struct Header<'a> {
    pub encoding: Encoding,
    /// The element definitions, with all names in lower case.
    pub elements: Vec<ElementDef>,
    /// The file names from MeshLab's `comment TextureFile` lines.
    pub textures: Vec<&'a [u8]>,
    /// The offset of the first row.
    pub end: usize,
}

/// This limit bounds the parser's memory, and is far above the needs of real files.
const MAX_DECLARATIONS: usize = 10_000;

pub fn read(bytes: &[u8]) -> Result<Header<'_>, ReadError> {
    let mut scanner = Scanner::new(bytes, 0);
    let (mut normalised, mut starts, mut textures) = (String::new(), Vec::new(), Vec::new());
    let mut ends_in_lone_return = false;
    loop {
        if !scanner.find_word() {
            return Err(ReadError::truncated("within its header, before \"end_header\"").at(scanner.place()));
        } else if starts.len() == MAX_DECLARATIONS {
            return Err(ReadError::past_limit(MAX_DECLARATIONS, "declarations in a PLY header")
                .remedy("export it again"));
        }
        let start = scanner.offset();
        let keyword = normalise_word(scanner.word());
        match &*keyword {
            "ply" | "format" | "element" | "property" | "end_header" => starts.push(start),
            // Old exporters wrap their comments, or leave out the keyword.
            _ if keyword.starts_with(|first: char| first.is_ascii_alphabetic()) => {
                if keyword == "comment" && scanner.word().eq_ignore_ascii_case(b"texturefile") {
                    textures.push(scanner.name());
                }
                scanner.next_line();
                continue;
            }
            _ => return Err(scanner.expected_at(start, "a declaration or \"end_header\"")),
        }
        normalised += &keyword;
        if keyword == "end_header" {
            break;
        } else if keyword == "format" {
            normalised += &format!(" {} 1.0", normalise_word(scanner.word()));
        } else {
            for word in std::iter::repeat_with(|| scanner.word()).take_while(|word| !word.is_empty()).take(8)
            {
                normalised += &format!(" {}", normalise_word(word));
            }
        }
        normalised.push('\n');
        scanner.next_line();
        ends_in_lone_return = bytes[scanner.offset() - 1] == b'\r';
    }
    // Binary data may start with any byte, so exactly one line ending is consumed.
    while scanner.take(b" ") || scanner.take(b"\t") {}
    if !(scanner.take(b"\r") && ends_in_lone_return) {
        scanner.take(b"\n");
    }
    let parsed = Parser::<DefaultElement>::new()
        .read_header(&mut Reader::new(normalised.as_bytes()))
        .map_err(|error| {
            let start = starts[error.line().unwrap_or(1).clamp(1, starts.len()) - 1];
            let line = quoted(Scanner::new(&bytes[start..], 0).name());
            ReadError::malformed(format!("{line} is not a valid declaration here"))
                .at(scanner.place_of(start))
        })?;
    let elements: Vec<_> = parsed.elements.into_values().collect();
    let declared =
        normalised.lines().filter(|line| line.starts_with("element") || line.starts_with("property")).count();
    if declared != elements.iter().map(|element| 1 + element.properties.len()).sum::<usize>() {
        return Err(ReadError::malformed("its header declares an element or a property twice"));
    }
    Ok(Header { encoding: parsed.encoding, elements, textures, end: scanner.offset() })
}

/// Converts a word to lower case, and writes bytes that ply-rs refuses in a name as hexadecimal.
fn normalise_word(word: &[u8]) -> String {
    let letter = |&byte: &u8| match byte {
        _ if byte.is_ascii_alphanumeric() || byte == b'_' => {
            char::from(byte.to_ascii_lowercase()).to_string()
        }
        _ => format!("_{byte:x}"),
    };
    word.iter().take(200).map(letter).collect()
}
