//! Writes PLY with `double` coordinates, and normals, UVs and colours at its vertices.

use std::io::{self, Write};

use crate::formats::chunks::write_records;
use crate::formats::dropped::{self, Attribute, used_materials};
use crate::formats::seams::Vertices;
use crate::formats::text::print;
use crate::formats::{Format, WriteOptions, Written, links};
use crate::mesh::Mesh;
use crate::mesh::attributes::{Attributes, Texture, WHITE};

const HELD: [Attribute; 4] = [Attribute::Uvs, Attribute::Normals, Attribute::Colours, Attribute::Opacity];

pub fn write(
    mesh: &Mesh,
    out: &mut dyn Write,
    options: &WriteOptions,
    written: &mut Written,
) -> io::Result<()> {
    let none = Attributes::default();
    let looks = Looks::new(mesh.attributes.as_deref().unwrap_or(&none));
    let key = |corner| {
        let (floats, colour) = looks.at(Some(corner));
        (floats.map(f32::to_bits), colour)
    };
    let vertices = if looks.floats.is_empty() && !looks.has_colours {
        Vertices::plain(mesh)
    } else {
        Vertices::split(mesh, key)
    };
    written.warnings.extend(dropped::warning(std::slice::from_ref(mesh), Format::Ply, &HELD));
    let texture = only_texture(looks.attributes).zip(options.path.as_deref());
    let texture =
        texture.map(|(texture, output)| links::texture_name(texture, output, &mut written.side_files));
    out.write_all(&header(&vertices, &looks, texture, options.ascii))?;

    write_records(out, vertices.count(), |vertex, buffer| {
        let (floats, colour) = looks.at(vertices.corner(vertex));
        let (floats, colour) =
            (&floats[looks.floats.clone()], &colour[..if looks.has_colours { 4 } else { 0 }]);
        if options.ascii {
            print::point(buffer, vertices.point(vertex));
            print::numbers(buffer, floats);
            for &channel in colour {
                buffer.push(b' ');
                print::integer(buffer, channel);
            }
            buffer.push(b'\n');
        } else {
            buffer.extend_from_slice(vertices.point(vertex).map(f64::to_le_bytes).as_flattened());
            buffer.extend(floats.iter().flat_map(|value| value.to_le_bytes()).chain(colour.iter().copied()));
        }
    })?;
    write_records(out, vertices.triangles.len(), |face, buffer| {
        if options.ascii {
            print::counted_triangle(buffer, vertices.triangles[face]);
        } else {
            buffer.push(3);
            buffer.extend_from_slice(vertices.triangles[face].map(u32::to_le_bytes).as_flattened());
        }
    })
}

/// What the vertices get. Without vertex colours, those of the materials stand in.
struct Looks<'a> {
    attributes: &'a Attributes,
    /// Which of [`FLOATS`] are written.
    floats: std::ops::Range<usize>,
    has_colours: bool,
}

const FLOATS: [&str; 5] = ["nx", "ny", "nz", "s", "t"];

impl<'a> Looks<'a> {
    fn new(attributes: &'a Attributes) -> Self {
        let floats =
            if attributes.normals.is_empty() { 3 } else { 0 }..if attributes.uvs.is_empty() { 3 } else { 5 };
        let is_painted = used_materials(attributes).iter().any(|(_, material)| material.colour.is_some());
        Self { attributes, floats, has_colours: !attributes.colours.is_empty() || is_painted }
    }

    #[inline]
    fn at(&self, corner: Option<usize>) -> ([f32; 5], [u8; 4]) {
        let Some(corner) = corner else { return ([0.0; 5], [255; 4]) };
        let Attributes { normals, uvs, colours, face_materials, materials, .. } = self.attributes;
        let [x, y, z] = normals.as_flattened().get(corner).copied().unwrap_or_default();
        let [s, t] = uvs.as_flattened().get(corner).copied().unwrap_or_default();
        let paint = || materials[(*face_materials.get(corner / 3)?)? as usize].colour;
        // White is what corners get that had no colour of their own.
        let colour =
            colours.as_flattened().get(corner).copied().filter(|&colour| colour != WHITE).or_else(paint);
        (
            [x, y, z, s, t].map(|value| value as f32 + 0.0),
            colour.unwrap_or(WHITE).map(|channel| (channel * 255.0).round() as u8),
        )
    }
}

/// The texture, if all faces have the same.
fn only_texture(attributes: &Attributes) -> Option<&Texture> {
    let used = used_materials(attributes);
    let first = used.first()?.1.texture.as_ref()?;
    let is_shared = used.iter().all(|(_, material)| material.texture.as_ref() == Some(first));
    (is_shared && !attributes.uvs.is_empty() && !attributes.face_materials.contains(&None)).then_some(first)
}

fn header(vertices: &Vertices, looks: &Looks, texture: Option<Vec<u8>>, ascii: bool) -> Vec<u8> {
    let encoding = if ascii { "ascii" } else { "binary_little_endian" };
    let start = format!("ply\nformat {encoding} 1.0\ncomment written by meshbool\n");
    let texture =
        texture.map(|name| [b"comment TextureFile ", &name[..], b"\n"].concat()).unwrap_or_default();
    let properties = |kind: &str, names: &[&str]| {
        names.iter().map(|name| format!("property {kind} {name}\n")).collect::<String>()
    };
    let index = if i32::try_from(vertices.count()).is_ok() { "int" } else { "uint" };
    let elements = [
        format!("element vertex {}\n", vertices.count()),
        properties("double", &["x", "y", "z"]),
        properties("float", &FLOATS[looks.floats.clone()]),
        properties("uchar", if looks.has_colours { &["red", "green", "blue", "alpha"] } else { &[] }),
        format!(
            "element face {}\nproperty list uchar {index} vertex_indices\nend_header\n",
            vertices.triangles.len()
        ),
    ];
    [start.into_bytes(), texture, elements.concat().into_bytes()].concat()
}
