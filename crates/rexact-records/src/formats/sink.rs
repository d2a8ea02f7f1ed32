//! What all formats share: each thread matches records, and hands the rows to its sink.

use rexact_engine::Engine;
use rexact_input::Slice;

use crate::columns::layout::Layout;
use crate::error::Error;
use crate::pipeline::job::{Turn, Worker};
use crate::remarks::Remarks;
use crate::rows::finder::{Request, RowFinder, Taken};
use crate::rows::table::SpanTable;

/// Gathers rows on one thread, for a writer `W` that the threads share.
pub trait Sink<W> {
    /// Takes the rows of a table, whose spans lie in the slice.
    fn add(&mut self, table: &SpanTable, slice: &Slice<'_>) -> Result<(), Error>;

    /// Whether so much has gathered that it must be written before the block has ended.
    fn is_full(&self) -> bool;

    /// Adds what it has noticed since it was last asked.
    fn add_remarks(&mut self, _remarks: &mut Remarks) {}

    /// Writes all that has gathered.
    fn flush(&mut self, turn: &Turn<'_, W>) -> Result<(), Error>;
}

struct Extraction<'l, S> {
    finder: RowFinder<'l>,
    table: SpanTable,
    sink: S,
}

pub fn worker<W>(layout: &Layout, sink: impl Sink<W>) -> impl Worker<W> {
    Extraction { finder: RowFinder::new(layout), table: SpanTable::new(layout.columns.len()), sink }
}

impl<W, S: Sink<W>> Worker<W> for Extraction<'_, S> {
    fn take(&mut self, slice: &Slice<'_>, mut request: Request, turn: &Turn<'_, W>) -> Result<Taken, Error> {
        let (first, mut skipped) = (request.records.start, 0);
        loop {
            let taken = self.finder.fill(slice, request.clone(), &mut self.table);
            request.records.start += taken.records;
            skipped += taken.skipped;
            if taken.rejection.is_some() || request.records.is_empty() {
                return Ok(Taken { records: request.records.start - first, skipped, ..taken });
            }
            self.end_slice(slice, turn)?;
        }
    }

    fn engine(&self) -> Engine {
        self.finder.engine()
    }

    fn take_remarks(&mut self) -> Remarks {
        let mut remarks = self.finder.take_remarks();
        self.sink.add_remarks(&mut remarks);
        remarks
    }

    fn end_slice(&mut self, slice: &Slice<'_>, turn: &Turn<'_, W>) -> Result<(), Error> {
        self.sink.add(&self.table, slice)?;
        self.table.clear();
        if self.sink.is_full() { self.sink.flush(turn) } else { Ok(()) }
    }

    fn flush(&mut self, turn: &Turn<'_, W>) -> Result<(), Error> {
        self.sink.flush(turn)
    }
}
