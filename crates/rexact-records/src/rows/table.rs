//! The spans of many rows, side by side. Matching fills them in one loop, and a format reads them in another, by row
//! or by column. Each loop is then small enough to keep its state in registers.

use rexact_input::Slice;

use super::cell::Cell;
use crate::columns::layout::{Column, Content};
use crate::columns::typing::Typing;

/// A table is full with this many spans, which fit the processor's cache.
const MOST_SPANS: usize = 8 << 10;

/// Some bytes of a slice's text. In a column of lists, some of the table's `rounds` instead.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Span {
    pub start: u32,
    pub length: u32,
}

impl Span {
    pub const NULL: Span = Span { start: u32::MAX, length: 0 };

    #[inline(always)]
    pub fn is_null(self) -> bool {
        self.start == Span::NULL.start
    }

    #[inline(always)]
    pub fn range(self) -> std::ops::Range<usize> {
        self.start as usize..self.start as usize + self.length as usize
    }
}

/// Where a row comes from.
#[derive(Clone, Copy, Debug, Default)]
pub struct RowOrigin {
    /// The index of its record in the slice.
    pub record: u32,
    pub rule: u32,
}

pub struct SpanTable {
    /// The number of columns.
    pub width: usize,
    pub rows: usize,
    /// These two have room for all the rows that the table can hold.
    pub(super) origins: Vec<RowOrigin>,
    /// Row after row. A column that is no field is always null.
    pub(super) spans: Vec<Span>,
    pub(super) rounds: Vec<Span>,
}

/// One row of a table.
pub struct TableRow<'a> {
    pub origin: RowOrigin,
    pub spans: &'a [Span],
    rounds: &'a [Span],
    slice: &'a Slice<'a>,
}

impl SpanTable {
    pub fn new(width: usize) -> SpanTable {
        let capacity = MOST_SPANS.div_ceil(width);
        let (origins, spans) = (vec![RowOrigin::default(); capacity], vec![Span::NULL; capacity * width]);
        SpanTable { width, rows: 0, origins, spans, rounds: Vec::new() }
    }

    #[inline(always)]
    pub fn is_full(&self) -> bool {
        self.rows == self.origins.len() || self.rounds.len() >= MOST_SPANS
    }

    pub fn clear(&mut self) {
        self.rows = 0;
        self.rounds.clear();
    }

    /// Adds a row with no value for any field. The table must not be full.
    pub fn push_nulls(&mut self) {
        self.spans[self.rows * self.width..][..self.width].fill(Span::NULL);
        self.rows += 1;
    }

    #[inline(always)]
    pub fn row<'a>(&'a self, index: usize, slice: &'a Slice<'a>) -> TableRow<'a> {
        let spans = &self.spans[index * self.width..][..self.width];
        TableRow { origin: self.origins[index], spans, rounds: &self.rounds, slice }
    }

    pub fn iter<'a>(&'a self, slice: &'a Slice<'a>) -> impl Iterator<Item = TableRow<'a>> {
        (0..self.rows).map(move |index| self.row(index, slice))
    }

    #[inline(always)]
    pub fn rows_from(&self, first: usize) -> impl Iterator<Item = (&RowOrigin, &[Span])> {
        self.origins[first..self.rows].iter().zip(self.spans[first * self.width..].chunks_exact(self.width))
    }

    #[inline(always)]
    pub fn column(&self, index: usize) -> impl ExactSizeIterator<Item = Span> + Clone {
        self.spans[..self.rows * self.width].chunks_exact(self.width).map(move |row| row[index])
    }
}

impl<'a> TableRow<'a> {
    /// The cell of a column that is no list.
    #[inline(always)]
    pub fn cell(&self, column: &Column) -> Cell<'a> {
        match column.content {
            Content::Value | Content::Span => self.cell_at(column, self.spans[column.index]),
            Content::File => Cell::Text(self.slice.file),
            Content::Line => Cell::Integer(self.slice.record(self.origin.record as usize).line().into()),
            Content::Rule => Cell::Integer(i128::from(self.origin.rule) + 1),
        }
    }

    /// The items of a column of lists; `None` if this row's rule does not have it.
    pub fn items<'c>(&'c self, column: &'c Column) -> Option<impl Iterator<Item = Cell<'a>> + 'c> {
        let list = Some(self.spans[column.index]).filter(|list| !list.is_null())?;
        Some(self.rounds[list.range()].iter().map(|&span| self.cell_at(column, span)))
    }

    #[inline(always)]
    fn cell_at(&self, column: &Column, span: Span) -> Cell<'a> {
        if span.is_null() {
            return Cell::Null;
        } else if column.content == Content::Span {
            let start = span.start as usize - self.slice.record(self.origin.record as usize).start();
            return Cell::Span(start, start + span.length as usize);
        }
        let text = &self.slice.text[span.range()];
        match column.typing {
            Typing::Text | Typing::Words(_) => Cell::Text(text),
            Typing::Printed(_) => Cell::Printed(text),
            // The finder has turned away every record with a value that does not convert. If a proof
            // that there is none were wrong, the value would still not pass for null.
            Typing::Converted { kind, .. } => Cell::parse(text, kind).unwrap_or(Cell::Text(text)),
        }
    }
}
