//! What all formats share: each thread matches records, and hands the rows to its sink.

use rexact_engine::Engine;
use rexact_input::{Notice, NoticeKind, Record, Slice};
use rexact_language::quote;

use crate::columns::layout::{Layout, Unproved};
use crate::error::Error;
use crate::pipeline::job::{Turn, Worker};
use crate::rows::finder::{Rejection, RowFinder};
use crate::rows::row::MatchedRow;

/// Gathers rows on one thread, for a writer `W` that the threads share.
pub trait Sink<W> {
    fn row(&mut self, row: &MatchedRow<'_>);

    /// Whether so much has gathered that [`Sink::spill`] is due.
    fn is_full(&self) -> bool;

    /// Makes room in the middle of a slice.
    fn spill(&mut self, _slice: &Slice<'_>, turn: &Turn<'_, W>) -> Result<(), Error> {
        self.flush(turn)
    }

    /// The text of this slice is about to go.
    fn end_slice(&mut self, _slice: &Slice<'_>, _turn: &Turn<'_, W>) -> Result<(), Error> {
        Ok(())
    }

    /// Writes all that has gathered.
    fn flush(&mut self, turn: &Turn<'_, W>) -> Result<(), Error>;
}

struct Extraction<'l, S> {
    finder: RowFinder<'l>,
    sink: S,
}

pub fn worker<W>(layout: &Layout, sink: impl Sink<W>) -> impl Worker<W> {
    Extraction { finder: RowFinder::new(layout), sink }
}

/// A warning for each kind that was asked for and is not proved.
pub fn unproved_notices(layout: &Layout) -> Vec<Notice> {
    let notice = |Unproved { field, kind, value }: &Unproved| {
        let example = value.as_ref().map_or(String::new(), |value| match value.chars().count() {
            0..=40 => format!(", as {} would not", quote(value)),
            length => format!(", as a value of {length} characters would not"),
        });
        let effect = "a line whose value does not fit will be left out";
        Notice::new(
            NoticeKind::Unproved,
            format!("field `{field}` is not proved to fit {kind}{example}: {effect}"),
        )
    };
    layout.unproved.iter().map(notice).collect()
}

impl<W, S: Sink<W>> Worker<W> for Extraction<'_, S> {
    #[inline(always)]
    fn take(&mut self, record: Record<'_>, turn: &Turn<'_, W>) -> Result<Result<(), Rejection>, Error> {
        let mut failure = None;
        let fate = self.finder.find(record, |row| {
            if failure.is_none() {
                self.sink.row(row);
                if self.sink.is_full() {
                    failure = self.sink.spill(record.slice, turn).err();
                }
            }
        });
        failure.map_or(Ok(fate), Err)
    }

    fn engine(&self) -> Engine {
        self.finder.engine()
    }

    fn end_slice(&mut self, slice: &Slice<'_>, turn: &Turn<'_, W>) -> Result<(), Error> {
        self.sink.end_slice(slice, turn)
    }

    fn flush(&mut self, turn: &Turn<'_, W>) -> Result<(), Error> {
        self.sink.flush(turn)
    }
}
