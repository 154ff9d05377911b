//! Builds the leaves that are solids, and runs their booleans.

use rayon::prelude::*;

use super::evaluate::{Evaluator, collect_in_order, total_precision, with_digits_of};
use super::node::{Kind, Node, Shape};
use super::plan::{Leaf, Plan};
use super::schedule::Task;
use super::{RecipeError, hull};
use crate::bvh::Bounds;
use crate::engine;
use crate::engine::error::Error;
use crate::engine::options::{Grid, Options};
use crate::engine::outcome::{Outcome, Warning};
use crate::mesh::Mesh;
use crate::mesh::attributes::Material;
use crate::mesh::colour::clamp_to_unit;
use crate::mesh::input_precision::InputPrecision;
use crate::validate::inspect;

impl Evaluator<'_> {
    /// The mesh carries its input precision.
    pub fn build_solid(&self, task: &Task) -> Result<Mesh, RecipeError> {
        let node = &self.nodes[task.node];
        let (solid, precision) = match &*node.kind {
            Kind::Shape(shape) => {
                shape.warnings().iter().for_each(|warning| self.warn(task.node, warning.clone()));
                let mesh = shape.mesh().map_err(|_| RecipeError::out_of_range(node))?;
                let precision =
                    shape.supplied_mesh().map_or(InputPrecision::UNROUNDED, |_| mesh.input_precision());
                return Ok(Mesh { precision: Some(precision), ..mesh });
            }
            Kind::Resize(resize) => {
                let mesh = self.one_solid(task.node, &task.plans[0])?;
                let transform = resize.transform(&Bounds::of(used_points(&mesh)).extents());
                self.record_scaling(task.node, &transform);
                return mesh.transformed(&transform).map_err(|_| RecipeError::out_of_range(node));
            }
            Kind::Minkowski => return self.sum_of_solids(task),
            Kind::Extrude(extrusion) => {
                let shape = self.one_shape_2d(task.node, &task.plans[0])?;
                (extrusion.mesh(&shape.triangulated(node)?, &self.counter)?, shape.precision)
            }
            Kind::Revolve(revolution) => {
                let shape = self.one_shape_2d(task.node, &task.plans[0])?;
                (revolution.mesh(&shape.triangulated(node)?, &self.counter)?, shape.precision)
            }
            _ => {
                let parts = self.solids_to_unite(task.node, &task.plans[0])?;
                // A hull has no small features, whatever it is made of.
                let precision = InputPrecision { max_size: f64::INFINITY, ..precision_of(&parts) };
                (hull::hull_mesh(parts.iter().flat_map(used_points).collect()), precision)
            }
        };
        let solid = Mesh::new(solid.points, solid.triangles).map_err(|_| RecipeError::out_of_range(node))?;
        Ok(Mesh { precision: Some(precision), ..solid })
    }

    /// Meshes whose union is the plan's solid. They are not checked.
    pub fn solids_to_unite(&self, owner: usize, plan: &Plan) -> Result<Vec<Mesh>, RecipeError> {
        if plan.is_union { self.solids(plan) } else { Ok(vec![self.one_solid(owner, plan)?]) }
    }

    /// The plan's solid, in f64. A single leaf is taken as it is, if a boolean could have nothing to report on it.
    pub fn one_solid(&self, owner: usize, plan: &Plan) -> Result<Mesh, RecipeError> {
        self.one_solid_of(owner, plan, self.solids(plan)?, &self.inner_options)
    }

    /// As [`one_solid`](Self::one_solid), given the plan's `leaves`.
    pub fn one_solid_of(
        &self,
        owner: usize,
        plan: &Plan,
        mut leaves: Vec<Mesh>,
        options: &Options,
    ) -> Result<Mesh, RecipeError> {
        let precision = Some(precision_of(&leaves));
        // A generated leaf whose faces are kept goes through a later boolean. Any other must be convex.
        let needs_no_check = |leaf: &Leaf| {
            let is_convex = matches!(
                *self.nodes[leaf.node].kind,
                Kind::Hull | Kind::Shape(Shape::Cube { .. } | Shape::Sphere { .. } | Shape::Cylinder { .. })
            );
            is_convex || (self.keeps_faces(plan) && !self.has_listed_faces(leaf.node))
        };
        if plan.is_union && leaves.len() < 2 && plan.leaves.iter().all(needs_no_check) {
            return Ok(Mesh { precision, ..leaves.pop().unwrap_or_default() });
        }
        let simplify = self.simplifies(&leaves) || !self.keeps_faces(plan);
        let outcome = self.combine(plan, leaves, &Options { simplify, ..options.clone() })?;
        Ok(Mesh { precision, ..self.record(owner, outcome) })
    }

    /// Whether the faces of the plan's leaves end up in the result, with their attributes.
    fn keeps_faces(&self, plan: &Plan) -> bool {
        plan.owner.is_none_or(|owner| matches!(*self.nodes[owner].kind, Kind::Resize(_)))
    }

    pub fn has_listed_faces(&self, node: usize) -> bool {
        matches!(&*self.nodes[node].kind, Kind::Shape(shape) if shape.has_listed_faces())
    }

    pub fn solids(&self, plan: &Plan) -> Result<Vec<Mesh>, RecipeError> {
        collect_in_order(
            plan.leaves.par_iter().enumerate().map(|(operand, leaf)| self.placed_solid(plan, operand, leaf)),
        )
    }

    /// The mesh of a leaf, transformed and coloured. It carries its input precision.
    fn placed_solid(&self, plan: &Plan, operand: usize, leaf: &Leaf) -> Result<Mesh, RecipeError> {
        let (node, placement, mut mesh) = (&self.nodes[leaf.node], &leaf.placement, self.take(leaf).mesh);
        // A solid under a singular transform has no volume, but it still counts for a hull or a shadow. A sum has to refuse it.
        let owner = plan.owner.filter(|_| plan.is_union).map(|owner| &*self.nodes[owner].kind);
        let needs_no_volume = matches!(owner, Some(Kind::Hull | Kind::Projection { cut: false }));
        if placement.singular && !needs_no_volume && !matches!(owner, Some(Kind::Minkowski)) {
            return Ok(Mesh::default());
        }
        if self.options.strict && self.has_listed_faces(leaf.node) && !needs_no_volume {
            refuse_invalid(&mesh, operand, node)?;
        }
        mesh.precision =
            Some(with_digits_of(node, mesh.input_precision(), || Bounds::of(mesh.points.iter().copied())));
        let mut mesh = mesh.transformed(&placement.transform).map_err(|_| RecipeError::out_of_range(node))?;
        mesh.precision =
            Some(InputPrecision { placement: placement.error.clone(), ..mesh.input_precision() });
        match placement.colour {
            _ if !self.keeps_faces(plan) => mesh.attributes = None,
            Some(colour) => paint(&mut mesh, colour),
            None => {}
        }
        Ok(mesh)
    }

    /// Runs the plan's boolean. Warnings about a leaf go to its node, and the others stay in the outcome.
    pub fn combine(&self, plan: &Plan, leaves: Vec<Mesh>, options: &Options) -> Result<Outcome, RecipeError> {
        let mut outcome = engine::evaluate(&plan.tree, leaves, options).map_err(|error| {
            match error.operand().and_then(|operand| plan.leaves.get(operand)) {
                Some(leaf) => RecipeError::engine_at(error, &self.nodes[leaf.node]),
                None => RecipeError::engine(error, ""),
            }
        })?;
        for Warning { operand, message } in
            outcome.warnings.extract_if(.., |warning| warning.operand.is_some())
        {
            let Some(node) = operand.map(|operand| plan.leaves[operand].node) else { continue };
            // Warnings about generated primitives are reported only if the user chose the grid step.
            if self.has_listed_faces(node) || (plan.owner.is_none() && matches!(options.grid, Grid::Step(_)))
            {
                self.warn(node, message);
            }
        }
        Ok(outcome)
    }
}

fn refuse_invalid(mesh: &Mesh, operand: usize, node: &Node) -> Result<(), RecipeError> {
    let inspection = inspect(mesh);
    match inspection.valid {
        true => Ok(()),
        false => Err(RecipeError::engine_at(Error::NotValid { operand, defects: inspection.defects }, node)),
    }
}

pub fn precision_of(meshes: &[Mesh]) -> InputPrecision {
    total_precision(
        meshes.iter().map(|mesh| (mesh.input_precision(), Bounds::of(mesh.points.iter().copied()))),
    )
}

fn used_points(mesh: &Mesh) -> impl Iterator<Item = [f64; 3]> {
    let mut used = vec![false; mesh.points.len()];
    mesh.triangles.as_flattened().iter().for_each(|&corner| used[corner as usize] = true);
    mesh.points.iter().zip(used).filter_map(|(&point, used)| used.then_some(point))
}

/// Gives every face one material, named after its colour, in place of the mesh's own colours.
fn paint(mesh: &mut Mesh, colour: [f64; 4]) {
    let colour = colour.map(clamp_to_unit);
    let channels = if colour[3] < 1.0 { &colour[..] } else { &colour[..3] };
    let hex: String = channels.iter().map(|level| format!("{:02x}", (level * 255.0).round() as u8)).collect();
    let attributes = mesh.attributes.get_or_insert_default();
    attributes.colours.clear();
    attributes.face_materials = vec![Some(0); mesh.triangles.len()];
    attributes.materials =
        vec![Material { name: format!("color_{hex}"), colour: Some(colour), ..Material::default() }];
}
