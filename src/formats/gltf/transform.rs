//! The transforms of glTF nodes and instances, in `f64`.

use std::array::from_fn;

use serde_json::{Value, json};

use super::document::numbers;
use crate::exact::vector::{Vector, dot, length, scale};
use crate::mesh::transform::Transform;
use crate::scene::Node;

pub(super) const NO_ROTATION: [f64; 4] = [0.0, 0.0, 0.0, 1.0];

pub(super) const TRANSFORM_FIELDS: [&str; 4] = ["matrix", "translation", "rotation", "scale"];

/// Axes whose cosine is below this count as perpendicular. A matrix of `f32` values is no more precise.
const MAX_SHEAR: f64 = 1e-6;

/// Reads a node's transform directly from the JSON, since the gltf crate would round it to `f32`.
pub(super) fn node_transform(node: &Value) -> Option<Transform> {
    if let Some(matrix) = node.get("matrix") {
        return numbers(matrix).map(from_columns);
    }
    let translation = node.get("translation").map_or(Some([0.0; 3]), numbers)?;
    let rotation = node.get("rotation").map_or(Some(NO_ROTATION), numbers)?;
    Some(compose(translation, rotation, node.get("scale").map_or(Some([1.0; 3]), numbers)?))
}

pub(super) fn from_columns(matrix: [f64; 16]) -> Transform {
    Transform::from_rows(from_fn(|row| from_fn(|column| matrix[4 * column + row])))
}

/// Dividing by the quaternion's squared length makes a quarter turn exact, however 1/√2 was rounded.
pub(super) fn compose(translation: [f64; 3], rotation: [f64; 4], scale: [f64; 3]) -> Transform {
    let [x, y, z, w] = if rotation == [0.0; 4] { NO_ROTATION } else { rotation };
    let [xx, yy, zz, ww] = [x * x, y * y, z * z, w * w];
    let rows = [
        [(ww - yy) + (xx - zz), 2.0 * (x * y - z * w), 2.0 * (x * z + y * w), 0.0],
        [2.0 * (x * y + z * w), (ww - zz) + (yy - xx), 2.0 * (y * z - x * w), 0.0],
        [2.0 * (x * z - y * w), 2.0 * (y * z + x * w), (ww - xx) + (zz - yy), 0.0],
    ];
    let turn = Transform::from_rows(rows.map(|row| row.map(|entry| entry / ((xx + yy) + (zz + ww)))));
    Transform::scale(scale).then(&turn).then(&Transform::translate(translation))
}

/// The translation, rotation and scale that [`compose`] takes. `None` if the transform has a shear or is singular.
pub(super) fn decompose(transform: &Transform) -> Option<(Vector, [f64; 4], Vector)> {
    let columns: [Vector; 3] = from_fn(|column| transform.rows().map(|row| row[column]));
    let mut factors = columns.map(length);
    if transform.mirrors() {
        let mirrored = (0..3).find(|&axis| columns[axis][axis] < 0.0).unwrap_or_default();
        factors[mirrored] = -factors[mirrored];
    }
    let [x, y, z]: [Vector; 3] = from_fn(|axis| scale(columns[axis], 1.0 / factors[axis]));
    if !(factors.iter().all(|x| x.is_normal())
        && [dot(x, y), dot(y, z), dot(z, x)].iter().all(|x| x.abs() < MAX_SHEAR))
    {
        return None;
    }
    // Each row is a multiple of the quaternion. The row with the largest diagonal entry has the least error.
    let rows = [
        [1.0 + x[0] - y[1] - z[2], x[1] + y[0], z[0] + x[2], y[2] - z[1]],
        [x[1] + y[0], 1.0 - x[0] + y[1] - z[2], y[2] + z[1], z[0] - x[2]],
        [z[0] + x[2], y[2] + z[1], 1.0 - x[0] - y[1] + z[2], x[1] - y[0]],
        [y[2] - z[1], z[0] - x[2], x[1] - y[0], 1.0 + x[0] + y[1] + z[2]],
    ];
    let row = rows[(0..4).max_by(|&a, &b| rows[a][a].total_cmp(&rows[b][b]))?];
    let norm = row.iter().map(|x| x * x).sum::<f64>().sqrt();
    Some((transform.translation(), row.map(|x| x / norm + 0.0), factors))
}

/// The JSON fields that give `node` this transform, if glTF can hold it. The source's own fields are preferred.
pub(super) fn transform_fields(node: &Node, transform: &Transform) -> Option<Value> {
    if let Some((_, fields)) = node.label.transform_fields.as_ref().filter(|(own, _)| own == transform) {
        return Some(fields.clone());
    }
    let (translation, rotation, factors) = decompose(transform)?;
    let fields = [
        ("translation", translation != [0.0; 3], json!(translation)),
        ("rotation", rotation != NO_ROTATION, json!(rotation)),
        ("scale", factors != [1.0; 3], json!(factors)),
    ];
    Some(
        fields
            .into_iter()
            .filter(|&(_, is_needed, _)| is_needed)
            .map(|(name, _, value)| (name, value))
            .collect(),
    )
}

pub(crate) fn holds_transform(node: &Node, transform: &Transform) -> bool {
    transform_fields(node, transform).is_some()
}

/// The fields of a node's transform, if the specification allows them as they are.
pub(super) fn valid_fields(node: &Value, transform: &Transform) -> Option<Value> {
    let is_valid = match node.get("matrix") {
        Some(matrix) => {
            numbers::<16>(matrix)
                .is_some_and(|matrix| [3, 7, 11, 15].map(|at| matrix[at]) == [0.0, 0.0, 0.0, 1.0])
                && TRANSFORM_FIELDS[1..].iter().all(|&name| node.get(name).is_none())
                && decompose(transform).is_some()
        }
        None => numbers::<4>(&node["rotation"]).is_none_or(|rotation| {
            let squared: f64 = rotation.iter().map(|x| x * x).sum();
            rotation.iter().all(|x| x.abs() <= 1.0) && (squared - 1.0).abs() < 1e-5
        }),
    };
    is_valid
        .then(|| TRANSFORM_FIELDS.iter().filter_map(|&name| Some((name, node.get(name)?.clone()))).collect())
}
