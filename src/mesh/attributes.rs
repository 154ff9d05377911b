//! UVs, normals, colours, materials and groups. Values belong to the corners of triangles, not to points, so
//! a texture seam never opens the solid.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;

use super::Mesh;
use crate::exact::vector::unit;

/// The colour of a corner that has none. Vertex colours tint the material's, so this changes nothing.
pub const WHITE: [f64; 4] = [1.0; 4];

/// Each per-triangle list is either empty or has one entry for every triangle.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Attributes {
    /// V runs upward, as in OBJ.
    pub uvs: Vec<[[f64; 2]; 3]>,
    pub normals: Vec<[[f64; 3]; 3]>,
    /// sRGB red, green and blue, and alpha, from 0 to 1.
    pub colours: Vec<[[f64; 4]; 3]>,
    /// Whether `colours` blend across a face in linear light, as glTF's do. They are kept in sRGB either way.
    pub blends_in_linear_light: bool,
    /// Indices into `materials`.
    pub face_materials: Vec<Option<u32>>,
    /// Indices into `groups`.
    pub face_groups: Vec<Option<u32>>,
    pub materials: Vec<Material>,
    pub groups: Vec<String>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Material {
    pub name: String,
    /// sRGB red, green and blue, and alpha, from 0 to 1.
    pub colour: Option<[f64; 4]>,
    pub texture: Option<Texture>,
    /// The rest of its definition in an MTL file.
    pub mtl: Vec<MtlStatement>,
    /// The rest of its definition in glTF.
    pub gltf: Option<GltfMaterial>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Texture {
    /// An absolute path.
    File(PathBuf),
    /// An encoded image.
    Embedded(Arc<[u8]>),
}

/// A line of an MTL file; a texture's path is kept apart from the `words` before it.
#[derive(Clone, Debug, PartialEq)]
pub struct MtlStatement {
    pub words: String,
    pub texture: Option<Texture>,
}

/// A glTF material whose texture indices refer to `textures`, each with its sampler.
#[derive(Clone, Debug, PartialEq)]
pub struct GltfMaterial {
    pub json: serde_json::Value,
    pub textures: Vec<(Texture, serde_json::Value)>,
}

impl Mesh {
    /// Adds the points and triangles of `other` after ours, welding nothing. Our precision stays.
    ///
    /// Where only one side has an attribute, the other gets UVs of zero, face normals, white, and no
    /// material or group. Equal materials merge. Those that differ stay apart under the names they had,
    /// so a format that finds materials by name must make the names distinct.
    ///
    /// The points of both together must number less than 2³².
    pub(crate) fn append(&mut self, other: &Mesh) {
        let first = self.triangles.len();
        self.append_faces(other);
        if let (Some(ours), Some(theirs)) = (self.attributes.as_deref_mut(), other.attributes.as_deref()) {
            let renumber = |faces: &mut [Option<u32>], numbers: Vec<u32>| {
                faces.iter_mut().skip(first).flatten().for_each(|index| *index = numbers[*index as usize]);
            };
            let materials = merge(&mut ours.materials, &theirs.materials, |material| &material.name);
            renumber(&mut ours.face_materials, materials);
            renumber(&mut ours.face_groups, merge(&mut ours.groups, &theirs.groups, String::as_str));
        }
    }

    /// As [`append`](Self::append), for meshes that number their materials and groups alike.
    pub(crate) fn append_faces(&mut self, other: &Mesh) {
        if self.attributes.is_some() || other.attributes.is_some() {
            let (mut ours, none) = (self.attributes.take().unwrap_or_default(), Attributes::default());
            let theirs = other.attributes.as_deref().unwrap_or(&none);
            let meshes = [&*self, other];
            extend(&mut ours.uvs, &theirs.uvs, meshes, |_, _| [[0.0; 2]; 3]);
            extend(&mut ours.normals, &theirs.normals, meshes, |mesh, face| [mesh.face_normal(face); 3]);
            if !theirs.colours.is_empty() {
                let agrees = ours.colours.is_empty() || ours.blends_in_linear_light;
                ours.blends_in_linear_light = agrees && theirs.blends_in_linear_light;
            }
            extend(&mut ours.colours, &theirs.colours, meshes, |_, _| [WHITE; 3]);
            extend(&mut ours.face_materials, &theirs.face_materials, meshes, |_, _| None);
            extend(&mut ours.face_groups, &theirs.face_groups, meshes, |_, _| None);
            self.attributes = Some(ours);
        }
        let first = self.points.len() as u32;
        self.points.extend_from_slice(&other.points);
        self.triangles.extend(other.triangles.iter().map(|corners| corners.map(|index| first + index)));
    }

    /// The unit normal of a triangle, or +z if it has no area.
    pub(crate) fn face_normal(&self, triangle: usize) -> [f64; 3] {
        let [a, b, c] = self.triangles[triangle].map(|index| self.points[index as usize]);
        // Unit edges keep the products in range at any scale.
        let edge = |to: [f64; 3]| unit([0, 1, 2].map(|axis| to[axis] - a[axis]));
        edge(b)
            .zip(edge(c))
            .and_then(|(u, v)| unit([(1, 2), (2, 0), (0, 1)].map(|(i, j)| u[i] * v[j] - u[j] * v[i])))
            .unwrap_or([0.0, 0.0, 1.0])
    }
}

/// Joins the per-triangle lists of two meshes. If just one is empty, `default` fills it.
fn extend<T: Copy>(ours: &mut Vec<T>, theirs: &[T], meshes: [&Mesh; 2], default: impl Fn(&Mesh, usize) -> T) {
    if ours.is_empty() && theirs.is_empty() {
        return;
    }
    let [mesh, other] = meshes;
    ours.extend((ours.len()..mesh.triangles.len()).map(|face| default(mesh, face)));
    ours.extend_from_slice(theirs);
    ours.extend((theirs.len()..other.triangles.len()).map(|face| default(other, face)));
}

/// Adds to `ours` what it lacks of `theirs`, and returns where each of `theirs` now stands.
fn merge<T: Clone + PartialEq>(ours: &mut Vec<T>, theirs: &[T], name: impl Fn(&T) -> &str) -> Vec<u32> {
    if theirs.is_empty() {
        return Vec::new();
    }
    let mut namesakes: HashMap<&str, Vec<usize>> =
        theirs.iter().map(|item| (name(item), Vec::new())).collect();
    for (index, item) in ours.iter().enumerate() {
        if let Some(indices) = namesakes.get_mut(name(item)) {
            indices.push(index);
        }
    }
    let mut numbers = Vec::with_capacity(theirs.len());
    for item in theirs {
        let indices = namesakes.entry(name(item)).or_default();
        let equal = indices.iter().copied().find(|&index| ours[index] == *item);
        numbers.push(equal.unwrap_or(ours.len()) as u32);
        if equal.is_none() {
            indices.push(ours.len());
            ours.push(item.clone());
        }
    }
    numbers
}

#[cfg(test)]
mod tests {
    use super::*;

    fn triangle(attributes: Option<Attributes>) -> Mesh {
        let points = vec![[0.0; 3], [0.0, 1e200, 0.0], [0.0, 0.0, 1e200]];
        Mesh { points, triangles: vec![[0, 1, 2]], attributes: attributes.map(Box::new), ..Mesh::default() }
    }

    fn painted(red: f64) -> Mesh {
        let paint =
            Material { name: "paint".into(), colour: Some([red, 0.0, 0.0, 1.0]), ..Material::default() };
        triangle(Some(Attributes {
            face_materials: vec![Some(0)],
            materials: vec![paint],
            ..Attributes::default()
        }))
    }

    #[test]
    fn equal_materials_merge_and_namesakes_stay_apart() {
        let mut mesh = triangle(None);
        for red in [1.0, 0.5, 0.5, 1.0] {
            mesh.append(&painted(red));
        }
        assert_eq!(mesh.triangles[4], [12, 13, 14]);
        let attributes = mesh.attributes.unwrap();
        assert_eq!(attributes.face_materials, [None, Some(0), Some(1), Some(1), Some(0)]);
        assert_eq!((attributes.materials.len(), attributes.normals.len()), (2, 0));
    }

    #[test]
    fn a_mesh_without_normals_gets_those_of_its_faces() {
        let (flat, tilted) = ([[1.0, 0.0, 0.0]; 3], [[0.6, 0.8, 0.0]; 3]);
        let mut mesh = triangle(None);
        mesh.append(&triangle(Some(Attributes { normals: vec![tilted], ..Attributes::default() })));
        mesh.append(&triangle(None));
        assert_eq!(mesh.attributes.unwrap().normals, [flat, tilted, flat]);
    }

    #[test]
    fn plain_meshes_stay_plain() {
        let mut mesh = triangle(None);
        mesh.append(&triangle(None));
        assert!(mesh.attributes.is_none());
    }
}
