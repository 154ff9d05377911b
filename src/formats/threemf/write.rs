//! Writes a scene as a 3MF package, in millimetres.

use std::collections::BTreeMap;
use std::io::{self, BufWriter, Cursor, Write};

use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, DateTime, System, ZipWriter};

use super::objects::{Objects, Reference};
use super::settings::{self, CommonSettings, ObjectSettings, PartKind, PartSettings, PartShape};
use super::write_mesh::{MeshObject, start_object};
use super::write_properties::PropertyWriter;
use super::{
    BAMBU_PAINT, CORE, MATERIALS, MODEL_RELATIONSHIP, PRUSA_PAINT, RELATIONSHIPS, SLIC3R, TRIANGLE_SETS,
    USUAL_MODEL_PART, filaments,
};
use crate::formats::text::print;
use crate::formats::xml::escaped;
use crate::formats::{Format, WriteError, dropped};
use crate::mesh::paint::{Paint, Slicer};
use crate::mesh::surface::has_three_corners;
use crate::mesh::transform::Transform;
use crate::scene::{Role, Scene};
use crate::validate::counted;

const DECLARATION: &str = r#"<?xml version="1.0" encoding="UTF-8"?>"#;
const TEXTURE_RELATIONSHIP: &str = "http://schemas.microsoft.com/3dmanufacturing/2013/01/3dtexture";
const CONTENT_TYPES: &str = r#"<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types">
<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>
<Default Extension="model" ContentType="application/vnd.ms-package.3dmanufacturing-3dmodel+xml"/>
<Default Extension="config" ContentType="application/xml"/>
<Default Extension="png" ContentType="image/png"/>
<Default Extension="jpeg" ContentType="image/jpeg"/>
</Types>"#;

/// The scene must be fitted to the format.
pub(crate) fn write(
    scene: &Scene,
    out: &mut impl Write,
    warnings: &mut Vec<String>,
) -> Result<(), WriteError> {
    let objects = Objects::of(scene);
    let mut properties = PropertyWriter::new(&scene.materials, objects.count() as u32 + 1);
    let mesh_object = |source| MeshObject::new(source, &scene.groups, &mut properties, warnings);
    let mut meshes: Vec<_> = objects.meshes.iter().map(mesh_object).collect();
    filaments::assign(&mut meshes, &properties);
    meshes.iter_mut().for_each(MeshObject::settle_extruders);

    let mut triangles = scene.meshes.iter().flat_map(|shared| &shared.mesh.triangles);
    properties
        .drop_if(!triangles.all(|&corners| has_three_corners(corners)), "triangles that repeat a vertex");
    let mut labels =
        scene.nodes.iter().map(|node| &node.label).chain(scene.meshes.iter().map(|shared| &shared.label));
    properties.drop_if(labels.any(|label| !label.extras.is_null()), "extras");
    warnings.extend(dropped::warning_for(&properties.dropped, Format::ThreeMf));
    if !scene.is_build && scene.has_raised_objects() {
        let warning = "its objects stand at different heights, and a slicer may drop each onto the bed\n  \
                       to print them as one: use `meshbool union`, without --each";
        warnings.push(warning.into());
    }
    let model = Model { scene, objects: &objects, meshes, properties };
    match model.paint().filter(|paint| paint.is_coarsened).count() {
        0 => {}
        count => warnings.push(format!(
            "the paint on {} is simplified: where a triangle is cut or mirrored, it takes the paint that covered most of it",
            counted(count, "triangle")
        )),
    }
    Ok(out.write_all(&package(&model)?)?)
}

/// Builds the package in memory. Streaming readers need each size before its data, and a pipe cannot seek
/// back.
fn package(model: &Model) -> io::Result<Vec<u8>> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    let options = SimpleFileOptions::default().last_modified_time(DateTime::DEFAULT).system(System::Unix);
    let packed = options.compression_method(CompressionMethod::Deflated).compression_level(Some(2));
    zip.start_file("[Content_Types].xml", packed)?;
    writeln!(zip, "{DECLARATION}\n{CONTENT_TYPES}")?;
    zip.start_file("_rels/.rels", packed)?;
    write_relationships(&mut zip, MODEL_RELATIONSHIP, &[USUAL_MODEL_PART.to_owned()])?;

    // Not every reader knows ZIP64, so it is used only where the XML may pass 4 GiB.
    let mesh_bytes = |mesh: &MeshObject| 100 * mesh.points.len() as u64 + 400 * mesh.triangles.len() as u64;
    let max_bytes = model.meshes.iter().map(mesh_bytes).sum::<u64>() + 500 * model.scene.nodes.len() as u64;
    zip.start_file(USUAL_MODEL_PART, packed.large_file(max_bytes > u64::from(u32::MAX)))?;
    let mut buffered = BufWriter::with_capacity(1 << 16, &mut zip);
    model.write(&mut buffered)?;
    buffered.into_inner()?;

    for (slicer, objects) in
        [(Slicer::Prusa, model.prusa_settings()), (Slicer::Bambu, model.bambu_settings())]
    {
        if !objects.is_empty() {
            zip.start_file(settings::part_name(slicer), packed)?;
            write!(zip, "{DECLARATION}\n{}", settings::text(&objects).map_err(io::Error::other)?)?;
        }
    }

    let images = &model.properties.images.list;
    let parts: Vec<_> = (0..images.len()).map(|image| model.properties.image_part(image)).collect();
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

struct Model<'a> {
    scene: &'a Scene,
    objects: &'a Objects<'a>,
    /// One for each of the objects' meshes.
    meshes: Vec<MeshObject<'a>>,
    properties: PropertyWriter<'a>,
}

impl Model<'_> {
    fn paint(&self) -> impl Iterator<Item = &Paint> {
        self.meshes.iter().flat_map(|mesh| &mesh.paint)
    }

    /// Bambu Studio's attributes for paint have no namespace, so they break the schema. They are written only for
    /// a model that came with them.
    fn is_from_bambu(&self) -> bool {
        self.scene.nodes.iter().any(|node| node.role == Role::Part(Slicer::Bambu))
            || self.paint().any(|paint| paint.slicer == Slicer::Bambu)
    }

    fn write(&self, out: &mut impl Write) -> io::Result<()> {
        let is_project = self.paint().any(Paint::is_painted) || !self.prusa_settings().is_empty();
        write!(out, "{DECLARATION}\n<model unit=\"millimeter\" xml:lang=\"en-US\" xmlns=\"{CORE}\"")?;
        let namespaces = [
            ("m", MATERIALS, self.properties.needs_extension()),
            ("t", TRIANGLE_SETS, self.meshes.iter().any(|mesh| !mesh.sets.is_empty())),
            ("slic3rpe", SLIC3R, is_project),
        ];
        for (prefix, namespace, _) in namespaces.into_iter().filter(|&(.., is_used)| is_used) {
            write!(out, " xmlns:{prefix}=\"{namespace}\"")?;
        }
        writeln!(out, ">\n<metadata name=\"Application\">meshbool</metadata>")?;
        if is_project {
            // Without this, PrusaSlicer applies an item's transform to the first part of its object alone.
            writeln!(out, "<metadata name=\"slic3rpe:Version3mf\">1</metadata>")?;
        }
        for (name, value) in &self.scene.metadata.entries {
            writeln!(out, "<metadata name=\"{name}\">{}</metadata>", escaped(value))?;
        }
        // A mesh may not be empty, but a build may.
        if self.meshes.is_empty() {
            return writeln!(out, "<resources/>\n<build/>\n</model>");
        }
        writeln!(out, "<resources>")?;
        self.properties.write_resources(out)?;
        let paint_names = &[PRUSA_PAINT, BAMBU_PAINT][..1 + usize::from(self.is_from_bambu())];
        for (mesh, id) in self.meshes.iter().zip(1..) {
            mesh.write(id, paint_names, out)?;
        }
        for (assembly, id) in self.objects.assemblies.iter().zip(self.meshes.len() + 1..) {
            start_object(id, "model", assembly.name, out)?;
            writeln!(out, ">\n<components>")?;
            write_references("component", &assembly.components, out)?;
            writeln!(out, "</components>\n</object>")?;
        }
        writeln!(out, "</resources>\n<build>")?;
        write_references("item", &self.objects.build, out)?;
        writeln!(out, "</build>\n</model>")
    }

    /// The settings of each mesh that has several parts or an extruder.
    fn prusa_settings(&self) -> Vec<(usize, ObjectSettings)> {
        let settings = |(mesh, id): (&MeshObject, usize)| {
            let extruder = only_extruder(&mesh.parts);
            let (common, parts) = (CommonSettings { name: mesh.name.into(), extruder }, mesh.parts.clone());
            (parts.len() > 1 || extruder > 0)
                .then_some((id, ObjectSettings { slicer: Slicer::Prusa, common, parts }))
        };
        self.meshes.iter().zip(1..).filter_map(settings).collect()
    }

    /// The settings of each object of the build that is a mesh or has only meshes as its components.
    fn bambu_settings(&self) -> Vec<(usize, ObjectSettings)> {
        let part = |reference: &Reference| {
            let [only] = &self.meshes.get(reference.id - 1)?.parts[..] else { return None };
            let common = CommonSettings { name: reference.name.into(), extruder: only.common.extruder };
            Some(PartSettings {
                common,
                kind: PartKind::Printed,
                shape: PartShape::Component(reference.id as u32),
            })
        };
        let settings = |item: &Reference| {
            let assembly =
                (item.id - 1).checked_sub(self.meshes.len()).map(|at| &self.objects.assemblies[at]);
            let components = assembly.map_or(std::slice::from_ref(item), |assembly| &assembly.components);
            let parts: Vec<_> = components.iter().map(part).collect::<Option<_>>()?;
            let common = CommonSettings { name: item.name.into(), extruder: only_extruder(&parts) };
            Some((item.id, ObjectSettings { slicer: Slicer::Bambu, common, parts }))
        };
        let items = if self.is_from_bambu() { &self.objects.build[..] } else { &[] };
        BTreeMap::from_iter(items.iter().filter_map(settings)).into_iter().collect()
    }
}

/// Slicers take the extruder of an object with one part from the object.
fn only_extruder(parts: &[PartSettings]) -> u8 {
    if let [only] = parts { only.common.extruder } else { 0 }
}

fn write_references(element: &str, references: &[Reference], out: &mut impl Write) -> io::Result<()> {
    for Reference { id, transform, .. } in references {
        write!(out, "<{element} objectid=\"{id}\"")?;
        if *transform != Transform::IDENTITY {
            let (mut text, columns) =
                (Vec::new(), [0, 1, 2, 3].map(|column| transform.rows().map(|row| row[column] + 0.0)));
            print::numbers(&mut text, columns.as_flattened());
            out.write_all(&[b" transform=\"", text.trim_ascii(), b"\""].concat())?;
        }
        writeln!(out, "/>")?;
    }
    Ok(())
}
