//! The side files in which slicers say what each part of an object is, and which extruder prints it.
//!
//! PrusaSlicer keeps an object's parts in one mesh, and gives each a range of triangles. Bambu Studio and
//! OrcaSlicer make each part a component.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::ops::Range;

use super::open_part;
use super::package::Package;
use crate::formats::xml::{Element, Xml, escaped};
use crate::formats::{ReadError, memory};
use crate::mesh::paint::Slicer;

/// The side files that are not read, and what they hold.
pub(super) const UNREAD: [(&str, &str); 10] = [
    ("Metadata/Slic3r_PE.config", "print settings"),
    ("Metadata/project_settings.config", "print settings"),
    ("Metadata/Prusa_Slicer_layer_config_ranges.xml", "print settings"),
    ("Metadata/layer_config_ranges.xml", "print settings"),
    ("Metadata/Slic3r_PE_layer_heights_profile.txt", "layer heights"),
    ("Metadata/layer_heights_profile.txt", "layer heights"),
    ("Metadata/Prusa_Slicer_custom_gcode_per_print_z.xml", "colour changes"),
    ("Metadata/custom_gcode_per_layer.xml", "colour changes"),
    ("Metadata/Slic3r_PE_sla_support_points.txt", "support points"),
    ("Metadata/Slic3r_PE_sla_drain_holes.txt", "drain holes"),
];

pub(super) fn part_name(slicer: Slicer) -> &'static str {
    match slicer {
        Slicer::Prusa => "Metadata/Slic3r_PE_model.config",
        Slicer::Bambu => "Metadata/model_settings.config",
    }
}

/// The settings that objects and parts both have.
#[derive(Clone, Default)]
pub(super) struct CommonSettings {
    pub name: String,
    /// From 1. 0 leaves the choice to the object, or to the slicer.
    pub extruder: u8,
}

#[derive(Default)]
pub(super) struct ObjectSettings {
    pub slicer: Slicer,
    pub common: CommonSettings,
    pub parts: Vec<PartSettings>,
}

#[derive(Clone)]
pub(super) struct PartSettings {
    pub common: CommonSettings,
    pub kind: PartKind,
    pub shape: PartShape,
}

#[derive(Clone, PartialEq)]
pub(super) enum PartKind {
    Printed,
    Negative,
    /// A modifier, or a blocker or enforcer of supports. The text names such parts for a warning.
    Unprinted(String),
}

#[derive(Clone, PartialEq)]
pub(super) enum PartShape {
    Triangles(Range<usize>),
    /// The id of the component's object.
    Component(u32),
}

impl PartKind {
    fn named(name: &str) -> Self {
        match name {
            "ModelPart" | "normal_part" | "" => Self::Printed,
            "NegativeVolume" | "negative_part" => Self::Negative,
            "ParameterModifier" | "modifier_part" | "1" => Self::Unprinted("modifiers".into()),
            "SupportBlocker" | "support_blocker" => Self::Unprinted("support blockers".into()),
            "SupportEnforcer" | "support_enforcer" => Self::Unprinted("support enforcers".into()),
            other => Self::Unprinted(format!("parts of the type {other:?}")),
        }
    }
}

/// The settings of each object of the root model, by its id.
pub(super) fn read(package: &mut Package) -> Result<BTreeMap<u32, ObjectSettings>, ReadError> {
    let mut objects = BTreeMap::new();
    // Where both files describe an object, the later one counts.
    for slicer in [Slicer::Prusa, Slicer::Bambu] {
        let Some(text) = package.text(part_name(slicer))? else { continue };
        let (mut xml, config) = open_part(&text, part_name(slicer))?;
        while let Some(element) = xml.child_named(&config, "object")? {
            let mut object = ObjectSettings { slicer, ..ObjectSettings::default() };
            while let Some(child) = xml.child(&element)? {
                match child.name() {
                    "metadata" => object.common.read(&child)?,
                    "volume" | "part" => memory::push(&mut object.parts, read_part(&mut xml, &child)?)?,
                    _ => {}
                }
            }
            objects.insert(element.id("id")?, object);
        }
    }
    Ok(objects)
}

impl CommonSettings {
    fn read(&mut self, metadata: &Element) -> Result<(), ReadError> {
        match metadata.values(["key", "value"])? {
            [Some("name"), _] => self.name = metadata.text("value").unwrap_or_default(),
            [Some("extruder"), Some(value)] => self.extruder = value.parse().unwrap_or_default(),
            _ => {}
        }
        Ok(())
    }
}

fn read_part(xml: &mut Xml, part: &Element) -> Result<PartSettings, ReadError> {
    let shape = match part.name() {
        "volume" => PartShape::Triangles(part.id("firstid")? as usize..part.id("lastid")? as usize + 1),
        _ => PartShape::Component(part.id("id")?),
    };
    let (mut common, mut kind, mut old_kind) = (CommonSettings::default(), part.text("subtype"), None);
    while let Some(metadata) = xml.child_named(part, "metadata")? {
        common.read(&metadata)?;
        match metadata.values(["key", "value"])? {
            [Some("volume_type" | "part_type"), _] => kind = metadata.text("value"),
            [Some("modifier"), Some("1")] => old_kind = Some("ParameterModifier"),
            _ => {}
        }
    }
    Ok(PartSettings {
        common,
        kind: PartKind::named(kind.as_deref().or(old_kind).unwrap_or_default()),
        shape,
    })
}

/// The text of one slicer's side file, without its XML declaration. All parts are written as printed ones.
pub(super) fn text(objects: &[(usize, ObjectSettings)]) -> Result<String, std::fmt::Error> {
    let mut text = String::from("<config>\n");
    for (id, ObjectSettings { slicer, common, parts }) in objects {
        // PrusaSlicer requires the type, and Bambu Studio does not write one.
        let metadata = |owner: &str, CommonSettings { name, extruder }: &CommonSettings| {
            let kind = if *slicer == Slicer::Prusa { format!(" type=\"{owner}\"") } else { String::new() };
            let entries = [
                ("name", !name.is_empty(), escaped(name)),
                ("extruder", *extruder > 0, extruder.to_string()),
            ];
            let line = |(key, _, value)| format!("<metadata{kind} key=\"{key}\" value=\"{value}\"/>\n");
            entries.into_iter().filter(|&(_, is_set, _)| is_set).map(line).collect::<String>()
        };
        write!(text, "<object id=\"{id}\">\n{}", metadata("object", common))?;
        for PartSettings { common, shape, .. } in parts {
            let metadata = metadata("volume", common);
            match shape {
                PartShape::Triangles(Range { start, end }) => {
                    writeln!(
                        text,
                        "<volume firstid=\"{start}\" lastid=\"{}\">\n{metadata}</volume>",
                        end - 1
                    )?;
                }
                PartShape::Component(id) => {
                    writeln!(text, "<part id=\"{id}\" subtype=\"normal_part\">\n{metadata}</part>")?
                }
            }
        }
        text.push_str("</object>\n");
    }
    Ok(text + "</config>\n")
}
