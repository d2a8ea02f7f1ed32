//! Rows as Arrow columns.

use std::sync::Arc;

use arrow_array::builder::{
    BooleanBuilder, Float64Builder, Int8Builder, Int64Builder, ListBuilder, UInt64Builder,
};
use arrow_array::cast::AsArray;
use arrow_array::types::{
    ArrowPrimitiveType, Date32Type, Int8Type, Int16Type, Int32Type, Int64Type, TimestampMicrosecondType,
    TimestampNanosecondType, UInt8Type, UInt16Type, UInt32Type, UInt64Type,
};
use arrow_array::{
    ArrayRef, DictionaryArray, Int64Array, ListArray, MapArray, RecordBatch, StringArray, StructArray,
};
use arrow_buffer::{NullBufferBuilder, OffsetBuffer};
use arrow_schema::{ArrowError, DataType, SchemaRef, TimeUnit};
use rexact_analysis::Kind;
use rexact_input::Slice;
use rexact_time::Time;
use rustc_hash::FxHashMap;

use super::buffer::Buffer;
use crate::columns::column::{Column, Content, Shape};
use crate::columns::layout::Layout;
use crate::columns::schema::{arrow_schema, data_type};
use crate::remarks::Remarks;
use crate::rows::cell::Cell;
use crate::rows::table::{Span, SpanTable, TableRow};

/// The values of a scalar column.
enum Values<'l> {
    Text(Strings),
    /// Every batch has the same dictionary, as Arrow's file format requires.
    Keys(Int8Builder, FxHashMap<&'l str, i8>, ArrayRef),
    /// The bits of any integer kind.
    Integers(Int64Builder),
    Floats(Float64Builder),
    Bools(BooleanBuilder),
    Spans(ListBuilder<UInt64Builder>),
    Times(Times),
}

/// Days, microseconds or nanoseconds since 1970.
#[derive(Default)]
struct Times {
    counts: Int64Builder,
    is_fine: bool,
    /// How many have lost digits; and whether there was one without a zone, and one with.
    cut: u64,
    zones: [bool; 2],
}

impl Times {
    #[inline(always)]
    fn push(&mut self, time: Time) -> Option<()> {
        self.counts.append_value(if self.is_fine { time.in_nanoseconds()? } else { time.microseconds() });
        self.cut += u64::from(!self.is_fine && !time.nanoseconds.is_multiple_of(1000));
        self.zones[usize::from(time.has_zone)] = true;
        Some(())
    }
}

/// Arrow's own builder makes a call for each value, which takes longer than the match did.
struct Strings {
    bytes: Buffer,
    offsets: Vec<i32>,
    nulls: NullBufferBuilder,
}

/// Notes which of the spans are null.
#[inline]
pub fn append_nulls(nulls: &mut NullBufferBuilder, spans: impl ExactSizeIterator<Item = Span> + Clone) {
    match spans.clone().any(Span::is_null) {
        true => spans.for_each(|span| nulls.append(!span.is_null())),
        false => nulls.append_n_non_nulls(spans.len()),
    }
}

impl Strings {
    fn new() -> Strings {
        Strings { bytes: Buffer::default(), offsets: vec![0], nulls: NullBufferBuilder::new(0) }
    }

    #[inline]
    fn extend(&mut self, text: &[u8], spans: impl ExactSizeIterator<Item = Span> + Clone) {
        append_nulls(&mut self.nulls, spans.clone());
        let (mut bytes, first) = (self.bytes.appender(), self.offsets.len());
        self.offsets.resize(first + spans.len(), 0);
        for (span, offset) in spans.zip(&mut self.offsets[first..]) {
            if !span.is_null() {
                bytes.span(text, span);
            }
            *offset = bytes.len() as i32;
        }
    }

    fn finish(&mut self) -> Result<StringArray, ArrowError> {
        if self.bytes.len() > BatchBuilder::MOST_BYTES {
            return Err(ArrowError::OffsetOverflowError(self.bytes.len()));
        }
        // The next batch is likely to be about as large.
        let mut offsets = Vec::with_capacity(self.offsets.len() + 1);
        offsets.push(0);
        std::mem::swap(&mut offsets, &mut self.offsets);
        StringArray::try_new(OffsetBuffer::new(offsets.into()), self.bytes.take().into(), self.nulls.finish())
    }
}

pub struct ColumnBuilder<'l> {
    column: &'l Column,
    values: Values<'l>,
    /// For any other shape: its members, how many items each row has, and which rows have a value at all.
    members: Vec<ColumnBuilder<'l>>,
    lengths: Vec<usize>,
    nulls: NullBufferBuilder,
    /// A value that a proof had ruled out. It fails the batch, so that it never passes for null.
    stray: Option<String>,
}

pub struct BatchBuilder<'l> {
    schema: SchemaRef,
    builders: Vec<ColumnBuilder<'l>>,
    rows: usize,
}

impl<'l> Values<'l> {
    fn new(column: &'l Column) -> Values<'l> {
        match (column.typing.words(), column.kind()) {
            _ if column.content == Content::Span => Values::Spans(ListBuilder::new(UInt64Builder::new())),
            (Some(words), _) => {
                let keys = words.iter().map(String::as_str).zip(0..).collect();
                Values::Keys(Int8Builder::new(), keys, Arc::new(StringArray::from_iter_values(words)))
            }
            _ if let Some((format, _)) = column.typing.time() => {
                Values::Times(Times { is_fine: format.is_fine, ..Times::default() })
            }
            (_, Kind::String) => Values::Text(Strings::new()),
            (_, Kind::F64) => Values::Floats(Float64Builder::new()),
            (_, Kind::Bool) => Values::Bools(BooleanBuilder::new()),
            _ => Values::Integers(Int64Builder::new()),
        }
    }

    /// Adds nothing, and returns `None`, if the cell is not of this column's kind.
    #[inline(always)]
    fn push(&mut self, cell: Cell<'_>, kind: Kind) -> Option<()> {
        let cell = match cell {
            Cell::Printed(text) => Cell::parse(text, kind).filter(|&cell| cell != Cell::Null)?,
            _ => cell,
        };
        match (self, cell) {
            (Values::Text(values), Cell::Text(text)) => {
                values.extend(text.as_bytes(), [Span { start: 0, length: text.len() as u32 }].into_iter())
            }
            (Values::Text(values), Cell::Null) => values.extend(&[], [Span::NULL].into_iter()),
            (Values::Keys(values, keys, _), Cell::Text(text)) => values.append_value(*keys.get(text)?),
            (Values::Keys(values, ..), Cell::Null) => values.append_null(),
            (Values::Integers(values), Cell::Integer(value)) => values.append_value(value as i64),
            (Values::Integers(values), Cell::Null) => values.append_null(),
            (Values::Floats(values), Cell::Float(value)) => values.append_value(value),
            (Values::Floats(values), Cell::Null) => values.append_null(),
            (Values::Bools(values), Cell::Bool(value)) => values.append_value(value),
            (Values::Bools(values), Cell::Null) => values.append_null(),
            (Values::Spans(values), Cell::Span(start, end)) => {
                values.append_value([start, end].map(|at| Some(at as u64)))
            }
            (Values::Spans(values), Cell::Null) => values.append_null(),
            (Values::Times(times), Cell::Timestamp(time)) => times.push(time)?,
            (Values::Times(times), Cell::Date(time)) => times.counts.append_value(time.days().into()),
            (Values::Times(times), Cell::Null) => times.counts.append_null(),
            _ => return None,
        }
        Some(())
    }

    fn finish(&mut self, column: &Column) -> Result<ArrayRef, ArrowError> {
        Ok(match self {
            Values::Text(values) => Arc::new(values.finish()?),
            Values::Keys(values, _, words) => {
                Arc::new(DictionaryArray::try_new(values.finish(), words.clone())?)
            }
            Values::Integers(values) => narrowed(&values.finish(), column.kind()),
            Values::Floats(values) => Arc::new(values.finish()),
            Values::Bools(values) => Arc::new(values.finish()),
            Values::Spans(values) => Arc::new(values.finish()),
            Values::Times(Times { counts, .. }) => match (counts.finish(), data_type(column)) {
                (counts, DataType::Timestamp(TimeUnit::Nanosecond, zone)) => {
                    Arc::new(counts.reinterpret_cast::<TimestampNanosecondType>().with_timezone_opt(zone))
                }
                (counts, DataType::Timestamp(_, zone)) => {
                    Arc::new(counts.reinterpret_cast::<TimestampMicrosecondType>().with_timezone_opt(zone))
                }
                (days, _) => Arc::new(days.unary::<_, Date32Type>(|days| days as i32)),
            },
        })
    }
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

impl<'l> ColumnBuilder<'l> {
    pub fn new(column: &'l Column) -> ColumnBuilder<'l> {
        let (values, members) =
            (Values::new(column), column.members.iter().map(ColumnBuilder::new).collect());
        ColumnBuilder {
            column,
            values,
            members,
            lengths: Vec::new(),
            nulls: NullBufferBuilder::new(0),
            stray: None,
        }
    }

    pub fn extend(&mut self, table: &SpanTable, slice: &Slice<'_>) {
        let column = self.column;
        match &mut self.values {
            Values::Text(values) if column.is_plain_value() => {
                values.extend(slice.text.as_bytes(), table.column(column.index));
            }
            Values::Times(times) if column.shape == Shape::Scalar && column.kind() == Kind::Timestamp => {
                for time in table.column(column.index).map(|span| table.time(span)) {
                    match time {
                        None => times.counts.append_null(),
                        Some(time) if times.push(time).is_none() => self.stray = Some(format!("{time:?}")),
                        Some(_) => {}
                    }
                }
            }
            _ if column.shape == Shape::Scalar => {
                table.iter(slice).for_each(|row| self.push_scalar(&row, row.spans[column.index]))
            }
            _ => table.iter(slice).for_each(|row| self.push(&row, row.spans[column.index])),
        }
    }

    #[inline(always)]
    fn push_scalar(&mut self, row: &TableRow<'_>, span: Span) {
        let cell = row.cell(self.column, span);
        if self.values.push(cell, self.column.kind()).is_none() {
            self.stray.get_or_insert_with(|| format!("{cell:?}"));
        }
    }

    fn push(&mut self, row: &TableRow<'_>, span: Span) {
        if self.column.shape == Shape::Scalar {
            return self.push_scalar(row, span);
        }
        let parts = row.parts(span);
        self.nulls.append(parts.is_some());
        if self.column.shape == Shape::Object {
            let parts = parts.into_iter().flatten().copied().chain(std::iter::repeat(Span::NULL));
            self.members.iter_mut().zip(parts).for_each(|(member, part)| member.push(row, part));
        } else {
            self.lengths.push(parts.map_or(0, <[Span]>::len));
            match (&mut self.members[0], parts.unwrap_or_default()) {
                (ColumnBuilder { values: Values::Text(values), column, .. }, items)
                    if column.is_plain_value() =>
                {
                    values.extend(row.slice.text.as_bytes(), items.iter().copied())
                }
                (member, items) => items.iter().for_each(|&item| member.push(row, item)),
            }
        }
    }

    /// Adds what the column's type could not hold of the times so far.
    pub fn add_remarks(&mut self, remarks: &mut Remarks) {
        self.members.iter_mut().for_each(|member| member.add_remarks(remarks));
        if let Values::Times(times) = &mut self.values {
            remarks.cut_times.add(std::mem::take(&mut times.cut), || self.column.path.clone());
            let zones = std::mem::take(&mut times.zones);
            let has_no_zone = self.column.typing.time().is_some_and(|(_, is_utc)| !is_utc);
            remarks.zones.extend(has_no_zone.then(|| (self.column.path.clone(), zones)));
        }
    }

    pub fn finish(&mut self) -> Result<ArrayRef, ArrowError> {
        if let Some(stray) = self.stray.take() {
            let name = &self.column.path;
            let message =
                format!("an internal fault: field `{name}` has {stray}, which its proved type rules out");
            return Err(ArrowError::InvalidArgumentError(message));
        }
        if self.column.shape == Shape::Scalar {
            return self.values.finish(self.column);
        }
        let mut members =
            self.members.iter_mut().map(ColumnBuilder::finish).collect::<Result<Vec<_>, _>>()?;
        let (offsets, nulls) = (OffsetBuffer::from_lengths(self.lengths.drain(..)), self.nulls.finish());
        Ok(match data_type(self.column) {
            DataType::Struct(fields) => Arc::new(StructArray::try_new(fields, members, nulls)?),
            DataType::Map(entry, _) => {
                Arc::new(MapArray::try_new(entry, offsets, members[0].as_struct().clone(), nulls, false)?)
            }
            DataType::List(item) => {
                Arc::new(ListArray::try_new(item, offsets, members.swap_remove(0), nulls)?)
            }
            other => {
                return Err(ArrowError::InvalidArgumentError(format!(
                    "an internal fault: {other} has members"
                )));
            }
        })
    }
}

impl<'l> BatchBuilder<'l> {
    /// Arrow's strings have 32-bit offsets, so the records of one batch must stay within this many bytes.
    pub const MOST_BYTES: usize = i32::MAX as usize;
    pub const USUAL_ROWS: usize = 64 << 10;

    pub fn new(layout: &'l Layout) -> BatchBuilder<'l> {
        BatchBuilder {
            schema: arrow_schema(layout),
            builders: layout.columns.iter().map(ColumnBuilder::new).collect(),
            rows: 0,
        }
    }

    pub fn rows(&self) -> usize {
        self.rows
    }

    pub fn extend(&mut self, table: &SpanTable, slice: &Slice<'_>) {
        self.rows += table.rows;
        self.builders.iter_mut().for_each(|builder| builder.extend(table, slice));
    }

    pub fn add_remarks(&mut self, remarks: &mut Remarks) {
        self.builders.iter_mut().for_each(|builder| builder.add_remarks(remarks));
    }

    /// The rows so far. The builder starts afresh.
    pub fn finish(&mut self) -> Result<RecordBatch, ArrowError> {
        self.rows = 0;
        RecordBatch::try_new(
            self.schema.clone(),
            self.builders.iter_mut().map(ColumnBuilder::finish).collect::<Result<_, _>>()?,
        )
    }
}

#[cfg(test)]
mod tests {
    use rexact_analysis::{Context, Subject};
    use rexact_engine::{Config, Matcher};
    use rexact_input::Extent;

    use super::*;
    use crate::columns::typing::Typing;
    use crate::options::Options;
    use crate::rows::finder::{Request, RowFinder};

    /// The batch of one record, whose row is found with a layout that may be another.
    fn batch_of(text: &str, for_finding: &Layout, layout: &Layout) -> Result<RecordBatch, ArrowError> {
        let extents = &[Extent { text: (0, text.len() as u32), ..Extent::default() }];
        let (slice, mut table) = (Slice { text, extents, ..Slice::default() }, SpanTable::new(1));
        RowFinder::new(for_finding).fill(
            &slice,
            Request { records: 0..1, skips_unmatched: false },
            &mut table,
        );
        let mut batch = BatchBuilder::new(layout);
        batch.extend(&table, &slice);
        batch.finish()
    }

    fn layout_with_wrong_proof(kind: Kind) -> Layout {
        let matcher = Matcher::new("(?<v>.*)", &Config::default()).unwrap();
        let subject = Subject::of_one(Arc::new(matcher), Context::lines(), 100_000);
        let mut layout = Layout::new(subject, None, &Options::default()).unwrap();
        (layout.columns[0].typing, layout.columns[0].nullable) = (Typing::forged(kind), true);
        layout
    }

    #[test]
    fn a_wrong_proof_is_an_error_and_never_a_null() {
        for (kind, text) in
            [(Kind::U8, "256"), (Kind::U8, ""), (Kind::F64, "x"), (Kind::Bool, "no"), (Kind::String, "a")]
        {
            let layout = layout_with_wrong_proof(kind);
            let mut untyped = layout.clone();
            untyped.columns[0].typing = Typing::Text;
            let error = batch_of(text, &untyped, &layout).unwrap_err();
            assert!(error.to_string().contains("field `v`"), "{text} as {kind}");
        }
    }

    #[test]
    #[cfg(debug_assertions)]
    #[should_panic(expected = "a wrong proof")]
    fn a_debug_build_checks_each_proved_value() {
        let layout = layout_with_wrong_proof(Kind::U8);
        batch_of("007", &layout, &layout).ok();
    }
}
