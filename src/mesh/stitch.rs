//! Stitches triangles together along their boundary edges, and keeps apart shells that only touch.
//!
//! glTF repeats a vertex wherever a normal or a UV changes. Welding all equal points would close such seams,
//! but would also fuse two shells that share an edge or a vertex.

use rayon::slice::ParallelSliceMut;

use crate::mesh::Mesh;
use crate::mesh::surface::edges;
use crate::mesh::weld::{first_of_equals_by, hash_point};

/// Which boundary edges to join, among those with the same two end positions.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Join {
    /// Join them only if there are exactly two, so that the pairing is unambiguous.
    Pairs,
    All,
}

/// Merges the coincident endpoints of matching boundary edges. If any points coincide, unused ones are
/// dropped.
pub(crate) fn stitch_seams(mesh: &mut Mesh, join: Join) {
    let positions: Vec<u32> = first_of_equals_by(&mesh.points, hash_point);
    if positions.iter().zip(0..).any(|(&first, point)| first != point) {
        join_boundary_edges(&mut mesh.triangles, &positions, join);
        drop_unused_points(mesh);
    }
}

/// The same triangles, with non-manifold edges and vertices split: each fan at a point gets its own vertex.
pub(crate) fn split_non_manifold(points: &[[f64; 3]], triangles: &[[u32; 3]]) -> Mesh {
    let positions = triangles.as_flattened();
    let mut mesh = Mesh {
        points: positions.iter().map(|&index| points[index as usize]).collect(),
        triangles: (0..triangles.len() as u32)
            .map(|face| [0, 1, 2].map(|corner| 3 * face + corner))
            .collect(),
        ..Mesh::default()
    };
    join_boundary_edges(&mut mesh.triangles, positions, Join::Pairs);
    drop_unused_points(&mut mesh);
    mesh
}

/// Whether every edge has exactly two half-edges, in opposite directions.
pub(crate) fn is_manifold(triangles: &[[u32; 3]]) -> bool {
    let mut edges: Vec<_> =
        triangles.iter().copied().flat_map(edges).map(|[from, to]| (key([from, to]), from < to)).collect();
    edges.par_sort_unstable();
    edges.chunk_by(|a, b| a.0 == b.0).all(|uses| matches!(uses, [(_, false), (_, true)]))
}

/// The same for both directions of an edge.
fn key([a, b]: [u32; 2]) -> u64 {
    u64::from(a.min(b)) << 32 | u64::from(a.max(b))
}

/// The edges that have an odd number of half-edges and a wanted endpoint, each with its endpoints in ascending order.
pub(crate) fn boundary_edges(triangles: &[[u32; 3]], is_wanted: impl Fn(u32) -> bool) -> Vec<[u32; 2]> {
    let wanted = triangles.iter().copied().flat_map(edges).filter(|&[a, b]| is_wanted(a) || is_wanted(b));
    let mut keys: Vec<u64> = wanted.map(key).collect();
    keys.par_sort_unstable();
    keys.chunk_by(|a, b| a == b)
        .filter(|uses| uses.len() % 2 == 1)
        .map(|uses| [(uses[0] >> 32) as u32, uses[0] as u32])
        .collect()
}

/// `positions` gives coincident points the same number.
fn join_boundary_edges(triangles: &mut [[u32; 3]], positions: &[u32], join: Join) {
    let position = |point: u32| positions[point as usize];
    let mut counts = vec![0u8; positions.iter().max().map_or(0, |&last| last as usize + 1)];
    positions.iter().for_each(|&at| counts[at as usize] = counts[at as usize].saturating_add(1));
    let mut boundary: Vec<_> = boundary_edges(triangles, |point| counts[position(point) as usize] > 1)
        .into_iter()
        .map(|[a, b]| if position(a) <= position(b) { [a, b] } else { [b, a] })
        .map(|ends| (ends.map(position), ends))
        .filter(|([from, to], _)| from != to)
        .collect();
    boundary.par_sort_unstable();

    let mut parents: Vec<u32> = (0..positions.len() as u32).collect();
    for seam in boundary.chunk_by(|a, b| a.0 == b.0).filter(|seam| seam.len() == 2 || join == Join::All) {
        for (_, ends) in &seam[1..] {
            for (&ours, theirs) in ends.iter().zip(seam[0].1) {
                let (a, b) = (root(&mut parents, ours), root(&mut parents, theirs));
                parents[a.max(b) as usize] = a.min(b);
            }
        }
    }
    triangles.as_flattened_mut().iter_mut().for_each(|point| *point = root(&mut parents, *point));
}

fn root(parents: &mut [u32], mut point: u32) -> u32 {
    while parents[point as usize] != point {
        parents[point as usize] = parents[parents[point as usize] as usize];
        point = parents[point as usize];
    }
    point
}

fn drop_unused_points(mesh: &mut Mesh) {
    let mut numbers = vec![None; mesh.points.len()];
    mesh.triangles.as_flattened().iter().for_each(|&point| numbers[point as usize] = Some(0));
    numbers.iter_mut().flatten().zip(0..).for_each(|(number, next)| *number = next);
    for point in mesh.triangles.as_flattened_mut() {
        *point = numbers[*point as usize].unwrap_or_default();
    }
    let mut numbers = numbers.into_iter();
    mesh.points.retain(|_| numbers.next().flatten().is_some());
}
