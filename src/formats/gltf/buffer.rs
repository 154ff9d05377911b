//! The binary chunk of a GLB file that is being written, and the JSON that describes it.

use gltf::json::accessor::{FLOAT, UNSIGNED_INT, UNSIGNED_SHORT};
use gltf::json::buffer::{ARRAY_BUFFER, ELEMENT_ARRAY_BUFFER};
use serde_json::{Value, json};

/// Each method that adds data returns the number of its accessor or its buffer view.
#[derive(Default)]
pub(super) struct Buffer {
    pub bytes: Vec<u8>,
    pub views: Vec<Value>,
    pub accessors: Vec<Value>,
}

/// The bits of the `f32`s that are written for `values`.
pub(super) fn bits<const N: usize>(values: [f64; N]) -> [u32; N] {
    values.map(|x| x as f32).map(|x| if x.is_finite() { x + 0.0 } else { 0.0 }).map(f32::to_bits)
}

impl Buffer {
    pub fn positions<'a>(&mut self, points: impl ExactSizeIterator<Item = &'a [f64; 3]> + Clone) -> usize {
        let points = points.map(|point| point.map(|x| x as f32 + 0.0));
        let accessor = self.floats(points.clone().map(|point| point.map(f32::to_bits)), Some(ARRAY_BUFFER));
        for (name, pick) in [("min", f32::min as fn(f32, f32) -> f32), ("max", f32::max)] {
            let bound = points.clone().reduce(|a, b| [0, 1, 2].map(|axis| pick(a[axis], b[axis])));
            self.accessors[accessor][name] = json!(bound.unwrap_or_default().map(f64::from));
        }
        accessor
    }

    pub fn floats<const N: usize>(
        &mut self,
        elements: impl ExactSizeIterator<Item = [u32; N]>,
        target: Option<u32>,
    ) -> usize {
        let count = elements.len();
        let view = self.view(elements.flatten().flat_map(u32::to_le_bytes), target);
        self.accessor(view, FLOAT, count, &format!("VEC{N}"))
    }

    pub fn indices(&mut self, indices: &[u32], vertices: usize) -> usize {
        // The greatest value of a type is reserved, to restart a strip.
        let (kind, size) =
            if vertices <= usize::from(u16::MAX) { (UNSIGNED_SHORT, 2) } else { (UNSIGNED_INT, 4) };
        let bytes = indices.iter().flat_map(|index| index.to_le_bytes().into_iter().take(size));
        let view = self.view(bytes, Some(ELEMENT_ARRAY_BUFFER));
        self.accessor(view, kind, indices.len(), "SCALAR")
    }

    fn accessor(&mut self, view: usize, component: u32, count: usize, kind: &str) -> usize {
        self.accessors
            .push(json!({ "bufferView": view, "componentType": component, "count": count, "type": kind }));
        self.accessors.len() - 1
    }

    pub fn view(&mut self, bytes: impl Iterator<Item = u8>, target: Option<u32>) -> usize {
        let start = self.bytes.len().next_multiple_of(4);
        self.bytes.resize(start, 0);
        self.bytes.extend(bytes);
        let mut view = json!({ "buffer": 0, "byteOffset": start, "byteLength": self.bytes.len() - start });
        if let Some(target) = target {
            view["target"] = target.into();
        }
        self.views.push(view);
        self.views.len() - 1
    }
}
