//! Turns the operands of a sum into valid solids on one grid.
//!
//! A boolean can take a mesh that crosses itself, but a sum needs the edges along those crossings. So each operand is
//! first united with itself, which also fixes its damage and closes the cracks between its bodies.

use crate::bvh::{Bounds, Query};
use crate::engine::contact::MAX_SHARE;
use crate::engine::error::Error;
use crate::engine::goal::Goal;
use crate::engine::options::{Grid, Operation, Options};
use crate::engine::outcome::Outcome;
use crate::engine::prepare::Solid;
use crate::engine::quantise::{GRID_ERROR, Quantised, quantise};
use crate::engine::sum::{MAX_REACH, Operand};
use crate::exact::vector::{Vector, add, centroid, distance, dot, mean, normal, sub, unit};
use crate::exact::{GridStep, nearest_integer, power_of_two};
use crate::mesh::Mesh;
use crate::mesh::surface::Surface;
use crate::ops::boolean::boolean;
use crate::ops::hull::convex_hull;
use crate::validate::BvhSurface;

/// The numbers of `f64` within 2⁵¹ of this point are just the integers.
const INTEGER_RANGE: Vector = [1.5 * power_of_two(52); 3];

/// The most that a tool's hull may be from the tool, in tolerances. A result may be as far from its inputs.
const MAX_TOLERANCES: f64 = 32.0;

pub struct GridSolid {
    /// `None` if the solid is empty.
    pub operand: Option<Operand>,
    /// The mesh that its faces come from, in model units.
    pub mesh: Mesh,
    pub step: GridStep,
    /// How far it may be from the mesh that was given, in model units.
    pub displacement: f64,
}

/// Quantises valid solids. The grid also holds a tool that reaches as far as `radius`.
pub fn on_one_grid<const N: usize>(
    meshes: [Mesh; N],
    goal: Goal,
    radius: f64,
    options: &Options,
) -> Result<[GridSolid; N], Error> {
    let quantise_on = |grid: Grid| {
        let shapes = meshes.iter().map(Mesh::without_attributes).collect();
        quantise(shapes, goal, &Options { grid, strict: false, ..options.clone() })
    };
    let reaches =
        meshes.each_ref().map(|mesh| Bounds::of(mesh.points.iter().copied()).max_norm().max(radius));
    // Half of the range is left for mending.
    let too_far = |step: GridStep| reaches.iter().position(|&reach| step.to_steps(reach) >= MAX_REACH / 2.0);
    let mut quantised = quantise_on(options.grid)?;
    if let Some(operand) = too_far(quantised.step) {
        if options.grid != Grid::Auto {
            return Err(Error::GridTooFine { operand, reach: reaches[operand], step: quantised.step.size() });
        }
        let reach = reaches.into_iter().fold(0.0, f64::max);
        quantised = quantise_on(Grid::Step(power_of_two(libm::ilogb(reach) + 2) / MAX_REACH))?;
    }
    let Quantised { step, operands } = quantised;
    let solids = meshes.into_iter().zip(operands).map(|(mesh, quantised)| {
        GridSolid::of(Solid::of_closed(quantised.surface), mesh, step, quantised.displacement, options)
    });
    let mut solids = solids.collect::<Result<Vec<_>, _>>()?.into_iter();
    Ok(std::array::from_fn(|_| solids.next().expect("each mesh gives a solid")))
}

impl GridSolid {
    /// Quantising may have made faces cross. The round stage mends that, where its numbers are those of the grid.
    fn of(
        solid: Solid,
        mut mesh: Mesh,
        step: GridStep,
        displacement: f64,
        options: &Options,
    ) -> Result<Self, Error> {
        if solid.is_all_boundary() {
            return Ok(Self {
                operand: (!solid.is_empty()).then(|| Operand::new(solid)),
                mesh,
                step,
                displacement,
            });
        }
        let to_units = |point: Vector| step.point_to_units(sub(point, INTEGER_RANGE));
        let precision = mesh.precision.take();
        mesh.points.iter_mut().for_each(|point| *point = add(step.nearest_point(*point), INTEGER_RANGE));
        let options = Options {
            grid: Grid::Step(1.0),
            tolerance: Some(0.0),
            arithmetic: options.arithmetic,
            monitor: options.monitor.silent(),
            ..Options::default()
        };
        let Outcome { mut mesh, max_displacement, .. } =
            boolean(Operation::Union, vec![mesh], &options).map_err(|error| error.with_place(to_units))?;
        let mut surface = Surface::of(&mesh);
        surface.points.iter_mut().for_each(|point| *point = sub(*point, INTEGER_RANGE));
        surface.weld();
        mesh.points.iter_mut().for_each(|point| *point = to_units(*point));
        let solid = Solid::of_closed(surface);
        Ok(Self {
            operand: (!solid.is_empty()).then(|| Operand::new(solid)),
            mesh: Mesh { precision, ..mesh },
            step,
            displacement: displacement + step.to_units(max_displacement),
        })
    }

    /// A convex solid with no attributes.
    pub fn convex(surface: Surface, step: GridStep) -> Self {
        let operand = Some(Operand::new(Solid::unchecked(BvhSurface::new(surface))));
        Self { operand, mesh: Mesh::default(), step, displacement: 0.0 }
    }

    pub fn complement(self) -> Self {
        Self { operand: self.operand.map(Operand::complement), ..self }
    }

    /// The hull of a solid that is convex within the tolerance, and else the solid. Rounding for a file dents the flat
    /// sides of a convex solid, and each dent would crease the sum.
    pub fn or_hull(self, options: &Options) -> Self {
        let Some(solid) = self.operand.as_ref().filter(|own| !own.is_convex()).map(Operand::solid) else {
            return self;
        };
        let (precision, step) = (self.mesh.input_precision(), self.step);
        let rounding =
            precision.relative * solid.bounds.max_norm() + step.to_steps(precision.slanted) + GRID_ERROR;
        let tolerance = match (options.tolerance, options.grid) {
            (Some(distance), _) => step.to_steps(distance),
            (None, Grid::Auto) => (2.0 * rounding).min(MAX_SHARE * solid.bounds.diagonal()),
            _ => 0.0,
        };
        let Some(hull) = (tolerance > 0.0).then(|| hull_of(solid.surface.points.clone())).flatten() else {
            return self;
        };
        let hull = Self::convex(hull, step);
        match hull.operand.as_ref().and_then(|hull| distance_to_hull(solid, hull.solid(), tolerance)) {
            Some(distance) => {
                Self { displacement: self.displacement + step.to_units(distance), mesh: self.mesh, ..hull }
            }
            None => self,
        }
    }
}

/// `None` if the points lie in one plane.
pub fn hull_of(points: Vec<Vector>) -> Option<Surface> {
    let mut hull = convex_hull(&points).map(|triangles| Surface::new(points, triangles))?;
    hull.compact();
    Some(hull)
}

/// The distances from a point within a convex surface to its nearest plane and to its furthest corner.
pub fn radii(convex: &Surface, centre: Vector) -> [f64; 2] {
    let height =
        |corners: [Vector; 3]| dot(unit(normal(corners)).unwrap_or_default(), sub(corners[0], centre));
    [
        convex.faces().map(|face| height(convex.corners(face))).fold(f64::INFINITY, f64::min),
        convex.points.iter().map(|&point| distance(point, centre)).fold(0.0, f64::max),
    ]
}

/// A bound on how far a point of the hull is from the solid, unless that is too far for the `tolerance`.
///
/// Let the surface lie at most t deep in the hull, and let a point of the solid be r from the hull's planes and R from
/// its furthest corner. Shrunk about that point by t/r, the hull lies within the solid. So the bound is tR/r. A notch in
/// a thin plate has a small t, but no small bound.
fn distance_to_hull(solid: &Solid, hull: &BvhSurface, tolerance: f64) -> Option<f64> {
    let depth = depth_within(&solid.surface, hull, tolerance)?;
    let centre = mean(&hull.surface.points).map(nearest_integer);
    let [inner, outer] = radii(&hull.surface, centre);
    let is_filled = inner > depth && solid.winding_at(centre) > 0;
    Some(depth * outer / inner).filter(|&bound| is_filled && bound <= MAX_TOLERANCES * tolerance)
}

/// A bound on how deep a surface lies within its hull, unless that is over the `limit`. Each face is measured against
/// the plane of one face of the hull, so that its corners bound the rest of it.
fn depth_within(surface: &Surface, hull: &BvhSurface, limit: f64) -> Option<f64> {
    surface.faces().try_fold(0.0, |most: f64, face| {
        let (corners, mut least) = (surface.corners(face), f64::INFINITY);
        hull.for_each_near(&Query::within(Bounds::at(centroid(corners)).grown(limit)), |side| {
            let side = hull.surface.corners(side);
            let depth = |up: Vector| {
                corners.map(|corner| dot(up, sub(side[0], corner))).into_iter().fold(0.0, f64::max)
            };
            least = least.min(unit(normal(side)).map_or(f64::INFINITY, depth));
        });
        (least <= limit).then_some(most.max(least))
    })
}
