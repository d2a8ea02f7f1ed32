//! A compiled pattern. Reports cross into Python as the JSON that the command prints.

use std::path::PathBuf;
use std::sync::OnceLock;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyString;
use rexact::frontend::{self, Anchors, Spans, json};
use rexact::records::{Extractor, Options};
use rexact::xml::Dtd;
use rexact::{Captures, Claim, Code, Definitions, Regex, Replacer};

use crate::capsule::{Columns, Schema, import};
use crate::errors::{exception, refusal, warn};
use crate::offsets::Offsets;
use crate::reading::Records;
use crate::search::{Bookmark, Matches, on_text};
use crate::settings::{ReadSettings, Settings};

#[pyclass(frozen, module = "rexact._native")]
pub struct Compiled {
    regex: Regex,
    options: Options,
    extractor: Extractor,
    /// For `match` and `fullmatch`.
    anchored: [OnceLock<Result<Regex, rexact::Error>>; 2],
    bookmark: Bookmark,
}

/// Counts the matches that it replaces.
struct Counting<'c, R>(R, &'c mut usize);

impl<R: Replacer> Replacer for Counting<'_, R> {
    fn replace_append(&mut self, captures: &Captures<'_>, out: &mut String) {
        *self.1 += 1;
        self.0.replace_append(captures, out);
    }
}

#[pymethods]
impl Compiled {
    #[new]
    fn new(text: &str, settings: Settings) -> PyResult<Compiled> {
        let (regex, options) = (settings.compile(text)?, settings.options()?);
        let extractor = Extractor::new(&regex, &options).map_err(exception)?;
        Ok(Compiled {
            regex,
            options,
            extractor,
            anchored: Default::default(),
            bookmark: Bookmark::default(),
        })
    }

    /// The definitions of Logstash pattern files that are not the built-in ones, and the lines that were skipped.
    #[staticmethod]
    #[expect(clippy::type_complexity)]
    fn read_definitions(paths: Vec<PathBuf>) -> PyResult<(Vec<(String, String)>, Vec<String>)> {
        let (built_in, mut all) = (Definitions::new(), Definitions::new());
        paths
            .iter()
            .try_for_each(|path| all.add_path_with(path, &frontend::read_text).map(drop))
            .map_err(refusal)?;
        let added = all.iter().filter(|definition| built_in.iter().all(|known| known != *definition));
        let added = added.map(|(name, pattern)| (name.to_owned(), pattern.to_owned()));
        Ok((added.collect(), all.skipped().map(str::to_owned).collect()))
    }

    /// The name and the text of each file of a DTD.
    #[staticmethod]
    fn read_dtd(path: PathBuf) -> PyResult<Vec<(String, String)>> {
        let dtd = Dtd::read_with(&path, &frontend::read_text)
            .map_err(|error| PyValueError::new_err(error.to_string()))?;
        Ok(dtd.files().iter().map(|(path, text)| (path.display().to_string(), text.clone())).collect())
    }

    /// The numbers of the groups, in the order in which they close.
    fn closing_order(&self) -> Vec<usize> {
        frontend::closing_order(&self.regex)
    }

    /// For each named field: its index among a match's spans, and the numbers of its groups.
    fn named_fields(&self) -> Vec<(&str, usize, &[usize])> {
        frontend::named_fields(&self.regex).collect()
    }

    fn matches(&self, string: Bound<'_, PyString>, start: usize, end: usize) -> PyResult<Matches> {
        Matches::new(&self.regex, string, (start, end), &self.bookmark)
    }

    /// `anchors` is 0 to search, 1 to match at `start`, and 2 to match up to `end` as well.
    fn first(
        &self,
        string: Bound<'_, PyString>,
        start: usize,
        end: usize,
        anchors: usize,
    ) -> PyResult<Option<Spans>> {
        let anchored = |index: usize, anchors| {
            let compiled = self.anchored[index].get_or_init(|| frontend::anchored(&self.regex, anchors));
            compiled.as_ref().map_err(|error| refusal(error.clone()))
        };
        let regex = match anchors {
            0 => &self.regex,
            1 => anchored(0, Anchors::Start)?,
            _ => anchored(1, Anchors::Both)?,
        };
        let py = string.py();
        Matches::new(regex, string, (start, end), &self.bookmark)?.__next__(py)
    }

    /// The text with up to `limit` matches replaced, or all if that is 0, and their number.
    fn replace(&self, py: Python<'_>, text: &str, template: &str, limit: usize) -> PyResult<(String, usize)> {
        let (template, mut count) = (self.regex.template(template).map_err(refusal)?, 0);
        Ok((
            on_text(py, text, || self.regex.replacen(text, limit, Counting(&template, &mut count)))
                .into_owned(),
            count,
        ))
    }

    /// The same with a function, which gets the spans of each match.
    fn replace_with(
        &self,
        string: Bound<'_, PyString>,
        function: Bound<'_, PyAny>,
        limit: usize,
    ) -> PyResult<(String, usize)> {
        let (text, mut count, mut failure) = (string.to_str()?, 0, None);
        let mut offsets = Offsets::new(text, string.len()?);
        let call = |captures: &Captures<'_>| {
            let called = failure.is_none().then(|| {
                function.call1((offsets.spans(text, frontend::spans(captures)),))?.extract::<String>()
            });
            called.and_then(|called| called.map_err(|error| failure = Some(error)).ok()).unwrap_or_default()
        };
        let replaced = self.regex.replacen(text, limit, Counting(call, &mut count)).into_owned();
        failure.map_or(Ok((replaced, count)), Err)
    }

    /// The template, filled in with the text of each of a match's spans.
    fn expand(&self, template: &str, values: Vec<Option<String>>) -> PyResult<String> {
        Ok(frontend::expand(&self.regex.template(template).map_err(refusal)?, &values))
    }

    fn types(&self, py: Python<'_>, all: bool) -> String {
        json::types(&py.detach(|| self.extractor.analysis().all_matches(all).types()), None, false)
            .to_string()
    }

    fn lint(&self, py: Python<'_>, all: bool, backtracking: bool) -> String {
        let codes: Vec<Code> =
            Code::ALL.iter().copied().filter(|code| backtracking || !code.is_about_backtracking()).collect();
        let (mut lints, mut offsets) =
            (py.detach(|| self.extractor.analysis().all_matches(all).lint_only(&codes)), Offsets::default());
        for span in lints
            .findings
            .iter_mut()
            .flat_map(|finding| [&mut finding.span].into_iter().chain(&mut finding.other_span))
        {
            (span.start, span.end) = offsets.span(self.regex.as_str(), (span.start, span.end));
        }
        let (mut report, undecided) =
            (json::lints(&lints, &[]), lints.undecided.iter().map(|(_, code)| *code));
        report["undecided"] = undecided.filter(|&code| json::is_needed(code, &[])).map(Code::name).collect();
        report.to_string()
    }

    fn check(
        &self,
        py: Python<'_>,
        fields: Vec<(String, String)>,
        rewrite: Option<(String, String)>,
        total: bool,
        all: bool,
    ) -> PyResult<String> {
        let fields = fields.iter().map(|(name, expected)| Claim::Field(name, expected));
        let rewrite = rewrite.as_ref().map(|(template, expected)| Claim::Rewrite(template, expected));
        let claims: Vec<Claim> = fields.chain(rewrite).chain(total.then_some(Claim::Total)).collect();
        Ok(json::check(
            &py.detach(|| self.extractor.analysis().all_matches(all).check(&claims)).map_err(refusal)?,
        )
        .to_string())
    }

    fn diff(&self, py: Python<'_>, other: &Compiled, all: bool) -> PyResult<String> {
        Ok(json::diff(
            &py.detach(|| self.extractor.analysis().all_matches(all).diff(&other.regex)).map_err(refusal)?,
        )
        .to_string())
    }

    fn schema(&self, py: Python<'_>) -> PyResult<Schema> {
        py.detach(|| frontend::column_schema(&self.extractor)).map(Schema).map_err(exception)
    }

    fn extract(&self, column: &Bound<'_, PyAny>, threads: usize) -> PyResult<Columns> {
        let (py, Schema(schema), chunks) = (column.py(), self.schema(column.py())?, import(column)?);
        let made = py.detach(|| frontend::extract_column(&self.extractor, &chunks, threads));
        let (batches, notices) = made.map_err(exception)?;
        warn(py, &notices, 2).map(|()| Columns { schema, batches })
    }

    fn read(&self, py: Python<'_>, paths: Vec<PathBuf>, settings: ReadSettings) -> PyResult<Records> {
        let mut options = self.options.clone();
        settings.fill(&mut options)?;
        let extractor = Extractor::new(&self.regex, &options).map_err(exception)?;
        Ok(Records { schema: py.detach(|| extractor.schema()).map_err(exception)?, extractor, paths })
    }
}
