//! Writes one 3MF object that has a mesh.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::io::{self, Write};

use super::mesh::PropertyIndices;
use super::objects::MeshSource;
use super::settings::{CommonSettings, PartKind, PartSettings, PartShape};
use super::write_properties::PropertyWriter;
use crate::exact::vector::{length, normal};
use crate::formats::scene::warn_once;
use crate::formats::text::print;
use crate::formats::xml::escaped;
use crate::mesh::attributes::Attributes;
use crate::mesh::paint::{LAYERS, Paint};
use crate::mesh::stitch::{is_manifold, split_non_manifold};
use crate::mesh::surface::has_three_corners;

/// The specification sets no bound on coordinates, but its reference library does.
const LIB3MF_RANGE: f64 = 1e9;

/// A mesh in the form that the core specification asks for.
pub(super) struct MeshObject<'a> {
    pub points: Cow<'a, [[f64; 3]]>,
    pub triangles: Vec<[u32; 3]>,
    /// The object's `type`: a `model` must be manifold, and a `surface` need not be.
    kind: &'static str,
    /// These two lists are empty, or have an entry for each triangle.
    pub properties: Vec<PropertyIndices>,
    pub paint: Vec<Paint>,
    pub name: &'a str,
    /// Each group's name and triangles, unless one group holds every triangle and names the object.
    pub sets: Vec<(&'a str, Vec<usize>)>,
    /// There is at least one, and each has a range of triangles.
    pub parts: Vec<PartSettings>,
}

impl<'a> MeshObject<'a> {
    pub fn new(
        source: &'a MeshSource,
        groups: &'a [String],
        writer: &mut PropertyWriter,
        warnings: &mut Vec<String>,
    ) -> Self {
        let (mesh, none) = (&*source.mesh, Attributes::default());
        let attributes = mesh.attributes.as_deref().unwrap_or(&none);
        let faces: Vec<_> =
            (0..mesh.triangles.len()).filter(|&face| has_three_corners(mesh.triangles[face])).collect();
        let mut triangles: Vec<_> = faces.iter().map(|&face| mesh.triangles[face]).collect();
        let (mut points, mut kind) = (Cow::from(&mesh.points), "model");
        let is_solid = |triangles: &[[u32; 3]]| triangles.len() >= 4 && is_manifold(triangles);
        if !is_solid(&triangles) {
            let split = split_non_manifold(&points, &triangles);
            if is_solid(&split.triangles) {
                (points, triangles) = (split.points.into(), split.triangles);
            } else {
                kind = "surface";
                let warning = "the mesh is not a closed manifold, so the 3MF marks it as a surface, \
                               which slicers may pass over; repair it first";
                warn_once(warnings, warning);
            }
        }

        if points.as_flattened().iter().any(|x| x.abs() > LIB3MF_RANGE) {
            warn_once(warnings, "coordinates pass 1e9, so programs built on lib3mf will refuse the file");
        }

        let properties = writer.add(attributes, &faces, warnings);
        let paint = faces.iter().filter_map(|&face| attributes.paint.get(face).cloned()).collect();

        let mut members: BTreeMap<u32, Vec<usize>> = BTreeMap::new();
        for (at, &face) in faces.iter().enumerate() {
            if let Some(&Some(group)) = attributes.face_groups.get(face) {
                members.entry(group).or_default().push(at);
            }
        }
        let named = |(group, members): (u32, _)| (groups[group as usize].as_str(), members);
        let mut sets: Vec<_> = members.into_iter().map(named).filter(|(name, _)| !name.is_empty()).collect();
        let only_set = sets.pop_if(|(_, members)| source.name.is_empty() && members.len() == faces.len());
        let name = only_set.map_or(source.name, |(name, _)| name);

        let mut start = 0;
        let part = |&(name, end): &(&str, usize)| {
            let end = faces.partition_point(|&face| face < end);
            let shape = PartShape::Triangles(std::mem::replace(&mut start, end)..end);
            PartSettings {
                common: CommonSettings { name: name.into(), extruder: 0 },
                kind: PartKind::Printed,
                shape,
            }
        };
        Self {
            points,
            triangles,
            kind,
            properties,
            paint,
            name,
            sets,
            parts: source.parts.iter().map(part).collect(),
        }
    }

    /// Gives a part the extruder of most of its surface, which then prints its inside and the faces that have none.
    /// If it has several, each face is painted with its own.
    pub fn settle_extruders(&mut self) {
        for part in &mut self.parts {
            let PartShape::Triangles(range) = &part.shape else { continue };
            let Some(paint) = self.paint.get_mut(range.clone()) else { continue };
            let mut areas: BTreeMap<u8, f64> = BTreeMap::new();
            for (own, corners) in
                paint.iter().zip(&self.triangles[range.clone()]).filter(|(own, _)| own.extruder > 0)
            {
                let corners = corners.map(|point| self.points[point as usize]);
                *areas.entry(own.extruder).or_default() += length(normal(corners));
            }
            part.common.extruder =
                areas.iter().max_by(|a, b| a.1.total_cmp(b.1)).map_or(0, |(&extruder, _)| extruder);
            if areas.len() > 1 {
                paint.iter_mut().for_each(|own| *own = own.with_extruder_painted());
            }
        }
    }

    /// `paint_names` has the names of the layers for each slicer that is to see the paint.
    pub fn write(&self, id: usize, paint_names: &[[&str; LAYERS]], out: &mut impl Write) -> io::Result<()> {
        start_object(id, self.kind, self.name, out)?;
        if let Some((group, [index, ..])) = self.properties.first() {
            write!(out, " pid=\"{group}\" pindex=\"{index}\"")?;
        }
        writeln!(out, ">\n<mesh>")?;
        self.write_vertices(out)?;
        self.write_triangles(paint_names, out)?;
        self.write_sets(out)?;
        writeln!(out, "</mesh>\n</object>")
    }

    fn write_vertices(&self, out: &mut impl Write) -> io::Result<()> {
        let mut line = Vec::new();
        writeln!(out, "<vertices>")?;
        for point in self.points.iter() {
            line.clear();
            for (before, x) in ["<vertex x=\"", "\" y=\"", "\" z=\""].into_iter().zip(point) {
                line.extend_from_slice(before.as_bytes());
                print::number(&mut line, x + 0.0);
            }
            line.extend_from_slice(b"\"/>\n");
            out.write_all(&line)?;
        }
        writeln!(out, "</vertices>")
    }

    fn write_triangles(&self, paint_names: &[[&str; LAYERS]], out: &mut impl Write) -> io::Result<()> {
        let mut digits = itoa::Buffer::new();
        writeln!(out, "<triangles>")?;
        for (face, corners) in self.triangles.iter().enumerate() {
            for (before, &index) in ["<triangle v1=\"", "\" v2=\"", "\" v3=\""].into_iter().zip(corners) {
                out.write_all(before.as_bytes())?;
                out.write_all(digits.format(index).as_bytes())?;
            }
            if let Some(&(group, [p1, p2, p3])) = self.properties.get(face) {
                write!(out, "\" pid=\"{group}\" p1=\"{p1}")?;
                if [p2, p3] != [p1; 2] {
                    write!(out, "\" p2=\"{p2}\" p3=\"{p3}")?;
                }
            }
            if let Some(codes) = self.paint.get(face).filter(|paint| paint.is_painted()).map(Paint::codes) {
                for (name, code) in paint_names.iter().flat_map(|names| names.iter().zip(&codes)) {
                    if !code.is_empty() {
                        write!(out, "\" {name}=\"{code}")?;
                    }
                }
            }
            out.write_all(b"\"/>\n")?;
        }
        writeln!(out, "</triangles>")
    }

    fn write_sets(&self, out: &mut impl Write) -> io::Result<()> {
        if self.sets.is_empty() {
            return Ok(());
        }
        writeln!(out, "<t:trianglesets>")?;
        for (number, (name, members)) in self.sets.iter().enumerate() {
            writeln!(out, "<t:triangleset name=\"{}\" identifier=\"group_{number}\">", escaped(name))?;
            // Ranges would be shorter, but lib3mf 2.5 refuses them.
            for index in members {
                writeln!(out, "<t:ref index=\"{index}\"/>")?;
            }
            writeln!(out, "</t:triangleset>")?;
        }
        writeln!(out, "</t:trianglesets>")
    }
}

/// Writes the start tag of an object, and leaves it open for more attributes.
pub(super) fn start_object(id: usize, kind: &str, name: &str, out: &mut impl Write) -> io::Result<()> {
    write!(out, "<object id=\"{id}\" type=\"{kind}\"")?;
    if name.is_empty() { Ok(()) } else { write!(out, " name=\"{}\"", escaped(name)) }
}
