//! UVs, normals, tangents, colours, materials, groups, paint and sources. Values belong to the corners of triangles, not
//! to points, so a texture seam never opens the solid.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;

use super::Mesh;
use super::paint::Paint;
use crate::exact::vector::{Vector, unit};

/// The colour of a corner that has none. Vertex colours tint the material's, so this changes nothing.
pub const WHITE: [f64; 4] = [1.0; 4];

/// Each per-triangle list is either empty or has one entry for every triangle.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Attributes {
    /// V runs upward, as in OBJ.
    pub uvs: Vec<[[f64; 2]; 3]>,
    /// The second and later sets of UVs, such as a lightmap's. None is empty, and there are none without `uvs`.
    pub more_uvs: Vec<Vec<[[f64; 2]; 3]>>,
    pub normals: Vec<[[f64; 3]; 3]>,
    /// As in glTF: a direction, and the sign of the bitangent. A corner without a tangent has zeros.
    pub tangents: Vec<[[f64; 4]; 3]>,
    /// sRGB red, green and blue, and alpha, from 0 to 1.
    pub colours: Vec<[[f64; 4]; 3]>,
    /// Whether `colours` blend across a face in linear light, as glTF's do. They are kept in sRGB either way.
    pub blends_in_linear_light: bool,
    /// Indices into `materials`.
    pub face_materials: Vec<Option<u32>>,
    /// Indices into `groups`.
    pub face_groups: Vec<Option<u32>>,
    pub paint: Vec<Paint>,
    pub sources: Vec<Option<Source>>,
    pub materials: Vec<Material>,
    /// Two groups may have the same name.
    pub groups: Vec<String>,
}

impl Attributes {
    pub fn uv_sets(&self) -> impl Iterator<Item = &Vec<[[f64; 2]; 3]>> {
        [&self.uvs].into_iter().chain(&self.more_uvs).filter(|uvs| !uvs.is_empty())
    }

    pub fn uv_sets_mut(&mut self) -> impl Iterator<Item = &mut Vec<[[f64; 2]; 3]>> {
        [&mut self.uvs].into_iter().chain(&mut self.more_uvs).filter(|uvs| !uvs.is_empty())
    }

    /// The materials that some face has, with their indices.
    pub fn used_materials(&self) -> Vec<(usize, &Material)> {
        let mut used = vec![false; self.materials.len()];
        self.face_materials.iter().flatten().for_each(|&index| used[index as usize] = true);
        self.materials.iter().enumerate().filter(|&(index, _)| used[index]).collect()
    }

    /// The bytes that one triangle takes in the per-triangle lists.
    pub fn bytes_per_face(&self) -> usize {
        fn size<T>(list: &[T]) -> usize {
            size_of::<T>() * usize::from(!list.is_empty())
        }
        let corners = size(&self.normals) + size(&self.tangents) + size(&self.colours);
        let faces =
            size(&self.face_materials) + size(&self.face_groups) + size(&self.paint) + size(&self.sources);
        self.uv_sets().map(|uvs| size(uvs)).sum::<usize>() + corners + faces
    }

    /// Reorders the values at one triangle's corners: each corner takes those of the corner that `from` names.
    pub fn permute_corners(&mut self, face: usize, from: [usize; 3]) {
        fn permute<T: Copy>(list: &mut [[T; 3]], face: usize, from: [usize; 3]) {
            list.get_mut(face).into_iter().for_each(|corners| *corners = from.map(|corner| corners[corner]));
        }
        self.uv_sets_mut().for_each(|uvs| permute(uvs, face, from));
        permute(&mut self.normals, face, from);
        permute(&mut self.tangents, face, from);
        permute(&mut self.colours, face, from);
    }
}

/// The value at barycentric `weights`. This form is exact at the corners, and for a value that is the same at all
/// three.
pub fn interpolate<const N: usize>([a, b, c]: &[[f64; N]; 3], weights: Vector) -> [f64; N] {
    match weights {
        [0.0, 1.0, 0.0] => *b,
        [0.0, 0.0, 1.0] => *c,
        [_, v, w] => std::array::from_fn(|i| a[i] + v * (b[i] - a[i]) + w * (c[i] - a[i])),
    }
}

/// A triangle of an operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Source {
    /// The number that the operand was [marked](Mesh::mark_as_operand) with.
    pub operand: u32,
    /// An index into the operand's [`triangles`](Mesh::triangles).
    pub face: u32,
}

/// A material. One that was read from a file also carries its textures and the rest of its definition.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Material {
    /// Two materials may have the same name.
    pub name: String,
    /// sRGB red, green and blue, and alpha, from 0 to 1.
    pub colour: Option<[f64; 4]>,
    pub(crate) texture: Option<Texture>,
    /// The rest of its definition in an MTL file.
    pub(crate) mtl: Vec<MtlStatement>,
    /// The rest of its definition in glTF.
    pub(crate) gltf: Option<GltfMaterial>,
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
            renumber(&mut ours.face_materials, merge_materials(&mut ours.materials, &theirs.materials));
            renumber(&mut ours.face_groups, merge_groups(&mut ours.groups, &theirs.groups));
        }
    }

    /// As [`append`](Self::append), for meshes that number their materials and groups alike.
    pub(crate) fn append_faces(&mut self, other: &Mesh) {
        if self.attributes.is_some() || other.attributes.is_some() {
            let (mut ours, none) = (self.attributes.take().unwrap_or_default(), Attributes::default());
            let theirs = other.attributes.as_deref().unwrap_or(&none);
            let meshes = [&*self, other];
            extend(&mut ours.uvs, &theirs.uvs, meshes, |_, _| [[0.0; 2]; 3]);
            ours.more_uvs.resize(ours.more_uvs.len().max(theirs.more_uvs.len()), Vec::new());
            for (set, uvs) in ours.more_uvs.iter_mut().enumerate() {
                extend(uvs, theirs.more_uvs.get(set).map_or(&[], Vec::as_slice), meshes, |_, _| {
                    [[0.0; 2]; 3]
                });
            }
            extend(&mut ours.tangents, &theirs.tangents, meshes, |_, _| [[0.0; 4]; 3]);
            extend(&mut ours.paint, &theirs.paint, meshes, |_, _| Paint::default());
            extend(&mut ours.normals, &theirs.normals, meshes, |mesh, face| [mesh.face_normal(face); 3]);
            if !theirs.colours.is_empty() {
                let agrees = ours.colours.is_empty() || ours.blends_in_linear_light;
                ours.blends_in_linear_light = agrees && theirs.blends_in_linear_light;
            }
            extend(&mut ours.colours, &theirs.colours, meshes, |_, _| [WHITE; 3]);
            extend(&mut ours.face_materials, &theirs.face_materials, meshes, |_, _| None);
            extend(&mut ours.face_groups, &theirs.face_groups, meshes, |_, _| None);
            extend(&mut ours.sources, &theirs.sources, meshes, |_, _| None);
            self.attributes = Some(ours);
        }
        self.guarantee = None;
        let first = self.points.len() as u32;
        self.points.extend_from_slice(&other.points);
        self.triangles.extend(other.triangles.iter().map(|corners| corners.map(|index| first + index)));
    }

    /// A copy of some triangles, with their attributes and only the points that they use. The lists of materials
    /// and groups are not copied.
    pub(crate) fn select_faces(&self, faces: &[usize]) -> Mesh {
        fn select<T: Clone>(list: &[T], faces: &[usize]) -> Vec<T> {
            faces.iter().filter_map(|&face| list.get(face).cloned()).collect()
        }
        let mut triangles = select(&self.triangles, faces);
        let vertices = renumber_used(triangles.as_flattened_mut().iter_mut());
        let attributes = self.attributes.as_deref().filter(|_| !faces.is_empty()).map(|lists| Attributes {
            uvs: select(&lists.uvs, faces),
            more_uvs: lists.more_uvs.iter().map(|uvs| select(uvs, faces)).collect(),
            normals: select(&lists.normals, faces),
            tangents: select(&lists.tangents, faces),
            colours: select(&lists.colours, faces),
            blends_in_linear_light: lists.blends_in_linear_light,
            face_materials: select(&lists.face_materials, faces),
            face_groups: select(&lists.face_groups, faces),
            paint: select(&lists.paint, faces),
            sources: select(&lists.sources, faces),
            materials: Vec::new(),
            groups: Vec::new(),
        });
        let points = vertices.into_iter().map(|vertex| self.points[vertex as usize]).collect();
        let (precision, attributes) = (self.precision.clone(), attributes.map(Box::new));
        Mesh { points, triangles, precision, attributes, guarantee: None }
    }

    /// As [`select_faces`](Self::select_faces), with the materials and groups that those triangles use.
    pub(crate) fn part(&self, faces: &[usize]) -> Mesh {
        let mut part = self.select_faces(faces);
        if let Some(all) = self.attributes.as_deref() {
            part.attach_lists(&all.materials, &all.groups);
        }
        part
    }

    /// Gives a mesh whose indices refer to these lists its own lists of the materials and groups that it uses.
    pub(crate) fn attach_lists(&mut self, materials: &[Material], groups: &[String]) {
        if let Some(lists) = self.attributes.as_deref_mut() {
            lists.materials = only_used(materials, &mut lists.face_materials);
            lists.groups = only_used(groups, &mut lists.face_groups);
        }
        self.attributes.take_if(|lists| **lists == Attributes::default());
    }

    /// Keeps the shape alone: no UVs, normals, colours, materials, groups or sources.
    pub fn clear_attributes(&mut self) {
        self.attributes = None;
    }

    /// A copy of the shape alone.
    pub(crate) fn without_attributes(&self) -> Mesh {
        let Self { points, triangles, precision, .. } = self;
        Self {
            points: points.clone(),
            triangles: triangles.clone(),
            precision: precision.clone(),
            ..Self::default()
        }
    }

    /// Turns every triangle over. Normals and tangents stay as they are.
    pub(crate) fn reverse_faces(&mut self) {
        self.triangles.iter_mut().for_each(|corners| corners.swap(1, 2));
        if let Some(attributes) = self.attributes.as_deref_mut() {
            (0..self.triangles.len()).for_each(|face| attributes.permute_corners(face, [0, 2, 1]));
            attributes.paint.iter_mut().for_each(|paint| *paint = paint.coarsened());
        }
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
fn extend<T: Clone>(
    ours: &mut Vec<T>,
    theirs: &[T],
    meshes: [&Mesh; 2],
    default: impl Fn(&Mesh, usize) -> T,
) {
    if ours.is_empty() && theirs.is_empty() {
        return;
    }
    let [mesh, other] = meshes;
    ours.extend((ours.len()..mesh.triangles.len()).map(|face| default(mesh, face)));
    ours.extend_from_slice(theirs);
    ours.extend((theirs.len()..other.triangles.len()).map(|face| default(other, face)));
}

/// Numbers the distinct values among `indices` from 0, in rising order, and returns their old numbers.
pub fn renumber_used<'a>(indices: impl Iterator<Item = &'a mut u32>) -> Vec<u32> {
    let indices: Vec<&mut u32> = indices.collect();
    let mut used: Vec<u32> = indices.iter().map(|index| **index).collect();
    used.dedup();
    used.sort_unstable();
    used.dedup();
    indices.into_iter().for_each(|index| *index = used.partition_point(|old| old < index) as u32);
    used
}

/// The `items` that some face refers to, in their original order. `faces` is renumbered to match.
pub fn only_used<T: Clone>(items: &[T], faces: &mut Vec<Option<u32>>) -> Vec<T> {
    let used = renumber_used(faces.iter_mut().flatten());
    if used.is_empty() {
        *faces = Vec::new();
    }
    used.into_iter().map(|index| items[index as usize].clone()).collect()
}

/// For each name in `theirs`, the positions in `ours` of the items with that name.
fn namesakes<'a, T>(ours: &[T], theirs: &'a [T], name: impl Fn(&T) -> &str) -> HashMap<&'a str, Vec<usize>> {
    let mut namesakes: HashMap<_, _> = theirs.iter().map(|item| (name(item), Vec::new())).collect();
    for (index, item) in ours.iter().enumerate().take_while(|_| !theirs.is_empty()) {
        namesakes.get_mut(name(item)).into_iter().for_each(|indices| indices.push(index));
    }
    namesakes
}

/// Adds to `ours` what it lacks of `theirs`, and returns where each of `theirs` now stands.
pub fn merge_materials(ours: &mut Vec<Material>, theirs: &[Material]) -> Vec<u32> {
    let mut namesakes = namesakes(ours, theirs, |material| &material.name);
    let mut numbers = Vec::with_capacity(theirs.len());
    for material in theirs {
        let indices = namesakes.entry(&material.name).or_default();
        let equal = indices.iter().copied().find(|&index| ours[index] == *material);
        numbers.push(equal.unwrap_or(ours.len()) as u32);
        if equal.is_none() {
            indices.push(ours.len());
            ours.push(material.clone());
        }
    }
    numbers
}

/// As [`merge_materials`]. Two of `theirs` never merge with each other, even if they have the same name.
fn merge_groups(ours: &mut Vec<String>, theirs: &[String]) -> Vec<u32> {
    let mut namesakes = namesakes(ours, theirs, String::as_str);
    namesakes.values_mut().for_each(|indices| indices.reverse());
    let number = |name: &String| {
        namesakes.get_mut(name.as_str()).and_then(Vec::pop).unwrap_or_else(|| {
            ours.push(name.clone());
            ours.len() - 1
        }) as u32
    };
    theirs.iter().map(number).collect()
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
