//! Renders meshes on the CPU. The input is any meshes, valid or not. The output is a shaded PNG or an SVG
//! line drawing.
//!
//! Faces are projected, and clipped by the Sutherland-Hodgman algorithm. The lines are silhouettes, creases,
//! defects and intersections between inputs. Hidden-line removal tests them against the projected triangles,
//! not against pixels, so both formats show the same lines. The PNG draws them over a supersampled z-buffer
//! with Blinn-Phong shading.
//!
//! Not guaranteed: positions are computed in floating point, and depths within about 2⁻²⁰ of the scene count
//! as equal. A picture can therefore miss a small gap or overlap.

mod camera;
mod hidden;
mod intersections;
mod light;
mod lines;
mod model;
mod normals;
mod options;
mod raster;
mod svg;

pub use options::{Picture, PictureFormat, PreviewError, PreviewOptions, Projection, Up};

use rayon::prelude::*;

use crate::mesh::Mesh;
use camera::Camera;
use model::Model;

/// Draws the meshes together, each in a colour of its own, with their defects in red.
///
/// Any mesh can be drawn, open or empty too. The same meshes and options give the same bytes.
///
/// ```
/// use meshbool::{Mesh, PictureFormat, PreviewOptions, preview};
/// # fn main() -> Result<(), Box<dyn std::error::Error>> {
/// let sail = Mesh::new(vec![[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 0.0, 2.0]], vec![[0, 1, 2]])?;
/// let picture = preview(&[sail], &PreviewOptions::new(PictureFormat::Svg))?;
/// assert!(picture.bytes.starts_with(b"<svg"));
/// assert_eq!(picture.defects[0].open_edges, 3);
/// # Ok(())
/// # }
/// ```
pub fn preview(meshes: &[Mesh], options: &PreviewOptions) -> Result<Picture, PreviewError> {
    options.validate()?;
    let camera = Camera::new(meshes, options);
    let models: Vec<Model> = meshes.par_iter().map(|mesh| Model::new(mesh, &camera, options)).collect();
    let triangles = camera.screen_triangles(&models);
    let mut lines = lines::feature_lines(&models, &camera);
    lines.extend(intersections::between(&models));
    let strokes = hidden::visible_strokes(&lines, &triangles, &camera);
    let bytes = match options.format {
        PictureFormat::Png => raster::png(&models, &triangles, &strokes, &camera),
        PictureFormat::Svg => svg::drawing(&strokes, options.size),
    };
    Ok(Picture { bytes, defects: models.iter().map(|model| model.defects).collect() })
}
