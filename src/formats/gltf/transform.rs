//! The transforms of glTF nodes and instances, in `f64`.

use std::array::from_fn;

use serde_json::Value;

use super::document::numbers;
use crate::mesh::transform::Transform;

pub(super) const NO_ROTATION: [f64; 4] = [0.0, 0.0, 0.0, 1.0];

/// Reads a node's transform directly from the JSON, since the gltf crate would round it to `f32`.
pub(super) fn node_transform(node: &Value) -> Option<Transform> {
    if let Some(matrix) = node.get("matrix") {
        let columns = numbers::<16>(matrix)?;
        return Some(Transform::from_rows(from_fn(|row| from_fn(|column| columns[4 * column + row]))));
    }
    let translation = node.get("translation").map_or(Some([0.0; 3]), numbers)?;
    let rotation = node.get("rotation").map_or(Some(NO_ROTATION), numbers)?;
    Some(compose(translation, rotation, node.get("scale").map_or(Some([1.0; 3]), numbers)?))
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
