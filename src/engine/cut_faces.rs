//! Gives the faces of a cutter that has no material the appearance of the body that they cut.
//!
//! A cut face takes the material, group and filament of the body's face nearest to its centroid. Each corner takes
//! the UVs and colour of its nearest point in that face's chart, which is the connected faces with no seam between
//! them. Corners from different charts would stretch the face over unrelated parts of an atlas.
//!
//! This is a heuristic. It decides no geometry, so a cut face that spans two materials gets only one.

use std::collections::HashMap;

use rayon::prelude::*;

use super::prepare::OperandId;
use super::select::{CsgTree, Operator};
use crate::bvh::IndirectBvh;
use crate::exact::vector::{Vector, centroid, distance_to_triangle, dot, lerp, nearest_weights, normal, sub};
use crate::mesh::Mesh;
use crate::mesh::attributes::{Attributes, interpolate};
use crate::mesh::disjoint_sets::DisjointSets;
use crate::mesh::id::{FaceId, Id};
use crate::mesh::lists::Lists;
use crate::mesh::surface::{Surface, corners_of};

/// Distances with a smaller ratio count as equal. Faces of touching bodies differ by about the inputs' rounding.
const TIE: f64 = 1.0 + 1e-4;

/// How far outside a chart UVs may lie. It is a tenth of a texel in a texture of 1,000 by 1,000.
const CHART_MARGIN: f64 = 1e-4;

/// Which attributes an operand has.
#[derive(Clone, Copy, Default)]
struct Has {
    /// Materials, colours or paint.
    appearance: bool,
    uvs: bool,
    groups: bool,
}

impl Has {
    fn of(mesh: &Mesh) -> Self {
        mesh.attributes.as_deref().map_or(Self::default(), |lists| Self {
            appearance: lists.face_materials.iter().any(Option::is_some)
                || !lists.colours.is_empty()
                || !lists.paint.is_empty(),
            uvs: !lists.uvs.is_empty(),
            groups: lists.face_groups.iter().any(Option::is_some),
        })
    }
}

/// Which operands cut, and which are cut.
pub struct CutFaces {
    tree: CsgTree,
    /// For each operand, how many faces it and the earlier ones have.
    ends: Vec<usize>,
    has: Vec<Has>,
    is_cutter: Vec<bool>,
    is_body: Vec<bool>,
}

/// A point of an input face, by its barycentric coordinates.
type Sample = (FaceId, Vector);

impl CutFaces {
    /// `keeps_first` says that the first operand is no cutter, whatever the tree. `None` if there is no cutter.
    pub fn of(tree: &CsgTree, operands: &[Mesh], keeps_first: bool) -> Option<Self> {
        let has: Vec<Has> = operands.iter().map(Has::of).collect();
        let is_positive = tree.positive_operands();
        let gives = |operand: usize| {
            let Has { appearance, uvs, groups } = has[operand];
            is_positive[operand] && (appearance || uvs || groups)
        };
        let mut is_cutter = tree.intersected_with(gives);
        for (operand, is_cutter) in is_cutter.iter_mut().enumerate() {
            *is_cutter &= !(has[operand].appearance || keeps_first && operand == 0);
        }
        // A body without attributes counts too, so that a cut through it takes nothing from its neighbour.
        let is_body = |operand: usize| gives(operand) || is_positive[operand] && !is_cutter[operand];
        let is_body = (0..operands.len()).map(is_body).collect();
        let ends = operands.iter().scan(0, |end, mesh| {
            *end += mesh.triangles.len();
            Some(*end)
        });
        is_cutter.contains(&true).then(|| Self {
            tree: tree.clone(),
            ends: ends.collect(),
            has,
            is_cutter,
            is_body,
        })
    }

    fn operand(&self, face: FaceId) -> usize {
        self.ends.partition_point(|&end| end <= face.index())
    }

    /// Changes the attributes of the cut faces of a result. `inputs` and `given` are those of all operands.
    pub fn apply(&self, inputs: &Mesh, given: &Attributes, result: &Surface, attributes: &mut Attributes) {
        let cutter = |face: FaceId| self.operand(result.sources[face].face());
        let cut: Vec<FaceId> = result.faces().filter(|&face| self.is_cutter[cutter(face)]).collect();
        if cut.is_empty() {
            return;
        }
        let all = FaceId::range(0..inputs.triangles.len());
        let bodies = Faces::new(inputs, all.filter(|&face| self.is_body[self.operand(face)]).collect());
        let nearest_in_body = |&face: &FaceId| {
            let own = cutter(face);
            let is_cut = |other: FaceId| {
                let pair = [own, self.operand(other)].map(OperandId::new);
                self.tree.common_ancestor(pair).0 == Operator::Intersection
            };
            Some((face, bodies.nearest(centroid(result.corners(face)), is_cut)?))
        };
        let mut pairs: Vec<(FaceId, FaceId)> = cut.par_iter().filter_map(nearest_in_body).collect();

        let (chart_of, members) = charts(inputs, given, &bodies.faces);
        pairs.sort_by_key(|&(_, donor)| chart_of[donor]);
        for pairs in pairs.chunk_by(|a, b| chart_of[a.1] == chart_of[b.1]) {
            let chart = Chart::new(inputs, given, members.of(chart_of[pairs[0].1]).to_vec());
            let samples: Vec<_> =
                pairs.par_iter().map(|&(face, donor)| chart.samples(result.corners(face), donor)).collect();
            for (&(face, donor), samples) in pairs.iter().zip(samples) {
                copy(given, donor, samples, self.has[cutter(face)], attributes, face);
            }
        }
    }
}

/// Gives `face` the attributes of `donor`. The cutter's `own` UVs and group stay, unless they go with a material.
fn copy(
    given: &Attributes,
    donor: FaceId,
    samples: [Sample; 3],
    own: Has,
    to: &mut Attributes,
    face: FaceId,
) {
    let material = given.face_materials.get(donor.index()).copied().flatten();
    if material.is_some() {
        to.face_materials[face] = material;
    }
    if material.is_some() || !own.uvs {
        for (uvs, given) in to.uv_sets_mut().zip(given.uv_sets()) {
            uvs[face] = samples.map(|(source, weights)| interpolate(&given[source], weights));
        }
        to.tangents.get_mut(face.index()).into_iter().for_each(|tangents| *tangents = Default::default());
    }
    if let Some(&group) = given.face_groups.get(donor.index()).filter(|_| material.is_some() || !own.groups) {
        to.face_groups[face] = group;
    }
    if !given.colours.is_empty() {
        to.colours[face] = samples.map(|(source, weights)| given.colour_at(source.index(), weights));
    }
    if let Some(paint) = given.paint.get(donor.index()) {
        to.paint[face] = paint.filament_alone();
    }
}

/// The chart of each input face, and the faces of each chart. Two `faces` are joined where they have a vertex, its
/// UVs and their material in common.
fn charts(inputs: &Mesh, given: &Attributes, faces: &[FaceId]) -> (Vec<u32>, Lists<u32, FaceId>) {
    let (mut sets, mut first_faces) = (DisjointSets::new(inputs.triangles.len()), HashMap::new());
    for &face in faces {
        for (corner, vertex) in inputs.triangles[face].into_iter().enumerate() {
            // A collision of this hash only joins two charts.
            let uvs = given.uv_sets().flat_map(|uvs| uvs[face][corner]);
            let hash = uvs.fold(0_u64, |hash, x| {
                (hash.rotate_left(29) ^ (x + 0.0).to_bits()).wrapping_mul(0x9E37_79B9)
            });
            let key = (vertex, hash, given.face_materials.get(face.index()));
            sets.join(face, *first_faces.entry(key).or_insert(face));
        }
    }
    let (labels, count) = sets.labels::<u32>();
    let members = Lists::new(count, faces.iter().map(|&face| (labels[face], face)));
    (labels, members)
}

/// Some input faces, indexed for nearest-point queries.
struct Faces<'a> {
    inputs: &'a Mesh,
    faces: Vec<FaceId>,
    index: IndirectBvh,
}

impl<'a> Faces<'a> {
    fn new(inputs: &'a Mesh, faces: Vec<FaceId>) -> Self {
        let corners = |item: usize| corners_of(&inputs.points, inputs.triangles[faces[item]]);
        Self { inputs, index: IndirectBvh::of_triangles(faces.len(), corners), faces }
    }

    fn corners(&self, face: FaceId) -> [Vector; 3] {
        corners_of(&self.inputs.points, self.inputs.triangles[face])
    }

    /// The nearest face that `is_wanted`. Where two bodies touch, it is the face that the point lies behind.
    fn nearest(&self, point: Vector, is_wanted: impl Fn(FaceId) -> bool) -> Option<FaceId> {
        let (mut least, mut nearest) = (f64::INFINITY, None);
        self.index.search_outward(point, |item| {
            let (face, corners) = (self.faces[item], self.corners(self.faces[item]));
            let is_in_front = dot(normal(corners), sub(point, corners[0])) > 0.0;
            let distance = distance_to_triangle(corners, point) * if is_in_front { TIE } else { 1.0 };
            if distance < least && is_wanted(face) {
                (least, nearest) = (distance, Some(face));
            }
            least
        });
        nearest
    }
}

struct Chart<'a> {
    surface: Faces<'a>,
    /// Each set of UVs, and an index of the chart's triangles in it.
    layouts: Vec<(&'a [[[f64; 2]; 3]], IndirectBvh)>,
}

fn in_plane(uvs: [[f64; 2]; 3]) -> [Vector; 3] {
    uvs.map(|[u, v]| [u, v, 0.0])
}

impl<'a> Chart<'a> {
    fn new(inputs: &'a Mesh, given: &'a Attributes, faces: Vec<FaceId>) -> Self {
        let layout = |uvs: &'a Vec<_>| {
            (&uvs[..], IndirectBvh::of_triangles(faces.len(), |item| in_plane(uvs[faces[item]])))
        };
        Self { layouts: given.uv_sets().map(layout).collect(), surface: Faces::new(inputs, faces) }
    }

    /// The points of the chart that a cut face takes its values from. If the UVs between those would leave the
    /// chart, they are the nearest points of `donor` alone.
    fn samples(&self, corners: [Vector; 3], donor: FaceId) -> [Sample; 3] {
        let on = |face: FaceId, point: Vector| (face, nearest_weights(self.surface.corners(face), point));
        let nearest = corners.map(|point| on(self.surface.nearest(point, |_| true).unwrap_or(donor), point));
        if self.holds(nearest) { nearest } else { corners.map(|point| on(donor, point)) }
    }

    /// Whether the UVs at the centroid and along the sides of a triangle of `samples` lie in the chart.
    fn holds(&self, samples: [Sample; 3]) -> bool {
        self.layouts.iter().all(|(uvs, index)| {
            let corners @ [a, b, c] =
                in_plane(samples.map(|(face, weights)| interpolate(&uvs[face], weights)));
            let sides =
                [0.25, 0.5, 0.75].map(|share| [lerp(a, b, share), lerp(b, c, share), lerp(c, a, share)]);
            sides.into_iter().flatten().chain([centroid(corners)]).all(|point| {
                let mut is_inside = false;
                index.search_outward(point, |item| {
                    is_inside |=
                        distance_to_triangle(in_plane(uvs[self.surface.faces[item]]), point) <= CHART_MARGIN;
                    if is_inside { -1.0 } else { CHART_MARGIN }
                });
                is_inside
            })
        })
    }
}
