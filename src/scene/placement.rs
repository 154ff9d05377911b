//! Moves transforms between a scene, its nodes and its meshes. What the scene shows stays the same.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use super::{Node, ROOT, Scene, SharedMesh};
use crate::mesh::transform::{Transform, TransformError};

impl Scene {
    /// Applies the scene's placement to its meshes and nodes. Meshes take its linear part `L`, and a node's
    /// transform `A` becomes `L A L⁻¹`. So pivots move with their meshes, and no node gains a scale.
    pub(crate) fn apply_placement(&mut self) -> Result<(), TransformError> {
        let placement = std::mem::take(&mut self.placement);
        if placement == Transform::IDENTITY {
            return Ok(());
        }
        let (linear, shift) = (placement.linear_part(), Transform::translate(placement.translation()));
        let Some(inverse) = linear.inverse().filter(|_| !self.is_one_mesh()) else {
            return self.push_down(placement, |_, _| Transform::IDENTITY);
        };
        for SharedMesh { mesh, .. } in &mut self.meshes {
            *mesh = std::mem::take(mesh).transformed(&linear)?;
        }
        for node in &mut self.nodes[1..] {
            let conjugate = if node.transform.linear_part() == Transform::IDENTITY {
                Transform::translate(linear.apply(node.transform.translation()))
            } else {
                inverse.then(&node.transform).then(&linear)
            };
            node.transform = if node.parent == ROOT { conjugate.then(&shift) } else { conjugate };
        }
        Ok(())
    }

    /// Applies every transform to the meshes, so that their coordinates are those of the scene.
    pub(crate) fn bake_transforms(&mut self) -> Result<(), TransformError> {
        self.push_down(Transform::IDENTITY, |_, _| Transform::IDENTITY)?;
        let placement = std::mem::take(&mut self.placement);
        self.push_down(placement, |_, _| Transform::IDENTITY)
    }

    /// Leaves only the translation to a node that may not keep its transform. The rest goes to what is below it.
    pub(crate) fn bake_transforms_unless(
        &mut self,
        may_keep: impl Fn(&Node, &Transform) -> bool,
    ) -> Result<(), TransformError> {
        self.push_down(Transform::IDENTITY, |node, transform| {
            if may_keep(node, transform) { *transform } else { Transform::translate(transform.translation()) }
        })
    }

    /// Passes `outer` down the tree. `kept` says what a node keeps of the transform that reaches it: all, the
    /// translation, or nothing. The rest is applied to a copy of its mesh, and passed to its children.
    fn push_down(
        &mut self,
        outer: Transform,
        kept: impl Fn(&Node, &Transform) -> Transform,
    ) -> Result<(), TransformError> {
        let (mut passed, mut copies) = (vec![outer; self.nodes.len()], HashMap::new());
        for index in 0..self.nodes.len() {
            let node = &mut self.nodes[index];
            if index != ROOT {
                let whole = node.transform.then(&passed[node.parent]);
                node.transform = kept(node, &whole);
                passed[index] = match node.transform {
                    kept if kept == whole => Transform::IDENTITY,
                    kept if kept == Transform::IDENTITY => whole,
                    _ => whole.linear_part(),
                };
            }
            let Some(mesh) = node.mesh.filter(|_| passed[index] != Transform::IDENTITY) else { continue };
            let key = (mesh, passed[index].to_bits());
            self.nodes[index].mesh = Some(match copies.entry(key) {
                Entry::Occupied(known) => *known.get(),
                Entry::Vacant(slot) => {
                    let SharedMesh { mesh, label } = self.meshes[mesh].clone();
                    *slot.insert(self.add_mesh(mesh.transformed(&passed[index])?, label))
                }
            });
        }
        self.drop_unused_meshes();
        Ok(())
    }
}
