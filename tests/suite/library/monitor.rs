//! Progress as a fraction, and cancelling.

use std::sync::{Arc, Mutex, OnceLock};

use meshbool::query::{self, Method};
use meshbool::{
    Drain, Hollow, Mesh, Monitor, Operation, Options, Recipe, Scene, Transform, boolean, hollow, minkowski,
    offset,
};

use crate::shapes::{cube, sphere};

/// An operation, with its error as text.
type Work = fn(&Options) -> Result<(), String>;

fn ended<T>(result: Result<T, impl ToString>) -> Result<(), String> {
    result.map(drop).map_err(|error| error.to_string())
}

fn pair() -> Vec<Mesh> {
    vec![cube(-10.0, 10.0), sphere(13.0, 8)]
}

const OPERATIONS: [(&str, Work); 11] = [
    ("boolean", |options| ended(boolean(Operation::Difference, pair(), options))),
    ("offset", |options| ended(offset(sphere(13.0, 4), 1.0, Some(0.2), options))),
    ("empty offset", |options| ended(offset(cube(0.0, 1.0), -5.0, None, options))),
    ("hollow", |options| {
        let mut how = Hollow::new(1.0);
        how.drains.push(Drain::new([0.0; 3], 1.0));
        ended(hollow(cube(0.0, 9.0), &how, options))
    }),
    ("minkowski", |options| ended(minkowski(sphere(5.0, 3), vec![cube(0.0, 1.0), cube(0.0, 2.0)], options))),
    ("recipe", |options| {
        let text =
            "minkowski() { difference() { cube(4); sphere(2, $fn = 6); } cube(1); } cylinder(h = 9, r = 1);";
        ended(Recipe::parse(text, &Default::default()).unwrap().evaluate(options))
    }),
    ("each", |options| {
        let parts = [0.0, 1.0, 50.0]
            .map(|x| cube(0.0, 9.0).transformed(&Transform::translate([x, 0.0, 0.0])).unwrap());
        ended(Scene::from_parts(parts).boolean_each(Operation::Intersection, &[sphere(8.0, 4)], options))
    }),
    ("clash", |options| ended(query::clash(pair(), options))),
    ("contains", |options| ended(query::contains(&cube(0.0, 1.0), &[[0.5; 3]; 1000], Method::Ray, options))),
    ("distance", |options| ended(query::distance(&cube(0.0, 1.0), &cube(2.0, 3.0), options))),
    ("decompose", |options| ended(query::decompose(cube(0.0, 1.0), 100, options))),
];

/// Runs `work`, and cancels it from within the first report of at least `cancel_at`. Also returns the reports.
fn run(work: Work, cancel_at: f64) -> (Result<(), String>, Vec<f64>) {
    let (reports, handle) = (Arc::new(Mutex::new(Vec::new())), Arc::new(OnceLock::<Monitor>::new()));
    let (seen, own) = (reports.clone(), handle.clone());
    let mut options = Options::default();
    options.monitor = Monitor::new(move |done| {
        seen.lock().unwrap().push(done);
        own.get().filter(|_| done >= cancel_at).inspect(|monitor| monitor.cancel());
    });
    handle.set(options.monitor.clone()).unwrap();
    let result = work(&options);
    (result, reports.lock().unwrap().clone())
}

#[test]
fn the_fraction_never_falls_and_ends_with_1() {
    for (name, work) in OPERATIONS {
        let (result, reports) = run(work, f64::INFINITY);
        assert_eq!((result, reports.last()), (Ok(()), Some(&1.0)), "{name}");
        assert!(reports.is_sorted() && (0.0..1.0).contains(&reports[0]), "{name}: {reports:?}");
    }
}

#[test]
fn the_fraction_advances_within_a_stage() {
    let reports = run(OPERATIONS[0].1, f64::INFINITY).1;
    assert!(reports.iter().filter(|&&done| done > 0.3 && done < 0.7).count() > 10, "{reports:?}");
}

#[test]
fn cancelling_at_any_point_gives_the_error_and_no_result() {
    for (name, work) in OPERATIONS {
        let mut points = run(work, f64::INFINITY).1;
        points.dedup();
        points.pop();
        for &cancel_at in points.iter().step_by(points.len().div_ceil(12)) {
            let (result, reports) = run(work, cancel_at);
            assert!(result.is_err_and(|error| error.contains("cancelled")), "{name} at {cancel_at}");
            assert!(reports.iter().filter(|&&done| done > cancel_at).count() <= rayon::current_num_threads());
        }
    }
}
