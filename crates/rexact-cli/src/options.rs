//! From the flags to the library's options.

use clap::Parser;
use rexact::records::Options;
use rexact::{Definitions, RuleList};

use crate::args::{ColumnArgs, RuleArgs, StreamArgs};
use crate::failure::Failure;

/// Those arguments of `extract` that say how text becomes records.
#[derive(Parser)]
#[command(no_binary_name = true, disable_help_flag = true)]
pub struct Extraction {
    #[command(flatten)]
    pub rules: RuleArgs,
    #[command(flatten)]
    columns: ColumnArgs,
    #[arg(long)]
    strip_ansi: bool,
    /// Those that the arguments add to.
    #[arg(skip)]
    pub definitions: Definitions,
}

impl Extraction {
    pub fn parse(rules: &[String], flags: &[String]) -> Result<Extraction, Failure> {
        let rules = rules.iter().map(|rule| format!("--rule={rule}"));
        Extraction::try_parse_from(rules.chain(flags.iter().cloned())).map_err(|error| {
            let text = error.to_string();
            text.trim_start_matches("error: ").split("\n\n").next().unwrap_or_default().into()
        })
    }

    pub fn all_definitions(&self) -> Result<Definitions, Failure> {
        let mut definitions = self.definitions.clone();
        for (name, pattern) in &self.rules.definitions.define {
            definitions.define(name, pattern)?;
        }
        Ok(definitions)
    }

    pub fn resolve(&self) -> Result<(RuleList, Options), Failure> {
        let (definitions, mut options) = (self.all_definitions()?, Options::default());
        let rules = self.rules.rule.iter().map(|rule| self.rules.builder(rule, &definitions).build());
        self.rules.fill(&mut options);
        self.columns.fill(&mut options);
        options.strip_ansi = self.strip_ansi;
        match rules.collect::<Result<Vec<_>, _>>()? {
            none if none.is_empty() => Err("there is no pattern".into()),
            rules => Ok((RuleList::new(rules), options)),
        }
    }
}

impl RuleArgs {
    pub fn fill(&self, options: &mut Options) {
        options.context = self.context.clone();
        options.context_not = self.context_not.clone();
        options.record_start = self.record_start.clone();
        options.budget = self.budget;
    }
}

impl ColumnArgs {
    pub fn fill(&self, options: &mut Options) {
        options.text = self.text;
        // The parser of the arguments has checked them.
        self.kinds.iter().for_each(|(name, kind)| _ = options.ask(name, kind));
        options.times = self.times;
        options.timezone = self.timezone.clone();
        options.until = self.until.clone();
        options.nulls = self.nulls.clone();
        options.thousands = self.thousands;
        options.decimal = self.decimal;
        options.nest = self.nest;
        options.unwrap = self.unwrap;
        options.numbers = self.numbers;
        options.spans = self.spans;
        options.all = self.all;
        options.lists = self.lists;
        options.line_number = self.line_number;
        options.with_filename = self.with_filename;
    }
}

impl StreamArgs {
    pub fn fill(&self, options: &mut Options) {
        options.unmatched = self.unmatched.clone();
        options.strict = self.strict;
        options.encoding = self.encoding.clone();
        options.strip_ansi = self.strip_ansi;
        options.stats = self.stats;
        options.threads = self.threads.map(usize::from);
        options.max_record = self.max_record;
    }
}
