//! Parquet and Arrow IPC. Each thread encodes and compresses its own row groups.

use std::error::Error;
use std::io::{self, BufWriter, Write};

use arrow_ipc::writer::FileWriter;
use arrow_schema::SchemaRef;
use parquet::arrow::ArrowWriter;
use parquet::arrow::arrow_writer::{ArrowColumnWriter, ArrowRowGroupWriterFactory, compute_leaves};
use parquet::basic::Compression;
use parquet::errors::ParquetError;
use parquet::file::properties::{EnabledStatistics, WriterProperties};
use parquet::file::writer::SerializedFileWriter;
use rexact_records::{BatchBuilder, Layout, Row, Source, Typing, arrow_schema};

use super::{Sink, rows};
use crate::failure::Failure;
use crate::stream::{Destination, Job, Turn, Worker};

/// A batch this small is still in the processor's cache when it is encoded.
const PARQUET_BATCH_ROWS: usize = 1024;
/// Snappy looks back no farther, and larger buffers go back to the system each time they are freed.
const PAGE_BYTES: usize = 64 << 10;
const ARROW_BATCH_ROWS: usize = 64 << 10;
const MOST_GROUP_ROWS: usize = 1 << 20;

/// Finds the fault of the disk or the pipe inside the writer's error.
fn failure(name: &str, error: &(dyn Error + 'static)) -> Failure {
    let causes = std::iter::successors(Some(error), |&error| error.source());
    match causes.filter_map(|cause| cause.downcast_ref::<io::Error>()).last() {
        Some(cause) => Failure::io(&format!("write {name}"), cause),
        None => Failure::Message(format!("cannot write {name}: {error}")),
    }
}

pub struct Parquet {
    layout: Layout,
    schema: SchemaRef,
    columns: ArrowRowGroupWriterFactory,
    name: String,
}

type ParquetWriter = (SerializedFileWriter<Destination>, String);

struct RowGroup<'l> {
    job: &'l Parquet,
    batch: BatchBuilder<'l>,
    columns: Vec<ArrowColumnWriter>,
    rows: usize,
}

impl Parquet {
    pub fn start(layout: Layout, destination: Destination) -> Result<(Parquet, ParquetWriter), Failure> {
        let (schema, name) = (arrow_schema(&layout), destination.name.clone());
        let mut properties = WriterProperties::builder().set_compression(Compression::SNAPPY);
        properties =
            properties.set_statistics_enabled(EnabledStatistics::Chunk).set_data_page_size_limit(PAGE_BYTES);
        // For free text, a dictionary and the least and greatest value cost more than all the matching.
        for column in
            layout.columns.iter().filter(|c| c.source == Source::Value && matches!(c.typing, Typing::Text))
        {
            properties = properties.set_column_dictionary_enabled(column.name.clone().into(), false);
            properties =
                properties.set_column_statistics_enabled(column.name.clone().into(), EnabledStatistics::None);
        }
        let writer = ArrowWriter::try_new(destination, schema.clone(), Some(properties.build()));
        let (writer, columns) =
            writer.and_then(ArrowWriter::into_serialized_writer).map_err(|error| failure(&name, &error))?;
        Ok((Parquet { layout, schema, columns, name: name.clone() }, (writer, name)))
    }
}

impl Job for Parquet {
    const BLOCK_BYTES: usize = 8 << 20;
    const IS_PROMPT: bool = false;
    type Writer = ParquetWriter;

    fn worker(&self) -> impl Worker<ParquetWriter> {
        rows(
            &self.layout,
            RowGroup { job: self, batch: BatchBuilder::new(&self.layout), columns: Vec::new(), rows: 0 },
        )
    }

    fn finish((mut writer, name): ParquetWriter) -> Result<(), Failure> {
        writer.finish().map(drop).map_err(|error| failure(&name, &error))
    }
}

impl RowGroup<'_> {
    fn encode_batch(&mut self) -> Result<(), ParquetError> {
        if self.batch.rows() == 0 {
            return Ok(());
        } else if self.columns.is_empty() {
            self.columns = self.job.columns.create_column_writers(0)?;
        }
        self.rows += self.batch.rows();
        let (batch, mut columns) = (self.batch.finish()?, self.columns.iter_mut());
        for (field, array) in self.job.schema.fields().iter().zip(batch.columns()) {
            compute_leaves(field, array)?
                .iter()
                .zip(&mut columns)
                .try_for_each(|(leaf, column)| column.write(leaf))?;
        }
        Ok(())
    }
}

impl Sink<ParquetWriter> for RowGroup<'_> {
    #[inline]
    fn row(&mut self, row: &Row<'_>) {
        self.batch.row(row);
    }

    fn is_full(&self) -> bool {
        self.batch.rows() >= PARQUET_BATCH_ROWS
    }

    fn spill(&mut self, turn: &Turn<'_, ParquetWriter>) -> Result<(), Failure> {
        self.encode_batch().map_err(|error| failure(&self.job.name, &error))?;
        if self.rows >= MOST_GROUP_ROWS { self.flush(turn) } else { Ok(()) }
    }

    fn flush(&mut self, turn: &Turn<'_, ParquetWriter>) -> Result<(), Failure> {
        let failed = |error: ParquetError| failure(&self.job.name, &error);
        self.encode_batch().map_err(failed)?;
        if std::mem::take(&mut self.rows) == 0 {
            return Ok(());
        }
        let chunks: Vec<_> =
            self.columns.drain(..).map(ArrowColumnWriter::close).collect::<Result<_, _>>().map_err(failed)?;
        turn.write(|(writer, _)| {
            let mut group = writer.next_row_group().map_err(failed)?;
            chunks.into_iter().try_for_each(|chunk| chunk.append_to_row_group(&mut group)).map_err(failed)?;
            group.close().map(drop).map_err(failed)
        })
    }
}

pub struct Arrow(pub Layout);

type IpcWriter = (FileWriter<BufWriter<Destination>>, String);

impl Arrow {
    pub fn start(self, destination: Destination) -> Result<(Arrow, IpcWriter), Failure> {
        let name = destination.name.clone();
        let writer = FileWriter::try_new_buffered(destination, &arrow_schema(&self.0))
            .map_err(|error| failure(&name, &error))?;
        Ok((self, (writer, name)))
    }
}

impl Job for Arrow {
    const BLOCK_BYTES: usize = 2 << 20;
    const IS_PROMPT: bool = false;
    type Writer = IpcWriter;

    fn worker(&self) -> impl Worker<IpcWriter> {
        rows(&self.0, BatchBuilder::new(&self.0))
    }

    fn finish((mut writer, name): IpcWriter) -> Result<(), Failure> {
        writer.finish().map_err(|error| failure(&name, &error))?;
        writer.get_mut().flush().map_err(|error| failure(&name, &error))
    }
}

impl Sink<IpcWriter> for BatchBuilder<'_> {
    #[inline]
    fn row(&mut self, row: &Row<'_>) {
        BatchBuilder::row(self, row);
    }

    fn is_full(&self) -> bool {
        self.rows() >= ARROW_BATCH_ROWS
    }

    fn flush(&mut self, turn: &Turn<'_, IpcWriter>) -> Result<(), Failure> {
        if self.rows() == 0 {
            return Ok(());
        }
        let batch = self.finish();
        turn.write(|(writer, name)| {
            batch.and_then(|batch| writer.write(&batch)).map_err(|error| failure(name, &error))
        })
    }
}
