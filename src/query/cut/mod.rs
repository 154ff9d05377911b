//! Cutting a solid with a plane: the intersection with a tetrahedron that stands for the half-space.

mod lattice;

use super::QueryError;
use super::fraction::{nearest_float, shortest_decimal};
use super::hull::convex_hull;
use crate::exact::vector::{Vector, add, cross, dot, length, major_axis, reach, scale, sub, unit};
use crate::grid::{Step, nearest_integer};
use crate::mesh::Storage;
use crate::operands::onto_grid;
use crate::spatial::Bounds;
use crate::{Error, Grid, Mesh, Operation, Options, Outcome, boolean};
use lattice::Lattice;

/// The capped part of a solid where `ax + by + cz + d <= 0`. The negated `[a, b, c, d]` gives the other part.
///
/// Each coefficient stands for its shortest decimal, so `[0.1, 0.2, 0.0, -0.3]` passes exactly through (1, 1, 0).
pub fn cut(mesh: Mesh, plane: [f64; 4], options: &Options) -> Result<Outcome, QueryError> {
    let [a, b, c, _] = plane;
    let up = unit([a, b, c]).filter(|_| plane.iter().all(|x| x.is_finite())).ok_or(QueryError::BadPlane)?;
    let bare =
        Mesh { points: mesh.points.clone(), triangles: mesh.triangles.clone(), attributes: None, ..mesh };
    let (step, _, operands) = onto_grid(vec![bare], options)?;
    let bounds = Bounds::of(operands[0].surface.points.iter().map(|&point| step.place(point)));
    drop(operands);
    let mut operands = vec![mesh];
    if !bounds.is_empty() {
        // A grid that loses nothing follows its operands, so any may be chosen for this one.
        let step = match options.grid {
            Grid::Exact => Step::fitting(bounds.reach() / 1024.0, bounds.reach(), false),
            _ => step,
        };
        let points = tetrahedron(plane, up, &bounds, step);
        let finite = points.as_flattened().iter().all(|x| x.is_finite());
        let triangles = finite.then(|| convex_hull(&points)).flatten();
        let triangles =
            triangles.ok_or(Error::GridTooFine { operand: 0, reach: bounds.reach(), step: step.size() })?;
        // It has no blur of its own, and leaves the choice of the grid to the solid.
        let storage = match operands[0].storage.is_decimal() {
            true => Storage::Text { digits: 17, decimals: 17 },
            false => Storage::F64,
        };
        operands.push(Mesh { points: points.into(), triangles, storage, attributes: None });
    }
    Ok(boolean(Operation::Intersection, operands, options)?)
}

/// Grid points, in model units: three on the plane and one below it, around all of `bounds` that is below.
fn tetrahedron(plane @ [a, b, c, d]: [f64; 4], up: Vector, bounds: &Bounds, step: Step) -> [Vector; 4] {
    let centre = step.snap(bounds.centre());
    let radius = length(bounds.sides().map(|side| step.to_steps(side))) / 2.0 + 4.0 + reach(centre) * 1e-14;
    let largest = reach([a, b, c]);
    let height = dot(up, centre) + step.to_steps(d / largest) / length([a, b, c].map(|x| x / largest));
    // A plane that misses the solid may as well be near it.
    let misses = height.abs() > 2.0 * radius;
    let foot = sub(centre, scale(up, height.clamp(-2.0 * radius, 2.0 * radius)));

    let axis = major_axis(up);
    let level = [a, b, c].iter().filter(|&&x| x != 0.0).count() == 1;
    let lattice = (!misses && !level).then(|| Lattice::of(plane, step)).flatten();
    let lattice =
        lattice.filter(|lattice| lattice.is_held_within(reach(foot) + 8.0 * (radius + lattice.spacing())));
    let size = 8.0 * (radius + lattice.as_ref().map_or(0.0, Lattice::spacing));

    let mut aside = [0.0; 3];
    aside[(axis + 1) % 3] = 1.0;
    let u = unit(cross(up, aside)).unwrap_or(aside);
    let v = cross(up, u);
    let [p, q, r] = [[1.0, 0.0], [-0.5, 0.875], [-0.5, -0.875]].map(|[x, y]| {
        let wanted = add(foot, add(scale(u, x * size), scale(v, y * size)));
        let mut corner = step.place(match &lattice {
            Some(lattice) => lattice.point_near(wanted),
            None => wanted.map(nearest_integer),
        });
        if level && !misses {
            corner[axis] = nearest_float(&(shortest_decimal(-d) / shortest_decimal(plane[axis])));
        }
        corner
    });
    [p, q, r, step.place(sub(foot, scale(up, 1.5 * size)).map(nearest_integer))]
}
