//! From the arguments of `compile` and `read` to the library's builder and options.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use rexact::records::Options;
use rexact::{Definitions, Kind, Policy, Regex, RegexBuilder};

use crate::errors::refusal;

/// What a pickled pattern holds besides its text. A key that was not in the first version must have a default.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Settings {
    policy: String,
    whole: bool,
    ignore_case: bool,
    unicode: bool,
    #[pyo3(default)]
    multi_line: bool,
    #[pyo3(default)]
    dot_all: bool,
    #[pyo3(default)]
    verbose: bool,
    context: Vec<String>,
    context_not: Vec<String>,
    definitions: Vec<(String, String)>,
    types: Vec<(String, String)>,
    numbers: bool,
    lists: bool,
    budget: Option<u64>,
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct ReadSettings {
    record_start: Option<String>,
    encoding: Option<String>,
    strip_ansi: bool,
    all: bool,
    line_number: bool,
    with_filename: bool,
    strict: bool,
    max_record: Option<usize>,
    threads: Option<usize>,
}

fn kind((field, name): &(String, String)) -> PyResult<(String, Kind)> {
    let kinds = || Kind::ALL.iter().map(|kind| kind.name()).collect::<Vec<_>>().join(", ");
    let unknown = || PyValueError::new_err(format!("the kinds are {}, not '{name}'", kinds()));
    Ok((field.clone(), Kind::from_name(name).ok_or_else(unknown)?))
}

impl Settings {
    pub fn compile(&self, text: &str) -> PyResult<Regex> {
        let policies = || {
            Policy::ALL.iter().map(|policy| format!("'{}'", policy.name())).collect::<Vec<_>>().join(" and ")
        };
        let unknown =
            || PyValueError::new_err(format!("the policies are {}, not '{}'", policies(), self.policy));
        let mut definitions = Definitions::new();
        for (name, pattern) in &self.definitions {
            definitions.define(name, pattern).map_err(refusal)?;
        }
        RegexBuilder::new(text)
            .policy(Policy::from_name(&self.policy).ok_or_else(unknown)?)
            .whole(self.whole)
            .case_insensitive(self.ignore_case)
            .unicode(self.unicode)
            .multi_line(self.multi_line)
            .dot_matches_new_line(self.dot_all)
            .ignore_whitespace(self.verbose)
            .definitions(&definitions)
            .build()
            .map_err(refusal)
    }

    pub fn options(self) -> PyResult<Options> {
        let mut options = Options::default();
        options.types = self.types.iter().map(kind).collect::<PyResult<_>>()?;
        options.context = self.context;
        options.context_not = self.context_not;
        options.numbers = self.numbers;
        options.lists = self.lists;
        options.budget = self.budget;
        Ok(options)
    }
}

impl ReadSettings {
    pub fn fill(self, options: &mut Options) {
        options.record_start = self.record_start;
        options.encoding = self.encoding;
        options.strip_ansi = self.strip_ansi;
        options.all = self.all;
        options.line_number = self.line_number;
        options.with_filename = self.with_filename;
        options.strict = self.strict;
        options.max_record = self.max_record;
        options.threads = self.threads;
    }
}
