//! One input, prepared for drawing: welded, transformed to view space, and with its defects marked.

use super::appearance::Appearance;
use super::camera::Camera;
use super::normals::Normals;
use super::{PictureFormat, PreviewOptions};
use crate::exact::vector::Vector;
use crate::mesh::Mesh;
use crate::mesh::edges::EdgeTable;
use crate::mesh::id::VertexId;
use crate::mesh::surface::{Surface, corners_of};
use crate::validate::orientation::ManifoldComponents;
use crate::validate::{Defects, inspect};

pub struct Model<'a> {
    /// The welded mesh, in view space.
    pub surface: Surface,
    pub edges: EdgeTable,
    pub normals: Normals,
    /// The normal to shade with at each corner of each face. Empty for a line drawing.
    pub shading: Vec<Vector>,
    /// The faces' own colours. `None` for a plain mesh, and for a line drawing.
    pub appearance: Option<Appearance<'a>>,
    pub defects: Defects,
    /// Whether each face shows in red.
    pub faulty: Vec<bool>,
    /// The ends of the open edges, sorted.
    pub open: Vec<[VertexId; 2]>,
}

impl<'a> Model<'a> {
    pub fn new(
        mesh: &Mesh,
        appearance: Option<Appearance<'a>>,
        camera: &Camera,
        options: &PreviewOptions,
    ) -> Self {
        let (inspection, mut model) = rayon::join(|| inspect(mesh), || Self::unmarked(mesh, camera, options));
        model.appearance = appearance;
        model.defects = inspection.defects;
        model.mark_faces(mesh, &inspection.faulty);
        if model.defects.open_edges > 0 {
            model.mark_open_edges(mesh);
        }
        model
    }

    /// Whether a face has a colour of its own, in place of the input's.
    pub fn is_coloured(&self, face: usize) -> bool {
        self.appearance.as_ref().is_some_and(|appearance| appearance.is_coloured(face))
    }

    fn unmarked(mesh: &Mesh, camera: &Camera, options: &PreviewOptions) -> Self {
        let mut surface = Surface::of(mesh);
        surface.weld();
        surface.points.iter_mut().for_each(|point| *point = camera.to_view(*point));
        let edges = EdgeTable::of(&surface.triangles, surface.points.len());
        let normals = Normals::of(&surface, &edges, options.crease);
        let shaded = options.format == PictureFormat::Png;
        let shading = if shaded { normals.at_corners(&surface, &edges) } else { Vec::new() };
        Self {
            surface,
            edges,
            normals,
            shading,
            appearance: None,
            defects: Defects::default(),
            faulty: vec![],
            open: vec![],
        }
    }

    /// Marks the faces of `mesh` that are in `faulty`, whose faces must be a subsequence of those of `mesh`.
    fn mark_faces(&mut self, mesh: &Mesh, faulty: &Mesh) {
        let mut remaining = faulty.triangles.iter().map(|&face| corners_of(&faulty.points, face)).peekable();
        let is_next = |&face| remaining.next_if_eq(&corners_of(&mesh.points, face)).is_some();
        self.faulty = mesh.triangles.iter().map(is_next).collect();
    }

    /// A hole is shown by its boundary edges, so the faces around it are red only if they are flipped.
    fn mark_open_edges(&mut self, mesh: &Mesh) {
        // Areas decide which faces count as flipped, so use the same coordinates as `inspect`.
        let in_model_space = Surface::new(mesh.points.clone(), self.surface.triangles.clone());
        let components =
            ManifoldComponents::of(&in_model_space, &self.edges).oriented_consistently(&self.edges);
        for half_edges in self.edges.iter().filter(|half_edges| components.imbalance(half_edges) != 0) {
            self.open.push(half_edges[0].ends);
            for half_edge in half_edges {
                self.faulty[half_edge.face] = components.flipped[half_edge.face];
            }
        }
    }
}
