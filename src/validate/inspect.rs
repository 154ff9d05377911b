//! Measures a mesh and counts its defects, for `info` and `check`.

use rustc_hash::FxHashSet;

use super::orientation::ManifoldComponents;
use super::shells::{ShellId, Shells, signed_volume};
use super::stars::{StarKind, classify_stars};
use super::{Defects, Inspection, Validator, non_manifold};
use crate::bvh::Bounds;
use crate::exact::{Sign, orient3d};
use crate::mesh::Mesh;
use crate::mesh::edges::{EdgeTable, HalfEdge};
use crate::mesh::id::{FaceId, Id};
use crate::mesh::surface::{Surface, has_three_corners, starting_at};

/// Measures a mesh and counts its defects. Nothing is rounded or mended first.
pub fn inspect(mesh: &Mesh) -> Inspection {
    let mut surface = Surface::of(mesh);
    surface.weld();
    surface.compact();
    let edges = EdgeTable::of(&surface.triangles, surface.points.len());
    let shells = Shells::of(&edges, surface.triangles.len());
    let (defects, is_faulty) = find_defects(&surface, &edges, &shells);

    let (valid, bounds) = (defects.is_valid(), Bounds::of(surface.points.iter().copied()));
    // A face with a repeated corner has no neighbours, but must not count as a shell of its own.
    let proper =
        surface.triangles.iter().zip(&shells.of_face).filter(|(triangle, _)| has_three_corners(**triangle));
    let shells = proper.map(|(_, shell)| shell).collect::<FxHashSet<_>>().len();
    let mut faulty = surface.clone();
    faulty.retain(|face, _| is_faulty[face]);
    faulty.compact();
    Inspection {
        triangles: surface.triangles.len(),
        vertices: surface.points.len(),
        shells,
        volume: surface.volume(),
        area: surface.area(),
        bounds: (!bounds.is_empty()).then_some([bounds.low, bounds.high]),
        convex: valid && shells == 1 && edges.iter().all(|edge| is_convex_edge(&surface, edge)),
        genus: (defects.open_edges == 0 && defects.flipped_faces == 0).then(|| genus(surface)),
        valid,
        defects,
        faulty: faulty.into_mesh(),
    }
}

/// Also returns, for each face, whether it has a defect.
fn find_defects(surface: &Surface, edges: &EdgeTable, shells: &Shells) -> (Defects, Vec<bool>) {
    let mut is_faulty = vec![false; surface.triangles.len()];
    let mut mark = |faces: &mut dyn Iterator<Item = FaceId>| faces.map(|face| is_faulty[face] = true).count();
    let mut defects =
        Defects { pinched_edges: edges.iter().filter(|edge| edge.len() > 2).count(), ..Defects::default() };

    let is_closed = edges.is_closed();
    if !is_closed {
        let components = ManifoldComponents::of(surface, edges).oriented_consistently(edges);
        defects.flipped_faces = mark(&mut surface.faces().filter(|&face| components.flipped[face]));
        let open = edges.iter().filter(|edge| components.imbalance(edge) != 0);
        defects.open_edges = open.clone().count();
        mark(&mut open.flatten().map(|half| half.face));
    }

    let validator = Validator::new(&surface.points, &surface.triangles);
    let zero_area = validator.zero_area_faces();
    defects.zero_area_faces = mark(&mut zero_area.iter().copied());
    let pairs = validator.crossing_pairs(|_, _| true);
    mark(&mut pairs.as_flattened().iter().copied());
    let same_corners = |&&[a, b]: &&[FaceId; 2]| {
        surface.triangles[a].iter().all(|corner| surface.triangles[b].contains(corner))
    };
    let repeats: Vec<FaceId> = pairs.iter().filter(same_corners).map(|&[a, b]| a.max(b)).collect();
    defects.crossing_pairs = pairs.len() - repeats.len();
    defects.repeated_faces = repeats.iter().collect::<FxHashSet<_>>().len();

    if is_closed {
        let zero_area: FxHashSet<FaceId> = zero_area.into_iter().collect();
        let shells_of =
            |faces: &[FaceId]| faces.iter().map(|&face| shells.of_face[face]).collect::<FxHashSet<_>>();
        let has_area = |face| !zero_area.contains(&face);
        let wrong_winding =
            shells_of(&validator.wrong_winding_faces(&surface.points, &surface.triangles, has_area));
        let (crossing, faces) = (shells_of(pairs.as_flattened()), shells.faces());
        for shell in ShellId::range(0..shells.count).filter(|shell| wrong_winding.contains(shell)) {
            // The winding number varies along a shell that crosses something, so its volume decides instead.
            let volume = || signed_volume(faces.of(shell).iter().map(|&face| surface.corners(face))).0;
            if !crossing.contains(&shell) || volume() == Sign::Negative {
                defects.inside_out_shells += 1;
                mark(&mut faces.of(shell).iter().copied());
            }
        }
    }
    (defects, is_faulty)
}

/// Whether an edge has two faces, and the solid is convex or flat there.
pub fn is_convex_edge(surface: &Surface, edge: &[HalfEdge]) -> bool {
    let [ours, theirs] = edge else { return false };
    let [a, b, c] = surface.corners(ours.face);
    let [.., apex] = starting_at(surface.triangles[theirs.face], theirs.directed()[0]);
    orient3d(a, b, c, surface.points[apex]) != Sign::Positive
}

/// By Euler's formula, which needs a manifold.
fn genus(mut surface: Surface) -> usize {
    surface.retain(|_, triangle| has_three_corners(triangle));
    let stars = classify_stars(&surface.points, &surface.triangles);
    non_manifold::duplicate_vertices(
        &mut surface,
        &stars.iter().map(|&star| star != StarKind::Embedded).collect::<Vec<_>>(),
    );
    surface.compact();
    let faces = surface.triangles.len();
    let shells = Shells::of(&EdgeTable::of(&surface.triangles, surface.points.len()), faces).count;
    (2 * shells + faces / 2).saturating_sub(surface.points.len()) / 2
}
