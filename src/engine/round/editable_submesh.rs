//! A copy of a small part of the mesh, on which edits can be tried and undone.

use std::cell::Cell;
use std::ops::ControlFlow;

use rustc_hash::FxHashMap;

use super::batches::{Batch, Edits};
use super::rounded_mesh::{DELETED, RoundedMesh, Submesh};
use crate::bvh::{Bounds, IndirectBvh, Query, SlabBounds};
use crate::exact::collinear;
use crate::exact::vector::{
    Vector, distance, distance_to_segment, distance_to_triangle, greater, length, lerp, lesser, max_norm,
    normal, sub, tetrahedron_width,
};
use crate::mesh::cover::is_covered;
use crate::mesh::id::{FaceId, Id, VertexId};
use crate::mesh::surface::{Triangle, corners_of, edges, has_three_corners, reversed, starting_at};
use crate::validate::triangle_pair;

/// A face of zero area counts as this many faults, so that flattening a face does not pay as a way to hide
/// crossings.
const ZERO_AREA_FAULTS: usize = 4;

/// New corners for some faces.
pub type Change = Vec<(FaceId, Triangle)>;

/// Faces and vertices are numbered within the submesh.
pub struct EditableSubmesh {
    pub points: Vec<Vector>,
    pub displacements: Vec<f64>,
    pub triangles: Vec<Triangle>,
    /// The triangles before any edit.
    given: Vec<Triangle>,
    /// The faces at each vertex that `has_star`.
    pub stars: Vec<Vec<FaceId>>,
    has_star: Vec<bool>,
    /// The vertices that may be edited. The submesh holds all their faces.
    pub editable: Vec<bool>,
    /// The whole mesh's number for each vertex.
    pub vertices: Vec<VertexId>,
    /// The whole mesh's number for each face, in rising order.
    faces: Vec<FaceId>,
    /// For each face, whether it [crossed before](RoundedMesh::crossed_before).
    crossed_before: Vec<bool>,
    /// Whether the mesh may be open, so that two faces which lie back to back are no film, but a part of it.
    is_open: bool,
    /// Over the faces as they were before any edit. It is never rebuilt: a face that an edit stretches over
    /// others is found through their entries instead.
    bvh: IndirectBvh,
    /// For an entry of the BVH, the other faces that are found through it.
    aliases: FxHashMap<FaceId, Vec<FaceId>>,
    /// For a face, the entries of the BVH that it is found through.
    entries: FxHashMap<FaceId, Vec<FaceId>>,
    /// How far the faces may have moved from their entries.
    margin: f64,
}

impl EditableSubmesh {
    /// Holds those of the `candidates` that are within `margin` of the batch's faces. Edits must not move the
    /// surface further than that.
    pub fn around(mesh: &RoundedMesh, batch: &Batch, candidates: &[FaceId], margin: f64) -> Self {
        let own = mesh.bvh_of(&batch.faces);
        let is_near =
            |&face: &FaceId| mesh.surface.triangles[face] != DELETED && mesh.is_near(face, &own, margin);
        let mut faces: Vec<FaceId> = candidates.iter().copied().filter(is_near).collect();
        faces.extend(&batch.faces);
        faces.sort();
        faces.dedup();
        let submesh = Self::of(mesh, faces, |vertex| batch.owns(vertex), |_| true);
        let bvh =
            IndirectBvh::of_triangles(submesh.triangles.len(), |face| submesh.corners(FaceId::new(face)));
        Self { bvh, margin, ..submesh }
    }

    /// Holds the given faces, without a BVH. So it cannot count crossings.
    pub fn of(
        mesh: &RoundedMesh,
        faces: Vec<FaceId>,
        is_editable: impl Fn(VertexId) -> bool,
        needs_star: impl Fn(VertexId) -> bool,
    ) -> Self {
        let Submesh { faces, vertices, points, triangles } = mesh.submesh(faces);
        let has_star: Vec<bool> = vertices.iter().map(|&vertex| needs_star(vertex)).collect();
        let mut stars: Vec<_> =
            has_star.iter().map(|&needed| Vec::with_capacity(if needed { 8 } else { 0 })).collect();
        for (face, triangle) in FaceId::enumerate(&triangles) {
            triangle.iter().filter(|&&corner| has_star[corner]).for_each(|&corner| stars[corner].push(face));
        }
        Self {
            displacements: vertices.iter().map(|&vertex| mesh.displacements[vertex]).collect(),
            editable: vertices.iter().map(|&vertex| is_editable(vertex)).collect(),
            bvh: IndirectBvh::of_boxes(0, |_| Bounds::EMPTY),
            aliases: FxHashMap::default(),
            entries: FxHashMap::default(),
            margin: 0.0,
            crossed_before: faces.iter().map(|&face| mesh.crossed_before(face)).collect(),
            is_open: mesh.trimmed.is_some(),
            points,
            given: triangles.clone(),
            triangles,
            stars,
            has_star,
            faces,
            vertices,
        }
    }

    /// The submesh's number for a face of the whole mesh.
    pub fn local_face(&self, face: FaceId) -> FaceId {
        FaceId::new(self.faces.partition_point(|&other| other < face))
    }

    /// How this differs from the `mesh` that it was copied from.
    pub fn into_edits(self, mesh: &RoundedMesh) -> Edits {
        let mut edits = Edits::default();
        for (local, &vertex) in VertexId::enumerate(&self.vertices) {
            if self.editable[local] && mesh.surface.points[vertex] != self.points[local] {
                edits.points.push((vertex, self.points[local]));
            }
            if self.displacements[local] > mesh.displacements[vertex] {
                edits.displacements.push((vertex, self.displacements[local]));
            }
        }
        for ((&triangle, &given), &face) in self.triangles.iter().zip(&self.given).zip(&self.faces) {
            if triangle != given {
                let corners =
                    if triangle == DELETED { DELETED } else { triangle.map(|at| self.vertices[at]) };
                edits.faces.push((face, corners));
            }
        }
        edits
    }

    pub fn corners(&self, face: FaceId) -> [Vector; 3] {
        corners_of(&self.points, self.triangles[face])
    }

    /// A bound for all points of the faces, none of which may be deleted.
    pub fn displacement_of(&self, faces: impl Iterator<Item = FaceId>) -> f64 {
        faces
            .flat_map(|face| self.triangles[face])
            .map(|corner| self.displacements[corner])
            .fold(0.0, greater)
    }

    /// Counts the crossings of these faces, and their lack of area. Counting stops at `limit`.
    pub fn count_faults(&self, faces: impl IntoIterator<Item = FaceId>, limit: usize) -> usize {
        let (mut faults, mut near) = (0, Vec::new());
        for face in faces.into_iter().filter(|&face| self.triangles[face] != DELETED) {
            if faults >= limit {
                break;
            }
            if collinear(self.corners(face)) {
                faults += ZERO_AREA_FAULTS;
                continue;
            }
            near.clear();
            self.find_near(self.triangles[face], &mut near);
            let crosses = |&&other: &&FaceId| {
                other != face
                    && self.triangles[other] != DELETED
                    && !(self.crossed_before[face] && self.crossed_before[other])
                    && triangle_pair::faces_cross(&self.points, self.triangles[face], self.triangles[other])
                    && !collinear(self.corners(other))
            };
            faults += near.iter().filter(crosses).take(limit - faults).count();
        }
        faults
    }

    /// Adds the faces that may cross a triangle.
    ///
    /// All faces of a fan touch at its centre, so a plain search would return them all. If two of them cross,
    /// they do so all the way to the far edge of the shorter. So only the triangle's outer half is tested
    /// against its own fan.
    fn find_near(&self, triangle: Triangle, near: &mut Vec<FaceId>) {
        let busiest =
            triangle.into_iter().max_by_key(|&corner| self.stars[corner].len()).unwrap_or(triangle[0]);
        let corners @ [centre, a, b] = corners_of(&self.points, starting_at(triangle, busiest));
        let skipped_any = Cell::new(false);
        let is_own_fan = |node: &SlabBounds| {
            skipped_any.set(skipped_any.get() || node.fan_centre == Some(centre));
            node.fan_centre == Some(centre)
        };
        let mut search = |polygon: &[Vector], skip: &dyn Fn(&SlabBounds) -> bool| {
            let query = Query::near(polygon, self.margin).with_slabs(normal(corners));
            let _ = self.bvh.bvh.search(&query, skip, |position| {
                let entry = FaceId(self.bvh.items[position]);
                near.push(entry);
                near.extend(self.aliases.get(&entry).into_iter().flatten());
                ControlFlow::<()>::Continue(())
            });
        };
        search(&corners, &is_own_fan);
        if skipped_any.get() {
            search(&[a, b, lerp(centre, b, 0.5), lerp(centre, a, 0.5)], &|_| false);
        }
        near.sort_unstable();
        near.dedup();
    }

    /// The change that undoes one which is yet to be applied.
    pub fn undo_of(&self, change: &Change) -> Change {
        change.iter().map(|&(face, _)| (face, self.triangles[face])).collect()
    }

    pub fn apply(&mut self, change: &Change) {
        for &(face, triangle) in change {
            let old = std::mem::replace(&mut self.triangles[face], triangle);
            let has_star = |corner: &VertexId| self.has_star.get(corner.index()) == Some(&true);
            for corner in old.into_iter().filter(has_star).filter(|corner| !triangle.contains(corner)) {
                let star = &mut self.stars[corner];
                star.iter().position(|&other| other == face).map(|position| star.remove(position));
            }
            for corner in triangle.into_iter().filter(has_star).filter(|corner| !old.contains(corner)) {
                self.stars[corner].push(face);
            }
        }
    }

    /// Makes each changed face findable through the BVH entries of all of them.
    pub fn alias_in_bvh(&mut self, change: &Change) {
        let mut all: Vec<FaceId> = change.iter().map(|&(face, _)| face).collect();
        all.extend(change.iter().filter_map(|(face, _)| self.entries.get(face)).flatten());
        all.sort_unstable();
        all.dedup();
        for &(face, _) in change.iter().filter(|(_, triangle)| *triangle != DELETED) {
            let own = self.entries.entry(face).or_default();
            for &entry in all.iter().filter(|entry| **entry != face && own.binary_search(entry).is_err()) {
                self.aliases.entry(entry).or_default().push(face);
            }
            own.clone_from(&all);
        }
    }

    /// How far the surface moves if `from` is collapsed into `to`, or `None` if that is more than `limit`.
    ///
    /// The edge may be much longer than that, provided that the faces around `from` hardly leave their
    /// planes. The answer then holds only if no face folds over.
    pub fn collapse_shift(&self, from: VertexId, to: VertexId, limit: f64) -> Option<f64> {
        let (start, end) = (self.points[from], self.points[to]);
        if max_norm(sub(start, end)) <= limit && distance(start, end) <= limit {
            return Some(distance(start, end));
        }
        let far_edges = self.stars[from].iter().map(|&face| {
            let [_, a, b] = corners_of(&self.points, starting_at(self.triangles[face], from));
            (a, b)
        });
        let within = |shift: f64| (shift <= limit).then_some(shift);
        // Each face sweeps a tetrahedron, and moves by no more than its width.
        let swept = far_edges
            .clone()
            .try_fold(0.0, |most, (a, b)| within(tetrahedron_width([start, end, a, b]).max(most)))?;
        // The old vertex must be near the new faces too. Usually it is on one of their edges, which is
        // cheaper to test.
        let to_edges = far_edges.clone().map(|(a, _)| distance_to_segment(end, a, start));
        let to_faces = far_edges.map(|(a, b)| distance_to_triangle([end, a, b], start));
        let gap = within(to_edges.fold(f64::INFINITY, lesser))
            .or_else(|| within(to_faces.fold(f64::INFINITY, lesser)))?;
        Some(gap.max(swept))
    }

    /// The corners of the faces of a change that are not deleted.
    fn corners_in(&self, change: &Change) -> Vec<[Vector; 3]> {
        let present = change.iter().filter(|(_, triangle)| *triangle != DELETED);
        present.map(|&(_, triangle)| corners_of(&self.points, triangle)).collect()
    }

    /// Whether the faces of a `change` lie within `radius` of those of its `undo`. On an open mesh, they
    /// must also have about the same area.
    ///
    /// A flip or a collapse that sweeps no volume may still fold a face out over the rim of the old ones.
    pub fn stays_within(&self, change: &Change, undo: &Change, radius: f64) -> bool {
        let (old, new) = (self.corners_in(undo), self.corners_in(change));
        let area = |faces: &[[Vector; 3]]| faces.iter().map(|&face| length(normal(face)) / 2.0).sum::<f64>();
        let edge_length =
            || old.iter().flat_map(|&face| edges(face)).map(|[a, b]| distance(a, b)).sum::<f64>();
        let keeps_area = !self.is_open || (area(&new) - area(&old)).abs() <= radius * edge_length();
        keeps_area && new.into_iter().all(|face| is_covered(face, &old, radius))
    }

    /// The change that collapses `from` into `to`. Two faces that come to lie back to back are both deleted,
    /// unless the mesh is open.
    pub fn collapse(&self, from: VertexId, to: VertexId) -> Change {
        let mut change = Change::with_capacity(8);
        for &face in &self.stars[from] {
            let triangle = self.triangles[face].map(|corner| if corner == from { to } else { corner });
            if !has_three_corners(triangle) {
                change.push((face, DELETED));
                continue;
            }
            let opposite = reversed(starting_at(triangle, to));
            let cancels = |&&other: &&FaceId| {
                !self.is_open
                    && starting_at(self.triangles[other], to) == opposite
                    && change.iter().all(|&(face, _)| face != other)
            };
            let stars = triangle
                .into_iter()
                .filter(|&corner| self.has_star[corner])
                .map(|corner| &self.stars[corner]);
            match stars.min_by_key(|star| star.len()).and_then(|star| star.iter().find(cancels)) {
                Some(&other) => change.extend([(face, DELETED), (other, DELETED)]),
                None => change.push((face, triangle)),
            }
        }
        change
    }

    /// 0 if a vertex is manifold. Otherwise the number of surplus faces at its edges, or 1 if it has several
    /// fans.
    pub fn non_manifoldness(&self, vertex: VertexId) -> usize {
        let far_edge = |&face: &FaceId| {
            let [_, first, second] = starting_at(self.triangles[face], vertex);
            [first, second]
        };
        let mut link: Vec<[VertexId; 2]> = self.stars[vertex].iter().map(far_edge).collect();
        link.sort_unstable();
        let repeats = link.windows(2).filter(|pair| pair[0][0] == pair[1][0]).count();
        let Some(&[start, mut at]) = link.first().filter(|_| repeats == 0) else { return 2 * repeats };
        let mut walked = 1;
        while at != start && walked <= link.len() {
            at = link.get(link.partition_point(|edge| edge[0] < at)).map_or(start, |edge| edge[1]);
            walked += 1;
        }
        usize::from(walked < link.len())
    }
}
