//! Resolves the raw arguments that every command shares into compiled rules and a context.

use std::collections::VecDeque;
use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;

use clap::ArgMatches;
use rexact_analysis::{Context, DEFAULT_BUDGET, Subject};
use rexact_engine::{Config, FastPath, Matcher, RuleList};
use rexact_records::{EXTRACT_BUDGET, Layout, Shape};
use rexact_syntax::{Definitions, Limits, Options, Origin};

use crate::args::{DefinitionArgs, RuleArgs, ShapeArgs};
use crate::failure::Failure;
use crate::input::read_text;

pub struct Rules {
    pub subject: Subject,
    pub record_start: Option<Arc<Matcher>>,
    /// The positional arguments after the pattern.
    pub rest: VecDeque<OsString>,
    /// The files of rules and definitions.
    pub files_read: Vec<PathBuf>,
    budget: Option<u64>,
}

impl DefinitionArgs {
    pub fn load(&self) -> Result<Definitions, Failure> {
        let mut definitions = Definitions::new();
        for path in &self.patterns {
            definitions.add_path_with(path, &read_text)?;
        }
        for (name, pattern) in &self.define {
            definitions.define(name, pattern)?;
        }
        Ok(definitions)
    }
}

pub fn utf8(argument: OsString, what: &str) -> Result<String, Failure> {
    argument.into_string().map_err(|_| format!("the {what} is not valid UTF-8").into())
}

impl RuleArgs {
    fn config(&self) -> Result<Config, Failure> {
        let usual = Limits::default();
        let limits = Limits {
            length: self.max_length.unwrap_or(usual.length),
            nesting: self.max_nesting.map_or(usual.nesting, usize::from),
            size: self.max_size.map_or(usual.size, |size| usize::try_from(size).unwrap_or(usize::MAX)),
            cache: self.max_cache.unwrap_or(usual.cache),
        };
        let syntax = Options {
            ignore_case: self.ignore_case,
            unicode: self.unicode,
            dot_all: self.record_start.is_some(),
            definitions: self.definitions.load()?,
            limits,
            ..Options::default()
        };
        let fast_path = if self.no_fast_path { FastPath::Off } else { FastPath::Auto };
        Ok(Config { syntax, policy: self.policy, whole: self.whole, fast_path, ..Config::default() })
    }

    /// The rules of `-e` and `-f`, in the order of the command line.
    fn listed(&self, matches: &ArgMatches) -> Result<Vec<(String, Origin)>, Failure> {
        let positions = |id| matches.indices_of(id).into_iter().flatten();
        let mut rules: Vec<_> = positions("rule")
            .zip(&self.rule)
            .map(|(at, rule)| (at, (rule.clone(), Origin::default())))
            .collect();
        for (at, path) in positions("rule_file").zip(&self.rule_file) {
            let text =
                read_text(path).map_err(|error| Failure::io(&format!("read {}", path.display()), &error))?;
            let origin =
                |line: usize| Origin { definition: None, file: Some((path.display().to_string(), line)) };
            let lines = text.lines().zip(1..).filter(|(rule, _)| !rule.is_empty());
            rules.extend(lines.map(|(rule, line)| (at, (rule.to_owned(), origin(line)))));
        }
        rules.sort_by_key(|(at, _)| *at);
        Ok(rules.into_iter().map(|(_, rule)| rule).collect())
    }

    /// `after` holds the command's other positional arguments. With `-e` or `-f` they all move up by one.
    pub fn resolve(
        self,
        matches: &ArgMatches,
        after: impl IntoIterator<Item = OsString>,
    ) -> Result<Rules, Failure> {
        let mut config = self.config()?;
        let mut rest: VecDeque<OsString> = self.pattern.clone().into_iter().chain(after).collect();
        let mut texts = self.listed(matches)?;
        if let (true, Some(file)) = (texts.is_empty(), self.rule_file.first()) {
            return Err(format!("{} holds no rule", file.display()).into());
        } else if texts.is_empty() {
            let pattern = rest.pop_front().ok_or("there is no pattern: give one, or rules with -e or -f")?;
            texts.push((utf8(pattern, "pattern")?, Origin::default()));
        }
        let context = Context::parse(&self.context, &self.context_not, &config)?;
        let of_starts = Config { whole: false, at_start: true, ..config.for_language() };
        let record_start =
            self.record_start.map(|text| Matcher::new(&text, &of_starts).map(Arc::new)).transpose()?;
        let compile = |(text, origin): (String, Origin)| {
            config.syntax.origin = origin;
            Matcher::new(&text, &config).map(Arc::new)
        };
        let subject = Subject {
            list: Arc::new(RuleList::new(texts.into_iter().map(compile).collect::<Result<_, _>>()?)),
            context: if record_start.is_some() { context.with_newlines() } else { context },
            budget: self.budget.unwrap_or(DEFAULT_BUDGET),
        };
        let files_read = [self.rule_file, self.definitions.patterns].concat();
        Ok(Rules { subject, record_start, rest, files_read, budget: self.budget })
    }
}

impl Rules {
    pub fn next_text(&mut self, what: &str) -> Result<String, Failure> {
        utf8(self.rest.pop_front().ok_or_else(|| format!("the {what} is missing"))?, what)
    }

    pub fn expect_no_more(&self) -> Result<(), Failure> {
        match self.rest.front() {
            Some(extra) => {
                Err(format!("{extra:?} is one argument too many: with -e or -f, leave out the pattern")
                    .into())
            }
            None => Ok(()),
        }
    }

    /// The subject, over the records that reading a file can give.
    pub fn subject_for_files(&self) -> Subject {
        let mut subject = self.subject.clone();
        if self.record_start.is_none() {
            subject.context = subject.context.without_newlines();
        }
        subject
    }

    /// The columns that `extract` writes.
    pub fn layout(&self, args: &ShapeArgs, untyped: bool) -> Result<Layout, Failure> {
        let ShapeArgs {
            text,
            numbers,
            spans,
            all,
            lists,
            line_number: line_numbers,
            with_filename: file_names,
            ..
        } = *args;
        let shape = Shape {
            text,
            kinds: args.kinds.clone(),
            numbers,
            spans,
            all,
            lists,
            line_numbers,
            file_names,
            untyped,
        };
        Ok(Layout::new(
            Subject { budget: self.budget.unwrap_or(EXTRACT_BUDGET), ..self.subject_for_files() },
            &shape,
        )?)
    }
}
