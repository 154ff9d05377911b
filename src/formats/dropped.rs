//! Warnings about the attributes that an output format cannot store.

use std::borrow::Borrow;

use super::Format;
use crate::mesh::Mesh;
use crate::mesh::attributes::Attributes;

#[derive(Clone, Copy, PartialEq)]
pub enum Attribute {
    Uvs,
    /// The sets of UVs after the first.
    MoreUvs,
    Normals,
    Tangents,
    Colours,
    /// The alpha of vertex colours.
    Opacity,
    Materials,
    /// The properties of a glTF material other than its base colour and texture.
    Pbr,
    Groups,
    Paint,
}

pub const MORE_UVS: &str = "further sets of UVs";
pub const PAINT: &str = "the slicer's paint and extruders";

impl Attribute {
    const NAMED: [(Self, &str); 10] = [
        (Self::Uvs, "UVs"),
        (Self::MoreUvs, MORE_UVS),
        (Self::Normals, "normals"),
        (Self::Tangents, "tangents"),
        (Self::Colours, "colours"),
        (Self::Opacity, "vertex alpha"),
        (Self::Materials, "materials"),
        (Self::Pbr, "PBR settings"),
        (Self::Groups, "groups"),
        (Self::Paint, PAINT),
    ];

    /// Whether the mesh has this attribute. A refinement, such as opacity, counts only if what it refines
    /// is `supported`, so that no loss is reported twice.
    fn is_in(self, attributes: &Attributes, supported: &[Self]) -> bool {
        let materials = || attributes.used_materials().into_iter().map(|(_, material)| material);
        match self {
            Self::Uvs => !attributes.uvs.is_empty(),
            Self::Normals => !attributes.normals.is_empty(),
            Self::MoreUvs => supported.contains(&Self::Uvs) && !attributes.more_uvs.is_empty(),
            Self::Tangents => !attributes.tangents.is_empty(),
            Self::Paint => !attributes.paint.is_empty(),
            Self::Colours => !attributes.colours.is_empty(),
            Self::Opacity => {
                supported.contains(&Self::Colours)
                    && attributes.colours.as_flattened().iter().any(|colour| colour[3] < 1.0)
            }
            Self::Materials => materials().next().is_some(),
            Self::Pbr => {
                supported.contains(&Self::Materials) && materials().any(|material| material.gltf.is_some())
            }
            Self::Groups => attributes.face_groups.iter().any(Option::is_some),
        }
    }
}

/// One warning that lists the attributes of `meshes` that are not `supported`, if there are any.
pub fn warning(meshes: &[Mesh], format: Format, supported: &[Attribute]) -> Option<String> {
    let all = || meshes.iter().filter_map(|mesh| mesh.attributes.as_deref());
    let is_lost = |attribute: Attribute| {
        !supported.contains(&attribute) && all().any(|attributes| attribute.is_in(attributes, supported))
    };
    let lost: Vec<&str> = Attribute::NAMED
        .into_iter()
        .filter_map(|(attribute, name)| is_lost(attribute).then_some(name))
        .collect();
    warning_for(&lost, format)
}

/// The warning that lists the `lost` items, unless the list is empty.
pub fn warning_for(lost: &[&str], format: Format) -> Option<String> {
    listed(lost).map(|list| format!("dropped {list}, which {format} cannot hold"))
}

/// "a, b and c", unless there are no items.
pub fn listed<T: Borrow<str>>(items: &[T]) -> Option<String> {
    let (last, others) = items.split_last()?;
    Some(if others.is_empty() {
        last.borrow().to_owned()
    } else {
        format!("{} and {}", others.join(", "), last.borrow())
    })
}
