//! A compiled pattern. Reports cross into Python as the JSON that the command prints.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use rexact_analysis::{Claim, Code, Context, DEFAULT_BUDGET, Kind, Subject};
use rexact_cli::json;
use rexact_engine::{Config, Matcher, Policy, Scratch, Walk};
use rexact_records::{EXTRACT_BUDGET, Layout, Shape, arrow_schema};
use serde_json::Value;

use crate::capsule::{Columns, Schema, import};
use crate::columns::extract;
use crate::errors::refusal;
use crate::offsets::Offsets;

/// Matching a shorter text takes less time than handing over the interpreter's lock.
const LONG_TEXT: usize = 16 << 10;

type Spans = Vec<Option<(usize, usize)>>;

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Settings {
    policy: String,
    whole: bool,
    ignore_case: bool,
    unicode: bool,
    context: Vec<String>,
    context_not: Vec<String>,
    definitions: Vec<(String, String)>,
    types: Vec<(String, String)>,
    numbers: bool,
    lists: bool,
    budget: Option<u64>,
}

/// A matcher, and the working memory that calls hand on to each other.
struct Searcher {
    matcher: Arc<Matcher>,
    spare: Mutex<Vec<Scratch>>,
}

#[pyclass(frozen, module = "rexact._native")]
pub struct Compiled {
    subject: Subject,
    shape: Shape,
    budget: Option<u64>,
    /// For `search`, `match` and `fullmatch`.
    searchers: [OnceLock<Result<Searcher, rexact_syntax::Error>>; 3],
    layout: OnceLock<Result<Layout, String>>,
}

impl Searcher {
    fn matches(&self, text: &str, most: usize) -> Vec<Spans> {
        let spare = || self.spare.lock().unwrap_or_else(PoisonError::into_inner);
        let mut scratch = spare().pop().unwrap_or_else(|| self.matcher.scratch());
        let (mut walk, mut offsets, mut found) = (Walk::new(text), Offsets::new(text), Vec::new());
        while found.len() < most && self.matcher.find_next(&mut scratch, text, &mut walk) {
            let captures = 0..self.matcher.pattern().capture_count();
            found
                .push(captures.map(|capture| scratch.span(capture).map(|span| offsets.span(span))).collect());
        }
        spare().push(scratch);
        found
    }
}

fn policy(name: &str) -> PyResult<Policy> {
    Policy::from_name(name)
        .ok_or_else(|| PyValueError::new_err(format!("the policies are 'longest' and 'perl', not '{name}'")))
}

fn kind((field, name): (String, String)) -> PyResult<(String, Kind)> {
    let kinds = || Kind::ALL.iter().map(|kind| kind.name()).collect::<Vec<_>>().join(", ");
    Ok((
        field,
        Kind::from_name(&name)
            .ok_or_else(|| PyValueError::new_err(format!("the kinds are {}, not '{name}'", kinds())))?,
    ))
}

impl Compiled {
    fn matcher(&self) -> &Arc<Matcher> {
        &self.subject.rules()[0]
    }

    /// A value of a column may hold newlines, and a row that does not match is null throughout.
    fn layout(&self, py: Python<'_>) -> PyResult<&Layout> {
        let build = || {
            let (context, budget) =
                (self.subject.context.clone().with_newlines(), self.budget.unwrap_or(EXTRACT_BUDGET));
            let mut layout = Layout::new(Subject { context, budget, ..self.subject.clone() }, &self.shape)?;
            layout.columns.iter_mut().for_each(|column| column.nullable = true);
            Ok(layout)
        };
        py.detach(|| self.layout.get_or_init(build))
            .as_ref()
            .map_err(|message| PyValueError::new_err(message.clone()))
    }
}

#[pymethods]
impl Compiled {
    #[new]
    fn new(text: &str, settings: Settings) -> PyResult<Compiled> {
        let mut config =
            Config { policy: policy(&settings.policy)?, whole: settings.whole, ..Config::default() };
        (config.syntax.ignore_case, config.syntax.unicode) = (settings.ignore_case, settings.unicode);
        for (name, pattern) in &settings.definitions {
            config.syntax.definitions.define(name, pattern).map_err(refusal)?;
        }
        let matcher = Matcher::new(text, &config).map_err(refusal)?;
        let context = Context::parse(&settings.context, &settings.context_not, &config).map_err(refusal)?;
        let kinds = settings.types.into_iter().map(kind).collect::<PyResult<_>>()?;
        Ok(Compiled {
            subject: Subject::of_one(Arc::new(matcher), context, settings.budget.unwrap_or(DEFAULT_BUDGET)),
            shape: Shape { kinds, numbers: settings.numbers, lists: settings.lists, ..Shape::default() },
            budget: settings.budget,
            searchers: Default::default(),
            layout: OnceLock::new(),
        })
    }

    /// The definitions of Logstash pattern files that are not the built-in ones.
    #[staticmethod]
    fn read_definitions(paths: Vec<PathBuf>) -> PyResult<Vec<(String, String)>> {
        let (built_in, mut all) = (rexact_syntax::Definitions::new(), rexact_syntax::Definitions::new());
        paths
            .iter()
            .try_for_each(|path| all.add_path_with(path, &rexact_cli::read_text).map(drop))
            .map_err(refusal)?;
        let added = all.iter().filter(|definition| built_in.iter().all(|known| known != *definition));
        Ok(added.map(|(name, pattern)| (name.to_owned(), pattern.to_owned())).collect())
    }

    /// The number of groups, and the index of each named field among a match's spans.
    fn groups(&self) -> (usize, Vec<(String, usize)>) {
        let (pattern, named) =
            (self.matcher().pattern(), self.matcher().pattern().fields.iter().filter(|field| field.named));
        (pattern.group_names.len() - 1, named.map(|field| (field.name.to_string(), field.capture)).collect())
    }

    /// `anchors` is 0 to search, 1 to match at the start, and 2 to match the whole text.
    fn matches(
        &self,
        py: Python<'_>,
        text: &str,
        anchors: usize,
        most: Option<usize>,
    ) -> PyResult<Vec<Spans>> {
        let searcher = self.searchers[anchors.min(2)].get_or_init(|| {
            let config = self.matcher().config();
            let config =
                Config { at_start: anchors > 0, whole: config.whole || anchors > 1, ..config.clone() };
            Ok(Searcher { matcher: Arc::new(self.matcher().with_config(&config)?), spare: Mutex::default() })
        });
        let searcher = searcher.as_ref().map_err(|error| refusal(error.clone()))?;
        let find = || searcher.matches(text, most.unwrap_or(usize::MAX));
        Ok(if text.len() < LONG_TEXT { find() } else { py.detach(find) })
    }

    /// Each piece of a template: text, or the index of a span.
    fn template(&self, text: &str) -> PyResult<Vec<(String, Option<usize>)>> {
        let pieces =
            self.subject.templates(text).map_err(refusal)?.into_iter().flat_map(|template| template.pieces);
        let piece = |piece| match piece {
            rexact_syntax::Piece::Text(text) => (text, None),
            rexact_syntax::Piece::Capture(capture) => (String::new(), Some(capture)),
        };
        Ok(pieces.map(piece).collect())
    }

    fn types(&self, py: Python<'_>) -> String {
        let types = py.detach(|| self.subject.describe(&self.subject.infer_fields(0)));
        Value::from_iter(types.iter().map(|field| json::field_type(field, false))).to_string()
    }

    fn lint(&self, py: Python<'_>) -> String {
        let mut lints = py.detach(|| self.subject.lint(Code::ALL));
        let mut offsets = Offsets::new(self.matcher().pattern().text());
        for finding in &mut lints.findings {
            (finding.span.start, finding.span.end) = offsets.span((finding.span.start, finding.span.end));
        }
        let mut report = json::lints(&lints, &[]);
        report["undecided"] = lints.undecided.iter().map(|(_, code)| code.name()).collect();
        report.to_string()
    }

    fn check(
        &self,
        py: Python<'_>,
        fields: Vec<(String, String)>,
        rewrite: Option<(String, String)>,
        total: bool,
    ) -> PyResult<String> {
        let fields = fields.iter().map(|(name, expected)| self.subject.field_claim(name, expected));
        let rewrite = rewrite.map(|(template, expected)| self.subject.rewrite_claim(&template, &expected));
        let claims: Result<Vec<Claim>, _> =
            fields.chain(rewrite).chain(total.then_some(Ok(Claim::Total))).collect();
        let claims = claims.map_err(refusal)?;
        Ok(json::check(&py.detach(|| self.subject.check(&claims))).to_string())
    }

    fn diff(&self, py: Python<'_>, other: &Compiled) -> String {
        let Subject { context, budget, .. } = &self.subject;
        json::diff(&py.detach(|| rexact_analysis::diff(self.matcher(), other.matcher(), context, *budget)))
            .to_string()
    }

    fn schema(&self, py: Python<'_>) -> PyResult<Schema> {
        Ok(Schema(arrow_schema(self.layout(py)?)))
    }

    /// The columns, a warning if some values did not fit their kinds, and one if some rows were not UTF-8.
    fn extract(
        &self,
        column: &Bound<'_, PyAny>,
        threads: usize,
    ) -> PyResult<(Columns, Option<String>, Option<String>)> {
        let (layout, chunks) = (self.layout(column.py())?, import(column)?);
        let made = column.py().detach(|| extract(layout, &chunks, threads)).map_err(PyValueError::new_err)?;
        let (misfits, not_utf8) = (made.misfit_warning(), made.decode_warning());
        Ok((Columns { schema: arrow_schema(layout), batches: made.batches }, misfits, not_utf8))
    }
}
