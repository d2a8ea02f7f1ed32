//! From the arguments of `compile` and `read` to the library's builder and options.

use std::path::PathBuf;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use rexact::frontend::set_tree;
use rexact::records::{Options, Wrapper};
use rexact::xml::Dtd;
use rexact::{Definitions, Dialect, Policy, Regex, RegexBuilder};

use crate::errors::{exception, refusal};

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
    #[pyo3(default)]
    ascii: bool,
    #[pyo3(default)]
    dialect: Option<String>,
    context: Vec<String>,
    context_not: Vec<String>,
    definitions: Vec<(String, String)>,
    types: Vec<(String, String)>,
    numbers: bool,
    lists: bool,
    budget: Option<u64>,
    #[pyo3(default)]
    times: bool,
    #[pyo3(default)]
    timezone: Option<String>,
    #[pyo3(default)]
    until: Option<String>,
    #[pyo3(default)]
    null: Vec<String>,
    #[pyo3(default)]
    thousands: Option<char>,
    #[pyo3(default)]
    decimal: Option<char>,
    #[pyo3(default)]
    nest: bool,
    #[pyo3(default)]
    xml: bool,
    /// The name and the text of each of its files.
    #[pyo3(default)]
    dtd: Vec<(PathBuf, String)>,
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct ReadSettings {
    record_start: Option<String>,
    encoding: Option<String>,
    unwrap: Option<String>,
    strip_ansi: bool,
    all: bool,
    line_number: bool,
    with_filename: bool,
    strict: bool,
    max_record: Option<usize>,
    threads: Option<usize>,
}

/// The one of `all` with this name.
fn named<T: Copy>(name: &str, plural: &str, all: &[T], name_of: fn(T) -> &'static str) -> PyResult<T> {
    all.iter().copied().find(|&one| name_of(one) == name).ok_or_else(|| {
        let mut known: Vec<String> = all.iter().map(|&one| format!("'{}'", name_of(one))).collect();
        let last = known.pop().unwrap_or_default();
        PyValueError::new_err(format!("the {plural} are {} and {last}, not '{name}'", known.join(", ")))
    })
}

impl Settings {
    pub fn compile(&self, text: &str) -> PyResult<Regex> {
        let mut definitions = Definitions::new();
        for (name, pattern) in &self.definitions {
            definitions.define(name, pattern).map_err(refusal)?;
        }
        set_tree(&mut RegexBuilder::new(text), self.xml)
            .dialect(named(
                self.dialect.as_deref().unwrap_or("rexact"),
                "dialects",
                Dialect::ALL,
                Dialect::name,
            )?)
            .policy(named(&self.policy, "policies", Policy::ALL, Policy::name)?)
            .ascii(self.ascii)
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
        for (field, kind) in &self.types {
            options.ask(field, kind).map_err(exception)?;
        }
        options.times = self.times;
        options.timezone = self.timezone;
        options.until = self.until;
        options.nulls = self.null;
        options.thousands = self.thousands;
        options.decimal = self.decimal;
        options.nest = self.nest;
        options.dtd = (!self.dtd.is_empty()).then(|| Dtd::of_files(&self.dtd)).transpose()?;
        options.context = self.context;
        options.context_not = self.context_not;
        options.numbers = self.numbers;
        options.lists = self.lists;
        options.budget = self.budget;
        Ok(options)
    }
}

impl ReadSettings {
    pub fn fill(self, options: &mut Options) -> PyResult<()> {
        options.unwrap =
            self.unwrap.map(|name| named(&name, "wrappers", Wrapper::ALL, Wrapper::name)).transpose()?;
        options.record_start = self.record_start;
        options.encoding = self.encoding;
        options.strip_ansi = self.strip_ansi;
        options.all = self.all;
        options.line_number = self.line_number;
        options.with_filename = self.with_filename;
        options.strict = self.strict;
        options.max_record = self.max_record;
        options.threads = self.threads;
        Ok(())
    }
}
