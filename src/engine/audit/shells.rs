//! Compares the finished mesh with the exact result: its volume, and which shells it has lost or joined.
//!
//! Snapping and mending keep the numbers of the vertices, so a shell is followed through those.

use crate::engine::outcome::place;
use crate::exact::GridStep;
use crate::exact::vector::{Vector, dot, length, max_norm, normal, sub};
use crate::mesh::disjoint_sets::DisjointSets;
use crate::mesh::id::{Id, SourceFace, VertexId};
use crate::mesh::surface::{Surface, Triangle, corners_of};
use crate::validate::counted;
use crate::validate::shells::ShellId;

/// The sets of faces that are connected through their corners, before anything could change them.
pub struct ExactShells {
    /// `NONE` for a vertex that is not in use.
    of_vertex: Vec<ShellId>,
    /// For each input face, a shell that holds a part of it.
    of_source: Vec<ShellId>,
    shells: Vec<Shell>,
}

#[derive(Clone, Copy, Default)]
struct Shell {
    /// One of its vertices.
    near: Vector,
    /// It is negative for the shell around a void.
    volume: f64,
    area: f64,
    /// A bound on the error of `volume`.
    error: f64,
}

impl ExactShells {
    pub fn of(surface: &Surface) -> Self {
        let mut sets = DisjointSets::new(surface.points.len());
        for &[a, b, c] in &surface.triangles {
            sets.join(a, b);
            sets.join(a, c);
        }
        let (mut of_vertex, mut shells) = (vec![ShellId::NONE; surface.points.len()], Vec::new());
        let sources = surface.sources.iter().map(|source| source.face().index() + 1).max();
        let mut of_source = vec![ShellId::NONE; sources.unwrap_or(0)];
        for (&triangle, source) in surface.triangles.iter().zip(&surface.sources) {
            let (root, corners) = (sets.find(triangle[0]), corners_of(&surface.points, triangle));
            if of_vertex[root] == ShellId::NONE {
                of_vertex[root] = ShellId::new(shells.len());
                shells.push(Shell { near: corners[0], ..Shell::default() });
            }
            let shell = of_vertex[root];
            triangle.iter().for_each(|&corner| of_vertex[corner] = shell);
            of_source[source.face()] = shell;
            shells[shell].add(corners);
        }
        Self { of_vertex, of_source, shells }
    }

    pub fn to_units(mut self, step: GridStep) -> Self {
        let scaled = |value: f64, power: usize| (0..power).fold(value, |value, _| step.to_units(value));
        for Shell { near, volume, area, error } in &mut self.shells {
            (*near, *area) = (step.point_to_units(*near), scaled(*area, 2));
            (*volume, *error) = (scaled(*volume, 3), scaled(*error + 4.0 * f64::EPSILON * volume.abs(), 3));
        }
        self
    }

    /// Compares a `surface` that is within `displacement` of the exact one. Returns clauses about the shells
    /// that were lost or joined, or else a place where the volume differs by more than that explains.
    pub fn compare(&self, surface: &Surface, displacement: f64) -> Result<Vec<String>, Vector> {
        let now = Self::of(surface);
        let (mut survives, mut first_in) =
            (vec![false; self.shells.len()], vec![ShellId::NONE; now.shells.len()]);
        let (mut is_joined, mut joined) = (survives.clone(), Vec::new());
        for (&before, &after) in self.of_vertex.iter().zip(&now.of_vertex) {
            if before == ShellId::NONE || after == ShellId::NONE {
                continue;
            }
            survives[before] = true;
            if first_in[after] == ShellId::NONE {
                first_in[after] = before;
            }
            if first_in[after] != before && !std::mem::replace(&mut is_joined[before], true) {
                joined.push(if joined.is_empty() {
                    self.joint(surface, before)
                } else {
                    self.shells[before].near
                });
            }
        }
        let (mut bodies, mut voids) = (Vec::new(), Vec::new());
        for (shell, _) in self.shells.iter().zip(survives).filter(|(_, survives)| !survives) {
            // A thick shell can lose all its vertices too, if each is welded to one of another shell.
            match shell.volume {
                volume if volume.abs() > shell.area * displacement + shell.error => joined.push(shell.near),
                ..0.0 => voids.push(shell.near),
                _ => bodies.push(shell.near),
            }
        }

        let [before, after] = [self, &now].map(Self::total);
        let allowed = before.area.max(after.area) * displacement + before.error + after.error;
        if (before.volume - after.volume).abs() > allowed {
            return Err(joined.first().copied().unwrap_or(before.near));
        }
        let changes = [
            ("removed", "thin part", bodies),
            ("filled", "thin void", voids),
            ("closed", "narrow gap", joined),
        ];
        let clause = |(verb, noun, places): (&str, &str, Vec<Vector>)| {
            let (what, near) = (counted(places.len(), noun), place(*places.first()?));
            Some(format!("{verb} {what}{} near {near}", if places.len() > 1 { ", one" } else { "" }))
        };
        Ok(changes.into_iter().filter_map(clause).collect())
    }

    /// A vertex of one shell that a face of another now uses, where one of the two is `shell`.
    fn joint(&self, surface: &Surface, shell: ShellId) -> Vector {
        let shell_of =
            |corner: VertexId| self.of_vertex.get(corner.index()).copied().unwrap_or(ShellId::NONE);
        let foreign_corner = |(triangle, source): (&Triangle, &SourceFace)| {
            let is_own = |corner: &&VertexId| shell_of(**corner) == shell;
            let own = triangle.iter().filter(is_own).count();
            let is_own_face = self.of_source.get(source.face().index()) == Some(&shell);
            triangle.iter().find(|corner| own % 3 != 0 && is_own(corner) != is_own_face).copied()
        };
        let corner = surface.triangles.iter().zip(&surface.sources).find_map(foreign_corner);
        corner.map_or(self.shells[shell].near, |corner| surface.points[corner])
    }

    fn total(&self) -> Shell {
        let sum = |sum: Shell, shell: &Shell| {
            let volume = sum.volume + shell.volume;
            let error = sum.error + shell.error + f64::EPSILON * volume.abs();
            Shell { near: shell.near, volume, area: sum.area + shell.area, error }
        };
        self.shells.iter().fold(Shell::default(), sum)
    }
}

impl Shell {
    fn add(&mut self, corners @ [a, b, c]: [Vector; 3]) {
        let (height, up) = (sub(a, self.near), normal(corners));
        self.volume += dot(height, up) / 6.0;
        self.area += length(up) / 2.0;
        // A term has six products of three factors, and goes through ten roundings. The sum adds one.
        let products = max_norm(height) * max_norm(sub(b, a)) * max_norm(sub(c, a));
        self.error += f64::EPSILON * (10.0 * products + self.volume.abs());
    }
}
