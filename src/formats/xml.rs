//! Reads XML element by element, with errors that name the line, and the part if it is in a package.

use std::borrow::Cow;
use std::fmt::Display;

use quick_xml::events::{BytesStart, Event};
use quick_xml::name::{QName, ResolveResult};
use quick_xml::{NsReader, XmlVersion};

use crate::formats::text::{count_lines, number, quoted};
use crate::formats::{Place, ReadError};

/// The limit on nesting. The 3MF schema needs seven levels, and drawings have a few dozen.
const MAX_DEPTH: usize = 256;

pub(super) struct Xml<'a> {
    reader: NsReader<&'a [u8]>,
    source: Source<'a>,
    namespaces: &'a [&'a str],
    /// How many elements are open.
    depth: usize,
}

#[derive(Clone, Copy)]
struct Source<'a> {
    text: &'a str,
    part: Option<&'a str>,
}

pub(super) struct Element<'a> {
    start: BytesStart<'a>,
    is_known: bool,
    /// The depth of this element's children, or `None` for `<empty/>`.
    inside: Option<usize>,
    source: Source<'a>,
    offset: u64,
}

impl Source<'_> {
    fn malformed(self, offset: u64, cause: impl Display) -> ReadError {
        let line = count_lines(&self.text.as_bytes()[..self.text.len().min(offset as usize)]) + 1;
        let part = self.part.map(|part| format!("in the part {part:?}, ")).unwrap_or_default();
        ReadError::malformed(format!("{part}{cause}")).at(Place::Line(line))
    }
}

impl<'a> Xml<'a> {
    /// Returns the reader and the root element. An element of any other than these `namespaces` has no name.
    pub fn open(
        text: &'a str,
        part: Option<&'a str>,
        namespaces: &'a [&'a str],
    ) -> Result<(Self, Element<'a>), ReadError> {
        let text = text.trim_start_matches('\u{feff}');
        let mut xml =
            Self { reader: NsReader::from_str(text), source: Source { text, part }, namespaces, depth: 0 };
        let root = xml.next_at(0)?.ok_or_else(|| xml.source.malformed(0, "there is no XML element"))?;
        Ok((xml, root))
    }

    /// The next child of `parent`. Unread descendants of the previous child are skipped.
    pub fn child(&mut self, parent: &Element) -> Result<Option<Element<'a>>, ReadError> {
        parent.inside.map_or(Ok(None), |depth| self.next_at(depth))
    }

    /// The next child with this name.
    pub fn child_named(&mut self, parent: &Element, name: &str) -> Result<Option<Element<'a>>, ReadError> {
        loop {
            match self.child(parent)? {
                Some(child) if child.name() != name => {}
                found => return Ok(found),
            }
        }
    }

    /// The text within an element that was just returned. It is unescaped unless an escape is malformed.
    pub fn content(&mut self, element: &Element) -> Result<String, ReadError> {
        let start = self.reader.buffer_position() as usize;
        while self.child(element)?.is_some() {}
        let with_end_tag =
            self.source.text.get(start..self.reader.buffer_position() as usize).unwrap_or_default();
        let raw = with_end_tag.rsplit_once('<').map_or("", |(text, _)| text).trim();
        let literal = raw.strip_prefix("<![CDATA[").and_then(|rest| rest.strip_suffix("]]>"));
        Ok(literal
            .map_or_else(|| quick_xml::escape::unescape(raw).unwrap_or(raw.into()), Cow::from)
            .into_owned())
    }

    /// The namespace that `prefix` is bound to at the current position.
    pub fn namespace(&self, prefix: &str) -> Option<String> {
        match self.reader.resolver().resolve_element(QName(&format!("{prefix}:_"))).0 {
            ResolveResult::Bound(namespace) => Some(namespace.0.to_owned()),
            _ => None,
        }
    }

    fn next_at(&mut self, depth: usize) -> Result<Option<Element<'a>>, ReadError> {
        while self.depth >= depth {
            let (source, offset, level) = (self.source, self.reader.buffer_position(), self.depth);
            let event = self.reader.read_event();
            let damaged = |error: quick_xml::Error| {
                source.malformed(offset, format!("the XML is damaged: {}", error.to_string().escape_debug()))
            };
            let (start, inside) = match event.map_err(damaged)? {
                Event::Empty(start) => (start, None),
                Event::Start(_) if level == MAX_DEPTH => {
                    return Err(source.malformed(offset, "elements nest too deep"));
                }
                Event::Start(start) => (start, Some(level + 1)),
                Event::End(_) => {
                    self.depth = level.saturating_sub(1);
                    continue;
                }
                Event::Eof if level > 0 => {
                    let part = source.part.map(|part| format!(" of the part {part:?}")).unwrap_or_default();
                    return Err(ReadError::truncated(format!("inside the XML{part}")));
                }
                Event::Eof => break,
                _ => continue,
            };
            self.depth = inside.unwrap_or(level);
            if level == depth {
                let is_known = match self.reader.resolver().resolve_element(start.name()).0 {
                    ResolveResult::Bound(space) => self.namespaces.contains(&space.0),
                    ResolveResult::Unbound | ResolveResult::Unknown(_) => true,
                };
                return Ok(Some(Element { start, is_known, inside, source, offset }));
            }
        }
        Ok(None)
    }
}

impl Element<'_> {
    /// The name without its prefix. The name is empty for an element in an unsupported namespace.
    pub fn name(&self) -> &str {
        if self.is_known { self.local_name() } else { "" }
    }

    pub fn local_name(&self) -> &str {
        self.start.local_name().into_inner()
    }

    /// The line of the start tag. `known` is an earlier offset with its line, and is moved on to this tag.
    pub fn line_after(&self, known: &mut (usize, u64)) -> u64 {
        let offset = self.offset as usize;
        *known = (offset, known.1 + count_lines(&self.source.text.as_bytes()[known.0..offset]));
        known.1
    }

    /// Whether this byte is anywhere in the start tag.
    pub fn mentions(&self, byte: u8) -> bool {
        self.start.as_bytes().contains(&byte)
    }

    pub fn malformed(&self, cause: impl Display) -> ReadError {
        self.source.malformed(self.offset, format!("<{}> {cause}", self.local_name().escape_debug()))
    }

    /// The raw values of these attributes, trimmed, in one pass.
    pub fn values<const N: usize>(&self, names: [&str; N]) -> Result<[Option<&str>; N], ReadError> {
        let mut values = [None; N];
        for attribute in self.start.attributes().with_checks(false) {
            let attribute =
                attribute.map_err(|error| self.malformed(format!("has a damaged attribute: {error}")))?;
            if let (Some(at), Cow::Borrowed(value)) =
                (names.iter().position(|&name| name == attribute.key.0), attribute.value)
                && values[at].replace(value.trim_ascii()).is_some()
            {
                return Err(self.malformed(format!("has {} twice", names[at])));
            }
        }
        Ok(values)
    }

    /// The value of the attribute `name` under any prefix. It is unescaped unless an escape is malformed.
    pub fn text(&self, name: &str) -> Option<String> {
        let mut attributes = self.start.attributes();
        let mut attributes = attributes.with_checks(false).map_while(Result::ok);
        let found = attributes.find(|attribute| {
            attribute.key.local_name().into_inner() == name && attribute.key.as_namespace_binding().is_none()
        })?;
        Some(found.normalized_value(XmlVersion::Implicit1_0).unwrap_or(found.value.clone()).into_owned())
    }

    /// Parses `value`, of the required attribute `name`, as an index or an id.
    pub fn unsigned(&self, name: &str, value: Option<&str>) -> Result<u32, ReadError> {
        let value = self.required(name, value)?;
        value
            .parse()
            .map_err(|_| self.malformed(format!("has {name}={value:?}, which is not a whole number from 0")))
    }

    pub fn id(&self, name: &str) -> Result<u32, ReadError> {
        self.unsigned(name, self.values([name])?[0])
    }

    /// Parses `value`, of the required attribute `name`, as a finite number.
    pub fn number(&self, name: &str, value: Option<&str>) -> Result<f64, ReadError> {
        let text = self.required(name, value)?.as_bytes();
        match number::parse(text, 0) {
            Some((number, end)) if number.is_finite() && end == text.len() => Ok(number),
            _ => Err(self.malformed(format!("has {} in {name}, which is not a finite number", quoted(text)))),
        }
    }

    fn required<'v>(&self, name: &str, value: Option<&'v str>) -> Result<&'v str, ReadError> {
        value.ok_or_else(|| self.malformed(format!("lacks {name}")))
    }
}

/// Escapes `text` for an attribute value. Control characters become spaces, since XML forbids most of them.
pub(super) fn escaped(text: &str) -> String {
    let plain = text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), " ");
    quick_xml::escape::escape(plain).into_owned()
}
