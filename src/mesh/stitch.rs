//! Stitches triangles together along their boundary edges, and keeps apart shells that only touch.
//!
//! glTF repeats a vertex wherever a normal or a UV changes. Welding all equal points would close such seams,
//! but would also fuse two shells that share an edge or a vertex.

use rayon::slice::ParallelSliceMut;

use crate::mesh::Mesh;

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
    let mut order: Vec<_> =
        mesh.points.iter().map(|point| point.map(|x| (x + 0.0).to_bits())).zip(0..).collect();
    order.par_sort_unstable();
    let mut positions = vec![0; order.len()];
    let mut repeats = false;
    for equal in order.chunk_by(|a, b| a.0 == b.0) {
        equal.iter().for_each(|&(_, point)| positions[point as usize] = equal[0].1);
        repeats |= equal.len() > 1;
    }
    if repeats {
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
    sorted_edges(triangles).chunk_by(|a, b| a.0 == b.0).all(|uses| matches!(uses, [(_, false), (_, true)]))
}

/// Every half-edge, sorted: its endpoints in ascending order, and whether it runs in that direction.
fn sorted_edges(triangles: &[[u32; 3]]) -> Vec<([u32; 2], bool)> {
    let sides = triangles.iter().flat_map(|&[a, b, c]| [(a, b), (b, c), (c, a)]);
    let mut edges: Vec<_> = sides.map(|(from, to)| ([from.min(to), from.max(to)], from < to)).collect();
    edges.par_sort_unstable();
    edges
}

/// The edges that have an odd number of half-edges, each with its endpoints in ascending order.
pub(crate) fn boundary_edges(triangles: &[[u32; 3]]) -> Vec<[u32; 2]> {
    let edges = sorted_edges(triangles);
    edges.chunk_by(|a, b| a.0 == b.0).filter(|uses| uses.len() % 2 == 1).map(|uses| uses[0].0).collect()
}

/// `positions` gives coincident points the same number.
fn join_boundary_edges(triangles: &mut [[u32; 3]], positions: &[u32], join: Join) {
    let position = |point: u32| positions[point as usize];
    let mut boundary: Vec<_> = boundary_edges(triangles)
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
