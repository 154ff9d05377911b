//! Typed arrays in glTF's buffers: strided, quantised or sparse.
//!
//! The gltf crate's own iterators trust a file's offsets and types, and panic on bad ones.

use gltf::json::accessor::{self, ComponentType, GenericComponentType, IndexComponentType};
use gltf::json::validation::Checked::Valid;
use serde_json::Value;

use super::document::Document;
use crate::formats::{ReadError, memory};

/// The largest count allowed for an accessor without a buffer view, whose elements are implicitly zero.
const MAX_IMPLIED_ZEROS: usize = 1 << 24;

pub(super) struct Accessor<'a> {
    pub count: usize,
    pub width: usize,
    /// The elements in the buffer view. Without a view, all elements are zero.
    dense: Option<Elements<'a>>,
    /// The ascending indices of the elements that are replaced, and their values.
    sparse: Option<(Vec<u32>, Elements<'a>)>,
    /// The numbers of all elements, if they come from a Draco mesh and not from a buffer view.
    decoded: Option<Vec<f32>>,
    component: ComponentType,
    normalized: bool,
}

struct Elements<'a> {
    bytes: &'a [u8],
    stride: usize,
}

impl<'a> Accessor<'a> {
    /// The accessor that `index` names, whose elements must have one of the `widths`.
    pub fn new(document: &'a Document, index: &Value, widths: &[usize]) -> Result<Self, ReadError> {
        let json: accessor::Accessor = document.typed("accessors", index)?;
        let malformed = |cause: &str| ReadError::malformed(format!("accessors[{index}] {cause}"));
        let (Valid(GenericComponentType(component)), Valid(kind)) = (json.component_type, json.type_) else {
            return Err(malformed("has an unknown type"));
        };
        let (count, width) = (json.count.0 as usize, kind.multiplicity());
        if !widths.contains(&width) {
            return Err(malformed(&format!(
                "has elements of {width} numbers, where {} are needed",
                widths[0]
            )));
        }
        let elements = |view: usize, offset: u64, count: usize, size: usize| {
            let (bytes, stride) = document.view(&view.into())?;
            let stride = stride.unwrap_or(size);
            if stride < size {
                return Err(malformed("has elements that are longer than their stride"));
            }
            let length =
                count.checked_sub(1).map_or(0, |last| last.saturating_mul(stride).saturating_add(size));
            let bytes = bytes.get(offset as usize..).and_then(|rest| rest.get(..length));
            Ok(Elements {
                bytes: bytes.ok_or_else(|| malformed("runs past the end of its buffer view"))?,
                stride,
            })
        };
        let size = width * component.size();
        let dense = match json.buffer_view {
            Some(view) => Some(elements(view.value(), json.byte_offset.unwrap_or_default().0, count, size)?),
            None if count > MAX_IMPLIED_ZEROS => return Err(malformed("has a huge count and no data")),
            None => None,
        };
        let mut sparse = None;
        if let Some(accessor::sparse::Sparse { count: replaced, indices, values, .. }) = json.sparse {
            let Valid(IndexComponentType(kind)) = indices.component_type else {
                return Err(malformed("has sparse indices of an unknown type"));
            };
            let replaced = replaced.0 as usize;
            let stored = elements(indices.buffer_view.value(), indices.byte_offset.0, replaced, kind.size())?;
            document.spend(4 * replaced as u64)?;
            let mut indices = memory::with_capacity(replaced)?;
            indices.extend((0..replaced).map(|at| number(&stored.bytes[at * stored.stride..], kind) as u32));
            if !indices.is_sorted_by(|a, b| a < b)
                || indices.last().is_some_and(|&last| last as usize >= count)
            {
                return Err(malformed("has sparse indices that are out of order or out of range"));
            }
            sparse =
                Some((indices, elements(values.buffer_view.value(), values.byte_offset.0, replaced, size)?));
        }
        Ok(Self { count, width, dense, sparse, decoded: None, component, normalized: json.normalized })
    }

    /// Replaces the elements with those that were decoded for the accessor.
    pub fn with_decoded(self, values: Vec<f32>) -> Self {
        Self { count: values.len() / self.width, dense: None, sparse: None, decoded: Some(values), ..self }
    }

    pub fn has_data(&self) -> bool {
        self.count == 0 || self.dense.is_some() || self.sparse.is_some() || self.decoded.is_some()
    }

    /// The distance between neighbouring values, if they are integers.
    pub fn quantisation_step(&self) -> Option<f64> {
        largest_integer(self.component).map(|largest| if self.normalized { 1.0 / largest } else { 1.0 })
    }

    pub fn holds_indices(&self) -> bool {
        matches!(self.component, ComponentType::U8 | ComponentType::U16 | ComponentType::U32)
            && !self.normalized
    }

    /// Treats integers as normalised even if the file does not. Some exporters omit the flag for colours.
    pub fn normalized(self) -> Self {
        Self { normalized: true, ..self }
    }

    /// The element at `index`, which must be below `count`. Components beyond its width are 1, the default
    /// alpha.
    pub fn get<const N: usize>(&self, index: usize) -> [f64; N] {
        let replaced = self.sparse.as_ref().and_then(|(indices, values)| {
            Some((values, indices.binary_search(&u32::try_from(index).ok()?).ok()?))
        });
        let source = replaced.or(self.dense.as_ref().map(|dense| (dense, index)));
        let divisor = largest_integer(self.component).filter(|_| self.normalized);
        std::array::from_fn(|axis| {
            let value = match (&self.decoded, source) {
                _ if axis >= self.width => return 1.0,
                (Some(values), _) => values[index * self.width + axis].into(),
                (None, Some((Elements { bytes, stride }, at))) => {
                    number(&bytes[at * stride + axis * self.component.size()..], self.component)
                }
                (None, None) => 0.0,
            };
            divisor.map_or(value, |divisor| (value / divisor).max(-1.0))
        })
    }
}

/// The number at the start of `bytes`.
fn number(bytes: &[u8], component: ComponentType) -> f64 {
    let two = || [bytes[0], bytes[1]];
    let four = || [bytes[0], bytes[1], bytes[2], bytes[3]];
    match component {
        ComponentType::I8 => (bytes[0] as i8).into(),
        ComponentType::U8 => bytes[0].into(),
        ComponentType::I16 => i16::from_le_bytes(two()).into(),
        ComponentType::U16 => u16::from_le_bytes(two()).into(),
        ComponentType::U32 => u32::from_le_bytes(four()).into(),
        ComponentType::F32 => f32::from_le_bytes(four()).into(),
    }
}

/// For an integer type, the value that normalises to 1.
fn largest_integer(component: ComponentType) -> Option<f64> {
    match component {
        ComponentType::I8 => Some(i8::MAX.into()),
        ComponentType::U8 => Some(u8::MAX.into()),
        ComponentType::I16 => Some(i16::MAX.into()),
        ComponentType::U16 => Some(u16::MAX.into()),
        ComponentType::U32 => Some(u32::MAX.into()),
        ComponentType::F32 => None,
    }
}
