//! Finds and loads the MTL libraries that an OBJ file names.

use std::collections::{HashMap, HashSet};
use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::{appearance, statements};
use crate::formats::limits::MAX_MTL_BYTES;
use crate::formats::text::encoding::WideEncoding;
use crate::formats::text::{decode_name, quoted};
use crate::formats::{ReadError, ReadErrorKind, memory, side_files};
use crate::mesh::attributes::Material;

/// The materials with these `names`. A material that no library defines has only its name. A library that is
/// missing or unreadable is a warning, and one that is too large is an error.
pub fn look_up(
    names: &[&[u8]],
    libraries: &[&[u8]],
    folder: &Path,
    warnings: &mut Vec<String>,
) -> Result<Vec<Material>, ReadError> {
    let mut materials: Vec<_> =
        names.iter().map(|name| Material { name: decode_name(name), ..Material::default() }).collect();
    let mut undefined: HashMap<&[u8], usize> = names.iter().copied().zip(0..).collect();
    let (mut seen, mut all_read) = (HashSet::new(), !libraries.is_empty());
    for name in libraries.iter().flat_map(|line| library_names(line, folder)) {
        if undefined.is_empty() || !seen.insert(name) {
            continue;
        }
        let mut read = |path: &Path| {
            let folder = path.parent().unwrap_or(folder);
            let defined = statements::split(&load(path)?, folder, &mut undefined, &mut materials, warnings);
            appearance::parse(&defined, &mut materials)
        };
        let why = match side_files::locate(folder, name).map(|path| read(&path)) {
            Ok(Ok(())) => continue,
            Ok(Err(error)) if error.kind() == ReadErrorKind::TooLarge => {
                let cause = format!("the material library {}: {error}", quoted(name));
                return Err(ReadError::new(error.kind(), cause.lines().next().unwrap_or_default())
                    .remedy("remove its unused materials, or add --no-attributes to read the shape alone"));
            }
            Ok(Err(error)) => format!("cannot be read: {error}"),
            Err(_) => "was not found".to_owned(),
        };
        warnings.push(format!("the material library {} {why}", quoted(name)));
        all_read = false;
    }
    if let Some(&first) = undefined.values().min().filter(|_| all_read) {
        let (count, first) = (undefined.len(), quoted(names[first]));
        warnings
            .push(format!("its material libraries lack {count} of its materials, the first of them {first}"));
    }
    Ok(materials)
}

/// A `mtllib` line is a list of names, or one name with blanks in it.
fn library_names<'a>(line: &'a [u8], folder: &Path) -> Vec<&'a [u8]> {
    let words: Vec<_> = line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty()).collect();
    let is_list = words.iter().all(|word| word.contains(&b'.')) && side_files::locate(folder, line).is_err();
    if is_list { words } else { vec![line] }
}

fn load(path: &Path) -> Result<Vec<u8>, ReadError> {
    let file = File::open(path)?;
    let length = file.metadata()?.len();
    if length > MAX_MTL_BYTES {
        return Err(ReadError::past_limit(MAX_MTL_BYTES >> 20, "MiB"));
    }
    let bytes = memory::read_all(file.take(length))?;
    WideEncoding::detect(&bytes).map(|wide| wide.to_utf8(&bytes)).unwrap_or(Ok(bytes))
}
