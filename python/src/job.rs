//! The options of one call from Python, and the running of work under them.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use meshbool::{Arithmetic, Grid, Monitor, Options, Precision};
use pyo3::prelude::*;

use crate::failure::Failure;
use crate::worker;

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Settings {
    exact_grid: bool,
    step: Option<f64>,
    tolerance: Option<f64>,
    repair: bool,
    thickness: Option<f64>,
    strict: bool,
    manifold: bool,
    simplify: bool,
    keep_invalid: bool,
    gmp: bool,
    float32: bool,
    threads: usize,
    progress: Option<Py<PyAny>>,
}

#[pyclass(frozen, module = "meshbool._native")]
pub struct Job(Settings);

#[pymethods]
impl Job {
    #[new]
    fn new(settings: Settings) -> Self {
        Self(settings)
    }
}

impl Job {
    fn options(&self, monitor: Monitor) -> Options {
        let (given, mut options) = (&self.0, Options::default());
        options.grid = given.step.map_or(if given.exact_grid { Grid::Exact } else { Grid::Auto }, Grid::Step);
        (options.tolerance, options.thickness) = (given.tolerance, given.thickness);
        (options.repair, options.strict, options.manifold) = (given.repair, given.strict, given.manifold);
        (options.simplify, options.keep_invalid, options.monitor) =
            (given.simplify, given.keep_invalid, monitor);
        options.arithmetic = if given.gmp { Arithmetic::Gmp } else { Arithmetic::Auto };
        options.precision = if given.float32 { Precision::F32 } else { Precision::F64 };
        options
    }

    /// Runs `work` without Python's lock. The progress callback is called on this thread, and an exception cancels the work.
    pub fn run<T: Send + 'static>(
        &self,
        py: Python,
        work: impl FnOnce(&Options) -> Result<T, Failure> + Send + 'static,
    ) -> PyResult<T> {
        let (done, mut reported) = (Arc::new(AtomicU64::new(0)), 0);
        let shared = done.clone();
        let monitor = Monitor::new(move |fraction| shared.store(fraction.to_bits(), Ordering::Relaxed));
        let report = || {
            let now = done.load(Ordering::Relaxed);
            match self.0.progress.as_ref().filter(|_| std::mem::replace(&mut reported, now) != now) {
                Some(progress) => progress.call1(py, (f64::from_bits(now),)).map(drop),
                None => Ok(()),
            }
        };
        let options = self.options(monitor.clone());
        worker::run(py, self.0.threads, move || work(&options), report).inspect_err(|_| monitor.cancel())
    }
}
