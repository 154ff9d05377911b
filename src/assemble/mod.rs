//! Joins the selected pieces into one closed mesh, with no more vertices than its shape needs.
//!
//! Faces that nothing touched pass straight through. The outlines of the others are welded, coplanar
//! neighbours merge into facets, idle vertices go, and only then is each facet triangulated.

mod delaunay;
mod facets;
mod flips;
mod pool;
mod triangulate;
mod weld;
mod whole;

use std::ops::Range;

use rayon::prelude::*;
use rug::Rational;

use crate::exact::{Estimate, Point, cone_volume};
use crate::mesh::surface::{NONE, Surface, Triangle, starting_at};
use crate::split::{Scene, Selection, Spot};
use facets::Facets;
use pool::Pool;

/// The exact result. Coordinates are in steps of the grid, and good to about the last bit or as `Policy::suffices`.
pub struct Assembly {
    pub surface: Surface,
    /// How far each point may be from where it belongs; 0 for a grid point.
    pub errors: Vec<f64>,
    /// The vertices that are new, or where sheets may touch.
    pub fresh: Vec<bool>,
    /// New vertices that may shape the solid by less than rounding will.
    /// Each comes with whether it is on a nearly flush face.
    pub nearly_idle: Vec<(u32, bool)>,
    pub exact_volume: Option<Rational>,
}

pub struct Policy<'a> {
    /// Whether the solids' own vertices may go too.
    pub simplify: bool,
    pub exact_volume: bool,
    /// Whether even grid points will move in their last bit, so that all near misses count as fresh.
    pub delicate: bool,
    /// Whether an estimate is as good as the point itself, for what the caller will do with it.
    pub suffices: &'a (dyn Fn(&Estimate) -> bool + Sync),
    /// Whether two input faces look alike enough to become one facet.
    pub may_merge: &'a (dyn Fn(u32, u32) -> bool + Sync),
}

pub fn assemble(scene: Scene, mut selection: Selection, policy: &Policy) -> Assembly {
    let mut pool = Pool::gather(scene, &mut selection, policy.simplify);
    let facets = Facets::of(scene, &pool, policy);

    let staying = pool.spots.par_iter_mut().zip(&facets.stays).with_min_len(256);
    let is_vague = |spot: &Spot| !(spot.estimate.is_exact() || (policy.suffices)(&spot.estimate));
    staying.filter(|(spot, stays)| **stays && is_vague(spot)).for_each(|(spot, _)| {
        spot.estimate = scene.point(spot).locate(spot.estimate.at).estimate;
    });
    let mut numbers = vec![NONE; pool.spots.len()];
    let kept: Vec<usize> = (0..numbers.len()).filter(|&vertex| facets.stays[vertex]).collect();
    kept.iter().zip(0..).for_each(|(&vertex, number)| numbers[vertex] = number);

    let (carved, (mut surface, mut fresh)) = rayon::join(
        || fill_facets(scene, &pool, &facets),
        || {
            whole::pass_through(
                scene,
                &selection,
                &pool.marks.originals,
                &numbers,
                kept.len(),
                policy.delicate,
            )
        },
    );
    let mut errors = vec![0.0; surface.points.len()];
    for (number, &vertex) in kept.iter().enumerate() {
        let estimate = &pool.spots[vertex].estimate;
        surface.points[number] = estimate.at;
        errors[number] = estimate.error.iter().sum();
        fresh[number] |= pool.marks.fresh[vertex] || policy.delicate;
    }
    for (triangle, source) in carved.into_iter().flatten() {
        surface.push(triangle.map(|vertex| numbers[vertex as usize]), source);
    }
    let spots = || kept.iter().map(|&vertex| &pool.spots[vertex]);
    let exact_volume = policy.exact_volume.then(|| exact_volume(scene, &surface, spots()));
    let nearly_idle = facets
        .nearly_idle
        .iter()
        .map(|&vertex| (numbers[vertex as usize], pool.marks.on_flush[vertex as usize]))
        .collect();
    Assembly { surface, errors, fresh, nearly_idle, exact_volume }
}

/// Triangles over the pool's vertices, each with its input face.
fn fill_facets(scene: Scene, pool: &Pool, facets: &Facets) -> Vec<Vec<(Triangle, u32)>> {
    const EDGES_A_TASK: usize = 256;
    let (mut tasks, mut first, mut load) = (Vec::new(), 0, 0);
    for (facet, edges) in facets.edges.iter().enumerate() {
        load += edges.len();
        if load >= EDGES_A_TASK || facet + 1 == facets.edges.count() {
            tasks.push(first..facet + 1);
            (first, load) = (facet + 1, 0);
        }
    }
    let task = |task: Range<usize>| {
        let (mut filled, mut triangles) = (Vec::new(), Vec::new());
        for facet in task {
            let (edges, region) = (facets.edges.of(facet), pool.regions[facet]);
            if edges.is_empty() {
                continue;
            }
            let (solid, face) = (region.face.solid as usize, region.face.index as usize);
            triangulate::facet(scene, &pool.spots, region, edges, facets.loose.of(facet), &mut triangles);
            // A face that is still whole starts at the same corner as before.
            let first = pool.marks.originals[solid][scene.triangle(region.face)[0] as usize];
            let source = scene.0[solid].surface.sources[face];
            filled.extend(triangles.drain(..).map(|triangle| (starting_at(triangle, first), source)));
        }
        filled
    };
    tasks.into_par_iter().with_max_len(1).map(task).collect()
}

/// `spots` are the surface's first points; the others are on the grid.
fn exact_volume<'a>(scene: Scene, surface: &Surface, spots: impl Iterator<Item = &'a Spot>) -> Rational {
    let mut points: Vec<Point> = spots.map(|spot| scene.point(spot)).collect();
    points.extend(surface.points[points.len()..].iter().map(|&point| Point::Grid(point)));
    let points: Vec<[Rational; 3]> = points.par_iter().map(Point::fractions).collect();
    let cone = |triangle: &Triangle| cone_volume(triangle.map(|corner| points[corner as usize].clone()));
    surface.triangles.par_iter().with_max_len(16).map(cone).reduce(Rational::new, |a, b| a + b)
}
