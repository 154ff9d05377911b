//! The `<mesh>` of a 3MF object, and the units and transforms of the model around it.

use std::array::from_fn;

use super::xml::{Element, Xml};
use crate::formats::scene::{Budget, Groups, warn};
use crate::formats::text::Precision;
use crate::formats::{ReadError, memory};
use crate::mesh::Storage;
use crate::{Mesh, Transform};

/// The unit of a model part: 10 to the `exponent` millimetres, `times` over.
#[derive(Clone, Copy)]
pub(super) struct Unit {
    times: f64,
    exponent: i16,
}

impl Unit {
    pub fn of(model: &Element) -> Result<Self, ReadError> {
        let (times, exponent) = match model.text("unit").unwrap_or_default().trim().to_lowercase().as_str() {
            "micron" => (1.0, -3),
            "millimeter" | "" => (1.0, 0),
            "centimeter" => (1.0, 1),
            "meter" => (1.0, 3),
            "inch" => (254.0, -1),
            "foot" => (3048.0, -1),
            other => return Err(model.fault(format!("has the unknown unit {other:?}"))),
        };
        Ok(Self { times, exponent })
    }

    /// Dividing by 1000 rounds once, where multiplying by 0.001 would round twice.
    fn to_millimetres(self, length: f64) -> f64 {
        let power = f64::from(10_u32.pow(self.exponent.unsigned_abs().into()));
        if self.exponent < 0 { length * self.times / power } else { length * self.times * power }
    }

    fn storage(self, written: Storage) -> Storage {
        match written {
            Storage::Text { digits, decimals } if self.times == 1.0 => {
                Storage::Text { digits, decimals: decimals.saturating_sub(self.exponent) }
            }
            _ => Storage::F64,
        }
    }

    /// The `transform` of an item or a component. 3MF multiplies row vectors, so the shift comes last.
    pub fn transform(self, element: &Element) -> Result<Transform, ReadError> {
        let [Some(text)] = element.values(["transform"])? else { return Ok(Transform::IDENTITY) };
        let words = text.split_ascii_whitespace().map(|word| element.number("transform", Some(word)));
        let mut numbers = words.collect::<Result<Vec<_>, _>>()?;
        match numbers.len() {
            0 => return Ok(Transform::IDENTITY),
            12 => numbers[9..].iter_mut().for_each(|shift| *shift = self.to_millimetres(*shift)),
            count => return Err(element.fault(format!("has a transform of {count} numbers, not 12"))),
        }
        Ok(Transform::from_rows(from_fn(|row| from_fn(|column| numbers[3 * column + row]))))
    }
}

/// A property group's id, and an index into it for each corner.
pub(super) type Paint = (u32, [u32; 3]);

/// A `<mesh>` whose properties are not yet looked up.
#[derive(Default)]
pub(super) struct Shape {
    pub mesh: Mesh,
    /// Ends with the last triangle that has properties.
    pub paints: Vec<Option<Paint>>,
}

pub(super) struct ShapeReader<'a> {
    pub unit: Unit,
    /// The object's `pid` and `pindex`.
    pub default: (Option<u32>, Option<u32>),
    pub groups: &'a mut Groups,
    pub budget: &'a mut Budget,
    pub warnings: &'a mut Vec<String>,
}

impl ShapeReader<'_> {
    pub fn read(&mut self, xml: &mut Xml, element: &Element) -> Result<Shape, ReadError> {
        let mut shape = Shape::default();
        while let Some(child) = xml.child(element)? {
            match child.name() {
                "triangles" if shape.mesh.attributes.is_some() => return Err(child.fault("follows its sets")),
                "vertices" => self.vertices(xml, &child, &mut shape.mesh)?,
                "triangles" => self.triangles(xml, &child, &mut shape)?,
                "trianglesets" => self.triangle_sets(xml, &child, &mut shape.mesh)?,
                _ if child.local_name() == "beamlattice" => {
                    warn(self.warnings, "its beam lattices are left out")
                }
                _ => {}
            }
        }
        Ok(shape)
    }

    fn vertices(&self, xml: &mut Xml, list: &Element, mesh: &mut Mesh) -> Result<(), ReadError> {
        const AXES: [&str; 3] = ["x", "y", "z"];
        let mut precision = Precision::default();
        while let Some(vertex) = xml.child_named(list, "vertex")? {
            let mut point = [0.0; 3];
            for ((coordinate, axis), text) in point.iter_mut().zip(AXES).zip(vertex.values(AXES)?) {
                let (value, spelled) = vertex.spelled_number(axis, text)?;
                *coordinate = self.unit.to_millimetres(value);
                precision.include(spelled);
            }
            if point.iter().any(|x| x.is_infinite()) {
                return Err(vertex.fault("is not finite in millimetres"));
            }
            memory::push(&mut mesh.points, point)?;
        }
        mesh.storage = self.unit.storage(precision.storage());
        Ok(())
    }

    fn triangles(&self, xml: &mut Xml, list: &Element, shape: &mut Shape) -> Result<(), ReadError> {
        let Shape { mesh, paints } = shape;
        while let Some(triangle) = xml.child_named(list, "triangle")? {
            let [v1, v2, v3, properties @ ..] =
                triangle.values(["v1", "v2", "v3", "pid", "p1", "p2", "p3"])?;
            let corners = [triangle.whole("v1", v1)?, triangle.whole("v2", v2)?, triangle.whole("v3", v3)?];
            let count = mesh.points.len();
            if let Some(index) = corners.iter().find(|&&index| index as usize >= count) {
                return Err(triangle.fault(format!("names vertex {index}, but there are only {count}")));
            }
            // Exporters write -1 for no property.
            let paint = match properties.map(|text| text?.parse::<u32>().ok()) {
                [group, Some(p1), p2, p3] => {
                    group.or(self.default.0).map(|group| (group, [p1, p2.unwrap_or(p1), p3.unwrap_or(p1)]))
                }
                _ => self.default.0.map(|group| (group, [self.default.1.unwrap_or_default(); 3])),
            };
            while paint.is_some() && paints.len() <= mesh.triangles.len() {
                let is_ours = paints.len() == mesh.triangles.len();
                memory::push(paints, paint.filter(|_| is_ours))?;
            }
            memory::push(&mut mesh.triangles, corners)?;
        }
        Ok(())
    }

    /// A triangle in several sets keeps the first.
    fn triangle_sets(&mut self, xml: &mut Xml, list: &Element, mesh: &mut Mesh) -> Result<(), ReadError> {
        let mut faces = memory::filled(None, mesh.triangles.len())?;
        while let Some(set) = xml.child_named(list, "triangleset")? {
            let group = self.groups.number(&set.text("name").unwrap_or_default());
            while let Some(member) = xml.child(&set)? {
                let (first, last) = match member.name() {
                    "ref" => member.id("index").map(|index| (index, index))?,
                    "refrange" => (member.id("startindex")?, member.id("endindex")?),
                    _ => continue,
                };
                let beyond =
                    || member.fault(format!("names triangles {first} to {last}, which are not all there"));
                let members = faces.get_mut(first as usize..=last as usize).ok_or_else(beyond)?;
                self.budget.spend(size_of_val(members) as u64)?;
                members.iter_mut().for_each(|face| *face = face.or(group));
            }
        }
        mesh.attributes.get_or_insert_default().face_groups = faces;
        Ok(())
    }
}
