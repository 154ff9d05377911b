//! Checks the coordinate range, keeps results valid, and calls the writer for the chosen format.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::slice;

use super::rounding::{make_valid_as_written, valid_as_written};
use super::{Format, UnknownFormat, WriteError, dropped, obj, off, ply, stl};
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
    /// Write a result as if it had been made with [`Options::prefer_manifold`](crate::Options::prefer_manifold). STL cannot
    /// tell touching solids apart by their indices, so slicers want this for it.
    pub prefer_manifold: bool,
}

impl WriteOptions {
    /// The binary form of `format` where it has one, for an output with no path.
    pub fn new(format: Format) -> Self {
        Self { format, ascii: false, path: None, prefer_manifold: false }
    }
}

/// The warnings to show and the side files to save once a mesh is written.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Written {
    /// What the format could not hold, or rounding to it changed, a sentence each.
    pub warnings: Vec<String>,
    /// The paths and contents of files that the output refers to: its MTL, and textures that were embedded.
    pub side_files: Vec<(PathBuf, Vec<u8>)>,
}

/// Writes a mesh and its side files, in the format that the path's extension names.
///
/// The result of an operation is written as [`write_to`] tells. Files are written in place. To replace one whole or not at all, give [`write_to`] a temporary file.
pub fn write(mesh: &Mesh, path: impl AsRef<Path>) -> Result<Written, WriteError> {
    let path = path.as_ref();
    let format = Format::from_path(path).ok_or_else(|| UnknownFormat(path.display().to_string()))?;
    let options = WriteOptions { path: Some(path.to_owned()), ..WriteOptions::new(format) };
    let written = write_mesh(mesh, || File::create(path), &options)?;
    written.side_files.iter().try_for_each(|(path, bytes)| fs::write(path, bytes))?;
    Ok(written)
}

/// Writes a mesh to a stream, which needs no buffer.
///
/// The result of an operation is valid in the numbers written, also after a transform, or else this is an error. If plain
/// rounding would break it, it is rounded as the operation would have done. In all other cases points and triangles keep their
/// order, and none are merged. Where a format has one value for each vertex, a point on a seam is written again after the others.
pub fn write_to(mesh: &Mesh, out: impl Write, options: &WriteOptions) -> Result<Written, WriteError> {
    write_mesh(mesh, || Ok(out), options)
}

/// `open` is called only once the mesh is known to fit the format, so that a refusal leaves an old file as it was.
fn write_mesh<W: Write>(
    mesh: &Mesh,
    open: impl FnOnce() -> io::Result<W>,
    options: &WriteOptions,
) -> Result<Written, WriteError> {
    check_fit(mesh, options.format)?;
    let mut written = Written::default();
    let (mesh, mut out) = (&*valid_as_written(mesh, options, &mut written)?, open()?);
    if matches!(options.format, Format::Stl | Format::Off) {
        written.warnings.extend(dropped::warning(slice::from_ref(mesh), options.format, &[]));
    }
    match options.format {
        Format::Stl if options.ascii => stl::write_text(mesh, &mut out)?,
        Format::Stl => stl::write_binary(mesh, &mut out)?,
        Format::Obj => obj::write(slice::from_ref(mesh), false, &mut out, options, &mut written)?,
        Format::Ply => ply::write(mesh, &mut out, options, &mut written)?,
        Format::Off => off::write(mesh, &mut out)?,
        Format::ThreeMf | Format::Glb => {
            write_objects(&mesh.clone().into(), &mut out, options.format, &mut written)?
        }
    }
    out.flush()?;
    Ok(written)
}

/// Writes a scene to a stream. 3MF and GLB keep its names, hierarchy and shared meshes. The other formats get what
/// [`Scene::into_mesh`] gives. Each mesh that is a result stays valid, as with [`write_to`].
pub fn write_scene_to(
    scene: &Scene,
    mut out: impl Write,
    options: &WriteOptions,
) -> Result<Written, WriteError> {
    let format = options.format;
    let too_large = |error: TransformError| WriteError::Unsupported { format, cause: error.to_string() };
    let (mut scene, mut written) = (scene.clone(), Written::default());
    if format.holds_scenes() || scene.meshes.iter().any(|shared| shared.mesh.guarantee.is_some()) {
        scene = scene.fitted_to(format).map_err(too_large)?;
        scene.meshes.iter().try_for_each(|shared| check_fit(&shared.mesh, format))?;
        make_valid_as_written(&mut scene, options, &mut written)?;
    }
    if !format.holds_scenes() {
        let Written { warnings, side_files } =
            write_to(&scene.into_mesh().map_err(too_large)?, out, options)?;
        return Ok(Written { warnings: [written.warnings, warnings].concat(), side_files });
    }
    write_objects(&scene, &mut out, format, &mut written)?;
    out.flush()?;
    Ok(written)
}

#[cfg(feature = "scenes")]
fn write_objects(
    scene: &Scene,
    out: &mut impl Write,
    format: Format,
    written: &mut Written,
) -> Result<(), WriteError> {
    match format {
        Format::Glb => super::gltf::write(scene, out, &mut written.warnings),
        _ => super::threemf::write(scene, out, &mut written.warnings),
    }
}

#[cfg(not(feature = "scenes"))]
fn write_objects(_: &Scene, _: &mut impl Write, format: Format, _: &mut Written) -> Result<(), WriteError> {
    check_feature(format)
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
    let valid = parts.iter().map(|part| Ok(valid_as_written(part, options, &mut written)?.into_owned()));
    obj::write(&valid.collect::<Result<Vec<_>, WriteError>>()?, true, &mut out, options, &mut written)?;
    out.flush()?;
    Ok(written)
}

fn check_feature(format: Format) -> Result<(), WriteError> {
    if format.holds_scenes() && !cfg!(feature = "scenes") {
        return Err(WriteError::Unsupported {
            format,
            cause: "this build lacks the Cargo feature `scenes`".into(),
        });
    }
    Ok(())
}

fn check_fit(mesh: &Mesh, format: Format) -> Result<(), WriteError> {
    check_feature(format)?;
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
