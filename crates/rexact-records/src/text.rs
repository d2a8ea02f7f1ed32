//! Rows as JSON lines, CSV or TSV.

use std::io::Write;

use crate::{Cell, Column, Layout, Row, Source, escape};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TextFormat {
    JsonLines,
    /// RFC 4180.
    Csv,
    Tsv,
}

pub struct TextWriter<'l> {
    layout: &'l Layout,
    format: TextFormat,
    /// Text that a spreadsheet would run as a formula gets an apostrophe in front.
    spreadsheet_safe: bool,
    /// For each column, `"name":`.
    keys: Vec<Vec<u8>>,
    pub out: Vec<u8>,
}

impl<'l> TextWriter<'l> {
    pub fn new(layout: &'l Layout, format: TextFormat, spreadsheet_safe: bool) -> TextWriter<'l> {
        let key = |column: &Column| {
            let mut key = Vec::new();
            escape::json(&column.name, &mut key);
            key.push(b':');
            key
        };
        TextWriter {
            layout,
            format,
            spreadsheet_safe,
            keys: layout.columns.iter().map(key).collect(),
            out: Vec::new(),
        }
    }

    pub fn header(&mut self) {
        if self.format != TextFormat::JsonLines {
            for column in &self.layout.columns {
                self.delimited_text(&column.name);
                self.out.push(self.separator());
            }
            self.end_delimited_row();
        }
    }

    fn separator(&self) -> u8 {
        if self.format == TextFormat::Csv { b',' } else { b'\t' }
    }

    #[inline]
    fn end_delimited_row(&mut self) {
        self.out.pop();
        if self.format == TextFormat::Csv {
            self.out.push(b'\r');
        }
        self.out.push(b'\n');
    }

    #[inline]
    pub fn row(&mut self, row: &Row<'_>) {
        // One look at the record usually clears all its fields. With many rows from one record it would not pay.
        let bytes = row.text.as_bytes();
        let is_plain = !self.layout.all
            && !self.spreadsheet_safe
            && !match self.format {
                TextFormat::JsonLines => escape::any(bytes, escape::is_special_in_json),
                TextFormat::Csv => escape::any(bytes, escape::is_special_in_csv),
                TextFormat::Tsv => escape::any(bytes, escape::is_special_in_tsv),
            };
        if self.format == TextFormat::JsonLines {
            self.json_row(row, is_plain)
        } else {
            self.delimited_row(row, is_plain)
        }
    }

    fn json_row(&mut self, row: &Row<'_>, is_plain: bool) {
        let mut opening = b'{';
        for &index in &self.layout.columns_of_rule[row.rule] {
            let column = &self.layout.columns[index];
            self.out.push(std::mem::replace(&mut opening, b','));
            self.out.extend_from_slice(&self.keys[index]);
            match row.cell(column) {
                _ if column.list => json_list(row, column, &mut self.out),
                Cell::Text(text) if is_plain && column.source == Source::Value => {
                    self.out.push(b'"');
                    self.out.extend_from_slice(text.as_bytes());
                    self.out.push(b'"');
                }
                cell => json_cell(cell, &mut self.out),
            }
        }
        self.out.extend_from_slice(b"}\n");
    }

    fn delimited_row(&mut self, row: &Row<'_>, is_plain: bool) {
        let separator = self.separator();
        for column in &self.layout.columns {
            match row.cell(column) {
                cell if column.list || matches!(cell, Cell::Span(..)) => {
                    row.json_of(column).into_iter().for_each(|json| self.delimited_text(&json));
                }
                Cell::Null => {}
                Cell::Text(text) if is_plain && !text.is_empty() && column.source == Source::Value => {
                    self.out.extend_from_slice(text.as_bytes());
                }
                Cell::Text(text) => self.delimited_text(text),
                cell => json_cell(cell, &mut self.out),
            }
            self.out.push(separator);
        }
        self.end_delimited_row();
    }

    fn delimited_text(&mut self, text: &str) {
        let write = if self.format == TextFormat::Csv { escape::csv } else { escape::tsv };
        let is_formula = |text: &str| {
            text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@'])
        };
        match self.spreadsheet_safe && is_formula(text) {
            true => write(&format!("'{text}"), &mut self.out),
            false => write(text, &mut self.out),
        }
    }
}

impl Row<'_> {
    /// The column's cell or list as JSON; `None` if it is null.
    pub fn json_of(&self, column: &Column) -> Option<String> {
        let mut out = Vec::new();
        if column.list {
            json_list(self, column, &mut out)
        } else {
            json_cell(self.cell(column), &mut out)
        }
        String::from_utf8(out).ok().filter(|json| json != "null")
    }
}

fn json_list(row: &Row<'_>, column: &Column, out: &mut Vec<u8>) {
    let Some(items) = row.items(column) else { return json_cell(Cell::Null, out) };
    out.push(b'[');
    for (index, item) in items.enumerate() {
        out.extend((index > 0).then_some(b','));
        json_cell(item, out);
    }
    out.push(b']');
}

#[inline]
fn json_cell(cell: Cell<'_>, out: &mut Vec<u8>) {
    match cell {
        Cell::Null => out.extend_from_slice(b"null"),
        Cell::Text(text) => escape::json(text, out),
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
