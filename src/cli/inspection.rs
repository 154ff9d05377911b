//! Formats an `Inspection` as JSON and as text. Scripts rely on the JSON keys, so they must not change.

use std::path::Path;

use meshbool::Inspection;
use serde_json::{Value, json};

use super::text;

pub fn json(file: &Path, inspection: &Inspection) -> Value {
    let defects = &inspection.defects;
    json!({
        "file": file.to_string_lossy(),
        "triangles": inspection.triangles,
        "vertices": inspection.vertices,
        "shells": inspection.shells,
        "volume": inspection.volume,
        "area": inspection.area,
        "bounds": inspection.bounds,
        "genus": inspection.genus,
        "convex": inspection.convex,
        "valid": inspection.valid,
        "defects": {
            "open_edges": defects.open_edges,
            "flipped_faces": defects.flipped_faces,
            "zero_area_faces": defects.zero_area_faces,
            "repeated_faces": defects.repeated_faces,
            "crossing_pairs": defects.crossing_pairs,
            "pinched_edges": defects.pinched_edges,
        },
        "inside_out_shells": defects.inside_out_shells,
    })
}

/// "valid", or "not valid: 3 open edges".
pub fn verdict(inspection: &Inspection) -> String {
    match (inspection.valid, inspection.defects.pinched_edges) {
        (true, 0) => "valid".into(),
        (true, pinched) => format!("valid, with {}", text::count(pinched, "pinched edge")),
        (false, _) => format!("not valid: {}", inspection.defects),
    }
}

/// An indented line for each property that is defined for the mesh.
pub fn table(inspection: &Inspection) -> String {
    let count = |number: usize| Some(text::grouped(number));
    let size =
        |[low, high]: [[f64; 3]; 2]| [0, 1, 2].map(|axis| text::number(high[axis] - low[axis])).join(" x ");
    let rows = [
        ("triangles", count(inspection.triangles)),
        ("vertices", count(inspection.vertices)),
        ("shells", count(inspection.shells)),
        ("volume", (inspection.defects.open_edges == 0).then(|| text::number(inspection.volume))),
        ("area", Some(text::number(inspection.area))),
        ("size", inspection.bounds.map(size)),
        ("bounds", inspection.bounds.map(|corners| corners.map(text::point).join(" to "))),
        ("genus", inspection.genus.and_then(count)),
        ("convex", Some(if inspection.convex { "yes" } else { "no" }.into())),
    ];
    rows.into_iter().filter_map(|(name, value)| Some(format!("  {name:10} {}\n", value?))).collect()
}
