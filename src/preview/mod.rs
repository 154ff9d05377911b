//! Renders meshes on the CPU. The input is any meshes, valid or not. The output is a shaded PNG or an SVG
//! line drawing.
//!
//! Faces are projected, and clipped by the Sutherland-Hodgman algorithm. The lines are silhouettes, creases,
//! defects and intersections between inputs. Hidden-line removal tests them against the projected triangles,
//! not against pixels, so both formats show the same lines. The PNG draws them over a supersampled z-buffer
//! with Blinn-Phong shading, and shows the inputs' own colours and mipmapped textures.
//!
//! Not guaranteed: positions are computed in floating point, and depths within about 2⁻²⁰ of the scene count
//! as equal. A picture can therefore miss a small gap or overlap.

mod appearance;
mod camera;
mod hidden;
mod intersections;
mod light;
mod lines;
mod mipmap;
mod model;
mod normals;
mod options;
mod raster;
mod sampler;
mod svg;
mod textures;

pub use options::{Picture, PictureFormat, PreviewError, PreviewOptions, Projection, Up};

use rayon::prelude::*;

use crate::mesh::Mesh;
use appearance::Appearance;
use camera::Camera;
use model::Model;
use textures::Textures;

/// Draws the meshes together, with their defects in red.
///
/// A PNG shows the colours and textures that a mesh was read with, and reads the image files that its materials
/// name. Faces without any have one colour for each mesh.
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
    let is_shaded = options.format == PictureFormat::Png;
    let attributes: Vec<_> =
        meshes.iter().map(|mesh| mesh.attributes.as_deref().filter(|_| is_shaded)).collect();
    let textures = Textures::load(&attributes);
    let model = |(input, mesh): (usize, &Mesh)| {
        let appearance =
            attributes[input].and_then(|attributes| Appearance::of(attributes, &textures, input));
        Model::new(mesh, appearance, &camera, options)
    };
    let models: Vec<Model> = meshes.par_iter().enumerate().map(model).collect();
    let triangles = camera.screen_triangles(&models);
    let mut lines = lines::feature_lines(&models, &camera);
    lines.extend(intersections::between(&models));
    let strokes = hidden::visible_strokes(&lines, &triangles, &camera);
    let bytes = match options.format {
        PictureFormat::Png => raster::png(&models, &triangles, &strokes, &camera),
        PictureFormat::Svg => svg::drawing(&strokes, options.size),
    };
    let defects = models.iter().map(|model| model.defects).collect();
    let warnings =
        |input: usize| attributes[input].map_or(Vec::new(), |own| textures.warnings(input, &own.materials));
    Ok(Picture { bytes, defects, warnings: (0..meshes.len()).map(warnings).collect() })
}
