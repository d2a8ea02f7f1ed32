//! Rows as lines of text.

use rexact_analysis::Kind;
use rexact_engine::FastPath;
use rexact_input::Slice;

use super::cells::Cells;
use super::escape::{PlainText, TextFormat};
use crate::columns::layout::{Column, Content, Layout};
use crate::error::Error;
use crate::formats::buffer::Buffer;
use crate::formats::sink::Sink;
use crate::pipeline::job::Turn;
use crate::pipeline::output::Destination;
use crate::rows::row::MatchedRow;

const MOST_BYTES: usize = 4 << 20;

/// One cell of one rule's rows.
struct Position<'l> {
    column: &'l Column,
    /// The capture whose text is the cell as it stands, unless it has something to escape.
    verbatim: Option<usize>,
    /// In JSON: the brace or the comma and the key, then a quote if the text needs one, then padding.
    key: Vec<u8>,
    key_length: usize,
    is_quoted: bool,
}

pub struct TextWriter<'l> {
    layout: &'l Layout,
    format: TextFormat,
    /// For each rule.
    positions: Vec<Vec<Position<'l>>>,
    plain: PlainText,
    cells: Cells,
    /// The last cell that was not copied as it stands.
    cell: Vec<u8>,
    out: Buffer,
}

impl<'l> TextWriter<'l> {
    pub fn new(layout: &'l Layout, format: TextFormat, spreadsheet_safe: bool) -> TextWriter<'l> {
        let (cells, path) = (Cells::new(layout, format, spreadsheet_safe), layout.fast_path());
        let is_lone_csv = format == TextFormat::Csv && layout.columns.len() == 1;
        let position = |rule: usize, index: usize, column: &'l Column| {
            let is_text = column.content == Content::Value && !column.list && !column.typing.is_converted();
            let is_verbatim = is_text && !spreadsheet_safe && !is_lone_csv && path != FastPath::Off;
            let mut key = vec![if index == 0 { b'{' } else { b',' }];
            cells.json_string(&column.name, &mut key);
            let (key_length, is_quoted) = (key.len() + 1, column.kind() == Kind::String);
            key.extend(b":\"".iter().chain(&[0; 32]));
            Position {
                column,
                verbatim: column.captures[rule].filter(|_| is_verbatim),
                key,
                key_length,
                is_quoted,
            }
        };
        let positions = layout.columns_of_rule.iter().enumerate().map(|(rule, own)| match format {
            TextFormat::JsonLines => own
                .iter()
                .enumerate()
                .map(|(at, &index)| position(rule, at, &layout.columns[index]))
                .collect(),
            _ => layout.columns.iter().enumerate().map(|(at, column)| position(rule, at, column)).collect(),
        });
        let (positions, plain) = (positions.collect(), PlainText::new(format, path));
        TextWriter { layout, format, positions, plain, cells, cell: Vec::new(), out: Buffer::default() }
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

    #[inline(always)]
    fn json_row(&mut self, row: &MatchedRow<'_>) {
        let (slice, mut out) = (row.record.slice, self.out.appender());
        for position in &self.positions[row.rule] {
            let span = position.verbatim.and_then(|capture| row.span_in_slice(capture));
            if let Some(span) = span.filter(|&span| self.plain.covers(slice, span)) {
                out.front(&position.key, position.key_length + usize::from(position.is_quoted));
                out.span(slice.text.as_bytes(), span);
                if position.is_quoted {
                    out.array(*b"\"");
                }
            } else {
                self.cell.clear();
                self.cells.json(row, position.column, &mut self.cell);
                out.front(&position.key, position.key_length);
                out.front(&self.cell, self.cell.len());
            }
        }
        out.array(*b"}\n");
    }

    #[inline(always)]
    fn delimited_row(&mut self, row: &MatchedRow<'_>) {
        let (slice, separator, mut out) = (row.record.slice, self.format.separator(), self.out.appender());
        let (text, is_csv) = (slice.text.as_bytes(), self.format == TextFormat::Csv);
        for position in &self.positions[row.rule] {
            match position.verbatim.map(|capture| row.span_in_slice(capture)) {
                Some(None) => {}
                // In CSV an empty string is quoted.
                Some(Some(span)) if self.plain.covers(slice, span) && (span.0 < span.1 || !is_csv) => {
                    out.span(text, span)
                }
                _ => {
                    self.cell.clear();
                    self.cells.delimited(row, position.column, &mut self.cell);
                    out.front(&self.cell, self.cell.len());
                }
            }
            out.array([separator]);
        }
        out.pop();
        if is_csv { out.array(*b"\r\n") } else { out.array(*b"\n") }
    }
}

impl Sink<Destination> for TextWriter<'_> {
    #[inline(always)]
    fn row(&mut self, row: &MatchedRow<'_>) {
        if self.format == TextFormat::JsonLines { self.json_row(row) } else { self.delimited_row(row) }
    }

    #[inline]
    fn is_full(&self) -> bool {
        self.out.len() >= MOST_BYTES
    }

    fn end_slice(&mut self, _: &Slice<'_>, _: &Turn<'_, Destination>) -> Result<(), Error> {
        self.plain.forget();
        Ok(())
    }

    fn flush(&mut self, turn: &Turn<'_, Destination>) -> Result<(), Error> {
        turn.write(|destination| destination.send(self.out.bytes()))?;
        self.out.clear();
        Ok(())
    }
}
