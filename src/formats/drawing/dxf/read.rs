//! Reads the entities of a DXF file, with the blocks that they insert. As in OpenSCAD, z and the file's unit are ignored.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use kurbo::{Affine, Point};

use super::curves::{Curves, side};
use super::join::{Path, outlines};
use super::records::{Record, records};
use crate::formats::drawing::figure::{PointCounter, no_such_layer};
use crate::formats::drawing::{Figure, Selection};
use crate::formats::text::quoted;
use crate::formats::{Place, ReadError};
use crate::mesh::transform::sin_cos_degrees;

/// The deepest nesting of blocks.
const MAX_DEPTH: usize = 32;

pub fn figure(
    text: &str,
    selection: &Selection,
    segments: &dyn Fn(f64) -> usize,
) -> Result<Figure, ReadError> {
    let (records, scale) = (records(text)?, selection.scale.abs());
    let section = |name: &str| {
        let mut sections = records.split(|record| record.kind == "ENDSEC").filter_map(<[_]>::split_first);
        sections.find(|(head, _)| head.kind == "SECTION" && head.text(2) == name).map(|(_, content)| content)
    };
    let entities = section("ENTITIES").ok_or_else(|| ReadError::malformed("it has no ENTITIES section"))?;
    let blocks = section("BLOCKS").unwrap_or_default().split(|record| record.kind == "ENDBLK");
    let blocks = blocks.filter_map(<[_]>::split_first).map(|block| (block.0.text(2).to_uppercase(), block));
    let (counter, paths, left_out) = Default::default();
    let mut reader = Reader { blocks: blocks.collect(), segments, scale, counter, paths, left_out };

    let is_wanted = |entity: &&[Record]| selection.layer.is_empty() || entity[0].text(8) == selection.layer;
    for entity in with_parts(entities).filter(is_wanted) {
        reader.add(entity, Affine::IDENTITY, 0)?;
    }
    let mut figure = outlines(&reader.paths, 1.0 / scale.max(f64::MIN_POSITIVE));
    figure.map_points(|point| [0, 1].map(|axis| (point[axis] - selection.origin[axis]) * selection.scale));
    figure.warn_of_left_out(&reader.left_out, "only lines and curves are read");
    if !selection.layer.is_empty() && !with_parts(entities).any(|entity| is_wanted(&entity)) {
        let layers: BTreeSet<String> = entities.iter().map(|entity| entity.text(8).into()).collect();
        figure.warnings.push(format!("{}, so it is empty", no_such_layer(&selection.layer, &layers)));
    } else if reader.paths.is_empty() {
        figure.warnings.push("has no lines or curves, so it is empty".into());
    }
    Ok(figure)
}

/// Each entity's record, with the records that follow as parts of it.
fn with_parts<'a, 'b>(records: &'a [Record<'b>]) -> impl Iterator<Item = &'a [Record<'b>]> {
    records.chunk_by(|_, next| matches!(next.kind, "VERTEX" | "ATTRIB" | "SEQEND"))
}

struct Reader<'a> {
    /// The head and the content of each block, by its name in capitals.
    blocks: HashMap<String, (&'a Record<'a>, &'a [Record<'a>])>,
    segments: &'a dyn Fn(f64) -> usize,
    scale: f64,
    counter: PointCounter,
    paths: Vec<Path>,
    left_out: BTreeMap<String, usize>,
}

impl Reader<'_> {
    /// `depth` counts the blocks that the entity is in.
    fn add(&mut self, entity: &[Record], mut placement: Affine, depth: usize) -> Result<(), ReadError> {
        let (record, segments) = (&entity[0], self.segments);
        // Every group counts, so that nested blocks take bounded time even if they draw nothing.
        self.counter.add(if depth > 0 { 1 + record.groups.len() / 8 } else { 1 })?;
        // OpenSCAD divides a circle in a block by its own radius.
        let scale = if depth == 0 { self.scale } else { 1.0 };
        let mut curves = Curves { segments: &|radius| segments(radius * scale), counter: &mut self.counter };
        if matches!(record.kind, "CIRCLE" | "ARC" | "LWPOLYLINE" | "POLYLINE" | "INSERT") {
            placement *= Affine::scale_non_uniform(side(record)?, 1.0);
        }
        let points = match record.kind {
            "LINE" => vec![record.point(10)?, record.point(11)?],
            "CIRCLE" | "ARC" => curves.circle(record)?,
            "ELLIPSE" => curves.ellipse(record)?,
            "SPLINE" => curves.spline(record)?,
            "LWPOLYLINE" => curves.polyline(record, &[])?,
            // These flags mark meshes.
            "POLYLINE" if !record.has_flag(16 | 64)? => {
                let count = entity[1..].iter().take_while(|part| part.kind == "VERTEX").count();
                curves.polyline(record, &entity[1..=count])?
            }
            "INSERT" => return self.insert(record, placement, depth),
            "DIMENSION" | "POINT" | "VIEWPORT" | "ATTDEF" => return Ok(()),
            kind => {
                *self.left_out.entry(format!("{:.20}", kind.escape_debug().to_string())).or_default() += 1;
                return Ok(());
            }
        };
        let place = |[x, y]: [f64; 2]| <(f64, f64)>::from(placement * Point::new(x, y)).into();
        let points: Vec<[f64; 2]> = points.into_iter().map(place).collect();
        if !points.as_flattened().iter().all(|x| x.is_finite()) {
            return Err(record.malformed("reaches beyond the range of f64"));
        }
        if points.iter().any(|&point| point != points[0]) {
            self.paths.push(Path { points, line: record.line });
        }
        Ok(())
    }

    fn insert(&mut self, record: &Record, outer: Affine, depth: usize) -> Result<(), ReadError> {
        let Some(&(head, content)) = self.blocks.get(&record.text(2).to_uppercase()) else {
            let name = quoted(record.text(2).as_bytes());
            return Err(record.malformed(&format!("names the block {name}, which the file does not have")));
        };
        if depth == MAX_DEPTH {
            let error = ReadError::past_limit(MAX_DEPTH, "blocks within blocks").remedy("explode the blocks");
            return Err(error.at(Place::Line(record.line)));
        }
        let ([x, y], [base_x, base_y]) = (record.point(10)?, head.point(10)?);
        let (sin, cos) = sin_cos_degrees(record.number_or(50, 0.0)?);
        let outer = outer * Affine::new([cos, sin, -sin, cos, x, y]);
        let inner = Affine::scale_non_uniform(record.number_or(41, 1.0)?, record.number_or(42, 1.0)?)
            * Affine::translate((-base_x, -base_y));
        let [columns, rows] =
            [record.number_or(70, 1.0)?, record.number_or(71, 1.0)?].map(|x| (x as usize).max(1));
        let (across, up) = (record.number_or(44, 0.0)?, record.number_or(45, 0.0)?);
        self.counter.add(columns.saturating_mul(rows))?;
        for copy in 0..columns * rows {
            let shift = Affine::translate(((copy % columns) as f64 * across, (copy / columns) as f64 * up));
            with_parts(content).try_for_each(|entity| self.add(entity, outer * shift * inner, depth + 1))?;
        }
        Ok(())
    }
}
