//! The 3D Manufacturing Format, with its materials, production and triangle-set extensions.
//!
//! Reading takes the bytes of a package and gives its build as one mesh in millimetres. Writing takes a mesh
//! and gives a package that builds one object.

mod mesh;
mod package;
mod read;
mod read_properties;
mod unit;
mod write;
mod write_properties;
mod xml;

pub(super) use read::read;
pub(super) use write::write;

const CORE: &str = "http://schemas.microsoft.com/3dmanufacturing/core/2015/02";
const MATERIALS: &str = "http://schemas.microsoft.com/3dmanufacturing/material/2015/02";
const PRODUCTION: &str = "http://schemas.microsoft.com/3dmanufacturing/production/2015/06";
const TRIANGLE_SETS: &str = "http://schemas.microsoft.com/3dmanufacturing/trianglesets/2021/07";
const RELATIONSHIPS: &str = "http://schemas.openxmlformats.org/package/2006/relationships";

const MODEL_RELATIONSHIP: &str = "http://schemas.microsoft.com/3dmanufacturing/2013/01/3dmodel";
const USUAL_MODEL_PART: &str = "3D/3dmodel.model";

/// glTF's codes for the texture wrap modes, with 3MF's names for them.
const TILE_STYLES: [(u64, &str); 3] = [(10497, "wrap"), (33648, "mirror"), (33071, "clamp")];
