//! Triangle meshes and their connectivity.
//!
//! [`Mesh`] is the public type that files are read into and written from. The engine works on
//! [`surface::Surface`], which has typed indices and no attributes. Neither promises to be a solid:
//! `validate` answers that.

mod accessors;
pub(crate) mod attributes;
pub(crate) mod colour;
pub(crate) mod components;
pub(crate) mod cover;
pub(crate) mod disjoint_sets;
pub(crate) mod edges;
pub(crate) mod guarantee;
pub(crate) mod id;
pub(crate) mod input_precision;
pub(crate) mod lattice;
pub(crate) mod limits;
pub(crate) mod lists;
pub(crate) mod paint;
pub(crate) mod precision;
pub(crate) mod stitch;
pub(crate) mod surface;
pub(crate) mod texture;
pub(crate) mod transform;
pub(crate) mod weld;

use attributes::Attributes;
use guarantee::Guarantee;
use input_precision::InputPrecision;

/// Triangles over shared points, counter-clockwise when seen from outside.
///
/// Every coordinate is finite and every index names a point. Nothing else is implied: a mesh may be
/// open, and points may repeat or go unused.
#[derive(Clone, Debug, Default)]
pub struct Mesh {
    pub(crate) points: Vec<[f64; 3]>,
    pub(crate) triangles: Vec<[u32; 3]>,
    /// `None` if the coordinates themselves show it.
    pub(crate) precision: Option<InputPrecision>,
    pub(crate) attributes: Option<Box<Attributes>>,
    pub(crate) guarantee: Option<Guarantee>,
}

/// Why points, triangles and attributes do not form a [`Mesh`].
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum MeshError {
    /// A coordinate is infinite or NaN.
    #[error("point {point} is not finite")]
    #[non_exhaustive]
    NotFinite { point: usize },
    /// A corner names a point that is not there.
    #[error("triangle {triangle} names point {index}, but there are only {points}")]
    #[non_exhaustive]
    NoSuchPoint { triangle: usize, index: u32, points: usize },
    /// The list of an attribute is not empty, and does not have one entry for each triangle.
    #[error("there are {triangles} triangles, but {count} entries for their {what}")]
    #[non_exhaustive]
    WrongCount { what: &'static str, count: usize, triangles: usize },
    /// A number is not finite, a colour is not from 0 to 1, or an index names nothing.
    #[error("triangle {triangle} has a value out of range for its {what}")]
    #[non_exhaustive]
    BadAttribute { what: &'static str, triangle: usize },
}

impl Mesh {
    /// A mesh of `triangles`, whose corners are indices into `points`.
    pub fn new(points: Vec<[f64; 3]>, triangles: Vec<[u32; 3]>) -> Result<Self, MeshError> {
        if let Some(point) = points.iter().position(|p| p.iter().any(|x| !x.is_finite())) {
            return Err(MeshError::NotFinite { point });
        }
        for (triangle, corners) in triangles.iter().enumerate() {
            if let Some(&index) = corners.iter().find(|&&index| index as usize >= points.len()) {
                return Err(MeshError::NoSuchPoint { triangle, index, points: points.len() });
            }
        }
        Ok(Self { points, triangles, ..Self::default() })
    }

    /// As [`new`](Self::new), from `f32` coordinates. The default tolerance allows for their rounding.
    pub fn from_f32(points: &[[f32; 3]], triangles: Vec<[u32; 3]>) -> Result<Self, MeshError> {
        Self::new(points.iter().map(|point| point.map(f64::from)).collect(), triangles)
    }

    /// The [`points`](Self::points) as `f32`, unless that would round one. A result that was made with
    /// [`Precision::F32`](crate::Precision::F32) always has them, and is valid in them.
    pub fn points_f32(&self) -> Option<Vec<[f32; 3]>> {
        let narrow =
            |point: &[f64; 3]| Some(point.map(|x| x as f32)).filter(|own| own.map(f64::from) == *point);
        self.points.iter().map(narrow).collect()
    }

    /// The coordinates that triangles refer to.
    pub fn points(&self) -> &[[f64; 3]] {
        &self.points
    }

    /// Three indices into [`points`](Self::points) for each triangle.
    pub fn triangles(&self) -> &[[u32; 3]] {
        &self.triangles
    }

    /// The signed volume. It means little unless the mesh is closed.
    pub fn volume(&self) -> f64 {
        surface::volume(&self.points, &self.triangles)
    }

    /// Whether there are no triangles.
    pub fn is_empty(&self) -> bool {
        self.triangles.is_empty()
    }
}
