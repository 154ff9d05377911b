//! Convex polyhedra with exact corners, and cutting them in two.

use std::rc::Rc;

use rug::Rational;

use crate::bvh::Bounds;
use crate::exact::{Sign, cone_volume};
use crate::ops::polygon::{Corner, CuttingPlane, ExactVertex, Half, Polygon};

/// The space on one side of a numbered plane.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct HalfSpace {
    pub plane: usize,
    /// The side that is left out.
    pub outward: Sign,
}

/// A convex polyhedron with volume. Its faces run counter-clockwise, seen from outside.
#[derive(Clone, Default)]
pub struct Cell {
    pub faces: Vec<(HalfSpace, Polygon)>,
}

impl Cell {
    /// A box that holds `bounds` strictly. Its planes are added to the `cutters`.
    pub fn around(bounds: &Bounds, cutters: &mut Vec<CuttingPlane>) -> Self {
        const SIDES: [[usize; 4]; 6] =
            [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];
        let Bounds { low, high } = bounds.grown(bounds.size());
        let corner = |index: usize| [0, 1, 2].map(|axis| [low, high][index >> axis & 1][axis]);
        let face = |side: [usize; 4]| {
            let polygon = Polygon::on_grid(&side.map(corner));
            cutters.push(CuttingPlane::new(polygon.plane));
            (HalfSpace { plane: cutters.len() - 1, outward: Sign::Positive }, polygon)
        };
        Self { faces: SIDES.map(face).into() }
    }

    /// Each vertex, once for every face at it.
    pub fn vertices(&self) -> impl Iterator<Item = &Rc<ExactVertex>> + Clone {
        self.faces.iter().flat_map(|(_, polygon)| polygon.corners.iter().map(|corner| &corner.vertex))
    }

    /// A point strictly inside the cell.
    pub fn inner_point(&self, cutters: &[CuttingPlane]) -> ExactVertex {
        let (space, base) = &self.faces[0];
        let (foot, cutter) = (base.inner_point(), &cutters[space.plane]);
        let apex = self.vertices().find(|vertex| cutter.side(vertex) != Sign::Zero);
        ExactVertex::between(&foot, apex.map_or(&foot, |apex| apex))
    }

    pub fn volume(&self) -> Rational {
        let cones = |(_, polygon): &(_, Polygon)| {
            let corners: Vec<_> =
                polygon.corners.iter().map(|corner| corner.vertex.point.fractions()).collect();
            let cone =
                |edge: &[[Rational; 3]]| cone_volume([&corners[0], &edge[0], &edge[1]].map(Clone::clone));
            corners[1..].windows(2).map(cone).sum::<Rational>()
        };
        self.faces.iter().map(cones).sum()
    }

    /// The parts on the negative and on the positive side of a plane that none of its faces lies in.
    /// A side that it does not reach gets a cell without faces.
    pub fn split(self, plane: usize, cutters: &[CuttingPlane]) -> [Self; 2] {
        let (mut parts, mut rims) = ([Self::default(), Self::default()], [Vec::new(), Vec::new()]);
        for (space, polygon) in self.faces {
            for (side, half) in polygon.split(&cutters[plane]).into_iter().enumerate() {
                let Some(Half { polygon, cut_edge }) = half else { continue };
                if let Some([from, to]) = cut_edge.map(|cut_edge| polygon.edge(cut_edge)) {
                    rims[side].push((
                        Corner { vertex: to.clone(), edge_plane: polygon.plane, reflex: false },
                        from.clone(),
                    ));
                }
                parts[side].faces.push((space, polygon));
            }
        }
        if parts.iter().all(|part| !part.faces.is_empty()) {
            for ((part, rim), outward) in parts.iter_mut().zip(rims).zip([Sign::Positive, Sign::Negative]) {
                let cap = Polygon { plane: cutters[plane].plane, corners: chained(rim) };
                part.faces.push((HalfSpace { plane, outward }, cap));
            }
        }
        parts
    }
}

/// Puts the edges of one loop, each with the vertex that it leads to, in order.
fn chained(mut edges: Vec<(Corner, Rc<ExactVertex>)>) -> Vec<Corner> {
    for done in 1..edges.len() {
        let end = &edges[done - 1].1;
        let next = edges[done..].iter().position(|(corner, _)| corner.vertex.coincides_with(end));
        edges.swap(done, done + next.unwrap_or(0));
    }
    edges.into_iter().map(|(corner, _)| corner).collect()
}
