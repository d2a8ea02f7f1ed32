//! A table for people. Columns only ever widen, so it can be written as the input comes.

use std::fmt::Write;
use std::sync::Arc;

use rexact_analysis::Kind;
use rexact_input::{Notice, Slice};
use unicode_width::UnicodeWidthStr;

use super::sink::{Sink, worker};
use super::text::TextFormat;
use super::text::cells::Cells;
use crate::columns::column::{Column, Shape};
use crate::columns::layout::Layout;
use crate::error::Error;
use crate::pipeline::job::{Job, Turn, Worker};
use crate::pipeline::output::Destination;
use crate::rows::cell::Cell;
use crate::rows::table::SpanTable;

const MOST_ROWS: usize = 4096;
/// A longer value is shown whole, but does not widen its column.
const WIDEST: usize = 48;
const NULL: &str = "∅";

pub struct Table(Arc<Layout>);

pub struct TableWriter {
    destination: Destination,
    /// Until it has been written.
    header: Option<Vec<String>>,
    widths: Vec<usize>,
    is_number: Vec<bool>,
}

struct Lines<'l> {
    layout: &'l Layout,
    cells: Cells,
    rows: Vec<Vec<String>>,
}

/// Control characters as escapes, so that a text cannot steer the terminal or break a table.
pub fn visible(text: &str) -> String {
    let is_hidden =
        |c: char| c.is_control() || matches!(c, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}');
    text.chars().fold(String::with_capacity(text.len()), |mut shown, c| {
        if is_hidden(c) {
            shown.extend(c.escape_default())
        } else {
            shown.push(c)
        }
        shown
    })
}

pub fn start(layout: Arc<Layout>, destination: Destination) -> Result<(Table, TableWriter), Error> {
    let header: Vec<String> = layout.columns.iter().map(|column| column.name.clone()).collect();
    let is_number =
        layout.columns.iter().map(|c| c.kind() == Kind::F64 || c.kind().range().is_some()).collect();
    let widths = header.iter().map(|name| name.width()).collect();
    Ok((Table(layout), TableWriter { destination, header: Some(header), widths, is_number }))
}

impl Job for Table {
    type Writer = TableWriter;

    fn worker(&self) -> impl Worker<TableWriter> {
        let cells = Cells::new(&self.0, TextFormat::JsonLines, false);
        worker(&self.0, Lines { layout: &self.0, cells, rows: Vec::new() })
    }

    fn notices(&self) -> Vec<Notice> {
        self.0.notices.clone()
    }
}

impl TableWriter {
    fn write(&mut self, rows: &[Vec<String>]) -> Result<(), Error> {
        for (cell, width) in rows.iter().flat_map(|row| row.iter().zip(0..)) {
            self.widths[width] = self.widths[width].max(cell.width().min(WIDEST));
        }
        let rule = || self.widths.iter().map(|&width| "─".repeat(width)).collect();
        let header = self.header.take_if(|_| !rows.is_empty()).map(|names| [names, rule()]);
        let mut out = String::new();
        for row in header.iter().flatten().chain(rows) {
            for (index, cell) in row.iter().enumerate() {
                let (gap, is_last) =
                    (self.widths[index].saturating_sub(cell.width()), index + 1 == row.len());
                let (before, after) = if self.is_number[index] { (gap, 2) } else { (0, gap + 2) };
                write!(out, "{:before$}{cell}{:after$}", "", "", after = if is_last { 0 } else { after })
                    .ok();
            }
            out.push('\n');
        }
        self.destination.send(out.as_bytes())
    }
}

impl Sink<TableWriter> for Lines<'_> {
    fn add(&mut self, table: &SpanTable, slice: &Slice<'_>) -> Result<(), Error> {
        for row in table.iter(slice) {
            let cell = |column: &Column| match (column.shape == Shape::Scalar)
                .then(|| row.cell(column, row.spans[column.index]))
            {
                Some(Cell::Timestamp(_) | Cell::Date(_)) => {
                    self.cells.json_of(&row, column).unwrap_or_default().replace('"', "")
                }
                Some(Cell::Text(text)) => visible(text),
                _ => self.cells.json_of(&row, column).map_or(NULL.into(), |json| visible(&json)),
            };
            self.rows.push(self.layout.columns.iter().map(cell).collect());
        }
        Ok(())
    }

    fn is_full(&self) -> bool {
        self.rows.len() >= MOST_ROWS
    }

    fn flush(&mut self, turn: &Turn<'_, TableWriter>) -> Result<(), Error> {
        turn.write(|writer| writer.write(&std::mem::take(&mut self.rows)))
    }
}
