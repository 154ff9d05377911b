//! Linear blend skinning, in the pose that the file gives its joints.

use std::array::from_fn;
use std::cell::RefCell;
use std::collections::HashMap;

use serde_json::Value;

use super::accessor::Accessor;
use super::document::{Document, list};
use super::transform::from_columns;
use crate::formats::ReadError;
use crate::mesh::transform::Transform;

/// The global transforms of a file's nodes. Each is computed when it is first needed.
pub(super) struct Hierarchy<'a> {
    document: &'a Document<'a>,
    parents: HashMap<usize, usize>,
    known: RefCell<HashMap<usize, Transform>>,
}

impl<'a> Hierarchy<'a> {
    pub fn new(document: &'a Document) -> Self {
        let nodes = list(&document.json["nodes"]).iter().enumerate();
        let children =
            nodes.flat_map(|(parent, node)| list(&node["children"]).iter().map(move |child| (child, parent)));
        let parents =
            children.filter_map(|(child, parent)| Some((child.as_u64()? as usize, parent))).collect();
        Self { document, parents, known: RefCell::default() }
    }

    pub fn global_transform(&self, node: usize) -> Result<Transform, ReadError> {
        let (mut known, mut path, mut next) = (self.known.borrow_mut(), Vec::new(), Some(node));
        while let Some(unknown) = next.filter(|node| !known.contains_key(node)) {
            if path.len() > self.parents.len() {
                return Err(ReadError::malformed(format!(
                    "nodes[{unknown}] contains itself: it is part of a cycle"
                )));
            }
            path.push(unknown);
            next = self.parents.get(&unknown).copied();
        }
        let mut global = next.map_or(Transform::IDENTITY, |node| known[&node]);
        for node in path.into_iter().rev() {
            global = self.document.node(&node.into())?.1.then(&global);
            known.insert(node, global);
        }
        Ok(global)
    }

    /// For each joint of a skin, the map from the mesh's bind pose to the scene, followed by `to_local`.
    pub fn joint_transforms(&self, skin: &Value, to_local: &Transform) -> Result<Vec<Transform>, ReadError> {
        let (number, skin) = self.document.entry("skins", skin)?;
        let joints = list(&skin["joints"]);
        self.document.spend(size_of::<Transform>() as u64 * joints.len() as u64)?;
        let binds =
            skin.get("inverseBindMatrices").map(|at| Accessor::new(self.document, at, &[16])).transpose()?;
        if binds.as_ref().is_some_and(|binds| binds.count < joints.len()) {
            return Err(ReadError::malformed(format!(
                "skins[{number}] has more joints than inverse bind matrices"
            )));
        }
        let transform = |(at, joint): (usize, &Value)| {
            let unbind = binds.as_ref().map_or(Transform::IDENTITY, |binds| from_columns(binds.get(at)));
            Ok(unbind.then(&self.global_transform(self.document.entry("nodes", joint)?.0)?).then(to_local))
        };
        joints.iter().enumerate().map(transform).collect()
    }
}

/// The weighted mean of transforms, or `None` if no weight is positive. Quantised weights seldom add up to 1.
pub(super) fn blend(weighted: &[(&Transform, f64)]) -> Option<Transform> {
    let total: f64 = weighted.iter().map(|(_, weight)| weight).sum();
    let entry = |row: usize, column: usize| {
        weighted.iter().map(|(transform, weight)| weight / total * transform.rows()[row][column]).sum()
    };
    (total > 0.0).then(|| Transform::from_rows(from_fn(|row| from_fn(|column| entry(row, column)))))
}
