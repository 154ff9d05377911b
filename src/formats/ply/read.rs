//! Takes vertices and faces out of a PLY body, and passes over all else.

use ply_rs::ply::{Encoding, PropertyType, ScalarType};

use super::binary::BinaryValues;
use super::header::{self, Header};
use super::layout::{Kind, Layout, Role};
use super::values::Values;
use crate::formats::draft::{Draft, RawColour, point_index};
use crate::formats::text::encoding::without_padding;
use crate::formats::text::{Scanner, count_lines};
use crate::formats::{ReadError, ReadOptions, links, memory};
use crate::mesh::attributes::Material;
use crate::mesh::{Mesh, Storage};

pub fn read(bytes: &[u8], options: &ReadOptions, warnings: &mut Vec<String>) -> Result<Mesh, ReadError> {
    let header = header::read(bytes)?;
    let (head, body) = bytes.split_at(header.end);
    let mut rows = Rows::new(&header, body.len(), options.attributes)?;
    let storage = if header.encoding == Encoding::Ascii {
        let mut scanner = Scanner::new(without_padding(body), count_lines(head));
        rows.read_all(&header, &mut scanner)?;
        scanner.precision.storage()
    } else {
        let big_endian = header.encoding == Encoding::BinaryBigEndian;
        rows.read_all(&header, &mut BinaryValues::new(body, bytes.len(), big_endian))?;
        rows.binary_storage
    };
    let mut mesh = rows.draft.finish(storage, warnings)?;
    if options.attributes && !mesh.is_empty() {
        add_textures(&header.textures, &rows.texture_numbers, &mut mesh, options, warnings)?;
    }
    Ok(mesh)
}

/// Each texture becomes a material. Faces have the first unless they give a number.
fn add_textures(
    names: &[&[u8]],
    numbers: &[u32],
    mesh: &mut Mesh,
    options: &ReadOptions,
    warnings: &mut Vec<String>,
) -> Result<(), ReadError> {
    if names.is_empty() {
        return Ok(());
    }
    let attributes = mesh.attributes.get_or_insert_default();
    attributes.face_materials = memory::filled(Some(0), mesh.triangles.len())?;
    for (material, &number) in attributes.face_materials.iter_mut().zip(numbers) {
        *material = ((number as usize) < names.len()).then_some(number);
    }
    for (number, name) in (1..).zip(names) {
        let texture = links::texture(options.side_folder(), name, warnings);
        memory::push(
            &mut attributes.materials,
            Material { name: format!("texture_{number}"), texture, ..Material::default() },
        )?;
    }
    Ok(())
}

#[derive(Default)]
struct Rows {
    layouts: Vec<Layout>,
    /// As the header has it.
    points: u64,
    binary_storage: Storage,
    draft: Draft,
    texture_numbers: Vec<u32>,
    /// Whether UVs and normals go by the index of the point.
    point_uvs: bool,
    point_normals: bool,
}

/// The values of the row at hand.
#[derive(Default)]
struct Row {
    point: [f64; 3],
    normal: [f64; 3],
    uv: [f64; 2],
    colour: RawColour,
    texture_number: Option<u32>,
    corners: Vec<u32>,
    corner_uvs: Vec<f64>,
    uv_ring: Vec<u32>,
}

/// Among the corners of strips: here a new one starts.
const RESTART: u32 = u32::MAX;

impl Rows {
    fn new(header: &Header, body_bytes: usize, attributes: bool) -> Result<Self, ReadError> {
        let layouts = header
            .elements
            .iter()
            .map(|element| Layout::new(element, attributes))
            .collect::<Result<Vec<_>, _>>()?;
        let mut rows = Self::default();
        let has_corner_uvs =
            layouts.iter().any(|layout| layout.columns.iter().any(|(role, _)| *role == Role::CornerUvs));
        for (element, layout) in header.elements.iter().zip(&layouts) {
            // Only as many as the bytes that are there can hold.
            let present = element.count.min(body_bytes / layout.least_bytes(header.encoding));
            if layout.kind == Kind::Vertex {
                rows.points = rows.points.saturating_add(element.count as u64);
                (rows.point_uvs, rows.point_normals) =
                    (layout.has_uvs && !has_corner_uvs, layout.has_normals);
                let is_f32 = |column: &(Role, PropertyType)| {
                    matches!(column, (Role::Coordinate(_), PropertyType::Scalar(ScalarType::Float)))
                };
                rows.binary_storage = if layout.columns.iter().filter(|column| is_f32(column)).count() == 3 {
                    Storage::F32
                } else {
                    Storage::F64
                };
                rows.draft.reserve(present, 0)?;
            } else if layout.kind == Kind::Face {
                rows.draft.reserve(0, present)?;
            }
        }
        Ok(Self { layouts, ..rows })
    }

    fn read_all(&mut self, header: &Header, values: &mut impl Values) -> Result<(), ReadError> {
        let layouts = std::mem::take(&mut self.layouts);
        for (element, layout) in
            header.elements.iter().zip(&layouts).filter(|(_, layout)| !layout.columns.is_empty())
        {
            let mut row = Row { colour: [f64::NAN; 4], ..Row::default() };
            for index in 0..element.count {
                let result = if values.start_row(element) {
                    self.read_row(layout, values, &mut row).and_then(|()| self.keep(layout, &mut row))
                } else {
                    Err(ReadError::truncated(format!(
                        "after {index} of {} {:?} rows",
                        element.count, element.name
                    )))
                };
                result.map_err(|error| error.at(values.place()))?;
            }
        }
        if !values.is_spent() {
            return Err(
                ReadError::malformed("more follows the rows that the header counts").at(values.place())
            );
        }
        Ok(())
    }

    #[inline(always)]
    fn read_row(&self, layout: &Layout, values: &mut impl Values, row: &mut Row) -> Result<(), ReadError> {
        for (role, data) in &layout.columns {
            match (*role, data) {
                (Role::Coordinate(axis), PropertyType::Scalar(kind)) => {
                    row.point[axis] = values.coordinate(kind)?
                }
                (_, PropertyType::Scalar(kind)) => {
                    let value = values.number(kind)?;
                    match *role {
                        Role::Normal(axis) => row.normal[axis] = value,
                        Role::Uv(axis) => row.uv[axis] = value,
                        Role::Colour(channel) => row.colour[channel] = value / full_colour(kind),
                        Role::TextureNumber => row.texture_number = Some(value as i64 as u32),
                        _ => {}
                    }
                }
                (_, PropertyType::List(count, item)) => {
                    let count = values.integer(count)?;
                    if count < 0 {
                        return Err(ReadError::malformed(format!("a list has the length {count}")));
                    }
                    for _ in 0..count {
                        match *role {
                            Role::Corners => match values.integer(item)? {
                                -1 if layout.kind == Kind::Strips => memory::push(&mut row.corners, RESTART)?,
                                index => memory::push(&mut row.corners, point_index(index, self.points)?)?,
                            },
                            Role::CornerUvs => memory::push(&mut row.corner_uvs, values.number(item)?)?,
                            _ => drop(values.number(item)?),
                        }
                    }
                }
            }
        }
        values.end_row()
    }

    #[inline(always)]
    fn keep(&mut self, layout: &Layout, row: &mut Row) -> Result<(), ReadError> {
        match layout.kind {
            Kind::Vertex => self.keep_vertex(layout, row)?,
            Kind::Face => self.keep_face(layout, row)?,
            Kind::Strips => {
                let strips = row.corners.split(|&corner| corner == RESTART);
                for (position, three) in strips.flat_map(|strip| strip.windows(3).enumerate()) {
                    let [a, b, c] = [three[position % 2], three[1 - position % 2], three[2]];
                    // Strips are stitched together by repeating a corner.
                    if a != b && b != c && c != a {
                        self.add_face(&[a, b, c], &[])?;
                    }
                }
            }
            Kind::Other => {}
        }
        row.corners.clear();
        row.corner_uvs.clear();
        Ok(())
    }

    #[inline(always)]
    fn keep_vertex(&mut self, layout: &Layout, row: &Row) -> Result<(), ReadError> {
        memory::push(&mut self.draft.points, row.point)?;
        if self.point_normals {
            memory::push(&mut self.draft.normals, row.normal)?;
        }
        if self.point_uvs {
            memory::push(&mut self.draft.uvs, row.uv)?;
        }
        if layout.has_colours { self.draft.colour_last_point(row.colour) } else { Ok(()) }
    }

    #[inline(always)]
    fn keep_face(&mut self, layout: &Layout, row: &mut Row) -> Result<(), ReadError> {
        let first = self.draft.triangle_count();
        row.uv_ring.clear();
        if row.corner_uvs.len() == 2 * row.corners.len() {
            for &uv in row.corner_uvs.as_chunks().0 {
                memory::push(&mut row.uv_ring, self.draft.uvs.len() as u32)?;
                memory::push(&mut self.draft.uvs, uv)?;
            }
        }
        self.add_face(&row.corners, &row.uv_ring)?;
        while let Some(number) =
            row.texture_number.filter(|_| self.texture_numbers.len() < self.draft.triangle_count())
        {
            memory::push(&mut self.texture_numbers, number)?;
        }
        if layout.has_colours { self.draft.colour_triangles_from(first, row.colour) } else { Ok(()) }
    }

    #[inline(always)]
    fn add_face(&mut self, ring: &[u32], uv_ring: &[u32]) -> Result<(), ReadError> {
        self.draft.add_face(
            ring,
            if self.point_uvs { ring } else { uv_ring },
            if self.point_normals { ring } else { &[] },
        )
    }
}

fn full_colour(kind: &ScalarType) -> f64 {
    match kind {
        ScalarType::Float | ScalarType::Double => 1.0,
        ScalarType::UShort => 65535.0,
        _ => 255.0,
    }
}
