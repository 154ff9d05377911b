//! What a glTF file may hold that is not read. It is an error if the shape depends on it, and else a warning.

use serde_json::Value;

use super::INSTANCING;
use super::document::list;
use super::draco::DRACO;
use super::meshopt::MESHOPT;
use crate::formats::ReadError;
use crate::formats::limits::MAX_UV_SETS;
use crate::formats::scene::LeftOut;

pub(super) const VISIBILITY: &str = "KHR_node_visibility";

/// Name prefixes of the extensions that are read.
const READ: [&str; 9] = [
    INSTANCING,
    VISIBILITY,
    DRACO,
    MESHOPT[0],
    MESHOPT[1],
    "KHR_mesh_quantization",
    "KHR_materials_",
    "KHR_texture_",
    "EXT_texture_",
];

/// Name prefixes of the extensions that have no effect on the shape, and what they hold.
const IGNORED: [(&str, &str); 4] = [
    ("KHR_lights_", "lights"),
    ("EXT_lights_", "lights"),
    ("KHR_animation_pointer", "animations"),
    ("KHR_materials_variants", "material variants"),
];

fn is_read(extension: &str) -> bool {
    READ.iter().any(|start| extension.starts_with(start))
}

fn ignored(extension: &str) -> Option<&'static str> {
    IGNORED.iter().find(|(start, _)| extension.starts_with(start)).map(|&(_, things)| things)
}

pub(super) fn check_required_extensions(json: &Value) -> Result<(), ReadError> {
    let mut required = list(&json["extensionsRequired"]).iter().filter_map(Value::as_str);
    required.find(|name| !is_read(name) && ignored(name).is_none()).map(unsupported).map_or(Ok(()), Err)
}

/// The error for a file that cannot be read without this extension.
pub(super) fn unsupported(extension: &str) -> ReadError {
    let cause = format!("it needs the extension {extension:?}, which is not read");
    ReadError::unsupported(cause, "export it without that extension")
}

/// Notes what the file holds beside its shape, attributes and hierarchy.
pub(super) fn note_unread(json: &Value, left_out: &mut LeftOut) {
    let lists =
        [("animations", "animations"), ("skins", "skins (but not their pose)"), ("cameras", "cameras")];
    for (_, things) in lists.into_iter().filter(|&(name, _)| !list(&json[name]).is_empty()) {
        left_out.add(things);
    }
    for primitive in list(&json["meshes"]).iter().flat_map(|mesh| list(&mesh["primitives"])) {
        if !list(&primitive["targets"]).is_empty() {
            left_out.add("morph targets (but not their default shape)");
        }
        let names = primitive["attributes"].as_object().into_iter().flat_map(|names| names.keys());
        names
            .filter(|name| !is_read_attribute(name))
            .for_each(|name| left_out.add(format!("values of {name:?}")));
    }
    let instances = list(&json["nodes"])
        .iter()
        .filter_map(|node| node["extensions"][INSTANCING]["attributes"].as_object());
    for name in instances.flat_map(|names| names.keys()).filter(|name| name.starts_with('_')) {
        left_out.add(format!("values of {name:?}"));
    }
    for name in list(&json["extensionsUsed"]).iter().filter_map(Value::as_str) {
        match ignored(name) {
            Some(things) => left_out.add(things),
            None if !is_read(name) => left_out.add(format!("data for {name:?}")),
            None => {}
        }
    }
}

fn is_read_attribute(name: &str) -> bool {
    match name.split_once('_') {
        Some(("TEXCOORD", set)) => set.parse().is_ok_and(|set: usize| set < MAX_UV_SETS),
        Some(("JOINTS" | "WEIGHTS", _) | ("COLOR", "0")) => true,
        _ => ["POSITION", "NORMAL", "TANGENT"].contains(&name),
    }
}
