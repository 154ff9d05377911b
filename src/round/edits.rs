//! Mends faults by small edits: collapsing an edge, flipping one, or moving a vertex to a number nearby.
//!
//! Floats measure how far an edit moves the surface. Exact predicates judge whether it helps.

use super::bench::{Bench, Change};
use super::draft::{Draft, GONE};
use super::faults::Faults;
use super::measures::{distance, thickness};
use crate::Precision;
use crate::exact::vector::{Vector, add, length, normal, reach, scale, sub, unit};
use crate::mesh::edges::Edges;
use crate::mesh::surface::{Triangle, edges, first_of_equals, starting_at};
use crate::solid::stars::facing_all;

/// No vertex ends up farther than this many ulp from the exact surface.
pub const MAX_ULPS: f64 = 64.0;

/// The hub of a larger fan is left alone: its rim is cheaper to edit.
const MAX_STAR: usize = 64;

#[derive(Clone, Copy)]
pub struct Freedom {
    /// An edit may move the surface by 2 to this power, doubled, in ulp.
    pub level: u32,
    /// Whether an edit may make sheets touch.
    pub may_pinch: bool,
    /// Whether equal points are made one vertex.
    pub may_weld: bool,
}

/// Tells whether anything changed.
pub fn edit(draft: &mut Draft, faults: &Faults, freedom: Freedom) -> bool {
    if faults.misplaced {
        return drop_if_closed(draft, &faults.faces);
    }
    let units = units(draft, faults);
    let room = f64::from(2 << freedom.level);
    let bench = Bench::around_faults(draft, 2.0 * room * units.iter().copied().fold(0.0, f64::max));
    let mut editor = Editor { bench, freedom, precision: draft.precision, unit: 0.0, room: 0.0 };
    if freedom.may_weld {
        editor.weld();
    }
    // Moving a vertex has many candidates, so it is kept for what the other edits leave.
    for nudging in [false, true] {
        for (&face, &unit) in faults.faces.iter().zip(&units) {
            (editor.unit, editor.room) = (unit, room * unit);
            let face = editor.bench.find(face);
            if editor.bench.score([face], 1) > 0 {
                if nudging { editor.nudge(face) } else { editor.reconnect(face) }
            }
        }
    }
    let changed = editor.bench.write_back(draft);
    if changed {
        draft.sweep();
    }
    changed
}

/// For each faulty face, the ulp at which it and the faces that it crosses were rounded.
pub fn units(draft: &Draft, faults: &Faults) -> Vec<f64> {
    let own = |&face: &u32| draft.unit(draft.surface.triangles[face as usize].into_iter());
    let mut units: Vec<f64> = faults.faces.iter().map(own).collect();
    for pair in &faults.crossings {
        let shared = draft.unit(pair.iter().flat_map(|&face| draft.surface.triangles[face as usize]));
        for face in pair {
            let unit = &mut units[faults.faces.partition_point(|other| other < face)];
            *unit = unit.max(shared);
        }
    }
    units
}

/// A shell that rounding turned inside out was thinner than an ulp, and can go.
fn drop_if_closed(draft: &mut Draft, faces: &[u32]) -> bool {
    let excerpt = draft.excerpt(faces.to_vec());
    let closed = Edges::of(&excerpt.triangles, excerpt.vertices.len()).open().next().is_none();
    if closed {
        draft.surface.retain(|face, _| faces.binary_search(&(face as u32)).is_err());
        draft.was_edited = true;
    }
    closed
}

struct Editor {
    bench: Bench,
    freedom: Freedom,
    precision: Precision,
    /// The ulp at the face in hand.
    unit: f64,
    /// How far one edit there may move the surface.
    room: f64,
}

/// A change of faces, how far it moves the surface, and the vertices that it concerns.
struct Proposal {
    shift: f64,
    change: Change,
    before: Vec<u32>,
    after: Vec<u32>,
}

impl Editor {
    fn weld(&mut self) {
        for (vertex, first) in (0..).zip(first_of_equals(&self.bench.points)) {
            if vertex != first && self.bench.free[vertex as usize] && self.bench.free[first as usize] {
                self.bench.apply(&self.bench.merger(vertex, first));
                self.bench.drift[first as usize] =
                    self.bench.drift[first as usize].max(self.bench.drift[vertex as usize]);
            }
        }
    }

    fn reconnect(&mut self, face: u32) {
        let sides = edges(self.bench.triangles[face as usize]);
        let proposals = sides
            .into_iter()
            .flat_map(|[a, b]| [self.collapse(a, b), self.collapse(b, a), self.flip(face, a, b)]);
        let mut proposals: Vec<Proposal> = proposals.flatten().collect();
        proposals.sort_by(|a, b| a.shift.total_cmp(&b.shift));
        for proposal in proposals {
            if self.try_out(&proposal) {
                return;
            }
        }
    }

    fn try_out(&mut self, Proposal { shift, change, before, after }: &Proposal) -> bool {
        let bench = &mut self.bench;
        let drift = shift + before.iter().map(|&vertex| bench.drift[vertex as usize]).fold(0.0, f64::max);
        if drift > MAX_ULPS * self.unit {
            return false;
        }
        let faces = || change.iter().map(|&(face, _)| face);
        let pinches = |bench: &Bench, vertices: &[u32]| {
            vertices.iter().map(|&vertex| bench.pinches(vertex)).sum::<usize>()
        };
        // Fewer vertices are progress too.
        let goal = bench.score(faces(), usize::MAX) + usize::from(after.len() < before.len());
        let extent = |bench: &Bench| {
            let present = faces()
                .filter(|&face| bench.triangles[face as usize] != GONE)
                .map(|face| bench.corners(face));
            present.fold((0.0, 0.0), |(area, girth), corners @ [a, b, c]| {
                (
                    area + length(normal(corners)) / 2.0,
                    girth + distance(a, b) + distance(b, c) + distance(c, a),
                )
            })
        };
        let (area, girth) = extent(bench);
        let undo = bench.apply(change);
        // An edit within a plane moves nothing across it, yet could spread a film over it.
        let (new_area, _) = extent(bench);
        let mut allowed = new_area <= area + self.room * girth;
        // At the hub of a fan this is dear, and mostly there are none to compare with those before.
        let pinched = if allowed && !self.freedom.may_pinch { pinches(bench, after) } else { 0 };
        if pinched > 0 {
            bench.apply(&undo);
            allowed = pinched <= pinches(bench, before);
            bench.apply(change);
        }
        if allowed {
            bench.share_places(change);
        }
        let helps = allowed && bench.score(faces(), goal) < goal;
        if helps {
            after
                .iter()
                .for_each(|&vertex| bench.drift[vertex as usize] = bench.drift[vertex as usize].max(drift));
        } else {
            bench.apply(&undo);
        }
        helps
    }

    fn collapse(&self, from: u32, to: u32) -> Option<Proposal> {
        let bench = &self.bench;
        if !(bench.free[from as usize] && bench.free[to as usize])
            || bench.stars[from as usize].len() > MAX_STAR
        {
            return None;
        }
        let (shift, change) = (bench.merger_shift(from, to, self.room)?, bench.merger(from, to));
        // Of two equal choices, the vertex that rounding left alone stays.
        let reluctance = if bench.drift[from as usize] == 0.0 { 1.5 } else { 1.0 };
        (shift * reluctance <= self.room).then(|| Proposal {
            shift: shift * reluctance,
            change,
            before: vec![from, to],
            after: vec![to],
        })
    }

    fn flip(&self, face: u32, a: u32, b: u32) -> Option<Proposal> {
        let bench = &self.bench;
        let hub = [a, b]
            .into_iter()
            .filter(|&end| bench.free[end as usize])
            .min_by_key(|&end| bench.stars[end as usize].len())?;
        let has = |face: u32, edge| edges(bench.triangles[face as usize]).contains(&edge);
        let mut across = bench.stars[hub as usize].iter().copied().filter(|&other| has(other, [b, a]));
        let (other, None) = (across.next()?, across.next()) else { return None };
        let [.., left] = starting_at(bench.triangles[face as usize], a);
        let [.., right] = starting_at(bench.triangles[other as usize], b);
        let quad = vec![a, b, left, right];
        let shift = thickness([a, b, left, right].map(|vertex| bench.points[vertex as usize]));
        let faces: [Triangle; 2] =
            if left == right { [GONE; 2] } else { [[right, left, a], [left, right, b]] };
        let change = vec![(face, faces[0]), (other, faces[1])];
        (shift <= self.room).then(|| Proposal { shift, change, before: quad.clone(), after: quad })
    }

    fn nudge(&mut self, face: u32) {
        let mut corners = self.bench.triangles[face as usize];
        corners.sort_by(|&a, &b| self.bench.drift[b as usize].total_cmp(&self.bench.drift[a as usize]));
        for vertex in corners {
            let movable =
                self.bench.free[vertex as usize] && self.bench.stars[vertex as usize].len() <= 4 * MAX_STAR;
            if movable && self.nudge_vertex(vertex) && self.bench.score([face], 1) == 0 {
                return;
            }
        }
    }

    fn nudge_vertex(&mut self, vertex: u32) -> bool {
        let bench = &mut self.bench;
        let (start, star) = (bench.points[vertex as usize], bench.stars[vertex as usize].clone());
        let normals: Vec<Vector> =
            star.iter().filter_map(|&face| unit(normal(bench.corners(face)))).collect();
        let spokes =
            star.iter().flat_map(|&face| bench.corners(face)).filter_map(|corner| unit(sub(corner, start)));
        let aims =
            [facing_all(&normals).map(|outward| scale(outward, -1.0)), Some(spokes.fold([0.0; 3], add))];
        let aimed = aims
            .into_iter()
            .flatten()
            .flat_map(|aim| [scale(aim, 1.0 / reach(aim)), scale(aim, -1.0 / reach(aim))]);
        let mut around: Vec<Vector> =
            (0..27).map(|cell| [cell % 3, cell / 3 % 3, cell / 9].map(|x| f64::from(x - 1))).collect();
        around.sort_by(|a, b| length(*a).total_cmp(&length(*b)));

        let (mut best, mut tried) = ((bench.score(star.iter().copied(), usize::MAX), start), vec![start]);
        for direction in aimed.chain(around) {
            let point = self.precision.round(add(start, scale(direction, self.room / 2.0)));
            let drift = bench.drift[vertex as usize] + distance(point, start);
            if best.0 > 0
                && point.iter().all(|x| x.is_finite())
                && drift <= MAX_ULPS * self.unit
                && !tried.contains(&point)
            {
                tried.push(point);
                bench.points[vertex as usize] = point;
                let score = bench.score(star.iter().copied(), best.0);
                best = if score < best.0 { (score, point) } else { best };
            }
        }
        bench.points[vertex as usize] = best.1;
        bench.drift[vertex as usize] += distance(best.1, start);
        best.1 != start
    }
}
