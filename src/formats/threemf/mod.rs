//! The 3D Manufacturing Format, with its materials, production and triangle-set extensions.
//!
//! Reading takes the bytes of a package and gives its build as a scene in millimetres, as a slicer would print it.
//! Writing takes a scene and gives a package that builds its objects.

mod filaments;
mod mesh;
mod objects;
mod package;
mod parts;
mod read;
mod read_properties;
mod settings;
mod unit;
mod write;
mod write_mesh;
mod write_properties;

use super::ReadError;
use super::xml::{Element, Xml};

pub(super) use read::read;
pub(super) use write::write;

use crate::mesh::paint::LAYERS;

const CORE: &str = "http://schemas.microsoft.com/3dmanufacturing/core/2015/02";
const MATERIALS: &str = "http://schemas.microsoft.com/3dmanufacturing/material/2015/02";
const PRODUCTION: &str = "http://schemas.microsoft.com/3dmanufacturing/production/2015/06";
const TRIANGLE_SETS: &str = "http://schemas.microsoft.com/3dmanufacturing/trianglesets/2021/07";
const SLIC3R: &str = "http://schemas.slic3r.org/3mf/2017/06";
const RELATIONSHIPS: &str = "http://schemas.openxmlformats.org/package/2006/relationships";

const MODEL_RELATIONSHIP: &str = "http://schemas.microsoft.com/3dmanufacturing/2013/01/3dmodel";
const USUAL_MODEL_PART: &str = "3D/3dmodel.model";

/// The metadata that is carried over. The specification's other names describe the file, not the model.
const METADATA: [&str; 7] =
    ["Title", "Designer", "Description", "Copyright", "LicenseTerms", "Rating", "CreationDate"];

/// The attributes of a triangle that hold each layer of paint. Slicers know them by these exact names.
const PRUSA_PAINT: [&str; LAYERS] =
    ["slic3rpe:mmu_segmentation", "slic3rpe:custom_supports", "slic3rpe:custom_seam", "slic3rpe:fuzzy_skin"];
const BAMBU_PAINT: [&str; LAYERS] = ["paint_color", "paint_supports", "paint_seam", "paint_fuzzy_skin"];

/// glTF's codes for the texture wrap modes, with 3MF's names for them.
const TILE_STYLES: [(u64, &str); 3] = [(10497, "wrap"), (33648, "mirror"), (33071, "clamp")];

/// The namespace of the drafts, which early exporters wrote.
const DRAFT_CORE: &str = "http://schemas.microsoft.com/3dmanufacturing/2013/01";

/// Returns the reader of an XML part, and its root element.
fn open_part<'a>(text: &'a str, part: &'a str) -> Result<(Xml<'a>, Element<'a>), ReadError> {
    Xml::open(text, Some(part), &[CORE, MATERIALS, TRIANGLE_SETS, DRAFT_CORE])
}
