//! Writes some faces of a mesh as one glTF primitive. A vertex is split only where its corners' values differ.

use std::hash::{Hash, Hasher};

use gltf::json::buffer::ARRAY_BUFFER;
use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use super::buffer::{Buffer, bits};
use crate::exact::vector::{Vector, cross, dot, major_axis, scale, sub, unit};
use crate::mesh::Mesh;
use crate::mesh::attributes::Attributes;
use crate::mesh::colour::to_linear;

pub(super) struct PrimitiveWriter<'a> {
    pub mesh: &'a Mesh,
    pub attributes: &'a Attributes,
    /// If tangents are written, the set of UVs from which the missing ones are derived.
    pub tangent_uvs: Option<usize>,
}

/// A face, and a position in it.
type Corner = (usize, usize);

/// A corner that is equal to those with the same point and the same written values.
struct Vertex<'a>(&'a PrimitiveWriter<'a>, Corner);

impl PartialEq for Vertex<'_> {
    fn eq(&self, other: &Self) -> bool {
        let (writer, [a, b]) = (self.0, [self.1, other.1]);
        writer.point(a) == writer.point(b)
            && writer.attributes.uv_sets().all(|uvs| uv(uvs, a) == uv(uvs, b))
            && writer.normal(a) == writer.normal(b)
            && writer.tangent(a) == writer.tangent(b)
            && writer.colour(a) == writer.colour(b)
    }
}

impl Eq for Vertex<'_> {}

impl Hash for Vertex<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        let Self(writer, corner) = *self;
        writer.attributes.uv_sets().for_each(|uvs| uv(uvs, corner).hash(state));
        (writer.point(corner), writer.normal(corner), writer.tangent(corner), writer.colour(corner))
            .hash(state);
    }
}

fn uv(uvs: &[[[f64; 2]; 3]], (face, at): Corner) -> [u32; 2] {
    let [u, v] = uvs[face][at];
    bits([u, 1.0 - v])
}

impl PrimitiveWriter<'_> {
    pub fn write(&self, faces: &[usize], buffer: &mut Buffer) -> Value {
        let Self { mesh, attributes, .. } = *self;
        let is_plain =
            attributes.uvs.is_empty() && attributes.normals.is_empty() && attributes.colours.is_empty();
        if is_plain && faces.len() == mesh.triangles.len() {
            let positions = buffer.positions(mesh.points.iter());
            let indices = buffer.indices(mesh.triangles.as_flattened(), mesh.points.len());
            return json!({ "attributes": { "POSITION": positions }, "indices": indices });
        }
        let (mut vertices, mut numbers) = (Vec::new(), FxHashMap::default());
        let number = |corner: Corner| {
            *numbers.entry(Vertex(self, corner)).or_insert_with(|| {
                vertices.push(corner);
                vertices.len() as u32 - 1
            })
        };
        let indices: Vec<u32> =
            faces.iter().flat_map(|&face| [0, 1, 2].map(|at| (face, at))).map(number).collect();

        let (corners, target) = (|| vertices.iter().copied(), Some(ARRAY_BUFFER));
        let mut json = json!({ "POSITION": buffer.positions(corners().map(|at| &mesh.points[self.point(at) as usize])) });
        if !attributes.normals.is_empty() {
            json["NORMAL"] = buffer.floats(corners().map(|at| self.normal(at)), target).into();
        }
        if self.tangent_uvs.is_some() {
            json["TANGENT"] = buffer.floats(corners().map(|at| self.tangent(at)), target).into();
        }
        for (set, uvs) in attributes.uv_sets().enumerate() {
            json[format!("TEXCOORD_{set}")] = buffer.floats(corners().map(|at| uv(uvs, at)), target).into();
        }
        if !attributes.colours.is_empty() {
            json["COLOR_0"] = buffer.floats(corners().map(|at| self.colour(at)), target).into();
        }
        json!({ "attributes": json, "indices": buffer.indices(&indices, vertices.len()) })
    }

    fn point(&self, (face, at): Corner) -> u32 {
        self.mesh.triangles[face][at]
    }

    fn unit_normal(&self, (face, at): Corner) -> Option<Vector> {
        self.attributes
            .normals
            .get(face)
            .map(|normals| unit(normals[at]).unwrap_or_else(|| self.mesh.face_normal(face)))
    }

    fn normal(&self, corner: Corner) -> [u32; 3] {
        bits(self.unit_normal(corner).unwrap_or_default())
    }

    fn colour(&self, (face, at): Corner) -> [u32; 4] {
        self.attributes.colours.get(face).map_or([0; 4], |colours| bits(to_linear(colours[at])))
    }

    fn tangent(&self, corner @ (face, at): Corner) -> [u32; 4] {
        let Some(set) = self.tangent_uvs else { return [0; 4] };
        let [x, y, z, sign] = self.attributes.tangents.get(face).map_or([0.0; 4], |tangents| tangents[at]);
        let ([x, y, z], sign) =
            unit([x, y, z]).map_or_else(|| self.derived_tangent(corner, set), |own| (own, sign));
        bits([x, y, z, 1_f64.copysign(sign)])
    }

    /// The direction in which U grows on the face, made perpendicular to the corner's normal, and the sign of the
    /// bitangent. Where the UVs give no direction, any perpendicular one serves.
    fn derived_tangent(&self, corner @ (face, _): Corner, set: usize) -> (Vector, f64) {
        let normal = self.unit_normal(corner).unwrap_or([0.0, 0.0, 1.0]);
        let perpendicular = |direction: Vector| unit(sub(direction, scale(normal, dot(direction, normal))));
        let from_uvs = self.attributes.uv_sets().nth(set).and_then(|uvs| {
            let [a, b, c] = self.mesh.triangles[face].map(|point| self.mesh.points[point as usize]);
            let [first, second] = [sub(b, a), sub(c, a)];
            let [[u1, v1], [u2, v2]] =
                [1, 2].map(|at| [0, 1].map(|axis| uvs[face][at][axis] - uvs[face][0][axis]));
            let sign = (u1 * v2 - u2 * v1).signum();
            let tangent = perpendicular(sub(scale(first, sign * v2), scale(second, sign * v1)))?;
            Some((
                tangent,
                dot(cross(normal, tangent), sub(scale(second, sign * u1), scale(first, sign * u2))),
            ))
        });
        from_uvs.unwrap_or_else(|| {
            let mut axis = [0.0; 3];
            axis[(major_axis(normal) + 1) % 3] = 1.0;
            (perpendicular(axis).unwrap_or(axis), 1.0)
        })
    }
}
