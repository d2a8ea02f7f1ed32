//! Arrow's PyCapsule interface, in both directions. Nothing is copied.

use std::ffi::{CStr, c_char, c_int, c_void};
use std::sync::Arc;

use arrow_array::ffi::{FFI_ArrowArray, FFI_ArrowSchema, from_ffi_and_data_type};
use arrow_array::ffi_stream::FFI_ArrowArrayStream;
use arrow_array::{ArrayRef, NullArray, RecordBatch, RecordBatchIterator, RecordBatchReader, make_array};
use arrow_schema::{DataType, SchemaRef};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyCapsule;
use rexact::frontend::is_text;

/// `ArrowArrayStream` of the C stream interface. The `arrow` crate reads only streams of tables, and a
/// chunked column is a stream of plain arrays.
#[repr(C)]
struct Stream {
    get_schema: Option<unsafe extern "C" fn(*mut Stream, *mut FFI_ArrowSchema) -> c_int>,
    get_next: Option<unsafe extern "C" fn(*mut Stream, *mut FFI_ArrowArray) -> c_int>,
    get_last_error: Option<unsafe extern "C" fn(*mut Stream) -> *const c_char>,
    release: Option<unsafe extern "C" fn(*mut Stream)>,
    private_data: *mut c_void,
}

fn invalid(error: impl std::fmt::Display) -> PyErr {
    PyValueError::new_err(format!("cannot read the Arrow column: {error}"))
}

fn text_type(schema: &FFI_ArrowSchema) -> PyResult<DataType> {
    if schema.release().is_none() {
        return Err(invalid("its schema has been used"));
    }
    let data_type = DataType::try_from(schema).map_err(invalid)?;
    match data_type {
        _ if is_text(&data_type) => Ok(data_type),
        DataType::Struct(_) => {
            Err(PyTypeError::new_err("expected a column of strings, not a table: pick one of its columns"))
        }
        other => {
            Err(PyTypeError::new_err(format!("expected a column of strings, not of {other}: cast it first")))
        }
    }
}

fn holds_only_nulls(data_type: &DataType) -> bool {
    match data_type {
        DataType::Dictionary(_, values) => holds_only_nulls(values),
        other => *other == DataType::Null,
    }
}

/// # Safety
///
/// Unless it is released, `array` must be a valid array of `data_type`.
unsafe fn chunk(array: FFI_ArrowArray, data_type: &DataType) -> PyResult<ArrayRef> {
    if array.is_released() {
        return Err(invalid("its array has been used"));
    } else if holds_only_nulls(data_type) {
        // Polars gives such an array a buffer, which the `arrow` crate refuses.
        return Ok(Arc::new(NullArray::new(array.len())));
    }
    // SAFETY: the caller's promise.
    Ok(make_array(unsafe { from_ffi_and_data_type(array, data_type.clone()) }.map_err(invalid)?))
}

fn pointer<T>(capsule: &Bound<'_, PyAny>, name: &CStr) -> PyResult<*mut T> {
    Ok(capsule.cast::<PyCapsule>()?.pointer_checked(Some(name))?.as_ptr().cast())
}

/// The chunks of a column of strings.
pub fn import(column: &Bound<'_, PyAny>) -> PyResult<Vec<ArrayRef>> {
    if column.hasattr("__arrow_c_stream__")? {
        return import_stream(&column.call_method0("__arrow_c_stream__")?);
    } else if !column.hasattr("__arrow_c_array__")? {
        let name = column.get_type().name()?;
        return Err(PyTypeError::new_err(format!(
            "expected a string column of pyarrow, Polars or pandas, not {name}"
        )));
    }
    let (schema, array): (Bound<'_, PyAny>, Bound<'_, PyAny>) =
        column.call_method0("__arrow_c_array__")?.extract()?;
    let (schema, array) =
        (pointer::<FFI_ArrowSchema>(&schema, c"arrow_schema")?, pointer(&array, c"arrow_array")?);
    // SAFETY: capsules of these names hold these structs, and live until this function returns. The array is
    // moved out, which leaves a released one for its capsule to drop.
    Ok(vec![unsafe { chunk(FFI_ArrowArray::from_raw(array), &text_type(&*schema)?) }?])
}

/// The capsule keeps the stream, and releases it when it goes. The arrays outlive it.
fn import_stream(capsule: &Bound<'_, PyAny>) -> PyResult<Vec<ArrayRef>> {
    let stream = pointer::<Stream>(capsule, c"arrow_array_stream")?;
    // SAFETY: a capsule of this name holds a stream.
    let Stream {
        get_schema: Some(get_schema),
        get_next: Some(get_next),
        get_last_error,
        release: Some(_),
        ..
    } = (unsafe { stream.read() })
    else {
        return Err(invalid("its stream has been used"));
    };
    let succeeded = |status: c_int| match status {
        0 => Ok(()),
        // SAFETY: after a failure the stream may be asked for its message, which is a C string or null.
        _ => Err(invalid(unsafe {
            let message = get_last_error.map(|get| get(stream)).filter(|message| !message.is_null());
            message.map_or_else(
                || format!("error {status}"),
                |message| CStr::from_ptr(message).to_string_lossy().into_owned(),
            )
        })),
    };
    let mut schema = FFI_ArrowSchema::empty();
    // SAFETY: the stream is not released, and `schema` is an empty struct for it to fill.
    succeeded(unsafe { get_schema(stream, &mut schema) })?;
    let (data_type, mut chunks) = (text_type(&schema)?, Vec::new());
    loop {
        let mut array = FFI_ArrowArray::empty();
        // SAFETY: as above.
        succeeded(unsafe { get_next(stream, &mut array) })?;
        if array.is_released() {
            return Ok(chunks);
        }
        // SAFETY: the stream's arrays have the type of its schema.
        chunks.push(unsafe { chunk(array, &data_type) }?);
    }
}

pub fn export_stream(
    py: Python<'_>,
    reader: impl RecordBatchReader + Send + 'static,
) -> PyResult<Bound<'_, PyCapsule>> {
    PyCapsule::new_with_value(py, FFI_ArrowArrayStream::new(Box::new(reader)), c"arrow_array_stream")
}

pub fn export_schema<'py>(py: Python<'py>, schema: &SchemaRef) -> PyResult<Bound<'py, PyCapsule>> {
    PyCapsule::new_with_value(
        py,
        FFI_ArrowSchema::try_from(schema.as_ref()).map_err(invalid)?,
        c"arrow_schema",
    )
}

#[pyclass(frozen, module = "rexact._native")]
pub struct Schema(pub SchemaRef);

#[pymethods]
impl Schema {
    fn __arrow_c_schema__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyCapsule>> {
        export_schema(py, &self.0)
    }
}

/// Typed Arrow columns, which `pyarrow.table()` and `polars.DataFrame()` take without a copy.
#[pyclass(frozen, module = "rexact")]
pub struct Columns {
    pub schema: SchemaRef,
    pub batches: Vec<RecordBatch>,
}

#[pymethods]
impl Columns {
    /// The interface lets a producer keep to its own schema.
    #[pyo3(signature = (requested_schema = None))]
    fn __arrow_c_stream__<'py>(
        &self,
        py: Python<'py>,
        requested_schema: Option<Bound<'py, PyAny>>,
    ) -> PyResult<Bound<'py, PyCapsule>> {
        drop(requested_schema);
        export_stream(
            py,
            RecordBatchIterator::new(self.batches.clone().into_iter().map(Ok), self.schema.clone()),
        )
    }

    fn __len__(&self) -> usize {
        self.batches.iter().map(RecordBatch::num_rows).sum()
    }

    fn __repr__(&self) -> String {
        let names: Vec<&str> = self.schema.fields().iter().map(|field| field.name().as_str()).collect();
        format!("<rexact.Columns of {} rows: {}>", self.__len__(), names.join(", "))
    }
}
