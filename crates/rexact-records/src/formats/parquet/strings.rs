//! One column of strings in one row group.
//!
//! It starts with a dictionary. If most values turn out to be new, the rows so far are written out in full and the
//! dictionary is dropped. The choice depends on the values alone, so a file is the same on any number of threads.

use arrow_buffer::NullBufferBuilder;
use bytes::Bytes;
use parquet::column::writer::ColumnCloseResult;
use parquet::errors::{ParquetError, Result};
use parquet::schema::types::ColumnDescPtr;

use super::bounds::Bounds;
use super::dictionary::Dictionary;
use super::hybrid;
use super::pages::{Chunk, Compressor};
use crate::columns::layout::Column;
use crate::formats::buffer::Buffer;
use crate::rows::row::MatchedRow;

/// Many values are new at the start of any row group, so a dictionary is not judged until it has this many, or bytes.
const ENTRIES_ON_TRIAL: usize = 12 << 10;
const BYTES_ON_TRIAL: usize = 2 << 20;
/// A reader holds the whole dictionary in memory.
const MOST_DICTIONARY_BYTES: usize = 8 << 20;
/// A smaller dictionary is always kept.
const FEW_ENTRIES: usize = 64;

/// The span of a null.
const UNSET: (u32, u32) = (u32::MAX, 0);

pub struct StringColumn<'l> {
    column: &'l Column,
    descriptor: ColumnDescPtr,
    /// The values that are not yet encoded, in the text of the current slice.
    spans: Vec<(u32, u32)>,
    has_dictionary: bool,
    dictionary: Dictionary,
    keys: Vec<u32>,
    page: PageBuilder,
}

/// The current data page, and those before it.
struct PageBuilder {
    is_nullable: bool,
    /// One for each row of the page.
    levels: NullBufferBuilder,
    /// Each after its length. With a dictionary, there are keys instead.
    values: Buffer,
    bounds: Bounds,
    nulls: usize,
    chunk: Chunk,
}

impl PageBuilder {
    #[inline(always)]
    fn push(&mut self, text: &[u8], (start, end): (usize, usize)) {
        let (source, length, mut values) = (&text[start..], end - start, self.values.appender());
        values.array((length as u32).to_le_bytes());
        values.front(source, length);
        self.bounds.add(source, length);
    }

    /// Ends the page, which has `keys` if it has no values.
    fn end(&mut self, keys: &[u8], compressor: &mut Compressor) -> Result<()> {
        let (rows, nulls, mut page) = (self.levels.len(), self.levels.finish(), Vec::new());
        self.nulls += nulls.as_ref().map_or(0, |nulls| nulls.null_count());
        let body = if keys.is_empty() { self.values.bytes() } else { keys };
        if self.is_nullable {
            hybrid::definition_levels(nulls.as_ref(), rows, &mut page);
            page.extend_from_slice(body);
        } else if self.nulls > 0 {
            return Err(ParquetError::General("an internal fault: a field that is always set is not".into()));
        }
        if rows > 0 {
            self.chunk.add_data(if self.is_nullable { &page } else { body }, rows, compressor)?;
        }
        self.values.clear();
        Ok(())
    }
}

impl<'l> StringColumn<'l> {
    pub fn new(column: &'l Column, descriptor: ColumnDescPtr) -> StringColumn<'l> {
        let page = PageBuilder {
            is_nullable: column.nullable,
            levels: NullBufferBuilder::new(0),
            values: Buffer::default(),
            bounds: Bounds::default(),
            nulls: 0,
            chunk: Chunk::new(),
        };
        let (spans, keys, dictionary) = Default::default();
        StringColumn { column, descriptor, spans, has_dictionary: true, dictionary, keys, page }
    }

    #[inline(always)]
    pub fn row(&mut self, row: &MatchedRow<'_>) {
        let span = self.column.captures[row.rule].and_then(|capture| row.span_in_slice(capture));
        self.spans.push(span.map_or(UNSET, |(start, end)| (start as u32, end as u32)));
    }

    /// Encodes the rows that have been gathered, whose spans lie in `text`.
    pub fn encode(&mut self, text: &[u8], compressor: &mut Compressor) -> Result<()> {
        let StringColumn { spans, dictionary, keys, page, .. } = self;
        if spans.contains(&UNSET) {
            spans.iter().for_each(|&span| page.levels.append(span != UNSET));
            spans.retain(|&span| span != UNSET);
        } else {
            page.levels.append_n_non_nulls(spans.len());
        }
        let spans = spans.drain(..).map(|(start, end)| (start as usize, end as usize));
        if self.has_dictionary {
            keys.extend(spans.map(|(start, end)| dictionary.key(&text[start..], end - start)));
            let bytes = dictionary.page().len();
            let is_judged = dictionary.len() >= ENTRIES_ON_TRIAL || bytes >= BYTES_ON_TRIAL;
            if is_judged && !self.dictionary_pays() || bytes > MOST_DICTIONARY_BYTES {
                self.drop_dictionary(compressor)?;
            }
            return Ok(());
        }
        spans.for_each(|span| page.push(text, span));
        if page.values.len() >= compressor.page_bytes() { page.end(&[], compressor) } else { Ok(()) }
    }

    fn dictionary_pays(&self) -> bool {
        self.dictionary.len() <= FEW_ENTRIES.max(self.keys.len() * 3 / 4)
    }

    fn drop_dictionary(&mut self, compressor: &mut Compressor) -> Result<()> {
        let StringColumn { dictionary, keys, page, .. } = self;
        let (rows, nulls, mut keys) = (page.levels.len(), page.levels.finish(), keys.drain(..));
        for row in 0..rows {
            let key = nulls.as_ref().is_none_or(|nulls| nulls.is_valid(row)).then(|| keys.next()).flatten();
            page.levels.append(key.is_some());
            key.into_iter().for_each(|key| page.push(dictionary.page(), dictionary.span(key)));
            if page.values.len() >= compressor.page_bytes() {
                page.end(&[], compressor)?;
            }
        }
        self.has_dictionary = false;
        Ok(())
    }

    /// The column's chunk. The next row starts another.
    pub fn finish(&mut self, compressor: &mut Compressor) -> Result<(Bytes, ColumnCloseResult)> {
        if self.has_dictionary && (self.keys.is_empty() || !self.dictionary_pays()) {
            self.drop_dictionary(compressor)?;
        }
        let (dictionary, page, mut keys) = (&mut self.dictionary, &mut self.page, Vec::new());
        if self.has_dictionary {
            dictionary.values().for_each(|value| page.bounds.add(value, value.len()));
            page.chunk.add_dictionary(dictionary.page(), dictionary.len(), compressor)?;
            hybrid::keys(&self.keys, dictionary.len(), &mut keys);
        }
        page.end(&keys, compressor)?;
        dictionary.clear();
        self.keys.clear();
        self.has_dictionary = true;
        let statistics = std::mem::take(&mut page.bounds).statistics(std::mem::take(&mut page.nulls));
        std::mem::replace(&mut page.chunk, Chunk::new()).close(
            self.descriptor.clone(),
            statistics,
            compressor,
        )
    }
}
