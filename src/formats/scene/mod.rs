//! What 3MF and glTF share.
//!
//! `graph` takes a scene graph of instanced meshes and gives one mesh. `stitch` takes a mesh and joins or
//! separates its coincident vertices. `image` takes textures and gives the bytes to embed in an output.

pub(super) mod graph;
pub(super) mod image;

/// Adds a warning, unless it was given already.
pub(super) fn warn_once(warnings: &mut Vec<String>, warning: impl Into<String>) {
    /// The cap keeps the search for duplicates short, however damaged the file is.
    const MAX_WARNINGS: usize = 100;
    let warning = warning.into();
    if warnings.len() < MAX_WARNINGS && !warnings.contains(&warning) {
        warnings.push(warning);
    }
}
