//! Builds the leaves that are 2D shapes, and runs their booleans.

use rayon::prelude::*;

use super::boolean_2d::Provenance;
use super::build_solid::precision_of;
use super::evaluate::{Evaluator, collect_in_order, total_precision, with_digits_of};
use super::node::{Kind, Shape};
use super::plan::{Leaf, Plan};
use super::schedule::Task;
use super::shape_2d::Shape2d;
use super::{RecipeError, boolean_2d, grow_2d, hull};
use crate::engine::outcome::{Outcome, place};
use crate::exact::{Sign, orient2d};
use crate::formats::drawing::OpenOutline;
use crate::mesh::Mesh;
use crate::mesh::id::VertexId;
use crate::mesh::input_precision::InputPrecision;
use crate::mesh::surface::{edges, reversed};
use crate::mesh::transform::Transform;
use crate::mesh::weld::first_of_equals;
use crate::ops::error::QueryError;
use crate::ops::section::section;
use crate::planar::overlay::{Fill, Loops};
use crate::planar::{Region, loops_of};
use crate::validate::counted;

impl Evaluator<'_> {
    pub fn build_2d(&self, task: &Task) -> Result<Shape2d, RecipeError> {
        let (node, options) = (&self.nodes[task.node], &self.inner_options);
        let recorded = |(region, outcome): (Region, Outcome), precision| {
            self.record(task.node, outcome);
            Shape2d { region, precision }
        };
        let united = |parts: &[Loops], precision| {
            Ok(recorded(boolean_2d::unite(parts, Provenance::from(&precision), options)?, precision))
        };
        match &*node.kind {
            Kind::Shape(Shape::Polygon(rings)) => {
                united(&[Loops { corners: rings.clone(), fill: Fill::EvenOdd }], InputPrecision::UNROUNDED)
            }
            Kind::Shape(Shape::Drawing { figure, .. } | Shape::Text(figure)) => {
                figure.warnings.iter().for_each(|warning| self.warn(task.node, warning.clone()));
                united(&figure.parts, InputPrecision::UNROUNDED)
            }
            Kind::Shape(shape) => Ok(Shape2d::of_outline(shape.outline())),
            Kind::Offset(offset) => {
                let shape = self.one_shape_2d(task.node, &task.plans[0])?;
                Ok(recorded(grow_2d::offset(&shape, offset, &self.counter, options)?, shape.precision))
            }
            Kind::Minkowski => {
                // Empty children are skipped, as among solids.
                task.plans.iter().try_fold(Shape2d::default(), |sum, plan| {
                    let term = self.one_shape_2d(task.node, plan)?;
                    if sum.region.is_empty() || term.region.is_empty() {
                        return Ok(if sum.region.is_empty() { term } else { sum });
                    }
                    Ok(recorded(
                        grow_2d::sum([&sum, &term], node, &self.counter, options)?,
                        sum.precision.coarser(&term.precision),
                    ))
                })
            }
            Kind::Resize(resize) => {
                let shape = self.one_shape_2d(task.node, &task.plans[0])?;
                let transform = resize.transform(&shape.bounds().extents()[..2]);
                self.record_scaling(task.node, &transform);
                let Shape2d { region, precision } = shape.transformed(&transform, node)?;
                united(&[region.into()], precision)
            }
            Kind::Projection { cut: false } => {
                let solids = self.solids_to_unite(task.node, &task.plans[0])?;
                united(&solids.par_iter().map(shadow).collect::<Vec<_>>(), precision_of(&solids))
            }
            Kind::Projection { cut: true } => {
                let solid = self.one_solid(task.node, &task.plans[0])?;
                let precision = solid.input_precision();
                let mut sections =
                    section(solid, [0.0, 0.0, 1.0, 0.0], options).map_err(|error| match error {
                        QueryError::Engine(error) => {
                            RecipeError::engine(error, "the solid of the projection ")
                        }
                        other => RecipeError::malformed(other.to_string()),
                    })?;
                let (region, moved) = sections.next().map(|cut| (cut.region, cut.moved)).unwrap_or_default();
                sections.outcome.max_displacement += moved;
                let provenance =
                    Provenance { solid_step: sections.outcome.grid, ..Provenance::from(&precision) };
                let cut = boolean_2d::unite(&[region.into()], provenance, options)?;
                self.record(task.node, sections.outcome);
                Ok(recorded(cut, precision))
            }
            _ => {
                let plan = &task.plans[0];
                let parts = if plan.is_union {
                    self.shapes_2d(plan)?
                } else {
                    vec![self.one_shape_2d(task.node, plan)?]
                };
                let precision =
                    total_precision(parts.iter().map(|part| (part.precision.clone(), part.bounds())));
                united(
                    &[hull::hull_outline(parts.iter().flat_map(Shape2d::corners).collect())],
                    InputPrecision { max_size: f64::INFINITY, ..precision },
                )
            }
        }
    }

    /// Refuses a drawing with an outline that does not close, unless it may be repaired. The profile of a rotate_extrude is
    /// often left open along the axis, which closes it.
    fn check_closed(&self, plan: &Plan, &Leaf { node, ref placement, .. }: &Leaf) -> Result<(), RecipeError> {
        let Kind::Shape(Shape::Drawing { figure, .. }) = &*self.nodes[node].kind else { return Ok(()) };
        let is_profile = plan.owner.is_some_and(|owner| matches!(*self.nodes[owner].kind, Kind::Revolve(_)));
        let is_on_axis =
            |&[x, y]: &[f64; 2]| placement.transform.apply([x, y, 0.0])[0].abs() <= OpenOutline::MAX_GAP;
        let mut open = figure.open.iter().filter(|open| !(is_profile && open.ends.iter().all(is_on_axis)));
        let Some(first) = open.next() else { return Ok(()) };
        let [from, to] = first.ends_in_file.map(|[x, y]| place([x, y, 0.0]).replace(", 0)", ")"));
        let outlines = counted(1 + open.count(), "open outline");
        let first = format!("at its line {}, one runs from {from} to {to}", first.line);
        if !self.options.repair {
            let message = format!("{} has {outlines}: {first}", self.nodes[node].kind.name());
            return Err(RecipeError::malformed(message)
                .remedy("close it in the drawing, or add --repair to join the ends by a straight line")
                .at_node(&self.nodes[node]));
        }
        self.warn(node, format!("closed {outlines} by a straight line: {first}"));
        Ok(())
    }

    /// The plan's shape.
    pub fn one_shape_2d(&self, owner: usize, plan: &Plan) -> Result<Shape2d, RecipeError> {
        let mut leaves = self.shapes_2d(plan)?;
        let is_in_place =
            |leaf: &Leaf| leaf.placement.transform == Transform::IDENTITY && leaf.placement.error.is_none();
        if plan.is_union && leaves.len() < 2 && plan.leaves.iter().all(is_in_place) {
            return Ok(leaves.pop().unwrap_or_default());
        }
        let (shape, outcome) = boolean_2d::combine(&plan.tree, leaves, &self.inner_options)?;
        self.record(owner, outcome);
        Ok(shape)
    }

    /// The plan's leaves, transformed.
    pub fn shapes_2d(&self, plan: &Plan) -> Result<Vec<Shape2d>, RecipeError> {
        collect_in_order(plan.leaves.par_iter().map(|leaf| {
            let (node, placement, mut shape) =
                (&self.nodes[leaf.node], &leaf.placement, self.take(leaf).shape);
            self.check_closed(plan, leaf)?;
            if placement.singular {
                return Ok(Shape2d::default());
            }
            shape.precision = with_digits_of(node, shape.precision.clone(), || shape.bounds());
            let mut shape = shape.transformed(&placement.transform, node)?;
            shape.precision.placement = placement.error.clone();
            Ok(shape)
        }))
    }
}

/// What the faces of a mesh cover, seen from above. They are all turned to face up, so the mesh need not be closed, and the
/// edges that do not cancel are its silhouette.
fn shadow(mesh: &Mesh) -> Loops {
    let points: Vec<_> = mesh.points.iter().map(|&[x, y, _]| [x + 0.0, y + 0.0, 0.0]).collect();
    let (firsts, flat) =
        (first_of_equals(&points), |vertex: VertexId| [points[vertex][0], points[vertex][1]]);
    let facing_up = mesh.triangles.iter().filter_map(|triangle| {
        let corners @ [a, b, c] = triangle.map(|corner| firsts[corner as usize]);
        match orient2d(flat(a), flat(b), flat(c)) {
            Sign::Positive => Some(corners),
            Sign::Negative => Some(reversed(corners)),
            Sign::Zero => None,
        }
    });
    let loops = loops_of(&points, &facing_up.flat_map(edges).collect::<Vec<_>>());
    Loops {
        corners: loops.into_iter().map(|own| own.into_iter().map(flat).collect()).collect(),
        fill: Fill::Positive,
    }
}
