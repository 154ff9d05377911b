//! An inspection, spelt for scripts and for people. The JSON keys are a contract.

use std::path::Path;

use meshbool::Inspection;
use serde_json::{Value, json};

use super::text;

pub fn json(file: &Path, facts: &Inspection) -> Value {
    let defects = &facts.defects;
    json!({
        "file": file.to_string_lossy(),
        "triangles": facts.triangles,
        "vertices": facts.vertices,
        "shells": facts.shells,
        "volume": facts.volume,
        "area": facts.area,
        "bounds": facts.bounds,
        "genus": facts.genus,
        "convex": facts.convex,
        "valid": facts.valid,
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
pub fn verdict(facts: &Inspection) -> String {
    match (facts.valid, facts.defects.pinched_edges) {
        (true, 0) => "valid".into(),
        (true, pinched) => format!("valid, with {}", text::count(pinched, "pinched edge")),
        (false, _) => format!("not valid: {}", facts.defects),
    }
}

/// An indented line for each fact that the mesh has.
pub fn table(facts: &Inspection) -> String {
    let count = |number: usize| Some(text::grouped(number));
    let size =
        |[low, high]: [[f64; 3]; 2]| [0, 1, 2].map(|axis| text::number(high[axis] - low[axis])).join(" x ");
    let rows = [
        ("triangles", count(facts.triangles)),
        ("vertices", count(facts.vertices)),
        ("shells", count(facts.shells)),
        ("volume", (facts.defects.open_edges == 0).then(|| text::number(facts.volume))),
        ("area", Some(text::number(facts.area))),
        ("size", facts.bounds.map(size)),
        ("bounds", facts.bounds.map(|corners| corners.map(text::point).join(" to "))),
        ("genus", facts.genus.and_then(count)),
        ("convex", Some(if facts.convex { "yes" } else { "no" }.into())),
    ];
    rows.into_iter().filter_map(|(name, value)| Some(format!("  {name:10} {}\n", value?))).collect()
}
