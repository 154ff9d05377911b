//! The integration tests, in one binary.

mod gltf;
mod oracle;
mod oracle_volumes;
mod scenes;
mod shapes;
mod threemf;
mod cli;
