//! The arguments of the nodes whose shape comes from a file or a font.

use std::path::PathBuf;

use super::RecipeError;
use super::arguments::{Arguments, Parsed};
use super::node::Resolution;
use super::syntax::Value;
#[cfg(feature = "fonts")]
use super::text::{Alignment, Text};
use crate::formats::DrawingFormat;
use crate::formats::drawing::Selection;
#[cfg(feature = "fonts")]
use crate::formats::font::Writing;

/// A shape that is still to be read. Paths are as they were written.
pub enum Request {
    Mesh {
        file: PathBuf,
        centred: bool,
    },
    Drawing {
        file: PathBuf,
        format: DrawingFormat,
        selection: Selection,
        resolution: Resolution,
    },
    Surface {
        file: PathBuf,
        centred: bool,
        invert: bool,
    },
    #[cfg(feature = "fonts")]
    Text(Text),
    /// The file name is empty, as it is in a design where a file is optional.
    Nothing,
}

/// `None` for an empty name.
fn path(arguments: &Arguments) -> Parsed<Option<PathBuf>> {
    let (name, offset) = (arguments.statement.name, arguments.statement.offset);
    let missing = || arguments.locate(RecipeError::malformed(format!("`{name}` needs a file")), offset);
    let file = arguments.read("file", Arguments::string)?.ok_or_else(missing)?;
    Ok((!file.is_empty()).then(|| file.into()))
}

pub fn import(arguments: &mut Arguments, resolution: Resolution) -> Parsed<Request> {
    arguments
        .bind(&["file", "layer", "convexity", "origin", "scale"], &["center", "dpi", "id", "timestamp"])?;
    file(arguments, resolution, arguments.flag("center")?)
}

/// The mesh or the drawing that `file` names. OpenSCAD exports the parameters for drawings with a mesh too, where they are
/// ignored.
pub fn file(arguments: &Arguments, resolution: Resolution, centred: bool) -> Parsed<Request> {
    let Some(file) = path(arguments)? else { return Ok(Request::Nothing) };
    let Some(format) = DrawingFormat::from_path(&file) else { return Ok(Request::Mesh { file, centred }) };
    let positive = |arguments: &Arguments, value: &Value| match arguments.number(value)? {
        number if number > 0.0 && number.is_finite() => Ok(number),
        _ => Err(arguments.type_error(value, "a number above 0")),
    };
    let origin = arguments.read("origin", |arguments, origin| arguments.vector(origin, 2, [0.0; 2]))?;
    let selection = Selection {
        layer: arguments.string_or_empty("layer")?,
        id: arguments.string_or_empty("id")?,
        origin: origin.unwrap_or_default(),
        // The `scale` of a linear_extrude is a pair, whose first also applies to its drawing.
        scale: arguments.factors::<2>("scale", 2)?[0],
        centred,
        dpi: arguments.read("dpi", positive)?.unwrap_or(72.0),
    };
    Ok(Request::Drawing { file, format, selection, resolution })
}

pub fn surface(arguments: &mut Arguments) -> Parsed<Request> {
    arguments.bind(&["file", "center", "convexity"], &["invert", "timestamp"])?;
    let Some(file) = path(arguments)? else { return Ok(Request::Nothing) };
    Ok(Request::Surface { file, centred: arguments.flag("center")?, invert: arguments.flag("invert")? })
}

#[cfg(not(feature = "fonts"))]
pub fn text(_: &mut Arguments, _: Resolution) -> Parsed<Request> {
    Err(RecipeError::unsupported("in this build, text").remedy("turn on the Cargo feature `fonts`"))
}

#[cfg(feature = "fonts")]
pub fn text(arguments: &mut Arguments, resolution: Resolution) -> Parsed<Request> {
    arguments.bind(
        &["text", "size", "font"],
        &["direction", "language", "script", "halign", "valign", "spacing"],
    )?;
    let content = match arguments.get("text") {
        Some(&Value { literal: super::syntax::Literal::Number(number, _), .. }) => number.to_string(),
        _ => arguments.string_or_empty("text")?,
    };
    // OpenSCAD exports a word that it does not know as it is, and goes on with the default.
    let mut warnings = Vec::new();
    let mut choose = |name: &str, words: &[&str]| {
        let word = arguments.string_or_empty(name)?;
        let position = words.iter().position(|own| *own == word);
        if position.is_none() && !["", "default"].contains(&&word[..]) {
            warnings.push(format!("ignored {name} = {word:?}, which is none of {}", words.join(", ")));
        }
        Ok::<_, RecipeError>(position)
    };
    let horizontal = choose("halign", &["left", "center", "right"])?;
    let vertical = choose("valign", &["bottom", "center", "top", "baseline"])?;
    let directions = ["ltr", "rtl", "ttb", "btt"];
    let direction = choose("direction", &directions)?.and_then(|at| directions[at].parse().ok());
    let alignment =
        |at: Option<usize>| [Alignment::Start, Alignment::Middle, Alignment::End].get(at?).copied();
    Ok(Request::Text(Text {
        content,
        font: arguments.string_or_empty("font")?,
        size: arguments.read("size", Arguments::geometric_number)?.unwrap_or(10.0),
        spacing: arguments.read("spacing", Arguments::number)?.unwrap_or(1.0),
        horizontal: alignment(horizontal).unwrap_or(Alignment::Start),
        vertical: alignment(vertical),
        writing: Writing {
            direction,
            script: arguments.string_or_empty("script")?.parse().ok(),
            language: arguments.string_or_empty("language")?.parse().ok(),
        },
        resolution,
        warnings,
    }))
}
