//! Reads a grid of heights, from rows of numbers or from an image, as OpenSCAD's `surface` does.

use std::path::Path;

use super::limits::MAX_HEIGHTS;
use super::scene::image::ImageFormat;
use super::text::{self, quoted};
use super::{Place, ReadError};
use crate::mesh::attributes::Texture;
use crate::validate::counted;

/// The height of white.
const WHITE: f64 = 100.0;

#[derive(Debug)]
pub struct HeightMap {
    pub columns: usize,
    /// Row by row, from y = 0.
    pub heights: Vec<f64>,
    /// The least height in the file. It does not count the zeros that fill up short rows.
    pub lowest: f64,
    pub warnings: Vec<String>,
}

/// `invert` applies only to an image.
pub fn read_height_map(path: &Path, invert: bool) -> Result<HeightMap, ReadError> {
    let bytes = text::read_file(path)?;
    let mut map = match ImageFormat::of(&bytes) {
        Some(_) => from_image(Texture::Embedded(bytes.into()), invert)?,
        None => from_text(&text::decode(bytes)?)?,
    };
    if map.columns < 2 || map.heights.len() < 2 * map.columns {
        map.warnings.push("has fewer than 2 by 2 heights, so it is empty".into());
        map.heights.clear();
    }
    Ok(map)
}

fn check_size(columns: usize, rows: usize) -> Result<(), ReadError> {
    let error = || ReadError::past_limit(MAX_HEIGHTS, &format!("heights, with {columns} by {rows}"));
    let fits = columns.saturating_mul(rows) <= MAX_HEIGHTS;
    fits.then_some(()).ok_or_else(|| error().remedy("resample it to 2048 by 2048 or less"))
}

#[cfg(not(feature = "pictures"))]
fn from_image(_: Texture, _: bool) -> Result<HeightMap, ReadError> {
    Err(ReadError::without_feature("images", "pictures"))
}

#[cfg(feature = "pictures")]
fn from_image(image: Texture, invert: bool) -> Result<HeightMap, ReadError> {
    let image = super::pixels::EncodedImage::open(&image).map_err(ReadError::malformed)?;
    let [columns, rows] = image.size;
    check_size(columns, rows)?;
    let height = |texel: &[u8; 3]| {
        let [red, green, blue] = texel.map(f64::from);
        let luma = (2126.0 * red + 7152.0 * green + 722.0 * blue) / 10_000.0;
        // OpenSCAD subtracts from 1, not from 255, so an inverted surface lies below z = 0.
        WHITE * if invert { 1.0 - luma } else { luma } / 255.0
    };
    let texels = image.decode().map_err(ReadError::malformed)?.texels;
    let heights: Vec<f64> = texels.rchunks(columns.max(1)).flatten().map(height).collect();
    let lowest = heights.iter().copied().fold(f64::INFINITY, f64::min);
    Ok(HeightMap { columns, heights, lowest, warnings: Vec::new() })
}

fn from_text(text: &str) -> Result<HeightMap, ReadError> {
    let (mut rows, mut columns) = (Vec::new(), 0);
    let lines = text.lines().map(str::trim).zip(1..);
    for (row, line) in lines.filter(|(row, _)| !row.is_empty() && !row.starts_with(['#', '%'])) {
        let number = |word: &str| {
            let error =
                || ReadError::malformed(format!("expected a height, found {}", quoted(word.as_bytes())));
            let error = || error().remedy("write numbers with a decimal point, and spaces between them");
            word.parse().ok().filter(|height: &f64| height.is_finite()).ok_or_else(error)
        };
        let at_line = |error: ReadError| error.at(Place::Line(line));
        let heights = row.split_whitespace().map(number).collect::<Result<Vec<f64>, _>>().map_err(at_line)?;
        columns = heights.len().max(columns);
        rows.push((heights, line));
        check_size(columns, rows.len()).map_err(at_line)?;
    }
    if rows.is_empty() {
        return Err(ReadError::truncated("before its first height"));
    }
    let short: Vec<u64> = rows.iter().filter(|(row, _)| row.len() < columns).map(|&(_, line)| line).collect();
    let warning =
        |line| format!("filled up {} with zeros, from line {line}", counted(short.len(), "short row"));
    let padded =
        rows.iter().flat_map(|(row, _)| row.iter().copied().chain(std::iter::repeat(0.0)).take(columns));
    Ok(HeightMap {
        columns,
        heights: padded.collect(),
        lowest: rows.iter().flat_map(|(row, _)| row).copied().fold(f64::INFINITY, f64::min),
        warnings: short.first().map(warning).into_iter().collect(),
    })
}
