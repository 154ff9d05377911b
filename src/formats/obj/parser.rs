//! Parses the statements in a chunk of an OBJ file.

use super::naming::{NameKind, NameStatement};
use crate::formats::builder::{ABSENT, MeshBuilder};
use crate::formats::text::{Scanner, quoted};
use crate::formats::{ReadError, ReadErrorKind, memory};

/// Keywords that affect neither the polygons nor their attributes, and are skipped without a warning.
const IGNORED_KEYWORDS: [&str; 20] = [
    "s",
    "l",
    "p",
    "vp",
    "mg",
    "lod",
    "bevel",
    "c_interp",
    "d_interp",
    "usemap",
    "maplib",
    "cstype",
    "deg",
    "curv",
    "curv2",
    "parm",
    "end",
    "trim",
    "hole",
    "shadow_obj",
];

/// The alignment keeps parsers that run on different threads on different cache lines.
#[derive(Default)]
#[repr(align(128))]
pub struct Parser {
    pub builder: MeshBuilder,
    pub names: Vec<NameStatement>,
    /// The highest vertex number in the last chunk, and the offset of its face in that chunk.
    pub highest: (i64, usize),
    pub attributes: bool,
    /// Whether this parser has all earlier statements, which relative indices need.
    from_start: bool,
    first_unknown: Option<String>,
    has_free_form: bool,
    /// The vertex, UV and normal indices of the current face.
    corner_indices: [Vec<u32>; 3],
}

impl Parser {
    pub fn new(attributes: bool, from_start: bool) -> Self {
        Self { attributes, from_start, ..Self::default() }
    }

    pub fn parse(&mut self, text: &[u8], lines_before: u64) -> Result<(), ReadError> {
        let mut scanner = Scanner::new(text, lines_before);
        while scanner.find_word() {
            if scanner.take(b"v ") {
                self.vertex(&mut scanner)?;
            } else if scanner.take(b"f ") {
                self.face(&mut scanner)?;
            } else {
                self.other(&mut scanner)?;
            }
            scanner.next_line();
        }
        Ok(())
    }

    #[inline(always)]
    fn vertex(&mut self, scanner: &mut Scanner) -> Result<(), ReadError> {
        memory::push(&mut self.builder.points, scanner.point()?)?;
        if scanner.has_word() { self.vertex_extras(scanner) } else { Ok(()) }
    }

    /// Reads the numbers after a vertex's coordinates. One is a weight, which is ignored. Three or four are a
    /// colour.
    fn vertex_extras(&mut self, scanner: &mut Scanner) -> Result<(), ReadError> {
        let (mut extras, mut count) = ([f64::NAN; 4], 0);
        while scanner.has_word() {
            let start = scanner.offset();
            let number = scanner.lenient_number();
            // A keyword here means a lost line break. Skipping its statement would shift every later index.
            if number.is_nan() && matches!(scanner.since(start), b"v" | b"f" | b"vt" | b"vn") {
                return Err(scanner.expected_at(start, "the end of the line"));
            }
            extras.iter_mut().skip(count).take(1).for_each(|extra| *extra = number);
            count += 1;
        }
        if self.attributes && count >= 3 { self.builder.set_last_point_colour(extras) } else { Ok(()) }
    }

    #[inline(always)]
    fn face(&mut self, scanner: &mut Scanner) -> Result<(), ReadError> {
        let start = scanner.offset();
        if let Some([a, b, c]) = scanner.three_positive_integers() {
            self.note_vertex_number(a.max(b).max(c).into(), start);
            return self.builder.add_triangle([a - 1, b - 1, c - 1]);
        }
        self.any_face(scanner)
    }

    #[inline(always)]
    fn note_vertex_number(&mut self, number: i64, offset: usize) {
        if number > self.highest.0 {
            self.highest = (number, offset);
        }
    }

    fn any_face(&mut self, scanner: &mut Scanner) -> Result<(), ReadError> {
        const CORNER: &str = "a vertex index, as in 7, 7/2 or 7/2/5";
        self.corner_indices.iter_mut().for_each(Vec::clear);
        while scanner.has_word() {
            let start = scanner.offset();
            let number = scanner.leading_integer().ok_or_else(|| scanner.expected(CORNER))?;
            let [uv, normal] =
                [(); 2].map(|()| scanner.take(b"/").then(|| scanner.leading_integer()).flatten());
            scanner.take(b"/");
            if !scanner.is_at_word_end() {
                return Err(scanner.expected_at(start, CORNER));
            }
            self.note_vertex_number(number, start);
            let points = self.builder.points.len();
            let point = self
                .resolve(number, points)?
                .ok_or_else(|| no_such_vertex(number, points).at(scanner.place()))?;
            let corner = self.corner_indices[0].len();
            memory::push(&mut self.corner_indices[0], point)?;
            for (list, number, count) in
                [(1, uv, self.builder.uvs.len()), (2, normal, self.builder.normals.len())]
            {
                if self.attributes && (number.is_some() || !self.corner_indices[list].is_empty()) {
                    let index = self.resolve(number.unwrap_or(0), count)?.unwrap_or(ABSENT);
                    while self.corner_indices[list].len() < corner {
                        memory::push(&mut self.corner_indices[list], ABSENT)?;
                    }
                    memory::push(&mut self.corner_indices[list], index)?;
                }
            }
        }
        let [polygon, uvs, normals] = &self.corner_indices;
        if polygon.len() < 3 && scanner.is_on_unterminated_line() {
            return Err(ReadError::truncated("within a face").at(scanner.place()));
        }
        self.builder.add_face(polygon, uvs, normals).map_err(|error| error.at(scanner.place()))
    }

    /// The zero-based index for an OBJ number, after `count` values were defined. Negative numbers count
    /// back.
    #[inline(always)]
    fn resolve(&self, number: i64, count: usize) -> Result<Option<u32>, ReadError> {
        match number {
            1.. => Ok(Some((number - 1).min(i64::from(ABSENT - 1)) as u32)),
            0 => Ok(None),
            _ if self.from_start => Ok(u32::try_from(count as i64 + number).ok()),
            _ => Err(ReadError::malformed("a relative index needs the statements before it")),
        }
    }

    fn other(&mut self, scanner: &mut Scanner) -> Result<(), ReadError> {
        let start = scanner.offset();
        let word = scanner.word();
        let is = |keyword: &str| word.eq_ignore_ascii_case(keyword.as_bytes());
        let kinds = [
            ("usemtl", NameKind::Material),
            ("g", NameKind::Group),
            ("o", NameKind::Object),
            ("mtllib", NameKind::Library),
        ];
        if is("vt") {
            if self.attributes {
                let (u, v) = (
                    scanner.lenient_number(),
                    if scanner.has_word() { scanner.lenient_number() } else { 0.0 },
                );
                memory::push(&mut self.builder.uvs, [u, v])?;
            }
        } else if is("vn") {
            if self.attributes {
                memory::push(&mut self.builder.normals, [(); 3].map(|()| scanner.lenient_number()))?;
            }
        } else if is("v") {
            return self.vertex(scanner);
        } else if is("f") || is("fo") {
            return self.any_face(scanner);
        } else if let Some(&(_, kind)) = kinds.iter().find(|(keyword, _)| is(keyword)) {
            let name = scanner.name();
            if self.attributes {
                let mut copy = memory::with_capacity(name.len())?;
                copy.extend_from_slice(name);
                memory::push(
                    &mut self.names,
                    NameStatement { kind, name: copy, first_triangle: self.builder.triangle_count() },
                )?;
            }
        } else if is("surf") {
            self.has_free_form = true;
        } else if !IGNORED_KEYWORDS.into_iter().any(is) {
            // A non-word comes from damage, a wrapped line or a lost space, so skipping it would lose
            // geometry.
            let is_word = word[0].is_ascii_alphabetic()
                && word.iter().all(|byte| byte.is_ascii_alphabetic() || b"_:".contains(byte));
            if !is_word {
                return Err(scanner.expected_at(start, "an OBJ statement"));
            }
            self.first_unknown.get_or_insert_with(|| quoted(word));
        }
        // The rest of the statement is skipped word by word, since `\` may continue it on further lines.
        while !scanner.word().is_empty() {}
        Ok(())
    }

    /// Moves the results of the next chunk here.
    pub fn append(&mut self, next: &mut Self) -> Result<(), ReadError> {
        for mut statement in next.names.drain(..) {
            statement.first_triangle += self.builder.triangle_count();
            memory::push(&mut self.names, statement)?;
        }
        self.highest = std::mem::take(&mut next.highest);
        self.first_unknown = self.first_unknown.take().or(next.first_unknown.take());
        self.has_free_form |= next.has_free_form;
        self.builder.append(&mut next.builder)
    }

    pub fn report_ignored(&self, warnings: &mut Vec<String>) -> Result<(), ReadError> {
        let has_faces = self.builder.triangle_count() > 0;
        if self.has_free_form && !has_faces {
            let error = ReadError::new(ReadErrorKind::NoFaces, "it has free-form surfaces, but no faces");
            return Err(error.remedy("export it again with polygons in place of NURBS"));
        } else if self.has_free_form {
            warnings.push("its free-form surfaces were ignored; only polygons are read".into());
        }
        if let Some(word) = &self.first_unknown {
            if !has_faces && self.builder.points.is_empty() {
                return Err(ReadError::malformed(format!("it has no faces, and {word} is no OBJ statement")));
            }
            warnings
                .push(format!("statements that OBJ does not define were ignored, the first of them {word}"));
        }
        Ok(())
    }
}

#[cold]
fn no_such_vertex(number: i64, points: usize) -> ReadError {
    ReadError::malformed(match number {
        0 => "a face names vertex 0, but an index in OBJ counts from 1".into(),
        _ => format!("a face counts back to vertex {number}, but only {points} come before it"),
    })
}
