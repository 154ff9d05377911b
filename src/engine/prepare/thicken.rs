//! Gives a surface a thickness, by adding a prism behind each face.
//!
//! Each vertex gets one partner behind it, at the mitre of its faces, so neighbouring prisms share their walls.
//! Where the surface bends more sharply than its thickness allows, a prism is partly inside out, and its convex hull
//! takes its place. So no winding number is negative, and the solid is the union of all prisms. The walls that two
//! regular prisms share cancel.

use rayon::prelude::*;

use super::OperandLog;
use crate::bvh::Bounds;
use crate::engine::error::Error;
use crate::exact::vector::{Vector, add, cross, dot, length, normal, scale, sub, unit};
use crate::exact::{GridStep, Sign, nearest_integer, orient3d};
use crate::mesh::disjoint_sets::DisjointSets;
use crate::mesh::edges::EdgeTable;
use crate::mesh::id::{FaceId, Id, VertexId};
use crate::mesh::precision::Precision;
use crate::mesh::surface::{Surface, Triangle, corners_of, edges, reversed, sorted_corners};

/// The least thickness, in steps of the grid. Rounding a partner to the grid moves it by less than one.
const MIN_STEPS: f64 = 8.0;

/// The least thickness, in ulp of the output. Rounding would remove a thinner sheet.
const MIN_ULPS: f64 = 4.0;

/// A mitre is at most this many times the thickness long.
const MAX_MITRE: f64 = 4.0;

/// A face that a mitre would give less than this share of the thickness takes its own normal at that corner.
const MIN_DEPTH: f64 = 0.2;

/// The default tolerance is at most this share of the thickness, or it would remove the sheet as a film.
const MAX_TOLERANCE: f64 = 1.0 / 64.0;

/// The least thickness for a sheet in this box, in steps of the grid.
pub fn least_thickness(bounds: &Bounds, precision: Precision, step: GridStep) -> f64 {
    MIN_STEPS.max(MIN_ULPS * step.to_steps(precision.ulp(step.to_units(bounds.max_norm()))))
}

/// Refuses a thickness that could take the points of a box beyond the range of the grid.
pub fn check_reach(bounds: &Bounds, thickness: f64, step: GridStep) -> Result<(), Error> {
    match step.can_hold(step.to_units(bounds.max_norm() + MAX_MITRE * thickness)) {
        true => Ok(()),
        false => Err(Error::BadOption {
            what: "thickness for a mesh of this size",
            value: step.to_units(thickness),
        }),
    }
}

/// Closed surfaces whose union is the solid: first that of all regular prisms, and then each convex hull. Their
/// points are not welded, and some faces may lack area.
pub fn thicken(mut sheet: Surface, thickness: f64, log: &mut OperandLog) -> Vec<Surface> {
    if !sheet.triangles.is_empty() {
        log.max_tolerance = MAX_TOLERANCE * thickness;
    }
    let partners = add_partners(&mut sheet, thickness);
    let prism_of = |face: FaceId| regular_prism(&sheet.points, sheet.triangles[face], partners[face]);
    // The back takes the attributes of the front. A wall is a new face.
    let with_source = |face: FaceId, triangle: Triangle| {
        let is_wall = triangle.iter().filter(|corner| partners[face].contains(corner)).count() % 3 != 0;
        (triangle, if is_wall { sheet.sources[face].for_added_face() } else { sheet.sources[face] })
    };
    let all_faces = || (0..partners.len()).into_par_iter().map(FaceId::new);
    let hull_of = |face: FaceId| {
        let corners = [sheet.triangles[face], partners[face]].concat();
        let mut hull =
            Surface { points: corners.iter().map(|&at| sheet.points[at]).collect(), ..Surface::default() };
        for triangle in hull_of_prism(&hull.points) {
            hull.push(triangle, with_source(face, triangle.map(|at| corners[at])).1);
        }
        hull
    };
    let hulls: Vec<Surface> = all_faces().filter(|&face| prism_of(face).is_none()).map(hull_of).collect();
    let faces_of =
        |face: FaceId| prism_of(face).into_iter().flatten().map(move |triangle| with_source(face, triangle));
    let mut faces: Vec<_> = all_faces().flat_map_iter(faces_of).collect();
    faces.par_sort_by_key(|&(triangle, _)| sorted_corners(triangle).0);
    let mut solid = Surface { points: sheet.points, ..Surface::default() };
    for same in faces.chunk_by(|a, b| sorted_corners(a.0).0 == sorted_corners(b.0).0) {
        let sum: i32 = same.iter().map(|&(triangle, _)| sorted_corners(triangle).1).sum();
        let left = same.iter().filter(|&&(triangle, _)| sorted_corners(triangle).1 == sum.signum());
        left.take(sum.unsigned_abs() as usize).for_each(|&(triangle, source)| solid.push(triangle, source));
    }
    std::iter::once(solid).chain(hulls).collect()
}

/// Adds the points behind the sheet, and returns the partner of each corner of each face.
fn add_partners(sheet: &mut Surface, thickness: f64) -> Vec<Triangle> {
    // A fan is the corners at one vertex that are joined across manifold edges.
    let corner = |face: FaceId, vertex: VertexId| {
        3 * face.0 + sheet.triangles[face].iter().position(|&own| own == vertex).unwrap_or(0) as u32
    };
    let mut fans = DisjointSets::<u32>::new(3 * sheet.triangles.len());
    for edge in EdgeTable::of(&sheet.triangles, sheet.points.len()).iter() {
        if let [first, second] = edge
            && first.ascending != second.ascending
        {
            first
                .ends
                .into_iter()
                .for_each(|end| fans.join(corner(first.face, end), corner(second.face, end)));
        }
    }
    let (fan_of, count) = fans.labels::<u32>();
    let normals: Vec<Vector> =
        sheet.faces().map(|face| unit(normal(sheet.corners(face))).unwrap_or_default()).collect();
    let mut mitres = vec![Mitre::default(); count];
    for (corner, fan) in fan_of.iter().enumerate() {
        let corners = sheet.corners(FaceId::new(corner / 3));
        let [u, v] =
            [1, 2].map(|i| unit(sub(corners[(corner + i) % 3], corners[corner % 3])).unwrap_or_default());
        mitres[fan.index()].add(normals[corner / 3], libm::atan2(length(cross(u, v)), dot(u, v)));
    }
    let directions: Vec<Vector> = mitres.par_iter().map(Mitre::direction).collect();

    let mut shared = vec![VertexId::NONE; count];
    let Surface { points, triangles, .. } = sheet;
    let mut partner_of = |corner: usize| {
        let (fan, up, mut own) = (fan_of[corner].index(), normals[corner / 3], VertexId::NONE);
        let fits = dot(directions[fan], up) >= MIN_DEPTH;
        let (partner, direction) = if fits { (&mut shared[fan], directions[fan]) } else { (&mut own, up) };
        if *partner == VertexId::NONE {
            *partner = VertexId::new(points.len());
            let front = points[triangles[corner / 3][corner % 3]];
            points.push(sub(front, scale(direction, thickness)).map(nearest_integer));
        }
        *partner
    };
    (0..normals.len()).map(|face| [0, 1, 2].map(|corner| partner_of(3 * face + corner))).collect()
}

/// The normal equations for the offset that is 1 from the plane of each face in a fan.
#[derive(Clone, Default)]
struct Mitre {
    matrix: [Vector; 3],
    normal_sum: Vector,
    weight: f64,
}

impl Mitre {
    fn add(&mut self, normal: Vector, weight: f64) {
        (0..3).for_each(|row| self.matrix[row] = add(self.matrix[row], scale(normal, weight * normal[row])));
        self.normal_sum = add(self.normal_sum, scale(normal, weight));
        self.weight += weight;
    }

    /// Solves the equations by iterated Tikhonov regularisation, from the mean normal. That is exact at a crease or
    /// a corner, and hardly leaves the mean normal where the surface is smooth and the equations ill-conditioned.
    fn direction(&self) -> Vector {
        let (mut direction, mut damped) = (unit(self.normal_sum).unwrap_or_default(), self.matrix);
        (0..3).for_each(|axis| damped[axis][axis] += 0.02 * self.weight);
        let [x, y, z] = damped;
        let inverse =
            [cross(y, z), cross(z, x), cross(x, y)].map(|row| scale(row, 1.0 / dot(x, cross(y, z))));
        for _ in 0..16 {
            let residual = sub(self.normal_sum, self.matrix.map(|row| dot(row, direction)));
            direction = add(direction, inverse.map(|row| dot(row, residual)));
        }
        scale(direction, (MAX_MITRE / length(direction)).min(1.0))
    }
}

/// The outward faces of a prism, or `None` if one of its three tetrahedra is inside out.
fn regular_prism(points: &[Vector], front: Triangle, back: Triangle) -> Option<[Triangle; 8]> {
    // Every wall has its diagonal from the lower vertex of the sheet, so that two prisms agree on it.
    let ([a, b, c], direction) = sorted_corners(front);
    let [p, q, r] = [a, b, c].map(|vertex| back[front.iter().position(|&own| own == vertex).unwrap_or(0)]);
    let oriented = |triangle: Triangle| if direction > 0 { triangle } else { reversed(triangle) };
    let tetrahedra = [([a, b, c], r), ([a, b, r], q), ([a, q, r], p)];
    let mut faces = [front, [q, p, r], [b, r, c], [c, r, a], [a, q, b], [b, q, r], [a, p, q], [r, p, a]];
    faces[1..].iter_mut().for_each(|face| *face = oriented(*face));
    (!tetrahedra.into_iter().any(|(base, apex)| sees(points, oriented(base), apex))).then_some(faces)
}

/// The convex hull of a triangle, which is the first three `points`, and of three more that lie behind it.
fn hull_of_prism(points: &[Vector]) -> Vec<Triangle> {
    let (front, [first, others @ ..]) = ([0, 1, 2].map(VertexId), [3, 4, 5].map(VertexId));
    let mut hull = vec![front];
    hull.extend(edges(front).map(|[from, to]| [to, from, first]));
    // Each point in turn replaces the faces that it sees by a cone over their border.
    for apex in others {
        let seen: Vec<Triangle> = hull.extract_if(.., |face| sees(points, *face, apex)).collect();
        let all_edges = || seen.iter().flat_map(|&face| edges(face));
        let border = all_edges().filter(|&[from, to]| !all_edges().any(|other| other == [to, from]));
        hull.extend(border.map(|[from, to]| [from, to, apex]));
    }
    hull
}

/// Whether a point lies strictly in front of a face.
fn sees(points: &[Vector], face: Triangle, point: VertexId) -> bool {
    let [a, b, c] = corners_of(points, face);
    orient3d(a, b, c, points[point]) == Sign::Positive
}
