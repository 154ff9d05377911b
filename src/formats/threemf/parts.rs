//! Divides a slicer's object into its parts, keeps the printed ones, and subtracts the negative ones from them.

use std::collections::HashMap;

use super::settings::{CommonSettings, ObjectSettings, PartKind, PartSettings, PartShape, part_name};
use crate::bvh::Bounds;
use crate::engine::error::Error;
use crate::engine::options::{Operation, Options};
use crate::engine::outcome::Outcome;
use crate::formats::ReadError;
use crate::formats::memory::{self, ByteBudget, ensure_available};
use crate::formats::scene::graph::{GraphNode, working_bytes};
use crate::formats::scene::{LeftOut, warn_once};
use crate::mesh::Mesh;
use crate::mesh::paint::{Paint, Slicer};
use crate::mesh::transform::Transform;
use crate::ops::boolean::boolean;
use crate::ops::surfaces::{Trim, trim};
use crate::scene::{Label, Role, Scene};
use crate::validate::inspect;

pub(super) struct PartReader<'a> {
    pub graph: &'a mut Vec<GraphNode>,
    /// The id of each node's object.
    pub ids: &'a [u32],
    pub scene: &'a mut Scene,
    /// Whether extruders are recorded as paint. They are not if the project has no paint and uses only extruder 1.
    pub keeps_extruders: bool,
    /// The copy of a mesh for each extruder that prints it.
    pub copies: HashMap<(usize, u8), usize>,
    pub budget: &'a mut ByteBudget,
    pub left_out: &'a mut LeftOut,
    pub warnings: &'a mut Vec<String>,
}

struct Part {
    common: CommonSettings,
    kind: PartKind,
    mesh: usize,
    transform: Transform,
}

impl PartReader<'_> {
    pub fn apply(&mut self, node: usize, object: &ObjectSettings) -> Result<(), ReadError> {
        if !object.common.name.is_empty() {
            self.graph[node].label = Label::named(&object.common.name);
        }
        let (mut printed, mut negative) = (Vec::new(), Vec::new());
        for part in self.take_parts(node, object)? {
            match &part.kind {
                PartKind::Printed => printed.push(part),
                PartKind::Negative => negative.push(part),
                PartKind::Unprinted(things) => self.left_out.add(things),
            }
        }
        let is_only_part = printed.len() == 1 && self.graph[node].children.is_empty();
        for mut part in printed {
            let extruder =
                if part.common.extruder == 0 { object.common.extruder.max(1) } else { part.common.extruder };
            if !is_only_part {
                part.mesh = self.facing_outward(part.mesh, node)?;
            }
            let mesh = self.subtract(&part, &negative, node)?;
            let mesh = Some(self.with_extruder(mesh, extruder, object.slicer)?);
            if is_only_part && part.transform == Transform::IDENTITY {
                self.graph[node].mesh = mesh;
                continue;
            }
            let label = Label::named(if is_only_part { "" } else { &part.common.name });
            memory::push(
                self.graph,
                GraphNode { label, mesh, role: Role::Part(object.slicer), ..GraphNode::default() },
            )?;
            let child = (self.graph.len() - 1, part.transform);
            self.graph[node].children.push(child);
        }
        Ok(())
    }

    /// Takes the object's mesh and those of its components that the settings describe.
    fn take_parts(&mut self, node: usize, object: &ObjectSettings) -> Result<Vec<Part>, ReadError> {
        let part = |settings: &PartSettings, mesh, transform| Part {
            common: settings.common.clone(),
            kind: settings.kind.clone(),
            mesh,
            transform,
        };
        let (own, mut parts, mut covered) = (self.graph[node].mesh.take(), Vec::new(), 0);
        let count = own.map_or(0, |own| self.scene.meshes[own].mesh.triangles.len());
        let mut components: HashMap<u32, Vec<&PartSettings>> = HashMap::new();
        for settings in &object.parts {
            let range = match &settings.shape {
                PartShape::Component(id) => {
                    components.entry(*id).or_default().push(settings);
                    continue;
                }
                PartShape::Triangles(range) => range.clone(),
            };
            let Some(own) = own.filter(|_| range.start < range.end && range.end <= count) else {
                let (first, last) = (range.start, range.end - 1);
                return Err(self.mismatch(
                    node,
                    object,
                    &format!("triangles {first} to {last}, but it has {count}"),
                ));
            };
            covered += range.len();
            let mesh = if range.len() == count { own } else { self.copy(own, range.collect())? };
            parts.push(part(settings, mesh, Transform::IDENTITY));
        }
        match own {
            Some(mesh) if parts.is_empty() => {
                let (common, kind) = (CommonSettings::default(), PartKind::Printed);
                let whole = object.parts.first().map(|settings| part(settings, mesh, Transform::IDENTITY));
                parts.push(whole.unwrap_or(Part { common, kind, mesh, transform: Transform::IDENTITY }));
                components.clear();
            }
            _ if covered < count => self.left_out.add("triangles that belong to no part"),
            _ => {}
        }

        // Components that share an object take its settings in order.
        components.values_mut().for_each(|settings| settings.reverse());
        let has_negative = object.parts.iter().any(|settings| settings.kind == PartKind::Negative);
        for (child, transform) in std::mem::take(&mut self.graph[node].children) {
            let settings = self.ids.get(child).and_then(|id| components.get_mut(id)?.pop());
            match (settings, self.graph[child].mesh.filter(|_| self.graph[child].children.is_empty())) {
                (Some(settings), Some(mesh)) => parts.push(part(settings, mesh, transform)),
                (Some(PartSettings { kind: PartKind::Unprinted(things), .. }), None) => {
                    self.left_out.add(things)
                }
                _ if has_negative => {
                    return Err(self.mismatch(node, object, "negative parts, but not each of its meshes"));
                }
                _ => self.graph[node].children.push((child, transform)),
            }
        }
        if components.values().flatten().any(|settings| settings.kind != PartKind::Printed) {
            return Err(self.mismatch(node, object, "a part that is not among its components"));
        }
        Ok(parts)
    }

    fn mismatch(&self, node: usize, object: &ObjectSettings, what: &str) -> ReadError {
        let (name, place) = (part_name(object.slicer), &self.graph[node].place);
        ReadError::malformed(format!(
            "the part {name:?} does not match the model: for {place} it names {what}"
        ))
        .remedy("save the project again from the slicer")
    }

    /// Adds a copy of some faces of a mesh to the scene.
    fn copy(&mut self, mesh: usize, faces: Vec<usize>) -> Result<usize, ReadError> {
        let mesh = &self.scene.meshes[mesh].mesh;
        let bytes = working_bytes(mesh) / mesh.triangles.len().max(1) * faces.len();
        self.budget.spend(bytes as u64)?;
        ensure_available(bytes)?;
        let copy = mesh.select_faces(&faces);
        Ok(self.scene.add_mesh(copy, Default::default()))
    }

    fn with_extruder(&mut self, mesh: usize, extruder: u8, slicer: Slicer) -> Result<usize, ReadError> {
        let count = self.scene.meshes[mesh].mesh.triangles.len();
        if !self.keeps_extruders || count == 0 {
            return Ok(mesh);
        }
        if !self.copies.contains_key(&(mesh, extruder)) {
            let copy = self.copy(mesh, (0..count).collect())?;
            let paint = &mut self.scene.meshes[copy].mesh.attributes.get_or_insert_default().paint;
            paint.resize(count, Paint::default());
            paint.iter_mut().for_each(|paint| (paint.extruder, paint.slicer) = (extruder, slicer));
            self.copies.insert((mesh, extruder), copy);
        }
        Ok(self.copies[&(mesh, extruder)])
    }

    /// A slicer turns each part by itself, so an inside-out part is no cavity in another.
    fn facing_outward(&mut self, mesh: usize, node: usize) -> Result<usize, ReadError> {
        let own = &self.scene.meshes[mesh].mesh;
        if !(own.volume() < 0.0 && inspect(own).defects.open_edges == 0) {
            return Ok(mesh);
        }
        let copy = self.copy(mesh, (0..own.triangles.len()).collect())?;
        self.scene.meshes[copy].mesh.reverse_faces();
        warn_once(self.warnings, format!("{}: turned an inside-out part", describe(&self.graph[node])));
        Ok(copy)
    }

    /// The mesh of a printed part minus the `negative` ones, in its own coordinates.
    fn subtract(&mut self, part: &Part, negative: &[Part], node: usize) -> Result<usize, ReadError> {
        let Some(inverse) = part.transform.inverse().filter(|_| !negative.is_empty()) else {
            return Ok(part.mesh);
        };
        let (body, object) = (&self.scene.meshes[part.mesh].mesh, describe(&self.graph[node]));
        let failed = |cause: String| {
            let cause = format!("the negative parts of {object} cannot be subtracted: {cause}");
            ReadError::unsupported(cause, "export the object from the slicer as one mesh")
        };
        let bounds = |mesh: &Mesh| Bounds::of(mesh.points.iter().copied());
        let (body_bounds, mut precision, mut cutters) = (bounds(body), body.input_precision(), Vec::new());
        for other in negative {
            let mesh = &self.scene.meshes[other.mesh].mesh;
            self.budget.spend(working_bytes(mesh) as u64)?;
            let is_same = other.transform == part.transform;
            let relative = if is_same { Transform::IDENTITY } else { other.transform.then(&inverse) };
            let cutter = mesh
                .without_attributes()
                .transformed(&relative)
                .map_err(|error| failed(error.to_string()))?;
            if bounds(&cutter).overlaps(&body_bounds) {
                precision = precision.coarser(&cutter.input_precision());
                cutters.push(cutter);
            }
        }
        if cutters.is_empty() {
            return Ok(part.mesh);
        }
        self.budget.spend(working_bytes(body) as u64)?;
        let subject = |operand: Option<usize>| {
            operand.map_or("", |at| if at == 0 { "a part " } else { "a negative part " })
        };
        let outcome = difference(body, cutters)
            .map_err(|error| failed(format!("{}{error}", subject(error.operand()))))?;
        for warning in outcome.warnings {
            let subject = if warning.operand.is_some_and(|at| at > 0) { "a negative part of " } else { "" };
            warn_once(self.warnings, format!("{subject}{object}: {}", warning.message));
        }
        if outcome.mesh.is_empty() {
            warn_once(self.warnings, format!("{object}: its negative parts leave nothing of a part"));
        }
        Ok(self.scene.add_mesh(
            Mesh { precision: Some(precision), guarantee: None, ..outcome.mesh },
            Default::default(),
        ))
    }
}

fn describe(object: &GraphNode) -> String {
    if object.label.name.is_empty() {
        object.place.clone()
    } else {
        format!("the object {:?}", object.label.name)
    }
}

/// An open body is trimmed, so that it stays as open as it was and the user still decides on its repair. An open
/// cutter is repaired, since nothing of it is left to repair later.
fn difference(body: &Mesh, cutters: Vec<Mesh>) -> Result<Outcome, Error> {
    let operands = || [body].into_iter().chain(&cutters).cloned().collect();
    // What is read need not be valid. The operation that the user asked for checks it.
    let plain = Options { keep_invalid: true, ..Options::default() };
    let repairing = Options { repair: true, ..plain.clone() };
    match boolean(Operation::Difference, operands(), &plain) {
        Err(error) if error.operand() == Some(0) => {
            trim(body.clone(), cutters, Trim { cap: true, ..Trim::default() }, &repairing)
        }
        Err(error) if error.operand().is_some() => boolean(Operation::Difference, operands(), &repairing),
        result => result,
    }
}
