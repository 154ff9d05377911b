//! A union-find structure, for finding connected components.

use super::id::Id;

/// The representative of each set is its lowest member.
#[derive(Clone, Debug)]
pub struct DisjointSets<I> {
    parents: Vec<I>,
}

impl<I: Id> DisjointSets<I> {
    pub fn new(count: usize) -> Self {
        Self { parents: I::range(0..count).collect() }
    }

    /// Adds a member in a set of its own.
    pub fn add(&mut self) -> I {
        let member = I::new(self.parents.len());
        self.parents.push(member);
        member
    }

    #[inline]
    pub fn find(&mut self, mut member: I) -> I {
        while self.parents[member.index()] != member {
            let grandparent = self.parents[self.parents[member.index()].index()];
            self.parents[member.index()] = grandparent;
            member = grandparent;
        }
        member
    }

    #[inline]
    pub fn join(&mut self, a: I, b: I) {
        let (a, b) = (self.find(a), self.find(b));
        self.parents[a.max(b).index()] = a.min(b);
    }

    /// Numbers the sets in the order of their lowest members. Returns each member's label, and the count.
    pub fn labels<Label: Id>(self) -> (Vec<Label>, usize) {
        let (mut labels, mut count) = (Vec::with_capacity(self.parents.len()), 0);
        for (member, parent) in self.parents.into_iter().map(I::index).enumerate() {
            labels.push(if parent == member { Label::new(count) } else { labels[parent] });
            count += usize::from(parent == member);
        }
        (labels, count)
    }
}
