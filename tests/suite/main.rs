//! The integration tests, in one binary.

mod cli;
mod formats;
mod formats_attributes;
mod formats_damaged;
mod formats_reference;
mod gltf;
mod layout;
mod oracle;
mod oracle_engine;
mod oracle_volumes;
mod packaging;
mod pipelines;
mod preview;
mod preview_colours;
mod promises;
mod queries;
mod queries_cli;
mod recipe;
mod recipe_command;
mod recipe_text;
mod scenes;
mod shapes;
mod soak;
mod threemf;
