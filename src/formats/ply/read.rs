//! Reads the vertices, faces and triangle strips of a PLY body, and skips other elements.

use ply_rs::ply::{Encoding, PropertyType, ScalarType};

use super::header::{self, Header};
use super::layout::{ElementKind, Layout, Role};
use super::read_binary::BinaryValues;
use super::values::{SpareValues, Values};
use crate::formats::builder::{MeshBuilder, RawColour, point_index};
use crate::formats::text::encoding::without_padding;
use crate::formats::text::{Scanner, count_lines};
use crate::formats::{ReadError, ReadOptions, memory, side_files};
use crate::mesh::Mesh;
use crate::mesh::attributes::Material;
use crate::mesh::precision::Precision;

/// Also returns the numbers that the coordinates were stored in.
pub fn read(
    bytes: &[u8],
    options: &ReadOptions,
    warnings: &mut Vec<String>,
) -> Result<(Mesh, Precision), ReadError> {
    let header = header::read(bytes)?;
    let (head, body) = bytes.split_at(header.end);
    let mut reader = BodyReader::new(&header, body.len(), options.attributes)?;
    let mut columns = reader.layouts.iter().flat_map(|layout| &layout.columns);
    let has_floats =
        columns.any(|column| *column == (Role::Coordinate(0), PropertyType::Scalar(ScalarType::Float)));
    // Text may have more digits than the type that it declares.
    let precision =
        if has_floats && header.encoding != Encoding::Ascii { Precision::F32 } else { Precision::F64 };
    if header.encoding == Encoding::Ascii {
        reader.read_all(&header, &mut Scanner::new(without_padding(body), count_lines(head)))?;
    } else {
        let big_endian = header.encoding == Encoding::BinaryBigEndian;
        reader.read_all(&header, &mut BinaryValues::new(body, bytes.len(), big_endian))?;
    }
    warnings.extend(reader.spare.warning());
    let mut mesh = reader.builder.finish(warnings)?;
    if options.attributes && !mesh.is_empty() {
        add_textures(&header.textures, &reader.texture_numbers, &mut mesh, options, warnings)?;
    }
    Ok((mesh, precision))
}

/// Makes a material of each texture. A face without a `texnumber` gets the first.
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
        let texture = side_files::texture(options.side_folder(), name, warnings);
        memory::push(
            &mut attributes.materials,
            Material { name: format!("texture_{number}"), texture, ..Material::default() },
        )?;
    }
    Ok(())
}

#[derive(Default)]
struct BodyReader {
    layouts: Vec<Layout>,
    /// The vertex count that the header declares.
    points: u64,
    builder: MeshBuilder,
    texture_numbers: Vec<u32>,
    /// Whether UVs and normals are given per vertex.
    point_uvs: bool,
    point_normals: bool,
    spare: SpareValues,
}

/// The values of the current row.
#[derive(Default)]
struct Row {
    point: [f64; 3],
    normal: [f64; 3],
    uv: [f64; 2],
    colour: RawColour,
    texture_number: Option<u32>,
    corners: Vec<u32>,
    corner_uvs: Vec<f64>,
    uv_indices: Vec<u32>,
}

/// The index that ends one triangle strip and starts the next.
const RESTART: u32 = u32::MAX;

impl BodyReader {
    fn new(header: &Header, body_bytes: usize, attributes: bool) -> Result<Self, ReadError> {
        let layouts = header
            .elements
            .iter()
            .map(|element| Layout::new(element, attributes))
            .collect::<Result<Vec<_>, _>>()?;
        let mut reader = Self::default();
        let has_corner_uvs =
            layouts.iter().any(|layout| layout.columns.iter().any(|(role, _)| *role == Role::CornerUvs));
        for (element, layout) in header.elements.iter().zip(&layouts) {
            // The count may be false, so reserve no more rows than the body has bytes for.
            let present = element.count.min(body_bytes / layout.min_row_bytes(header.encoding));
            if layout.kind == ElementKind::Vertex {
                reader.points = reader.points.saturating_add(element.count as u64);
                (reader.point_uvs, reader.point_normals) =
                    (layout.has_uvs && !has_corner_uvs, layout.has_normals);
                reader.builder.reserve(present, 0)?;
            } else if layout.kind == ElementKind::Face {
                reader.builder.reserve(0, present)?;
            }
        }
        Ok(Self { layouts, ..reader })
    }

    fn read_all(&mut self, header: &Header, values: &mut impl Values) -> Result<(), ReadError> {
        let layouts = std::mem::take(&mut self.layouts);
        let mut elements = (header.elements.iter().zip(&layouts))
            .filter(|(element, layout)| element.count > 0 && !layout.columns.is_empty())
            .peekable();
        while let Some((element, layout)) = elements.next() {
            let next = elements.peek().map(|&(_, layout)| layout);
            let mut row = Row { colour: [f64::NAN; 4], ..Row::default() };
            values.start_element(element);
            self.spare.in_first_row = 0;
            let mut read_rows = || {
                for index in 0..element.count {
                    if !values.start_row() {
                        return Err(self.spare.too_few_rows(index, element));
                    }
                    self.read_row(layout, values, &mut row)?;
                    if let Some(rest) = values.spare() {
                        self.accept_spare(rest, (index, &row), layout, next)?;
                    }
                    values.end_row()?;
                    self.store(layout, &mut row)?;
                }
                Ok(())
            };
            read_rows().map_err(|error| error.at(values.place()))?;
        }
        if !values.is_at_end() {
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
                        Role::Colour(channel) => row.colour[channel] = value / colour_scale(kind),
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
                                -1 if layout.kind == ElementKind::Strips => {
                                    memory::push(&mut row.corners, RESTART)?
                                }
                                index => memory::push(&mut row.corners, point_index(index, self.points)?)?,
                            },
                            Role::CornerUvs => memory::push(&mut row.corner_uvs, values.number(item)?)?,
                            _ => drop(values.number(item)?),
                        }
                    }
                }
            }
        }
        Ok(())
    }

    /// Accepts the values in `rest`, which follow a row. Wrong counts and joined lines also leave values over,
    /// and ignoring those would lose rows, so this heuristic refuses the lines that look like either.
    #[cold]
    fn accept_spare(
        &mut self,
        rest: Scanner,
        (index, row): (usize, &Row),
        layout: &Layout,
        next: Option<&Layout>,
    ) -> Result<(), ReadError> {
        let count = self.spare.add_row(rest.clone())?;
        if index == 0 {
            self.spare.in_first_row = count;
        }
        // A column that the header omits is in every row.
        let is_column = count == self.spare.in_first_row;
        let is_face = layout.kind == ElementKind::Face;
        let is_next = |next| self.is_whole_rows(next, rest.at_line_start());
        if (is_face && row.corners.len() < 3) || (!is_column && next.is_some_and(is_next)) {
            Err(ReadError::malformed("this row does not fit the element that the header's counts put here")
                .remedy("correct the counts in the header, or export it again"))
        } else if (is_face || !is_column) && self.is_whole_rows(layout, rest) {
            Err(ReadError::malformed("this line holds more than one row")
                .remedy("give each row its own line and count it in the header, or export it again"))
        } else {
            Ok(())
        }
    }

    /// Whether the rest of the line is one or more rows of `layout`. A face needs three different corners.
    fn is_whole_rows(&self, layout: &Layout, mut line: Scanner) -> bool {
        while line.has_word() {
            let mut row = Row::default();
            if self.read_row(layout, &mut line, &mut row).is_err() {
                return false;
            }
            let is_polygon = matches!(row.corners[..], [a, b, c, ..] if a != b && b != c && c != a);
            if layout.kind == ElementKind::Face && !is_polygon {
                return false;
            }
        }
        true
    }

    #[inline(always)]
    fn store(&mut self, layout: &Layout, row: &mut Row) -> Result<(), ReadError> {
        match layout.kind {
            ElementKind::Vertex => self.store_vertex(layout, row)?,
            ElementKind::Face => self.store_face(layout, row)?,
            ElementKind::Strips => {
                let strips = row.corners.split(|&corner| corner == RESTART);
                for (position, three) in strips.flat_map(|strip| strip.windows(3).enumerate()) {
                    let [a, b, c] = [three[position % 2], three[1 - position % 2], three[2]];
                    // Degenerate triangles only link one strip to the next, so they are dropped.
                    if a != b && b != c && c != a {
                        self.add_face(&[a, b, c], &[])?;
                    }
                }
            }
            ElementKind::Other => {}
        }
        row.corners.clear();
        row.corner_uvs.clear();
        Ok(())
    }

    #[inline(always)]
    fn store_vertex(&mut self, layout: &Layout, row: &Row) -> Result<(), ReadError> {
        memory::push(&mut self.builder.points, row.point)?;
        if self.point_normals {
            memory::push(&mut self.builder.normals, row.normal)?;
        }
        if self.point_uvs {
            memory::push(&mut self.builder.uvs, row.uv)?;
        }
        if layout.has_colours { self.builder.set_last_point_colour(row.colour) } else { Ok(()) }
    }

    #[inline(always)]
    fn store_face(&mut self, layout: &Layout, row: &mut Row) -> Result<(), ReadError> {
        let first = self.builder.triangle_count();
        row.uv_indices.clear();
        if row.corner_uvs.len() == 2 * row.corners.len() {
            for &uv in row.corner_uvs.as_chunks().0 {
                memory::push(&mut row.uv_indices, self.builder.uvs.len() as u32)?;
                memory::push(&mut self.builder.uvs, uv)?;
            }
        }
        self.add_face(&row.corners, &row.uv_indices)?;
        while let Some(number) =
            row.texture_number.filter(|_| self.texture_numbers.len() < self.builder.triangle_count())
        {
            memory::push(&mut self.texture_numbers, number)?;
        }
        if layout.has_colours { self.builder.set_triangle_colours_from(first, row.colour) } else { Ok(()) }
    }

    #[inline(always)]
    fn add_face(&mut self, polygon: &[u32], uv_indices: &[u32]) -> Result<(), ReadError> {
        self.builder.add_face(
            polygon,
            if self.point_uvs { polygon } else { uv_indices },
            if self.point_normals { polygon } else { &[] },
        )
    }
}

fn colour_scale(kind: &ScalarType) -> f64 {
    match kind {
        ScalarType::Float | ScalarType::Double => 1.0,
        ScalarType::UShort => 65535.0,
        _ => 255.0,
    }
}
