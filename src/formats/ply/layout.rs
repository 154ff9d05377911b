//! What the elements and properties of a PLY header mean for a mesh.

use ply_rs::ply::{ElementDef, Encoding, PropertyType, ScalarType};

use super::values::size_of;
use crate::formats::ReadError;

/// The part of the mesh that a property supplies.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Coordinate(usize),
    Normal(usize),
    Uv(usize),
    Colour(usize),
    Corners,
    CornerUvs,
    TextureNumber,
    Ignored,
}

#[derive(Clone, Copy, PartialEq)]
pub enum ElementKind {
    Vertex,
    Face,
    Strips,
    Other,
}

fn kind_of(element: &ElementDef) -> ElementKind {
    match &*element.name {
        "vertex" | "vertices" => ElementKind::Vertex,
        "face" | "faces" | "polygon" | "triangle" => ElementKind::Face,
        "tristrips" => ElementKind::Strips,
        _ => ElementKind::Other,
    }
}

fn role(kind: ElementKind, name: &str, data: &PropertyType, attributes: bool) -> Role {
    let is_list = matches!(data, PropertyType::List(..));
    let position = |names: &[&str]| {
        names
            .iter()
            .position(|known| *known == name.trim_start_matches("diffuse_").trim_start_matches("texture_"))
    };
    match (kind, is_list, name) {
        (ElementKind::Vertex, false, "x" | "y" | "z") => position(&["x", "y", "z"]).map(Role::Coordinate),
        (
            ElementKind::Face | ElementKind::Strips,
            true,
            "vertex_indices" | "vertex_index" | "vertex_indexes" | "vertices" | "indices",
        ) => Some(Role::Corners),
        _ if !attributes => None,
        (ElementKind::Face, true, "texcoord") => Some(Role::CornerUvs),
        (ElementKind::Face, false, "texnumber") => Some(Role::TextureNumber),
        (ElementKind::Vertex, false, "nx" | "ny" | "nz") => position(&["nx", "ny", "nz"]).map(Role::Normal),
        (
            ElementKind::Vertex,
            false,
            "s" | "t" | "u" | "v" | "texture_s" | "texture_t" | "texture_u" | "texture_v",
        ) => position(&["s", "t"]).or(position(&["u", "v"])).map(Role::Uv),
        (ElementKind::Vertex | ElementKind::Face, false, _) => {
            position(&["red", "green", "blue", "alpha"]).or(position(&["r", "g", "b", "a"])).map(Role::Colour)
        }
        _ => None,
    }
    .unwrap_or(Role::Ignored)
}

/// How the rows of one element are laid out.
pub struct Layout {
    pub kind: ElementKind,
    pub columns: Vec<(Role, PropertyType)>,
    pub has_normals: bool,
    pub has_uvs: bool,
    pub has_colours: bool,
}

impl Layout {
    pub fn new(element: &ElementDef, attributes: bool) -> Result<Self, ReadError> {
        let kind = kind_of(element);
        let mut columns: Vec<_> = element
            .properties
            .values()
            .map(|p| (role(kind, &p.name, &p.data_type, attributes), p.data_type.clone()))
            .collect();
        if let Some(second) = columns.iter_mut().filter(|(role, _)| *role == Role::Corners).nth(1) {
            second.0 = Role::Ignored;
        }
        let has = |roles: &[Role]| roles.iter().all(|wanted| columns.iter().any(|(role, _)| role == wanted));
        let (needed, what) = match kind {
            ElementKind::Vertex => (&[0, 1, 2].map(Role::Coordinate)[..], "x, y and z"),
            ElementKind::Face | ElementKind::Strips => (&[Role::Corners][..], "a list vertex_indices"),
            ElementKind::Other => (&[][..], ""),
        };
        if element.count > 0 && !has(needed) {
            return Err(ReadError::malformed(format!("its element {:?} lacks {what}", element.name)));
        }
        let (has_normals, has_uvs) = (has(&[0, 1, 2].map(Role::Normal)), has(&[0, 1].map(Role::Uv)));
        Ok(Self { kind, has_normals, has_uvs, has_colours: has(&[0, 1, 2].map(Role::Colour)), columns })
    }

    /// The fewest bytes in a row, taking faces to have three corners. It limits how much memory is reserved.
    pub fn min_row_bytes(&self, encoding: Encoding) -> usize {
        let bytes = |kind: &ScalarType| if encoding == Encoding::Ascii { 2 } else { size_of(kind) };
        let column = |(role, data): &(Role, PropertyType)| match data {
            PropertyType::Scalar(kind) => bytes(kind),
            PropertyType::List(count, item) => {
                bytes(count) + if *role == Role::Corners { 3 * bytes(item) } else { 0 }
            }
        };
        self.columns.iter().map(column).sum::<usize>().max(1)
    }
}
