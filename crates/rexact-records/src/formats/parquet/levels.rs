//! Takes a nested column apart into one flat column for each of its scalars, as in Google's Dremel.
//!
//! Each entry has a value or none, and two levels. *Definition* counts the things above it that could be null or empty
//! and are not. *Repetition* is the depth of the list in which it starts a new item, or 0 if it starts a row.
//! The rows `["a", null]` and `[]` make the entries a, none, none, with definitions 2, 1, 0 and repetitions 0, 1, 0.

use parquet::errors::{ParquetError, Result};
use parquet::schema::types::ColumnDescriptor;

use super::hybrid;
use crate::columns::column::{Column, Shape};
use crate::rows::table::{Span, SpanTable};

/// The levels of the entries of one scalar, from the first that no page has yet.
#[derive(Default)]
pub struct Levels {
    repetitions: Vec<u32>,
    definitions: Vec<u32>,
    /// How many at the front are in a page all the same.
    written: usize,
}

/// The columns from one of the record down to a scalar.
pub type Path<'l> = Vec<&'l Column>;

/// In the order of the file's columns.
pub fn paths(column: &Column) -> Vec<Path<'_>> {
    if column.shape == Shape::Scalar {
        return vec![vec![column]];
    }
    column.members.iter().flat_map(paths).map(|below| [vec![column], below].concat()).collect()
}

pub fn unset_field() -> ParquetError {
    ParquetError::General("an internal fault: a field that is always set is not".into())
}

/// Where an entry stands: its levels so far, and the number of lists around it.
#[derive(Clone, Copy, Default)]
struct Place {
    repetition: u32,
    definition: u32,
    lists: u32,
}

impl Levels {
    /// Adds the entries of the table's rows, and puts the span of each into `values`.
    pub fn extend(&mut self, path: &[&Column], table: &SpanTable, values: &mut Vec<Span>) -> Result<()> {
        let mut rows = table.column(path[0].index);
        rows.try_for_each(|span| self.descend(path, span, Place::default(), table, values))
            .ok_or_else(unset_field)
    }

    /// `None` if something is null that cannot be.
    fn descend(
        &mut self,
        path: &[&Column],
        span: Span,
        mut place: Place,
        table: &SpanTable,
        values: &mut Vec<Span>,
    ) -> Option<()> {
        let (column, below) = path.split_first()?;
        if span.is_null() {
            return column.nullable.then(|| self.push(Span::NULL, place, values));
        }
        place.definition += u32::from(column.nullable);
        match column.shape {
            Shape::Scalar => self.push(span, place, values),
            Shape::Object => self.descend(below, table.parts(span)[below[0].index], place, table, values)?,
            Shape::List | Shape::Map if span.length == 0 => self.push(Span::NULL, place, values),
            Shape::List | Shape::Map => {
                (place.definition, place.lists) = (place.definition + 1, place.lists + 1);
                for &item in table.parts(span) {
                    match below {
                        // The usual case, without a call.
                        [scalar] if !item.is_null() => {
                            let definition = place.definition + u32::from(scalar.nullable);
                            self.push(item, Place { definition, ..place }, values);
                        }
                        _ => self.descend(below, item, place, table, values)?,
                    }
                    place.repetition = place.lists;
                }
            }
        }
        Some(())
    }

    #[inline(always)]
    fn push(&mut self, value: Span, place: Place, values: &mut Vec<Span>) {
        self.repetitions.push(place.repetition);
        self.definitions.push(place.definition);
        values.push(value);
    }

    /// Whether a page of so many entries would end with a row. Some readers need that.
    pub fn ends_row(&self, entries: usize) -> bool {
        self.repetitions.get(self.written + entries).is_none_or(|&level| level == 0)
    }

    /// Writes the levels of the next entries, as the front of a page. Returns the number of rows.
    pub fn write(&mut self, entries: usize, descriptor: &ColumnDescriptor, page: &mut Vec<u8>) -> usize {
        let range = self.written..self.written + entries;
        hybrid::levels(&self.repetitions[range.clone()], descriptor.max_rep_level(), page);
        hybrid::levels(&self.definitions[range.clone()], descriptor.max_def_level(), page);
        let rows = self.repetitions[range.clone()].iter().filter(|&&level| level == 0).count();
        self.written = range.end;
        // Each entry is moved at most once on average.
        if 2 * self.written >= self.repetitions.len() {
            self.repetitions.drain(..self.written);
            self.definitions.drain(..std::mem::take(&mut self.written));
        }
        rows
    }
}
