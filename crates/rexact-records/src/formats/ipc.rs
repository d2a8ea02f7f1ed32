//! Arrow's IPC file format.

use std::io::{BufWriter, Write};
use std::sync::Arc;

use arrow_ipc::writer::FileWriter;
use rexact_input::{Notice, Slice};

use super::batch::BatchBuilder;
use super::sink::{Sink, worker};
use crate::columns::layout::Layout;
use crate::columns::schema::arrow_schema;
use crate::error::Error;
use crate::pipeline::job::{Job, Turn, Worker};
use crate::pipeline::output::Destination;
use crate::remarks::Remarks;
use crate::rows::table::SpanTable;

pub struct Ipc(Arc<Layout>);

/// With the name of the destination.
type Writer = (FileWriter<BufWriter<Destination>>, String);

pub fn start(layout: Arc<Layout>, destination: Destination) -> Result<(Ipc, Writer), Error> {
    let name = destination.name.clone();
    let writer = FileWriter::try_new_buffered(destination, &arrow_schema(&layout));
    Ok((Ipc(layout), (writer.map_err(|error| Error::encoding(&name, &error))?, name)))
}

impl Job for Ipc {
    const BLOCK_BYTES: usize = 2 << 20;
    const ANSWERS_AT_ONCE: bool = false;
    type Writer = Writer;

    fn worker(&self) -> impl Worker<Writer> {
        worker(&self.0, BatchBuilder::new(&self.0))
    }

    fn notices(&self) -> Vec<Notice> {
        self.0.notices.clone()
    }

    fn finish((mut writer, name): Writer) -> Result<(), Error> {
        writer.finish().map_err(|error| Error::encoding(&name, &error))?;
        writer.get_mut().flush().map_err(|error| Error::writing(&name, &error))
    }
}

impl Sink<Writer> for BatchBuilder<'_> {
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

    fn flush(&mut self, turn: &Turn<'_, Writer>) -> Result<(), Error> {
        if self.rows() == 0 {
            return Ok(());
        }
        let batch = self.finish();
        turn.write(|(writer, name)| {
            batch.and_then(|batch| writer.write(&batch)).map_err(|error| Error::encoding(name, &error))
        })
    }
}
