//! The integration tests, in one binary.

mod cli;
mod gltf;
mod oracle;
mod oracle_volumes;
mod scenes;
mod shapes;
mod threemf;
