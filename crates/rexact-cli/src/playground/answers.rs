//! What the page asks: how the sample matches, its typed records, and the types and findings of the pattern.

use std::collections::BTreeSet;
use std::ops::Range;

use rexact::frontend::json::{Value, json};
use rexact::frontend::{explain, place_in_pattern, quote, spans_of_fields, types_with_advice};
use rexact::records::{self, Extractor, Options, Wrapper};
use rexact::{Code, Definitions, FieldType, Finding, Policy, Regex, RuleList};

use crate::cells::{extract_command, text_of};
use crate::failure::Failure;
use crate::options::Extraction;
use crate::suggest::sample::input_of;

const MOST_RULES: usize = 32;
const MOST_RECORDS: usize = 300;
/// So many records that do not match are told how far they got.
const MOST_EXPLAINED: usize = 12;
const MOST_NODES: u64 = 50_000;
/// For one analysis of all the rules together.
const STEPS: u64 = 30_000_000;

pub struct Question {
    /// One rule a line.
    pattern: String,
    /// As on the command line.
    options: String,
    sample: String,
}

/// The length as JavaScript counts it.
fn units(text: &str) -> usize {
    text.encode_utf16().count()
}

impl Question {
    pub fn parse(body: &[u8]) -> Option<Question> {
        let body: Value = std::str::from_utf8(body).ok()?.parse().ok()?;
        let text = |key: &str| body.get(key)?.as_str().map(str::to_owned);
        Some(Question { pattern: text("pattern")?, options: text("options")?, sample: text("sample")? })
    }

    fn rules(&self) -> Vec<String> {
        self.pattern.split('\n').filter(|rule| !rule.is_empty()).map(str::to_owned).collect()
    }

    fn flags(&self) -> Result<Vec<String>, Failure> {
        shlex::split(&self.options).ok_or("the options have a quote that is never closed".into())
    }

    fn extraction(&self, definitions: &Definitions) -> Result<Extraction, Failure> {
        let mut extraction = Extraction::parse(&self.rules(), &self.flags()?)?;
        let own = &mut extraction.rules;
        if own.pattern.is_some()
            || own.rule.len() != self.rules().len()
            || !own.rule_file.is_empty()
            || !own.definitions.patterns.is_empty()
        {
            return Err("the page reads no files, and its rules go above: name files when you start `rexact playground`".into());
        } else if own.budget.or(own.max_size).is_some()
            || own.max_length.or(own.max_cache).is_some()
            || own.max_nesting.is_some()
        {
            return Err("the page has fixed limits: the command can raise them".into());
        } else if own.rule.len() > MOST_RULES {
            return Err(format!("the page takes up to {MOST_RULES} rules").into());
        }
        own.refuse_xml("the page")?;
        (own.max_size, extraction.definitions) = (Some(MOST_NODES), definitions.clone());
        Ok(extraction)
    }

    /// Where some bytes of a rule lie in the whole pattern.
    fn place(&self, rule: usize, range: Range<usize>) -> Option<[usize; 2]> {
        let mut offset = 0;
        let mut lines = self.pattern.split('\n').map(|line| (line, offset, offset += units(line) + 1));
        let (line, offset, ()) = lines.by_ref().filter(|line| !line.0.is_empty()).nth(rule)?;
        Some([offset + units(line.get(..range.start)?), offset + units(line.get(..range.end)?)])
    }

    pub fn error(&self, failure: Failure) -> Value {
        match failure {
            Failure::Pattern(error) => {
                let outermost = error.places().last();
                let rule =
                    outermost.and_then(|place| self.rules().iter().position(|rule| **rule == *place.text));
                let place = rule.zip(error.span()).and_then(|(rule, span)| self.place(rule, span));
                json!({"error": error.message(), "place": place})
            }
            Failure::Message(message) | Failure::Strict(message) => json!({"error": message}),
            Failure::LostInput | Failure::ClosedPipe => json!({"error": "the sample could not be read"}),
        }
    }

    /// The line and the text of each record, as the rules get it.
    fn texts(&self, extraction: &Extraction, options: &Options) -> Result<Vec<(String, String)>, Failure> {
        let mut own = Options::default();
        (own.text, own.line_number, own.threads) = (true, true, Some(1));
        (own.unwrap, own.strip_ansi, own.record_start) =
            (options.unwrap, options.strip_ansi, options.record_start.clone());
        // The start of a record is read as the rules are.
        let whole = extraction.rules.builder(r"([\s\S]*)", &extraction.all_definitions()?).build()?;
        let rows =
            Extractor::new(whole, &own)?.rows(input_of(self.sample.clone()))?.flatten().take(MOST_RECORDS);
        let text = |value: Option<&records::Value>| value.and_then(text_of).unwrap_or_default();
        Ok(rows.map(|row| (text(row.get("_line")), text(row.values().last()))).collect())
    }
}

/// `text` in pieces, each with the innermost field that has it; `""` for the rest of the match, and null outside it.
fn pieces(rules: &RuleList, text: &str, all: bool) -> Option<Value> {
    let rule = &rules.rules()[rules.first_match(text)?];
    let mut spans = spans_of_fields(rule, text, if all { MOST_RECORDS } else { 1 });
    spans.sort_by_key(|(_, span)| std::cmp::Reverse(span.len()));
    let mut owners: Vec<Option<&str>> = vec![None; text.len()];
    spans.iter().for_each(|(name, span)| owners[span.clone()].fill(Some(name)));
    let mut start = 0;
    let piece = |run: &[Option<&str>]| json!([text[start..(start += run.len(), start).1], run[0]]);
    Some(owners.chunk_by(|one, next| one == next).map(piece).collect())
}

fn stop(question: &Question, rules: &RuleList, text: &str) -> Option<Value> {
    let (rule, explanation) = explain(rules, text).ok()??;
    let stop = explanation.stop?;
    let place = stop
        .spans
        .first()
        .and_then(|span| question.place(rule, place_in_pattern(&rules.rules()[rule], *span)));
    let expected = stop
        .expected
        .map(|set| format!("`{set}`"))
        .into_iter()
        .chain(stop.could_end.then(|| "the end".into()));
    let found = text[stop.at..].chars().next().map_or("the end".into(), |c| quote(&c.to_string()));
    let message = match expected.collect::<Vec<_>>().join(" or ") {
        nothing if nothing.is_empty() => format!("nothing can follow here, and there is {found}"),
        expected => format!("expected {expected}, found {found}"),
    };
    Some(
        json!({"parts": [text[..stop.start], text[stop.start..stop.at], text[stop.at..]], "message": message, "place": place}),
    )
}

pub fn matches(question: &Question, definitions: &Definitions) -> Result<Value, Failure> {
    let mut extraction = question.extraction(definitions)?;
    let (rules, options) = extraction.resolve()?;
    let texts = question.texts(&extraction, &options)?;
    let policy = extraction.rules.policy.unwrap_or(Policy::of(extraction.rules.dialect));
    extraction.rules.policy = Some(policy.other());
    let (others, mut explained) = (extraction.resolve().ok().map(|other| other.0), 0);
    let record = |(line, text): &(String, String)| {
        let own = pieces(&rules, text, options.all);
        let other =
            others.as_ref().map(|others| pieces(others, text, options.all)).filter(|other| *other != own);
        explained += usize::from(own.is_none());
        let stop =
            (own.is_none() && explained <= MOST_EXPLAINED).then(|| stop(question, &rules, text)).flatten();
        json!({"line": line, "text": text, "pieces": own, "differs": other.is_some(), "other": other.flatten(), "stop": stop})
    };
    let records: Vec<Value> = texts.iter().map(record).collect();
    let names = rules.rules().iter().flat_map(Regex::capture_names).flatten();
    let needs_flag = question.rules().len() > 1 || question.pattern.starts_with('-');
    let listed = question
        .rules()
        .into_iter()
        .flat_map(|rule| needs_flag.then(|| "-e".to_owned()).into_iter().chain([rule]));
    Ok(json!({
        "fields": names.collect::<Vec<_>>(),
        "records": records,
        "policies": [policy.name(), policy.other().name()],
        "command": extract_command(question.flags()?.into_iter().chain(listed)),
    }))
}

pub fn records(question: &Question, definitions: &Definitions) -> Result<Value, Failure> {
    let (rules, mut options) = question.extraction(definitions)?.resolve()?;
    options.threads = Some(1);
    let extractor = Extractor::new(rules, &options)?;
    let mut rows = extractor.rows(input_of(question.sample.clone()))?;
    let cells = |row: records::Row| row.values().iter().map(text_of).collect::<Vec<_>>();
    let shown: Vec<_> = rows.by_ref().flatten().take(MOST_RECORDS).map(cells).collect();
    let kinds = rexact::frontend::column_kinds(&extractor)?;
    let notices = rows
        .summary()
        .into_iter()
        .flat_map(|summary| &summary.notices)
        .filter(|notice| notice.kind != records::NoticeKind::Total);
    Ok(
        json!({"columns": kinds, "rows": shown, "notices": notices.take(8).map(|notice| &notice.message).collect::<Vec<_>>()}),
    )
}

/// A line of the sample that gives the rules this input.
fn line_for(input: &str, wrapper: Option<Wrapper>) -> String {
    const TIME: &str = "2031-03-09T08:15:02Z";
    let wrap = |line: &str| match wrapper {
        Some(Wrapper::Docker) => {
            json!({"log": format!("{line}\n"), "stream": "stdout", "time": TIME}).to_string()
        }
        Some(_) => format!("{TIME} stdout F {line}"),
        None => line.to_owned(),
    };
    input.split('\n').map(wrap).collect::<Vec<_>>().join("\n")
}

pub fn analysis(question: &Question, definitions: &Definitions) -> Result<Value, Failure> {
    let (rules, mut options) = question.extraction(definitions)?.resolve()?;
    let advised = Extractor::new(&rules, &options)?;
    options.budget = Some(STEPS / rules.rules().len() as u64);
    let analysis = Extractor::new(&rules, &options)?.analysis().all_matches(options.all);
    let describe = |(field, advice): (FieldType, Option<String>)| {
        let (summary, facts) = crate::commands::infer::describe(&field, advice);
        let plain = |text: &str| anstream::adapter::strip_str(text).to_string();
        let facts: Vec<_> = facts.iter().map(|(label, text)| (*label, plain(text))).collect();
        json!({"name": field.name, "rule": field.rule + 1, "summary": plain(&summary), "facts": facts})
    };
    let types = (0..rules.rules().len())
        .map(|rule| types_with_advice(&advised, &analysis, rule))
        .collect::<Result<Vec<_>, _>>()?;
    let lints = analysis.lint_only(Code::ALL);
    let finding = |finding: &Finding| {
        json!({
            "code": finding.code.name(),
            "level": finding.code.level().name(),
            "message": finding.message,
            "outcome": finding.outcome,
            "help": finding.help,
            "definition": finding.definition,
            "place": question.place(finding.rule, finding.span.clone()),
            "line": finding.input.as_ref().map(|input| line_for(input, options.unwrap)),
        })
    };
    Ok(json!({
        "types": types.into_iter().flatten().map(describe).collect::<Vec<_>>(),
        "findings": lints.findings.iter().map(finding).collect::<Vec<_>>(),
        "undecided": lints.undecided.iter().map(|one| one.1.name()).collect::<BTreeSet<_>>(),
    }))
}
