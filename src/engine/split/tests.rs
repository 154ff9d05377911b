use fastrand::Rng;
use rug::Rational;

use super::implicit::FilteredPoint;
use super::*;
use crate::bvh::{Bounds, Query};
use crate::engine::prepare::{OperandId, Solid};
use crate::engine::test_solids::{TETRAHEDRON, cuboid, lattice_tetrahedron, solid};
use crate::exact::Sign;
use crate::exact::vector::other_axes;
use crate::mesh::Mesh;

/// The segments of operand 1 in a piece.
fn segments_in(arrangement: &mut FaceArrangement, piece: &mut Piece) -> FoundSegments {
    let (query, mut found) = (&Query::within(Bounds::EVERYTHING), FoundSegments::default());
    find_segments(
        arrangement,
        piece,
        &Search { operand: OperandId(1), query, relevant_side: None, search_radius: 0.0 },
        &mut found,
    );
    found
}

/// The exact area that directed edges enclose in the arrangement's projection. It is positive for the face
/// itself.
fn area(arrangement: &FaceArrangement, edges: impl Iterator<Item = [FilteredPoint; 2]>) -> Rational {
    let [u, v] = other_axes(arrangement.projection.axis);
    let term = |ends: [FilteredPoint; 2]| {
        let [a, b] = ends.map(|end| arrangement.operands.point(&end).fractions());
        Rational::from(&a[u] * &b[v]) - Rational::from(&a[v] * &b[u])
    };
    edges.map(term).sum::<Rational>() * arrangement.projection.orientation as i32 / 2
}

fn piece_area(arrangement: &FaceArrangement, piece: &Piece) -> Rational {
    area(
        arrangement,
        piece.with_previous().map(|(a, b)| [a, b].map(|corner| arrangement.points[corner.point])),
    )
}

/// The area of an outline, and the number of its edges.
fn finish(builder: &mut OutlineBuilder, arrangement: &FaceArrangement) -> (Rational, usize) {
    let mut outlines = Outlines::default();
    builder.finish(arrangement, false, &mut outlines);
    (
        area(arrangement, outlines.edges.iter().map(|edge| edge.ends.map(|end| outlines.points[end]))),
        outlines.edges.len(),
    )
}

#[test]
fn the_parts_tile_the_face_and_no_segment_passes_through_any() {
    let (mut rng, mut partitioned) = (Rng::with_seed(1), 0);
    for _ in 0..500 {
        let solids = [(); 2].map(|()| solid(lattice_tetrahedron(&mut rng)));
        let mut arrangement = FaceArrangement::new(Operands(&solids));
        for face in solids[0].surface.faces() {
            let mut piece = arrangement.start(OperandFace { operand: OperandId(0), face });
            let (mut segments, mut leaves) = (segments_in(&mut arrangement, &mut piece).segments, Vec::new());
            if segments.is_empty() {
                continue;
            }
            partition(&mut arrangement, &piece, &mut segments, &mut leaves);
            let areas: Vec<Rational> =
                leaves.iter().map(|leaf| piece_area(&arrangement, &leaf.piece)).collect();
            assert!(areas.iter().all(|area| *area > 0));
            assert_eq!(areas.iter().sum::<Rational>(), piece_area(&arrangement, &piece));
            assert!(
                leaves
                    .iter_mut()
                    .all(|leaf| segments_in(&mut arrangement, &mut leaf.piece).segments.is_empty())
            );
            partitioned += 1;
        }
    }
    assert!(partitioned > 500, "{partitioned}");
}

/// A tetrahedron whose base has an area of 800, and a bar that passes through that base.
fn pierced_base(low: [f64; 2], high: [f64; 2]) -> ([Solid; 2], OperandFace) {
    let corners = vec![[0.0; 3], [40.0, 0.0, 0.0], [0.0, 40.0, 0.0], [0.0, 0.0, 40.0]];
    let bar = cuboid([low[0], low[1], -1.0], [high[0], high[1], 2.0]);
    let solids = [solid(Mesh::new(corners, TETRAHEDRON.into()).unwrap()), solid(bar)];
    let is_base = |&face: &_| solids[0].surface.corners(face).iter().all(|corner| corner[2] == 0.0);
    let face = solids[0].surface.faces().find(is_base).unwrap();
    (solids, OperandFace { operand: OperandId(0), face })
}

#[test]
fn the_outline_of_the_parts_has_no_trace_of_the_cuts() {
    let (solids, base) = pierced_base([5.0, 5.0], [8.0, 11.0]);
    let (mut arrangement, mut builder) = (FaceArrangement::new(Operands(&solids)), OutlineBuilder::default());
    let (mut piece, mut leaves) = (arrangement.start(base), Vec::new());
    let mut segments = segments_in(&mut arrangement, &mut piece).segments;
    partition(&mut arrangement, &piece, &mut segments, &mut leaves);
    for leaf in leaves.iter().filter(|leaf| leaf.side_of_last_face == Some(Sign::Positive)) {
        builder.add_piece(&leaf.piece, Facing::Forward);
    }
    // The base has three edges, and each of the bar's eight side triangles gives one.
    assert_eq!(finish(&mut builder, &arrangement), (Rational::from(800 - 3 * 6), 3 + 8));
}

#[test]
fn chains_outline_both_sides_of_an_operand_without_cuts() {
    let (solids, base) = pierced_base([5.0, -5.0], [8.0, 11.0]);
    let (mut arrangement, mut builder) = (FaceArrangement::new(Operands(&solids)), OutlineBuilder::default());
    let (mut piece, mut clipper) = (arrangement.start(base), ChainClipper::default());
    let found = segments_in(&mut arrangement, &mut piece);
    assert!(
        found.in_general_position && clipper.find_crossings(&arrangement, &piece, &found.segments).is_ok()
    );
    assert_eq!(clipper.starts_inside(), Some(false));
    for (kept, expected) in [([Some(Facing::Forward), None], 800 - 33), ([None, Some(Facing::Reversed)], -33)]
    {
        clipper.add_outline(&piece, &found.segments, false, kept, &mut builder);
        assert_eq!(finish(&mut builder, &arrangement).0, expected);
    }
}
