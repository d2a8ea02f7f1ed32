//! What the threads do with the records, and how they take turns at the output.

use std::sync::{Condvar, Mutex, PoisonError};

use rexact_engine::Engine;
use rexact_input::{Notice, Slice};

use crate::error::Error;
use crate::remarks::Remarks;
use crate::rows::finder::{Request, Taken};

/// What to do with the records.
pub trait Job: Send + Sync + 'static {
    /// Small enough for the processor's cache, unless the format wants more.
    const BLOCK_BYTES: usize = 512 << 10;
    /// Whether a line from a pipe is answered at once.
    const ANSWERS_AT_ONCE: bool = true;
    /// Whether the run ends at the first input that cannot be read. Otherwise it fails only after all the rest.
    const STOPS_AT_LOST_INPUT: bool = false;

    /// What only the thread whose turn it is may touch.
    type Writer: Send + 'static;

    fn worker(&self) -> impl Worker<Self::Writer>;

    /// What to tell before the first record.
    fn notices(&self) -> Vec<Notice> {
        Vec::new()
    }

    /// Whether a record that is rejected is missing from the output.
    fn leaves_out(&self) -> bool {
        true
    }

    fn finish(_writer: Self::Writer) -> Result<(), Error> {
        Ok(())
    }
}

/// One thread's part of a job.
pub trait Worker<W> {
    /// Takes records of the slice, up to the first that is rejected. May write early, if they make much output.
    fn take(&mut self, slice: &Slice<'_>, request: Request, turn: &Turn<'_, W>) -> Result<Taken, Error>;

    /// The costliest engine that the last record needed.
    fn engine(&self) -> Engine;

    /// The text of this slice is about to go.
    fn end_slice(&mut self, _slice: &Slice<'_>, _turn: &Turn<'_, W>) -> Result<(), Error> {
        Ok(())
    }

    /// What it has noticed since it was last asked.
    fn take_remarks(&mut self) -> Remarks {
        Remarks::default()
    }

    /// Writes all that the block has made.
    fn flush(&mut self, turn: &Turn<'_, W>) -> Result<(), Error>;
}

/// Lets the blocks use a value one after the other, in the order of their numbers.
pub struct Sequencer<T> {
    /// The number of the block whose turn it is; and `None` once the run has ended.
    state: Mutex<(u64, Option<T>)>,
    changed: Condvar,
}

/// The right of one block to write its output.
pub struct Turn<'a, W> {
    sequencer: &'a Sequencer<W>,
    number: u64,
}

impl<T> Sequencer<T> {
    pub fn new(value: T) -> Sequencer<T> {
        Sequencer { state: Mutex::new((0, Some(value))), changed: Condvar::new() }
    }

    pub fn turn(&self, number: u64) -> Turn<'_, T> {
        Turn { sequencer: self, number }
    }

    /// Takes the value back. Whoever still waits for a turn fails.
    pub fn close(&self) -> Option<T> {
        let value = self.state.lock().unwrap_or_else(PoisonError::into_inner).1.take();
        self.changed.notify_all();
        value
    }
}

impl<W> Turn<'_, W> {
    fn in_turn(&self, work: impl FnOnce(&mut u64, &mut W) -> Result<(), Error>) -> Result<(), Error> {
        let Sequencer { state, changed } = self.sequencer;
        let state = state.lock().map_err(|_| Error::panic())?;
        let waited = changed.wait_while(state, |(turn, value)| *turn != self.number && value.is_some());
        let (turn, value) = &mut *waited.map_err(|_| Error::panic())?;
        work(turn, value.as_mut().ok_or_else(Error::closed)?)
    }

    /// Waits until all earlier blocks are written.
    pub fn write(&self, write: impl FnOnce(&mut W) -> Result<(), Error>) -> Result<(), Error> {
        self.in_turn(|_, writer| write(writer))
    }

    /// Does the block's last work in its turn. If that fails, the turn stays here, so nothing later is written.
    pub fn end(self, last: impl FnOnce() -> Result<(), Error>) -> Result<(), Error> {
        self.in_turn(|turn, _| last().map(|()| *turn += 1))?;
        self.sequencer.changed.notify_all();
        Ok(())
    }
}
