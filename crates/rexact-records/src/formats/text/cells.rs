//! Writes any cell as text, in the plain way.

use std::io::Write;

use rexact_time::Printer;

use super::escape::{Escaper, TextFormat};
use crate::columns::column::{Column, Content, Shape};
use crate::columns::layout::Layout;
use crate::rows::cell::Cell;
use crate::rows::table::{Span, TableRow};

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
        if column.shape != Shape::Scalar || column.content == Content::Span {
            self.json_of(row, column).into_iter().for_each(|json| self.text(&json, out));
        } else {
            match row.cell(column, row.spans[column.index]) {
                Cell::Null => {}
                Cell::Timestamp(time) => out.extend_from_slice(Printer::default().timestamp(time)),
                Cell::Date(time) => out.extend_from_slice(Printer::default().date(time)),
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

    /// The column's value as JSON; `None` if it is null.
    pub fn json_of(&self, row: &TableRow<'_>, column: &Column) -> Option<String> {
        let mut out = Vec::new();
        self.json(row, column, &mut out);
        String::from_utf8(out).ok().filter(|json| json != "null")
    }

    pub fn json(&self, row: &TableRow<'_>, column: &Column, out: &mut Vec<u8>) {
        self.json_at(row, column, row.spans[column.index], out);
    }

    /// An object has only the members that the row's rule has.
    pub fn json_at(&self, row: &TableRow<'_>, column: &Column, span: Span, out: &mut Vec<u8>) {
        if column.shape == Shape::Scalar {
            return self.json_cell(row.cell(column, span), out);
        }
        let Some(parts) = row.parts(span) else { return self.json_cell(Cell::Null, out) };
        let (brackets, first) = (if column.shape == Shape::List { b"[]" } else { b"{}" }, out.len());
        for (index, &part) in parts.iter().enumerate() {
            let member = &column.members[if column.shape == Shape::Object { index } else { 0 }];
            if !member.is_in_rule(row.origin.rule as usize) {
                continue;
            }
            out.push(if out.len() == first { brackets[0] } else { b',' });
            match (
                column.shape,
                &member.members[..],
                (column.shape == Shape::Map).then(|| row.parts(part)).flatten(),
            ) {
                (Shape::Map, [key, value], Some(&[key_span, value_span])) => {
                    self.json_cell(row.cell(key, key_span), out);
                    out.push(b':');
                    self.json_at(row, value, value_span, out);
                }
                (Shape::Object, ..) => {
                    self.json.write(&member.name, out);
                    out.push(b':');
                    self.json_at(row, member, part, out);
                }
                _ => self.json_at(row, member, part, out),
            }
        }
        out.extend_from_slice(&brackets[usize::from(out.len() > first)..]);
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
            Cell::Timestamp(time) => {
                out.extend([b"\"", Printer::default().timestamp(time), b"\""].into_iter().flatten())
            }
            Cell::Date(time) => {
                out.extend([b"\"", Printer::default().date(time), b"\""].into_iter().flatten())
            }
            Cell::Span(start, end) => _ = write!(out, "[{start},{end}]"),
        }
    }
}
