//! Resolves the raw arguments that every command shares into compiled rules.

use std::collections::VecDeque;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::ArgMatches;
use rexact::frontend::{Origin, read_text, set_origin, visible};
use rexact::records::{Extractor, Options};
use rexact::{Definitions, FastPath, RegexBuilder, RuleList};

use crate::args::{DefinitionArgs, RuleArgs};
use crate::diagnostics::warning;
use crate::failure::Failure;

pub struct Rules {
    pub list: RuleList,
    /// The rules with their context, and whatever other options the command has.
    pub extractor: Extractor,
    pub definitions: Definitions,
    /// The positional arguments after the pattern.
    pub rest: VecDeque<OsString>,
    /// The files of rules and definitions.
    pub files_read: Vec<PathBuf>,
}

impl DefinitionArgs {
    pub fn load(&self) -> Result<Definitions, Failure> {
        let mut definitions = Definitions::new();
        for path in &self.patterns {
            definitions.add_path_with(path, &read_text)?;
        }
        definitions.skipped().for_each(|line| warning(&format!("skipped {line}")));
        for (name, pattern) in &self.define {
            definitions.define(name, pattern)?;
        }
        Ok(definitions)
    }
}

pub fn utf8(argument: OsString, what: &str) -> Result<String, Failure> {
    argument.into_string().map_err(|_| format!("the {what} is not valid UTF-8").into())
}

pub fn read_rules(path: &Path) -> Result<Vec<(String, Origin)>, Failure> {
    let text = read_text(path).map_err(|error| Failure::io(&format!("read {}", path.display()), &error))?;
    let origin = |line: usize| Origin { file: Some((path.display().to_string(), line)), ..Origin::default() };
    let lines = text.lines().zip(1..).filter(|(rule, _)| !rule.is_empty());
    Ok(lines.map(|(rule, line)| (rule.to_owned(), origin(line))).collect())
}

impl RuleArgs {
    /// What a verdict covers.
    pub fn context_in_words(&self, all: bool) -> String {
        let listed = |patterns: &[String]| {
            patterns.iter().map(|one| format!("`{}`", visible(one))).collect::<Vec<_>>()
        };
        let inputs = match (&self.context[..], &self.record_start) {
            ([], None) => "any line with no newline".to_owned(),
            ([], Some(_)) => "any text".to_owned(),
            (within, _) => format!("any text of {}", listed(within).join(" and ")),
        };
        let others = listed(&self.context_not).join(" or ");
        let except = if others.is_empty() { others } else { format!(", except {others}") };
        format!("{} in {inputs}{except}", if all { "every match" } else { "the first match" })
    }

    pub fn builder(&self, pattern: &str, definitions: &Definitions) -> RegexBuilder {
        let mut builder = RegexBuilder::new(pattern);
        builder
            .dialect(self.dialect)
            .whole(self.whole)
            .case_insensitive(self.ignore_case)
            .unicode(self.unicode);
        builder.dot_matches_new_line(self.record_start.is_some()).definitions(definitions);
        builder.fast_path(if self.no_fast_path { FastPath::Off } else { FastPath::Auto });
        self.policy.map(|policy| builder.policy(policy));
        self.max_length.map(|bytes| builder.length_limit(bytes));
        self.max_nesting.map(|depth| builder.nest_limit(depth.into()));
        self.max_size.map(|nodes| builder.size_limit(usize::try_from(nodes).unwrap_or(usize::MAX)));
        self.max_cache.map(|bytes| builder.dfa_size_limit(bytes));
        builder
    }

    /// The rules of `-e` and `-f`, in the order of the command line.
    fn listed(&self, matches: &ArgMatches) -> Result<Vec<(String, Origin)>, Failure> {
        let positions = |id| matches.indices_of(id).into_iter().flatten();
        let mut rules: Vec<_> = positions("rule")
            .zip(&self.rule)
            .map(|(at, rule)| (at, (rule.clone(), Origin::default())))
            .collect();
        for (at, path) in positions("rule_file").zip(&self.rule_file) {
            rules.extend(read_rules(path)?.into_iter().map(|rule| (at, rule)));
        }
        rules.sort_by_key(|(at, _)| *at);
        Ok(rules.into_iter().map(|(_, rule)| rule).collect())
    }

    /// `after` holds the command's other positional arguments. With `-e` or `-f` they all move up by one.
    pub fn resolve(
        &self,
        matches: &ArgMatches,
        after: impl IntoIterator<Item = OsString>,
    ) -> Result<Rules, Failure> {
        self.resolve_with(matches, after, Options::default())
    }

    pub fn resolve_with(
        &self,
        matches: &ArgMatches,
        after: impl IntoIterator<Item = OsString>,
        options: Options,
    ) -> Result<Rules, Failure> {
        let definitions = self.definitions.load()?;
        let mut rest: VecDeque<OsString> = self.pattern.clone().into_iter().chain(after).collect();
        let mut texts = self.listed(matches)?;
        if let (true, Some(file)) = (texts.is_empty(), self.rule_file.first()) {
            return Err(format!("{} holds no rule", file.display()).into());
        } else if texts.is_empty() {
            let pattern = rest.pop_front().ok_or("there is no pattern: give one, or rules with -e or -f")?;
            texts.push((utf8(pattern, "pattern")?, Origin::default()));
        }
        let (list, extractor) = self.compile(texts, &definitions, options)?;
        let files_read = [&self.rule_file[..], &self.definitions.patterns].concat();
        Ok(Rules { extractor, list, definitions, rest, files_read })
    }

    pub fn compile(
        &self,
        texts: Vec<(String, Origin)>,
        definitions: &Definitions,
        mut options: Options,
    ) -> Result<(RuleList, Extractor), Failure> {
        let compile = |(text, origin): (String, Origin)| {
            set_origin(&mut self.builder(&text, definitions), origin).build()
        };
        let list = RuleList::new(texts.into_iter().map(compile).collect::<Result<Vec<_>, _>>()?);
        self.fill(&mut options);
        Ok((list.clone(), Extractor::new(&list, &options)?))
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
}
