//! Reads the build of a 3MF package, through its components and the model parts they name.

use std::collections::HashMap;

use super::mesh::{MeshReader, ObjectMesh};
use super::package::{Package, part_key};
use super::read_properties::PropertyReader;
use super::unit::Unit;
use super::xml::{Element, Xml};
use super::{CORE, MATERIALS, PRODUCTION, TRIANGLE_SETS};
use crate::formats::scene::graph::{Node, Scene, no_faces};
use crate::formats::scene::warn_once;
use crate::formats::{ReadError, ReadOptions, memory};
use crate::mesh::Mesh;
use crate::mesh::transform::Transform;

/// The node whose children are the items of the build.
const BUILD: usize = 0;

pub(crate) fn read(
    bytes: &[u8],
    options: &ReadOptions,
    warnings: &mut Vec<String>,
) -> Result<Mesh, ReadError> {
    let mut reader = Reader {
        package: Package::open(bytes)?,
        scene: Scene { nodes: vec![Node::default()], ..Scene::default() },
        parts: Vec::new(),
        part_numbers: HashMap::new(),
        objects: HashMap::new(),
        defined: vec![true],
        attributes: options.attributes,
        warnings,
    };
    let root = reader.package.root_model()?;
    let mut part = reader.part_number(root);
    while part < reader.parts.len() {
        reader.model(part)?;
        part += 1;
    }
    if let Some(node) = reader.defined.iter().position(|defined| !defined) {
        return Err(ReadError::malformed(format!(
            "{} is used, but not defined",
            reader.scene.nodes[node].label
        )));
    }
    if reader.has_slicer_volumes().unwrap_or(false) {
        warn_once(reader.warnings, "the slicer's modifiers and negative parts in it are read as solid parts");
    }
    let meshes = &reader.scene.meshes;
    let (has_points, has_faces) =
        (meshes.iter().any(|mesh| !mesh.points.is_empty()), meshes.iter().any(|mesh| !mesh.is_empty()));
    if has_points && !has_faces {
        return Err(no_faces("beams or a point cloud"));
    }
    let mesh = reader.scene.flatten(BUILD, options.attributes)?;
    if has_faces && mesh.is_empty() {
        warn_once(warnings, "none of its meshes is in its build");
    }
    Ok(mesh)
}

struct Reader<'a> {
    package: Package<'a>,
    scene: Scene,
    /// The names of the model parts, in order of first reference. The root part is the first.
    parts: Vec<String>,
    part_numbers: HashMap<String, usize>,
    /// The node of each object, by its part and id. The node is created at the object's first mention.
    objects: HashMap<(usize, u32), usize>,
    /// For each node, whether its `<object>` element has been read.
    defined: Vec<bool>,
    attributes: bool,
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
        let label = format!("object {id} of the part {:?}", self.parts[part]);
        self.objects.insert((part, id), self.defined.len());
        memory::push(&mut self.scene.nodes, Node { label, ..Node::default() })?;
        self.defined.push(false);
        Ok(self.defined.len() - 1)
    }

    fn model(&mut self, number: usize) -> Result<(), ReadError> {
        let name = self.parts[number].clone();
        let missing = || ReadError::malformed(format!("the model part {name:?} is not in the package"));
        let text = self.package.text(&name)?.ok_or_else(missing)?;
        let (mut xml, model) = Xml::open(&text, &name)?;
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
            self.scene.nodes[node].mesh = Some(self.scene.meshes.len());
            memory::push(&mut self.scene.meshes, mesh)?;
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
        if kind == Some("other") {
            warn_once(
                self.warnings,
                "its objects of the type \"other\", as slicers' modifiers are, are left out",
            );
            return Ok(());
        }
        self.scene.nodes[node].group = self.scene.groups.number(&object.text("name").unwrap_or_default());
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
                        groups: &mut self.scene.groups,
                        budget: &mut self.package.budget,
                        warnings: self.warnings,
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
            let path = reference.text("path").filter(|path| !path.is_empty());
            let owner = path.map_or(part.number, |path| self.part_number(path));
            let child: (usize, Transform) =
                (self.node(owner, reference.id("objectid")?)?, part.unit.transform(&reference)?);
            memory::push(&mut self.scene.nodes[parent].children, child)?;
        }
        Ok(())
    }

    /// PrusaSlicer stores modifier volumes among an object's triangles, and marks them only in its own config
    /// part.
    fn has_slicer_volumes(&mut self) -> Result<bool, ReadError> {
        let settings = self.package.text("Metadata/Slic3r_PE_model.config")?.unwrap_or_default();
        let kinds = ["NegativeVolume", "ParameterModifier", "SupportBlocker", "SupportEnforcer"];
        Ok(kinds.iter().any(|kind| settings.contains(&format!("value=\"{kind}\""))))
    }
}
