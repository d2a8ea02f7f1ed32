//! Rows as JSON lines, CSV or TSV.

use std::io::Write;

use rexact_analysis::Kind;
use rexact_engine::FastPath;

use crate::escape::{Escaper, copy};
use crate::{Cell, Column, Layout, Row, Source};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TextFormat {
    JsonLines,
    /// RFC 4180.
    Csv,
    Tsv,
}

/// One cell of one rule's rows.
struct Step<'l> {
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
    steps: Vec<Vec<Step<'l>>>,
    cells: Cells,
    pub out: Vec<u8>,
}

/// Writes any cell, in the plain way.
pub struct Cells {
    format: TextFormat,
    /// Text that a spreadsheet would run as a formula gets an apostrophe in front.
    spreadsheet_safe: bool,
    path: FastPath,
    own: Escaper,
    json: Escaper,
}

impl<'l> TextWriter<'l> {
    pub fn new(layout: &'l Layout, format: TextFormat, spreadsheet_safe: bool) -> TextWriter<'l> {
        let cells = Cells { spreadsheet_safe, ..Cells::new(layout, format) };
        let step = |rule: usize, position: usize, column: &'l Column| {
            // With many rows from one record, looking at the whole of it for each would not pay.
            let is_verbatim = column.source == Source::Value
                && !column.list
                && !column.typing.is_converted()
                && !layout.all
                && !spreadsheet_safe
                && cells.path != FastPath::Off;
            let mut key = vec![if position == 0 { b'{' } else { b',' }];
            cells.json.write(&column.name, &mut key);
            let (key_length, is_quoted) = (key.len() + 1, column.kind() == Kind::String);
            key.extend(b":\"".iter().chain(&[0; 32]));
            Step {
                column,
                verbatim: column.captures[rule].filter(|_| is_verbatim),
                key,
                key_length,
                is_quoted,
            }
        };
        let steps = layout.columns_of_rule.iter().enumerate().map(|(rule, own)| match format {
            TextFormat::JsonLines => {
                own.iter().enumerate().map(|(at, &index)| step(rule, at, &layout.columns[index])).collect()
            }
            _ => layout.columns.iter().enumerate().map(|(at, column)| step(rule, at, column)).collect(),
        });
        TextWriter { layout, steps: steps.collect(), cells, out: Vec::new() }
    }

    pub fn header(&mut self) {
        if self.cells.format != TextFormat::JsonLines {
            for column in &self.layout.columns {
                self.cells.text(&column.name, &mut self.out);
                self.out.push(self.cells.separator());
            }
            self.cells.end_row(&mut self.out);
        }
    }

    pub fn row(&mut self, row: &Row<'_>) {
        let (TextWriter { layout, steps, cells, out }, text) = (self, row.text.as_bytes());
        let plain = if layout.all { 0 } else { cells.own.plain_length(text) };
        let plain_span = |step: &Step<'_>| {
            row.found.span(step.verbatim?).filter(|&(start, end)| start < end && end <= plain)
        };
        if cells.format == TextFormat::JsonLines {
            for step in &steps[row.rule] {
                let Some(span) = plain_span(step) else {
                    copy(&step.key, (0, step.key_length), out);
                    cells.json(row, step.column, out);
                    continue;
                };
                copy(&step.key, (0, step.key_length + usize::from(step.is_quoted)), out);
                copy(text, span, out);
                if step.is_quoted {
                    out.push(b'"');
                }
            }
            return out.extend_from_slice(b"}\n");
        }
        let (separator, row_start) = (cells.separator(), out.len());
        for step in &steps[row.rule] {
            match plain_span(step) {
                Some(span) => copy(text, span, out),
                None => cells.delimited(row, step.column, out),
            }
            out.push(separator);
        }
        if layout.columns.len() == 1 && cells.format == TextFormat::Csv {
            quote_lone_cell(out, row_start);
        }
        cells.end_row(out);
    }
}

/// Readers of CSV skip a blank line, and PostgreSQL stops at the line `\.`. The cell is followed by its separator.
fn quote_lone_cell(out: &mut Vec<u8>, start: usize) {
    let cell = &out[start..out.len() - 1];
    if cell == b"\\." || cell.iter().all(|byte| b" \t".contains(byte)) {
        out.insert(start, b'"');
        out.insert(out.len() - 1, b'"');
    }
}

impl Cells {
    pub fn new(layout: &Layout, format: TextFormat) -> Cells {
        let path = layout.subject.rules().first().map(|rule| rule.config().fast_path).unwrap_or_default();
        Cells {
            format,
            spreadsheet_safe: false,
            path,
            own: Escaper::new(format, path),
            json: Escaper::new(TextFormat::JsonLines, path),
        }
    }

    fn separator(&self) -> u8 {
        if self.format == TextFormat::Csv { b',' } else { b'\t' }
    }

    /// Puts the line's end in place of the last separator.
    fn end_row(&self, out: &mut Vec<u8>) {
        out.pop();
        if self.format == TextFormat::Csv {
            out.push(b'\r');
        }
        out.push(b'\n');
    }

    fn text(&self, text: &str, out: &mut Vec<u8>) {
        let is_formula = |text: &str| {
            text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@'])
        };
        match self.spreadsheet_safe && is_formula(text) {
            true => self.own.write(&format!("'{text}"), out),
            false => self.own.write(text, out),
        }
    }

    fn delimited(&self, row: &Row<'_>, column: &Column, out: &mut Vec<u8>) {
        if column.list || column.source == Source::Span {
            return self.json_of(row, column).into_iter().for_each(|json| self.text(&json, out));
        }
        match row.cell(column) {
            Cell::Null => {}
            Cell::Text(text) => self.text(text, out),
            cell => self.json_cell(cell, out),
        }
    }

    /// The column's cell or list as JSON; `None` if it is null.
    pub fn json_of(&self, row: &Row<'_>, column: &Column) -> Option<String> {
        let mut out = Vec::new();
        self.json(row, column, &mut out);
        String::from_utf8(out).ok().filter(|json| json != "null")
    }

    fn json(&self, row: &Row<'_>, column: &Column, out: &mut Vec<u8>) {
        let Some(items) = column.list.then(|| row.items(column)).flatten() else {
            return self.json_cell(row.cell(column), out);
        };
        out.push(b'[');
        for (index, item) in items.enumerate() {
            out.extend((index > 0).then_some(b','));
            self.json_cell(item, out);
        }
        out.push(b']');
    }

    #[inline]
    fn json_cell(&self, cell: Cell<'_>, out: &mut Vec<u8>) {
        match cell {
            Cell::Null => out.extend_from_slice(b"null"),
            Cell::Text(text) => self.json.write(text, out),
            Cell::Printed(text) => out.extend_from_slice(text.as_bytes()),
            Cell::Integer(value) => match i64::try_from(value) {
                Ok(narrow) => out.extend_from_slice(itoa::Buffer::new().format(narrow).as_bytes()),
                Err(_) => out.extend_from_slice(itoa::Buffer::new().format(value).as_bytes()),
            },
            // Writing to a vector cannot fail.
            Cell::Float(value) => _ = write!(out, "{value:?}"),
            Cell::Bool(value) => _ = write!(out, "{value}"),
            Cell::Span(start, end) => _ = write!(out, "[{start},{end}]"),
        }
    }
}
