//! Arranges a scene as 3MF objects. An object has either a mesh or components, and is defined before its first use.

use std::borrow::Cow;
use std::collections::HashMap;

use crate::mesh::Mesh;
use crate::mesh::paint::Slicer;
use crate::mesh::surface::has_three_corners;
use crate::mesh::transform::Transform;
use crate::scene::{ROOT, Role, Scene};

/// Objects are numbered from 1: first the meshes, and then the assemblies.
pub(super) struct Objects<'a> {
    pub meshes: Vec<MeshSource<'a>>,
    pub assemblies: Vec<Assembly<'a>>,
    pub build: Vec<Reference<'a>>,
}

pub(super) struct MeshSource<'a> {
    pub name: &'a str,
    pub mesh: Cow<'a, Mesh>,
    /// Each part's name, and how many faces it and the earlier ones have. PrusaSlicer's objects may have several.
    pub parts: Vec<(&'a str, usize)>,
}

pub(super) struct Assembly<'a> {
    pub name: &'a str,
    pub components: Vec<Reference<'a>>,
}

/// A component, or an item of the build.
pub(super) struct Reference<'a> {
    pub id: usize,
    pub transform: Transform,
    /// The name of the node that it stands for.
    pub name: &'a str,
}

impl<'a> Objects<'a> {
    pub fn of(scene: &'a Scene) -> Self {
        let mut objects = Self { meshes: Vec::new(), assemblies: Vec::new(), build: Vec::new() };
        let children = scene.children();
        let mesh_ids = objects.add_meshes(scene, &children);
        let (mut ids, mut known) = (vec![None; scene.nodes.len()], HashMap::new());
        for (index, node) in scene.nodes.iter().enumerate().rev() {
            let name = scene.own_name(index);
            let own = mesh_ids[index].map(|id| Reference { id, transform: Transform::IDENTITY, name });
            let below = children[index].iter().filter_map(|&child| {
                Some(Reference {
                    id: ids[child]?,
                    transform: scene.nodes[child].transform,
                    name: scene.own_name(child),
                })
            });
            let components: Vec<_> = own.into_iter().chain(below).collect();
            // A node that shares a mesh under another name needs an object of its own to hold that name.
            let needs_no_name = |id: usize| name.is_empty() || objects.meshes[id - 1].name == name;
            ids[index] = match (mesh_ids[index], components.len()) {
                _ if index == ROOT => {
                    objects.build = components;
                    break;
                }
                (None, 0) => None,
                (Some(id), 1) if needs_no_name(id) || matches!(node.role, Role::Part(_)) => Some(id),
                _ => {
                    let key = |at: &Reference<'a>| (at.id, at.name, at.transform.to_bits());
                    Some(*known.entry((name, Vec::from_iter(components.iter().map(key)))).or_insert_with(
                        || {
                            objects.assemblies.push(Assembly { name, components });
                            objects.count()
                        },
                    ))
                }
            };
        }
        objects
    }

    pub fn count(&self) -> usize {
        self.meshes.len() + self.assemblies.len()
    }

    /// Adds an object for each distinct mesh, and returns the id of each node's.
    fn add_meshes(&mut self, scene: &'a Scene, children: &[Vec<usize>]) -> Vec<Option<usize>> {
        let is_range = |node: usize| {
            scene.nodes[node].role == Role::Part(Slicer::Prusa)
                && scene.nodes[node].transform == Transform::IDENTITY
        };
        let mut known = HashMap::new();
        let id = |node: usize| {
            let ranges = children[node].iter().copied().filter(|&child| is_range(child));
            let holders = ranges.chain((!is_range(node)).then_some(node));
            let with_faces = |holder: usize| {
                let mesh =
                    scene.nodes[holder].mesh.filter(|&mesh| has_proper_faces(&scene.meshes[mesh].mesh))?;
                Some((mesh, scene.own_name(holder)))
            };
            let (meshes, names): (Vec<usize>, Vec<&str>) = holders.filter_map(with_faces).unzip();
            let mut mesh = Cow::Borrowed(&scene.meshes[*meshes.first()?].mesh);
            Some(*known.entry(meshes).or_insert_with_key(|meshes| {
                let mut parts = vec![(names[0], mesh.triangles.len())];
                for (&other, name) in meshes.iter().zip(names).skip(1) {
                    mesh.to_mut().append_faces(&scene.meshes[other].mesh);
                    parts.push((name, mesh.triangles.len()));
                }
                self.meshes.push(MeshSource { name: scene.own_name(node), mesh, parts });
                self.meshes.len()
            }))
        };
        (0..scene.nodes.len()).map(id).collect()
    }
}

/// 3MF allows no triangle that repeats a vertex, and no empty mesh.
fn has_proper_faces(mesh: &Mesh) -> bool {
    mesh.triangles.iter().copied().any(has_three_corners)
}
