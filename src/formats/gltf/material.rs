//! Traversals of the JSON of a glTF material, shared by the reader and the writer.

use serde_json::Value;

/// Visits the fields at every depth, except within `extras`, and removes those that `keep` rejects.
pub(super) fn retain_fields(json: &mut Value, keep: &mut impl FnMut(&str, &mut Value) -> bool) {
    if let Value::Object(fields) = json {
        fields.retain(|key, value| {
            let kept = keep(key, value);
            if kept && key != "extras" {
                retain_fields(value, keep);
            }
            kept
        });
    }
}

/// Visits the texture references and removes those that `keep` rejects. Their keys all end in `Texture`.
pub(super) fn retain_textures(material: &mut Value, keep: &mut impl FnMut(&mut Value) -> bool) {
    retain_fields(material, &mut |key, value| {
        !key.ends_with("Texture") || (value.is_object() && keep(value))
    });
}
