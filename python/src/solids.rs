//! The operations that give meshes.

use std::path::PathBuf;
use std::sync::Arc;

use meshbool::{
    Drain, Hollow, Operation, Options, ReadOptions, Recipe, Side, Transform, Trim, Warning, query,
};
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;

use crate::failure::Failure;
use crate::files::{Region, Scene, format};
use crate::job::Job;
use crate::mesh::{Mesh, owned, rows};

/// Each warning, after the operand that it is about.
pub type Warnings = Vec<(Option<usize>, String)>;

pub fn warnings(warnings: Vec<Warning>) -> Warnings {
    warnings.into_iter().map(|warning| (warning.operand, warning.message)).collect()
}

#[derive(IntoPyObject)]
pub struct Outcome {
    mesh: Mesh,
    warnings: Warnings,
    grid: f64,
    max_displacement: f64,
    visible_change: f64,
    offset_error: Option<f64>,
}

impl From<meshbool::Outcome> for Outcome {
    fn from(outcome: meshbool::Outcome) -> Self {
        let meshbool::Outcome { mesh, grid, max_displacement, visible_change, offset_error, .. } = outcome;
        let warnings = warnings(outcome.warnings);
        Self { mesh: mesh.into(), warnings, grid, max_displacement, visible_change, offset_error }
    }
}

/// The keys of a dictionary say which it is.
#[derive(FromPyObject)]
pub enum Step {
    #[pyo3(from_item_all)]
    Boolean { boolean: String },
    #[pyo3(from_item_all)]
    Trim { keep_inside: bool, cap: bool },
    #[pyo3(from_item_all)]
    CutByPlane { plane: [f64; 4] },
    #[pyo3(from_item_all)]
    CutBySurface { above: bool },
    #[pyo3(from_item_all)]
    Thicken { thickness: f64 },
    #[pyo3(from_item_all)]
    Offset { distance: f64, error: Option<f64> },
    #[pyo3(from_item_all)]
    Hollow { wall: f64, error: Option<f64>, drains: Vec<[f64; 4]> },
    #[pyo3(from_item_all)]
    Minkowski { erode: bool },
}

fn operation(name: &str) -> Operation {
    match name {
        "intersection" => Operation::Intersection,
        "difference" => Operation::Difference,
        "xor" => Operation::Xor,
        _ => Operation::Union,
    }
}

fn trim(keep_inside: bool, cap: bool) -> Trim {
    let mut trim = Trim::default();
    (trim.keep_inside, trim.cap) = (keep_inside, cap);
    trim
}

#[pyfunction]
pub fn operate(py: Python, job: &Job, step: Step, first: Mesh, others: Vec<Mesh>) -> PyResult<Outcome> {
    job.run(py, move |options| {
        let (first, mut others) = (first.owned(), owned(others));
        let outcome = match step {
            Step::Boolean { boolean } => {
                others.insert(0, first);
                meshbool::boolean(operation(&boolean), others, options)?
            }
            Step::Trim { keep_inside, cap } => {
                meshbool::trim(first, others, trim(keep_inside, cap), options)?
            }
            Step::CutByPlane { plane } => query::cut(first, plane, options)?,
            Step::CutBySurface { above } => {
                let side = if above { Side::Above } else { Side::Below };
                meshbool::cut_by_surface(first, others.pop().unwrap_or_default(), side, options)?
            }
            Step::Thicken { thickness } => meshbool::thicken(first, thickness, options)?,
            Step::Offset { distance, error } => meshbool::offset(first, distance, error, options)?,
            Step::Hollow { wall, error, drains } => {
                let mut hollow = Hollow::new(wall);
                hollow.error = error;
                hollow
                    .drains
                    .extend(drains.into_iter().map(|[x, y, z, diameter]| Drain::new([x, y, z], diameter)));
                meshbool::hollow(first, &hollow, options)?
            }
            Step::Minkowski { erode: true } => meshbool::erode(first, others, options)?,
            Step::Minkowski { erode: false } => meshbool::minkowski(first, others, options)?,
        };
        Ok(outcome.into())
    })
}

/// A boolean or a trim of each object of `first`, in the coordinates that the format `fit` stores.
#[pyfunction]
pub fn each(
    py: Python,
    job: &Job,
    step: Step,
    first: (Mesh, Option<Scene>),
    fit: String,
    others: Vec<Mesh>,
) -> PyResult<(Outcome, Scene)> {
    job.run(py, move |options| {
        let mut scene = Scene::or_of(first.1, first.0).fitted_to(format(&fit)?)?;
        let outcome = match step {
            Step::Boolean { boolean } => scene.boolean_each(operation(&boolean), &owned(others), options)?,
            Step::Trim { keep_inside, cap } => {
                scene.trim_each(&owned(others), trim(keep_inside, cap), options)?
            }
            _ => return Err(Failure::bug()),
        };
        Ok((outcome.into(), scene.into()))
    })
}

#[pyfunction]
pub fn hull(py: Python, job: &Job, points: PyReadonlyArray1<f64>) -> PyResult<Mesh> {
    let points = rows(&points)?;
    job.run(py, move |options| Ok(query::hull(&points, options)?.into()))
}

#[pyfunction]
pub fn parts(py: Python, job: &Job, mesh: Mesh) -> PyResult<(Outcome, Vec<Mesh>)> {
    let found = job.run(py, |options| Ok(query::parts(mesh.owned(), options)?))?;
    Ok((found.outcome.into(), found.items.into_iter().map(|part| part.mesh.into()).collect()))
}

#[pyfunction]
pub fn decompose(
    py: Python,
    job: &Job,
    mesh: Mesh,
    max_planes: Option<usize>,
) -> PyResult<(Vec<Mesh>, Warnings)> {
    let limit = max_planes.unwrap_or(query::DEFAULT_MAX_PLANES);
    let found = job.run(py, move |options| Ok(query::decompose(mesh.owned(), limit, options)?))?;
    let parts = found.items.into_iter().filter(|part| !part.mesh.is_empty());
    Ok((parts.map(|part| part.mesh.into()).collect(), warnings(found.warnings)))
}

/// Applies the named transforms in order.
#[pyfunction]
pub fn transform(
    py: Python,
    job: &Job,
    mesh: Mesh,
    scene: Option<Scene>,
    steps: Vec<(String, [f64; 3])>,
) -> PyResult<(Mesh, Option<Scene>)> {
    job.run(py, move |_| {
        let (mut mesh, mut scene) = (mesh.owned(), scene.map(Scene::owned));
        for (name, vector) in steps {
            let transform = match &name[..] {
                "translate" => Transform::translate(vector),
                "rotate" => Transform::rotate(vector),
                "scale" => Transform::scale(vector),
                "mirror" => Transform::mirror(vector),
                "fit" => Transform::fit(&mesh, vector[0]),
                "center" => Transform::center(&mesh),
                "drop" => Transform::drop_to_floor(&mesh),
                "to_gltf" => meshbool::Format::Stl.conversion_to(meshbool::Format::Glb),
                "from_gltf" => meshbool::Format::Glb.conversion_to(meshbool::Format::Stl),
                _ => return Err(Failure::bug()),
            };
            if !transform.is_invertible() {
                return Err(Failure::option(format!(
                    "this {name} would press the mesh flat, or is not finite"
                )));
            }
            (mesh, scene) = (mesh.transformed(&transform)?, scene.map(|scene| scene.transformed(&transform)));
        }
        Ok((mesh.into(), scene.map(Scene::from)))
    })
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Source {
    text: String,
    folder: Option<PathBuf>,
    fonts: Vec<PathBuf>,
    attributes: bool,
    match_units: bool,
    drawing: bool,
}

/// The region is there if a drawing was asked for.
#[pyfunction]
pub fn evaluate(py: Python, job: &Job, source: Source) -> PyResult<(Outcome, Option<Region>)> {
    job.run(py, move |options| {
        let mut reading = ReadOptions::default();
        (reading.folder, reading.fonts, reading.attributes) =
            (source.folder, source.fonts, source.attributes);
        reading.units = source.match_units.then_some(meshbool::Format::Stl);
        let recipe = Recipe::parse(&source.text, &reading)?;
        let recipe = if source.attributes { recipe } else { recipe.unpainted() };
        let (mut outcome, region) = solid_or_drawing(&recipe, source.drawing, options)?;
        for (path, loaded) in recipe.imports() {
            outcome
                .warnings
                .extend(loaded.warnings.iter().map(|own| (None, format!("{}: {own}", path.display()))));
        }
        Ok((outcome, region))
    })
}

fn solid_or_drawing(
    recipe: &Recipe,
    drawing: bool,
    options: &Options,
) -> Result<(Outcome, Option<Region>), Failure> {
    if drawing {
        let drawing = recipe.evaluate_2d(options)?;
        return Ok((drawing.outcome.into(), Some(Region(Arc::new(drawing.region)))));
    }
    if recipe.is_2d() {
        let message = "it is a 2D shape, which needs an extrusion to be a solid\n  to get its outlines: pass drawing=True";
        return Err(Failure::new("RecipeError", message));
    }
    Ok((recipe.evaluate(options)?.into(), None))
}
