//! Working memory that threads borrow from a shared pattern, so that a match allocates nothing.

use std::ops::{Deref, DerefMut};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// Threads are spread over this many stacks, so that they seldom wait for one another.
const STACKS: usize = 8;

#[derive(Debug)]
#[repr(align(64))]
struct Stack<T>(Mutex<Vec<Box<T>>>);

#[derive(Debug)]
pub(crate) struct Pool<T> {
    stacks: [Stack<T>; STACKS],
}

impl<T> Pool<T> {
    pub fn new() -> Pool<T> {
        Pool { stacks: std::array::from_fn(|_| Stack(Mutex::new(Vec::new()))) }
    }

    fn stack(&self) -> MutexGuard<'_, Vec<Box<T>>> {
        static NEXT: AtomicUsize = AtomicUsize::new(0);
        thread_local!(static MINE: usize = NEXT.fetch_add(1, Ordering::Relaxed) % STACKS);
        self.stacks[MINE.with(|mine| *mine)].0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn take(&self, create: impl FnOnce() -> T) -> Box<T> {
        let spare = self.stack().pop();
        spare.unwrap_or_else(|| Box::new(create()))
    }

    pub fn put(&self, item: Option<Box<T>>) {
        self.stack().extend(item);
    }

    pub fn lease(&self, create: impl FnOnce() -> T) -> Lease<'_, T> {
        Lease { item: Some(self.take(create)), pool: self }
    }
}

/// Goes back to its pool when dropped.
#[derive(Debug)]
pub(crate) struct Lease<'p, T> {
    item: Option<Box<T>>,
    pool: &'p Pool<T>,
}

impl<T> Deref for Lease<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.item.as_ref().expect("only `drop` takes the item")
    }
}

impl<T> DerefMut for Lease<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        self.item.as_mut().expect("only `drop` takes the item")
    }
}

impl<T> Drop for Lease<'_, T> {
    fn drop(&mut self) {
        self.pool.put(self.item.take());
    }
}
