use pyo3::prelude::*;

use crate::offsets::Offsets;

pyo3::import_exception!(rexact._errors, PatternError);

/// The exception for a refused pattern or template, with its place in characters.
pub fn refusal(error: rexact_syntax::Error) -> PyErr {
    let place = error.places().last();
    let span = place.map(|place| Offsets::new(&place.text).span((place.range.start, place.range.end)));
    PatternError::new_err((
        error.to_string(),
        error.message().to_owned(),
        place.map(|place| place.text.to_string()),
        span,
    ))
}
