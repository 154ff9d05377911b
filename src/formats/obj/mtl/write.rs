//! Writes an MTL library, and chooses paths for it and its textures that replace nothing of the user's.

use std::collections::{BTreeSet, HashSet};
use std::path::{Path, PathBuf};

use super::keyword_is;
use crate::formats::Written;
use crate::formats::limits::MAX_MTL_BYTES;
use crate::formats::side_files::{self, SidePath};
use crate::formats::text::print;
use crate::mesh::attributes::{Material, Texture};

/// The first line of every library that any release has written.
const SIGNATURE: &[u8] = b"# written by meshbool";

/// Adds the library for the OBJ file at `output` and its embedded textures to the side files, and returns the
/// library's path.
pub fn write(materials: &[(String, &Material)], output: &Path, written: &mut Written) -> PathBuf {
    let is_ours = |path: &Path| {
        side_files::read_start(path, SIGNATURE.len() as u64).is_some_and(|start| start == SIGNATURE)
    };
    let library = SidePath::choose(output, "", "mtl", |path| !path.exists() || is_ours(path));
    written.warnings.extend(library.warning("material library", "was not written by meshbool"));
    let old = side_files::read_start(&library.path, MAX_MTL_BYTES).unwrap_or_default();
    let mut text = [SIGNATURE, b"\n"].concat();
    for record in extract_textures(materials, output, &old, written) {
        text.extend(record);
        text.push(b'\n');
    }
    for (name, material) in materials {
        text.extend(format!("\nnewmtl {name}\n").bytes());
        if let Some(colour) = material.colour {
            print::statement(&mut text, "Kd", &colour[..3]);
            print::statement(&mut text, "d", &colour[3..]);
        }
        for (words, texture) in statements(material) {
            text.extend(print::name(words).bytes());
            if let Some(texture) = texture {
                text.push(b' ');
                text.extend(side_files::texture_name(texture, output, &mut written.side_files));
            }
            text.push(b'\n');
        }
    }
    written.side_files.push((library.path.clone(), text));
    library.path
}

/// The words and the texture of each statement that follows a material's colour.
fn statements(material: &Material) -> impl Iterator<Item = (&str, Option<&Texture>)> {
    let has_own_map = material.mtl.iter().any(|statement| keyword_is(statement, "map_Kd"));
    let map = material.texture.as_ref().filter(|_| !has_own_map).map(|texture| ("map_Kd", Some(texture)));
    material.mtl.iter().map(|statement| (&*statement.words, statement.texture.as_ref())).chain(map)
}

/// Adds the embedded textures to the side files, and returns the [`record`] of each extracted file that the
/// materials use. Only a file that the `old` library records may be replaced with other content.
fn extract_textures(
    materials: &[(String, &Material)],
    output: &Path,
    old: &[u8],
    written: &mut Written,
) -> BTreeSet<Vec<u8>> {
    let lines = old.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii_end);
    let old_records: Vec<_> = lines.filter(|line| line.starts_with(RECORD.as_bytes())).collect();
    let old_record = |path: &Path| {
        let name = side_files::relative_name(output, path);
        old_records.iter().find(|line| line.ends_with(&name))?;
        Some(record(&name, &side_files::read_start(path, u64::MAX)?))
            .filter(|line| old_records.contains(&&line[..]))
    };
    let (mut files, mut images) = (HashSet::new(), Vec::new());
    for texture in
        materials.iter().flat_map(|(_, material)| statements(material)).filter_map(|(_, texture)| texture)
    {
        match texture {
            Texture::File(path) => drop(files.insert(side_files::resolved(path))),
            Texture::Embedded(image) if images.contains(&&image[..]) => {}
            Texture::Embedded(image) => images.push(&image[..]),
        }
    }
    let mut records: BTreeSet<_> = files.iter().filter_map(|path| old_record(path)).collect();
    for (number, image) in (1..).zip(images) {
        // An extracted file that is also an input's texture is still needed.
        let is_replaceable = |path: &Path| {
            !files.contains(&side_files::resolved(path)) && (!path.exists() || old_record(path).is_some())
        };
        let may_write = |path: &Path| {
            is_replaceable(path) || (path.exists() && side_files::is_absent_or_equal(path, image))
        };
        let chosen = side_files::texture_path(output, number, image, may_write);
        written.warnings.extend(chosen.warning("texture", "is another image"));
        // A user's file with equal content is shared, and remains the user's.
        if is_replaceable(&chosen.path) {
            records.insert(record(&side_files::relative_name(output, &chosen.path), image));
        }
        written.side_files.push((chosen.path, image.to_vec()));
    }
    records
}

const RECORD: &str = "# extracted texture";

/// The comment that marks a file as extracted. A `map_Kd` cannot, since it may name a user's file. The checksum
/// protects a file that was edited since.
fn record(name: &[u8], image: &[u8]) -> Vec<u8> {
    let mut checksum = flate2::Crc::new();
    checksum.update(image);
    [format!("{RECORD}, CRC-32 {:08x}: ", checksum.sum()).as_bytes(), name].concat()
}
