//! One column of strings in one row group.
//!
//! It starts with a dictionary. If most values turn out to be new, the rows so far are written out in full and the
//! dictionary is dropped. The choice depends on the values alone, so a file is the same on any number of threads.

use arrow_buffer::NullBufferBuilder;
use bytes::Bytes;
use parquet::column::writer::ColumnCloseResult;
use parquet::errors::Result;
use parquet::schema::types::ColumnDescPtr;

use super::bounds::Bounds;
use super::dictionary::Dictionary;
use super::hybrid;
use super::levels::{Levels, Path, unset_field};
use super::pages::{Chunk, Compressor};
use crate::formats::batch::append_nulls;
use crate::formats::buffer::Buffer;
use crate::rows::table::{Span, SpanTable};

/// Many values are new at the start of any row group, so a dictionary is not judged until it has this many, or bytes.
const ENTRIES_ON_TRIAL: usize = 12 << 10;
const BYTES_ON_TRIAL: usize = 2 << 20;
/// A reader holds the whole dictionary in memory.
const MOST_DICTIONARY_BYTES: usize = 8 << 20;
/// A smaller dictionary is always kept.
const FEW_ENTRIES: usize = 64;
/// While a dictionary is dropped, a page may end after each so many entries.
const ENTRIES_AT_A_TIME: usize = 64;

pub struct StringColumn<'l> {
    path: Path<'l>,
    /// Room for the spans of a table, where the column is nested.
    spans: Vec<Span>,
    has_dictionary: bool,
    dictionary: Dictionary,
    keys: Vec<u32>,
    page: PageBuilder,
}

/// The current data page, and those before it.
struct PageBuilder {
    descriptor: ColumnDescPtr,
    /// Which entries of the page have a value. A column that is not nested has one entry for each row.
    present: NullBufferBuilder,
    /// Only a nested column has them.
    levels: Option<Levels>,
    /// Each after its length. With a dictionary, there are keys instead.
    values: Buffer,
    bounds: Bounds,
    nulls: usize,
    chunk: Chunk,
}

impl PageBuilder {
    #[inline]
    fn extend(&mut self, text: &[u8], spans: impl Iterator<Item = Span>) {
        let mut values = self.values.appender();
        for span in spans {
            values.put(&span.length.to_le_bytes());
            values.span(text, span);
        }
    }

    fn end_if_full(&mut self, compressor: &mut Compressor) -> Result<()> {
        let is_full = self.values.len() >= compressor.page_bytes()
            && self.levels.as_ref().is_none_or(|levels| levels.ends_row(self.present.len()));
        if is_full { self.end(&[], compressor) } else { Ok(()) }
    }

    /// Ends the page, which has `keys` if it has no values.
    fn end(&mut self, keys: &[u8], compressor: &mut Compressor) -> Result<()> {
        let (entries, nulls, mut page) = (self.present.len(), self.present.finish(), Vec::new());
        self.nulls += nulls.as_ref().map_or(0, |nulls| nulls.null_count());
        let (mut rows, mut body) = (entries, if keys.is_empty() { self.values.bytes() } else { keys });
        match &mut self.levels {
            Some(levels) => rows = levels.write(entries, &self.descriptor, &mut page),
            None if self.descriptor.max_def_level() > 0 => {
                hybrid::definition_levels(nulls.as_ref(), rows, &mut page)
            }
            None if self.nulls > 0 => return Err(unset_field()),
            None => {}
        }
        if !page.is_empty() {
            page.extend_from_slice(body);
            body = &page;
        }
        if rows > 0 {
            self.chunk.add_data(body, rows, entries, compressor)?;
        }
        self.values.clear();
        Ok(())
    }
}

impl<'l> StringColumn<'l> {
    pub fn new(path: Path<'l>, descriptor: ColumnDescPtr) -> StringColumn<'l> {
        let page = PageBuilder {
            descriptor,
            present: NullBufferBuilder::new(0),
            levels: (path.len() > 1).then(Levels::default),
            values: Buffer::default(),
            bounds: Bounds::default(),
            nulls: 0,
            chunk: Chunk::new(Vec::new()),
        };
        StringColumn {
            path,
            spans: Vec::new(),
            has_dictionary: true,
            dictionary: Dictionary::default(),
            keys: Vec::new(),
            page,
        }
    }

    /// Adds the rows of a table, whose spans are of `text`.
    pub fn add(&mut self, table: &SpanTable, text: &[u8], compressor: &mut Compressor) -> Result<()> {
        let Some(levels) = &mut self.page.levels else {
            return self.extend(text, table.column(self.path[0].index), compressor);
        };
        let mut spans = std::mem::take(&mut self.spans);
        levels.extend(&self.path, table, &mut spans)?;
        self.extend(text, spans.iter().copied(), compressor)?;
        spans.clear();
        self.spans = spans;
        Ok(())
    }

    #[inline(never)]
    fn extend(
        &mut self,
        text: &[u8],
        spans: impl ExactSizeIterator<Item = Span> + Clone,
        compressor: &mut Compressor,
    ) -> Result<()> {
        let StringColumn { dictionary, keys, page, .. } = self;
        let (rows, values) = (spans.len(), spans.clone().filter(|span| !span.is_null()));
        if self.has_dictionary {
            let first = keys.len();
            keys.resize(first + rows, 0);
            let count = dictionary.look_up(text, values, &mut keys[first..]);
            keys.truncate(first + count);
            if count == rows {
                page.present.append_n_non_nulls(rows)
            } else {
                append_nulls(&mut page.present, spans)
            }
            let bytes = dictionary.page().len();
            let is_judged = dictionary.len() >= ENTRIES_ON_TRIAL || bytes >= BYTES_ON_TRIAL;
            if is_judged && !self.dictionary_pays() || bytes > MOST_DICTIONARY_BYTES {
                self.drop_dictionary(compressor)?;
            }
            return Ok(());
        }
        append_nulls(&mut page.present, spans);
        page.bounds.extend(text, values.clone());
        page.extend(text, values);
        page.end_if_full(compressor)
    }

    fn dictionary_pays(&self) -> bool {
        let is_large_and_mixed =
            self.page.descriptor.max_rep_level() > 0 && self.dictionary.len() >= ENTRIES_ON_TRIAL;
        // A list or a map mixes common words with values that come once. Compression takes the words as well as a
        // dictionary does, and the others would push it out of the processor's cache.
        let most = if is_large_and_mixed { self.keys.len() / 16 } else { self.keys.len() * 3 / 4 };
        self.dictionary.len() <= FEW_ENTRIES.max(most)
    }

    fn drop_dictionary(&mut self, compressor: &mut Compressor) -> Result<()> {
        let StringColumn { dictionary, keys, page, .. } = self;
        page.bounds.extend(dictionary.page(), dictionary.spans());
        let (rows, nulls, mut rest) = (page.present.len(), page.present.finish(), &keys[..]);
        for first in (0..rows).step_by(ENTRIES_AT_A_TIME) {
            let count = ENTRIES_AT_A_TIME.min(rows - first);
            let nulls = nulls.as_ref().map(|nulls| nulls.slice(first, count));
            match &nulls {
                Some(nulls) => page.present.append_buffer(nulls),
                None => page.present.append_n_non_nulls(count),
            }
            let own;
            (own, rest) = rest.split_at(count - nulls.map_or(0, |nulls| nulls.null_count()));
            page.extend(dictionary.page(), own.iter().map(|&key| dictionary.span(key)));
            page.end_if_full(compressor)?;
        }
        keys.clear();
        self.has_dictionary = false;
        Ok(())
    }

    /// Takes back a chunk that has been written, since new memory would cost a page fault for each 4 KiB.
    pub fn recycle(&mut self, written: Bytes) {
        self.page.chunk = Chunk::new(written.into());
    }

    /// The column's chunk. The next row starts another.
    pub fn finish(&mut self, compressor: &mut Compressor) -> Result<(Bytes, ColumnCloseResult)> {
        if self.has_dictionary && (self.keys.is_empty() || !self.dictionary_pays()) {
            self.drop_dictionary(compressor)?;
        }
        let (dictionary, page, mut keys) = (&mut self.dictionary, &mut self.page, Vec::new());
        if self.has_dictionary {
            page.bounds.extend(dictionary.page(), dictionary.spans());
            page.chunk.add_dictionary(dictionary.page(), dictionary.len(), compressor)?;
            hybrid::keys(&self.keys, dictionary.len(), &mut keys);
        }
        page.end(&keys, compressor)?;
        dictionary.clear();
        self.keys.clear();
        self.has_dictionary = true;
        let statistics = std::mem::take(&mut page.bounds).statistics(std::mem::take(&mut page.nulls));
        std::mem::replace(&mut page.chunk, Chunk::new(Vec::new())).close(
            page.descriptor.clone(),
            statistics,
            compressor,
        )
    }
}
