//! Meshes to and from NumPy arrays. The arrays here are flat, and the package gives them their shapes.

use std::sync::Arc;

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::failure::Failure;

/// It never changes, so work on other threads can share it.
#[pyclass(frozen, from_py_object, module = "meshbool._native")]
#[derive(Clone)]
pub struct Mesh(pub Arc<meshbool::Mesh>);

impl From<meshbool::Mesh> for Mesh {
    fn from(mesh: meshbool::Mesh) -> Self {
        Self(Arc::new(mesh))
    }
}

impl Mesh {
    /// The mesh for an operation that consumes it.
    pub fn owned(self) -> meshbool::Mesh {
        Arc::unwrap_or_clone(self.0)
    }
}

pub fn owned(meshes: Vec<Mesh>) -> Vec<meshbool::Mesh> {
    meshes.into_iter().map(Mesh::owned).collect()
}

/// A copy of a contiguous array, in rows of `N`.
pub fn rows<T: numpy::Element + Copy, const N: usize>(array: &PyReadonlyArray1<T>) -> PyResult<Vec<[T; N]>> {
    Ok(array.as_slice()?.as_chunks().0.to_vec())
}

fn corners<const N: usize>(array: &PyReadonlyArray1<f64>) -> PyResult<Vec<[[f64; N]; 3]>> {
    Ok(array.as_slice()?.as_chunks::<N>().0.as_chunks().0.to_vec())
}

type Flat<'py, T> = Bound<'py, PyArray1<T>>;

#[pymethods]
impl Mesh {
    /// An empty array stands for an attribute that is not given.
    #[new]
    fn new(
        vertices: PyReadonlyArray1<f64>,
        faces: PyReadonlyArray1<u32>,
        uvs: PyReadonlyArray1<f64>,
        normals: PyReadonlyArray1<f64>,
        colors: PyReadonlyArray1<f64>,
    ) -> PyResult<Self> {
        let mut mesh = meshbool::Mesh::new(rows(&vertices)?, rows(&faces)?).map_err(Failure::from)?;
        mesh.set_uvs(vec![corners(&uvs)?]).map_err(Failure::from)?;
        mesh.set_normals(corners(&normals)?).map_err(Failure::from)?;
        mesh.set_colours(corners(&colors)?).map_err(Failure::from)?;
        Ok(mesh.into())
    }

    fn __len__(&self) -> usize {
        self.0.triangles().len()
    }

    fn vertices<'py>(&self, py: Python<'py>) -> Flat<'py, f64> {
        PyArray1::from_slice(py, self.0.points().as_flattened())
    }

    fn faces<'py>(&self, py: Python<'py>) -> Flat<'py, i64> {
        PyArray1::from_iter(py, self.0.triangles().as_flattened().iter().map(|&index| index.into()))
    }

    fn uvs<'py>(&self, py: Python<'py>) -> Flat<'py, f64> {
        PyArray1::from_slice(py, self.0.uvs(0).as_flattened().as_flattened())
    }

    fn normals<'py>(&self, py: Python<'py>) -> Flat<'py, f64> {
        PyArray1::from_slice(py, self.0.normals().as_flattened().as_flattened())
    }

    fn colors<'py>(&self, py: Python<'py>) -> Flat<'py, f64> {
        PyArray1::from_slice(py, self.0.colours().as_flattened().as_flattened())
    }

    /// The operand and the face of each triangle, or -1 twice.
    fn sources<'py>(&self, py: Python<'py>) -> Flat<'py, i64> {
        let pair = |source: &Option<meshbool::Source>| {
            source.map_or([-1; 2], |own| [own.operand.into(), own.face.into()])
        };
        Vec::from_iter(self.0.sources().iter().flat_map(pair)).into_pyarray(py)
    }

    fn is_float32(&self) -> bool {
        self.0.points().as_flattened().iter().all(|&x| f64::from(x as f32) == x)
    }

    fn bounds(&self) -> Option<[[f64; 3]; 2]> {
        self.0.bounds()
    }

    fn volume(&self, py: Python) -> PyResult<f64> {
        let mesh = self.0.clone();
        crate::worker::run(py, 0, move || Ok(mesh.volume()), || Ok(()))
    }

    /// A copy whose faces are marked with this `operand`, or else with none.
    fn as_operand(&self, attributes: bool, operand: Option<u32>) -> PyResult<Self> {
        if attributes && operand.is_none() && self.0.sources().is_empty() {
            return Ok(self.clone());
        }
        let mut mesh = self.clone().owned();
        if !attributes {
            mesh.clear_attributes();
        }
        match operand {
            Some(operand) => mesh.mark_as_operand(operand),
            None => mesh.set_sources(Vec::new()).map_err(Failure::from)?,
        }
        Ok(mesh.into())
    }
}
