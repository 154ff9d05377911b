//! What the Rust library offers beyond the program.

mod arrays;
mod monitor;
mod writing;
