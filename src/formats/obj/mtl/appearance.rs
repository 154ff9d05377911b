//! Parses the colours, opacities and colour textures of an MTL library with tobj, in one call.
//!
//! tobj knows one spelling of each keyword, refuses a whole library at its first bad number, and panics at a
//! colour of fewer than three numbers. It is therefore given a normalised library.

use std::collections::HashMap;

use super::keyword_is;
use crate::formats::ReadError;
use crate::mesh::attributes::{Material, MtlStatement, Texture};

/// Sets the colour and texture of the materials at the indices `defined`, from their statements.
pub fn parse(defined: &[usize], materials: &mut [Material]) -> Result<(), ReadError> {
    let mut library = NormalisedLibrary::default();
    defined.iter().for_each(|&index| library.add(&materials[index]));
    let (parsed, _) = tobj::load_mtl_buf(&mut library.text.as_bytes())
        .map_err(|error| ReadError::malformed(error.to_string()))?;
    debug_assert_eq!(parsed.len(), defined.len());
    for (&index, parsed) in defined.iter().zip(parsed) {
        let material = &mut materials[index];
        material.colour = colour(&parsed);
        material.texture = parsed.diffuse_texture.and_then(|name| library.textures.get(&name).cloned()?);
        // The writer makes these statements again from the colour and the texture.
        let has_colour = material.colour.is_some();
        material.mtl.retain(|statement| {
            let is_colour = has_colour && (keyword_is(statement, "Kd") || keyword_is(statement, "d"));
            let is_plain_map = statement.texture.is_some() && statement.words.eq_ignore_ascii_case("map_Kd");
            !is_colour && !is_plain_map
        });
    }
    Ok(())
}

/// The RGBA colour, unless the material is opaque and has no valid `Kd`.
fn colour(material: &tobj::Material) -> Option<[f64; 4]> {
    let diffuse = material.diffuse.filter(|rgb| rgb.iter().all(|x| x.is_finite()));
    let transparency = material.unknown_param.get("Tr").and_then(|number| number.parse::<f64>().ok());
    // Some programs write `Tr 1` for opaque, and no program means an invisible material by it.
    let from_transparency = transparency.filter(|&x| x.is_finite() && x < 1.0).map(|x| 1.0 - x);
    let alpha = material.dissolve.filter(|x| x.is_finite()).or(from_transparency).unwrap_or(1.0);
    let [red, green, blue] = diffuse.or((alpha < 1.0).then_some([1.0; 3]))?;
    Some([red, green, blue, alpha].map(|x| x.clamp(0.0, 1.0)))
}

#[derive(Default)]
struct NormalisedLibrary {
    text: String,
    /// The texture for each file name in `text`. A URL, or a map without a file name, has none.
    textures: HashMap<String, Option<Texture>>,
}

impl NormalisedLibrary {
    /// Names are written in Rust's escaped form, which is UTF-8, one line long and never empty.
    fn add(&mut self, material: &Material) {
        self.text += &format!("newmtl {:?}\n", material.name);
        for statement in &material.mtl {
            if keyword_is(statement, "map_Kd") {
                let name = match &statement.texture {
                    Some(Texture::File(path)) => format!("{path:?}"),
                    _ => "none".to_owned(),
                };
                self.text += &format!("map_Kd {name}\n");
                self.textures.insert(name, statement.texture.clone());
            }
            for (keyword, count) in [("Kd", 3), ("d", 1), ("Tr", 1)] {
                if keyword_is(statement, keyword) {
                    self.text += &format!("{keyword} {}\n", numbers(statement)[..count].join(" "));
                }
            }
        }
    }
}

/// The first three numbers of a statement. A lone number is repeated, and a missing or bad one becomes NaN.
fn numbers(statement: &MtlStatement) -> [&str; 3] {
    let words: Vec<_> = statement.words.split_whitespace().skip(1).take(3).collect();
    [0, 1, 2].map(|at| {
        let word = words.get(if words.len() == 1 { 0 } else { at }).copied();
        word.filter(|word| word.parse::<f64>().is_ok()).unwrap_or("NaN")
    })
}
