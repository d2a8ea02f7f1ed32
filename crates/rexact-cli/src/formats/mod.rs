//! The output formats of `extract`, each as a job for the stream.

mod columnar;
mod table;
mod text;

use rexact_engine::Engine;
use rexact_records::{Extractor, Layout, Rejection, Row};

pub use self::columnar::{Arrow, Parquet};
pub use self::table::Table;
pub use self::text::Text;
use crate::failure::Failure;
use crate::input::Record;
use crate::stream::{Turn, Worker};

/// Gathers rows on one thread.
trait Sink<W> {
    fn row(&mut self, row: &Row<'_>);

    /// Whether so much has gathered that [`Sink::spill`] is due.
    fn is_full(&self) -> bool;

    /// Makes room before the block has ended.
    fn spill(&mut self, turn: &Turn<'_, W>) -> Result<(), Failure> {
        self.flush(turn)
    }

    fn flush(&mut self, turn: &Turn<'_, W>) -> Result<(), Failure>;
}

struct Rows<'l, S> {
    extractor: Extractor<'l>,
    sink: S,
}

fn rows<W>(layout: &Layout, sink: impl Sink<W>) -> impl Worker<W> {
    Rows { extractor: Extractor::new(layout), sink }
}

impl<W, S: Sink<W>> Worker<W> for Rows<'_, S> {
    #[inline]
    fn take(&mut self, record: &Record<'_>, turn: &Turn<'_, W>) -> Result<Result<(), Rejection>, Failure> {
        let mut written = Ok(());
        let fate = self.extractor.extract(record.text, &record.provenance, |row| {
            if written.is_ok() {
                self.sink.row(row);
                if self.sink.is_full() {
                    written = self.sink.spill(turn);
                }
            }
        });
        written.map(|()| fate)
    }

    fn engine(&self) -> Engine {
        self.extractor.engine()
    }

    fn flush(&mut self, turn: &Turn<'_, W>) -> Result<(), Failure> {
        self.sink.flush(turn)
    }
}
