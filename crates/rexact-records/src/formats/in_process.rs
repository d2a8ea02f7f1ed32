//! Rows and Arrow batches for the program itself, made as they are asked for.

use std::sync::Arc;
use std::time::Duration;

use arrow_array::RecordBatch;
use arrow_schema::SchemaRef;
use rexact_input::{Notice, Slice};
use rexact_time::jiff;

use super::batch::BatchBuilder;
use super::sink::{Sink, worker};
use crate::columns::column::{Column, Shape};
use crate::columns::layout::Layout;
use crate::columns::schema::arrow_schema;
use crate::error::Error;
use crate::pipeline::input::Input;
use crate::pipeline::job::{Job, Turn, Worker};
use crate::pipeline::stream::{Feed, Stream};
use crate::pipeline::summary::Summary;
use crate::remarks::Remarks;
use crate::rows::cell::Cell;
use crate::rows::table::{Span, SpanTable, TableRow};
use crate::task::Task;

const MOST_ROWS: usize = 4096;

/// The value of one column in one [`Row`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// The field is unset, belongs to another rule, or is an empty number.
    Null,
    /// A string.
    Text(String),
    /// An integer of any kind.
    Integer(i128),
    /// An `f64`.
    Float(f64),
    /// A boolean.
    Bool(bool),
    /// The start and the end of a group, in bytes of its record.
    Span(usize, usize),
    /// The rounds of a field under a repeat.
    List(Vec<Value>),
    /// A time whose zone is known.
    Timestamp(jiff::Timestamp),
    /// A time on a local clock, whose zone is not known.
    DateTime(jiff::civil::DateTime),
    /// A day.
    Date(jiff::civil::Date),
    /// Each member of an object, with its name.
    Object(Vec<(String, Value)>),
    /// Each key of a map, with its value.
    Map(Vec<(String, Value)>),
}

/// One typed record.
#[derive(Clone, Debug, PartialEq)]
pub struct Row {
    names: Arc<[String]>,
    values: Vec<Value>,
}

impl Row {
    /// The value of the column with this name, if there is such a column.
    pub fn get(&self, name: &str) -> Option<&Value> {
        self.names.iter().position(|known| known == name).map(|index| &self.values[index])
    }

    /// The names of the columns.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The values, in the order of the names.
    pub fn values(&self) -> &[Value] {
        &self.values
    }
}

/// The rows of an input, in its order. An error is the last item. Dropping this stops the reading.
#[derive(Debug)]
pub struct Rows {
    stream: Stream<Vec<Row>>,
    ready: std::vec::IntoIter<Row>,
}

/// The Arrow batches of an input, in its order. An error is the last item. Dropping this stops the reading.
#[derive(Debug)]
pub struct Batches {
    stream: Stream<RecordBatch>,
    schema: SchemaRef,
}

impl Rows {
    #[doc(hidden)]
    pub fn start(task: &Arc<Task>, input: Input) -> Result<Rows, Error> {
        Ok(Rows {
            stream: Stream::start(task, RowsJob(task.layout(None)?), input)?,
            ready: Default::default(),
        })
    }

    /// What became of the records, once the iterator has ended without an error.
    pub fn summary(&self) -> Option<&Summary> {
        self.stream.summary.as_ref()
    }
}

impl Batches {
    #[doc(hidden)]
    pub fn start(task: &Arc<Task>, input: Input) -> Result<Batches, Error> {
        let layout = task.layout(None)?;
        Ok(Batches { schema: arrow_schema(&layout), stream: Stream::start(task, BatchesJob(layout), input)? })
    }

    /// The schema of every batch.
    pub fn schema(&self) -> SchemaRef {
        self.schema.clone()
    }

    /// Waits for at most this time, and returns whether `next` would now answer at once.
    pub fn wait(&mut self, time: Duration) -> bool {
        self.stream.wait(time)
    }

    /// What became of the records, once the iterator has ended without an error.
    pub fn summary(&self) -> Option<&Summary> {
        self.stream.summary.as_ref()
    }
}

impl Iterator for Rows {
    type Item = Result<Row, Error>;

    fn next(&mut self) -> Option<Result<Row, Error>> {
        while self.ready.len() == 0 {
            match self.stream.next()? {
                Ok(rows) => self.ready = rows.into_iter(),
                Err(error) => return Some(Err(error)),
            }
        }
        self.ready.next().map(Ok)
    }
}

impl Iterator for Batches {
    type Item = Result<RecordBatch, Error>;

    fn next(&mut self) -> Option<Result<RecordBatch, Error>> {
        self.stream.next()
    }
}

struct RowsJob(Arc<Layout>);

struct RowGatherer<'l> {
    layout: &'l Layout,
    names: Arc<[String]>,
    rows: Vec<Row>,
}

impl Job for RowsJob {
    const STOPS_AT_LOST_INPUT: bool = true;
    type Writer = Feed<Vec<Row>>;

    fn worker(&self) -> impl Worker<Self::Writer> {
        let names = self.0.columns.iter().map(|column| column.name.clone()).collect();
        worker(&self.0, RowGatherer { layout: &self.0, names, rows: Vec::new() })
    }

    fn notices(&self) -> Vec<Notice> {
        self.0.notices.clone()
    }
}

fn value(cell: Cell<'_>, column: &Column) -> Value {
    match cell {
        Cell::Null => Value::Null,
        Cell::Text(text) => Value::Text(text.to_owned()),
        Cell::Printed(text) => value(Cell::parse(text, column.kind()).unwrap_or(Cell::Text(text)), column),
        Cell::Integer(number) => Value::Integer(number),
        Cell::Float(number) => Value::Float(number),
        Cell::Bool(truth) => Value::Bool(truth),
        Cell::Span(start, end) => Value::Span(start, end),
        Cell::Timestamp(time) if time.has_zone => Value::Timestamp(time.timestamp()),
        Cell::Timestamp(time) => Value::DateTime(time.date_time()),
        Cell::Date(time) => Value::Date(time.date_time().date()),
    }
}

fn value_at(row: &TableRow<'_>, column: &Column, span: Span) -> Value {
    if column.shape == Shape::Scalar {
        return value(row.cell(column, span), column);
    }
    let Some(parts) = row.parts(span) else { return Value::Null };
    let items = parts.iter().map(|&part| value_at(row, &column.members[0], part));
    let member = |(member, &part): (&Column, &Span)| (member.name.clone(), value_at(row, member, part));
    let entry = |item| match item {
        Value::Object(pair) => match <[_; 2]>::try_from(pair) {
            Ok([(_, Value::Text(key)), (_, value)]) => Some((key, value)),
            _ => None,
        },
        _ => None,
    };
    match column.shape {
        Shape::Object => Value::Object(column.members.iter().zip(parts).map(member).collect()),
        Shape::Map => Value::Map(items.filter_map(entry).collect()),
        _ => Value::List(items.collect()),
    }
}

impl Sink<Feed<Vec<Row>>> for RowGatherer<'_> {
    fn add(&mut self, table: &SpanTable, slice: &Slice<'_>) -> Result<(), Error> {
        for row in table.iter(slice) {
            let values = self
                .layout
                .columns
                .iter()
                .map(|column| value_at(&row, column, row.spans[column.index]))
                .collect();
            self.rows.push(Row { names: self.names.clone(), values });
        }
        Ok(())
    }

    fn is_full(&self) -> bool {
        self.rows.len() >= MOST_ROWS
    }

    fn flush(&mut self, turn: &Turn<'_, Feed<Vec<Row>>>) -> Result<(), Error> {
        turn.write(|feed| feed.send(std::mem::take(&mut self.rows)))
    }
}

struct BatchesJob(Arc<Layout>);

impl Job for BatchesJob {
    const BLOCK_BYTES: usize = 1 << 20;
    const STOPS_AT_LOST_INPUT: bool = true;
    type Writer = Feed<RecordBatch>;

    fn worker(&self) -> impl Worker<Self::Writer> {
        worker(&self.0, BatchBuilder::new(&self.0))
    }

    fn notices(&self) -> Vec<Notice> {
        self.0.notices.clone()
    }
}

impl Sink<Feed<RecordBatch>> for BatchBuilder<'_> {
    fn add(&mut self, table: &SpanTable, slice: &Slice<'_>) -> Result<(), Error> {
        self.extend(table, slice);
        Ok(())
    }

    fn add_remarks(&mut self, remarks: &mut Remarks) {
        BatchBuilder::add_remarks(self, remarks);
    }

    fn is_full(&self) -> bool {
        self.rows() >= BatchBuilder::USUAL_ROWS
    }

    fn flush(&mut self, turn: &Turn<'_, Feed<RecordBatch>>) -> Result<(), Error> {
        if self.rows() == 0 {
            return Ok(());
        }
        let batch = self.finish().map_err(|error| Error::encoding("a batch", &error))?;
        turn.write(|feed| feed.send(batch))
    }
}
