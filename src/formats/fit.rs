//! Fits a scene to what a format can hold.

use super::Format;
use crate::mesh::transform::{Transform, TransformError};
use crate::scene::Scene;

impl Scene {
    /// The same scene, with each mesh in the coordinates that `format` will store for it.
    ///
    /// GLB cannot hold a shear, so that is applied to the meshes below it. 3MF needs each closed surface in one
    /// object. The other formats hold no transforms, so all are applied.
    pub fn fitted_to(mut self, format: Format) -> Result<Self, TransformError> {
        match format {
            Format::Glb => {
                self.apply_placement()?;
                #[cfg(feature = "scenes")]
                self.bake_transforms_unless(super::gltf::holds_transform)?;
            }
            Format::ThreeMf => {
                self.join_pieces()?;
                self.apply_placement()?;
                // A quantised mesh has huge coordinates under a tiny scale, which slicers would show as it is.
                let scales = if self.is_build { 0.0..f64::INFINITY } else { 1e-2..1e2 };
                self.bake_transforms_unless(|_, own| own.is_invertible() && scales.contains(&own.stretch()))?;
            }
            _ => self.bake_transforms()?,
        }
        let is_finite = |transform: &Transform| transform.rows().as_flattened().iter().all(|x| x.is_finite());
        match self.nodes.iter().all(|node| is_finite(&node.transform)) {
            true => Ok(self),
            false => Err(TransformError::Overflow { point: [0.0; 3] }),
        }
    }
}

impl Format {
    /// The conversion from this format's units and axes to those of `other`. glTF counts in metres with Y up, and
    /// every other format is taken as millimetres with Z up.
    pub fn conversion_to(self, other: Self) -> Transform {
        match (self == Self::Glb, other == Self::Glb) {
            (true, false) => Transform::scale([1e3; 3]).then(&Transform::rotate([90.0, 0.0, 0.0])),
            (false, true) => Transform::scale([1e-3; 3]).then(&Transform::rotate([-90.0, 0.0, 0.0])),
            _ => Transform::IDENTITY,
        }
    }
}
