//! `meshbool._native`, which passes arrays between Python and the library.
//!
//! It has no geometry of its own. The package in `python/meshbool` checks the arguments, and is what users call.

#![forbid(unsafe_code)]

mod failure;
mod files;
mod job;
mod mesh;
mod queries;
mod solids;
mod worker;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::failure::NativeError;
    #[pymodule_export]
    use crate::files::{Region, Scene, encode, encode_drawing, flatten, objects, preview, read};
    #[pymodule_export]
    use crate::job::Job;
    #[pymodule_export]
    use crate::mesh::Mesh;
    #[pymodule_export]
    use crate::queries::{
        clash, clip_curves, clip_patches, clip_segments, compare, contains, distance, inspect, section,
    };
    #[pymodule_export]
    use crate::solids::{decompose, each, evaluate, hull, operate, parts, transform};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
