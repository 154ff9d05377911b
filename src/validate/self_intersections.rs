//! Finds the pairs of faces of one mesh that cross each other.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use rayon::prelude::*;

use super::stars::StarKind;
use super::winding::RayOrigin;
use super::{BvhSurface, separation, triangle_pair};
use crate::bvh::{Bvh, LANES, Query, SlabBounds, TaggedTriangles, bits, with_lanes};
use crate::exact::power_of_two;
use crate::exact::vector::{Vector, centroid, normal};
use crate::mesh::id::{FaceId, Id, VertexId};
use crate::mesh::surface::{Surface, Triangle, corners_of};

/// The `wanted` pairs of faces that may cross, with the lower face first. The `triangles` are in the order of
/// the BVH.
///
/// No other wanted pair crosses, and none would if each coordinate were rounded once more in `f64`.
pub fn near_pairs(
    points: &[Vector],
    triangles: &[Triangle],
    bvh: &Bvh,
    stars: &[StarKind],
    wanted: impl Fn(FaceId, FaceId) -> bool + Sync,
) -> Vec<[FaceId; 2]> {
    search(&Faces { points, triangles, stars, is_whole: false }, bvh, wanted, Some).unwrap_or_default()
}

/// As [`near_pairs`], for a whole mesh.
pub fn all_near_pairs(
    mesh: &BvhSurface,
    stars: &[StarKind],
    wanted: impl Fn(FaceId, FaceId) -> bool + Sync,
) -> Vec<[FaceId; 2]> {
    let Surface { points, triangles, .. } = &mesh.surface;
    search(&Faces { points, triangles, stars, is_whole: true }, &mesh.bvh, wanted, Some).unwrap_or_default()
}

/// All [`near_pairs`], each with whether it crosses. Gives up, and returns `None`, if more than `limit` do. The
/// faces must have area.
pub fn tested_near_pairs(
    BvhSurface { surface: Surface { points, triangles, .. }, bvh, .. }: &BvhSurface,
    stars: &[StarKind],
    limit: usize,
) -> Option<Vec<([FaceId; 2], bool)>> {
    let count = AtomicUsize::new(0);
    let test = |pair @ [a, b]: [FaceId; 2]| {
        let crosses = triangle_pair::faces_cross_exactly(points, triangles[a], triangles[b]);
        (!crosses || count.fetch_add(1, Ordering::Relaxed) < limit).then_some((pair, crosses))
    };
    search(&Faces { points, triangles, stars, is_whole: true }, bvh, |_, _| true, test)
}

/// For each face, whether it crosses another. The faces must have area.
pub fn crossing_faces(
    BvhSurface { surface: Surface { points, triangles, .. }, bvh, .. }: &BvhSurface,
    stars: &[StarKind],
) -> Vec<bool> {
    // Which pairs are skipped depends on their order, but the marks at the end do not.
    let marks: Vec<AtomicBool> = triangles.iter().map(|_| AtomicBool::new(false)).collect();
    let is_marked = |face: FaceId| marks[face].load(Ordering::Relaxed);
    let mark = |pair @ [a, b]: [FaceId; 2]| {
        if triangle_pair::faces_cross_exactly(points, triangles[a], triangles[b]) {
            pair.into_iter().for_each(|face| marks[face].store(true, Ordering::Relaxed));
        }
        Some(())
    };
    search(
        &Faces { points, triangles, stars, is_whole: true },
        bvh,
        |a, b| !(is_marked(a) && is_marked(b)),
        mark,
    );
    marks.into_iter().map(AtomicBool::into_inner).collect()
}

/// What `visit` gives for each near pair, unless it gives `None` for any.
#[inline(always)]
fn search<T: Clone + Send>(
    faces @ Faces { points, triangles, stars, is_whole }: &Faces,
    bvh: &Bvh,
    wanted: impl Fn(FaceId, FaceId) -> bool + Sync,
    visit: impl Fn([FaceId; 2]) -> Option<T> + Sync,
) -> Option<Vec<T>> {
    const NODES_PER_TASK: usize = 32;
    let is_closed = *is_whole && !stars.contains(&StarKind::Open);
    let scale = bvh.frame().scale * power_of_two(-20);
    let task = |(task, nodes): (usize, &[_])| {
        let (mut candidates, mut found) = (Vec::new(), Vec::new());
        for node in (task * NODES_PER_TASK..).take(nodes.len()) {
            if is_closed && is_in_height_field(faces, bvh, node) {
                continue;
            }
            candidates.clear();
            bvh.add_overlapping_pairs(node, faces, &mut candidates);
            candidates.retain(|&[a, b]| wanted(FaceId(a), FaceId(b)));
            for group in candidates.chunks(LANES) {
                let separated =
                    with_lanes!(lanes => separation::separated(lanes, points, triangles, group, scale));
                for [a, b] in bits(!separated).map_while(|lane| group.get(lane)).map(|pair| pair.map(FaceId))
                {
                    // Visiting the earlier pairs may have made this one unwanted.
                    if wanted(a, b) && !triangle_pair::are_well_separated(points, triangles[a], triangles[b])
                    {
                        found.push(visit([a, b])?);
                    }
                }
            }
        }
        Some(found)
    };
    let tasks = bvh.nodes().par_chunks(NODES_PER_TASK).enumerate().with_max_len(4);
    Some(tasks.map(task).collect::<Option<Vec<_>>>()?.concat())
}

/// Whether the faces in the leaves under a node are proven to cross nothing, by a [`column`](Bvh::column_around) that the surface
/// covers once. The surface must be closed.
fn is_in_height_field(faces: &Faces, bvh: &Bvh, node: usize) -> bool {
    bvh.column_around(node).is_some_and(|column| {
        let point = centroid(faces.corners(column.item));
        let (ray, mut layers) = (RayOrigin::along(column.axis, point), 0);
        bvh.for_each_along(&column, point, |face| {
            layers += usize::from(ray.line_pierces(faces.corners(face)).is_some())
        });
        layers == 1
    })
}

/// Those of the `pairs` that cross. Their faces must have area.
pub fn crossing_pairs(
    Surface { points, triangles, .. }: &Surface,
    pairs: &[[FaceId; 2]],
) -> Vec<[FaceId; 2]> {
    let crosses =
        |&[a, b]: &[FaceId; 2]| triangle_pair::faces_cross_exactly(points, triangles[a], triangles[b]);
    pairs.par_iter().copied().with_min_len(128).with_max_len(512).filter(crosses).collect()
}

/// Two faces that share a locally embedded vertex cannot cross, so those vertices exclude a pair.
struct Faces<'a> {
    points: &'a [Vector],
    triangles: &'a [Triangle],
    stars: &'a [StarKind],
    /// Whether these are all the faces that the stars were classified with.
    is_whole: bool,
}

impl TaggedTriangles for Faces<'_> {
    #[inline(always)]
    fn corners(&self, face: usize) -> [Vector; 3] {
        corners_of(self.points, self.triangles[face])
    }

    #[inline(always)]
    fn tags(&self, face: usize) -> [u32; 3] {
        let [a, b, c] = self.triangles[face];
        [a.0, b.0, c.0]
    }

    #[inline(always)]
    fn excluded_tags(&self, face: usize) -> [u32; 3] {
        let [a, b, c] = embedded_corners(self.triangles[face], self.stars);
        [a.0, b.0, c.0]
    }
}

/// The triangle, with `NONE` for each corner that is not proven locally embedded.
#[inline(always)]
pub fn embedded_corners([a, b, c]: Triangle, stars: &[StarKind]) -> Triangle {
    let embedded =
        |corner: VertexId| if stars[corner] == StarKind::Embedded { corner } else { VertexId::NONE };
    [embedded(a), embedded(b), embedded(c)]
}

/// Visits the positions of a BVH whose `triangles` may come within `margin` of the one with
/// these `corners` and have none of its [`embedded_corners`].
#[inline]
pub fn for_each_non_adjacent(
    bvh: &Bvh,
    triangles: &[Triangle],
    corners: &[Vector; 3],
    margin: f64,
    embedded: Triangle,
    mut visit: impl FnMut(usize),
) {
    let query = Query::near(corners, margin).with_slabs(normal(*corners));
    let is_same_fan = |node: &SlabBounds| {
        (0..3).any(|i| embedded[i] != VertexId::NONE && node.fan_centre == Some(corners[i]))
    };
    let _ = bvh.search(&query, is_same_fan, |other| {
        if !triangle_pair::shares_vertex(triangles[other], embedded) {
            visit(other);
        }
        ControlFlow::<()>::Continue(())
    });
}
