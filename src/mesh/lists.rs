//! One list of values for each key, all in one array: the compressed sparse row layout.

use std::marker::PhantomData;

use super::id::Id;

#[derive(Clone, Debug)]
pub struct Lists<Key, Value> {
    starts: Vec<u32>,
    values: Vec<Value>,
    key: PhantomData<Key>,
}

impl<Key: Id, Value: Copy + Default> Lists<Key, Value> {
    /// Groups the entries by their keys, which are below `count`. Each list keeps the order of `entries`.
    pub fn new(count: usize, entries: impl Iterator<Item = (Key, Value)> + Clone) -> Self {
        let mut starts = vec![0u32; count + 1];
        entries.clone().for_each(|(key, _)| starts[key.index() + 1] += 1);
        let total = starts.iter_mut().fold(0, |sum, start| sum + std::mem::replace(start, sum));
        let mut values = vec![Value::default(); total as usize];
        entries.for_each(|(key, value)| {
            let next = &mut starts[key.index() + 1];
            values[*next as usize] = value;
            *next += 1;
        });
        Self { starts, values, key: PhantomData }
    }

    #[inline(always)]
    pub fn of(&self, key: Key) -> &[Value] {
        &self.values[self.starts[key.index()] as usize..self.starts[key.index() + 1] as usize]
    }

    /// All lists, one after another.
    pub fn into_values(self) -> Vec<Value> {
        self.values
    }

    pub fn count(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn iter(&self) -> impl Iterator<Item = &[Value]> {
        Key::range(0..self.count()).map(|key| self.of(key))
    }
}

impl<Label: Id, Member: Id> Lists<Label, Member> {
    /// For each label, the members that have it.
    pub fn by_label(labels: &[Label], count: usize) -> Self {
        Self::new(count, Member::enumerate(labels).map(|(member, &label)| (label, member)))
    }
}
