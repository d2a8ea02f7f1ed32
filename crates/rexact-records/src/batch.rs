//! Rows as Arrow columns.

use std::sync::Arc;

use arrow_array::builder::{
    BooleanBuilder, Float64Builder, Int8Builder, Int64Builder, ListBuilder, UInt64Builder,
};
use arrow_array::types::{
    ArrowPrimitiveType, Int8Type, Int16Type, Int32Type, Int64Type, UInt8Type, UInt16Type, UInt32Type,
    UInt64Type,
};
use arrow_array::{ArrayRef, DictionaryArray, Int64Array, ListArray, RecordBatch, StringArray};
use arrow_buffer::{NullBufferBuilder, OffsetBuffer};
use arrow_schema::{ArrowError, SchemaRef};
use rexact_analysis::Kind;
use rustc_hash::FxHashMap;

use crate::escape::copy;
use crate::schema::{arrow_schema, item_field};
use crate::{Cell, Column, Layout, Row, Source};

/// The values of a column, or the items of its lists.
enum Values<'l> {
    Text(Strings),
    /// Every batch has the same dictionary, as Arrow's file format requires.
    Keys(Int8Builder, FxHashMap<&'l str, i8>, ArrayRef),
    /// The bits of any integer kind.
    Integers(Int64Builder),
    Floats(Float64Builder),
    Bools(BooleanBuilder),
    Spans(ListBuilder<UInt64Builder>),
}

/// Arrow's own builder makes a call for each value, which takes longer than the match did.
struct Strings {
    bytes: Vec<u8>,
    offsets: Vec<i32>,
    nulls: NullBufferBuilder,
}

impl Strings {
    fn with_capacity(rows: usize, bytes: usize) -> Strings {
        let mut offsets = Vec::with_capacity(rows + 1);
        offsets.push(0);
        Strings { bytes: Vec::with_capacity(bytes), offsets, nulls: NullBufferBuilder::new(rows) }
    }

    #[inline(always)]
    fn push(&mut self, text: &[u8], span: Option<(usize, usize)>) {
        self.nulls.append(span.is_some());
        if let Some(span) = span {
            copy(text, span, &mut self.bytes);
        }
        self.offsets.push(self.bytes.len() as i32);
    }

    fn finish(&mut self) -> Result<StringArray, ArrowError> {
        if self.bytes.len() > BatchBuilder::MOST_BYTES {
            return Err(ArrowError::OffsetOverflowError(self.bytes.len()));
        }
        // The next batch is likely to be about as large.
        let next = Strings::with_capacity(self.offsets.len(), self.bytes.len() + self.bytes.len() / 8);
        let Strings { bytes, offsets, mut nulls } = std::mem::replace(self, next);
        StringArray::try_new(OffsetBuffer::new(offsets.into()), bytes.into(), nulls.finish())
    }
}

struct Builder<'l> {
    column: &'l Column,
    values: Values<'l>,
    /// For a list: how many items each row has, and which rows have a list at all.
    lengths: Vec<usize>,
    lists: NullBufferBuilder,
}

pub struct BatchBuilder<'l> {
    schema: SchemaRef,
    builders: Vec<Builder<'l>>,
    rows: usize,
}

impl<'l> Values<'l> {
    fn new(column: &'l Column) -> Values<'l> {
        match (&column.dictionary, column.kind) {
            _ if column.source == Source::Span => Values::Spans(ListBuilder::new(UInt64Builder::new())),
            (Some(words), _) => {
                let keys = words.iter().map(String::as_str).zip(0..).collect();
                Values::Keys(Int8Builder::new(), keys, Arc::new(StringArray::from_iter_values(words)))
            }
            (_, Kind::String) => Values::Text(Strings::with_capacity(0, 0)),
            (_, Kind::F64) => Values::Floats(Float64Builder::new()),
            (_, Kind::Bool) => Values::Bools(BooleanBuilder::new()),
            _ => Values::Integers(Int64Builder::new()),
        }
    }

    #[inline(always)]
    fn push(&mut self, cell: Cell<'_>, kind: Kind) {
        let cell = match (&*self, cell) {
            (Values::Integers(_), Cell::Printed(text)) if !text.is_empty() => {
                Cell::Integer(proved_integer(text))
            }
            (_, Cell::Printed(text)) => Cell::parse(text, kind).unwrap_or(Cell::Null),
            _ => cell,
        };
        match (self, cell) {
            (Values::Text(values), Cell::Text(text)) => values.push(text.as_bytes(), Some((0, text.len()))),
            (Values::Text(values), _) => values.push(&[], None),
            (Values::Keys(values, keys, _), Cell::Text(text)) => {
                values.append_option(keys.get(text).copied())
            }
            (Values::Keys(values, ..), _) => values.append_null(),
            (Values::Integers(values), Cell::Integer(value)) => values.append_value(value as i64),
            (Values::Integers(values), _) => values.append_null(),
            (Values::Floats(values), Cell::Float(value)) => values.append_value(value),
            (Values::Floats(values), _) => values.append_null(),
            (Values::Bools(values), Cell::Bool(value)) => values.append_value(value),
            (Values::Bools(values), _) => values.append_null(),
            (Values::Spans(values), Cell::Span(start, end)) => {
                values.append_value([start, end].map(|at| Some(at as u64)))
            }
            (Values::Spans(values), _) => values.append_null(),
        }
    }

    fn finish(&mut self, kind: Kind) -> Result<ArrayRef, ArrowError> {
        Ok(match self {
            Values::Text(values) => Arc::new(values.finish()?),
            Values::Keys(values, _, words) => {
                Arc::new(DictionaryArray::try_new(values.finish(), words.clone())?)
            }
            Values::Integers(values) => narrowed(&values.finish(), kind),
            Values::Floats(values) => Arc::new(values.finish()),
            Values::Bools(values) => Arc::new(values.finish()),
            Values::Spans(values) => Arc::new(values.finish()),
        })
    }
}

/// Inference has proved that this is an integer of at most 64 bits, so nothing is checked again.
#[inline(always)]
fn proved_integer(text: &str) -> i128 {
    let digits = text.strip_prefix('-').unwrap_or(text);
    let size =
        digits.bytes().fold(0u64, |size, digit| size.wrapping_mul(10).wrapping_add(u64::from(digit & 15)));
    if digits.len() < text.len() { -i128::from(size) } else { size.into() }
}

fn narrowed(bits: &Int64Array, kind: Kind) -> ArrayRef {
    fn cast<T: ArrowPrimitiveType>(bits: &Int64Array, cast: impl Fn(i64) -> T::Native) -> ArrayRef {
        Arc::new(bits.unary::<_, T>(cast))
    }
    match kind {
        Kind::U8 => cast::<UInt8Type>(bits, |value| value as u8),
        Kind::I8 => cast::<Int8Type>(bits, |value| value as i8),
        Kind::U16 => cast::<UInt16Type>(bits, |value| value as u16),
        Kind::I16 => cast::<Int16Type>(bits, |value| value as i16),
        Kind::U32 => cast::<UInt32Type>(bits, |value| value as u32),
        Kind::I32 => cast::<Int32Type>(bits, |value| value as i32),
        Kind::U64 => cast::<UInt64Type>(bits, |value| value as u64),
        _ => cast::<Int64Type>(bits, |value| value),
    }
}

impl Builder<'_> {
    fn push_list<'a>(&mut self, items: Option<impl Iterator<Item = Cell<'a>>>) {
        self.lists.append(items.is_some());
        let pushed = items.into_iter().flatten().map(|item| self.values.push(item, self.column.kind));
        self.lengths.push(pushed.fold(0, |count, ()| count + 1));
    }

    fn finish(&mut self) -> Result<ArrayRef, ArrowError> {
        let values = self.values.finish(self.column.kind)?;
        if !self.column.list {
            return Ok(values);
        }
        let offsets = OffsetBuffer::from_lengths(self.lengths.drain(..));
        Ok(Arc::new(ListArray::try_new(item_field(self.column), offsets, values, self.lists.finish())?))
    }
}

impl<'l> BatchBuilder<'l> {
    /// Arrow's strings have 32-bit offsets, so the records of one batch must stay within this many bytes.
    pub const MOST_BYTES: usize = i32::MAX as usize;

    pub fn new(layout: &'l Layout) -> BatchBuilder<'l> {
        let builder = |column| Builder {
            column,
            values: Values::new(column),
            lengths: Vec::new(),
            lists: NullBufferBuilder::new(0),
        };
        BatchBuilder {
            schema: arrow_schema(layout),
            builders: layout.columns.iter().map(builder).collect(),
            rows: 0,
        }
    }

    pub fn rows(&self) -> usize {
        self.rows
    }

    pub fn row(&mut self, row: &Row<'_>) {
        self.rows += 1;
        for builder in &mut self.builders {
            let column = builder.column;
            match &mut builder.values {
                _ if column.list => builder.push_list(row.items(column)),
                Values::Text(values) if column.source == Source::Value => {
                    values.push(row.text.as_bytes(), row.span(column))
                }
                values => values.push(row.cell(column), column.kind),
            }
        }
    }

    /// Adds a row that is null in every column, all of which must be nullable.
    pub fn null_row(&mut self) {
        self.rows += 1;
        for builder in &mut self.builders {
            match builder.column.list {
                true => builder.push_list(None::<std::iter::Empty<_>>),
                false => builder.values.push(Cell::Null, builder.column.kind),
            }
        }
    }

    /// The rows so far. The builder starts afresh.
    pub fn finish(&mut self) -> Result<RecordBatch, ArrowError> {
        self.rows = 0;
        RecordBatch::try_new(
            self.schema.clone(),
            self.builders.iter_mut().map(Builder::finish).collect::<Result<_, _>>()?,
        )
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn proved_integers_are_read_to_the_ends_of_their_ranges() {
        for value in [0, 7, -1, -128, 1000, i64::MIN.into(), i64::MAX.into(), i128::from(u64::MAX)] {
            assert_eq!(super::proved_integer(&value.to_string()), value);
        }
    }
}
