//! Why a recipe gives no result, and where in its text.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::node::Node;
use crate::engine::error::Error;
use crate::formats::ReadError;
use crate::planar::overlay::{MAX_CROSSINGS, TooManyCrossings};

/// How many characters of a line are shown on either side of the caret.
const CONTEXT: usize = 48;

/// A position in a recipe's text. It prints as its line and column.
#[derive(Clone)]
pub struct SourceLocation {
    text: Arc<str>,
    offset: usize,
}

impl SourceLocation {
    pub fn new(text: &Arc<str>, offset: usize) -> Self {
        Self { text: Arc::clone(text), offset }
    }

    fn line(&self) -> usize {
        let before = &self.text[..self.offset];
        1 + before.matches(['\n', '\r']).count() - before.matches("\r\n").count()
    }

    /// The line that holds this location, split at the location.
    fn split_line(&self) -> [&str; 2] {
        let (before, after) = self.text.split_at(self.offset);
        [before.rsplit(['\n', '\r']).next(), after.split(['\n', '\r']).next()].map(Option::unwrap_or_default)
    }

    fn column(&self) -> usize {
        1 + self.split_line()[0].chars().count()
    }

    /// Two lines: the text around the location, and a caret under it.
    fn excerpt(&self) -> String {
        let [before, after] = self.split_line();
        let (before, after) = (before.trim_start(), after.trim_end());
        let plain = |c: char| if c.is_control() { ' ' } else { c };
        let hidden = before.chars().count().saturating_sub(CONTEXT);
        let dots = |cut: bool| if cut { "..." } else { "" }.chars();
        let left: String = dots(hidden > 0).chain(before.chars().skip(hidden).map(plain)).collect();
        let right: String = after
            .chars()
            .take(CONTEXT)
            .map(plain)
            .chain(dots(after.chars().nth(CONTEXT).is_some()))
            .collect();
        format!("    {left}{right}\n    {}^", " ".repeat(left.chars().count()))
    }
}

impl fmt::Display for SourceLocation {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "line {}, column {}", self.line(), self.column())
    }
}

impl fmt::Debug for SourceLocation {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "byte {}", self.offset)
    }
}

/// The kinds of error that a caller may want to tell apart.
#[derive(Debug)]
#[non_exhaustive]
pub enum RecipeErrorKind {
    /// The text is not well formed, or a node has invalid values.
    Malformed,
    /// The recipe uses an OpenSCAD feature that is not supported, such as `roof` or a variable.
    Unsupported,
    /// The recipe exceeds a limit, such as that on nesting, on segments or on triangles.
    TooLarge,
    /// An imported file or a font cannot be read.
    Import(ReadError),
    /// The engine refuses a shape, or finds no result.
    Engine(Error),
}

/// Why a [`Recipe`](super::Recipe) gives no result. It prints with the location, an excerpt and a remedy.
#[derive(Debug)]
pub struct RecipeError(Box<ErrorDetails>);

#[derive(Debug)]
struct ErrorDetails {
    kind: RecipeErrorKind,
    message: String,
    remedy: Option<String>,
    location: Option<SourceLocation>,
    file: Option<PathBuf>,
}

impl RecipeError {
    /// The kind of error.
    pub fn kind(&self) -> &RecipeErrorKind {
        &self.0.kind
    }

    /// The line and the column of the error, counted in characters from 1, if the recipe was parsed from
    /// text.
    pub fn position(&self) -> Option<(usize, usize)> {
        self.0.location.as_ref().map(|location| (location.line(), location.column()))
    }

    /// The imported file at fault, if there is one.
    pub fn file(&self) -> Option<&Path> {
        self.0.file.as_deref()
    }

    fn new(kind: RecipeErrorKind, message: String) -> Self {
        Self(Box::new(ErrorDetails { kind, message, remedy: None, location: None, file: None }))
    }

    pub(super) fn malformed(message: impl Into<String>) -> Self {
        Self::new(RecipeErrorKind::Malformed, message.into())
    }

    pub(super) fn unsupported(what: impl fmt::Display) -> Self {
        Self::new(RecipeErrorKind::Unsupported, format!("{what} is not supported"))
    }

    /// The error for a feature of the `.scad` language that the exported `.csg` format does not have.
    pub(super) fn needs_flattening(what: impl fmt::Display) -> Self {
        Self::unsupported(what).remedy(
            "only shapes, operations and literal values are taken here; put variables, loops and modules in a .scad file, or flatten it: openscad -o part.csg part.scad",
        )
    }

    pub(super) fn needs_openscad(message: impl Into<String>) -> Self {
        Self::new(RecipeErrorKind::Unsupported, message.into())
    }

    pub(super) fn past_limit(limit: usize, what: &str) -> Self {
        Self::new(RecipeErrorKind::TooLarge, format!("this passes the limit of {limit} {what}"))
    }

    pub(super) fn import(path: &Path, error: ReadError) -> Self {
        let message = format!("cannot import {}: {error}", path.display());
        let mut located = Self::new(RecipeErrorKind::Import(error), message);
        located.0.file = Some(path.to_owned());
        located
    }

    pub(super) fn font(name: &Path, error: ReadError) -> Self {
        let message = format!("cannot set the text in {:?}: {error}", name.display());
        Self::new(RecipeErrorKind::Import(error), message)
    }

    pub(super) fn out_of_range(node: &Node) -> Self {
        Self::malformed(format!("{} reaches beyond the range of f64", node.kind.name())).at_node(node)
    }

    /// Wraps an engine error, whose message goes after the `subject`.
    pub(super) fn engine(error: Error, subject: &str) -> Self {
        let message = format!("{subject}{error}");
        Self::new(RecipeErrorKind::Engine(error), message)
    }

    /// Wraps an engine error about the operand that `node` produced.
    pub(super) fn engine_at(error: Error, node: &Node) -> Self {
        Self::engine(error, &(node.kind.name() + " ")).at_node(node)
    }

    pub(super) fn remedy(mut self, remedy: impl Into<String>) -> Self {
        self.0.remedy = Some(remedy.into());
        self
    }

    pub(super) fn at(mut self, text: &Arc<str>, offset: usize) -> Self {
        self.0.location = Some(SourceLocation::new(text, offset));
        self
    }

    /// Gives the error the location of `node`, unless it has one already, and the file that `node` imports.
    pub(super) fn at_node(mut self, node: &Node) -> Self {
        self.0.location = self.0.location.or_else(|| node.location.clone());
        self.0.file = node.kind.file().map(Path::to_owned).or(self.0.file);
        self
    }
}

impl fmt::Display for RecipeError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ErrorDetails { message, remedy, location, .. } = &*self.0;
        // A `ReadError` has its own remedy on further lines, so the excerpt goes after the first line.
        let (headline, rest) = message.split_at(message.find('\n').unwrap_or(message.len()));
        match location {
            Some(location) => write!(formatter, "{location}: {headline}\n{}{rest}", location.excerpt())?,
            None => formatter.write_str(message)?,
        }
        remedy.iter().try_for_each(|remedy| write!(formatter, "\n  {remedy}"))
    }
}

impl std::error::Error for RecipeError {}

impl From<TooManyCrossings> for RecipeError {
    fn from(_: TooManyCrossings) -> Self {
        Self::past_limit(MAX_CROSSINGS, "crossings between 2D outlines")
            .remedy("lower $fn, or split the recipe")
    }
}
