//! Reads the files and the fonts that a recipe names. Each mesh and each font is read once.

use std::collections::HashMap;
#[cfg(feature = "fonts")]
use std::collections::hash_map::Entry;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::prelude::*;

use super::RecipeError;
use super::evaluate::collect_in_order;
use super::lower::Placeholder;
use super::node::{Import, Kind, Node, Shape};
use super::request::Request;
use crate::formats::drawing::read_drawing;
#[cfg(feature = "fonts")]
use crate::formats::font::{Font, Library, is_font_file, read_font};
use crate::formats::height_map::read_height_map;
use crate::formats::{ReadOptions, read};

/// Reads what is requested in parallel, and puts it in the placeholder nodes.
pub fn load(
    nodes: &mut [Node],
    placeholders: &[Placeholder],
    options: &ReadOptions,
) -> Result<(), RecipeError> {
    let folder = options.folder.clone().unwrap_or_default();
    let requests = || placeholders.iter().map(|own| (&own.request, &nodes[own.nodes[0]]));
    let meshes = meshes(requests(), &folder, options)?;
    #[cfg(feature = "fonts")]
    let fonts = fonts(requests(), &folder, options)?;

    let shape = |request: &Request| {
        Ok(match *request {
            Request::Mesh { ref file, centred } => {
                Shape::Import { import: Arc::clone(&meshes[file]), centred }
            }
            Request::Drawing { ref file, format, ref selection, resolution } => {
                let path = folder.join(file);
                let figure = read_drawing(&path, format, selection, &|radius| resolution.segments(radius))
                    .map_err(|error| RecipeError::import(&path, error))?;
                Shape::Drawing { path, figure }
            }
            Request::Surface { ref file, centred, invert } => {
                let path = folder.join(file);
                let map =
                    read_height_map(&path, invert).map_err(|error| RecipeError::import(&path, error))?;
                Shape::Surface { path, map, centred }
            }
            Request::Nothing => Shape::NoFile,
            #[cfg(feature = "fonts")]
            Request::Text(ref text) => Shape::Text(match fonts.get(&text.font[..]) {
                Some((font, warning)) if !text.content.is_empty() => {
                    let mut figure = text.figure(font)?;
                    figure.warnings.extend(warning.clone());
                    figure
                }
                _ => Default::default(),
            }),
        })
    };
    let located = |own: &Placeholder| {
        shape(&own.request).map_err(|error: RecipeError| error.at_node(&nodes[own.nodes[0]]))
    };
    for (placeholder, shape) in
        placeholders.iter().zip(collect_in_order(placeholders.par_iter().map(located))?)
    {
        let kind = Arc::new(Kind::Shape(shape));
        placeholder.nodes.iter().for_each(|&node| nodes[node].kind = Arc::clone(&kind));
    }
    Ok(())
}

/// The meshes, by each path that names them.
fn meshes<'a, 'b>(
    requests: impl Iterator<Item = (&'a Request, &'b Node)>,
    folder: &Path,
    options: &ReadOptions,
) -> Result<HashMap<&'a PathBuf, Arc<Import>>, RecipeError> {
    let (mut numbers, mut files, mut names) = (HashMap::new(), Vec::new(), Vec::new());
    for (request, node) in requests {
        let Request::Mesh { file, .. } = request else { continue };
        let path = folder.join(file);
        let number =
            numbers.entry(path.canonicalize().unwrap_or_else(|_| path.clone())).or_insert_with(|| {
                files.push((path, node));
                files.len() - 1
            });
        names.push((file, *number));
    }
    // Materials and textures are looked up in the mesh's folder, not in the recipe's.
    let options = ReadOptions { folder: None, ..options.clone() };
    let import = |(path, first_use): (PathBuf, &Node)| match read(&path, &options) {
        Ok(loaded) => Ok(Arc::new(Import { path, loaded })),
        Err(error) => Err(RecipeError::import(&path, error).at_node(first_use)),
    };
    let imports = collect_in_order(files.into_par_iter().with_max_len(1).map(import))?;
    Ok(names.into_iter().map(|(file, number)| (file, Arc::clone(&imports[number]))).collect())
}

/// A font, and the warning if it stands in for another.
#[cfg(feature = "fonts")]
type Found = (Font, Option<String>);

/// The fonts, by each name that a text gives. The system's fonts are listed only if a text needs one.
#[cfg(feature = "fonts")]
fn fonts<'a, 'b>(
    requests: impl Iterator<Item = (&'a Request, &'b Node)>,
    folder: &Path,
    options: &ReadOptions,
) -> Result<HashMap<&'a str, Found>, RecipeError> {
    let (mut library, mut fonts) = (None, HashMap::new());
    for (request, node) in requests {
        let Request::Text(text) = request else { continue };
        if let (Entry::Vacant(entry), false) = (fonts.entry(&text.font[..]), text.content.is_empty()) {
            let located = |(name, error): (PathBuf, _)| RecipeError::font(&name, error).at_node(node);
            if is_font_file(&text.font) {
                let path = folder.join(&text.font);
                entry.insert((read_font(&path).map_err(|error| located((path, error)))?, None));
                continue;
            }
            let library = match &mut library {
                Some(library) => library,
                None => library.insert(Library::new(&options.fonts).map_err(located)?),
            };
            entry.insert(library.find(&text.font).map_err(located)?);
        }
    }
    Ok(fonts)
}
