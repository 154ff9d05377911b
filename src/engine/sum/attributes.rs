//! Gives each point of the convolution the attributes of the point of the first solid that it is the sum of.

use super::Operand;
use super::convolution::Term;
use crate::exact::GridStep;
use crate::exact::vector::{distance, dot};
use crate::mesh::Mesh;
use crate::mesh::id::{FaceId, Id, VertexId};
use crate::mesh::surface::{Surface, corners_of};

/// The cosine of the largest angle by which a normal from an edge or a vertex may differ from that of its new face.
/// Beyond it the edge was sharp, and its normals do not fit the faces that round it.
const FITTING_NORMAL: f64 = 0.9;

/// A mesh with the triangles of `convolution`, which are the fans of the `terms`. It is empty if there are no attributes.
///
/// `given` is the mesh that the faces of the `first` operand come from. The triangles face as those of the result will.
pub fn of_terms(
    terms: &[Term],
    convolution: &Surface,
    first: &Operand,
    given: &Mesh,
    step: GridStep,
) -> Mesh {
    let (solid, is_reversed) = (&first.solid.surface, first.is_unbounded);
    let Some(lists) = given.attributes.as_deref() else { return Mesh::default() };
    let order = |last: usize| if is_reversed { [0, last, last - 1] } else { [0, last - 1, last] };
    let fan = |term: &Term| {
        let (term, source) = (*term, solid.sources[term.source].face().index());
        (2..term.corners().len())
            .map(move |last| (source, order(last).map(|corner| term.corners()[corner][0])))
    };
    let (sources, vertices): (Vec<usize>, Vec<[VertexId; 3]>) = terms.iter().flat_map(fan).unzip();
    let mut shape = convolution.clone();
    shape.points.iter_mut().for_each(|point| *point = step.point_to_units(*point));
    if is_reversed {
        shape.reverse();
    }
    let mut mesh = shape.into_mesh();
    let Some(mut attributes) = given.select_faces(&sources).attributes else { return mesh };
    for (face, (&source, vertices)) in sources.iter().zip(vertices).enumerate() {
        let corners = corners_of(&given.points, given.triangles[FaceId::new(source)]);
        let nearest_corner = |vertex: VertexId| {
            let distances = corners.map(|corner| distance(corner, step.point_to_units(solid.points[vertex])));
            (0..3).min_by(|&a, &b| distances[a].total_cmp(&distances[b])).unwrap_or_default()
        };
        let from = vertices.map(nearest_corner);
        if from == [0, 1, 2] {
            continue;
        }
        attributes.permute_corners(face, from);
        attributes.paint.get_mut(face).into_iter().for_each(|paint| *paint = paint.coarsened());
        let own = mesh.face_normal(face);
        for normal in attributes.normals.get_mut(face).into_iter().flatten() {
            if dot(*normal, own) < FITTING_NORMAL {
                *normal = own;
            }
        }
    }
    (attributes.materials, attributes.groups) = (lists.materials.clone(), lists.groups.clone());
    mesh.attributes = Some(attributes);
    mesh
}
