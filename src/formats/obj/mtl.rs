//! MTL files. Colour and textures are understood; every other statement is carried along as it stands.

use std::collections::{HashMap, HashSet};
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use crate::formats::text::encoding::{Wide, without_padding};
use crate::formats::text::{Scanner, decode_name, print, quoted, starts_with};
use crate::formats::{ReadError, links, memory};
use crate::limits::MAX_MTL_BYTES;
use crate::mesh::attributes::{Material, MtlStatement};

/// The materials of these `names`. One that no library defines has only its name.
pub fn look_up(
    names: &[&[u8]],
    libraries: &[&[u8]],
    folder: &Path,
    warnings: &mut Vec<String>,
) -> Vec<Material> {
    let mut materials: Vec<_> =
        names.iter().map(|name| Material { name: decode_name(name), ..Material::default() }).collect();
    let mut undefined: HashMap<&[u8], usize> = names.iter().copied().zip(0..).collect();
    let (mut seen, mut all_read) = (HashSet::new(), !libraries.is_empty());
    for name in libraries.iter().flat_map(|line| library_names(line, folder)) {
        if undefined.is_empty() || !seen.insert(name) {
            continue;
        }
        let path = links::locate(folder, name).map_err(|_| "was not found".to_owned());
        match path
            .and_then(|path| Ok((load(&path).map_err(|error| format!("cannot be read: {error}"))?, path)))
        {
            Ok((text, path)) => {
                parse(&text, path.parent().unwrap_or(folder), &mut undefined, &mut materials, warnings)
            }
            Err(why) => {
                warnings.push(format!("the material library {} {why}", quoted(name)));
                all_read = false;
            }
        }
    }
    if let Some(&first) = undefined.values().min().filter(|_| all_read) {
        let (count, first) = (undefined.len(), quoted(names[first]));
        warnings
            .push(format!("its material libraries lack {count} of its materials, the first of them {first}"));
    }
    materials
}

/// A `mtllib` line is a list of names, or one name with blanks in it.
fn library_names<'a>(line: &'a [u8], folder: &Path) -> Vec<&'a [u8]> {
    let words: Vec<_> = line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty()).collect();
    let is_list = words.iter().all(|word| word.contains(&b'.')) && links::locate(folder, line).is_err();
    if is_list { words } else { vec![line] }
}

fn load(path: &Path) -> Result<Vec<u8>, ReadError> {
    let file = File::open(path)?;
    let length = file.metadata()?.len();
    if length > MAX_MTL_BYTES {
        return Err(ReadError::past_limit(MAX_MTL_BYTES >> 20, "MiB").remedy("remove the unused materials"));
    }
    let bytes = memory::read_all(file.take(length))?;
    Wide::detect(&bytes).map(|wide| wide.to_utf8(&bytes)).unwrap_or(Ok(bytes))
}

/// Fills in the `materials` that are `undefined` so far; the first definition of a name holds.
fn parse(
    text: &[u8],
    folder: &Path,
    undefined: &mut HashMap<&[u8], usize>,
    materials: &mut [Material],
    warnings: &mut Vec<String>,
) {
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
    defined.into_iter().for_each(|index| understand(&mut materials[index]));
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
            texture = links::texture(folder, name, warnings);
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

/// An option of a texture with its values, such as `-s 2 2`.
fn take_option(scanner: &mut Scanner) -> Option<String> {
    let start = scanner.offset();
    let most_values = match &scanner.clone().word().to_ascii_lowercase()[..] {
        b"-o" | b"-s" | b"-t" => 3,
        b"-mm" => 2,
        b"-blendu" | b"-blendv" | b"-bm" | b"-boost" | b"-cc" | b"-clamp" | b"-colorspace" | b"-imfchan"
        | b"-texres" | b"-type" => 1,
        _ => return None,
    };
    scanner.word();
    scanner.word();
    for _ in 1..most_values {
        if scanner.clone().lenient_number().is_finite() {
            scanner.word();
        }
    }
    Some(decode_name(scanner.since(start).trim_ascii()))
}

fn keyword_is(statement: &MtlStatement, keyword: &str) -> bool {
    statement.words.split(' ').next().is_some_and(|first| first.eq_ignore_ascii_case(keyword))
}

/// Lifts the colour and the texture out of the statements, for the other formats to use.
fn understand(material: &mut Material) {
    // tobj gives up on a whole library at one line that it does not expect, so it gets a line at a time.
    let parsed = |keyword: &str, statement: &MtlStatement| {
        let values: Vec<_> = statement.words.split(' ').skip(1).collect();
        // One value stands for all three channels.
        let values = if values.len() == 1 { values.repeat(3) } else { values };
        let text = format!("newmtl _\n{keyword} {}", values.join(" "));
        tobj::load_mtl_buf(&mut text.as_bytes()).ok()?.0.pop()
    };
    let last = |keyword| material.mtl.iter().rfind(|statement| keyword_is(statement, keyword));
    let diffuse = last("Kd")
        .and_then(|line| parsed("Kd", line)?.diffuse)
        .filter(|rgb| rgb.iter().all(|x| x.is_finite()));
    let fraction =
        |keyword| last(keyword).and_then(|line| parsed("d", line)?.dissolve).filter(|x| x.is_finite());
    // Some programs write `Tr 1` for opaque, and none means an invisible material by it.
    let alpha = fraction("d").or(fraction("Tr").filter(|&clear| clear < 1.0).map(|clear| 1.0 - clear));
    material.texture = last("map_Kd").and_then(|statement| statement.texture.clone());
    if diffuse.is_some() || alpha.is_some_and(|alpha| alpha < 1.0) {
        let [red, green, blue] = diffuse.unwrap_or([1.0; 3]);
        material.colour = Some([red, green, blue, alpha.unwrap_or(1.0)].map(|x| x.clamp(0.0, 1.0)));
        material.mtl.retain(|statement| !keyword_is(statement, "Kd") && !keyword_is(statement, "d"));
    }
    material
        .mtl
        .retain(|statement| statement.texture.is_none() || !statement.words.eq_ignore_ascii_case("map_Kd"));
}

/// The text of the library that goes with the OBJ file at `output`. Embedded textures join the `side_files`.
pub fn write(
    materials: &[(String, &Material)],
    output: &Path,
    side_files: &mut Vec<(PathBuf, Vec<u8>)>,
) -> Vec<u8> {
    let mut text = b"# written by meshbool\n".to_vec();
    for (name, material) in materials {
        text.extend(format!("\nnewmtl {name}\n").bytes());
        if let Some(colour) = material.colour {
            print::statement(&mut text, "Kd", &colour[..3]);
            print::statement(&mut text, "d", &colour[3..]);
        }
        let has_own_map = material.mtl.iter().any(|statement| keyword_is(statement, "map_Kd"));
        let map = material.texture.as_ref().filter(|_| !has_own_map).map(|texture| ("map_Kd", Some(texture)));
        for (words, texture) in
            material.mtl.iter().map(|statement| (&*statement.words, statement.texture.as_ref())).chain(map)
        {
            text.extend(print::name(words).bytes());
            if let Some(texture) = texture {
                text.push(b' ');
                text.extend(links::texture_name(texture, output, side_files));
            }
            text.push(b'\n');
        }
    }
    text
}
