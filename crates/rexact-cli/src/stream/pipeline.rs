//! The threads. Each reads a block, works on it, waits for its turn and writes, so memory stays at
//! one block for each thread and the output keeps the input's order.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Condvar, Mutex, PoisonError, mpsc};

use indicatif::ProgressBar;
use rexact_engine::{Engine, Matcher};
use rexact_records::Rejection;

use super::Destination;
use super::tally::{MOST_NAMED, Tally};
use crate::diagnostics;
use crate::failure::Failure;
use crate::input::{Block, Input, Message, Record, RecordStart, Splitter};

/// What to do with the records.
pub trait Job: Send + Sync + 'static {
    /// Small enough for the processor's cache, unless the format wants more.
    const BLOCK_BYTES: usize = 256 << 10;
    /// Whether a line from a pipe is answered at once.
    const IS_PROMPT: bool = true;

    type Writer: Send + 'static;

    fn worker(&self) -> impl Worker<Self::Writer>;

    /// Whether a record that is rejected is missing from the output.
    fn leaves_out(&self) -> bool {
        true
    }

    fn finish(_writer: Self::Writer) -> Result<(), Failure> {
        Ok(())
    }
}

/// One thread's part of a job.
pub trait Worker<W> {
    /// May write early, if one record makes much output.
    fn take(&mut self, record: &Record<'_>, turn: &Turn<'_, W>) -> Result<Result<(), Rejection>, Failure>;

    /// The costliest engine that the last record needed.
    fn engine(&self) -> Engine;

    /// Writes all that the block has made.
    fn flush(&mut self, turn: &Turn<'_, W>) -> Result<(), Failure>;
}

/// What only the thread whose turn it is may touch.
pub struct Shared<W> {
    pub writer: W,
    pub unmatched: Option<Destination>,
    pub tally: Tally,
    pub progress: ProgressBar,
}

struct Desk<W> {
    /// The number of the block whose turn it is; and `None` once the run has ended.
    state: Mutex<(u64, Option<Shared<W>>)>,
    changed: Condvar,
}

/// The right to write one block's output.
pub struct Turn<'a, W> {
    desk: &'a Desk<W>,
    number: u64,
}

impl<W> Turn<'_, W> {
    fn with_shared<T>(
        &self,
        work: impl FnOnce(&mut u64, &mut Shared<W>) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        let state = self.desk.state.lock().map_err(|_| Failure::Panic)?;
        let waited =
            self.desk.changed.wait_while(state, |(turn, shared)| *turn != self.number && shared.is_some());
        let (turn, shared) = &mut *waited.map_err(|_| Failure::Panic)?;
        work(turn, shared.as_mut().ok_or(Failure::ClosedPipe)?)
    }

    /// Waits until all earlier blocks are written.
    pub fn write(&self, write: impl FnOnce(&mut W) -> Result<(), Failure>) -> Result<(), Failure> {
        self.with_shared(|_, shared| write(&mut shared.writer))
    }
}

pub struct Pipeline<J> {
    pub job: J,
    pub record_start: Option<Arc<Matcher>>,
    pub record_limit: usize,
    pub strips_ansi: bool,
    pub strict: bool,
    pub keeps_stats: bool,
    pub keeps_unmatched: bool,
    pub stack_bytes: usize,
}

/// What one block leaves to be reported.
#[derive(Default)]
struct Leftovers {
    tally: Tally,
    unmatched: Vec<u8>,
    misfits: Vec<String>,
    messages: Vec<Message>,
}

impl<J: Job> Pipeline<J> {
    /// Returns at the first failure, without waiting for a thread that may be blocked on a pipe.
    pub fn run(
        self,
        input: Input,
        shared: Shared<J::Writer>,
        threads: usize,
    ) -> (Option<Shared<J::Writer>>, Result<(), Failure>) {
        let (stack_bytes, desk) =
            (self.stack_bytes, Desk { state: Mutex::new((0, Some(shared))), changed: Condvar::new() });
        let common = Arc::new((self, Mutex::new((0, input)), desk));
        let (sender, outcomes) = mpsc::channel();
        for _ in 0..threads {
            let (common, report) = (common.clone(), sender.clone());
            let work = move || {
                let outcome = catch_unwind(AssertUnwindSafe(|| common.0.work(&common.1, &common.2)));
                report.send(outcome.unwrap_or(Err(Failure::Panic))).ok();
            };
            if let Err(error) = std::thread::Builder::new().stack_size(stack_bytes).spawn(work) {
                sender.send(Err(Failure::io("start a thread", &error))).ok();
            }
        }
        let outcome = outcomes.iter().take(threads).collect();
        let shared = common.2.state.lock().unwrap_or_else(PoisonError::into_inner).1.take();
        common.2.changed.notify_all();
        (shared, outcome)
    }

    fn work(&self, input: &Mutex<(u64, Input)>, desk: &Desk<J::Writer>) -> Result<(), Failure> {
        let (mut worker, mut block) = (self.job.worker(), Block::default());
        let record_start = self.record_start.as_ref().map(|start| RecordStart::new(start, self.strips_ansi));
        let mut splitter = Splitter { record_start, strips_ansi: self.strips_ansi };
        loop {
            let turn = {
                let (count, input) = &mut *input.lock().map_err(|_| Failure::Panic)?;
                if !input.next(&mut block) {
                    return Ok(());
                }
                *count += 1;
                Turn { desk, number: *count - 1 }
            };
            let mut left = Leftovers::default();
            let outcome =
                splitter.for_each(&block, |record| self.take(&mut worker, record, &turn, &mut left));
            if matches!(outcome, Ok(()) | Err(Failure::Strict(_))) {
                worker.flush(&turn)?;
            }
            left.messages.append(&mut block.messages);
            turn.with_shared(|number, shared| {
                left.hand_over(shared)?;
                // After a failure the turn stays here, so nothing later is written.
                outcome.map(|()| *number += 1)
            })?;
            desk.changed.notify_all();
        }
    }

    #[inline]
    fn take(
        &self,
        worker: &mut impl Worker<J::Writer>,
        record: &Record<'_>,
        turn: &Turn<'_, J::Writer>,
        left: &mut Leftovers,
    ) -> Result<(), Failure> {
        let place = &record.provenance;
        if record.raw.len() > self.record_limit && record.length() > self.record_limit {
            left.messages.push(Message::too_long(place.file, place.line, self.record_limit));
            return Ok(());
        }
        left.tally.legacy.add(record.legacy_lines, place);
        let fate = worker.take(record, turn)?;
        if self.keeps_stats {
            left.tally.stats.add(record, (fate != Err(Rejection::OutsideContext)).then(|| worker.engine()));
        }
        let Err(rejection) = fate else {
            left.tally.matched += 1;
            return Ok(());
        };
        left.tally.count_of(&rejection).add(1, place);
        if self.keeps_unmatched {
            left.unmatched.extend_from_slice(record.raw);
            left.unmatched.extend((!record.raw.ends_with(b"\n")).then_some(b'\n'));
        }
        if self.strict {
            return Err(Failure::Strict(format!(
                "{}:{}: --strict stops here: {rejection}",
                place.file, place.line
            )));
        } else if matches!(rejection, Rejection::Misfit { .. }) && left.tally.misfit.times <= MOST_NAMED {
            left.misfits.push(format!("{}:{} is left out: {rejection}", place.file, place.line));
        }
        Ok(())
    }
}

impl Leftovers {
    fn hand_over<W>(self, shared: &mut Shared<W>) -> Result<(), Failure> {
        let room = MOST_NAMED.saturating_sub(shared.tally.misfit.times) as usize;
        for message in self.misfits.into_iter().take(room).map(Message::Warning).chain(self.messages) {
            shared.tally.lost_input |= matches!(message, Message::Error(_));
            shared.progress.suspend(|| match message {
                Message::Warning(text) => diagnostics::warning(&text),
                Message::Error(text) => diagnostics::error(&text),
            });
        }
        shared.tally.merge(self.tally);
        shared.unmatched.iter_mut().try_for_each(|file| file.send(&self.unmatched))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Copies line numbers, and panics at one of them.
    struct Fragile;

    impl Job for Fragile {
        const BLOCK_BYTES: usize = 1;
        type Writer = Vec<u64>;

        fn worker(&self) -> impl Worker<Vec<u64>> {
            Vec::new()
        }
    }

    impl Worker<Vec<u64>> for Vec<u64> {
        fn take(
            &mut self,
            record: &Record<'_>,
            _: &Turn<'_, Vec<u64>>,
        ) -> Result<Result<(), Rejection>, Failure> {
            assert_ne!(record.provenance.line, 150_000, "a planted fault");
            self.push(record.provenance.line);
            Ok(Ok(()))
        }

        fn engine(&self) -> Engine {
            Engine::default()
        }

        fn flush(&mut self, turn: &Turn<'_, Vec<u64>>) -> Result<(), Failure> {
            turn.write(|written| {
                written.append(self);
                Ok(())
            })
        }
    }

    #[test]
    fn a_panic_in_a_worker_ends_the_run_as_a_failure_and_leaves_no_gap() {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, "line\n".repeat(200_000)).unwrap();
        let input = Input::new([file.path().to_owned()].into(), 100, Fragile::BLOCK_BYTES);
        let shared = Shared {
            writer: Vec::new(),
            unmatched: None,
            tally: Tally::default(),
            progress: ProgressBar::hidden(),
        };
        let pipeline = Pipeline {
            job: Fragile,
            record_start: None,
            record_limit: 100,
            strips_ansi: false,
            strict: false,
            keeps_stats: false,
            keeps_unmatched: false,
            stack_bytes: 1 << 20,
        };
        let (shared, outcome) = pipeline.run(input, shared, 3);
        assert_eq!(outcome.unwrap_err().report() as u8, 2);
        let written = shared.unwrap().writer;
        assert!(written.len() < 150_000 && written.iter().copied().eq(1..=written.len() as u64));
    }
}
