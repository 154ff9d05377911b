use fastrand::Rng;

use super::*;
use crate::bvh::Bounds;
use crate::engine::classify::{Membership, Sides};
use crate::engine::options::Operation;
use crate::engine::prepare::OperandId;
use crate::mesh::id::Id;

const KNOWN: [Sides; 4] = [Sides::OUTSIDE, Sides::INSIDE, Sides::ON_SAME, Sides::ON_OPPOSITE];

fn random_tree(rng: &mut Rng) -> CsgTree {
    fn add_children(tree: &mut CsgTree, parent: CsgNodeId, depth: u8, rng: &mut Rng) {
        for child in 0..rng.u8(2..4) {
            let operator = [Operator::Operand, Operator::Union, Operator::Intersection]
                [if depth > 0 { rng.usize(..3) } else { 0 }];
            let complemented =
                child > 0 && tree.nodes[parent].operator == Operator::Intersection && rng.bool();
            let node = tree.add(Some(parent), operator, complemented);
            if operator != Operator::Operand {
                add_children(tree, node, depth - 1, rng);
            }
        }
    }
    let mut tree = CsgTree::default();
    let root =
        tree.add(None, [Operator::Union, Operator::Intersection, Operator::Xor][rng.usize(..3)], false);
    add_children(&mut tree, root, 2, rng);
    tree
}

/// The expression in plain two-valued logic.
fn is_inside(tree: &CsgTree, node: CsgNodeId, operands: &[bool]) -> bool {
    let children = CsgNodeId::enumerate(&tree.nodes).filter(|(_, child)| child.parent == node);
    let mut values = children.map(|(child, _)| is_inside(tree, child, operands));
    let value = match tree.nodes[node].operator {
        Operator::Operand => operands[tree.leaves.iter().position(|&leaf| leaf == node).unwrap()],
        Operator::Union => values.any(|inside| inside),
        Operator::Intersection => values.all(|inside| inside),
        Operator::Xor => values.filter(|&inside| inside).count() % 2 == 1,
    };
    value != tree.nodes[node].complemented
}

/// Each operand with a face at some place has a piece there. Its other operands become known in a random
/// order.
#[test]
fn exactly_one_piece_is_kept_where_the_expression_differs_between_the_sides() {
    let (mut rng, mut boundaries) = (Rng::with_seed(1), 0);
    for _ in 0..3000 {
        let tree = random_tree(&mut rng);
        let sides: Vec<Sides> = tree.leaves.iter().map(|_| KNOWN[rng.usize(..4)]).collect();
        let (mut evaluator, mut kept) = (PartialEvaluator::new(&tree), Vec::new());
        for (own, _) in OperandId::enumerate(&sides).filter(|(_, sides)| sides.differ()) {
            // A piece sees the place from its own front.
            let is_turned = sides[own] == Sides::ON_OPPOSITE;
            let seen =
                |Sides([front, back]): Sides| Sides(if is_turned { [back, front] } else { [front, back] });
            let mut others: Vec<OperandId> =
                OperandId::range(0..sides.len()).filter(|&other| other != own).collect();
            rng.shuffle(&mut others);
            evaluator.start(own);
            others.iter().for_each(|&other| evaluator.mark_pending(other));
            if !evaluator.is_dropped()
                && !others.iter().any(|&other| evaluator.set_and_test_dropped(other, seen(sides[other])))
            {
                kept.push((evaluator.facing() == Facing::Reversed) != is_turned);
            }
        }
        let [front, back] = [0, 1].map(|side| {
            is_inside(
                &tree,
                CsgTree::ROOT,
                &sides.iter().map(|sides| sides.0[side] == Membership::Inside).collect::<Vec<_>>(),
            )
        });
        assert_eq!(kept, if front == back { vec![] } else { vec![front] }, "{tree:?} {sides:?}");
        boundaries += kept.len();
    }
    assert!(boundaries > 500, "{boundaries}");
}

#[test]
fn undoing_restores_the_decision() {
    let tree = CsgTree::of(Operation::Difference, 3);
    let mut evaluator = PartialEvaluator::new(&tree);
    evaluator.start(OperandId(1));
    evaluator.mark_pending(OperandId(0));
    let before = evaluator.checkpoint();
    assert!(evaluator.set_and_test_dropped(OperandId(2), Sides::INSIDE));
    assert!(evaluator.is_irrelevant(OperandId(0)));
    evaluator.undo_to(before);
    assert_eq!(evaluator.facing_if(OperandId(0), Sides::INSIDE), Some(Facing::Reversed));
    assert_eq!(evaluator.facing_if(OperandId(0), Sides::OUTSIDE), None);
}

#[test]
fn a_subtracted_operand_has_influence_only_within_the_first() {
    let cube = |low, high| Bounds { low: [low; 3], high: [high; 3] };
    let bounds = [cube(0.0, 4.0), cube(2.0, 9.0), cube(5.0, 6.0)];
    let influences = |operation| CsgTree::of(operation, 3).influence_bounds(bounds.into_iter());
    assert_eq!(influences(Operation::Difference), [cube(0.0, 4.0), cube(2.0, 4.0), Bounds::EMPTY]);
    assert_eq!(influences(Operation::Union), bounds);
}
