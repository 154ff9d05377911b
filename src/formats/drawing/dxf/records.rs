//! Splits a DXF file into records. It is a series of groups, each a line with a code and a line with a value. Code 0 starts a
//! record.

use crate::formats::text::quoted;
use crate::formats::{Place, ReadError};
use crate::planar::Point2;

pub struct Record<'a> {
    pub kind: &'a str,
    pub line: u64,
    pub groups: Vec<Group<'a>>,
}

pub struct Group<'a> {
    pub code: i32,
    value: &'a str,
    line: u64,
}

pub fn records(text: &str) -> Result<Vec<Record<'_>>, ReadError> {
    if text.starts_with("AutoCAD Binary DXF") {
        return Err(ReadError::unsupported("it is a binary DXF", "save it as an ASCII DXF"));
    }
    let (mut lines, mut records) = (text.lines().map(str::trim).zip(1..), Vec::<Record>::new());
    while let Some((code, line)) = lines.find(|(code, _)| !code.is_empty()) {
        let not_a_code =
            || ReadError::malformed(format!("expected a group code, found {}", quoted(code.as_bytes())));
        let code = code.parse().map_err(|_| not_a_code().at(Place::Line(line)))?;
        let Some((value, line)) = lines.next() else { break };
        match (code, records.last_mut()) {
            (0, _) if value == "EOF" => return Ok(records),
            (0, _) => records.push(Record { kind: value, line, groups: Vec::new() }),
            (_, Some(record)) => record.groups.push(Group { code, value, line }),
            (_, None) => {}
        }
    }
    match records.last() {
        Some(Record { kind: "ENDSEC", .. }) => Ok(records),
        _ => Err(ReadError::truncated("before its last section does")),
    }
}

impl Group<'_> {
    pub fn number(&self) -> Result<f64, ReadError> {
        let error =
            || ReadError::malformed(format!("expected a number, found {}", quoted(self.value.as_bytes())));
        let number = self.value.parse().ok().filter(|number: &f64| number.is_finite());
        number.ok_or_else(|| error().at(Place::Line(self.line)))
    }
}

impl<'a> Record<'a> {
    fn all(&self, code: i32) -> impl Iterator<Item = &Group<'a>> {
        self.groups.iter().filter(move |group| group.code == code)
    }

    /// It is empty if the record has no such group.
    pub fn text(&self, code: i32) -> &'a str {
        self.all(code).next().map_or("", |group| group.value)
    }

    pub fn number_or(&self, code: i32, default: f64) -> Result<f64, ReadError> {
        self.all(code).next().map_or(Ok(default), Group::number)
    }

    pub fn numbers(&self, code: i32) -> Result<Vec<f64>, ReadError> {
        self.all(code).map(Group::number).collect()
    }

    /// `code` is that of x.
    pub fn point(&self, code: i32) -> Result<Point2, ReadError> {
        Ok([self.number_or(code, 0.0)?, self.number_or(code + 10, 0.0)?])
    }

    /// Whether any of these bits is set in the record's flags.
    pub fn has_flag(&self, bits: u32) -> Result<bool, ReadError> {
        Ok(self.number_or(70, 0.0)? as u32 & bits != 0)
    }

    pub fn malformed(&self, cause: &str) -> ReadError {
        ReadError::malformed(format!("the {} {cause}", self.kind)).at(Place::Line(self.line))
    }
}
