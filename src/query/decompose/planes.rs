//! Numbers the planes that faces lie in.

use rug::Integer;
use rustc_hash::FxHashMap;

use crate::exact::Plane;
use crate::query::polygon::Knife;
use crate::solid::Solid;

pub struct Planes {
    /// No two are the same plane, whichever way they face.
    pub knives: Vec<Knife>,
    /// The plane of each face that was given.
    pub of_faces: Vec<usize>,
}

impl Planes {
    /// `None` as soon as there are more than `limit`.
    pub fn of(solid: &Solid, faces: &[u32], limit: usize) -> Option<Self> {
        let (mut numbers, mut knives) = (FxHashMap::default(), Vec::new());
        let number = |&face: &u32| {
            let plane = Plane::of(solid.surface.corners(face as usize));
            let number = *numbers.entry(lowest_terms(&plane)).or_insert_with(|| {
                knives.push(Knife::new(plane));
                knives.len() - 1
            });
            (number < limit).then_some(number)
        };
        let of_faces = faces.iter().map(number).collect::<Option<_>>()?;
        Some(Self { knives, of_faces })
    }
}

fn lowest_terms(plane: &Plane) -> [Integer; 4] {
    let coefficients = plane.coefficients();
    let divisor = coefficients.iter().fold(Integer::new(), Integer::gcd);
    let negative = coefficients.iter().find(|x| **x != 0).is_some_and(|x| *x < 0);
    let divisor = if negative { -divisor } else { divisor };
    coefficients.map(|x| x.div_exact(&divisor))
}
