//! Writes PLY with `double` coordinates, and normals, UVs and colours at its vertices.

use std::borrow::Cow;
use std::io::{self, Write};

use ply_rs::ply::{Addable, ElementDef, Encoding, PropertyDef, PropertyType, ScalarType, Version};
use ply_rs::writer::Writer;

use super::write_binary::{AXES, CHANNELS, FLOATS, FaceRow, VertexRow, write_binary_rows};
use crate::formats::chunks::write_records;
use crate::formats::dropped::{self, Attribute};
use crate::formats::split_vertices::SplitVertices;
use crate::formats::text::print;
use crate::formats::{Format, WriteOptions, Written, side_files};
use crate::mesh::Mesh;
use crate::mesh::attributes::{Attributes, Texture, WHITE};

const SUPPORTED: [Attribute; 4] =
    [Attribute::Uvs, Attribute::Normals, Attribute::Colours, Attribute::Opacity];

pub fn write(
    mesh: &Mesh,
    out: &mut dyn Write,
    options: &WriteOptions,
    written: &mut Written,
) -> io::Result<()> {
    let none = Attributes::default();
    let values = VertexAttributes::new(mesh.attributes.as_deref().unwrap_or(&none));
    let key = |corner| {
        let (floats, colour) = values.at(Some(corner));
        (floats.map(f32::to_bits), colour)
    };
    let vertices = if values.floats.is_empty() && !values.has_colours {
        SplitVertices::plain(mesh)
    } else {
        SplitVertices::split(mesh, key)
    };
    written.warnings.extend(dropped::warning(std::slice::from_ref(mesh), Format::Ply, &SUPPORTED));
    let texture = only_texture(values.attributes).zip(options.path.as_deref());
    let texture =
        texture.map(|(texture, output)| side_files::texture_name(texture, output, &mut written.side_files));
    let elements = elements(&vertices, &values);
    out.write_all(&header(&elements, texture, options.ascii)?)?;

    let vertex_row = |vertex| {
        let (floats, colour) = values.at(vertices.corner(vertex));
        VertexRow { point: vertices.point(vertex), floats, colour }
    };
    if !options.ascii {
        write_binary_rows(out, &elements[0], vertex_row)?;
        return write_binary_rows(out, &elements[1], |face| FaceRow::new(vertices.triangles[face]));
    }
    // ply-rs prints no exponents, so it would spell 1e300 with 301 digits.
    write_records(out, vertices.count(), |vertex, buffer| {
        let row = vertex_row(vertex);
        print::point(buffer, row.point);
        print::numbers(buffer, &row.floats[values.floats.clone()]);
        for &channel in &row.colour[..if values.has_colours { 4 } else { 0 }] {
            buffer.push(b' ');
            print::integer(buffer, channel);
        }
        buffer.push(b'\n');
    })?;
    write_records(out, vertices.triangles.len(), |face, buffer| {
        print::counted_triangle(buffer, vertices.triangles[face])
    })
}

/// The definitions of the vertex element and of the face element.
fn elements(vertices: &SplitVertices, values: &VertexAttributes) -> [ElementDef; 2] {
    let mut vertex = ElementDef { count: vertices.count(), ..ElementDef::new("vertex".into()) };
    let colours = &CHANNELS[..if values.has_colours { 4 } else { 0 }];
    for (names, kind) in [
        (&AXES[..], ScalarType::Double),
        (&FLOATS[values.floats.clone()], ScalarType::Float),
        (colours, ScalarType::UChar),
    ] {
        for &name in names {
            vertex.properties.add(PropertyDef::new(name.into(), PropertyType::Scalar(kind.clone())));
        }
    }
    let mut face = ElementDef { count: vertices.triangles.len(), ..ElementDef::new("face".into()) };
    let index = if i32::try_from(vertices.count()).is_ok() { ScalarType::Int } else { ScalarType::UInt };
    face.properties
        .add(PropertyDef::new("vertex_indices".into(), PropertyType::List(ScalarType::UChar, index)));
    [vertex, face]
}

fn header(elements: &[ElementDef], texture: Option<Vec<u8>>, ascii: bool) -> io::Result<Vec<u8>> {
    let (writer, mut header) = (Writer::<VertexRow>::new(), Vec::new());
    let encoding = if ascii { Encoding::Ascii } else { Encoding::BinaryLittleEndian };
    writer.write_line_magic_number(&mut header)?;
    writer.write_line_format(&mut header, &encoding, &Version { major: 1, minor: 0 })?;
    writer.write_line_comment(&mut header, &"written by meshbool".into())?;
    if let Some(name) = texture {
        // A comment in ply-rs is a `String`, and a file name need not be UTF-8.
        header.extend([b"comment TextureFile ", &name[..], b"\n"].concat());
    }
    for element in elements {
        writer.write_element_definition(&mut header, element)?;
    }
    writer.write_line_end_header(&mut header)?;
    Ok(header)
}

/// The attributes to write at each vertex. A corner without a colour takes that of its material.
struct VertexAttributes<'a> {
    attributes: &'a Attributes,
    uvs: Cow<'a, [[[f64; 2]; 3]]>,
    /// Which of [`FLOATS`] are written.
    floats: std::ops::Range<usize>,
    has_colours: bool,
}

impl<'a> VertexAttributes<'a> {
    fn new(attributes: &'a Attributes) -> Self {
        let floats =
            if attributes.normals.is_empty() { 3 } else { 0 }..if attributes.uvs.is_empty() { 3 } else { 5 };
        let has_material_colours =
            attributes.used_materials().iter().any(|(_, material)| material.colour.is_some());
        Self {
            attributes,
            uvs: attributes.texture_uvs(),
            floats,
            has_colours: !attributes.colours.is_empty() || has_material_colours,
        }
    }

    #[inline]
    fn at(&self, corner: Option<usize>) -> ([f32; 5], [u8; 4]) {
        let Some(corner) = corner else { return ([0.0; 5], [255; 4]) };
        let Attributes { normals, colours, face_materials, materials, .. } = self.attributes;
        let [x, y, z] = normals.as_flattened().get(corner).copied().unwrap_or_default();
        let [s, t] = self.uvs.as_flattened().get(corner).copied().unwrap_or_default();
        let material_colour = || materials[(*face_materials.get(corner / 3)?)? as usize].colour;
        // White marks a corner without a colour of its own.
        let colour = colours
            .as_flattened()
            .get(corner)
            .copied()
            .filter(|&colour| colour != WHITE)
            .or_else(material_colour);
        (
            [x, y, z, s, t].map(|value| value as f32 + 0.0),
            colour.unwrap_or(WHITE).map(|channel| (channel * 255.0).round() as u8),
        )
    }
}

/// The texture, if all faces have the same.
fn only_texture(attributes: &Attributes) -> Option<&Texture> {
    let used = attributes.used_materials();
    let first = used.first()?.1.texture.as_ref()?;
    let is_shared = used.iter().all(|(_, material)| material.texture.as_ref() == Some(first));
    (is_shared && !attributes.uvs.is_empty() && !attributes.face_materials.contains(&None)).then_some(first)
}
