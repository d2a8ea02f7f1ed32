//! The library's errors and notices, as exceptions and warnings.

use pyo3::exceptions::{PyOSError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use rexact::records::{self, Notice, NoticeKind};

use crate::offsets::Offsets;

pyo3::import_exception!(rexact._errors, PatternError);

/// The exception for a refused pattern or template, with its place in characters.
pub fn refusal(error: rexact::Error) -> PyErr {
    let place = error.places().last();
    let span = place.map(|place| Offsets::default().span(&place.text, (place.range.start, place.range.end)));
    PatternError::new_err((
        error.to_string(),
        error.message().to_owned(),
        place.map(|place| place.text.to_string()),
        span,
    ))
}

/// The library names options as the command does.
pub fn with_argument_names(message: &str) -> String {
    let flags = "--encoding --strip-ansi --max-record --strict --timezone --until --unwrap --nest --thousands --decimal";
    flags.split(' ').fold(message.to_owned(), |message, flag| {
        message.replace(flag, &format!("`{}`", flag[2..].replace('-', "_")))
    })
}

pub fn exception(error: records::Error) -> PyErr {
    let message = with_argument_names(&error.to_string());
    match error {
        records::Error::Pattern(error) => refusal(error),
        records::Error::Input(_) | records::Error::Output(_) => PyOSError::new_err(message),
        records::Error::Internal(_) => PyRuntimeError::new_err(message),
        _ => PyValueError::new_err(message),
    }
}

/// `level` is as for `warnings.warn`.
pub fn warn(py: Python<'_>, notices: &[Notice], level: usize) -> PyResult<()> {
    for notice in notices {
        let category = match notice.kind {
            NoticeKind::Unproved => continue,
            NoticeKind::Encoding => "DecodeWarning",
            NoticeKind::Misfit => "MisfitWarning",
            _ => "ReadWarning",
        };
        let category = py.import("rexact._errors")?.getattr(category)?;
        py.import("warnings")?
            .call_method1("warn", (with_argument_names(&notice.message), category, level))?;
    }
    Ok(())
}
