//! Assigns materials and groups to faces, from the `mtllib`, `usemtl`, `o` and `g` statements.

use std::collections::HashMap;
use std::path::Path;

use super::mtl;
use crate::formats::text::decode_name;
use crate::formats::{ReadError, memory};
use crate::mesh::Mesh;
use crate::mesh::attributes::Attributes;

#[derive(Clone, Copy, PartialEq)]
pub enum NameKind {
    Library,
    Material,
    Object,
    Group,
}

pub struct NameStatement {
    pub kind: NameKind,
    pub name: Vec<u8>,
    pub first_triangle: usize,
}

/// A face's group is that of the last `g`, or else the name of its object.
pub fn apply(
    statements: &[NameStatement],
    mesh: &mut Mesh,
    folder: &Path,
    warnings: &mut Vec<String>,
) -> Result<(), ReadError> {
    let (mut materials, mut groups) = (NameTable::default(), NameTable::default());
    let (mut material, mut object, mut group): (&[u8], &[u8], &[u8]) = (&[], &[], &[]);
    let mut libraries = Vec::new();
    let total = mesh.triangles.len();
    for (index, NameStatement { kind, name, first_triangle }) in statements.iter().enumerate() {
        match kind {
            NameKind::Library => libraries.push(&name[..]),
            // Blender has written both for "no material".
            NameKind::Material if name == b"(null)" || name == b"None" && libraries.is_empty() => {
                material = &[]
            }
            NameKind::Material => material = name,
            NameKind::Object => (object, group) = (name, &[]),
            NameKind::Group => group = if name == b"default" { &[] } else { name },
        }
        let end = statements.get(index + 1).map_or(total, |next| next.first_triangle);
        materials.assign(material, *first_triangle..end, total)?;
        groups.assign(if group.is_empty() { object } else { group }, *first_triangle..end, total)?;
    }
    if materials.names.is_empty() && groups.names.is_empty() {
        return Ok(());
    }
    let attributes: &mut Attributes = mesh.attributes.get_or_insert_default();
    attributes.materials = mtl::look_up(&materials.names, &libraries, folder, warnings)?;
    attributes.groups = groups.names.into_iter().map(decode_name).collect();
    (attributes.face_materials, attributes.face_groups) = (materials.faces, groups.faces);
    Ok(())
}

/// The names that some face has, in the order of first use.
#[derive(Default)]
struct NameTable<'a> {
    names: Vec<&'a [u8]>,
    numbers: HashMap<&'a [u8], u32>,
    faces: Vec<Option<u32>>,
}

impl<'a> NameTable<'a> {
    fn assign(
        &mut self,
        name: &'a [u8],
        faces: std::ops::Range<usize>,
        total: usize,
    ) -> Result<(), ReadError> {
        if name.is_empty() || faces.is_empty() {
            return Ok(());
        }
        if self.faces.is_empty() {
            self.faces = memory::filled(None, total)?;
        }
        self.numbers.try_reserve(1)?;
        let number = *self.numbers.entry(name).or_insert(self.names.len() as u32);
        if number as usize == self.names.len() {
            memory::push(&mut self.names, name)?;
        }
        self.faces[faces].fill(Some(number));
        Ok(())
    }
}
