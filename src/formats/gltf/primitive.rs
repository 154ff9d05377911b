//! One glTF primitive as a mesh: its triangles, strips or fans, and the values at their corners.

use gltf::json::mesh::{LINE_STRIP, POINTS, TRIANGLE_FAN, TRIANGLE_STRIP, TRIANGLES};
use serde_json::Value;

use super::accessor::Accessor;
use super::document::{Document, list};
use crate::exact::vector::unit;
use crate::formats::{ReadError, memory};
use crate::mesh::Mesh;
use crate::mesh::attributes::Attributes;
use crate::mesh::colour::to_srgb;

pub(super) struct Primitive<'a> {
    pub document: &'a Document<'a>,
    pub json: &'a Value,
    /// The primitive's JSON path, for messages.
    pub label: String,
    /// The weights of the morph targets.
    pub weights: &'a [Value],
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
    /// The primitive's mesh, or `None` for points and lines. Attributes are read only if `uv_set` is given.
    pub fn mesh(&self, uv_set: Option<u64>) -> Result<Option<Mesh>, ReadError> {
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
        let indices = Some(&self.json["indices"]).filter(|index| !index.is_null());
        let indices = indices.map(|index| Accessor::new(self.document, index, &[1])).transpose()?;
        if !positions.base.has_data() || indices.as_ref().is_some_and(|indices| !indices.has_data()) {
            let compression = self.json["extensions"].as_object().and_then(|names| names.keys().next());
            return Err(compression.map_or_else(|| self.malformed("has no data"), |name| unsupported(name)));
        }
        let mut triangles = self.triangles(mode, indices.as_ref(), positions.base.count)?;
        let vertices = self.renumber(&mut triangles)?;
        let points = self.collect(vertices.iter().map(|&vertex| positions.get::<3>(vertex)))?;
        self.document.spend(24 * vertices.len() as u64 * positions.displacements.len() as u64)?;
        if let Some(at) = points.iter().position(|point| point.iter().any(|x| !x.is_finite())) {
            return Err(self.malformed(format!("has a vertex that is not finite, number {}", vertices[at])));
        }
        let mut mesh = Mesh { points, triangles, ..Mesh::default() };
        if let Some(uv_set) = uv_set {
            mesh.attributes =
                Some(Box::new(self.attributes(&mesh, &vertices, positions.base.count, uv_set)?));
        }
        Ok(Some(mesh))
    }

    fn triangles(
        &self,
        mode: u32,
        indices: Option<&Accessor>,
        vertices: usize,
    ) -> Result<Vec<[u32; 3]>, ReadError> {
        if indices.is_some_and(|indices| !indices.holds_indices()) {
            return Err(self.malformed("has indices that are not unsigned integers"));
        }
        let count = indices.map_or(vertices, |indices| indices.count);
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
        if let Some(index) = triangles.as_flattened().iter().find(|&&index| index as usize >= vertices) {
            return Err(self.malformed(format!("names vertex {index}, but has only {vertices}")));
        }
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

    fn attributes(
        &self,
        mesh: &Mesh,
        vertices: &[u32],
        count: usize,
        uv_set: u64,
    ) -> Result<Attributes, ReadError> {
        let mut attributes = Attributes::default();
        let faces = || mesh.triangles.iter().map(|corners| corners.map(|point| point as usize));
        if let Some(uvs) = self.attribute(&format!("TEXCOORD_{uv_set}"), &[2], count)? {
            let upward = |[u, v]: [f64; 2]| [u, 1.0 - v].map(|x| if x.is_finite() { x } else { 0.0 });
            attributes.uvs =
                self.collect(faces().map(|face| face.map(|at| upward(uvs.get(vertices[at])))))?;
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

    /// The attribute of this name, which must have at least `count` elements.
    fn attribute(
        &self,
        name: &str,
        widths: &[usize],
        count: usize,
    ) -> Result<Option<VertexAttribute<'_>>, ReadError> {
        let accessor = |index, count| match Accessor::new(self.document, index, widths)? {
            accessor if accessor.count >= count => Ok(accessor),
            short => {
                Err(self.malformed(format!("has {count} vertices, but {} values of {name}", short.count)))
            }
        };
        let Some(index) = self.json["attributes"].get(name) else { return Ok(None) };
        let base = accessor(index, count)?;
        let mut displacements = Vec::new();
        for (target, weight) in list(&self.json["targets"]).iter().zip(self.weights) {
            if let (Some(index), Some(weight)) = (target.get(name), weight.as_f64().filter(|&x| x != 0.0)) {
                displacements.push((accessor(index, base.count)?, weight));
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

/// The error for a file that cannot be read without this extension.
pub(super) fn unsupported(extension: &str) -> ReadError {
    let compression = match extension {
        "KHR_draco_mesh_compression" => "Draco",
        "EXT_meshopt_compression" | "KHR_meshopt_compression" => "meshopt",
        _ => {
            let cause = format!("it needs the extension {extension:?}, which is not read");
            return ReadError::unsupported(cause, "export it without that extension");
        }
    };
    let cause = format!("it is compressed with {compression} ({extension}), which is not undone");
    ReadError::unsupported(cause, "export it without mesh compression")
}
