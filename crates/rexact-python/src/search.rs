//! Searches in a Python string.

use std::sync::{Mutex, PoisonError};

use pyo3::prelude::*;
use pyo3::types::PyString;
use rexact::Regex;
use rexact::frontend::{Search, Spans};

use crate::offsets::Offsets;

/// Matching a shorter text takes less time than handing over the interpreter's lock.
const LONG_TEXT: usize = 16 << 10;

/// Does the work on `text`, without the interpreter's lock if the text is long.
pub fn on_text<T: Send>(py: Python<'_>, text: &str, work: impl FnOnce() -> T + Send) -> T {
    if text.len() < LONG_TEXT { work() } else { py.detach(work) }
}

/// Where the last search from an offset began, in a long string beyond ASCII. A lexer calls `match` at each token,
/// and would otherwise count the characters from the start each time. The string is kept until another comes.
#[derive(Default)]
pub struct Bookmark(Mutex<Option<(Py<PyString>, Offsets)>>);

/// The spans of each match, found as they are asked for.
#[pyclass(frozen, module = "rexact._native")]
pub struct Matches {
    string: Py<PyString>,
    /// In bytes.
    end: usize,
    state: Mutex<(Search, Offsets)>,
}

impl Matches {
    /// `start` and `end` are in characters, in order, and within the string.
    pub fn new(
        regex: &Regex,
        string: Bound<'_, PyString>,
        (start, end): (usize, usize),
        bookmark: &Bookmark,
    ) -> PyResult<Matches> {
        let (text, length) = (string.to_str()?, string.len()?);
        let mut offsets = Offsets::new(text, length);
        if start > 0 && text.len() > length && length > 1024 {
            let mut bookmark = bookmark.0.lock().unwrap_or_else(PoisonError::into_inner);
            offsets =
                bookmark.as_ref().filter(|(known, _)| known.is(&string)).map_or(offsets, |known| known.1);
            offsets.in_bytes(text, start);
            *bookmark = Some((string.clone().unbind(), offsets));
        }
        let start = offsets.in_bytes(text, start);
        let end = if end >= length { text.len() } else { { offsets }.in_bytes(text, end) };
        let state = Mutex::new((Search::new(regex, &text[..end], start), offsets));
        Ok(Matches { string: string.unbind(), end, state })
    }
}

#[pymethods]
impl Matches {
    fn __iter__(this: Py<Self>) -> Py<Self> {
        this
    }

    pub fn __next__(&self, py: Python<'_>) -> PyResult<Option<Spans>> {
        let text = &self.string.bind(py).to_str()?[..self.end];
        let next = || {
            let (search, offsets) = &mut *self.state.lock().unwrap_or_else(PoisonError::into_inner);
            search.next(text).map(|spans| offsets.spans(text, &spans))
        };
        Ok(on_text(py, text, next))
    }
}
