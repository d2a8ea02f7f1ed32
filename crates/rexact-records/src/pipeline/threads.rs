//! The threads. Each reads a block, works on it, waits for its turn and writes, so memory stays at
//! one block for each thread and the output keeps the input's order.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, mpsc};
use std::time::Instant;

use rexact_input::{
    Block, BlockReader, Documents, Expected, Notice, NoticeKind, Record, RecordStart, Slice, Splitter,
    Unwrapper,
};

use super::input::{Input, Observer};
use super::job::{Job, Sequencer, Turn, Worker};
use super::output::Destination;
use super::summary::{Summary, Tally};
use crate::error::Error;
use crate::rows::finder::{Rejection, Request, Taken};
use crate::rows::trees::{TreeReader, no_record};
use crate::task::Task;

/// How many records with a value that does not fit are named one by one.
const MOST_NAMED: u64 = 100;
const MOST_KEPT_NOTICES: usize = 1000;

pub struct Pipeline<J: Job> {
    task: Arc<Task>,
    job: J,
    /// The number of the next block, and its reader.
    input: Mutex<(u64, BlockReader)>,
    writer: Sequencer<J::Writer>,
    /// It is changed only in a block's turn.
    ledger: Mutex<Ledger>,
    /// For XML, the last document that has proved damaged. Each block has its turn here before it gives any output.
    damaged: Sequencer<Arc<AtomicU64>>,
    keeps_unmatched: bool,
    /// Once this is set, no more blocks are read.
    pub is_stopped: Arc<AtomicBool>,
}

/// All that has become of the blocks so far, besides their output.
#[derive(Default)]
struct Ledger {
    tally: Tally,
    unmatched: Option<Destination>,
    observer: Option<Arc<dyn Observer>>,
    notices: Vec<Notice>,
    first_loss: Option<String>,
}

/// What one block adds to the ledger.
#[derive(Default)]
struct Entry {
    tally: Tally,
    unmatched: Vec<u8>,
    misfits: Vec<Notice>,
    notices: Vec<Notice>,
}

impl Ledger {
    fn tell(&mut self, notice: Notice) {
        self.observer.iter().for_each(|observer| observer.notice(&notice));
        if notice.kind == NoticeKind::LostInput {
            self.first_loss.get_or_insert_with(|| notice.message.clone());
        }
        if self.notices.len() < MOST_KEPT_NOTICES {
            self.notices.push(notice);
        }
    }

    fn add(&mut self, entry: Entry) -> Result<(), Error> {
        let room = MOST_NAMED.saturating_sub(self.tally.misfit.times) as usize;
        entry.misfits.into_iter().take(room).chain(entry.notices).for_each(|notice| self.tell(notice));
        self.tally.merge(entry.tally);
        self.unmatched.iter_mut().try_for_each(|file| file.send(&entry.unmatched))
    }
}

fn record_start(task: &Task) -> Option<RecordStart> {
    task.record_start.as_ref().map(|start| RecordStart::new(start, task.options.strip_ansi))
}

impl<J: Job> Pipeline<J> {
    pub fn new(
        task: &Arc<Task>,
        (job, writer): (J, J::Writer),
        input: Input,
        unmatched: Option<Destination>,
    ) -> Pipeline<J> {
        let (observer, watcher) = (input.observer.clone(), input.observer);
        let progress = Arc::new(move |bytes| watcher.iter().for_each(|watcher| watcher.progress(bytes)));
        let mut reader = BlockReader::new(input.sources, progress, task.record_limit, J::BLOCK_BYTES);
        (reader.encoding, reader.answers_at_once, reader.fast_path) =
            (task.encoding, J::ANSWERS_AT_ONCE, task.subject.fast_path());
        match task.options.unwrap {
            Some(wrapper) => {
                let (strips_ansi, path) = (task.options.strip_ansi, task.subject.fast_path());
                reader.unwrapper =
                    Some(Unwrapper::new(wrapper, record_start(task), strips_ansi, task.record_limit, path));
            }
            None => reader.record_start = record_start(task),
        }
        reader.expected = Expected::by(task.subject.rules().iter().map(|rule| &**rule));
        reader.expected.escape |= task.options.strip_ansi;
        reader.documents =
            task.trees.as_ref().map(|trees| Documents::new(trees.name_test(), trees.dtd.clone()));
        Pipeline {
            damaged: Sequencer::new(
                reader.documents.as_ref().map(|all| all.abandoned.clone()).unwrap_or_default(),
            ),
            task: task.clone(),
            job,
            input: Mutex::new((0, reader)),
            writer: Sequencer::new(writer),
            keeps_unmatched: unmatched.is_some(),
            ledger: Mutex::new(Ledger { unmatched, observer, ..Ledger::default() }),
            is_stopped: Arc::default(),
        }
    }

    fn ledger(&self) -> MutexGuard<'_, Ledger> {
        self.ledger.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Returns at the first failure, without waiting for a thread that may be blocked on a pipe.
    pub fn run(self) -> Result<Summary, Error> {
        let (began, pipeline, (sender, outcomes)) = (Instant::now(), Arc::new(self), mpsc::channel());
        pipeline.job.notices().into_iter().for_each(|notice| pipeline.ledger().tell(notice));
        let threads = pipeline.task.threads();
        for _ in 0..threads {
            let (own, report) = (pipeline.clone(), sender.clone());
            let work = move || {
                let outcome = catch_unwind(AssertUnwindSafe(|| own.work()));
                report.send(outcome.unwrap_or_else(|_| Err(Error::panic()))).ok();
            };
            if let Err(error) = pipeline.task.thread().spawn(work) {
                sender.send(Err(Error::no_thread(&error))).ok();
            }
        }
        let mut outcome: Result<(), Error> = outcomes.iter().take(threads).collect();
        pipeline.is_stopped.store(true, Ordering::Relaxed);
        pipeline.damaged.close();
        if let (Some(writer), Ok(()) | Err(Error::Strict(_))) = (pipeline.writer.close(), &outcome) {
            outcome = J::finish(writer).and(outcome);
        }
        pipeline.conclude(outcome, began)
    }

    fn conclude(&self, outcome: Result<(), Error>, began: Instant) -> Result<Summary, Error> {
        let mut ledger = std::mem::take(&mut *self.ledger());
        if outcome.is_ok() {
            let mut notices = Vec::from_iter(ledger.tally.encoding_notice());
            notices.extend(ledger.tally.remarks.notices());
            if self.job.leaves_out() {
                let is_empty = ledger.tally.records() == 0 && ledger.first_loss.is_none();
                let emptiness = if self.task.trees.is_some() { no_record() } else { "the input is empty" };
                notices.extend(is_empty.then(|| Notice::new(NoticeKind::Total, emptiness.into())));
                notices.extend(ledger.tally.left_out_notices(
                    if self.task.record_start.is_some() || self.task.trees.is_some() {
                        "record"
                    } else {
                        "line"
                    },
                ));
            }
            notices.into_iter().for_each(|notice| ledger.tell(notice));
        }
        let summary = ledger.tally.summary(ledger.notices, began.elapsed(), self.task.options.stats);
        ledger.observer.iter().for_each(|observer| observer.finished(&summary));
        outcome?;
        ledger.first_loss.map_or(Ok(summary), |loss| Err(Error::Input(loss)))
    }

    /// Reads the next block, and returns its number.
    fn read(&self, block: &mut Block) -> Result<Option<u64>, Error> {
        let (count, reader) = &mut *self.input.lock().map_err(|_| Error::panic())?;
        if self.is_stopped.load(Ordering::Relaxed) {
            return Err(Error::closed());
        }
        Ok(reader.next(block).then(|| std::mem::replace(count, *count + 1)))
    }

    fn work(&self) -> Result<(), Error> {
        let (mut worker, mut block, task) = (self.job.worker(), Block::default(), &self.task);
        let mut splitter =
            Splitter::new(record_start(task), task.options.strip_ansi, task.subject.fast_path());
        let mut trees = task.trees.as_deref().map(TreeReader::new);
        while let Some(number) = self.read(&mut block)? {
            let (turn, mut entry) = (self.writer.turn(number), Entry::default());
            let mut take = |slice: &Slice<'_>| {
                let outcome = self.take_slice(&mut worker, slice, &turn, &mut entry);
                worker.end_slice(slice, &turn).and(outcome)
            };
            let outcome = match &mut trees {
                Some(trees) => self.read_trees(trees, &mut block, number).and_then(|()| {
                    let (raw, file, last_change, first_line) =
                        (block.bytes(), &*block.file, block.last_change, block.first_line);
                    take(&Slice { raw, file, last_change, first_line, ..trees.slice() })
                }),
                None => splitter.for_each(&block, take),
            };
            if matches!(outcome, Ok(()) | Err(Error::Strict(_))) {
                worker.flush(&turn)?;
            }
            entry.notices.append(&mut block.notices);
            entry.tally.remarks = worker.take_remarks();
            turn.end(|| {
                let mut ledger = self.ledger();
                ledger.add(entry).and(outcome)?;
                ledger
                    .first_loss
                    .clone()
                    .filter(|_| J::STOPS_AT_LOST_INPUT)
                    .map_or(Ok(()), |loss| Err(Error::Input(loss)))
            })?;
        }
        Ok(())
    }

    /// Matches the records of a block of XML, and drops them again if an earlier block of its document was damaged.
    fn read_trees(&self, trees: &mut TreeReader<'_>, block: &mut Block, number: u64) -> Result<(), Error> {
        let portion = block.portion.take().unwrap_or_default();
        let (damage, turn) = (trees.read(block, &portion), self.damaged.turn(number));
        turn.write(|damaged| {
            if portion.document == damaged.load(Ordering::Relaxed) {
                trees.clear();
            } else if let Some(message) = damage {
                damaged.store(portion.document, Ordering::Relaxed);
                block.notices.push(Notice::new(NoticeKind::LostInput, message));
            }
            Ok(())
        })?;
        turn.end(|| Ok(()))
    }

    fn take_slice(
        &self,
        worker: &mut impl Worker<J::Writer>,
        slice: &Slice<'_>,
        turn: &Turn<'_, J::Writer>,
        entry: &mut Entry,
    ) -> Result<(), Error> {
        let (limit, has_stats) = (self.task.record_limit, self.task.options.stats);
        entry.tally.bytes += slice.raw.len() as u64;
        entry.tally.lines += slice.line_count();
        if let Some((count, line)) = slice.legacy_lines {
            entry.tally.legacy.add(count, || format!("{}:{line}", slice.file));
        }
        let (count, goes_one_by_one, mut next) =
            (slice.extents.len(), has_stats || slice.raw.len() > limit, 0);
        let mut stray = None;
        while next < count {
            if goes_one_by_one && slice.record(next).length() > limit {
                entry.notices.push(Notice::too_long(slice.file, slice.record(next).line(), limit));
                next += 1;
                continue;
            }
            let end = if goes_one_by_one { next + 1 } else { count };
            stray = stray.filter(|&stray| stray >= next).or_else(|| Some(slice.next_not_wrapped(next)));
            let records = next..stray.unwrap_or(count).min(end);
            if records.is_empty() {
                self.reject(slice.record(next), Rejection::NotWrapped, entry)?;
                next += 1;
                continue;
            }
            // The first that does not match is named in a notice.
            let skips_unmatched = entry.tally.unmatched.times > 0 && !self.keeps_unmatched;
            let Taken { records, skipped, rejection } =
                worker.take(slice, Request { records, skips_unmatched }, turn)?;
            if has_stats && rejection != Some(Rejection::OutsideContext) {
                entry.tally.engines[worker.engine() as usize] += 1;
            }
            entry.tally.matched += (records - skipped) as u64;
            entry.tally.unmatched.times += skipped as u64;
            next += records;
            if let Some(rejection) = rejection {
                self.reject(slice.record(next), rejection, entry)?;
                next += 1;
            }
        }
        Ok(())
    }

    fn reject(&self, record: Record<'_>, rejection: Rejection, entry: &mut Entry) -> Result<(), Error> {
        entry.tally.of(&rejection).add(1, || record.place());
        if let Rejection::Parted(_) | Rejection::Invalid(_) = rejection {
            let cause = &mut entry.tally.causes[usize::from(matches!(rejection, Rejection::Invalid(_)))];
            cause.get_or_insert_with(|| format!("{}: {rejection}", record.place()));
        }
        if self.keeps_unmatched {
            entry.unmatched.extend_from_slice(record.raw());
            entry.unmatched.extend((!record.raw().ends_with(b"\n")).then_some(b'\n'));
        }
        if self.task.options.strict {
            return Err(Error::Strict(format!("{}: --strict stops here: {rejection}", record.place())));
        } else if matches!(rejection, Rejection::Misfit(_)) && entry.tally.misfit.times <= MOST_NAMED {
            entry.misfits.push(Notice::new(
                NoticeKind::Misfit,
                format!("{} is left out: {rejection}", record.place()),
            ));
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use rexact_engine::{Config, Engine, Matcher, RuleList};

    use super::*;
    use crate::options::Options;

    type Written = Arc<Mutex<Vec<u64>>>;

    /// Copies line numbers, and panics at one of them.
    struct Fragile;

    impl Job for Fragile {
        const BLOCK_BYTES: usize = 1;
        type Writer = Written;

        fn worker(&self) -> impl Worker<Written> {
            Vec::new()
        }
    }

    impl Worker<Written> for Vec<u64> {
        fn take(
            &mut self,
            slice: &Slice<'_>,
            Request { records, .. }: Request,
            _: &Turn<'_, Written>,
        ) -> Result<Taken, Error> {
            self.extend(records.clone().map(|index| slice.record(index).line()));
            assert!(!self.contains(&150_000), "a planted fault");
            Ok(Taken::until(records.len(), None))
        }

        fn engine(&self) -> Engine {
            Engine::default()
        }

        fn flush(&mut self, turn: &Turn<'_, Written>) -> Result<(), Error> {
            turn.write(|written| {
                written.lock().unwrap().append(self);
                Ok(())
            })
        }
    }

    #[test]
    fn a_panic_in_a_worker_ends_the_run_as_a_failure_and_leaves_no_gap() {
        let rules = RuleList::new(vec![Arc::new(Matcher::new("", &Config::default()).unwrap())]);
        let task = Arc::new(
            Task::new(Arc::new(rules), &Options { threads: Some(3), ..Options::default() }).unwrap(),
        );
        let (input, written) =
            (Input::reader("log", std::io::Cursor::new("line\n".repeat(200_000))), Written::default());
        let outcome = Pipeline::new(&task, (Fragile, written.clone()), input, None).run();
        assert!(matches!(outcome, Err(Error::Internal(_))));
        let written = written.lock().unwrap();
        assert!(written.len() < 150_000 && written.iter().copied().eq(1..=written.len() as u64));
    }
}
