//! Writes an MTL library.

use std::path::{Path, PathBuf};

use super::keyword_is;
use crate::formats::side_files;
use crate::formats::text::print;
use crate::mesh::attributes::Material;

/// The text of the library for the OBJ file at `output`. Embedded textures are added to `side_files`.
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
                text.extend(side_files::texture_name(texture, output, side_files));
            }
            text.push(b'\n');
        }
    }
    text
}
