//! Warnings about scale: inputs in different units, and meshes too far from the origin for f32.

use std::array::from_fn;
use std::fmt::Display;

use meshbool::{Format, Mesh};
use rayon::prelude::*;

use super::input::Source;
use super::{console, text};

/// Size ratios that suggest mixed units. The range includes 25.4 (inches to millimetres) and 1,000 (metres to
/// millimetres). A still larger input is probably a box that stands for a half-space.
const SUSPECT_RATIOS: std::ops::Range<f64> = 20.0..1e5;

#[derive(Clone, Copy)]
struct Bounds {
    low: [f64; 3],
    high: [f64; 3],
}

impl Bounds {
    fn around(points: impl IntoIterator<Item = [f64; 3]>) -> Self {
        let nothing = Self { low: [f64::INFINITY; 3], high: [f64::NEG_INFINITY; 3] };
        // `f64::min` and `max` are slower, because they handle NaN.
        points.into_iter().fold(nothing, |Self { low, high }, point| Self {
            low: from_fn(|axis| if point[axis] < low[axis] { point[axis] } else { low[axis] }),
            high: from_fn(|axis| if point[axis] > high[axis] { point[axis] } else { high[axis] }),
        })
    }

    fn size(&self) -> f64 {
        (0..3).map(|axis| self.high[axis] - self.low[axis]).fold(0.0, f64::max)
    }

    fn meets(&self, other: &Self) -> bool {
        (0..3).all(|axis| self.low[axis] <= other.high[axis] && other.low[axis] <= self.high[axis])
    }
}

/// Warns if the inputs fall into small ones and large ones, and no face of a large one comes near the small.
pub fn warn_if_mixed(sources: &[Source], meshes: &[Mesh]) {
    let mut inputs: Vec<_> = (sources, meshes)
        .into_par_iter()
        .map(|(source, mesh)| (Bounds::around(mesh.points().iter().copied()), source, mesh))
        .filter(|(bounds, ..)| bounds.size() > 0.0)
        .collect();
    inputs.sort_by(|a, b| a.0.size().total_cmp(&b.0.size()));
    let ratio = |at: usize| inputs[at].0.size() / inputs[at - 1].0.size();
    let Some(gap) = (1..inputs.len()).find(|&at| SUSPECT_RATIOS.contains(&ratio(at))) else { return };
    let (small, large) = inputs.split_at(gap);
    let region = Bounds::around(small.iter().flat_map(|(bounds, ..)| [bounds.low, bounds.high]));
    let comes_near = |mesh: &Mesh| {
        let face = |corners: &[u32; 3]| Bounds::around(corners.map(|i| mesh.points()[i as usize]));
        mesh.triangles().par_iter().any(|corners| face(corners).meets(&region))
    };
    if !large.iter().any(|(.., mesh)| comes_near(mesh)) {
        console::warn(format_args!(
            "the surface of {} does not meet {}, and it is {} times its size: are they in different units?\n  \
             to scale one: meshbool convert INPUT --scale FACTOR",
            large[0].1,
            small[gap - 1].1,
            text::number(ratio(gap).round())
        ));
    }
}

/// Warns where glTF meets 3MF, or is written as STL. The other formats have no usual unit.
pub fn warn_if_conventions_differ<'a>(
    inputs: impl Iterator<Item = (&'a dyn Display, Format)>,
    output: Option<(&'a dyn Display, Format)>,
) {
    let files: Vec<_> = inputs.chain(output).collect();
    let with_format = |wanted| files.iter().find(|&&(_, format)| format == wanted).copied();
    let in_millimetres = with_format(Format::ThreeMf).or(output.filter(|&(_, format)| format == Format::Stl));
    if let (Some((gltf, _)), Some((other, format))) = (with_format(Format::Glb), in_millimetres) {
        console::warn(format_args!(
            "{gltf} is glTF, in metres with Y up, and {other} is {format}, in millimetres with Z up; \
             nothing is converted\n  to convert: add --match-units"
        ));
    }
}

/// Warns if rounding to f32 moves a coordinate by more than 1e-4 of the mesh's size.
pub fn warn_if_f32_too_coarse(source: &Source, mesh: &Mesh) {
    let lost =
        mesh.points().as_flattened().iter().map(|&x| (x - f64::from(x as f32)).abs()).fold(0.0, f64::max);
    if lost.is_finite() && lost > 0.0 && lost > 1e-4 * Bounds::around(mesh.points().iter().copied()).size() {
        let (lost, advice) = (text::number(lost), text::F32_TOO_COARSE_ADVICE);
        console::warn(format_args!("{source}: rounding to f32 moves its points by up to {lost}\n  {advice}"));
    }
}
