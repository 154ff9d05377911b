use std::array::from_fn;

use fastrand::Rng;

use super::*;
use crate::engine::test_solids::{TETRAHEDRON, cube, cuboid, solid};
use crate::exact::vector::{length, lerp};
use crate::exact::{Arithmetic, orient3d, power_of_two, with_arithmetic};
use crate::mesh::id::{Id, VertexId};
use crate::mesh::surface::{Surface, typed_triangles};
use crate::validate::BvhSurface;

const OTHER: OperandId = OperandId(1);

/// Starts on a face in the bottom of the first operand.
fn start_on_bottom(arrangement: &mut FaceArrangement) -> Piece {
    let own = &arrangement.operands.0[0];
    let is_bottom = |&face: &_| own.surface.corners(face).iter().all(|corner| corner[2] == own.bounds.low[2]);
    arrangement
        .start(OperandFace { operand: OperandId(0), face: own.surface.faces().find(is_bottom).unwrap() })
}

#[test]
fn bounds_and_rays_tell_all_four_ways_that_a_piece_can_lie() {
    for (bottom, sides) in
        [(-50.0, Sides::OUTSIDE), (0.0, Sides::ON_SAME), (50.0, Sides::INSIDE), (100.0, Sides::ON_OPPOSITE)]
    {
        let solids = [cuboid([40.0, 40.0, bottom], [60.0, 60.0, bottom + 10.0]), cube(0.0, 100.0)].map(solid);
        let (classifier, mut arrangement) =
            (Classifier::new(Operands(&solids)), FaceArrangement::new(Operands(&solids)));
        let (piece, corners) = (start_on_bottom(&mut arrangement), arrangement.corners);
        assert_eq!(sides_by_ray(&arrangement, &ray_origin(&arrangement, &piece), OTHER), sides);
        assert_eq!(classifier.classify_piece(&arrangement, &piece, OTHER, None, &mut None), sides);
        let early = if sides.agree() { EarlyClass::Clear(sides) } else { EarlyClass::Touching(sides) };
        assert_eq!(classifier.classify_by_bounds(&mut arrangement, &piece, &corners, 0.0, OTHER), early);
        if sides.agree() {
            assert_eq!(VertexCache::default().classify(&arrangement, &piece, OTHER), Some(sides));
        }
    }
}

/// The classifier is given the bounds of a far larger cube, so everything that they claim is wrong.
#[test]
fn gmp_arithmetic_takes_no_answer_from_the_bounds() {
    let cases = [([200.0, 200.0, 50.0], Some(Sides::OUTSIDE)), ([90.0, 90.0, 50.0], None)];
    for (low, sides) in cases {
        let solids = [cuboid(low, add(low, [30.0; 3])), cube(0.0, 100.0), cube(-999.0, 999.0)].map(solid);
        with_arithmetic(Arithmetic::Gmp, || {
            let (mut classifier, mut arrangement) =
                (Classifier::new(Operands(&solids)), FaceArrangement::new(Operands(&solids)));
            classifier.bounds.swap(1, 2);
            let (piece, corners) = (start_on_bottom(&mut arrangement), arrangement.corners);
            assert_eq!(classifier.classify_box(&solids[0].bounds, || low, OTHER), sides);
            let early = classifier.classify_by_bounds(&mut arrangement, &piece, &corners, 0.0, OTHER);
            assert_eq!(early, sides.map_or(EarlyClass::Unknown, EarlyClass::Clear));
            assert!(sides.is_none_or(|sides| classifier.classify_piece(
                &arrangement,
                &piece,
                OTHER,
                None,
                &mut None
            ) == sides));
        });
    }
}

fn corners_of_box(bounds: &Bounds) -> [Vector; 8] {
    from_fn(|tip| from_fn(|axis| [bounds.low, bounds.high][tip >> axis & 1][axis]))
}

#[test]
fn the_position_by_convex_bounds_holds_for_every_corner_of_a_figure() {
    let (mut rng, mut seen) = (Rng::with_seed(7), [0; 3]);
    for _ in 0..1500 {
        let (size, offset) = (power_of_two(rng.i32(4..40)), [0.0, 3e12][rng.usize(..2)]);
        let corners: [Vector; 4] = from_fn(|_| from_fn(|_| (size * rng.f64() + offset).round()));
        if orient3d(corners[0], corners[1], corners[2], corners[3]) != Sign::Positive {
            continue;
        }
        let solid = BvhSurface::new(Surface::new(corners.to_vec(), typed_triangles(TETRAHEDRON.into())));
        let Some(convex) = ConvexBounds::of(&solid.surface, &solid.bvh) else { continue };
        for _ in 0..20 {
            // Around a point of a face, at distances on both sides of what `f32` can tell.
            let [a, b, c] = solid.surface.corners(FaceId(rng.u32(..4)));
            let (middle, spread) =
                (lerp(lerp(a, b, rng.f64()), c, rng.f64()), size * power_of_two(-rng.i32(2..28)));
            let centre = add(middle, from_fn(|_| 4.0 * spread * (rng.f64() - 0.5)));
            let margin = spread * rng.f64();
            let bounds = Bounds::at(centre).grown(margin);
            let tips = corners_of_box(&bounds);
            let are_all = |face: usize, side: Sign| {
                let [a, b, c] = solid.surface.corners(FaceId::new(face));
                tips.iter().all(|&tip| orient3d(a, b, c, tip) == side)
            };
            let rounding = f64::EPSILON * bounds.max_norm();
            for side in [
                convex.position_of(&[centre], margin + rounding),
                convex.position_of(&tips, 0.0),
                convex.position_of_box(&bounds),
            ] {
                let (kind, holds) = match side {
                    Position::Outside => (0, (0..4).any(|face| are_all(face, Sign::Positive))),
                    Position::Inside => (1, (0..4).all(|face| are_all(face, Sign::Negative))),
                    Position::Near(planes) => {
                        let is_named = |face| convex.faces(planes).any(|(named, _)| named.index() == face);
                        (2, (0..4).all(|face| is_named(face) || are_all(face, Sign::Negative)))
                    }
                    Position::Unknown => continue,
                };
                assert!(holds, "{side:?} for {bounds:?} and {corners:?}");
                seen[kind] += 1;
            }
        }
    }
    assert!(seen.iter().all(|&count| count > 1000), "{seen:?}");
}

#[test]
fn the_position_by_sphere_bounds_holds_for_every_corner_of_a_figure() {
    let (mut rng, mut seen) = (Rng::with_seed(8), [0; 2]);
    for _ in 0..300 {
        // An octahedron with each face split in four, and its new corners drawn out to the sphere.
        let (size, offset) = (power_of_two(rng.i32(10..150)), [0.0, 1e9][rng.usize(..2)]);
        let place = |point: Vector| point.map(|x| (size * (x / length(point) + offset)).round());
        let mut corners = Vec::new();
        for octant in 0..8u32 {
            let tip = |axis: usize| {
                from_fn(|own| f64::from(own == axis) * [1.0, -1.0][octant as usize >> axis & 1])
            };
            let [a, b, c] = if octant.count_ones() % 2 == 0 { [0, 1, 2] } else { [0, 2, 1] }.map(tip);
            let (ab, bc, ca) = (add(a, b), add(b, c), add(c, a));
            corners.extend([a, ab, ca, b, bc, ab, c, ca, bc, ab, bc, ca].map(place));
        }
        let surface =
            Surface::new(corners, (0..32).map(|face| from_fn(|i| VertexId::new(3 * face + i))).collect());
        let solid = BvhSurface::new(surface);
        let spheres = SphereBounds::of(&solid.surface, &solid.bounds).unwrap();
        for _ in 0..40 {
            // The spheres touch the surface at the centroids of faces and at vertices.
            let [a, b, c] = solid.surface.corners(FaceId(rng.u32(..32)));
            let near = if rng.bool() { a } else { scale(add(add(a, b), c), 1.0 / 3.0) };
            let spread = size * power_of_two(-rng.i32(2..50));
            let centre = add(near, from_fn(|_| 16.0 * spread * (rng.f64() - 0.5)));
            let bounds = Bounds::at(centre).grown(spread);
            let tips = corners_of_box(&bounds);
            for side in [
                spheres.position_of(&[centre], spread),
                spheres.position_of(&tips, 0.0),
                spheres.position_of_box(&bounds),
            ] {
                let Some(sides) = side.sides() else { continue };
                assert!(
                    tips.iter().all(|&tip| Sides::of_winding(solid.winding_at(tip)) == sides),
                    "{side:?} for {bounds:?}"
                );
                seen[usize::from(sides == Sides::INSIDE)] += 1;
            }
        }
    }
    assert!(seen.iter().all(|&count| count > 300), "{seen:?}");
}
