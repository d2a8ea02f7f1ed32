use std::collections::HashSet;

use clap::ArgMatches;
use rexact::FieldType;
use rexact::frontend::{self, counted, json, quote, schema_text, types_with_advice, visible};
use rexact::records::Options;

use crate::args::{Infer, SchemaLanguage};
use crate::diagnostics::{BOLD, DIM, DOUBTFUL, print, print_json};
use crate::failure::{Failure, Status};

/// A longer pattern says less than a sentence does.
const READABLE: usize = 48;
const LONGEST_SHOWN: usize = 200;

pub fn run(args: Infer, matches: &ArgMatches) -> Result<Status, Failure> {
    let mut options = Options::default();
    args.columns.fill(&mut options);
    let rules = args.rules.resolve_with(matches, [], options)?;
    rules.expect_no_more()?;
    let (analysis, count) =
        (rules.extractor.analysis().all_matches(args.columns.all), rules.list.rules().len());
    if let Some(language) = args.schema {
        let language = match language {
            SchemaLanguage::JsonSchema if args.report.json => frontend::SchemaLanguage::JsonSchemaInOneLine,
            SchemaLanguage::JsonSchema => frontend::SchemaLanguage::JsonSchema,
            SchemaLanguage::Arrow => frontend::SchemaLanguage::Arrow,
            SchemaLanguage::Sql => frontend::SchemaLanguage::Sql,
            SchemaLanguage::SqlArrays => frontend::SchemaLanguage::SqlArrays,
        };
        return print(&schema_text(&rules.extractor, language)?).map(|()| Status::Yes);
    }
    args.nodes.then(|| args.rules.refuse_xml("--nodes")).transpose()?;
    if args.nodes && count > 1 {
        return Err("--nodes is for one pattern: the addresses of several rules would clash".into());
    } else if args.columns.lists {
        return Err("--lists changes only what extract writes: add --schema to see that".into());
    }
    let too_many = "the pattern has too many nodes to list; --budget raises the limit";
    let nodes = args.nodes.then(|| analysis.node_types().ok_or(too_many)).transpose()?;
    if args.report.json {
        return print_json(&json::types(&analysis.types(), nodes.as_deref(), count > 1))
            .map(|()| Status::Yes);
    }
    let (mut text, mut said) = (String::new(), HashSet::new());
    let of_trees = args.rules.is_xml().then(|| frontend::tree_types(&rules.extractor)).transpose()?;
    for (index, rule) in rules.list.rules().iter().enumerate() {
        let fields = match &of_trees {
            Some(all) => all.iter().filter(|one| one.0.rule == index).cloned().collect(),
            None => types_with_advice(&rules.extractor, &analysis, index)?,
        };
        if count > 1 {
            text += &format!("{BOLD}rule {}{BOLD:#}  {}\n\n", index + 1, shortened(rule.as_str()));
        }
        if fields.is_empty() {
            text += "The pattern has no groups: extract writes the whole match, as \"0\".\n\n";
        }
        text.extend(fields.into_iter().map(|(field, advice)| {
            let once = |advice: String| match said.insert(advice.replace(&format!(" {}=", field.name), "")) {
                false if advice.contains("; ") && advice.starts_with("string") => {
                    "string, as above".to_owned()
                }
                _ => advice,
            };
            paragraph(&field, &field.name, advice.map(once))
        }));
    }
    let name = |node: &FieldType| {
        if node.name.is_empty() { "root".to_owned() } else { format!("node {}", node.name) }
    };
    text.extend(nodes.iter().flatten().map(|node| paragraph(node, &name(node), None)));
    print(text.strip_suffix('\n').unwrap_or(&text)).map(|()| Status::Yes)
}

fn shortened(pattern: &str) -> String {
    let cut = pattern.chars().nth(LONGEST_SHOWN).map(|_| '…');
    visible(&pattern.chars().take(LONGEST_SHOWN).chain(cut).collect::<String>())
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
            pattern.filter(|pattern| !pattern.ends_with('…') || written.is_empty()).unwrap_or(written)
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

/// The type in a few words, and more about it, each with its label.
pub fn describe(field: &FieldType, extract: Option<String>) -> (String, Vec<(&'static str, String)>) {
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
    let unit = if field.for_people.has_elements { "node" } else { "character" };
    let items = field.min_items.map(|fewest| match field.max_items {
        Some(most) => format!("a list of {fewest} to {most} items"),
        None => format!("a list of {fewest} or more items"),
    });
    let length = match (field.min_len, field.max_len) {
        (None, _) | (_, Some(0)) => None,
        (Some(min), Some(max)) if min == max => Some(counted(max as u64, unit)),
        (Some(min), Some(max)) => Some(format!("{min} to {max} {unit}s")),
        (Some(min), None) => Some(format!("{min} or more {unit}s")),
    };
    let facts: Vec<String> = length
        .into_iter()
        .chain((field.optional && field.min_len.is_some()).then(|| "may be unset".into()))
        .chain(items)
        .collect();
    let examples = field
        .examples
        .iter()
        .filter(|example| !field.for_people.has_elements || !example.value.is_empty())
        .map(|example| quote(&example.value))
        .filter(|value| value.len() <= 64)
        .collect::<Vec<_>>();
    let is_listed = field.values.as_ref().is_some_and(|values| values.len() <= 3);
    lines.extend((!facts.is_empty()).then(|| ("holds", facts.join("; "))));
    lines.extend((!examples.is_empty() && !is_listed).then(|| ("such as", examples.join(", "))));
    lines.extend(extract.map(|extract| ("extract", extract)));
    (summary, lines)
}

fn paragraph(field: &FieldType, name: &str, extract: Option<String>) -> String {
    let (summary, lines) = describe(field, extract);
    let lines: String =
        lines.iter().map(|(label, text)| format!("  {DIM}{label:9}{DIM:#} {text}\n")).collect();
    format!("{BOLD}{name}{BOLD:#}: {summary}\n{lines}\n")
}
