//! Numbers the planes that faces lie in.

use rug::Integer;
use rustc_hash::FxHashMap;

use crate::engine::prepare::Solid;
use crate::exact::Plane;
use crate::mesh::id::FaceId;
use crate::ops::polygon::CuttingPlane;

pub struct Planes {
    /// No two are the same plane, whichever way they face.
    pub cutters: Vec<CuttingPlane>,
    /// The plane of each face that was given.
    pub of_faces: Vec<usize>,
}

impl Planes {
    /// `None` as soon as there are more than `limit`.
    pub fn of(solid: &Solid, faces: &[FaceId], limit: usize) -> Option<Self> {
        let (mut numbers, mut cutters) = (FxHashMap::default(), Vec::new());
        let number = |&face: &FaceId| {
            let plane = Plane::of(solid.surface.corners(face));
            let number = *numbers.entry(lowest_terms(&plane)).or_insert_with(|| {
                cutters.push(CuttingPlane::new(plane));
                cutters.len() - 1
            });
            (number < limit).then_some(number)
        };
        let of_faces = faces.iter().map(number).collect::<Option<_>>()?;
        Some(Self { cutters, of_faces })
    }
}

fn lowest_terms(plane: &Plane) -> [Integer; 4] {
    let coefficients = plane.coefficients();
    let divisor = coefficients.iter().fold(Integer::new(), Integer::gcd);
    let negative = coefficients.iter().find(|x| **x != 0).is_some_and(|x| *x < 0);
    let divisor = if negative { -divisor } else { divisor };
    coefficients.map(|x| x.div_exact(&divisor))
}
