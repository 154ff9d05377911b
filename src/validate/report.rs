//! What [`inspect`](super::inspect()) reports.

use std::fmt;

use crate::mesh::Mesh;

/// Facts about a mesh, judged exactly on its coordinates. Equal coordinates count as one vertex.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Inspection {
    /// All triangles, faulty ones included.
    pub triangles: usize,
    /// Distinct points that triangles use.
    pub vertices: usize,
    /// Sets of faces that are joined along edges.
    pub shells: usize,
    /// The signed volume. It means little unless the mesh is closed.
    pub volume: f64,
    /// The area of all triangles.
    pub area: f64,
    /// The low and the high corner; `None` for an empty mesh.
    pub bounds: Option<[[f64; 3]; 2]>,
    /// The number of handles, over all shells; `None` unless the mesh is closed.
    pub genus: Option<usize>,
    /// Whether it is one valid, convex solid.
    pub convex: bool,
    /// Whether it has no defect other than pinched edges.
    pub valid: bool,
    /// What is wrong with it.
    pub defects: Defects,
    /// The faces that have a defect other than a pinched edge.
    pub faulty: Mesh,
}

/// Counts of a mesh's defects. All but `pinched_edges` keep it from being a valid solid.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Defects {
    /// Edges that are not run equally often both ways, even with the flipped faces turned.
    pub open_edges: usize,
    /// Faces whose orientation disagrees with the greater part, by area, of their shell.
    pub flipped_faces: usize,
    /// Faces whose corners lie on one line.
    pub zero_area_faces: usize,
    /// Faces with the same corners as an earlier one.
    pub repeated_faces: usize,
    /// Pairs of faces that meet outside a shared corner or edge.
    pub crossing_pairs: usize,
    /// Non-manifold edges, which have more than two faces. A valid solid may have them.
    pub pinched_edges: usize,
    /// Shells that face the wrong way for where they lie: inward in the open, or outward within the solid.
    pub inside_out_shells: usize,
}

impl Defects {
    /// The defects that make a mesh invalid, each with its name.
    fn faults(&self) -> impl Iterator<Item = (usize, &'static str)> {
        [
            (self.open_edges, "open edge"),
            (self.flipped_faces, "flipped face"),
            (self.zero_area_faces, "zero-area face"),
            (self.repeated_faces, "repeated face"),
            (self.crossing_pairs, "crossing pair"),
            (self.inside_out_shells, "inside-out shell"),
        ]
        .into_iter()
        .filter(|&(count, _)| count > 0)
    }

    pub(crate) fn is_valid(&self) -> bool {
        self.faults().next().is_none()
    }
}

/// A count with its noun, as in "1 hole" and "5 holes".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Lists the defects that make a mesh invalid, as "3 open edges, 1 flipped face".
impl fmt::Display for Defects {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let list: Vec<_> = self.faults().map(|(count, noun)| counted(count, noun)).collect();
        formatter.write_str(&list.join(", "))
    }
}
