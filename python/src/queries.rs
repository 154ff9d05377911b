//! The operations that give answers. A struct becomes a dictionary with the same keys.

use std::collections::HashMap;
use std::sync::Arc;

use meshbool::query::{self, Answers, Containment, Method, PatchContainment};
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;

use crate::files::Region;
use crate::job::Job;
use crate::mesh::{Mesh, owned, rows};
use crate::solids::{Warnings, warnings};

type Point = [f64; 3];
type Found<T> = PyResult<(Vec<T>, Warnings)>;

fn found<T, U>(answers: Answers<T>, convert: impl Fn(T) -> U) -> (Vec<U>, Warnings) {
    (answers.items.into_iter().map(convert).collect(), warnings(answers.warnings))
}

#[derive(IntoPyObject)]
pub struct Inspection {
    triangles: usize,
    vertices: usize,
    shells: usize,
    volume: f64,
    area: f64,
    bounds: Option<[Point; 2]>,
    genus: Option<usize>,
    convex: bool,
    valid: bool,
    defects: HashMap<&'static str, usize>,
    inside_out_shells: usize,
    faulty: Mesh,
}

#[pyfunction]
pub fn inspect(py: Python, job: &Job, mesh: Mesh) -> PyResult<Inspection> {
    let facts = job.run(py, move |_| Ok(meshbool::inspect(&mesh.0)))?;
    Ok(Inspection {
        triangles: facts.triangles,
        vertices: facts.vertices,
        shells: facts.shells,
        volume: facts.volume,
        area: facts.area,
        bounds: facts.bounds,
        genus: facts.genus,
        convex: facts.convex,
        valid: facts.valid,
        defects: HashMap::from([
            ("open_edges", facts.defects.open_edges),
            ("flipped_faces", facts.defects.flipped_faces),
            ("zero_area_faces", facts.defects.zero_area_faces),
            ("repeated_faces", facts.defects.repeated_faces),
            ("crossing_pairs", facts.defects.crossing_pairs),
            ("pinched_edges", facts.defects.pinched_edges),
        ]),
        inside_out_shells: facts.defects.inside_out_shells,
        faulty: facts.faulty.into(),
    })
}

#[pyfunction]
pub fn clash(py: Python, job: &Job, parts: Vec<Mesh>) -> Found<([usize; 2], &'static str, f64, f64)> {
    let facts = |clash: query::Clash| (clash.parts, clash.contact.name(), clash.volume, clash.gap);
    job.run(py, move |options| Ok(found(query::clash(owned(parts), options)?, facts)))
}

/// A byte for each point: 0 is outside, 1 on the boundary and 2 inside.
#[pyfunction]
pub fn contains(
    py: Python,
    job: &Job,
    mesh: Mesh,
    points: PyReadonlyArray1<f64>,
    solid_angle: bool,
) -> Found<u8> {
    let (points, method) = (rows(&points)?, if solid_angle { Method::SolidAngle } else { Method::Ray });
    let code = |place| u8::from(place != Containment::Outside) + u8::from(place == Containment::Inside);
    job.run(py, move |options| Ok(found(query::contains(&mesh.0, &points, method, options)?, code)))
}

#[pyfunction]
pub fn clip_segments(py: Python, job: &Job, mesh: Mesh, ends: PyReadonlyArray1<f64>) -> Found<Vec<[f64; 2]>> {
    let ends: Vec<Point> = rows(&ends)?;
    job.run(py, move |options| {
        Ok(found(query::clip_segments(&mesh.0, ends.as_chunks().0, options)?, |own| own))
    })
}

#[pyfunction]
pub fn clip_curves(py: Python, job: &Job, mesh: Mesh, curves: Vec<Vec<[f64; 4]>>) -> Found<Vec<[f64; 2]>> {
    job.run(py, move |options| Ok(found(query::clip_curves(&mesh.0, &curves, options)?, |own| own)))
}

#[pyfunction]
pub fn clip_patches(
    py: Python,
    job: &Job,
    mesh: Mesh,
    patches: Vec<Vec<Vec<[f64; 4]>>>,
) -> Found<(&'static str, Option<(f64, f64)>)> {
    let place = |place| match place {
        PatchContainment::Crosses { at, .. } => ("crosses", Some(at.into())),
        PatchContainment::Inside => ("inside", None),
        _ => ("outside", None),
    };
    job.run(py, move |options| Ok(found(query::clip_patches(&mesh.0, &patches, options)?, place)))
}

#[derive(IntoPyObject)]
pub struct Clearance {
    distance: f64,
    points: Option<[Point; 2]>,
    error: f64,
    ok: bool,
}

#[pyfunction]
pub fn distance(py: Python, job: &Job, a: Mesh, b: Mesh, at_least: f64) -> PyResult<(Clearance, Warnings)> {
    let found = job.run(py, move |options| Ok(query::distance(&a.0, &b.0, options)?))?;
    let ok = found.is_at_least(at_least);
    Ok((
        Clearance { distance: found.distance, points: found.points, error: found.error, ok },
        warnings(found.warnings),
    ))
}

#[derive(IntoPyObject)]
pub struct Comparison {
    distance: f64,
    within: f64,
    at: Option<Point>,
    on: Option<usize>,
    nearest: Option<Point>,
    deviation: Option<Mesh>,
}

#[pyfunction]
pub fn compare(
    py: Python,
    job: &Job,
    a: Mesh,
    b: Mesh,
    within: Option<f64>,
    deviation: bool,
) -> PyResult<Comparison> {
    job.run(py, move |_| {
        let query::Comparison { distance, within, farthest, .. } = query::compare(&a.0, &b.0, within);
        Ok(Comparison {
            distance,
            within,
            at: farthest.map(|own| own.point),
            on: farthest.map(|own| own.operand),
            nearest: farthest.map(|own| own.nearest),
            deviation: deviation.then(|| query::deviation_map(&a.0, b.owned()).mesh.into()),
        })
    })
}

/// A plane, or the height of layers.
#[derive(FromPyObject)]
pub enum Planes {
    One([f64; 4]),
    Layers(f64),
}

/// Each region with its plane, the page that holds all layers, and the warnings.
type Sections = (Vec<(Region, [f64; 4])>, Option<[[f64; 2]; 2]>, Warnings);

#[pyfunction]
pub fn section(py: Python, job: &Job, mesh: Mesh, planes: Planes) -> PyResult<Sections> {
    job.run(py, move |options| {
        let mut sections = match planes {
            Planes::One(plane) => query::section(mesh.owned(), plane, options)?,
            Planes::Layers(height) => query::layers(mesh.owned(), height, options)?,
        };
        let page = sections.footprint().filter(|_| matches!(planes, Planes::Layers(_)));
        let notes = warnings(std::mem::take(&mut sections.outcome.warnings));
        let wanted = sections.take_while(|_| !options.monitor.is_cancelled());
        Ok((wanted.map(|section| (Region(Arc::new(section.region)), section.plane)).collect(), page, notes))
    })
}
