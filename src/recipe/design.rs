//! Has the installed OpenSCAD flatten a design into a recipe.

use std::io;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use super::RecipeError;

/// A `.scad` design, as OpenSCAD has flattened it.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct FlatDesign {
    /// The text for [`Recipe::parse`](super::Recipe::parse). Its paths are relative to the design's folder.
    pub text: String,
    /// The fonts that the design loads with `use`, for [`ReadOptions::fonts`](crate::ReadOptions::fonts).
    pub fonts: Vec<PathBuf>,
    /// OpenSCAD's warnings, and one for each definition that the design does not use.
    pub warnings: Vec<String>,
    /// OpenSCAD's other messages, such as those of `echo`.
    pub notes: Vec<String>,
}

/// Runs the `openscad` on the `PATH`, which evaluates the variables, loops and modules of a design.
///
/// Each of the `definitions` sets a variable, as in `width=20` or `label="A1"`.
pub fn flatten_design(design: &Path, definitions: &[String]) -> Result<FlatDesign, RecipeError> {
    let mut command = Command::new("openscad");
    command.args(["--export-format", "csg", "-o", "-"]).stdin(Stdio::null());
    definitions.iter().for_each(|definition| _ = command.arg("-D").arg(definition));
    // An absolute path cannot be taken for an option.
    let output =
        std::path::absolute(design).and_then(|path| command.arg(path).output()).map_err(cannot_run)?;

    let messages = String::from_utf8_lossy(&output.stderr);
    let lines = messages.lines().filter(|line| !line.trim().is_empty());
    // OpenSCAD exits with 0 after a failed assertion.
    if !output.status.success() || lines.clone().any(|line| line.starts_with("ERROR:")) {
        let lines: String = lines.flat_map(|line| ["\n  ", line]).collect();
        let status = if lines.is_empty() { format!(" ({})", output.status) } else { String::new() };
        return Err(RecipeError::malformed(format!("OpenSCAD cannot flatten it{status}{lines}")));
    }
    let not_utf8 =
        |_| RecipeError::malformed("OpenSCAD's export is not UTF-8").remedy("save the design as UTF-8");
    let mut flat =
        FlatDesign { text: String::from_utf8(output.stdout).map_err(not_utf8)?, ..FlatDesign::default() };
    for line in lines {
        match line.strip_prefix("WARNING: ") {
            Some(warning) => flat.warnings.push(format!("OpenSCAD: {warning}")),
            None => flat.notes.push(format!("OpenSCAD: {line}")),
        }
    }
    let sources = Sources::of(design);
    let unused = definitions.iter().filter_map(|own| sources.unused_name(own, definitions));
    flat.warnings.extend(
        unused.map(|name| format!("the design does not use `{name}`, so setting it changes nothing")),
    );
    Ok(FlatDesign { fonts: sources.fonts, ..flat })
}

fn cannot_run(error: io::Error) -> RecipeError {
    if error.kind() != io::ErrorKind::NotFound {
        return RecipeError::needs_openscad(format!("cannot run openscad: {error}"));
    }
    RecipeError::needs_openscad("a design needs OpenSCAD to flatten it, and there is no `openscad` on the PATH").remedy(
        "install it (on Debian: apt-get install openscad; else see openscad.org), or give a .csg file that it has exported",
    )
}

fn is_in_name(letter: char) -> bool {
    letter.is_ascii_alphanumeric() || matches!(letter, '_' | '$')
}

/// What the export leaves out, as read from a design and the files beside it that it includes or uses.
#[derive(Default)]
struct Sources {
    /// The fonts of `use <font.ttf>`.
    fonts: Vec<PathBuf>,
    texts: Vec<String>,
    /// Whether an included file is one of OpenSCAD's libraries, and so was not read.
    is_partial: bool,
}

impl Sources {
    fn of(design: &Path) -> Self {
        let (mut sources, mut files, mut next) = (Self::default(), Vec::from_iter(design.canonicalize()), 0);
        while let Some(file) = files.get(next).cloned() {
            let text = String::from_utf8_lossy(&std::fs::read(&file).unwrap_or_default()).into_owned();
            for (keyword, name) in references(&text) {
                let path = file.with_file_name(name).canonicalize().ok().filter(|path| path.is_file());
                let is_font =
                    [".ttf", ".otf"].iter().any(|extension| name.to_lowercase().ends_with(extension));
                let list = if is_font { &mut sources.fonts } else { &mut files };
                sources.is_partial |= path.is_none() && keyword == "include";
                list.extend(path.filter(|path| !list.contains(path)));
            }
            sources.texts.push(text);
            next += 1;
        }
        sources
    }

    /// OpenSCAD takes a misspelt name without a word, and the design then keeps its default.
    fn unused_name<'a>(&self, definition: &'a str, all: &[String]) -> Option<&'a str> {
        let name = definition.split_once('=')?.0.trim();
        let words = self.texts.iter().chain(all).flat_map(|text| text.split(|letter| !is_in_name(letter)));
        let is_used =
            self.is_partial || name.starts_with('$') || words.filter(|&word| word == name).nth(1).is_some();
        (!is_used).then_some(name)
    }
}

/// Each `include <NAME>` and `use <NAME>`, as its keyword and the name.
fn references(text: &str) -> impl Iterator<Item = (&str, &str)> {
    let code = text.lines().map(|line| line.split("//").next().unwrap_or_default());
    code.flat_map(|line| line.split_inclusive('>')).filter_map(|piece| {
        let (before, name) = piece.strip_suffix('>')?.rsplit_once('<')?;
        let keyword = before.trim_end().rsplit(|letter| !is_in_name(letter)).next()?;
        matches!(keyword, "include" | "use").then_some((keyword, name))
    })
}
