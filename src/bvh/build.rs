//! Builds the BVH: items are sorted along a Morton curve, and split where their codes first differ.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::boxes::{BoxGroup, LocalFrame};
use super::lanes::{LANES, with_lanes};
use super::tree::MAX_DEPTH;
use super::triangle_group::{Facings, TriangleGroup};
use super::{Bounds, Bvh, IndirectBvh, Node};
use crate::exact::power_of_two;
use crate::exact::vector::{Vector, add, greater, lesser, sub};

/// Work on fewer items than this is not worth handing to another thread.
pub(super) const BATCH: usize = 4096;

/// From this depth on, ranges are halved by count, so that no tree is deeper than `MAX_DEPTH`.
const MORTON_DEPTH: usize = MAX_DEPTH - 16;

/// A Morton code in the high half, and an item's number in the low half.
type Key = u64;

#[inline(always)]
fn key_of(item: u32, code: u32) -> Key {
    Key::from(code) << 32 | Key::from(item)
}

impl IndirectBvh {
    /// No box may be empty.
    pub fn of_boxes(count: usize, bounds_of: impl Fn(usize) -> Bounds + Sync) -> Self {
        let Hierarchy { shape, items } = Hierarchy::of(count, &bounds_of);
        Self { bvh: shape.with_boxes(|position| bounds_of(items[position] as usize)), items }
    }

    pub fn of_triangles(count: usize, corners: impl Fn(usize) -> [Vector; 3] + Sync) -> Self {
        let Hierarchy { shape, items } = Hierarchy::of(
            count,
            #[inline(always)]
            |item| Bounds::of_triangle(corners(item)),
        );
        Self {
            bvh: shape.with_triangles(
                #[inline(always)]
                |position| corners(items[position] as usize),
            ),
            items,
        }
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
    /// The largest coordinate of any item.
    max_norm: f64,
    nodes: Vec<Node>,
}

impl Hierarchy {
    fn of(count: usize, bounds_of: impl Fn(usize) -> Bounds + Sync) -> Self {
        let all = (0..count).into_par_iter().with_min_len(BATCH).map(&bounds_of);
        Self::within(&all.reduce(|| Bounds::EMPTY, |a, b| a.union(&b)), count, bounds_of)
    }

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
        Self {
            shape: TreeShape { frame, max_norm: bounds.max_norm(), nodes },
            items: keys.iter().map(|&key| key as u32).collect(),
        }
    }
}

impl TreeShape {
    /// `bounds_at` gives the box of the item at a position. Computing each box again here costs less than the
    /// memory to keep it, above all if the caller has sorted its items meanwhile.
    fn with_boxes(self, bounds_at: impl Fn(usize) -> Bounds + Sync) -> Bvh {
        let boxes_of_items = |node: &Node| {
            let mut boxes = BoxGroup::EMPTY;
            if node.is_leaf() {
                for (lane, position) in (0..LANES).zip(node.items()) {
                    boxes.set(lane, &self.frame.local_box(&bounds_at(position)));
                }
                boxes.inflate();
            }
            boxes
        };
        let boxes = self.nodes.par_iter().with_min_len(BATCH / LANES).map(boxes_of_items).collect();
        self.with_leaves(boxes, Vec::new())
    }

    /// As [`with_boxes`](Self::with_boxes), for triangles.
    pub fn with_triangles(self, corners_at: impl Fn(usize) -> [Vector; 3] + Sync) -> Bvh {
        let (frame, margin) = (&self.frame, self.frame.rounding_margin(self.max_norm));
        let measure = |((nodes, boxes), facings): ((&[Node], &mut [BoxGroup]), &mut [Facings])| {
            with_lanes!(lanes => for ((node, boxes), facings) in nodes.iter().zip(boxes).zip(facings) {
                if node.is_leaf() {
                    let triangles = TriangleGroup::of(frame, node.items(), &corners_at);
                    (*boxes, *facings) = (triangles.boxes(lanes), triangles.facings(lanes, margin));
                }
            })
        };
        const NODES_PER_TASK: usize = 256;
        let (mut boxes, mut facings) =
            (vec![BoxGroup::EMPTY; self.nodes.len()], vec![[0; 6]; self.nodes.len()]);
        let tasks = self.nodes.par_chunks(NODES_PER_TASK).zip(boxes.par_chunks_mut(NODES_PER_TASK));
        tasks.zip(facings.par_chunks_mut(NODES_PER_TASK)).for_each(measure);
        for (index, node) in self.nodes.iter().enumerate().rev() {
            for (lane, child) in node.children().enumerate() {
                let (all, own) = (self.nodes[child].lanes(), facings[child]);
                (0..6).for_each(|direction| {
                    facings[index][direction] |= u8::from(own[direction] == all) << lane
                });
            }
        }
        let mut bvh = self.with_leaves(boxes, facings);
        bvh.add_slab_bounds(corners_at);
        bvh
    }

    fn with_leaves(self, mut boxes: Vec<BoxGroup>, facings: Vec<Facings>) -> Bvh {
        let Self { frame, nodes, .. } = self;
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
            facings,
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
        let mut moved = Self {
            frame,
            nodes,
            boxes,
            facings: Vec::new(),
            slab_bounds: Vec::new(),
            flat_nodes: Vec::new(),
        };
        if self.has_any_slabs() {
            moved.add_slab_bounds(corners);
        }
        moved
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
    // Adding 2⁵² leaves the nearest integer in the lowest bits, which is faster than a cast. Subtracting almost ½ first makes
    // that the floor.
    let cell =
        |axis: usize| lesser(1023.0, greater(0.0, offset[axis] * cells_per_unit - 0.4999)) + power_of_two(52);
    let spread = |axis: usize| SPREAD[cell(axis).to_bits() as usize % 1024];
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
