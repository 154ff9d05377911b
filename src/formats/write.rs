//! Checks the coordinate range, and calls the writer for the chosen format.

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::slice;

use super::{Format, UnknownFormat, WriteError, dropped, gltf, obj, off, ply, stl, threemf};
use crate::mesh::Mesh;
use crate::mesh::transform::TransformError;
use crate::scene::Scene;

/// How to write a mesh.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct WriteOptions {
    /// The format to write.
    pub format: Format,
    /// Write the text form of STL and PLY. The other formats have one form only.
    pub ascii: bool,
    /// The path of the output. Side files are named after it, and texture paths are relative to its folder.
    /// Without it there are no side files.
    pub path: Option<PathBuf>,
}

impl WriteOptions {
    /// The binary form of `format` where it has one, for an output with no path.
    pub fn new(format: Format) -> Self {
        Self { format, ascii: false, path: None }
    }
}

/// The warnings to show and the side files to save once a mesh is written.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Written {
    /// What the format could not hold, a sentence each.
    pub warnings: Vec<String>,
    /// The paths and contents of files that the output refers to: its MTL, and textures that were embedded.
    pub side_files: Vec<(PathBuf, Vec<u8>)>,
}

/// Writes a mesh and its side files, in the format that the path's extension names.
///
/// Files are written in place. To replace one whole or not at all, give [`write_to`] a temporary file.
pub fn write(mesh: &Mesh, path: impl AsRef<Path>) -> Result<Written, WriteError> {
    let path = path.as_ref();
    let format = Format::from_path(path).ok_or_else(|| UnknownFormat(path.display().to_string()))?;
    check_range(mesh, format)?;
    let options = WriteOptions { path: Some(path.to_owned()), ..WriteOptions::new(format) };
    let written = write_to(mesh, File::create(path)?, &options)?;
    written.side_files.iter().try_for_each(|(path, bytes)| fs::write(path, bytes))?;
    Ok(written)
}

/// Writes a mesh to a stream, which needs no buffer. Points and triangles keep their order, and none are
/// merged.
///
/// Where a format has one value for each vertex, a point on a seam is written again after the others.
pub fn write_to(mesh: &Mesh, mut out: impl Write, options: &WriteOptions) -> Result<Written, WriteError> {
    check_range(mesh, options.format)?;
    let mut written = Written::default();
    if matches!(options.format, Format::Stl | Format::Off) {
        written.warnings.extend(dropped::warning(slice::from_ref(mesh), options.format, &[]));
    }
    match options.format {
        Format::Stl if options.ascii => stl::write_text(mesh, &mut out)?,
        Format::Stl => stl::write_binary(mesh, &mut out)?,
        Format::Obj => obj::write(slice::from_ref(mesh), false, &mut out, options, &mut written)?,
        Format::Ply => ply::write(mesh, &mut out, options, &mut written)?,
        Format::Off => off::write(mesh, &mut out)?,
        Format::ThreeMf => threemf::write(&mesh.clone().into(), &mut out, &mut written.warnings)?,
        Format::Glb => gltf::write(&mesh.clone().into(), &mut out, &mut written.warnings)?,
    }
    out.flush()?;
    Ok(written)
}

/// Writes a scene to a stream. 3MF and GLB keep its names, hierarchy and shared meshes. The other formats get what
/// [`Scene::into_mesh`] gives.
pub fn write_scene_to(
    scene: &Scene,
    mut out: impl Write,
    options: &WriteOptions,
) -> Result<Written, WriteError> {
    let format = options.format;
    let too_large = |error: TransformError| WriteError::Unsupported { format, cause: error.to_string() };
    if !format.holds_scenes() {
        return write_to(&scene.clone().into_mesh().map_err(too_large)?, out, options);
    }
    let (scene, mut written) = (scene.clone().fitted_to(format).map_err(too_large)?, Written::default());
    scene.meshes.iter().try_for_each(|shared| check_range(&shared.mesh, format))?;
    match format {
        Format::Glb => gltf::write(&scene, &mut out, &mut written.warnings)?,
        _ => threemf::write(&scene, &mut out, &mut written.warnings)?,
    }
    out.flush()?;
    Ok(written)
}

/// Writes several meshes as the objects `part_1`, `part_2`, ... of one OBJ, 3MF or GLB file. The other formats get them as
/// one mesh.
pub fn write_parts_to(
    parts: &[Mesh],
    mut out: impl Write,
    options: &WriteOptions,
) -> Result<Written, WriteError> {
    if options.format != Format::Obj {
        return write_scene_to(&Scene::from_parts(parts.iter().cloned()), out, options);
    }
    let mut written = Written::default();
    obj::write(parts, true, &mut out, options, &mut written)?;
    out.flush()?;
    Ok(written)
}

fn check_range(mesh: &Mesh, format: Format) -> Result<(), WriteError> {
    let beyond = |x: &&f64| (**x as f32).is_infinite();
    let coordinates = mesh.points.as_flattened();
    // The fold has no early exit, so the compiler can vectorise it.
    if !format.holds_f32() || !coordinates.iter().fold(false, |any, x| any | beyond(&x)) {
        return Ok(());
    }
    match coordinates.iter().find(beyond) {
        Some(&coordinate) => Err(WriteError::BeyondF32 { format, coordinate }),
        None => Ok(()),
    }
}
