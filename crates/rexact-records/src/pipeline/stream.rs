//! A run whose output is pulled by its caller. It keeps only a little ahead, and stops when it is dropped.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel};
use std::time::Duration;

use super::input::Input;
use super::job::Job;
use super::output::Unfinished;
use super::summary::Summary;
use super::threads::Pipeline;
use super::write::{check_paths, open_unmatched};
use crate::error::Error;
use crate::task::Task;

#[derive(Debug)]
enum Event<T> {
    Item(T),
    End(Result<Summary, Error>),
}

pub struct Feed<T>(SyncSender<Event<T>>);

impl<T> Feed<T> {
    /// Waits until there is room.
    pub fn send(&self, item: T) -> Result<(), Error> {
        self.0.send(Event::Item(item)).map_err(|_| Error::closed())
    }
}

#[derive(Debug)]
pub struct Stream<T> {
    /// `None` after the end.
    events: Option<Receiver<Event<T>>>,
    /// What [`Stream::wait`] has taken.
    ready: Option<Event<T>>,
    is_stopped: Arc<AtomicBool>,
    pub summary: Option<Summary>,
}

impl<T: Send + 'static> Stream<T> {
    pub fn start(
        task: &Arc<Task>,
        job: impl Job<Writer = Feed<T>>,
        input: Input,
    ) -> Result<Stream<T>, Error> {
        check_paths(task, &input, None)?;
        let ((sender, events), (unmatched, unmatched_file)) = (sync_channel(2), open_unmatched(task)?);
        let pipeline = Pipeline::new(task, (job, Feed(sender.clone())), input, unmatched);
        let is_stopped = pipeline.is_stopped.clone();
        let run = move || {
            let outcome = pipeline.run();
            let is_kept = matches!(outcome, Ok(_) | Err(Error::Strict(_) | Error::Input(_)));
            let kept = unmatched_file.filter(|_| is_kept).map_or(Ok(()), Unfinished::keep);
            sender.send(Event::End(kept.and(outcome))).ok();
        };
        std::thread::Builder::new().spawn(run).map_err(|error| Error::no_thread(&error))?;
        Ok(Stream { events: Some(events), ready: None, is_stopped, summary: None })
    }
}

impl<T> Stream<T> {
    /// Whether the next item, or the end, has come within this time.
    pub fn wait(&mut self, time: Duration) -> bool {
        let Some(events) = self.events.as_ref().filter(|_| self.ready.is_none()) else { return true };
        match events.recv_timeout(time) {
            Ok(event) => self.ready = Some(event),
            Err(RecvTimeoutError::Timeout) => return false,
            Err(RecvTimeoutError::Disconnected) => {}
        }
        true
    }
}

impl<T> Iterator for Stream<T> {
    type Item = Result<T, Error>;

    fn next(&mut self) -> Option<Result<T, Error>> {
        let events = self.events.as_ref()?;
        let outcome = match self.ready.take().or_else(|| events.recv().ok()) {
            Some(Event::Item(item)) => return Some(Ok(item)),
            Some(Event::End(outcome)) => outcome,
            None => Err(Error::panic()),
        };
        self.events = None;
        outcome.map(|summary| self.summary = Some(summary)).err().map(Err)
    }
}

impl<T> Drop for Stream<T> {
    fn drop(&mut self) {
        self.is_stopped.store(true, Ordering::Relaxed);
    }
}
