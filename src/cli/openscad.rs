//! Has the installed OpenSCAD flatten a design into a recipe.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, anyhow, bail};

use super::console;

const NOT_INSTALLED: &str = "a design needs OpenSCAD to flatten it, and there is no `openscad` on the PATH\n  \
    install it (on Debian: apt-get install openscad; else see openscad.org), or give a .csg file that it has exported";

fn is_in_name(letter: char) -> bool {
    letter.is_ascii_alphanumeric() || matches!(letter, '_' | '$')
}

/// Checks an argument of `-D`.
pub fn definition(word: &str) -> Result<String, &'static str> {
    let is_name = |name: &str| !name.is_empty() && name.chars().all(is_in_name);
    let is_valid =
        word.split_once('=').is_some_and(|(name, value)| is_name(name.trim()) && !value.trim().is_empty());
    is_valid.then(|| word.to_owned()).ok_or("it must be NAME=VALUE, such as width=20 or 'label=\"A1\"'")
}

/// Returns the recipe, whose paths are relative to the design's folder. OpenSCAD's messages are passed on.
pub fn flatten(design: &Path, definitions: &[String]) -> Result<String> {
    let mut command = Command::new("openscad");
    command.args(["--export-format", "csg", "-o", "-"]).stdin(Stdio::null());
    definitions.iter().for_each(|definition| _ = command.arg("-D").arg(definition));
    // An absolute path cannot be taken for an option.
    let output = command.arg(std::path::absolute(design)?).output().map_err(|error| match error.kind() {
        ErrorKind::NotFound => anyhow!(NOT_INSTALLED),
        _ => anyhow!("cannot run openscad: {error}"),
    })?;

    let messages = String::from_utf8_lossy(&output.stderr);
    // OpenSCAD exits with 0 after a failed assertion.
    if !output.status.success() || messages.lines().any(|line| line.starts_with("ERROR:")) {
        let lines: String =
            messages.lines().filter(|line| !line.trim().is_empty()).flat_map(|line| ["\n  ", line]).collect();
        let status = if lines.is_empty() { format!(" ({})", output.status) } else { String::new() };
        bail!("OpenSCAD cannot flatten it{status}{lines}");
    }
    for line in messages.lines().filter(|line| !line.trim().is_empty()) {
        match line.strip_prefix("WARNING: ") {
            Some(warning) => console::warn(format_args!("OpenSCAD: {warning}")),
            None => console::note(format_args!("OpenSCAD: {line}")),
        }
    }
    String::from_utf8(output.stdout).context("OpenSCAD's export is not UTF-8\n  save the design as UTF-8")
}

/// What the export leaves out, as read from a design and the files beside it that it includes or uses.
#[derive(Default)]
pub struct Sources {
    /// The fonts of `use <font.ttf>`.
    pub fonts: Vec<PathBuf>,
    texts: Vec<String>,
    /// Whether an included file is one of OpenSCAD's libraries, and so was not read.
    is_partial: bool,
}

impl Sources {
    pub fn of(design: &Path) -> Self {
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
    pub fn warn_of_unused(&self, definitions: &[String]) {
        for name in definitions.iter().filter_map(|definition| Some(definition.split_once('=')?.0.trim())) {
            let words = self
                .texts
                .iter()
                .chain(definitions)
                .flat_map(|text| text.split(|letter| !is_in_name(letter)));
            if !self.is_partial
                && !name.starts_with('$')
                && words.filter(|&word| word == name).nth(1).is_none()
            {
                console::warn(format_args!("the design does not use `{name}`, so its -D changes nothing"));
            }
        }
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
