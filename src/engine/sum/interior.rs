//! Decides exactly whether a point just in front of a face lies within the sum.
//!
//! The sum is the union of some translated copies of the solids, and of *sweeps*, which are small convex polyhedra:
//!
//! - If one solid is convex, let it grow from a point within it. Each term of the convolution then sweeps a prism or a
//!   tetrahedron, and those cover all that is added to the other solid.
//! - Otherwise x is in the sum of A and B if A overlaps x - B. Then an edge of one meets a face of the other, and x
//!   lies in the prism that is their sum. Or else a whole shell of one lies within the other, and x lies in a copy.

use super::Operand;
use super::convolution::Term;
use crate::bvh::{Bounds, IndirectBvh, Query};
use crate::exact::vector::{Vector, add, max_norm, normal, sub};
use crate::exact::{FilteredPlane, IntervalPoint, Sign, orient3d};
use crate::mesh::id::{FaceId, Id};
use crate::mesh::surface::{Surface, edges};
use crate::validate::BvhSurface;
use crate::validate::winding::RayOrigin;

pub struct Interior<'a> {
    operands: [&'a Operand; 2],
    /// For each operand, its copies as one surface, and the greatest winding number that is outside them all.
    copies: Vec<(BvhSurface, i32)>,
    /// `None` if both operands are concave.
    swept: Option<SweptTerms<'a>>,
}

struct SweptTerms<'a> {
    terms: &'a [Term],
    surfaces: [&'a Surface; 2],
    /// The operand that is not taken as the convex one.
    base: usize,
    /// The point from which the convex one grows.
    centre: Vector,
    index: IndirectBvh,
}

impl<'a> Interior<'a> {
    /// `convex` names a convex operand, if there is one, and a grid point strictly within it.
    pub fn new(operands: [&'a Operand; 2], terms: &'a [Term], convex: Option<(usize, Vector)>) -> Self {
        let copies_of = |operand: usize, shifts: &[Vector]| {
            let Operand { solid, is_unbounded } = operands[operand];
            let mut copies = Surface::default();
            for &shift in shifts {
                let first = copies.points.len();
                copies.append(&solid.surface);
                copies.points[first..].iter_mut().for_each(|point| *point = add(*point, shift));
            }
            (BvhSurface::new(copies), if *is_unbounded { -(shifts.len() as i32) } else { 0 })
        };
        let Some((convex, centre)) = convex else {
            let copies =
                [0, 1].map(|operand| copies_of(operand, &operands[1 - operand].point_of_each_shell()));
            return Self { operands, copies: copies.into(), swept: None };
        };
        let (base, surfaces) = (1 - convex, operands.map(|operand| &operand.solid.surface));
        let bounds_of = |term: usize| Sweep::of_term(&terms[term], surfaces, base, centre).bounds();
        let (copies, index) =
            rayon::join(|| copies_of(base, &[centre]), || IndirectBvh::of_boxes(terms.len(), bounds_of));
        Self {
            operands,
            copies: vec![copies],
            swept: Some(SweptTerms { terms, surfaces, base, centre, index }),
        }
    }

    pub fn holds_front_of(&self, origin: &RayOrigin) -> bool {
        let in_copy = |(copies, outside): &(BvhSurface, i32)| copies.winding(origin).front > *outside;
        self.swept.as_ref().map_or_else(
            || self.surfaces_meet(origin),
            |swept| swept.any_at(origin.interval(), |sweep| sweep.holds_front_of(origin)),
        ) || self.copies.iter().any(in_copy)
    }

    /// True only if all the points lie strictly within one sweep of a term.
    pub fn has_sweep_around<'p>(&self, points: impl Iterator<Item = &'p IntervalPoint> + Clone) -> bool {
        let (Some(swept), Some(first)) = (&self.swept, points.clone().next()) else { return false };
        let may_exclude_some = |side: [Vector; 3]| {
            let plane = FilteredPlane::of_triangle(side);
            points.clone().any(|point| !plane.evaluate(point).is_surely(-1.0))
        };
        swept.any_at(first, |sweep| !sweep.any_side(may_exclude_some))
    }

    fn surfaces_meet(&self, origin: &RayOrigin) -> bool {
        let [mut small, mut large] = self.operands.map(|operand| &operand.solid);
        if small.roles.len() > large.roles.len() {
            std::mem::swap(&mut small, &mut large);
        }
        // Two steps cover the roundings of the differences, which are under 2⁵³.
        let (point, margin) = (origin.interval().centre, max_norm(origin.interval().error) + 2.0);
        let mirrored =
            |Bounds { low, high }| Bounds { low: sub(point, high), high: sub(point, low) }.grown(margin);
        let meets_large = |face: usize| {
            let ours = small.surface.corners(FaceId::new(face));
            let moved = ours.map(|corner| sub(point, corner));
            let in_prism = |face: [Vector; 3], other: [Vector; 3]| {
                let mut prisms = edges(other).into_iter().filter_map(|edge| Sweep::of_face(face, edge));
                prisms.any(|prism| prism.holds_front_of(origin))
            };
            large.any_near(&Query::near(&moved, margin).with_slabs(normal(ours)), |other| {
                let theirs = large.surface.corners(other);
                may_reach(ours, theirs, origin)
                    && may_reach(theirs, ours, origin)
                    && (in_prism(ours, theirs) || in_prism(theirs, ours))
            })
        };
        let mut is_found = false;
        let is_near = |node: usize| large.bvh.overlaps_box(&mirrored(small.bvh.bounds(node)));
        small.bvh.search_wanted(&Query::within(mirrored(large.bounds)), is_near, &|_| false, |face| {
            is_found = meets_large(face);
            !is_found
        });
        is_found
    }
}

impl SweptTerms<'_> {
    /// Whether `test` is true of some sweep that may hold the point.
    #[inline(always)]
    fn any_at(&self, point: &IntervalPoint, test: impl Fn(Sweep) -> bool) -> bool {
        self.index.any(&Query::within(Bounds::around(point)), |term| {
            // Most points are in front of the term, so the rest of the sweep is seldom needed.
            let (term, [a, b, c, _]) = (&self.terms[term], self.terms[term].points(self.surfaces));
            !is_surely_beyond([a, b, c], point)
                && test(Sweep::of_term(term, self.surfaces, self.base, self.centre))
        })
    }
}

#[inline(always)]
fn is_surely_beyond(plane: [Vector; 3], point: &IntervalPoint) -> bool {
    FilteredPlane::of_triangle(plane).evaluate(point).is_surely(1.0)
}

/// False only if the sum of two faces misses the origin, by the plane of the first.
#[inline(always)]
fn may_reach([a, b, c]: [Vector; 3], shifts: [Vector; 3], origin: &RayOrigin) -> bool {
    let plane = FilteredPlane::of_triangle([a, b, c]);
    let height = |shift: Vector| FilteredPlane { anchor: add(a, shift), ..plane }.evaluate(origin.interval());
    let heights = [height(shifts[0]), height(shifts[1]), height(shifts[2])];
    let all_on = |side: f64| heights.iter().all(|height| height.is_surely(side));
    !all_on(1.0) && !all_on(-1.0)
}

/// The convex hull of a top face and of a base behind it. Each corner of the top has one of the base, which may be a
/// triangle, a segment or a point. A triangle repeats its first corner at the end.
struct Sweep {
    top: [Vector; 4],
    base: [Vector; 4],
}

impl Sweep {
    #[inline(always)]
    fn of_term(term: &Term, surfaces: [&Surface; 2], base: usize, centre: Vector) -> Self {
        Self {
            top: term.points(surfaces),
            base: term.map(|pair| add(surfaces[base].points[pair[base]], centre)),
        }
    }

    /// The sum of a face and an edge, unless it is flat.
    fn of_face([a, b, c]: [Vector; 3], [from, to]: [Vector; 2]) -> Option<Self> {
        let at = |shift: Vector| [a, b, c, a].map(|corner| add(corner, shift));
        match orient3d(a, b, c, add(a, sub(to, from))) {
            Sign::Zero => None,
            Sign::Positive => Some(Self { top: at(to), base: at(from) }),
            Sign::Negative => Some(Self { top: at(from), base: at(to) }),
        }
    }

    #[inline(always)]
    fn bounds(&self) -> Bounds {
        Bounds::of(self.top).union(&Bounds::of(self.base))
    }

    /// The boundary of the sweep counts as within it, so a point between two sweeps is in both.
    #[inline(always)]
    fn holds_front_of(&self, origin: &RayOrigin) -> bool {
        !self.any_side(|side| is_surely_beyond(side, origin.interval()))
            && !self.any_side(|side| origin.side_of_front(side) == Sign::Positive)
    }

    /// Tests the planes that bound the sweep, which face outward.
    #[inline(always)]
    fn any_side(&self, test: impl Fn([Vector; 3]) -> bool) -> bool {
        let Self { top: [a, b, c, d], base: [p, q, r, s] } = *self;
        test([a, b, c])
            || test([b, a, p])
            || test([c, b, q])
            || test([d, c, r])
            || if d == a { p != q && test([p, r, q]) } else { test([a, d, s]) }
    }
}
