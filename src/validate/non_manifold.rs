//! Makes a closed surface manifold by its indices: each fan of faces at a vertex gets its own copy of it.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::exact::vector::project;
use crate::exact::{AxisProjection, Sign, orient2d, orient3d};
use crate::mesh::edges::{EdgeTable, HalfEdge};
use crate::mesh::id::{Id, VertexId, define_id};
use crate::mesh::surface::{Surface, edges};

define_id! {
    /// `3t + i` is corner `i` of triangle `t`, and the half-edge that starts there.
    CornerId
}

impl CornerId {
    fn previous(self) -> Self {
        Self(self.0 - self.0 % 3 + (self.0 + 2) % 3)
    }
}

/// For each half-edge, the one that runs the other way and is to share its edge.
#[derive(Default)]
struct Twins(FxHashMap<CornerId, CornerId>);

impl Twins {
    fn pair(&mut self, [a, b]: [CornerId; 2]) {
        self.0.extend([(a, b), (b, a)]);
    }

    /// The corners of the fan that `first` belongs to.
    fn fan(&self, first: CornerId) -> impl Iterator<Item = CornerId> {
        let next =
            move |corner: &CornerId| self.0.get(&corner.previous()).copied().filter(|&next| next != first);
        std::iter::successors(Some(first), next)
    }
}

/// Appends a copy of a vertex for each fan at it but the first. Returns the original of each copy.
///
/// The surface must be closed, and each vertex that is not `not_proven_embedded` must have a single fan.
pub fn duplicate_vertices(surface: &mut Surface, not_proven_embedded: &[bool]) -> Vec<VertexId> {
    let all = surface.triangles.iter().flat_map(|&triangle| edges(triangle)).enumerate();
    let half_edges: Vec<HalfEdge<CornerId>> = all
        .filter(|&(_, [a, b])| not_proven_embedded[a] || not_proven_embedded[b])
        .map(|(corner, ends)| HalfEdge::new(ends, CornerId::new(corner)))
        .collect();
    let twins = find_twins(surface, &EdgeTable::group(half_edges.iter().copied(), not_proven_embedded.len()));

    let (mut visited, mut used, mut originals) = (FxHashSet::default(), FxHashSet::default(), Vec::new());
    for half in &half_edges {
        let [vertex, _] = half.directed();
        if !not_proven_embedded[vertex] || visited.contains(&half.face) {
            continue;
        }
        let mut own = vertex;
        if !used.insert(vertex) {
            own = VertexId::new(surface.points.len());
            surface.points.push(surface.points[vertex]);
            originals.push(vertex);
        }
        for corner in twins.fan(half.face) {
            visited.insert(corner);
            surface.triangles.as_flattened_mut()[corner] = own;
        }
    }
    originals
}

fn find_twins(surface: &Surface, edges: &EdgeTable<CornerId>) -> Twins {
    let (mut twins, mut non_manifold_edges) = (Twins::default(), Vec::new());
    for edge in edges.iter() {
        let pairs = if let [a, b] = edge { vec![[a.face, b.face]] } else { pair_around_solid(surface, edge) };
        pairs.iter().for_each(|&pair| twins.pair(pair));
        non_manifold_edges.extend((pairs.len() > 1).then_some(pairs));
    }
    // Two pairs that lie in one fan at both ends of the edge would still share both vertices. Exchanging
    // their partners pairs the faces around the empty wedges instead, which splits both fans.
    for mut pairs in non_manifold_edges {
        for (i, j) in (1..pairs.len()).flat_map(|j| (0..j).map(move |i| (i, j))) {
            if (0..2).all(|end| twins.fan(pairs[i][end]).any(|corner| corner == pairs[j][end])) {
                (pairs[i][1], pairs[j][1]) = (pairs[j][1], pairs[i][1]);
                twins.pair(pairs[i]);
                twins.pair(pairs[j]);
            }
        }
    }
    twins
}

/// Sorts the faces radially about an edge, and pairs the two that bound each wedge of solid. The descending
/// half-edge of a pair comes first.
fn pair_around_solid(surface: &Surface, edge: &[HalfEdge<CornerId>]) -> Vec<[CornerId; 2]> {
    let [a, b] = edge[0].ends.map(|end| surface.points[end]);
    let apex =
        |half: &HalfEdge<CornerId>| surface.points[surface.triangles.as_flattened()[half.face.previous()]];
    let start = apex(&edge[0]);
    let AxisProjection { axis, orientation } = AxisProjection::of([a, b, start]);
    // The angle from the first face is 0, under a half turn, a half turn, or more.
    let sector = |half: &HalfEdge<CornerId>| match orient3d(a, b, start, apex(half)) {
        Sign::Zero
            if orient2d(project(a, axis), project(b, axis), project(apex(half), axis)) == orientation =>
        {
            0
        }
        Sign::Positive => 1,
        Sign::Zero => 2,
        Sign::Negative => 3,
    };
    let mut sorted: Vec<(u8, HalfEdge<CornerId>)> = edge.iter().map(|half| (sector(half), *half)).collect();
    sorted.sort_by(|p, q| {
        let within = || if p.0 % 2 == 1 { orient3d(a, b, apex(&q.1), apex(&p.1)) } else { Sign::Zero };
        p.0.cmp(&q.0).then_with(|| within().ordering())
    });
    // Counter-clockwise about the edge, the solid lies after a descending half-edge and before an ascending
    // one.
    let first_descending = sorted.iter().position(|(_, half)| !half.ascending).unwrap_or(0);
    sorted.rotate_left(first_descending);
    let those = |ascending: bool| {
        sorted.iter().filter(move |(_, half)| half.ascending == ascending).map(|(_, half)| half.face)
    };
    those(false).zip(those(true)).map(<[CornerId; 2]>::from).collect()
}
