//! Writes a 3MF package that builds one object, in millimetres.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::io::{self, BufWriter, Cursor, Write};

use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, DateTime, System, ZipWriter};

use super::write_properties::PropertyWriter;
use super::xml::escaped;
use super::{CORE, MATERIALS, MODEL_RELATIONSHIP, RELATIONSHIPS, TRIANGLE_SETS, USUAL_MODEL_PART};
use crate::formats::scene::warn_once;
use crate::formats::text::print;
use crate::formats::{Format, WriteError, dropped};
use crate::mesh::Mesh;
use crate::mesh::attributes::Attributes;
use crate::mesh::stitch::{is_manifold, split_non_manifold};

/// The specification sets no bound on coordinates, but its reference library does.
const LIB3MF_RANGE: f64 = 1e9;

const DECLARATION: &str = r#"<?xml version="1.0" encoding="UTF-8"?>"#;
const TEXTURE_RELATIONSHIP: &str = "http://schemas.microsoft.com/3dmanufacturing/2013/01/3dtexture";
const CONTENT_TYPES: &str = r#"<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types">
<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>
<Default Extension="model" ContentType="application/vnd.ms-package.3dmanufacturing-3dmodel+xml"/>
<Default Extension="png" ContentType="image/png"/>
<Default Extension="jpeg" ContentType="image/jpeg"/>
</Types>"#;

pub(crate) fn write(mesh: &Mesh, out: &mut impl Write, warnings: &mut Vec<String>) -> Result<(), WriteError> {
    let none = Attributes::default();
    let object = Object::new(mesh, mesh.attributes.as_deref().unwrap_or(&none), warnings);
    Ok(out.write_all(&package(&object)?)?)
}

/// Builds the package in memory. Streaming readers need each size before its data, and a pipe cannot seek
/// back.
fn package(object: &Object) -> io::Result<Vec<u8>> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    let options = SimpleFileOptions::default().last_modified_time(DateTime::DEFAULT).system(System::Unix);
    let packed = options.compression_method(CompressionMethod::Deflated).compression_level(Some(2));
    zip.start_file("[Content_Types].xml", packed)?;
    writeln!(zip, "{DECLARATION}\n{CONTENT_TYPES}")?;
    zip.start_file("_rels/.rels", packed)?;
    write_relationships(&mut zip, MODEL_RELATIONSHIP, &[USUAL_MODEL_PART.to_owned()])?;

    // Not every reader knows ZIP64, so it is used only where the XML may pass 4 GiB.
    let max_bytes = 100 * object.points.len() as u64 + 400 * object.triangles.len() as u64;
    zip.start_file(USUAL_MODEL_PART, packed.large_file(max_bytes > u64::from(u32::MAX)))?;
    let mut buffered = BufWriter::with_capacity(1 << 16, &mut zip);
    object.write_model(&mut buffered)?;
    buffered.into_inner()?;

    let images = &object.properties.images.list;
    let parts: Vec<_> = (0..images.len()).map(|image| object.properties.image_part(image)).collect();
    if !parts.is_empty() {
        zip.start_file("3D/_rels/3dmodel.model.rels", packed)?;
        write_relationships(&mut zip, TEXTURE_RELATIONSHIP, &parts)?;
    }
    for (part, (_, bytes)) in parts.iter().zip(images) {
        zip.start_file(part, options.compression_method(CompressionMethod::Stored))?;
        zip.write_all(bytes)?;
    }
    Ok(zip.finish()?.into_inner())
}

fn write_relationships(out: &mut impl Write, kind: &str, parts: &[String]) -> io::Result<()> {
    writeln!(out, "{DECLARATION}\n<Relationships xmlns=\"{RELATIONSHIPS}\">")?;
    for (number, part) in parts.iter().enumerate() {
        writeln!(out, "<Relationship Id=\"rel{number}\" Type=\"{kind}\" Target=\"/{part}\"/>")?;
    }
    writeln!(out, "</Relationships>")
}

/// A mesh in the form that the core specification asks for.
struct Object<'a> {
    points: Cow<'a, [[f64; 3]]>,
    triangles: Vec<[u32; 3]>,
    /// The object's `type`: a `model` must be manifold, and a `surface` need not be.
    kind: &'static str,
    properties: PropertyWriter<'a>,
    /// The name of the group that holds every triangle, if one does.
    name: Option<&'a str>,
    /// Each group's name and triangles, unless one group holds every triangle.
    sets: Vec<(&'a str, Vec<usize>)>,
}

impl<'a> Object<'a> {
    fn new(mesh: &'a Mesh, attributes: &'a Attributes, warnings: &mut Vec<String>) -> Self {
        let is_proper =
            |&face: &usize| matches!(mesh.triangles[face], [a, b, c] if a != b && b != c && c != a);
        let faces: Vec<_> = (0..mesh.triangles.len()).filter(is_proper).collect();
        let mut triangles: Vec<_> = faces.iter().map(|&face| mesh.triangles[face]).collect();
        let (mut points, mut kind) = (Cow::from(&mesh.points), "model");
        let is_solid = |triangles: &[[u32; 3]]| triangles.len() >= 4 && is_manifold(triangles);
        if !triangles.is_empty() && !is_solid(&triangles) {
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

        let mut properties = PropertyWriter::new(attributes, &faces, warnings);
        if faces.len() < mesh.triangles.len() {
            properties.dropped.push("triangles that repeat a vertex");
        }
        if !mesh.is_empty() {
            warnings.extend(dropped::warning_for(&properties.dropped, Format::ThreeMf));
        }

        let mut members: BTreeMap<u32, Vec<usize>> = BTreeMap::new();
        for (at, &face) in faces.iter().enumerate() {
            if let Some(&Some(group)) = attributes.face_groups.get(face) {
                members.entry(group).or_default().push(at);
            }
        }
        let named = |(group, members): (u32, _)| (attributes.groups[group as usize].as_str(), members);
        let mut sets: Vec<_> = members.into_iter().map(named).filter(|(name, _)| !name.is_empty()).collect();
        let name = sets.pop_if(|(_, members)| members.len() == faces.len()).map(|(name, _)| name);
        Self { points, triangles, kind, properties, name, sets }
    }

    fn write_model(&self, out: &mut impl Write) -> io::Result<()> {
        write!(out, "{DECLARATION}\n<model unit=\"millimeter\" xml:lang=\"en-US\" xmlns=\"{CORE}\"")?;
        if self.properties.needs_extension() {
            write!(out, " xmlns:m=\"{MATERIALS}\"")?;
        }
        if !self.sets.is_empty() {
            write!(out, " xmlns:t=\"{TRIANGLE_SETS}\"")?;
        }
        writeln!(out, ">\n<metadata name=\"Application\">meshbool</metadata>")?;
        // A mesh may not be empty, but a build may.
        if self.triangles.is_empty() {
            return writeln!(out, "<resources/>\n<build/>\n</model>");
        }
        writeln!(out, "<resources>")?;
        self.properties.write_resources(out)?;
        write!(out, "<object id=\"1\" type=\"{}\"", self.kind)?;
        if let Some(name) = self.name {
            write!(out, " name=\"{}\"", escaped(name))?;
        }
        if let Some((group, [index, ..])) = self.properties.triangle_properties.first() {
            write!(out, " pid=\"{group}\" pindex=\"{index}\"")?;
        }
        writeln!(out, ">\n<mesh>")?;
        self.write_vertices(out)?;
        self.write_triangles(out)?;
        self.write_sets(out)?;
        writeln!(out, "</mesh>\n</object>\n</resources>\n<build>\n<item objectid=\"1\"/>\n</build>\n</model>")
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

    fn write_triangles(&self, out: &mut impl Write) -> io::Result<()> {
        let mut digits = itoa::Buffer::new();
        writeln!(out, "<triangles>")?;
        for (face, corners) in self.triangles.iter().enumerate() {
            for (before, &index) in ["<triangle v1=\"", "\" v2=\"", "\" v3=\""].into_iter().zip(corners) {
                out.write_all(before.as_bytes())?;
                out.write_all(digits.format(index).as_bytes())?;
            }
            if let Some(&(group, [p1, p2, p3])) = self.properties.triangle_properties.get(face) {
                write!(out, "\" pid=\"{group}\" p1=\"{p1}")?;
                if [p2, p3] != [p1; 2] {
                    write!(out, "\" p2=\"{p2}\" p3=\"{p3}")?;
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
