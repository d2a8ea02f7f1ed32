//! Rows as lines of text.

use std::ops::Range;

use rexact_analysis::Kind;
use rexact_engine::FastPath;
use rexact_input::Slice;
use rexact_time::{Printer, Time};

use super::cells::Cells;
use super::escape::{PlainText, TextFormat};
use super::nested::{NestedWriter, Node, Row};
use crate::columns::column::{Column, Shape};
use crate::columns::layout::Layout;
use crate::error::Error;
use crate::formats::buffer::Buffer;
use crate::formats::sink::Sink;
use crate::pipeline::job::Turn;
use crate::pipeline::output::Destination;
use crate::rows::table::{Span, SpanTable};

const MOST_BYTES: usize = 4 << 20;

/// One cell of a row.
struct Position<'l> {
    column: &'l Column,
    /// The text of its span is the cell as it stands, unless it has something to escape.
    is_verbatim: bool,
    /// In JSON: the brace or the comma and the key, then a quote if the text needs one, then padding.
    key: Vec<u8>,
    key_length: u32,
    is_quoted: bool,
    /// For a column of timestamps on the fast path.
    printer: Option<Printer>,
    /// For a nested one.
    node: Option<Node<'l>>,
}

pub struct TextWriter<'l> {
    layout: &'l Layout,
    format: TextFormat,
    /// In JSON, for each rule. Otherwise one list serves all.
    positions: Vec<Vec<Position<'l>>>,
    /// Each cell is verbatim or a timestamp, and each record has one row, so it pays to look at whole records.
    copies_rows: bool,
    /// The indexes of those timestamps.
    times: Vec<usize>,
    plain: PlainText,
    nested: NestedWriter,
    cells: Cells,
    /// The last cell that was not copied as it stands.
    cell: Vec<u8>,
    out: Buffer,
}

impl<'l> TextWriter<'l> {
    pub fn new(layout: &'l Layout, format: TextFormat, spreadsheet_safe: bool) -> TextWriter<'l> {
        let (cells, path) = (Cells::new(layout, format, spreadsheet_safe), layout.subject.fast_path());
        let is_lone_csv = format == TextFormat::Csv && layout.columns.len() == 1;
        let nested = NestedWriter::new(layout, format);
        let position = |index: usize, column: &'l Column| {
            let is_text = column.is_plain_value() && !column.typing.is_converted();
            let is_verbatim = is_text && !spreadsheet_safe && !is_lone_csv && path != FastPath::Off;
            let mut key = vec![if index == 0 { b'{' } else { b',' }];
            cells.json_string(&column.name, &mut key);
            let (key_length, is_quoted) = (key.len() as u32 + 1, column.kind() == Kind::String);
            key.extend(b":\"".iter().chain(&[0; 32]));
            let (is_scalar, is_fast) = (column.shape == Shape::Scalar, path != FastPath::Off && !is_lone_csv);
            let printer = (column.kind() == Kind::Timestamp && is_scalar && is_fast).then(Printer::default);
            let node = nested.node(column).filter(|_| !is_scalar && is_fast);
            Position { column, is_verbatim, key, key_length, is_quoted, printer, node }
        };
        let of_rule = |own: &Vec<usize>| {
            own.iter().enumerate().map(|(at, &index)| position(at, &layout.columns[index])).collect()
        };
        let positions: Vec<Vec<Position<'l>>> = match format {
            TextFormat::JsonLines => layout.columns_of_rule.iter().map(of_rule).collect(),
            _ => vec![of_rule(&(0..layout.columns.len()).collect())],
        };
        let copies_rows = !layout.all
            && positions[0].iter().all(|position| position.is_verbatim || position.printer.is_some());
        let times = (0..positions[0].len()).filter(|&at| positions[0][at].printer.is_some()).collect();
        let plain = PlainText::new(format, path);
        TextWriter {
            layout,
            format,
            positions,
            copies_rows,
            times,
            plain,
            nested,
            cells,
            cell: Vec::new(),
            out: Buffer::default(),
        }
    }

    pub fn header(&self) -> Vec<u8> {
        let mut out = Vec::new();
        if self.format != TextFormat::JsonLines {
            for column in &self.layout.columns {
                self.cells.text(&column.name, &mut out);
                out.push(self.format.separator());
            }
            out.pop();
            out.extend_from_slice(if self.format == TextFormat::Csv { b"\r\n" } else { b"\n" });
        }
        out
    }

    #[inline(never)]
    fn json_rows(&mut self, table: &SpanTable, slice: &Slice<'_>) {
        let (text, mut known, mut out) = (slice.text.as_bytes(), (0, 0), self.out.appender());
        for (row, (origin, spans)) in table.rows_from(0).enumerate() {
            for position in &mut self.positions[origin.rule as usize] {
                let (span, key) =
                    (spans[position.column.index], Span { start: 0, length: position.key_length });
                if position.is_verbatim && !span.is_null() && self.plain.covers(slice, &mut known, span) {
                    out.span(
                        &position.key,
                        Span { length: key.length + u32::from(position.is_quoted), ..key },
                    );
                    out.span(text, span);
                    if position.is_quoted {
                        out.put(b"\"");
                    }
                } else if let Some(printer) = &mut position.printer
                    && let Some(time) = table.time(span)
                {
                    out.span(&position.key, Span { length: key.length + 1, ..key });
                    out.fill(|room| with_time(printer, time, b'"', room));
                } else {
                    out.span(&position.key, key);
                    drop(out);
                    let place = Row { table, slice, index: row, cells: &self.cells };
                    if !position
                        .node
                        .as_ref()
                        .is_some_and(|node| self.nested.cell(node, span, &place, &mut self.out.appender()))
                    {
                        self.cell.clear();
                        self.cells.json(&table.row(row, slice), position.column, &mut self.cell);
                        self.out.appender().put(&self.cell);
                    }
                    out = self.out.appender();
                }
            }
            out.put(b"}\n");
        }
    }

    fn delimited_rows<const IS_CSV: bool>(&mut self, table: &SpanTable, slice: &Slice<'_>) {
        let (mut row, mut known) = (0, (0, 0));
        while row < table.rows {
            if self.copies_rows {
                row = self.copy_rows::<IS_CSV>(table, slice, row, &mut known);
            }
            let end = if self.copies_rows { table.rows.min(row + 1) } else { table.rows };
            self.write_rows::<IS_CSV>(table, slice, row..end, &mut known);
            row = end;
        }
    }

    /// Copies the cells of the rows from `first`, up to one whose record has something to escape. Returns that row.
    #[inline(never)]
    fn copy_rows<const IS_CSV: bool>(
        &mut self,
        table: &SpanTable,
        slice: &Slice<'_>,
        first: usize,
        known: &mut (usize, usize),
    ) -> usize {
        let (text, mut out) = (slice.text.as_bytes(), self.out.appender());
        for (row, (origin, spans)) in (first..).zip(table.rows_from(first)) {
            let (start, end) = slice.extents[origin.record as usize].text;
            // In CSV an empty string is quoted.
            let has_quotes = IS_CSV && spans.iter().any(|span| span.length == 0 && !span.is_null());
            if has_quotes || !self.plain.covers(slice, known, Span { start, length: end - start }) {
                return row;
            }
            let (separator, mut done) = (if IS_CSV { b',' } else { b'\t' }, 0);
            for &at in &self.times {
                if let (Some(printer), Some(time)) =
                    (&mut self.positions[0][at].printer, table.time(spans[at]))
                {
                    spans[done..at].iter().for_each(|&span| out.span_and(text, span, separator));
                    out.fill(|room| with_time(printer, time, separator, room));
                    done = at + 1;
                }
            }
            spans[done..].iter().for_each(|&span| out.span_and(text, span, separator));
            out.pop();
            out.put(if IS_CSV { b"\r\n" } else { b"\n" });
        }
        table.rows
    }

    #[inline(never)]
    fn write_rows<const IS_CSV: bool>(
        &mut self,
        table: &SpanTable,
        slice: &Slice<'_>,
        rows: Range<usize>,
        known: &mut (usize, usize),
    ) {
        let (text, separator, mut out) =
            (slice.text.as_bytes(), if IS_CSV { b',' } else { b'\t' }, self.out.appender());
        for (row, (_, spans)) in rows.clone().zip(table.rows_from(rows.start)) {
            for (position, &span) in self.positions[0].iter_mut().zip(spans) {
                if position.is_verbatim
                    && (span.is_null()
                        || (span.length > 0 || !IS_CSV) && self.plain.covers(slice, known, span))
                {
                    out.span_and(text, span, separator);
                } else if let Some(printer) = &mut position.printer
                    && let Some(time) = table.time(span)
                {
                    out.fill(|room| with_time(printer, time, separator, room));
                } else {
                    drop(out);
                    let place = Row { table, slice, index: row, cells: &self.cells };
                    if !position
                        .node
                        .as_ref()
                        .is_some_and(|node| self.nested.cell(node, span, &place, &mut self.out.appender()))
                    {
                        self.cell.clear();
                        self.cells.delimited(&table.row(row, slice), position.column, &mut self.cell);
                        self.out.appender().put(&self.cell);
                    }
                    out = self.out.appender();
                    out.put(&[separator]);
                }
            }
            out.pop();
            out.put(if IS_CSV { b"\r\n" } else { b"\n" });
        }
    }
}

#[inline(always)]
fn with_time(printer: &mut Printer, time: Time, last: u8, room: &mut [u8; Printer::LONGEST]) -> usize {
    let length = printer.write(time, room);
    room[length] = last;
    length + 1
}

impl Sink<Destination> for TextWriter<'_> {
    fn add(&mut self, table: &SpanTable, slice: &Slice<'_>) -> Result<(), Error> {
        self.nested.start_slice();
        match self.format {
            TextFormat::JsonLines => self.json_rows(table, slice),
            TextFormat::Csv => self.delimited_rows::<true>(table, slice),
            TextFormat::Tsv => self.delimited_rows::<false>(table, slice),
        }
        Ok(())
    }

    #[inline]
    fn is_full(&self) -> bool {
        self.out.len() >= MOST_BYTES
    }

    fn flush(&mut self, turn: &Turn<'_, Destination>) -> Result<(), Error> {
        turn.write(|destination| destination.send(self.out.bytes()))?;
        self.out.clear();
        Ok(())
    }
}
