//! A region as the DXF of AutoCAD 2000, the first version with LWPOLYLINE and with units.
//!
//! A file is a list of pairs: a group code on one line, and a value on the next. This version requires all of
//! its tables, blocks and dictionaries, although nothing here uses them. Nothing depends on the time, so the same region
//! gives the same bytes.

use std::fmt::Display;
use std::io::Write;

use crate::formats::text::print;
use crate::planar::{Point2, Region};

/// The subclass of a table's records, their names, and the further pairs that each needs.
type Records = (&'static str, &'static [&'static str], &'static [(u16, &'static str)]);

const SPACES: [&str; 2] = ["*Model_Space", "*Paper_Space"];

const TABLES: [(&str, Records); 9] = [
    ("VPORT", ("", &[], &[])),
    (
        "LTYPE",
        ("Linetype", &["ByBlock", "ByLayer", "Continuous"], &[(3, ""), (72, "65"), (73, "0"), (40, "0")]),
    ),
    ("LAYER", ("Layer", &["0"], &[(62, "7"), (6, "Continuous"), (390, "0")])),
    (
        "STYLE",
        ("TextStyle", &["Standard"], &[(40, "0"), (41, "1"), (50, "0"), (71, "0"), (42, "1"), (3, "txt")]),
    ),
    ("VIEW", ("", &[], &[])),
    ("UCS", ("", &[], &[])),
    ("APPID", ("RegApp", &["ACAD"], &[])),
    ("DIMSTYLE", ("DimStyle", &["Standard"], &[])),
    ("BLOCK_RECORD", ("Block", &SPACES, &[])),
];

/// All that is not an outline has fewer handles than this.
const FIXED_HANDLES: usize = 32;

/// `$INSUNITS` for millimetres.
const MILLIMETRES: u8 = 4;

#[derive(Default)]
struct Writer {
    out: Vec<u8>,
    last_handle: usize,
}

pub fn file(region: &Region, page: [Point2; 2]) -> Vec<u8> {
    let mut writer = Writer::default();
    writer.section("HEADER", |writer| writer.header(page, FIXED_HANDLES + region.outlines().len()));
    writer.section("CLASSES", |_| ());
    let spaces = writer.section("TABLES", |writer| TABLES.map(|(name, records)| writer.table(name, records)));
    let spaces = &spaces[TABLES.len() - 1];
    writer.section("BLOCKS", |writer| {
        SPACES.iter().zip(spaces).for_each(|(name, &owner)| writer.block(name, owner))
    });
    writer.section("ENTITIES", |writer| {
        region.outlines().iter().for_each(|outline| writer.polyline(outline, spaces[0]))
    });
    writer.section("OBJECTS", Writer::dictionaries);
    writer.pair(0, "EOF");
    writer.out
}

impl Writer {
    fn pair(&mut self, code: u16, value: impl Display) {
        // Writing to memory cannot fail.
        let _ = writeln!(self.out, "{code:>3}\n{value}");
    }

    fn pairs(&mut self, pairs: &[(u16, &str)]) {
        pairs.iter().for_each(|&(code, value)| self.pair(code, value));
    }

    fn handle(&mut self, code: u16, handle: usize) {
        self.pair(code, format_args!("{handle:X}"));
    }

    fn point(&mut self, [x, y]: Point2) {
        for (code, value) in [(b" 10\n", x), (b" 20\n", y)] {
            self.out.extend(code);
            print::number(&mut self.out, value);
            self.out.push(b'\n');
        }
    }

    fn section<T>(&mut self, name: &str, content: impl FnOnce(&mut Self) -> T) -> T {
        self.pairs(&[(0, "SECTION"), (2, name)]);
        let result = content(self);
        self.pair(0, "ENDSEC");
        result
    }

    /// Starts an object with these pairs, and gives it an owner and a new handle, which is returned.
    fn object(&mut self, start: &[(u16, &str)], owner: usize) -> usize {
        self.pairs(start);
        self.last_handle += 1;
        // In a dimension style, the usual code has another meaning.
        self.handle(if start == [(0, "DIMSTYLE")] { 105 } else { 5 }, self.last_handle);
        self.handle(330, owner);
        self.last_handle
    }

    fn entity(&mut self, kind: &str, owner: usize, subclass: &str) {
        self.object(&[(0, kind)], owner);
        self.pairs(&[(100, "AcDbEntity"), (8, "0"), (100, subclass)]);
    }

    fn header(&mut self, page: [Point2; 2], free_handle: usize) {
        self.pairs(&[(9, "$ACADVER"), (1, "AC1015"), (9, "$MEASUREMENT"), (70, "1"), (9, "$INSUNITS")]);
        self.pair(70, MILLIMETRES);
        for (name, corner) in ["$EXTMIN", "$EXTMAX"].into_iter().zip(page) {
            self.pair(9, name);
            self.point(corner);
            self.pair(30, 0);
        }
        self.pair(9, "$HANDSEED");
        self.handle(5, free_handle);
    }

    /// Returns the handles of the records.
    fn table(&mut self, kind: &str, (subclass, names, pairs): Records) -> Vec<usize> {
        let table = self.object(&[(0, "TABLE"), (2, kind)], 0);
        self.pair(100, "AcDbSymbolTable");
        self.pair(70, names.len());
        if kind == "DIMSTYLE" {
            self.pairs(&[(100, "AcDbDimStyleTable"), (71, "0")]);
        }
        let record = |name: &&str| {
            let handle = self.object(&[(0, kind)], table);
            let subclass = format!("AcDb{subclass}TableRecord");
            self.pairs(&[(100, "AcDbSymbolTableRecord"), (100, &subclass), (2, name), (70, "0")]);
            self.pairs(pairs);
            handle
        };
        let handles = names.iter().map(record).collect();
        self.pair(0, "ENDTAB");
        handles
    }

    fn block(&mut self, name: &str, owner: usize) {
        self.entity("BLOCK", owner, "AcDbBlockBegin");
        self.pairs(&[(2, name), (70, "0"), (10, "0"), (20, "0"), (30, "0"), (3, name), (1, "")]);
        self.entity("ENDBLK", owner, "AcDbBlockEnd");
    }

    fn polyline(&mut self, outline: &[Point2], owner: usize) {
        const CLOSED: u8 = 1;
        self.entity("LWPOLYLINE", owner, "AcDbPolyline");
        self.pair(90, outline.len());
        self.pair(70, CLOSED);
        outline.iter().for_each(|&corner| self.point(corner));
    }

    /// The root dictionary, and its one entry: an empty dictionary of groups.
    fn dictionaries(&mut self) {
        let root = self.object(&[(0, "DICTIONARY")], 0);
        self.pairs(&[(100, "AcDbDictionary"), (3, "ACAD_GROUP")]);
        self.handle(350, root + 1);
        self.object(&[(0, "DICTIONARY")], root);
        self.pair(100, "AcDbDictionary");
    }
}
