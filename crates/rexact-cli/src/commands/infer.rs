use clap::ArgMatches;
use rexact_analysis::{FieldType, Inferred, Kind};
use rexact_language::quote;
use rexact_records::{Column, Layout, SqlLists, arrow_schema_text, json_schema, sql_schema};
use serde_json::{Map, json};

use super::print_json;
use crate::args::{Infer, SchemaLanguage};
use crate::diagnostics::{BOLD, DIM, DOUBTFUL, counted, print, visible};
use crate::failure::{Failure, Status};
use crate::json;

/// A longer pattern says less than a sentence does.
const READABLE: usize = 48;
const LONGEST_SHOWN: usize = 200;

pub fn run(args: Infer, matches: &ArgMatches) -> Result<Status, Failure> {
    let rules = args.rules.resolve(matches, [])?;
    rules.expect_no_more()?;
    let (subject, count) = (&rules.subject, rules.subject.rules().len());
    if let Some(language) = args.schema {
        let layout = rules.layout(&args.shape, false)?;
        match language {
            SchemaLanguage::JsonSchema if args.report.json => print_json(&json_schema(&layout)),
            SchemaLanguage::JsonSchema => print(&format!("{:#}\n", json_schema(&layout))),
            SchemaLanguage::Arrow => print(&arrow_schema_text(&layout)),
            SchemaLanguage::Sql => print(&sql_schema(&layout, SqlLists::Json)),
            SchemaLanguage::SqlArrays => print(&sql_schema(&layout, SqlLists::Arrays)),
        }?;
        return Ok(Status::Yes);
    }
    if args.nodes && count > 1 {
        return Err("--nodes is for one pattern: the addresses of several rules would clash".into());
    } else if args.shape.all || args.shape.lists {
        return Err("--all and --lists change only what extract writes: add --schema to see that".into());
    }
    let nodes = args.nodes.then(|| subject.infer_nodes(0).map(|nodes| subject.describe(&nodes))).transpose();
    let nodes = nodes.map_err(|_| "the pattern has too many nodes to list; --budget raises the limit")?;
    let layout = (!args.report.json).then(|| rules.layout(&args.shape, false)).transpose()?;
    let (mut fields, mut text) = (Vec::new(), String::new());
    for rule in 0..count {
        let inferred = subject.infer_fields(rule);
        let described = subject.describe(&inferred);
        if let Some(layout) = &layout {
            let title = || {
                format!(
                    "{BOLD}rule {}{BOLD:#}  {}\n\n",
                    rule + 1,
                    shortened(subject.rules()[rule].pattern().text())
                )
            };
            text.extend((count > 1).then(title));
            text.extend(
                described
                    .is_empty()
                    .then_some("The pattern has no groups: extract writes the whole match, as \"0\".\n\n"),
            );
            text.extend(
                inferred.iter().zip(&described).map(|(inferred, field)| {
                    paragraph(field, &field.name, written_as(layout, inferred, field))
                }),
            );
        }
        fields.extend(described);
    }
    if args.report.json {
        let mut report = json!({"fields": fields.iter().map(|field| json::field_type(field, count > 1)).collect::<Vec<_>>()});
        if let Some(nodes) = &nodes {
            report["nodes"] = nodes
                .iter()
                .map(|node| (node.name.clone(), json::field_type(node, false)))
                .collect::<Map<_, _>>()
                .into();
        }
        print_json(&report)?;
    } else {
        let name = |node: &FieldType| {
            if node.name.is_empty() { "root".to_owned() } else { format!("node {}", node.name) }
        };
        text.extend(nodes.iter().flatten().map(|node| paragraph(node, &name(node), None)));
        print(text.strip_suffix('\n').unwrap_or(&text))?;
    }
    Ok(Status::Yes)
}

fn shortened(pattern: &str) -> String {
    let cut = pattern.chars().nth(LONGEST_SHOWN).map(|_| '…');
    visible(&pattern.chars().take(LONGEST_SHOWN).chain(cut).collect::<String>())
}

/// What `extract` makes of the field, if that is anything but an obvious string.
fn written_as(layout: &Layout, inferred: &Inferred, field: &FieldType) -> Option<String> {
    let Column { typing, name, .. } = layout.columns.iter().find(|column| column.name == field.name)?;
    let ask = || Some(format!("--type {name}={} or --numbers asks for a number", inferred.number_kind()?));
    Some(match (typing.kind(), field.scalar.filter(|_| field.lossless)) {
        (Kind::String, Some(_)) if layout.columns_of_rule.len() > 1 => {
            format!("string, as other rules share the field; {}", ask()?)
        }
        (Kind::String, Some(kind)) => {
            format!("string, as its small budget does not prove {kind}; --budget 50M does")
        }
        (Kind::String, None) => format!("string, as {}; {}", inferred.why_not_a_number()?, ask()?),
        (kind, _) if typing.is_checked() => format!("{kind}, checked on each value"),
        (kind, _) => kind.to_string(),
    })
}

/// The type in a few words, and the lines that say how it relates to what was written.
fn summary(field: &FieldType) -> (String, Vec<(&'static str, String)>) {
    let people = &field.for_people;
    let written = shortened(&people.written);
    let pattern = match field.values.as_deref() {
        Some([]) => return ("no value: no input of the context sets it".into(), Vec::new()),
        Some([only]) if only.is_empty() => Some("the empty word".to_owned()),
        _ => people.pattern.as_deref().map(shortened),
    };
    let Some(narrowing) = people.narrowing.as_ref().filter(|_| !people.as_written) else {
        let is_same = people.as_written && field.exact;
        let shown = if people.as_written && !written.is_empty() {
            written
        } else {
            pattern.filter(|pattern| !pattern.ends_with('…')).unwrap_or(written)
        };
        return (if is_same { format!("{shown}  {DIM}(as written){DIM:#}") } else { shown }, Vec::new());
    };
    let shown = narrowing.restrictions.iter().take(if narrowing.complete { usize::MAX } else { 2 });
    let never =
        shown.map(|restriction| format!("never {}", shortened(restriction))).collect::<Vec<_>>().join("; ");
    let mut lines =
        vec![("narrower", format!("than {written}: it never gets {}", quote(&narrowing.missing)))];
    let is_short = pattern
        .as_ref()
        .is_some_and(|pattern| pattern.len() <= READABLE.max(written.len() + 8) && !pattern.ends_with('…'));
    match pattern.filter(|_| is_short) {
        Some(pattern) => {
            lines.extend(
                (narrowing.complete && pattern.contains('|') && narrowing.restrictions.len() <= 2)
                    .then_some(("that is", never)),
            );
            (pattern, lines)
        }
        None if narrowing.complete => (format!("{written}, but {never}"), lines),
        None => {
            lines.extend((!never.is_empty()).then_some(("for one", never)));
            (format!("part of {written}  {DIM}(--json has the whole pattern){DIM:#}"), lines)
        }
    }
}

fn paragraph(field: &FieldType, name: &str, extract: Option<String>) -> String {
    let (summary, mut lines) = summary(field);
    if !field.exact {
        lines.insert(
            0,
            (
                "not exact",
                format!(
                    "{DOUBTFUL}this is a superset{DOUBTFUL:#}: the budget ran out, and --budget raises it"
                ),
            ),
        );
    }
    let length = match (field.min_len, field.max_len) {
        (None, _) | (_, Some(0)) => None,
        (Some(min), Some(max)) if min == max => Some(counted(max as u64, "character")),
        (Some(min), Some(max)) => Some(format!("{min} to {max} characters")),
        (Some(min), None) => Some(format!("{min} or more characters")),
    };
    let facts: Vec<String> = length
        .into_iter()
        .chain((field.optional && field.min_len.is_some()).then(|| "may be unset".into()))
        .collect();
    let examples = field
        .examples
        .iter()
        .map(|example| quote(&example.value))
        .filter(|value| value.len() <= 64)
        .collect::<Vec<_>>();
    let is_listed = field.values.as_ref().is_some_and(|values| values.len() <= 3);
    lines.extend((!facts.is_empty()).then(|| ("holds", facts.join("; "))));
    lines.extend((!examples.is_empty() && !is_listed).then(|| ("such as", examples.join(", "))));
    lines.extend(extract.map(|extract| ("extract", extract)));
    let lines: String =
        lines.iter().map(|(label, text)| format!("  {DIM}{label:9}{DIM:#} {text}\n")).collect();
    format!("{BOLD}{name}{BOLD:#}: {summary}\n{lines}\n")
}
