//! The public functions that read and set a mesh's attributes.
//!
//! Each list has an entry for every triangle, or is empty if the mesh lacks that attribute.

use super::attributes::{Attributes, Material, Source};
use super::{Mesh, MeshError};

impl Material {
    /// A material with only a name.
    pub fn new(name: impl Into<String>) -> Self {
        Self { name: name.into(), ..Self::default() }
    }
}

impl Source {
    /// The triangle `face` of the operand `operand`.
    pub fn new(operand: u32, face: u32) -> Self {
        Self { operand, face }
    }
}

/// Attributes belong to the corners of triangles, so a seam needs no second point. Each list has an entry for every
/// triangle, or is empty if the mesh lacks that attribute. Setting an empty list removes the attribute.
impl Mesh {
    /// The texture coordinates of a set. The first set is 0, and V runs upward.
    pub fn uvs(&self, set: usize) -> &[[[f64; 2]; 3]] {
        self.list(|lists| lists.uv_sets().nth(set).map_or(&[], Vec::as_slice))
    }

    /// Replaces all sets of [`uvs`](Self::uvs).
    pub fn set_uvs(&mut self, sets: Vec<Vec<[[f64; 2]; 3]>>) -> Result<(), MeshError> {
        sets.iter().try_for_each(|uvs| self.check_corners("UVs", uvs))?;
        let mut sets = sets.into_iter().filter(|uvs| !uvs.is_empty());
        self.edit(|lists| (lists.uvs, lists.more_uvs) = (sets.next().unwrap_or_default(), sets.collect()));
        Ok(())
    }

    /// The normals for shading.
    pub fn normals(&self) -> &[[[f64; 3]; 3]] {
        self.list(|lists| &lists.normals)
    }

    /// Replaces the [`normals`](Self::normals).
    pub fn set_normals(&mut self, normals: Vec<[[f64; 3]; 3]>) -> Result<(), MeshError> {
        self.check_corners("normals", &normals).map(|()| self.edit(|lists| lists.normals = normals))
    }

    /// As in glTF: a direction, and the sign of the bitangent. A corner without a tangent has zeros.
    pub fn tangents(&self) -> &[[[f64; 4]; 3]] {
        self.list(|lists| &lists.tangents)
    }

    /// Replaces the [`tangents`](Self::tangents).
    pub fn set_tangents(&mut self, tangents: Vec<[[f64; 4]; 3]>) -> Result<(), MeshError> {
        self.check_corners("tangents", &tangents).map(|()| self.edit(|lists| lists.tangents = tangents))
    }

    /// sRGB red, green and blue, and alpha, from 0 to 1.
    pub fn colours(&self) -> &[[[f64; 4]; 3]] {
        self.list(|lists| &lists.colours)
    }

    /// Replaces the [`colours`](Self::colours).
    pub fn set_colours(&mut self, colours: Vec<[[f64; 4]; 3]>) -> Result<(), MeshError> {
        self.check_faces("colours", &colours, |corners| corners.iter().all(is_colour))?;
        self.edit(|lists| (lists.colours, lists.blends_in_linear_light) = (colours, false));
        Ok(())
    }

    /// The materials, and the index of each triangle's.
    pub fn materials(&self) -> (&[Material], &[Option<u32>]) {
        (self.list(|lists| &lists.materials), self.list(|lists| &lists.face_materials))
    }

    /// Replaces the [`materials`](Self::materials).
    pub fn set_materials(
        &mut self,
        materials: Vec<Material>,
        faces: Vec<Option<u32>>,
    ) -> Result<(), MeshError> {
        let is_usable = |material: &Material| material.colour.iter().all(is_colour);
        self.check_faces("material", &faces, |at| {
            at.is_none_or(|at| materials.get(at as usize).is_some_and(is_usable))
        })?;
        self.edit(|lists| (lists.materials, lists.face_materials) = (materials, faces));
        Ok(())
    }

    /// The names of the groups, and the index of each triangle's. OBJ, 3MF and GLB hold a group as an object.
    pub fn groups(&self) -> (&[String], &[Option<u32>]) {
        (self.list(|lists| &lists.groups), self.list(|lists| &lists.face_groups))
    }

    /// Replaces the [`groups`](Self::groups).
    pub fn set_groups(&mut self, names: Vec<String>, faces: Vec<Option<u32>>) -> Result<(), MeshError> {
        self.check_faces("group", &faces, |at| at.is_none_or(|at| (at as usize) < names.len()))?;
        self.edit(|lists| (lists.groups, lists.face_groups) = (names, faces));
        Ok(())
    }

    /// The triangle that each triangle is a part of, among the operands that were [marked](Self::mark_as_operand).
    /// It is `None` for a part of any other operand, and for a face that a repair added. No format stores it.
    pub fn sources(&self) -> &[Option<Source>] {
        self.list(|lists| &lists.sources)
    }

    /// Replaces the [`sources`](Self::sources). Coplanar faces merge only where their sources are equal.
    pub fn set_sources(&mut self, sources: Vec<Option<Source>>) -> Result<(), MeshError> {
        self.check_faces("source", &sources, |_| true).map(|()| self.edit(|lists| lists.sources = sources))
    }

    /// Makes each triangle its own source, so that results tell in their [`sources`](Self::sources) what came from it.
    pub fn mark_as_operand(&mut self, operand: u32) {
        let sources = (0..).take(self.triangles.len()).map(|face| Some(Source { operand, face })).collect();
        self.edit(|lists| lists.sources = sources);
    }

    fn list<T>(&self, list: impl FnOnce(&Attributes) -> &[T]) -> &[T] {
        self.attributes.as_deref().map_or(&[], list)
    }

    /// A mesh without attributes takes the engine's faster paths, so an empty set of them is removed.
    fn edit(&mut self, change: impl FnOnce(&mut Attributes)) {
        change(self.attributes.get_or_insert_default());
        self.attributes.take_if(|lists| **lists == Attributes::default());
    }

    fn check_corners<const N: usize>(
        &self,
        what: &'static str,
        list: &[[[f64; N]; 3]],
    ) -> Result<(), MeshError> {
        self.check_faces(what, list, |corners| corners.as_flattened().iter().all(|x| x.is_finite()))
    }

    fn check_faces<T>(
        &self,
        what: &'static str,
        list: &[T],
        is_valid: impl Fn(&T) -> bool,
    ) -> Result<(), MeshError> {
        if !list.is_empty() && list.len() != self.triangles.len() {
            return Err(MeshError::WrongCount { what, count: list.len(), triangles: self.triangles.len() });
        }
        let bad = list.iter().position(|entry| !is_valid(entry));
        bad.map_or(Ok(()), |triangle| Err(MeshError::BadAttribute { what, triangle }))
    }
}

fn is_colour(channels: &[f64; 4]) -> bool {
    channels.iter().all(|level| (0.0..=1.0).contains(level))
}
