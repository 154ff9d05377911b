//! Decodes a primitive that is compressed with Draco.

use draco_core::{DecodeLimits, DecoderBuffer, ErrorKind, MeshDecoder};
use serde_json::Value;

use super::document::Document;
use crate::formats::{ReadError, memory};

pub(super) const DRACO: &str = "KHR_draco_mesh_compression";

pub(super) struct DracoMesh<'a> {
    mesh: draco_core::Mesh,
    /// The primitive's extension object.
    json: &'a Value,
}

impl<'a> DracoMesh<'a> {
    /// `None` if the primitive is not compressed.
    pub fn decode(document: &Document, primitive: &'a Value) -> Result<Option<Self>, ReadError> {
        let Some(json) = primitive["extensions"].get(DRACO) else { return Ok(None) };
        let (bytes, _) = document.view(&json["bufferView"])?;
        let allowance = document.decoding_allowance();
        let limits = DecodeLimits::default()
            .with_max_points(allowance / size_of::<[f32; 3]>() as u64)
            .with_max_faces(allowance / size_of::<[u32; 3]>() as u64)
            .with_max_decoded_bytes(allowance);
        let mut decoded = Self { mesh: draco_core::Mesh::new(), json };
        let source = &mut DecoderBuffer::new(bytes).with_limits(limits);
        MeshDecoder::new().decode(source, &mut decoded.mesh).map_err(|error| match error.kind() {
            ErrorKind::LimitExceeded => ReadError::past_compression_ratio(),
            _ => decoded.damaged(error.to_string().escape_debug()),
        })?;
        document.spend_decoded(size_of_val(decoded.mesh.faces()) as u64)?;
        Ok(Some(decoded))
    }

    pub fn vertex_count(&self) -> usize {
        self.mesh.num_points()
    }

    pub fn triangles(&self) -> impl ExactSizeIterator<Item = [u32; 3]> {
        self.mesh.faces().iter().map(|face| face.map(|point| point.0))
    }

    /// The `width` numbers of each vertex, or `None` if the attribute is not among the compressed ones.
    pub fn values(
        &self,
        document: &Document,
        name: &str,
        width: usize,
    ) -> Result<Option<Vec<f32>>, ReadError> {
        let Some(id) = self.json["attributes"].get(name) else { return Ok(None) };
        let attribute = id.as_u64().and_then(|id| self.mesh.attribute_by_unique_id(id.try_into().ok()?));
        let attribute = attribute.filter(|attribute| usize::from(attribute.num_components()) == width);
        let attribute = attribute.ok_or_else(|| self.damaged(format_args!("it lacks {name}")))?;
        let size = self.vertex_count() * width * size_of::<f32>();
        document.spend_decoded(size as u64)?;
        memory::ensure_available(size)?;
        Ok(Some(attribute.read_f32s(self.vertex_count(), width)))
    }

    fn damaged(&self, cause: impl std::fmt::Display) -> ReadError {
        ReadError::malformed(format!(
            "the Draco data of bufferViews[{}] is damaged: {cause}",
            self.json["bufferView"]
        ))
        .remedy("copy, download or compress it again")
    }
}
