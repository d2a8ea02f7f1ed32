//! The records of files, as an Arrow stream.

use std::path::PathBuf;
use std::time::Duration;

use arrow_array::{RecordBatch, RecordBatchReader};
use arrow_schema::{ArrowError, SchemaRef};
use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::prelude::*;
use pyo3::types::PyCapsule;
use rexact::records::{Batches, Extractor, Input};

use crate::capsule::{export_schema, export_stream};
use crate::errors::{warn, with_argument_names};

/// How long a consumer waits for a batch before it looks for Ctrl-C.
const PATIENCE: Duration = Duration::from_millis(50);

/// The records of some files. Each consumer reads them anew, and as far as it needs.
#[pyclass(frozen, module = "rexact")]
pub struct Records {
    pub extractor: Extractor,
    pub paths: Vec<PathBuf>,
    pub schema: SchemaRef,
}

/// One pass over the files. It begins with the first batch, since some consumers ask only for the schema.
struct Reader {
    extractor: Extractor,
    input: Option<Input>,
    batches: Option<Batches>,
    schema: SchemaRef,
}

/// An error that can cross the C interface, which takes no NUL.
fn failure(error: impl std::fmt::Display) -> ArrowError {
    let message = with_argument_names(&error.to_string()).replace('\0', "\\0");
    ArrowError::IoError(message, std::io::ErrorKind::Other.into())
}

/// Runs Python's signal handlers, if this is the main thread.
fn check_signals(py: Python<'_>) -> PyResult<()> {
    py.check_signals().inspect_err(|error| {
        if error.is_instance_of::<PyKeyboardInterrupt>(py) {
            // Only an error's text gets through the stream, so Python is to raise it again once the consumer returns.
            // SAFETY: this may be called at any time, from any thread.
            unsafe { pyo3::ffi::PyErr_SetInterrupt() }
        }
    })
}

impl Reader {
    fn advance(&mut self) -> Result<Option<RecordBatch>, ArrowError> {
        if let Some(input) = self.input.take() {
            self.batches = Some(self.extractor.batches(input).map_err(failure)?);
        }
        let Some(batches) = &mut self.batches else { return Ok(None) };
        // A consumer may or may not hold the interpreter's lock.
        let wait = |py: Python<'_>| check_signals(py).map(|()| py.detach(|| batches.wait(PATIENCE)));
        if !Python::try_attach(wait).ok_or_else(|| failure("Python is shutting down"))?.map_err(failure)? {
            // On any other thread, only the consumer can notice Ctrl-C, so it must get its turn.
            return Ok(Some(RecordBatch::new_empty(self.schema.clone())));
        }
        let batch = batches.next().transpose().map_err(failure)?;
        if let Some(summary) = batches.summary() {
            Python::try_attach(|py| warn(py, &summary.notices, 1)).transpose().map_err(failure)?;
        }
        Ok(batch)
    }
}

impl Iterator for Reader {
    type Item = Result<RecordBatch, ArrowError>;

    fn next(&mut self) -> Option<Self::Item> {
        let item = self.advance().transpose();
        if !matches!(item, Some(Ok(_))) {
            self.batches = None;
        }
        item
    }
}

impl RecordBatchReader for Reader {
    fn schema(&self) -> SchemaRef {
        self.schema.clone()
    }
}

#[pymethods]
impl Records {
    /// The interface lets a producer keep to its own schema.
    #[pyo3(signature = (requested_schema = None))]
    fn __arrow_c_stream__<'py>(
        &self,
        py: Python<'py>,
        requested_schema: Option<Bound<'py, PyAny>>,
    ) -> PyResult<Bound<'py, PyCapsule>> {
        drop(requested_schema);
        let (extractor, input) = (self.extractor.clone(), Some(Input::paths(&self.paths)));
        export_stream(py, Reader { extractor, input, batches: None, schema: self.schema.clone() })
    }

    fn __arrow_c_schema__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyCapsule>> {
        export_schema(py, &self.schema)
    }

    fn __repr__(&self) -> String {
        let names: Vec<&str> = self.schema.fields().iter().map(|field| field.name().as_str()).collect();
        format!(
            "<rexact.Records of {}: {}>",
            rexact::frontend::counted(self.paths.len() as u64, "file"),
            names.join(", ")
        )
    }
}
