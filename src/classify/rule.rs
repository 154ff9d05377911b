//! The boolean expression, as a tree in which each operand occurs once.

use crate::Operation;
use crate::exact::Sign;
use crate::mesh::surface::NONE;
use crate::spatial::Bounds;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Gate {
    Operand,
    Any,
    All,
    /// Only the root may be of this kind.
    Odd,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Term {
    pub gate: Gate,
    /// Only a term under `All` is negated, and never its first.
    pub negated: bool,
    pub parent: u32,
}

/// Terms come after their parents and their elder siblings. Term 0 is the root.
#[derive(Clone, Debug, Default)]
pub struct Rule {
    pub(super) terms: Vec<Term>,
    /// The term of each operand.
    pub(super) leaves: Vec<u32>,
}

impl Rule {
    pub fn of(operation: Operation, operands: usize) -> Self {
        let gate = match operation {
            _ if operands == 0 => Gate::Any,
            Operation::Union => Gate::Any,
            Operation::Intersection | Operation::Difference => Gate::All,
            Operation::Xor => Gate::Odd,
        };
        let mut rule = Self::default();
        let root = rule.add(None, gate, false);
        for operand in 0..operands {
            rule.add(Some(root), Gate::Operand, operation == Operation::Difference && operand > 0);
        }
        rule
    }

    /// Adds a term and gives its number. Operands are numbered as they are added.
    pub fn add(&mut self, parent: Option<u32>, gate: Gate, negated: bool) -> u32 {
        let term = self.terms.len() as u32;
        self.terms.push(Term { gate, negated, parent: parent.unwrap_or(NONE) });
        if gate == Gate::Operand {
            self.leaves.push(term);
        }
        term
    }

    /// A term, then its parent, and so on to the root.
    #[inline]
    pub(super) fn lineage(&self, term: u32) -> impl Iterator<Item = usize> {
        let parent = |&term: &usize| {
            Some(self.terms[term].parent).filter(|&parent| parent != NONE).map(|p| p as usize)
        };
        std::iter::successors(Some(term as usize), parent)
    }

    /// For each operand, a box outside which it makes no difference to the result.
    pub fn influences(&self, bounds: impl Iterator<Item = Bounds>) -> Vec<Bounds> {
        let start = |term: &Term| if term.gate == Gate::All { Bounds::EVERYTHING } else { Bounds::EMPTY };
        let mut boxes: Vec<Bounds> = self.terms.iter().map(start).collect();
        self.leaves.iter().zip(bounds).for_each(|(&leaf, bounds)| boxes[leaf as usize] = bounds);
        for (index, term) in self.terms.iter().enumerate().skip(1).rev().filter(|(_, term)| !term.negated) {
            let (own, parent) = (boxes[index], &mut boxes[term.parent as usize]);
            let narrows = self.terms[term.parent as usize].gate == Gate::All;
            *parent = if narrows { parent.common(&own) } else { parent.join(&own) };
        }
        for (index, term) in self.terms.iter().enumerate().skip(1) {
            boxes[index] = boxes[index].common(&boxes[term.parent as usize]);
        }
        self.leaves.iter().map(|&leaf| boxes[leaf as usize]).collect()
    }

    /// The one side of `own`'s boundary on which `other` can make a difference, if there is just one:
    /// positive for the front. On the other side `own` settles their gate, and is the elder.
    #[inline]
    pub fn side_that_matters(&self, own: usize, other: usize) -> Option<Sign> {
        match (other > own).then(|| self.junction([own, other]))? {
            (Gate::Any, [false, _]) | (Gate::All, [true, _]) => Some(Sign::Positive),
            (Gate::Any | Gate::All, _) => Some(Sign::Negative),
            _ => None,
        }
    }

    /// The gate at which two operands come together, and whether each arrives there negated.
    pub fn junction(&self, operands: [usize; 2]) -> (Gate, [bool; 2]) {
        let (mut terms, mut negated) = (operands.map(|operand| self.leaves[operand] as usize), [false; 2]);
        while terms[0] != terms[1] {
            let later = usize::from(terms[1] > terms[0]);
            negated[later] ^= self.terms[terms[later]].negated;
            terms[later] = self.terms[terms[later]].parent as usize;
        }
        (self.terms[terms[0]].gate, negated)
    }
}
