//! The spans of many rows, side by side. Matching fills them in one loop, and a format reads them in another, by row
//! or by column. Each loop is then small enough to keep its state in registers.

use rexact_analysis::Kind;
use rexact_input::Slice;
use rexact_time::Time;

use super::cell::Cell;
use crate::columns::column::{Column, Content};
use crate::columns::typing::Typing;

/// A table is full with this many spans, which fit the processor's cache.
const MOST_SPANS: usize = 8 << 10;

/// Some bytes of a slice's text. For a list, an object or a map, some of the [`Extras::parts`] instead, and
/// for a time, one of the [`Extras::times`].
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
    pub(super) extras: Extras,
}

/// What the spans of the rows refer to, besides the text.
#[derive(Default)]
pub struct Extras {
    /// The items of each list or map, and the members of each object, side by side.
    pub parts: Vec<Span>,
    pub times: Vec<Time>,
}

/// One row of a table.
pub struct TableRow<'a> {
    pub origin: RowOrigin,
    pub spans: &'a [Span],
    extras: &'a Extras,
    pub slice: &'a Slice<'a>,
}

impl SpanTable {
    pub fn new(width: usize) -> SpanTable {
        let capacity = MOST_SPANS.div_ceil(width);
        let (origins, spans) = (vec![RowOrigin::default(); capacity], vec![Span::NULL; capacity * width]);
        SpanTable { width, rows: 0, origins, spans, extras: Extras::default() }
    }

    #[inline(always)]
    pub fn is_full(&self) -> bool {
        self.rows == self.origins.len() || self.extras.parts.len() >= MOST_SPANS
    }

    pub fn clear(&mut self) {
        self.rows = 0;
        self.extras.parts.clear();
        self.extras.times.clear();
    }

    /// Adds a row with no value for any field. The table must not be full.
    pub fn push_nulls(&mut self) {
        self.spans[self.rows * self.width..][..self.width].fill(Span::NULL);
        self.rows += 1;
    }

    #[inline(always)]
    pub fn row<'a>(&'a self, index: usize, slice: &'a Slice<'a>) -> TableRow<'a> {
        let spans = &self.spans[index * self.width..][..self.width];
        TableRow { origin: self.origins[index], spans, extras: &self.extras, slice }
    }

    pub fn iter<'a>(&'a self, slice: &'a Slice<'a>) -> impl Iterator<Item = TableRow<'a>> {
        (0..self.rows).map(move |index| self.row(index, slice))
    }

    #[inline(always)]
    pub fn rows_from(&self, first: usize) -> impl Iterator<Item = (&RowOrigin, &[Span])> {
        self.origins[first..self.rows].iter().zip(self.spans[first * self.width..].chunks_exact(self.width))
    }

    /// What this span of a list, a map or an object holds. It must not be null.
    #[inline(always)]
    pub fn parts(&self, span: Span) -> &[Span] {
        &self.extras.parts[span.range()]
    }

    /// The time that this span of a column of times stands for.
    #[inline(always)]
    pub fn time(&self, span: Span) -> Option<Time> {
        self.extras.times.get(span.start as usize).copied()
    }

    #[inline(always)]
    pub fn column(&self, index: usize) -> impl ExactSizeIterator<Item = Span> + Clone {
        self.spans[..self.rows * self.width].chunks_exact(self.width).map(move |row| row[index])
    }
}

impl<'a> TableRow<'a> {
    /// The items of a list or a map, or the members of an object; `None` if it is null.
    #[inline]
    pub fn parts(&self, span: Span) -> Option<&'a [Span]> {
        (!span.is_null()).then(|| &self.extras.parts[span.range()])
    }

    /// The cell of a scalar column, which has this span.
    #[inline(always)]
    pub fn cell(&self, column: &Column, span: Span) -> Cell<'a> {
        let record = || self.slice.record(self.origin.record as usize);
        match column.content {
            Content::File => Cell::Text(self.slice.file),
            Content::Line => Cell::Integer(record().line().into()),
            Content::Rule => Cell::Integer(i128::from(self.origin.rule) + 1),
            _ if span.is_null() => Cell::Null,
            Content::Span => {
                let start = span.start as usize - record().start();
                Cell::Span(start, start + span.length as usize)
            }
            Content::Value => self.value(&column.typing, span),
        }
    }

    #[inline(always)]
    fn value(&self, typing: &Typing, span: Span) -> Cell<'a> {
        let text = || &self.slice.text[span.range()];
        match typing {
            Typing::Text | Typing::Words(_) => Cell::Text(text()),
            Typing::Printed(_) => Cell::Printed(text()),
            Typing::Converted { kind: Kind::Timestamp, .. } => {
                Cell::Timestamp(self.extras.times[span.start as usize])
            }
            Typing::Converted { kind: Kind::Date, .. } => Cell::Date(self.extras.times[span.start as usize]),
            // The finder has turned away every record with a value that does not convert. If a proof
            // that there is none were wrong, the value would still not pass for null.
            Typing::Converted { kind, reader, .. } => {
                Cell::read(text(), *kind, reader).unwrap_or(Cell::Text(text()))
            }
        }
    }
}
