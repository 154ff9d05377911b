//! Cutting a solid with a plane: the intersection with a tetrahedron that stands for the half-space.

mod lattice;

use super::boolean::boolean;
use super::error::QueryError;
use super::hull::convex_hull;
use super::typed_plane::{level, unit_normal};
use crate::bvh::Bounds;
use crate::engine::error::Error;
use crate::engine::goal::Goal;
use crate::engine::options::{Grid, Operation, Options};
use crate::engine::outcome::Outcome;
use crate::engine::quantise::{Quantised, quantise};
use crate::exact::vector::{Vector, add, cross, dot, length, major_axis, max_norm, scale, sub, unit};
use crate::exact::{GridStep, nearest_integer};
use crate::mesh::Mesh;
use crate::mesh::input_precision::InputPrecision;
use crate::mesh::lattice::Radix;
use crate::mesh::surface::Surface;
use lattice::Lattice;

/// The capped part of a solid where `ax + by + cz + d <= 0`. The negated `[a, b, c, d]` gives the other part.
///
/// Each coefficient stands for its shortest decimal, so `[0.1, 0.2, 0.0, -0.3]` passes exactly through (1, 1,
/// 0).
pub fn cut(mut mesh: Mesh, plane: [f64; 4], options: &Options) -> Result<Outcome, QueryError> {
    let up = unit_normal(plane)?;
    // The plane is decimal, so the grid is too unless the solid needs a binary one.
    let radix = Some(Radix::of(&mesh.points).max(Radix::Decimal));
    mesh.precision = Some(InputPrecision { radix, ..mesh.input_precision() });
    let Quantised { step, operands, .. } = quantise(vec![mesh.without_attributes()], Goal::Solid, options)?;
    let bounds = Bounds::of(operands[0].surface.points.iter().map(|&point| step.point_to_units(point)));
    drop(operands);
    let mut operands = vec![mesh];
    if !bounds.is_empty() {
        // A lossless grid adapts to all operands, so the tetrahedron may use any step.
        let step = match options.grid {
            Grid::Exact => GridStep::fitting(bounds.max_norm() / 1024.0, bounds.max_norm(), false),
            _ => step,
        };
        let points = tetrahedron(plane, up, &bounds, step);
        let finite = points.as_flattened().iter().all(|x| x.is_finite());
        let triangles = finite.then(|| convex_hull(&points)).flatten();
        let triangles = triangles.ok_or(Error::GridTooFine {
            operand: 0,
            reach: bounds.max_norm(),
            step: step.size(),
        })?;
        // The tetrahedron adds nothing to the tolerance, and leaves the kind of grid to the solid.
        let precision = Some(InputPrecision { radix: Some(Radix::Either), ..InputPrecision::UNROUNDED });
        operands.push(Mesh { precision, ..Surface::new(points.into(), triangles).into_mesh() });
    }
    Ok(boolean(Operation::Intersection, operands, options)?)
}

/// Grid points, in model units: three on the plane and one below it, around all of `bounds` that is below.
fn tetrahedron(plane @ [a, b, c, d]: [f64; 4], up: Vector, bounds: &Bounds, step: GridStep) -> [Vector; 4] {
    let centre = step.nearest_point(bounds.centre());
    let radius =
        length(bounds.extents().map(|side| step.to_steps(side))) / 2.0 + 4.0 + max_norm(centre) * 1e-14;
    let largest = max_norm([a, b, c]);
    let height = dot(up, centre) + step.to_steps(d / largest) / length([a, b, c].map(|x| x / largest));
    // A plane that misses the solid is moved near it. That gives the same result with smaller coordinates.
    let misses = height.abs() > 2.0 * radius;
    let foot = sub(centre, scale(up, height.clamp(-2.0 * radius, 2.0 * radius)));

    let axis = major_axis(up);
    let level = level(plane).filter(|_| !misses);
    let lattice = (!misses && level.is_none()).then(|| Lattice::of(plane, step)).flatten();
    let lattice =
        lattice.filter(|lattice| lattice.is_held_within(max_norm(foot) + 8.0 * (radius + lattice.spacing())));
    let size = 8.0 * (radius + lattice.as_ref().map_or(0.0, Lattice::spacing));

    let mut aside = [0.0; 3];
    aside[(axis + 1) % 3] = 1.0;
    let u = unit(cross(up, aside)).unwrap_or(aside);
    let v = cross(up, u);
    let [p, q, r] = [[1.0, 0.0], [-0.5, 0.875], [-0.5, -0.875]].map(|[x, y]| {
        let wanted = add(foot, add(scale(u, x * size), scale(v, y * size)));
        let mut corner = step.point_to_units(match &lattice {
            Some(lattice) => lattice.point_near(wanted),
            None => wanted.map(nearest_integer),
        });
        if let Some((axis, at)) = level {
            corner[axis] = at;
        }
        corner
    });
    [p, q, r, step.point_to_units(sub(foot, scale(up, 1.5 * size)).map(nearest_integer))]
}
