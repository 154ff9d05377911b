//! An image with its successive halvings, each a box filter of the one before in linear light.

use std::array::from_fn;
use std::sync::LazyLock;

use rayon::prelude::*;

use crate::exact::vector::{Vector, add, scale};
use crate::formats::pixels::Image;
use crate::mesh::colour::{to_linear, to_srgb};

/// Steps in the table from linear light to sRGB. With this many, every 8-bit value survives the round trip.
const STEPS: usize = 8192;

static LINEAR: LazyLock<[f64; 256]> = LazyLock::new(|| from_fn(|x| to_linear([x as f64 / 255.0; 4])[0]));

static ENCODED: LazyLock<[u8; STEPS + 1]> =
    LazyLock::new(|| from_fn(|step| (255.0 * to_srgb([step as f64 / STEPS as f64; 4])[0] + 0.5) as u8));

pub struct Mipmap {
    /// From the full image down to one texel.
    pub levels: Vec<Image>,
}

impl Mipmap {
    pub fn new(image: Image) -> Self {
        let next = |level: &Image| (level.size != [1, 1]).then(|| level.halved());
        Self { levels: std::iter::successors(Some(image), next).collect() }
    }
}

impl Image {
    /// A texel in linear light.
    pub fn texel(&self, column: usize, row: usize) -> Vector {
        let ([red, green, blue], linear) = (self.texels[row * self.size[0] + column], &*LINEAR);
        [linear[usize::from(red)], linear[usize::from(green)], linear[usize::from(blue)]]
    }

    fn halved(&self) -> Self {
        let (size, encoded) = (self.size.map(|side| (side / 2).max(1)), &*ENCODED);
        let mut texels = vec![[0; 3]; size[0] * size[1]];
        texels.par_chunks_mut(size[0]).enumerate().for_each(|(y, texels)| {
            let rows = box_weights(self.size[1], y);
            for (x, texel) in texels.iter_mut().enumerate() {
                let (columns, mut sum) = (box_weights(self.size[0], x), [0.0; 3]);
                for (row, down) in rows.clone() {
                    for (column, across) in columns.clone() {
                        sum = add(sum, scale(self.texel(column, row), across * down));
                    }
                }
                *texel = sum.map(|x| encoded[(x * STEPS as f64 + 0.5) as usize]);
            }
        });
        Self { size, texels }
    }
}

/// The texels of a line of `length` that texel `at` of its halving covers, each with its share. In a line of odd
/// length, that texel covers a little more than two.
fn box_weights(length: usize, at: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
    let half = length / 2;
    let (weights, count) = match length {
        1 => ([1.0; 3], 1),
        _ if length.is_multiple_of(2) => ([0.5; 3], 2),
        _ => ([half - at, half, at + 1].map(|part| part as f64 / length as f64), 3),
    };
    (0..count).map(move |step| (2 * at + step, weights[step]))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_flat_colour_is_the_same_at_every_level() {
        for value in 0..=255 {
            let mipmap = Mipmap::new(Image { size: [11, 2], texels: vec![[value; 3]; 22] });
            assert_eq!(mipmap.levels.len(), 4);
            assert!(mipmap.levels.iter().flat_map(|level| &level.texels).all(|&texel| texel == [value; 3]));
        }
    }

    #[test]
    fn the_last_texel_of_an_odd_line_counts_like_the_others() {
        let texels = [0, 0, 0, 0, 255].map(|x| [x; 3]).into();
        let mipmap = Mipmap::new(Image { size: [5, 1], texels });
        assert!((mipmap.levels[2].texel(0, 0)[0] - 0.2).abs() < 0.005);
    }
}
