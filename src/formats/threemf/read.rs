//! Reads the build of a 3MF package, through its components and the model parts they name.

use std::collections::HashMap;

use super::mesh::{MeshReader, ObjectMesh};
use super::open_part;
use super::package::{Package, part_key};
use super::parts::PartReader;
use super::read_properties::PropertyReader;
use super::settings::{self, ObjectSettings, UNREAD};
use super::unit::Unit;
use super::{CORE, MATERIALS, METADATA, PRODUCTION, TRIANGLE_SETS};
use crate::formats::scene::graph::{GraphNode, expand, no_faces};
use crate::formats::scene::{LeftOut, warn_once};
use crate::formats::xml::{Element, Xml};
use crate::formats::{ReadError, ReadOptions, memory};
use crate::mesh::transform::Transform;
use crate::scene::{Label, Scene};

/// The node whose children are the items of the build.
const BUILD: usize = 0;

pub(crate) fn read(
    bytes: &[u8],
    options: &ReadOptions,
    warnings: &mut Vec<String>,
) -> Result<Scene, ReadError> {
    let mut reader = Reader {
        package: Package::open(bytes)?,
        graph: vec![GraphNode::default()],
        scene: Scene { makes_groups: options.attributes, is_build: true, ..Scene::default() },
        parts: Vec::new(),
        part_numbers: HashMap::new(),
        objects: HashMap::new(),
        defined: vec![true],
        unprinted: HashMap::new(),
        attributes: options.attributes,
        left_out: LeftOut::default(),
        warnings,
    };
    let root = reader.package.root_model()?;
    let mut part = reader.part_number(root);
    while part < reader.parts.len() {
        reader.model(part)?;
        part += 1;
    }
    if let Some(node) = reader.defined.iter().position(|defined| !defined) {
        return Err(ReadError::malformed(format!("{} is used, but not defined", reader.graph[node].place)));
    }
    let meshes = || reader.scene.meshes.iter().map(|shared| &shared.mesh);
    let has_faces = meshes().any(|mesh| !mesh.is_empty());
    if !has_faces && meshes().any(|mesh| !mesh.points.is_empty()) {
        return Err(no_faces("beams or a point cloud"));
    }
    reader.keep_what_is_printed()?;
    let Reader { graph, mut scene, left_out, .. } = reader;
    expand(&graph, BUILD, &mut scene)?;
    warnings.extend(left_out.warning());
    if has_faces && scene.meshes.is_empty() {
        warn_once(warnings, "none of its meshes is in its build");
    }
    Ok(scene)
}

struct Reader<'a> {
    package: Package<'a>,
    graph: Vec<GraphNode>,
    scene: Scene,
    /// The names of the model parts, in order of first reference. The root part is the first.
    parts: Vec<String>,
    part_numbers: HashMap<String, usize>,
    /// The node of each object, by its part and id. The node is created at the object's first mention.
    objects: HashMap<(usize, u32), usize>,
    /// For each node, whether its `<object>` element has been read.
    defined: Vec<bool>,
    /// The nodes whose type says that they are no part of the model, and what a warning calls them.
    unprinted: HashMap<usize, &'static str>,
    attributes: bool,
    left_out: LeftOut,
    warnings: &'a mut Vec<String>,
}

/// The model part being read.
#[derive(Clone, Copy)]
struct Part {
    number: usize,
    unit: Unit,
}

impl Reader<'_> {
    fn part_number(&mut self, name: String) -> usize {
        *self.part_numbers.entry(part_key(&name)).or_insert_with(|| {
            self.parts.push(name);
            self.parts.len() - 1
        })
    }

    fn node(&mut self, part: usize, id: u32) -> Result<usize, ReadError> {
        if let Some(&node) = self.objects.get(&(part, id)) {
            return Ok(node);
        }
        let place = format!("object {id} of the part {:?}", self.parts[part]);
        self.objects.insert((part, id), self.defined.len());
        memory::push(&mut self.graph, GraphNode { place, ..GraphNode::default() })?;
        self.defined.push(false);
        Ok(self.defined.len() - 1)
    }

    fn model(&mut self, number: usize) -> Result<(), ReadError> {
        let name = self.parts[number].clone();
        let missing = || ReadError::malformed(format!("the model part {name:?} is not in the package"));
        let text = self.package.text(&name)?.ok_or_else(missing)?;
        let (mut xml, model) = open_part(&text, &name)?;
        if model.name() != "model" {
            return Err(model.malformed("stands where a 3MF model should"));
        }
        for prefix in model.text("requiredextensions").unwrap_or_default().split_ascii_whitespace() {
            let namespace = xml.namespace(prefix).unwrap_or_else(|| prefix.to_owned());
            if ![CORE, MATERIALS, PRODUCTION, TRIANGLE_SETS].contains(&namespace.as_str()) {
                let cause = format!("it needs the extension {namespace:?}, which is not read");
                return Err(ReadError::unsupported(cause, "export it as plain meshes"));
            }
        }
        let part = Part { number, unit: Unit::of(&model)? };
        while let Some(child) = xml.child(&model)? {
            match child.name() {
                "resources" => self.resources(&mut xml, &child, part)?,
                "build" if number == 0 => self.references(&mut xml, &child, "item", part, BUILD)?,
                "metadata" if number == 0 => {
                    let (entries, text) = (&mut self.scene.metadata.entries, xml.content(&child)?);
                    let is_new = |name: &String| {
                        METADATA.contains(&name.as_str()) && entries.iter().all(|own| own.0 != *name)
                    };
                    let name = child.text("name").filter(|name| is_new(name) && !text.is_empty());
                    entries.extend(name.map(|name| (name, text)));
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn resources(&mut self, xml: &mut Xml, list: &Element, part: Part) -> Result<(), ReadError> {
        let (mut properties, mut meshes) = (PropertyReader::default(), Vec::new());
        while let Some(resource) = xml.child(list)? {
            if resource.name() == "object" {
                self.object(xml, &resource, part, &mut meshes)?;
            } else if self.attributes {
                properties.read(
                    xml,
                    &resource,
                    &mut self.package,
                    &mut self.scene.materials,
                    self.warnings,
                )?;
            }
        }
        // Properties are applied last, since some exporters put a group after the objects that use it.
        for (node, object) in meshes {
            let mesh = if self.attributes { properties.apply(object, self.warnings)? } else { object.mesh };
            self.scene.meshes.try_reserve(1)?;
            self.graph[node].mesh = Some(self.scene.add_mesh(mesh, Default::default()));
        }
        Ok(())
    }

    fn object(
        &mut self,
        xml: &mut Xml,
        object: &Element,
        part: Part,
        meshes: &mut Vec<(usize, ObjectMesh)>,
    ) -> Result<(), ReadError> {
        let id = object.id("id")?;
        let node = self.node(part.number, id)?;
        if std::mem::replace(&mut self.defined[node], true) {
            return Err(object.malformed(format!("has the id {id} of an earlier object")));
        }
        let [kind, group, index] = object.values(["type", "pid", "pindex"])?;
        let unprinted = match kind {
            Some("other") => Some("objects of the type \"other\""),
            Some("support" | "solidsupport") => Some("support objects"),
            _ => None,
        };
        self.unprinted.extend(unprinted.map(|things| (node, things)));
        self.graph[node].label = Label::named(object.text("name").unwrap_or_default());
        let mut has_mesh = false;
        while let Some(child) = xml.child(object)? {
            match child.name() {
                "components" => self.references(xml, &child, "component", part, node)?,
                "mesh" if std::mem::replace(&mut has_mesh, true) => {
                    return Err(object.malformed("has two meshes"));
                }
                "mesh" => {
                    let [group, index] = [group, index].map(|text| text?.parse().ok());
                    let mut reader = MeshReader {
                        unit: part.unit,
                        default: (group, index),
                        groups: self.attributes.then_some(&mut self.scene.groups),
                        budget: &mut self.package.budget,
                        left_out: &mut self.left_out,
                    };
                    memory::push(meshes, (node, reader.read(xml, &child)?))?;
                }
                _ if matches!(child.local_name(), "booleanshape" | "displacementmesh" | "levelset") => {
                    let cause = format!("object {id} is a <{}>, which is not read", child.local_name());
                    return Err(ReadError::unsupported(cause, "export it as plain meshes"));
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// Adds the objects that a list of items or components refers to as children of the node `parent`.
    fn references(
        &mut self,
        xml: &mut Xml,
        list: &Element,
        name: &str,
        part: Part,
        parent: usize,
    ) -> Result<(), ReadError> {
        while let Some(reference) = xml.child_named(list, name)? {
            if matches!(reference.values(["printable"])?, [Some("0" | "false")]) {
                self.left_out.add("items that are not printable");
                continue;
            }
            let path = reference.text("path").filter(|path| !path.is_empty());
            let owner = path.map_or(part.number, |path| self.part_number(path));
            let child: (usize, Transform) =
                (self.node(owner, reference.id("objectid")?)?, part.unit.transform(&reference)?);
            memory::push(&mut self.graph[parent].children, child)?;
        }
        Ok(())
    }

    /// Applies the slicers' settings, and then leaves out the objects whose type says so. The settings come first,
    /// since Bambu Studio gives its negative parts the type `other`.
    fn keep_what_is_printed(&mut self) -> Result<(), ReadError> {
        let settings = settings::read(&mut self.package)?;
        let chooses = |object: &ObjectSettings| {
            object.parts.iter().map(|part| &part.common).chain([&object.common]).any(|at| at.extruder > 1)
        };
        let is_painted = self.scene.has_paint();
        let mut ids = vec![0; self.graph.len()];
        self.objects.iter().for_each(|(&(_, id), &node)| ids[node] = id);
        let mut parts = PartReader {
            graph: &mut self.graph,
            ids: &ids,
            scene: &mut self.scene,
            keeps_extruders: self.attributes && (is_painted || settings.values().any(chooses)),
            copies: HashMap::new(),
            budget: &mut self.package.budget,
            left_out: &mut self.left_out,
            warnings: self.warnings,
        };
        // An assembly has a higher id than its components, and takes them as the file has them.
        for (id, object) in settings.iter().rev() {
            self.objects.get(&(0, *id)).into_iter().try_for_each(|&node| parts.apply(node, object))?;
        }
        for node in &mut self.graph {
            node.children.retain(|(child, _)| {
                self.unprinted.get(child).map(|&things| self.left_out.add(things)).is_none()
            });
        }
        for (_, things) in
            UNREAD.into_iter().filter(|(name, _)| self.attributes && self.package.contains(name))
        {
            self.left_out.add(things);
        }
        Ok(())
    }
}
