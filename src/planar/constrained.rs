//! The constrained Delaunay triangulation of a region, which may have holes, slits and isolated points.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use super::projection::{Explicit, Kernel, Projection};
use super::small_polygon::triangulate_small_loops;
use super::triangulation::{EdgesCross, Triangulation};
use crate::bvh::{Bounds, morton_code};
use crate::exact::vector::{Vector, other_axes, project};
use crate::exact::{AxisProjection, Sign, nearest_integer, power_of_two};
use crate::mesh::id::{Id, VertexId};
use crate::mesh::surface::{Triangle, reversed};
use crate::mesh::weld::first_of_equals;

enum FillRule {
    /// The region lies on the left of each edge.
    Left,
    /// The region is what an odd number of edges separate from infinity.
    EvenOdd,
    /// Each triangle is there as often as the edges wind around it, and clockwise if they wind that way.
    Winding,
}

/// Adds triangles that tile the region on the left of the directed `edges`, and that have every one of the
/// `isolated` vertices. The vertices must be distinct points.
pub fn triangulate_region<K: Kernel>(
    projection: Projection<K>,
    points: &[K::Point],
    edges: &[[VertexId; 2]],
    isolated: &[VertexId],
    out: &mut Vec<Triangle>,
) -> Result<(), EdgesCross> {
    let start = out.len();
    triangulate_small_loops(projection, points, edges, isolated, out).or_else(|_| {
        out.truncate(start);
        constrained_delaunay(projection, points, edges, isolated, FillRule::Left, out)
    })
}

/// Counter-clockwise triangles over what an odd number of `rings` enclose. Rings and triangles hold positions
/// in `points`, where the first of equal points stands for all. Where a corner lies within an edge, a
/// triangle of no area runs along that edge, in its ring's direction.
///
/// Rings may run either way and may touch. Returns `None` if they cross, or reach beyond 2¹⁰⁰⁰.
pub fn triangulate_rings(points: &[[f64; 2]], rings: &[Vec<u32>]) -> Option<Vec<[u32; 3]>> {
    let points: Vec<Vector> = points.iter().map(|&[x, y]| [x, y, 0.0]).collect();
    let firsts = first_of_equals(&points);
    let ends = rings.iter().flat_map(|ring| ring.iter().zip(ring.iter().cycle().skip(1)));
    let edges: Vec<_> = ends.map(|(&from, &to)| [firsts[from as usize], firsts[to as usize]]).collect();
    if Bounds::of(points.iter().copied()).max_norm() > power_of_two(1000) {
        return None;
    }
    let mut triangles = Vec::new();
    if !edges.is_empty() {
        constrained_delaunay(Projection::XY, &points, &edges, &[], FillRule::EvenOdd, &mut triangles).ok()?;
    }
    Some(triangles.into_iter().map(|triangle| triangle.map(|corner| corner.0)).collect())
}

/// Triangles whose directed edges add up to `edges`, which must form closed loops. Seen along `axis`, they
/// cover each point as often as the loops wind around it.
///
/// Returns `None` if, in that view, two edges cross or two vertices coincide.
pub fn triangulate_winding(points: &[Vector], axis: usize, edges: &[[VertexId; 2]]) -> Option<Vec<Triangle>> {
    are_distinct(points, axis, edges.as_flattened().iter()).then_some(())?;
    let (projection, mut triangles) =
        (Projection { kernel: Explicit, axis, orientation: Sign::Positive }, Vec::new());
    if !edges.is_empty() {
        constrained_delaunay(projection, points, edges, &[], FillRule::Winding, &mut triangles).ok()?;
    }
    Some(triangles)
}

/// As [`triangulate_region`], for points that have moved a little. Returns `None` if they no longer bound a region: two of them
/// coincide in this view, or the edges touch, cross or run the wrong way round.
pub fn triangulate_moved_region(
    points: &[Vector],
    AxisProjection { axis, orientation }: AxisProjection,
    edges: &[[VertexId; 2]],
    isolated: &[VertexId],
) -> Option<Vec<Triangle>> {
    let (projection, mut triangles) = (Projection { kernel: Explicit, axis, orientation }, Vec::new());
    are_distinct(points, axis, edges.as_flattened().iter().chain(isolated)).then_some(())?;
    constrained_delaunay(projection, points, edges, isolated, FillRule::Winding, &mut triangles).ok()?;
    let runs_forward =
        |triangle: &Triangle| projection.orient(triangle.map(|corner| &points[corner])) == Sign::Positive;
    // Where the edges wind twice, a triangle is there twice in a row.
    (triangles.iter().all(runs_forward) && triangles.is_sorted_by(|a, b| a != b)).then_some(triangles)
}

/// Whether no two vertices coincide when they are seen along `axis`. A vertex may be listed several times.
fn are_distinct<'a>(
    points: &[Vector],
    axis: usize,
    mut vertices: impl Iterator<Item = &'a VertexId>,
) -> bool {
    let mut seen = FxHashMap::default();
    let place = |vertex: VertexId| project(points[vertex], axis).map(|x| (x + 0.0).to_bits());
    vertices.all(|&vertex| *seen.entry(place(vertex)).or_insert(vertex) == vertex)
}

/// The `segments` that have the inside on just one side, directed with it on their left. They must meet only at their ends.
///
/// A point walks through the whole plane, from infinity. `cross` is called whenever it passes from the left of a segment to the
/// right, and tells whether it is then inside.
pub(super) fn boundary_by_walk(
    points: &[Vector],
    segments: &[[VertexId; 2]],
    mut cross: impl FnMut([VertexId; 2]) -> bool,
) -> Vec<[VertexId; 2]> {
    if segments.is_empty() {
        return Vec::new();
    }
    let walk = |mesh: Triangulation<Explicit>, vertices: &[VertexId]| {
        let own = |ends: [VertexId; 2]| ends.map(|end| vertices[end]);
        let boundary = mesh.boundary_by_walk(VertexId::new(vertices.len()), |ends| cross(own(ends)));
        boundary.into_iter().map(own).collect()
    };
    with_constraints(
        Projection::XY,
        points,
        segments,
        &[],
        |_| debug_assert!(false, "a segment holds a vertex"),
        walk,
    )
    .expect("the segments do not cross")
}

fn constrained_delaunay<K: Kernel>(
    projection: Projection<K>,
    points: &[K::Point],
    edges: &[[VertexId; 2]],
    isolated: &[VertexId],
    rule: FillRule,
    out: &mut Vec<Triangle>,
) -> Result<(), EdgesCross> {
    let out = RefCell::new(out);
    // Where an edge passes through a vertex, a triangle of no area keeps the whole edge in the result, so that the face on
    // its other side still fits.
    let keep = |triangle| out.borrow_mut().push(triangle);
    with_constraints(projection, points, edges, isolated, keep, |mut mesh, vertices| {
        let (mut out, outside) = (out.borrow_mut(), VertexId::new(vertices.len()));
        mesh.flip_towards_delaunay();
        let mut emit = |corners: Triangle| {
            if let [Some(&a), Some(&b), Some(&c)] = corners.map(|corner| vertices.get(corner.index())) {
                out.push([a, b, c]);
            }
        };
        match rule {
            FillRule::Left => mesh.for_each_on_left(emit),
            FillRule::EvenOdd => mesh.for_each_with_winding(outside, |corners, winding| {
                if winding % 2 != 0 {
                    emit(corners);
                }
            }),
            FillRule::Winding => mesh.for_each_with_winding(outside, |corners, winding| {
                (0..winding.unsigned_abs())
                    .for_each(|_| emit(if winding > 0 { corners } else { reversed(corners) }));
            }),
        }
    })
}

/// Triangulates a triangle around all vertices so that it has the `edges`, and passes that to `work`. The triangulation numbers
/// its vertices by their positions in the list that comes with it. The three outer corners follow.
///
/// Where an edge passes through a vertex, `passes` gets the rest of the edge, and that vertex.
fn with_constraints<K: Kernel, T>(
    projection: Projection<K>,
    points: &[K::Point],
    edges: &[[VertexId; 2]],
    isolated: &[VertexId],
    mut passes: impl FnMut(Triangle),
    work: impl FnOnce(Triangulation<K>, &[VertexId]) -> T,
) -> Result<T, EdgesCross> {
    let mut vertices: Vec<VertexId> = edges.as_flattened().iter().chain(isolated).copied().collect();
    vertices.sort_unstable();
    vertices.dedup();
    let mut own: Vec<&K::Point> = vertices.iter().map(|&vertex| &points[vertex]).collect();
    let bounds = Bounds::of(own.iter().map(|point| K::interval(point).centre));
    let order = insertion_order::<K>(&own, &bounds);
    let enclosing = enclosing_triangle(projection, &bounds);
    own.extend(&enclosing);
    let outer = [0, 1, 2].map(|corner| VertexId::new(vertices.len() + corner));

    let mut mesh = Triangulation::new(projection, own, &[outer]);
    mesh.insert_all(order);
    for edge in edges {
        let [mut from, to] = edge.map(|end| VertexId::new(vertices.partition_point(|&other| other < end)));
        while from != to {
            let reached = mesh.constrain(from, to)?;
            if reached != to {
                passes([from, to, reached].map(|vertex| vertices[vertex]));
            }
            from = reached;
        }
    }
    Ok(work(mesh, &vertices))
}

/// A biased randomised insertion order: pseudo-random rounds that grow fourfold, each sorted along a Morton
/// curve. Walks are then short, and few flips follow each insertion.
fn insertion_order<K: Kernel>(points: &[&K::Point], bounds: &Bounds) -> Vec<VertexId> {
    let cells_per_unit = 1024.0 / bounds.size();
    let key = |vertex: u32| {
        let round = (vertex + 1).wrapping_mul(0x9e37_79b9).leading_zeros() / 2;
        let code = morton_code(bounds, cells_per_unit, K::interval(points[vertex as usize]).centre);
        u64::from((15 - round.min(15)) << 27 | code >> 3) << 32 | u64::from(vertex)
    };
    let mut keys: Vec<u64> = (0..points.len() as u32).map(key).collect();
    keys.sort_unstable();
    keys.into_iter().map(|key| VertexId(key as u32)).collect()
}

/// Three grid points, counter-clockwise, around `bounds`. The uneven factors make it unlikely that one of
/// them is collinear with two vertices, which would need exact arithmetic.
fn enclosing_triangle<K: Kernel>(projection: Projection<K>, bounds: &Bounds) -> [K::Point; 3] {
    let ([u, v], size) = (other_axes(projection.axis), bounds.size() + 2.0 + 1e-12 * bounds.max_norm());
    let [a, b, c] = [[-4.1, -3.3], [5.3, -2.9], [-0.7, 6.1]].map(|[x, y]| {
        let mut corner = bounds.centre();
        (corner[u], corner[v]) = (corner[u] + x * size, corner[v] + y * size);
        K::point_at(corner.map(nearest_integer))
    });
    if projection.orient([&a, &b, &c]) == Sign::Positive { [a, b, c] } else { [a, c, b] }
}
