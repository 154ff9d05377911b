//! Operations that take an open surface as it is: trimming it, cutting a solid with it, and thickening it.

use crate::engine::error::Error;
use crate::engine::evaluate_for;
use crate::engine::goal::{Goal, Side};
use crate::engine::options::{Operation, Options};
use crate::engine::outcome::Outcome;
use crate::engine::select::{CsgTree, Operator};
use crate::mesh::Mesh;

/// What [`trim`] keeps. Start from [`Trim::default`] and set what differs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Trim {
    /// Keep what lies inside any of the solids, instead of what lies outside all of them.
    pub keep_inside: bool,
    /// Add the solids' faces where they lie within the mesh's body, which is what a repair would enclose with lids.
    pub cap: bool,
}

/// Cuts the faces of any mesh by `solids`, and keeps the parts on one side. No face is turned or mended, so the
/// result is as open as the mesh was. Attributes are carried over.
///
/// The mesh is operand 0, and the solids follow. A face that lies on a solid's surface is inside it if the solid
/// lies behind that face.
pub fn trim(mesh: Mesh, solids: Vec<Mesh>, trim: Trim, options: &Options) -> Result<Outcome, Error> {
    let mut tree = CsgTree::default();
    let root = tree.add(None, Operator::Intersection, false);
    tree.add(Some(root), Operator::Operand, false);
    let union = tree.add(Some(root), Operator::Union, !trim.keep_inside);
    solids.iter().for_each(|_| _ = tree.add(Some(union), Operator::Operand, false));
    let operands = std::iter::once(mesh).chain(solids).collect();
    evaluate_for(Goal::Trimmed { cap: trim.cap }, &tree, operands, options)
}

/// The capped part of a solid on one side of a sheet. The solid is operand 0, and the sheet is operand 1.
///
/// The sheet must not end within the solid. A body that it does not cut goes to the side that it is on.
pub fn cut_by_surface(solid: Mesh, sheet: Mesh, side: Side, options: &Options) -> Result<Outcome, Error> {
    evaluate_for(Goal::Half(side), &CsgTree::of(Operation::Difference, 2), vec![solid, sheet], options)
}

/// The solid between a surface and a copy of it that lies `thickness` behind its faces, or in front of them if that
/// is negative. Creases are mitred, and the rim is square.
pub fn thicken(mut surface: Mesh, thickness: f64, options: &Options) -> Result<Outcome, Error> {
    if thickness == 0.0 || !thickness.is_finite() {
        return Err(Error::BadOption { what: "thickness", value: thickness });
    }
    surface.prefer_decimal_grid();
    evaluate_for(Goal::Thickened(thickness), &CsgTree::of(Operation::Union, 1), vec![surface], options)
}
