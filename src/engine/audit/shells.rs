//! Compares the finished mesh with the exact result: its volume, and which shells it has lost or joined.
//!
//! Snapping and mending keep the numbers of the vertices, so a shell is followed through those.

use crate::bvh::Bounds;
use crate::engine::outcome::place;
use crate::exact::GridStep;
use crate::exact::vector::Vector;
use crate::mesh::components::{Component, ComponentId, Components};
use crate::mesh::id::{FaceId, Id, SourceFace, VertexId};
use crate::mesh::surface::{Surface, Triangle};
use crate::validate::counted;

/// A change of the volume by more than this share gets a warning.
const NOTABLE_VOLUME_SHARE: f64 = 0.01;

/// The shells before anything could change them. Those that touch count as one.
pub struct ExactShells {
    shells: Components,
    /// `NONE` for a vertex that is not in use.
    of_vertex: Vec<ComponentId>,
    /// For each input face, a shell that holds a part of it.
    of_source: Vec<ComponentId>,
}

impl ExactShells {
    pub fn of(surface: &Surface) -> Self {
        let shells = Components::of(&surface.points, &surface.triangles, |_| true);
        let sources = surface.sources.iter().map(|source| source.face().index() + 1).max();
        let mut of_source = vec![ComponentId::NONE; sources.unwrap_or(0)];
        let mut of_vertex = vec![ComponentId::NONE; surface.points.len()];
        for (face, &shell) in FaceId::enumerate(&shells.of_face) {
            of_source[surface.sources[face].face()] = shell;
            surface.triangles[face].iter().for_each(|&corner| of_vertex[corner] = shell);
        }
        Self { shells, of_vertex, of_source }
    }

    pub fn into_units(mut self, step: GridStep) -> Self {
        let scaled = |value: f64, power: usize| (0..power).fold(value, |value, _| step.to_units(value));
        for Component { near, volume, area, error } in &mut self.shells.list {
            (*near, *area) = (step.point_to_units(*near), scaled(*area, 2));
            (*volume, *error) = (scaled(*volume, 3), scaled(*error + 4.0 * f64::EPSILON * volume.abs(), 3));
        }
        self
    }

    /// Compares a `surface` that is within `displacement` of the exact one. Returns clauses about the shells
    /// that were lost or joined and about the volume, or else a place where the volume differs by more than
    /// that explains.
    pub fn compare(&self, surface: &Surface, displacement: f64) -> Result<Vec<String>, Vector> {
        let now = Self::of(surface);
        let (mut survives, mut first_in) =
            (vec![false; self.shells.list.len()], vec![ComponentId::NONE; now.shells.list.len()]);
        let (mut is_joined, mut joined) = (survives.clone(), Vec::new());
        for (&before, &after) in self.of_vertex.iter().zip(&now.of_vertex) {
            if before == ComponentId::NONE || after == ComponentId::NONE {
                continue;
            }
            survives[before] = true;
            if first_in[after] == ComponentId::NONE {
                first_in[after] = before;
            }
            if first_in[after] != before && !std::mem::replace(&mut is_joined[before], true) {
                joined.push(if joined.is_empty() {
                    self.joint(surface, [before, first_in[after]])
                } else {
                    self.shells.list[before].near
                });
            }
        }
        let (mut bodies, mut voids) = (Vec::new(), Vec::new());
        for (shell, _) in self.shells.list.iter().zip(survives).filter(|(_, survives)| !survives) {
            // A thick shell can lose all its vertices too, if each is welded to one of another shell.
            match shell.volume {
                volume if volume.abs() > shell.area * displacement + shell.error => joined.push(shell.near),
                ..0.0 => voids.push(shell),
                _ => bodies.push(shell),
            }
        }

        let [before, after] = [&self.shells, &now.shells].map(Components::total);
        let allowed = before.area.max(after.area) * displacement + before.error + after.error;
        if (before.volume - after.volume).abs() > allowed {
            return Err(joined.first().copied().unwrap_or(before.near));
        }
        let mut changes = Vec::new();
        for (verb, noun, lost) in [("removed", "thin part", bodies), ("filled", "thin void", voids)] {
            let thickest = lost.iter().max_by(|a, b| a.mean_thickness().total_cmp(&b.mean_thickness()));
            changes.extend(thickest.map(|shell| {
                let (what, which) =
                    (counted(lost.len(), noun), if lost.len() > 1 { ", the thickest" } else { "" });
                format!(
                    "{verb} {what}{which} near {}, {:.1e} thick on average",
                    place(shell.near),
                    shell.mean_thickness()
                )
            }));
        }
        changes.extend(joined.first().map(|&near| {
            let (what, which) =
                (counted(joined.len(), "narrow gap"), if joined.len() > 1 { ", one" } else { "" });
            format!("closed {what}{which} near {}, at most {:.1e} wide", place(near), 2.0 * displacement)
        }));
        let share = after.volume / before.volume - 1.0;
        if after.area > 0.0
            && share.abs() > NOTABLE_VOLUME_SHARE
            && (after.volume - before.volume).abs() > before.error + after.error
        {
            changes.push(format!(
                "changed the volume by {:+.0}%, from {:.3e}, since much of the solid is very thin",
                100.0 * share,
                before.volume
            ));
        }
        Ok(changes)
    }

    /// A place where two shells were joined: a vertex of one that a face of the other now uses. The nearest such
    /// vertices may have been removed, so the place is moved into the boxes of both.
    fn joint(&self, surface: &Surface, pair @ [shell, _]: [ComponentId; 2]) -> Vector {
        let shell_of =
            |corner: VertexId| self.of_vertex.get(corner.index()).copied().unwrap_or(ComponentId::NONE);
        let foreign_corner = |(triangle, source): (&Triangle, &SourceFace)| {
            let is_own = |corner: &&VertexId| shell_of(**corner) == shell;
            let own = triangle.iter().filter(is_own).count();
            let is_own_face = self.of_source.get(source.face().index()) == Some(&shell);
            triangle.iter().find(|corner| own % 3 != 0 && is_own(corner) != is_own_face).copied()
        };
        let corner = surface.triangles.iter().zip(&surface.sources).find_map(foreign_corner);
        let into_box = |place: Vector, shell: ComponentId| {
            let own = surface.vertices().filter(|&vertex| shell_of(vertex) == shell);
            let Bounds { low, high } = Bounds::of(own.map(|vertex| surface.points[vertex]));
            [0, 1, 2].map(|axis| place[axis].max(low[axis]).min(high[axis]))
        };
        let place = corner.map_or(self.shells.list[shell].near, |corner| surface.points[corner]);
        pair.into_iter().fold(place, into_box)
    }
}
