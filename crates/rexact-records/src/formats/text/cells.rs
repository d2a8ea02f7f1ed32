//! Writes any cell as text, in the plain way.

use std::io::Write;

use super::escape::{Escaper, TextFormat};
use crate::columns::layout::{Column, Content, Layout};
use crate::rows::cell::Cell;
use crate::rows::table::TableRow;

pub struct Cells {
    /// Text that a spreadsheet would run as a formula gets an apostrophe in front.
    spreadsheet_safe: bool,
    /// Each cell is a whole row of CSV.
    is_lone_csv: bool,
    own: Escaper,
    json: Escaper,
}

impl Cells {
    pub fn new(layout: &Layout, format: TextFormat, spreadsheet_safe: bool) -> Cells {
        Cells {
            spreadsheet_safe,
            is_lone_csv: format == TextFormat::Csv && layout.columns.len() == 1,
            own: Escaper::new(format, layout.subject.fast_path()),
            json: Escaper::new(TextFormat::JsonLines, layout.subject.fast_path()),
        }
    }

    pub fn json_string(&self, text: &str, out: &mut Vec<u8>) {
        self.json.write(text, out);
    }

    pub fn text(&self, text: &str, out: &mut Vec<u8>) {
        let is_formula = |text: &str| {
            text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@'])
        };
        match self.spreadsheet_safe && is_formula(text) {
            true => self.own.write(&format!("'{text}"), out),
            false => self.own.write(text, out),
        }
    }

    /// The cell of CSV or TSV, into an empty `out`.
    pub fn delimited(&self, row: &TableRow<'_>, column: &Column, out: &mut Vec<u8>) {
        if column.list || column.content == Content::Span {
            self.json_of(row, column).into_iter().for_each(|json| self.text(&json, out));
        } else {
            match row.cell(column) {
                Cell::Null => {}
                Cell::Text(text) => self.text(text, out),
                cell => self.json_cell(cell, out),
            }
        }
        // Readers of CSV skip a blank line, and PostgreSQL stops at the line `\.`.
        if self.is_lone_csv && (out == b"\\." || out.iter().all(|byte| b" \t".contains(byte))) {
            out.insert(0, b'"');
            out.push(b'"');
        }
    }

    /// The column's cell or list as JSON; `None` if it is null.
    pub fn json_of(&self, row: &TableRow<'_>, column: &Column) -> Option<String> {
        let mut out = Vec::new();
        self.json(row, column, &mut out);
        String::from_utf8(out).ok().filter(|json| json != "null")
    }

    pub fn json(&self, row: &TableRow<'_>, column: &Column, out: &mut Vec<u8>) {
        if !column.list {
            return self.json_cell(row.cell(column), out);
        }
        let Some(items) = row.items(column) else { return self.json_cell(Cell::Null, out) };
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
