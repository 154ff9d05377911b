//! The options, the result and the errors of `preview`.

use crate::validate::Defects;

/// The most pixels along either side. The largest picture takes 200 MB before compression.
const MAX_SIDE: u32 = 8192;

/// The kind of picture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PictureFormat {
    /// Shaded surfaces, with their outlines and creases.
    Png,
    /// The visible lines alone.
    Svg,
}

/// The axis that points up in the picture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Up {
    /// As in games and many scans. The front faces +z.
    Y,
    /// As in CAD and printing. The front faces -y.
    Z,
}

/// The projection from 3D to the picture.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Projection {
    /// Orthographic projection. The meshes fill the picture.
    Parallel,
    /// Perspective from an eye well outside the meshes. The meshes fill the picture.
    Perspective,
    /// Perspective from this point, which may lie among the meshes or inside one. The field of view across
    /// the shorter side is 60 degrees.
    From([f64; 3]),
}

/// The format, size and viewpoint of a picture.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PreviewOptions {
    /// The kind of picture.
    pub format: PictureFormat,
    /// Width and height in pixels, each from 1 to 8,192. The default is 1,200 by 900.
    pub size: [u32; 2],
    /// The direction towards the viewer, of any length but zero. The default is the isometric view from the
    /// front, right and top. With [`Projection::From`], the default looks at the centre of the meshes.
    pub view: Option<[f64; 3]>,
    /// The axis that points up. The default is z.
    pub up: Up,
    /// The projection. The default is parallel.
    pub projection: Projection,
    /// Edges that bend by more than this many degrees are drawn, and the others are shaded smooth.
    /// From 0 to 180; the default is 35.
    pub crease: f64,
}

impl PreviewOptions {
    /// The defaults for a format.
    pub fn new(format: PictureFormat) -> Self {
        let (size, projection) = ([1200, 900], Projection::Parallel);
        Self { format, size, view: None, up: Up::Z, projection, crease: 35.0 }
    }

    /// Returns the error that [`preview`](super::preview) would give for these options, without needing a
    /// mesh.
    pub fn validate(&self) -> Result<(), PreviewError> {
        let finite = |vector: [f64; 3]| vector.iter().all(|x| x.is_finite());
        let [width, height] = self.size;
        if !self.size.iter().all(|side| (1..=MAX_SIDE).contains(side)) {
            Err(PreviewError::Size { width, height })
        } else if self.view.is_some_and(|view| !finite(view) || view == [0.0; 3]) {
            Err(PreviewError::View)
        } else if matches!(self.projection, Projection::From(eye) if !finite(eye)) {
            Err(PreviewError::Eye)
        } else if !(0.0..=180.0).contains(&self.crease) {
            Err(PreviewError::Crease)
        } else {
            Ok(())
        }
    }
}

/// A finished picture.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Picture {
    /// The content of the file.
    pub bytes: Vec<u8>,
    /// The defects of each mesh, those out of sight included.
    pub defects: Vec<Defects>,
    /// For each mesh, a warning for each of its textures that is left out.
    pub warnings: Vec<Vec<String>>,
}

/// Why the options give no picture.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum PreviewError {
    /// A side is zero or over the limit.
    #[error("cannot draw {width}x{height} pixels: each side must be from 1 to {MAX_SIDE}")]
    #[non_exhaustive]
    Size { width: u32, height: u32 },
    /// The direction is zero or not finite.
    #[error("the view has no direction: it needs three finite numbers that are not all 0")]
    View,
    /// The eye is not finite.
    #[error("the eye needs three finite numbers")]
    Eye,
    /// The angle is out of range.
    #[error("the crease angle must be from 0 to 180 degrees")]
    Crease,
}
