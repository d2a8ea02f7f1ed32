//! The rules and the options together, checked and compiled.

use std::sync::{Arc, OnceLock};

use rexact_analysis::{Context, DEFAULT_BUDGET, Subject};
use rexact_engine::{Config, Matcher, RuleList};
use rexact_input::{Encoding, encoding_named};
use rexact_time::Surroundings;
use rexact_tree::Trees;

use crate::columns::arrange;
use crate::columns::layout::Layout;
use crate::error::Error;
use crate::options::{Format, Options};

/// Small enough that extraction starts at once.
const EXTRACT_BUDGET: u64 = 3_000_000;
const USUAL_RECORD_LIMIT: usize = 256 << 20;
/// Arrow's strings have 32-bit offsets, and text can grow when it is decoded.
const HIGHEST_RECORD_LIMIT: usize = 1 << 30;

#[derive(Debug)]
pub struct Task {
    pub options: Options,
    /// The rules and their context, as the analyses are to see them.
    pub subject: Subject,
    /// If the rules are tree patterns. The subject then only holds their syntax.
    pub trees: Option<Arc<Trees>>,
    pub(crate) record_start: Option<Arc<Matcher>>,
    pub(crate) encoding: Option<&'static Encoding>,
    pub(crate) record_limit: usize,
    /// For files with all types, for files with only those that were asked for, and for a column in memory.
    layouts: [OnceLock<Result<Arc<Layout>, String>>; 3],
}

/// The rules again, with a `.` that takes newlines.
fn for_several_lines(list: Arc<RuleList>) -> Result<Arc<RuleList>, Error> {
    if list.rules().iter().all(|rule| rule.config().syntax.dot_all) {
        return Ok(list);
    }
    let recompile = |rule: &Arc<Matcher>| {
        let mut config = rule.config().clone();
        config.syntax.dot_all = true;
        Matcher::new(rule.pattern().text(), &config).map(Arc::new)
    };
    Ok(Arc::new(RuleList::new(list.rules().iter().map(recompile).collect::<Result<_, _>>()?)))
}

/// The rules as trees, if they are, and if the options suit that.
fn trees_of(list: &RuleList, options: &Options) -> Result<Option<Arc<Trees>>, String> {
    let for_lines = [
        (!options.context.is_empty() || !options.context_not.is_empty(), "--context"),
        (options.record_start.is_some(), "--record-start"),
        (options.unwrap.is_some(), "--unwrap"),
        (options.strip_ansi, "--strip-ansi"),
        (options.spans, "--spans"),
        (options.all, "--all"),
    ];
    match (list.rules().iter().any(|rule| rule.config().syntax.is_tree), for_lines.iter().find(|one| one.0)) {
        (false, _) if options.dtd.is_some() => Err("a DTD is for tree patterns".into()),
        (false, _) => Ok(None),
        (true, Some((_, flag))) => Err(format!("{flag} is not for XML")),
        (true, None) => Ok(Some(Arc::new(Trees::new(list.rules(), options.dtd.clone())))),
    }
}

impl Task {
    pub fn new(list: Arc<RuleList>, options: &Options) -> Result<Task, Error> {
        let refuse = |message: &str| Err(Error::Options(message.to_owned()));
        let trees = trees_of(&list, options).map_err(Error::Options)?;
        let list = if options.record_start.is_some() { for_several_lines(list)? } else { list };
        let Some(config) = list.rules().first().map(|rule| rule.config()) else {
            return refuse("there is no rule");
        };
        let record_limit = options.max_record.unwrap_or(USUAL_RECORD_LIMIT);
        if record_limit > HIGHEST_RECORD_LIMIT {
            return refuse("--max-record can be at most 1G");
        } else if options.threads == Some(0) {
            return refuse("threads must be at least 1");
        } else if (options.text || options.spans) && (options.numbers || !options.types.is_empty()) {
            return refuse("--type and --numbers cannot be used with --text or --spans");
        } else if (options.text || options.spans) && (options.times || !options.time_formats.is_empty()) {
            return refuse("times cannot be asked for with --text or --spans");
        } else if options.spans && (options.nest || !options.nulls.is_empty()) {
            return refuse("--nest and --null cannot be used with --spans");
        } else if options.thousands.is_some() && options.thousands == options.decimal {
            return refuse("--thousands and --decimal must differ");
        } else if [options.thousands, options.decimal].iter().flatten().any(|c| "0123456789+-eE".contains(*c))
        {
            return refuse("--thousands and --decimal cannot be a digit, a sign or an `e`");
        }
        Surroundings::parse(options.timezone.as_deref(), options.until.as_deref()).map_err(Error::Options)?;
        let named =
            |name: &str| encoding_named(name).map_err(|why| format!("there is no encoding `{name}`: {why}"));
        let encoding = options.encoding.as_deref().map(named).transpose().map_err(Error::Options)?;
        let context = Context::parse(&options.context, &options.context_not, config)?;
        let of_starts = Config { whole: false, at_start: true, ..config.for_language() };
        let compile = |text: &str| Matcher::new(text, &of_starts).map(Arc::new);
        let record_start = options.record_start.as_deref().map(compile).transpose()?;
        let context = if record_start.is_some() { context.with_newlines() } else { context };
        let subject = Subject { list, context, budget: options.budget.unwrap_or(DEFAULT_BUDGET) };
        let (options, layouts) =
            (Options { nest: options.nest || trees.is_some(), ..options.clone() }, Default::default());
        // The analyses of trees also rely on each path being one field.
        trees
            .iter()
            .try_for_each(|_| arrange::columns(&subject, &options).map(drop))
            .map_err(Error::Options)?;
        Ok(Task { options, subject, trees, record_start, encoding, record_limit, layouts })
    }

    /// The subject, over the records that reading a file can give.
    pub fn subject_for_files(&self) -> Subject {
        let mut subject = self.subject.clone();
        if self.record_start.is_none() && self.trees.is_none() {
            subject.context = subject.context.without_newlines();
        }
        subject
    }

    fn cached(
        &self,
        index: usize,
        build: impl FnOnce(u64) -> Result<Layout, String>,
    ) -> Result<Arc<Layout>, Error> {
        let budget = self.options.budget.unwrap_or(EXTRACT_BUDGET);
        self.layouts[index].get_or_init(|| build(budget).map(Arc::new)).clone().map_err(Error::Options)
    }

    /// The columns of the records of files, as `format` has them, or else as they are in memory.
    pub fn layout(&self, format: Option<Format>) -> Result<Arc<Layout>, Error> {
        // In one of Logstash's lists, CSV and TSV show whether a value is a number.
        let has_lists = self
            .subject
            .rules()
            .iter()
            .flat_map(|rule| &rule.pattern().fields)
            .any(|field| !field.items.is_empty());
        let options = Options { format: format.filter(|_| !has_lists), ..self.options.clone() };
        self.cached(usize::from(options.is_untyped()), |budget| {
            Layout::new(Subject { budget, ..self.subject_for_files() }, self.trees.clone(), &options)
        })
    }

    /// A value of a column in memory may hold newlines, and a row that does not match is null throughout.
    pub fn column_layout(&self) -> Result<Arc<Layout>, Error> {
        self.cached(2, |budget| {
            let context = self.subject.context.clone().with_newlines();
            let (all, line_number, with_filename) = (false, false, false);
            let options = Options {
                format: None,
                unwrap: None,
                all,
                line_number,
                with_filename,
                ..self.options.clone()
            };
            let mut layout = Layout::new(
                Subject { context, budget, ..self.subject.clone() },
                self.trees.clone(),
                &options,
            )?;
            layout.columns.iter_mut().for_each(|column| column.nullable = true);
            Ok(layout)
        })
    }

    pub(crate) fn threads(&self) -> usize {
        self.options.threads.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from))
    }

    /// Engines are built as they are needed, by passes that recurse once for each level of a pattern.
    pub(crate) fn thread(&self) -> std::thread::Builder {
        let nesting = self.subject.rules().iter().map(|rule| rule.config().syntax.limits.nesting).max();
        std::thread::Builder::new().stack_size((2 << 20) + (8 << 10) * nesting.unwrap_or(0).min(1 << 16))
    }
}
