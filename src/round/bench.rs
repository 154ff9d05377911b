//! The neighbourhood of some faults, as a small mesh on which edits can be tried and taken back.

use std::cell::Cell;
use std::ops::ControlFlow;

use rustc_hash::FxHashMap;

use super::draft::{Draft, Excerpt, GONE};
use super::measures::{distance, distance_to_triangle, thickness};
use crate::exact::collinear;
use crate::exact::vector::{Vector, distance_to_segment, greater, lerp, lesser, normal, reach, sub};
use crate::mesh::surface::{NONE, Triangle, corners_of, has_three_corners, reversed, starting_at};
use crate::solid::pair;
use crate::spatial::{Bounds, Crowd, Index, Query};

/// What a face of no area counts for. It must not pay to flatten a face in order to hide its crossings.
const ZERO_AREA: usize = 4;

/// New corners for some faces.
pub type Change = Vec<(u32, Triangle)>;

pub struct Bench {
    pub points: Vec<Vector>,
    pub drift: Vec<f64>,
    pub triangles: Vec<Triangle>,
    /// The faces at each vertex that is `followed`.
    pub stars: Vec<Vec<u32>>,
    followed: Vec<bool>,
    /// The vertices whose faces, and all that is near those, are on the bench.
    pub free: Vec<bool>,
    /// The faces as they first lay. A face that grows over others is found through their entries.
    index: Index,
    guests: FxHashMap<u32, Vec<u32>>,
    hosts: FxHashMap<u32, Vec<u32>>,
    margin: f64,
    faces: Vec<u32>,
    /// The draft's number for each vertex.
    pub vertices: Vec<u32>,
}

impl Bench {
    /// Takes all that is near the dirty vertices. `margin` is how far edits may move the surface.
    pub fn around_faults(draft: &Draft, margin: f64) -> Self {
        let faces = draft.around(&draft.faces_at(&draft.dirty), margin);
        let mut bench = Self::of(draft, faces, |vertex| draft.dirty[vertex], |_| true);
        bench.index = Index::of_triangles(bench.triangles.len(), |face| bench.corners(face as u32));
        bench.margin = margin;
        bench
    }

    /// Takes some faces, with no means to find their faults.
    pub fn of(
        draft: &Draft,
        faces: Vec<u32>,
        is_free: impl Fn(usize) -> bool,
        is_followed: impl Fn(usize) -> bool,
    ) -> Self {
        let Excerpt { faces, vertices, points, triangles } = draft.excerpt(faces);
        let followed: Vec<bool> = vertices.iter().map(|&vertex| is_followed(vertex as usize)).collect();
        let mut stars: Vec<Vec<u32>> =
            followed.iter().map(|&followed| Vec::with_capacity(if followed { 8 } else { 0 })).collect();
        for (triangle, face) in triangles.iter().zip(0..) {
            let corners = triangle.iter().filter(|&&corner| followed[corner as usize]);
            corners.for_each(|&corner| stars[corner as usize].push(face));
        }
        Self {
            index: Index::of_boxes(0, |_| Bounds::EMPTY),
            drift: vertices.iter().map(|&vertex| draft.drift[vertex as usize]).collect(),
            free: vertices.iter().map(|&vertex| is_free(vertex as usize)).collect(),
            guests: FxHashMap::default(),
            hosts: FxHashMap::default(),
            points,
            triangles,
            stars,
            followed,
            margin: 0.0,
            faces,
            vertices,
        }
    }

    /// The bench's number for a face of the draft.
    pub fn find(&self, face: u32) -> u32 {
        self.faces.partition_point(|&other| other < face) as u32
    }

    /// Tells whether there were any edits. The draft must be swept then.
    pub fn write_back(self, draft: &mut Draft) -> bool {
        let mut changed = false;
        for (own, &vertex) in self.vertices.iter().enumerate() {
            let moved = std::mem::replace(&mut draft.surface.points[vertex as usize], self.points[own])
                != self.points[own];
            draft.drift[vertex as usize] = greater(draft.drift[vertex as usize], self.drift[own]);
            changed |= moved;
        }
        for (&triangle, &face) in self.triangles.iter().zip(&self.faces) {
            let corners = triangle.map(|corner| *self.vertices.get(corner as usize).unwrap_or(&NONE));
            if std::mem::replace(&mut draft.surface.triangles[face as usize], corners) != corners {
                changed = true;
                corners
                    .iter()
                    .filter(|&&corner| corner != NONE)
                    .for_each(|&corner| draft.dirty[corner as usize] = true);
            }
        }
        changed
    }

    pub fn corners(&self, face: u32) -> [Vector; 3] {
        corners_of(&self.points, self.triangles[face as usize])
    }

    /// The faults of these faces, counted no further than `limit`.
    pub fn score(&self, faces: impl IntoIterator<Item = u32>, limit: usize) -> usize {
        let (mut score, mut near) = (0, Vec::new());
        for face in faces.into_iter().filter(|&face| self.triangles[face as usize] != GONE) {
            if score >= limit {
                break;
            }
            let (triangle, corners) = (self.triangles[face as usize], self.corners(face));
            if collinear(corners) {
                score += ZERO_AREA;
                continue;
            }
            near.clear();
            self.find_near(triangle, &mut near);
            let crosses = |&&other: &&u32| {
                let theirs = self.triangles[other as usize];
                other != face
                    && theirs != GONE
                    && pair::cross(&self.points, triangle, theirs)
                    && !collinear(self.corners(other))
            };
            score += near.iter().filter(crosses).take(limit - score).count();
        }
        score
    }

    /// Adds the faces that may cross a triangle.
    ///
    /// All faces of a fan touch at its hub. Of two that cross, the shorter is crossed up to its far edge, so
    /// only the outer half of a triangle is held against its own fan.
    fn find_near(&self, triangle: Triangle, near: &mut Vec<u32>) {
        let busiest = triangle.into_iter().max_by_key(|&corner| self.stars[corner as usize].len());
        let corners @ [hub, a, b] =
            corners_of(&self.points, starting_at(triangle, busiest.unwrap_or(triangle[0])));
        let skipped_any = Cell::new(false);
        let is_own_fan = |crowd: &Crowd| {
            skipped_any.set(skipped_any.get() || crowd.hub == Some(hub));
            crowd.hub == Some(hub)
        };
        let mut search = |polygon: &[Vector], skipped: &dyn Fn(&Crowd) -> bool| {
            let query = Query::near(polygon, self.margin).with_slabs(normal(corners));
            let _ = self.index.tree.search(&query, skipped, |position| {
                let host = self.index.items[position];
                near.push(host);
                near.extend(self.guests.get(&host).into_iter().flatten());
                ControlFlow::<()>::Continue(())
            });
        };
        search(&corners, &is_own_fan);
        if skipped_any.get() {
            search(&[a, b, lerp(hub, b, 0.5), lerp(hub, a, 0.5)], &|_| false);
        }
        near.sort_unstable();
        near.dedup();
    }

    /// Makes a change, and gives the one that takes it back.
    pub fn apply(&mut self, change: &Change) -> Change {
        let mut undo = Change::with_capacity(change.len());
        for &(face, triangle) in change {
            let old = std::mem::replace(&mut self.triangles[face as usize], triangle);
            let is_followed = |corner: &u32| self.followed.get(*corner as usize) == Some(&true);
            for corner in old.into_iter().filter(is_followed).filter(|corner| !triangle.contains(corner)) {
                let star = &mut self.stars[corner as usize];
                star.iter().position(|&other| other == face).map(|place| star.remove(place));
            }
            for corner in triangle.into_iter().filter(is_followed).filter(|corner| !old.contains(corner)) {
                self.stars[corner as usize].push(face);
            }
            undo.push((face, old));
        }
        undo
    }

    /// Lets each changed face be found wherever any of them was.
    pub fn share_places(&mut self, change: &Change) {
        let mut places: Vec<u32> = change.iter().map(|&(face, _)| face).collect();
        places.extend(change.iter().filter_map(|(face, _)| self.hosts.get(face)).flatten());
        places.sort_unstable();
        places.dedup();
        for &(face, _) in change.iter().filter(|(_, triangle)| *triangle != GONE) {
            let hosts = self.hosts.entry(face).or_default();
            for &place in places.iter().filter(|place| **place != face && hosts.binary_search(place).is_err())
            {
                self.guests.entry(place).or_default().push(face);
            }
            hosts.clone_from(&places);
        }
    }

    /// How far the surface moves if `from` goes to `to`, unless that is more than `room`.
    ///
    /// The edge may be long, as long as the faces that are dragged along hardly leave their planes.
    pub fn merger_shift(&self, from: u32, to: u32, room: f64) -> Option<f64> {
        let (start, end) = (self.points[from as usize], self.points[to as usize]);
        if reach(sub(start, end)) <= room && distance(start, end) <= room {
            return Some(distance(start, end));
        }
        let far_edges = self.stars[from as usize].iter().map(|&face| {
            let [_, a, b] = corners_of(&self.points, starting_at(self.triangles[face as usize], from));
            (a, b)
        });
        let within = |shift: f64| (shift <= room).then_some(shift);
        let swept = far_edges
            .clone()
            .try_fold(0.0, |most, (a, b)| within(thickness([start, end, a, b]).max(most)))?;
        // Mostly `from` is on a straight crease, which is cheap to find.
        let to_edges = far_edges.clone().map(|(a, _)| distance_to_segment(end, a, start));
        let to_faces = far_edges.map(|(a, b)| distance_to_triangle([end, a, b], start));
        let nearest =
            |distances: &mut dyn Iterator<Item = f64>| within(distances.fold(f64::INFINITY, lesser));
        Some(nearest(&mut { to_edges }).or_else(|| nearest(&mut { to_faces }))?.max(swept))
    }

    /// The change that makes `from` one with `to`. Faces that fold onto each other cancel.
    pub fn merger(&self, from: u32, to: u32) -> Change {
        let moved =
            |face: u32| self.triangles[face as usize].map(|corner| if corner == from { to } else { corner });
        let mut change = Change::with_capacity(8);
        for &face in &self.stars[from as usize] {
            let triangle = moved(face);
            if !has_three_corners(triangle) {
                change.push((face, GONE));
                continue;
            }
            let opposite = reversed(starting_at(triangle, to));
            let cancels = |&&other: &&u32| {
                starting_at(self.triangles[other as usize], to) == opposite
                    && change.iter().all(|&(face, _)| face != other)
            };
            let followed = triangle.into_iter().filter(|&corner| self.followed[corner as usize]);
            let star = followed.map(|corner| &self.stars[corner as usize]).min_by_key(|star| star.len());
            match star.and_then(|star| star.iter().find(cancels)) {
                Some(&other) => change.extend([(face, GONE), (other, GONE)]),
                None => change.push((face, triangle)),
            }
        }
        change
    }

    /// How many more faces than two the edges at a vertex have, and how many more fans than one.
    pub fn pinches(&self, vertex: u32) -> usize {
        let wedge = |&face: &u32| {
            let [_, first, second] = starting_at(self.triangles[face as usize], vertex);
            [first, second]
        };
        let mut wedges: Vec<[u32; 2]> = self.stars[vertex as usize].iter().map(wedge).collect();
        wedges.sort_unstable();
        let repeats = wedges.windows(2).filter(|pair| pair[0][0] == pair[1][0]).count();
        let Some(&[start, mut at]) = wedges.first().filter(|_| repeats == 0) else { return 2 * repeats };
        let mut walked = 1;
        while at != start && walked <= wedges.len() {
            at = wedges.get(wedges.partition_point(|wedge| wedge[0] < at)).map_or(start, |wedge| wedge[1]);
            walked += 1;
        }
        usize::from(walked < wedges.len())
    }
}
