use std::hash::Hash;
use std::ops::Index;

use rustc_hash::FxHashMap;

/// Numbers values from 0, in the order in which they are first seen.
#[derive(Clone, Debug)]
pub struct Interner<T> {
    values: Vec<T>,
    ids: FxHashMap<T, u32>,
}

impl<T: Clone + Eq + Hash> Interner<T> {
    pub fn starting_with(values: impl IntoIterator<Item = T>) -> Interner<T> {
        let mut interner = Interner { values: Vec::new(), ids: FxHashMap::default() };
        values.into_iter().for_each(|value| _ = interner.id(value));
        interner
    }

    pub fn id(&mut self, value: T) -> u32 {
        *self.ids.entry(value).or_insert_with_key(|value| {
            self.values.push(value.clone());
            self.values.len() as u32 - 1
        })
    }

    pub fn find<Q: Eq + Hash + ?Sized>(&self, value: &Q) -> Option<u32>
    where
        T: std::borrow::Borrow<Q>,
    {
        self.ids.get(value).copied()
    }

    pub fn values(&self) -> &[T] {
        &self.values
    }
}

impl<T> Index<u32> for Interner<T> {
    type Output = T;

    #[inline]
    fn index(&self, id: u32) -> &T {
        &self.values[id as usize]
    }
}
