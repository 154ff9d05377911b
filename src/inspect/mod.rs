//! Exact facts about a mesh, on the coordinates that it has.

mod report;

pub use report::{Defects, Inspection};

use rustc_hash::FxHashSet;

use crate::Mesh;
use crate::exact::{Sign, orient3d};
use crate::mesh::edges::{Edges, Side};
use crate::mesh::sets::Lists;
use crate::mesh::surface::{Surface, Triangle, area, has_three_corners, starting_at, volume};
use crate::round::sheets;
use crate::solid::orientation::Sheets;
use crate::solid::shells;
use crate::solid::stars::{self, Star};
use crate::solid::survey::Survey;
use crate::spatial::Bounds;

impl Mesh {
    /// The signed volume. It means little unless the mesh is closed.
    pub fn volume(&self) -> f64 {
        volume(&self.points, &self.triangles)
    }
}

/// Measures a mesh and counts its defects. Nothing is rounded or mended first.
pub fn inspect(mesh: &Mesh) -> Inspection {
    let mut surface = Surface::new(mesh.points.clone(), mesh.triangles.clone());
    surface.weld();
    surface.compact();
    let edges = Edges::of(&surface.triangles, surface.points.len());
    let (shell_of, shells) = shells::label(&edges, surface.triangles.len());
    let (defects, at_fault) = find_defects(&surface, &edges, &shell_of, shells);

    let (valid, bounds) = (defects.are_harmless(), Bounds::of(surface.points.iter().copied()));
    // A face with a repeated corner is nobody's neighbour, and no shell either.
    let proper =
        surface.triangles.iter().zip(&shell_of).filter(|(triangle, _)| has_three_corners(**triangle));
    let shells = proper.map(|(_, shell)| shell).collect::<FxHashSet<_>>().len();
    let mut faulty = surface.clone();
    faulty.retain(|face, _| at_fault[face]);
    faulty.compact();
    Inspection {
        triangles: surface.triangles.len(),
        vertices: surface.points.len(),
        shells,
        volume: volume(&surface.points, &surface.triangles),
        area: area(&surface.points, &surface.triangles),
        bounds: (!bounds.is_empty()).then_some([bounds.low, bounds.high]),
        convex: valid && shells == 1 && edges.iter().all(|sides| is_convex(&surface, sides)),
        genus: (defects.open_edges == 0 && defects.flipped_faces == 0).then(|| genus(surface)),
        valid,
        defects,
        faulty: Mesh { points: faulty.points, triangles: faulty.triangles, ..Mesh::default() },
    }
}

/// Also tells which faces are at fault.
fn find_defects(surface: &Surface, edges: &Edges, shell_of: &[u32], shells: usize) -> (Defects, Vec<bool>) {
    let faces = surface.triangles.len();
    let mut at_fault = vec![false; faces];
    let mut blame =
        |faces: &mut dyn Iterator<Item = u32>| faces.map(|face| at_fault[face as usize] = true).count();
    let mut defects =
        Defects { pinched_edges: edges.iter().filter(|sides| sides.len() > 2).count(), ..Defects::default() };

    let balanced = edges.open().next().is_none();
    if !balanced {
        let sheets = Sheets::of(surface, edges).reconciled(edges);
        defects.flipped_faces = blame(&mut (0..faces as u32).filter(|&face| sheets.flipped[face as usize]));
        let open = edges.iter().filter(|sides| sheets.imbalance(sides) != 0);
        defects.open_edges = open.clone().count();
        blame(&mut open.flatten().map(|side| side.face));
    }

    let survey = Survey::new(&surface.points, &surface.triangles);
    let zero_area = survey.zero_area_faces();
    defects.zero_area_faces = blame(&mut zero_area.iter().copied());
    let pairs = survey.crossing_pairs(|_, _| true);
    blame(&mut pairs.as_flattened().iter().copied());
    let same_corners = |&&[a, b]: &&[u32; 2]| {
        surface.triangles[a as usize].iter().all(|corner| surface.triangles[b as usize].contains(corner))
    };
    let repeats: Vec<u32> = pairs.iter().filter(same_corners).map(|&[a, b]| a.max(b)).collect();
    defects.crossing_pairs = pairs.len() - repeats.len();
    defects.repeated_faces = repeats.iter().collect::<FxHashSet<_>>().len();

    if balanced {
        let zero_area: FxHashSet<u32> = zero_area.into_iter().collect();
        let mut misplaced = vec![0; shells];
        survey
            .misplaced_faces(&surface.points, &surface.triangles, |face| !zero_area.contains(&(face as u32)))
            .into_iter()
            .for_each(|face| misplaced[shell_of[face as usize] as usize] += 1);
        let tangled: FxHashSet<u32> =
            pairs.as_flattened().iter().map(|&face| shell_of[face as usize]).collect();
        for (shell, faces) in Lists::by_label(shell_of, shells).iter().enumerate() {
            // A shell that crosses something has no one place, so only its volume can tell.
            let inside_out = misplaced[shell] > 0
                && (!tangled.contains(&(shell as u32))
                    || shells::signed_volume(faces.iter().map(|&face| surface.corners(face as usize))).0
                        == Sign::Negative);
            if inside_out {
                defects.inside_out_shells += 1;
                blame(&mut faces.iter().copied());
            }
        }
    }
    (defects, at_fault)
}

fn is_convex(surface: &Surface, sides: &[Side]) -> bool {
    let [ours, theirs] = sides else { return false };
    let [a, b, c] = surface.corners(ours.face as usize);
    let [.., tip]: Triangle = starting_at(surface.triangles[theirs.face as usize], theirs.directed()[0]);
    orient3d(a, b, c, surface.points[tip as usize]) != Sign::Positive
}

/// By Euler's formula, once sheets that touch are parted.
fn genus(mut surface: Surface) -> usize {
    surface.retain(|_, triangle| has_three_corners(triangle));
    let stars = stars::judge(&surface.points, &surface.triangles);
    sheets::part(&mut surface, &stars.iter().map(|&star| star != Star::Sound).collect::<Vec<_>>());
    surface.compact();
    let faces = surface.triangles.len();
    let (_, shells) = shells::label(&Edges::of(&surface.triangles, surface.points.len()), faces);
    (2 * shells + faces / 2).saturating_sub(surface.points.len()) / 2
}
