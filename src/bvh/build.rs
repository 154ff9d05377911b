//! Builds the BVH: items are sorted along a Morton curve, and split where their codes first differ.

use std::ops::Range;

use std::sync::Arc;

use rayon::prelude::*;

use super::boxes::{BoxGroup, LocalFrame};
use super::lanes::LANES;
use super::tree::MAX_DEPTH;
use super::{Bounds, Bvh, IndirectBvh, Node, SlabBounds};
use crate::exact::vector::{Vector, add, length, normal, sub};

/// Work on fewer items than this is not worth handing to another thread.
const BATCH: usize = 4096;

/// From this depth on, ranges are halved by count, so that no tree is deeper than `MAX_DEPTH`.
const MORTON_DEPTH: usize = MAX_DEPTH - 16;

/// A node is dense if the boxes of its items have this many times the surface area of its own box.
const DENSE_OVERLAP: f32 = 16.0;

/// Boxes are loose if half their surface area is this many times the doubled area of the triangles in them.
const LOOSE: f64 = 6.0;

/// A Morton code in the high half, and an item's number in the low half.
type Key = u64;

#[inline(always)]
fn key_of(item: u32, code: u32) -> Key {
    Key::from(code) << 32 | Key::from(item)
}

impl IndirectBvh {
    /// No box may be empty.
    pub fn of_boxes(count: usize, bounds_of: impl Fn(usize) -> Bounds + Sync) -> Self {
        let all = (0..count).into_par_iter().with_min_len(BATCH).map(&bounds_of);
        let bounds = all.reduce(|| Bounds::EMPTY, |a, b| a.union(&b));
        let Hierarchy { shape, items } = Hierarchy::within(&bounds, count, &bounds_of);
        Self { bvh: shape.with_boxes(|position| bounds_of(items[position] as usize)), items }
    }
}

/// The first half of building a BVH: the order of the items, and the nodes over them.
pub struct Hierarchy {
    pub shape: TreeShape,
    /// For each position in the BVH, the item there.
    pub items: Vec<u32>,
}

/// A BVH that has no boxes yet.
pub struct TreeShape {
    frame: LocalFrame,
    nodes: Vec<Node>,
}

impl Hierarchy {
    /// `bounds` holds all the boxes, and no box may be empty.
    pub fn within(bounds: &Bounds, count: usize, bounds_of: impl Fn(usize) -> Bounds + Sync) -> Self {
        let centre = |key: Key| bounds_of(key as u32 as usize).centre();
        // The frame is most precise at its origin. An arbitrary item is likely to lie where most items do.
        let frame = LocalFrame::new(bounds, if count > 0 { centre(count as Key / 2) } else { [0.0; 3] });
        let cells_per_unit = 1024.0 / bounds.size();
        let key =
            |item: usize| key_of(item as u32, morton_code(bounds, cells_per_unit, bounds_of(item).centre()));
        let mut keys: Vec<Key> = (0..count).into_par_iter().with_min_len(BATCH).map(key).collect();
        sort_by_code(&mut keys);
        let nodes = split_ranges(&mut keys, &centre);
        Self { shape: TreeShape { frame, nodes }, items: keys.iter().map(|&key| key as u32).collect() }
    }
}

impl TreeShape {
    /// `bounds_at` gives the box of the item at a position. Computing each box again here costs less than the
    /// memory to keep it, above all if the caller has sorted its items meanwhile.
    pub fn with_boxes(self, bounds_at: impl Fn(usize) -> Bounds + Sync) -> Bvh {
        let Self { frame, nodes } = self;
        let boxes_of_items = |node: &Node| {
            let mut boxes = BoxGroup::EMPTY;
            if node.is_leaf() {
                for (lane, position) in (0..LANES).zip(node.items()) {
                    boxes.set(lane, &frame.local_box(&bounds_at(position)));
                }
                boxes.inflate();
            }
            boxes
        };
        let mut boxes: Vec<BoxGroup> =
            nodes.par_iter().with_min_len(BATCH / LANES).map(boxes_of_items).collect();
        for (index, node) in nodes.iter().enumerate().rev() {
            for (lane, child) in node.children().enumerate() {
                let union = boxes[child].union();
                boxes[index].set(lane, &union);
            }
        }
        Bvh {
            frame,
            nodes: Arc::new(nodes),
            boxes: Arc::new(boxes),
            slab_bounds: Vec::new(),
            flat_nodes: Vec::new(),
        }
    }
}

impl Bvh {
    /// The BVH of the same triangles after a `shift`, which now have these `corners`. Adding the shift to the corners, and to the
    /// centres of their boxes, must be exact.
    pub fn moved(&self, shift: Vector, corners: impl Fn(usize) -> [Vector; 3] + Sync) -> Self {
        let frame = LocalFrame { origin: add(self.frame.origin, shift), ..self.frame };
        let (nodes, boxes) = (Arc::clone(&self.nodes), Arc::clone(&self.boxes));
        let mut moved = Self { frame, nodes, boxes, slab_bounds: Vec::new(), flat_nodes: Vec::new() };
        if self.has_any_slabs() {
            moved.add_slab_bounds(corners);
        }
        moved
    }

    /// Adds [`SlabBounds`] to the nodes whose boxes separate their triangles badly.
    pub fn add_slab_bounds(&mut self, corners: impl Fn(usize) -> [Vector; 3] + Sync) {
        let mut areas = vec![0.0; self.nodes.len()];
        let mut is_dense = vec![false; self.nodes.len()];
        for (index, node) in self.nodes.iter().enumerate().rev() {
            if node.is_leaf() {
                areas[index] = self.boxes[index].area();
            } else {
                areas[index] = areas[node.children()].iter().sum();
                is_dense[index] = areas[index] > DENSE_OVERLAP * self.boxes[index].union().area();
            }
        }
        if !is_dense.contains(&true) {
            return;
        }
        // Under a dense node, slabs are worth their cost in the leaves with loose boxes and in their
        // ancestors.

        for (index, node) in self.nodes.iter().enumerate() {
            node.children().for_each(|child| is_dense[child] |= is_dense[index]);
        }
        let is_loose = |(index, node): (usize, &Node)| {
            let doubled_area = |item| length(normal(corners(item))) * self.frame.scale * self.frame.scale;
            is_dense[index]
                && node.is_leaf()
                && f64::from(areas[index]) > LOOSE * node.items().map(doubled_area).sum::<f64>()
        };
        let mut needs_slabs: Vec<bool> =
            self.nodes.par_iter().enumerate().with_min_len(BATCH / LANES).map(is_loose).collect();
        for (index, node) in self.nodes.iter().enumerate().rev().filter(|(index, _)| is_dense[*index]) {
            needs_slabs[index] |= needs_slabs[node.children()].contains(&true);
        }
        let build = |triangles: &mut Vec<[Vector; 3]>, (index, needs_slabs): (usize, bool)| {
            let node = &self.nodes[index];
            needs_slabs.then(|| {
                triangles.clear();
                triangles.extend(node.items().map(&corners));
                let (frame, bounds) = (&self.frame, self.bounds(index));
                let share =
                    |child: &Node| &triangles[(child.start - node.start) as usize..][..child.items().len()];
                Box::new(match node.is_leaf() {
                    true => SlabBounds::of(triangles, triangles.chunks(1), frame, &bounds),
                    false => SlabBounds::of(
                        triangles,
                        self.nodes[node.children()].iter().map(share),
                        frame,
                        &bounds,
                    ),
                })
            })
        };
        // The largest nodes are numbered together, so only short tasks spread them over the threads.
        let tasks = needs_slabs.into_par_iter().enumerate().with_min_len(4).with_max_len(32);
        self.slab_bounds = tasks.map_init(Vec::new, build).collect();
        self.find_flat_nodes(corners);
    }
}

/// The Morton code of `point`, with ten bits an axis, counted from the low corner of `bounds`.
#[inline(always)]
pub fn morton_code(bounds: &Bounds, cells_per_unit: f64, point: Vector) -> u32 {
    const SPREAD: [u32; 1024] = {
        let mut table = [0; 1024];
        let mut value = 1;
        while value < 1024 {
            table[value] = table[value / 2] << 3 | value as u32 & 1;
            value += 1;
        }
        table
    };
    let offset = sub(point, bounds.low);
    let spread = |axis: usize| SPREAD[((offset[axis] * cells_per_unit) as u32).min(1023) as usize];
    spread(0) << 2 | spread(1) << 1 | spread(2)
}

fn sort_along_curve(keys: &mut [Key], bounds: &Bounds, centre: &(impl Fn(Key) -> Vector + Sync)) {
    let cells_per_unit = 1024.0 / bounds.size();
    keys.par_iter_mut().with_min_len(BATCH).for_each(|key| {
        *key = key_of(*key as u32, morton_code(bounds, cells_per_unit, centre(*key)));
    });
    sort_by_code(keys);
}

/// A radix sort, in three passes of ten bits.
fn sort_by_code(keys: &mut [Key]) {
    if keys.len() < 512 {
        return keys.sort_unstable();
    }
    const DIGIT: usize = 1 << 10;
    let digit = |key: Key, place: usize| (key >> (32 + 10 * place)) as usize % DIGIT;
    let mut starts = [[0u32; DIGIT]; 3];
    for &key in keys.iter() {
        (0..3).for_each(|place| starts[place][digit(key, place)] += 1);
    }
    let mut spare = keys.to_vec();
    let (mut from, mut to) = (&mut spare[..], keys);
    for (place, starts) in starts.iter_mut().enumerate() {
        starts.iter_mut().fold(0, |sum, start| sum + std::mem::replace(start, sum));
        for &key in from.iter() {
            let start = &mut starts[digit(key, place)];
            to[*start as usize] = key;
            *start += 1;
        }
        (from, to) = (to, from);
    }
}

/// Builds the nodes over sorted keys. Each node comes after its parent.
fn split_ranges(keys: &mut [Key], centre: &(impl Fn(Key) -> Vector + Sync)) -> Vec<Node> {
    let leaf = |items: &Range<usize>| Node {
        start: items.start as u32,
        end: items.end as u32,
        first_child: 0,
        children: 0,
    };
    let mut nodes = Vec::with_capacity(keys.len() / 4 + 1);
    nodes.push(leaf(&(0..keys.len())));
    let mut pending = vec![(Bvh::ROOT, 0)];
    let mut parts = Vec::with_capacity(LANES);
    while let Some((index, depth)) = pending.pop() {
        let items = nodes[index].items();
        if items.len() <= LANES {
            continue;
        }
        // A range that a subtree one level lower can hold is not split further. That keeps nodes nearly full.
        let mut small_enough = LANES;
        while small_enough * 6 < items.len() {
            small_enough *= 6;
        }
        parts.clear();
        parts.push(items);
        while parts.len() < LANES {
            let largest = (0..parts.len()).max_by_key(|&part| parts[part].len()).unwrap_or(0);
            let Range { start, end } = parts[largest];
            if end - start <= small_enough {
                break;
            }
            let part = &mut keys[start..end];
            let middle =
                start + if depth < MORTON_DEPTH { first_difference(part, centre) } else { part.len() / 2 };
            parts[largest].end = middle;
            parts.insert(largest + 1, middle..end);
        }
        (nodes[index].first_child, nodes[index].children) = (nodes.len() as u32, parts.len() as u32);
        nodes.extend(parts.iter().map(leaf));
        pending.extend(nodes[index].children().rev().map(|child| (child, depth + 1)));
    }
    nodes
}

/// The position at which the highest differing bit of the codes changes. If all codes are equal, they are
/// first computed again within the items' own bounds.
fn first_difference(keys: &mut [Key], centre: &(impl Fn(Key) -> Vector + Sync)) -> usize {
    let differing = |keys: &[Key]| (keys[0] ^ keys[keys.len() - 1]) >> 32;
    if differing(keys) == 0 {
        sort_along_curve(keys, &Bounds::of(keys.iter().map(|&key| centre(key))), centre);
    }
    match differing(keys).checked_ilog2() {
        Some(bit) => keys.partition_point(|key| key >> (32 + bit) & 1 == 0),
        None => keys.len() / 2,
    }
}
