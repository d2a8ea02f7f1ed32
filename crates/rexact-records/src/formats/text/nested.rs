//! Objects, lists and maps as JSON, on the fast path: their strings are copied as they stand.

use rexact_analysis::Kind;
use rexact_input::Slice;

use super::cells::Cells;
use super::escape::{PlainText, TextFormat};
use crate::columns::column::{Column, Shape};
use crate::columns::layout::Layout;
use crate::formats::buffer::Appender;
use crate::rows::table::{Span, SpanTable};

/// A few bytes, with padding for a wide copy.
struct Piece {
    bytes: Vec<u8>,
    length: u32,
}

impl Piece {
    fn new(bytes: &[u8]) -> Piece {
        Piece { bytes: [bytes, &[0; 32]].concat(), length: bytes.len() as u32 }
    }

    #[inline(always)]
    fn put(&self, out: &mut Appender<'_>) {
        out.span(&self.bytes, Span { start: 0, length: self.length });
    }
}

/// How to write the values of one column, at any depth.
pub struct Node<'l> {
    column: &'l Column,
    /// Its name and a colon, for a member of an object.
    key: Piece,
    /// What stands on each side of a text that can be copied.
    quote: Option<Piece>,
    members: Vec<Node<'l>>,
}

pub struct NestedWriter {
    format: TextFormat,
    /// What JSON need not escape, no other format must.
    plain: PlainText,
    known: (usize, usize),
    scalar: Vec<u8>,
}

/// Where the values of a row lie.
pub struct Row<'a> {
    pub table: &'a SpanTable,
    pub slice: &'a Slice<'a>,
    pub index: usize,
    pub cells: &'a Cells,
}

impl NestedWriter {
    pub fn new(layout: &Layout, format: TextFormat) -> NestedWriter {
        let plain = PlainText::new(TextFormat::JsonLines, layout.subject.fast_path());
        NestedWriter { format, plain, known: (0, 0), scalar: Vec::new() }
    }

    /// `None` if a name has something to escape, or the rules differ in the members that they have.
    pub fn node<'l>(&self, column: &'l Column) -> Option<Node<'l>> {
        let quote = if self.format == TextFormat::Csv { "\"\"" } else { "\"" };
        let is_uniform = |member: &Column| {
            (0..column.sources.len()).all(|rule| member.is_in_rule(rule) == column.is_in_rule(rule))
        };
        if column.name.contains(|c: char| c.is_control() || "\"\\".contains(c))
            || !column.members.iter().all(is_uniform)
        {
            return None;
        }
        let is_copied = column.is_plain_value() && !column.typing.is_converted();
        Some(Node {
            column,
            key: Piece::new(format!("{quote}{}{quote}:", column.name).as_bytes()),
            quote: is_copied
                .then(|| Piece::new(if column.kind() == Kind::String { quote.as_bytes() } else { b"" })),
            members: column.members.iter().map(|member| self.node(member)).collect::<Option<_>>()?,
        })
    }

    pub fn start_slice(&mut self) {
        self.known = (0, 0);
    }

    /// Writes a whole cell. If it cannot, it writes nothing and says so.
    #[inline]
    pub fn cell(&mut self, node: &Node<'_>, span: Span, row: &Row<'_>, out: &mut Appender<'_>) -> bool {
        let (start, is_csv) = (out.len(), self.format == TextFormat::Csv);
        // CSV puts quotes only around a cell that has a comma or a quote, and the plain way knows which.
        let is_quoted = is_csv && (span.length > 1 || node.column.shape != Shape::List && span.length > 0);
        if span.is_null() || is_csv && !is_quoted {
            return false;
        } else if is_quoted {
            out.put(b"\"");
        }
        match self.shape(node, span, row, out) {
            None => out.truncate(start),
            Some(()) if is_quoted => out.put(b"\""),
            Some(()) => {}
        }
        out.len() > start
    }

    #[inline(always)]
    fn value(&mut self, node: &Node<'_>, span: Span, row: &Row<'_>, out: &mut Appender<'_>) -> Option<()> {
        match &node.quote {
            _ if span.is_null() => out.put(b"null"),
            Some(quote) if self.plain.covers(row.slice, &mut self.known, span) => {
                quote.put(out);
                out.span(row.slice.text.as_bytes(), span);
                quote.put(out);
            }
            _ => self.shape(node, span, row, out)?,
        }
        Some(())
    }

    fn shape(&mut self, node: &Node<'_>, span: Span, row: &Row<'_>, out: &mut Appender<'_>) -> Option<()> {
        if node.column.shape == Shape::Scalar {
            self.scalar.clear();
            row.cells.json_at(&row.table.row(row.index, row.slice), node.column, span, &mut self.scalar);
            let special = match self.format {
                TextFormat::JsonLines => None,
                TextFormat::Csv => Some(b'"'),
                TextFormat::Tsv => Some(b'\\'),
            };
            return special.is_none_or(|byte| !self.scalar.contains(&byte)).then(|| out.put(&self.scalar));
        }
        let (parts, is_list) = (row.table.parts(span), node.column.shape == Shape::List);
        out.put(if is_list { b"[" } else { b"{" });
        for (index, &part) in parts.iter().enumerate() {
            match node.column.shape {
                Shape::List => self.value(&node.members[0], part, row, out)?,
                Shape::Map => {
                    let (entry, pair) = (&node.members[0].members, row.table.parts(part));
                    self.value(&entry[0], pair[0], row, out)?;
                    out.put(b":");
                    self.value(&entry[1], pair[1], row, out)?;
                }
                _ => {
                    node.members[index].key.put(out);
                    self.value(&node.members[index], part, row, out)?;
                }
            }
            out.put(b",");
        }
        out.truncate(out.len() - parts.len().min(1));
        out.put(if is_list { b"]" } else { b"}" });
        Some(())
    }
}
