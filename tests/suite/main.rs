//! The integration tests, in one binary.

mod oracle;
mod oracle_volumes;
mod shapes;
