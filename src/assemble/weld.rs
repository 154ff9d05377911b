//! Makes one vertex of all the spots that are the same point.

use rayon::prelude::*;

use crate::exact::vector::Vector;
use crate::grid::nearest_integer;
use crate::mesh::surface::{NONE, first_of_equals_by, hash_point};
use crate::split::{Scene, Spot};

/// The distinct points, and for each spot which of them it is.
pub fn weld(scene: Scene, spots: &[&Spot]) -> (Vec<Spot>, Vec<u32>) {
    // Cells with equal hashes count as one, which does no harm.
    let cell = |spot: &&Spot| ((hash_point(cell_of(scene, spot)) >> 32) as u32, spot.estimate.is_exact());
    let (mut cells, mut are_exact) = (Vec::new(), Vec::new());
    spots.par_iter().with_min_len(512).map(cell).unzip_into_vecs(&mut cells, &mut are_exact);
    let firsts = first_of_equals_by(&cells, |hash| u64::from(hash) << 32);
    // Nearly always a cell holds one point, so each spot is tried against the cell's first, in parallel.
    let is_first_again = |(spot, &first): (usize, &u32)| {
        first as usize != spot && scene.same(spots[spot], spots[first as usize])
    };
    let repeats: Vec<bool> =
        firsts.par_iter().enumerate().with_min_len(256).with_max_len(2048).map(is_first_again).collect();

    let mut numbers: Vec<u32> = Vec::with_capacity(spots.len());
    let (mut distinct, mut next_in_cell): (Vec<&Spot>, Vec<u32>) = (Vec::new(), Vec::new());
    for (index, (&spot, &first)) in spots.iter().zip(&firsts).enumerate() {
        let mut number = numbers.get(first as usize).copied().unwrap_or(NONE);
        if first as usize != index && !repeats[index] {
            let head = number as usize;
            number = next_in_cell[head];
            while number != NONE && !scene.same(spot, distinct[number as usize]) {
                number = next_in_cell[number as usize];
            }
            if number == NONE {
                number = distinct.len() as u32;
                distinct.push(spot);
                next_in_cell.push(next_in_cell[head]);
                next_in_cell[head] = number;
            }
        } else if number == NONE {
            number = distinct.len() as u32;
            distinct.push(spot);
            next_in_cell.push(NONE);
        }
        let best = &mut distinct[number as usize];
        *best = if are_exact[index] { spot } else { *best };
        numbers.push(number);
    }
    (distinct.par_iter().with_min_len(1024).map(|&&spot| spot).collect(), numbers)
}

/// The cube of two steps that holds the point. Its walls lie at odd coordinates, which inputs seldom have.
#[inline]
fn cell_of(scene: Scene, spot: &Spot) -> Vector {
    let (at, error) = (spot.estimate.at, spot.estimate.error);
    let nearest = at.map(nearest_integer);
    let is_sure = |axis: usize| {
        let is_even = 2.0 * nearest_integer(nearest[axis] / 2.0) == nearest[axis];
        let room = if is_even { 0.25 } else { (at[axis] - nearest[axis]).abs() };
        (error[axis] == 0.0) | (room > 2.0 * error[axis])
    };
    let floors = if is_sure(0) & is_sure(1) & is_sure(2) {
        [0, 1, 2].map(|axis| nearest[axis] - f64::from(at[axis] < nearest[axis]))
    } else {
        scene.point(spot).locate(at).cell
    };
    floors.map(|floor| nearest_integer(floor / 2.0 + 0.25))
}
