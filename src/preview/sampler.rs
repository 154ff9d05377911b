//! Texture filtering: bilinear where a texture is magnified, and anisotropic where it is minified. The
//! anisotropic filter averages trilinear probes along the longer axis of a pixel's footprint.

use std::array::from_fn;

use super::mipmap::Mipmap;
use crate::exact::vector::{Vector, add, lerp, scale};
use crate::formats::pixels::Image;
use crate::mesh::attributes::Material;

/// The most probes for one footprint. A footprint that is more elongated than this is blurred across.
const MAX_PROBES: f64 = 16.0;

/// A face that reaches into a texel by less than this fraction does not overlap it. UVs are rounded to `f32`.
const MIN_OVERLAP: f64 = 1.0 / 64.0;

/// The constants of glTF samplers.
const NEAREST: u64 = 9728;
const CLAMP_TO_EDGE: u64 = 33071;
const MIRRORED_REPEAT: u64 = 33648;

type Uv = [f64; 2];

/// The part of a texture that a pixel shows.
pub struct Footprint {
    pub centre: Uv,
    /// The change in UV across the pixel, and down it.
    pub sides: [Uv; 2],
    /// The UVs at the corners of the face.
    pub face: [Uv; 3],
}

#[derive(Clone, Copy)]
enum Wrap {
    Repeat,
    Clamp,
    Mirror,
}

impl Wrap {
    /// The texel that `index` stands for, in a line of `length` texels.
    fn apply(self, index: f64, length: usize) -> usize {
        let (index, length) = (index as i64, length as i64);
        (match self {
            _ if (0..length).contains(&index) => index,
            Self::Repeat => index.rem_euclid(length),
            Self::Clamp => index.clamp(0, length - 1),
            Self::Mirror => {
                let index = index.rem_euclid(2 * length);
                index.min(2 * length - 1 - index)
            }
        }) as usize
    }
}

/// A material's colour texture, with the way to sample it.
pub struct Sampler<'a> {
    levels: &'a [Image],
    wraps: [Wrap; 2],
    is_nearest: bool,
    /// With `offset`, the map from UVs to the image, which spans 0 to 1 from its top left corner.
    scale: Uv,
    offset: Uv,
}

impl<'a> Sampler<'a> {
    pub fn new(mipmap: &'a Mipmap, material: &Material) -> Self {
        let setting = |name: &str| material.sampler().and_then(|sampler| sampler[name].as_u64());
        let is_clamped =
            material.map_option("-clamp").next().is_some_and(|word| word.eq_ignore_ascii_case("on"));
        let wraps = ["wrapS", "wrapT"].map(|name| match setting(name) {
            Some(CLAMP_TO_EDGE) => Wrap::Clamp,
            Some(MIRRORED_REPEAT) => Wrap::Mirror,
            _ if is_clamped => Wrap::Clamp,
            _ => Wrap::Repeat,
        });
        let [scale, offset] = material.map_scale_and_offset();
        Self {
            levels: &mipmap.levels,
            wraps,
            is_nearest: setting("magFilter") == Some(NEAREST),
            scale: [scale[0], -scale[1]],
            offset: [offset[0], 1.0 - offset[1]],
        }
    }

    /// The mean colour of a footprint, in linear light.
    pub fn sample(&self, footprint: &Footprint) -> Vector {
        let place = |uv: Uv| -> Uv { from_fn(|axis| self.offset[axis] + self.scale[axis] * uv[axis]) };
        let (centre, face) = (place(footprint.centre), footprint.face.map(place));
        let bounds =
            [f64::min, f64::max].map(|pick| from_fn(|i| pick(pick(face[0][i], face[1][i]), face[2][i])));

        // These lengths are in texels of the full image.
        let size = self.levels[0].size.map(|side| side as f64);
        let [a, b] = footprint.sides.map(|side| -> Uv { from_fn(|i| side[i] * self.scale[i] * size[i]) });
        let length = |[x, y]: Uv| (x * x + y * y).sqrt();
        let major = if length(a) > length(b) { a } else { b };
        let minor_length = (a[0] * b[1] - a[1] * b[0]).abs() / length(major);
        let probe_width = minor_length.max(length(major) / MAX_PROBES).max(1.0);
        let probes = ((length(major) / probe_width + 0.5) as usize).max(1);

        let detail = libm::log2(probe_width).min((self.levels.len() - 1) as f64);
        let (level, fraction) = (detail as usize, detail.fract());
        // A nearest filter blends over one pixel instead of one texel, which antialiases the texels' edges.
        let blend_widths =
            from_fn(|i| if self.is_nearest { length([a[i], b[i]]).clamp(1e-6, 1.0) } else { 1.0 });
        let probe = |number: usize| {
            let along = (number as f64 + 0.5) / probes as f64 - 0.5;
            let point =
                from_fn(|i| (centre[i] + along * major[i] / size[i]).max(bounds[0][i]).min(bounds[1][i]));
            let at_level = |level| self.bilinear(level, point, bounds, blend_widths);
            if fraction > 0.0 {
                lerp(at_level(level), at_level(level + 1), fraction)
            } else {
                at_level(level)
            }
        };
        scale((0..probes).map(probe).fold([0.0; 3], add), 1.0 / probes as f64)
    }

    /// A reduced level is read only at texels that overlap `bounds`, the face's box in the image. Otherwise a
    /// small face would take in its neighbours in an atlas.
    fn bilinear(&self, level: usize, point: Uv, [low, high]: [Uv; 2], blend_widths: Uv) -> Vector {
        let image = &self.levels[level];
        let taps = |axis: usize| {
            let length = image.size[axis] as f64;
            let mut position = point[axis] * length - 0.5;
            if level > 0 {
                let first = (low[axis] * length + MIN_OVERLAP).floor();
                position = position.min((high[axis] * length - MIN_OVERLAP).floor()).max(first);
            }
            let before = position.floor();
            let share = (position - before - 0.5) / blend_widths[axis] + 0.5;
            let wrapped = |index| self.wraps[axis].apply(index, image.size[axis]);
            (wrapped(before), wrapped(before + 1.0), if share > 0.0 { share.min(1.0) } else { 0.0 })
        };
        let ((left, right, across), (top, bottom, down)) = (taps(0), taps(1));
        let in_row = |row| lerp(image.texel(left, row), image.texel(right, row), across);
        lerp(in_row(top), in_row(bottom), down)
    }
}
