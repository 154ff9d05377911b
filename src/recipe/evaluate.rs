//! Evaluates the plans level by level, deepest first, and ends with the boolean of the root plan.

use std::collections::HashMap;

use rayon::prelude::*;

use super::node::{ALL_DIGITS, Kind, Node, Shape};
use super::plan::{self, Leaf, Omission, Plan, TriangleCounter};
use super::{RecipeError, boolean_2d, hull};
use crate::bvh::Bounds;
use crate::engine;
use crate::engine::error::Error;
use crate::engine::options::{Grid, Options};
use crate::engine::outcome::{Outcome, Warning};
use crate::mesh::Mesh;
use crate::mesh::attributes::Material;
use crate::mesh::colour::clamp_to_unit;
use crate::mesh::input_precision::{HALF_DIAGONAL, InputPrecision};
use crate::mesh::lattice::last_place;
use crate::mesh::precision::Precision;
use crate::validate::inspect;

/// The index of a node, and a warning about it.
type NodeWarning = (usize, String);

pub fn evaluate(nodes: &[Node], options: &Options) -> Result<Outcome, RecipeError> {
    let mut omissions = Vec::new();
    let levels = plan::levels(nodes, &mut omissions);
    let shapes = || {
        levels.iter().flatten().flat_map(|plan| &plan.leaves).filter_map(|leaf| {
            match &nodes[leaf.node].kind {
                Kind::Shape(shape) => Some(shape),
                _ => None,
            }
        })
    };
    if let (None, Some(&Omission { node, reason })) = (shapes().next(), omissions.first()) {
        return Err(
            RecipeError::malformed(format!("{} {reason}", nodes[node].kind.name())).at_node(&nodes[node])
        );
    }
    let left_out = |omission: &Omission| (omission.node, format!("left out, since it {}", omission.reason));
    let mut node_warnings: Vec<NodeWarning> = omissions.iter().map(left_out).collect();

    let counter = TriangleCounter::for_shapes(nodes, &levels)?;
    let mut evaluator = Evaluator {
        nodes,
        options,
        inner_options: inner_options(options),
        counter,
        deeper_meshes: HashMap::new(),
    };
    for level in levels[1..].iter().rev() {
        let built = collect_in_order(level.par_iter().map(|plan| evaluator.owner_mesh(plan)))?;
        evaluator.deeper_meshes.clear();
        for (plan, (mesh, more)) in level.iter().zip(built) {
            evaluator.deeper_meshes.extend(plan.owner.map(|owner| (owner, mesh)));
            node_warnings.extend(more);
        }
    }
    // The user did not choose the vertices of primitives, so redundant ones can be dropped.
    let simplify = options.simplify || shapes().all(|shape| shape.supplied_mesh().is_none());
    let (root, options) = (&levels[0][0], Options { simplify, strict: false, ..options.clone() });
    let mut outcome = evaluator.combine(root, evaluator.leaf_meshes(root)?, &options, &mut node_warnings)?;
    outcome.warnings.splice(..0, merged_warnings(nodes, node_warnings));
    Ok(outcome)
}

/// Options for the booleans under a hull or an extrusion, of which only the points or the 2D region are used.
/// These booleans run in local coordinates, so the user's grid step does not apply.
fn inner_options(options: &Options) -> Options {
    Options {
        grid: if options.grid == Grid::Exact { Grid::Exact } else { Grid::Auto },
        tolerance: options.tolerance,
        repair: options.repair,
        arithmetic: options.arithmetic,
        simplify: true,
        keep_invalid: true,
        precision: Precision::F64,
        ..Options::default()
    }
}

/// Collects results and returns the first error in input order, so the error is the same at any thread count.
fn collect_in_order<T: Send>(
    results: impl ParallelIterator<Item = Result<T, RecipeError>>,
) -> Result<Vec<T>, RecipeError> {
    results.collect::<Vec<_>>().into_iter().collect()
}

/// The state that the plans of one evaluation share.
struct Evaluator<'a> {
    nodes: &'a [Node],
    options: &'a Options,
    inner_options: Options,
    counter: TriangleCounter,
    /// The hulls and extrusions of the level below the current one, by node index.
    deeper_meshes: HashMap<usize, Mesh>,
}

impl Evaluator<'_> {
    /// Builds the hull or the extrusion that owns `plan`.
    fn owner_mesh(&self, plan: &Plan) -> Result<(Mesh, Vec<NodeWarning>), RecipeError> {
        let Some(owner_index) = plan.owner else { return Ok(Default::default()) };
        let owner = &self.nodes[owner_index];
        let (mut parts, mut node_warnings) = (self.leaf_meshes(plan)?, Vec::new());
        let present = || parts.iter().filter(|part| !part.is_empty());
        let precision = present().map(total_precision).fold(InputPrecision::UNROUNDED, |a, b| a.coarser(&b));
        let needs_engine = !plan.is_union || (!matches!(owner.kind, Kind::Hull) && present().count() > 1);
        if needs_engine {
            let combined = match plan.is_2d {
                true => boolean_2d::combine(&plan.tree, &parts, &self.inner_options)
                    .map_err(|error| self.locate_error(plan, error)),
                false => self.combine(plan, parts, &self.inner_options, &mut node_warnings),
            };
            let Outcome { mesh, warnings, .. } = combined.map_err(|error| error.at_node(owner))?;
            // The prisms that stand for 2D shapes are generated, so what was fixed in them is left out.
            let about_result = warnings.into_iter().filter(|warning| warning.operand.is_none());
            node_warnings.extend(about_result.map(|warning| (owner_index, warning.message)));
            parts = vec![mesh];
        }
        parts.retain(|part| !part.is_empty());
        let solid = match (&owner.kind, parts.first_mut()) {
            (_, None) => Ok(Mesh::default()),
            (Kind::Extrude(extrusion), Some(shape)) => extrusion.mesh(shape, &self.counter),
            (Kind::Revolve(revolution), Some(shape)) => {
                shape.precision = Some(precision.clone());
                revolution.mesh(shape, &self.counter)
            }
            _ => Ok(hull::hull_mesh(parts.iter().flat_map(used_points).collect(), plan.is_2d)),
        };
        let solid = solid.map_err(|error| error.at_node(owner))?;
        let solid = Mesh::new(solid.points, solid.triangles).map_err(|_| out_of_range(owner))?;
        Ok((Mesh { precision: Some(precision), ..solid }, node_warnings))
    }

    fn leaf_meshes(&self, plan: &Plan) -> Result<Vec<Mesh>, RecipeError> {
        collect_in_order(
            (plan.leaves.par_iter().enumerate()).map(|(operand, leaf)| self.leaf_mesh(plan, operand, leaf)),
        )
    }

    /// The mesh of a leaf, transformed and coloured. It carries its input precision.
    fn leaf_mesh(&self, plan: &Plan, operand: usize, leaf: &Leaf) -> Result<Mesh, RecipeError> {
        let (node, placement) = (&self.nodes[leaf.node], &leaf.placement);
        // A solid under a singular transform has no volume, but its points still count for a hull.
        let gives_only_points = plan.owner.is_some() && plan.is_union && !plan.is_2d;
        if placement.singular && !gives_only_points {
            return Ok(Mesh::default());
        }
        let mut mesh = match &node.kind {
            Kind::Shape(shape) => {
                let mesh = shape.mesh(&self.inner_options).map_err(|error| error.at_node(node))?;
                if self.options.strict && shape.has_listed_faces() && !gives_only_points {
                    refuse_invalid(&mesh, operand, node)?;
                }
                let precision =
                    shape.supplied_mesh().map_or(InputPrecision::UNROUNDED, Mesh::input_precision);
                Mesh { precision: Some(precision), ..mesh }
            }
            _ => self.deeper_meshes[&leaf.node].clone(),
        };
        if node.digits < ALL_DIGITS {
            let unit = last_place(Bounds::of(mesh.points.iter().copied()).max_norm(), node.digits.into());
            mesh.precision = Some(mesh.input_precision().plus(HALF_DIAGONAL * unit));
        }
        let mut mesh = mesh.transformed(&placement.transform).map_err(|_| out_of_range(node))?;
        mesh.precision =
            Some(InputPrecision { placement: placement.error.clone(), ..mesh.input_precision() });
        match (plan.owner, placement.colour) {
            (Some(_), _) => mesh.attributes = None,
            (None, Some(colour)) => paint(&mut mesh, colour),
            (None, None) => {}
        }
        Ok(mesh)
    }

    /// Runs the plan's boolean. Warnings about a leaf move to `node_warnings`, and the others stay in the
    /// outcome.
    fn combine(
        &self,
        plan: &Plan,
        leaves: Vec<Mesh>,
        options: &Options,
        node_warnings: &mut Vec<NodeWarning>,
    ) -> Result<Outcome, RecipeError> {
        let mut outcome =
            engine::evaluate(&plan.tree, leaves, options).map_err(|error| self.locate_error(plan, error))?;
        for Warning { operand, message } in
            outcome.warnings.extract_if(.., |warning| warning.operand.is_some())
        {
            let Some(node) = operand.map(|operand| plan.leaves[operand].node) else { continue };
            // Warnings about generated primitives are reported only if the user chose the grid step.
            let is_listed = matches!(&self.nodes[node].kind, Kind::Shape(shape) if shape.has_listed_faces());
            if is_listed || matches!(options.grid, Grid::Step(_)) {
                node_warnings.push((node, message));
            }
        }
        Ok(outcome)
    }

    /// Attaches to an engine error the node of the operand that it names.
    fn locate_error(&self, plan: &Plan, error: Error) -> RecipeError {
        let operand_node =
            error.operand().and_then(|operand| plan.leaves.get(operand)).map(|leaf| &self.nodes[leaf.node]);
        RecipeError::engine(error, operand_node)
    }
}

fn refuse_invalid(mesh: &Mesh, operand: usize, node: &Node) -> Result<(), RecipeError> {
    let inspection = inspect(mesh);
    match inspection.valid {
        true => Ok(()),
        false => {
            Err(RecipeError::engine(Error::NotValid { operand, defects: inspection.defects }, Some(node)))
        }
    }
}

fn out_of_range(node: &Node) -> RecipeError {
    RecipeError::malformed(format!("{} reaches beyond the range of f64", node.kind.name())).at_node(node)
}

/// The precision of a leaf's mesh, with the errors of its placements added in.
fn total_precision(mesh: &Mesh) -> InputPrecision {
    let (precision, bounds) = (mesh.input_precision(), Bounds::of(mesh.points.iter().copied()));
    let error = precision.placement_error(bounds.centre(), bounds.diagonal() / 2.0);
    precision.plus(error)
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

/// Merges equal messages about the same file or kind of node, since an unrolled loop repeats them.
fn merged_warnings(nodes: &[Node], mut node_warnings: Vec<NodeWarning>) -> Vec<Warning> {
    node_warnings.sort_by_key(|&(node, _)| node);
    let key = |(node, message): &NodeWarning| (nodes[*node].kind.name(), message.clone());
    let mut counts = HashMap::new();
    node_warnings.iter().for_each(|node_warning| *counts.entry(key(node_warning)).or_insert(0) += 1);
    let warning = |node_warning @ (node, _): &NodeWarning| {
        let ((name, message), count) = counts.remove_entry(&key(node_warning))?;
        let is_file = matches!(nodes[*node].kind, Kind::Shape(Shape::Import(_)));
        let place =
            nodes[*node].location.as_ref().filter(|_| !is_file).map(|location| format!(" at {location}"));
        let others = (count > 1 && !is_file).then(|| format!(", and {} more", count - 1));
        let message = format!("{name}{}{}: {message}", place.unwrap_or_default(), others.unwrap_or_default());
        Some(Warning { operand: None, message })
    };
    node_warnings.iter().filter_map(warning).collect()
}
