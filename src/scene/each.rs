//! Runs an operation on each object of a scene apart.
//!
//! The other operands, here called tools, are carried into the object's own coordinates. So the object keeps its
//! node and its pivot, and the result is valid in the numbers that its mesh is written with.

use std::collections::HashMap;

use super::flatten::Instance;
use super::{Scene, SceneError};
use crate::bvh::Bounds;
use crate::engine::error::Error;
use crate::engine::options::{Grid, Operation, Options};
use crate::engine::outcome::{Outcome, Warning};
use crate::mesh::Mesh;
use crate::mesh::attributes::only_used;
use crate::mesh::attributes::{Attributes, merge_materials, renumber_used};
use crate::mesh::transform::Transform;
use crate::ops::boolean::boolean;
use crate::ops::clash::{Contact, clash_among};
use crate::ops::surfaces::{Trim, trim};
use crate::validate::{counted, inspect};

/// A tool further from an object's box than this share of its diagonal is not tested against it. A default tolerance
/// is at most a 500th of the diagonal in the object's own coordinates, which a rotation makes up to √3 times this one.
const BOX_MARGIN: f64 = 1.0 / 250.0;

#[derive(Clone, Copy, PartialEq)]
enum Edit {
    Boolean(Operation),
    Trim(Trim),
}

impl Scene {
    /// Replaces each object with its [`boolean`] with `tools`. The outcome's mesh is the whole scene.
    ///
    /// Names, hierarchy and transforms stay. An object that the operation would not change stays as it is, open or
    /// damaged too. Each other object is a valid solid in its own coordinates, but objects may overlap each other.
    /// Call [`fitted_to`](Self::fitted_to) first and give the format's [`precision`](Options::precision), so that those
    /// coordinates are the ones written.
    pub fn boolean_each(
        &mut self,
        operation: Operation,
        tools: &[Mesh],
        options: &Options,
    ) -> Result<Outcome, SceneError> {
        self.edit_each(Edit::Boolean(operation), tools, options)
    }

    /// As [`boolean_each`](Self::boolean_each), for a [`trim`].
    pub fn trim_each(
        &mut self,
        solids: &[Mesh],
        trim: Trim,
        options: &Options,
    ) -> Result<Outcome, SceneError> {
        self.edit_each(Edit::Trim(trim), solids, options)
    }

    fn edit_each(&mut self, edit: Edit, tools: &[Mesh], options: &Options) -> Result<Outcome, SceneError> {
        self.split_groups();
        self.apply_placement()?;
        let transforms = self.global_transforms();
        let objects = self.objects(&transforms, false)?;
        let tool_bounds: Vec<_> = tools.iter().map(|tool| Bounds::of(tool.points.iter().copied())).collect();
        let (mut total, mut changes, mut emptied) = (Outcome::default(), Vec::new(), 0);
        // Without tools, the nodes that share a mesh and a scale share the result too.
        let mut results: HashMap<(usize, u64), Option<Vec<Option<usize>>>> = HashMap::new();
        for (number, (pieces, name)) in objects.iter().zip(self.distinct_names(&objects)).enumerate() {
            let part = number as f64 / objects.len() as f64..(number + 1) as f64 / objects.len() as f64;
            // Each piece gets a temporary group, by which `add_pieces` finds its faces in the result.
            let (frame, first_spare) = (transforms[pieces[0]], self.groups.len());
            let piece_group = |at: usize| (pieces.len() > 1).then_some((first_spare + at) as u32);
            let Some(instances) = self.relative_instances(pieces, &transforms, piece_group) else { continue };
            let shares = tools.is_empty() && pieces.len() == 1;
            let key = shares.then(|| (instances[0].mesh, frame.stretch().to_bits()));
            let meshes = if let Some(known) = key.and_then(|key| results.get(&key)) {
                known.clone()
            } else {
                let bounds = self.bounds(&self.instances(pieces.iter().copied(), &transforms, |_| None));
                let bounds =
                    bounds.grown(options.tolerance.unwrap_or_default() + BOX_MARGIN * bounds.diagonal());
                let near =
                    tools.iter().zip(&tool_bounds).map(|(tool, at)| at.overlaps(&bounds).then_some(tool));
                let (tools, options) = (local_tools(near, &frame)?, scaled(options, &frame).for_part(part));
                let failed = |error: Error| SceneError::Engine {
                    object: name.clone(),
                    error: error.with_place(|at| frame.apply(at)),
                };
                let outcome = self.edit_object(edit, &instances, tools, &options, failed)?;
                outcome.map(|outcome| {
                    let mesh = add_up(&mut total, outcome, &name, frame.stretch());
                    self.add_pieces(mesh, &instances)
                })
            };
            results.extend(key.map(|key| (key, meshes.clone())));
            emptied += usize::from(meshes.as_ref().is_some_and(|meshes| meshes.iter().all(Option::is_none)));
            changes.extend(pieces.iter().zip(meshes.unwrap_or_default()));
        }

        options.monitor.reach(1.0).map_err(|error| SceneError::Engine { object: String::new(), error })?;
        let mut warn = |message| total.warnings.push(Warning { operand: Some(0), message });
        if changes.is_empty() && !tools.is_empty() && !objects.is_empty() {
            warn("none of its objects is changed".into());
        } else if emptied > 0 && emptied < objects.len() {
            warn(format!("nothing is left of {} of its {}", emptied, counted(objects.len(), "object")));
        }
        changes.into_iter().for_each(|(&node, mesh)| self.nodes[node].mesh = mesh);
        self.drop_unused_meshes();
        Ok(Outcome { mesh: self.clone().into_mesh()?, ..total })
    }

    /// The outcome for one object, or `None` if it stays as it is. Its materials and groups are numbered as the
    /// scene's are.
    fn edit_object(
        &mut self,
        edit: Edit,
        instances: &[Instance],
        tools: Vec<Mesh>,
        options: &Options,
        failed: impl FnOnce(Error) -> SceneError,
    ) -> Result<Option<Outcome>, SceneError> {
        if !tools.is_empty() && tools.iter().all(Mesh::is_empty) {
            return Ok(edit.keeps_inside().then(Outcome::default));
        }
        let (mut object, mut groups) = (self.joined(instances)?, Vec::new());
        if let Some(lists) = object.attributes.as_deref_mut() {
            lists.materials = only_used(&self.materials, &mut lists.face_materials);
            groups = renumber_used(lists.face_groups.iter_mut().flatten());
            lists.groups = vec![String::new(); groups.len()];
        }
        let mut outcome = edit.apply(object, tools, options).map_err(failed)?;
        if let Some(lists) = outcome.as_mut().and_then(|outcome| outcome.mesh.attributes.as_deref_mut()) {
            let materials = merge_materials(&mut self.materials, &std::mem::take(&mut lists.materials));
            lists.face_materials.iter_mut().flatten().for_each(|index| *index = materials[*index as usize]);
            lists.face_groups.iter_mut().flatten().for_each(|index| *index = groups[*index as usize]);
            lists.groups.clear();
        }
        Ok(outcome)
    }

    /// Divides an object's result among its pieces, and returns the mesh of each. The first piece also gets the
    /// new faces, and the faces of any piece with another transform, since rounding would open their seam.
    fn add_pieces(&mut self, mut result: Mesh, pieces: &[Instance]) -> Vec<Option<usize>> {
        let mut owners = HashMap::new();
        for (at, piece) in
            pieces.iter().enumerate().filter(|(_, piece)| piece.transform == Transform::IDENTITY)
        {
            let own = self.meshes[piece.mesh].mesh.attributes.iter().flat_map(|lists| &lists.face_groups);
            owners.extend(own.chain([&piece.group]).flatten().map(|&group| (group, at)));
        }
        let mut faces = vec![Vec::new(); pieces.len()];
        for face in 0..result.triangles.len() {
            let group = result.attributes.as_mut().and_then(|lists| lists.face_groups.get_mut(face));
            let owner = group.as_ref().and_then(|group| owners.get(group.as_ref()?));
            faces[owner.copied().unwrap_or_default()].push(face);
            group.and_then(|group| group.take_if(|group| *group as usize >= self.groups.len()));
        }
        self.has_seams |= pieces.len() > 1;
        let add = |(faces, piece): (Vec<usize>, &Instance)| {
            let label = self.meshes[piece.mesh].label.clone();
            // One piece of several is open, so it cannot be rounded again by itself.
            let guarantee = result.guarantee.filter(|_| faces.len() == result.triangles.len());
            (!faces.is_empty())
                .then(|| self.add_mesh(Mesh { guarantee, ..result.select_faces(&faces) }, label))
        };
        faces.into_iter().zip(pieces).map(add).collect()
    }
}

impl Edit {
    fn keeps_inside(self) -> bool {
        matches!(self, Self::Boolean(Operation::Intersection) | Self::Trim(Trim { keep_inside: true, .. }))
    }

    /// `None` if the object stays as it is.
    fn apply(self, object: Mesh, mut tools: Vec<Mesh>, options: &Options) -> Result<Option<Outcome>, Error> {
        if tools.is_empty() {
            let is_exact = object.points.iter().all(|&point| options.precision.round(point) == point);
            let asks_more = options.simplify || options.manifold || options.prefer_manifold;
            if is_exact && !asks_more && inspect(&object).valid {
                return Ok(None);
            }
        } else {
            self.empty_distant_tools(&object, &mut tools, options);
            let needs_all = self == Self::Boolean(Operation::Intersection);
            if tools.iter().all(Mesh::is_empty) || needs_all && tools.iter().any(Mesh::is_empty) {
                return Ok(self.keeps_inside().then(Outcome::default));
            }
            let covers = |solids: &[Mesh]| {
                let shapes = solids.iter().map(Mesh::without_attributes).collect();
                let outside = trim(object.without_attributes(), shapes, Trim::default(), &options.silent());
                outside.is_ok_and(|outside| outside.mesh.is_empty())
            };
            if self.keeps_inside() && tools.chunks(if needs_all { 1 } else { tools.len() }).all(covers) {
                return Ok(None);
            }
        }
        match self {
            Self::Boolean(operation) => {
                boolean(operation, [object].into_iter().chain(tools).collect(), options)
            }
            Self::Trim(keep) => trim(object, tools, keep, options),
        }
        .map(Some)
    }

    /// Empties the tools that do not meet the object, so that the others keep their operand numbers. The test
    /// repairs its copies, since an open object that no tool meets is no error.
    fn empty_distant_tools(self, object: &Mesh, tools: &mut [Mesh], options: &Options) {
        let lenient =
            Options { repair: true, strict: false, thickness: None, progress: None, ..options.silent() };
        let parts = [object].into_iter().chain(&*tools).map(Mesh::without_attributes).collect();
        // If the test fails, the operation itself gives the reason.
        let Ok(clashes) = clash_among(parts, &lenient, |[first, _]| first == 0) else { return };
        let mut meets = vec![false; tools.len()];
        for clash in clashes.items {
            meets[clash.parts[1] - 1] =
                clash.contact == Contact::Overlap || self != Self::Boolean(Operation::Difference);
        }
        tools.iter_mut().zip(meets).filter(|(_, meets)| !meets).for_each(|(tool, _)| *tool = Mesh::default());
    }
}

/// The tools in the coordinates of `frame`, with an empty mesh for each that is left out. They lose their groups,
/// since their faces will belong to the object.
fn local_tools<'a>(
    tools: impl Iterator<Item = Option<&'a Mesh>>,
    frame: &Transform,
) -> Result<Vec<Mesh>, SceneError> {
    let inverse = frame.inverse().unwrap_or_default();
    let local = |tool: Option<&Mesh>| {
        let Some(tool) = tool else { return Ok(Mesh::default()) };
        let mut tool = tool.clone().transformed(&inverse)?;
        tool.attributes.iter_mut().for_each(|lists| (lists.face_groups, lists.groups) = Default::default());
        tool.attributes.take_if(|lists| **lists == Attributes::default());
        Ok(tool)
    };
    tools.map(local).collect()
}

/// The options with their lengths in the coordinates of `frame`.
fn scaled(options: &Options, frame: &Transform) -> Options {
    let local = |length: f64| length / frame.stretch();
    let grid = if let Grid::Step(step) = options.grid { Grid::Step(local(step)) } else { options.grid };
    let (tolerance, thickness) = (options.tolerance.map(local), options.thickness.map(local));
    Options { grid, tolerance, thickness, exact_volume: false, ..options.clone() }
}

/// Adds one object's figures and warnings to the `total`, and returns its mesh.
fn add_up(total: &mut Outcome, outcome: Outcome, name: &str, stretch: f64) -> Mesh {
    total.grid = total.grid.max(stretch * outcome.grid);
    total.max_displacement = total.max_displacement.max(stretch * outcome.max_displacement);
    total.visible_change = total.visible_change.max(outcome.visible_change);
    total.seconds.extend(outcome.seconds);
    total.tiers = total.tiers.plus(outcome.tiers);
    for warning in outcome.warnings {
        if warning.operand.unwrap_or_default() == 0 {
            total
                .warnings
                .push(Warning { message: format!("the object {name:?}: {}", warning.message), ..warning });
        } else if !total.warnings.contains(&warning) {
            total.warnings.push(warning);
        }
    }
    outcome.mesh
}
