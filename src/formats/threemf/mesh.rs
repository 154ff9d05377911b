//! Reads the `<mesh>` of a 3MF object.

use super::unit::Unit;
use super::{BAMBU_PAINT, PRUSA_PAINT};
use crate::formats::memory::ByteBudget;
use crate::formats::scene::LeftOut;
use crate::formats::xml::{Element, Xml};
use crate::formats::{ReadError, memory};
use crate::mesh::Mesh;
use crate::mesh::paint::{Paint, Slicer};

/// A property group's id, and an index into it for each corner.
pub(super) type PropertyIndices = (u32, [u32; 3]);

/// A `<mesh>` whose properties are not yet looked up.
#[derive(Default)]
pub(super) struct ObjectMesh {
    pub mesh: Mesh,
    /// The properties of each triangle. The list ends at the last triangle that has any.
    pub triangle_properties: Vec<Option<PropertyIndices>>,
}

pub(super) struct MeshReader<'a> {
    pub unit: Unit,
    /// The object's `pid` and `pindex`.
    pub default: (Option<u32>, Option<u32>),
    /// The scene's groups, or `None` when attributes are not wanted.
    pub groups: Option<&'a mut Vec<String>>,
    pub budget: &'a mut ByteBudget,
    pub left_out: &'a mut LeftOut,
}

impl MeshReader<'_> {
    pub fn read(&mut self, xml: &mut Xml, element: &Element) -> Result<ObjectMesh, ReadError> {
        let mut object = ObjectMesh::default();
        while let Some(child) = xml.child(element)? {
            match child.name() {
                "triangles"
                    if object.mesh.attributes.as_ref().is_some_and(|lists| !lists.face_groups.is_empty()) =>
                {
                    return Err(child.malformed("follows its sets"));
                }
                "vertices" => self.vertices(xml, &child, &mut object.mesh)?,
                "triangles" => self.triangles(xml, &child, &mut object)?,
                "trianglesets" => self.triangle_sets(xml, &child, &mut object.mesh)?,
                _ if child.local_name() == "beamlattice" => self.left_out.add("beam lattices"),
                _ => {}
            }
        }
        let count = object.mesh.triangles.len();
        if let Some(lists) = object.mesh.attributes.as_mut().filter(|lists| !lists.paint.is_empty()) {
            lists.paint.try_reserve(count - lists.paint.len())?;
            lists.paint.resize(count, Paint::default());
        }
        self.unit.convert(&mut object.mesh);
        Ok(object)
    }

    fn vertices(&self, xml: &mut Xml, list: &Element, mesh: &mut Mesh) -> Result<(), ReadError> {
        const AXES: [&str; 3] = ["x", "y", "z"];
        while let Some(vertex) = xml.child_named(list, "vertex")? {
            let mut point = [0.0; 3];
            for ((coordinate, axis), text) in point.iter_mut().zip(AXES).zip(vertex.values(AXES)?) {
                *coordinate = vertex.number(axis, text)?;
            }
            if point.iter().any(|&x| self.unit.to_millimetres(x).is_infinite()) {
                return Err(vertex.malformed("is not finite in millimetres"));
            }
            memory::push(&mut mesh.points, point)?;
        }
        Ok(())
    }

    fn triangles(&mut self, xml: &mut Xml, list: &Element, object: &mut ObjectMesh) -> Result<(), ReadError> {
        let ObjectMesh { mesh, triangle_properties } = object;
        while let Some(triangle) = xml.child_named(list, "triangle")? {
            let [v1, v2, v3, properties @ ..] =
                triangle.values(["v1", "v2", "v3", "pid", "p1", "p2", "p3"])?;
            let corners =
                [triangle.unsigned("v1", v1)?, triangle.unsigned("v2", v2)?, triangle.unsigned("v3", v3)?];
            let count = mesh.points.len();
            if let Some(index) = corners.iter().find(|&&index| index as usize >= count) {
                return Err(triangle.malformed(format!("names vertex {index}, but there are only {count}")));
            }
            // Exporters write -1 for no property.
            let indices = match properties.map(|text| text?.parse::<u32>().ok()) {
                [group, Some(p1), p2, p3] => {
                    group.or(self.default.0).map(|group| (group, [p1, p2.unwrap_or(p1), p3.unwrap_or(p1)]))
                }
                _ => self.default.0.map(|group| (group, [self.default.1.unwrap_or_default(); 3])),
            };
            while indices.is_some() && triangle_properties.len() <= mesh.triangles.len() {
                let is_ours = triangle_properties.len() == mesh.triangles.len();
                memory::push(triangle_properties, indices.filter(|_| is_ours))?;
            }
            if let Some(paint) = self.paint(&triangle)? {
                let list = &mut mesh.attributes.get_or_insert_default().paint;
                list.try_reserve(mesh.triangles.len() + 1 - list.len())?;
                list.resize(mesh.triangles.len(), Paint::default());
                list.push(paint);
            }
            memory::push(&mut mesh.triangles, corners)?;
        }
        Ok(())
    }

    fn paint(&mut self, triangle: &Element) -> Result<Option<Paint>, ReadError> {
        // The name of each layer has an underscore, and the standard's attributes have none.
        if self.groups.is_none() || !triangle.mentions(b'_') {
            return Ok(None);
        }
        for (names, slicer) in [(BAMBU_PAINT, Slicer::Bambu), (PRUSA_PAINT, Slicer::Prusa)] {
            match Paint::parse(triangle.values(names)?.map(Option::unwrap_or_default), slicer) {
                Some(paint) if paint.is_painted() => return Ok(Some(paint)),
                Some(_) => {}
                None => self.left_out.add("damaged codes of paint"),
            }
        }
        Ok(None)
    }

    /// Reads triangle sets as groups. A triangle that is in several sets gets the first.
    fn triangle_sets(&mut self, xml: &mut Xml, list: &Element, mesh: &mut Mesh) -> Result<(), ReadError> {
        let Some(groups) = &mut self.groups else { return Ok(()) };
        let mut faces = memory::filled(None, mesh.triangles.len())?;
        while let Some(set) = xml.child_named(list, "triangleset")? {
            let Some(name) = set.text("name").filter(|name| !name.is_empty()) else { continue };
            let group = Some(groups.len() as u32);
            memory::push(groups, name)?;
            while let Some(member) = xml.child(&set)? {
                let (first, last) = match member.name() {
                    "ref" => member.id("index").map(|index| (index, index))?,
                    "refrange" => (member.id("startindex")?, member.id("endindex")?),
                    _ => continue,
                };
                let beyond = || {
                    member.malformed(format!("names triangles {first} to {last}, which are not all there"))
                };
                let members = faces.get_mut(first as usize..=last as usize).ok_or_else(beyond)?;
                self.budget.spend(size_of_val(members) as u64)?;
                members.iter_mut().for_each(|face| *face = face.or(group));
            }
        }
        mesh.attributes.get_or_insert_default().face_groups = faces;
        Ok(())
    }
}
