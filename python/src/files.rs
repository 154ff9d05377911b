//! Reads files, and encodes meshes, drawings and pictures. The package writes the bytes.

use std::path::PathBuf;
use std::sync::Arc;

use meshbool::{
    DrawingFormat, DrawingOptions, Format, PictureFormat, PreviewOptions, Projection, ReadOptions, Up,
    WriteError, WriteOptions,
};
use pyo3::prelude::*;

use crate::failure::Failure;
use crate::job::Job;
use crate::mesh::{Mesh, owned};

#[pyclass(frozen, from_py_object, module = "meshbool._native")]
#[derive(Clone)]
pub struct Scene(pub Arc<meshbool::Scene>);

impl From<meshbool::Scene> for Scene {
    fn from(scene: meshbool::Scene) -> Self {
        Self(Arc::new(scene))
    }
}

impl Scene {
    pub fn owned(self) -> meshbool::Scene {
        Arc::unwrap_or_clone(self.0)
    }

    /// The scene that a mesh was flattened from, or else one with an object for each of its groups.
    pub fn or_of(scene: Option<Self>, mesh: Mesh) -> meshbool::Scene {
        scene.map_or_else(|| mesh.owned().into(), Self::owned)
    }
}

#[pyclass(frozen, from_py_object, module = "meshbool._native")]
#[derive(Clone)]
pub struct Region(pub Arc<meshbool::Region>);

#[pymethods]
impl Region {
    fn outlines(&self) -> Vec<Vec<[f64; 2]>> {
        self.0.outlines().to_vec()
    }

    fn area(&self) -> f64 {
        self.0.area()
    }

    fn perimeter(&self) -> f64 {
        self.0.perimeter()
    }
}

pub fn format(name: &str) -> Result<Format, Failure> {
    Ok(name.parse().map_err(WriteError::UnknownFormat)?)
}

#[derive(IntoPyObject)]
pub struct File {
    mesh: Mesh,
    /// Only for the formats that hold one.
    scene: Option<Scene>,
    format: &'static str,
    float32: bool,
    warnings: Vec<String>,
}

#[pyfunction]
pub fn read(py: Python, job: &Job, path: PathBuf, attributes: bool, point_clouds: bool) -> PyResult<File> {
    job.run(py, move |_| {
        let mut options = ReadOptions::default();
        (options.attributes, options.point_clouds) = (attributes, point_clouds);
        let loaded = meshbool::read_scene(path, &options)?;
        let scene = loaded.format.holds_scenes().then(|| loaded.scene.clone().into());
        let float32 = loaded.precision == meshbool::Precision::F32;
        let meshbool::Loaded { mesh, format, warnings, .. } = loaded.flatten()?;
        Ok(File { mesh: mesh.into(), scene, format: format.extension(), float32, warnings })
    })
}

#[pyfunction]
pub fn objects(py: Python, job: &Job, mesh: Mesh, scene: Option<Scene>) -> PyResult<Vec<(String, Mesh)>> {
    job.run(py, |_| {
        Ok(Scene::or_of(scene, mesh)
            .into_objects()?
            .into_iter()
            .map(|(name, mesh)| (name, mesh.into()))
            .collect())
    })
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Encoding {
    path: PathBuf,
    format: String,
    ascii: bool,
    prefer_manifold: bool,
}

/// The path and the bytes of each file, and the warnings.
type Encoded = (Vec<(PathBuf, Vec<u8>)>, Vec<String>);

/// The mesh's own file comes last, so that it can appear after the side files that it names.
#[pyfunction]
pub fn encode(
    py: Python,
    job: &Job,
    mesh: Mesh,
    scene: Option<Scene>,
    encoding: Encoding,
) -> PyResult<Encoded> {
    job.run(py, move |_| {
        let (mut options, mut bytes) = (WriteOptions::new(format(&encoding.format)?), Vec::new());
        (options.path, options.ascii) = (Some(encoding.path.clone()), encoding.ascii);
        options.prefer_manifold = encoding.prefer_manifold && options.format == Format::Stl;
        let mut written = match scene {
            Some(scene) => meshbool::write_scene_to(&scene.0, &mut bytes, &options)?,
            None => meshbool::write_to(&mesh.0, &mut bytes, &options)?,
        };
        written.side_files.push((encoding.path, bytes));
        Ok((written.side_files, written.warnings))
    })
}

#[pyfunction]
pub fn encode_drawing(region: Region, is_dxf: bool, page: Option<[[f64; 2]; 2]>) -> PyResult<Vec<u8>> {
    let mut options = DrawingOptions::new(if is_dxf { DrawingFormat::Dxf } else { DrawingFormat::Svg });
    options.page = page;
    let mut bytes = Vec::new();
    meshbool::write_drawing_to(&region.0, &mut bytes, &options)?;
    Ok(bytes)
}

/// Has OpenSCAD flatten a design. Returns the recipe, its fonts and OpenSCAD's warnings.
#[pyfunction]
pub fn flatten(
    py: Python,
    job: &Job,
    design: PathBuf,
    definitions: Vec<String>,
) -> PyResult<(String, Vec<PathBuf>, Vec<String>)> {
    let flat = job.run(py, move |_| Ok(meshbool::flatten_design(&design, &definitions)?))?;
    Ok((flat.text, flat.fonts, flat.warnings))
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Camera {
    svg: bool,
    size: [u32; 2],
    view: Option<[f64; 3]>,
    y_up: bool,
    perspective: bool,
    eye: Option<[f64; 3]>,
    crease: f64,
}

/// Returns the picture, and the warnings about each mesh.
#[pyfunction]
pub fn preview(
    py: Python,
    job: &Job,
    meshes: Vec<Mesh>,
    camera: Camera,
) -> PyResult<(Vec<u8>, Vec<Vec<String>>)> {
    let mut options = PreviewOptions::new(if camera.svg { PictureFormat::Svg } else { PictureFormat::Png });
    (options.size, options.view, options.crease) = (camera.size, camera.view, camera.crease);
    options.up = if camera.y_up { Up::Y } else { Up::Z };
    let from_outside = if camera.perspective { Projection::Perspective } else { Projection::Parallel };
    options.projection = camera.eye.map_or(from_outside, Projection::From);
    let mut picture = job.run(py, move |_| Ok(meshbool::preview(&owned(meshes), &options)?))?;
    for (warnings, defects) in
        picture.warnings.iter_mut().zip(picture.defects.iter().map(ToString::to_string))
    {
        warnings.extend((!defects.is_empty()).then(|| format!("has {defects}; those in sight are red")));
    }
    Ok((picture.bytes, picture.warnings))
}
