//! JSON lines, CSV and TSV. The [`writer`] copies most cells as they stand; [`cells`] writes any, with its [`escape`]s.

pub mod cells;
mod escape;
mod nested;
mod writer;

use std::sync::Arc;

use rexact_input::Notice;

pub use self::escape::TextFormat;
use self::writer::TextWriter;
use super::sink::worker;
use crate::columns::layout::Layout;
use crate::error::Error;
use crate::pipeline::job::{Job, Worker};
use crate::pipeline::output::Destination;

pub struct Text {
    layout: Arc<Layout>,
    format: TextFormat,
    spreadsheet_safe: bool,
}

pub fn start(
    layout: Arc<Layout>,
    format: TextFormat,
    spreadsheet_safe: bool,
    mut destination: Destination,
) -> Result<(Text, Destination), Error> {
    destination.send(&TextWriter::new(&layout, format, spreadsheet_safe).header())?;
    Ok((Text { layout, format, spreadsheet_safe }, destination))
}

impl Job for Text {
    type Writer = Destination;

    fn worker(&self) -> impl Worker<Destination> {
        worker(&self.layout, TextWriter::new(&self.layout, self.format, self.spreadsheet_safe))
    }

    fn notices(&self) -> Vec<Notice> {
        self.layout.notices.clone()
    }
}
