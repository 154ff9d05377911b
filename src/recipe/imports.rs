//! Reads the files that a recipe imports, each once.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;

use rayon::prelude::*;

use super::RecipeError;
use super::node::{Import, Kind, Node, Shape};
use crate::bvh::Bounds;
use crate::formats::{ReadOptions, read};
use crate::mesh::transform::Transform;

pub struct ImportRequest {
    /// The index of the placeholder for the mesh. The next node is its parent, a placeholder for centring it.
    pub node: usize,
    pub file: PathBuf,
    pub centred: bool,
}

/// Reads the requested files in parallel, and replaces their placeholder nodes.
pub fn load(
    nodes: &mut [Node],
    requests: &[ImportRequest],
    options: &ReadOptions,
) -> Result<(), RecipeError> {
    let folder = options.folder.clone().unwrap_or_default();
    let (mut numbers, mut files) = (HashMap::new(), Vec::new());
    let mut number = |request: &ImportRequest| {
        let path = folder.join(&request.file);
        *numbers.entry(path.canonicalize().unwrap_or_else(|_| path.clone())).or_insert_with(|| {
            files.push((path, request.node));
            files.len() - 1
        })
    };
    let wanted: Vec<usize> = requests.iter().map(&mut number).collect();

    // Materials and textures are looked up in the mesh's folder, not in the recipe's.
    let options = ReadOptions { folder: None, ..*options };
    let import = |(path, first_use): (PathBuf, usize)| match read(&path, &options) {
        Ok(loaded) => Ok(Arc::new(Import { path, loaded })),
        Err(error) => Err(RecipeError::import(&path, error).at_node(&nodes[first_use])),
    };
    let imports: Vec<_> = files.into_par_iter().with_max_len(1).map(import).collect();
    let imports = imports.into_iter().collect::<Result<Vec<_>, _>>()?;

    for (request, import) in requests.iter().zip(wanted.into_iter().map(|file| &imports[file])) {
        nodes[request.node].kind = Kind::Shape(Shape::Import(Arc::clone(import)));
        if request.centred && !import.loaded.mesh.is_empty() {
            let centre = Bounds::of(import.loaded.mesh.points.iter().copied()).centre();
            nodes[request.node + 1].kind = Kind::Transform(Transform::translate(centre.map(|x| -x)));
        }
    }
    Ok(())
}
