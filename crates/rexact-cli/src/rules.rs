//! Resolves the raw arguments that every command shares into compiled rules.

use std::collections::VecDeque;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::ArgMatches;
use rexact::frontend::{Origin, read_text, set_origin, set_tree, split_trees, visible};
use rexact::records::{Extractor, Options};
use rexact::xml::Dtd;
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

pub fn read_dtd(path: &Path) -> Result<Dtd, Failure> {
    Dtd::read_with(path, &read_text).map_err(|error| error.to_string().into())
}

impl RuleArgs {
    pub fn is_xml(&self) -> bool {
        self.xml || self.dtd.is_some()
    }

    /// For a command or a flag that only strings have.
    pub fn refuse_xml(&self, what: &str) -> Result<(), Failure> {
        if self.is_xml() { Err(format!("{what} is not for XML").into()) } else { Ok(()) }
    }

    /// A rule is a line, or for XML an element.
    pub fn read_rules(
        &self,
        path: &Path,
        definitions: &Definitions,
    ) -> Result<Vec<(String, Origin)>, Failure> {
        let (name, failed) =
            (path.display().to_string(), |error| Failure::io(&format!("read {}", path.display()), &error));
        let text = read_text(path).map_err(failed)?;
        let origin = |line: usize| Origin { file: Some((name.clone(), line)), ..Origin::default() };
        if self.is_xml() {
            let rule = |bytes: std::ops::Range<usize>| {
                (text[bytes.clone()].to_owned(), origin(1 + text[..bytes.start].matches('\n').count()))
            };
            return Ok(split_trees(&text, &name, definitions)?.into_iter().map(rule).collect());
        }
        let lines = text.lines().zip(1..).filter(|(rule, _)| !rule.is_empty());
        Ok(lines.map(|(rule, line)| (rule.to_owned(), origin(line))).collect())
    }

    /// What a verdict covers.
    pub fn context_in_words(&self, all: bool) -> String {
        if self.is_xml() {
            return self.dtd.as_ref().map_or("any record".into(), |dtd| {
                format!("any record that is valid under {}", dtd.display())
            });
        }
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
        set_tree(&mut builder, self.is_xml());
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
    fn listed(
        &self,
        matches: &ArgMatches,
        definitions: &Definitions,
    ) -> Result<Vec<(String, Origin)>, Failure> {
        let positions = |id| matches.indices_of(id).into_iter().flatten();
        let mut rules: Vec<_> = positions("rule")
            .zip(&self.rule)
            .map(|(at, rule)| (at, (rule.clone(), Origin::default())))
            .collect();
        for (at, path) in positions("rule_file").zip(&self.rule_file) {
            rules.extend(self.read_rules(path, definitions)?.into_iter().map(|rule| (at, rule)));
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
        let mut texts = self.listed(matches, &definitions)?;
        if let (true, Some(file)) = (texts.is_empty(), self.rule_file.first()) {
            return Err(format!("{} holds no rule", file.display()).into());
        } else if texts.is_empty() {
            let pattern = rest.pop_front().ok_or("there is no pattern: give one, or rules with -e or -f")?;
            texts.push((utf8(pattern, "pattern")?, Origin::default()));
        }
        let (list, extractor) = self.compile(texts, &definitions, options)?;
        let files_read = [&self.rule_file[..], &self.definitions.patterns, self.dtd.as_slice()].concat();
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
        options.dtd = self.dtd.as_deref().map(read_dtd).transpose()?;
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
