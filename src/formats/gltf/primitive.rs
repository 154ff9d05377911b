//! One glTF primitive as a mesh: its triangles, strips or fans, and the values at their corners.

use gltf::json::mesh::{LINE_STRIP, POINTS, TRIANGLE_FAN, TRIANGLE_STRIP, TRIANGLES};
use serde_json::Value;

use super::accessor::Accessor;
use super::document::{Document, list};
use super::draco::DracoMesh;
use super::skin::blend;
use super::unread::unsupported;
use crate::bvh::Bounds;
use crate::exact::vector::unit;
use crate::formats::limits::MAX_UV_SETS;
use crate::formats::{ReadError, memory};
use crate::mesh::Mesh;
use crate::mesh::attributes::Attributes;
use crate::mesh::colour::to_srgb;
use crate::mesh::input_precision::{HALF_DIAGONAL, InputPrecision};
use crate::mesh::transform::Transform;

/// Integer positions that span fewer steps are taken as exact, like those of voxels. This is a heuristic.
const MIN_QUANTISED_STEPS: f64 = 1000.0;

pub(super) struct Primitive<'a> {
    pub document: &'a Document<'a>,
    pub json: &'a Value,
    /// The primitive's JSON path, for messages.
    pub label: String,
    /// The weights of the morph targets.
    pub weights: &'a [Value],
    /// The transform of each joint, if the node has a skin.
    pub joints: Option<&'a [Transform]>,
    pub draco: Option<DracoMesh<'a>>,
}

/// A vertex attribute, with the morph targets that displace it and their weights.
struct VertexAttribute<'a> {
    base: Accessor<'a>,
    displacements: Vec<(Accessor<'a>, f64)>,
}

impl VertexAttribute<'_> {
    fn get<const N: usize>(&self, vertex: u32) -> [f64; N] {
        let mut value = self.base.get(vertex as usize);
        for (target, weight) in &self.displacements {
            value
                .iter_mut()
                .zip(target.get::<N>(vertex as usize))
                .for_each(|(x, shift)| *x += weight * shift);
        }
        value
    }
}

impl Primitive<'_> {
    /// The primitive's mesh, or `None` for points and lines.
    pub fn mesh(&self, keeps_attributes: bool) -> Result<Option<Mesh>, ReadError> {
        let mode = match &self.json["mode"] {
            Value::Null => Some(TRIANGLES),
            mode => mode.as_u64().and_then(|mode| u32::try_from(mode).ok()),
        };
        let mode = match mode {
            Some(POINTS..=LINE_STRIP) => return Ok(None),
            Some(mode @ TRIANGLES..=TRIANGLE_FAN) => mode,
            _ => return Err(self.malformed(format!("has the unknown mode {}", self.json["mode"]))),
        };
        let Some(positions) = self.attribute("POSITION", &[3], 0)? else { return Ok(Some(Mesh::default())) };
        let count = positions.base.count;
        let mut triangles = match &self.draco {
            Some(draco) if draco.vertex_count() != count => {
                return Err(self.malformed("has too few positions"));
            }
            Some(draco) => self.collect(draco.triangles())?,
            None => self.triangles(mode, &positions.base)?,
        };
        if let Some(index) = triangles.as_flattened().iter().find(|&&index| index as usize >= count) {
            return Err(self.malformed(format!("names vertex {index}, but has only {count}")));
        }
        let vertices = self.renumber(&mut triangles)?;
        let points = self.collect(vertices.iter().map(|&vertex| positions.get::<3>(vertex)))?;
        self.document.spend(24 * vertices.len() as u64 * positions.displacements.len() as u64)?;
        let mut mesh = Mesh { points, triangles, ..Mesh::default() };
        let is_rounded =
            |step: &f64| Bounds::of(mesh.points.iter().copied()).size() >= MIN_QUANTISED_STEPS * step;
        if let Some(step) = positions.base.quantisation_step().filter(is_rounded) {
            mesh.precision = Some(InputPrecision::UNROUNDED.plus(HALF_DIAGONAL * step));
        }
        if keeps_attributes {
            mesh.attributes = Some(Box::new(self.attributes(&mesh, &vertices, count)?));
        }
        if let Some(joints) = self.joints {
            self.apply_skin(&mut mesh, joints, &vertices, count)?;
        }
        if let Some(at) = mesh.points.iter().position(|point| point.iter().any(|x| !x.is_finite())) {
            return Err(self.malformed(format!("has a vertex that is not finite, number {}", vertices[at])));
        }
        Ok(Some(mesh))
    }

    fn triangles(&self, mode: u32, positions: &Accessor) -> Result<Vec<[u32; 3]>, ReadError> {
        let indices = Some(&self.json["indices"]).filter(|index| !index.is_null());
        let indices = indices.map(|index| Accessor::new(self.document, index, &[1])).transpose()?;
        let indices = indices.as_ref();
        if !positions.has_data() || indices.is_some_and(|indices| !indices.has_data()) {
            let compression = self.json["extensions"].as_object().and_then(|names| names.keys().next());
            return Err(compression.map_or_else(|| self.malformed("has no data"), |name| unsupported(name)));
        }
        if indices.is_some_and(|indices| !indices.holds_indices()) {
            return Err(self.malformed("has indices that are not unsigned integers"));
        }
        let count = indices.map_or(positions.count, |indices| indices.count);
        if mode == TRIANGLES && !count.is_multiple_of(3) {
            return Err(
                self.malformed(format!("has {count} corners, which make no whole number of triangles"))
            );
        }
        let faces = if mode == TRIANGLES { count / 3 } else { count.saturating_sub(2) };
        let mut triangles = self.collect((0..faces).map(|face| {
            let corners = match mode {
                TRIANGLES => [3 * face, 3 * face + 1, 3 * face + 2],
                TRIANGLE_STRIP => [face, face + 1 + face % 2, face + 2 - face % 2],
                _ => [0, face + 1, face + 2],
            };
            corners.map(|at| indices.map_or(at as u32, |indices| indices.get::<1>(at)[0] as u32))
        }))?;
        // In a strip, degenerate triangles only link one run to the next, so they are dropped.
        triangles.retain(|[a, b, c]| mode == TRIANGLES || (a != b && b != c && c != a));
        Ok(triangles)
    }

    /// Renumbers the used vertices from 0, and returns their old indices. Primitives may share one long
    /// array.
    fn renumber(&self, triangles: &mut [[u32; 3]]) -> Result<Vec<u32>, ReadError> {
        let corners = triangles.as_flattened_mut();
        let (Some(&low), Some(&high)) = (corners.iter().min(), corners.iter().max()) else {
            return Ok(Vec::new());
        };
        let mut numbers = self.collect((low..high.saturating_add(1)).map(|_| 0_u32))?;
        corners.iter().for_each(|&vertex| numbers[(vertex - low) as usize] = 1);
        let mut used = Vec::new();
        for (number, vertex) in numbers.iter_mut().zip(low..).filter(|(number, _)| **number == 1) {
            *number = used.len() as u32;
            memory::push(&mut used, vertex)?;
        }
        corners.iter_mut().for_each(|vertex| *vertex = numbers[(*vertex - low) as usize]);
        Ok(used)
    }

    fn attributes(&self, mesh: &Mesh, vertices: &[u32], count: usize) -> Result<Attributes, ReadError> {
        let mut attributes = Attributes::default();
        let faces = || mesh.triangles.iter().map(|corners| corners.map(|point| point as usize));
        let name = |set: usize| format!("TEXCOORD_{set}");
        let last_set = (0..MAX_UV_SETS).rfind(|&set| self.json["attributes"].get(name(set)).is_some());
        // A set that is missing is filled in, so that materials still name the later ones rightly.
        for set in last_set.into_iter().flat_map(|last| 0..=last) {
            let uvs = self.attribute(&name(set), &[2], count)?;
            let upward = |[u, v]: [f64; 2]| [u, 1.0 - v].map(|x| if x.is_finite() { x } else { 0.0 });
            let uv = |at: usize| uvs.as_ref().map_or([0.0; 2], |uvs| upward(uvs.get(vertices[at])));
            let uvs = self.collect(faces().map(|face| face.map(uv)))?;
            if set == 0 { attributes.uvs = uvs } else { attributes.more_uvs.push(uvs) }
        }
        if let Some(tangents) = self.attribute("TANGENT", &[4, 3], count)? {
            let tangent = |at: usize| {
                let ([x, y, z], sign) =
                    (tangents.get(vertices[at]), tangents.base.get::<4>(vertices[at] as usize)[3]);
                if unit([x, y, z]).is_some() { [x, y, z, 1_f64.copysign(sign)] } else { [0.0; 4] }
            };
            attributes.tangents = self.collect(faces().map(|face| face.map(tangent)))?;
        }
        if let Some(normals) = self.attribute("NORMAL", &[3], count)? {
            let normal = |face, at: usize| match normals.get(vertices[at]) {
                normal if unit(normal).is_some() => normal,
                _ => mesh.face_normal(face),
            };
            attributes.normals =
                self.collect(faces().enumerate().map(|(face, corners)| corners.map(|at| normal(face, at))))?;
        }
        if let Some(colours) = self.attribute("COLOR_0", &[3, 4], count)? {
            let colours = VertexAttribute { base: colours.base.normalized(), displacements: Vec::new() };
            let colours = self.collect(vertices.iter().map(|&vertex| to_srgb(colours.get(vertex))))?;
            attributes.blends_in_linear_light = true;
            attributes.colours = self.collect(faces().map(|face| face.map(|at| colours[at])))?;
        }
        Ok(attributes)
    }

    /// Moves each point by the blend of its joints. A point without weights stays.
    fn apply_skin(
        &self,
        mesh: &mut Mesh,
        joints: &[Transform],
        vertices: &[u32],
        count: usize,
    ) -> Result<(), ReadError> {
        let mut influences = Vec::new();
        while let [Some(indices), Some(weights)] = {
            let [indices, weights] = ["JOINTS", "WEIGHTS"]
                .map(|name| self.attribute(&format!("{name}_{}", influences.len()), &[4], count));
            [indices?, weights?]
        } {
            self.document.spend(size_of::<Transform>() as u64 * vertices.len() as u64)?;
            influences.push((indices.base, weights.base));
        }
        let (mut transforms, mut weighted) = (memory::with_capacity(vertices.len())?, Vec::new());
        for &vertex in vertices {
            weighted.clear();
            for (indices, weights) in &influences {
                let pairs =
                    indices.get::<4>(vertex as usize).into_iter().zip(weights.get::<4>(vertex as usize));
                for (joint, weight) in pairs.filter(|&(_, weight)| weight > 0.0) {
                    let missing =
                        || self.malformed(format!("names joint {joint}, but its skin has {}", joints.len()));
                    weighted.push((joints.get(joint as usize).ok_or_else(missing)?, weight));
                }
            }
            transforms.push(blend(&weighted).unwrap_or_default());
        }
        if transforms.iter().all(|transform| *transform == Transform::IDENTITY) {
            return Ok(());
        }
        let stretch = transforms.iter().map(Transform::stretch).fold(0.0, f64::max);
        let largest = Bounds::of(mesh.points.iter().copied()).max_norm();
        mesh.precision = Some(mesh.input_precision().mapped(largest, stretch, false));
        mesh.points
            .iter_mut()
            .zip(&transforms)
            .for_each(|(point, transform)| *point = transform.apply(*point));
        let mirrors = transforms[0].mirrors();
        if let Some(Attributes { normals, tangents, .. }) = mesh.attributes.as_deref_mut() {
            let at_corners =
                || mesh.triangles.as_flattened().iter().map(|&point| &transforms[point as usize]);
            // Viewers map normals by the blend itself, not by its inverse transpose.
            for (normal, transform) in normals.as_flattened_mut().iter_mut().zip(at_corners()) {
                *normal = unit(transform.linear_part().apply(*normal)).unwrap_or(*normal);
            }
            for (tangent, transform) in tangents.as_flattened_mut().iter_mut().zip(at_corners()) {
                *tangent = transform.apply_to_tangent(*tangent, mirrors);
            }
        }
        if mirrors {
            mesh.reverse_faces();
        }
        Ok(())
    }

    /// The attribute of this name, which must have at least `count` elements.
    fn attribute(
        &self,
        name: &str,
        widths: &[usize],
        count: usize,
    ) -> Result<Option<VertexAttribute<'_>>, ReadError> {
        let long_enough = |accessor: &Accessor, count| match accessor.count {
            short if short < count => {
                Err(self.malformed(format!("has {count} vertices, but {short} values of {name}")))
            }
            _ => Ok(()),
        };
        let Some(index) = self.json["attributes"].get(name) else { return Ok(None) };
        let mut base = Accessor::new(self.document, index, widths)?;
        if let Some(draco) = &self.draco
            && let Some(values) = draco.values(self.document, name, base.width)?
        {
            base = base.with_decoded(values);
        }
        long_enough(&base, count)?;
        let mut displacements = Vec::new();
        for (target, weight) in list(&self.json["targets"]).iter().zip(self.weights) {
            if let (Some(index), Some(weight)) = (target.get(name), weight.as_f64().filter(|&x| x != 0.0)) {
                let target = Accessor::new(self.document, index, widths)?;
                long_enough(&target, base.count)?;
                displacements.push((target, weight));
            }
        }
        Ok(Some(VertexAttribute { base, displacements }))
    }

    /// Collects `items` and charges their size to the budget, since many primitives may expand the same
    /// bytes.
    fn collect<T>(&self, items: impl ExactSizeIterator<Item = T>) -> Result<Vec<T>, ReadError> {
        self.document.spend(items.len() as u64 * size_of::<T>() as u64)?;
        let mut list = memory::with_capacity(items.len())?;
        list.extend(items);
        Ok(list)
    }

    fn malformed(&self, cause: impl std::fmt::Display) -> ReadError {
        ReadError::malformed(format!("{} {cause}", self.label))
    }
}
