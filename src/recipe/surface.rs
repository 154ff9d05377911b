//! The solid under a height map, with the vertices that OpenSCAD gives it.

use crate::exact::vector::Vector;
use crate::formats::height_map::HeightMap;
use crate::mesh::Mesh;

/// The samples are one unit apart, and each cell is four triangles about its mean. The base lies at z = 0, or one unit under
/// the lowest height if that is lower.
pub fn solid(map: &HeightMap, centred: bool) -> Mesh {
    if map.heights.is_empty() {
        return Mesh::default();
    }
    let (columns, rows) = (map.columns, map.heights.len() / map.columns);
    let middle = [columns, rows].map(|count| (count - 1) as f64 / 2.0);
    let [left, front] = if centred { middle.map(|x| -x) } else { [0.0; 2] };
    let sample = |(at, &z): (usize, &f64)| [left + (at % columns) as f64, front + (at / columns) as f64, z];
    let mut points: Vec<Vector> = map.heights.iter().enumerate().map(sample).collect();
    let mut triangles = Vec::with_capacity(4 * points.len());
    let vertex = |column: usize, row: usize| (row * columns + column) as u32;
    for (row, column) in (0..rows - 1).flat_map(|row| (0..columns - 1).map(move |column| (row, column))) {
        let corners = [(0, 0), (1, 0), (1, 1), (0, 1)].map(|(x, y)| vertex(column + x, row + y));
        let [a, b, c, d] = corners.map(|corner| points[corner as usize][2] / 4.0);
        triangles.extend((0..4).map(|side| [corners[side], corners[(side + 1) % 4], points.len() as u32]));
        points.push([left + column as f64 + 0.5, front + row as f64 + 0.5, (a + b) + (c + d)]);
    }

    let rim: Vec<u32> = ((0..columns - 1).map(|column| vertex(column, 0)))
        .chain((0..rows - 1).map(|row| vertex(columns - 1, row)))
        .chain((1..columns).rev().map(|column| vertex(column, rows - 1)))
        .chain((1..rows).rev().map(|row| vertex(0, row)))
        .collect();
    let (base, first_foot) = ((map.lowest - 1.0).min(0.0), points.len());
    let foot = |at: usize| (first_foot + at % rim.len()) as u32;
    for (at, &top) in rim.iter().enumerate() {
        let [x, y, _] = points[top as usize];
        points.push([x, y, base]);
        let (next_top, centre) = (rim[(at + 1) % rim.len()], (first_foot + rim.len()) as u32);
        triangles.extend([
            [foot(at), foot(at + 1), next_top],
            [foot(at), next_top, top],
            [foot(at + 1), foot(at), centre],
        ]);
    }
    points.push([left + middle[0], front + middle[1], base]);
    Mesh { points, triangles, ..Mesh::default() }
}
