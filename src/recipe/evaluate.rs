//! Makes the leaves of each plan, innermost round first, and gives the outermost to the engine.

use std::collections::HashMap;

use rayon::prelude::*;

use super::node::{Kind, Node, Shape, UNROUNDED};
use super::plan::{self, Budget, Leaf, Omission, Plan};
use super::{RecipeError, hull, outline};
use crate::grid::Blur;
use crate::mesh::Storage;
use crate::mesh::attributes::Material;
use crate::mesh::colour::fraction;
use crate::{Error, Grid, Mesh, Options, Outcome, Precision, Transform, Warning, boolean, inspect};

/// A warning, and the node that it is about.
type Remark = (usize, String);

pub fn evaluate(nodes: &[Node], options: &Options) -> Result<Outcome, RecipeError> {
    let mut omissions = Vec::new();
    let rounds = plan::rounds(nodes, &mut omissions);
    let shapes = || {
        rounds.iter().flatten().flat_map(|plan| &plan.leaves).filter_map(|leaf| {
            match &nodes[leaf.node].kind {
                Kind::Shape(shape) => Some(shape),
                _ => None,
            }
        })
    };
    if let (None, Some(&Omission { node, reason })) = (shapes().next(), omissions.first()) {
        return Err(RecipeError::malformed(format!("{} {reason}", nodes[node].kind.name())).of(&nodes[node]));
    }
    let left_out = |omission: &Omission| (omission.node, format!("left out, since it {}", omission.reason));
    let mut remarks: Vec<Remark> = omissions.iter().map(left_out).collect();

    let budget = Budget::for_shapes(nodes, &rounds)?;
    let mut maker = Maker { nodes, options, inner: inner_options(options), budget, made: HashMap::new() };
    for round in rounds[1..].iter().rev() {
        let made = in_order(round.par_iter().map(|plan| maker.make(plan)))?;
        maker.made.clear();
        for (plan, (mesh, more)) in round.iter().zip(made) {
            maker.made.extend(plan.owner.map(|owner| (owner, mesh)));
            remarks.extend(more);
        }
    }
    // Nobody has placed the vertices of a primitive, so none need stay that does not shape the solid.
    let simplify = options.simplify || shapes().all(|shape| shape.given().is_none());
    let (whole, options) = (&rounds[0][0], Options { simplify, strict: false, ..options.clone() });
    let mut outcome = maker.combine(whole, maker.leaves(whole)?, &options, &mut remarks)?;
    outcome.warnings.splice(..0, warnings(nodes, remarks));
    Ok(outcome)
}

/// For the booleans under a hull or an extrusion, of which only points or an outline are used.
/// They work in units of their own, so a chosen step does not apply.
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

/// Of several errors the first is given, at any thread count.
fn in_order<T: Send>(
    results: impl ParallelIterator<Item = Result<T, RecipeError>>,
) -> Result<Vec<T>, RecipeError> {
    results.collect::<Vec<_>>().into_iter().collect()
}

struct Maker<'a> {
    nodes: &'a [Node],
    options: &'a Options,
    inner: Options,
    budget: Budget,
    /// The hulls and extrusions of the round before, by their nodes.
    made: HashMap<usize, Mesh>,
}

impl Maker<'_> {
    /// The hull or the extrusion that owns `plan`.
    fn make(&self, plan: &Plan) -> Result<(Mesh, Vec<Remark>), RecipeError> {
        let Some(owner) = plan.owner.map(|owner| &self.nodes[owner]) else { return Ok(Default::default()) };
        let (mut parts, mut remarks) = (self.leaves(plan)?, Vec::new());
        let present = || parts.iter().filter(|part| !part.is_empty());
        let storage = present().map(|part| part.storage).fold(UNROUNDED, coarser);
        let needs_engine = !plan.is_union || (!matches!(owner.kind, Kind::Hull) && present().count() > 1);
        if needs_engine {
            let combined = match plan.flat {
                true => {
                    outline::combine(&plan.rule, &parts, &self.inner).map_err(|error| self.blame(plan, error))
                }
                false => self.combine(plan, parts, &self.inner, &mut remarks).map(|outcome| outcome.mesh),
            };
            parts = vec![combined.map_err(|error| error.of(owner))?];
        }
        parts.retain(|part| !part.is_empty());
        let solid = match (&owner.kind, parts.first_mut()) {
            (_, None) => Ok(Mesh::default()),
            (Kind::Extrude(extrusion), Some(shape)) => extrusion.of(shape, &self.budget),
            (Kind::Revolve(revolution), Some(shape)) => {
                shape.storage = storage;
                revolution.of(shape, &self.budget)
            }
            _ => Ok(hull::of(parts.iter().flat_map(used_points).collect(), plan.flat)),
        };
        let solid = solid.map_err(|error| error.of(owner))?;
        let solid = Mesh::new(solid.points, solid.triangles).map_err(|_| out_of_range(owner))?;
        Ok((Mesh { storage, ..solid }, remarks))
    }

    fn leaves(&self, plan: &Plan) -> Result<Vec<Mesh>, RecipeError> {
        in_order((plan.leaves.par_iter().enumerate()).map(|(operand, leaf)| self.placed(plan, operand, leaf)))
    }

    fn placed(&self, plan: &Plan, operand: usize, leaf: &Leaf) -> Result<Mesh, RecipeError> {
        let (node, placement) = (&self.nodes[leaf.node], &leaf.placement);
        // A solid that was pressed flat has no volume, but it still has points for a hull.
        let gives_only_points = plan.owner.is_some() && plan.is_union && !plan.flat;
        if placement.squashed && !gives_only_points {
            return Ok(Mesh::default());
        }
        let placed = Storage::Placed { digits: placement.digits };
        let (mesh, storage) = match &node.kind {
            Kind::Shape(shape) => {
                let mesh = shape.mesh(&self.inner).map_err(|error| error.of(node))?;
                if self.options.strict && shape.has_listed_faces() && !gives_only_points {
                    refuse_invalid(&mesh, operand, node)?;
                }
                let storage = match shape.given() {
                    Some(given) if placement.transform == Transform::IDENTITY => given.storage,
                    Some(given) => coarser(placed, given.storage),
                    None => placed,
                };
                (mesh, storage)
            }
            _ => (self.made[&leaf.node].clone(), coarser(placed, self.made[&leaf.node].storage)),
        };
        let mut mesh =
            Mesh { storage, ..mesh.transformed(&placement.transform).map_err(|_| out_of_range(node))? };
        match (plan.owner, placement.colour) {
            (Some(_), _) => mesh.attributes = None,
            (None, Some(colour)) => paint(&mut mesh, colour),
            (None, None) => {}
        }
        Ok(mesh)
    }

    /// The outcome keeps the warnings that are about no leaf.
    fn combine(
        &self,
        plan: &Plan,
        leaves: Vec<Mesh>,
        options: &Options,
        remarks: &mut Vec<Remark>,
    ) -> Result<Outcome, RecipeError> {
        let mut outcome =
            boolean::evaluate(&plan.rule, leaves, options).map_err(|error| self.blame(plan, error))?;
        for Warning { operand, message } in
            outcome.warnings.extract_if(.., |warning| warning.operand.is_some())
        {
            let Some(node) = operand.map(|operand| plan.leaves[operand].node) else { continue };
            // What the grid does to faces that were made here is news only if the user chose that grid.
            let is_listed = matches!(&self.nodes[node].kind, Kind::Shape(shape) if shape.has_listed_faces());
            if is_listed || matches!(options.grid, Grid::Step(_)) {
                remarks.push((node, message));
            }
        }
        Ok(outcome)
    }

    fn blame(&self, plan: &Plan, error: Error) -> RecipeError {
        let culprit =
            error.operand().and_then(|operand| plan.leaves.get(operand)).map(|leaf| &self.nodes[leaf.node]);
        RecipeError::engine(error, culprit)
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
    RecipeError::malformed(format!("{} reaches beyond the range of f64", node.kind.name())).of(node)
}

/// Of two storages, the one that blurs faces more.
fn coarser(a: Storage, b: Storage) -> Storage {
    if Blur::of(b, 1.0).tilted > Blur::of(a, 1.0).tilted { b } else { a }
}

fn used_points(mesh: &Mesh) -> impl Iterator<Item = [f64; 3]> {
    let mut used = vec![false; mesh.points.len()];
    mesh.triangles.as_flattened().iter().for_each(|&corner| used[corner as usize] = true);
    mesh.points.iter().zip(used).filter_map(|(&point, used)| used.then_some(point))
}

/// Gives every face one material, named after its colour, in place of the mesh's own colours.
fn paint(mesh: &mut Mesh, colour: [f64; 4]) {
    let colour = colour.map(fraction);
    let channels = if colour[3] < 1.0 { &colour[..] } else { &colour[..3] };
    let hex: String = channels.iter().map(|level| format!("{:02x}", (level * 255.0).round() as u8)).collect();
    let attributes = mesh.attributes.get_or_insert_default();
    attributes.colours.clear();
    attributes.face_materials = vec![Some(0); mesh.triangles.len()];
    attributes.materials =
        vec![Material { name: format!("color_{hex}"), colour: Some(colour), ..Material::default() }];
}

/// One warning for all that say the same of the same file or kind of node, since a loop repeats its faults.
fn warnings(nodes: &[Node], mut remarks: Vec<Remark>) -> Vec<Warning> {
    remarks.sort_by_key(|&(node, _)| node);
    let key = |(node, message): &Remark| (nodes[*node].kind.name(), message.clone());
    let mut counts = HashMap::new();
    remarks.iter().for_each(|remark| *counts.entry(key(remark)).or_insert(0) += 1);
    let warning = |remark @ (node, _): &Remark| {
        let ((name, message), count) = counts.remove_entry(&key(remark))?;
        let is_file = matches!(nodes[*node].kind, Kind::Shape(Shape::Import(_)));
        let place = nodes[*node].spot.as_ref().filter(|_| !is_file).map(|spot| format!(" at {spot}"));
        let others = (count > 1 && !is_file).then(|| format!(", and {} more", count - 1));
        let message = format!("{name}{}{}: {message}", place.unwrap_or_default(), others.unwrap_or_default());
        Some(Warning { operand: None, message })
    };
    remarks.iter().filter_map(warning).collect()
}
