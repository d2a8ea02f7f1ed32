//! JSON lines, CSV and TSV.

use rexact_records::{Layout, Row, TextFormat, TextWriter};

use super::{Sink, rows};
use crate::failure::Failure;
use crate::stream::{Destination, Job, Turn, Worker};

const MOST_BYTES: usize = 4 << 20;

pub struct Text {
    pub layout: Layout,
    pub format: TextFormat,
    pub spreadsheet_safe: bool,
}

impl Text {
    fn writer(&self) -> TextWriter<'_> {
        TextWriter::new(&self.layout, self.format, self.spreadsheet_safe)
    }

    pub fn start(self, mut destination: Destination) -> Result<(Text, Destination), Failure> {
        let mut header = self.writer();
        header.header();
        destination.send(&header.out)?;
        Ok((self, destination))
    }
}

impl Job for Text {
    type Writer = Destination;

    fn worker(&self) -> impl Worker<Destination> {
        rows(&self.layout, self.writer())
    }
}

impl Sink<Destination> for TextWriter<'_> {
    #[inline]
    fn row(&mut self, row: &Row<'_>) {
        TextWriter::row(self, row);
    }

    fn is_full(&self) -> bool {
        self.out.len() >= MOST_BYTES
    }

    fn flush(&mut self, turn: &Turn<'_, Destination>) -> Result<(), Failure> {
        turn.write(|destination| destination.send(&self.out))?;
        self.out.clear();
        Ok(())
    }
}
