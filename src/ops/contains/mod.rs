//! Whether points lie inside a solid, outside it, or on its boundary.

use super::Answers;
use super::error::{QueryError, check_items, not_finite};
use super::locator::{Containment, PointLocator};
use super::polygon::ExactVertex;
use crate::bvh::Bounds;
use crate::engine::error::Error;
use crate::engine::options::Options;
use crate::exact::vector::Vector;
use crate::mesh::Mesh;
use crate::validate::solid_angle::Dipoles;

/// How a point that is on no face is judged. The ray is exact. The solid angle is a floating-point sum that
/// approximates far faces, which on a closed mesh must only tell 0 from 1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// By the faces that one exact ray passes through. The mesh must be closed.
    #[default]
    Ray,
    /// By the generalised winding number: inside where the faces cover more than half the sphere of
    /// directions. The mesh may have holes.
    SolidAngle,
}

/// Where each point lies. Neither the points nor a closed mesh are rounded.
///
/// A mesh that is not closed as given first goes through a union with these `options`, and so is rounded to
/// its grid.
pub fn contains(
    mesh: &Mesh,
    points: &[[f64; 3]],
    method: Method,
    options: &Options,
) -> Result<Answers<Containment>, QueryError> {
    check_items("point", points, |point| not_finite(point))?;
    // Far points are answered at once, as they would make the grid coarse. The margin allows for a repair
    // that grows the mesh.
    let bounds = Bounds::of(mesh.points.iter().copied());
    let bounds = bounds.grown(bounds.size());
    let is_near = |point: &Vector| bounds.overlaps(&Bounds::at(*point));
    let near: Vec<Vector> = points.iter().copied().filter(is_near).collect();
    let (locator, open) = match PointLocator::new(mesh, &near, options) {
        Err(Error::Open { .. } | Error::OneSided { .. }) if method == Method::SolidAngle => {
            (PointLocator::open(mesh, &near), true)
        }
        closed => (closed?, false),
    };
    let dipoles =
        (method == Method::SolidAngle && !locator.solid.is_empty()).then(|| Dipoles::of(&locator.solid));
    let locate = |point: &Vector| {
        if !is_near(point) {
            return Containment::Outside;
        }
        let vertex = ExactVertex::on_grid(locator.step.nearest_point(*point));
        match &dipoles {
            None => locator.locate(&vertex),
            Some(dipoles) => (locator.on_surface(&vertex)).unwrap_or_else(|| {
                Containment::off_boundary(dipoles.is_inside(vertex.interval.centre, open))
            }),
        }
    };
    let items = options.monitor.map(points, 256, locate)?;
    Ok(Answers { items, warnings: locator.warnings })
}
