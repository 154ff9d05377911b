//! Wavefront OBJ and its MTL material libraries.
//!
//! Reading takes a stream and gives one mesh with its UVs, normals, colours, materials and groups. Writing
//! takes one or more meshes and gives the OBJ text, with the MTL and embedded textures as side files.

mod mtl;
mod naming;
mod parser;
mod read;
mod write;

pub(super) use read::read;
pub(super) use write::write;
