//! Splits an MTL library into statements, with one spelling for blanks and numbers, and locates its textures.

use std::collections::HashMap;
use std::path::Path;

use crate::formats::side_files;
use crate::formats::text::encoding::without_padding;
use crate::formats::text::{Scanner, decode_name, starts_with};
use crate::mesh::attributes::{Material, MtlStatement};

/// Gives their statements to the `undefined` materials that this library defines, and returns their indices.
/// They are removed from `undefined`, so the first definition of a name wins.
pub fn split(
    text: &[u8],
    folder: &Path,
    undefined: &mut HashMap<&[u8], usize>,
    materials: &mut [Material],
    warnings: &mut Vec<String>,
) -> Vec<usize> {
    let mut scanner = Scanner::new(without_padding(text), 0);
    let (mut current, mut defined) = (None, Vec::new());
    while scanner.find_word() {
        let keyword = scanner.word();
        if keyword.eq_ignore_ascii_case(b"newmtl") {
            current = undefined.remove(scanner.name());
            defined.extend(current);
        } else if let Some(index) = current {
            materials[index].mtl.push(statement(keyword, &mut scanner, folder, warnings));
        }
        scanner.next_line();
    }
    defined
}

fn statement(
    keyword: &[u8],
    scanner: &mut Scanner,
    folder: &Path,
    warnings: &mut Vec<String>,
) -> MtlStatement {
    let is_map = starts_with(keyword, b"map_") && !starts_with(keyword, b"map_aat")
        || ["bump", "disp", "decal", "refl", "norm"]
            .iter()
            .any(|map| keyword.eq_ignore_ascii_case(map.as_bytes()));
    let mut words = vec![decode_name(keyword)];
    let mut texture = None;
    if is_map {
        while let Some(option) = take_option(scanner) {
            words.push(option);
        }
        let name = scanner.name();
        if !name.is_empty() {
            texture = side_files::texture(folder, name, warnings);
            words.extend(texture.is_none().then(|| decode_name(name)));
        }
    } else {
        while scanner.has_word() {
            let is_number = scanner.clone().lenient_number().is_finite();
            let word = decode_name(scanner.word());
            words.push(if is_number { word.trim_end_matches(',').replace(',', ".") } else { word });
        }
    }
    MtlStatement { words: words.join(" "), texture }
}

/// Consumes a texture option and its values, such as `-s 2 2`, if one comes next.
fn take_option(scanner: &mut Scanner) -> Option<String> {
    let start = scanner.offset();
    let max_values = match &scanner.clone().word().to_ascii_lowercase()[..] {
        b"-o" | b"-s" | b"-t" => 3,
        b"-mm" => 2,
        b"-blendu" | b"-blendv" | b"-bm" | b"-boost" | b"-cc" | b"-clamp" | b"-colorspace" | b"-imfchan"
        | b"-texres" | b"-type" => 1,
        _ => return None,
    };
    scanner.word();
    scanner.word();
    for _ in 1..max_values {
        if scanner.clone().lenient_number().is_finite() {
            scanner.word();
        }
    }
    Some(decode_name(scanner.since(start).trim_ascii()))
}
