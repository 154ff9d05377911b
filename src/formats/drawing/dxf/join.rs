//! Joins the lines and curves of a DXF file into outlines, which the file does not record.

use crate::bvh::{Bounds, IndirectBvh, Query};
use crate::engine::outcome::amount;
use crate::exact::vector::{Vector, distance};
use crate::formats::drawing::Figure;
use crate::formats::drawing::figure::OpenOutline;
use crate::mesh::id::{Id, VertexId};
use crate::mesh::weld::first_of_equals;
use crate::planar::Point2;
use crate::planar::overlay::{Fill, Loops};
use crate::validate::counted;

/// A gap under this share of the drawing's size is the rounding of its numbers, and gets no warning.
const ROUNDING: f64 = 1e-5;

/// A loose end looks at no more than this many others, so that a heap of them takes linear time.
const MAX_CANDIDATES: usize = 64;

/// The points along one entity: two or more.
pub struct Path {
    pub points: Vec<Point2>,
    pub line: u64,
}

/// What an odd number of the outlines enclose. `unit` is a millimetre in the file's numbers.
pub fn outlines(paths: &[Path], unit: f64) -> Figure {
    // The ends of path i are numbered 2i and 2i + 1.
    let ends = paths.iter().flat_map(|path| [path.points[0], path.points[path.points.len() - 1]]);
    let ends: Vec<Vector> = ends.map(|[x, y]| [x + 0.0, y + 0.0, 0.0]).collect();
    let mut figure = Figure::default();
    let (partners, gaps) = pair_up(&ends, OpenOutline::MAX_GAP * unit);
    let size = Bounds::of(paths.iter().flat_map(|path| &path.points).map(|&[x, y]| [x, y, 0.0])).size();
    let notable: Vec<f64> = gaps.into_iter().filter(|&gap| gap > ROUNDING * size).collect();
    if let Some(widest) = notable.iter().copied().reduce(f64::max) {
        let gaps = counted(notable.len(), "gap");
        figure.warnings.push(format!("closed {gaps} between lines, at most {} wide", amount(widest)));
    }

    let (mut is_used, mut corners) = (vec![false; paths.len()], Vec::new());
    let loose = (0..ends.len()).filter(|&end| partners[end].is_none());
    for start in loose.chain((0..ends.len()).step_by(2)) {
        let (mut outline, mut next, mut last) = (Vec::new(), Some(start), start);
        while let Some(end) = next.filter(|end| !std::mem::replace(&mut is_used[end / 2], true)) {
            let points = &paths[end / 2].points;
            match end % 2 {
                0 => outline.extend(&points[..points.len() - 1]),
                _ => outline.extend(points[1..].iter().rev()),
            }
            (last, next) = (end ^ 1, partners[end ^ 1]);
        }
        if next.is_none() {
            let ends = [start, last].map(|end| [ends[end][0], ends[end][1]]);
            figure.open.push(OpenOutline { ends, ends_in_file: ends, line: paths[start / 2].line });
            outline.push(ends[1]);
        }
        corners.extend((outline.len() > 2).then_some(outline));
    }
    Figure { parts: vec![Loops { corners, fill: Fill::EvenOdd }], ..figure }
}

/// The end that each end is joined to, and the gaps that this closes. Equal ends are joined first, and then the nearest.
fn pair_up(ends: &[Vector], max_gap: f64) -> (Vec<Option<usize>>, Vec<f64>) {
    let (mut partners, mut waiting) = (vec![None; ends.len()], vec![None; ends.len()]);
    for (end, first) in VertexId::enumerate(&first_of_equals(ends)) {
        match waiting[*first].take() {
            Some(other) => (partners[end], partners[other]) = (Some(other), Some(end.index())),
            None => waiting[*first] = Some(end.index()),
        }
    }
    let loose: Vec<usize> = waiting.into_iter().flatten().collect();
    let (index, mut pairs) =
        (IndirectBvh::of_boxes(loose.len(), |at| Bounds::at(ends[loose[at]])), Vec::new());
    for &end in &loose {
        let known = pairs.len();
        index.any(&Query::within(Bounds::at(ends[end]).grown(max_gap)), |at| {
            let gap = distance(ends[end], ends[loose[at]]);
            pairs.extend((loose[at] != end && gap <= max_gap).then_some((gap, end, loose[at])));
            pairs.len() - known == MAX_CANDIDATES
        });
    }
    pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
    pairs.retain(|&(_, a, b)| {
        let are_loose = partners[a].is_none() && partners[b].is_none();
        if are_loose {
            (partners[a], partners[b]) = (Some(b), Some(a));
        }
        are_loose
    });
    (partners, pairs.into_iter().map(|pair| pair.0).collect())
}
