//! Parquet. Each thread encodes and compresses its own row groups.
//!
//! Most columns of a log hold only [`strings`], and those are encoded here, straight from the text that was read:
//! through Arrow arrays, that takes several times as long as the matching. The `parquet` crate encodes the other
//! columns, and writes the file.

mod bounds;
mod dictionary;
mod hybrid;
mod levels;
mod pages;
mod strings;

use std::io::{BufWriter, Write};
use std::sync::Arc;

use arrow_schema::SchemaRef;
use parquet::arrow::ArrowWriter;
use parquet::arrow::arrow_writer::{ArrowColumnWriter, ArrowRowGroupWriterFactory, compute_leaves};
use parquet::errors::ParquetError;
use parquet::file::properties::{EnabledStatistics, WriterProperties};
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::types::ColumnDescPtr;
use rexact_analysis::Kind;
use rexact_engine::FastPath;
use rexact_input::{Notice, Slice};

use self::pages::{Compressor, codec_of};
use self::strings::StringColumn;
use super::batch::ColumnBuilder;
use super::sink::{Sink, worker};
use crate::columns::column::Column;
use crate::columns::layout::Layout;
use crate::columns::schema::arrow_schema;
use crate::error::Error;
use crate::options::Compression;
use crate::pipeline::job::{Job, Turn, Worker};
use crate::pipeline::output::Destination;
use crate::remarks::Remarks;
use crate::rows::table::SpanTable;

/// A batch this small is still in the processor's cache when it is encoded.
const BATCH_ROWS: usize = 1024;
const MOST_GROUP_ROWS: usize = 1 << 20;

pub struct Parquet {
    layout: Arc<Layout>,
    schema: SchemaRef,
    descriptors: Vec<ColumnDescPtr>,
    factory: ArrowRowGroupWriterFactory,
    compression: Compression,
    name: String,
}

/// With the name of the destination.
type Writer = (SerializedFileWriter<BufWriter<Destination>>, String);

/// One thread's row group. Each column is in one of the two lists.
struct RowGroup<'l> {
    job: &'l Parquet,
    /// Each with its index among the file's columns, which are the scalars at any depth.
    strings: Vec<(usize, StringColumn<'l>)>,
    /// Each with its index in the record.
    others: Vec<(usize, ColumnBuilder<'l>)>,
    /// For the `others`, once the group has begun.
    writers: Vec<ArrowColumnWriter>,
    compressor: Compressor,
    /// The rows that the `others` have gathered, and not yet encoded.
    unencoded: usize,
    rows: usize,
}

pub fn start(
    layout: Arc<Layout>,
    compression: Compression,
    destination: Destination,
) -> Result<(Parquet, Writer), Error> {
    let (schema, name) = (arrow_schema(&layout), destination.name.clone());
    let properties = WriterProperties::builder()
        // A dictionary that outgrows the processor's cache costs more time than it saves bytes.
        .set_dictionary_page_size_limit(128 << 10)
        .set_compression(codec_of(compression))
        .set_statistics_enabled(EnabledStatistics::Chunk)
        .set_offset_index_disabled(true)
        .build();
    let writer = ArrowWriter::try_new(
        BufWriter::with_capacity(256 << 10, destination),
        schema.clone(),
        Some(properties),
    );
    let (writer, factory) = writer
        .and_then(ArrowWriter::into_serialized_writer)
        .map_err(|error| Error::encoding(&name, &error))?;
    let descriptors = writer.schema_descr().columns().to_vec();
    Ok((Parquet { layout, schema, descriptors, factory, compression, name: name.clone() }, (writer, name)))
}

impl Job for Parquet {
    /// A block makes a row group, and each row group has its own dictionaries.
    const BLOCK_BYTES: usize = 16 << 20;
    const ANSWERS_AT_ONCE: bool = false;
    type Writer = Writer;

    fn worker(&self) -> impl Worker<Writer> {
        let (mut strings, mut others, mut leaf) = (Vec::new(), Vec::new(), 0);
        for (index, column) in self.layout.columns.iter().enumerate() {
            let paths = levels::paths(column);
            let is_string = |scalar: &&Column| scalar.is_plain_value() && scalar.kind() == Kind::String;
            let leaves = leaf..leaf + paths.len();
            leaf = leaves.end;
            match paths.iter().filter_map(|path| path.last()).all(is_string)
                && self.layout.subject.fast_path() != FastPath::Off
            {
                true => strings.extend(
                    leaves
                        .zip(paths)
                        .map(|(leaf, path)| (leaf, StringColumn::new(path, self.descriptors[leaf].clone()))),
                ),
                false => others.push((index, ColumnBuilder::new(column))),
            }
        }
        let (writers, compressor) = (Vec::new(), Compressor::new(self.compression));
        let group = RowGroup { job: self, strings, others, writers, compressor, unencoded: 0, rows: 0 };
        worker(&self.layout, group)
    }

    fn notices(&self) -> Vec<Notice> {
        self.layout.notices.clone()
    }

    fn finish((mut writer, name): Writer) -> Result<(), Error> {
        writer.finish().map_err(|error| Error::encoding(&name, &error))?;
        writer.inner_mut().flush().map_err(|error| Error::writing(&name, &error))
    }
}

impl RowGroup<'_> {
    fn encode_others(&mut self) -> Result<(), ParquetError> {
        if std::mem::take(&mut self.unencoded) == 0 || self.others.is_empty() {
            return Ok(());
        } else if self.writers.is_empty() {
            let all = self.job.factory.create_column_writers(0)?.into_iter().enumerate();
            let is_other =
                |index: &usize| self.strings.binary_search_by_key(index, |string| string.0).is_err();
            self.writers = all.filter(|(index, _)| is_other(index)).map(|(_, writer)| writer).collect();
        }
        let mut writers = self.writers.iter_mut();
        for (index, builder) in &mut self.others {
            let leaves = compute_leaves(self.job.schema.field(*index), &builder.finish()?)?;
            leaves.iter().zip(&mut writers).try_for_each(|(leaf, writer)| writer.write(leaf))?;
        }
        Ok(())
    }
}

impl Sink<Writer> for RowGroup<'_> {
    fn add(&mut self, table: &SpanTable, slice: &Slice<'_>) -> Result<(), Error> {
        let failed = |error: ParquetError| Error::encoding(&self.job.name, &error);
        for (_, column) in &mut self.strings {
            column.add(table, slice.text.as_bytes(), &mut self.compressor).map_err(failed)?;
        }
        self.others.iter_mut().for_each(|(_, builder)| builder.extend(table, slice));
        self.unencoded += table.rows;
        self.rows += table.rows;
        if self.unencoded >= BATCH_ROWS { self.encode_others().map_err(failed) } else { Ok(()) }
    }

    fn add_remarks(&mut self, remarks: &mut Remarks) {
        self.others.iter_mut().for_each(|(_, builder)| builder.add_remarks(remarks));
    }

    fn is_full(&self) -> bool {
        self.rows >= MOST_GROUP_ROWS
    }

    fn flush(&mut self, turn: &Turn<'_, Writer>) -> Result<(), Error> {
        let failed = |error: ParquetError| Error::encoding(&self.job.name, &error);
        self.encode_others().map_err(failed)?;
        if std::mem::take(&mut self.rows) == 0 {
            return Ok(());
        }
        let strings = self
            .strings
            .iter_mut()
            .map(|(leaf, column)| Ok((*leaf, column.finish(&mut self.compressor)?, column)));
        let mut strings = strings.collect::<Result<Vec<_>, _>>().map_err(failed)?.into_iter().peekable();
        let others: Result<Vec<_>, _> = self.writers.drain(..).map(ArrowColumnWriter::close).collect();
        let mut others = others.map_err(failed)?.into_iter();
        turn.write(|(writer, _)| {
            let mut group = writer.next_row_group().map_err(failed)?;
            for index in 0..self.job.descriptors.len() {
                match strings.next_if(|chunk| chunk.0 == index) {
                    Some((_, (bytes, close), column)) => {
                        group.append_column(&bytes, close).map(|()| column.recycle(bytes))
                    }
                    None => others.next().map_or(Ok(()), |chunk| chunk.append_to_row_group(&mut group)),
                }
                .map_err(failed)?;
            }
            group.close().map(drop).map_err(failed)
        })
    }
}
