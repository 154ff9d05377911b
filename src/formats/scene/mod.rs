//! What 3MF and glTF share.
//!
//! `graph` takes a file's graph of objects and gives a scene. `image` takes textures and gives the bytes to
//! embed in an output.

pub(super) mod graph;
pub(crate) mod image;

/// Adds a warning, unless it was given already.
pub(super) fn warn_once(warnings: &mut Vec<String>, warning: impl Into<String>) {
    /// The cap keeps the search for duplicates short, however damaged the file is.
    const MAX_WARNINGS: usize = 100;
    let warning = warning.into();
    if warnings.len() < MAX_WARNINGS && !warnings.contains(&warning) {
        warnings.push(warning);
    }
}

/// The kinds of things in a file that are not read. They are named together in one warning.
#[derive(Default)]
pub(super) struct LeftOut(Vec<String>);

impl LeftOut {
    /// `things` is a plural, such as "cameras".
    pub fn add(&mut self, things: impl Into<String>) {
        warn_once(&mut self.0, things);
    }

    pub fn warning(&self) -> Option<String> {
        super::dropped::listed(&self.0).map(|list| format!("its {list} are left out"))
    }
}
