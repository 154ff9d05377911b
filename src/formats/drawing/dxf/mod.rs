//! AutoCAD's DXF, in its text form.

mod curves;
mod join;
pub mod read;
mod records;
pub mod write;
