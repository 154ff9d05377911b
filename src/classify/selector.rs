//! Evaluates the rule on both sides of a face, while some operands are still unknown.
//!
//! A piece is kept where every term above its operand differs between the two sides. Where faces
//! coincide, several children of a term may differ, and the piece of the eldest is kept.

use super::rule::{Gate, Rule};

const NO: u8 = 0;
const YES: u8 = 1;
const MAYBE: u8 = 2;

/// Whether a solid lies just in front of a face, and just behind it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sides([u8; 2]);

impl Sides {
    pub const OUTSIDE: Self = Self([NO; 2]);
    pub const INSIDE: Self = Self([YES; 2]);
    pub const UNKNOWN: Self = Self([MAYBE; 2]);
    /// What a solid is to its own boundary.
    pub const BEHIND: Self = Self([NO, YES]);
    pub const IN_FRONT: Self = Self([YES, NO]);

    pub fn of_windings(front: i32, back: i32) -> Self {
        Self([front, back].map(|winding| if winding > 0 { YES } else { NO }))
    }

    fn agree(self) -> bool {
        self == Self::OUTSIDE || self == Self::INSIDE
    }

    fn differ(self) -> bool {
        self == Self::BEHIND || self == Self::IN_FRONT
    }

    fn negated_if(self, negated: bool) -> Self {
        let opposite = |truth: u8| truth ^ u8::from(negated & (truth != MAYBE));
        Self([opposite(self.0[0]), opposite(self.0[1])])
    }
}

#[derive(Clone, Copy, Debug)]
struct State {
    /// As the parent sees it.
    value: Sides,
    /// On each side, how many children are `NO`, `YES` and `MAYBE`.
    tallies: [[u32; 3]; 2],
    /// The child that leads to the operand in focus, or 0.
    heir: u32,
}

/// Operands are outside until they are set. A change costs the depth of the rule, not its size.
#[derive(Clone, Debug)]
pub struct Selector<'a> {
    rule: &'a Rule,
    states: Vec<State>,
    /// Leaves that were set, and what they were before.
    trail: Vec<(u32, Sides)>,
    focus: u32,
    /// How many elder siblings along the focus' lineage differ between the sides.
    rivals: u32,
}

impl<'a> Selector<'a> {
    pub fn new(rule: &'a Rule) -> Self {
        let states = vec![State { value: Sides::OUTSIDE, tallies: [[0; 3]; 2], heir: 0 }; rule.terms.len()];
        let mut selector = Self { rule, states, trail: Vec::new(), focus: 0, rivals: 0 };
        for (index, term) in rule.terms.iter().enumerate().rev() {
            let value = selector.evaluate(index);
            selector.states[index].value = value;
            if let Some(parent) = selector.states.get_mut(term.parent as usize) {
                (0..2).for_each(|side| parent.tallies[side][value.0[side] as usize] += 1);
            }
        }
        selector
    }

    /// Forgets all that was set, and turns to the boundary of `operand`.
    pub fn focus_on(&mut self, operand: usize) {
        self.undo_to(0);
        self.rule.lineage(self.focus).for_each(|term| self.states[term].heir = 0);
        self.focus = self.rule.leaves[operand];
        for (child, parent) in self.rule.lineage(self.focus).zip(self.rule.lineage(self.focus).skip(1)) {
            self.states[parent].heir = child as u32;
        }
        self.set(operand, Sides::BEHIND);
    }

    /// Tells whether that changed anything.
    #[inline(always)]
    pub fn set(&mut self, operand: usize, sides: Sides) -> bool {
        let leaf = self.rule.leaves[operand] as usize;
        let (old, new) = (self.states[leaf].value, sides.negated_if(self.rule.terms[leaf].negated));
        if old != new {
            self.trail.push((leaf as u32, old));
            self.propagate(leaf, new);
        }
        old != new
    }

    /// Marks an operand as yet to be learnt.
    ///
    /// One that can only drop the piece, by settling a term above the focus, stays outside meanwhile:
    /// that settles nothing, and most operands turn out to be outside.
    pub fn doubt(&mut self, operand: usize) {
        let term = &self.rule.terms[self.rule.leaves[operand] as usize];
        let is_neutral =
            self.rule.terms[term.parent as usize].gate == if term.negated { Gate::All } else { Gate::Any };
        if !(is_neutral && self.states[term.parent as usize].heir != 0) {
            self.set(operand, Sides::UNKNOWN);
        }
    }

    /// A moment to `undo_to`.
    pub fn mark(&self) -> usize {
        self.trail.len()
    }

    #[inline]
    pub fn undo_to(&mut self, mark: usize) {
        while self.trail.len() > mark {
            if let Some((leaf, value)) = self.trail.pop() {
                self.propagate(leaf as usize, value);
            }
        }
    }

    /// Whether the piece is off the result's surface, whatever the unknown operands turn out to be.
    #[inline]
    pub fn is_dropped(&self) -> bool {
        self.rivals > 0 || self.rule.lineage(self.focus).any(|term| self.states[term].value.agree())
    }

    /// Whether other operands have already settled a term that this one is part of.
    #[inline]
    pub fn is_moot(&self, operand: usize) -> bool {
        self.rule.lineage(self.rule.leaves[operand]).skip(1).any(|term| self.states[term].value.agree())
    }

    /// Whether the result lies in front of a kept piece, once all that matters is known.
    pub fn is_reversed(&self) -> bool {
        self.states[0].value == Sides::IN_FRONT
    }

    #[inline]
    fn propagate(&mut self, mut term: usize, mut value: Sides) {
        loop {
            let old = std::mem::replace(&mut self.states[term].value, value);
            let parent = self.rule.terms[term].parent as usize;
            let Some(state) = self.states.get_mut(parent).filter(|_| old != value) else { return };
            for side in 0..2 {
                state.tallies[side][old.0[side] as usize] -= 1;
                state.tallies[side][value.0[side] as usize] += 1;
            }
            if (term as u32) < state.heir {
                self.rivals = self.rivals + u32::from(value.differ()) - u32::from(old.differ());
            }
            (term, value) = (parent, self.evaluate(parent));
        }
    }

    #[inline]
    fn evaluate(&self, index: usize) -> Sides {
        let term = &self.rule.terms[index];
        let truth = |[no, yes, unknown]: [u32; 3]| match term.gate {
            Gate::Any if yes > 0 => YES,
            Gate::All if no > 0 => NO,
            _ if unknown > 0 => MAYBE,
            Gate::All => YES,
            Gate::Odd if yes % 2 == 1 => YES,
            Gate::Any | Gate::Odd | Gate::Operand => NO,
        };
        let [front, back] = self.states[index].tallies;
        Sides([truth(front), truth(back)]).negated_if(term.negated)
    }
}
