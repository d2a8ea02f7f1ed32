//! The command line. The help, the man page and the completions all come from here.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{ArgGroup, Args, Parser, Subcommand, ValueEnum};
use rexact::records::{Compression, Format, Options, Wrapper};
use rexact::{Code, Dialect, Policy};

const EXAMPLES: &str = "\
Examples:
  rexact suggest app.log
  rexact extract '%{COMBINEDAPACHELOG}' access.log
  rexact extract '(?<user>\\w+) took (?<ms>\\d+)ms' --numbers app.log.gz -o app.parquet
  rexact extract --xml '<item> <title>(?<title>.*)</title> ... </item>' feed.xml
  rexact infer '.*(\\d+)'
  rexact lint --policy perl -f rules.txt

Exit status: 0 matched, proved or clean; 1 no match, refuted or findings; 2 an error;
3 undecided within the budget.";

/// Typed records out of text, with a regex engine that knows what each capture can hold
#[derive(Parser)]
#[command(name = "rexact", bin_name = "rexact", version, max_term_width = 110, after_help = EXAMPLES)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
    /// When to use colour
    #[arg(
        long,
        global = true,
        value_name = "WHEN",
        default_value = "auto",
        help_heading = "Other",
        hide_short_help = true
    )]
    pub color: Color,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Color {
    Auto,
    Always,
    Never,
}

impl Color {
    pub fn apply(self) {
        use anstream::ColorChoice;
        [ColorChoice::Auto, ColorChoice::Always, ColorChoice::Never][self as usize].write_global();
    }
}

#[derive(Subcommand)]
pub enum Command {
    /// Write one typed record for each line, or XML element, that matches
    Extract(Extract),
    /// Work out an extract command from a sample of a log, or from a DTD
    Suggest(Suggest),
    /// Try a pattern on a page in your browser, served from this machine
    Playground(Playground),
    /// Show which part of the pattern took which part of a text
    Explain(Explain),
    /// Tell what each field can hold, before any input is read
    Infer(Infer),
    /// Find the parts of a pattern, and the rules, that never work or can stall another engine
    Lint(Lint),
    /// Prove a claim about every input, or show one that breaks it
    Check(Check),
    /// Prove that two patterns, or two policies or dialects, always agree, or show where they do not
    Diff(Diff),
    /// Rewrite the lines that match; all lines are written as UTF-8
    Replace(Replace),
    /// Print the hyperautomaton of a pattern, for whole-text matching
    Automaton(Automaton),
    /// List the definitions that %{NAME} can use
    Patterns(Patterns),
    /// Print a stage of the compiler, or the engines that a pattern gets and why
    Debug(Debug),
    /// Print the completion script for a shell
    Completions { shell: clap_complete::Shell },
    /// Print the man page
    Man,
}

#[derive(Args)]
pub struct Extract {
    #[command(flatten)]
    pub rules: RuleArgs,
    /// Files to read, which may be compressed or tar archives [default: standard input]
    #[arg(value_name = "FILE", value_hint = clap::ValueHint::FilePath)]
    pub files: Vec<OsString>,
    /// [default: by the ending of -o; else table on a terminal, and otherwise jsonl]
    #[arg(long, value_parser = one_of(Format::ALL, Format::name))]
    pub format: Option<Format>,
    /// For Parquet [default: snappy]
    #[arg(long, value_name = "CODEC", value_parser = one_of(Compression::ALL, Compression::name), hide_short_help = true)]
    pub compression: Option<Compression>,
    /// In CSV and TSV, put ' before text that a spreadsheet would run as a formula
    #[arg(long, hide_short_help = true)]
    pub spreadsheet_safe: bool,
    #[command(flatten)]
    pub columns: ColumnArgs,
    #[command(flatten)]
    pub stream: StreamArgs,
}

#[derive(Args)]
pub struct Suggest {
    /// Files to sample, which may be compressed or tar archives [default: standard input]
    #[arg(value_name = "FILE", value_hint = clap::ValueHint::FilePath)]
    pub files: Vec<PathBuf>,
    /// For XML: write a tree pattern from this DTD, or from this document's internal subset
    #[arg(long, value_name = "FILE", requires = "record")]
    pub dtd: Option<PathBuf>,
    /// The element that is one record
    #[arg(long, value_name = "NAME", requires = "dtd")]
    pub record: Option<String>,
    /// The input's encoding, such as utf-16le, latin1 or shift_jis [default: by its mark, else UTF-8]
    #[arg(long, value_name = "NAME")]
    pub encoding: Option<String>,
    #[command(flatten)]
    pub report: ReportArgs,
}

#[derive(Args)]
pub struct Playground {
    /// Start with the first lines of this file, and the pattern that suggest gives it
    #[arg(value_hint = clap::ValueHint::FilePath)]
    pub file: Option<PathBuf>,
    /// The port to listen on, at 127.0.0.1 [default: any that is free]
    #[arg(long, value_name = "N", default_value_t = 0, hide_default_value = true)]
    pub port: u16,
    /// Only print the address, and start no browser
    #[arg(long)]
    pub no_open: bool,
    /// The file's encoding, such as utf-16le, latin1 or shift_jis [default: by its mark, else UTF-8]
    #[arg(long, value_name = "NAME")]
    pub encoding: Option<String>,
    #[command(flatten)]
    pub definitions: DefinitionArgs,
}

#[derive(Args)]
pub struct Explain {
    #[command(flatten)]
    pub rules: RuleArgs,
    /// The text to match
    pub text: Option<OsString>,
    #[command(flatten)]
    pub report: ReportArgs,
}

#[derive(Args)]
pub struct Infer {
    #[command(flatten)]
    pub rules: RuleArgs,
    /// Also give the type of each node of the pattern's tree
    #[arg(long, conflicts_with = "schema")]
    pub nodes: bool,
    /// Print instead the schema of what extract would write
    #[arg(long, value_name = "LANGUAGE")]
    pub schema: Option<SchemaLanguage>,
    #[command(flatten)]
    pub report: ReportArgs,
    #[command(flatten)]
    pub columns: ColumnArgs,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum SchemaLanguage {
    JsonSchema,
    Arrow,
    /// Lists and spans are JSON, as in CSV and TSV
    Sql,
    /// Lists and spans are arrays, as in Parquet and Arrow
    SqlArrays,
}

#[derive(Args)]
pub struct Lint {
    #[command(flatten)]
    pub rules: RuleArgs,
    /// Do not look for findings with this code
    #[arg(long, value_name = "CODE", value_delimiter = ',', value_parser = code())]
    pub allow: Vec<Code>,
    /// Make notes with this code warnings, which set status 1
    #[arg(long, value_name = "CODE", value_delimiter = ',', value_parser = code())]
    pub deny: Vec<Code>,
    /// Also find the inputs on which a backtracking engine takes exponential or polynomial time
    #[arg(long)]
    pub backtracking: bool,
    /// Leave out the findings that lie inside the definitions that a pattern uses
    #[arg(long)]
    pub skip_definitions: bool,
    /// Take the arguments as files, and lint the definitions or the list of rules in each
    #[arg(long, value_name = "CONTENT", conflicts_with_all = ["rule", "rule_file"])]
    pub files: Option<FileContent>,
    /// More files, for --files
    #[arg(value_name = "FILE", requires = "files", value_hint = clap::ValueHint::FilePath)]
    pub more: Vec<OsString>,
    /// SARIF is for code scanning in CI
    #[arg(long, default_value = "text", conflicts_with = "json")]
    pub format: LintFormat,
    #[command(flatten)]
    pub scope: ScopeArgs,
    #[command(flatten)]
    pub report: ReportArgs,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum FileContent {
    Definitions,
    Rules,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum LintFormat {
    Text,
    Json,
    Sarif,
}

#[derive(Args)]
pub struct ScopeArgs {
    /// Cover every match of a record, not just the first
    #[arg(long)]
    pub all: bool,
}

#[derive(Args)]
#[command(group = ArgGroup::new("claim").required(true).multiple(true).args(["fields", "template", "total"]))]
pub struct Check {
    #[command(flatten)]
    pub rules: RuleArgs,
    /// Claim: each value of the field is wholly matched by RE
    #[arg(long = "field", value_name = "NAME=RE", value_parser = assignment)]
    pub fields: Vec<(String, String)>,
    /// Claim: each line that matches is, once rewritten with this, wholly matched by --expect
    #[arg(long, requires = "expect", allow_hyphen_values = true)]
    pub template: Option<String>,
    /// What a rewritten line must look like
    #[arg(long, value_name = "RE", requires = "template", allow_hyphen_values = true)]
    pub expect: Option<String>,
    /// Claim: each input matches
    #[arg(long)]
    pub total: bool,
    #[command(flatten)]
    pub scope: ScopeArgs,
    #[command(flatten)]
    pub report: ReportArgs,
}

#[derive(Args)]
pub struct Diff {
    #[command(flatten)]
    pub rules: RuleArgs,
    /// The second pattern, which a second -e also gives [default: the first, or the list, under the other policy]
    pub other: Option<OsString>,
    /// The policy of the second pattern
    #[arg(long, value_name = "POLICY", value_parser = policy())]
    pub other_policy: Option<Policy>,
    /// The dialect of the second pattern, to see what changes when a pattern moves to another engine
    #[arg(long, value_name = "DIALECT", value_parser = dialect())]
    pub other_dialect: Option<Dialect>,
    #[command(flatten)]
    pub scope: ScopeArgs,
    #[command(flatten)]
    pub report: ReportArgs,
}

#[derive(Args)]
pub struct Replace {
    #[command(flatten)]
    pub rules: RuleArgs,
    /// What a match becomes: text with $1, $name, ${name} and $$
    pub template: Option<OsString>,
    /// Files to read, which may be compressed or tar archives [default: standard input]
    #[arg(value_name = "FILE", value_hint = clap::ValueHint::FilePath)]
    pub files: Vec<OsString>,
    /// Rewrite every match of a line, not just the first
    #[arg(short, long)]
    pub global: bool,
    /// First prove that each rewritten line is wholly matched by RE, and leave out the other lines
    #[arg(long, value_name = "RE", allow_hyphen_values = true)]
    pub expect: Option<String>,
    #[command(flatten)]
    pub stream: StreamArgs,
}

#[derive(Args)]
pub struct Automaton {
    #[command(flatten)]
    pub rules: RuleArgs,
    /// Graphviz or JSON
    #[arg(long, default_value = "dot", value_parser = ["dot", "json"], conflicts_with = "json")]
    pub format: String,
    #[command(flatten)]
    pub report: ReportArgs,
}

#[derive(Args)]
pub struct Debug {
    /// What to print; it is for people, and may change
    pub stage: Stage,
    #[command(flatten)]
    pub rules: RuleArgs,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Stage {
    /// The engines, in the order in which they are tried
    Engines,
    /// The tree, with definitions written out and the policy applied
    Lowered,
    /// The tree that the fast engines get
    Simplified,
    /// The NFA of the linear matcher and the analyses
    Program,
    /// What the interpreter runs, and native code is made from
    Operations,
}

#[derive(Args)]
pub struct Patterns {
    /// List only these, each with a sample if it is a built-in format
    #[arg(value_name = "NAME")]
    pub names: Vec<String>,
    #[command(flatten)]
    pub definitions: DefinitionArgs,
    #[command(flatten)]
    pub report: ReportArgs,
}

#[derive(Args)]
pub struct ReportArgs {
    /// Print one JSON object instead of text for people
    #[arg(long)]
    pub json: bool,
}

#[derive(Args, Clone)]
pub struct DefinitionArgs {
    /// A Logstash pattern file, or a folder of them, for %{NAME} and %{NAME:field}
    #[arg(long, value_name = "PATH", help_heading = "Pattern")]
    pub patterns: Vec<PathBuf>,
    /// One definition, in the syntax of a pattern file
    #[arg(long, value_name = "NAME=RE", value_parser = assignment, help_heading = "Pattern")]
    pub define: Vec<(String, String)>,
}

#[derive(Args, Clone)]
pub struct RuleArgs {
    /// The pattern, in PCRE2's syntax unless --dialect names another; leave it out with -e or -f
    pub pattern: Option<OsString>,
    /// A rule; of several, the first that matches wins
    #[arg(short = 'e', long, value_name = "PATTERN", allow_hyphen_values = true, help_heading = "Pattern")]
    pub rule: Vec<String>,
    /// A file of rules: one a line, or for XML one element after another
    #[arg(short = 'f', long, value_name = "FILE", help_heading = "Pattern")]
    pub rule_file: Vec<PathBuf>,
    /// Read and match the pattern as this engine does
    #[arg(long, default_value = "rexact", value_parser = dialect(), help_heading = "Pattern")]
    pub dialect: Dialect,
    /// Which match wins: the longest repeat, the order of backtracking, or the longest of everything [default: longest; perl with --dialect]
    #[arg(long, value_parser = policy(), help_heading = "Pattern")]
    pub policy: Option<Policy>,
    /// The patterns are tree patterns, such as <a>(?<b>.*)</a>, and the input is XML
    #[arg(long, help_heading = "Pattern")]
    pub xml: bool,
    /// Expect only XML records that are valid under this DTD; it implies --xml
    #[arg(long, value_name = "FILE", help_heading = "Pattern")]
    pub dtd: Option<PathBuf>,
    /// Match the whole record instead of searching in it
    #[arg(short = 'x', long, help_heading = "Pattern")]
    pub whole: bool,
    /// Ignore case
    #[arg(short, long, help_heading = "Pattern")]
    pub ignore_case: bool,
    /// Make \d, \w, \s, \b and the POSIX classes Unicode instead of ASCII
    #[arg(long, help_heading = "Pattern")]
    pub unicode: bool,
    #[command(flatten)]
    pub definitions: DefinitionArgs,
    /// Expect only inputs that RE matches wholly [default: any line]
    #[arg(long, value_name = "RE", allow_hyphen_values = true, help_heading = "Pattern")]
    pub context: Vec<String>,
    /// Expect no input that RE matches wholly
    #[arg(long, value_name = "RE", allow_hyphen_values = true, help_heading = "Pattern")]
    pub context_not: Vec<String>,
    /// A record runs from one line that starts with a match of RE to the next, and . takes its newlines
    #[arg(long, value_name = "RE", allow_hyphen_values = true, help_heading = "Pattern")]
    pub record_start: Option<String>,
    /// Steps of work for an analysis [default: 50M, about a second; 3M for the types of extract]
    #[arg(long, value_name = "STEPS", value_parser = steps, help_heading = "Limits")]
    pub budget: Option<u64>,
    /// Bytes of a pattern, with its definitions written out [default: 1M]
    #[arg(long, value_name = "BYTES", value_parser = bytes, help_heading = "Limits", hide_short_help = true)]
    pub max_length: Option<usize>,
    /// Depth of brackets and definitions, at most 5000 [default: 250]
    #[arg(long, value_name = "DEPTH", value_parser = clap::value_parser!(u16).range(..=5000), help_heading = "Limits", hide_short_help = true)]
    pub max_nesting: Option<u16>,
    /// Nodes of a compiled pattern [default: 500K]
    #[arg(long, value_name = "NODES", value_parser = steps, help_heading = "Limits", hide_short_help = true)]
    pub max_size: Option<u64>,
    /// Bytes of automaton states for each rule and thread [default: 8M]
    #[arg(long, value_name = "BYTES", value_parser = bytes, help_heading = "Limits", hide_short_help = true)]
    pub max_cache: Option<usize>,
    /// Use the linear matcher and the plain writers alone; the results are the same
    #[arg(long, help_heading = "Limits", hide_short_help = true)]
    pub no_fast_path: bool,
}

#[derive(Args)]
#[command(next_help_heading = "Records")]
pub struct ColumnArgs {
    /// Make every value a string
    #[arg(long, conflicts_with_all = ["kinds", "numbers", "times"])]
    pub text: bool,
    /// Ask for u8…u64, i8…i64, f64, bool, string, timestamp[:FORMAT] or date[:FORMAT]; a line whose value does not fit is left out
    #[arg(long = "type", value_name = "NAME=KIND", value_parser = kind)]
    pub kinds: Vec<(String, String)>,
    /// Ask for a number for each field that always looks like one
    #[arg(long)]
    pub numbers: bool,
    /// Ask for a timestamp or a date for each field that always looks like one
    #[arg(long)]
    pub times: bool,
    /// The zone of times that name none, such as Europe/Oslo, UTC, +01:00 or local [default: they stay local times]
    #[arg(long, value_name = "ZONE", allow_hyphen_values = true)]
    pub timezone: Option<String>,
    /// A time with no year is the latest up to the end of this day [default: the day after the file's last change]
    #[arg(long, value_name = "DATE", hide_short_help = true)]
    pub until: Option<String>,
    /// A value that is this text is null; give it once for each such text
    #[arg(long = "null", value_name = "TEXT", allow_hyphen_values = true)]
    pub nulls: Vec<String>,
    /// What stands between the thousands of the numbers that are asked for
    #[arg(long, value_name = "CHAR", hide_short_help = true)]
    pub thousands: Option<char>,
    /// What stands before their fractions [default: a point; a comma after --thousands .]
    #[arg(long, value_name = "CHAR", hide_short_help = true)]
    pub decimal: Option<char>,
    /// Make objects of [a][b], a.b and groups with named groups inside, and lists of fields under a repeat
    #[arg(long, conflicts_with = "spans")]
    pub nest: bool,
    /// Read the message inside a container runtime's line, and add _time and _stream
    #[arg(long, value_name = "WRAPPER", value_parser = one_of(Wrapper::ALL, Wrapper::name))]
    pub unwrap: Option<Wrapper>,
    /// Give [start, end] in bytes for every group, instead of values
    #[arg(long, conflicts_with_all = ["kinds", "numbers", "times"], hide_short_help = true)]
    pub spans: bool,
    /// Give every match in a record, not just the first
    #[arg(long)]
    pub all: bool,
    /// Give a field under a repeat as the list of all its rounds
    #[arg(long)]
    pub lists: bool,
    /// Add _line, from 1
    #[arg(short = 'n', long)]
    pub line_number: bool,
    /// Add _file
    #[arg(short = 'H', long)]
    pub with_filename: bool,
}

#[derive(Args)]
#[command(next_help_heading = "Input and output")]
pub struct StreamArgs {
    /// Write to this file, which appears only when it is whole
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Keep the lines that are left out in this file
    #[arg(long, value_name = "FILE")]
    pub unmatched: Option<PathBuf>,
    /// Stop with status 1 at the first line that would be left out
    #[arg(long, hide_short_help = true)]
    pub strict: bool,
    /// The input's encoding, such as utf-16le, latin1 or shift_jis [default: by its mark, else UTF-8]
    #[arg(long, value_name = "NAME")]
    pub encoding: Option<String>,
    /// Remove terminal escape sequences, such as colour codes, before matching
    #[arg(long)]
    pub strip_ansi: bool,
    /// Report the lines, the bytes, the time, and how many records each engine decided
    #[arg(long, hide_short_help = true)]
    pub stats: bool,
    /// Threads to use [default: all cores]
    #[arg(short = 'j', long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    /// Bytes of one record, at most 1G; a longer one is reported and left out [default: 256M]
    #[arg(long, value_name = "BYTES", value_parser = bytes, help_heading = "Limits", hide_short_help = true)]
    pub max_record: Option<usize>,
}

/// A value of the library's, by its name.
fn one_of<T: Copy + Send + Sync>(
    all: &'static [T],
    name: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T> {
    let named =
        move |given: String| all.iter().copied().find(|&one| name(one) == given).ok_or("no such value");
    PossibleValuesParser::new(all.iter().map(|&one| name(one))).try_map(named)
}

fn policy() -> impl TypedValueParser<Value = Policy> {
    one_of(Policy::ALL, Policy::name)
}

fn dialect() -> impl TypedValueParser<Value = Dialect> {
    one_of(Dialect::ALL, Dialect::name)
}

fn code() -> impl TypedValueParser<Value = Code> {
    one_of(Code::ALL, Code::name)
}

fn assignment(text: &str) -> Result<(String, String), &'static str> {
    text.split_once('=')
        .map(|(name, value)| (name.to_owned(), value.to_owned()))
        .ok_or("expected a name, `=` and a value")
}

fn kind(text: &str) -> Result<(String, String), String> {
    let (name, kind) = assignment(text)?;
    Options::default().ask(&name, &kind).map_err(|error| error.to_string())?;
    Ok((name, kind))
}

fn scaled(text: &str, unit: u64) -> Result<u64, &'static str> {
    let digits = text.trim_end_matches(char::is_alphabetic);
    let power =
        ["", "K", "M", "G"].iter().position(|suffix| suffix.eq_ignore_ascii_case(&text[digits.len()..]));
    let number = digits.replace('_', "").parse::<u64>().ok().zip(power);
    number
        .map(|(number, power)| number.saturating_mul(unit.pow(power as u32)))
        .ok_or("expected a number, perhaps with K, M or G")
}

fn steps(text: &str) -> Result<u64, &'static str> {
    scaled(text, 1000)
}

fn bytes(text: &str) -> Result<usize, &'static str> {
    scaled(text, 1024).map(|bytes| usize::try_from(bytes).unwrap_or(usize::MAX))
}
