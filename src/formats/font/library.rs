//! Finds a font by a name such as `Liberation Sans:style=Bold`, as fontconfig does for OpenSCAD.
//!
//! The aliases in fontconfig's files say what stands in for a family that is not installed. Its other rules are not applied.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use fontconfig_parser::{Alias, FontConfig};
use fontdb::{Database, FaceInfo, Source, Style};
use skrifa::string::StringId;
use skrifa::{FontRef, MetadataProvider};

use super::Font;
use crate::formats::{ReadError, ReadErrorKind, text};

/// OpenSCAD's default font.
const DEFAULT_FAMILY: &str = "Liberation Sans";

/// The families that stand for a kind of font.
const GENERIC: [&str; 3] = ["sans-serif", "serif", "monospace"];

/// What to try where there are no aliases, before any font will do.
const LAST_RESORTS: [&str; 4] = ["DejaVu Sans", DEFAULT_FAMILY, "Arial", "Helvetica"];

/// The style that a name asks for after its family.
struct Wanted {
    /// The name of the style, as in `:style=Bold`. If no face has it, the weight and the slant decide.
    name: Option<String>,
    weight: u16,
    is_slanted: bool,
}

impl Wanted {
    fn of(properties: &str) -> Self {
        let mut wanted = Self { name: None, weight: 400, is_slanted: false };
        for property in properties.split(':').map(key) {
            let (name, values) = property.split_once('=').unwrap_or(("", &property));
            match (name, values.split(',').next().unwrap_or_default()) {
                (_, "" | "regular" | "normal" | "book" | "roman") => {}
                ("style", style) => wanted.name = Some(style.into()),
                ("" | "slant", "italic" | "oblique") => wanted.is_slanted = true,
                ("" | "weight", "thin") => wanted.weight = 100,
                ("" | "weight", "light") => wanted.weight = 300,
                ("" | "weight", "medium") => wanted.weight = 500,
                ("" | "weight", "semibold" | "demibold") => wanted.weight = 600,
                ("" | "weight", "bold") => wanted.weight = 700,
                ("" | "weight", "black" | "heavy") => wanted.weight = 900,
                // fontconfig ignores what it does not know. No style has this name, so there will be a warning.
                ("", _) => wanted.name = Some(format!(":{property}")),
                _ => {}
            }
        }
        wanted
    }
}

pub struct Library {
    /// The fonts that were given come first.
    faces: Database,
    aliases: Vec<Alias>,
}

/// Names are compared without case and spaces.
fn key(name: &str) -> String {
    name.chars().filter(|letter| !letter.is_whitespace()).flat_map(char::to_lowercase).collect()
}

/// Whether the name of a font is that of a file.
pub fn is_font_file(name: &str) -> bool {
    [".ttf", ".otf", ".ttc", ".otc"].iter().any(|extension| key(name).ends_with(extension))
}

/// The first face of a file.
pub fn read_font(path: &Path) -> Result<Font, ReadError> {
    let mut faces = Database::new();
    load_file(&mut faces, path)?;
    Ok(best(&faces, faces.faces().take(1), &Wanted::of(""))?.0)
}

impl Library {
    /// Reads the names of the fonts in the `given` files and folders, in `OPENSCAD_FONT_PATH`, and in the system.
    pub fn new(given: &[PathBuf]) -> Result<Self, (PathBuf, ReadError)> {
        let mut faces = Database::new();
        for path in given {
            match path.is_dir() {
                true => faces.load_fonts_dir(path),
                false => load_file(&mut faces, path).map_err(|error| (path.clone(), error))?,
            }
        }
        let folders = std::env::var_os("OPENSCAD_FONT_PATH").filter(|folders| !folders.is_empty());
        folders.iter().flat_map(std::env::split_paths).for_each(|folder| faces.load_fonts_dir(folder));
        faces.load_system_fonts();
        let mut config = FontConfig::default();
        let file = std::env::var_os("FONTCONFIG_FILE").unwrap_or_else(|| "/etc/fonts/fonts.conf".into());
        // A system without fontconfig has no aliases.
        _ = config.merge_config(Path::new(&file));
        Ok(Self { faces, aliases: config.aliases })
    }

    /// The font for a name, and a warning if it is not the one that was asked for.
    pub fn find(&self, name: &str) -> Result<(Font, Option<String>), (PathBuf, ReadError)> {
        let name = if name.trim().is_empty() { DEFAULT_FAMILY } else { name };
        let (families, properties) = name.split_once(':').unwrap_or((name, ""));
        let asked: Vec<String> = families.split(',').map(|family| key(&family.replace('\\', ""))).collect();
        let style = Wanted::of(properties);

        let in_family = |family: &str| {
            let family = key(family);
            self.faces.faces().filter(move |face| face.families.iter().any(|(own, _)| key(own) == family))
        };
        let candidates = self.with_aliases(asked.clone());
        let family = candidates
            .iter()
            .map(String::as_str)
            .chain(LAST_RESORTS)
            .find(|own| in_family(own).next().is_some());
        let found = match family {
            Some(family) => best(&self.faces, in_family(family), &style),
            None => best(&self.faces, self.faces.faces(), &style),
        };
        let (font, has_style) = found.map_err(|error| (name.into(), error))?;
        let is_generic = |own: &String| GENERIC.contains(&generic_name(own)) || own.is_empty();
        let has_family =
            family.is_some_and(|family| asked.contains(&key(family))) || asked.iter().any(is_generic);
        let warning = format!("the font {name:?} is not installed, so {:?} is used", font.name);
        Ok((font, (!has_family || !has_style).then_some(warning)))
    }

    /// The families in the order in which to try them. Each alias edits the list in turn.
    fn with_aliases(&self, asked: Vec<String>) -> Vec<String> {
        // For fontconfig, a hyphen ends the family and starts a size.
        let without_size =
            |family: &String| generic_name(family.split('-').next().unwrap_or_default()).into();
        let mut families: Vec<String> = asked.iter().map(without_size).collect();
        for Alias { alias, prefer, accept, default } in &self.aliases {
            // The rule that makes an unknown family sans-serif goes after those that classify the known ones.
            if alias == GENERIC[0] && !families.iter().any(|family| GENERIC.contains(&&family[..])) {
                families.push(GENERIC[0].into());
            }
            if let Some(at) = families.iter().position(|family| *family == key(alias)) {
                families.splice(at + 1..at + 1, accept.iter().map(|family| key(family)));
                families.splice(at..at, prefer.iter().map(|family| key(family)));
                families.extend(default.iter().map(|family| key(family)));
            }
        }
        asked.into_iter().chain(families).collect()
    }
}

fn generic_name(family: &str) -> &str {
    match family {
        "sans" | "sansserif" => GENERIC[0],
        "mono" => GENERIC[2],
        other => other,
    }
}

fn load_file(faces: &mut Database, path: &Path) -> Result<(), ReadError> {
    let loaded = faces.load_font_source(Source::Binary(Arc::new(text::read_file(path)?)));
    let error =
        || ReadError::unsupported("it is no TrueType or OpenType font", "name a .ttf, .otf or .ttc file");
    (!loaded.is_empty()).then_some(()).ok_or_else(error)
}

/// The face of this style, or else the nearest in slant, weight and width. Also returns whether it has the style.
fn best<'a>(
    faces: &Database,
    among: impl Iterator<Item = &'a FaceInfo>,
    style: &Wanted,
) -> Result<(Font, bool), ReadError> {
    let rank = |face: &'a FaceInfo| {
        let names = faces.with_face_data(face.id, style_names).unwrap_or_default();
        let misfit =
            ((face.style != Style::Normal) != style.is_slanted, face.weight.0.abs_diff(style.weight));
        let has_style = match &style.name {
            Some(wanted) => names.iter().any(|name| key(name) == *wanted),
            None => misfit == (false, 0) || (style.weight, style.is_slanted) == (400, false),
        };
        let width = face.stretch.to_number().abs_diff(5);
        let family = face.families.first().map_or("", |(family, _)| family);
        let name = format!("{family}:style={}", names.first().map_or("Regular", String::as_str));
        ((!has_style, misfit, width, matches!(face.source, Source::File(_)), name), face)
    };
    let Some(((lacks_style, .., name), face)) = among.map(rank).min_by(|a, b| a.0.cmp(&b.0)) else {
        return Err(ReadError::new(ReadErrorKind::Unsupported, "no font is installed").remedy(
            "install the Liberation fonts (on Debian: apt-get install fonts-liberation), or name a file: font = \"a.ttf\"",
        ));
    };
    let bytes = faces.with_face_data(face.id, |bytes, _| bytes.to_vec());
    let bytes = bytes.ok_or_else(|| ReadError::malformed(format!("the file of {name:?} cannot be read")))?;
    Ok((Font { name, bytes: Arc::new(bytes), index: face.index }, !lacks_style))
}

/// The names of a face's style, with the English typographic one first.
fn style_names(bytes: &[u8], index: u32) -> Vec<String> {
    let Ok(font) = FontRef::from_index(bytes, index) else { return Vec::new() };
    let ids = [StringId::TYPOGRAPHIC_SUBFAMILY_NAME, StringId::SUBFAMILY_NAME];
    let english = ids.into_iter().filter_map(|id| font.localized_strings(id).english_or_first());
    english
        .chain(ids.into_iter().flat_map(|id| font.localized_strings(id)))
        .map(|name| name.to_string())
        .collect()
}
