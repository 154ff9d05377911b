//! Gives each colour of a model a filament. Slicers print by filament numbers, and most ignore 3MF's colours.

use std::collections::{HashMap, HashSet};

use super::write_mesh::MeshObject;
use super::write_properties::PropertyWriter;
use crate::mesh::paint::Paint;

/// The most filaments that PrusaSlicer can paint.
const MAX_FILAMENTS: u8 = 15;

/// Sets the extruder of each face, if all faces have flat colours and there are several. Colours take the free
/// filaments in order of first use. A colour whose faces have some filament already is left as it is.
pub(super) fn assign(objects: &mut [MeshObject], properties: &PropertyWriter) {
    let colour = |object: &MeshObject, face: usize| {
        object.properties.get(face).map_or(Some([u8::MAX; 4]), |&indices| properties.flat_colour(indices))
    };
    if objects.iter().all(|object| object.properties.is_empty()) {
        return;
    }
    // For each colour, the filaments that its faces have.
    let mut colours: Vec<([u8; 4], HashSet<u8>)> = Vec::new();
    for (object, face) in
        objects.iter().flat_map(|object| (0..object.triangles.len()).map(move |face| (object, face)))
    {
        let Some(colour) = colour(object, face).filter(|_| colours.len() <= usize::from(MAX_FILAMENTS))
        else {
            return;
        };
        let at = colours.iter().position(|known| known.0 == colour).unwrap_or_else(|| {
            colours.push((colour, HashSet::new()));
            colours.len() - 1
        });
        colours[at].1.insert(object.paint.get(face).map_or(0, Paint::filament));
    }
    if colours.len() < 2 {
        return;
    }
    let (assigned, unassigned): (Vec<_>, Vec<_>) =
        colours.into_iter().partition(|(_, used)| used.iter().any(|&at| at > 0));
    // A face without a filament is printed with the first.
    let taken: HashSet<u8> =
        assigned.iter().flat_map(|(_, used)| used).map(|&filament| filament.max(1)).collect();
    let free = (1..=MAX_FILAMENTS).filter(|filament| !taken.contains(filament));
    let filaments: HashMap<[u8; 4], u8> = unassigned.iter().map(|&(colour, _)| colour).zip(free).collect();
    if filaments.len() < unassigned.len() {
        return;
    }
    for object in objects {
        object.paint.resize(object.triangles.len(), Paint::default());
        for face in 0..object.triangles.len() {
            let filament = colour(object, face).and_then(|colour| filaments.get(&colour));
            object.paint[face].extruder = filament.copied().unwrap_or(object.paint[face].extruder.max(1));
        }
    }
}
